"""Checks on numbers, and calls to the user's plain functions."""

import inspect
import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbook._errors import InputError, LimitError, suggestion

Array = NDArray[np.float64]


def numbers(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> Array:
    """`value` as an array of finite floats between `low` and `high`."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iufO" or value is None:
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number or numbers, not {brief(value)}.") from None
    if array.size == 0:
        raise InputError(f"{name} is empty. Give at least one number.")
    bad = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if bad.any():
        wanted = "finite" if low == -math.inf else f"finite and at least {low:g}"
        wanted = wanted if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {wanted}, not {array[bad][0]:g}.")
    return array


def number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    array = numbers(value, name, low, high)
    if array.ndim:
        raise InputError(f"{name} must be one number, not {brief(value)}.")
    return float(array)


def count(value: object, name: str, low: int, limit: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise InputError(f"{name} must be a whole number of at least {low}, not {brief(value)}.")
    if int(value) > limit:
        raise LimitError(f"{name} is {int(value):,}; the limit is {limit:,}. Ask for fewer.")
    return int(value)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {brief(value)}.")
    return bool(value)


def choice(value: object, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {brief(value)}. {suggestion(str(value), choices)}")


def brief(value: object) -> str:
    return reprlib.repr(value)


def common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name!r} has {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"The shapes must broadcast together, but {listed}.") from None


def accepts(function: object, what: str, names: Collection[str]) -> None:
    """Refuse anything but a function that can be called with these keywords."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {brief(function)}.")
    try:
        inspect.signature(function).bind(**dict.fromkeys(names))
    except TypeError as error:
        listed = ", ".join(map(str, names))
        raise InputError(f"{what} must take the arguments {listed} by name: {error}.") from None
    except ValueError:  # a built-in function has no signature to check
        pass


def call(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """``function(**values)`` on whole arrays or, if it takes only numbers, element by element."""

    def one(*row: float) -> Any:
        try:
            return function(**dict(zip(values, row, strict=True)))
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ArithmeticError) or "math domain" in str(error):
                return math.nan  # as numpy's functions would answer
            raise

    with np.errstate(all="ignore"):
        with suppress(TypeError, ValueError):  # a real fault comes back below
            result = function(**values)
            if not isinstance(result, float):  # else np.min([a, b]), say, has mixed the elements
                return result
        return np.frompyfunc(one, len(values), 1)(*values.values())


def returned(result: object, what: str, shape: tuple[int, ...]) -> Array:
    """A function's result as floats of the expected shape."""
    try:
        array = np.asarray(result)
        if array.dtype.kind not in "iufO" or result is None:
            raise TypeError
        return np.broadcast_to(array.astype(float, copy=False), shape)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} must return one real number for each element of its arguments "
            f"(shape {shape}), not {brief(result)}."
        ) from None
