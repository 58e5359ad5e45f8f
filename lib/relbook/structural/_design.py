"""Reliability-based design: the cheapest design within bounds that meets its targets.

::

    minimise cost(x)    subject to    Rᵢ(x) ≥ targetᵢ for each i,    lower ≤ x ≤ upper

A reliability is flat near 0 and near 1, and its index β = Φ⁻¹(R) is not. So the searches in
`_search/designs.py` see each constraint as a slack, Φ⁻¹(Rᵢ) − Φ⁻¹(targetᵢ) ≥ 0.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from relbook import _checks
from relbook._arrays import Array
from relbook._budget import scaled
from relbook._display import Shown
from relbook._errors import InputError, ModelWarning
from relbook.structural._estimate import Estimate
from relbook.structural._form import FormResult
from relbook.structural._search import designs
from relbook.structural._search.nearest import NoDesignPoint
from relbook.structural.functions import Shape, UserFunction, returned
from relbook.structural.space import FAR

MAX_DESIGN_VARIABLES = 30
_MOST_LOST = 50  # designs at which FORM may fail to converge

Reliability = Callable[..., object]


@dataclass(frozen=True)
class Optimum(Shown):
    """The cheapest design found or, if `feasible` is False, no design at all.

    Attributes
    ----------
    feasible : bool
        Whether a design was found that meets every target. False means that the search found none,
        which is no proof that there is none.
    design : dict or None
        The value of each design variable.
    cost : float or None
        Its cost.
    reliability, unreliability : float or None
        Its reliability, and the complement with all its digits. With several constraints, these
        are of the one that has least to spare.
    highest_reliability, lowest_unreliability : float or None
        If no design is feasible, the same for the design that came nearest.
    history : tuple of float
        The genetic algorithm's lowest feasible cost after each generation.
    reliabilities : tuple of float
        The reliability under each constraint, of the design or of the one that came nearest.

    Examples
    --------
    >>> from relbook import structural
    >>> none = structural.optimise(lambda x: x, lambda x: x, {"x": (0.5, 0.9)}, target=0.99)
    >>> none.feasible, none.design, round(none.highest_reliability, 3)
    (False, None, 0.9)
    """

    feasible: bool
    design: dict[str, float] | None = None
    cost: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    highest_reliability: float | None = None
    lowest_unreliability: float | None = None
    history: tuple[float, ...] = field(default=(), repr=False)
    reliabilities: tuple[float, ...] = field(default=(), repr=False)


def optimise(
    cost: Callable[..., ArrayLike],
    reliability: Reliability | Sequence[Reliability],
    bounds: Mapping[str, tuple[float, float]],
    target: float | Sequence[float],
    start: Mapping[str, float] | Sequence[float] | None = None,
    *,
    method: str = "gradient",
    population: int = 100,
    generations: int = 50,
    mutation: float = 0.1,
    seed: int = 0,
) -> Optimum:
    """The cheapest design whose reliabilities meet their targets.

    ::

        minimise cost(**design)    subject to    reliabilityᵢ(**design) ≥ targetᵢ

    Parameters
    ----------
    cost : callable
        A function of the design variables, by name. It is quickest if it also takes arrays.
    reliability : callable or list of callable
        Such a function for each constraint. It returns reliabilities, or the result of `form`,
        of a sampler or of `load_sharing.Bundle.assess`. The result of `form` is best: its β
        still shows the way where a reliability has rounded to 0 or 1.
    bounds : mapping
        Each design variable's (minimum, maximum), in the units that the functions expect.
    target : float or list of float
        The reliability to reach: one for all constraints, or one for each. For an index β it is
        ``scipy.stats.norm.cdf(β)``.
    start : mapping or list, optional
        A design to search from, besides those that a scan of the box suggests. It need not be
        feasible.
    method : {"gradient", "genetic"}
        SLSQP from several feasible designs, or a genetic algorithm on binary strings. Where a
        reliability has sampling noise in it, COBYLA takes SLSQP's place.
    population, generations : int
        The size of the genetic algorithm's population, and how often it breeds.
    mutation : float
        The probability that it flips a bit.
    seed : int
        The seed of the scan and of the genetic algorithm.

    Returns
    -------
    Optimum
        The design, which has been checked against every target, or word that none was found.

    Warns
    -----
    ModelWarning
        Any warning that a reliability gives at the final design. Those of the designs on the way
        are dropped. Also if no feasible design was found and there was no slope to follow, or
        if FORM did not converge at some of the designs tried.

    Examples
    --------
    The lightest tie, in cm², with β ≥ 3 against a load in kN:

    >>> from scipy import stats
    >>> from relbook import structural
    >>> def holds(area):
    ...     variables = {"area": area, "steel": stats.norm(24, 2), "load": stats.norm(100, 20)}
    ...     return structural.form(lambda area, steel, load: area * steel - load, variables)
    >>> best = structural.optimise(lambda area: area, [holds], {"area": (1, 20)}, stats.norm.cdf(3))
    >>> round(best.design["area"], 3), round(best.reliability, 5)
    (7.255, 0.99865)
    """
    _checks.choice(method, "method", ("gradient", "genetic"))
    population = _checks.whole(population, "population", 4, limit=10_000)
    generations = _checks.whole(generations, "generations", 1, limit=scaled(1e6) // population)
    mutation, seed = _checks.number(mutation, "mutation", 0, 1), _checks.whole(seed, "seed")
    task = _Task(cost, reliability, bounds, target)
    problem, given = designs.Problem(task.judge, task.calls), task.points(start)

    history: list[float] = []
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        given = np.array([designs.climb(problem, given)]) if len(given) else given
        points = np.vstack([given, designs.spread(len(task.names), seed)])
        judged = task.judge(points)
        if designs.shortfall(judged[1:]).all():
            best = designs.explore(problem, points, judged[1:], task.flat, seed)
            points, judged = np.vstack([points, best]), np.hstack([judged, task.judge(best[None])])
        slacks = judged[1:].min(axis=0)
        if slacks.max() >= 0 and method == "genetic":
            safest = points[slacks.argmax()]
            best, history = designs.evolve(problem, safest, population, generations, mutation, seed)
        elif slacks.max() >= 0:
            best = designs.descend(problem, points, judged, given[slacks[: len(given)] >= 0])
    return task.verdict(best, tuple(history))


class _Task:
    """The user's problem, checked, on the unit cube. Points are rows."""

    def __init__(
        self,
        cost: Callable[..., ArrayLike],
        reliability: Reliability | Sequence[Reliability],
        bounds: Mapping[str, tuple[float, float]],
        target: object,
    ) -> None:
        if not (isinstance(bounds, Mapping) and bounds and all(isinstance(n, str) for n in bounds)):
            raise InputError(
                "bounds must map each design variable's name to its (minimum, maximum), "
                f"not {_checks.brief(bounds)}."
            )
        _checks.whole(len(bounds), "The number of design variables", limit=MAX_DESIGN_VARIABLES)
        ends = [_checks.interval(pair, f"The range of {name!r}") for name, pair in bounds.items()]
        self.names, (self._low, self._high), self._lost = list(bounds), np.transpose(ends), 0
        given = reliability if isinstance(reliability, Sequence) else [reliability]
        self._cost = UserFunction(cost, "cost", bounds)
        self._constraints = [
            UserFunction(each, "A reliability", bounds, read=_chances) for each in given
        ]
        if not given:
            raise InputError("The list of reliabilities is empty. Give at least one function.")
        targets, count = _checks.numbers(target, "target", 0, 1), len(self._constraints)
        if targets.shape not in ((), (count,)):
            raise InputError(f"Give one target, or one for each of the {count} reliabilities.")
        # A target of 0 is always met, and one of 1 where the chance of failure underflows.
        self._needed = np.clip(ndtri(targets + np.zeros(count)), -1e3 - 1, FAR - 0.5)[:, None]

    def points(self, start: Mapping[str, float] | Sequence[float] | None) -> Array:
        """The starting design as one row, or no row."""
        if start is None:
            return np.empty((0, len(self.names)))
        if isinstance(start, Mapping) and set(start) == set(self.names):
            start = [start[name] for name in self.names]
        if np.shape(start) != self._low.shape:  # type: ignore[arg-type]
            listed = ", ".join(self.names)
            raise InputError(f"start must give one value for each of {listed}, and no other.")
        each = zip(self.names, start, self._low, self._high, strict=True)
        values = [_checks.number(x, f"The start of {name!r}", *ends) for name, x, *ends in each]
        return ((values - self._low) / np.maximum(self._high - self._low, 1e-300))[None]

    def design(self, points: Array) -> dict[str, Array]:
        values = np.clip((1 - points) * self._low + points * self._high, self._low, self._high)
        return dict(zip(self.names, values.T, strict=True))

    def cost(self, points: Array) -> Array:
        return _checks.numbers(self._cost(self.design(points)), "A design's cost")

    def chances(self, points: Array) -> Array:
        """Reliability, unreliability and β, each with the axes (constraint, design)."""
        return np.stack([self._ask(each, points) for each in self._constraints], axis=1)

    def _ask(self, constraint: UserFunction, points: Array) -> Array:
        """One constraint's chances. A design at which FORM does not converge counts as unsafe."""
        try:
            return constraint(self.design(points)).T[:3]
        except NoDesignPoint:
            if len(points) > 1:
                return np.hstack([self._ask(constraint, x) for x in np.array_split(points, 2)])
            self._lost += 1
            if self._lost > scaled(_MOST_LOST):
                raise
            return _chances(0.0, "", (1,)).T[:3]

    def judge(self, points: Array) -> Array:
        """The costs, and then each constraint's slacks."""
        return np.vstack([self.cost(points), self.chances(points)[2] - self._needed])

    def calls(self) -> int:
        return max(each.calls.batches for each in self._constraints)

    def flat(self, point: Array) -> bool:
        """Whether a reliability is as good as 0 here, so that it has no slope to follow."""
        return bool(self.chances(point[None])[0].min() < 1e-12)

    def verdict(self, point: Array, history: tuple[float, ...]) -> Optimum:
        """Judge the final design once more, and this time let its warnings through."""
        works, fails, beta = self.chances(point[None])[:, :, 0]
        slacks, each = beta - self._needed[:, 0], tuple(works.tolist())
        tightest = float(works[slacks.argmin()]), float(fails[slacks.argmin()])
        if self._lost:
            doubt = f"FORM did not converge at {self._lost} of the designs tried"
            result = "They counted as unsafe, so a cheaper design may have been missed"
            warnings.warn(f"{doubt}. {result}.", ModelWarning, stacklevel=3)
        if slacks.min() >= 0:
            design = {name: float(x[0]) for name, x in self.design(point[None]).items()}
            spent = float(self.cost(point[None])[0])
            return Optimum(True, design, spent, *tightest, history=history, reliabilities=each)
        if works.min() < 1e-12:
            doubt = "No feasible design was found, but a small region of them may have been missed"
            cause = "a reliability is all but 0 even at the best design tried"
            advice = "If you know of a design that is nearly safe enough, pass it as `start`."
            warnings.warn(f"{doubt}: {cause}. {advice}", ModelWarning, stacklevel=3)
        return Optimum(False, None, None, None, None, *tightest, reliabilities=each)


def _chances(found: object, what: str, shape: Shape) -> Array:
    """Reliability, unreliability, β, and what a single call must repeat, on a last axis."""
    if isinstance(found, FormResult):  # a design whose search failed is not known to be safe
        beta = np.clip(np.fmax(returned(found.beta, what, shape), -np.inf), -1e3, 1e3)
        return np.stack([ndtr(beta), ndtr(-beta), beta, beta], axis=-1)
    given: list[object]
    if isinstance(found, Estimate):
        given = [1 - found.probability, found.probability]
    else:
        given = [getattr(found, "reliability", found), getattr(found, "unreliability", 0.0)]
    works, fails = (returned(each, what, shape) for each in given)
    works = _checks.numbers(works, "A design's reliability", 0, 1)
    fails = 1 - works if given[0] is found else fails
    beta = np.where(fails < 0.5, -ndtri(fails), ndtri(works))
    # A bundle averages over a random load for all its designs together, so they affect each other
    # slightly. Its β is compared to about 0.002, which the offset sees to, and only within ±6.
    repeated = np.clip(beta, -6, 6) + 1e3 if hasattr(found, "unreliability") else beta
    return np.stack([works, fails, np.clip(beta, -FAR, FAR), repeated], axis=-1)
