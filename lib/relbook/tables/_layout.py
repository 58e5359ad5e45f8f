"""What the header says: which column is where, and in what unit."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from fractions import Fraction
from itertools import chain
from typing import Any

from relbook._errors import InputError, LimitError, suggestion
from relbook.tables import _cells, _units
from relbook.tables._cells import Unusable, brief, ignore, text
from relbook.tables._header import Names, key
from relbook.tables._sources import MAX_COLUMNS, Source

Converter = Callable[[str], Any]

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "source"}


def places_of(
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


def check_title(source: Source, converters: Mapping[int, Converter]) -> None:
    """What stands above the header is skipped, so it must not be data."""
    for row, cells in source.above:
        filled = [cell for cell in cells if cell]
        is_data = sum(map(_cells.looks_numeric, filled)) > len(filled) / 2
        values = [(c, converters[i]) for i, c in enumerate(cells) if c and i in converters]
        if len(filled) > 1 and any(convert is not text for _, convert in values):
            with suppress(ValueError):
                for cell, convert in values:
                    convert(cell)
                is_data = True
        if is_data and not (filled[0].endswith(":") or filled[0].startswith("#")):
            raise InputError(
                f"{source.name}, row {row}: this looks like data, but the header is below it, in "
                f"row {source.header[0]}. Move it under the header, or delete it."
            )


def take_units(source: Source, measured: Mapping[int, str], written: dict[str, str]) -> Source:
    """Move a row of units under the header into `written`."""
    for first in source.rows:
        stated = {at: cell.strip("[]() ") for at, cell in enumerate(first[1]) if cell}
        if set(stated.values()) != {"-"} and all(
            at in measured
            and measured[at] not in written
            and not _cells.looks_numeric(unit)
            and _units.parse(unit)
            for at, unit in stated.items()
        ):
            written.update({measured[at]: unit for at, unit in stated.items() if unit != "-"})
            return source
        return source._replace(rows=chain([first], source.rows))
    return source


def scales_of(
    source: Source, written: Mapping[str, str], wanted: Mapping[str, str], same_unit: bool
) -> dict[str, Fraction]:
    """The factor that takes each column from the unit in its header to the unit wanted."""
    scales = {}
    first: dict[str, tuple[str, object]] = {}
    for name, spelled in written.items():
        at = f"{source.name}, row {source.header[0]}, column {name!r}"
        unit, spelling = _units.parse(spelled), _units.spelling(spelled)
        if name in wanted:
            target = _units.parse(wanted[name] or "1")
            if unit and target and unit.kind == target.kind:
                scales[name] = unit.size / target.size
            elif spelling != _units.spelling(wanted[name]):
                right = "as a pure number" if wanted[name] in ("", "1") else f"in {wanted[name]}"
                raise InputError(f"{at}: the unit {spelled!r} does not fit. Give it {right}.")
        elif unit and not unit.kind:
            scales[name] = unit.size
        elif not unit and re.search(r"\d{2}|\de|%", spelling):
            raise InputError(f"{at}: the factor in {spelled!r} is not understood. Multiply it in.")
        elif unit or same_unit:
            group = unit.kind if unit and not same_unit else ""
            other, its = first.setdefault(group, (name, unit or spelling))
            if its != (unit or spelling):
                raise InputError(
                    f"{at} is in {spelled}, but {other!r} is in {written[other]}. Use one unit."
                )
    return scales
