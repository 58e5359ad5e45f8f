"""A small algebra of independent random variables, each known by its two tails.

Every quantity of the room is the probability that one such variable exceeds another. A
membership h is the cdf of a required margin T, so that R_F = P(X - Y > T).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from relbook._errors import InputError, LimitError
from relbook.distributions import Distribution
from relbook.stress_strength._quadrature import EPS, Array, Integrals
from relbook.stress_strength._tails import (
    Function,
    Standard,
    from_density,
    ladder,
    standardise,
    tail_error,
)

# (z, whether the upper tail is wanted, absolute error allowed) -> the tail, and its error
Tail = Callable[[Array, bool, Any], tuple[Array, Any]]

# Landmarks lie near these quantiles, given in standard normal units.
_DEPTHS = np.array([1.7, 3.4, 5, 6.5, 8, 9.5, 11.5, 15, 22, 36])
_LEVELS = np.concatenate([-_DEPTHS[::-1], _DEPTHS])
_NEAR = 2.0 ** np.concatenate([np.arange(-40, -4, 2), np.arange(-4, 6, 0.25), np.arange(6, 41, 2)])
_FAR = 2.0 ** np.concatenate([np.arange(-1000, -40, 8), np.arange(48, 1001, 8)])
_SECTIONS = np.linspace(0, 1, 17)[1:-1]
_ROWS = 256  # integrals done together


@dataclass(frozen=True)
class Law:
    """The distribution of origin + Z. All but `origin` describes Z.

    marks         points spread over the quantiles, at which integrals are first cut
    median        the mark at which the upper tail takes over from the lower
    spread        roughly the standard deviation
    ends          the finite ends of the support, where it may be singular
    rounding      the absolute error of the tails' values, where they have one
    costly        each value of a tail is an integral
    coarse        the upper tail is 1 less the user's function
    rebuild       for a law made of others: `from_end`, by measuring those from their own ends
    """

    origin: float
    tail: Tail
    marks: Array
    median: float
    spread: float
    ends: Array
    rounding: float = 0.0
    costly: bool = False
    coarse: bool = False
    rebuild: Callable[[float], "Law"] | None = None

    def __mul__(self, factor: float) -> "Law":
        flip = factor < 0
        return replace(
            self,
            origin=self.origin * factor,
            tail=lambda z, upper, allowed: self.tail(z / factor, upper != flip, allowed),
            marks=np.sort(self.marks * factor),
            median=self.median * factor,
            spread=self.spread * abs(factor),
            ends=self.ends * factor,
            rebuild=self.rebuild and (lambda end: self.from_end(end / factor) * factor),
        )

    def __sub__(self, other: "Law") -> "Law":
        def tail(z: Array, upper: bool, allowed: Any) -> tuple[Array, Array]:
            shifts, allowed = z.ravel(), np.broadcast_to(allowed, z.shape).ravel()
            value, error = ((shifts < 0) == upper).astype(float), np.zeros(z.size)
            finite = np.flatnonzero(np.isfinite(shifts))
            for start in range(0, len(finite), _ROWS):
                rows = finite[start : start + _ROWS]
                value[rows], error[rows] = compare(self, other, shifts[rows], upper, allowed[rows])
            return value.reshape(z.shape), error.reshape(z.shape)

        ends = np.subtract.outer(self.ends, other.ends).ravel()
        median, spread = self.median - other.median, float(np.hypot(self.spread, other.spread))
        wider = (
            self.marks - other.median if self.spread > other.spread else self.median - other.marks
        )
        marks = np.unique(np.concatenate([wider, ends, [median]]))
        return Law(self.origin - other.origin, tail, marks, median, spread, ends, costly=True)

    def extreme_of_two(self, largest: bool) -> "Law":
        """The larger or the smaller of two independent copies."""

        def tail(z: Array, upper: bool, allowed: Any) -> tuple[Array, Any]:
            p, error = self.tail(z, upper, allowed)
            if upper == largest:
                return p * (2 - p), 2 * error
            return p * p, error * (2 * p + error)

        return replace(
            self, tail=tail, rebuild=lambda end: self.from_end(end).extreme_of_two(largest)
        )

    def from_end(self, end: float) -> "Law":
        """Z - end. Closer to the end than Z can resolve, its tail is continued as a power law."""
        if not end:
            return replace(self, origin=0.0)
        if self.rebuild:
            return self.rebuild(end)
        side = 1 if end < self.median else -1
        unit = side * min(abs(end), self.ends.max() - self.ends.min() or np.inf) * 2.0**-18

        def terms(s: Array) -> Array:
            return np.stack([np.ones_like(s), np.log(s), s, s * s], axis=-1)

        # Four values fix the power and its corrections, and a fifth puts them to the test.
        s = (end + unit * 4.0 ** np.arange(-1, 4) - end) / unit
        logs, fit = np.log(self.tail(end + unit * s, side < 0, 0.0)[0]), None
        if np.isfinite(logs).all():
            fit = np.linalg.solve(terms(s[1:]), logs[1:])
            fit = fit if abs(terms(s[0]) @ fit - logs[0]) < 2e-9 else None
        last = np.array([end + side * 4 * EPS * abs(end)])
        if fit is None and self.tail(last, side < 0, 0.0)[0][0] > 1e-23:
            raise LimitError(
                "The integral did not converge: floating point cannot resolve the distributions "
                "at the end of a support. Put that end at zero, or draw samples and use estimate()."
            )

        def tail(w: Array, upper: bool, allowed: Any) -> tuple[Array, Any]:
            values, error = self.tail(end + w, upper, allowed)
            if fit is not None and (near := (w / unit > 0) & (w / unit < 1)).any():
                small = np.exp(terms(w[near] / unit) @ fit)
                values[near] = small if upper == (side < 0) else 1 - small
            return values, error

        marks = np.append(self.marks - end, unit * 2.0 ** -np.arange(0, 60, 12))
        return replace(
            self, origin=0.0, tail=tail, marks=marks, median=self.median - end, ends=self.ends - end
        )

    def signed_tails(self, z: Array, upper: Array) -> Array:
        """The cdf, or where `upper` the cdf less 1: the same increments, exact in both tails."""
        values = np.empty(z.shape)
        values[~upper] = self.tail(z[~upper], False, 0.0)[0]
        values[upper] = -self.tail(z[upper], True, 0.0)[0]
        return values

    @property
    def poles(self) -> tuple[Array, Array]:
        """Points from which the tails may follow a power law, and the distance at which they do."""
        return np.append(self.ends, self.median), np.append(0 * self.ends, 4 * self.spread)


def compare(
    a: Law, b: Law, shifts: Array, upper: bool, allowed: Array, half: int = 0
) -> tuple[Array, Array]:
    """P(A ≤ B + shift), or with `upper` its complement, and error bounds. Origins are left out.

    A `half` of -1 or 1 counts only the outcomes with B below or above its median.
    """

    def beside(of_a: Array, of_b: Array) -> Array:
        return np.hstack([of_a - shifts[:, None], np.broadcast_to(of_b, (len(shifts), len(of_b)))])

    def integrand(rows: Array, z: Array, allowed: Array) -> tuple[Array, Any]:
        return a.tail(z + shifts[rows, None], upper, allowed[:, None])

    breaks = beside(a.marks, np.concatenate([b.marks, [-np.inf, np.inf]]))
    if half:
        breaks = (np.maximum if half > 0 else np.minimum)(breaks, b.median)
    breaks.sort(axis=1)
    (a_poles, a_cores), (b_poles, b_cores) = a.poles, b.poles
    poles, cores = beside(a_poles, b_poles), np.concatenate([a_cores, b_cores])
    integrals = Integrals(integrand, b.signed_tails, poles, cores, b.median, b.rounding, a.costly)
    return integrals.monotone(breaks, allowed)


def nearest_ends(a: Law, b: Law, end_of_b: float | None = None) -> tuple[float, float, float]:
    """The least gap between ends of two supports, and those ends.

    The origin stands in for the ends of a law that has none.
    """
    return min(
        (abs(math.fsum([a.origin, i, -b.origin, -j])), float(i), float(j))
        for i in list(a.ends) or [0.0]
        for j in (list(b.ends) or [0.0] if end_of_b is None else [end_of_b])
    )


def from_ends(a: Law, end_of_a: float, b: Law, end_of_b: float) -> Law:
    """A less an end of B's support, measured from its own end, with the gap between kept exact."""
    gap = math.fsum([a.origin, end_of_a, -b.origin, -end_of_b])
    return replace(a.from_end(end_of_a), origin=gap)


