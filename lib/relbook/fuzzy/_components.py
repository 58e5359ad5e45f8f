"""What is known of each component: a fuzzy reliability or a fuzzy failure rate."""

import math
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from relbook import systems, tables
from relbook._display import Shown
from relbook._errors import InputError, ModelWarning, suggestion
from relbook.fuzzy._checks import real
from relbook.fuzzy._numbers import IntuitionisticNumber, Trapezoid

MAX_COMPONENTS = 2_000

Number = IntuitionisticNumber | Trapezoid | float

_RELIABILITY = ("low", "mode", "high")
_RATE = ("rate_low", "rate_mode", "rate_high")
_GRADES = ("membership", "non_membership", "hesitation")
_ENDS = {
    "low": ("low", "lower", "lowest", "min", "minimum", "lower bound", "lower limit"),
    "mode": ("mode", "modal", "most likely", "most plausible", "best estimate", "peak"),
    "high": ("high", "upper", "highest", "max", "maximum", "upper bound", "upper limit"),
}
_QUANTITIES = {
    "": ("", "reliability", "reliabilities", "R", "value"),
    "rate_": ("rate", "rates", "failure rate", "failure rates", "lambda", "λ"),
}
_ALIASES = {
    "component": ["components", "component name", "name", "part", "item", "equipment", "tag", "id"],
    "shape": ["Weibull shape", "shape parameter"],
    "membership": ["μ", "mu", "membership grade", "membership degree", "degree of membership"],
    "non_membership": [
        *("u", "ν", "nu", "v"),
        *("non-membership grade", "non-membership degree", "degree of non-membership"),
    ],
    "hesitation": ["π", "pi", "hesitancy", "hesitation degree", "degree of hesitation"],
    **{
        prefix + end: [f"{a} {b}" for x in names for y in words for a, b in ((x, y), (y, x))]
        for prefix, names in _QUANTITIES.items()
        for end, words in _ENDS.items()
    },
}
_OF_FAILURE = re.compile(
    r"(?i)failure[ -](rate|probabilit)\w*|probabilit\w+ of failure|unreliabilit\w+"
    r"|unavailabilit\w+|\brates\b|per (hour|year)|(?-i:\bFITs?\b|\bPFD\b|λ)"
)


def corners(number: Number, what: str, most: float) -> tuple[float, float, float, float]:
    """The four corners of a fuzzy or crisp number from 0 to `most`."""
    if not isinstance(number, IntuitionisticNumber | Trapezoid):
        return (real(what, number, 0, most),) * 4
    for corner in number.corners:
        real(what, corner, 0, most)
    return number.corners


@dataclass(frozen=True)
class FailureRate(Shown):
    """A component whose reliability at time t is exp(−(λt)^shape), for a fuzzy rate λ."""

    rate: Number
    shape: float = 1.0

    def __post_init__(self) -> None:
        corners(self.rate, "A failure rate", math.inf)
        object.__setattr__(self, "shape", real("The Weibull shape", self.shape, 0.01, 100))


def read_components(
    path: str | os.PathLike[str], system: Any = None
) -> dict[str, IntuitionisticNumber | FailureRate]:
    """A table of components, checked against `system` if one is given.

    Beside `component`, a row gives a reliability as `low`, `mode`, `high`, or a rate per hour as
    `rate_low`, `rate_mode`, `rate_high` and maybe a Weibull `shape`. The columns `membership`,
    `non_membership` and `hesitation` are optional. With one of the first two alone there is no
    hesitation, and with none the numbers are ordinary fuzzy ones.
    """

    def ranged(what: str, least: float, most: float) -> Callable[[str], float]:
        def convert(cell: str) -> float:
            value = tables.number(cell)
            if most == 1 < value <= 100 and "%" not in cell:
                raise InputError(
                    f"{what} must be from 0 to 1, not {value:g}. For a percentage, write "
                    f"{value:g}%, or put (%) in the header."
                )
            return real(what, value, least, most)

        return convert

    numeric = {
        **dict.fromkeys(_RELIABILITY, ranged("A reliability", 0, 1)),
        **dict.fromkeys(_RATE, ranged("A failure rate", 0, math.inf)),
        "shape": ranged("The Weibull shape", 0.01, 100),
        **dict.fromkeys(_GRADES, ranged("A grade", 0, 1)),
    }
    table = tables.read(
        path,
        {"component": tables.text, **numeric},
        optional=numeric,
        others=tables.warn,
        aliases=_ALIASES,
        units={name: "1/h" if name in _RATE else "1" for name in numeric},
        unique="component",
        max_rows=MAX_COMPONENTS,
    )
    _check_columns(table)
    used = dict.fromkeys(() if system is None else systems.as_system(system).components)
    needed = set(map(_folded, used))
    found = {}
    for index, row in enumerate(table.rows):
        name = row["component"]
        is_bare = all(row[each] is None for each in numeric)
        if used and is_bare and _folded(name) not in needed:
            _check_quantity(table, name, "a heading or footnote says")
            said = f"{table.where(index)}: {name!r} has no values, and is taken for a heading."
            warnings.warn(said, ModelWarning, stacklevel=2)
        else:
            found[name] = _component(table, index)

    spare = [name for name in found if name not in used]
    renamed = {}
    for name in used:
        if name not in found:  # "Pump A" in the table will do for pump_a in the structure
            same = [other for other in spare if _folded(other) == _folded(name)]
            if len(same) != 1:
                raise InputError(
                    f"{table.source} has no row for {name!r}, which the structure uses. "
                    f"{suggestion(name, found)}"
                )
            spare.remove(same[0])
            renamed[same[0]] = name
    return {renamed.get(name, name): value for name, value in found.items()}


