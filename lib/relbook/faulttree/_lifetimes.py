"""Lifetimes other than the exponential: for each, the probability of having failed by time t.

Any continuous scipy distribution will do as well. The models of repair are in ``_repair``.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._checks import number, positive
from relbook._errors import InputError
from relbook.faulttree._repair import repairs

Lifetime: TypeAlias = Any  # it has a cdf and an sf, as scipy's distributions do


@dataclass(frozen=True)
class Weibull:
    """A lifetime that wears out, for a shape above 1::

        P(T > t) = exp(−((t − shift)/scale)^shape)

    Parameters
    ----------
    shape : float
        Above 0. A shape of 1 is a constant failure rate.
    scale : float
        The characteristic life, in units of time.
    shift : float, default 0
        The time before which nothing fails.

    Examples
    --------
    >>> from relbook.faulttree import Weibull
    >>> round(float(Weibull(shape=2, scale=100).cdf(100)), 4)
    0.6321
    """

    shape: float
    scale: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        positive(self.shape, "A Weibull shape")
        positive(self.scale, "A Weibull scale")
        number(self.shift, "A Weibull shift", 0)

    def _hazard(self, t: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(np.asarray(t, float) - self.shift, 0) / self.scale) ** self.shape

    def cdf(self, t: ArrayLike) -> Array:
        """P(T ≤ t), the probability of having failed.

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Weibull
        >>> round(float(Weibull(2, 100).cdf(50)), 4)
        0.2212
        """
        return -np.expm1(-self._hazard(t))

    def sf(self, t: ArrayLike) -> Array:
        """P(T > t), with its own digits when it is small.

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Weibull
        >>> round(float(Weibull(2, 100).sf(50)), 4)
        0.7788
        """
        return np.exp(-self._hazard(t))

    def ppf(self, u: ArrayLike) -> Array:
        """The time by which a share `u` has failed.

        Parameters
        ----------
        u : float or array_like
            From 0 to 1.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Weibull
        >>> round(float(Weibull(2, 100).ppf(0.5)), 4)
        83.2555
        """
        with np.errstate(divide="ignore", over="ignore"):
            return self.shift + self.scale * (-np.log1p(-np.asarray(u, float))) ** (1 / self.shape)


@dataclass(frozen=True)
class Lognormal:
    """The lifetime whose logarithm is normal::

        P(T ≤ t) = Φ((ln t − μ)/σ)

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of ln T.

    Examples
    --------
    >>> from relbook.faulttree import Lognormal
    >>> float(Lognormal(mu=0, sigma=1).cdf(1))
    0.5
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        number(self.mu, "The mean of a lognormal's logarithm")
        positive(self.sigma, "The standard deviation of a lognormal's logarithm")

    def _tail(self, t: ArrayLike, side: int) -> Array:
        from scipy.special import ndtr

        with np.errstate(divide="ignore", over="ignore"):
            return ndtr(side * (np.log(np.asarray(t, float)) - self.mu) / self.sigma)

    def cdf(self, t: ArrayLike) -> Array:
        """P(T ≤ t), the probability of having failed.

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Lognormal
        >>> round(float(Lognormal(0, 1).cdf(2)), 4)
        0.7559
        """
        return self._tail(t, 1)

    def sf(self, t: ArrayLike) -> Array:
        """P(T > t), with its own digits when it is small.

        Parameters
        ----------
        t : float or array_like
            Times.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Lognormal
        >>> round(float(Lognormal(0, 1).sf(2)), 4)
        0.2441
        """
        return self._tail(t, -1)

    def ppf(self, u: ArrayLike) -> Array:
        """The time by which a share `u` has failed.

        Parameters
        ----------
        u : float or array_like
            From 0 to 1.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from relbook.faulttree import Lognormal
        >>> round(float(Lognormal(0, 1).ppf(0.5)), 4)
        1.0
        """
        from scipy.special import ndtri

        with np.errstate(over="ignore"):
            return np.exp(self.mu + self.sigma * ndtri(u))


@dataclass(frozen=True)
class Share:
    """A lifetime that ends with `fraction` of the probability of an event, and otherwise never."""

    event: Any  # an Event
    fraction: float

    @property
    def _repairs(self) -> tuple[Any, ...]:
        return repairs(self.event)

    def _both(self, t: ArrayLike) -> tuple[Array, Array]:
        failed, working = self.event.probabilities(t)
        return self.fraction * failed, 1 - self.fraction + self.fraction * working

    def ppf(self, u: ArrayLike) -> Array:
        u = np.asarray(u, float)
        ends = u < self.fraction
        scaled = np.divide(u, self.fraction, out=np.zeros_like(u), where=ends)
        return np.where(ends, self.event.quantile(scaled), np.inf)


@dataclass(frozen=True)
class Unknown:
    """Stands for the probability that a file leaves out. Cut sets do not need it."""

    complaint: str

    def cdf(self, t: ArrayLike) -> Array:
        raise InputError(self.complaint)

    sf = ppf = cdf


def is_lifetime(law: Any) -> bool:
    try:
        start = float(law.support()[0]) if hasattr(law, "support") else 0
    except (TypeError, ValueError):
        return False
    tails = hasattr(law, "cdf") and (hasattr(law, "sf") or hasattr(law, "ccdf"))
    return start >= 0 and (tails or isinstance(law, Share))
