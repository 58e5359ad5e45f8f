"""Reliability from measured strengths and stresses: the mean of h over all pairs."""

import math
import os
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relbook import tables
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.stress_strength._membership import Exponential, Own, Ramp, as_membership
from relbook.stress_strength._quadrature import Array

_MAX_PAIRS = 10**10  # for the user's own function, if it takes arrays
_MAX_CALLS = 10**8  # and if it does not
_BLOCK = 2**15


@dataclass(frozen=True)
class Estimate(Shown):
    """An unbiased estimate of R or R_F from this many `strengths` and `stresses`.

    The square of `standard_error` is unbiased for the exact variance. It is infinite if a sample
    has one value, which says nothing of the spread.
    """

    value: float
    standard_error: float
    strengths: int
    stresses: int
    _complement: float = field(repr=False)
    _freedom: float = field(repr=False)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An approximate confidence interval, within [0, 1]: Student's, on the logit scale.

        It is widened, if need be, to allow for a share of failures (or of survivals) that the
        smaller sample could well have missed. So samples that do not overlap still leave doubt.
        """
        from scipy.special import expit, stdtrit

        if not isinstance(confidence, Real) or not 0 < confidence < 1:
            raise InputError(
                f"The confidence must be between 0 and 1, as 0.95, not {confidence!r}."
            )
        p, q, tail = self.value, self._complement, (1 - float(confidence)) / 2
        seen = tail ** (1 / min(self.strengths, self.stresses))
        low, high = p * seen, p - q * (seen - 1)
        if p * q > 0 and 0 < self.standard_error < math.inf:
            reach = -stdtrit(self._freedom, tail) * self.standard_error / (p * q)
            centre = math.log(p) - math.log(q)
            low, high = min(low, expit(centre - reach)), max(high, expit(centre + reach))
        return float(low), min(float(high), 1.0)


class _Sums(NamedTuple):
    """Of h and of g = 1 - h: each strength's sum over all stresses, and the sum of all squares."""

    h: Array
    g: Array
    h_squares: float
    g_squares: float


def estimate(strengths: ArrayLike, stresses: ArrayLike, membership: Any = None) -> Estimate:
    """The mean of h(x - y) over all pairs of a strength x and a stress y. A tie is a failure.

    >>> estimate([2, 3], [1, 2]).value
    0.75
    """
    x, y = _as_floats(_sample(strengths, "strengths"), _sample(stresses, "stresses"))
    n, m, h = len(x), len(y), as_membership(membership)
    with np.errstate(over="ignore", under="ignore"):
        if isinstance(h, Own):
            rows, columns = _every_pair(x, y, h)
        else:
            rows, columns = _sorted_sums(x, y, h), _sorted_sums(-y[::-1], -x[::-1], h)
    p, q = float(rows.h.sum()) / (n * m), float(rows.g.sum()) / (n * m)
    p, q = (p, 1 - p) if p <= q else (1 - q, q)
    if min(n, m) == 1:
        return Estimate(p, math.inf, n, m, q, 0.0)

    # The two-way analysis of variance of the table of h, or of g if that is the smaller.
    by_row, by_column, squares = (
        (rows.h, columns.h, rows.h_squares) if p <= q else (rows.g, columns.g, rows.g_squares)
    )
    across, down = float(by_row.var(ddof=1)) / m, float(by_column.var(ddof=1)) / n
    residual = squares - n * m * min(p, q) ** 2 - (n - 1) * across - (m - 1) * down
    residual = min(max(residual / ((n - 1) * (m - 1)), 0), across, down)  # as h is increasing
    error = math.sqrt((across + down - residual) / (n * m))
    share = across / (across + down) if error else 0.5
    return Estimate(p, error, n, m, q, 1 / (share**2 / (n - 1) + (1 - share) ** 2 / (m - 1)))


def _sample(values: Any, name: str) -> Array:
    """The values, checked and sorted. Whole numbers stay whole."""
    if np.ma.is_masked(values):
        raise InputError(f"Some {name} are masked. Pass only the measured ones.")
    try:
        array = floats = np.asarray(values)
        if array.dtype == object and all(isinstance(v, Real | Decimal) for v in array.flat):
            floats = array.astype(float)
            array = array if all(isinstance(v, int) for v in array.flat) else floats
    except (ValueError, OverflowError):
        floats = np.asarray(None)
    if floats.dtype.kind not in "iuf" or floats.ndim != 1 or not len(floats):
        raise InputError(f"The {name} must be a flat list of one or more numbers: {values!r:.60}")
    if len(bad := np.flatnonzero(~np.isfinite(floats))):
        raise InputError(f"{name}[{bad[0]}] is {floats[bad[0]]}. Every value must be finite.")
    return np.sort(array)


