"""Trapezoidal fuzzy numbers, and triangular intuitionistic ones."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError
from relbook.fuzzy import _checks
from relbook.fuzzy._checks import SLACK, Array, real, reals


@dataclass(frozen=True, repr=False)
class Trapezoid(Shown):
    """A fuzzy number whose membership rises from `a` to `b`, is 1 up to `c`, and falls to `d`."""

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        for name in "abcd":
            object.__setattr__(self, name, real(f"The corner {name}", getattr(self, name)))
        if not self.a <= self.b <= self.c <= self.d:
            raise InputError(f"The corners must be in order, a ≤ b ≤ c ≤ d, not {self.corners}.")
        real("The width d - a", self.d - self.a)

    def __repr__(self) -> str:
        return f"Trapezoid({', '.join(f'{corner:.6g}' for corner in self.corners)})"

    @property
    def corners(self) -> tuple[float, float, float, float]:
        return self.a, self.b, self.c, self.d

    def grade(self, x: ArrayLike) -> Any:
        """The membership of `x`."""
        x = reals("x", x)
        with np.errstate(all="ignore"):  # an upright flank has no slope
            rising = np.where(x >= self.b, 1.0, (x - self.a) / (self.b - self.a))
            falling = np.where(x <= self.c, 1.0, (self.d - x) / (self.d - self.c))
        return plain(np.maximum(np.minimum(rising, falling), 0.0))

    def cut(self, level: ArrayLike) -> tuple[Any, Any]:
        """The α-cut: the ends of the interval where the membership is at least `level`."""
        low, high = flanks(self.corners, reals("The level", level, 0, 1))
        return plain(low), plain(high)


def flanks(corners: tuple[float, ...], share: Array) -> tuple[Array, Array]:
    """The points `share` of the way up each flank, exact at both ends."""
    a, b, c, d = corners
    rest = 1 - share
    return np.clip(rest * a + share * b, a, b), np.clip(rest * d + share * c, c, d)


def shares(level: ArrayLike, height: float, upper: bool) -> Array:
    """Checked levels of a cut, none above the peak."""
    levels = reals("The level", level, 0, 1)
    if (levels > height + SLACK).any():
        raise InputError(
            f"The cut at level {levels.max():g} is empty: the {'upper' if upper else 'lower'} "
            f"membership peaks at {height:g}. Choose a level from 0 to {height:g}."
        )
    return np.minimum(levels, height)


@dataclass(frozen=True, repr=False)
class IntuitionisticNumber(Shown):
    """The triangular number ⟨(low, mode, high), μ, u⟩, with μ + u ≤ 1.

    At the mode, `membership` μ speaks for the value and `non_membership` u against it. The
    defaults give an ordinary triangular fuzzy number. For reliabilities, ``*``, ``+`` and ``~``
    are the product, addition and complement of Amer, Rakesh and Ranjit.
    """

    low: float
    mode: float
    high: float
    membership: float = 1.0
    non_membership: float = 0.0

    def __post_init__(self) -> None:
        for name in ("low", "mode", "high"):
            object.__setattr__(self, name, real(name, getattr(self, name)))
        if not self.low <= self.mode <= self.high:
            raise InputError(
                f"The values must be in order, low ≤ mode ≤ high, not {astuple(self)[:3]}."
            )
        real("The width high - low", self.high - self.low)
        mu, u = _checks.grades(self.membership, self.non_membership)
        object.__setattr__(self, "membership", mu)
        object.__setattr__(self, "non_membership", u)

    def __repr__(self) -> str:
        return "<({:.6g}, {:.6g}, {:.6g}), {:.6g}, {:.6g}>".format(*astuple(self))

    @property
    def corners(self) -> tuple[float, float, float, float]:
        return self.low, self.mode, self.mode, self.high

    @property
    def hesitation(self) -> float:
        """π = 1 − μ − u, the share that is undecided at the mode."""
        return hesitation(self.membership, self.non_membership)

    def grades(self, x: ArrayLike) -> tuple[Any, Any]:
        """De-IFuzzification: the lower and upper membership of `x`, μ(x) and 1 − u(x)."""
        shape = Trapezoid(*self.corners).grade(x)
        return self.membership * shape, (self.membership + self.hesitation) * shape

    def cut(self, level: ArrayLike, upper: bool = False) -> tuple[Any, Any]:
        """The interval where the lower membership, or the `upper` one, is at least `level`."""
        height = self.membership + upper * self.hesitation
        low, high = flanks(self.corners, shares(level, height, upper) / (height or 1.0))
        return plain(low), plain(high)

    def __invert__(self) -> "IntuitionisticNumber":
        self._check_reliability()
        mirrored = 1 - self.high, 1 - self.mode, 1 - self.low
        return IntuitionisticNumber(*mirrored, self.non_membership, self.membership)

    def __mul__(self, other: "IntuitionisticNumber") -> "IntuitionisticNumber":
        return self._combine(other, float.__mul__)

    def __add__(self, other: "IntuitionisticNumber") -> "IntuitionisticNumber":
        return self._combine(other, max)

    def _combine(self, other: "IntuitionisticNumber", corner: Any) -> "IntuitionisticNumber":
        if not isinstance(other, IntuitionisticNumber):
            return NotImplemented
        self._check_reliability()
        other._check_reliability()
        return IntuitionisticNumber(
            corner(self.low, other.low),
            corner(self.mode, other.mode),
            corner(self.high, other.high),
            min(self.membership, other.membership),
            max(self.non_membership, other.non_membership),
        )

    def _check_reliability(self) -> None:
        if self.low < 0 or self.high > 1:
            raise InputError(f"This operation is for reliabilities, from 0 to 1, not {self!r}.")


def hesitation(membership: float, non_membership: float) -> float:
    rest = 1 - membership - non_membership
    return rest if rest > 1e-15 else 0.0  # 1 - 0.7 - 0.3 is not 0 in floats
