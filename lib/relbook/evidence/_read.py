"""The table of components."""

import os
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import Any

from relbook import systems, tables
from relbook._errors import InputError, LimitError, ModelWarning, suggestion
from relbook.evidence._component import LIVES, SHAPES, STRESSES, Component
from relbook.evidence._network import MAX_COMPONENTS, groups_of, system_of
from relbook.evidence._values import LARGEST, number

_UNITS = {"rate": "1/h", "mttf": "h", "scale": "h", "stressed_rate": "1/h", "stress_factor": "1"}
_ALSO = {
    "rate": ("failure rate", "lambda", "λ"),
    "mttf": ("mean life", "mtbf"),
    "scale": ("eta", "η", "weibull scale"),
}
_ENDS = {
    "": ("",),
    "_min": ("min", "minimum", "low", "lower"),
    "_max": ("max", "maximum", "high", "upper"),
}


def read_components(path: str | os.PathLike[str], structure: Any = None) -> list[Component]:
    """Read components from CSV, TSV or xlsx, and check that they fit the `structure`, if given.

    A row has a `component` and one of `rate`, `mttf` and `scale`: in one column if it is known,
    or in two, as `rate_min` and `rate_max`. Optional: `shape`, `stressed_by`, and `stressed_rate`
    or `stress_factor`, again in one column or two. Units in the header are converted to hours.
    """
    columns: dict[str, Callable[[str], Any]] = {"component": tables.text}
    aliases: dict[str, Sequence[str]] = {
        "component": ("name", "part"),
        "shape": ("beta", "β", "weibull shape", "slope"),
    }
    units = {"shape": "1"}
    for field, unit in _UNITS.items():
        for end, words in _ENDS.items():
            columns[field + end] = _within((field in ("mttf", "scale")) / LARGEST, LARGEST)
            units[field + end] = unit
            names = (field, *_ALSO.get(field, ()))
            pairs = [pair for n in names for w in words for pair in ((n, w), (w, n))]
            aliases[field + end] = [" ".join(pair).strip() for pair in pairs]
    columns |= {"shape": _within(*SHAPES), "stressed_by": tables.text, "source": tables.text}
    table = tables.read(
        path,
        columns,
        optional=list(columns)[1:],
        others=tables.warn,
        aliases=aliases,
        units=units,
        unique="component",
        max_rows=MAX_COMPONENTS,
    )
    known = dict.fromkeys(table.column("component"))
    _check_remarks(table)
    components = [_component(table, index, known) for index in range(len(table))]
    system = None if structure is None else systems.as_system(structure)
    try:
        used = {*system_of(components, system).components, *(c.stressed_by for c in components)}
        groups_of(components)
    except (InputError, LimitError) as error:
        raise type(error)(f"{table.source}: {error}") from None
    if idle := [repr(name) for name in known if name not in used]:
        listed = ", ".join(idle[:5]) + ", ..." * (len(idle) > 5)
        warnings.warn(f"The structure does not use {listed}.", ModelWarning, stacklevel=2)
    return components


def _within(low: float, high: float) -> Callable[[str], float]:
    return lambda cell: number(tables.number(cell), "the value", low, high)


def _check_remarks(table: tables.Table) -> None:
    """The column `source` cites the data. Taken for the source of a stress, it would be lost."""
    if "stressed_by" in table.columns:
        return
    names = {name.casefold() for name in table.column("component")}
    for index, row in enumerate(table.rows):
        cited = (row["source"] or "").casefold()
        if cited in names and cited != row["component"].casefold():
            raise InputError(
                f"{table.where(index, 'source')}: {row['source']!r} is a component, but this "
                "column is for remarks. Call it 'stressed_by' if it is a stress, or else 'note'."
            )


def _component(table: tables.Table, index: int, known: Collection[str]) -> Component:
    row = table.rows[index]
    given: dict[str, Any] = {} if row["shape"] is None else {"shape": row["shape"]}
    for field in (*LIVES, *STRESSES):
        point, low, high = (row[field + end] for end in _ENDS)
        if (low is None) != (high is None):
            where = table.where(index, field + ("_min" if low is None else "_max"))
            raise InputError(f"{where}: an interval needs both ends. They may be equal.")
        if low is not None and point is not None:
            raise InputError(f"{table.where(index, field)}: give one value or two ends, not both.")
        if low is not None and low > high:
            where = table.where(index, f"{field}_min")
            raise InputError(f"{where}: the minimum {low:g} is above the maximum {high:g}.")
        given[field] = point if low is None else (low, high)
    if (source := row["stressed_by"]) is not None and source not in known:
        alike = [name for name in known if name.casefold() == source.casefold()]
        if len(alike) != 1:
            where = table.where(index, "stressed_by")
            raise InputError(
                f"{where}: {source!r} is no component. Name one, or leave the cell blank. "
                f"{suggestion(source, known)}"
            )
        source = alike[0]
    try:
        return Component(row["component"], stressed_by=source, **given)
    except InputError as error:
        raise InputError(f"{table.where(index)}: {error}") from None
