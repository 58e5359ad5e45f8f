"""Atanassov's intuitionistic fuzzy sets on a finite universe."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from relbook import _checks
from relbook._display import Shown
from relbook._errors import InputError
from relbook.fuzzy._numbers import SLACK, IntuitionisticNumber, checked_grades, hesitation

Element = TypeVar("Element", bound=Hashable)
Pair = tuple[float, float]
Rule = Callable[[float, float], float]


class Representation(NamedTuple):
    """An (α, β) representation ⟨(l, m, n), μ(m), u(m)⟩. None is the "don't care" symbol."""

    low: float | None
    mode: float
    high: float | None
    membership: float
    non_membership: float


class IntuitionisticSet(Mapping[Any, Pair], Shown):
    """A set that gives each element a membership μ and a non-membership u, with μ + u ≤ 1.

    It is a mapping from element to (μ, u). The operators are Atanassov's, element by element, and
    the comparisons allow for rounding::

        A <= B   μ_A ≤ μ_B and u_A ≥ u_B      ~A      ⟨u, μ⟩
        A & B    ⟨min μ, max u⟩               A * B   ⟨μ_A μ_B, u_A + u_B − u_A u_B⟩
        A | B    ⟨max μ, min u⟩               A + B   ⟨μ_A + μ_B − μ_A μ_B, u_A u_B⟩

    Parameters
    ----------
    grades : mapping
        The pair (μ, u) of each element of the universe.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> dependable = fuzzy.IntuitionisticSet({"pump": (0.6, 0.1)})
    >>> repairable = fuzzy.IntuitionisticSet({"pump": (0.5, 0.3)})
    >>> dependable & repairable
    {<'pump', 0.5, 0.3>}
    """

    def __init__(self, grades: Mapping[Element, Pair]) -> None:
        if not isinstance(grades, Mapping) or not grades:
            raise InputError("Give a set as {element: (membership, non-membership)}, not empty.")
        self._grades: dict[Hashable, Pair] = {}
        for x, pair in grades.items():
            try:
                mu, u = pair
            except (TypeError, ValueError):
                raise InputError(
                    f"{x!r} needs a pair (membership, non-membership), not {pair!r:.60}."
                ) from None
            self._grades[x] = checked_grades(mu, u, f" of {x!r}")

    def __getitem__(self, x: Hashable) -> Pair:
        return self._grades[x]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._grades)

    def __len__(self) -> int:
        return len(self._grades)

    def __repr__(self) -> str:
        shown = [f"<{x!r}, {mu:.6g}, {u:.6g}>" for x, (mu, u) in list(self.items())[:12]]
        return "{" + ", ".join(shown) + (", ...}" if len(self) > 12 else "}")

    @property
    def hesitation(self) -> dict[Hashable, float]:
        """π = 1 − μ − u for each element."""
        return {x: hesitation(*pair) for x, pair in self.items()}

    def __le__(self, other: IntuitionisticSet) -> bool:
        pairs = self._pairs(other).values()
        return all(a[0] <= b[0] + SLACK and a[1] >= b[1] - SLACK for a, b in pairs)

    def __lt__(self, other: IntuitionisticSet) -> bool:
        return self <= other and self != other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntuitionisticSet) or self.keys() != other.keys():
            return False
        return self <= other <= self

    def __invert__(self) -> IntuitionisticSet:
        return self._map(lambda mu, u: (u, mu))

    def __and__(self, other: IntuitionisticSet) -> IntuitionisticSet:
        return self._combine(other, min, max)

    def __or__(self, other: IntuitionisticSet) -> IntuitionisticSet:
        return self._combine(other, max, min)

    def __add__(self, other: IntuitionisticSet) -> IntuitionisticSet:
        return self._combine(other, _either, float.__mul__)

    def __mul__(self, other: IntuitionisticSet) -> IntuitionisticSet:
        return self._combine(other, float.__mul__, _either)

    def necessity(self) -> IntuitionisticSet:
        """□A = ⟨μ, 1 − μ⟩: all hesitation counts against.

        Returns
        -------
        IntuitionisticSet
            A set on the same universe.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.IntuitionisticSet({"a": (0.6, 0.1), "b": (0.3, 0.4)}).necessity()
        {<'a', 0.6, 0.4>, <'b', 0.3, 0.7>}
        """
        return self._map(lambda mu, u: (mu, 1 - mu))

    def possibility(self) -> IntuitionisticSet:
        """◇A = ⟨1 − u, u⟩: all hesitation counts in favour.

        Returns
        -------
        IntuitionisticSet
            A set on the same universe.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.IntuitionisticSet({"a": (0.6, 0.1), "b": (0.3, 0.4)}).possibility()
        {<'a', 0.9, 0.1>, <'b', 0.6, 0.4>}
        """
        return self._map(lambda mu, u: (1 - u, u))

    def closure(self) -> IntuitionisticSet:
        """C(A) = ⟨max μ, min u⟩: every element gets the best grades in the universe.

        Returns
        -------
        IntuitionisticSet
            A set on the same universe.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.IntuitionisticSet({"a": (0.6, 0.1), "b": (0.3, 0.4)}).closure()
        {<'a', 0.6, 0.1>, <'b', 0.6, 0.1>}
        """
        mus, us = zip(*self.values(), strict=True)
        return IntuitionisticSet(dict.fromkeys(self, (max(mus), min(us))))

    def interior(self) -> IntuitionisticSet:
        """I(A) = ⟨min μ, max u⟩: every element gets the worst grades in the universe.

        Returns
        -------
        IntuitionisticSet
            A set on the same universe.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.IntuitionisticSet({"a": (0.6, 0.1), "b": (0.3, 0.4)}).interior()
        {<'a', 0.3, 0.4>, <'b', 0.3, 0.4>}
        """
        return ~(~self).closure()

    def representation(self, alpha: float, beta: float) -> Representation:
        """The (α, β) representation of a set of numbers, whose grades are joined by straight lines.

        The mode m is the largest x at which μ is highest or u lowest. The low end is the nearest
        x ≤ m where μ = α or u = 1 − α, and the high end the nearest x ≥ m where μ = β or
        u = 1 − β.

        Parameters
        ----------
        alpha, beta : float
            The decision pair: the levels, from 0 to 1, of the left and the right flank.

        Returns
        -------
        named tuple
            `low`, `mode`, `high`, and the `membership` and `non_membership` at the mode. An end
            is None, the paper's "don't care" symbol, if its level is never met.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> about_30 = fuzzy.IntuitionisticSet({20: (0, 1), 30: (0.8, 0.2), 40: (0, 1)})
        >>> tuple(about_30.representation(0.4, 0.9))
        (25.0, 30.0, None, 0.8, 0.2)
        """
        alpha, beta = _checks.number(alpha, "alpha", 0, 1), _checks.number(beta, "beta", 0, 1)
        points = sorted((_checks.number(x, "Each element"), mu, u) for x, (mu, u) in self.items())
        top, bottom = max(mu for _, mu, _ in points), min(u for _, _, u in points)
        at = max(i for i, (_, mu, u) in enumerate(points) if mu == top or u == bottom)
        mode, mu, u = points[at]
        return Representation(_meet(points[at::-1], alpha), mode, _meet(points[at:], beta), mu, u)

    def ifuzzify(self) -> IntuitionisticNumber:
        """IFuzzification: the (0, 0) representation of a set of numbers.

        Returns
        -------
        IntuitionisticNumber
            The triangle through the mode and the nearest points where the membership is 0.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> fuzzy.IntuitionisticSet({0.4: (0, 1), 0.7: (0.8, 0.1), 0.9: (0, 1)}).ifuzzify()
        <(0.4, 0.7, 0.9), 0.8, 0.1>
        """
        low, mode, high, mu, u = self.representation(0, 0)
        if low is None or high is None:
            raise InputError(
                f"The membership never falls to 0 {'below' if low is None else 'above'} the mode "
                f"{mode:g}. Add an element with the grades (0, 1) there."
            )
        return IntuitionisticNumber(low, mode, high, mu, u)

    def _map(self, rule: Callable[[float, float], Pair]) -> IntuitionisticSet:
        return IntuitionisticSet({x: rule(*pair) for x, pair in self.items()})

    def _pairs(self, other: IntuitionisticSet) -> dict[Hashable, tuple[Pair, Pair]]:
        if not isinstance(other, IntuitionisticSet):
            raise InputError(f"Expected another IntuitionisticSet, not {other!r:.60}.")
        if odd := [x for x in (*self, *other) if x not in self or x not in other]:
            raise InputError(f"The sets need the same universe, but only one has {odd[0]!r}.")
        return {x: (self[x], other[x]) for x in self}

    def _combine(self, other: IntuitionisticSet, mu: Rule, u: Rule) -> IntuitionisticSet:
        pairs = self._pairs(other).items()
        return IntuitionisticSet({x: (mu(a[0], b[0]), u(a[1], b[1])) for x, (a, b) in pairs})


def _either(a: float, b: float) -> float:
    return a + b * (1 - a)


def _meet(points: list[tuple[float, float, float]], level: float) -> float | None:
    """The first x along the points at which μ or 1 − u equals the level."""
    gaps = [(x, (mu - level, 1 - u - level)) for x, mu, u in points]
    for (x0, before), (x1, after) in pairwise([gaps[0], *gaps]):
        steps = [
            1.0 if abs(b) <= SLACK else a / (a - b)
            for a, b in zip(before, after, strict=True)
            if abs(b) <= SLACK or a * b < 0
        ]
        if steps:
            return (1 - min(steps)) * x0 + min(steps) * x1
    return None
