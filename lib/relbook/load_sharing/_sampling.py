"""Failure probabilities by sampling around FORM's most probable point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.load_sharing import _inputs
from relbook.load_sharing._form import Search, search
from relbook.load_sharing._inputs import Array
from relbook.load_sharing._space import FAR, Space

MAX_DRAWS = 2_000_000_000
CHUNK = 2**15  # points held at once


@dataclass(frozen=True, eq=False)
class Estimate(Shown):
    """A probability of failure found by sampling: numbers for one design, arrays for many."""

    probability: Any
    standard_error: Any
    samples: int

    def interval(self, confidence: float = 0.95) -> tuple[Any, Any]:
        """Wilson's interval, which stays inside [0, 1] and has a width when nothing failed."""
        if _inputs.number(confidence, "confidence", 0, 1) in (0, 1):
            raise InputError(f"confidence must be strictly between 0 and 1, not {confidence}.")
        p, error = np.asarray(self.probability), np.asarray(self.standard_error)
        with np.errstate(all="ignore"):  # 1/n for a plain simulation that is as precise
            per_sample = np.where(p * (1 - p) > 0, error / p * error / (1 - p), 1 / self.samples)
        z = ndtri((1 + confidence) / 2)
        shift = z**2 * per_sample
        centre, half = p + shift / 2, np.hypot(z * error, shift / 2)
        low, high = (np.clip((centre + sign * half) / (1 + shift), 0, 1) for sign in (-1, 1))
        return plain(low), plain(high)


def limit_draws(draws: float, way_round: str) -> None:
    if draws > MAX_DRAWS:
        raise LimitError(f"That takes {draws:.2g} draws; the limit is {MAX_DRAWS:.0g}. {way_round}")


def importance_sampling(
    limit_state: Callable[..., Any],
    variables: Mapping[str, Any],
    *,
    samples: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """An unbiased estimate of P(``limit_state(...) < 0``), to check FORM with.

    Points are drawn from a standard normal centred on the most probable point u*, and each that
    fails counts φ(u)/φ(u − u*). Where β is negative the rarer event, survival, is counted.
    """
    space = Space(limit_state, variables)
    samples = _inputs.count(samples, "samples", 2)
    rng = np.random.default_rng(_inputs.count(seed, "seed", 0))
    limit_draws(samples * space.size, "Use fewer samples or fewer designs.")
    found = search(space)
    beta = np.where(np.abs(found.beta) < FAR, found.beta, 0.0)
    centre = beta * found.alpha
    total, squares = np.zeros((2, space.size))
    step = max(1, CHUNK // space.size)
    for start in range(0, samples, step):
        z = rng.standard_normal((min(step, samples - start), space.dimension))
        fails = space.defined_margin(z.T[:, :, None] + centre[:, None]) < 0
        weights = np.where(fails == (found.beta >= 0), np.exp(-z @ centre), 0.0)
        total += weights.sum(axis=0)
        squares += (weights**2).sum(axis=0)
    mean, common = total / samples, np.exp(-(beta**2) / 2)
    error = common * np.sqrt(np.maximum(squares / samples - mean**2, 0) / (samples - 1))
    rare = np.minimum(common * mean, 1.0)
    probability = np.where(found.beta >= 0, rare, 1 - rare)
    return Estimate(
        plain(probability.reshape(space.shape)),
        plain(error.reshape(space.shape)),
        samples,
    )


@lru_cache(maxsize=8)
def _even_normals(dimension: int, lines: int, seed: int) -> Array:
    """Standard normal points spread evenly, in mirrored pairs: (variable, point)."""
    from scipy.stats import qmc

    half = (lines + 1) // 2
    cube = qmc.Sobol(dimension, rng=seed).random_base2((half - 1).bit_length())[:half]
    z = ndtri(cube + 2.0**-31).T  # the centre of a Sobol cell is never 0
    if half >= 8 * dimension:  # exact second moments take out the error due to curvature
        z = np.linalg.solve(np.linalg.cholesky(z @ z.T / half), z)
    return np.hstack([z, -z])


def line_sampling(space: Space, lines: int, seed: int) -> tuple[Array, Array]:
    """The probabilities of failure and of survival, each a smooth function of the design.

    Along a line parallel to α that meets the limit state at distance c, failure has probability
    Φ(−c) exactly. FORM takes the one line through the origin; this averages over many.
    """
    limit_draws(10 * lines * space.size, "Use fewer lines or fewer designs.")
    found = search(space)
    if space.dimension == 1:
        return ndtr(-found.beta), ndtr(found.beta)
    z = _even_normals(space.dimension, lines, seed)
    fails, holds = np.zeros((2, space.size))
    step = max(1, CHUNK // space.size)
    for start in range(0, z.shape[1], step):
        some = z[:, start : start + step]
        feet = some[:, :, None] - (some.T @ found.alpha) * found.alpha[:, None]
        distance = _crossing(space, feet, found)
        fails += ndtr(-distance).sum(axis=0)
        holds += ndtr(distance).sum(axis=0)
    return fails / z.shape[1], holds / z.shape[1]


@np.errstate(all="ignore")
def _crossing(space: Space, feet: Array, found: Search) -> Array:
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
