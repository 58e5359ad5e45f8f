"""From laws to a result: where to measure from, which tail to integrate, and when to give up."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relbook._errors import LimitError, ModelWarning
from relbook.stress_strength._quadrature._laws import NEGLIGIBLE, Law, compare, survey
from relbook.stress_strength._quadrature._panels import EPS, TINY, Array, Integrals

RELATIVE = 1e-8  # a result's error bound must be within this share of it, or NEGLIGIBLE
_SLIVER = 1e-6  # two ends are close if their gap is under this share of their size
_BLOCK = 2**20  # values of components' tails that are held at once


@dataclass(frozen=True)
class Strength:
    """The distinct laws of `size` components, and the structure that joins them, if any.

    `combine` takes one tail of each law, and whether those are the upper tails. It gives that
    tail of the system's strength.
    """

    laws: list[Law]
    combine: Callable[[list[Array], bool], Array] | None = None
    size: int = 1

    def law(self, origin: float) -> Law:
        """The system's law, measured from its components' origin, or this one if they differ."""
        if self.combine is None:
            return self.laws[0]
        origins = {law.origin for law in self.laws}
        origin = origins.pop() if len(origins) == 1 else origin
        marks = np.unique(np.concatenate([law.marks + (law.origin - origin) for law in self.laws]))
        ends = np.unique(np.concatenate([law.ends + (law.origin - origin) for law in self.laws]))
        if any(law.fixed for law in self.laws):  # probe both sides of each step
            marks = np.union1d(marks, np.nextafter(ends, -np.inf))
        cdf, sf = (partial(self._tail, self.combine, origin, upper) for upper in (False, True))
        joined, _ = survey(cdf, sf, -np.inf, np.inf, marks)
        joined = replace(joined, origin=origin, marks=np.union1d(joined.marks, ends), ends=ends)
        errors = [[law.tail(marks[:1], up, 0.0)[1] for up in (False, True)] for law in self.laws]
        blurred = joined.blurred(*self.size * np.max(errors, axis=0))
        return replace(blurred, rebuild=lambda end: self.from_end(joined, end).law(0.0))

    def from_end(self, other: Law, end: float) -> "Strength":
        """Measured from an end of the other law, with each component from its own nearest end."""
        laws = [_from_ends(law, _nearest_ends(law, other, end)[1], other, end) for law in self.laws]
        return replace(self, laws=laws)

    def _tail(self, combine: Callable[..., Array], origin: float, upper: bool, z: Array) -> Array:
        blocks = (
            [law.tail(part + (origin - law.origin), upper, 0.0)[0] for law in self.laws]
            for part in np.array_split(z, 1 + len(z) * self.size // _BLOCK)
        )
        return np.concatenate([combine(tails, upper) for tails in blocks])


def _nearest_ends(a: Law, b: Law, end_of_b: float | None = None) -> tuple[float, float, float]:
    """The least gap between ends of two supports, and those ends.

    The origin stands in for the ends of a law that has none.
    """
    return min(
        (abs(math.fsum([a.origin, i, -b.origin, -j])), float(i), float(j))
        for i in list(a.ends) or [0.0]
        for j in (list(b.ends) or [0.0] if end_of_b is None else [end_of_b])
    )


def _from_ends(a: Law, end_of_a: float, b: Law, end_of_b: float) -> Law:
    """A less an end of B's support, measured from its own end, with the gap between kept exact."""
    return replace(
        a.from_end(end_of_a), origin=math.fsum([a.origin, end_of_a, -b.origin, -end_of_b])
    )


def solve(formula: Callable[[Law, Law], float], x: Strength, y: Law) -> float:
    """The formula's value for this strength and stress, measured so as to keep its digits.

    Where one support ends close to the other law, both are best measured from that end. If one
    way of measuring does not converge, the other is tried.
    """
    pairs = [_nearest_ends(law, y) for law in x.laws]
    gaps = [(gap / size, size, j) for gap, i, j in pairs if (size := max(abs(i), abs(j)))]
    ways = [lambda: formula(x.law(y.origin), y)]
    if gaps:
        gap, size, end = min(gaps)
        # An end is good to its last digit only. A gap of 0 is taken to be meant exactly.
        doubt = EPS * size if 0 < gap < _SLIVER else 0.0
        ways.insert(0 if gap < _SLIVER else 1, partial(_from_the_end, formula, x, y, end, doubt))
    with np.errstate(all="ignore"):
        for way in ways[:-1]:
            with suppress(LimitError):
                return way()
        return ways[-1]()


def _from_the_end(
    formula: Callable[[Law, Law], float], x: Strength, y: Law, end: float, doubt: float
) -> float:
    """Measured from this end of the stress. Warns if moving that by `doubt` moves the result."""
    strength, stress = x.from_end(y, end).law(0.0), y.from_end(end)
    value = formula(strength, stress)
    change = abs(formula(strength, replace(stress, origin=doubt)) - value) if doubt else 0.0
    if change > max(RELATIVE * value, NEGLIGIBLE):
        _warn(change, "the supports barely overlap, and the last digit of an end matters that much")
    return value


