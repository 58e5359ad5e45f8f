"""A small algebra of independent random variables, each known by its two tails.

`law_of` makes a `Law` from what the user gave. Laws can be scaled (``x * -1``) and subtracted
(``x - y``), and `compare` gives the probability that one exceeds another. Each operation makes a
law whose `tail` is one of the functions named ``_tail_of_...``, with the operands filled in.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from relbook import _checks
from relbook._errors import InputError, LimitError
from relbook.distributions import Distribution, Quantity, quantity
from relbook.stress_strength._quadrature import _tails
from relbook.stress_strength._quadrature._panels import EPS, Array, Integrals

Values = tuple[Array, Any]  # probabilities, and a bound on the absolute error of each or of all
# (z, whether the upper tail is wanted, the absolute error allowed) -> that tail at z
Tail = Callable[[Array, bool, Any], Values]

NEGLIGIBLE = 1e-23  # an absolute error that is allowed in any probability, however small
_ROWS = 256  # integrals done together: enough to spread numpy's overhead, and no more
# The share of an end's own size within which a tail is continued as a power law. At that
# distance, rounding z to a float changes the distance by 2⁻³⁴ of itself, or 6e-11.
_CLOSE = 2.0**-18
_FIT = 2e-9  # how well that power law must predict the tail, to keep eight digits in a result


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

    @property
    def fixed(self) -> bool:
        """Whether Z is always 0, so that the law is the number `origin`."""
        return self.tail is _tail_of_zero

    @property
    def poles(self) -> tuple[Array, Array]:
        """The poles and their cores: each end has none, and the middle is four spreads wide."""
        return np.append(self.ends, self.median), np.append(0 * self.ends, 4 * self.spread)

    def __mul__(self, factor: float) -> "Law":
        return replace(
            self,
            origin=self.origin * factor,
            tail=self.tail if self.fixed else partial(_tail_of_multiple, self, factor),
            marks=np.sort(self.marks * factor),
            median=self.median * factor,
            spread=self.spread * abs(factor),
            ends=self.ends * factor,
            rebuild=self.rebuild and (lambda end: self.from_end(end / factor) * factor),
        )

    def __sub__(self, other: "Law") -> "Law":
        origin = self.origin - other.origin
        if self.fixed or other.fixed:
            return replace(self if other.fixed else other * -1, origin=origin)
        ends = np.subtract.outer(self.ends, other.ends).ravel()
        median, spread = self.median - other.median, float(np.hypot(self.spread, other.spread))
        # The wider of the two shapes the difference, so its marks serve.
        own, others = self.marks - other.median, self.median - other.marks
        marks = np.union1d(own if self.spread > other.spread else others, [*ends, median])
        tail = partial(_tail_of_difference, self, other)
        return Law(origin, tail, marks, median, spread, ends, costly=True)

    def extreme_of_two(self, largest: bool) -> "Law":
        """The larger or the smaller of two independent copies."""
        tail = self.tail if self.fixed else partial(_tail_of_extreme, self, largest)
        return replace(
            self, tail=tail, rebuild=lambda at: self.from_end(at).extreme_of_two(largest)
        )

    def from_end(self, end: float) -> "Law":
        """Z - end. Closer to the end than Z can resolve, its tail is continued as a power law."""
        if not end:
            return replace(self, origin=0.0)
        if self.rebuild:
            return self.rebuild(end)
        inwards = 1 if end < self.median else -1
        unit = float(inwards * min(abs(end), np.ptp(self.ends) or np.inf) * _CLOSE)
        tail = partial(_tail_from_end, self, end, unit, _power_law(self, end, unit))
        marks = np.append(self.marks - end, unit * 2.0 ** -np.arange(0, 60, 12))
        median, ends = self.median - end, self.ends - end
        return replace(self, origin=0.0, tail=tail, marks=marks, median=median, ends=ends)

    def blurred(self, below: float, above: float) -> "Law":
        """The law, owning up to these absolute errors in its lower and its upper tail."""
        return replace(self, tail=partial(_tail_with_errors, self, (below, above)))

    def signed_tails(self, z: Array, upper: Array) -> Array:
        """The cdf, or where `upper` the cdf less 1: the same increments, exact in both tails."""
        values = np.empty(z.shape)
        values[~upper] = self.tail(z[~upper], False, 0.0)[0]
        values[upper] = -self.tail(z[upper], True, 0.0)[0]
        return values


def _tail_of_zero(z: Array, upper: bool, _allowed: Any) -> Values:
    """A step. It counts a tie in the lower tail, so a strength equal to the stress fails."""
    return ((z < 0) == upper).astype(float), 0.0


def _tail_of_multiple(law: Law, factor: float, z: Array, upper: bool, allowed: Any) -> Values:
    """P(cZ > z) = P(Z > z/c), and a negative c swaps the tails."""
    return law.tail(z / factor, upper != (factor < 0), allowed)


def _tail_of_difference(a: Law, b: Law, z: Array, upper: bool, allowed: Any) -> Values:
    """P(A - B > z) = P(A > B + z), which is one integral for each finite z."""
    shifts, allowed = z.ravel(), np.broadcast_to(allowed, z.shape).ravel()
    value, error = ((shifts < 0) == upper).astype(float), np.zeros(z.size)
    finite = np.flatnonzero(np.isfinite(shifts))
    for start in range(0, len(finite), _ROWS):
        rows = finite[start : start + _ROWS]
        value[rows], error[rows] = compare(a, b, shifts[rows], upper, allowed[rows])
    return value.reshape(z.shape), error.reshape(z.shape)


def _tail_of_extreme(law: Law, largest: bool, z: Array, upper: bool, allowed: Any) -> Values:
    """The larger of two is above z if either is, 1 - (1 - p)², and below z if both are, p²."""
    p, error = law.tail(z, upper, allowed)
    return (p * (2 - p), 2 * error) if upper == largest else (p * p, error * (2 * p + error))


def _tail_with_errors(law: Law, errors: Any, z: Array, upper: bool, allowed: Any) -> Values:
    return law.tail(z, upper, allowed)[0], errors[upper]


def _tail_from_end(
    law: Law, end: float, unit: float, fit: Array | None, w: Array, upper: bool, allowed: Any
) -> Values:
    """The law's own tail at end + w, but the fitted power law within one `unit` of the end."""
    values, error = law.tail(end + w, upper, allowed)
    if fit is not None and (near := (w / unit > 0) & (w / unit < 1)).any():
        small = np.exp(_power_terms(w[near] / unit) @ fit)
        values[near] = small if upper == (unit < 0) else 1 - small
    return values, error


