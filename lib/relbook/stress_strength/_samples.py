"""Read a table of measured strengths and stresses, as laboratories and their programs keep it.

The values stand in a column for each side, or in one column beside their labels. A row may stand
for several specimens, which broke at its value or ran out there. Each such reading is told.
"""

from __future__ import annotations

import os
import re
import warnings
from functools import partial

import numpy as np
import scipy  # which loads `stats` when it is first used
from numpy.typing import NDArray

from relbook import tables
from relbook._arrays import Array
from relbook._errors import InputError, LimitError, ModelWarning
from relbook.distributions import Quantity
from relbook.stress_strength._estimate import Observed
from relbook.stress_strength._run_outs import run_outs

MAX_SPECIMENS = 10_000_000
_Whole = NDArray[np.intp]

_HEADERS = {
    "strength": ("strengths", "yield strength", "tensile strength", "breaking strength"),
    "stress": ("stresses", "applied stress"),
}
_LABELS = {label: side for side, others in _HEADERS.items() for label in (side, *others)}
_VALUE = r"(?i)^(value|measure(d|ment)|reading)|\b([mkg]pa|[kp]si|kn)\b"
_UNIT = re.compile(r"(?i)[kmg]?(pa|v|n(/mm?\^?[2²]|[ ·]?m)?)|[kp]si|kips?|(lb|kg)f?|bar")
_THINGS = "instate|specimens|samples|units|items|tests|obs(ervations)?"
_COUNTS = (
    rf"(specimen|sample)?counts?|freq(uency|uencies)?|qty|quantity|(n|no|num|number|of)+({_THINGS})"
    "|occurrences|anzahl|häufigkeit|effectifs?|frecuencia|cantidad"
)
_REMARKS = r"(?i)(note|comment|remark|description|(data.?)?source|ref(erence)?|unit)s?|( .col.*)?"


class _Samples(tuple[Observed, Observed]):
    unit = ""


def read_samples(
    path: str | os.PathLike[str], strength: Quantity | None = None, stress: Quantity | None = None
) -> _Samples:
    """Read measured strengths and stresses from a table, ready for `estimate`.

    The table has the columns ``strength`` and ``stress``, which may differ in length. Or it has a
    column ``value``, and another that says "strength" or "stress" in each row. A column ``count``
    gives the number of specimens in a row, and one such as ``failed`` or ``censored`` marks the
    run-outs, as do ``>500`` and ``500+``. The manual's page on file formats has other forms.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file, with all values in one unit.
    strength, stress : distribution, str or float, optional
        What to return in place of that side if the file lacks it. By default both are needed.

    Returns
    -------
    strengths, stresses : ndarray or scipy.stats.CensoredData
        A value for each specimen, in the unit of the file. A side with run-outs is right-censored.
        The pair's ``.unit`` is that of the header, if it is a usual one such as MPa, or else "".

    Warns
    -----
    ModelWarning
        To say how each column of counts or flags was understood, and what was left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook.stress_strength import estimate, read_samples
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bolts.csv")
    ...     _ = path.write_text("strength (MPa)\\n355\\n362\\n298\\n351\\n")
    ...     estimate(*read_samples(path, stress=300)).value
    0.75
    """
    found, (table, sides) = {"strength": strength, "stress": stress}, _read(path)
    for side in found:
        if side not in sides and (found[side] is None or not sides):
            headers = ", ".join(map(repr, [*table.columns, *filter(None, table.unread)][:20]))
            raise InputError(
                f"{table.source} has no column {side!r}. Its headers are {headers}. Head the "
                "measurements 'strength' or 'stress', or 'value' if another column says which."
            )
    said: dict[str, list[str]] = {header: [] for header in table.unread}
    found |= {side: _sample(table, side, sides, said) for side in _HEADERS if side in sides}
    unread = [f"the column {h!r}" for h in said if not said[h] and not re.fullmatch(_REMARKS, h)]
    notes = [f"the column {header!r} {text}" for header in said for text in said[header]]
    for note in notes + [f"not read: {'; '.join(unread)}"] * bool(unread):
        warnings.warn(f"{table.source}: {note}.", ModelWarning, stacklevel=2)
    both = _Samples(found.values())
    both.unit = next(filter(_UNIT.fullmatch, table.units.values()), "")
    return both


