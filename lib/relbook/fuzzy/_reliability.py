"""The exact fuzzy reliability of a coherent system, by the extension principle."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relbook import systems
from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.fuzzy._checks import Array, real, reals
from relbook.fuzzy._components import MAX_COMPONENTS, FailureRate, Number, corners
from relbook.fuzzy._numbers import IntuitionisticNumber, flanks, hesitation, shares

MAX_VALUES = 10_000_000  # components times points, in one call
RULES = ("extension", "printed")

Components = Mapping[str, Number | FailureRate] | Number | FailureRate


class _Part(NamedTuple):
    corners: tuple[float, float, float, float]
    membership: float
    non_membership: float
    shape: float | None  # None for a reliability

    def height(self, upper: bool) -> float:
        return self.membership + upper * hesitation(self.membership, self.non_membership)

    def ends(self, share: Array, time: Array | None) -> tuple[Array, Array]:
        """Reliability and unreliability, each at the worse and then the better end of a cut."""
        low, high = flanks(self.corners, share)
        if self.shape is None or time is None:
            works = np.stack([low, high])
            return works, 1 - works
        with np.errstate(over="ignore"):
            hazard = (np.stack([high, low]) * time) ** self.shape
        return np.exp(-hazard), -np.expm1(-hazard)


@dataclass(frozen=True, eq=False, repr=False)
class FuzzyProbability(Shown):
    """A system's reliability, or its unreliability if `failure`, as an intuitionistic number.

    A coherent system improves with every component, so the ends of its cut are its crisp
    reliability with all components at the same end of theirs. Levels and values broadcast
    against `time`.
    """

    system: systems.System
    time: Array | None
    failure: bool
    _parts: Mapping[str, _Part]

    def __repr__(self) -> str:
        kind = "unreliability" if self.failure else "reliability"
        return f"<Fuzzy {kind} of {len(self._parts)} components>"

    @property
    def membership(self) -> float:
        """μ at the peak: the lowest among the components."""
        return min(part.membership for part in self._parts.values())

    @property
    def non_membership(self) -> float:
        """u at the peak: the highest among the components."""
        return max(part.non_membership for part in self._parts.values())

    @property
    def hesitation(self) -> float:
        return hesitation(self.membership, self.non_membership)

    def cut(self, level: ArrayLike, upper: bool = False) -> tuple[Any, Any]:
        """The interval where the lower membership μ, or the `upper` one, is at least `level`."""
        levels = self._broadcast(shares(level, self._height(upper), upper))
        low, high = self._ends(self._shares(levels, upper))
        return plain(low), plain(high)

    def grades(self, x: ArrayLike) -> tuple[Any, Any]:
        """The lower and upper membership of `x`: the highest levels whose cuts hold it."""
        values = self._broadcast(reals("x", x))
        return plain(self._grade(values, False)), plain(self._grade(values, True))

    def triangle(self, rule: str = "extension") -> IntuitionisticNumber:
        """The triangle through the system's values at the components' lows, modes and highs.

        The ``extension`` rule takes the lowest μ and the highest u. The ``printed`` rule of Amer,
        Rakesh and Ranjit does so in series, but takes the highest μ and lowest u in parallel.
        """
        if rule not in RULES:
            raise InputError(f"{rule!r} is no rule. {suggestion(str(rule), RULES)}")
        self._one_time("A triangle")
        for name, part in self._parts.items():
            if part.corners[1] != part.corners[2]:
                raise InputError(f"{name!r} has a flat top, so there is no triangle. Use cut().")
        (low, mode), (high, _) = self._ends(dict.fromkeys(self._parts, np.array([0.0, 1.0])))
        mu, u = self.membership, self.non_membership
        if rule == "printed":
            mu = self._best_path({name: part.membership for name, part in self._parts.items()})
            u = -self._best_path({name: -p.non_membership for name, p in self._parts.items()})
            mu, u = (u, mu) if self.failure else (mu, u)
        return IntuitionisticNumber(low, min(max(low, mode), high), high, mu, u)

    def narrowing(self, level: float = 0.0) -> dict[str, float]:
        """The share of the cut's width that would go if each component were known at its peak."""
        self._one_time("The narrowing")
        levels = shares(real("The level", level, 0, 1), self.membership, False)
        # Column i has component i at its peak; the last column has none there.
        columns = np.arange(len(self._parts) + 1)
        each = {
            name: np.where(columns == i, 1.0, share)
            for i, (name, share) in enumerate(self._shares(levels, False).items())
        }
        works, fails = self._probabilities(each)
        widths = np.ptp(fails if fails.max() < works.max() else works, axis=0)
        gone = np.clip(1 - widths[:-1] / widths[-1], 0, 1) if widths[-1] else 0 * widths[:-1]
        return dict(zip(self._parts, gone.tolist(), strict=True))

    def _height(self, upper: bool) -> float:
        return min(part.height(upper) for part in self._parts.values())

    def _one_time(self, what: str) -> None:
        if np.ndim(self.time):  # type: ignore[arg-type]
            raise InputError(f"{what} is for one time. Give a single number as the time.")

    def _broadcast(self, values: Array) -> Array:
        times = () if self.time is None else self.time.shape
        try:
            shape = np.broadcast_shapes(values.shape, times)
        except ValueError:
            raise InputError(
                f"The shape {values.shape} does not broadcast against the times, {times}. "
                "For every pair, give a column: levels[:, None]."
            ) from None
        if math.prod(shape) * len(self._parts) > MAX_VALUES:
            raise LimitError(
                f"Components times points may be {MAX_VALUES:,} at most. Ask for fewer at a time."
            )
        return np.broadcast_to(values, shape)

    def _shares(self, levels: Array, upper: bool) -> dict[str, Array]:
        """How far up its own flanks each component is. A lower peak is reached sooner."""
        return {name: levels / (part.height(upper) or 1.0) for name, part in self._parts.items()}

    def _probabilities(self, each: Mapping[str, Array]) -> tuple[Array, Array]:
        ends = {name: part.ends(each[name], self.time) for name, part in self._parts.items()}
        return self.system.probabilities(
            {name: pair[0] for name, pair in ends.items()},
            {name: pair[1] for name, pair in ends.items()},
        )

    def _ends(self, each: Mapping[str, Array]) -> tuple[Array, Array]:
        ends = np.clip(self._probabilities(each)[self.failure], 0, 1)
        return ends.min(axis=0), ends.max(axis=0)

    def _grade(self, x: Array, upper: bool) -> Array:
        def holds(levels: Array) -> Any:
            low, high = self._ends(self._shares(levels, upper))
            return (low <= x) & (x <= high)

        inside, outside = np.zeros(x.shape), np.full(x.shape, self._height(upper))
        inside = np.where(holds(outside), outside, inside)
        for _ in range(50):  # the cuts are nested, so halving finds the level to 1e-15
            middle = (inside + outside) / 2
            held = holds(middle)
            inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
        return inside

    def _best_path(self, values: Mapping[str, float]) -> float:
        """Minimum in series and maximum in parallel: the highest bar that a whole path clears."""
        bars = np.unique(list(values.values()))
        return float(bars[self.system.works({n: v >= bars for n, v in values.items()})].max())


