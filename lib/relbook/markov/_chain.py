"""A chain's inputs, checked, and the shape of its graph.

Only the entries off the diagonal are kept. The diagonal follows from them by a sum, which
loses no digits, whereas a small leak cannot be recovered from a rounded diagonal.
"""

from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError

Matrix: TypeAlias = Any  # a dense array or a scipy.sparse matrix

_TOLERANCE = 1e-9


def is_sparse(matrix: Matrix) -> bool:
    return hasattr(matrix, "tocsr")


def numbers(values: ArrayLike, what: str, low: float = -np.inf) -> Array:
    """As the shared check, but a mask of states counts as weights of 0 and 1."""
    with suppress(ValueError):
        if np.asarray(values).dtype == bool:
            return np.asarray(values, float)
    return _checks.numbers(values, what, low)


def split(matrix: Matrix, what: str) -> tuple[Matrix, Array]:
    """The part off the diagonal (a new array, or CSR if large and sparse) and the diagonal."""
    if is_sparse(matrix) and max(matrix.shape) <= 32:
        matrix = matrix.toarray()
    if not is_sparse(matrix):
        matrix = numbers(matrix, f"The entries of the {what}")
    shape = matrix.shape
    if len(shape) < 2 or shape[-1] != shape[-2] or not shape[-1]:
        raise InputError(f"The {what} must be square and not empty: its shape is {shape}.")
    if is_sparse(matrix):
        from scipy import sparse

        off = sparse.csr_array(matrix, copy=True)
        off.data = entries = numbers(off.data, f"The entries of the {what}")
        diagonal = off.diagonal()
        rows = np.repeat(np.arange(shape[0], dtype=off.indices.dtype), np.diff(off.indptr))
        entries[rows == off.indices] = 0
        off.eliminate_zeros()
        entries = off.data
    else:
        index = np.arange(shape[-1])
        diagonal = matrix[..., index, index]
        off = entries = matrix.copy()
        off[..., index, index] = 0
    if (entries < 0).any():
        raise InputError(f"Off its diagonal the {what} must be 0 or more: found {entries.min():g}.")
    return off, diagonal


def with_diagonal(off: Matrix, diagonal: Array) -> Matrix:
    if is_sparse(off):
        from scipy import sparse

        return (off + sparse.diags_array(diagonal)).tocsr()
    index = np.arange(off.shape[-1])
    full = off.copy()
    full[..., index, index] = diagonal
    return full


def generator(rates: Matrix) -> Matrix:
    """Complete a matrix of rates to a generator, whose rows sum to 0::

        Q[i, i] = − Σ over j ≠ i of rates[i, j]

    Parameters
    ----------
    rates : array or sparse matrix
        The rate from state i to state j, per unit of time. The diagonal is not read.

    Returns
    -------
    array or sparse matrix
        The generator Q.

    Examples
    --------
    >>> from relbook import markov
    >>> markov.generator([[0, 2], [0, 0]]).tolist()
    [[-2.0, 2.0], [0.0, 0.0]]
    """
    off, _ = split(rates, "matrix of rates")
    return with_diagonal(off, 0.0 - off.sum(axis=-1))


def rates_of(matrix: Matrix) -> tuple[Matrix, Array]:
    """A generator's rates between states, and each state's total rate out."""
    off, diagonal = split(matrix, "generator")
    exits = off.sum(axis=-1)
    wrong = ~(np.abs(exits + diagonal) <= _TOLERANCE * np.abs(diagonal))
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"Row {at[-1]} of the generator sums to {(exits + diagonal)[at]:g}, not 0. Row i holds "
            "the rates out of state i; markov.generator(rates) fills in the diagonal."
        )
    return off, exits


def probabilities_of(matrix: Matrix) -> Matrix:
    """A transition matrix whose rows sum to 1."""
    off, diagonal = split(matrix, "transition matrix")
    total = off.sum(axis=-1) + diagonal
    wrong = (np.abs(total - 1) > _TOLERANCE) | (diagonal < -_TOLERANCE)
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"Row {at[-1]} of the transition matrix must hold probabilities that sum to 1: it sums "
            f"to {total[at]:.12g}, with {diagonal[at]:g} on the diagonal."
        )
    return with_diagonal(off, np.maximum(diagonal, 0))


def start_of(initial: ArrayLike, matrix: Matrix) -> Array:
    """The distribution at the start, from a state's index or from probabilities."""
    size = matrix.shape[-1]
    if isinstance(initial, int | np.integer) and not isinstance(initial, bool):
        if not 0 <= initial < size:
            raise InputError(f"The initial state must be from 0 to {size - 1}, not {initial}.")
        start = np.zeros(size)
        start[initial] = 1
        return start
    start = numbers(initial, "The initial probabilities", 0)
    if start.shape[-1:] != (size,):
        raise InputError(
            f"Give the initial state's index or {size} probabilities, not shape {start.shape}."
        )
    if (np.abs(start.sum(axis=-1) - 1) > _TOLERANCE).any():
        raise InputError("The initial probabilities must sum to 1.")
    try:
        np.broadcast_shapes(start.shape[:-1], matrix.shape[:-2])
    except ValueError:
        raise InputError(
            f"A stack of {matrix.shape[:-2]} chains cannot start from a stack of "
            f"{start.shape[:-1]} distributions."
        ) from None
    return start


def is_acyclic(rates: Matrix) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(rates, connection="strong")[0] == rates.shape[0])


def layered(rates: Matrix) -> tuple[NDArray[np.intp], list[tuple[int, int]]]:
    """An acyclic chain's states in order, and the spans of layers fed by earlier layers only."""
    waiting = np.bincount(rates.indices, minlength=rates.shape[0])
    layers = [np.flatnonzero(waiting == 0)]
    while True:
        first = rates.indptr[layers[-1]]
        counts = rates.indptr[layers[-1] + 1] - first
        edges = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        if not edges.size:
            break
        targets = rates.indices[edges]
        np.subtract.at(waiting, targets, 1)
        layers.append(np.unique(targets[waiting[targets] == 0]))
    bounds = np.cumsum([0, *map(len, layers)]).tolist()
    return np.concatenate(layers), list(pairwise(bounds))
