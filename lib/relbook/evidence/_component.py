"""A component whose lifetime, or whose reliability, is known only within bounds.

However it is given, it comes down to a least and a greatest cumulative hazard H(t), and its own
band is::

    Bel(t) = exp(−H_max(t)),  Pl(t) = exp(−H_min(t))
"""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, InitVar, dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Array
from relbook._display import Shown
from relbook._errors import InputError
from relbook.evidence._mass import FOCAL_SETS, Mass
from relbook.evidence._stress import LARGEST, Uncertain
from relbook.tables.components import MAX_QUANTITY

LIVES = ("rate", "mttf", "scale")
CHANCES = ("reliability", "unreliability")
STRESSES = ("stressed_rate", "stress_factor")
# The fields that are intervals, and the values that their ends may take.
RANGES = {
    **dict.fromkeys(("rate", *STRESSES), (0.0, LARGEST)),
    **dict.fromkeys(("mttf", "scale"), (1 / LARGEST, LARGEST)),
    **dict.fromkeys(CHANCES, (0.0, 1.0)),
}
SHAPES = (0.05, 100.0)
_CERTAIN = 1e250  # a cumulative hazard past which nothing changes, kept finite for differences


@dataclass(frozen=True, repr=False)
class Component(Shown):
    """What is known of one component: bounds on its lifetime, or on its reliability.

    Give exactly one of `rate`, `mttf`, `scale`, `reliability`, `unreliability` and `mass`. An
    interval is ``(minimum, maximum)``, and one number stands for both ends.

    The last three give a probability directly. It holds at every time, so such a component
    neither stresses another nor is stressed.

    Parameters
    ----------
    name : str
        Its name in the structure.
    rate : interval, optional
        A constant failure rate, per hour.
    mttf, scale : interval, optional
        The mean, or the scale η, of a Weibull lifetime, in hours. MTTF = η Γ(1 + 1/β).
    shape : float, default 1
        The Weibull shape β, from 0.05 to 100.
    reliability, unreliability : interval, optional
        The probability that it works, or that it has failed. A small probability of failure
        keeps its digits if it is given as `unreliability`.
    mass : Mass, optional
        A mass function on the outcomes "Up" and "Down". It may also stand in the place of
        `rate`. It is kept as ``unreliability = (Bel(Down), Pl(Down))``, which says the same.
    stressed_by : str, optional
        Another component, whose failure changes this one's rate.
    stressed_rate : interval, optional
        The constant rate after that failure, per hour.
    stress_factor : interval, optional
        Or the factor on the rate after that failure, such as a stress law gives.
    quantity : int, default 1
        The component is this many like parts in series, and fails when the first of them does.
        Every other value describes one such part.
    record : str, optional
        The failures and hours from which `read_components` found the rate. It is only shown.

    Examples
    --------
    >>> from relbook.evidence import Component, Mass
    >>> Component("fan", mttf=(20_000, 40_000), shape=2)
    Component('fan', mttf=(20000, 40000), shape=2.0)
    >>> Component("valve", reliability=(0.9, 0.95))
    Component('valve', reliability=(0.9, 0.95))
    >>> Component("seal", mass=Mass({"Up": 0.7, "Down": 0.1, ("Up", "Down"): 0.2}))
    Component('seal', unreliability=(0.1, 0.3))
    """

    name: str
    rate: Uncertain | None = None
    _: KW_ONLY
    mttf: Uncertain | None = None
    scale: Uncertain | None = None
    shape: float = 1.0
    reliability: Uncertain | None = None
    unreliability: Uncertain | None = None
    mass: InitVar[Mass | None] = None
    stressed_by: str | None = None
    stressed_rate: Uncertain | None = None
    stress_factor: Uncertain | None = None
    quantity: int = 1
    record: str = ""

    def __post_init__(self, mass: Mass | None) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A component's name must be text, not {self.name!r}.")
        put, name = self.__dict__, repr(self.name)
        if sum(put[field] is not None for field in (*LIVES, *CHANCES)) + (mass is not None) != 1:
            kinds = "rate, mttf, scale, reliability, unreliability and mass"
            raise InputError(f"{name} needs exactly one of {kinds}.")
        if isinstance(put["rate"], Mass):
            mass, put["rate"] = put["rate"], None
        if mass is not None:
            put["unreliability"] = _failure(mass, name)
        for field, (low, high) in RANGES.items():
            if put[field] is not None:
                what = f"The {field.replace('_', ' ').replace('mttf', 'MTTF')} of {name}"
                put[field] = _checks.interval(put[field], what, low, high)
        put["shape"] = _checks.number(self.shape, f"The Weibull shape of {name}", *SHAPES)
        put["quantity"] = _checks.whole(self.quantity, f"The quantity of {name}", 1, MAX_QUANTITY)
        if self.shape != 1 and not (self.mttf or self.scale):
            raise InputError(f"{name} has a Weibull shape, so give its MTTF or scale.")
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

    @property
    def ages(self) -> bool:
        """Whether it has a lifetime, and not a probability that holds at every time."""
        return not (self.reliability or self.unreliability)

    def with_stress(
        self, *, rate: Uncertain | None = None, factor: Uncertain | None = None
    ) -> Component:
        """Fill in by how much it is stressed, if it has a `stressed_by` and does not say yet.

        Parameters
        ----------
        rate : interval, optional
            The stressed rate, per hour. It comes first if the component's own rate is constant.
        factor : interval, optional
            The factor on its rate.

        Returns
        -------
        Component
            A copy, or the component itself if there is nothing to fill in.

        Examples
        --------
        >>> from relbook.evidence import Component
        >>> Component("coil", 1e-6, stressed_by="bearing").with_stress(factor=(2, 5)).stress_factor
        (2.0, 5.0)
        """
        if self.stressed_by is None or self.stressed_rate or self.stress_factor:
            return self
        if rate is not None and (self.shape == 1 or factor is None):
            return replace(self, stressed_rate=rate)
        return replace(self, stress_factor=factor)

    def pinned(self, position: float = 0.5) -> Component:
        """The component with each of its intervals shrunk to a point.

        Parameters
        ----------
        position : float, default 0.5
            Where the point lies: 0 is the best end of each interval, and 1 the worst.

        Returns
        -------
        Component
            A copy about which nothing is unknown.

        Examples
        --------
        >>> from relbook.evidence import Component
        >>> Component("fan", mttf=(100, 300)).pinned(1)
        Component('fan', mttf=(100, 100))
        """
        share = _checks.number(position, "The position in an interval", 0, 1)
        points = {}
        for field in RANGES:
            if ends := getattr(self, field):
                best, worst = ends[::-1] if field in ("mttf", "scale", "reliability") else ends
                points[field] = min(max((1 - share) * best + share * worst, ends[0]), ends[1])
        return replace(self, **points)

    def _hazards(self, times: ArrayLike, stressed: bool = False) -> Array:
        """The least and the greatest cumulative hazard, [2, *times], in one condition from 0 on.

        It is λt for a rate, (t/η)^β for a Weibull lifetime, and −ln R for a probability. The
        hazards of like parts in series add up.
        """
        if rate := (stressed and self.stressed_rate) or self.rate:
            hazards = np.multiply.outer(rate, times)
        elif life := self.scale or self.mttf:
            scales = np.divide(life, 1 if self.scale else math.gamma(1 + 1 / self.shape))[::-1]
            with np.errstate(over="ignore"):
                hazards = np.minimum(np.multiply.outer(1 / scales, times) ** self.shape, _CERTAIN)
        else:
            ends = np.array(self.reliability or self.unreliability)
            with np.errstate(divide="ignore"):
                logs = np.log(ends[::-1]) if self.reliability else np.log1p(-ends)
            hazards = np.multiply.outer(np.minimum(abs(logs), _CERTAIN), np.ones(np.shape(times)))
        if stressed and self.stress_factor:
            hazards = (hazards.T * self.stress_factor).T
        return hazards * self.quantity


def _failure(mass: Mass, name: str) -> Uncertain:
    """Bel and Pl of Down."""
    if not isinstance(mass, Mass) or not mass._outcomes.keys() <= {"Up", "Down"}:
        raise InputError(f"The mass of {name} must be a Mass on the outcomes 'Up' and 'Down'.")
    _, down, unknown = (mass.masses.get(frozenset(focal), 0.0) for focal in FOCAL_SETS)
    return down, min(down + unknown, 1.0)


def _brief(value: object) -> str:
    return f"({value[0]:.6g}, {value[1]:.6g})" if isinstance(value, tuple) else repr(value)
