"""From rows of text to checked columns of values."""

import math
import os
import re
from array import array
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any

from relbook._errors import InputError, LimitError, suggestion
from relbook._text import read_bytes
from relbook.tables import _cells, _units
from relbook.tables._cells import Notation, Unusable, brief, ignore, number, text
from relbook.tables._header import Names, key
from relbook.tables._sources import MAX_COLUMNS, Source, open_table, too_long

MAX_ROWS = 2_000_000
MAX_CELLS = 10_000_000

Converter = Callable[[str], Any]

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "source"}


@dataclass(frozen=True, eq=False)
class Table:
    """The values of a file, and where each came from."""

    source: str
    columns: tuple[str, ...]  # those that the file has, in its order
    units: Mapping[str, str]  # as written in the header, for the columns that give one
    _values: Mapping[str, list[Any]] = field(repr=False)
    _numbers: Sequence[int] = field(repr=False)

    def __len__(self) -> int:
        return len(self._numbers)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each row. A blank or absent optional cell is None."""
        return [
            {name: cells[i] if i < len(cells) else None for name, cells in self._values.items()}
            for i in range(len(self))
        ]

    def column(self, name: str) -> list[Any]:
        """The values of one column, from the top down."""
        if name not in self._values:
            known = suggestion(str(name), self.columns)
            raise InputError(f"{self.source} has no column {name!r}. {known}")
        return self._values[name]

    def where(self, index: int, column: str | None = None) -> str:
        """The place of ``rows[index]``, or of one of its cells, for a message."""
        row = f"{self.source}, row {self._numbers[index]}"
        return row if column is None else f"{row}, column {column!r}"


def read(
    path: str | os.PathLike[str],
    columns: Mapping[str, Converter] | None = None,
    optional: Collection[str] = (),
    others: Converter | None = None,
    *,
    aliases: Mapping[str, Iterable[str]] | None = None,
    units: Mapping[str, str] | None = None,
    unique: str | None = None,
    uneven: bool = False,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read a CSV, TSV or xlsx file. Whatever is missing or in doubt is an InputError.

    `columns` gives each column's converter: any function of the cell's text that raises
    ValueError for a bad one. `optional` columns may be absent or have blank cells. `others`
    converts the columns that are not named, whose blank cells are None; `ignore` skips them; by
    default only remarks are allowed. `aliases` are other headers for a column. `units` are the
    units wanted, to which those in the header are converted ("1" for a pure number). The values
    of the column `unique` must differ. With `uneven`, columns may end at different rows.
    """
    columns = dict(columns or {})
    if not columns and others is None:
        others = text
    names = Names.of(columns, optional, aliases or {})
    source = open_table(read_bytes(path), str(path), names, sheet, max_rows)
    places, written, unnamed = _layout(source, names, columns, others)
    numbers, cells = _gather(source, [*places.values(), *unnamed], max_rows)
    for place in unnamed:
        _check_unnamed(source, place, cells[place], numbers)

    values: dict[str, list[Any]] = {}
    table = Table(source.name, tuple(places), written, values, numbers)
    converters = {name: columns.get(name, others or text) for name in places}
    numeric = {name: cells[places[name]] for name in places if converters[name] is not text}
    scales = _scales(source, {n: u for n, u in written.items() if n in numeric}, units or {})
    marks = cache(lambda: _cells.marks(chain.from_iterable(numeric.values())))
    for name, place in places.items():
        column = cells[place]
        while uneven and column and not column[-1]:
            column.pop()
        needed = name in names.required or (uneven and name in columns)
        if name in names.required and not column:
            raise InputError(f"{source.name}: the column {name!r} has no values.")
        notation = Notation(_meaning(source, column, marks), scales.get(name, Fraction(1)))
        values[name] = _convert(table, name, column, converters[name], notation, needed)
    for name in columns:
        values.setdefault(name, [] if uneven else [None] * len(numbers))
    if unique is not None:
        _check_unique(table, unique)
    return table


