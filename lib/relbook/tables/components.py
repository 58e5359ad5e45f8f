"""A table with a row for each component: what the fuzzy, evidence and beam readers share.

This module finds the column of names, sets headings and footnotes aside, and matches the rows to
the components of a structure. What the other columns mean is left to each method's own reader.
"""

import math
import os
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from relbook import _checks
from relbook._errors import InputError, ModelWarning, suggestion
from relbook.tables import _cells, _read
from relbook.tables._layout import Converter

MAX_QUANTITY = 10**9
_NAMES = ("component", "name", "part", "beam")
_QUANTITIES = (
    *("qty", "count", "pieces", "pcs", "number of parts", "number off", "no off", "parts count"),
    *(f"{word} per {each}" for word in ("quantity", "qty") for each in ("system", "unit", "board")),
    *(f"{word} {how}" for word in ("quantity", "qty") for how in ("installed", "fitted")),
)


@dataclass(frozen=True)
class Listing:
    """`rows` gives each component's row in `table`, under the name that the structure uses."""

    table: _read.Table
    rows: dict[str, int]
    headings: list[str]

    def named(self, text: str) -> str | None:
        """The component that a cell refers to, if there is exactly one."""
        return _match(text, self.rows)


def read(
    path: str | os.PathLike[str],
    columns: Mapping[str, Converter],
    *,
    used: Collection[str] = (),
    required: Collection[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    units: Mapping[str, str] | None = None,
    max_rows: int,
) -> Listing:
    """Read the column ``component`` and the `columns`, and find a row for each name in `used`.

    A reader that can put like parts in series lists ``"quantity": quantity`` among its `columns`,
    and takes a blank for 1. The column's other headers, such as "Qty", are known here.
    """
    given = {**({"quantity": _QUANTITIES} if "quantity" in columns else {}), **(aliases or {})}
    table = _read.read(
        path,
        {"component": _cells.text, **columns},
        optional=[name for name in columns if name not in required],
        others=_cells.warn,
        aliases=given | {"component": (*_NAMES[1:], *given.get("component", ()))},
        units=units,
        unique="component",
        max_rows=max_rows,
    )
    names = {row["component"]: index for index, row in enumerate(table.rows)}
    spare = [name for name in names if name not in used]
    renamed = {}
    for name in used:
        if (same := name if name in names else _match(name, spare)) is None or same in renamed:
            raise InputError(
                f"{table.source} has no row for {name!r}, which the structure uses. "
                f"{suggestion(name, names)}"
            )
        renamed[same] = name

    rows, headings = {}, []
    for name, index in names.items():
        if used and name not in renamed and all(table.rows[index][c] is None for c in columns):
            headings.append(name)
            said = f"{table.where(index)}: {name!r} has no values, and is taken for a heading."
            warnings.warn(said, ModelWarning, stacklevel=3)
        else:
            rows[renamed.get(name, name)] = index
    return Listing(table, rows, headings)


def bounded(what: str, low: float = 0.0, high: float = math.inf) -> Converter:
    """A converter for cells that hold a number from `low` to `high`."""

    def convert(cell: str) -> float:
        value = _cells.number(cell)
        if high == 1 < value <= 100 and "%" not in cell:
            raise InputError(
                f"{what} must be from 0 to 1, not {value:g}. For a percentage, write "
                f"{value:g}%, or put (%) in the header."
            )
        return _checks.number(value, what, low, high)

    return convert


def quantity(cell: str) -> int:
    """A converter for the number of like parts in series that a row stands for."""
    return _checks.whole(_cells.integer(cell), "The quantity", 1, MAX_QUANTITY)


def _match(name: str, known: Collection[str]) -> str | None:
    """A table's "Pump A" will do for pump_a in a structure, unless two names look like it."""
    same = [name] if name in known else [each for each in known if _folded(each) == _folded(name)]
    return same[0] if len(same) == 1 else None


def _folded(name: str) -> str:
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", name.casefold())
