"""Jensen's uniformisation for sparse chains: p(t) = sum of Poisson(k; Λt) p(0) P^k."""

import math

import numpy as np
from scipy import sparse, special

from relbook.markov._chain import Array, Budget, Matrix, with_diagonal

_MOST_JUMPS = 1e6  # rounding grows by up to 1e-16 a jump
_FIRST_STRETCH = 256


def _terms(jumps: float) -> int:
    """The Poisson weights beyond this many terms sum to less than 1e-34."""
    return int(jumps + 12.5 * math.sqrt(jumps) + 32 + min(jumps, 22))


def cost(rates: Matrix, jumps: float) -> float:
    """Nominal seconds, where `jumps` is the fastest rate times the longest time."""
    if jumps > _MOST_JUMPS:
        return math.inf
    return _terms(jumps) * (1e-5 + 1.2e-9 * rates.nnz + 6e-9 * rates.shape[0])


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
        self.fastest = float(exits.max())
        self._jump = (with_diagonal(rates, self.fastest - exits) / self.fastest).T
        self._sums = sums

    def advance(self, start: Array, times: Array, end: float) -> tuple[Array, Array]:
        """The wanted sums at `times`, and the whole distribution at `end`, the latest time."""
        means = self.fastest * np.append(times, end)
        reach = 12.5 * np.sqrt(means) + 54
        terms = _terms(means[-1])
        width = start.size if self._sums is None else self._sums.shape[0]
        found, last = np.zeros((times.size, width)), np.zeros(start.size)
        block = np.empty((max(2, min(128, terms, 2_000_000 // start.size)), start.size))
        state = start
        for first in range(0, terms, len(block)):
            for row in block:
                row[:] = state
                state = self._jump @ state
            state[state < 1e-200] = 0  # subnormal numbers are many times slower
            near = np.flatnonzero((means + reach >= first) & (means - reach <= first + len(block)))
            if not near.size:
                continue
            weights = _poisson(np.arange(first, first + len(block), dtype=float), means[near])
            if near[-1] == times.size:
                last += weights[-1] @ block
                near, weights = near[:-1], weights[:-1]
            if near.size:
                found[near] += weights @ project(block, self._sums)
        return found, last


def project(rows: Array, sums: Matrix | None) -> Array:
    if sums is None:
        return rows
    return (sums @ rows.T).T if sparse.issparse(sums) else rows @ sums.T


def until_settled(
    rates: Matrix, exits: Array, start: Array, times: Array, sums: Matrix | None, budget: Budget
) -> Array:
    """For stiff chains with repair: advance in doubling stretches until the shape settles.

    Once the distribution over the live states keeps its shape (it is quasi-stationary), it only
    leaks into the absorbing states, at a constant rate, and every later time has a closed form.
    """
    chain = Uniformised(rates, exits, sums)
    live = exits > 0
    found = np.empty((times.size, start.size if sums is None else sums.shape[0]))
    now, state, stretch = 0.0, start, _FIRST_STRETCH / chain.fastest
    while True:
        end = min(now + stretch, times.max())
        budget.spend(cost(rates, (end - now) * chain.fastest))
        inside = (times >= now) & (times <= end)
        before = state[live]
        found[inside], state = chain.advance(state, times[inside] - now, end - now)
        later = times > end
        if not later.any():
            return found
        mass = state[live].sum()
        if mass < 1e-40:
            found[later] = project(np.where(live, 0, state)[None], sums)
            return found
        shape = state[live] / mass
        # A stretch too short for the slowest rate to show proves nothing.
        telling = stretch * rates.data.min() > 1e-10
        if telling and np.allclose(shape, before / before.sum(), rtol=1e-11, atol=1e-60):
            break
        now, stretch = end, 2 * stretch
    alive = np.where(live, state, 0)
    flow = np.where(live, 0, alive @ rates)
    leak = flow.sum() / mass
    decay = leak * (times[later] - end)
    parts = np.stack([state - alive, alive, flow / leak if leak else flow])
    weights = np.stack([np.ones_like(decay), np.exp(-decay), -np.expm1(-decay)], axis=1)
    found[later] = weights @ project(parts, sums)
    return found
