"""Open-PSA's expressions: constants, arithmetic, lifetimes, repair and deviates."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.faulttree._draws import clipped, derived
from relbook.faulttree._elements import Event
from relbook.faulttree._formats._xml import Tag
from relbook.faulttree._lifetimes import Weibull
from relbook.faulttree._repair import PeriodicTest, Repairable
from relbook.faulttree._shared import altered, warn

MAX_TERMS = 200  # in one expression of the mission time

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FLAGS = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0}
_MANY = range(1, 1_000_000)
_LONG_TEST = (
    " The long form is not modelled. Give what a test misses or causes an event of its own."
)


def _fold(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _weibull(scale: Any, shape: Any, shift: Any, t: Any) -> Any:
    return (np.maximum(t - shift, 0) / scale) ** shape


def _lognormal(*values: Any) -> Any:
    """From (mean, error factor, confidence), or from the logarithm's (mu, sigma)."""
    return values[0] if len(values) == 3 else np.exp(values[0] + values[1] ** 2 / 2)


def _bins(weighted: bool, *values: Any) -> tuple[Any, Any, Any]:
    """A histogram's bins: the least and the greatest value of each, and its probability.

    Its arguments are a lower bound, then an upper bound and a number for each bin. SCRAM takes that
    number for the bin's weight. The format's text takes it for the value, and the width for weight.
    """
    values = np.broadcast_arrays(*values)
    bounds, numbers = np.array([values[0], *values[1::2]]), np.array(values[2::2])
    weights = numbers if weighted else np.diff(bounds, axis=0)
    low, high = (bounds[:-1], bounds[1:]) if weighted else (numbers, numbers)
    with np.errstate(invalid="ignore"):
        return low, high, weights / weights.sum(axis=0)


def _histogram(weighted: bool, *values: Any) -> Any:
    low, high, chances = _bins(weighted, *values)
    return (chances * (low + high) / 2).sum(axis=0)


def _draw_histogram(weighted: bool, rng: np.random.Generator, size: int, *values: Any) -> Any:
    low, high, chances = _bins(weighted, *(np.broadcast_to(v, size) for v in values))
    chosen = (chances[:-1].cumsum(axis=0) <= rng.random(size)).sum(axis=0), np.arange(size)
    return rng.uniform(low[chosen], high[chosen])


def _valid_histogram(*values: Any) -> Any:
    return np.all(np.diff([values[0], *values[1::2]]) > 0) and min(values[2::2]) >= 0


def _repair(kind: str, *values: Any) -> Repairable | PeriodicTest:
    """From GLM's (γ, λ, μ), or periodic-test's (λ, τ, θ) or (λ, μ, τ, θ). Draws are not checked."""
    law = Repairable if kind == "GLM" else PeriodicTest
    fields = dict(zip(ROLES[kind, len(values) + 1][:-1], values, strict=True))
    return altered(law(1, 1), **fields) if any(map(np.ndim, values)) else law(**fields)


def _unavailability(kind: str, *values: Any) -> Any:
    return _repair(kind, *values[:-1]).cdf(values[-1])


