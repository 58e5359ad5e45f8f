"""Reliability from distributions: R, R_F, the bound on R_F, and the estimator's exact variance."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from relbook._display import Shown
from relbook._errors import InputError, LimitError, ModelWarning
from relbook.stress_strength._laws import Law, compare, from_ends, nearest_ends, of_distribution
from relbook.stress_strength._membership import Membership, Own, as_membership
from relbook.stress_strength._quadrature import EPS, TINY, Array, Integrals
from relbook.stress_strength._system import as_strength

_Answer = TypeVar("_Answer")
_RELATIVE, _ABSOLUTE = 1e-8, 1e-23  # an answer's error bound must be within one of these


def reliability(strength: Any, stress: Any, membership: Any = None, system: Any = None) -> float:
    """R = P(X > Y), or with a membership h the fuzzy R_F = E[h(X - Y); X > Y].

    `strength` X and `stress` Y are independent continuous scipy distributions. With a `system`,
    all its components meet the one stress, and each draws its own strength from `strength`, which
    may then be a mapping from component name to distribution.

    >>> from scipy.stats import expon
    >>> round(reliability(expon(scale=3), expon(scale=1)), 9)
    0.75
    """
    return _solve(partial(_survival, upper=True), strength, stress, membership, system)


def unreliability(strength: Any, stress: Any, membership: Any = None, system: Any = None) -> float:
    """1 - `reliability`, computed directly so that a small one keeps its digits."""
    return _solve(partial(_survival, upper=False), strength, stress, membership, system)


def _solve(
    method: Callable[[Law, Law, Membership | None], _Answer],
    strength: Any,
    stress: Any,
    membership: Any,
    system: Any = None,
) -> _Answer:
    with np.errstate(all="ignore"):
        x = as_strength(strength, system)
        y, h = of_distribution(stress, "The stress"), as_membership(membership)

        def as_given() -> _Answer:
            return method(x.law(y), y, h)

        def from_the_ends() -> _Answer:
            near = y.from_end(b)
            return method(x.from_end(y, b).law(near), near, h)

        # Where one support ends close to the other law, both are best measured from there.
        pairs = [nearest_ends(law, y) for law in x.laws]
        if not (gaps := [(gap / max(abs(i), abs(j)), j) for gap, i, j in pairs if i or j]):
            return as_given()
        gap, b = min(gaps)
        first, second = (from_the_ends, as_given) if gap < 1e-6 else (as_given, from_the_ends)
        with suppress(LimitError):
            return first()
        return second()


def _survival(x: Law, y: Law, h: Membership | None, upper: bool) -> float:
    return _exceeds(x, y, upper) if h is None else _exceeds(x - y, h._law(), upper)


def _exceeds(a: Law, b: Law, upper: bool) -> float:
    """P(A > B) if `upper`, else P(A ≤ B). The smaller is integrated; the larger is 1 less it."""
    shift = np.array([b.origin - a.origin])
    side = bool(a.median <= b.median + shift[0])
    for _ in range(2):
        allowed = np.array([TINY if side == upper else EPS / 8])
        value, error = (float(v[0]) for v in compare(a, b, shift, side, allowed))
        if (
            error > max(_RELATIVE * value, allowed[0])
            and not a.costly
            and min(len(a.ends), len(b.ends)) >= 2
        ):
            with suppress(LimitError):
                value, error = min((value, error), _by_halves(a, b, side), key=lambda v: v[1])
        if not value > 0.9:
            break
        side = not side
    value = value if side == upper else 1 - value
    if not error <= max(_RELATIVE * value, _ABSOLUTE):
        if not (b.coarse and error <= 100 * b.rounding):
            raise _not_converged(value, error)
        warnings.warn(
            f"The result may be off by {error:.0e}, since 1 - h has few digits left where the "
            "membership h is near 1. For full accuracy, pass a scipy distribution whose cdf is h.",
            ModelWarning,
            stacklevel=6,
        )
    return min(max(value, 0.0), 1.0)


def _by_halves(a: Law, b: Law, upper: bool) -> tuple[float, float]:
    """For bounded laws that are singular together at both ends: each half from its own end."""
    total = np.zeros((2, 1))
    for half, end in ((-1, np.min), (1, np.max)):
        near_a, near_b = from_ends(a, end(a.ends), b, end(b.ends)), b.from_end(end(b.ends))
        total += compare(near_a, near_b, np.array([-near_a.origin]), upper, np.array([TINY]), half)
    return float(total[0, 0]), float(total[1, 0])


def _not_converged(value: float, error: float) -> LimitError:
    reached = f"the error bound is still {error:.1e}" if value + error >= 0 else "a tail was NaN"
    return LimitError(
        f"The integral did not converge to {_RELATIVE:g} of its value: {reached}. Floating point, "
        "or scipy's functions for these distributions, cannot resolve them where they overlap. "
        "Measure both from a nearer zero, or draw samples and use estimate()."
    )


def upper_bound(strength: Any, stress: Any, membership: Any = None, system: Any = None) -> float:
    """Jensen's bound R·h(E[X - Y | X > Y]), which lies between R_F and R for a concave h."""
    return _solve(_bound, strength, stress, membership, system)


