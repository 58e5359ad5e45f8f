"""A component whose lifetime is known only within bounds."""

import math
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from relbook._display import Shown
from relbook._errors import InputError
from relbook.evidence._values import LARGEST, Array, interval, number

LIVES = ("rate", "mttf", "scale")
STRESSES = ("stressed_rate", "stress_factor")
SHAPES = (0.05, 100.0)
_CERTAIN = 1e250  # a cumulative hazard past which nothing changes, kept finite for differences


@dataclass(frozen=True, repr=False)
class Component(Shown):
    """Give one of `rate`, `mttf` and `scale`, as (minimum, maximum) or as one number.

    rate           a constant failure rate
    mttf, scale    the mean or the scale of a Weibull lifetime with the given `shape`
    stressed_by    another component, whose failure changes this one's rate: either
    stressed_rate  to this constant rate, or
    stress_factor  by this factor, such as a stress law gives
    """

    name: str
    rate: Any = None
    _: KW_ONLY
    mttf: Any = None
    scale: Any = None
    shape: float = 1.0
    stressed_by: str | None = None
    stressed_rate: Any = None
    stress_factor: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A component's name must be text, not {self.name!r}.")
        put, name = self.__dict__, repr(self.name)
        if sum(put[field] is not None for field in LIVES) != 1:
            raise InputError(f"{name} needs exactly one of a rate, an MTTF and a Weibull scale.")
        for field in (*LIVES, *STRESSES):
            if put[field] is not None:
                what = f"The {field.replace('_', ' ').replace('mttf', 'MTTF')} of {name}"
                put[field] = interval(put[field], what, (field in ("mttf", "scale")) / LARGEST)
        put["shape"] = number(self.shape, f"The Weibull shape of {name}", *SHAPES)
        if self.shape != 1 and self.rate is not None:
            raise InputError(f"{name} has a Weibull shape, so give its MTTF or scale, not a rate.")
        stresses = sum(put[field] is not None for field in STRESSES)
        if self.stressed_by is None and stresses:
            raise InputError(f"{name} has a stressed rate or factor; say what it is stressed by.")
        if not isinstance(self.stressed_by, str | None) or self.stressed_by == self.name:
            raise InputError(f"{name} can be stressed only by another component, given by name.")
        if stresses > 1:
            raise InputError(f"{name} takes a stressed rate or a stress factor, not both.")
        if self.shape != 1 and self.stressed_rate is not None:
            raise InputError(f"{name} has no constant rate, so give a stress factor, not a rate.")

    def __repr__(self) -> str:
        given = [
            f"{field.name}={_brief(value)}"
            for field in fields(self)[1:]
            if (value := getattr(self, field.name)) != field.default
        ]
        return f"Component({', '.join([repr(self.name), *given])})"

    def with_stress(self, *, rate: Any = None, factor: Any = None) -> "Component":
        """Fill in how it is stressed, if it has a `stressed_by` and does not say yet.

        A `rate` comes before a `factor`, for a component whose own rate is constant.
        """
        if self.stressed_by is None or self.stressed_rate or self.stress_factor:
            return self
        if rate is not None and (self.shape == 1 or factor is None):
            return replace(self, stressed_rate=rate)
        return replace(self, stress_factor=factor)

    def pinned(self, position: float = 0.5) -> "Component":
        """With each interval shrunk to a point: 0 is its best end, and 1 its worst."""
        share = number(position, "The position in an interval", high=1)
        points: dict[str, Any] = {}
        for field in (*LIVES, *STRESSES):
            if ends := getattr(self, field):
                best, worst = ends[::-1] if field in ("mttf", "scale") else ends
                points[field] = min(max((1 - share) * best + share * worst, ends[0]), ends[1])
        return replace(self, **points)

    def _hazards(self, times: Any, stressed: bool = False) -> Array:
        """The least and the greatest cumulative hazard, [2, *times], in one condition from 0 on."""
        if rate := (stressed and self.stressed_rate) or self.rate:
            hazards = np.multiply.outer(rate, times)
        else:
            scales = np.divide(self.scale or self.mttf, 1 if self.scale else self._mean)[::-1]
            with np.errstate(over="ignore"):
                hazards = np.minimum(np.multiply.outer(1 / scales, times) ** self.shape, _CERTAIN)
        if stressed and self.stress_factor:
            hazards = (hazards.T * self.stress_factor).T
        return hazards

    @property
    def _mean(self) -> float:
        """The MTTF of a Weibull lifetime of scale 1."""
        return math.gamma(1 + 1 / self.shape)


def _brief(value: Any) -> str:
    return f"({value[0]:.6g}, {value[1]:.6g})" if isinstance(value, tuple) else repr(value)
