"""Many Stieltjes integrals ∫ A dB at once, from values of A and B alone.

A and B are tails of distributions, so both are bounded and monotone. No density appears, singular
or not, and no narrow peak can slip between the nodes: the mass of each panel is known exactly
from its ends. On a panel both are interpolated at Chebyshev points. Interpolation errors a and b
change the integral by at most a·ΔB + b·ΔA, and a panel is split until that is small.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Array = NDArray[Any]
# (row of each line of z, z, absolute error allowed on each line) -> values, and their errors
Integrand = Callable[[Array, Array, Array], tuple[Array, Array | float]]
# (z, which of its points lie in the upper tail) -> B, which may drop by 1 where that tail starts
Integrator = Callable[[Array, Array], Array]

EPS = float(np.finfo(float).eps)
TINY = 1e-300
_DEGREE = 20
_TOLERANCE = 2e-10  # for each panel's bound, relative to the whole integral
_MAX_PANELS = 40_000  # for each integral
_MAX_ROUNDS = 80
_NARROWEST = 1e-290  # in a narrower panel, underflow would pass for a step in A or B
_BLOCK = 512  # panels evaluated together

_POINTS = chebyshev.chebpts2(_DEGREE + 1)
_FRACTIONS = (_POINTS + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_LAST_TERMS = np.ascontiguousarray(_TO_SERIES[-3:].T)
_EVEN_CUTS = np.array([0, 1 / 4, 1 / 2, 3 / 4, 1])
_GRADED_CUTS = np.array([0, 2.0**-14, 2.0**-8, 2.0**-3, 1])


def _product_rule() -> Array:
    """The matrix M with ∫ A dB = A M B, for polynomials given by their values at the points."""
    x, weights = np.polynomial.legendre.leggauss(_DEGREE + 1)
    values = chebyshev.chebval(x, _TO_SERIES)
    slopes = chebyshev.chebval(x, chebyshev.chebder(_TO_SERIES))
    return (values * weights) @ slopes.T


_RULE = _product_rule()


@dataclass(frozen=True)
class _Panels:
    """Intervals whose nodes are spaced geometrically from the nearest pole: power laws, at the
    end of a support or far out in a heavy tail, are smooth in the logarithm of that distance."""

    rows: Array
    low: Array
    high: Array
    rising: Array  # the pole is on the left
    distance: Array  # to the pole; 0 if the panel touches it

    @classmethod
    def between(cls, rows: Array, low: Array, high: Array, poles: Array, cores: Array) -> "_Panels":
        left, right = low[:, None] - poles[rows], poles[rows] - high[:, None]
        distances = np.maximum(np.maximum(left, right), 0) + cores
        nearest = np.arange(len(rows)), distances.argmin(axis=1)
        return cls(rows, low, high, left[nearest] >= right[nearest], distances[nearest])

    def __getitem__(self, chosen: Array | slice) -> "_Panels":
        return _Panels(*(field[chosen] for field in vars(self).values()))

    def points(self, fractions: Array) -> Array:
        """Points at these fractions s of the way across, starting from the pole's side.

        z = start + step·(exp(growth·s) - 1). A panel that touches its pole has next to no growth,
        and so even nodes; one too wide for that step to be a float has its growth set to ln 2.
        """
        width = self.high - self.low
        growth = np.log1p(np.where(self.distance > 0, width / self.distance, 0)).clip(1e-20, 700)
        growth[~np.isfinite(width / np.expm1(growth))] = np.log(2)
        z = np.expm1(growth[:, None] * fractions)
        z *= (np.where(self.rising, width, -width) / np.expm1(growth))[:, None]
        z += np.where(self.rising, self.low, self.high)[:, None]
        z[:, -1] = np.where(self.rising, self.high, self.low)
        return z

    def split(self, poles: Array, cores: Array) -> "_Panels":
        cuts = self.points(np.where(self.distance[:, None] > 0, _EVEN_CUTS, _GRADED_CUTS))
        cuts.sort(axis=1)
        low, high = cuts[:, :-1], cuts[:, 1:]
        index, _ = kept = np.nonzero(high > low)
        return _Panels.between(self.rows[index], low[kept], high[kept], poles, cores)


@dataclass(frozen=True)
class Integrals:
    """∫ A dB, once for each row of `poles`.

    poles, cores  where A or B may be singular, and the distance within which they are not
    middle        where B's upper tail starts; no panel may straddle it
    rounding      the absolute error of B's own values, which no splitting can remove
    """

    integrand: Integrand
    integrator: Integrator
    poles: Array
    cores: Array
    middle: float = np.inf
    rounding: float = 0.0

    def monotone(self, breaks: Array, allowed: Array) -> tuple[Array, Array]:
        """Values and error bounds for a monotone A, between the sorted breaks of each row.

        The ends of a panel bracket its integral, which settles most panels with no more work.
        """
        rows = np.arange(len(breaks))
        a, slack = self.integrand(rows, breaks, np.full(len(rows), np.inf))
        b = self.integrator(breaks, breaks > self.middle)
        low, high = breaks[:, :-1], breaks[:, 1:]
        mass = np.abs(np.diff(b) + ((low <= self.middle) & (high > self.middle)))
        least, most = np.maximum(a - slack, 0), a + slack
        least = np.minimum(least[:, :-1], least[:, 1:]) * mass
        most = np.maximum(most[:, :-1], most[:, 1:]) * mass
        enough = np.maximum(_TOLERANCE * least.sum(axis=1), allowed) / 8
        open_ = (most - least > enough[:, None]) & np.isfinite(high - low) & (high > low)
        value = np.where(open_, 0, most + least).sum(axis=1) / 2
        error = np.where(open_, 0, most - least).sum(axis=1) / 2
        rows = np.nonzero(open_)[0]
        more, worse = self.over(rows, low[open_], high[open_], allowed, value, 8 * enough)
        return more, error + worse

    def over(
        self, rows: Array, low: Array, high: Array, allowed: Array, value: Array, enough: Array
    ) -> tuple[Array, Array]:
        """`value` plus the integrals over these panels, and their error bounds.

        A row may be wrong by `allowed`, if that is more than the tolerance. `enough` is a first,
        cautious figure for the error that a panel may have.
        """
        count = len(value)
        error, used = np.zeros(count), np.zeros(count)
        panels = _Panels.between(rows, low, high, self.poles, self.cores)
        for round_ in range(_MAX_ROUNDS + 1):
            if not len(rows := panels.rows):
                break
            starts = range(0, len(rows), _BLOCK)
            blocks = [self._evaluate(panels[start : start + _BLOCK], enough) for start in starts]
            part, from_a, from_b, inherited, noise = np.concatenate(blocks, axis=1)
            used += np.bincount(rows, minlength=count)
            whole = value + np.bincount(rows, np.maximum(part - from_a - from_b, 0), count)
            enough = np.maximum(_TOLERANCE * whole, allowed) / np.maximum(1, used / 100)
            split = from_a + from_b > np.maximum(enough[rows], noise)
            split &= (used[rows] < _MAX_PANELS) & (round_ < _MAX_ROUNDS)
            split &= panels.high - panels.low > _NARROWEST
            value = value + np.bincount(rows, np.where(split, 0, part), count)
            error += np.bincount(rows, np.where(split, 0, from_a + from_b + inherited), count)
            if not split.any():
                break
            panels = panels[split].split(self.poles, self.cores)
        return value, error

    def _evaluate(self, panels: _Panels, enough: Array) -> tuple[Array, ...]:
        """Each panel's integral; its errors from A, from B and from A's own error; its noise."""
        z = panels.points(_FRACTIONS)
        b = self.integrator(z, panels.low >= self.middle)
        size = np.maximum(np.abs(b[:, 0]), np.abs(b[:, -1]))
        b -= b[:, :1].copy()
        mass = np.abs(b[:, -1])
        a, slack = self.integrand(panels.rows, z, enough[panels.rows] / (4 * mass + TINY))
        height = a.max(axis=1)
        rise = height - a.min(axis=1)
        part = np.einsum("ij,ij->i", a @ _RULE, b) * np.where(panels.rising, 1, -1)
        from_a = np.abs((a - a[:, :1]) @ _LAST_TERMS).sum(axis=1) * mass
        from_b = np.abs(b @ _LAST_TERMS).sum(axis=1) * rise
        inherited = (np.mean(slack, axis=1) if np.ndim(slack) else slack) * mass
        # Rounding of the nodes and of the values shows in the last terms, however small the panel.
        grain = np.maximum(np.abs(panels.low), np.abs(panels.high)) / (panels.high - panels.low)
        noise = 4 * EPS * (grain * rise * mass + size * rise + height * mass)
        noise += 2 * (self.rounding * rise + inherited)
        return part, from_a, from_b, inherited, noise
