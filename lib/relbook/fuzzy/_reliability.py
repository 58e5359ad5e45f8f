"""The exact fuzzy reliability of a coherent system, by Zadeh's extension principle.

Let h be the system's crisp reliability as a function of its components'. A choice x of all their
values is as plausible as its least plausible member, so::

    μ(y) = max over h(x) = y of minᵢ μᵢ(xᵢ)

A coherent system improves with each component. If [Lᵢ, Hᵢ] is the cut of component i at some
level, then the system's cut at that level is therefore::

    [h(L₁, …, Lₙ), h(H₁, …, Hₙ)]

That is two crisp evaluations for each level, and everything here is computed from them.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks, systems
from relbook._arrays import Array, Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, ModelWarning
from relbook.fuzzy import _numbers
from relbook.fuzzy._numbers import Corners, IntuitionisticNumber, Trapezoid

MAX_COMPONENTS = 2_000
MAX_VALUES = 10_000_000  # components times points, in one call

FuzzyNumber = IntuitionisticNumber | Trapezoid | float


@dataclass(frozen=True)
class FailureRate(Shown):
    """A component that is known by a fuzzy failure rate λ.

    Its reliability at time t is::

        R(t) = exp(−(λt)^shape)

    Parameters
    ----------
    rate : IntuitionisticNumber, Trapezoid or float
        The rate λ, per unit of time. For a Weibull life it is one over the scale.
    shape : float, optional
        The Weibull shape, from 0.01 to 100. It is 1 for a constant rate, and above 1 for wear.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> motor = fuzzy.FailureRate(fuzzy.IntuitionisticNumber(1e-4, 2e-4, 4e-4))
    >>> [round(end, 3) for end in fuzzy.reliability("motor", motor, time=1000).cut(0)]
    [0.67, 0.905]
    """

    rate: FuzzyNumber
    shape: float = 1.0

    def __post_init__(self) -> None:
        _corners(self.rate, "A failure rate", math.inf)
        vars(self)["shape"] = _checks.number(self.shape, "The Weibull shape", 0.01, 100)


class LikeParts(IntuitionisticNumber):
    """The reliability rⁿ of `quantity` like parts in series, `each` of which has the reliability r.

    The parts fail independently. The flanks are curved, and `cut` and `grades` follow them.
    """

    __slots__ = ("each", "quantity")  # so that `vars` gives the five numbers and no more

    def __init__(self, each: IntuitionisticNumber, quantity: int) -> None:
        self.each, self.quantity = each, quantity
        super().__init__(*astuple(reliability("row", self).triangle()))

    def cut(self, level: ArrayLike, upper: bool = False) -> tuple[Numbers, Numbers]:
        return reliability("row", self).cut(level, upper)

    def grades(self, x: ArrayLike) -> tuple[Numbers, Numbers]:
        return reliability("row", self).grades(x)


class LikeRates(FailureRate):
    """The rate of `quantity` like parts in series, `each` of which has the rate λ and the shape k.

    Their hazards add up to n (λt)^k, which is the hazard of one part with the rate n^(1/k) λ.
    """

    def __init__(self, each: FailureRate, quantity: int) -> None:
        self.each, self.quantity = each, quantity
        (low, mode, high, mu, u), k = astuple(each)
        n = _checks.number(quantity, "At this shape, a quantity", 1, 1e200 ** min(k, 1)) ** (1 / k)
        super().__init__(IntuitionisticNumber(n * low, n * mode, n * high, mu, u), k)


Components = Mapping[str, FuzzyNumber | FailureRate] | FuzzyNumber | FailureRate


class _Part(NamedTuple):
    """One component's fuzzy number, and what it is a number of."""

    corners: Corners
    membership: float
    non_membership: float
    shape: float | None  # of a rate; None for a probability
    of_failure: bool  # whether a probability is that of failure
    quantity: int  # of like parts in series

    def height(self, upper: bool) -> float:
        return self.membership + upper * _numbers.hesitation(self.membership, self.non_membership)

    def ends(self, share: Array, time: Array | None) -> tuple[Array, Array]:
        """Reliability and unreliability, each at the worse and then the better end of a cut."""
        ends = np.array(_numbers.flanks(self.corners, share))
        with np.errstate(over="ignore", divide="ignore"):  # sure failure is an infinite hazard
            if self.shape is not None and time is not None:
                hazard = (ends[::-1] * time) ** self.shape
            elif self.quantity > 1:
                hazard = 0.0 - (np.log1p(-ends[::-1]) if self.of_failure else np.log(ends))
            else:
                return (1 - ends[::-1], ends[::-1]) if self.of_failure else (ends, 1 - ends)
            return np.exp(-self.quantity * hazard), -np.expm1(-self.quantity * hazard)