def _warn(error: float, reason: str) -> None:
    warnings.warn(f"The result may be off by {error:.0e}: {reason}.", ModelWarning, stacklevel=2)


def exceeds(a: Law, b: Law, upper: bool) -> float:
    """P(A > B) if `upper`, else P(A ≤ B). The smaller is integrated; the larger is 1 less it."""
    shift = np.array([b.origin - a.origin])
    side = bool(a.median <= b.median + shift[0])
    bounded = not a.costly and min(len(a.ends), len(b.ends)) >= 2
    for _ in range(2):  # the medians may mislead as to which is the smaller
        allowed = np.array([TINY if side == upper else EPS / 8])
        value, error = (float(v[0]) for v in compare(a, b, shift, side, allowed))
        if bounded and error > max(RELATIVE * value, allowed[0]):
            with suppress(LimitError):
                value, error = min((value, error), _by_halves(a, b, side), key=lambda v: v[1])
        if not value > 0.9:
            break
        side = not side
    value = value if side == upper else 1 - value
    if b.coarse and max(RELATIVE * value, NEGLIGIBLE) < error <= 100 * b.rounding:
        _warn(error, "1 - h has few digits near h = 1. Pass a scipy distribution whose cdf is h")
    else:
        require_accuracy(value, error)
    return min(max(value, 0.0), 1.0)


def _by_halves(a: Law, b: Law, upper: bool) -> tuple[float, float]:
    """For bounded laws that are singular together at both ends: each half from its own end."""
    total = np.zeros((2, 1))
    for half, end in ((-1, np.min), (1, np.max)):
        near_a, near_b = _from_ends(a, end(a.ends), b, end(b.ends)), b.from_end(end(b.ends))
        total += compare(near_a, near_b, np.array([-near_a.origin]), upper, np.array([TINY]), half)
    return float(total[0, 0]), float(total[1, 0])


def require_accuracy(value: float, error: float, negligible: float = NEGLIGIBLE) -> None:
    """Refuse a result whose error bound is too large, or is NaN."""
    if not error <= max(RELATIVE * value, negligible):
        raise LimitError(
            f"The integral did not converge to {RELATIVE:g} of its value: its error bound is "
            f"{error:.1e}. Floats, or scipy's functions, cannot resolve these distributions.",
            advice="Measure both from a nearer zero, or draw samples and use estimate().",
        )


def mean_excess(x: Law, y: Law) -> float:
    """E[max(X - Y, 0)] = ∫ P(Y < z) P(X > z) dz, which may be infinite."""
    shift = y.origin - x.origin

    def integrand(_rows: Array, z: Array, _allowed: Array) -> tuple[Array, float]:
        return x.tail(z + shift, True, 0.0)[0] * y.tail(z, False, 0.0)[0], 0.0

    (high, right), (low, left) = _far_tail(x), _far_tail(y * -1)
    low, high = min(-low, x.median - shift), max(high - shift, y.median)
    breaks = np.unique(np.append(x.marks - shift, y.marks).clip(low, high))
    (x_poles, x_cores), (y_poles, y_cores) = x.poles, y.poles
    poles, cores = np.append(x_poles - shift, y_poles)[None], np.append(x_cores, y_cores)
    integrals = Integrals(integrand, lambda z, _upper: z.copy(), poles, cores)
    rows, tiny = np.zeros(len(breaks) - 1, dtype=int), np.array([TINY])
    value, error = integrals.over(rows, breaks[:-1], breaks[1:], tiny, np.zeros(1), tiny)
    require_accuracy(value[0], error[0], NEGLIGIBLE * (x.spread + y.spread))
    return float(value[0]) + left + right


def _far_tail(law: Law) -> tuple[float, float]:
    """A point far out in the upper tail, and the area beyond it if the tail is a slow power law.

    The power is read from the last two marks that are rare but still have their digits, provided
    that they lie a million spreads out, and a factor of 100 apart.
    """
    z = np.unique(law.marks[law.marks > law.median])
    p, reach = law.tail(z, True, 0.0)[0], z - law.median
    if len(far := np.flatnonzero((p > 1e-35) & (p < 1e-6))) > 1:
        i, j = far[-2:]
        if reach[j] > 1e6 * law.spread and reach[j] > 100 * reach[i]:
            power = math.log(p[i] / p[j]) / math.log(reach[j] / reach[i])
            area = reach[j] * p[j] / (power - 1) if power > 1 + 1e-6 else math.inf
            return float(z[j]), float(area)
    if len(z) and z[-1] > 1e290 and p[-1] > 1e-290:  # not yet rare at the last float
        return float(z[0]), math.inf
    return float(law.marks.max()), 0.0
