"""Reads what a caller gives for each component into one array: [component, *cases]."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError, suggestion

Values: TypeAlias = Mapping[str, ArrayLike] | float
T = TypeVar("T")


def each(names: Sequence[str], values: Mapping[Any, T], what: str) -> list[T]:
    """The value of every name, in order. No name may be missing or unknown."""
    named = {str(name): value for name, value in values.items()}
    if len(named) < len(values):
        raise InputError(f"A component's {what} is given twice, by number and by name.")
    if unknown := named.keys() - names:
        name = min(unknown)
        raise InputError(f"There is no component {name!r}. {suggestion(name, names)}")
    if missing := [name for name in names if name not in named]:
        raise InputError(f"Component {missing[0]!r} has no {what}. Give one for each.")
    return [named[name] for name in names]


def stack(names: Sequence[str], values: Any, what: str) -> NDArray[Any]:
    """Flags stay flags, so that a million states of each component stay small."""
    if hasattr(values, "items"):
        given = each(names, dict(values.items()), what)
    elif np.isscalar(values):
        given = [values] * len(names)
    else:
        raise InputError(
            f"Give the {what} as a mapping from each component's name to its value, or as one "
            f"number for all, not as {type(values).__name__}."
        )
    arrays = []
    for name, value in zip(names, given, strict=True):
        try:
            array: Any = np.asarray(value)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "biuf" and (array := _checks.floats(array)) is None:
            raise InputError(f"The {what} of {name!r} must be a number or an array of them.")
        arrays.append(array)
    shapes = sorted({array.shape for array in arrays})
    try:
        return np.array(np.broadcast_arrays(*arrays) if len(shapes) > 1 else arrays)
    except ValueError:
        raise InputError(f"Arrays of {what} must broadcast, but have shapes {shapes}.") from None


def probabilities(names: Sequence[str], values: Values, what: str) -> Array:
    found = stack(names, values, what).astype(float, copy=False)
    if (bad := ~((found >= 0) & (found <= 1))).any():
        at = tuple(np.argwhere(bad)[0])
        raise InputError(f"The {what} of {names[at[0]]!r} is {found[at]}; it must be from 0 to 1.")
    return found


def both(names: Sequence[str], p: Values, q: Values | None = None) -> tuple[Array, Array]:
    """Reliabilities and unreliabilities, which must add up to 1."""
    works = probabilities(names, p, "reliability")
    if q is None:
        return works, 1 - works
    fails = probabilities(names, q, "unreliability")
    if works.shape != fails.shape:
        shapes = f"{works.shape[1:]} and {fails.shape[1:]}"
        raise InputError(f"p and q must have one shape, not {shapes}.")
    if (bad := np.abs(works + fails - 1) > 1e-6).any():
        name = names[np.argwhere(bad)[0][0]]
        raise InputError(f"The reliability and unreliability of {name!r} must add up to 1.")
    return works, fails