def _power_terms(s: Array) -> Array:
    """The terms of log tail = a + b·log s + c·s + d·s², at a distance s from an end."""
    return np.stack([np.ones_like(s), np.log(s), s, s * s], axis=-1)


def _power_law(law: Law, end: float, unit: float) -> Array | None:
    """a, b, c and d, with s in signed `unit`s. None if the tail dies faster than any power.

    The tail at 1, 4, 16 and 64 units fixes the four, and that at 1/4 puts them to the test.
    """
    s = (end + unit * 4.0 ** np.arange(-1, 4) - end) / unit  # as rounding leaves them
    logs = np.log(law.tail(end + unit * s, unit < 0, 0.0)[0])
    if np.isfinite(logs).all():
        fit = np.linalg.solve(_power_terms(s[1:]), logs[1:])
        if abs(_power_terms(s[0]) @ fit - logs[0]) < _FIT:
            return fit
    last_floats = np.array([end + math.copysign(4 * EPS * end, unit)])
    if law.tail(last_floats, unit < 0, 0.0)[0][0] > NEGLIGIBLE:
        raise LimitError(
            "The integral did not converge: floats cannot resolve the end of a support.",
            advice="Put that end at zero, or draw samples and use estimate().",
        )
    return None


def compare(a: Law, b: Law, shifts: Array, upper: bool, allowed: Array, half: int = 0) -> Values:
    """P(A ≤ B + shift), or with `upper` its complement, for each shift. Origins are left out.

    A `half` of -1 or 1 counts only the outcomes with B below or above its median.
    """
    if a.fixed or b.fixed:  # one value of the other's tail, and no integral
        law, z, side = (a, shifts, upper) if b.fixed else (b, -shifts, not upper)
        value, error = law.tail(z, side, allowed)
        return value, error + b.rounding * (b.coarse and side) * (z > 0)  # 1 - h is rounded
    breaks = _side_by_side(a.marks, shifts, np.concatenate([b.marks, [-np.inf, np.inf]]))
    if half:
        breaks = (np.maximum if half > 0 else np.minimum)(breaks, b.median)
    breaks.sort(axis=1)
    (a_poles, a_cores), (b_poles, b_cores) = a.poles, b.poles
    poles, cores = _side_by_side(a_poles, shifts, b_poles), np.concatenate([a_cores, b_cores])
    integrand = partial(_shifted_tail, a, shifts, upper)
    integrals = Integrals(integrand, b.signed_tails, poles, cores, b.median, b.rounding)
    return integrals.monotone(breaks, allowed)


