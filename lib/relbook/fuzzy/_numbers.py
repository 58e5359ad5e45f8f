"""Trapezoidal fuzzy numbers, and the triangular intuitionistic ones of Amer, Rakesh and Ranjit.

A fuzzy number gives each value a membership from 0 to 1. Its *cut* at a level is the interval in
which the membership is at least that level, and the cut at 0 is taken to be the whole base, or
*support*. The sloping sides are its *flanks*.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Array, Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError

SLACK = 1e-12  # lets 0.7 + 0.3, and 1 - 0.9 against 0.1, pass as equal

Corners = tuple[float, float, float, float]


@dataclass(frozen=True, repr=False)
class Trapezoid(Shown):
    """A fuzzy number whose membership rises from `a` to `b`, is 1 up to `c`, and falls to `d`.

    Parameters
    ----------
    a, b, c, d : float
        The corners, with a ≤ b ≤ c ≤ d, in the unit of the quantity. With b = c it is a triangle.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> fuzzy.Trapezoid(0.2, 0.3, 0.4, 0.5).corners
    (0.2, 0.3, 0.4, 0.5)
    """

    a: float
    b: float
    c: float
    d: float

    def __post_init__(self) -> None:
        _set_corners(self, "a", "b", "c", "d")

    def __repr__(self) -> str:
        return f"Trapezoid({', '.join(f'{corner:.6g}' for corner in self.corners)})"

    @property
    def corners(self) -> Corners:
        """The four corners (a, b, c, d)."""
        return self.a, self.b, self.c, self.d

    def grade(self, x: ArrayLike) -> Numbers:
        """The membership of a value.

        ::

            μ(x) = max(0, min((x − a)/(b − a), 1, (d − x)/(d − c)))

        Parameters
        ----------
        x : float or array
            Values, in the unit of the corners.

        Returns
        -------
        float or array
            Memberships from 0 to 1.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.Trapezoid(0, 2, 3, 7).grade([1, 2.5, 6, 8]).tolist()
        [0.5, 1.0, 0.25, 0.0]
        """
        x = _checks.numbers(x, "x")
        with np.errstate(all="ignore"):  # an upright flank has no slope
            rising = np.where(x >= self.b, 1.0, (x - self.a) / (self.b - self.a))
            falling = np.where(x <= self.c, 1.0, (self.d - x) / (self.d - self.c))
        return plain(np.maximum(np.minimum(rising, falling), 0.0))

    def cut(self, level: ArrayLike) -> tuple[Numbers, Numbers]:
        """The α-cut: the interval in which the membership is at least the level α.

        ::

            [a + α (b − a), d − α (d − c)]

        Parameters
        ----------
        level : float or array
            Levels from 0 to 1.

        Returns
        -------
        low, high : float or array
            The ends of the interval.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.Trapezoid(0, 2, 3, 7).cut(0.5)
        (1.0, 5.0)
        """
        return flanks(self.corners, _checks.numbers(level, "The level", 0, 1))


@dataclass(frozen=True, repr=False)
class IntuitionisticNumber(Shown):
    """The triangular intuitionistic fuzzy number ⟨(low, mode, high), μ, u⟩.

    For reliabilities, the operators are those that Amer, Rakesh and Ranjit define, where (a, b, c)
    stands for (low, mode, high) and ∨ takes the larger of two numbers::

        r₁ * r₂ = ⟨(a₁a₂, b₁b₂, c₁c₂), min μ, max u⟩
        r₁ + r₂ = ⟨(a₁ ∨ a₂, b₁ ∨ b₂, c₁ ∨ c₂), min μ, max u⟩
        ~r      = ⟨(1 − c, 1 − b, 1 − a), u, μ⟩

    Parameters
    ----------
    low, mode, high : float
        The lowest possible, the most plausible and the highest possible value.
    membership, non_membership : float, optional
        The grades μ and u that speak for the mode and against it, with μ + u ≤ 1. The defaults
        give an ordinary triangular fuzzy number.

    Examples
    --------
    Two pumps in series, and in parallel, by the paper's rules:

    >>> from relbook import fuzzy
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, membership=0.8, non_membership=0.1)
    >>> pump * pump
    <(0.16, 0.49, 0.81), 0.8, 0.1>
    >>> ~(~pump * ~pump)
    <(0.64, 0.91, 0.99), 0.8, 0.1>
    """

    low: float
    mode: float
    high: float
    membership: float = 1.0
    non_membership: float = 0.0

    def __post_init__(self) -> None:
        _set_corners(self, "low", "mode", "high")
        mu, u = checked_grades(self.membership, self.non_membership)
        vars(self).update(membership=mu, non_membership=u)

    def __repr__(self) -> str:
        return "<({:.6g}, {:.6g}, {:.6g}), {:.6g}, {:.6g}>".format(*astuple(self))

    @property
    def corners(self) -> Corners:
        """The triangle as a trapezoid's four corners: (low, mode, mode, high)."""
        return self.low, self.mode, self.mode, self.high

    @property
    def hesitation(self) -> float:
        """π = 1 − μ − u, the share that is undecided at the mode."""
        return hesitation(self.membership, self.non_membership)

    def grades(self, x: ArrayLike) -> tuple[Numbers, Numbers]:
        """De-IFuzzification: the lower and the upper membership of a value.

        With T the triangle of height 1::

            lower = μ T(x),    upper = (1 − u) T(x)

        Parameters
        ----------
        x : float or array
            Values, in the unit of the corners.

        Returns
        -------
        lower, upper : float or array
            Memberships from 0 to 1. Their difference is the hesitation at `x`.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
        >>> [round(grade, 3) for grade in pump.grades(0.5)]
        [0.267, 0.3]
        """
        shape = Trapezoid(*self.corners).grade(x)
        return self.membership * shape, (self.membership + self.hesitation) * shape

    def cut(self, level: ArrayLike, upper: bool = False) -> tuple[Numbers, Numbers]:
        """The α-cut: the interval in which the membership is at least the level α.

        ::

            [low + (α/μ)(mode − low), high − (α/μ)(high − mode)]

        Parameters
        ----------
        level : float or array
            Levels from 0 to the peak. A cut above the peak is empty, and is refused.
        upper : bool, optional
            Cut the upper membership, whose peak is 1 − u in place of μ.

        Returns
        -------
        low, high : float or array
            The ends of the interval.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
        >>> [round(end, 3) for end in pump.cut(0.4)]
        [0.55, 0.8]
        """
        height = self.membership + upper * self.hesitation
        return flanks(self.corners, checked_levels(level, height, upper) / (height or 1.0))

    def __invert__(self) -> IntuitionisticNumber:
        low, mode, high = self._reliabilities()
        mirrored = 1 - high, 1 - mode, 1 - low
        return IntuitionisticNumber(*mirrored, self.non_membership, self.membership)

    def __mul__(self, other: IntuitionisticNumber) -> IntuitionisticNumber:
        return self._combine(other, float.__mul__)

    def __add__(self, other: IntuitionisticNumber) -> IntuitionisticNumber:
        return self._combine(other, max)

    def _combine(self, other: object, rule: Callable[..., float]) -> IntuitionisticNumber:
        if not isinstance(other, IntuitionisticNumber):
            return NotImplemented
        low, mode, high = map(rule, self._reliabilities(), other._reliabilities())
        mu = min(self.membership, other.membership)
        u = max(self.non_membership, other.non_membership)
        return IntuitionisticNumber(low, mode, high, mu, u)

    def _reliabilities(self) -> tuple[float, float, float]:
        if self.low < 0 or self.high > 1:
            raise InputError(f"This operation is for reliabilities, from 0 to 1, not {self!r}.")
        return self.low, self.mode, self.high


