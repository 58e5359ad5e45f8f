"""Wherever a file states a unit, it is applied or refused. It is never dropped.

A cell's value is its number times a scale::

    scale = size of the unit that the file states / size of the unit that the caller wants

The file may state a unit in three ways, which `Scales` goes through in turn:

1. for a column: in its header, or in a row of units under the header;
2. for the table: in a title or a footnote, which serves the columns that have no unit yet;
3. for a cell: in the cell itself, in its format, or in a column called "unit".

A *target* is a column that the caller wants in a unit that we can convert to, such as 1/h. Only
targets look to 2 and 3.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from relbook._errors import InputError
from relbook.tables import _units
from relbook.tables._cells import BLANKS, Formatted, brief, looks_numeric
from relbook.tables._header import key
from relbook.tables._layout import UNIT_COLUMN
from relbook.tables._mentions import mentions
from relbook.tables._sources import Source

# What stands in brackets after a pure number's name, and is no unit: `low (a)`, `grade (0-1)`.
_NO_UNIT = re.compile(r"[^\W\d]|0 ?(-|–|to|\.\.+|…|,) ?1|dimensionless|unitless")
_LIKE_A_UNIT = re.compile(r"(?i)(?!(nan|inf|null|none|tbd)$)°?[^\W\d][\w/^·]{0,11}")


def take_units(
    source: Source, numeric: Mapping[int, str], measured: Collection[str], written: dict[str, str]
) -> Source:
    """If the row under the header holds units and no values, move them into `written`."""
    if (first := next(source.rows, None)) is None:
        return source
    row, cells = first
    filled = {numeric[at]: cell for at, cell in enumerate(cells) if at in numeric and key(cell)}
    stated = {name: cell.strip("[]() ") for name, cell in filled.items()}
    known = [name for name in stated if name in measured and _units.parse(stated[name])]
    strange = [u for u in stated.values() if not (_units.parse(u) or _NO_UNIT.fullmatch(u))]
    labels = [key(cell) for at, cell in enumerate(cells) if at not in numeric]
    is_named = any(label and not UNIT_COLUMN.fullmatch(label) for label in labels)
    is_unnamed = bool(labels) and not is_named
    is_units = (
        (is_unnamed if not stated else any(name in measured for name in stated))
        and not any(looks_numeric(unit) or unit.casefold() in BLANKS for unit in stated.values())
        and all(map(_LIKE_A_UNIT.fullmatch, strange))
        and (known or len(stated) > 1 or is_unnamed)
    )
    if not is_units:
        return source._replace(rows=chain([first], source.rows))
    if strange or is_named:
        source.doubts.append(f"row {row} is taken for a row of units")
    for name, unit in stated.items():
        same = {_units.parse(each) or each for each in (written.setdefault(name, unit), unit)}
        if len(same) > 1:
            raise _two_units(f"{source.name}, row {row}", name, "it", [written[name], unit])
    return source


@dataclass
class Scales:
    """Finds the scales of a table's `columns` of numbers. `unread` has the other columns."""

    source: Source
    numbers: Sequence[int]  # of the rows, as the user sees them
    columns: Mapping[str, list[str]]
    unread: Mapping[int, list[str]]
    wanted: Mapping[str, str]
    same_unit: bool

    def __post_init__(self) -> None:
        filled = (name for name, cells in self.columns.items() if any(cells))
        units = {name: _units.parse(self.wanted.get(name, "")) for name in filled}
        self.targets = {name: unit for name, unit in units.items() if unit and unit.kind}

    def find(
        self, header: Mapping[str, str]
    ) -> tuple[dict[str, Fraction], dict[str, dict[int, Fraction]]]:
        """The scale of each column, and of each cell that has a unit of its own, by its index."""
        written = {name: unit for name, unit in header.items() if name in self.columns}
        written |= self._from_remarks([name for name in self.targets if name not in written])
        if not self.targets:
            self._refuse_mixed_rows()
        of_columns = self._of_columns(written)
        own = {name: dict(self._from_cells(name, written.get(name))) for name in self.targets}
        self._refuse_bare_numbers(written, own)
        return of_columns, {
            name: {index: self._scale(name, spelled) for index, spelled in units.items()}
            for name, units in own.items()
        }

    def _scale(self, name: str, spelled: str) -> Fraction:
        return (_units.parse(spelled) or self.targets[name]).size / self.targets[name].size

    def _row(self, index: int) -> str:
        return f"{self.source.name}, row {self.numbers[index]}"

    def _of_columns(self, written: Mapping[str, str]) -> dict[str, Fraction]:
        scales = {}
        first: dict[str, tuple[str, object]] = {}  # of each kind of unit, the first column with it
        for name, spelled in written.items():
            at = f"{self.source.name}, row {self.source.header[0]}, column {name!r}"
            unit, spelling = _units.parse(spelled), _units.spelling(spelled)
            if name in self.wanted:
                scales[name] = _conversion(at, spelled, self.wanted[name] or "1")
            elif unit and not unit.kind:
                scales[name] = unit.size
            elif not unit and re.search(r"\d{2}|\de|%", spelling):
                raise InputError(
                    f"{at}: the factor in {spelled!r} is not understood. Multiply it in."
                )
            elif unit or self.same_unit:  # nothing to convert to, so the columns must agree
                kind = unit.kind if unit and not self.same_unit else ""
                other, its = first.setdefault(kind, (name, unit or spelling))
                if its != (unit or spelling):
                    raise InputError(
                        f"{at} is in {spelled}, but {other!r} is in {written[other]}. Use one unit."
                    )
        return scales

    def _from_remarks(self, bare: Sequence[str]) -> dict[str, str]:
        """The unit that a title or footnote gives to the `bare` targets: `Rates in FIT`."""
        if not bare:
            return {}
        rows = zip(self.numbers, *self.columns.values(), strict=True)
        body = [row for row, *cells in rows if any(cells)]
        found: dict[str, str] = {}
        for row, cells in (*self.source.above, *self.source.remarks):
            for spelled, unit, has_subject in mentions(" ".join(filter(None, cells))):
                # A heading between rows may speak for some of the rows only.
                is_clear = has_subject and not body[0] <= row < body[-1]
                for name in (name for name in bare if unit.kind in (self.targets[name].kind, "")):
                    if is_clear and unit.kind and _units.parse(found.get(name, spelled)) == unit:
                        found[name] = spelled
                    elif is_clear or unit != self.targets[name] or name in found:
                        raise _doubt(f"{self.source.name}, row {row}", spelled, name)
        if changed := [name for name in found if self._scale(name, found[name]) != 1]:
            said = ", ".join(f"{name!r} as {found[name]}" for name in changed)
            self.source.doubts.append(f"going by the text around the table, we read {said}")
        return found

    def _from_cells(self, name: str, of_column: str | None) -> Iterator[tuple[int, str]]:
        """The index and unit of each cell that has one. `100 FIT` is cut down to its number."""
        cells = self.columns[name]
        for index, cell in enumerate(cells):
            cells[index], own = _measure(cell, self.targets[name].kind)
            said = [own] if own else []
            if re.search(r"\d", cell):
                said += self._beside(name, index, has_unit=bool(own or of_column))
            if said:
                if len(set(map(_units.parse, every := [*said, of_column or said[0]]))) > 1:
                    raise _two_units(self._row(index), name, brief(cell), every)
                yield index, said[0]

    def _beside(self, name: str, index: int, has_unit: bool) -> Iterator[str]:
        """A cell's unit from a column called "unit". One in the row's note is refused."""
        target = self.targets[name]
        for place, cells in self.unread.items():
            heading, remark = self.source.header[1][place], cells[index]
            where = f"{self._row(index)}, column {repr(heading) if heading else place + 1}"
            if UNIT_COLUMN.fullmatch(key(heading)):
                kind = unit.kind if (unit := _units.parse(remark)) else None
                if kind == target.kind:
                    yield remark
                elif not has_unit and all(kind != each.kind for each in self.targets.values()):
                    raise InputError(
                        f"{where}: {brief(remark)} is no unit for {name!r}. Give one here, "
                        "or in brackets in that column's header."
                    )
            elif not has_unit:
                for spelled, unit, has_subject in mentions(remark):
                    is_meant = has_subject or remark.strip("()[]. ").removeprefix("in ") == spelled
                    if is_meant and unit.kind == target.kind and unit != target:
                        raise _doubt(where, spelled, name)

    def _refuse_bare_numbers(
        self, written: Mapping[str, str], own: Mapping[str, Mapping[int, str]]
    ) -> None:
        """In `min (FIT), max`, or among cells in FIT, a number with no unit is in doubt."""
        stated = [(name, written[name]) for name in self.targets if name in written]
        stated += [(name, spelled) for name in own for spelled in dict.fromkeys(own[name].values())]
        odd = {self.targets[name]: unit for name, unit in stated if self._scale(name, unit) != 1}
        for name, target in self.targets.items():
            for index, cell in enumerate(self.columns[name] if target in odd else ()):
                if name not in written and index not in own[name] and re.search(r"\d", cell):
                    raise _doubt(self._row(index), odd[target], name)

    def _refuse_mixed_rows(self) -> None:
        """With no unit to convert to, a column of units must at least not change the numbers."""
        first = None
        for place, cells in self.unread.items():
            if not key(heading := self.source.header[1][place]).endswith(("unit", "units")):
                continue
            for spelled in dict.fromkeys(cells):
                if not (unit := _units.parse(spelled)):
                    continue
                first = first or unit
                if (self.same_unit and unit != first) or (not unit.kind and unit.size != 1):
                    raise InputError(
                        f"{self._row(cells.index(spelled))}, column {heading!r}: {brief(spelled)} "
                        "cannot be applied row by row. Use one unit for each column, and write it "
                        "in brackets in the header."
                    )


