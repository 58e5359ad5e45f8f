"""What is known of each component: a fuzzy reliability or a fuzzy failure rate."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from relbook import systems, tables
from relbook._display import Shown
from relbook._errors import InputError, suggestion
from relbook.fuzzy._checks import real
from relbook.fuzzy._numbers import IntuitionisticNumber, Trapezoid

MAX_COMPONENTS = 2_000

Number = IntuitionisticNumber | Trapezoid | float

_RELIABILITY = ("low", "mode", "high")
_RATE = ("rate_low", "rate_mode", "rate_high")
_GRADES = ("membership", "non_membership", "hesitation")
_SYNONYMS = {
    "low": ("low", "lower", "min", "minimum"),
    "mode": ("mode", "most likely", "peak"),
    "high": ("high", "upper", "max", "maximum"),
}


def corners(number: Number, what: str, most: float) -> tuple[float, float, float, float]:
    """The four corners of a fuzzy or crisp number from 0 to `most`."""
    if not isinstance(number, IntuitionisticNumber | Trapezoid):
        return (real(what, number, 0, most),) * 4
    for corner in number.corners:
        real(what, corner, 0, most)
    return number.corners


@dataclass(frozen=True)
class FailureRate(Shown):
    """A component whose reliability at time t is exp(−(λt)^shape), for a fuzzy rate λ."""

    rate: Number
    shape: float = 1.0

    def __post_init__(self) -> None:
        corners(self.rate, "A failure rate", math.inf)
        object.__setattr__(self, "shape", real("The Weibull shape", self.shape, 0.01, 100))


def read_components(
    path: str | os.PathLike[str], system: Any = None
) -> dict[str, IntuitionisticNumber | FailureRate]:
    """A table of components, checked against `system` if one is given.

    Beside `component`, a row gives a reliability as `low`, `mode`, `high`, or a rate per hour as
    `rate_low`, `rate_mode`, `rate_high` and maybe a Weibull `shape`. The columns `membership`,
    `non_membership` and `hesitation` are optional. With one of the first two alone there is no
    hesitation, and with none the numbers are ordinary fuzzy ones.
    """

    def ranged(what: str, least: float, most: float) -> Callable[[str], float]:
        return lambda cell: real(what, tables.number(cell), least, most)

    numeric = {
        **dict.fromkeys(_RELIABILITY, ranged("A reliability", 0, 1)),
        **dict.fromkeys(_RATE, ranged("A failure rate", 0, math.inf)),
        "shape": ranged("The Weibull shape", 0.01, 100),
        **dict.fromkeys(_GRADES, ranged("A grade", 0, 1)),
    }
    aliases = {"component": ["name"], "membership": ["mu", "μ"], "non_membership": ["u", "nu", "ν"]}
    for end, words in _SYNONYMS.items():
        aliases[end] = [form for word in words for form in (word, f"reliability {word}")]
        aliases[f"rate_{end}"] = [f"{x} {word}" for word in words for x in ("rate", "failure rate")]
    table = tables.read(
        path,
        {"component": tables.text, **numeric},
        optional=numeric,
        aliases=aliases,
        units={name: "1/h" if name in _RATE else "1" for name in numeric},
        unique="component",
        max_rows=MAX_COMPONENTS,
    )
    for triple in (_RELIABILITY, _RATE):
        absent = [name for name in triple if name not in table.columns]
        if 0 < len(absent) < 3:
            raise InputError(
                f"{table.source}: there is no column {absent[0]!r}. Give {', '.join(triple)}."
            )
    found = {row["component"]: _component(table, i) for i, row in enumerate(table.rows)}
    if system is None:
        return found

    used = dict.fromkeys(systems.as_system(system).components)
    spare = [name for name in found if name not in used]
    renamed = {}
    for name in used:
        if name not in found:  # "Pump A" in the table will do for pump_a in the structure
            same = [other for other in spare if _folded(other) == _folded(name)]
            if len(same) != 1:
                raise InputError(
                    f"{table.source} has no row for {name!r}, which the structure uses. "
                    f"{suggestion(name, found)}"
                )
            spare.remove(same[0])
            renamed[same[0]] = name
    return {renamed.get(name, name): value for name, value in found.items()}


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())


def _component(table: tables.Table, index: int) -> IntuitionisticNumber | FailureRate:
    row = table.rows[index]
    given = [names for names in (_RELIABILITY, _RATE) if any(row[n] is not None for n in names)]
    if len(given) != 1:
        raise InputError(
            f"{table.where(index)}: give either a reliability ({', '.join(_RELIABILITY)}) or a "
            f"failure rate ({', '.join(_RATE)}){', not both' if given else ''}."
        )
    for name in (*given[0], *(name for name in _GRADES if name in table.columns)):
        if row[name] is None:
            raise InputError(f"{table.where(index, name)}: the cell is empty. Fill it in.")
    if given[0] is _RELIABILITY and row["shape"] is not None:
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
    return number if given[0] is _RELIABILITY else FailureRate(number, row["shape"] or 1.0)
