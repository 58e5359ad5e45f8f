"""From rows of text to checked columns of values."""

from __future__ import annotations

import math
import os
import re
import warnings
from array import array
from collections.abc import Callable, Collection, Iterable, Mapping, MutableSequence, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain
from typing import Any

from relbook._errors import InputError, LimitError, ModelWarning, suggestion
from relbook._text import read_bytes
from relbook.tables import _cells, _scales, _summaries
from relbook.tables._cells import Notation, Unusable, Zero, brief, ignore, number, text, warn
from relbook.tables._header import Names
from relbook.tables._layout import Converter, check_title, check_unread, layout_of
from relbook.tables._sources import Source, blocks, open_table

MAX_ROWS = 2_000_000
MAX_CELLS = 10_000_000


@dataclass(frozen=True, eq=False)
class Table:
    r"""The values of a file, and where each came from. `read` makes one.

    Attributes
    ----------
    source : str
        The file, and the sheet if there are several.
    columns : tuple of str
        The columns that the file has, in its order.
    units : dict of str to str
        The units as the header writes them, for the columns that give one.
    title : str
        The text above the header.
    unread : dict of str to list of str
        The cells of each column that was skipped, by its header. One that repeats an earlier
        header is followed by its place, as in ``count (column 4)``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import tables
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
    >>> _ = path.write_text("name,life (h)\nmain,900")
    >>> table = tables.read(path, {"name": tables.text, "life": tables.number})
    >>> len(table), table.columns, table.units
    (1, ('name', 'life'), {'life': 'h'})
    """

    source: str
    columns: tuple[str, ...]  # those that the file has, in its order
    units: Mapping[str, str]  # as written in the header, for the columns that give one
    title: str  # the text above the header
    _values: Mapping[str, list[Any]] = field(repr=False)
    _numbers: Sequence[int] = field(repr=False)
    unread: dict[str, list[str]] = field(default_factory=dict, repr=False)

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
        r"""The values of one column, from the top down.

        Parameters
        ----------
        name : str
            The column.

        Returns
        -------
        list
            What the column's converter gave for each cell, or None for a blank one.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from relbook import tables
        >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
        >>> _ = path.write_text("life\n900\n1200")
        >>> tables.read(path, {"life": tables.number}).column("life")
        [900.0, 1200.0]
        """
        if name not in self._values:
            known = suggestion(str(name), self.columns)
            raise InputError(f"{self.source} has no column {name!r}. {known}")
        return self._values[name]

    def where(self, index: int, column: str | None = None) -> str:
        r"""The place of a row or a cell in the file, for use in a message.

        Parameters
        ----------
        index : int
            The row's index in `rows`.
        column : str, optional
            The cell's column.

        Returns
        -------
        str
            The file, the row as the user sees it, and the column.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from relbook import tables
        >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
        >>> _ = path.write_text("life\n900\n1200")
        >>> tables.read(path).where(1, "life").endswith("pumps.csv, row 3, column 'life'")
        True
        """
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
    same_unit: bool = False,
    unique: str | None = None,
    uneven: bool = False,
    sheet: str | None = None,
    max_rows: int = MAX_ROWS,
    summaries: bool = True,
    marks: bool = False,
) -> Table:
    r"""Read a CSV, TSV or xlsx file into checked columns of values.

    The content decides the format. Separators, decimal commas, encodings, titles and units are
    recognised as the manual's page on tables describes.

    Parameters
    ----------
    path : str or path
        The file.
    columns : dict of str to function, optional
        Each column's converter: `text`, `number`, `integer`, or any function of the cell's text
        that raises `ValueError` for a bad one. By default every column is read as text.
    optional : collection of str
        The columns that may be absent or have blank cells. A blank cell becomes None, and so do
        ``-``, ``n/a`` and ``NA`` unless the converter takes them.
    others : function, optional
        The converter for columns that are not named. `warn` skips them with a warning, and
        `ignore` skips them in silence. By default only remarks and labels may be there.
    aliases : dict of str to list of str, optional
        Other headers under which a column may appear.
    units : dict of str to str, optional
        The unit wanted for a column, such as "1/h", or "1" for a pure number. The file's unit is
        converted to it.
    same_unit : bool
        Any unit will do, but the columns that state one must agree.
    unique : str, optional
        A column whose values must all differ.
    uneven : bool
        Columns may end at different rows. A gap inside a column is still refused.
    sheet : str, optional
        The sheet of a workbook. By default it is the one visible sheet that has the columns.
    max_rows : int
        The most rows to accept.
    summaries : bool
        Look for rows such as a mean or a total, and leave them out with a warning. Turn it off
        where a row may well be the mean of others, as in a table of cases to run.
    marks : bool
        Read ``>500`` and ``500+`` as 500. Such rows say "run-out" in a column that is added to
        `Table.unread`, called ``> or +``. With several columns of values, its name starts with
        that of the one it belongs to.

    Returns
    -------
    Table
        The values, and where each came from.

    Raises
    ------
    InputError
        If anything is missing or in doubt. The message names the file, row and column.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import tables
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pumps.csv")
    >>> _ = path.write_text("Name;Rate (FIT)\nmain;1160\nspare;2,5")
    >>> columns = {"name": tables.text, "rate": tables.number}
    >>> tables.read(path, columns, units={"rate": "1/h"}).rows
    [{'name': 'main', 'rate': 1.16e-06}, {'name': 'spare', 'rate': 2.5e-09}]
    """
    columns = dict(columns or {})
    if not columns and others is None:
        others = text
    names = Names(columns, optional, aliases or {})
    source = open_table(read_bytes(path), str(path), names, sheet)
    places, written, unread = layout_of(source, names, columns, others)
    converters = {name: columns.get(name, others or text) for name in places}
    check_title(source, {places[name]: convert for name, convert in converters.items()})
    units = units or {}
    valued = {places[name]: name for name in places if converters[name] is not text}
    measured = [name for name in places if converters[name] is number or name in units]
    source = _scales.take_units(source, valued, measured, written)
    for name in units.keys() & places:  # a header such as `operating years` is its own unit
        if span := re.search("(?i)hours|hrs|days|months|years", source.header[1][places[name]]):
            written.setdefault(name, span[0])
    numbers, cells = _gather(source, max_rows)
    if valued and summaries:
        labels = {place: cells[place] for place in cells if place not in valued}
        data, is_list = {place: cells[place] for place in valued}, len(valued) < len(places)
        source.doubts.extend(_summaries.drop(numbers, labels, data, is_list))
    for place in unread:
        check_unread(source, place, cells, numbers, lax=others in (ignore, warn))

    numeric = {name: cells[place] for place, name in valued.items()}
    if units and numeric:  # a row with no values is a heading or a footnote, and may state a unit
        for index, row in enumerate(numbers):
            if not any(column[index] for column in numeric.values()):
                source.remarks.append((row, [column[index] for column in cells.values()]))
    beside = {place: cells[place] for place in unread}
    scales, own = _scales.Scales(source, numbers, numeric, beside, units, same_unit).find(written)
    values: dict[str, list[Any]] = {}
    title = "\n".join(" ".join(filter(None, each)) for _, each in source.above)
    skipped: dict[str, list[str]] = {}
    for place, column in beside.items():
        heading = source.header[1][place]
        skipped[f"{heading} (column {place + 1})" if heading in skipped else heading] = column
    for name, column in numeric.items() if marks else ():
        if flags := _take_marks(column):
            skipped[f"{name} > or +" if len(numeric) > 1 else "> or +"] = flags
    table = Table(source.name, tuple(places), written, title, values, numbers, skipped)
    shown = cache(lambda: _cells.marks(chain.from_iterable(numeric.values())))
    for name, place in places.items():
        column = cells[place]
        while uneven and column and not column[-1]:
            column.pop()
        needed = name in names.required or (uneven and name in columns)
        if name in names.required and not column:
            raise InputError(f"{source.name}: the column {name!r} has no values.")
        notation = Notation(_meaning(source, column, shown), scales.get(name, Fraction(1)))
        convert = converters[name]
        values[name] = _convert(table, name, column, convert, notation, needed, own.get(name, {}))
    for name in columns:
        values.setdefault(name, [] if uneven else [None] * len(numbers))
    if unique is not None:
        _check_unique(table, unique)
    _warn(source, numeric)
    return table