def _as_floats(x: Array, y: Array) -> tuple[Array, Array]:
    """Whole numbers too long for a float are measured from a stress, lest rounding make ties."""
    if "f" not in (x.dtype.kind, y.dtype.kind) and 2**53 < abs(zero := int(y[len(y) // 2])) < 1e290:
        x, y = x.astype(object) - zero, y.astype(object) - zero
    return x.astype(float, copy=False), y.astype(float, copy=False)


def _sorted_sums(x: Array, y: Array, h: Any) -> _Sums:
    """The sums in O(n log n), for the crisp and the built-in memberships."""
    below = np.searchsorted(y, x, side="left")
    failed = (len(y) - below).astype(float)
    if isinstance(h, Exponential):
        some, rest = _exponential_sums(x, y, below, h.k)
        twice, rest_squared = (s.sum() for s in _exponential_sums(x, y, below, 2 * h.k))
        return _Sums(some, rest + failed, 2 * some.sum() - twice, rest_squared + failed.sum())
    if isinstance(h, Ramp):
        full, some, squares = _ramp_sums(x, y, below, h.width)
        rest = below - full - some
        g_squares = (rest - some).sum() + squares + failed.sum()
        return _Sums(full + some, rest + failed, full.sum() + squares, g_squares)
    return _Sums(below.astype(float), failed, float(below.sum()), failed.sum())


def _exponential_sums(x: Array, y: Array, below: Array, k: float) -> tuple[Array, Array]:
    """Σ h and Σ (1 - h) over the stresses below each strength.

    They are carried up from one stress to the next, so that only differences meet the
    exponential and nothing overflows. The recurrence is solved by doubling its reach.
    """
    rest, reach = np.ones(len(y)), 1
    while reach < len(y) and (exponent := k * (y[:-reach] - y[reach:])).max() > -700:
        rest[reach:] += (
            np.exp(np.maximum(exponent, -700, out=exponent), out=exponent) * rest[:-reach]
        )
        reach *= 2
    some = np.concatenate([[0], np.cumsum(rest[:-1] * -np.expm1(-k * np.diff(y)))])
    last = np.maximum(below - 1, 0)
    exponent, rest = -k * np.maximum(x - y[last], 0), rest[last] * (below > 0)
    return some[last] - rest * np.expm1(exponent), rest * np.exp(exponent)


def _ramp_sums(x: Array, y: Array, below: Array, width: float) -> tuple[Array, Array, float]:
    """How many stresses have h = 1 for each strength; Σ h over those on the ramp; and all Σ h².

    Running sums of the stresses themselves would lose a narrow ramp in their rounding. So the
    stresses are cut into cells one ramp wide, and measured from the start of their cell.
    """
    cells = np.floor(y / width)
    starts = np.concatenate([[True], (cells[1:] != cells[:-1]) | (np.diff(y) > width)])
    cell, starts = np.cumsum(starts) - 1, np.append(np.flatnonzero(starts), len(y))
    offsets = np.concatenate([[0], (y - y[starts[cell]]) / width])
    first, second = np.cumsum(offsets), np.cumsum(offsets**2)
    foot = x - width
    foot = np.where(x - foot >= width, foot, np.nextafter(foot, -np.inf))
    full = np.searchsorted(y, foot, side="right")
    some, squares = np.zeros(len(x)), 0.0
    for block in range(0, len(x), _BLOCK):
        rows = np.arange(block, min(block + _BLOCK, len(x)))
        low = full[rows]
        while (more := low < below[rows]).any():
            rows, low = rows[more], low[more]
            high = np.minimum(starts[cell[low] + 1], below[rows])
            top, count = (x[rows] - y[starts[cell[low]]]) / width, high - low
            total = first[high] - first[low]
            some[rows] += count * top - total
            squares += float((top * (count * top - 2 * total) + (second[high] - second[low])).sum())
            low = high
    return full, np.clip(some, 0, below - full), squares


def _every_pair(x: Array, y: Array, h: Own) -> tuple[_Sums, _Sums]:
    """The sums by rows and by columns, one small block of pairs at a time."""
    below = np.searchsorted(y, x, side="left")
    if (pairs := int(below.sum())) > (limit := _MAX_PAIRS if h.takes_arrays else _MAX_CALLS):
        raise LimitError(
            f"Your membership would be applied to {pairs:,} pairs; the limit is {limit:,}. Use "
            f"{'fewer values' if h.takes_arrays else 'a function that takes numpy arrays'}, or the "
            "exponential or ramp membership, which have no limit."
        )
    rows, columns, squares = np.zeros((2, len(x))), np.zeros((2, len(y))), np.zeros(2)
    height = max(_BLOCK // len(y), min(len(x), 16))
    for i in range(0, len(x), height):
        some = slice(i, i + height)
        end = int(below[some][-1])
        for j in range(0, end, _BLOCK // height):
            others = slice(j, min(j + _BLOCK // height, end))
            margins = x[some, None] - y[others]
            if margins[0, -1] > 0:
                degrees = (
                    h._degree(margins.ravel()).astype(float, copy=False).reshape(margins.shape)
                )
            else:
                degrees = h(margins)
            for side, table in enumerate((degrees, 1 - degrees)):
                rows[side, some] += table.sum(axis=1)
                columns[side, others] += table.sum(axis=0)
                squares[side] += np.einsum("ij,ij->", table, table)
        rows[1, some] += len(y) - end
        columns[1, end:] += len(below[some])
        squares[1] += (len(y) - end) * len(below[some])
    return _Sums(rows[0], rows[1], *squares), _Sums(columns[0], columns[1], *squares)


def read_samples(path: str | os.PathLike[str]) -> tuple[Array, Array]:
    """Strengths and stresses from a table with columns `strength` and `stress`, of any lengths."""
    table = tables.read(
        path,
        {"strength": tables.number, "stress": tables.number},
        others=tables.ignore,
        aliases={"strength": ("strengths",), "stress": ("stresses",)},
        uneven=True,
        same_unit=True,
    )
    return np.array(table.column("strength")), np.array(table.column("stress"))
