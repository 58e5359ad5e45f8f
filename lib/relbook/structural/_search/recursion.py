"""The design point, by the recursion of Hasofer, Lind, Rackwitz and Fiessler.

At a point u, replace g by its tangent plane, and go to the point of that plane nearest the origin::

    α = −∇g / |∇g|        β = α·u + g / |∇g|        next u = β·α

That alone cycles on curved surfaces and leaps over poles. So a step is bent by an estimate of the
curvature, is limited in length, and is taken only if it improves on the point before.
Vectors have the axes (variable, design), and every design takes its step at once.

Output that is rounded, as in a solver's result file, spoils small differences. So the *noise* of g
is measured first. With noise ε, in standard deviations, the best step h is about ∛ε. The gradient
is then good to about h², and the search asks for no more than that.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relbook._arrays import Array
from relbook.structural.space import FAR, Space

MAX_ITERATIONS = 200
_OFF_NORMAL = 5e-6  # the error in β is of the order of its square
_THRIFTY, _ROUGHEST = 2e-3, 0.03  # in its place where calls are limited, and at the very most
_LINE = np.array([0.07, 0.19, 0.37, 0.53, 0.66, 0.89, 1.0])  # uneven, lest rounding repeat itself
_OFF_CUBIC = np.linalg.svd(np.vander(_LINE, 4))[0][:, 4:].T  # takes values there to their residue
_FURTHER = (1.0, -1.0, 2.0, -2.0, 4.0, -4.0, 8.0, -8.0, 16.0, -16.0)

Mask = NDArray[np.bool_]


class Point(NamedTuple):
    """Where a search ended: β (NaN if it did not converge), α, |∇g| and the last u."""

    beta: Array
    alpha: Array
    slope: Array
    u: Array


class _Plane(NamedTuple):
    """The tangent plane at u. g is in units of its value at the origin, and `slope` is |∇g|."""

    u: Array
    g: Array
    gradient: Array
    slope: Array


def dot(a: Array, b: Array) -> Array:
    return np.einsum("in,in->n", a, b)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijn,jn->in", matrices, vectors)


def _askew(d: int) -> Array:
    """A unit vector that shares no symmetry with a limit state."""
    return np.sqrt(np.arange(1.0, d + 1) / (d * (d + 1) / 2))[:, None]


@np.errstate(all="ignore")
def steps(space: Space, at_origin: Array) -> Array:
    """Each design's h, from the scatter of g about a cubic along a short line.

    The slope is taken to be no less than one that reaches zero in ten standard deviations. The
    noise is taken tenfold, for output that has a digit more before the point where it fails.
    """
    line = _LINE[:, None] * _askew(space.dimension)[:, None] * np.ones(space.size)
    g = space.margin(0.005 * line)
    length = np.where((g[1:] == g[:-1]).sum(axis=0) > 2, 0.1, 0.005)
    g = space.margin(length * line) if length.max() > 0.005 else g  # rounding hid the short line
    scatter = np.sqrt(np.mean((_OFF_CUBIC @ (g - g[0])) ** 2, axis=0))
    noise = 10 * scatter / np.maximum(np.ptp(g, axis=0) / length, np.abs(at_origin) / 10)
    return np.fmax(np.minimum(np.cbrt(noise), 0.3), space.step)


@np.errstate(all="ignore")
def design_point(space: Space, origin: Array, reach: float, start: Array | None = None) -> Point:
    """Run the recursion from `start`, or from beside the origin. `reach` limits the first step.

    The two rows of `origin` are g there, and h.
    """
    d, n, (at_origin, h) = space.dimension, space.size, origin
    side, scale = np.sign(at_origin), np.where(at_origin == 0, 1.0, np.abs(at_origin))
    tangent, askew = _tangents(space, scale, h), _askew(d) + np.zeros(n)
    least = _THRIFTY if space.calls.limited else _OFF_NORMAL
    off_normal = np.clip(d**0.5 * h * h, least, _ROUGHEST)
    here = _first_plane(tangent, askew) if start is None else tangent(start)
    curvature, limit, crossed = _Curvature(d, n), np.full(n, reach), np.zeros(n, dtype=bool)

    last = MAX_ITERATIONS if start is None else MAX_ITERATIONS // 5
    for iteration in range(last + 1):
        alpha, gap = -here.gradient / here.slope, here.g / here.slope
        beta = dot(alpha, here.u) + gap
        done = _converged(here.u, beta, gap, off_normal)
        active = ~done & (here.slope > 0) & (limit > 1e-10)
        if iteration == last or not active.any() or space.left <= d:
            break
        step, multiplier = curvature.step(here.u, alpha, gap)  # β·α − u, until it has learnt
        full = np.sqrt(dot(step, step))
        length = np.minimum(full, limit)
        there = tangent(here.u + np.where(active, step * (length / full), 0.0))
        tiny = full < np.maximum(1e-3, 2 * off_normal)  # the merit is then mostly rounding
        accept = active & _improves(here, there, multiplier, tiny, side)
        limit = np.where(accept, np.where(full > limit, 1.5 * limit, limit), length / 3)
        crossed |= there.g * side < 0
        curvature.learn(here, there, accept & (np.abs(gap) < 0.3))
        if (back := np.flatnonzero(active & ~accept)).size:
            for new, old in zip(there, here, strict=True):
                new[..., back] = old[..., back]
        here = there

    # The far side of a band of failure is stationary too, but its β has the wrong sign.
    beta = np.where(done & (beta * side > -1e-6), beta, np.nan)
    beta[side == 0] = 0.0
    if (runaway := np.isnan(beta) & ~crossed & (here.slope > 0)).any() and space.left > 2 * d + 1:
        beta = np.where(runaway & _never_crosses(space, here, scale), side * np.inf, beta)
    return Point(beta, np.where(here.slope > 0, alpha, askew), here.slope * scale, here.u)


def _tangents(space: Space, scale: Array, h: Array) -> Callable[[Array], _Plane]:
    """The function from u to the tangent plane there. Forward differences save half the calls."""
    d, per_scale, sides = space.dimension, 1 / scale, 1 if space.calls.limited else 2
    stencil = h * np.hstack([np.zeros((d, 1)), np.eye(d), -np.eye(d)])[:, : 1 + sides * d, None]

    def tangent(u: Array) -> _Plane:
        g = space.margin(u[:, None] + stencil) * per_scale
        gradient = (g[1 : d + 1] - (g[0] if sides == 1 else g[d + 1 :])) / (sides * h)
        slope = np.sqrt(dot(gradient, gradient))
        slope[~np.isfinite(g[0] + slope)] = 0
        return _Plane(u, g[0], gradient, slope)

    return tangent


def _first_plane(tangent: Callable[[Array], _Plane], askew: Array) -> _Plane:
    """Start just off the origin, which breaks any symmetry, and further out where g is flat."""
    plane = tangent(0.03 * askew)
    for distance in _FURTHER:
        if not plane.slope.all():
            plane = tangent(np.where(plane.slope == 0, distance * askew, plane.u))
    return plane


def _converged(u: Array, beta: Array, gap: Array, tolerance: Array) -> Mask:
    """Whether u lies on the surface, and on the surface's normal through the origin."""
    squared = dot(u, u)
    size, off_normal = np.maximum(squared, 1.0), squared - (beta - gap) ** 2
    off_surface = tolerance * np.where(tolerance > 2 * _OFF_NORMAL, 0.2, 0.02)
    return (gap**2 < off_surface**2 * size) & (off_normal < tolerance**2 * size)


