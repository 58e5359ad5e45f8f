"""Numbers, intervals and times, checked."""

import math
import reprlib
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._errors import InputError

Array = NDArray[np.float64]
Interval = tuple[float, float]
Uncertain = float | Sequence[float]  # one number, or (minimum, maximum)

LARGEST = 1e30


def number(value: Any, what: str, low: float = 0.0, high: float = LARGEST) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise InputError(
            f"{what} must be a number from {low:g} to {high:g}, not {reprlib.repr(value)}."
        )
    return float(value)


def whole(value: Any, what: str, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"from {low} to {high:,}" if high < math.inf else f"of at least {low}"
        raise InputError(f"{what} must be a whole number {span}, not {reprlib.repr(value)}.")
    return int(value)


def interval(value: Any, what: str, low: float = 0.0, high: float = LARGEST) -> Interval:
    value = value.tolist() if hasattr(value, "tolist") else value
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) != 2:
        raise InputError(f"{what} must be a number or (minimum, maximum), not {len(ends)} values.")
    first, last = (number(end, what, low, high) for end in ends)
    if first > last:
        raise InputError(f"{what} has its minimum, {first:g}, above its maximum, {last:g}.")
    return first, last


def times_of(times: ArrayLike) -> Array:
    try:
        given = np.asarray(times)
        valid = given.dtype.kind in "iuf" and ((given >= 0) & (given <= LARGEST)).all()
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"Times must be numbers from 0 to {LARGEST:g}, not {reprlib.repr(times)}.")
    return given.astype(float)