def _shifted_tail(a: Law, by: Array, upper: bool, rows: Array, z: Array, allowed: Array) -> Values:
    return a.tail(z + by[rows, None], upper, allowed[:, None])


def _side_by_side(of_a: Array, shifts: Array, of_b: Array) -> Array:
    """Points of A and of B on B's axis, with a row for each shift."""
    return np.hstack([of_a - shifts[:, None], np.broadcast_to(of_b, (len(shifts), len(of_b)))])


@np.errstate(all="ignore")
def law_of(source: Quantity, name: str) -> Law:
    """The law of a scipy distribution or a fixed number. `name` is for error messages."""
    source = quantity(source) if isinstance(source, str) else source
    if (number := _checks.floats(source)) is not None and not number.ndim:
        return Law(_checks.number(source, name), _tail_of_zero, np.zeros(1), 0, 0, np.zeros(1))
    standard, location, scale = _tails.standardise(Distribution(source, name))
    try:
        return replace(_of_standard(standard) * scale, origin=location)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@lru_cache(maxsize=64)
def _of_standard(standard: _tails.Standard) -> Law:
    """The law, with its tails rebuilt from the density where scipy's are slow or inexact."""
    if standard.slow and (rebuilt := _tails.from_density(standard, np.empty(0))):
        return survey(*rebuilt, standard.low, standard.high)[0]
    law, depths = survey(standard.cdf, standard.sf, standard.low, standard.high)
    # A tail that was computed as 1 - cdf loses its digits between these depths.
    tested = [law.marks[(side * depths > 3) & (side * depths < 10)] for side in (-1, 1)]
    errors = [_tails.tail_error(standard, tested[upper], upper) for upper in (False, True)]
    if not (any(errors) or standard.slow) and law.rounding < 1e-30:
        return law
    if rebuilt := _tails.from_density(standard, law.marks):
        return survey(*rebuilt, standard.low, standard.high)[0]
    errors = [max(error, law.rounding) for error in errors]
    return replace(law.blurred(*errors), rounding=max(errors))


# Marks lie near these depths. The steps are even down to 1e-21, and 36 is the last float's.
_DEPTHS = np.array([1.7, 3.4, 5, 6.5, 8, 9.5, 11.5, 15, 22, 36])
_STEP, _DEEP, _DEEPEST = 1.7, 9, 40  # probes are one step apart, at most, down to a depth of 9
_REACH = 12  # probes that stop short of this depth, a probability of 2e-33, are extended
# Distances of the first probes from zero and from each end: dense from 1/16 to 64, where a law
# with no scale has its mass. The far ones cover all other floats.
_NEAR = 2.0 ** np.concatenate([np.arange(-40, -4, 2), np.arange(-4, 6, 0.25), np.arange(6, 41, 2)])
_FAR = 2.0 ** np.concatenate([np.arange(-1000, -40, 8), np.arange(48, 1001, 8)])
# A gap between probes is cut into 16, and 14 rounds of that reach the last of a float's 53 bits.
_SECTIONS, _ROUNDS = np.linspace(0, 1, 17)[1:-1], 14


