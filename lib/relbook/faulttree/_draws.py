"""Uncertain numbers: each counts at one point value, and remembers how to be drawn.

An `Uncertain` is a float, so every solver takes it for its point value. Its `term` says how it
follows from the uncertain inputs, and arithmetic on it extends that term. So a rate that is split
by a common cause, slowed in an idle spare or added to another is still drawn from the same inputs.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from relbook._arrays import Array
from relbook._errors import InputError
from relbook._walks import children_first
from relbook.faulttree._shared import altered, warn


@dataclass(frozen=True, eq=False)
class Term:
    """A function of other terms and numbers.

    An uncertain input has a `name`, and its function takes a generator and a size first. Its
    `detail` tells it from other inputs of that name.
    """

    function: Callable[..., Any]
    arguments: tuple["Term | float", ...] = ()
    name: str = ""
    detail: str = ""


def _arithmetic(function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """An operator and its reflection."""

    def apply(a: float, b: float) -> Any:
        if isinstance(a, int | float) and isinstance(b, int | float):
            return derived(function(float(a), float(b)), function, a, b)
        return NotImplemented

    return apply, lambda a, b: apply(b, a)


class Uncertain(float):
    """A point value, with the term from which it is drawn."""

    term: Term
    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)


def derived(value: float, function: Callable[..., Any], *arguments: float, **label: str) -> float:
    """`value`, made uncertain if it is a named input or if one of its arguments is uncertain."""
    if not label and not any(isinstance(a, Uncertain) for a in arguments):
        return value
    made = Uncertain(value)
    made.term = Term(function, tuple(getattr(a, "term", a) for a in arguments), **label)
    return made


def draws(value: float, size: int, known: dict | None = None, rng: Any = None) -> Array:
    """`size` draws of a number. A term that is `known` is not drawn again, and new ones join it."""
    found: dict[Any, Any] = {} if known is None else known

    def missing(*arguments: object) -> list[Term]:
        return [a for a in arguments if isinstance(a, Term) and a not in found]

    root = getattr(value, "term", value)
    for term in children_first(missing(root), lambda term: missing(*term.arguments)):
        inputs = [found.get(a, a) for a in term.arguments]
        with np.errstate(all="ignore"):
            found[term] = term.function(*((rng, size) if term.name else ()), *inputs)
    return np.broadcast_to(found.get(root, root), size)


def replaced(thing: Any, new: Callable[[float, str], Any], field: str = "") -> Any:
    """A copy of an element, with ``new(number, its field's name)`` for each uncertain number."""
    if isinstance(thing, Uncertain):
        return new(thing, field)
    if isinstance(thing, tuple):
        return tuple(replaced(item, new, field) for item in thing)
    if not is_dataclass(thing):
        return thing
    return altered(thing, **{key: replaced(item, new, key) for key, item in vars(thing).items()})


def clipped(values: Array, low: float, high: float, what: str) -> Array:
    """Draws moved into their range, with a warning if any lay outside it."""
    if not np.isfinite(values).all():
        raise InputError(f"Some draws of {what} are not finite numbers. Narrow its distribution.")
    if (outside := (values < low) | (values > high)).any():
        share = f"{100 * outside.mean():.2g} % of the draws of {what}"
        warn(f"{share} lie outside {low:g} to {high:g}, and count as the nearest end.")
    return np.clip(values, low, high) if outside.any() else values