def _warn(source: Source, numeric: Mapping[str, list[str]]) -> None:
    """Say what was left out, and what may not have been read as it was meant."""
    for name, cells in numeric.items():
        if isinstance(cells and cells[0], Zero) and set(map(type, filter(None, cells))) == {Zero}:
            source.doubts.append(
                f"every formula in the column {name!r} has the saved result 0. If they were "
                "never calculated, recalculate the workbook in a spreadsheet and save it"
            )
    if source.skipped:
        source.doubts.append(f"not read: {'; '.join(source.skipped)}")
    for doubt in source.doubts:
        warnings.warn(f"{source.name}: {doubt}.", ModelWarning, stacklevel=3)


def _gather(source: Source, limit: int) -> tuple[MutableSequence[int], dict[int, list[str]]]:
    """The numbers of the rows, and the cells column by column."""
    numbers = array("L")
    columns: dict[int, list[str]] = {place: [] for place in range(len(source.header[1]))}
    for rows, cells in blocks(source):
        numbers.extend(rows)
        if len(numbers) > limit:
            reason = f"{source.name} has more than {limit:,} rows, the limit for this table."
            raise LimitError(reason, advice="Split it.")
        if len(numbers) * len(cells) > MAX_CELLS:
            raise LimitError(f"{source.name} has more than the limit of {MAX_CELLS:,} cells.")
        for place, column in columns.items():
            column.extend(cells[place])
    if not numbers:
        raise InputError(f"{source.name} has a header, in row {source.header[0]}, but no rows.")
    return numbers, columns