@dataclass(frozen=True, eq=False, repr=False)
class FuzzyProbability(Shown):
    """A system's fuzzy reliability or unreliability, as `reliability` and `unreliability` give it.

    Its flanks are curved, so it is held as the means to compute any cut. Levels and values
    broadcast against `time`. For one representative number, pass it to `defuzzify`.

    Attributes
    ----------
    system : System
        The structure.
    time : array or None
        The times for which it was computed.
    failure : bool
        Whether it is the probability of failure.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
    >>> pair = fuzzy.reliability("parallel(a, b)", pump)
    >>> pair, pair.membership
    (<Fuzzy reliability of 2 components>, 0.8)
    """

    system: systems.System
    time: Array | None
    failure: bool
    _parts: Mapping[str, _Part]

    def __repr__(self) -> str:
        kind = "unreliability" if self.failure else "reliability"
        return f"<Fuzzy {kind} of {len(self._parts)} components>"

    @property
    def membership(self) -> float:
        """μ at the peak: the lowest among the components."""
        return min(part.membership for part in self._parts.values())

    @property
    def non_membership(self) -> float:
        """u at the peak: the highest among the components."""
        return max(part.non_membership for part in self._parts.values())

    @property
    def hesitation(self) -> float:
        """π = 1 − μ − u at the peak."""
        return _numbers.hesitation(self.membership, self.non_membership)

    def cut(self, level: ArrayLike, upper: bool = False) -> tuple[Numbers, Numbers]:
        """The exact α-cut: the interval in which the membership is at least the level α.

        With h the crisp probability, and [Lᵢ, Hᵢ] the components' cuts at α, its ends are::

            h(L₁, …, Lₙ) and h(H₁, …, Hₙ)

        Parameters
        ----------
        level : float or array
            Levels from 0, which gives the support, to the peak.
        upper : bool, optional
            Cut the upper membership 1 − u, in place of the lower membership μ.

        Returns
        -------
        low, high : float or array
            The ends of the interval, as probabilities.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
        >>> [round(end, 4) for end in fuzzy.reliability("series(a, b)", pump).cut(0.4)]
        [0.3025, 0.64]
        """
        height = self.membership + upper * self.hesitation
        levels = self._broadcast(_numbers.checked_levels(level, height, upper))
        low, high = self._ends(self._shares(levels, upper))
        return plain(low), plain(high)

    def normalised(self) -> FuzzyProbability:
        """The result with every component's peak raised to 1, whose cuts doubt cannot narrow.

        A cut at a fixed level takes a doubtful component near its tip, where it is narrow, so a
        lower membership *narrows* `cut`. Here a level is a fraction of each component's own peak.
        The grades then play no part, and a wider triangle can only widen a cut.

        Returns
        -------
        FuzzyProbability
            The same system and support, with the membership 1 and no hesitation.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.reliability("pump", fuzzy.IntuitionisticNumber(0.5, 0.75, 1, 0.5))
        >>> pump.cut(0.5), pump.normalised().cut(0.5)
        ((0.75, 0.75), (0.625, 0.875))
        """
        parts = {n: p._replace(membership=1.0, non_membership=0.0) for n, p in self._parts.items()}
        return replace(self, _parts=parts)

    def grades(self, x: ArrayLike) -> tuple[Numbers, Numbers]:
        """The lower and the upper membership of a value: the highest levels whose cuts hold it.

        Parameters
        ----------
        x : float or array
            Values of the system's probability.

        Returns
        -------
        lower, upper : float or array
            The memberships μ(x) and 1 − u(x).

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
        >>> [round(grade, 3) for grade in fuzzy.reliability("series(a, b)", pump).grades(0.64)]
        [0.4, 0.45]
        """
        values = self._broadcast(_checks.numbers(x, "x"))
        return plain(self._grade(values, False)), plain(self._grade(values, True))

    def triangle(self, rule: str = "extension") -> IntuitionisticNumber:
        """The triangle through the system's values at the components' lows, modes and highs.

        Its corners are exact. Its straight flanks are an approximation, for which `cut` gives
        the true values. It is for one time, and for components without a flat top.

        Parameters
        ----------
        rule : {"extension", "printed"}, optional
            How to find the grades. The extension principle takes the lowest μ and the highest u.
            The rule that Amer, Rakesh and Ranjit print does so in series, but takes the highest μ
            and the lowest u in parallel. We extend it to other structures, such as bridges, which
            the paper does not treat: μ is the best over all paths of the lowest μ on the path,
            and u is found likewise, perhaps from another path.

        Returns
        -------
        IntuitionisticNumber
            The triangle with its grades.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> a = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.6, 0.4)
        >>> b = fuzzy.IntuitionisticNumber(0.5, 0.8, 0.9, 0.5, 0.0)
        >>> pair = fuzzy.reliability("parallel(a, b)", {"a": a, "b": b})
        >>> pair.triangle(), pair.triangle("printed")
        (<(0.7, 0.94, 0.99), 0.5, 0.4>, <(0.7, 0.94, 0.99), 0.6, 0>)
        """
        _checks.choice(rule, "The rule", ("extension", "printed"))
        self._one_time("A triangle")
        for name, part in self._parts.items():
            if part.corners[1] != part.corners[2]:
                raise InputError(f"{name!r} has a flat top, so there is no triangle. Use cut().")
        (low, mode), (high, _) = self._ends(dict.fromkeys(self._parts, np.array([0.0, 1.0])))
        mu, u = self.membership, self.non_membership
        if rule == "printed":
            mu = self._best_path({name: part.membership for name, part in self._parts.items()})
            u = 0.0 - self._best_path({name: -p.non_membership for name, p in self._parts.items()})
            mu, u = (u, mu) if self.failure else (mu, u)
        return IntuitionisticNumber(low, min(max(low, mode), high), high, mu, u)

    def narrowing(self, level: float = 0.0) -> dict[str, float]:
        """What to test: the share of the system's width that knowing each component would remove.

        ::

            shareᵢ = 1 − (width with component i at its mode) / (width with none there)

        Every component is cut at the same fraction of its *own* peak. A cut at one fixed height
        would be narrowest for the component with the lowest membership, and so would hide the
        most doubtful one. Here the grades play no part, and a wider triangle never lowers a
        component's share or its rank. The component with the lowest membership is worth testing
        for a second reason: it sets the system's `membership`.

        Parameters
        ----------
        level : float, optional
            The fraction of each peak, from 0 to 1. The default compares the supports.

        Returns
        -------
        dict
            A share from 0 to 1 for each component. The shares need not add up to 1.

        Examples
        --------
        >>> from relbook import fuzzy
        >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.5, 0.1)
        >>> valve = fuzzy.IntuitionisticNumber(0.7, 0.8, 0.9)
        >>> line = fuzzy.reliability("series(pump, valve)", {"pump": pump, "valve": valve})
        >>> {name: round(share, 2) for name, share in line.narrowing().items()}
        {'pump': 0.74, 'valve': 0.25}
        """
        self._one_time("The narrowing")
        share = _checks.number(level, "The level", 0, 1)
        # Column i has component i at its peak; the last column has none there.
        columns = np.arange(len(self._parts) + 1)
        each = {name: np.where(columns == i, 1.0, share) for i, name in enumerate(self._parts)}
        works, fails = self._probabilities(each)
        widths = np.ptp(fails if fails.max() < works.max() else works, axis=0)
        gone = np.clip(1 - widths[:-1] / widths[-1], 0, 1) if widths[-1] else 0 * widths[:-1]
        return dict(zip(self._parts, gone.tolist(), strict=True))

    def _one_time(self, what: str) -> None:
        if self.time is not None and self.time.ndim:
            raise InputError(f"{what} is for one time. Give a single number as the time.")

    def _broadcast(self, values: Array) -> Array:
        times = () if self.time is None else self.time.shape
        try:
            shape = np.broadcast_shapes(values.shape, times)
        except ValueError:
            raise InputError(
                f"The shape {values.shape} does not broadcast against the times, {times}. "
                "For every pair, give a column: levels[:, None]."
            ) from None
        if math.prod(shape) * len(self._parts) > MAX_VALUES:
            reason = f"Components times points may be {MAX_VALUES:,} at most."
            raise LimitError(reason, advice="Ask for fewer times or levels at once.")
        return np.broadcast_to(values, shape)

    def _shares(self, levels: Array, upper: bool) -> dict[str, Array]:
        """How far up its own flanks each component is. A lower peak is reached sooner."""
        return {name: levels / (part.height(upper) or 1.0) for name, part in self._parts.items()}

    def _probabilities(self, each: Mapping[str, Array]) -> Array:
        ends = {name: part.ends(each[name], self.time) for name, part in self._parts.items()}
        works, fails = ({name: pair[i] for name, pair in ends.items()} for i in (0, 1))
        return np.array(self.system.probabilities(works, fails))

    def _ends(self, each: Mapping[str, Array]) -> tuple[Array, Array]:
        ends = np.clip(self._probabilities(each)[int(self.failure)], 0, 1)
        return ends.min(axis=0), ends.max(axis=0)

    def _grade(self, x: Array, upper: bool) -> Array:
        def holds(levels: Array) -> ArrayLike:
            low, high = self._ends(self._shares(levels, upper))
            return (low <= x) & (x <= high)

        return highest_level(holds, np.full(x.shape, self.membership + upper * self.hesitation))

    def _best_path(self, values: Mapping[str, float]) -> float:
        """Minimum in series and maximum in parallel: the highest bar that a whole path clears."""
        bars = np.unique(list(values.values()))
        return float(bars[self.system.works({n: v >= bars for n, v in values.items()})].max())


