"""Converters from the text of a cell to its value."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from relbook._errors import InputError


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Formatted(Stored):
    """A stored number whose format shows text after it, which may be its unit."""

    suffix = ""


class Zero(Stored):
    """A formula's saved result of 0, which some programs write in place of calculating it."""


class Unusable(str):
    """A workbook's cell that has no value to read. The text says why."""


# In place of a formula such as =AVERAGE(B2:B11) in column B, whether or not it has been calculated.
SUMMED = Unusable("this formula sums up its column. Delete it, or if it is data, type its value.")


@dataclass
class Notation:
    """How to read the numbers of one column."""

    # What the mark in 1,234 or 1.234 is: "decimal", "grouping", or None if nothing settles it.
    meaning: Callable[[str], str | None] = lambda mark: "decimal" if mark == "." else None
    scale: Fraction = Fraction(1)  # from the unit in the header
    numbers_read: int = 0


notation: ContextVar[Notation | None] = ContextVar("notation", default=None)

BLANKS = {"-", "--", "–", "—", "n/a", "n.a.", "na"}  # typed for "does not apply"
INVISIBLE = "\u200b\u2060\ufeff"  # copied along with text from the web

_SIGNS = str.maketrans("−–‒‐‑’", "-----'")
_SUPERSCRIPT = re.compile("(?<=10)(?=[⁻⁺⁰¹²³⁴-⁹])")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[0-9.,][0-9.,' ]*?) ?"
    r"(?:(?:[eE] ?|[x×*·] ?10 ?(?:\^|\*\*) ?)(?P<power>[+-]? ?[0-9]{1,4}))? ?(?P<percent>%?)"
)
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_PLAIN = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_ONES = str.maketrans("23456789", "11111111")
# What could add to the knowledge that this mark is decimal: the other one, or two in a cell.
_NEWS = {".": (",", re.compile(r"\.[0-9]{3}\.")), ",": (".", re.compile(",[0-9]{3},"))}
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|\d{1,2}[-. ]+[^\W\d]{3}|[^\W\d]{3}[- ]\d\d")


def text(cell: str) -> str:
    """Convert a cell to text, without the spaces around it. A no-break space counts as a space.

    Parameters
    ----------
    cell : str
        The text of a cell.

    Returns
    -------
    str
        The text, in Unicode's composed form.

    Examples
    --------
    >>> from relbook import tables
    >>> tables.text("  main pump ")
    'main pump'
    """
    return unicodedata.normalize("NFC", cell.strip()).replace("\xa0", " ")


def ignore(cell: str) -> None:
    r"""Mark columns that are skipped in silence. Give it to `read` in place of a converter.

    Parameters
    ----------
    cell : str
        The text of a cell.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import tables
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
    >>> _ = path.write_text("life,colour\n900,red")
    >>> tables.read(path, {"life": tables.number}, others=tables.ignore).rows
    [{'life': 900.0}]
    """


def warn(cell: str) -> None:
    r"""Skip the columns that are not named, and list them in a warning. Give it as `others`.

    Parameters
    ----------
    cell : str
        The text of a cell.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import tables
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
    >>> _ = path.write_text("life,colour\n900,red")
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = tables.read(path, {"life": tables.number}, others=tables.warn)
    >>> str(caught[0].message).endswith("not read: the column 'colour'.")
    True
    """


def number(cell: str) -> float:
    """Convert a cell to a finite number, in any usual spelling.

    Inside a converter that `read` calls, it follows the file's decimal mark and the column's unit.

    Parameters
    ----------
    cell : str
        The text of a cell.

    Returns
    -------
    float
        The number. A percentage is divided by 100.

    Examples
    --------
    >>> from relbook import tables
    >>> [tables.number(cell) for cell in ("0,95", "95%", "1.16 E-06", "1 234.5")]
    [0.95, 0.95, 1.16e-06, 1234.5]
    """
    exact = _exact(cell)
    value = float(exact)
    if math.isinf(value) or (value == 0 and exact != 0):
        raise InputError(f"{brief(cell)} is beyond the range of floating-point numbers.")
    return value