def _take_marks(column: list[str]) -> list[str]:
    """Cut `>500` and `500+` down to their numbers, and flag their rows, if there are any."""
    joined, flags = "".join(column), [""] * len(column)
    for index, cell in enumerate(column if any(mark in joined for mark in ">≥+") else ()):
        if cell[1:] and (cell[0] in ">≥" or cell[-1] == "+"):
            column[index], flags[index] = cell.lstrip(">≥= ").rstrip("+ ") or cell, "run-out"
    return flags if any(flags) else []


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
        # A workbook holds a number as text mostly where its spreadsheet could not read it.
        if mark != "." or source.separator is None:
            return None
        dotted = [cell for cell in column if "." in cell] if source.separator != "," else []
        if dotted and all(cell.endswith("00") for cell in dotted):
            source.doubts.append(f"the point in {brief(dotted[0])} is taken for a decimal point")
        return "decimal"

    return meaning


def _convert(
    table: Table,
    name: str,
    cells: list[str],
    convert: Converter,
    notation: Notation,
    needed: bool,
    own: Mapping[int, Fraction],
) -> list[Any]:
    """A column's values. `own` has the scales of the cells that bring their own unit."""
    if convert is number and not own and (quick := _plain_numbers(cells, notation)) is not None:
        return quick
    values: list[Any] = []
    scale = notation.scale
    token = _cells.notation.set(notation)
    try:
        for cell in cells:
            if isinstance(cell, Unusable):
                raise InputError(cell)
            if needed and not cell:
                raise InputError("the cell is empty. Fill it in, or delete the row.")
            before = notation.numbers_read
            notation.scale = own.get(len(values), scale)
            try:
                value = convert(cell) if cell else None
            except ValueError:
                if needed or cell.casefold() not in _cells.BLANKS:
                    raise
                value = None
            if value is not None and notation.numbers_read == before and notation.scale != 1:
                unit = f"the unit {table.units[name]!r}" if name in table.units else "its unit"
                raise InputError(
                    f"{unit} cannot be applied to {brief(cell)}. "
                    "Convert the values, and take the unit out."
                )
            values.append(value)
    except ValueError as error:
        raise InputError(f"{table.where(len(values), name)}: {error}") from None
    finally:
        _cells.notation.reset(token)
    return values


def _plain_numbers(cells: list[str], notation: Notation) -> list[float] | None:
    """A whole column at once, if `float` reads each cell as `number` would."""
    joined = "\0".join(cells)
    odd = joined.encode(errors="replace").translate(None, b"0123456789.,eE+-\0")
    if odd or notation.scale != 1:
        return None
    if any(mark in joined and notation.meaning(mark) != "decimal" for mark in ".,"):
        return None
    try:
        values = list(map(float, joined.replace(",", ".").split("\0")))
    except ValueError:
        return None
    underflow = 0.0 in values and re.search(r"[eE]-[0-9]{3}|0{200}", joined)
    return None if underflow or not math.isfinite(sum(values)) else values


def _check_unique(table: Table, name: str) -> None:
    seen: dict[Any, int] = {}
    for index, value in enumerate(table.column(name)):
        if value is not None and (first := seen.setdefault(value, index)) != index:
            raise InputError(
                f"{table.where(index, name)}: {value!r} is also in row {table._numbers[first]}. "
                "Give each once."
            )
