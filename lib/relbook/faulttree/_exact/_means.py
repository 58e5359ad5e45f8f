"""Means over time, by adaptive quadrature of the exact curve::

MTTF = ∫₀^∞ R(t) dt          mean unavailability = (1/T) ∫₀ᵀ Q(t) dt
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from relbook._arrays import Array
from relbook._errors import LimitError
from relbook.faulttree._elements import Event
from relbook.faulttree._exact._solver import Plan
from relbook.faulttree._repair import PeriodicTest, repairs

_MAX_PANELS = 2000
MAX_TESTS = 20_000
_CURVE = "Ask for the curve itself, at the times that matter."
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
            return _integrate(partial(_heights, plan), grid[max(matter[0] - 1, 0) : matter[-1] + 2])
        elif high < _LAST:
            high += 30 if plan.parts else 200
        else:
            raise LimitError("The reliability falls too slowly to find its area.", advice=_CURVE)


def mean_probability(plan: Plan, time: float) -> float:
    """The top event's probability, averaged from 0 to `time`.

    It drops at every test, so the panels start there. After each start they grow fourfold from the
    shortest time scale, since a quick repair would slip between the nodes of a long panel.
    """
    if not time:
        return plan.probabilities(np.zeros(1))[0].item()
    laws = {law for event in plan.events for law in repairs(event)}
    tests = {(law.first, law.interval) for law in laws if isinstance(law, PeriodicTest)}
    if (count := sum(max(time - first, 0) / interval for first, interval in tests)) > MAX_TESTS:
        raise LimitError(
            f"There are {count:,.0f} tests by time {time:g}; the limit is {MAX_TESTS:,}.",
            advice="Average over a shorter time: the curve repeats itself.",
        )
    drops = [np.arange(first, time, interval) for first, interval in tests if first < time]
    starts = np.unique(np.concatenate([[0, time], *drops]))
    rates = [speed for part in plan.parts for speed in part.speeds]
    rates += [law.rate + (law.repair or 0) for law in laws]
    rates += [1 / scale for e in plan.events if not repairs(e) and (scale := _scale(e, time))]
    offsets = 4.0 ** np.arange(20) * max(1 / max([*rates, 1 / time]), 1e-12 * time)
    inner = (starts[:-1, None] + offsets)[offsets < np.diff(starts)[:, None]]

    def curve(shares: Array) -> Array:
        return plan.probabilities(time * shares.ravel())[0].reshape(shares.shape)

    return min(_integrate(curve, np.union1d(starts, inner) / time, 1e-10), 1.0)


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
    return times * plan.probabilities(times.ravel())[1].reshape(times.shape)


def _integrate(curve: Callable[[Array], Array], edges: Array, tolerance: float = 1e-12) -> float:
    """Gauss-Legendre panels. Each is halved until its halves agree with it."""
    points, weights = np.polynomial.legendre.leggauss(12)
    starts, widths, total = edges[:-1], np.diff(edges), 0.0
    while len(starts) <= _MAX_PANELS + 2 * len(edges):
        lefts = np.stack([starts, starts, starts + widths / 2])
        spans = np.stack([widths, widths / 2, widths / 2])
        nodes = lefts[..., None] + spans[..., None] * (points + 1) / 2
        whole, first, second = curve(nodes) @ weights * spans / 2
        halves = first + second
        settled = np.abs(whole - halves) <= tolerance * (total + halves.sum())
        total += halves[settled].sum()
        if settled.all():
            return float(total)
        starts, widths = lefts[1:, ~settled].ravel(), spans[1:, ~settled].ravel()
    raise LimitError("The area under the curve did not converge: it is too rough.", advice=_CURVE)
