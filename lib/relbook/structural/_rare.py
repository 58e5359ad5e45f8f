"""The probability of a rare event, with no design point: adaptive importance sampling.

1. Find where the limit state fails. Two populations of points get there by different roads, so
   that a limit state which misleads one does not mislead the other (`_search/populations.py`).
2. Fit a mixture q of normal distributions to them (`_search/mixture.py`).
3. Draw new points u from q. However well q fits, this is unbiased::

       P(g < 0) = mean of 1[g(u) < 0] · φ(u) / q(u)

4. If the weights φ/q are so uneven that their spread cannot be trusted, repeat step 1 several
   times instead. Each repeat is an independent estimate, and their spread gives the error.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import ModelWarning
from relbook.structural._estimate import Estimate
from relbook.structural._search.mixture import Mixture
from relbook.structural._search.populations import RareEvent, by_levels, by_shrinking, singles
from relbook.structural.space import Correlation, LimitState, Space, Variables, limit_draws

_BATCH = 20_000
_AIM = 0.01  # the relative standard error at which sampling stops
_TRUSTED = 0.04  # the largest at which the weights are even enough
_UNSEEN = 0.007  # allows for regions too slight to be found, which no weight can show
_REFITS = 3
_REPEATS = 16


def failure_probability(
    limit_state: LimitState,
    variables: Variables,
    correlation: Correlation | None = None,
    seed: int = 0,
) -> Estimate:
    """The probability that the limit state is negative, however small, and whatever its shape.

    The limit state may have corners, jumps, flat parts and several regions of failure. These
    regions are found by subset simulation and by widening the distributions. A mixture q is fitted
    to them, and new points u are drawn from it until the standard error is about 1 %::

        P(g < 0) = mean of 1[g(u) < 0] · φ(u) / q(u)

    Parameters
    ----------
    limit_state : callable
        A function that is negative on failure. It is evaluated at some 100,000 to 2,000,000 points,
        so it should take arrays.
    variables : mapping
        For each argument, a continuous scipy distribution, its text or a number, in the units that
        the limit state expects. Arrays make a stack of designs, which are sampled one by one.
    correlation : mapping, optional
        Pearson's correlation for pairs of random variables, as in ``{("a", "b"): 0.5}``.
    seed : int
        The same seed gives the same estimate.

    Returns
    -------
    Estimate
        The probability, its standard error and, by `Estimate.interval`, a confidence interval.
        The error includes 0.7 % of the probability, for regions too slight to be found.

    Warns
    -----
    ModelWarning
        If no failure (or no survival) was found at all, or if the estimate is rough.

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
    space, seed = Space(limit_state, variables, correlation), _checks.whole(seed, "seed")
    probability, error, samples = estimates(space, range(space.size), seed)
    return Estimate(space.shaped(probability), space.shaped(error), int(samples.min()))


def estimates(space: Space, designs: Sequence[int], seed: int, least: int = _BATCH) -> Array:
    """Three rows: the probability of each of these designs, its error, and the points used."""
    limit_draws(2e6 * len(designs), "Pass the designs in batches of 1,000.")
    found = []
    for single in singles(space, designs):
        event = RareEvent(single, np.random.default_rng(seed))
        rare, error, samples = _rare(event, least)
        if doubt := _doubt(rare, error, "survival" if event.flipped else "failure"):
            where = single.which(np.ones(1, dtype=bool))
            warnings.warn(f"{doubt}, {where}.", ModelWarning, stacklevel=3)
        found.append((1 - rare if event.flipped else rare, error, samples))
    return np.transpose(found)


def _doubt(rare: float, error: float, event: str) -> str:
    if not rare:
        return f"No point of {event} was found, but a small region of it may have been missed"
    if rare < 1e-80:
        return f"The probability of {event} is below 1e-80, and too small to estimate"
    rough = f"The estimate is rough: its standard error is {error / rare:.0%} of it, or more"
    return rough if error > 0.07 * rare else ""


def _rare(event: RareEvent, least: int) -> tuple[float, float, int]:
    """The probability of the rarer of failure and survival, its error, and the points used."""
    roads = by_levels, by_shrinking
    guesses, populations = zip(*(road(event, event.size) for road in roads), strict=True)
    if not (found := np.hstack(populations)).size:
        return 0.0, 0.0, event.size
    weighted = _weighted(event, found, least)
    value, error, _ = weighted
    if error <= _TRUSTED * value and value > max(guesses) / 2:
        return weighted
    # A road that misses a region comes out too low, so the one with the higher guess is repeated.
    road = roads[int(guesses[1] > 2 * guesses[0])]
    repeats = [road(event, event.size // 2)[0] for _ in range(_REPEATS)]
    mean, spread = float(np.mean(repeats)), float(np.std(repeats, ddof=1)) / _REPEATS**0.5
    apart = (value - mean) / (np.hypot(error, spread) or 1.0)
    if apart > 3 or (apart > -3 and error < min(spread, 2 * _TRUSTED * value)):
        return weighted
    return mean, 1.09 * spread, _REPEATS * event.size // 2  # 1.09: Student's t, on so few repeats


def _weighted(event: RareEvent, found: Array, least: int) -> tuple[float, float, int]:
    """Importance sampling around the points `found`, until it is precise or has used its points.

    In many dimensions the first mixture fits poorly. So while a batch's weights are uneven, the
    mixture is fitted anew to that batch (the cross-entropy method), and the batch is not counted.
    """
    d, refits = event.dimension, _REFITS if event.dimension > 8 else 0
    mixture = Mixture(found, np.ones(found.shape[1]), 2000 / d, event.rng)
    total, squares, undefined, count = 0.0, 0.0, 0.0, 0
    while count < max(least, min(600_000, 4_000_000 // d)):
        u = mixture.draw(_BATCH)
        g = event.margin(u)
        u, g = u[:, g < 0], g[g < 0]
        weights = mixture.weights(u)
        worth = weights.sum() ** 2 / (weights @ weights or 1.0)
        if refits and not count and 0 < worth < _BATCH / 20:
            evened = np.minimum(weights, weights.sum() / np.sqrt(len(weights)) / 4)
            worth = evened.sum() ** 2 / (evened @ evened)
            # The first points stay in the fit, or a region that this batch missed would be lost.
            both = np.append(evened / evened.sum(), np.full(found.shape[1], 0.15 / found.shape[1]))
            mixture, refits = Mixture(np.hstack([u, found]), both, worth / 2, event.rng), refits - 1
            continue
        total, squares = total + weights.sum(), squares + float(weights @ weights)
        count += _BATCH
        undefined += weights[lost := g == -np.inf].sum()
        if undefined > _AIM * total and lost.any():
            event.space.defined_margin(u[:, lost, None])
        error = np.sqrt(max(squares - total**2 / count, 0.0))
        if count >= max(least, 2 * _BATCH) and error < _AIM * total:
            break
    # The weights cannot show a region that was never drawn from, but the first points can.
    missed = np.mean(mixture.weights(found[:, ::5]) > total / 10)
    return total / count, np.hypot(error, (missed + _UNSEEN) * total) / count, count