def highest_level(holds: Callable[[Array], ArrayLike], top: Array) -> Array:
    """The highest level up to `top` at which a condition on the cut holds, or else 0."""
    inside, outside = np.where(holds(top), top, 0.0), top
    for _ in range(50):  # the cuts are nested, so halving finds the level to 1e-15
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside


def reliability(
    system: systems.System | str,
    components: Components | None = None,
    time: ArrayLike | None = None,
    *,
    reliabilities: Components | None = None,
    failure_probabilities: Components | None = None,
) -> FuzzyProbability:
    """The fuzzy probability that a system works, exact by the extension principle.

    Components are independent, and a name that occurs twice is one component.

    Parameters
    ----------
    system : System, str or static fault tree
        The structure, which may be given as text such as ``"series(a, b)"``.
    components : mapping or one value
        For each name, a reliability (an `IntuitionisticNumber`, a `Trapezoid` or a float) or a
        `FailureRate`. A single value stands for all the components, each of which is free to
        take its own value within it. Names that the system does not use play no part.
    time : float or array, optional
        The time, in the unit of the rates (hours for a table). Only failure rates need it.
    reliabilities, failure_probabilities : mapping or one value, optional
        Give one of these in place of `components`, to say what the numbers mean. A failure
        probability keeps its grades and all its digits. A `FailureRate` may stand in either.

    Returns
    -------
    FuzzyProbability
        The reliability, from which any cut can be taken.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, membership=0.8, non_membership=0.1)
    >>> line = fuzzy.reliability("series(pump, pipe)", {"pump": pump, "pipe": 0.9})
    >>> [round(end, 3) for end in line.cut(0)]
    [0.36, 0.81]
    """
    return _build(system, time, False, components, reliabilities, failure_probabilities)


