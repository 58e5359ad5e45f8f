"""How the loads arrive: once, a given number of times, or at random in continuous time."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError


@dataclass(frozen=True)
class Static:
    """One load, shed from each component that fails until the rest hold or the system is lost.

    Examples
    --------
    >>> from relbook import load_sharing as ls
    >>> round(ls.Bundle(2, load=1).assess("uniform(0, 2)", ls.Static()).unreliability, 4)
    0.1875
    """


@dataclass(frozen=True)
class Discrete:
    """A given number of loads, one after another: a Markov chain in discrete time (DTMC).

    Parameters
    ----------
    loads : int or array_like
        How many loads arrive.
    repair : float
        The probability that a failed component is replaced between two loads.
    simultaneous : bool
        False counts two or more failures under one load as none. That assumes that they are rare,
        and where they are not it would make the weakest design the safest. So they are phased back
        in as the number of failures that a state expects rises from one to two.
    kept : bool
        By default every load meets newly drawn components, and what a failure sheds is felt from
        the next load on. With `kept`, each component is drawn once, and load is shed at once.

    Examples
    --------
    >>> from relbook import load_sharing as ls
    >>> round(ls.Bundle(1, load=1).assess("uniform(0, 10)", ls.Discrete(3)).reliability, 3)
    0.729
    """

    loads: ArrayLike
    _: KW_ONLY
    repair: float = 0.0
    simultaneous: bool = True
    kept: bool = False

    def __post_init__(self) -> None:
        if (self._ends % 1).any():
            raise InputError(f"loads must be whole numbers, not {_checks.brief(self.loads)}.")
        vars(self)["repair"] = _checks.number(self.repair, "repair, a probability,", 0, 1)
        _check_flags(self)

    @property
    def _ends(self) -> Array:
        return _checks.numbers(self.loads, "loads", 0)

    def _chances(self, end: float) -> tuple[float, float]:
        """The probabilities of no load and of some."""
        return float(end == 0), float(end > 0)

    def _largest(self, end: float, u: Array) -> Array:
        """The standard normal value of the largest load, at that load's own quantile Φ(u)."""
        return ndtri_exp(log_ndtr(u) / end)


@dataclass(frozen=True)
class Continuous:
    """Loads at random times, as a Poisson process: a Markov chain in continuous time (CTMC).

    Parameters
    ----------
    time : float or array_like
        The length of the mission, in any unit of time.
    rate : float
        The mean number of loads per unit of time.
    repair : float
        The rate at which each failed component is replaced, per unit of time.
    simultaneous, kept : bool
        As in `Discrete`.

    Examples
    --------
    Ten loads are expected, and each is fatal with probability 0.1, so R = exp(−1):

    >>> from relbook import load_sharing as ls
    >>> mission = ls.Continuous(time=5, rate=2)
    >>> round(ls.Bundle(1, load=1).assess("uniform(0, 10)", mission).reliability, 4)
    0.3679
    """

    time: ArrayLike
    rate: float
    _: KW_ONLY
    repair: float = 0.0
    simultaneous: bool = True
    kept: bool = False

    def __post_init__(self) -> None:
        _checks.numbers(self.time, "time", 0)
        vars(self)["rate"] = _checks.number(self.rate, "rate", 0)
        vars(self)["repair"] = _checks.number(self.repair, "repair, a rate,", 0)
        _check_flags(self)

    @property
    def _ends(self) -> Array:
        return _checks.numbers(self.time, "time", 0)

    def _chances(self, end: float) -> tuple[float, float]:
        return float(np.exp(-self.rate * end)), float(-np.expm1(-self.rate * end))

    def _largest(self, end: float, u: Array) -> Array:
        """Given a load at all, from P(largest ≤ x) = exp(−mean number of loads × P(load > x))."""
        mean, some = self.rate * end, self._chances(end)[1]
        above = some * ndtr(-u)
        from_below = np.logaddexp(-mean, np.log(some) + log_ndtr(u))
        beyond = -np.where(above < 0.5, np.log1p(-np.minimum(above, 0.5)), from_below) / mean
        return -ndtri(np.clip(beyond, 1e-300, 1 - 1e-16))


Repeated = Discrete | Continuous


def repeated(mission: object) -> Repeated:
    """The mission as repeated loads: a static one is a single load on components that are kept."""
    if isinstance(mission, Static):
        return Discrete(1, kept=True)
    if isinstance(mission, Repeated):
        return mission
    raise InputError(
        "The mission must be Static(), Discrete(loads) or Continuous(time, rate), "
        f"not {_checks.brief(mission)}."
    )


def _check_flags(mission: Repeated) -> None:
    _checks.flag(mission.simultaneous, "simultaneous")
    if _checks.flag(mission.kept, "kept") and not mission.simultaneous:
        raise InputError("Components that are kept can fail together: leave simultaneous True.")
