"""Events that are repaired: for each, the probability Q(t) that it is down at time t.

Every event has a crew of its own, so the events stay independent. Under static gates the top
event's unavailability is then the same function of the Q(t) as its unreliability is of the
probabilities of failure. These classes stand where a lifetime does, so Q is their `cdf`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._checks import number, positive

MAX_RATE = 1e100


def repairs(event: Any) -> tuple[Repairable | PeriodicTest, ...]:
    """The models of repair in an event's lifetime. With none, it stays failed."""
    return getattr(event.lifetime, "_repairs", ())


@dataclass(frozen=True)
class Repairable:
    """An event whose failure is noticed at once and repaired: Open-PSA's ``GLM``.

    Give it as the `lifetime` of an `Event`. The event is down at time t with probability ::

        Q(t) = γ·e + λ/(λ + μ)·(1 − e),    e = exp(−(λ + μ)·t)

    Parameters
    ----------
    rate : float
        The failure rate λ, per unit of time.
    repair : float
        The repair rate μ: one over the mean time to repair.
    probability : float, default 0
        The probability γ of being down at time 0, as after a failure to start.

    Examples
    --------
    >>> from relbook.faulttree import Event, FaultTree, Repairable
    >>> pump = Event("pump", lifetime=Repairable(rate=0.001, repair=0.099))
    >>> round(FaultTree(pump).unavailability(1000), 6)
    0.01
    """

    rate: float
    repair: float
    probability: float = 0.0

    def __post_init__(self) -> None:
        number(self.rate, "The failure rate", 0, MAX_RATE)
        number(self.repair, "The repair rate", 0, MAX_RATE)
        number(self.probability, "The probability of being down at time 0", 0, 1)

    @property
    def _repairs(self) -> tuple[Repairable, ...]:
        """Itself, unless its repair rate is 0."""
        return (self,) if self.repair else ()

    def cdf(self, t: ArrayLike) -> Array:
        """The unavailability Q(t).

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Repairable
        >>> round(float(Repairable(1, 3).cdf(10)), 4)
        0.25
        """
        return self._mixed(t, self.probability, self.rate)

    def sf(self, t: ArrayLike) -> Array:
        """The availability 1 − Q(t).

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Repairable
        >>> round(float(Repairable(1, 3).sf(10)), 4)
        0.75
        """
        return self._mixed(t, 1 - self.probability, self.repair)

    def _mixed(self, t: ArrayLike, at_first: float, inflow: float) -> Array:
        total = np.maximum(np.asarray(self.rate + self.repair, float), 1e-300)
        with np.errstate(over="ignore"):
            decay = -total * np.asarray(t, float)
        return at_first * np.exp(decay) - inflow / total * np.expm1(decay)


@dataclass(frozen=True)
class PeriodicTest:
    """An event whose failure stays hidden until a test finds it: Open-PSA's ``periodic-test``.

    Give it as the `lifetime` of an `Event`. Tests come at θ, θ + τ, θ + 2τ, ..., take no time and
    miss nothing. A time s after the last test, the event is down with probability ::

        Q = (1 − r)·(1 − exp(−λs)) + r·(1 − g(s))
        g(s) = μ/(μ − λ)·(exp(−λs) − exp(−μs))

    Here r is the probability that it was down at that test, and g that it has been repaired since
    and still works. With repair at once, Q = 1 − exp(−λs). At the very time of a test, Q has the
    value that the test finds.

    Parameters
    ----------
    rate : float
        The failure rate λ, per unit of time.
    interval : float
        The time τ between tests.
    first : float, default 0
        The time θ of the first test. Use it to stagger the tests of redundant channels.
    repair : float, optional
        The rate μ at which a failure is repaired once it is found. By default that takes no time.

    Examples
    --------
    The average probability of failure on demand is close to λτ/2:

    >>> from relbook.faulttree import Event, FaultTree, PeriodicTest
    >>> valve = Event("valve", lifetime=PeriodicTest(rate=1e-6, interval=2000))
    >>> round(FaultTree(valve).mean_unavailability(10_000), 6)
    0.000999
    """

    rate: float
    interval: float
    first: float = 0.0
    repair: float | None = None

    def __post_init__(self) -> None:
        number(self.rate, "The failure rate", 0, MAX_RATE)
        positive(self.interval, "The interval between tests")
        number(self.first, "The time of the first test", 0)
        number(0 if self.repair is None else self.repair, "The repair rate", 0, MAX_RATE)

    @property
    def _repairs(self) -> tuple[PeriodicTest, ...]:
        """Itself, as the one model of repair in this lifetime."""
        return (self,)

    def cdf(self, t: ArrayLike) -> Array:
        """The unavailability Q(t).

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import PeriodicTest
        >>> round(float(PeriodicTest(0.01, 100).cdf(110)), 4)
        0.0952
        """
        rate, interval, first, t = map(np.asarray, (self.rate, self.interval, self.first, t))
        with np.errstate(all="ignore"):
            # The tests before t. Rounding must not move a time that is a test's to just after it.
            tests = np.maximum(np.ceil((t * (1 - 1e-14) - first) / interval), 0)
            since = np.where(tests > 0, np.clip(t - first - (tests - 1) * interval, 0, interval), t)
            if self.repair is None:
                return -np.expm1(-rate * since)
            # From test to test r becomes a + (1 - a - g) r: a geometric approach to a / (a + g).
            a, g = -np.expm1(-rate * interval), self._restored(interval)
            left = (1 - a - g) ** np.maximum(tests - 1, 0)
            r = -np.expm1(-rate * first) * left + a / np.maximum(a + g, 1e-300) * (1 - left)
            r = np.where(tests > 0, np.clip(r, 0, 1), 0)
            return r * (1 - self._restored(since)) - (1 - r) * np.expm1(-rate * since)

    def sf(self, t: ArrayLike) -> Array:
        """The availability 1 − Q(t).

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import PeriodicTest
        >>> round(float(PeriodicTest(0.01, 100).sf(110)), 4)
        0.9048
        """
        return 1 - self.cdf(t)

    def _both(self, t: ArrayLike) -> tuple[Array, Array]:
        return (down := self.cdf(t)), 1 - down

    def _restored(self, s: Array) -> Array:
        """g(s), in a form that holds when the two rates are equal too."""
        rate, repair = np.asarray(self.rate, float), np.asarray(self.repair, float)
        gap = np.maximum(abs(repair - rate) * s, 1e-300)
        slower = np.exp(-np.minimum(rate, repair) * s)
        return np.minimum(repair * s * slower * (-np.expm1(-gap) / gap), 1)
