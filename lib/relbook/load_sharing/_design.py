"""Reliability-based design: the cheapest design within bounds that meets a target."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.load_sharing import _inputs
from relbook.load_sharing._bundle import Outcome
from relbook.load_sharing._inputs import Array

MAX_DESIGN_VARIABLES = 30
_STARTS = 3
_MOVES = 100
_DIFFERENCE = 1e-6  # of a variable's range
_BITS = 16  # for each variable


@dataclass(frozen=True)
class Optimum(Shown):
    """The cheapest design found or, if `feasible` is False, no design at all.

    Then `highest_reliability` and its complement `lowest_unreliability` are the best that the
    bounds allow, and the rest is None.
    `history` is the genetic algorithm's lowest feasible cost after each generation.
    """

    feasible: bool
    design: dict[str, float] | None = None
    cost: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    highest_reliability: float | None = None
    lowest_unreliability: float | None = None
    history: tuple[float, ...] = field(default=(), repr=False)


def optimise(
    cost: Callable[..., Any],
    reliability: Callable[..., Any],
    bounds: Mapping[str, tuple[float, float]],
    target: float,
    *,
    method: str = "gradient",
    population: int = 100,
    generations: int = 50,
    mutation: float = 0.1,
    seed: int = 0,
) -> Optimum:
    """Minimise ``cost(**design)`` subject to ``reliability(**design) >= target``.

    `bounds` gives each design variable's (minimum, maximum). Both functions get arrays, one
    element for each design; `reliability` returns an `Outcome`, or plain reliabilities.

    "gradient" runs SLSQP from several feasible designs. "genetic" evolves a `population` of binary
    strings for some `generations`, flipping each bit with probability `mutation`. Either way the
    answer is checked against the target before it is returned.
    """
    _inputs.choice(method, "method", ("gradient", "genetic"))
    population = _inputs.count(population, "population", 4, 10_000)
    generations = _inputs.count(generations, "generations", 1, 1_000_000 // population)
    mutation, seed = _inputs.number(mutation, "mutation", 0, 1), _inputs.count(seed, "seed", 0)
    problem = _Problem(cost, reliability, bounds, _inputs.number(target, "target", 0, 1))

    points = _spread(len(problem.names), seed)
    costs, slacks = problem.judge(points)
    if slacks.max() < 0:
        safest = _safest(problem, points[np.argsort(-slacks, kind="stable")[:_STARTS]])
        points = np.vstack([points, safest])
        costs, slacks = np.hstack([(costs, slacks), problem.judge(safest)])
        if slacks[-1] < 0:
            works, fails = (float(value[0]) for value in problem.chances(safest))
            return Optimum(False, highest_reliability=works, lowest_unreliability=fails)

    history: list[float] = []
    if method == "genetic":
        safest = points[slacks.argmax()]
        best = _evolve(problem, safest, population, generations, mutation, seed, history)
    else:
        best = _descend(problem, points, costs, slacks)
    design = {name: float(value[0]) for name, value in problem.design(best[None]).items()}
    works, fails = (float(value[0]) for value in problem.chances(best[None]))
    spent = float(problem.cost(best[None])[0])
    return Optimum(True, design, spent, works, fails, history=tuple(history))


class _Problem:
    """The problem on the unit cube. Points are rows."""

    def __init__(
        self, cost: Callable[..., Any], reliability: Callable[..., Any], bounds: Any, target: float
    ) -> None:
        if not (isinstance(bounds, Mapping) and bounds and all(isinstance(n, str) for n in bounds)):
            raise InputError(
                "bounds must map each design variable's name to its (minimum, maximum), "
                f"not {_inputs.brief(bounds)}."
            )
        _inputs.count(len(bounds), "The number of design variables", 1, MAX_DESIGN_VARIABLES)
        ends = [_inputs.numbers(pair, f"A bound of {name!r}") for name, pair in bounds.items()]
        for name, pair in zip(bounds, ends, strict=True):
            if pair.shape != (2,) or pair[0] > pair[1]:
                raise InputError(
                    f"The bounds of {name!r} must be a minimum and then a maximum that is no "
                    f"smaller, not {_inputs.brief(bounds[name])}."
                )
        _inputs.accepts(cost, "cost", bounds)
        _inputs.accepts(reliability, "reliability", bounds)
        self.names, self._cost, self._reliability = list(bounds), cost, reliability
        self._low, self._high = np.transpose(ends)
        # The ends of the scale are put just within reach of probabilities that underflow.
        self._allowed = {0.0: 7.0, 1.0: -690.0}.get(target) or np.log(-np.log(target))
        self._slopes: dict[bytes, Array] = {}

    def design(self, points: Array) -> dict[str, Array]:
        values = np.clip((1 - points) * self._low + points * self._high, self._low, self._high)
        return dict(zip(self.names, values.T, strict=True))

    def cost(self, points: Array) -> Array:
        found = _inputs.call(self._cost, self.design(points))
        return _inputs.numbers(_inputs.returned(found, "cost", (len(points),)), "A design's cost")

    def chances(self, points: Array) -> tuple[Array, Array]:
        """Reliability and unreliability."""
        found = _inputs.call(self._reliability, self.design(points))
        both = [found.reliability, found.unreliability] if isinstance(found, Outcome) else [found]
        if isinstance(found, np.ndarray) and found.size and isinstance(found.flat[0], Outcome):
            both = [[o.reliability for o in found], [o.unreliability for o in found]]  # one by one
        works, *fails = (_inputs.returned(each, "reliability", (len(points),)) for each in both)
        works = _inputs.numbers(works, "A design's reliability", 0, 1)
        return works, fails[0] if fails else 1 - works

    def judge(self, points: Array) -> Array:
        """The costs, and the slacks, which are negative where the target is missed.

        Reliability is flat near 0 and near 1, so the slack compares log(−log R), which is not.
        """
        works, fails = self.chances(points)
        with np.errstate(divide="ignore"):
            hazard = np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))
        return np.stack([self.cost(points), self._allowed - np.log(np.clip(hazard, 1e-300, 750))])

    def linear(self, point: Array) -> Array:
        """Cost and slack, each followed by its gradient, from one call and within the bounds."""
        if (key := point.tobytes()) not in self._slopes:
            point = np.clip(point, 0, 1)
            step, d = _DIFFERENCE * np.eye(len(point)), len(point)
            above, below = np.minimum(point + step, 1), np.maximum(point - step, 0)
            found = self.judge(np.vstack([point, above, below]))
            slopes = (found[:, 1 : d + 1] - found[:, d + 1 :]) / (above - below).diagonal()
            self._slopes[key] = np.hstack([found[:, :1], slopes])
        return self._slopes[key]


def _spread(d: int, seed: int) -> Array:
    """Designs all over the box: its corners, or two of them if they are many, and Sobol points."""
    from scipy.stats import qmc

    corners = list(itertools.product((0.0, 1.0), repeat=d)) if d <= 5 else [[0.0] * d, [1.0] * d]
    return np.vstack([corners, qmc.Sobol(d, rng=seed).random_base2(6 if d <= 2 else 7)])


def _safest(problem: _Problem, starts: Array) -> Array:
    """The most reliable design that can be reached from these, as one row."""
    from scipy.optimize import minimize

    def risk(point: Array) -> tuple[float, Array]:
        slack = problem.linear(point)[1]
        return -slack[0], -slack[1:]

    box = [(0, 1)] * starts.shape[1]
    ends = [minimize(risk, x, jac=True, method="L-BFGS-B", bounds=box).x for x in starts]
    return min([starts[0], *ends], key=lambda point: risk(point)[0])[None]


def _descend(problem: _Problem, points: Array, costs: Array, slacks: Array) -> Array:
    """Search from the cheapest feasible point, and from the feasible points furthest from it."""
    scale = float(np.ptp(costs)) or 1.0
    margin = min(1e-8, slacks.max() / 2)  # aim inside, as SLSQP ends on either side of its aim
    feasible, cheapest = points[slacks >= 0], costs[slacks >= 0].min()
    starts = [feasible[costs[slacks >= 0].argmin()]]
    while len(starts) < min(_STARTS, len(feasible)):
        distances = np.linalg.norm(feasible[:, None] - np.array(starts), axis=-1).min(axis=1)
        starts.append(feasible[distances.argmax()])
    ends = [end for start in starts if (end := _travel(problem, start, scale, margin)) is not None]
    best = min(ends, key=lambda end: problem.linear(end)[0, 0], default=None)
    if best is None or problem.linear(best)[0, 0] > cheapest + 1e-7 * scale:
        raise LimitError(
            "The target can be met, but the gradient search did not converge from any start. "
            "The cost or the reliability may have a jump or noise in it: use method='genetic'."
        )
    return best


class _Astray(Exception):
    """The search has left the feasible designs for a place with no slope to lead it back."""


def _travel(problem: _Problem, point: Array, scale: float, margin: float) -> Array | None:
    """A feasible local optimum, or None.

    With little scatter the reliability falls off a cliff, and a long step goes astray. Then the
    search is repeated within a smaller box, which moves along with it.
    """
    reach = 1.0
    for _ in range(_MOVES):
        end = _slsqp(problem, point, reach, scale, margin)
        if end is None:
            if (reach := reach / 4) < 1e-7:
                break
        elif reach >= 1 or np.abs(end - point).max() < 0.99 * reach:
            return end
        else:
            point, reach = end, 2 * reach
    return None


def _slsqp(
    problem: _Problem, start: Array, reach: float, scale: float, margin: float
) -> Array | None:
    """The optimum within `reach` of a feasible start, or None."""
    from scipy.optimize import minimize

    def slack(point: Array) -> float:
        value, *slopes = problem.linear(point)[1]
        if value < 0 and not any(slopes):
            raise _Astray
        return value - margin

    low, high = np.maximum(start - reach, 0), np.minimum(start + reach, 1)
    first = problem.linear(start)[0, 0]
    try:
        found = minimize(
            lambda x: (problem.linear(x)[0, 0] - first) / scale,
            start,
            jac=lambda x: problem.linear(x)[0, 1:] / scale,
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints={"type": "ineq", "fun": slack, "jac": lambda x: +problem.linear(x)[1, 1:]},
            options={"ftol": 1e-9, "maxiter": 30 + 10 * len(start)},
        )
    except _Astray:
        return None
    end = np.where(found.x < low + 1e-12, low, np.where(found.x > high - 1e-12, high, found.x))
    cost, spare = problem.linear(end)[:, 0]
    return end if found.success and spare >= 0 and cost <= first + 1e-7 * scale else None


def _evolve(
    problem: _Problem,
    safest: Array,
    population: int,
    generations: int,
    mutation: float,
    seed: int,
    history: list[float],
) -> Array:
    """Tournaments, one-point crossover and bit flips, on Gray-coded strings. The fittest survive.

    One founder is the safest design known, so that a narrow feasible region is not missed.
    """
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import SinglePointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.optimize import minimize

    d, powers = len(safest), 2 ** np.arange(_BITS)[::-1]

    def decode(strings: Any) -> Array:
        bits = np.logical_xor.accumulate(strings.reshape(-1, d, _BITS).astype(bool), axis=-1)
        return bits @ powers / powers.sum()

    class Fitness(Problem):
        def _evaluate(self, strings: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], slacks = problem.judge(decode(strings))
            out["G"] = -slacks

    def record(algorithm: Any) -> None:
        best = algorithm.opt[0]
        history.append(float(best.F[0]) if best.G[0] <= 0 else np.nan)

    founders = np.random.default_rng(seed).random((population, d * _BITS)) < 0.5
    whole = np.rint(safest * powers.sum()).astype(int)
    founders[0] = ((whole ^ whole >> 1)[:, None] & powers > 0).ravel()
    algorithm = GA(
        pop_size=population,
        sampling=founders,
        crossover=SinglePointCrossover(),
        mutation=BitflipMutation(prob=1.0, prob_var=mutation),
        eliminate_duplicates=False,
    )
    fitness = Fitness(n_var=d * _BITS, n_obj=1, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
    best = minimize(fitness, algorithm, ("n_gen", generations), seed=seed, callback=record).X
    if best is None or problem.judge(point := decode(best)[:1])[1, 0] < 0:
        raise LimitError(
            "The target can be met, but the genetic algorithm found no design that does. "
            "Give it more generations, or use method='gradient'."
        )
    return point[0]