def _layout(
    source: Source, names: Names, columns: Mapping[str, Converter], others: Converter | None
) -> tuple[dict[str, int], dict[str, str], list[int]]:
    """Each column's place and unit, and the places that have no header."""
    row, header = source.header
    at = f"{source.name}, row {row}"
    if sum(map(bool, header)) > MAX_COLUMNS:
        raise LimitError(f"{at} has more than the limit of {MAX_COLUMNS:,} columns.")
    matches = [names.match(cell) for cell in header]
    absent = [name for name in columns if name not in dict(matches)]
    strangers = [cell for cell, (name, _) in zip(header, matches, strict=True) if cell and not name]
    if missing := [name for name in absent if name in names.required]:
        near = get_close_matches(key(missing[0]), {key(c): c for c in strangers}, n=1)
        hint = "".join(f" Is {brief(c)} meant for it?" for c in strangers if [key(c)] == near)
        raise InputError(
            f"{at}: there is no column {missing[0]!r}.{hint} The header must name "
            f"{', '.join(name for name in columns if name in names.required)}; this row has "
            f"{', '.join(brief(cell) for cell in [c for c in header if c][:12])}."
        )
    for above, cells in source.above:
        filled = [cell for cell in cells if cell]
        if sum(map(_cells.looks_numeric, filled)) > len(filled) / 2:
            raise InputError(
                f"{source.name}, row {above}: there are numbers above the header, which is in row "
                f"{row}. Move them under it, or delete them."
            )

    places: dict[str, int] = {}
    units: dict[str, str] = {}
    for place, (cell, (name, unit)) in enumerate(zip(header, matches, strict=True)):
        if not cell:
            continue
        if name is None:
            if others is None or others is ignore:
                # A misspelled optional column must not be skipped as if it were a remark.
                misspelled = get_close_matches(key(cell), map(key, absent), n=1, cutoff=0.8)
                if key(cell) in _REMARKS or (others is ignore and not misspelled):
                    continue
                raise InputError(
                    f"{at}: the column {brief(cell)} is not known. {suggestion(cell, columns)} "
                    "A column of remarks can be called 'note'."
                )
            if isinstance(cell, Unusable):
                raise InputError(f"{at}, column {place + 1}: {cell}")
            name = text(cell)
        elif columns[name] is ignore:
            continue
        if name in places:
            raise InputError(
                f"{at}: columns {places[name] + 1} and {place + 1} are both {name!r}. Keep one."
            )
        places[name] = place
        if unit:
            units[name] = unit
    return places, units, [place for place, cell in enumerate(header) if not cell]


def _gather(
    source: Source, places: list[int], limit: int
) -> tuple[Sequence[int], dict[int, list[str]]]:
    """The numbers of the rows, and the cells column by column."""
    width = len(source.header[1])
    numbers = array("L")
    columns: dict[int, list[str]] = {place: [] for place in places}
    while block := list(islice(source.rows, 500)):
        for row, cells in block:
            if len(cells) == width:
                continue
            if extra := [cell for cell in cells[width:] if cell]:
                hint = " A decimal comma, or a comma in a name, needs quotation marks."
                raise InputError(
                    f"{source.name}, row {row}, column {cells.index(extra[0], width) + 1}: "
                    f"{brief(extra[0])} is beyond the last column of the header."
                    + (hint if source.separator == "," else " Name its column, or delete it.")
                )
            cells.extend([""] * (width - len(cells)))
        numbers.extend([row for row, _ in block])
        if len(numbers) > limit:
            raise too_long(source.name, limit)
        if len(numbers) * len(places) > MAX_CELLS:
            raise LimitError(f"{source.name} has more than the limit of {MAX_CELLS:,} cells.")
        for place, column in columns.items():
            column.extend([cells[place] for _, cells in block])
    if not numbers:
        raise InputError(f"{source.name} has a header, in row {source.header[0]}, but no rows.")
    return numbers, columns