def _improves(here: _Plane, there: _Plane, multiplier: Array, tiny: Mask, side: Array) -> Mask:
    """Whether the step lowers the merit ½|u|² + c·|g|, and has not leapt over a pole."""
    squared, size = dot(here.u, here.u), np.abs(here.g)
    c = 2 * np.maximum(np.abs(multiplier), np.sqrt(np.maximum(squared, 1.0))) / here.slope
    gain = (squared - dot(there.u, there.u)) / 2 + c * (size - np.abs(there.g))
    past_pole = there.g * side > np.maximum(size, 1)  # safer than the origin
    return (there.slope > 0) & ((gain > 0) | tiny) & ~past_pole


class _Curvature:
    """A BFGS estimate H of the inverse Hessian of the Lagrangian ½|u|² + λ·g. It starts as I."""

    def __init__(self, d: int, n: int) -> None:
        self._inverse = np.repeat(np.eye(d)[:, :, None], n, axis=2)

    def step(self, u: Array, alpha: Array, gap: Array) -> tuple[Array, Array]:
        """The step H·(λ·α − u) that ends on the tangent plane, and its λ. With H = I, λ is β."""
        bent_u, bent_alpha = _times(self._inverse, u), _times(self._inverse, alpha)
        multiplier = (gap + dot(alpha, bent_u)) / dot(alpha, bent_alpha)
        return multiplier * bent_alpha - bent_u, multiplier

    def learn(self, here: _Plane, there: _Plane, wanted: Mask) -> None:
        """The BFGS update, for those `wanted` designs where it keeps H well positive."""
        if not wanted.any():
            return
        step, turn = there.u - here.u, there.gradient - here.gradient
        change = step - turn * (dot(there.u, there.gradient) / there.slope**2)
        bend = dot(step, change)
        wanted = wanted & (bend > 0.02 * np.maximum(dot(step, step), 0.05 * dot(change, change)))
        change, ratio = np.where(wanted, change, 0.0), np.where(wanted, step / bend, 0.0)
        bent = _times(self._inverse, change)
        half = ratio[:, None] * ((step + dot(change, bent) * ratio) / 2 - bent)
        self._inverse += half + half.transpose(1, 0, 2)


def _never_crosses(space: Space, last: _Plane, scale: Array) -> Mask:
    """Whether g levels off short of zero far out: ahead, in that corner, and on each axis."""
    axes = np.eye(space.dimension)[:, :, None] + np.zeros(space.size)
    gone = np.sqrt(dot(last.u, last.u))
    ahead = (last.u / gone)[:, None]
    ends = np.fmax(gone, FAR) * np.concatenate([ahead, np.sign(ahead), axes, -axes], axis=1)
    nearest = (space.margin(np.nan_to_num(ends)) / (last.g * scale)).min(axis=0)
    return (gone > 4) & (np.abs(last.g) < 1) & (nearest >= 0) & (nearest <= 1 + 1e-6)
