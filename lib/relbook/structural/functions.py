"""Calls to the user's functions: limit states, costs, constraints and memberships.

A function means what it computes on plain numbers. A call on whole arrays is far quicker, but it
may compute something else, as ``np.min([a, b])`` does. So it gets copies, and its result is used
only once some of its elements have been seen to agree with single calls.
"""

import dis
import inspect
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from relbook._arrays import Array
from relbook._budget import Calls
from relbook._checks import brief
from relbook._errors import InputError, LimitError

Shape = tuple[int, ...]

_LARGE = 1000  # elements, beside which a few single calls cost little
_AGREE = 1e-6  # relative: a solver that iterates on whole arrays stops at another step
_NEEDS_ARRAYS = TypeError, ValueError, AttributeError, IndexError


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


def returned(result: object, what: str, shape: Shape) -> Any:
    """A function's result as new floats of the expected shape."""
    if isinstance(result, float) and not shape:
        return result
    with suppress(TypeError, ValueError):
        array = np.asarray(result)
        if array.dtype.kind in "iufO" and result is not None:
            array = (array if shape else array.reshape(())).astype(float)
            return array if array.shape == shape else np.broadcast_to(array, shape)
    raise InputError(f"{what} must return one real number, not {brief(result)}.")


def _inverts(function: object) -> bool:
    """Whether it uses ``~``, and so needs numpy's numbers: on Python's, ~(x > 0) is -1 or -2."""
    code = getattr(function, "__code__", None)
    return code is not None and dis.opmap["UNARY_INVERT"] in code.co_code[::2]


def call(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """``function(**values)`` for each element, where the function is needed only once."""
    return Function(function, "The function")(values)


class Function:
    """A user's function, called by keyword for each element of some arrays.

    `read` turns a result into an array, as `returned` does. It may add a last axis, whose last
    entry is then the one compared. `calls` counts the elements, and where it has a limit, none is
    spent on trying arrays. An overflow, a division by zero or a domain error gives NaN, as in
    numpy. If the function is `fragile`, so does any other exception or a complex number, and
    `fault` then tells of the latest.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        what: str,
        read: Callable[[Any, str, Shape], Any] = returned,
        calls: Calls | None = None,
        fragile: bool = False,
    ) -> None:
        self._function, self._read, self._fragile = function, read, fragile
        self.what, self.calls, self.fault, self.invoked = what, calls or Calls(), "", 0
        self.takes_arrays = not self.calls.limited
        self._takes_numbers: bool | None = None
        self._listed = list if _inverts(function) else np.ndarray.tolist
        self._agreed: dict[tuple[object, ...], int] = {}  # how often each kind of array was used

    @np.errstate(all="ignore")
    def __call__(self, values: Mapping[str, Array]) -> Array:
        shape = np.broadcast_shapes(*(x.shape for x in values.values()))
        self.calls.require(size := math.prod(shape))
        found = self.whole(values, shape) if self.takes_arrays and size > 1 else None
        if found is None:
            found = self._singly(values, shape, slice(None))
            return found.reshape(shape + found.shape[1:])
        return found

    def whole(self, values: Mapping[str, Array], shape: Shape) -> Array | None:
        """The result of one call on the arrays, or None if it cannot be trusted."""
        try:
            result = self._invoke({name: x.copy() for name, x in values.items()}, math.prod(shape))
            found = self._read(result, self.what, shape)
        except LimitError:
            raise
        except Exception:  # a real fault comes back in a single call
            self.takes_arrays = bool(self._agreed)
            return None
        # Checked: each large array, and the 1st, 4th, 16th ... of each shape and type.
        uses = self._agreed.get(kind := (shape, found.dtype), 0) + 1
        due = found.size >= _LARGE or math.log2(uses) % 2 == 0
        if due and not self._agrees(values, shape, found.reshape(math.prod(shape), -1)[:, -1]):
            return None
        self._agreed[kind] = uses
        return found

    def _agrees(self, values: Mapping[str, Array], shape: Shape, together: Array) -> bool:
        """Ask some elements alone. Mixing shows at an extreme, and truncation beside the top."""
        finite = np.where(np.isfinite(together), together, 0)
        picks = {finite.argmin(), (top := finite.argmax()), (top - 1) % len(finite)}
        chosen = sorted(picks if self._agreed else picks | {0, len(finite) // 2})
        alone = self._singly(values, shape, chosen).reshape(len(chosen), -1)[:, -1].tolist()
        sizes = sorted(abs(x) for x in alone if math.isfinite(x))
        near = _AGREE * sizes[(len(sizes) - 1) // 2] if sizes else 0.0
        for i, x in zip(chosen, alone, strict=True):
            if not (math.isnan(x) or math.isclose(x, together[i], rel_tol=_AGREE, abs_tol=near)):
                self.takes_arrays = False
                return False
        return not all(map(math.isnan, alone))

    def _singly(self, values: Mapping[str, Array], shape: Shape, chosen: Any) -> Array:
        """The results for these elements, from a call for each."""
        full = (x if x.shape == shape else np.broadcast_to(x, shape) for x in values.values())
        rows = zip(*(self._listed(x.flat[chosen].astype(float)) for x in full), strict=True)
        found = (self._one(dict(zip(values, row, strict=True)), len(shape)) for row in rows)
        return np.array([self._read(result, self.what, ()) for result in found])

    def _one(self, point: dict[str, float], axes: int) -> Any:
        try:
            result = self._plain(point, axes)
            if isinstance(result, float) or not np.iscomplexobj(result):
                return result
            if not (self._fragile and result.imag):
                return result if result.imag else result.real
            outcome = f"returned the complex number {complex(result):.3g}"
        except Exception as error:
            if isinstance(error, ArithmeticError) or "math domain" in str(error):
                return math.nan
            if not self._fragile or isinstance(error, LimitError):
                raise
            outcome = f"raised {error!r}"
        self.fault = f"it {outcome} at " + ", ".join(f"{n} = {x:.6g}" for n, x in point.items())
        return math.nan

    def _plain(self, point: dict[str, float], axes: int) -> Any:
        """One call on numbers or, if the function is written for arrays alone, on arrays of one."""
        if self._takes_numbers is False:
            return self._invoke({name: np.full((1,) * axes, x) for name, x in point.items()}, 1)
        try:
            result, self._takes_numbers = self._invoke(point, 1), True
        except (ZeroDivisionError, OverflowError):  # perhaps in a branch that np.where drops
            result = self._invoke({name: np.float64(x) for name, x in point.items()}, 1)
        except _NEEDS_ARRAYS as error:
            if self._takes_numbers:
                raise
            try:
                self._takes_numbers = False
                result = self._plain(point, axes)
            except _NEEDS_ARRAYS:
                self._takes_numbers = None
                raise error from None
        return result

    def _invoke(self, values: Mapping[str, Any], count: int) -> Any:
        self.invoked += 1
        return self.calls.make(self._function, values, count)