def unreliability(
    system: systems.System | str,
    components: Components | None = None,
    time: ArrayLike | None = None,
    *,
    reliabilities: Components | None = None,
    failure_probabilities: Components | None = None,
) -> FuzzyProbability:
    """The fuzzy probability that a system has failed, with full precision however small it is.

    Unlike ``System.unreliability``, this reads `components` as **reliabilities**. It is best to
    say which you mean, with ``reliabilities=`` or ``failure_probabilities=``.

    Parameters
    ----------
    system : System, str or static fault tree
        The structure, which may be given as text such as ``"series(a, b)"``.
    components : mapping or one value
        Reliabilities or failure rates, as for `reliability`.
    time : float or array, optional
        The time, in the unit of the rates (hours for a table). Only failure rates need it.
    reliabilities, failure_probabilities : mapping or one value, optional
        Give one of these in place of `components`, to say what the numbers mean. A failure
        probability keeps its grades and all its digits. A `FailureRate` may stand in either.

    Returns
    -------
    FuzzyProbability
        The unreliability, from which any cut can be taken.

    Warns
    -----
    ModelWarning
        If at least half of the reliabilities in `components` peak below 0.5, as failure
        probabilities would. Neither keyword gives this warning.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> rare = fuzzy.IntuitionisticNumber(0.01, 0.02, 0.04)
    >>> fuzzy.unreliability("series(a, b)", failure_probabilities=rare).triangle()
    <(0.0199, 0.0396, 0.0784), 1, 0>
    >>> fuzzy.unreliability("series(a, b)", reliabilities=0.98).triangle()
    <(0.0396, 0.0396, 0.0396), 1, 0>
    """
    result = _build(system, time, True, components, reliabilities, failure_probabilities)
    peaks = {name: part.corners[1] for name, part in result._parts.items() if part.shape is None}
    low = [name for name, peak in peaks.items() if peak < 0.5]
    if components is not None and low and 2 * len(low) >= len(peaks):
        said = (
            f"{peaks[low[0]]:g} is read as the reliability of {low[0]!r}, but it looks like a "
            "failure probability. Say which you mean: fuzzy.unreliability(system, "
            "failure_probabilities=...) or fuzzy.unreliability(system, reliabilities=...)."
        )
        warnings.warn(said, ModelWarning, stacklevel=2)
    return result


