"""The probability that exponential events, spares among them, fail in a given order."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Number

import numpy as np
from numpy.typing import ArrayLike

from relbook import markov
from relbook._arrays import Numbers, plain
from relbook._checks import number, whole
from relbook._errors import InputError, LimitError
from relbook.faulttree._repair import MAX_RATE

MAX_EVENTS = 500


def sequence_probability(
    rates: Iterable[float],
    times: ArrayLike,
    *,
    dormancy: float | Iterable[float] = 1.0,
    spare_of: Iterable[int | None] | None = None,
    failures: int | None = None,
) -> Numbers:
    """The probability that exponential events fail by each time, in the order listed.

    In stage k the next event has the rate rₖ, and all the survivors together have aₖ. The Laplace
    transform of the probability is ::

        (1/s)·∏ rₖ / (s + aₖ)

    Its partial fractions divide by differences of the aₖ. The stages are solved as a Markov chain
    instead, so equal rates are no special case.

    Parameters
    ----------
    rates : iterable of float
        The events' failure rates when active, per unit of time.
    times : float or array_like
        Mission times, in the unit of the rates.
    dormancy : float or iterable of float, default 1
        The factor on a spare's rate while it is idle.
    spare_of : iterable of int or None, optional
        For each event, the index of the one whose failure wakes it; None if it starts active.
    failures : int, optional
        Only this many of the first events fail, and the rest survive.

    Returns
    -------
    float or ndarray
        With the shape of the times.

    Examples
    --------
    >>> from relbook import faulttree
    >>> round(faulttree.sequence_probability([1, 1], 50.0), 12)
    0.5
    """
    full = [number(rate, "A failure rate", 0, MAX_RATE) for rate in _listed(rates, "rates")]
    size = len(full)
    if not size:
        raise InputError("A sequence needs at least one rate.")
    if size > MAX_EVENTS:
        raise LimitError(f"A sequence is limited to {MAX_EVENTS} events.", advice="Simulate it.")
    factors = [dormancy] * size if isinstance(dormancy, Number) else _listed(dormancy, "dormancy")
    wakers = [None] * size if spare_of is None else _listed(spare_of, "spare_of")
    if not len(factors) == len(wakers) == size:
        raise InputError(f"`dormancy` and `spare_of` need one value for each of the {size} events.")
    idle = [number(factor, "A dormancy", 0, MAX_RATE) for factor in factors]
    wakes = [-1 if j is None else whole(j, "An index in spare_of", 0, size - 1) for j in wakers]
    if any(i == j for i, j in enumerate(wakes)):
        raise InputError("An event cannot be its own spare. Give None for an active event.")
    last = size if failures is None else whole(failures, "The number of failures", 0, size)

    stage = np.arange(size + 1)[:, None]
    current = np.where(np.array(wakes) < stage, 1.0, idle) * full  # [stage, event]
    chain = np.zeros((size + 2, size + 2))  # the last state is "out of order"
    chain[np.arange(size), np.arange(1, size + 1)] = current.diagonal()
    chain[:-1, -1] = np.triu(current, 1).sum(axis=1)
    return plain(markov.transient(markov.generator(chain), 0, times)[..., last])


def _listed(values: object, what: str) -> list:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"`{what}` must be a list, not {values!r}.")
    return list(values)
