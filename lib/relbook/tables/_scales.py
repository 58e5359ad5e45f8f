"""Wherever a file states a unit, it is applied or refused: header, title, unit column or cell."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain

from relbook._errors import InputError, ModelWarning
from relbook.tables import _units
from relbook.tables._cells import Formatted, brief, looks_numeric
from relbook.tables._header import key
from relbook.tables._layout import UNIT_COLUMN
from relbook.tables._sources import Source
from relbook.tables._units import Unit

_NO_UNIT = re.compile(r"[^\W\d]|0 ?(-|–|to|\.\.+|…|,) ?1|dimensionless|unitless")  # `low (a)`
_SUBJECT = re.compile(  # the words just before a unit that say what it is the unit of
    r"(?i)(\b(rates?|lambda|units?|values|times|mttfs?|lives|dimensions|lengths)|λ)"
    r"(\W+(are|is|given|expressed|stated|in))*\W*$"
)


def take_units(source: Source, measured: Mapping[int, str], written: dict[str, str]) -> Source:
    """Move a row of units under the header into `written`."""
    for first in source.rows:
        stated = {at: cell.strip("[]() ") for at, cell in enumerate(first[1]) if cell}
        labels = [stated.pop(at) for at in list(stated) if at not in measured]
        dashes = all(cell in ("-", "–") for cell in first[1] if cell)  # a row of missing values
        if (
            stated
            and not dashes
            and all(not key(label) or UNIT_COLUMN.fullmatch(key(label)) for label in labels)
            and all(
                measured[at] not in written and not looks_numeric(unit) and _units.parse(unit)
                for at, unit in stated.items()
            )
        ):
            written.update({measured[at]: unit for at, unit in stated.items() if key(unit)})
            return source
        return source._replace(rows=chain([first], source.rows))
    return source


def of_columns(
    source: Source,
    numbers: Sequence[int],
    columns: Mapping[str, list[str]],
    unread: Mapping[int, list[str]],
    header: Mapping[str, str],
    wanted: Mapping[str, str],
    same_unit: bool,
) -> tuple[dict[str, Fraction], dict[str, dict[int, Fraction]]]:
    """The factors to the units wanted: of whole columns, and of cells that have their own."""
    written = {name: unit for name, unit in header.items() if name in columns}
    known = {name: _units.parse(wanted.get(name, "")) for name in columns if any(columns[name])}
    targets = {name: unit for name, unit in known.items() if unit and unit.kind}
    bare = {name: unit for name, unit in targets.items() if name not in written}
    if bare:
        filled = [row for row, *cells in zip(numbers, *columns.values(), strict=True) if any(cells)]
        written |= _from_remarks(source, bare, range(filled[0], filled[-1]))
    if not targets:
        _check_unit_columns(source, numbers, unread, same_unit)
    scales = _from_header(source, written, wanted, same_unit)
    own = _from_rows(source, numbers, columns, targets, written, unread)

    # In `min (FIT), max`, or among cells in FIT, a number with no unit is in doubt.
    stated = [(name, written[name]) for name in targets if name in written]
    stated += [(name, spelled) for name in own for spelled in dict.fromkeys(own[name].values())]
    odd = {targets[name]: spelled for name, spelled in stated if _size(spelled, targets[name]) != 1}
    for name, target in targets.items():
        for index, cell in enumerate(columns[name] if target in odd else ()):
            if name not in written and index not in own[name] and looks_numeric(cell):
                raise _doubt(f"{source.name}, row {numbers[index]}", odd[target], name)
    return scales, {
        name: {index: _size(spelled, targets[name]) for index, spelled in units.items()}
        for name, units in own.items()
    }


def _size(spelled: str, target: Unit) -> Fraction:
    return (_units.parse(spelled) or target).size / target.size


def _from_remarks(source: Source, bare: Mapping[str, Unit], body: range) -> dict[str, str]:
    """The unit that a title or footnote gives to the columns that have none: `Rates in FIT`."""
    found: dict[str, tuple[str, Unit]] = {}
    for row, cells in (*source.above, *source.remarks):
        for spelled, unit, is_plain in _mentions(" ".join(filter(None, cells))):
            is_plain = is_plain and row not in body  # it may speak for some of the rows only
            for name, target in bare.items():
                if unit.kind not in (target.kind, ""):
                    continue
                if not is_plain and unit == target and name not in found:
                    continue
                if not is_plain or not unit.kind or found.get(name, ("", unit))[1] != unit:
                    raise _doubt(f"{source.name}, row {row}", spelled, name)
                found[name] = spelled, unit
    if changed := [name for name, (_, unit) in found.items() if unit != bare[name]]:
        said = ", ".join(f"{name!r} as {found[name][0]}" for name in changed)
        message = f"{source.name}: going by the text around the table, we read {said}."
        warnings.warn(message, ModelWarning, stacklevel=4)
    return {name: spelled for name, (spelled, _) in found.items()}


def _doubt(where: str, spelled: str, name: str) -> InputError:
    return InputError(
        f"{where}: is {spelled!r} the unit of the column {name!r}? Write that column's unit in its "
        f"header, in brackets after {name!r}."
    )


def _mentions(text: str) -> Iterator[tuple[str, Unit, bool]]:
    """The units in a sentence, and for each whether the words before it say what it measures."""
    words = list(re.finditer(r"/?[^\s()\[\],;:=/]+|/", text[:1000]))
    start = 0
    while start < len(words):
        for end in range(min(start + 6, len(words)), start, -1):
            before = text[: words[start].start()]
            spelled = text[words[start].start() : words[end - 1].end()].rstrip(".")
            if re.match(r"(?i)in\b|failures?$", spelled) or not (unit := _units.parse(spelled)):
                continue
            is_plain = bool(_SUBJECT.search(before))
            set_off = is_plain or bool(re.search(r"(?i)(\bin |[(\[] ?)$", before))
            if unit.kind == "rate":
                counts = set_off or spelled.lower() != "fit" or spelled == "FIT"
                counts = counts and (set_off or not re.fullmatch(r"1?/\w|\w-1", spelled))  # n/a
            elif unit.kind:
                alone = bool(re.match(r"\s*($|[)\].,;])", text[words[end - 1].end() :]))
                counts = set_off and alone and (is_plain or len(spelled) > 1)
            else:  # a bare factor, as in `Rates (×1e-6)`
                counts = is_plain and any(map(str.isdigit, spelled)) and unit.size != 1
            if counts:
                yield spelled, unit, is_plain
                start = end - 1
                break
        start += 1


def _from_header(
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
            pure = wanted[name] in ("", "1")
            if unit and target and unit.kind == target.kind:
                scales[name] = unit.size / target.size
            elif spelling != _units.spelling(wanted[name]) and not (
                pure and _NO_UNIT.fullmatch(spelled)
            ):
                right = "as a pure number" if pure else f"in {wanted[name]}"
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


def _from_rows(
    source: Source,
    numbers: Sequence[int],
    columns: Mapping[str, list[str]],
    targets: Mapping[str, Unit],
    written: Mapping[str, str],
    unread: Mapping[int, list[str]],
) -> dict[str, dict[int, str]]:
    """The units of single cells, by column and index. `100 FIT` is cut down to its number."""
    found: dict[str, dict[int, str]] = {name: {} for name in targets}
    for name, target in targets.items():
        for index, cell in enumerate(columns[name]):
            where = f"{source.name}, row {numbers[index]}"
            columns[name][index], own = _measure(cell, target.kind)
            said = [own] if own else []
            for place, others in unread.items() if re.search(r"\d", cell) else ():
                heading, remark = source.header[1][place], others[index]
                unit = _units.parse(remark) if 0 < len(remark) < 40 else None
                fits = unit and unit.kind == target.kind
                beside = f"{where}, column {repr(heading) if heading else place + 1}"
                if UNIT_COLUMN.fullmatch(key(heading)):
                    if fits:
                        said.append(remark)
                    elif not (own or name in written or (unit and _is_among(unit, targets))):
                        raise InputError(
                            f"{beside}: {brief(remark)} is no unit for {name!r}. Give one here, "
                            "or in brackets in that column's header."
                        )
                elif remark and not (own or name in written):
                    for spelled, unit, is_plain in _mentions(remark):
                        is_meant = is_plain or remark.strip("()[]. ").removeprefix("in ") == spelled
                        if is_meant and unit.kind == target.kind and unit != target:
                            raise _doubt(beside, spelled, name)
            if said:
                every = [*said, written.get(name, said[0])]
                if len(set(map(_units.parse, every))) > 1:
                    raise InputError(
                        f"{where}, column {name!r}: {brief(cell)} is given the units "
                        f"{' and '.join(dict.fromkeys(every))}. Keep one."
                    )
                found[name][index] = said[0]
    return found


def _check_unit_columns(
    source: Source, numbers: Sequence[int], unread: Mapping[int, list[str]], same_unit: bool
) -> None:
    """With no unit to convert to, a column of units must at least not change the numbers."""
    first = None
    for place, cells in unread.items():
        if not key(heading := source.header[1][place]).endswith(("unit", "units")):
            continue
        for spelled in dict.fromkeys(cells):
            if not (unit := _units.parse(spelled)):
                continue
            first = first or unit
            if (same_unit and unit != first) or (not unit.kind and unit.size != 1):
                raise InputError(
                    f"{source.name}, row {numbers[cells.index(spelled)]}, column {heading!r}: "
                    f"{brief(spelled)} cannot be applied row by row. Use one unit for each column, "
                    "and write it in brackets in the header."
                )


def _is_among(unit: Unit, targets: Mapping[str, Unit]) -> bool:
    return any(unit.kind == target.kind for target in targets.values())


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