def _read(path: str | os.PathLike[str]) -> tuple[tables.Table, dict[str, Array]]:
    """The table, and each side's values row by row, with NaN in the rows of the other side."""
    read = partial(tables.read, path, others=tables.ignore, uneven=True, same_unit=True, marks=True)
    table = read(dict.fromkeys(_HEADERS, tables.number), _HEADERS, aliases=_HEADERS)
    for header, cells in table.unread.items():
        others = [each for each in table.unread if each and each != header]
        values = table.columns or [each for each in others if re.search(_VALUE, each)] or others
        labels = {_LABELS.get(cell.casefold()) for cell in {*cells[:999], *cells[-999:]}} - {None}
        if len(values) == 1 and len(labels) > len(table.columns):  # the long layout
            if not table.columns:
                name = re.sub(r"(?<=.)[(\[].*", "", values[0])
                table = read({"value": tables.number}, aliases={"value": [name]})
            cells, column = table.unread.pop(header), table.column(table.columns[0])
            side_of = np.array([_LABELS.get(cell.casefold(), "") for cell in cells])
            if len(odd := np.flatnonzero((side_of == "") | (np.arange(len(cells)) >= len(column)))):
                where = table.where(odd[0])
                raise InputError(f"{where}: give a value, and 'strength' or 'stress' as its label.")
            return table, {str(s): np.where(side_of == s, column, np.nan) for s in set(side_of)}
    return table, {side: np.array(table.column(side)) for side in _HEADERS if table.column(side)}


def _sample(
    table: tables.Table, side: str, sides: dict[str, Array], said: dict[str, list[str]]
) -> Observed:
    """One side's specimens. How each of the other columns was read is added to `said`."""
    rows = np.flatnonzero(~np.isnan(sides[side]))
    sizes = {np.isfinite(values).sum() for values in sides.values()} - {len(rows)}
    counts, marks, ran_out = None, dict[str, Array](), np.zeros(len(rows), bool)
    for header, column in table.unread.items():
        named = re.search("strength|stress", header.casefold())
        where = f"{table.source}: the column {header!r}"
        cells = column if len(rows) == len(column) else [column[row] for row in rows.tolist()]
        if named and named[0] != side:
            continue
        if _is_counts(where, header, cells):
            if len(column) - column.count("") in sizes:  # it is as long as the other side
                continue
            if counts is not None:
                raise InputError(f"{where} also has counts. Write 'stress count', or keep one.")
            counts = _counts(table, header, cells, rows)
            said[header].append(f"counts {counts.sum():,} {side} values (rows: {len(rows):,})")
        elif named or side == "strength" or len(table.columns) == 1:
            texts, is_whole = run_outs(where, header, set(cells))
            if texts or is_whole:
                ran_out |= (flags := np.fromiter(map(texts.__contains__, cells), bool))
                marks |= {header: flags} if is_whole else {}
                shown = " or ".join(map(repr, sorted(texts)[:4])) or "nothing"
                said[header].append(f"marks {side} run-outs by {shown} (rows: {flags.sum():,})")
    for header, flags in marks.items():
        if len(odd := rows[flags != ran_out]):
            raise InputError(f"{table.where(odd[0], header)}: another column marks a run-out here.")
    specimens = np.arange(len(rows)).repeat(1 if counts is None else counts)
    values, ran_out = sides[side][rows[specimens]], ran_out[specimens]
    return scipy.stats.CensoredData.right_censored(values, ran_out) if ran_out.any() else values


def _is_counts(where: str, header: str, cells: list[str]) -> bool:
    """A header such as `n` may as well number the specimens, and never counts them unasked."""
    name = re.sub(r"[(\[](?!.?hz).*|strengths?|stress(es)?|[\W_]", "", header.casefold())
    if name == "count" and len(cells) > 4 and all(c == str(i) for i, c in enumerate(cells, 1)):
        raise InputError(f"{where} may be counts or labels. Head it 'frequency' or 'specimen'.")
    if name in ("n", "num", "number", "f", "weights") and all(map(str.isdecimal, cells)):
        n = np.array(cells, float)
        rises = np.all((np.diff(n) >= 0) | (n[1:] == n[0]))  # and may start again with each batch
        if not rises and (len(np.unique(n)) < len(n) or np.ptp(n) >= 2 * len(n)):
            raise InputError(f"{where} may be counts or labels. Head it 'count' or 'specimen'.")
    return bool(re.fullmatch(_COUNTS, name))


def _counts(table: tables.Table, header: str, cells: list[str], rows: _Whole) -> _Whole:
    """The number of specimens in each row. 1.000 and 1,000 are refused: each may be 1 or 1000."""
    plain = {cell: re.sub(r"[\s']|[.,]00?$", "", cell) for cell in set(cells)}
    if bad := {c for c in plain if not re.fullmatch(r"\d+((\.\d+)?[eE]\+?\d+)?", plain[c])}:
        where = table.where(rows[next(i for i, cell in enumerate(cells) if cell in bad)], header)
        raise InputError(f"{where}: a count of specimens is a whole number, such as 1200.")
    counts = np.array([plain[cell] for cell in cells], float)
    if counts.sum() > MAX_SPECIMENS:
        reason = f"{table.source}: the counts add up to more than the limit of {MAX_SPECIMENS:,}."
        raise LimitError(reason, advice="Divide them all by one factor, which widens the interval.")
    return counts.astype(int)