def reliability(
    system: Any, components: Components, time: ArrayLike | None = None
) -> FuzzyProbability:
    """The fuzzy reliability of a system, given as a System, its text or a static fault tree.

    `components` maps each name to a reliability (an IntuitionisticNumber, a Trapezoid or a float)
    or to a FailureRate, which needs `time`. A single one stands for all the components, each
    free to take its own value. Components that the system does not use play no part.
    """
    return _build(system, components, time, failure=False)


def unreliability(
    system: Any, components: Components, time: ArrayLike | None = None
) -> FuzzyProbability:
    """As `reliability`, for the probability of failure, with full precision however small."""
    return _build(system, components, time, failure=True)


def _build(system: Any, components: Any, time: ArrayLike | None, failure: bool) -> FuzzyProbability:
    structure = systems.as_system(system)
    if len(structure.components) > MAX_COMPONENTS:
        raise LimitError(f"A fuzzy system may have {MAX_COMPONENTS:,} components at most.")
    if not isinstance(components, Mapping):
        components = dict.fromkeys(structure.components, components)
    given = {str(name): value for name, value in components.items()}
    parts = {}
    for name in structure.components:
        if name not in given:
            raise InputError(f"Nothing is given for the component {name!r}. Give one for each.")
        number, shape = given[name], None
        if isinstance(number, FailureRate):
            if time is None:
                raise InputError(f"{name!r} has a failure rate, so give the time too.")
            shape, number = number.shape, number.rate
        ends = corners(number, f"The reliability of {name!r}", math.inf if shape else 1)
        grades = getattr(number, "membership", 1.0), getattr(number, "non_membership", 0.0)
        parts[name] = _Part(ends, *grades, shape)
    times = None if time is None else reals("The time", time, 0)
    return FuzzyProbability(structure, times, failure, parts)
