"""The one decision diagram: a table of nodes, evaluated in numpy for many cases at once.

A node says "if the condition then high else low", so Shannon's expansion gives

    P(node) = P(condition) P(high) + P(not condition) P(low).

A condition is a leaf or the root of an independent module. Every node carries both its probability
and the complement's. Each is a sum of products of non-negative numbers, so neither loses digits.
"""

from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._arrays import Array

_CELLS = 1 << 20  # nodes times cases held at once
_LONG_CELLS = 200_000  # and worked out in long decimals
_COLUMNS = np.array([0, 1, 0, 2])
# Literals to multiply in pairs: condition and high, its negation and low; then for the complement.
_FLIPS = np.array([[0, 0], [0, 1], [1, 1], [0, 1]])[:, None, :]
_CANCELLED = 1e-4  # a difference this much smaller than its terms is worked out afresh


class Diagram:
    """Node 0 is false, nodes 1 to `leaves` are the leaves, and the rest are the rows of `table`.

    Arguments `p` and `q` are arrays [leaf, *cases] of the probabilities of true and of false.
    """

    def __init__(self, leaves: int, rows: NDArray[np.int32], root: int) -> None:
        """`rows` holds (condition, high, low, layer); a row refers to lower layers only."""
        self.leaves, self.size = leaves, leaves + 1 + len(rows)
        order = np.argsort(rows[:, 3], kind="stable")
        place = np.arange(0, 2 * self.size, 2, dtype=np.int32)
        place[leaves + 1 :][order] = place[leaves + 1 :].copy()
        edges = rows[order, :3]
        self.table: NDArray[np.int32] = place[edges >> 1] | (edges & 1)
        self.root = int(place[root >> 1]) | (root & 1)
        self._layers = list(pairwise(np.bincount(rows[:, 3]).cumsum().tolist()))

    def probabilities(self, p: ArrayLike, q: ArrayLike) -> tuple[Array, Array]:
        """The probabilities that the root is true and that it is false."""
        p, q, shape = self._cases(p, q)
        both = np.empty((2, p.shape[1]))
        for chunk in self._chunks(p.shape[1]):
            values = self._forward(p[:, chunk], q[:, chunk])
            both[0, chunk], both[1, chunk] = values[self.root], values[self.root ^ 1]
        np.minimum(both, 1.0, out=both)
        return both[0].reshape(shape), both[1].reshape(shape)

    def gradient(self, p: ArrayLike, q: ArrayLike) -> Array:
        """P(root | leaf) - P(root | not leaf) for every leaf, by one backward pass."""
        p, q, shape = self._cases(p, q)
        slopes, small = np.empty(p.shape), self.size <= _LONG_CELLS
        terms = np.zeros(p.shape)
        for chunk in self._chunks(p.shape[1]):
            values = self._forward(p[:, chunk], q[:, chunk])
            slopes[:, chunk] = self._backward(values)
            if small:
                terms[:, chunk] = self._backward(values, signs=False)
        lost = np.flatnonzero((np.abs(slopes) < _CANCELLED * terms).any(axis=0))
        if 0 < len(lost) * self.size <= _LONG_CELLS:
            long = self._long_gradient(p[:, lost], q[:, lost])
            slopes[:, lost] = np.where(np.abs(long) > 1e-110 * terms[:, lost], long, 0.0)
        return slopes.reshape(self.leaves, *shape)

    def conditionals(self, p: ArrayLike, q: ArrayLike) -> tuple[Array, Array, Array, Array]:
        """P(root), the gradient, P(root | leaf) and P(root | not leaf)."""
        p, q, shape = self._cases(p, q)
        top, slopes = self.probabilities(p, q)[0], self.gradient(p, q)
        given = [top + q * slopes, top - p * slopes]
        for state, values in zip((1.0, 0.0), given, strict=True):
            leaves, cases = np.nonzero(values < _CANCELLED * top)
            for chunk in self._chunks(len(leaves)):
                leaf, case = leaves[chunk], cases[chunk]
                fixed_p, fixed_q, column = p[:, case], q[:, case], np.arange(len(case))
                fixed_p[leaf, column], fixed_q[leaf, column] = state, 1 - state
                values[leaf, case] = self._forward(fixed_p, fixed_q)[self.root]
        true, false = (np.clip(values, 0, 1).reshape(self.leaves, *shape) for values in given)
        return top.reshape(shape), slopes.reshape(true.shape), true, false

    def _long_gradient(self, p: Array, q: Array) -> Array:
        """The same passes with 120 digits, for a leaf that matters far less than its rivals."""
        with localcontext(Context(prec=120)):
            less = np.vectorize(Decimal, otypes=[object])(np.minimum(p, q))
            pair = np.where(p < q, less, 1 - less), np.where(p < q, 1 - less, less)
            return self._backward(self._forward(*pair)).astype(float)

    def _cases(self, p: ArrayLike, q: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
        p, q = np.asarray(p, float), np.asarray(q, float)
        flat = (self.leaves, int(np.prod(p.shape[1:])))
        return p.reshape(flat), q.reshape(flat), p.shape[1:]

    def _chunks(self, cases: int) -> Iterator[slice]:
        step = max(1, _CELLS // self.size)
        return (slice(start, start + step) for start in range(0, cases, step))

    @cached_property
    def _thin(self) -> list[list[int]] | None:
        """The table as lists, if its layers are too thin to repay numpy's overhead on one case."""
        return self.table.tolist() if len(self.table) < 16 * len(self._layers) else None

    def _forward(self, p: Array, q: Array) -> Array:
        """The probability of every literal: [literal, case]."""
        first = self.leaves + 1
        pairs = np.empty((self.size, 2, p.shape[1]), p.dtype)
        pairs[0, 0], pairs[0, 1], pairs[1:first, 0], pairs[1:first, 1] = 0, 1, p, q
        values = pairs.reshape(2 * self.size, -1)
        if p.shape[1] == 1 and self._thin:
            known = values[: 2 * first, 0].tolist()
            for condition, high, low in self._thin:
                yes, no = known[condition], known[condition ^ 1]
                known.append(yes * known[high] + no * known[low])
                known.append(yes * known[high ^ 1] + no * known[low ^ 1])
            return np.array(known, p.dtype)[:, None]
        for start, stop in self._layers:
            literals = self.table[start:stop].T[_COLUMNS, :, None] ^ _FLIPS
            yes, high, no, low = values.take(literals, axis=0)
            yes *= high
            no *= low
            np.add(yes, no, out=pairs[first + start : first + stop])
        return values

    def _backward(self, values: Array, signs: bool = True) -> Array:
        """The gradient; or without signs, the size of the terms that make it up."""
        first, cases = self.leaves + 1, values.shape[1]
        minus = np.subtract if signs else np.add
        pulls = np.zeros_like(values)  # the root's derivative by each literal's probability
        pulls[self.root] = 1
        pairs, flat, offsets = pulls.reshape(-1, 2, cases), pulls.ravel(), np.arange(cases)
        for start, stop in reversed(self._layers):
            edges = self.table[start:stop].T.astype(np.intp)
            nodes = pairs[first + start : first + stop]
            (yes, high, low), (no, not_high, not_low) = values[edges], values[edges ^ 1]
            # Subtract on the side where the probabilities are small, and so have their digits.
            step = np.where(high + low < 1, minus(high, low), minus(not_low, not_high))
            shares = np.array([step, yes, no]) * minus(nodes[:, 0], nodes[:, 1])
            np.add.at(flat, (edges[..., None] * cases + offsets).ravel(), shares.ravel())
        return minus(pairs[1:first, 0], pairs[1:first, 1])