def of_distribution(source: Any, name: str) -> Law:
    """The law of a scipy distribution. `name` is for error messages."""
    standard, location, scale = standardise(Distribution(source, name))
    try:
        return replace(_of_standard(standard) * scale, origin=location)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@lru_cache(maxsize=64)
def _of_standard(standard: Standard) -> Law:
    """The law, with its tails rebuilt from the density where scipy's are slow or inexact."""
    if standard.slow and (rebuilt := from_density(standard, np.empty(0))):
        return survey(*rebuilt, standard.low, standard.high)[0]
    law, depths = survey(standard.cdf, standard.sf, standard.low, standard.high)
    bad = [
        tail_error(standard, law.marks[(side * depths > 3) & (side * depths < 10)], side > 0)
        for side in (-1, 1)
    ]
    if not (any(bad) or standard.slow) and law.rounding < 1e-30:
        return law
    if rebuilt := from_density(standard, law.marks):
        return survey(*rebuilt, standard.low, standard.high)[0]
    return _blurred(law, [max(error, law.rounding) for error in bad])


def _blurred(law: Law, errors: list[float]) -> Law:
    """The law, owning up to absolute errors in its two tails that could not be mended."""

    def tail(z: Array, upper: bool, allowed: Any) -> tuple[Array, float]:
        return law.tail(z, upper, allowed)[0], errors[upper]

    return replace(law, tail=tail, rounding=max(errors))


