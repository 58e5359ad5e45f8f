"""Rules that share a load among the components still working."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError

Mask = NDArray[np.bool_]
Rule = Callable[[Mask], Array]  # (state, component): who works -> each one's fraction of the load


def equal(working: Mask) -> Array:
    return working / working.sum(axis=1, keepdims=True)


def local(working: Mask) -> Array:
    """In a row, a failed component's share goes half to the nearest survivor on either side.

    With no survivor on one side, all of it goes to the other.
    """
    n = working.shape[1]
    place = np.arange(n)

    def from_the_left(row: Mask) -> Array:
        latest = np.maximum.accumulate(np.where(row, place, -1), axis=1)
        before = np.hstack([np.full((len(row), 1), -1), latest[:, :-1]])
        return (place - before - 1) * np.where(before < 0, 1.0, 0.5)

    return working * (1 + from_the_left(working) + from_the_left(working[:, ::-1])[:, ::-1]) / n


def rule(sharing: Any) -> Rule:
    """A rule by its name, or the user's function of one state, checked."""
    if not callable(sharing):
        _checks.choice(sharing, "sharing", ("equal", "local"))
        return equal if sharing == "equal" else local

    def shares(working: Mask) -> Array:
        states, where = np.unique(working, axis=0, return_inverse=True)
        found = np.empty(states.shape)
        for row, state in zip(found, states, strict=True):
            given = _checks.numbers(sharing(state.copy()), "A share of the load", 0)
            if given.shape != state.shape or given[~state].any() or abs(given.sum() - 1) > 1e-9:
                raise InputError(
                    f"The sharing rule must return {state.size} fractions that sum to 1, with 0 "
                    f"for each failed component. For {state.tolist()} it gave {given.tolist()}."
                )
            row[:] = given
        return found[where.ravel()]

    return shares
