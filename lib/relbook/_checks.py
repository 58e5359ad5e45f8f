"""The one set of checks on the arguments that callers pass in.

Each check takes the value and `what` it is, in words that can open a sentence. It returns the
value in a clean form, or raises an `InputError` that says what would be right.

Any real number will do where a number is wanted: a numpy scalar, a `Fraction` or a `Decimal`.
A whole number may be written as 1e3, and a list of numbers may be empty. Text and flags are never
taken for numbers.
"""

import math
import reprlib
import warnings
from collections.abc import Collection, Iterable
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from relbook._arrays import Array, Interval
from relbook._errors import InputError, LimitError, ModelWarning, suggestion


def brief(value: object) -> str:
    """A value for a message, cut short if it is long."""
    return reprlib.repr(value)


def _span(low: float, high: float) -> str:
    if math.isfinite(high):
        return f"from {low:g} to {high:g}"
    return f"finite and at least {low:g}" if math.isfinite(low) else "finite"


def floats(values: object) -> Array | None:
    """Real numbers as an array of floats, infinite ones included. None for anything else."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            kinds = set(map(type, array.flat))
            if bool in kinds or not all(issubclass(kind, Real | Decimal) for kind in kinds):
                return None
        elif array.dtype.kind not in "iuf":
            return None
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def numbers(values: object, what: str, low: float = -math.inf, high: float = math.inf) -> Array:
    """A number or an array of them, all finite and from `low` to `high`."""
    array = floats(values)
    if array is None:
        raise InputError(f"{what} must be a number or an array of numbers, not {brief(values)}.")
    good = np.isfinite(array) & (array >= low) & (array <= high)
    if not good.all():
        raise InputError(f"{what} must be {_span(low, high)}, not {float(array[~good][0])!r}.")
    return array


def number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """One finite number from `low` to `high`."""
    if type(value) is float and low <= value <= high and math.isfinite(value):
        return value  # a large model asks this for every event
    array = floats(value)
    if array is None or array.ndim:
        count = "a" if array is None else "one"
        raise InputError(f"{what} must be {count} number, not {brief(value)}.")
    return float(numbers(array, what, low, high))


def positive(value: object, what: str, high: float = math.inf) -> float:
    """One finite number above 0."""
    if (found := number(value, what)) <= 0:
        raise InputError(f"{what} must be above 0, not {found:g}.")
    return number(found, what, 0, high)


def confidence(value: object, what: str = "The confidence") -> float:
    """A level strictly between 0 and 1."""
    if not 0 < (level := number(value, what)) < 1:
        raise InputError(f"{what} must be between 0 and 1, such as 0.95, not {level:g}.")
    return level


def whole(
    value: object, what: str, low: int = 0, high: float = math.inf, *, limit: float = math.inf
) -> int:
    """A whole number from `low` to `high`. One above `limit` is valid, but too costly."""
    found = None
    if isinstance(value, Integral) and not isinstance(value, bool):
        found = int(value)
    elif (array := floats(value)) is not None and not array.ndim and float(array).is_integer():
        found = int(array)
    if found is None or not low <= found <= high:
        span = f"from {low} to {high:,}" if high < math.inf else f"of at least {low}"
        raise InputError(f"{what} must be a whole number {span}, not {brief(value)}.")
    if found > limit:
        raise LimitError(f"{what} is {found:,}; the limit is {limit:,}.", advice="Ask for fewer.")
    return found


def interval(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> Interval:
    """A minimum and a maximum. One number is both."""
    ends = numbers(value, what, low, high)
    if ends.shape not in ((), (2,)):
        raise InputError(f"{what} must be a number or (minimum, maximum), not {ends.size} values.")
    first, last = np.broadcast_to(ends, 2).tolist()
    if first > last:
        raise InputError(f"{what} has its minimum, {first:g}, above its maximum, {last:g}.")
    return first, last


def times(values: object, high: float = math.inf, *, limit: float = math.inf) -> Array:
    """A time or an array of at most `limit` times, from 0 to `high`."""
    found = numbers(values, "A time", 0, high)
    if found.size > limit:
        raise LimitError(
            f"{found.size:,} times are asked for; the limit is {limit:,} at once.",
            advice="Ask for fewer.",
        )
    return found


def flag(value: object, what: str) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {brief(value)}.")
    return bool(value)


def choice(value: object, what: str, choices: Collection[str]) -> str:
    """One of the given words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} cannot be {brief(value)}. {suggestion(str(value), choices)}")
    return value


def warn_of_case(names: Iterable[object], what: str) -> None:
    """Names such as "Pump" and "pump" count as two, but are more likely one with a slip."""
    seen: dict[str, str] = {}
    for name in names:
        if isinstance(name, str) and (first := seen.setdefault(name.casefold(), name)) != name:
            said = f"{first!r} and {name!r} differ only in case, and count as two {what}."
            warnings.warn(f"{said} If they are one, spell it one way.", ModelWarning, stacklevel=3)
