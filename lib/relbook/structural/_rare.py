"""The probability of a rare event, with no design point: adaptive importance sampling.

1. Find where the limit state fails. Two populations of points get there by different roads, so
   that a limit state which misleads one does not mislead the other (`_search/populations.py`).
2. Fit a mixture q of normal distributions to them (`_search/mixture.py`).
3. Draw new points u from q. However well q fits, this is unbiased::

       P(g < 0) = mean of 1[g(u) < 0] · φ(u) / q(u)

4. If the weights φ/q are so uneven that their spread cannot be trusted, repeat step 1 several
   times instead. Each repeat is an independent estimate, and their spread gives the error.

Each of a list of modes goes through these steps alone, on its own scale. A point at which k modes
fail counts 1/k for each of them, so that their estimates add up to that of the structure.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from relbook import _checks
from relbook._arrays import Array
from relbook._budget import OutOfCalls, scaled
from relbook._errors import ModelWarning
from relbook.structural._estimate import Estimate
from relbook.structural._search import populations
from relbook.structural._search.mixture import Mixture
from relbook.structural._search.populations import RareEvent, by_levels, by_shrinking
from relbook.structural.space import Correlation, Modes, Space, Variables, limit_draws

_BATCH = 20_000
_AIM = 0.01  # the relative standard error at which sampling stops
_TRUSTED = 0.04  # the largest at which the weights are even enough
_UNSEEN = 0.007  # allows for regions too slight to be found, which no weight can show
_REFITS = 3
_REPEATS = 16


def failure_probability(
    limit_state: Modes,
    variables: Variables,
    correlation: Correlation | None = None,
    seed: int = 0,
    *,
    max_calls: int | None = None,
) -> Estimate:
    """The probability that the limit state is negative, however small, and whatever its shape.

    The limit state may have corners, jumps, flat parts and several regions of failure. These
    regions are found by subset simulation and by widening the distributions. A mixture q is fitted
    to them, and new points u are drawn from it until the standard error is about 1 %::

        P(g < 0) = mean of 1[g(u) < 0] · φ(u) / q(u)

    Parameters
    ----------
    limit_state : callable or list of callable
        A function that is negative on failure. It is evaluated at some 100,000 to 2,000,000 points,
        so it should take arrays, or come with `max_calls`. For a structure that fails if any of
        several modes does, give a list: each is then searched on its own scale.
    variables : mapping
        For each argument, a continuous scipy distribution, its text or a number, in the units that
        the limit state expects. Arrays make a stack of designs, which are sampled one by one.
    correlation : mapping, optional
        Pearson's correlation for pairs of random variables, as in ``{("a", "b"): 0.5}``.
    seed : int
        The same seed gives the same estimate.
    max_calls : int, optional
        The most points at which to evaluate a costly limit state, in all. They go to FORM's design
        point first, then to the sample, and to the search for other regions as far as they reach.

    Returns
    -------
    Estimate
        The probability, its standard error and, by `Estimate.interval`, a confidence interval.
        The error includes 0.7 % of the probability, for regions too slight to be found.

    Raises
    ------
    LimitError
        If `max_calls` is spent before a failure is found.

    Warns
    -----
    ModelWarning
        If no failure (or no survival) was found at all, or if the estimate is rough, if
        `max_calls` cut the search short, or if the function raised an exception at a far point.

    Examples
    --------
    This limit state fails in two opposite corners, and FORM sees only one of them:

    >>> from scipy import stats
    >>> from relbook import structural
    >>> both = {"a": stats.norm(), "b": stats.norm()}
    >>> found = structural.failure_probability(lambda a, b: 3 - a * b, both)
    >>> round(found.probability, 3)
    0.01
    >>> low, high = found.interval(0.999)
    >>> low < 0.009819 < high
    True
    """
    space = Space(limit_state, variables, correlation, max_calls)
    return estimate(space, _checks.whole(seed, "seed"))


def estimate(space: Space, seed: int, least: int = _BATCH) -> Estimate:
    """The estimate for every design, from at `least` so many points if the calls allow."""
    if space.left < populations.ENOUGH:
        space.warn_of_calls()
    p, error, samples = estimates(space, range(space.size), seed, least)
    return Estimate(space.shaped(p), space.shaped(error), int(samples.min()), space.calls.made)


def estimates(space: Space, designs: Sequence[int], seed: int, least: int) -> Array:
    """Three rows: the probability of each of these designs, its error, and the points used."""
    limit_draws(min(2e6 * len(designs), space.calls.left), "Pass the designs in batches of 1,000.")
    found: list[tuple[float, float, int]] = []
    for single in populations.singles(space, designs):
        with space.calls.at_most(space.calls.left // (len(designs) - len(found))):
            found.append(_design(single, np.random.default_rng(seed), least))
    space.warn_of_faults()
    return np.transpose(found)


def _design(space: Space, rng: np.random.Generator, least: int) -> tuple[float, float, int]:
    """One design. If it fails more often than not, its survival is estimated: all modes at once."""
    plain = rng.standard_normal((space.dimension, min(1000, space.left // 100 + 1), 1))
    if np.isnan(g := space.margin(plain)).mean() > _AIM:
        space.defined_margin(plain, g)
    flipped, parts = bool((g < 0).mean() > 0.5), list[tuple[float, float, int]]()
    for mode in (modes := [space] if flipped else space.each()):
        with space.calls.at_most(space.calls.left // (len(modes) - len(parts))):
            others = [other for other in modes if other is not mode]
            parts.append(_rare(RareEvent(mode, rng, flipped, others), least))
    values, errors, counts = np.transpose(parts)
    rare, error = min(values.sum(), 1.0), np.hypot.reduce(errors)
    if doubt := _doubt(rare, error, "survival" if flipped else "failure"):
        warnings.warn(f"{doubt}, {space.which(np.ones(1, bool))}.", ModelWarning, stacklevel=5)
    return 1 - rare if flipped else rare, error, counts.sum()


def _doubt(rare: float, error: float, event: str) -> str:
    if not rare:
        return f"No point of {event} was found, but a small region of it may have been missed"
    if rare < 1e-80:
        return f"The probability of {event} is below 1e-80, and too small to estimate"
    rough = f"The estimate is rough: its standard error is {error / rare:.0%} of it, or more"
    return rough if error > 0.07 * rare else ""


def _find(event: RareEvent) -> tuple[list[float], list[Array]]:
    """Each road's guess, and the populations. A brief search ends at the first guess."""
    calls, guesses, found = event.space.calls, [], []
    for road in [populations.by_design_point] * event.brief + [by_levels, by_shrinking]:
        guess, u = 0.0, np.empty(0)
        with suppress(OutOfCalls), calls.at_most(calls.left * (1 + (road is by_levels)) // 3):
            guess, u = road(event, event.size)
        guesses.append(guess)
        found += [u] if u.size else []
        if event.brief and guess:
            break
    return guesses, found


def _rare(event: RareEvent, least: int) -> tuple[float, float, int]:
    """The probability of the event, its error, and the points used."""
    guesses, found = _find(event)
    if not found:
        event.space.calls.require(populations.ENOUGH * (event.brief and not any(guesses)))
        return 0.0, 0.0, event.size
    mixture, roads = _fit(event, found), len(found)
    thorough = event.dimension > 3 and not event.brief
    if thorough and (hidden := populations.by_corners(event, mixture, max(guesses))).size:
        mixture = _fit(event, found := [*found, hidden])
    weighted = value, error, _ = _weighted(event, mixture, np.hstack(found), least)
    if error <= _TRUSTED * value and value > max(guesses) / 2:
        return weighted
    if event.space.calls.limited:  # the sample has used the calls that repeats would need
        return value, max(error, max(guesses[: 1 + event.brief]) / 2 - value), weighted[2]
    # A road that misses a region comes out too low, so the one with the higher guess is repeated.
    road = by_shrinking if guesses[1] > 2 * guesses[0] else by_levels
    repeats = [road(event, event.size // 2)[0] for _ in range(_REPEATS)]
    mean, spread = float(np.mean(repeats)), float(np.std(repeats, ddof=1)) / _REPEATS**0.5
    apart = (value - mean) / (np.hypot(error, spread) or 1.0)
    plainly = 1 if len(found) > roads else 3  # neither road leads to a region that was hidden
    if apart > plainly or (apart > -3 and error < min(spread, 2 * _TRUSTED * value)):
        return weighted
    return mean, 1.09 * spread, _REPEATS * event.size // 2  # 1.09: Student's t, on so few repeats


def _fit(event: RareEvent, found: list[Array]) -> Mixture:
    """A mixture in which each population counts alike. Only a plane's points are independent."""
    weights = np.hstack([np.full(u.shape[1], event.size / u.shape[1]) for u in found])
    plane = event.brief and len(weights) == populations.PLANE
    return Mixture(np.hstack(found), weights, 3000 if plane else 2000 / event.dimension, event.rng)


def _weighted(
    event: RareEvent, mixture: Mixture, found: Array, least: int
) -> tuple[float, float, int]:
    """Importance sampling around the points `found`, until it is precise or has used its points.

    In many dimensions the first mixture fits poorly. So while a batch's weights are uneven, the
    mixture is fitted anew to that batch (the cross-entropy method), and the batch is not counted.
    """
    space, cost = event.space, 1 + len(event.others)  # the calls that a point may take
    space.calls.require(20 * cost * len(space.modes))
    batch = min(_BATCH, space.left // (5 * cost))
    refits = _REFITS if event.dimension > 8 and batch > 1000 else 0
    most = max(least, scaled(min(600_000, 4_000_000 // event.dimension)))
    total, squares, undefined, count = 0.0, 0.0, 0.0, 0
    while count < most and (size := min(batch, space.left // cost)):
        u = mixture.draw(size)
        g = event.margin(u)
        u, g = u[:, g < 0], g[g < 0]
        weights = mixture.weights(u) * event.share(u)
        worth = weights.sum() ** 2 / (weights @ weights or 1.0)
        if refits and not count and 0 < worth < batch / 20:
            evened = np.minimum(weights, weights.sum() / np.sqrt(len(weights)) / 4)
            worth = evened.sum() ** 2 / (evened @ evened)
            # The first points stay in the fit, or a region that this batch missed would be lost.
            both = np.append(evened / evened.sum(), np.full(found.shape[1], 0.15 / found.shape[1]))
            mixture, refits = Mixture(np.hstack([u, found]), both, worth / 2, event.rng), refits - 1
            continue
        total, squares = total + weights.sum(), squares + float(weights @ weights)
        count += size
        undefined += weights[lost := g == -np.inf].sum()
        if undefined > _AIM * total and lost.any():
            space.defined_margin(u[:, lost, None], np.full((1, 1), np.nan))
        error = np.sqrt(max(squares - total**2 / count, 0.0))
        if count >= max(least, 2 * batch) and error < _AIM * total:
            break
    # The weights cannot show a region that was never drawn from, but the first points can.
    missed = 0 if event.brief else np.mean(mixture.weights(found[:, ::5]) > total / 10)
    return total / count, np.hypot(error, (missed + _UNSEEN) * total) / count, count