def survey(
    cdf: _tails.Function, sf: _tails.Function, low: float, high: float, probes: Array | None = None
) -> tuple[Law, Array]:
    """The law with these tails on (low, high), and the depth of each of its marks.

    Quantiles are found by probing, since a system or a user's function has no inverse to call.
    """
    z, u = _probe(cdf, sf, low, high, _tails.ladder(low, high, _NEAR) if probes is None else probes)

    # Far out, a formula may overflow or stop falling. The law ends where it was last sound.
    ends = np.array([end for end in (low, high) if np.isfinite(end)])
    middle = max(int(np.argmax(np.append(u > 0, True))) - 1, 0)
    first, low, lost_below = _sound_part(z[middle::-1], -u[middle::-1], low)
    last, high, lost_above = _sound_part(z[middle:], u[middle:], high)
    median, kept = float(z[middle]), slice(middle - first + 1, middle + last)
    z, u = z[kept], u[kept].clip(-_DEEPEST, _DEEPEST)

    # The spread is the shorter way from the median to a depth of 1, unless there is no such way.
    below, above = np.interp([-1, 1], u, z)
    spread = float(min(median - below, above - median))
    if spread <= 0 or first == 1:
        spread = float(above - below)

    nearest = np.abs(u - np.append(-_DEPTHS, _DEPTHS)[:, None]).argmin(axis=1)
    chosen = np.unique(np.append(nearest, first - 1))
    limits = [end for end in {low, high, *ends} if np.isfinite(end)]
    marks, depths = np.append(z[chosen], limits), np.append(u[chosen], [np.nan] * len(limits))
    tail = partial(_tail_of_functions, (cdf, sf), low, high)
    return Law(0.0, tail, marks, median, spread, ends, max(lost_below, lost_above)), depths


def _tail_of_functions(
    tails: Any, low: float, high: float, z: Array, upper: bool, _: Any
) -> Values:
    """The cdf or the sf between `low` and `high`, and 0 or 1 outside."""
    if z.size and z.min() > low and z.max() < high:
        return tails[upper](z.ravel()).reshape(z.shape), 0.0
    values = (z <= low if upper else z >= high).astype(float)
    if (inside := (z > low) & (z < high)).any():
        values[inside] = tails[upper](z[inside])
    return values, 0.0


def _probe(cdf: Any, sf: Any, low: float, high: float, z: Array) -> tuple[Array, Array]:
    """The probes z and their depths u, with more added until they cover both tails evenly."""
    u = _depth(cdf, sf, z)
    if u[0] > -_REACH or u[-1] < _REACH:
        far = _tails.ladder(low, high, _FAR)
        far = far[((far < z[0]) & (u[0] > -_REACH)) | ((far > z[-1]) & (u[-1] < _REACH))]
        z, u = _merged(z, u, far, _depth(cdf, sf, far)) if len(far) else (z, u)
    for _ in range(_ROUNDS):
        gaps = np.flatnonzero(np.diff(u.clip(-_DEEP, _DEEP)) > _STEP)
        gaps = gaps[z[gaps + 1] - z[gaps] > 16 * EPS * np.abs(z[gaps])][:64]  # room to cut
        if not len(gaps):
            break
        more = (z[gaps, None] + np.outer(np.diff(z)[gaps], _SECTIONS)).ravel()
        z, u = _merged(z, u, more, _depth(cdf, sf, more))
    return z, u


def _depth(cdf: _tails.Function, sf: _tails.Function, z: Array) -> Array:
    """Φ⁻¹(F(z)), from whichever tail is the smaller."""
    from scipy.special import ndtri

    p = np.array(cdf(z), dtype=float)
    if (upper := ~(p <= 0.5)).any():
        p[upper] = sf(z[upper])
    return np.where(upper, -1, 1) * ndtri(p)


def _merged(z: Array, u: Array, more: Array, depths: Array) -> tuple[Array, Array]:
    z, first = np.unique(np.concatenate([z, more]), return_index=True)
    return z, np.concatenate([u, depths])[first]


def _sound_part(z: Array, u: Array, end: float) -> tuple[int, float, float]:
    """Going outwards: how many probes are sound, where the law ends, and the mass then lost.

    A probe is unsound if its depth is NaN, or falls by more than rounding could explain. Beyond
    a depth of 6, a probability of 1e-9, that is put down to the formula; before it, to the user.
    """
    unsound = np.flatnonzero(~(u[1:] >= u[:-1] - 1e-3) | (u[:-1] == np.inf))
    if not len(unsound):
        return len(z), end, 0.0
    count = int(unsound[0]) + 1
    if not u[count - 1] > 6:
        raise InputError("The cdf must be a number that increases from 0 to 1, and is not.")
    return count, float(z[count - 1]), math.erfc(u[count - 1] / math.sqrt(2)) / 2
