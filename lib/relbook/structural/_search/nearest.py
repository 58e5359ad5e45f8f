"""The nearest design point, and how far its tangent plane can stand for the limit state.

The recursion finds one design point, which need not be the nearest. So g is probed on a sphere just
inside that point, and on one well outside it. Where a probe fails and the tangent plane does not
explain it, the recursion starts again from there. If the origin fails, read "holds" for "fails".

Where calls are limited, the design point comes first, then the curvature, and then the probes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, chdtr, log_ndtr, ndtr, ndtri

from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.structural._search.recursion import MAX_ITERATIONS, Point, design_point, dot, steps
from relbook.structural.space import Space

ADVICE = "Use structural.failure_probability, which needs no design point."
_ROUNDS = 4
_THOROUGH = 3400  # calls that pay for all the probes, but for those on the axes
_ASIDE = 3**0.5  # the curvature is fitted this far from the design point: Gauss and Hermite's node


class NoDesignPoint(LimitError):
    """The search did not converge."""


class Survey(NamedTuple):
    """For each design, the nearest point's β, α and |∇g|, and two reasons to doubt Φ(−β).

    `rival` is the first-order probability of the nearest other region, as a share of Φ(−β).
    `curved` is the β that the curvature suggests. `point` is the design point, or 0 if there is
    none. Too few calls leave `curved` NaN, or the search for other regions `brief`.
    """

    beta: Array
    alpha: Array
    slope: Array
    rival: Array
    curved: Array
    point: Array
    brief: bool


def search(space: Space) -> tuple[Array, Point]:
    """g and its step at the origin, and a design point: sought boldly, and then cautiously."""
    d, n = space.dimension, space.size
    space.limit_size()
    at_origin = space.defined_margin(np.zeros((d, 1, n)))[0]
    if np.isinf(at_origin).any():
        where = space.describe(np.zeros((d, n)), int(np.isinf(at_origin).argmax()))
        raise InputError(f"The limit state must be finite at the medians, {where}.")
    origin = np.vstack([at_origin, steps(space, at_origin)])
    best = design_point(space, origin, reach=4.0)
    if (lost := np.isnan(best.beta)).any() and space.left > 12 * (d + 1):
        again = design_point(space, origin * [[1], [2]], reach=0.5)  # and allow more noise
        best = Point(*(np.where(lost, new, old) for new, old in zip(again, best, strict=True)))
    return origin, best


@np.errstate(all="ignore")
def survey(space: Space, strict: bool = True, first: tuple[Array, Point] | None = None) -> Survey:
    """Look around the design point that `search` finds, or has found `first`."""
    (origin, best), d, n = first or search(space), space.dimension, space.size
    trusted = [mode for mode in space.modes if mode.takes_arrays]
    with space.calls.at_most((space.left - 2 * d) * n * len(space.modes)):
        brief = space.left < _THOROUGH + 6 * d
        best, rival = _look_around(space, origin, best)
    curved = _curved(space, best) if space.left >= 2 * d - 2 else np.full(n, np.nan)
    if space.left:  # Failure must go on behind the point, as far as most of its probability lies.
        depth = np.copysign(np.nan_to_num(1.5 / (1 + np.abs(best.beta))), origin[0])
        behind = space.margin((best.u + depth * best.alpha)[:, None])[0]
        rival = np.where(behind * origin[0] > 0, np.fmin(rival, np.abs(best.beta + depth)), rival)
    if not all(mode.takes_arrays for mode in trusted):  # the point may be of another function
        return survey(space, strict)
    if strict and np.isnan(best.beta).any():
        raise _no_convergence(space, best)
    share = np.nan_to_num(ndtr(-rival) / ndtr(-best.beta), posinf=1.0)
    point = np.where(np.isfinite(best.beta), best.beta, 0.0) * best.alpha
    return Survey(best.beta, best.alpha, best.slope, share, curved, point, brief)


def _look_around(space: Space, origin: Array, best: Point) -> tuple[Point, Array]:
    """The nearest design point, and the distance to the nearest other region."""
    d, n = space.dimension, space.size
    rival = np.full(n, np.inf)
    for _ in range(_ROUNDS):
        starts = _unexplained(space, origin[0], best)
        if not (count := starts.shape[1]):
            break
        several = space.changed(shape=(count, *space.shape))
        found = design_point(several, np.tile(origin, count), 0.5, starts.reshape(d, -1))
        each = zip(best, found, strict=True)
        ends = Point(*(np.append(a, b, -1).reshape(*a.shape[:-1], -1, n) for a, b in each))
        lengths = np.where(np.isnan(ends.beta), np.inf, np.abs(ends.beta))
        lengths[0] -= 1e-6  # the point that is known stays, unless another is truly nearer
        nearest = lengths.argmin(axis=0)
        best = Point(*(field[..., nearest, np.arange(n)] for field in ends))
        # A search that did not converge has met a corner or a jump, which is a region too.
        apart = np.linalg.norm(ends.u - best.u[:, None], axis=0) > 0.3
        distances = np.where(apart & ~np.isinf(ends.beta), np.linalg.norm(ends.u, axis=0), np.inf)
        rival = np.minimum(np.where(nearest > 0, np.inf, rival), distances.min(axis=0))
        # So is a start that is nearer than the best point, wherever its search has gone.
        closest, reached = np.linalg.norm(starts, axis=0).min(axis=0), dot(best.u, best.u) ** 0.5
        rival = np.where(closest < reached - 0.1, np.fmin(rival, closest), rival)
        if not nearest.any():
            break
    return best, rival


@lru_cache(maxsize=32)
def even_normals(dimension: int, count: int, seed: int) -> Array:
    """Standard normal points spread evenly, in mirrored pairs: (variable, point)."""
    from scipy.stats import qmc

    half = (count + 1) // 2
    cube = qmc.Sobol(dimension, rng=seed).random_base2((half - 1).bit_length())[:half]
    z = ndtri(cube + 2.0**-31).T  # the centre of a Sobol cell is never 0
    if half >= 8 * dimension:  # exact second moments take out the error due to curvature
        z = np.linalg.solve(np.linalg.cholesky(z @ z.T / half), z)
    return np.hstack([z, -z])


def corners(d: int, count: int, rng: np.random.Generator) -> Array:
    """Points whose coordinates are all ±1, most of them in long runs of one sign.

    A mode that needs many variables to be bad at once fills a cone too narrow for random directions
    to meet. But such variables tend to be listed together, and to be bad on the same side.
    """
    turns = rng.random((d, count)) < rng.beta(0.4, 0.8, count)
    return np.cumprod(np.where(turns, -1.0, 1.0), axis=0) * rng.choice([-1, 1], count)


@lru_cache(maxsize=32)
def _directions(d: int, count: int, alone: bool) -> tuple[Array, Array]:
    """The probes for a sphere of radius 1: those inside it, and those beyond it.

    The outer ones lie far enough out for a few to pass any plane that touches the sphere. A design
    that is `alone` can afford probes all through the ball, where an island may lie.
    """
    z = even_normals(d, 2048, 1)[:, : 2048 * alone]
    length = np.linalg.norm(z, axis=0)
    ball = z / length * chdtr(d, length**2) ** (1 / d)
    if d == 2:
        z = np.exp(2j * np.pi * np.arange(count) / count).view(float).reshape(-1, 2).T
        return 0.99 * np.hstack([z[:, ::2], ball]), z / np.cos(np.pi / count)
    z, axes = even_normals(d, count if d > 1 else 2, 0), np.hstack([np.eye(d), -np.eye(d)])
    z = z / np.linalg.norm(z, axis=0)
    cosine = betaincinv(0.5, (d - 1) / 2, 1 - 8 / count) ** 0.5 if d > 1 else 1
    narrow = np.unique(corners(d, count, np.random.default_rng(0)), axis=1) / d**0.5
    return 0.99 * np.hstack([z[:, ::2], axes, ball, narrow]), np.hstack([z / cosine, axes])


def _unexplained(space: Space, at_origin: Array, best: Point) -> Array:
    """Points of g = 0 that the tangent plane does not explain: (variable, start, design).

    A design that has too few of them starts from its own design point again.
    """
    d, n = space.dimension, space.size
    if (spare := (space.left - 2 * d - 14) // 4) < 1:  # the rest are kept to follow the probes up
        return best.u[:, None][:, :0]
    inner, outer = _directions(d, 512 if n <= 8 else 64 if n <= 64 or d > 2 else 16, n == 1)
    if space.left < _THOROUGH + 6 * d:  # the outer probes tell most
        inner, outer = inner[:, :0], outer[:, :: -(-outer.shape[1] // spare)]
    side, beta = np.sign(at_origin), np.abs(np.where(np.isfinite(best.beta), best.beta, 7.0))
    # A plane at the distance `beyond` holds about 1 % of the probability of failure.
    within = np.where(side < 0, np.minimum(beta, 3), beta)
    beyond = np.sqrt(np.where(side < 0, 0, beta**2) + 9)
    probes = np.concatenate([inner[:, :, None] * within, outer[:, :, None] * beyond], axis=1)
    left = space.margin(probes) / at_origin
    wanted = (left < 0) & (side != 0)
    ahead = outer.T @ (best.alpha * side * beyond) > 0.8 * beta - 0.6
    wanted[inner.shape[1] :] &= ~(ahead & np.isfinite(best.beta))
    if not wanted.any():
        return probes[:, :0]
    # Take the probes whose rays seem to cross g = 0 soonest, and find the crossings by bisection.
    crossing = np.where(wanted, np.linalg.norm(probes, axis=0) / (1 - left), np.inf)
    most = 2 if space.calls.limited else 8 if n <= 64 else 3
    chosen = crossing.argsort(axis=0)[: min(wanted.sum(axis=0).max(), most)]
    rays, share = probes[:, chosen, np.arange(n)], np.ones(chosen.shape)
    for step in 0.5 ** np.arange(1, 7):
        share -= step * (space.margin(rays * (share - step)) * side < 0)
    return np.where(wanted[chosen, np.arange(n)], rays * share, best.u[:, None])


def _curved(space: Space, best: Point) -> Array:
    """β corrected for the curvatures κ along d − 1 directions of the tangent plane.

    The rarer outcome has the probability Φ(−|β|)·Π(1 + ψκ)^(−½), where ψ = φ(β)/Φ(−|β|).
    """
    d, side, beta = space.dimension, np.copysign(1, best.beta), np.abs(best.beta)
    mirror = best.alpha.copy()  # Householder's reflection takes the first axis to ±α
    mirror[0] += np.copysign(1, mirror[0])
    across = np.eye(d)[:, 1:, None] - mirror[:, None] * mirror[1:] / np.abs(mirror[0])
    centre = np.where(np.isfinite(beta), best.beta * best.alpha, best.u)  # nearer to g = 0 than u
    aside = centre[:, None] + _ASIDE * np.concatenate([across, -across], axis=1)
    offsets = np.nan_to_num(space.margin(aside) * side / best.slope) if d > 1 else aside[0]
    kappa = (offsets[: d - 1] + offsets[d - 1 :]) / _ASIDE**2
    psi = np.exp(-(beta**2) / 2 - log_ndtr(-beta)) / np.sqrt(2 * np.pi)
    rare = ndtr(-beta) / np.sqrt(np.maximum(1 + psi * kappa, 0.05)).prod(axis=0)
    return np.where(ndtr(-beta) > 0, -side * ndtri(np.minimum(rare, 1.0)), best.beta)


def _no_convergence(space: Space, best: Point) -> LimitError:
    failed = np.isnan(best.beta)
    first = int(failed.argmax())
    cause = (
        f"It needs more than max_calls={space.calls.limit:,}"
        if space.left <= 12 * (space.dimension + 1)
        else "The gradient of the limit state is zero wherever it was tried"
        if best.slope[first] == 0
        else f"No nearest point of failure was found in {MAX_ITERATIONS} steps: the limit state "
        "may have no zero, or a jump, a kink or a pole"
    )
    rounding = "If its output suffers from rounding, keep more digits, or try step=0.1."
    reason = f"FORM did not converge on {space.modes[0].what.lower()} {space.which(failed)}."
    return NoDesignPoint(f"{reason} {cause}. {rounding}", advice=ADVICE)