def _conversion(at: str, spelled: str, wanted: str) -> Fraction:
    """The scale from one unit to another. A unit that we do not know must be the one wanted."""
    unit, target = _units.parse(spelled), _units.parse(wanted)
    if unit and target and unit.kind == target.kind:
        return unit.size / target.size
    is_pure = wanted == "1" and _NO_UNIT.fullmatch(spelled)
    if is_pure or _units.spelling(spelled) == _units.spelling(wanted):
        return Fraction(1)
    right = "as a pure number" if wanted == "1" else f"in {wanted}"
    raise InputError(f"{at}: the unit {spelled!r} does not fit. Give it {right}.")


def _measure(cell: str, kind: str) -> tuple[str, str]:
    """A cell's number, and the unit of this kind that follows it, if any."""
    if isinstance(cell, Formatted):
        unit = _units.parse(cell.suffix)
        return cell, cell.suffix if unit and unit.kind == kind else ""
    if len(cell) < 60 and not looks_numeric(cell):
        cuts = [cut.start() for cut in re.finditer(r"(?<=[\d⁰¹²³⁴-⁹])(?= |/|[^\W\d])", cell)]
        for cut in reversed(cuts):
            unit = _units.parse(cell[cut:])
            if unit and unit.kind == kind and looks_numeric(cell[:cut]):
                return cell[:cut], cell[cut:].strip()
    return cell, ""


def _doubt(where: str, spelled: str, name: str) -> InputError:
    return InputError(
        f"{where}: is {spelled!r} the unit of the column {name!r}? Write that column's unit in its "
        f"header, in brackets after {name!r}."
    )


def _two_units(where: str, name: str, what: str, units: Sequence[str]) -> InputError:
    listed = " and ".join(dict.fromkeys(units))
    return InputError(f"{where}, column {name!r}: {what} is given the units {listed}. Keep one.")
