"""A table of components, each with a fuzzy reliability or a fuzzy failure rate."""

from __future__ import annotations

import os
import re

from relbook import systems, tables
from relbook._errors import InputError
from relbook.fuzzy._numbers import IntuitionisticNumber
from relbook.fuzzy._reliability import MAX_COMPONENTS, FailureRate, LikeParts, LikeRates
from relbook.tables import components

_RELIABILITY = ("low", "mode", "high")
_RATE = ("rate_low", "rate_mode", "rate_high")
_GRADES = ("membership", "non_membership", "hesitation")
_ENDS = {
    "low": ("low", "lower", "lowest", "min", "minimum", "lower bound", "lower limit"),
    "mode": ("mode", "modal", "most likely", "most plausible", "best estimate", "peak"),
    "high": ("high", "upper", "highest", "max", "maximum", "upper bound", "upper limit"),
}
_MEASURES = {
    "": ("", "reliability", "reliabilities", "R", "value"),
    "rate_": ("rate", "rates", "failure rate", "failure rates", "lambda", "λ"),
}
_ALIASES = {
    "component": ["components", "component name", "item", "equipment", "tag", "id"],
    "shape": ["Weibull shape", "shape parameter"],
    "membership": ["μ", "mu", "membership grade", "membership degree", "degree of membership"],
    "non_membership": [
        *("u", "ν", "nu", "v"),
        *("non-membership grade", "non-membership degree", "degree of non-membership"),
    ],
    "hesitation": ["π", "pi", "hesitancy", "hesitation degree", "degree of hesitation"],
    **{
        prefix + end: [f"{a} {b}" for x in names for y in words for a, b in ((x, y), (y, x))]
        for prefix, names in _MEASURES.items()
        for end, words in _ENDS.items()
    },
}
_OF_FAILURE = re.compile(
    r"(?i)failure[ -](rate|probabilit)\w*|probabilit\w+ of failure|unreliabilit\w+"
    r"|unavailabilit\w+|\brates\b|per (hour|year)|(?-i:\bFITs?\b|\bPFD\b|λ)"
)
_COLUMNS = {
    **dict.fromkeys(_RELIABILITY, components.bounded("A reliability", 0, 1)),
    **dict.fromkeys(_RATE, components.bounded("A failure rate")),
    "shape": components.bounded("The Weibull shape", 0.01, 100),
    **dict.fromkeys(_GRADES, components.bounded("A grade", 0, 1)),
    "quantity": components.quantity,
}


def read_components(
    path: str | os.PathLike[str], system: systems.System | str | None = None
) -> dict[str, IntuitionisticNumber | FailureRate]:
    r"""Read a table of components.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx file. Beside `component`, a row gives a reliability as `low`, `mode`
        and `high`, or a rate as `rate_low`, `rate_mode` and `rate_high` with an optional Weibull
        `shape`. Rates are per hour unless the file gives a unit. The columns `membership`,
        `non_membership` and `hesitation` are optional. With one of the first two alone there is
        no hesitation, and with none the numbers are ordinary fuzzy ones. A row with a `quantity`
        is that many like parts in series.
    system : System, str or static fault tree, optional
        If it is given, each of its components must have a row, and is named as it names them.

    Returns
    -------
    dict
        For each name, an `IntuitionisticNumber` or a `FailureRate` per hour. With a quantity
        above 1 it stands for all those parts together, and its attributes `each` and `quantity`
        hold what the row says.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import fuzzy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text("component,low,mode,high,membership\nPump A,0.4,0.7,0.9,0.8")
    ...     fuzzy.read_components(path, "pump_a")
    {'pump_a': <(0.4, 0.7, 0.9), 0.8, 0.2>}
    """
    listing = components.read(
        path,
        _COLUMNS,
        used=() if system is None else systems.as_system(system).components,
        aliases=_ALIASES,
        units={name: "1/h" if name in _RATE else "1" for name in _COLUMNS},
        max_rows=MAX_COMPONENTS,
    )
    _check_columns(listing.table)
    for heading in listing.headings:
        _check_measure(listing.table, heading, "a heading or footnote says")
    return {name: _component(listing.table, index) for name, index in listing.rows.items()}


def _check_columns(table: tables.Table) -> None:
    triples = [each for each in (_RELIABILITY, _RATE) if set(each) & set(table.columns)]
    for triple in triples or [_RELIABILITY]:
        if absent := [name for name in triple if name not in table.columns]:
            raise InputError(
                f"{table.source}: there is no column {absent[0]!r}. The header must name "
                f"{', '.join(_RELIABILITY)} for reliabilities, or {', '.join(_RATE)} for rates."
            )
    _check_measure(table, table.title, "the title says")


def _check_measure(table: tables.Table, remark: str, says: str) -> None:
    """Under "Failure rates", the columns low, mode and high are hardly reliabilities."""
    failing = _OF_FAILURE.search(remark)
    if failing and _RATE[0] not in table.columns and not re.search(r"(?i)\breliabilit", remark):
        raise InputError(
            f"{table.where(0, 'low')} would be read as a reliability, but {says} {failing[0]!r}. "
            f"For rates, call the columns {', '.join(_RATE)}. For reliabilities, say so there."
        )


def _component(table: tables.Table, index: int) -> IntuitionisticNumber | FailureRate:
    row = table.rows[index]
    given = [names for names in (_RELIABILITY, _RATE) if any(row[n] is not None for n in names)]
    if len(given) != 1:
        first = "low" if "low" in table.columns else "rate_low"
        raise InputError(
            f"{table.where(index, first)}: give either a reliability ({', '.join(_RELIABILITY)}) "
            f"or a failure rate ({', '.join(_RATE)}){', not both' if given else ''}."
        )
    for name in (*given[0], *(name for name in _GRADES if name in table.columns)):
        if row[name] is None:
            raise InputError(f"{table.where(index, name)}: the cell is empty. Fill it in.")
    if given[0] is _RELIABILITY and row["shape"] not in (None, 1):
        raise InputError(f"{table.where(index, 'shape')}: only a failure rate has a shape.")
    low, mode, high = (row[name] for name in given[0])
    if not low <= mode <= high:
        column = given[0][0 if low > mode else 2]
        raise InputError(
            f"{table.where(index, column)}: {low:g}, {mode:g} and {high:g} are out of order. "
            f"They must be {' ≤ '.join(given[0])}."
        )
    mu, u, undecided = (row[name] for name in _GRADES)
    total = sum(grade or 0.0 for grade in (mu, u, undecided))
    if total > 1 + 1e-12 or (None not in (mu, u, undecided) and total < 1 - 1e-9):
        last = [name for name in _GRADES if row[name] is not None][-1]
        raise InputError(
            f"{table.where(index, last)}: the grades add up to {total:g}. Membership, "
            "non-membership and hesitation must make 1."
        )
    rest = max(0.0, 1 - total)
    mu, u = (rest, u or 0.0) if mu is None else (mu, rest if u is None else u)
    number = IntuitionisticNumber(low, mode, high, mu, u)
    rate, quantity = FailureRate(number, row["shape"] or 1.0), row["quantity"] or 1
    if given[0] is _RATE:
        return LikeRates(rate, quantity) if quantity > 1 else rate
    return LikeParts(number, quantity) if quantity > 1 else number
