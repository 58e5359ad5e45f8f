"""Memberships h(u): how far a margin u = strength - stress counts as survival."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Numbers, plain
from relbook._errors import InputError
from relbook.distributions import Distribution, ScipyDistribution
from relbook.stress_strength._quadrature._laws import Law, Values, survey
from relbook.stress_strength._quadrature._panels import Array
from relbook.structural.functions import Shape, UserFunction

# A function of the margin, a distribution whose cdf is that function, or None for the crisp one.
MembershipLike: TypeAlias = Callable[[Any], Any] | ScipyDistribution | None

_ONE = "The membership must take one margin and give one number from 0 to 1"
_SLACK = 1e-12  # how far rounding may take a user's function out of range or out of order
_TRIAL = 2.0 ** np.arange(-40, 41, 0.25)  # the margins at which a user's function is tried


class Membership:
    """0 up to a margin of 0, and then increasing to at most 1. Call it with margins."""

    def __call__(self, margin: ArrayLike) -> Numbers:
        u = np.asarray(margin, dtype=float)
        h = np.where(np.isnan(u), np.nan, 0.0)
        with np.errstate(over="ignore"):
            h[u > 0] = self._degree(u[u > 0])
        return plain(h)

    def _degree(self, u: Array) -> Array:
        """h, for a flat array of positive margins."""
        raise NotImplementedError

    def _law(self) -> Law:
        """The required margin T whose cdf is h."""
        raise NotImplementedError

    def _check_concave(self) -> None:
        """Refuse a membership for which Jensen's bound fails. It holds for the built-in ones."""


@dataclass(frozen=True)
class ExponentialMembership(Membership):
    """h(u) = 1 - exp(-k·u), so that T is exponential with mean 1/k."""

    k: float

    def _degree(self, u: Array) -> Array:
        return -np.expm1(-self.k * u)

    def _law(self) -> Law:
        # The marks of k·T: its median, ln 2, and then tails from 0.05 down to the last float.
        marks = np.array([0, 0.7, 3, 7, 12, 18, 25, 34, 45, 70, 150, 700])
        return Law(0.0, _exponential_tail, marks, 0.7, 1.0, np.zeros(1)) * (1 / self.k)


def _exponential_tail(z: Array, upper: bool, _allowed: object) -> Values:
    return np.exp(-np.maximum(z, 0)) if upper else -np.expm1(-np.maximum(z, 0)), 0.0


@dataclass(frozen=True)
class RampMembership(Membership):
    """h(u) = min(u / width, 1), so that T is uniform from 0 to `width`."""

    width: float

    def _degree(self, u: Array) -> Array:
        return np.minimum(u / self.width, 1)

    def _law(self) -> Law:
        return Law(0.0, _uniform_tail, np.array([0, 0.5, 1]), 0.5, 1.0, np.arange(2.0)) * self.width


def _uniform_tail(z: Array, upper: bool, _allowed: object) -> Values:
    return np.clip(1 - z if upper else z, 0, 1), 0.0