def _check_columns(table: tables.Table) -> None:
    triples = [each for each in (_RELIABILITY, _RATE) if set(each) & set(table.columns)]
    for triple in triples or [_RELIABILITY]:
        if absent := [name for name in triple if name not in table.columns]:
            raise InputError(
                f"{table.source}: there is no column {absent[0]!r}. The header must name "
                f"{', '.join(_RELIABILITY)} for reliabilities, or {', '.join(_RATE)} for rates."
            )
    _check_quantity(table, table.title, "the title says")


def _check_quantity(table: tables.Table, remark: str, says: str) -> None:
    """Under "Failure rates", the columns low, mode and high are hardly reliabilities."""
    failing = _OF_FAILURE.search(remark)
    if failing and _RATE[0] not in table.columns and not re.search(r"(?i)\breliabilit", remark):
        raise InputError(
            f"{table.where(0, 'low')} would be read as a reliability, but {says} {failing[0]!r}. "
            f"For rates, call the columns {', '.join(_RATE)}. For reliabilities, say so there."
        )


def _folded(name: str) -> str:
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", name.casefold())


def _component(table: tables.Table, index: int) -> IntuitionisticNumber | FailureRate:
    row = table.rows[index]
    given = [names for names in (_RELIABILITY, _RATE) if any(row[n] is not None for n in names)]
    if len(given) != 1:
        first = "low" if "low" in table.columns else "rate_low"
        raise InputError(
            f"{table.where(index, first)}: give either a reliability ({', '.join(_RELIABILITY)}) "
            f"or a failure rate ({', '.join(_RATE)}){', not both' if given else ''}."
        )
    for name in (*given[0], *(name for name in _GRADES if name in table.columns)):
        if row[name] is None:
            raise InputError(f"{table.where(index, name)}: the cell is empty. Fill it in.")
    if given[0] is _RELIABILITY and row["shape"] not in (None, 1):
        raise InputError(f"{table.where(index, 'shape')}: only a failure rate has a shape.")
    low, mode, high = (row[name] for name in given[0])
    if not low <= mode <= high:
        column = given[0][0 if low > mode else 2]
        raise InputError(
            f"{table.where(index, column)}: {low:g}, {mode:g} and {high:g} are out of order. "
            f"They must be {' ≤ '.join(given[0])}."
        )
    mu, u, undecided = (row[name] for name in _GRADES)
    total = sum(grade or 0.0 for grade in (mu, u, undecided))
    if total > 1 + 1e-12 or (None not in (mu, u, undecided) and total < 1 - 1e-9):
        last = [name for name in _GRADES if row[name] is not None][-1]
        raise InputError(
            f"{table.where(index, last)}: the grades add up to {total:g}. Membership, "
            "non-membership and hesitation must make 1."
        )
    rest = max(0.0, 1 - total)
    mu, u = (rest, u or 0.0) if mu is None else (mu, rest if u is None else u)
    number = IntuitionisticNumber(low, mode, high, mu, u)
    return number if given[0] is _RELIABILITY else FailureRate(number, row["shape"] or 1.0)
