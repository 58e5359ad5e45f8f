"""What the header says: which column is where, and what is left out."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from relbook._errors import InputError, LimitError, suggestion
from relbook.tables._cells import Unusable, brief, ignore, looks_numeric, text, warn
from relbook.tables._header import Names, key
from relbook.tables._sources import MAX_COLUMNS, Source

Converter = Callable[[str], Any]

_NOTES = re.compile("(note|comment|remark)s?")
# Columns that say nothing that a calculation could use. Remarks alone are skipped in silence.
_REMARKS = re.compile(rf"{_NOTES.pattern}|description|(data)?sources?|ref(erences?)?|unnamed0|")
_LABELS = re.compile(
    "no|nr|id|tag|index|(item|part|serial|tag)(no|number)|manufacturer|supplier|vendor|location"
)
UNIT_COLUMN = re.compile(r"(.*(rate|time|mttf))?units?(ofmeasure(ment)?)?|uom")


def layout_of(
    source: Source, names: Names, columns: Mapping[str, Converter], others: Converter | None
) -> tuple[dict[str, int], dict[str, str], list[int]]:
    """The columns' places, their units as the header writes them, and the places left unread."""
    row, header = source.header
    at = f"{source.name}, row {row}"
    if sum(map(bool, header)) > MAX_COLUMNS:
        raise LimitError(f"{at} has more than the limit of {MAX_COLUMNS:,} columns.")
    matches = [names.match(cell) for cell in header]
    missing = [name for name in columns if name in names.required and name not in dict(matches)]
    if len(missing) == 1 and columns[missing[0]] is text and not header[0]:
        labels = _sample(source, 0)  # an empty corner over the names, as pandas and R leave it
        if labels and not any(map(looks_numeric, labels)):
            matches[0] = missing.pop(), ""
    if missing:
        strangers = {key(c): c for c, (name, _) in zip(header, matches, strict=True) if not name}
        near = get_close_matches(key(missing[0]), strangers, n=1)
        near = near or [each for each in strangers if key(missing[0]) in each][:1]
        hint = "".join(f" Is {brief(strangers[each])} meant for it?" for each in near)
        raise InputError(
            f"{at}: there is no column {missing[0]!r}.{hint} The header must name "
            f"{' and '.join(repr(name) for name in columns if name in names.required)}; this row "
            f"has {', '.join(brief(cell) for cell in [c for c in header if c][:12])}."
        )

    absent = {key(name): name for name in columns if name not in dict(matches)}
    places: dict[str, int] = {}
    units: dict[str, str] = {}
    for place, (cell, (name, unit)) in enumerate(zip(header, matches, strict=True)):
        if name is None and cell and others not in (None, ignore, warn):
            if isinstance(cell, Unusable):
                raise InputError(f"{at}, column {place + 1}: {cell}")
            name = text(cell)
        if name is None:
            if _REMARKS.fullmatch(key(cell)) or UNIT_COLUMN.fullmatch(key(cell)):
                continue
            meant = _meant(cell, _sample(source, place), absent, columns)
            if (others is None or meant) and not _LABELS.fullmatch(key(cell)):
                raise InputError(
                    f"{at}: the column {brief(cell)} is not known. "
                    f"{f'Did you mean {meant!r}?' if meant else suggestion(cell, columns)} "
                    + f"The columns are {', '.join(list(columns)[:12])}. " * bool(meant)
                    + "A column of remarks can be called 'note'."
                )
            if others is not ignore:
                source.skipped.append(f"the column {brief(cell)}")
            continue
        if columns.get(name) is ignore:
            continue
        if name in places:
            rivals = {key(header[each]): each for each in (places[name], place)}
            ranked = [rivals[each] for each in names.keys if each in rivals]
            if columns.get(name) is not text or len(ranked) < 2:
                raise InputError(
                    f"{at}: columns {places[name] + 1} and {place + 1} are both {name!r}. Keep one."
                )
            places[name], other = ranked  # `Component` beside `Name`
            source.skipped.append(f"the column {brief(header[other])}")
            continue
        places[name] = place
        if unit:
            units[name] = unit
    places = dict(sorted(places.items(), key=lambda item: item[1]))
    return places, units, sorted(set(range(len(header))) - set(places.values()))


def _sample(source: Source, place: int) -> list[str]:
    return [cells[place] for _, cells in source.below if cells[place:] and cells[place]]


def _meant(
    cell: str, sample: list[str], absent: Mapping[str, str], columns: Mapping[str, Converter]
) -> str | None:
    """The optional column that this one misspells, which must not be skipped like a remark."""
    near = get_close_matches(key(cell), absent, n=1, cutoff=0.8)
    for name in map(absent.__getitem__, near or [k for k in absent if k[4:] and k in key(cell)]):
        if any(looks_numeric(each) or _fits(each, columns[name]) for each in sample):
            return name
    return None


def _fits(cell: str, convert: Converter) -> bool:
    with suppress(ValueError):
        convert(cell)
        return True
    return False


def check_title(source: Source, converters: Mapping[int, Converter]) -> None:
    """What stands above the header is skipped, so it must not be data."""
    for row, cells in source.above:
        filled = [cell for cell in cells if cell]
        if filled[0].endswith(":") or filled[0].startswith("#"):
            continue
        values = [(c, converters[i]) for i, c in enumerate(cells) if c and i in converters]
        if all(convert is text for _, convert in values):
            continue
        numeric = sum(map(looks_numeric, filled)) > len(filled) / 2
        if numeric or (len(filled) > 1 and all(_fits(*each) for each in values)):
            if len(values) >= min(3, len(converters)):
                raise InputError(
                    f"{source.name}, row {row}: this looks like data, but the header is below it, "
                    f"in row {source.header[0]}. Move it under the header, or delete it."
                )
            source.skipped.append(f"row {row}, which is above the header")


def check_unread(
    source: Source, place: int, cells: Mapping[int, list[str]], numbers: Sequence[int], lax: bool
) -> None:
    """A column that is not read must hold no value that has strayed from one that is."""
    heading, column = source.header[1][place], cells[place]
    if heading:
        if source.separator == "," and place - 1 in cells and _NOTES.fullmatch(key(heading)):
            for row, whole, rest in zip(numbers, cells[place - 1], column, strict=True):
                if rest.isdigit() and whole.isdigit() and len(whole) == 1:
                    raise InputError(
                        f"{source.name}, row {row}, column {place}: '{whole},{rest}' may be one "
                        f"number, or {whole} and a note. Write {whole}.{rest}, or {whole}.0."
                    )
        return
    if place == 0 and all(cell.isdecimal() and len(cell) < 10 for cell in column):
        counts = list(map(int, column))  # row numbers, as pandas and R write them
        if counts[0] <= 1 and counts == list(range(counts[0], counts[0] + len(counts))):
            return
        if lax and len(set(counts)) == len(counts):
            source.skipped.append("column 1, which has no header")
            return
    for row, cell in zip(numbers, column, strict=True):
        if cell and (not lax or looks_numeric(cell)):
            raise InputError(
                f"{source.name}, row {row}, column {place + 1}: {brief(cell)} is in a column with "
                "no header. Name the column, or delete it."
            )
    if any(column):
        source.skipped.append(f"column {place + 1}, which has no header")