def _build(
    system: systems.System | str, time: ArrayLike | None, failure: bool, *ways: Components | None
) -> FuzzyProbability:
    """`ways` holds the arguments components, reliabilities and failure_probabilities."""
    if len(chosen := [way for way in ways if way is not None]) != 1:
        raise InputError("Give exactly one of components, reliabilities and failure_probabilities.")
    structure, values, of_failure = systems.as_system(system), chosen[0], ways[-1] is not None
    if len(structure.components) > MAX_COMPONENTS:
        reason = f"A fuzzy system may have {MAX_COMPONENTS:,} components at most."
        raise LimitError(reason, advice="Give System.reliability the ends of each cut yourself.")
    if not isinstance(values, Mapping):
        values = dict.fromkeys(structure.components, values)
    given = {str(name): value for name, value in values.items()}
    parts = {}
    for name in structure.components:
        if name not in given:
            raise InputError(f"Nothing is given for the component {name!r}. Give one for each.")
        # A table's row with a quantity is worked out from one of its parts, to keep every digit.
        number, shape = getattr(given[name], "each", given[name]), None
        quantity = getattr(given[name], "quantity", 1)
        if isinstance(number, FailureRate):
            if time is None:
                raise InputError(f"{name!r} has a failure rate, so give the time too.")
            shape, number = number.shape, number.rate
        what = f"The {'failure probability' if of_failure else 'reliability'} of {name!r}"
        grades = getattr(number, "membership", 1.0), getattr(number, "non_membership", 0.0)
        corners = _corners(number, what, math.inf if shape else 1)
        parts[name] = _Part(corners, *grades, shape, of_failure, quantity)
    times = None if time is None else _checks.times(time)
    return FuzzyProbability(structure, times, failure, parts)


def _corners(number: FuzzyNumber, what: str, most: float) -> Corners:
    """The four corners of a fuzzy or crisp number from 0 to `most`."""
    given = number.corners if isinstance(number, IntuitionisticNumber | Trapezoid) else [number] * 4
    a, b, c, d = (_checks.number(corner, what, 0, most) for corner in given)
    return a, b, c, d
