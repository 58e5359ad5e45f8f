"""Checks of the numbers that callers pass in."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._errors import InputError

Array = NDArray[np.float64]
SLACK = 1e-12  # lets 0.7 + 0.3, and 1 - 0.9 against 0.1, pass as equal


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """One finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r:.60}.")
    number = float(value) if abs(value) < 1e308 or isinstance(value, float) else math.inf  # type: ignore[operator]
    if not (math.isfinite(number) and low <= number <= high):
        raise InputError(f"{name} must be {_range(low, high)}, not {number!r}.")
    return number


def reals(name: str, values: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Array:
    """A number or an array of them, all finite and from `low` to `high`."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number or an array of numbers, not {values!r:.60}.")
    array = array.astype(float)
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        raise InputError(f"{name} must be {_range(low, high)}, not {float(array[bad][0])!r}.")
    return array


def _range(low: float, high: float) -> str:
    if math.isfinite(high):
        return f"from {low:g} to {high:g}"
    return f"finite and at least {low:g}" if math.isfinite(low) else "finite"


def grades(membership: object, non_membership: object, of: str = "") -> tuple[float, float]:
    """Atanassov's pair: both from 0 to 1, and together at most 1."""
    mu = real(f"The membership{of}", membership, 0, 1)
    u = real(f"The non-membership{of}", non_membership, 0, 1)
    if mu + u > 1 + SLACK:
        raise InputError(
            f"The membership {mu:g} and non-membership {u:g}{of} add up to more than 1. "
            "Lower one of them."
        )
    return mu, u
