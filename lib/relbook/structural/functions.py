"""Calls to the user's plain functions: limit states, costs and reliabilities."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from relbook._arrays import Array
from relbook._checks import brief
from relbook._errors import InputError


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
        columns = np.broadcast_arrays(*values.values())
        rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
        return np.fromiter((one(*row) for row in rows), object).reshape(columns[0].shape)


def returned(result: object, what: str, shape: tuple[int, ...]) -> Array:
    """A function's result as floats of the expected shape."""
    with suppress(TypeError, ValueError):
        array = np.asarray(result)
        if array.dtype.kind in "iufO" and result is not None:
            array = array.astype(float, copy=False)
            return array if array.shape == shape else np.broadcast_to(array, shape)
    raise InputError(
        f"{what} must return one real number for each element of its arguments "
        f"(shape {shape}), not {brief(result)}."
    )
