"""Searches of the box of designs, scaled to the unit cube. Points are rows."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # its subpackages load when they are first used

from relbook._arrays import Array
from relbook._budget import scaled
from relbook._errors import LimitError

_STARTS = 3
_MOVES = 100
_DIFFERENCE = 1e-6  # of a variable's range
_BITS = 16  # for each variable
_BATCH = 256  # designs in each round of the wider search
_PATIENCE = 4096  # calls of a constraint for which it goes on, past 1,024 designs a variable


class Problem:
    """`judge` takes points to rows: their costs, and then each constraint's slacks.

    `calls` tells how often the busiest constraint has been called, on arrays or on numbers.
    """

    def __init__(self, judge: Callable[[Array], Array], calls: Callable[[], int]) -> None:
        self.judge, self.calls = judge, calls
        self._slopes: dict[bytes, Array] = {}

    def linear(self, point: Array) -> Array:
        """Cost and slacks, each followed by its gradient, from one call and within the bounds."""
        if (key := point.tobytes()) not in self._slopes:
            point = np.clip(point, 0, 1)
            step, d = _DIFFERENCE * np.eye(len(point)), len(point)
            above, below = np.minimum(point + step, 1), np.maximum(point - step, 0)
            found = self.judge(np.vstack([point, above, below]))
            slopes = (found[:, 1 : d + 1] - found[:, d + 1 :]) / (above - below).diagonal()
            self._slopes[key] = np.hstack([found[:, :1], slopes])
        return self._slopes[key]


def shortfall(slacks: Array, aim: float = 0.0) -> Array:
    """How far each design is from having the slack `aim` in every constraint."""
    return np.linalg.norm(np.maximum(aim - slacks, 0), axis=0)


def spread(d: int, seed: int) -> Array:
    """Designs all over the box: its corners, or two of them if they are many, and Sobol points."""
    corners = list(itertools.product((0.0, 1.0), repeat=d)) if d <= 5 else [[0.0] * d, [1.0] * d]
    return np.vstack([corners, scipy.stats.qmc.Sobol(d, rng=seed).random_base2(6 if d <= 2 else 7)])


def climb(problem: Problem, starts: Array) -> Array:
    """The first feasible design that can be reached from these, or else the nearest to feasible."""

    def risk(point: Array, aim: float = 0.0) -> tuple[float, Array]:
        found = problem.linear(point)[1:]
        short = np.maximum(aim - found[:, 0], 0)
        length = float(np.linalg.norm(short))
        return length, -short @ found[:, 1:] / (length or 1.0)

    ends, box = [starts[0]], [(0, 1)] * starts.shape[1]
    for point in starts[:_STARTS]:
        for aim in 1.0, 1e-4:  # well inside the feasible region, if there is room
            point = scipy.optimize.minimize(risk, point, (aim,), "L-BFGS-B", jac=True, bounds=box).x
            if not risk(point)[0]:
                return point
        ends.append(point)
    return min(ends, key=lambda point: risk(point)[0])


def explore(
    problem: Problem, points: Array, slacks: Array, flat: Callable[[Array], bool], seed: int
) -> Array:
    """A feasible design, or else the nearest to feasible, when none of the `points` is.

    Where a reliability is 0 there is no slope to climb. So while the best design is `flat`, more
    are tried: some at random, faces of the box included, and some bred from the best so far.
    """
    rng, d, begun = np.random.default_rng(seed), points.shape[1], problem.calls()
    short, record = shortfall(slacks), np.inf
    for tried in range(0, 1 + int(scaled(2**17 - 1)), _BATCH):
        order = np.argsort(short, kind="stable")[:32]
        points, short = points[order], short[order]
        if short[0] < record:
            points[0] = best = climb(problem, points)
            short[0] = record = float(shortfall(problem.linear(best)[1:, 0]))
            if not record or not flat(best):
                break
        if tried >= scaled(1024 * d) and problem.calls() - begun > scaled(_PATIENCE):
            break
        new = np.clip(rng.uniform(-0.1, 1.1, (_BATCH, d)), 0, 1)
        if short[0] < short[-1]:
            parents = (len(points) * rng.random((_BATCH // 2, d)) ** 3).astype(int)
            inherited = rng.random(parents.shape) > 1 / d
            np.copyto(new[::2], points[parents, np.arange(d)], where=inherited)
        points = np.vstack([points, new])
        short = np.append(short, shortfall(problem.judge(new)[1:]))
    return best


def descend(problem: Problem, points: Array, judged: Array, given: Array) -> Array:
    """Search from the `given` points, the cheapest feasible one, and those furthest from these."""
    costs, slacks = judged[0], judged[1:].min(axis=0)
    scale = float(np.ptp(costs)) or 1.0
    margin = min(1e-8, slacks.max() / 2)  # aim inside, as SLSQP ends on either side of its aim
    feasible, cheapest = points[slacks >= 0], costs[slacks >= 0].min()
    starts = [feasible[costs[slacks >= 0].argmin()]]
    if _noisy(problem, points[np.abs(slacks).argmin()]):
        return _cobyla(problem, starts[0], scale)
    while len(starts) < min(_STARTS, len(feasible)):
        distances = np.linalg.norm(feasible[:, None] - np.array(starts), axis=-1).min(axis=1)
        starts.append(feasible[distances.argmax()])
    ends = [_travel(problem, start, scale, margin) for start in [*starts, *given]]
    reached = [end for end in ends if end is not None]
    best = min(reached, key=lambda end: problem.linear(end)[0, 0], default=None)
    if best is None or problem.linear(best)[0, 0] > cheapest + 1e-7 * scale:
        raise LimitError(
            "The target can be met, but the gradient search did not converge from any start. "
            "The cost or a reliability may have a jump, a kink or noise in it.",
            advice="Give each mode of failure as a constraint of its own, or use method='genetic'.",
        )
    return best


def _noisy(problem: Problem, point: Array) -> bool:
    """Whether the least slack jitters along a short line, as a sampled reliability does."""
    line = point + 2e-4 * np.arange(8)[:, None] * (0.6 - point)
    slack = problem.judge(line)[1:].min(axis=0)
    rise, jitter = (np.median(np.abs(np.diff(slack, order))) for order in (1, 3))
    return bool(jitter > max(rise, 1e-3))


def _cobyla(problem: Problem, start: Array, scale: float) -> Array:
    """The cheapest feasible design that a search without gradients meets, to 0.1 % of the box."""
    seen: dict[tuple[float, ...], Array] = {}

    def judged(point: Array) -> Array:
        if (key := tuple(np.clip(point, 0, 1))) not in seen:
            seen[key] = problem.judge(np.array([key]))[:, 0]
        return seen[key]

    spare = {"type": "ineq", "fun": lambda x: np.r_[judged(x)[1:] - 0.005, x, 1 - x]}
    how = {"method": "COBYLA", "constraints": spare, "options": {"rhobeg": 0.1, "tol": 1e-3}}
    scipy.optimize.minimize(lambda x: judged(x)[0] / scale, start, **how)
    return np.array(min(seen, key=lambda key: (seen[key][1:].min() < 0, seen[key][0])))


class _Astray(Exception):
    """The search has left the feasible designs for a place with no slope to lead it back."""


def _travel(problem: Problem, point: Array, scale: float, margin: float) -> Array | None:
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
        elif reach < 1 and np.abs(end - point).max() > 0.99 * reach:
            point, reach = end, 2 * reach
        else:  # SLSQP also reports success when it has stalled, which a small box shows up
            near = _slsqp(problem, end, reach := min(reach, 1e-4), scale, margin)
            point = end if near is None else near
            if problem.linear(point)[0, 0] > problem.linear(end)[0, 0] - 1e-7 * scale:
                return end
    return None


def _slsqp(
    problem: Problem, start: Array, reach: float, scale: float, margin: float
) -> Array | None:
    """The optimum within `reach` of a feasible start, or None."""

    def slack(point: Array) -> Array:
        found = problem.linear(point)[1:]
        if ((found[:, 0] < 0) & ~found[:, 1:].any(axis=1)).any():
            raise _Astray
        return found[:, 0] - margin

    low, high = np.maximum(start - reach, 0), np.minimum(start + reach, 1)
    first = problem.linear(start)[0, 0]
    try:
        found = scipy.optimize.minimize(
            lambda x: (problem.linear(x)[0, 0] - first) / scale,
            start,
            jac=lambda x: problem.linear(x)[0, 1:] / scale,
            method="SLSQP",
            bounds=list(zip(low, high, strict=True)),
            constraints={"type": "ineq", "fun": slack, "jac": lambda x: +problem.linear(x)[1:, 1:]},
            options={"ftol": 1e-9, "maxiter": 30 + 10 * len(start)},
        )
    except _Astray:
        return None
    end = np.where(found.x < low + 1e-12, low, np.where(found.x > high - 1e-12, high, found.x))
    cost, *spare = problem.linear(end)[:, 0]
    return end if found.success and min(spare) >= 0 and cost <= first + 1e-7 * scale else None


def evolve(
    problem: Problem,
    safest: Array,
    population: int,
    generations: int,
    mutation: float,
    seed: int,
) -> tuple[Array, list[float]]:
    """Tournaments, one-point crossover and bit flips, on Gray-coded strings. The fittest survive.

    One founder is the safest design known, so that a narrow feasible region is not missed.
    Returns the best design, and the lowest feasible cost after each generation.
    """
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem as Base
    from pymoo.operators.crossover.pntx import SinglePointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.optimize import minimize

    history: list[float] = []
    d, powers = len(safest), 2 ** np.arange(_BITS)[::-1]

    def decode(strings: Any) -> Array:
        bits = np.logical_xor.accumulate(strings.reshape(-1, d, _BITS).astype(bool), axis=-1)
        return bits @ powers / powers.sum()

    class Fitness(Base):
        def _evaluate(self, strings: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            found = problem.judge(decode(strings))
            out["F"], out["G"] = found[0], shortfall(found[1:])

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
    if best is None or problem.judge(point := decode(best)[:1])[1:].min() < 0:
        raise LimitError(
            "The target can be met, but the genetic algorithm found no design that does.",
            advice="Give it more generations, or use method='gradient'.",
        )
    return point[0], history