def _check_unnamed(source: Source, place: int, cells: list[str], numbers: Sequence[int]) -> None:
    """A column with no header must be empty, or number the rows as pandas and R do."""
    if place == 0 and any(all(c == str(i) for i, c in enumerate(cells, n)) for n in (0, 1)):
        return
    for row, cell in zip(numbers, cells, strict=True):
        if cell:
            raise InputError(
                f"{source.name}, row {row}, column {place + 1}: {brief(cell)} is in a column with "
                "no header. Name the column, or delete it."
            )


def _scales(
    source: Source, written: Mapping[str, str], wanted: Mapping[str, str]
) -> dict[str, Fraction]:
    """The factor that takes each column from the unit in its header to the unit wanted."""
    scales = {}
    first: dict[str, tuple[str, Fraction]] = {}
    for name, spelled in written.items():
        at = f"{source.name}, row {source.header[0]}, column {name!r}"
        unit = _units.parse(spelled)
        if name in wanted:
            target = _units.parse(wanted[name] or "1")
            if unit and target and unit.kind == target.kind:
                scales[name] = unit.size / target.size
            elif _units.spelling(spelled) != _units.spelling(wanted[name]):
                right = "as a pure number" if wanted[name] in ("", "1") else f"in {wanted[name]}"
                raise InputError(f"{at}: the unit {spelled!r} does not fit. Give it {right}.")
        elif unit and not unit.kind:
            scales[name] = unit.size
        elif unit:
            other, size = first.setdefault(unit.kind, (name, unit.size))
            if size != unit.size:
                raise InputError(
                    f"{at} is in {spelled}, but {other!r} is in {written[other]}. Use one unit."
                )
        elif re.search(r"\d{2}|\de|%", _units.spelling(spelled)):
            raise InputError(f"{at}: the factor in {spelled!r} is not understood. Multiply it in.")
    return scales


def _meaning(
    source: Source, column: list[str], marks: Callable[[], tuple[set[str], set[str]]]
) -> Callable[[str], str | None]:
    """Settles 1,234 and 1.234 by what the rest of the file shows, or not at all."""

    @cache
    def meaning(mark: str) -> str | None:
        decimal, grouping = marks()
        if mark in grouping:
            return None if mark in decimal else "grouping"
        if decimal - {mark} or grouping & {",", "."}:
            return "decimal" if grouping & {",", "."} and decimal <= {mark} else None
        if mark in decimal:
            return "decimal"
        if source.separator == ";":  # the separator of those who write a decimal comma
            return "decimal" if mark == "," and not any(map(str.isdigit, column)) else None
        return "decimal" if mark == "." else None

    return meaning


def _convert(
    table: Table, name: str, cells: list[str], convert: Converter, notation: Notation, needed: bool
) -> list[Any]:
    if convert is number and (quick := _plain_numbers(cells, notation)) is not None:
        return quick
    values = []
    token = _cells.notation.set(notation)
    try:
        for cell in cells:
            if isinstance(cell, Unusable):
                raise InputError(cell)
            if needed and not cell:
                raise InputError("the cell is empty. Fill it in, or delete the row.")
            values.append(convert(cell) if cell else None)
    except ValueError as error:
        raise InputError(f"{table.where(len(values), name)}: {error}") from None
    finally:
        _cells.notation.reset(token)
    return values


def _plain_numbers(cells: list[str], notation: Notation) -> list[float] | None:
    """A whole column at once, if `float` reads each cell as `number` would."""
    joined = "\0".join(cells)
    if notation.scale != 1 or re.search(r"[^0-9.,eE+\-\0]|[eE]-?[0-9]{3}|0{300}", joined):
        return None
    for mark in ".,":
        if mark in joined and notation.meaning(mark) != "decimal":
            return None
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return None
    return values if math.isfinite(sum(values)) else None


def _check_unique(table: Table, name: str) -> None:
    seen: dict[Any, int] = {}
    for index, value in enumerate(table.column(name)):
        if value is not None and (first := seen.setdefault(value, index)) != index:
            raise InputError(
                f"{table.where(index, name)}: {value!r} is also in row {table._numbers[first]}. "
                "Give each once."
            )