_REPAIRS = ("GLM", "periodic-test")
ROLES = {  # of the arguments, by their number
    ("exponential", 2): ("rate", "time"),
    ("Weibull", 4): ("scale", "shape", "shift", "time"),
    ("GLM", 4): ("probability", "rate", "repair", "time"),
    ("periodic-test", 4): ("rate", "interval", "first", "time"),
    ("periodic-test", 5): ("rate", "repair", "interval", "first", "time"),
}
_FUNCTIONS = "abs exp log log10 sqrt ceil floor cos sin tan cosh sinh tanh"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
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
    **{kind: ((1,), getattr(np, kind)) for kind in _FUNCTIONS.split()},
    **{f"a{kind}": ((1,), getattr(np, f"arc{kind}")) for kind in ("cos", "sin", "tan")},
    **{kind: ((2,), getattr(operator, name)) for kind, name in _COMPARISONS.items()},
    "mod": ((2,), np.fmod),
    "not": ((1,), np.logical_not),
    "and": (_MANY, _fold(np.logical_and)),
    "or": (_MANY, _fold(np.logical_or)),
    "ite": ((3,), np.where),
    "GLM": ((4,), partial(_unavailability, "GLM")),
    "periodic-test": ((4, 5), partial(_unavailability, "periodic-test")),
    "exponential": ((2,), lambda rate, t: -np.expm1(-rate * t)),
    "Weibull": ((4,), lambda *values: -np.expm1(-_weibull(*values))),
    "uniform-deviate": ((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": ((2,), lambda mean, _deviation: mean),
    "lognormal-deviate": ((2, 3), _lognormal),
    "gamma-deviate": ((2,), operator.mul),
    "beta-deviate": ((2,), lambda a, b: a / (a + b)),
    "histogram": (_MANY[2::2], partial(_histogram, True)),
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

    @property
    def _repairs(self) -> tuple[Repairable | PeriodicTest, ...]:
        if self.kind in _REPAIRS:
            return _repair(self.kind, *self.arguments[:-1])._repairs
        return tuple(law for part in self.arguments for law in getattr(part, "_repairs", ()))

    @property
    def _drawn(self) -> bool:
        return any(a._drawn if isinstance(a, Formula) else np.ndim(a) for a in self.arguments)

    def cdf(self, t: ArrayLike) -> Array:
        t = np.asarray(t, float)
        values = np.array(self._at(t), float)
        if self._drawn:
            return clipped(values, 0, 1, f"<{self.kind}> ({self.where[:-2]})")
        if (bad := ~((values >= 0) & (values <= 1))).any():
            raise InputError(
                f"{self.where}At time {t[bad].flat[0]:g}, <{self.kind}> gives "
                f"{values[bad].flat[0]:g}. A probability must be from 0 to 1."
            )
        return values

    def sf(self, t: ArrayLike) -> Array:
        failed = self.cdf(t)
        if self.kind not in _HAZARDS or self._drawn:
            return 1 - failed
        with np.errstate(all="ignore"):
            return np.exp(-_HAZARDS[self.kind](*self._inputs(np.asarray(t, float))))

    def _inputs(self, t: Array) -> list[Any]:
        return [a._at(t) if isinstance(a, Formula) else np.float64(a) for a in self.arguments]

    def _at(self, t: Array) -> Any:
        if not self.arguments:
            return t
        inputs = self._inputs(t)
        if not self._drawn:
            _check(self.kind, inputs, self.where)
        return np.broadcast_arrays(_apply(self.kind, *inputs), t)[0]


Value = Formula | float
_TIME = Formula("system-mission-time")


def _check(kind: str, values: list[Any], where: str) -> None:
    if kind in _RULES and not np.all(_RULES[kind][1](*values)):
        raise InputError(f"{where}<{kind}> needs {_RULES[kind][0]}.")
    try:
        if kind in _REPAIRS:
            _repair(kind, *values[:-1])
    except InputError as error:
        raise InputError(f"{where}{error}") from None


def _apply(kind: str, *values: Any) -> Any:
    with np.errstate(all="ignore"):
        return np.asarray(OPERATIONS[kind][1](*map(np.float64, values)), float)


def _draw(law: str, rng: np.random.Generator, size: int, a: Any, b: Any, *level: Any) -> Any:
    """numpy's generators take Open-PSA's arguments, but for a lognormal with an error factor.

    That factor is the ratio of the quantile at `level` to the median, and `a` is then the mean.
    """
    if level:
        from statistics import NormalDist

        b = np.log(b) / np.abs(np.vectorize(NormalDist().inv_cdf)(*level))
        a = np.log(a) - b**2 / 2
    return getattr(rng, law)(a, b, size)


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
        long = _LONG_TEST * (tag.kind == "periodic-test" and len(found) > 5)
        tag.refuse(f"<{tag.kind}> has {len(found)} arguments, but relbook needs {wanted}.{long}")
    return found


def combine(tag: Tag, values: list[Value], owner: str, role: str, reading: str | None) -> Value:
    """An operation on values: a number, unless one of them depends on the mission time.

    A deviate counts at its mean, and is an uncertain input named after its `owner` and its `role`
    there. `reading` is the user's choice for histograms.
    """
    kind, numbers = tag.kind, [value for value in values if not isinstance(value, Formula)]
    if kind not in OPERATIONS:  # a parameter, or a reference to one
        return values[0]
    if len(numbers) == len(values):
        _check(kind, numbers, tag.where)
        law = kind.removesuffix("-deviate")
        label = {"name": owner, "detail": f"{role} ({law}, line {tag.row})".strip()}
        if kind == "histogram":
            weighted = reading == "weights" if reading else _looks_weighted(tag, numbers)
            mean = float(_histogram(weighted, *numbers))
            return derived(mean, partial(_draw_histogram, weighted), *numbers, **label)
        if not math.isfinite(result := float(_apply(kind, *numbers))):
            tag.refuse(f"<{kind}> gives {result}, which is not a finite number.")
        if law != kind:
            return derived(result, partial(_draw, law), *numbers, **label)
        return derived(result, partial(_apply, kind), *numbers)
    if kind == "histogram":
        tag.refuse("A <histogram> cannot depend on the mission time.")
    if kind in _REPAIRS and values != [*numbers, _TIME]:
        tag.refuse(f"In <{kind}> the mission time must be the last argument, as it is.")
    if kind.endswith("-deviate"):
        warn(f"{tag.where}<{kind}> depends on the mission time, so it always counts at its mean.")
    terms = 1 + sum(value.terms if isinstance(value, Formula) else 1 for value in values)
    if terms > MAX_TERMS:
        reason = f"An expression of the mission time may have {MAX_TERMS} terms at most."
        raise LimitError(tag.where + reason, advice="Simplify it.")
    if kind in _HAZARDS or kind in _REPAIRS:
        _check(tag.kind, [1.0 if isinstance(v, Formula) else v for v in values], tag.where)
    return Formula(tag.kind, tuple(values), terms, tag.where)


def _looks_weighted(tag: Tag, numbers: list[float]) -> bool:
    """Items that add up to less than 1, allowing for rounding, look like rates or probabilities."""
    items = numbers[2::2]
    digits = next((d for d in (1, 2) if all(round(item, d) == item for item in items)), 3)
    weighted = sum(items) + np.count_nonzero(items) * 0.5 / 10**digits >= 1 or sum(items) >= 0.95
    means = [_histogram(reading, *numbers) for reading in (False, True)]
    warn(
        f"{tag.where}A <histogram> is read in two ways. With a bin's second item as its value, as "
        f"in the format's text, the mean is {means[0]:g}; as its weight, as in SCRAM, it is "
        f"{means[1]:g}. By their sum, they are taken as {'weights' if weighted else 'values'}. To "
        "choose, give histogram='values' or 'weights' to read, --histogram to relbook tree, or "
        "-p histogram to relbook report."
    )
    return bool(weighted)


def event(name: str, value: Value, tag: Tag) -> Event:
    """The basic event with this probability: a plain rate or Weibull lifetime, if it is one."""
    try:
        if not isinstance(value, Formula):
            return Event(name, probability=value, line=tag.line)
        numbers = [a for a in value.arguments[:-1] if not isinstance(a, Formula)]
        if value.arguments == (*numbers, _TIME):
            if value.kind == "exponential":
                return Event(name, numbers[0], line=tag.line)
            if value.kind in _REPAIRS:
                return Event(name, lifetime=_repair(value.kind, *numbers), line=tag.line)
            if value.kind == "Weibull":
                scale, shape, shift = numbers
                return Event(name, lifetime=Weibull(shape, scale, shift), line=tag.line)
        return Event(name, lifetime=value, line=tag.line)
    except InputError as error:
        raise InputError(f"{tag.where}{error}") from None
