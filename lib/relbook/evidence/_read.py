"""The table of components."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections import defaultdict
from functools import partial
from typing import Any

from relbook import _checks, systems, tables
from relbook._arrays import Interval
from relbook._errors import InputError, ModelWarning, suggestion
from relbook.evidence._component import CHANCES, LIVES, RANGES, SHAPES, Component
from relbook.evidence._mass import FOCAL_SETS, STATES, Mass
from relbook.evidence._network import MAX_COMPONENTS, groups_of
from relbook.tables import components

_Fields = dict[str, Any]
_Doubts = dict[str, list[str]]  # the start of a warning, and the components that end it

_UNITS = {"rate": "1/h", "stressed_rate": "1/h", "mttf": "h", "scale": "h"}
_FAILURES, _HOURS = "number_of_failures", "operating_hours"
_SPENT = ("", "operating", "running", "service", "test", "unit", "device", "total", "cumulative")
_SPANS = ("hours", "hrs", "days", "months", "years", "time", "exposure")
_MASSES = ("mass_up", "mass_down", "mass_unknown")
_ALSO = {
    _FAILURES: ("failures", "no of failures", "failure count", "total failures", "failed", "fails"),
    _HOURS: (
        *(f"{all_} {how} {span}" for all_ in ("", "total") for how in _SPENT for span in _SPANS),
        *(f"{span} {how}" for span in _SPANS for how in ("in service", "on test", "of operation")),
    ),
    "rate": ("failure rate", "lambda", "λ", "rate failures"),  # the last is `failures (per year)`
    "mttf": ("mean life", "mtbf"),
    "scale": ("eta", "η", "weibull scale"),
    "unreliability": ("failure probability", "probability of failure"),
    "reliability_min": ("belief", "bel"),
    "reliability_max": ("plausibility", "pl"),
    "shape": ("beta", "β", "weibull shape", "slope"),
    **{c: (s, f"m({s})", f"m({s[1:-1]})") for c, s in zip(_MASSES, STATES, strict=True)},
}
_ENDS = {"_min": ("min", "minimum", "low", "lower"), "_max": ("max", "maximum", "high", "upper")}
# Two numbers in a cell. The first ends in a digit, so the dash of 1e-6 does not part them. A bare
# comma parts them only inside brackets, since 0,5 is one number.
_RANGE = re.compile(
    r"[\[(]?\s*(.{0,40}?[\d%⁰¹²³⁴-⁹])\s*(?:[-‐‑‒–—−~…;]|to|\.{2,3}|,\s|,(?=[^,;]*[\])]))"
    r"\s*(.{1,40}?)\s*[\])]?"
)


def read_components(
    path: str | os.PathLike[str],
    structure: systems.System | str | None = None,
    confidence: float = 0.9,
) -> list[Component]:
    """Read components from a CSV, TSV or xlsx file with a row for each.

    A row has a ``component``, and one of ``rate``, ``mttf``, ``scale``, ``reliability`` and
    ``unreliability``. An interval takes two columns, such as ``rate_min`` and ``rate_max``, or one
    cell, such as ``9000-14000``. A mass function takes ``mass_up``, ``mass_down`` and
    ``mass_unknown``. The optional columns are ``shape``, ``stressed_by``, and ``stressed_rate`` or
    ``stress_factor``. Units in the header are converted to hours.

    A row may give ``failures`` and ``hours`` in place of a rate. The hours are the total over all
    the parts that were watched. A row with a ``quantity`` is that many like parts in series.

    Parameters
    ----------
    path : str or path
        The file.
    structure : System, str or static fault tree, optional
        If it is given, each of its components must have a row, and a ModelWarning names the rows
        that it does not use.
    confidence : float, default 0.9
        The two-sided level of a rate's interval that is found from failures and hours, by the
        chi-square limits for a test of fixed length.

    Returns
    -------
    list of Component
        In the order of the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import evidence
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "parts.csv")
    ...     _ = path.write_text("component,mttf,reliability\\npump,9000-14000,\\nvalve,,0.9 to 1")
    ...     evidence.read_components(path)
    [Component('pump', mttf=(9000, 14000)), Component('valve', reliability=(0.9, 1))]
    """
    level = _checks.confidence(confidence)
    columns: dict[str, Any] = dict.fromkeys(_MASSES, components.bounded("a mass", 0, 1))
    columns["shape"] = components.bounded("the shape", *SHAPES)
    units = dict.fromkeys(columns, "1") | {_HOURS: "h"}
    columns[_FAILURES] = lambda cell: _checks.whole(tables.integer(cell), "It", 0, 10**12)
    columns[_HOURS] = components.bounded("The time")
    aliases = {name: list(others) for name, others in _ALSO.items()}
    for field, limits in RANGES.items():
        columns[field], units[field] = partial(_interval, field), _UNITS.get(field, "1")
        for end, words in _ENDS.items():
            columns[field + end] = components.bounded("the value", *limits)
            units[field + end] = units[field]
            for name in (field, *_ALSO.get(field, ())):
                spellings = (text for word in words for text in (name + word, word + name))
                aliases.setdefault(field + end, []).extend(spellings)
    columns |= {"stressed_by": tables.text, "source": tables.text, "quantity": components.quantity}
    used = () if structure is None else systems.as_system(structure).components
    listing = components.read(
        path, columns, used=used, aliases=aliases, units=units, max_rows=MAX_COMPONENTS
    )
    doubts: _Doubts = defaultdict(list)  # one warning serves all the rows of a kind
    parts = [_component(listing, name, level, doubts) for name in listing.rows]
    groups_of(parts)  # refuses stresses that no network could solve
    needed = {*(used or listing.rows), *(each.stressed_by for each in parts)}
    if idle := [name for name in listing.rows if name not in needed]:
        doubts["The structure does not use"] = idle
    for said, names in doubts.items():
        listed = ", ".join(map(repr, names[:5])) + f" and {len(names) - 5} more" * (len(names) > 5)
        warnings.warn(f"{said} {listed}.", ModelWarning, stacklevel=2)
    return parts


def _interval(field: str, cell: str) -> Interval:
    """One number, or two as in 9000-14000, 1e-6 to 2e-6 and [0.9, 0.95]."""
    found = _RANGE.fullmatch(cell)
    first, last = found.groups() if found else (cell, cell)
    try:
        low, high = map(components.bounded("the value", *RANGES[field]), (first, last))
        if low and re.search("[eE%×x*]", last) and not re.search("[eE%×x*]", first):
            raise InputError("write the power of ten, or the per cent sign, at both ends.")
    except InputError as error:
        hint = f"Give an interval as 20 to 30, or in the columns {field}_min and {field}_max."
        raise InputError(f"{error} {hint}") from None
    return low, high


def _rate_limits(failures: int, hours: float, level: float) -> Interval:
    """The limits on a constant rate, from r failures in a fixed time T, with α = 1 − level.

    They are χ²(α/2; 2r) / 2T and χ²(1 − α/2; 2r + 2) / 2T. Half of a chi-square variable with
    2r degrees of freedom is a gamma variable of shape r.
    """
    from scipy.special import gammainccinv, gammaincinv

    least = gammaincinv(failures, (1 - level) / 2) if failures else 0.0
    return least / hours, gammainccinv(failures + 1, (1 - level) / 2) / hours


def _observed(row: _Fields, given: _Fields, level: float, doubts: _Doubts) -> _Fields:
    """The fields that a row's failures and hours set.

    A stated rate or lifetime comes first, unless it is just the quotient of the two, as a
    spreadsheet often shows it, or a rate rounded to 0. That would hide how little a few failures
    say.
    """
    name, failures, hours = row["component"], row[_FAILURES], row[_HOURS]
    stated = [field for field in (*LIVES, *CHANCES) if given[field]]
    if failures is not None and hours and not (stated and given["shape"] != 1):
        guesses = {"rate": failures / hours, "mttf": hours / failures if failures else math.inf}
        pairs = [(end, guesses.get(field, -1)) for field in stated for end in given[field]]
        if given["rate"] == (0, 0) or all(math.isclose(*pair, rel_tol=0.05) for pair in pairs):
            if stated:
                doubts[f"Failures and hours replace the stated {stated[0]} of"].append(name)
            found = {"rate": _rate_limits(failures, hours, level), "mttf": None}
            return found | {"record": f"{failures:,} in {hours:,.10g} h"}
    elif not stated:
        raise InputError(
            "a rate needs both 'failures' (0 if there were none) and 'hours', the total time in "
            "service of all the parts that were watched, which must be above 0."
        )
    doubts[f"The stated {stated[0]} is used, so failures and hours are not read for"].append(name)
    return {}


def _component(listing: components.Listing, name: str, level: float, doubts: _Doubts) -> Component:
    row = listing.table.rows[listing.rows[name]]
    where = partial(listing.table.where, listing.rows[name])
    given: _Fields = {"shape": row["shape"] or 1.0, "quantity": row["quantity"] or 1}
    for field in RANGES:
        low, high = (row[field + end] for end in _ENDS)
        if (low is None) != (high is None):
            blank = field + ("_min" if low is None else "_max")
            raise InputError(f"{where(blank)}: an interval needs both ends. They may be equal.")
        if low is not None and row[field] is not None:
            raise InputError(f"{where(field)}: give one value or two ends, not both.")
        given[field] = row[field] if low is None else (low, high)

    # The column `source` cites the data. Taken for the source of a stress, it would be lost.
    cited = listing.named(row["source"]) if row["source"] else None
    if cited not in (None, name) and "stressed_by" not in listing.table.columns:
        raise InputError(
            f"{where('source')}: {row['source']!r} is a component, but this column is for "
            "remarks. Call it 'stressed_by' if it is a stress, or else 'note'."
        )
    source = row["stressed_by"] and listing.named(row["stressed_by"])
    if row["stressed_by"] and not source:
        raise InputError(
            f"{where('stressed_by')}: {row['stressed_by']!r} is no component. Name one, or leave "
            f"the cell blank. {suggestion(row['stressed_by'], listing.rows)}"
        )
    try:
        if row[_FAILURES] is not None or row[_HOURS]:
            given |= _observed(row, given, level, doubts)
        for field in CHANCES:
            if any(given[life] for life in LIVES) and given.pop(field):
                doubts[f"A lifetime is given, so the {field} is not read for"].append(name)
        return Component(name, stressed_by=source, mass=_mass(*map(row.get, _MASSES)), **given)
    except InputError as error:
        raise InputError(f"{where()}: {error}") from None


def _mass(up: float | None, down: float | None, unknown: float | None) -> Mass | None:
    """What is not committed goes to {Up, Down}, unless the row gives that mass too."""
    if up is down is unknown is None:
        return None
    committed = up or 0.0, down or 0.0
    rest = max(1 - sum(committed), 0) if unknown is None else unknown
    return Mass(dict(zip(FOCAL_SETS, (*committed, rest), strict=True)))