def flanks(corners: Corners, share: Array) -> tuple[Numbers, Numbers]:
    """The points `share` of the way up each flank, exact at both ends."""
    a, b, c, d = corners
    rest = 1 - share
    return plain(np.clip(rest * a + share * b, a, b)), plain(np.clip(rest * d + share * c, c, d))


def hesitation(membership: float, non_membership: float) -> float:
    """π = 1 − μ − u."""
    rest = 1 - membership - non_membership
    return rest if rest > 1e-15 else 0.0  # 1 - 0.7 - 0.3 is not 0 in floats


def checked_grades(membership: object, non_membership: object, of: str = "") -> tuple[float, float]:
    """Atanassov's pair: both from 0 to 1, and together at most 1."""
    mu = _checks.number(membership, f"The membership{of}", 0, 1)
    u = _checks.number(non_membership, f"The non-membership{of}", 0, 1)
    if mu + u > 1 + SLACK:
        raise InputError(
            f"The membership {mu:g} and non-membership {u:g}{of} add up to more than 1. "
            "Lower one of them."
        )
    return mu, u


def checked_levels(level: ArrayLike, height: float, upper: bool) -> Array:
    """The levels of a cut, none of them above the peak."""
    levels = _checks.numbers(level, "The level", 0, 1)
    if (levels > height + SLACK).any():
        raise InputError(
            f"The cut at level {levels.max():g} is empty: the {'upper' if upper else 'lower'} "
            f"membership peaks at {height:g}. Choose a level from 0 to {height:g}."
        )
    return np.minimum(levels, height)


def _set_corners(number: object, *names: str) -> None:
    """Check that a frozen number's corners are in order, and store them as floats."""
    values = tuple(_checks.number(getattr(number, name), f"The corner {name}") for name in names)
    if list(values) != sorted(values):
        raise InputError(f"The values must be in order, {' ≤ '.join(names)}, not {values}.")
    _checks.number(values[-1] - values[0], "The width")
    vars(number).update(zip(names, values, strict=True))
