"""Jensen's uniformisation for sparse chains: p(t) = sum of Poisson(k; Λt) p(0) P^k."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from relbook._arrays import Array
from relbook._budget import Budget
from relbook.markov._chain import Matrix, with_diagonal

_MOST_JUMPS = 1e6  # rounding grows by up to 1e-16 a jump
_MARGIN = 1.05  # a clock a little faster than the fastest state keeps the jumps from oscillating


def _reach(mean: Any) -> Any:
    """The Poisson weights further than this from their mean sum to less than 1e-34."""
    return 12.5 * np.sqrt(mean) + 32 + np.minimum(mean, 22)


def _terms(mean: float) -> int:
    return int(mean + _reach(mean))


def _jump_cost(rates: Matrix) -> float:
    return 1e-5 + 1.5e-9 * rates.nnz + 6e-9 * rates.shape[0]


def cost(rates: Matrix, jumps: float) -> float:
    """Nominal seconds, where `jumps` is the fastest rate times the longest time."""
    terms = _terms(_MARGIN * jumps)
    return terms * _jump_cost(rates) if terms < _MOST_JUMPS else math.inf


def _poisson(k: Array, means: Array) -> Array:
    """Weights [mean, k], in the saddle-point form, whose large terms cancel on paper."""
    n = np.maximum(k, 1.0)
    stirling = np.where(
        n < 50,
        special.gammaln(n + 1) - n * np.log(n) + n,
        0.5 * np.log(2 * np.pi * n) + (1 / 12 - (1 / 360 - 1 / (1260 * n * n)) / (n * n)) / n,
    )
    mean = means[:, None]
    with np.errstate(divide="ignore", over="ignore"):
        deviance = n * np.log1p((n - mean) / mean) - (n - mean)
    return np.exp(np.where(k == 0, -mean, -deviance - stirling))


class Uniformised:
    """The chain as jumps of P = I + Q/Λ at the ticks of a Poisson clock of rate Λ."""

    def __init__(self, rates: Matrix, exits: Array, sums: Matrix | None) -> None:
        self._rates, self._live, self._sums = rates, exits > 0, sums
        self._clock = _MARGIN * float(exits.max())
        jump = with_diagonal(rates, self._clock - exits)
        jump.data /= self._clock
        self._jump = jump.T

    def advance(self, start: Array, times: Array, end: float) -> tuple[Array, Array]:
        """The wanted sums at `times`, and the whole distribution at `end`, the latest time."""
        last = np.zeros(start.size)
        found = np.zeros((times.size, project(start[None], self._sums).shape[1]))
        for k, block, _ in self._blocks(start, self._clock * end):
            self._add(found, times, k, block)
            last += _poisson(k, np.array([self._clock * end]))[0] @ block
        return found, last

    def transient(self, start: Array, times: Array, budget: Budget) -> Array:
        """The wanted sums at `times`, stopping early if the chain settles.

        With repair, the distribution over the live states soon keeps its shape: it is
        quasi-stationary. From then on each jump leaks the same share into the absorbing states.
        """
        found = np.zeros((times.size, project(start[None], self._sums).shape[1]))
        checked, before = 0.0, start[self._live]
        for k, block, state in self._blocks(start, self._clock * float(times.max())):
            budget.spend(k.size * _jump_cost(self._rates) if k[0] < _MOST_JUMPS else math.inf)
            self._add(found, times, k, block)
            if (done := k[-1] + 1) < 1.2 * checked + 32:
                continue
            mass = state[self._live].sum()
            shape = state[self._live] / max(mass, 1e-300)
            if mass < 1e-40 or (
                np.allclose(shape, before, rtol=2e-12, atol=1e-60)
                and _mixes(self._rates, self._live & (state > 0), (done - checked) / self._clock)
            ):
                return found + self._remainder(state, times, done)
            checked, before = done, shape
        return found

    def _blocks(self, state: Array, mean: float) -> Iterator[tuple[Array, Array, Array]]:
        """Counts of jumps k, the distributions p(0) P^k, and the one that comes next."""
        terms = _terms(mean)
        block = np.empty((max(2, min(64, terms, 2_000_000 // state.size)), state.size))
        for first in range(0, terms, len(block)):
            for row in block:
                row[:] = state
                state = self._jump @ state
            state[state < 1e-200] = 0  # subnormal numbers are many times slower
            yield np.arange(first, first + len(block), dtype=float), block, state

    def _add(self, found: Array, times: Array, k: Array, block: Array) -> None:
        means = self._clock * times
        near = np.flatnonzero((means + _reach(means) >= k[0]) & (means - _reach(means) <= k[-1]))
        if near.size:
            found[near] += _poisson(k, means[near]) @ project(block, self._sums)

    def _remainder(self, state: Array, times: Array, done: float) -> Array:
        """The terms from jump `done` on, for a settled chain."""
        alive = np.where(self._live, state, 0)
        flow = np.where(self._live, 0, alive @ self._rates) / self._clock
        leak = flow.sum() / alive.sum() if flow.any() else 0.0
        parts = np.stack([state - alive, alive, flow / leak if leak else flow])

        def shares(decay: Array) -> Array:
            return np.stack([np.ones_like(decay), np.exp(-decay), -np.expm1(-decay)], axis=1)

        means, weights = self._clock * times, np.empty((times.size, 3))
        far = means - _reach(means) > done
        weights[far] = shares(np.maximum(leak * means[far] + done * math.log1p(-leak), 0))
        more = np.arange(30 * math.sqrt(done) + 800)  # spans the weights of every nearer time
        for i in np.flatnonzero(~far):
            weights[i] = _poisson(done + more, means[[i]]) @ shares(-more * math.log1p(-leak))
        return weights @ project(parts, self._sums)


def project(rows: Array, sums: Matrix | None) -> Array:
    if sums is None:
        return rows
    return (sums @ rows.T).T if sparse.issparse(sums) else rows @ sums.T


def _mixes(rates: Matrix, held: NDArray[np.bool_], stretch: float) -> bool:
    """Whether a steady shape can be trusted, or rates too slow to show yet may still change it.

    They cannot if faster rates alone lead from every state that holds mass into one class.
    """
    from scipy.sparse.csgraph import connected_components

    if stretch * rates.data.min() > 1e-6:
        return True
    fast = (rates[held][:, held] > 1e-6 / stretch).tocoo()
    count, label = connected_components(fast, connection="strong")
    left = np.unique(label[fast.row][label[fast.row] != label[fast.col]])
    return bool(count - left.size == 1)
