"""Means over time, by adaptive quadrature of the exact curve::

MTTF = ∫₀^∞ R(t) dt          mean unavailability = (1/T) ∫₀ᵀ Q(t) dt
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import InputError, LimitError
from relbook.faulttree._draws import Uncertain
from relbook.faulttree._elements import Event
from relbook.faulttree._exact._solver import Plan
from relbook.faulttree._repair import PeriodicTest, repairs

Curve: TypeAlias = Callable[[Array], Array]  # from [time] to [row, time], perhaps flattened

SECONDS = 30.0  # nominal, for one average
MAX_TESTS = 200_000
_MAX_PANELS = 2000
_MANY_PANELS = 50  # beyond which they are short, and start with few points
_CELLS = 1 << 21  # rows times points held at once
_CURVE = "Ask for the curve itself, at the times that matter."
_SHORTER = "Average over a shorter time: under periodic tests the curve repeats itself."
_FEWER = " Or ask for fewer draws."
_LAST = 690.0  # the logarithm of the longest time that floats can hold


def mean_time(plan: Plan) -> float:
    """Infinite if the system may never fail."""
    if plan.parts and plan.skeleton.root in plan.skeleton.parts.leader:
        chain, speeds = plan.parts[0]
        return chain.mean_time(speeds)
    if plan.probabilities(np.array([np.inf]))[1][0] > 0:
        return math.inf
    scales = [1 / speed for part in plan.parts for speed in part.speeds]
    scales += [scale for event in plan.events if (scale := _scale(event))]
    if not scales:
        return 0.0
    # A first look, on a grid of log t, finds where t R(t) is not negligible.
    low, high = math.log(min(scales) / len(scales)) - 32, math.log(max(scales)) + 6
    while True:
        low, high = max(low, -_LAST), min(high, _LAST)
        grid = np.linspace(low, high, math.ceil((high - low) / 2) + 1)
        heights = _heights(plan, grid)
        if not heights.any() and (low == -_LAST or not plan.probabilities(np.zeros(1))[1][0]):
            return 0.0
        matter = np.flatnonzero(heights >= 1e-14 * heights.max())
        if matter[0] == 0 and low > -_LAST:
            low -= 30
        elif matter[-1] < len(grid) - 1:
            edges = grid[max(matter[0] - 1, 0) : matter[-1] + 2]
            return _integrate(partial(_heights, plan), edges, edges[-1:]).item()
        elif high < _LAST:
            high += 30 if plan.parts else 200
        else:
            raise LimitError("The reliability falls too slowly to find its area.", advice=_CURVE)


def mean_probability(plan: Plan, ends: Array) -> Array:
    """[draw, end]: the top event's probability, averaged from 0 to each of the `ends`."""
    samples = plan.solver.samples
    return np.minimum(averaged(lambda t: plan.probabilities(t)[0], plan, ends, samples), 1.0)


def averaged(
    curve: Curve, plan: Plan, ends: Array, rows: int, others: Sequence[Event] = ()
) -> Array:
    """[row, end]: the means of `rows` curves from 0 to each end, all in one pass.

    The first rows are the plan's probability in each draw, and decide how fine the panels are. Any
    further rows are about the events `others`.
    """
    samples, last = plan.solver.samples, ends.max(initial=0)
    budget = Budget(SECONDS, "Averaging over the mission", _SHORTER + _FEWER * (samples > 1))
    cost = samples * _cost(plan) * (5 if others else 1) + 2e-8 * rows  # of one time
    means = np.empty((rows, len(ends)))
    if not ends.all():
        means[:, ends == 0] = curve(np.zeros(1)).reshape(rows, 1)
    if not last:
        return means
    stops = np.unique(ends[ends > 0])
    edges = np.union1d(_edges(plan, others or plan.events, last), stops)
    order = 2 if len(edges) > _MANY_PANELS else 12
    budget.require(3 * order * len(edges) * cost)

    def paid(shares: Array) -> Array:
        budget.spend(cost * len(shares))
        return curve(last * shares).reshape(rows, -1)

    step = max(1, int(min(_CELLS / rows, 1 / cost)))
    tolerance = 1e-10 if samples == 1 else 1e-6
    areas = _integrate(paid, edges / last, stops / last, tolerance, order, step, samples)
    means[:, ends > 0] = (areas / (stops / last))[:, stops.searchsorted(ends[ends > 0])]
    return means


