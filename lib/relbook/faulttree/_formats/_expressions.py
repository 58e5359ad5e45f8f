"""Open-PSA's expressions: constants, arithmetic, lifetimes, and deviates taken at their mean."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.faulttree._elements import Event, Weibull
from relbook.faulttree._formats._xml import Tag

MAX_TERMS = 200  # in one expression of the mission time

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FLAGS = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0}
_MANY = range(1, 1_000_000)


def _fold(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _weibull(scale: Any, shape: Any, shift: Any, t: Any) -> Any:
    return (np.maximum(t - shift, 0) / scale) ** shape


def _lognormal(*values: Any) -> Any:
    """From (mean, error factor, confidence), or from the logarithm's (mu, sigma)."""
    return values[0] if len(values) == 3 else np.exp(values[0] + values[1] ** 2 / 2)


def _histogram(*values: Any) -> Any:
    """From the lower bound, then each bin's upper bound and weight."""
    bounds, weights = [values[0], *values[1::2]], values[2::2]
    return sum(w * (bounds[i] + bounds[i + 1]) / 2 for i, w in enumerate(weights)) / sum(weights)


def _valid_histogram(*values: Any) -> Any:
    return np.all(np.diff([values[0], *values[1::2]]) > 0) and min(values[2::2]) >= 0