def _bound(x: Law, y: Law, h: Membership | None) -> float:
    crisp = _exceeds(x, y, True)
    if h is None:
        return crisp
    if isinstance(h, Own):
        h.check_concave()
    return crisp * h(_mean_excess(x, y) / crisp) if crisp > 1e-250 else crisp


def _mean_excess(x: Law, y: Law) -> float:
    """E[max(X - Y, 0)] = ∫ P(Y < z) P(X > z) dz, which may be infinite."""
    shift = y.origin - x.origin

    def integrand(_rows: Array, z: Array, _allowed: Array) -> tuple[Array, float]:
        return x.tail(z + shift, True, 0.0)[0] * y.tail(z, False, 0.0)[0], 0.0

    breaks = np.union1d(x.marks - shift, y.marks)
    (high, right), (low, left) = _far_tail(x), _far_tail(y * -1)
    low, high = min(-low, x.median - shift), max(high - shift, y.median)
    breaks = np.unique(breaks.clip(low, high))
    (x_poles, x_cores), (y_poles, y_cores) = x.poles, y.poles
    integrals = Integrals(
        integrand,
        lambda z, _upper: z.copy(),
        np.concatenate([x_poles - shift, y_poles])[None],
        np.concatenate([x_cores, y_cores]),
    )
    rows, tiny = np.zeros(len(breaks) - 1, dtype=int), np.array([TINY])
    value, error = integrals.over(rows, breaks[:-1], breaks[1:], tiny, np.zeros(1), tiny)
    if not error[0] <= max(_RELATIVE * value[0], _ABSOLUTE * (x.spread + y.spread)):
        raise _not_converged(value[0], error[0])
    return float(value[0]) + left + right


def _far_tail(law: Law) -> tuple[float, float]:
    """A point far out in the upper tail, and the area beyond it if the tail is a slow power law."""
    z = np.unique(law.marks[law.marks > law.median])
    p, reach = law.tail(z, True, 0.0)[0], z - law.median
    if len(far := np.flatnonzero((p > 1e-35) & (p < 1e-6))) > 1:
        i, j = far[-2:]
        if reach[j] > 1e6 * law.spread and reach[j] > 100 * reach[i]:
            power = math.log(p[i] / p[j]) / math.log(reach[j] / reach[i])
            area = reach[j] * p[j] / (power - 1) if power > 1 + 1e-6 else math.inf
            return float(z[j]), float(area)
    if len(z) and z[-1] > 1e290 and p[-1] > 1e-290:
        return float(z[0]), math.inf
    return float(law.marks.max()), 0.0


@dataclass(frozen=True)
class SamplingDistribution(Shown):
    """How `estimate` scatters round its mean R_F. With H(X, Y) = h(X - Y) if X > Y and else 0:

    u1 = E[H(X, Y)²],  u2 = E[H(X₁, Y) H(X₂, Y)],  u3 = E[H(X, Y₁) H(X, Y₂)]
    """

    mean: float
    u1: float
    u2: float
    u3: float
    _covariances: tuple[float, ...] = field(repr=False)  # each u - mean², without cancellation

    def variance(self, strengths: int, stresses: int) -> float:
        """The exact variance of the estimate from this many strengths and stresses."""
        for count in (strengths, stresses):
            if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
                raise InputError(f"A sample size must be a whole number from 1, not {count!r}.")
        n, m, (pair, by_stress, by_strength) = int(strengths), int(stresses), self._covariances
        return (pair + (n - 1) * by_stress + (m - 1) * by_strength) / (n * m)

    def limit_variance(self, share: float) -> float:
        """The variance of √N·(estimate - R_F) for a large number N of values, `share` strengths."""
        if not isinstance(share, Real) or not 0 < share < 1:
            raise InputError(f"The share of strengths must be between 0 and 1, not {share!r}.")
        return self._covariances[1] / (1 - float(share)) + self._covariances[2] / float(share)


def sampling_distribution(
    strength: Any, stress: Any, membership: Any = None
) -> SamplingDistribution:
    """The mean and exact variance of `estimate`, for samples from these distributions."""
    return _solve(_sampling, strength, stress, membership)


def _sampling(x: Law, y: Law, h: Membership | None) -> SamplingDistribution:
    t = None if h is None else h._law()
    # Each u is the chance that two trials which share something both survive. Two that both fail
    # have the same covariance, and the rarer outcome has the more digits.
    p = _survival(x, y, h, False)
    if survive := p > 0.5:
        p = _survival(x, y, h, True)
    both = [p if t is None else _exceeds(x - y, t.extreme_of_two(survive), survive)]
    for own, shared in ((x, y), (y * -1, x * -1)):
        spare = own if t is None else own - t
        both.append(_exceeds(spare.extreme_of_two(not survive), shared, survive))
    mean, covariances = p if survive else 1 - p, tuple(max(b - p * p, 0.0) for b in both)
    u1, u2, u3 = (mean**2 + covariance for covariance in covariances)
    return SamplingDistribution(mean, u1, u2, u3, covariances)