def integer(cell: str) -> int:
    """Convert a cell to a whole number, in any spelling that `number` takes.

    Parameters
    ----------
    cell : str
        The text of a cell.

    Returns
    -------
    int
        The number, exactly.

    Examples
    --------
    >>> from relbook import tables
    >>> tables.integer("1e3")
    1000
    """
    exact = _exact(cell)
    if exact != exact.to_integral_value():
        raise InputError(f"{brief(cell)} is not a whole number.")
    if exact.adjusted() > 100:
        raise InputError(f"{brief(cell)} is too large.")
    return int(exact)


def brief(cell: str) -> str:
    """A cell quoted for a message."""
    return repr(str(cell) if len(cell) <= 60 else cell[:57] + "...")


def _parts(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = _SUPERSCRIPT.sub("^", cell)
        if any(unicodedata.category(char) == "No" for char in cell.partition("^")[0]):
            return None  # NFKC would turn 2² into 22
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return _NUMBER.fullmatch(cell.strip().removeprefix("'")) if len(cell) < 400 else None


def _exact(cell: str) -> Decimal:
    if not isinstance(cell, str):
        raise InputError(f"Expected the text of a cell, not a {type(cell).__name__}.")
    parts = _parts(cell)
    digits = parts["digits"] if parts else ""
    current = notation.get() or Notation()
    current.numbers_read += 1
    either = _EITHER.fullmatch(digits)
    if parts and either and not (parts["power"] or isinstance(cell, Stored)):
        meaning = current.meaning(either[1])
        if meaning is None and (parts["percent"] or current.scale == Fraction(1, 100)):
            meaning = "decimal"  # 99,950% is not a thousandfold
        whole, fraction = digits.split(either[1])
        if meaning is None:
            raise InputError(
                f"{brief(cell)} is ambiguous: it may be {whole}{fraction} or {whole}.{fraction}. "
                f"Write {whole}{fraction}, or {whole}.{fraction}0 with a fourth decimal."
            )
        digits = whole + ("." if meaning == "decimal" else "") + fraction
    elif _PLAIN.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    elif _DATE.fullmatch(cell.strip()):
        raise InputError(
            f"{brief(cell)} looks like a date. If a spreadsheet changed it, type the number again."
        )
    elif re.fullmatch(r"(?:[<>]=?|[≤≥]) ?[\d.,]+|[\d.,]+ ?\+", cell):
        kind = "left" if cell[0] in "<≤" else "right"
        raise InputError(f"{brief(cell)} is a bound (a {kind}-censored value), not a number.")
    else:
        raise InputError(f"{brief(cell)} is not a number. Write one like 0.95, 95% or 1.2e-6.")
    assert parts is not None
    power = int((parts["power"] or "0").replace(" ", "")) - 2 * bool(parts["percent"])
    exact = Decimal(f"{parts['sign']}{digits}e{power}")
    if current.scale == 1 or (parts["percent"] and current.scale == Fraction(1, 100)):
        return exact
    return exact * current.scale.numerator / current.scale.denominator


def marks(cells: Iterable[str]) -> tuple[set[str], set[str]]:
    """The marks that some cell shows beyond doubt to be decimal, and to be grouping."""
    decimal: set[str] = set()
    grouping: set[str] = set()
    rest = iter(cells)
    while block := list(islice(rest, 2000)):
        joined = "\0".join([cell for cell in block if type(cell) is str])
        news = (_NEWS[mark] for mark in decimal)
        if any(other not in joined and not twice.search(joined) for other, twice in news):
            continue
        # Only the pattern of a cell matters, and there are few patterns.
        for shape in set(joined.translate(_ONES).split("\0")):
            for item in re.split(r"[][();]|, ", shape):  # the items of a list count too
                parts = _parts(item)
                digits = parts["digits"] if parts else ""
                if not parts or (_EITHER.fullmatch(digits) and not parts["power"]):
                    continue
                if _PLAIN.fullmatch(digits):
                    if item == shape or "." in digits:  # [2,3] shows no decimal comma
                        decimal.update(set(digits) & set(".,"))
                elif grouped := _GROUPED.fullmatch(digits):
                    grouping.add(grouped[2])
                    decimal.update(digits[grouped.end(1) :][:1])
    return decimal, grouping


def looks_numeric(cell: str) -> bool:
    return _parts(cell) is not None