class OwnMembership(Membership):
    """The user's function, for numbers or for arrays, or the cdf of the user's distribution."""

    def __init__(self, function: Callable[[Any], Any], complement: Any = None) -> None:
        self._own = UserFunction(lambda u: function(u), "The membership", ["u"], True, read=_read)
        self._function, self._complement = function, complement
        self._full = math.inf  # h is 1 from here on, where a formula might overflow
        self._type: Any = float
        trial = self._ask(_TRIAL)
        sound = np.isfinite(trial).cumprod().sum()
        if 0 < sound < len(trial) and abs(trial[sound - 1] - 1.0) <= _SLACK:
            self._full = _TRIAL[sound - 1]
        # 1 - h keeps only the digits that h has, so h is asked for in the widest type it takes.
        if self.takes_arrays and not complement:
            with np.errstate(all="ignore"):
                wide = self._own.whole({"u": _TRIAL.astype(np.longdouble)}, _TRIAL.shape)
            if wide is not None:
                self._type, trial = np.longdouble, wide
        coarse = trial.dtype.kind == "f" and not complement
        self.rounding = float(np.finfo(trial.dtype).eps) / 2 if coarse else 0.0
        self._check_increasing(_TRIAL, self._degree(_TRIAL))

    @property
    def takes_arrays(self) -> bool:
        return self._own.takes_arrays

    @np.errstate(all="ignore")
    def _ask(self, u: Array) -> Array:
        h = np.asarray(self._function(u)) if self._complement else self._own({"u": u})
        if fault := self._own.fault:
            raise InputError(f"{_ONE}, but {fault}.")
        return h

    def _degree(self, u: Array) -> Array:
        u = np.minimum(u, min(self._full, 1e30))
        h = self._ask(u)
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

    def _check_concave(self) -> None:
        u = _between(self._law().marks)
        for reach in (1, 0.1, 0.01):
            dents = np.add(self(u * (1 - reach)), self(u * (1 + reach))) - 2 * self(u)
            if dents.max() > 1e-9 + 8 * self.rounding:
                raise InputError(
                    "The bound holds only for a concave membership, and this one bends upwards "
                    f"near a margin of {u[dents.argmax()]:.3g}. Use reliability() for R_F itself."
                )

    def _law(self) -> Law:
        law, _ = survey(self._cdf, self._complement or self._sf, 0.0, math.inf)
        u = _between(law.marks)
        self._check_increasing(u, self._degree(u))
        return replace(law, rounding=self.rounding, coarse=self.rounding > 0)

    def _cdf(self, u: Array) -> Array:
        return self._degree(u.astype(self._type)).astype(float)

    def _sf(self, u: Array) -> Array:
        return (1 - self._degree(u.astype(self._type))).astype(float)


def _read(result: object, _what: str, shape: Shape) -> Array:
    """A membership's result in its own type, which tells how it is rounded. True counts as 1."""
    h = np.array(result)
    if h.dtype == object and hasattr(result, "__float__"):  # a Fraction, say
        h = h.astype(float)
    if h.dtype.kind not in "biuf" or (h.size > 1 and h.shape != shape):
        raise InputError(f"{_ONE}, not {_checks.brief(result)}.")
    return h if h.shape == shape else np.broadcast_to(h.reshape(()), shape)


def _between(marks: Array) -> Array:
    """Many positive margins, dense where the membership changes."""
    marks = np.unique(marks[marks > 0])
    return np.union1d(np.linspace(marks[:-1], marks[1:], 65), np.append(marks, _TRIAL))


def exponential_membership(k: float) -> Membership:
    """The paper's membership, under which a margin of 1/k earns 63 % of the credit.

    ::

        h(u) = 1 - exp(-k·u) for u > 0, and else 0

    Parameters
    ----------
    k : float
        The sharpness, per unit of stress, from 1e-100 to 1e100. Choose it as one over the margin
        that you would typically ask for. The larger it is, the nearer h comes to the crisp step.

    Returns
    -------
    callable
        h, to pass as a `membership` or to call with margins.

    Examples
    --------
    >>> from relbook.stress_strength import exponential_membership
    >>> exponential_membership(2)([-1, 0, 0.5]).round(4).tolist()
    [0.0, 0.0, 0.6321]
    """
    return ExponentialMembership(_checks.number(k, "The membership's k", 1e-100, 1e100))


def ramp_membership(width: float) -> Membership:
    """A membership that rises in a straight line, from 0 at no margin to 1 at `width`.

    ::

        h(u) = min(u / width, 1) for u > 0, and else 0

    Parameters
    ----------
    width : float
        The margin that earns full credit, in the unit of stress, from 1e-100 to 1e100.

    Returns
    -------
    callable
        h, to pass as a `membership` or to call with margins.

    Examples
    --------
    >>> from relbook.stress_strength import ramp_membership
    >>> ramp_membership(4)([-1, 1, 5]).tolist()
    [0.0, 0.25, 1.0]
    """
    return RampMembership(_checks.number(width, "The ramp's width", 1e-100, 1e100))


def as_membership(given: MembershipLike) -> Membership | None:
    """A membership from what the user passed. None is the crisp one."""
    if given is None or isinstance(given, Membership):
        return given
    if hasattr(given, "cdf"):
        distribution = Distribution(given, "The membership")
        return OwnMembership(distribution.cdf, distribution.sf)
    if not callable(given):
        raise InputError(
            "The membership must be None, exponential_membership(k), ramp_membership(width), a "
            f"function of the margin or a scipy distribution, not {given!r:.60}."
        )
    return OwnMembership(given.pyfunc if isinstance(given, np.vectorize) else given)
