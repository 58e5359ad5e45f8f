"""The eigenvalue method: a small chain's solution as a formula in t."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.markov import _chain, _squaring
from relbook.markov._chain import Matrix

_MOST_STATES = 100


@dataclass(frozen=True, eq=False)
class Modes:
    """A chain's solution as a formula in t. `modes` makes one, and calling it evaluates it::

        p(t) = Σ over j of coefficients[j] · t^powers[j] · exp(eigenvalues[j] · t)

    The terms cancel, so the sum is right to about 1e-9 absolutely, not relatively.

    Attributes
    ----------
    eigenvalues : array [term]
        The eigenvalue of each term, per unit of time, slowest first.
    powers : array [term]
        The power of t. One above 0 marks the Jordan case: a repeated eigenvalue with too few
        eigenvectors.
    coefficients : array [term, state]
        Each term's share in each state's probability.

    Examples
    --------
    >>> from relbook import markov
    >>> markov.modes([[-2, 2], [0, 0]], 0)(0.5).round(4).tolist()
    [0.3679, 0.6321]
    """

    eigenvalues: NDArray[Any]
    powers: NDArray[np.intp]
    coefficients: NDArray[Any]

    def __call__(self, times: ArrayLike) -> Array:
        """The state probabilities, as an array [time, state]."""
        t = _checks.times(times)[..., None]
        decay = np.exp(self.eigenvalues * t)
        return ((np.where(decay == 0, 0, t) ** self.powers * decay) @ self.coefficients).real


def modes(generator: Matrix, initial: ArrayLike) -> Modes:
    """Solve a small chain by the eigenvalue method, which gives a formula in t.

    It splits p(0) among the generalised eigenspaces of the generator. Use it to see a solution's
    form, and `transient` for its numbers. It is a deliberate second method, and checks itself
    against scaling and squaring.

    Parameters
    ----------
    generator : array or sparse matrix
        The generator Q. Row i holds the rates out of state i, per unit of time, and sums to 0.
        It may have up to 100 states.
    initial : int or array
        The index of the state at the start, or the distribution p(0).

    Returns
    -------
    Modes
        The terms of the solution.

    Examples
    --------
    Equal rates give a term in t·exp(−t):

    >>> from relbook import markov
    >>> markov.modes([[-1, 1, 0], [0, -1, 1], [0, 0, 0]], 0).powers.tolist()
    [0, 0, 1]
    """
    rates, exits = _chain.rates_of(generator)
    start = _chain.start_of(initial, rates)
    if rates.ndim > 2 or start.ndim > 1:
        raise InputError("The eigenvalue method takes one chain and one start, not a stack.")
    if start.size > _MOST_STATES:
        raise LimitError(
            f"The eigenvalue method is limited to {_MOST_STATES} states.",
            advice="Use markov.transient.",
        )
    rates = rates.toarray() if _chain.is_sparse(rates) else rates
    forward = _chain.with_diagonal(rates, -exits).T
    values = np.linalg.eigvals(forward)
    scale = float(exits.max()) or 1.0
    values[np.abs(values) < 1e-14 * scale] = 0
    slowest = np.abs(values[values != 0]).min(initial=scale)
    times = np.geomspace(0.01 / scale, 100 / slowest, 60)
    exact = _squaring.transient(rates, exits, start, times)
    # Rounding splits a repeated eigenvalue, by more the longer its Jordan chain.
    for closeness in (1e-12, 1e-7, 1e-4, 1e-2):
        with np.errstate(all="ignore"):
            try:
                found = _expand(forward, start, values, closeness)
            except np.linalg.LinAlgError:
                continue
            if np.abs(found(times) - exact).max() < 1e-9:
                return found
    raise LimitError(
        "The eigenvalue method cannot reach 1e-9 on this chain: its terms are large and cancel.",
        advice="Use markov.transient, which does not subtract.",
    )


def _expand(forward: Array, start: Array, values: NDArray[Any], closeness: float) -> Modes:
    from scipy.linalg import schur
    from scipy.sparse.csgraph import connected_components

    near = np.abs(values[:, None] - values) <= closeness * np.abs(values)
    count, groups = connected_components(near, directed=False)
    centres = np.array([values[groups == group].mean() for group in range(count)])
    order = np.argsort(-centres.real, kind="stable")
    spaces = []
    for group in order:
        triangle, basis, size = schur(
            forward.astype(complex),
            sort=lambda value, group=group: groups[np.abs(values - value).argmin()] == group,
        )
        spaces.append((centres[group], basis[:, :size], triangle[:size, :size]))
    shares = np.linalg.solve(np.hstack([basis for _, basis, _ in spaces]), start)

    terms = []
    for centre, basis, block in spaces:
        share, shares = shares[: len(block)], shares[len(block) :]
        terms.append((centre, 0, basis @ share))
        # exp(Bt) = exp(μt) sum of (B - μ)^k t^k / k!, which ends for a true Jordan block.
        for power in range(1, len(block) + 8 if centre else 0):
            share = (block @ share - centre * share) / power
            peak = (power / (np.e * abs(centre.real))) ** power
            if not np.abs(share).max(initial=0) * peak > 1e-13:
                break
            terms.append((centre, power, basis @ share))
    eigenvalues, powers, coefficients = (np.array(column) for column in zip(*terms, strict=True))
    if not np.iscomplex(eigenvalues).any():
        eigenvalues, coefficients = eigenvalues.real, coefficients.real
    return Modes(eigenvalues, powers, coefficients)