def _cost(plan: Plan) -> float:
    """The nominal seconds that the plan takes for one time."""
    states = sum(chain.size for chain, _ in set(plan.parts))
    laws = sum(4 if law.repair else 1 for event in plan.events for law in repairs(event))
    return 4e-8 * (1 + len(plan.events) + laws) + 1e-8 * plan.static.diagram.size + 2e-7 * states


def _edges(plan: Plan, events: Sequence[Event], time: float) -> Array:
    """Where the panels start: at every test, since the curve drops there.

    After each start they grow fourfold from the shortest time scale, since a quick repair would
    slip between the nodes of a long panel.
    """
    laws = [law for event in events for law in repairs(event)]
    tests = {(law.first, law.interval) for law in laws if isinstance(law, PeriodicTest)}
    if any(isinstance(number, Uncertain) for test in tests for number in test):
        raise InputError(
            "The times of some tests are uncertain, which the mean unavailability does not model. "
            "Give them as plain numbers, and try one schedule after another."
        )
    if (count := sum(max(time - first, 0) / interval for first, interval in tests)) > MAX_TESTS:
        reason = f"There are {count:,.0f} tests by time {time:g}; the limit is {MAX_TESTS:,}."
        raise LimitError(reason, advice=_SHORTER)
    drops = [np.arange(first, time, interval) for first, interval in tests if first < time]
    shifts = [min(getattr(event.lifetime, "shift", 0), time) for event in events]
    starts = np.unique(np.concatenate([[0, time], shifts, *drops]))
    rates = [speed for part in plan.parts for speed in part.speeds]
    rates += [law.rate + (law.repair or 0) for law in laws]
    rates += [1 / scale for e in events if not repairs(e) and (scale := _scale(e, time))]
    offsets = 4.0 ** np.arange(20) * max(1 / max([*rates, 1 / time]), 1e-12 * time)
    return np.union1d(starts, (starts[:-1, None] + offsets)[offsets < np.diff(starts)[:, None]])


def _scale(event: Event, until: float = math.inf) -> float:
    """A time by which the event has done half of the failing that it ever does after time 0."""
    if event.lifetime is None:
        return event.phases / event.rate if event.rate else 0.0
    times = np.minimum(np.exp(np.arange(-_LAST, _LAST, 2.0)), until)
    failed = event.probabilities(times)[0]
    half = times[np.argmax(failed >= (failed[0] + failed[-1]) / 2)]
    return float(half) if failed[-1] > failed[0] else 0.0


def _heights(plan: Plan, logs: Array) -> Array:
    times = np.exp(logs)
    return times * plan.probabilities(times)[1]


def _integrate(
    curve: Curve,
    edges: Array,
    stops: Array,
    tolerance: float = 1e-12,
    order: int = 12,
    step: int = _CELLS,
    judged: int = 1,
) -> Array:
    """[row, stop]: the areas from the first edge to each stop, by Gauss-Legendre panels.

    A panel is settled once doubling its points changes nothing in the first `judged` rows. At
    sixteen points or more it is halved instead. The curve gets about `step` points at a time.
    """

    def areas(order: int) -> Array:
        points, weights = np.polynomial.legendre.leggauss(order)
        nodes = starts[:, None] + widths[:, None] * (points + 1) / 2
        chunks = np.array_split(nodes, min(len(nodes), math.ceil(nodes.size / step)))
        sums = [curve(chunk.ravel()).reshape(-1, *chunk.shape) @ weights for chunk in chunks]
        return np.hstack(sums) * widths / 2

    starts, widths = edges[:-1], np.diff(edges)
    coarse = areas(order)
    totals = np.zeros((len(coarse), len(stops)))
    while len(starts) <= _MAX_PANELS + 2 * len(edges):
        fine, stop = areas(2 * order), stops[:-1].searchsorted(starts, "right")
        reached = totals[:judged].copy()
        np.add.at(reached.T, stop, fine[:judged].T)
        allowed = tolerance * reached.cumsum(axis=1)[:, stop]
        settled = (np.abs(fine[:judged] - coarse[:judged]) <= allowed).all(axis=0)
        np.add.at(totals.T, stop[settled], fine.T[settled])
        if settled.all():
            return totals.cumsum(axis=1)
        starts, widths, coarse = starts[~settled], widths[~settled], fine[:, ~settled]
        if order < 8:
            order *= 2
        else:
            starts, widths = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
            coarse = areas(order)
    raise LimitError("The area under the curve did not converge: it is too rough.", advice=_CURVE)
