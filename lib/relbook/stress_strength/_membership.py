"""Memberships h(u): how far a margin u = strength - stress counts as survival."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._errors import InputError
from relbook.distributions import Distribution
from relbook.stress_strength._laws import Law, survey
from relbook.stress_strength._quadrature import Array

_SLACK = 1e-12  # how far rounding may take a user's function out of range or out of order
_TRIAL = 2.0 ** np.arange(-40, 41, 0.25)


class Membership:
    """0 up to a margin of 0, and then increasing to at most 1."""

    def __call__(self, margin: ArrayLike) -> Any:
        u = np.asarray(margin, dtype=float)
        h = np.where(np.isnan(u), np.nan, 0.0)
        with np.errstate(over="ignore"):
            h[u > 0] = self._degree(u[u > 0])
        return h if h.ndim else float(h)

    def _degree(self, u: Array) -> Array:
        """h, for a flat array of positive margins."""
        raise NotImplementedError

    def _law(self) -> Law:
        """The required margin T whose cdf is h."""
        raise NotImplementedError


@dataclass(frozen=True)
class Exponential(Membership):
    k: float

    def _degree(self, u: Array) -> Array:
        return -np.expm1(-self.k * u)

    def _law(self) -> Law:
        def tail(z: Array, upper: bool, _allowed: Any) -> tuple[Array, float]:
            exponent = -np.maximum(z, 0)
            return np.exp(exponent) if upper else -np.expm1(exponent), 0.0

        marks = np.array([0, 0.7, 3, 7, 12, 18, 25, 34, 45, 70, 150, 700])
        return Law(0.0, tail, marks, 0.7, 1.0, np.zeros(1)) * (1 / self.k)


@dataclass(frozen=True)
class Ramp(Membership):
    width: float

    def _degree(self, u: Array) -> Array:
        return np.minimum(u / self.width, 1)

    def _law(self) -> Law:
        def tail(z: Array, upper: bool, _allowed: Any) -> tuple[Array, float]:
            return np.clip(1 - z if upper else z, 0, 1), 0.0

        return Law(0.0, tail, np.array([0, 0.5, 1]), 0.5, 1.0, np.array([0.0, 1.0])) * self.width


class Own(Membership):
    """The user's function, for numbers or for arrays, or the cdf of the user's distribution."""

    def __init__(self, function: Callable[[Any], Any], complement: Any = None) -> None:
        self._function, self._complement = function, complement
        self._full = math.inf  # h is 1 from here on, where a formula might overflow
        self._type: Any = float
        trial = self._try(_TRIAL)
        self.takes_arrays = trial is not None and (bool(complement) or self._is_pointwise(trial))
        if trial is None or not self.takes_arrays:
            with np.errstate(all="ignore"):
                trial = self._one_by_one(_TRIAL)
        sound = np.isfinite(trial).cumprod().sum()
        if 0 < sound < len(trial) and abs(trial[sound - 1] - 1.0) <= _SLACK:
            self._full = _TRIAL[sound - 1]
        # 1 - h keeps only the digits that h has, so h is asked for in the widest type it takes.
        if self.takes_arrays and not complement:
            wide = self._try(_TRIAL.astype(np.longdouble))
            if wide is not None:
                self._type, trial = np.longdouble, wide
        coarse = trial.dtype.kind == "f" and not complement
        self.rounding = float(np.finfo(trial.dtype).eps) / 2 if coarse else 0.0
        self._check_increasing(_TRIAL, self._degree(_TRIAL))

    def _try(self, u: Array) -> Array | None:
        try:
            with np.errstate(all="ignore"):
                h = np.asarray(self._function(u.copy()))
        except Exception:  # a function of one number can fail on an array in any way
            return None
        return h if h.shape == u.shape and h.dtype.kind in "biuf" else None

    def _is_pointwise(self, trial: Array) -> bool:
        """Whether margins score alone as they do together.

        Under np.vectorize they may not: if the first scores a whole 0 or 1, the rest are truncated.
        """
        steepest = int(np.nan_to_num(np.diff(trial.astype(float))).argmax())
        for i in (0, steepest, steepest + 1, len(trial) - 1):
            alone = self._try(_TRIAL[i : i + 1])
            if alone is None or alone.dtype != trial.dtype:
                return False
            if abs(float(alone[0]) - float(trial[i])) > 1e-6:
                return False
        return True

    def _one_by_one(self, u: Array) -> Array:
        h = np.empty(len(u))
        for i, margin in enumerate(u.tolist()):
            try:
                h[i] = self._function(margin)
            except OverflowError:
                h[i] = np.nan
            except (TypeError, ValueError, ArithmeticError, LookupError) as error:
                raise InputError(
                    f"The membership must take one margin and give one number, but at {margin:.6g} "
                    f"it raised {type(error).__name__}: {error}"
                ) from error
        return h

    def _degree(self, u: Array) -> Array:
        u = np.minimum(u, min(self._full, 1e30))
        with np.errstate(all="ignore"):
            h = np.asarray(self._function(u)) if self.takes_arrays else self._one_by_one(u)
        if h.dtype.kind != "f":
            h = h.astype(float)
        if len(h) and not (h.min() >= 0 and h.max() <= 1):
            if (bad := ~((h >= -_SLACK) & (h <= 1 + _SLACK))).any():
                raise InputError(
                    f"The membership is {h[bad][0]:.6g} at a margin of {u[bad][0]:.6g}. It must "
                    "be from 0 to 1 for every positive margin."
                )
            h = np.clip(h, 0, 1)
        return h

    def _check_increasing(self, u: Array, h: Array) -> None:
        """Refuse values, at sorted margins, that fall."""
        if len(falls := np.flatnonzero(h < np.maximum.accumulate(h) - _SLACK - 4 * self.rounding)):
            i = falls[0]
            raise InputError(
                f"The membership must increase with the margin, but it falls from {h[i - 1]:.6g} "
                f"at {u[i - 1]:.6g} to {h[i]:.6g} at {u[i]:.6g}."
            )

    def check_concave(self) -> None:
        u = _between(self._law().marks)
        for reach in (1, 0.1, 0.01):
            dents = self(u * (1 - reach)) + self(u * (1 + reach)) - 2 * self(u)
            if dents.max() > 1e-9 + 8 * self.rounding:
                raise InputError(
                    "The bound holds only for a concave membership, and this one bends upwards "
                    f"near a margin of {u[dents.argmax()]:.3g}. Use reliability() for R_F itself."
                )

    def _law(self) -> Law:
        def cdf(u: Array) -> Array:
            return self._degree(u.astype(self._type)).astype(float)

        def sf(u: Array) -> Array:
            return (1 - self._degree(u.astype(self._type))).astype(float)

        law, _ = survey(cdf, self._complement or sf, 0.0, math.inf)
        u = _between(law.marks)
        self._check_increasing(u, self._degree(u))
        return replace(law, rounding=self.rounding, coarse=self.rounding > 0)


def _between(marks: Array) -> Array:
    """Many positive margins, dense where the membership changes."""
    marks = np.unique(marks[marks > 0])
    return np.unique(
        np.concatenate([np.linspace(marks[:-1], marks[1:], 65).ravel(), marks, _TRIAL])
    )


def _positive(value: Any, what: str) -> float:
    if (
        not isinstance(value, int | float | np.integer | np.floating | Fraction)
        or value is True
        or not 1e-100 <= value <= 1e100
    ):
        raise InputError(
            f"{what} must be one positive number (1e-100 to 1e100), not {value!r:.60}."
        )
    return float(value)


def exponential_membership(k: float) -> Membership:
    """h(u) = 1 - exp(-k·u) for a margin u > 0. The larger k, the nearer to crisp.

    >>> exponential_membership(2)([-1, 0, 0.5]).round(4).tolist()
    [0.0, 0.0, 0.6321]
    """
    return Exponential(_positive(k, "The membership's k"))


def ramp_membership(width: float) -> Membership:
    """h(u) rises in a straight line from 0 at no margin to 1 at a margin of `width`.

    >>> ramp_membership(4)([-1, 1, 5]).tolist()
    [0.0, 0.25, 1.0]
    """
    return Ramp(_positive(width, "The ramp's width"))


def as_membership(given: Any) -> Membership | None:
    """A membership from what the user passed. None is the crisp one."""
    if given is None or isinstance(given, Membership):
        return given
    if hasattr(given, "cdf"):
        distribution = Distribution(given, "The membership")
        return Own(distribution.cdf, distribution.sf)
    if not callable(given):
        raise InputError(
            "The membership must be None, exponential_membership(k), ramp_membership(width), a "
            f"function of the margin or a scipy distribution, not {given!r:.60}."
        )
    return Own(given.pyfunc if isinstance(given, np.vectorize) else given)