def survey(
    cdf: Function, sf: Function, low: float, high: float, probes: Array | None = None
) -> tuple[Law, Array]:
    """The law with these tails on (low, high), and the depth of each mark in normal units.

    Quantiles are found by probing, since a system or a user's function has no inverse to call.
    """
    from scipy.special import ndtri

    def depth(z: Array) -> Array:
        p = np.array(cdf(z), dtype=float)
        if (upper := ~(p <= 0.5)).any():
            p[upper] = sf(z[upper])
        return np.where(upper, -1, 1) * ndtri(p)

    def with_points(z: Array, u: Array, more: Array) -> tuple[Array, Array]:
        z, first = np.unique(np.concatenate([z, more]), return_index=True)
        return z, np.concatenate([u, depth(more)])[first]

    z = ladder(low, high, _NEAR) if probes is None else probes
    u = depth(z)
    if u[0] > -12 or u[-1] < 12:
        far = ladder(low, high, _FAR)
        far = far[((far < z[0]) & (u[0] > -12)) | ((far > z[-1]) & (u[-1] < 12))]
        z, u = with_points(z, u, far) if len(far) else (z, u)
    for _ in range(14):
        gaps = np.flatnonzero(np.diff(np.clip(u, -9, 9)) > 1.7)
        gaps = gaps[z[gaps + 1] - z[gaps] > 16 * EPS * np.abs(z[gaps])][:64]
        if not len(gaps):
            break
        z, u = with_points(z, u, (z[gaps, None] + np.outer(np.diff(z)[gaps], _SECTIONS)).ravel())

    # Far out, a formula may overflow or stop falling. The law ends where it was last sound.
    ends = np.array([end for end in (low, high) if np.isfinite(end)])
    middle = max(int(np.argmax(np.append(u > 0, True))) - 1, 0)
    first, low, lost_below = _sound_part(z[middle::-1], -u[middle::-1], low)
    last, high, lost_above = _sound_part(z[middle:], u[middle:], high)
    median, kept = float(z[middle]), slice(middle - first + 1, middle + last)
    z, u = z[kept], u[kept]
    nearest = np.abs(np.clip(u, -40, 40) - _LEVELS[:, None]).argmin(axis=1)
    chosen = np.unique(np.append(nearest, first - 1))
    quartiles = np.interp([-1, 1], np.clip(u, -40, 40), z)
    spread = float(min(median - quartiles[0], quartiles[1] - median))
    if spread <= 0 or first == 1:
        spread = float(np.ptp(quartiles))

    def tail(z: Array, upper: bool, _allowed: Any) -> tuple[Array, float]:
        function = sf if upper else cdf
        if z.size and z.min() > low and z.max() < high:
            return function(z.ravel()).reshape(z.shape), 0.0
        values = (z <= low if upper else z >= high).astype(float)
        if (inside := (z > low) & (z < high)).any():
            values[inside] = function(z[inside])
        return values, 0.0

    limits = [end for end in {low, high, *ends} if np.isfinite(end)]
    marks = np.concatenate([z[chosen], limits])
    depths = np.concatenate([u[chosen], np.full(len(limits), np.nan)])
    return Law(0.0, tail, marks, median, spread, ends, max(lost_below, lost_above)), depths


def _sound_part(z: Array, u: Array, end: float) -> tuple[int, float, float]:
    """Going outwards: how many probes are sound, where the law ends, and the mass then lost."""
    from scipy.special import ndtr

    unsound = np.flatnonzero(~(u[1:] >= u[:-1] - 1e-3) | (u[:-1] == np.inf))
    if not len(unsound):
        return len(z), end, 0.0
    count = int(unsound[0]) + 1
    if not u[count - 1] > 6:
        raise InputError("The cdf must be a number that increases from 0 to 1, and is not.")
    return count, float(z[count - 1]), float(ndtr(-u[count - 1]))