_HAZARDS: dict[str, Callable[..., Any]] = {"exponential": operator.mul, "Weibull": _weibull}
# For each operation, the numbers of arguments that it takes, and its value.
OPERATIONS: dict[str, tuple[Sequence[int], Callable[..., Any]]] = {
    "pi": ((0,), lambda: math.pi),
    "neg": ((1,), operator.neg),
    "add": (_MANY, _fold(operator.add)),
    "sub": (_MANY, _fold(operator.sub)),
    "mul": (_MANY, _fold(operator.mul)),
    "div": (_MANY, _fold(operator.truediv)),
    "min": (_MANY, _fold(np.minimum)),
    "max": (_MANY, _fold(np.maximum)),
    "mean": (_MANY, lambda *values: sum(values) / len(values)),
    "pow": ((2,), np.power),
    **{kind: ((1,), getattr(np, kind)) for kind in ("abs", "exp", "log", "log10", "sqrt")},
    "exponential": ((2,), lambda rate, t: -np.expm1(-rate * t)),
    "Weibull": ((4,), lambda *values: -np.expm1(-_weibull(*values))),
    "uniform-deviate": ((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": ((2,), lambda mean, _deviation: mean),
    "lognormal-deviate": ((2, 3), _lognormal),
    "gamma-deviate": ((2,), operator.mul),
    "beta-deviate": ((2,), lambda a, b: a / (a + b)),
    "histogram": (_MANY[2::2], _histogram),
}
# What the arguments must satisfy, in words and as a test.
_RULES: dict[str, tuple[str, Callable[..., Any]]] = {
    "exponential": ("a rate and a time of at least 0", lambda rate, t: (rate >= 0) & (t >= 0)),
    "Weibull": (
        "a scale and a shape above 0, and a shift and a time of at least 0",
        lambda scale, shape, shift, t: (scale > 0) & (shape > 0) & (shift >= 0) & (t >= 0),
    ),
    "uniform-deviate": ("its minimum first", operator.le),
    "normal-deviate": ("a standard deviation of at least 0", lambda _mean, spread: spread >= 0),
    "lognormal-deviate": (
        "a mean above 0, an error factor from 1 and a confidence in (0, 1), or mu and sigma > 0",
        lambda a, b, *c: (a > 0) & (b >= 1) & (c[0] > 0) & (c[0] < 1) if c else b > 0,
    ),
    "gamma-deviate": ("a shape and a scale above 0", lambda a, b: (a > 0) & (b > 0)),
    "beta-deviate": ("two shapes above 0", lambda a, b: (a > 0) & (b > 0)),
    "histogram": ("rising bounds, and weights of at least 0", _valid_histogram),
}


@dataclass(frozen=True)
class Formula:
    """A value that depends on the mission time. As a lifetime, it is the probability of failure."""

    kind: str
    arguments: tuple["Formula | float", ...] = ()
    terms: int = field(default=1, repr=False)
    where: str = field(default="", compare=False, repr=False)

    def cdf(self, t: ArrayLike) -> Array:
        t = np.asarray(t, float)
        values = np.array(self._at(t), float)
        if (bad := ~((values >= 0) & (values <= 1))).any():
            raise InputError(
                f"{self.where}At time {t[bad].flat[0]:g}, <{self.kind}> gives "
                f"{values[bad].flat[0]:g}. A probability must be from 0 to 1."
            )
        return values

    def sf(self, t: ArrayLike) -> Array:
        failed = self.cdf(t)
        if self.kind not in _HAZARDS:
            return 1 - failed
        with np.errstate(all="ignore"):
            return np.exp(-_HAZARDS[self.kind](*self._inputs(np.asarray(t, float))))

    def _inputs(self, t: Array) -> list[Any]:
        return [a._at(t) if isinstance(a, Formula) else np.float64(a) for a in self.arguments]

    def _at(self, t: Array) -> Any:
        if not self.arguments:
            return t
        return np.broadcast_to(_apply(self.kind, self._inputs(t), self.where), t.shape)


Value = Formula | float


def _check(kind: str, values: list[Any], where: str) -> None:
    if kind in _RULES and not np.all(_RULES[kind][1](*values)):
        raise InputError(f"{where}<{kind}> needs {_RULES[kind][0]}.")


def _apply(kind: str, values: list[Any], where: str) -> Any:
    _check(kind, values, where)
    with np.errstate(all="ignore"):
        return OPERATIONS[kind][1](*values)


def constant(tag: Tag) -> float:
    """The value of a <float>, <int>, <bool> or <constant>."""
    text = tag["value"]
    if tag.kind in ("bool", "constant"):
        if text.lower() not in _FLAGS:
            tag.refuse(f"The value of <{tag.kind}> must be true or false, not {text!r}.")
        return _FLAGS[text.lower()]
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        tag.refuse(f"{text[:40]!r} is not a finite number. Write it like 0.25 or 1.5e-6.")
    if tag.kind == "int" and not value.is_integer():
        tag.refuse(f"{text!r} is not a whole number. Use <float>.")
    return value


def operands(tag: Tag) -> list[Tag]:
    """The expressions directly under an operation."""
    found = tag.children
    if tag.kind == "histogram":
        if any(part.kind != "bin" or len(part.children) != 2 for part in found[1:]):
            tag.refuse("<histogram> needs a lower bound, then <bin>s of a bound and a weight.")
        found = found[:1] + [inner for part in found[1:] for inner in part.children]
    if len(found) not in (counts := OPERATIONS[tag.kind][0]):
        wanted = "more" if isinstance(counts, range) else " or ".join(map(str, counts))
        tag.refuse(f"<{tag.kind}> has {len(found)} arguments, but needs {wanted}.")
    return found


def combine(tag: Tag, values: list[Value]) -> Value:
    """An operation on values: a number, unless one of them depends on the mission time."""
    numbers = [np.float64(value) for value in values if not isinstance(value, Formula)]
    if len(numbers) == len(values):
        result = float(_apply(tag.kind, numbers, tag.where))
        if not math.isfinite(result):
            tag.refuse(f"<{tag.kind}> gives {result}, which is not a finite number.")
        return result
    if tag.kind == "histogram":
        tag.refuse("A <histogram> cannot depend on the mission time.")
    terms = 1 + sum(value.terms if isinstance(value, Formula) else 1 for value in values)
    if terms > MAX_TERMS:
        raise LimitError(
            f"{tag.where}An expression of the mission time may have {MAX_TERMS} terms at most."
        )
    if tag.kind in _HAZARDS:
        _check(tag.kind, [1.0 if isinstance(v, Formula) else v for v in values], tag.where)
    return Formula(tag.kind, tuple(values), terms, tag.where)


def event(name: str, value: Value, tag: Tag) -> Event:
    """The basic event with this probability: a plain rate or Weibull lifetime, if it is one."""
    try:
        if not isinstance(value, Formula):
            return Event(name, probability=value, line=tag.line)
        numbers = [a for a in value.arguments[:-1] if not isinstance(a, Formula)]
        if value.arguments == (*numbers, Formula("system-mission-time")):
            if value.kind == "exponential":
                return Event(name, numbers[0], line=tag.line)
            if value.kind == "Weibull":
                scale, shape, shift = numbers
                return Event(name, lifetime=Weibull(shape, scale, shift), line=tag.line)
        return Event(name, lifetime=value, line=tag.line)
    except InputError as error:
        raise InputError(f"{tag.where}{error}") from None
