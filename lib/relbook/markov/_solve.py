"""State probabilities over time: checks the inputs, and picks the cheapest method."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import InputError, LimitError
from relbook.markov import _chain, _squaring
from relbook.markov._chain import Matrix, is_sparse

_METHODS = ("auto", "squaring", "uniformisation", "collocation")
_SMALL = 64  # states up to which squaring always wins
_MOST_DENSE = 4096
_MOST_VALUES = 100_000_000


def transient(
    generator: Matrix,
    initial: ArrayLike,
    times: ArrayLike,
    *,
    sums: Matrix | None = None,
    method: str = "auto",
    effort: float = 60.0,
) -> Array:
    """The state probabilities of a Markov chain in continuous time::

        p(t) = p(0) exp(Q t)

    Probabilities down to 1e-20 keep nine digits, however much the rates differ.

    Parameters
    ----------
    generator : array or sparse matrix
        The generator Q. Row i holds the rates out of state i, per unit of time, and sums to 0.
        Leading axes of a dense array make a stack of chains, which are solved together.
    initial : int or array
        The index of the state at the start, or the distribution p(0).
    times : float or array
        The times, in the unit of the rates.
    sums : array [sum, state], optional
        Weights of 0 or more. The answer then holds these weighted sums in place of the states.
        Ask for ``[failed, ~failed]`` to get a probability and its complement, each with all digits.
    method : {"auto", "squaring", "uniformisation", "collocation"}
        By default, the one that is estimated to cost least.
    effort : float
        The most work to spend, in nominal seconds. It is counted, never timed.

    Returns
    -------
    array [..., time, state]
        The probabilities. A single time drops its axis.

    Examples
    --------
    >>> from relbook import markov
    >>> markov.transient([[-2, 2], [0, 0]], 0, [0.5]).round(4).tolist()
    [[0.3679, 0.6321]]
    """
    _checks.choice(method, "The method", _METHODS)
    rates, exits = _chain.rates_of(generator)
    start = _chain.start_of(initial, rates)
    when = _checks.times(times)
    flat, size = when.ravel(), rates.shape[-1]
    weights, budget = _weights(sums, size), _budget(effort, size)
    jumps = float(exits.max(initial=0)) * float(flat.max(initial=0))
    if jumps > 1e100:
        raise LimitError(
            f"Rate times time is {jumps:g}; the limit is 1e100.", advice="Shorten the time."
        )
    stack = np.broadcast_shapes(rates.shape[:-2], start.shape[:-1])
    chains = math.prod(stack)
    _check_size(chains * flat.size * (size if weights is None else weights.shape[0]))

    if not (jumps and chains):
        still = _summed(start[..., None, :], weights)
        found = np.broadcast_to(still, (*stack, flat.size, still.shape[-1])).copy()
    elif size <= _SMALL and method in ("auto", "squaring"):
        _check_size(chains * flat.size * size)
        budget.require(_squaring.cost(size, jumps, flat.size * chains) / 2)
        found = _summed(_squaring.transient(_dense(rates), exits, start, flat), weights)
    else:
        found = _each(
            rates, start, lambda one, first: _large(one, first, flat, weights, method, budget)
        )
    return found.reshape(*stack, *when.shape, found.shape[-1])


def _large(
    rates: Matrix, start: Array, times: Array, sums: Matrix | None, method: str, budget: Budget
) -> Array:
    from scipy import sparse

    from relbook.markov import _collocation, _uniformisation

    rates = sparse.csr_array(rates)
    exits, size, longest = rates.sum(axis=1), start.size, float(times.max())
    jumps = float(exits.max()) * longest
    if not jumps:
        return np.repeat(_summed(start[None], sums), times.size, axis=0)
    costs = {
        "uniformisation": _uniformisation.cost(rates, jumps),
        "squaring": _squaring.cost(size, jumps, times.size)
        if size <= _MOST_DENSE and size * times.size <= _MOST_VALUES
        else math.inf,
    }
    automatic = method == "auto"
    promising = automatic and _collocation.cost(rates, exits, longest, 1) < min(costs.values())
    if method == "collocation" or promising:
        if _chain.is_acyclic(rates):
            layers = _collocation.Layers(rates, exits)
            costs["collocation"] = _collocation.cost(rates, exits, longest, layers.count)
        elif not automatic:
            raise InputError("Collocation needs a chain without cycles. Use method='auto'.")
    if automatic:
        method = min(costs, key=costs.__getitem__)
    if method == "collocation":
        budget.require(costs[method])
        return layers.transient(start, times, sums, budget)

    # A chain with repair often settles long before the end, so its cost is not known beforehand.
    if "collocation" in costs:
        budget.require(costs[method])
    if method == "uniformisation" or (automatic and costs[method] > budget.left):
        return _uniformisation.Uniformised(rates, exits, sums).transient(start, times, budget)
    if automatic and "collocation" not in costs and costs[method] > 0.05:
        with suppress(LimitError):
            trial = Budget(costs[method] / 2, budget.task, trial=True)
            return _uniformisation.Uniformised(rates, exits, sums).transient(start, times, trial)
    budget.spend(costs[method])
    return _summed(_squaring.transient(rates.toarray(), exits, start, times), sums)


def steps(
    matrix: Matrix,
    initial: ArrayLike,
    n: ArrayLike,
    *,
    sums: Matrix | None = None,
    effort: float = 60.0,
) -> Array:
    """The state probabilities of a Markov chain in discrete time::

        p(n) = p(0) Pⁿ

    Parameters
    ----------
    matrix : array or sparse matrix
        The transition matrix P. Row i holds the probabilities out of state i, and sums to 1.
        Leading axes of a dense array make a stack of chains.
    initial : int or array
        The index of the state at the start, or the distribution p(0).
    n : int or array of int
        The numbers of steps.
    sums : array [sum, state], optional
        Weights of 0 or more. The answer then holds these weighted sums in place of the states.
        Ask for ``[failed, ~failed]`` to get a probability and its complement, each with all digits.
    effort : float
        The most work to spend, in nominal seconds. It is counted, never timed.

    Returns
    -------
    array [..., n, state]
        The probabilities. A single `n` drops its axis.

    Examples
    --------
    >>> from relbook import markov
    >>> markov.steps([[0.5, 0.5], [0, 1]], 0, 3).tolist()
    [0.125, 0.875]
    """
    matrix = _chain.probabilities_of(matrix)
    start = _chain.start_of(initial, matrix)
    counts = _checks.numbers(n, "Counts of steps", 0)
    if (counts % 1).any():
        raise InputError(f"Counts of steps must be whole: found {counts[counts % 1 > 0][0]:g}.")
    flat, size = counts.ravel(), matrix.shape[-1]
    weights, budget = _weights(sums, size), _budget(effort, size)
    stack = np.broadcast_shapes(matrix.shape[:-2], start.shape[:-1])
    _check_size(math.prod(stack) * flat.size * size)
    most = float(flat.max(initial=0))
    squaring = _squaring.cost(size, most, flat.size) if size <= _MOST_DENSE else math.inf
    entries = matrix.nnz if is_sparse(matrix) else size * size
    walking = most * (1e-5 + 1.2e-9 * entries) if size > _SMALL and most <= 1e6 else math.inf

    def walk(one: Matrix, state: Array) -> Array:
        budget.spend(walking)
        rows, done, forward = np.empty((flat.size, size)), 0, one.T
        for index in np.argsort(flat):
            for _ in range(int(flat[index]) - done):
                state = forward @ state
            rows[index], done = state, int(flat[index])
        return rows

    if walking < squaring and math.prod(stack):
        found = _each(matrix, start, walk)
    else:
        budget.require(squaring)
        rows = np.broadcast_to(start[..., None, :], (*stack, flat.size, size))
        found = _squaring.power(_dense(matrix), rows, flat)
    found = _summed(found, weights)
    return found.reshape(*stack, *counts.shape, found.shape[-1])


def _each(matrix: Matrix, start: Array, solve: Callable[[Matrix, Array], Array]) -> Array:
    """Solve a stack one chain at a time."""
    stack = np.broadcast_shapes(matrix.shape[:-2], start.shape[:-1])
    if not stack:
        return solve(matrix, start)
    starts = np.broadcast_to(start, (*stack, start.shape[-1]))
    if matrix.ndim == 2:
        return np.stack([solve(matrix, starts[at]) for at in np.ndindex(stack)])
    matrices = np.broadcast_to(matrix, (*stack, *matrix.shape[-2:]))
    return np.stack([solve(matrices[at], starts[at]) for at in np.ndindex(stack)])


def _dense(matrix: Matrix) -> Array:
    return matrix.toarray() if is_sparse(matrix) else matrix


def _summed(rows: Array, sums: Matrix | None) -> Array:
    if sums is None:
        return rows
    if is_sparse(sums):
        return (sums @ rows.reshape(-1, rows.shape[-1]).T).T.reshape(
            *rows.shape[:-1], sums.shape[0]
        )
    return rows @ sums.T


def _weights(sums: Matrix | None, size: int) -> Matrix | None:
    if sums is None:
        return None
    if is_sparse(sums):
        sums = sums.tocsr().astype(float)
        _chain.numbers(sums.data, "The weights in `sums`", 0)
    else:
        sums = _chain.numbers(sums, "The weights in `sums`", 0)
    if sums.ndim != 2 or sums.shape[1] != size or not sums.shape[0]:
        raise InputError(f"`sums` needs a row of {size} weights for each sum, not {sums.shape}.")
    return sums


def _budget(effort: float, size: int) -> Budget:
    advice = "Lump its states, shorten the time, narrow the spread of its rates, or simulate it."
    return Budget(
        _checks.positive(effort, "`effort`"), f"A Markov chain of {size:,} states", advice
    )


def _check_size(values: int) -> None:
    if values > _MOST_VALUES:
        raise LimitError(
            f"The answer would hold {values:,} numbers; the limit is {_MOST_VALUES:,}.",
            advice="Ask for fewer times, or for `sums` of states.",
        )
