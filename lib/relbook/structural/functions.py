"""Calls to the user's functions: limit states, costs, constraints and memberships.

A function means what it computes on plain numbers. A call on whole arrays is far quicker, but it
may compute something else, as ``np.min([a, b])`` does. So it gets copies, and its result is used
only once some of its elements have been seen to agree with single calls.
"""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from dis import opmap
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


@dataclass
class UserFunction:
    """A user's function, called with the keywords `names` for each element of some arrays.

    `read` turns a result into an array, as `returned` does. It may add a last axis, whose last
    entry is then the one compared. `calls` counts the elements, and where it has a limit, none is
    spent on trying arrays. An overflow, a division by zero or a domain error gives NaN, as in
    numpy. If the function is `fragile`, so does any other exception or a complex number, and
    `fault` then tells of the latest, which is kept as `error` for its traceback.
    """

    function: Callable[..., Any]
    what: str
    names: Collection[str]
    fragile: bool = False
    calls: Calls = field(default_factory=Calls)
    read: Callable[[Any, str, Shape], Any] = returned

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"{self.what} must be a function, not {brief(self.function)}.")
        try:
            with suppress(ValueError):  # a built-in function has no signature to check
                inspect.signature(self.function).bind(**dict.fromkeys(self.names))
        except TypeError as error:
            wanted = f"the arguments {', '.join(self.names)} by name (`**_` takes any)"
            raise InputError(f"{self.what} must take {wanted}: {error}.") from None
        self.fault, self.takes_arrays, self._settled = "", not self.calls.limited, False
        self._uses = Counter[object]()  # of each shape and type of array that was trusted
        # On Python's numbers ~(x > 0) is -1 or -2, so a function that uses ~ gets numpy's.
        code = self.function.__code__.co_code[::2] if inspect.isfunction(self.function) else b""
        self._number: Any = np.float64 if opmap["UNARY_INVERT"] in code else float

    @np.errstate(all="ignore")
    def __call__(self, values: Mapping[str, Array]) -> Array:
        shape = np.broadcast_shapes(*(x.shape for x in values.values()))
        self.calls.require(size := math.prod(shape))
        if self.takes_arrays and size > 1 and (found := self.whole(values, shape)) is not None:
            return found
        found = self._singly(values, shape, slice(None))
        return found.reshape(shape + found.shape[1:])

    def whole(self, values: Mapping[str, Array], shape: Shape) -> Array | None:
        """The result of one call on the arrays, or None if it cannot be trusted."""
        copies, size = {name: x.copy() for name, x in values.items()}, math.prod(shape)
        try:
            found = self.read(self.calls.make(self.function, copies, size), self.what, shape)
        except LimitError:
            raise
        except Exception:  # a real fault comes back in a single call
            self.takes_arrays = bool(self._uses)
            return None
        # Checked: each large array, and the 1st, 4th, 16th ... of each shape and type.
        large, due = size >= _LARGE, math.log2(self._uses[shape, found.dtype] + 1) % 2 == 0
        together = found.reshape(size, -1)[:, -1]
        if (large or due) and not self._agrees(values, shape, together, large and due):
            return None
        self._uses[shape, found.dtype] += 1
        return found

    def _agrees(self, values: Mapping[str, Array], shape: Shape, found: Array, wide: bool) -> bool:
        """Ask some elements alone. Mixing shows at an extreme, and truncation beside the top.

        A `wide` check adds each argument's extremes, where a branch on ``np.all(x > 9)`` shows.
        """
        finite = np.where(defined := np.isfinite(found), found, 0)
        ends = {finite.argmin(), top := finite.argmax(), (top - 1) % len(finite)}
        for x in (np.broadcast_to(x, shape) for x in values.values() if wide and x.size > 1):
            ends |= {end for end in (x.argmin(), x.argmax()) if defined[end]}
        picks = np.array([*ends] if self._uses else [*ends | {len(finite) // 2}])
        alone = self._singly(values, shape, picks).reshape(len(picks), -1)[:, -1].astype(float)
        seen, sizes = found[picks], np.abs(finite[picks])
        # At a search's roots all values are rounding noise, so the first check's size is kept.
        usual = np.sort(sizes)[(len(picks) - 1) // 2]
        self._size: float = self._size if self._uses else usual
        near = np.abs(alone - seen) <= _AGREE * (sizes + usual) + 1e-11 * self._size
        self.takes_arrays = bool((near | (alone == seen) | np.isnan(alone)).all())
        return self.takes_arrays and not np.isnan(alone).all()

    def _singly(self, values: Mapping[str, Array], shape: Shape, chosen: Any) -> Array:
        """The results for these elements, from a call for each."""
        full = (x if x.shape == shape else np.broadcast_to(x, shape) for x in values.values())
        rows = zip(*(x.flat[chosen].tolist() for x in full), strict=True)
        found = (self._one(dict(zip(values, row, strict=True)), len(shape)) for row in rows)
        return np.array([self.read(result, self.what, ()) for result in found])

    def _one(self, point: dict[str, float], axes: int) -> Any:
        try:
            result = self._plain(point, axes)
            if isinstance(result, float) or not np.iscomplexobj(result):
                return result
            if result.imag:
                raise InputError(f"{self.what} must return a real number, not {result:.3g}.")
            return result.real
        except Exception as error:
            if not (isinstance(error, ArithmeticError) or "math domain" in str(error)):
                if not self.fragile or isinstance(error, LimitError):
                    raise
                where = ", ".join(f"{name} = {x:.6g}" for name, x in point.items())
                self.fault, self.error = f"the call at {where} ended in {error!r}", error
            return math.nan

    def _plain(self, point: dict[str, float], axes: int) -> Any:
        """One call on numbers or, if the function is written for arrays alone, on arrays of one."""
        try:
            return self._as(self._number, point)
        except (ZeroDivisionError, OverflowError):  # perhaps in a branch that np.where drops
            return self.calls.make(self.function, {n: np.float64(x) for n, x in point.items()}, 1)
        except _NEEDS_ARRAYS:
            if not self._settled:
                with suppress(*_NEEDS_ARRAYS):
                    return self._as(lambda x: np.full((1,) * axes, float(x)), point)
            raise

    def _as(self, number: Callable[[float], Any], point: dict[str, float]) -> Any:
        """Call with this kind of number, and keep to it if that works."""
        result = self.calls.make(self.function, {name: number(x) for name, x in point.items()}, 1)
        self._number, self._settled = number, True
        return result
