"""Large, stiff, acyclic chains: Radau collocation of high order, a layer of states at a time.

Over a step each state's probability is a polynomial, held as Legendre coefficients u. With the
inflow f from earlier layers known, p' = f - λp becomes (I + hλX) u = p(0) e + hXf, where the
integration matrix X is tridiagonal (Hairer and Wanner's W-transformation). The method is stable
for any hλ, so steps double as time passes and the cost grows with the logarithm of the
stiffness. Each state's rounding error is relative to its own size.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import lapack

from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import LimitError
from relbook.markov import _uniformisation
from relbook.markov._chain import Matrix, layered

_ORDER = 28
_OPENING = 24.0  # jumps covered by uniformisation, which is exact where p grows like t**depth
_CHUNK = 4096  # states solved together, so that their coefficients stay in the cache
_NEGLIGIBLE = 1e-32

_XI = 0.5 / np.sqrt(4.0 * np.arange(1, _ORDER) ** 2 - 1)
_DIAGONAL = np.r_[0.5, np.zeros(_ORDER - 2), 1 / (4 * _ORDER - 2)]
_X = np.diag(_DIAGONAL) + np.diag(_XI, -1) - np.diag(_XI, 1)
_AT_END = np.sqrt(2.0 * np.arange(_ORDER) + 1)  # the orthonormal polynomials at the step's end
_BELOW = np.append(_XI, 0)


def _step_cost(rates: Matrix, layers: int) -> float:
    return 2e-4 + 8e-5 * layers + _ORDER * (7e-10 * rates.nnz + 9e-9 * rates.shape[0])


def cost(rates: Matrix, exits: Array, longest: float, layers: int) -> float:
    """Nominal seconds. The steps end when the slowest state has emptied."""
    emptied = (100 + 2 * layers) / exits[exits > 0].min()
    doublings = math.log2(1 + exits.max() * min(longest, emptied) / _OPENING)
    count = 1.3 * doublings + (12 if longest > emptied / 4 else 2)
    return _uniformisation.cost(rates, _OPENING) + count * _step_cost(rates, layers)


def _solve(z: Array, inflow: Array, start: Array) -> Array:
    """u[state] from (I + z[state] X) u = start[state] e + X inflow[state]."""
    if z.size < 400:  # one call for all, as a long tridiagonal system
        right = inflow @ _X.T
        right[:, 0] += start
        below = np.outer(z, _BELOW).ravel()[:-1]
        middle = (1 + np.outer(z, _DIAGONAL)).ravel()
        return lapack.dgtsv(below, middle, -below, right.ravel())[3].reshape(right.shape)
    u = _X @ inflow.T
    u[0] += start
    ratios = np.empty_like(u)
    pivot = 1 + z * _DIAGONAL[-1]
    for k in range(_ORDER - 1, 0, -1):  # from the bottom up, every pivot is a positive sum
        side = z * _XI[k - 1]
        u[k] /= pivot
        np.divide(side, pivot, out=ratios[k])
        u[k - 1] += side * u[k]
        pivot = 1 + side * ratios[k]
    u[0] /= pivot + z * _DIAGONAL[0]
    for k in range(1, _ORDER):
        u[k] -= ratios[k] * u[k - 1]
    return u.T


class Layers:
    """An acyclic chain with its states sorted into layers."""

    def __init__(self, rates: Matrix, exits: Array) -> None:
        self._rates, self._exits = rates, exits
        self._order, self._spans = layered(rates)
        self.count = len(self._spans)

    def transient(self, start: Array, times: Array, sums: Matrix | None, budget: Budget) -> Array:
        rates, order, last = self._rates, self._order, float(times.max())
        budget.spend(_uniformisation.cost(rates, _OPENING))
        now = min(last, _OPENING / self._exits.max())
        found = np.empty((times.size, start.size if sums is None else sums.shape[0]))
        early = times <= now
        found[early], state = _uniformisation.Uniformised(rates, self._exits, sums).advance(
            start, times[early], now
        )

        inward = rates[order].T.tocsr()[order]
        chunks = [
            (span, inward[span])
            for first, stop in self._spans
            for span in (slice(k, min(k + _CHUNK, stop)) for k in range(first, stop, _CHUNK))
        ]
        del inward
        exits, state, back = self._exits[order], state[order], np.argsort(order)
        sums = None if sums is None else sums[:, order]
        live = exits > 0
        u = np.zeros((start.size, _ORDER))
        growth = 1.0  # the step as a share of the time so far
        while now < last and np.abs(state[live]).sum() > _NEGLIGIBLE:
            budget.spend(_step_cost(rates, self.count))
            end = min(last, now * (1 + growth))
            step = end - now
            error, after = self._step(chunks, exits, state, step, u)
            inside = np.flatnonzero((times > now) & (times <= end))
            series = u if sums is None else sums @ u
            places = np.append(2 * (times[inside] - now) / step - 1, 1)
            values = (legendre.legvander(places, _ORDER - 1) * _AT_END) @ series.T
            # What is reported must be right relative to its smallest value in the step.
            doubt = 8 * np.abs(series[:, -2:]).sum(axis=1) + 1e-15 * np.abs(series[:, 0])
            smallest = np.abs(values).min(axis=0)
            error = max(error, (doubt / (1e-10 * smallest + 10 * _NEGLIGIBLE)).max())
            if error <= 1:
                found[inside] = values[:-1, back] if sums is None else values[:-1]
                now, state = end, after
                growth = min(1.5, growth * min(1.5, max(0.8, 0.9 * (error + 1e-9) ** -0.06)))
            else:
                growth = step / now * max(0.3, min(0.7, 0.8 * error**-0.1))
                if not growth > 1e-6:
                    raise LimitError(
                        "The Markov solver did not converge: its steps became too short. "
                        "Narrow the spread of the rates, or simulate the chain."
                    )
        state = np.where(live, 0, state)
        found[times > now] = state[back] if sums is None else sums @ state
        return np.maximum(found, 0)

    @staticmethod
    def _step(
        chunks: list[tuple[slice, Matrix]], exits: Array, state: Array, step: float, u: Array
    ) -> tuple[float, Array]:
        """Fill `u`. Returns the error as a share of what is allowed, and the state at the end."""
        for span, inward in chunks:
            inflow = inward @ u
            inflow *= step
            u[span] = _solve(step * exits[span], inflow, state[span])
        # At the step's end the error is about the square of the last coefficients' share.
        tail = np.abs(u[:, -1]) + np.abs(u[:, -2])
        error = (tail / (1e-7 * np.abs(u[:, 0]) + 100 * _NEGLIGIBLE)).max()
        after = u @ _AT_END
        after[np.abs(after) < 1e-100] = 0  # subnormal numbers are many times slower
        return float(error) if np.isfinite(error) else math.inf, after
