"""Sampling around FORM's design point: importance sampling, and line sampling."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from relbook import _checks
from relbook._arrays import Array
from relbook.structural._estimate import Estimate
from relbook.structural._form import SEVERAL, bent, first_order, warn
from relbook.structural._rare import estimate, estimates
from relbook.structural._search.nearest import Survey, even_normals, survey
from relbook.structural.space import FAR, Correlation, Modes, Space, Variables, limit_draws

CHUNK = 2**15  # points held at once


def importance_sampling(
    limit_state: Modes,
    variables: Variables,
    correlation: Correlation | None = None,
    *,
    samples: int = 100_000,
    seed: int = 0,
    max_calls: int | None = None,
) -> Estimate:
    """An unbiased estimate of the probability that the limit state is negative, to check FORM with.

    Points u are drawn from a standard normal distribution centred on the design point u*, and::

        P(g < 0) = mean of 1[g(u) < 0] · φ(u) / φ(u − u*)

    Where β is negative the rarer event, survival, is counted. Where one design point cannot stand
    for the limit state (there are several regions, a corner or strong curvature), the points are
    drawn from the mixture of `failure_probability` instead, and there may be more of them.
    A single design with 100,000 samples or more is always checked against that mixture. With a
    list of limit states or with `max_calls`, that method is used from the start.

    Parameters
    ----------
    limit_state, variables, correlation
        As in `form`.
    samples : int
        The number of points for each design.
    seed : int
        The same seed gives the same estimate.
    max_calls : int, optional
        As in `failure_probability`. It comes before `samples`.

    Returns
    -------
    Estimate
        The probability of failure, with its standard error.

    Examples
    --------
    >>> from relbook import structural
    >>> rod = {"bears": "norm(10, 0.6)", "stress": "norm(8, 0.8)"}
    >>> found = structural.importance_sampling(lambda bears, stress: bears - stress, rod)
    >>> print(f"{found.probability:.3f} ± {found.standard_error:.4f}")
    0.023 ± 0.0001
    """
    space = Space(limit_state, variables, correlation, max_calls)
    samples, seed = _checks.whole(samples, "samples", 2), _checks.whole(seed, "seed")
    limit_draws(samples * space.size, "Use fewer samples or fewer designs.")
    if space.calls.limited or len(space.modes) > 1:
        return estimate(space, seed, samples)
    found, rng = survey(space, strict=False), np.random.default_rng(seed)
    beta = np.where(np.abs(found.beta) < FAR, found.beta, 0.0)
    centre = beta * found.alpha
    total, squares, undefined = np.zeros((3, space.size))
    step = max(1, CHUNK // space.size)
    for start in range(0, samples, step):
        z = rng.standard_normal((min(step, samples - start), space.dimension))
        g = space.margin(z.T[:, :, None] + centre[:, None])
        undefined += np.isnan(g).sum(axis=0)
        weights = np.where((g < 0) == (found.beta >= 0), np.exp(-z @ centre), 0.0)
        total += weights.sum(axis=0)
        squares += (weights**2).sum(axis=0)
    mean, common = total / samples, np.exp(-(beta**2) / 2)
    error = common * np.sqrt(np.maximum(squares / samples - mean**2, 0) / (samples - 1))
    rare = np.minimum(common * mean, 1.0)
    probability = np.where(found.beta >= 0, rare, 1 - rare)

    uneven = squares > 20 * (1 + np.abs(beta)) * total * mean  # a plane gives about 1.3·(1 + β)
    doubtful = np.isnan(found.beta) | (found.rival > 0.005) | bent(found) | uneven | (undefined > 0)
    thorough = space.size == 1 and samples >= 100_000  # then a second opinion costs little more
    if (again := np.flatnonzero(doubtful | thorough & (np.abs(found.beta) < 15))).size:
        other, its_error, _ = estimates(space, again.tolist(), seed, samples)
        apart = np.abs(other - probability[again]) > 4 * np.hypot(its_error, error[again])
        better = doubtful[again] | apart
        probability[again[better]], error[again[better]] = other[better], its_error[better]
    space.warn_of_faults()
    return Estimate(space.shaped(probability), space.shaped(error), samples, space.calls.made)


def tails(space: Space, lines: int, seed: int) -> tuple[Array, Array]:
    """The probabilities of failure and of survival, each a smooth function of the design.

    Along a line parallel to α that meets the limit state at distance c, failure has probability
    Φ(−c) exactly. Line sampling averages that over many `lines`. With 1, the line through the
    origin, it is FORM.
    """
    if lines == 1 or space.dimension == 1:
        beta = first_order(space).beta
        return ndtr(-beta), ndtr(beta)
    limit_draws(10 * lines * space.size, "Use fewer lines or fewer designs.")
    found, z = survey(space), even_normals(space.dimension, lines, seed)
    fails, holds, squares = np.zeros((3, space.size))
    step = max(1, CHUNK // space.size)
    for start in range(0, z.shape[1], step):
        some = z[:, start : start + step]
        feet = some[:, :, None] - (some.T @ found.alpha) * found.alpha[:, None]
        distance = _crossing(space, feet, found)
        beyond = ndtr(-distance)
        fails += beyond.sum(axis=0)
        squares += (beyond**2).sum(axis=0)
        holds += ndtr(distance).sum(axis=0)
    space.warn_of_faults()
    warn(space, found.rival > 0.1, SEVERAL)
    uneven = (squares - fails**2 / z.shape[1] > (0.05 * fails) ** 2) & (found.rival <= 0.1)
    warn(space, uneven, "A few of the lines carry most of the probability")
    return fails / z.shape[1], holds / z.shape[1]


@np.errstate(all="ignore")
def _crossing(space: Space, feet: Array, found: Survey) -> Array:
    """Where each line feet + c·α meets g = 0: walk from β to a change of sign, then close in."""
    wanted = np.abs(found.beta) < FAR

    def margin(c: Array) -> Array:
        return np.clip(space.defined_margin(feet + c * found.alpha[:, None]), -1e300, 1e300)

    a = b = np.where(wanted, found.beta, 0.0) + np.zeros(feet.shape[1:])
    at_a = at_b = margin(a)
    stride = np.copysign(np.fmin(0.01 + 1.5 * np.abs(at_a / found.slope), 0.5), at_a)
    end = np.abs(a) + 9
    while (walking := wanted & (np.sign(at_a) * at_b > 0) & (np.abs(b) < end)).any():
        a, at_a = np.where(walking, b, a), np.where(walking, at_b, at_a)
        b = np.where(walking, b + stride, b)
        at_b, stride = margin(b), 1.6 * stride
    bracketed = wanted & (np.sign(at_a) * at_b < 0)

    for iteration in range(200):  # Anderson and Björck's false position; bisection if that drags
        step = (a - b) * at_b / (at_b - at_a)
        if iteration > 12:
            step = np.where(at_b == 0, 0.0, (a - b) / 2)
        step = np.where(bracketed, step, 0.0)
        small = np.abs(at_b) < 1e-6 * found.slope
        bracketed &= (np.abs(step) > 1e-9) | (~small & (np.abs(a - b) > 1e-9))
        c = b + step
        if not bracketed.any():
            break
        at_c = margin(c)
        flipped, shrink = np.sign(at_c) != np.sign(at_b), 1 - at_c / at_b
        at_a = np.where(flipped, at_b, at_a * np.where(shrink > 0, shrink, 0.5))
        a, b, at_b = np.where(flipped, b, a), c, at_c
    return np.where(wanted, c, found.beta)
