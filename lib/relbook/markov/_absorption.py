"""Mean time to absorption, by an elimination that never subtracts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.markov import _chain
from relbook.markov._chain import Matrix, is_sparse

_MOST_CYCLIC = 5000


def mean_time_to_absorption(
    generator: Matrix, initial: ArrayLike, target: ArrayLike | None = None
) -> float | Array:
    """The mean time until a chain first reaches a set of states.

    The mean times m from the states outside that set solve::

        −Q m = 1,    with Q cut down to those states

    For a chain in discrete time pass ``markov.generator(P)``, and the answer is in steps.

    Parameters
    ----------
    generator : array or sparse matrix
        The generator Q. Row i holds the rates out of state i, per unit of time, and sums to 0.
    initial : int or array
        The index of the state at the start, or the distribution p(0).
    target : array of bool, optional
        True for the states to reach. By default they are the states with no way out.

    Returns
    -------
    float or array
        The mean time, in the unit of the rates. It is infinite if the chain may never get there.
        A stack of chains gives an array.

    Examples
    --------
    >>> from relbook import markov
    >>> markov.mean_time_to_absorption([[-2, 2, 0], [0, -1, 1], [0, 0, 0]], 0)
    1.5
    """
    rates, exits = _chain.rates_of(generator)
    start = _chain.start_of(initial, rates)
    size = rates.shape[-1]
    if target is None:
        goal = exits == 0
    else:
        goal = np.asarray(target)
        if goal.dtype != bool or goal.shape != (size,):
            raise InputError(f"`target` must be {size} true or false values, one for each state.")
    if rates.ndim == 2 and size > 64:
        means = _large(rates, goal)
    else:
        rates = rates.toarray() if is_sparse(rates) else rates
        means = _small(rates, np.broadcast_to(goal, exits.shape))
    mean = (start * np.where(start > 0, means, 0)).sum(axis=-1)
    return mean if mean.ndim else float(mean)


def _small(rates: Array, goal: NDArray[np.bool_]) -> Array:
    rates = np.where(goal[..., None], 0, rates)
    reach = ((rates > 0) | np.eye(rates.shape[-1], dtype=bool)).astype(float)
    for _ in range(rates.shape[-1].bit_length()):
        reach = np.minimum(reach @ reach, 1)
    trapped = reach @ goal[..., None] == 0
    endless = (reach @ trapped)[..., 0] > 0
    settled = goal | endless  # given a way out that takes no time, to keep the stack's shape
    waits = (~settled)[..., None].astype(float)
    means = _eliminate(rates * waits, 1 - waits, waits)[..., 0]
    return np.where(endless, np.inf, means)


def _large(rates: Matrix, goal: NDArray[np.bool_]) -> Array:
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    rates = sparse.csr_array(sparse.diags_array(1.0 - goal) @ sparse.csr_array(rates))
    rates.eliminate_zeros()
    exits, means = rates.sum(axis=1), np.zeros(goal.size)
    if _chain.is_acyclic(rates):
        order, spans = _chain.layered(rates)
        for first, stop in reversed(spans):
            layer = order[first:stop]
            with np.errstate(divide="ignore"):
                means[layer] = np.where(goal[layer], 0, (1 + rates[layer] @ means) / exits[layer])
        return means

    def reaching(states: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if not states.any():
            return states
        found = dijkstra(rates.T, indices=np.flatnonzero(states), unweighted=True, min_only=True)
        return np.isfinite(found)

    endless = reaching(~reaching(goal))
    means[endless] = np.inf
    live = np.flatnonzero(~goal & ~endless)
    if live.size > _MOST_CYCLIC:
        raise LimitError(
            f"The mean time of a chain with cycles is limited to {_MOST_CYCLIC:,} states, and "
            f"this has {live.size:,}.",
            advice="Lump its states, or integrate markov.transient over time.",
        )
    if live.size:
        leak = (rates @ goal.astype(float))[live, None]
        means[live] = _eliminate(rates[live][:, live].toarray(), leak, np.ones_like(leak))[:, 0]
    return means


def _eliminate(rates: Array, leak: Array, right: Array) -> Array:
    """Solve (D - rates) x = right, where D holds each state's rates out, `leak` included.

    Grassmann, Taksar and Heyman's idea, by halves: pivots are sums of rates, not differences,
    so repair may be 1e9 times faster than failure. The diagonal of `rates` is never read.
    """
    size = rates.shape[-1]
    if size == 1:
        return right / leak
    half = size // 2
    rest = size - half
    across = rates[..., :half, half:]
    first = _eliminate(
        rates[..., :half, :half],
        leak[..., :half, :] + across.sum(axis=-1, keepdims=True),
        np.concatenate([across, leak[..., :half, :], right[..., :half, :]], axis=-1),
    )
    through = rates[..., half:, :half] @ first
    second = _eliminate(
        rates[..., half:, half:] + through[..., :rest],
        leak[..., half:, :] + through[..., rest : rest + 1],
        right[..., half:, :] + through[..., rest + 1 :],
    )
    return np.concatenate([first[..., rest + 1 :] + first[..., :rest] @ second, second], axis=-2)
