"""The sums over all pairs that `estimate` needs, found without holding the table of pairs.

This is machinery: it changes the work and the memory, and not the answer. The table has a row for
each strength x and a column for each stress y, and holds the score h(x - y). Its complement is
g = 1 - h. Both are summed, so that whichever is small keeps its digits. In the sum of a row, each
column counts with the weight of its stress, and the other way round.
"""

from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load when they are first used

from relbook import _budget
from relbook._errors import LimitError
from relbook.stress_strength import _membership
from relbook.stress_strength._quadrature._panels import Array

_MAX_PAIRS = 10**10  # for the user's own function, if it takes arrays
_MAX_CALLS = 10**8  # and if it does not
_BLOCK = 2**15  # values that are worked on at once, so that they stay in the processor's cache


class Sums(NamedTuple):
    """Of h and of g: the sum of each row (or column), and for weights of 1 that of all squares."""

    h: Array
    g: Array
    h_squares: float
    g_squares: float


def pair_sums(
    x: Array, y: Array, h: _membership.Membership | None, of_x: Array, of_y: Array
) -> tuple[Sums, Sums]:
    """The sums by rows and by columns, for sorted strengths and stresses and their weights."""
    with np.errstate(over="ignore", under="ignore"):
        if isinstance(h, _membership.OwnMembership):
            return _every_pair(x, y, h, of_x, of_y)
        columns = _sorted_sums(-y[::-1], -x[::-1], h, of_x[::-1])
        return _sorted_sums(x, y, h, of_y), Sums(columns.h[::-1], columns.g[::-1], *columns[2:])


def _sorted_sums(x: Array, y: Array, h: _membership.Membership | None, w: Array) -> Sums:
    """The sums in O(n log n), for the crisp and the built-in memberships."""
    below, counts = np.searchsorted(y, x, side="left"), np.append(0, np.cumsum(w))
    failed = counts[-1] - (passed := counts[below])
    if isinstance(h, _membership.ExponentialMembership):
        some, rest = _exponential_sums(x, y, w, below, h.k)
        twice, rest_squared = (s.sum() for s in _exponential_sums(x, y, w, below, 2 * h.k))
        return Sums(some, rest + failed, 2 * some.sum() - twice, rest_squared + failed.sum())
    if isinstance(h, _membership.RampMembership):
        full, some, squares = _ramp_sums(x, y, w, below, h.width)
        rest = (passed - full - some).clip(0)
        g_squares = (rest - some).sum() + squares + failed.sum()
        return Sums(full + some, rest + failed, full.sum() + squares, g_squares)
    return Sums(passed, failed, passed.sum(), failed.sum())


def _exponential_sums(x: Array, y: Array, w: Array, below: Array, k: float) -> tuple[Array, Array]:
    """Σ h and Σ (1 - h) over the stresses below each strength.

    They are carried up from one stress to the next, so that only differences meet the
    exponential and nothing overflows. The recurrence is solved as a band matrix.
    """
    decay = np.exp(-k * np.diff(y, append=y[-1]))
    rest = scipy.linalg.blas.dtbsv(1, np.column_stack([decay, -decay]).T, w, lower=1, diag=1)
    some = np.concatenate([[0], np.cumsum(rest[:-1] * -np.expm1(-k * np.diff(y)))])
    last = np.maximum(below - 1, 0)
    exponent, rest = -k * np.maximum(x - y[last], 0), rest[last] * (below > 0)
    return some[last] - rest * np.expm1(exponent), rest * np.exp(exponent)


def _ramp_sums(x: Array, y: Array, w: Array, below: Array, width: float) -> tuple[Array, ...]:
    """How many stresses have h = 1 for each strength; Σ h over those on the ramp; and all Σ h².

    Running sums of the stresses themselves would lose a narrow ramp in their rounding. So the
    stresses are cut into cells one ramp wide, and measured from the start of their cell.
    """
    cells = np.floor(y / width)
    starts = np.concatenate([[True], (cells[1:] != cells[:-1]) | (np.diff(y) > width)])
    cell, starts = np.cumsum(starts) - 1, np.append(np.flatnonzero(starts), len(y))
    offsets = (y - y[starts[cell]]) / width
    counts, first, second = (np.append(0, np.cumsum(w * offsets**power)) for power in range(3))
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
            top, count = (x[rows] - y[starts[cell[low]]]) / width, counts[high] - counts[low]
            total = first[high] - first[low]
            some[rows] += count * top - total
            squares += float((top * (count * top - 2 * total) + (second[high] - second[low])).sum())
            low = high
    return counts[full], np.clip(some, 0, counts[below] - counts[full]), np.array(squares)


def _every_pair(
    x: Array, y: Array, h: _membership.OwnMembership, of_x: Array, of_y: Array
) -> tuple[Sums, Sums]:
    """The sums by rows and by columns, one small block of pairs at a time."""
    below = np.searchsorted(y, x, side="left")
    limit = int(_budget.scaled(_MAX_PAIRS if h.takes_arrays else _MAX_CALLS))
    if (pairs := int(below.sum())) > limit:
        raise LimitError(
            f"Your membership would be applied to {pairs:,} pairs; the limit is {limit:,}.",
            advice=f"Use {'fewer values' if h.takes_arrays else 'one that takes numpy arrays'}, "
            "or the exponential or ramp membership, which have no limit.",
        )
    rows, columns, squares = np.zeros((2, len(x))), np.zeros((2, len(y))), np.zeros(2)
    height = max(_BLOCK // len(y), min(len(x), 16))
    for i in range(0, len(x), height):
        some = slice(i, i + height)
        end = int(below[some][-1])
        for j in range(0, end, _BLOCK // height):
            others = slice(j, min(j + _BLOCK // height, end))
            margins = x[some, None] - y[others]
            score = h._degree if margins[0, -1] > 0 else h  # no need to look for failures
            degrees = np.asarray(score(margins.ravel()), dtype=float).reshape(margins.shape)
            for side, table in enumerate((degrees, 1 - degrees)):
                rows[side, some] += table @ of_y[others]
                columns[side, others] += of_x[some] @ table
                squares[side] += np.einsum("ij,ij->", table, table)
        rows[1, some] += of_y[end:].sum()
        columns[1, end:] += of_x[some].sum()
        squares[1] += (len(y) - end) * len(below[some])
    return Sums(rows[0], rows[1], *squares), Sums(columns[0], columns[1], *squares)
