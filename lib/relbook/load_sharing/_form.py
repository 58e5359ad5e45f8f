"""The first-order reliability method (FORM), for a stack of designs at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.load_sharing import _inputs
from relbook.load_sharing._inputs import Array
from relbook.load_sharing._space import FAR, Space

MAX_ITERATIONS = 200
MAX_WORK = 20_000_000  # designs × (random variables + 1)²: bounds the memory
_DIFFERENCE = 2.0**-11  # half the width of a central difference, in standard deviations
_OFF_SURFACE = 1e-7
_OFF_NORMAL = 5e-6  # the error in β is of the order of its square
_RESTARTS = (1.0, -1.0, 2.0, -2.0, 4.0, -4.0, 8.0, -8.0, 16.0, -16.0)


@dataclass(frozen=True, eq=False)
class FormResult(Shown):
    """What FORM found: numbers for one design, arrays for many.

    `point` is the most probable point of failure in the variables' own units, and `alpha` the unit
    vector from safety to failure there; α² is a variable's share of the uncertainty.
    """

    beta: Any
    probability: Any
    point: dict[str, Any]
    alpha: dict[str, Any]
    converged: Any


class Search(NamedTuple):
    """β (NaN if not found), α and the length of the gradient, for each design."""

    beta: Array
    alpha: Array
    slope: Array


def form(
    limit_state: Callable[..., Any], variables: Mapping[str, Any], *, strict: bool = True
) -> FormResult:
    """The reliability index β and the failure probability Φ(−β) of ``limit_state(...) < 0``.

    `variables` gives each argument of the limit state as an independent scipy distribution or as
    a number. Arrays, as numbers or as a distribution's parameters, make a stack of designs.
    β is negative if the median design fails, and infinite if failure is impossible or certain.

    If a search does not converge this raises LimitError; with ``strict=False`` that design gets
    NaN and ``converged`` False, and the others keep their answers.
    """
    space = Space(limit_state, variables)
    beta, alpha, _ = search(space, _inputs.flag(strict, "strict"))
    found = np.isfinite(beta)
    point = space.values((np.where(found, beta, 0.0) * alpha)[:, None])

    def shaped(array: NDArray[Any]) -> Any:
        return plain(array.reshape(space.shape))

    def where_found(array: Array) -> Any:
        return shaped(np.where(found, array.ravel(), np.nan))

    return FormResult(
        beta=shaped(beta),
        probability=shaped(ndtr(-beta)),
        point={name: where_found(value) for name, value in point.items()},
        alpha={name: where_found(row) for name, row in zip(space.random, alpha, strict=True)},
        converged=shaped(~np.isnan(beta)),
    )


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("in,in->n", a, b)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijn,jn->in", matrices, vectors)


def search(space: Space, strict: bool = True) -> Search:
    """A bold search, and then a cautious one for any design that it loses."""
    d, n = space.dimension, space.size
    if n * (d + 1) ** 2 > MAX_WORK:
        raise LimitError(
            f"FORM takes at most {MAX_WORK // (d + 1) ** 2:,} designs of {d} random variables at "
            f"once, not {n:,}. Pass them in several batches."
        )
    found = _search(space, first_step=4.0)
    if (lost := np.isnan(found.beta)).any():
        again = _search(space, first_step=0.5)
        found = Search(*(np.where(lost, new, old) for new, old in zip(again, found, strict=True)))
    if strict and np.isnan(found.beta).any():
        raise _no_convergence(space, np.isnan(found.beta), found.slope)
    return found


@np.errstate(all="ignore")
def _search(space: Space, first_step: float) -> Search:
    """Find the point of g(u) = 0 nearest to the origin.

    Each step goes to the nearest point of the tangent plane: the recursion of Hasofer, Lind,
    Rackwitz and Fiessler. That alone cycles on curved surfaces and leaps over poles, so a step is
    limited in length, must lower ½|u|² + c|g|, and is bent by a BFGS estimate of the curvature.
    """
    d, n = space.dimension, space.size
    origin = np.zeros((d, n))
    at_origin = space.defined_margin(origin[:, None])[0]
    if np.isinf(at_origin).any():
        where = space.describe(origin, int(np.isinf(at_origin).argmax()))
        raise InputError(f"The limit state must be finite at the medians, {where}.")
    side, unit = np.sign(at_origin), np.eye(d)
    stencil = _DIFFERENCE * np.hstack([np.zeros((d, 1)), unit, -unit])[:, :, None]
    scale = np.where(side == 0, 1.0, np.abs(at_origin))
    per_scale = 1 / scale

    def linearise(u: Array) -> tuple[Array, Array, Array]:
        g = space.margin(u[:, None] + stencil) * per_scale
        gradient = (g[1 : d + 1] - g[d + 1 :]) * (0.5 / _DIFFERENCE)
        slope = np.sqrt(_dot(gradient, gradient))
        slope[~np.isfinite(g[0] + slope)] = 0
        return g[0], gradient, slope

    # A start just off the origin breaks any symmetry: no zero gradient there, and no saddle later.
    askew = np.sqrt(np.arange(1.0, d + 1))[:, None] / np.sqrt(d * (d + 1) / 2)
    u = origin + 0.03 * askew
    g, gradient, slope = linearise(u)
    for distance in _RESTARTS:
        if slope.all():
            break
        u = np.where(slope == 0, distance * askew, u)
        g, gradient, slope = linearise(u)

    inverse = np.repeat(unit[:, :, None], n, axis=2)  # of the Hessian of the Lagrangian
    reach = np.full(n, first_step)
    crossed, learnt = np.zeros(n, dtype=bool), False
    for iteration in range(MAX_ITERATIONS + 1):
        alpha = -gradient / slope
        gap, along, squared = g / slope, _dot(alpha, u), _dot(u, u)
        size = np.maximum(squared, 1.0)
        done = (gap**2 < _OFF_SURFACE**2 * size) & (squared - along**2 < _OFF_NORMAL**2 * size)
        active = ~done & (slope > 0) & (reach > 1e-10)
        if iteration == MAX_ITERATIONS or not active.any():
            break
        bent_u, bent_alpha = (_times(inverse, u), _times(inverse, alpha)) if learnt else (u, alpha)
        multiplier = (gap + _dot(alpha, bent_u)) / _dot(alpha, bent_alpha)
        step = multiplier * bent_alpha - bent_u
        full = np.sqrt(_dot(step, step))
        length = np.minimum(full, reach)
        step = np.where(active, step * (length / full), 0.0)
        trial = u + step
        new_g, new_gradient, new_slope = linearise(trial)
        crossed |= new_g * side < 0

        penalty = 2 * np.maximum(np.abs(multiplier), np.sqrt(size)) / slope
        gain = (squared - _dot(trial, trial)) / 2 + penalty * (np.abs(g) - np.abs(new_g))
        # Near the answer the merit function rejects good steps, and is mostly rounding.
        accept = active & (new_slope > 0) & ((gain > 0) | (full < 1e-3))
        accept &= new_g * side <= np.maximum(np.abs(g), 1)  # safer than the origin: past a pole
        reach = np.where(accept, np.where(full > reach, 1.5 * reach, reach), length / 3)

        if (near := accept & (np.abs(gap) < 0.3)).any():
            change = step - (new_gradient - gradient) * (_dot(trial, new_gradient) / new_slope**2)
            _learn(inverse, step, change, near)
            learnt = True
        if (back := np.flatnonzero(active & ~accept)).size:
            for new, old in (trial, u), (new_g, g), (new_gradient, gradient), (new_slope, slope):
                new[..., back] = old[..., back]
        u, g, gradient, slope = trial, new_g, new_gradient, new_slope

    # The far side of a band of failure is stationary too, but its β has the wrong sign.
    beta = np.where(done & ((along + gap) * side > -1e-6), along + gap, np.nan)
    beta[side == 0] = 0.0
    runaway = np.isnan(beta) & ~crossed & (slope > 0) & (squared > 16) & (np.abs(g) < 1)
    if runaway.any():
        beta = np.where(runaway & _never_crosses(space, u, g * scale), side * np.inf, beta)
    return Search(beta, np.where(slope > 0, alpha, askew), slope * scale)


def _learn(inverse: Array, step: Array, change: Array, wanted: NDArray[np.bool_]) -> None:
    """The BFGS update, in place, for the designs where it keeps the matrix well positive."""
    curvature = _dot(step, change)
    wanted = wanted & (curvature > 0.02 * np.maximum(_dot(step, step), 0.05 * _dot(change, change)))
    if wanted.any():
        change, ratio = np.where(wanted, change, 0.0), np.where(wanted, step / curvature, 0.0)
        bent = _times(inverse, change)
        half = ratio[:, None] * ((step + _dot(change, bent) * ratio) / 2 - bent)
        inverse += half + half.transpose(1, 0, 2)


def _never_crosses(space: Space, u: Array, g: Array) -> NDArray[np.bool_]:
    """Whether g levels off short of zero far out: ahead, in that corner, and on each axis."""
    axes = np.eye(space.dimension)[:, :, None] + np.zeros(space.size)
    gone = np.sqrt(_dot(u, u))
    ahead = (u / gone)[:, None]
    ends = np.fmax(gone, FAR) * np.concatenate([ahead, np.sign(ahead), axes, -axes], axis=1)
    nearest = (space.margin(np.nan_to_num(ends)) / g).min(axis=0)
    return (nearest >= 0) & (nearest <= 1 + 1e-6)


def _no_convergence(space: Space, failed: NDArray[np.bool_], slope: Array) -> LimitError:
    first = int(failed.argmax())
    cause = (
        "The gradient of the limit state is zero wherever it was tried, so it gives no direction"
        if slope[first] == 0
        else f"No nearest point of failure was found in {MAX_ITERATIONS} steps: the limit state "
        "may have no zero, or a jump, a kink or a pole"
    )
    which = f" for {failed.sum():,} of {space.size:,} designs" if space.size > 1 else ""
    medians = space.describe(np.zeros((space.dimension, space.size)), first)
    return LimitError(
        f"FORM did not converge{which}, as at the medians {medians}. {cause}. Write it as a "
        "smooth capacity minus demand, or use Bundle.simulate, which needs no gradient."
    )
