"""A sample as a distribution: Kaplan and Meier's weights, and confidence limits for them.

A run-out shows only that its value lies beyond the number written down. With r values still *at
risk* at a level, a break there takes the share 1/r of the survival curve S, and a run-out takes
nothing. With no run-outs, every value gets the weight 1/n.

The n sorted values cut the line into n + 1 stretches, numbered from 0, and S is constant on each.
If a value at z scores s(z), which rises by Δₖ across stretch k, the mean score is Σₖ Sₖ·Δₖ. For a
system, Sₖ first goes through its structure. So limits for S give limits for the mean score.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load when they are first used
from numpy.typing import NDArray

from relbook._arrays import Array, Interval
from relbook.systems import System

_BLOCKS = 500  # the stretches of a long sample are joined into this many blocks from each end


class Sample(NamedTuple):
    """Sorted values, and which of them are exact. A run-out lies one float above its number."""

    values: Array
    exact: NDArray[np.bool_]

    @property
    def hazards(self) -> Array:
        """The share of the survival curve that each value takes."""
        return self.exact / np.arange(len(self.exact), 0.0, -1)

    @property
    def survival(self) -> Array:
        """S on each stretch. Its last value is the share of which the data say nothing."""
        return np.append(1, np.cumprod(1 - self.hazards))

    def running(self, term: Callable[[Array], Array], at: NDArray[np.intp]) -> Array:
        """The sum of term(r) over the breaks that come before each of these stretches."""
        breaks = np.flatnonzero(self.exact[: at.max()])
        sums = np.append(0, np.cumsum(term((len(self.exact) - breaks).astype(float))))
        return sums[np.searchsorted(breaks, at)]

    def band(self, at: NDArray[np.intp], tail: float) -> tuple[Array, Array]:
        """Limits for S on these stretches, each of which is passed with the probability `tail`.

        They are Fay, Brittain and Proschan's beta product limits. The upper one is a quantile of
        the product of one Beta(r, 1) variable for each break so far. The lower one allows for one
        more break, among those still at risk. Each product is replaced by the beta distribution
        with its mean and variance. With no run-outs, that gives Clopper and Pearson's limits.
        """
        terms = (lambda r: np.log1p(1 / r), lambda r: np.log1p(1 / (r * (r + 2))))
        with np.errstate(all="ignore"):
            # -log E[W] and log(E[W²] / E[W]²), for the lower and for the upper product W.
            left = np.stack([len(self.exact) - at, np.full(len(at), np.inf)])
            first, second = (self.running(term, at) + term(left) for term in terms)
            mean, rest = np.exp(-first), -np.expm1(-first)
            size = rest / (mean * np.expm1(second)) - 1
            low, high = scipy.special.betaincinv(mean * size, rest * size, [[tail], [1 - tail]])
        return np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1)


class Doubt:
    """What one sample leaves in doubt about its mean score. The other side is taken as exact.

    `survival` is the estimated curve of the part or the system, and `scores` holds s(z) for each
    value. For a `stress`, s is the chance of failure, so that it too rises with z.

    Attributes
    ----------
    variance : float
        Greenwood's variance of the mean score.
    unknown : float
        How much the mean score depends on where the share past the last value lies.
    """

    def __init__(
        self, sample: Sample, survival: Array, scores: Array, system: System | None, stress: bool
    ) -> None:
        self._sample, self._system, self._stress, n = sample, system, stress, len(scores)
        steps = np.diff(scores, prepend=0, append=1).clip(0)
        ends = np.geomspace(1, n, _BLOCKS).round().astype(int)
        starts = np.unique([*ends, *(n - ends)])
        sums = np.add.reduceat(steps, starts)
        middles = np.add.reduceat(steps * np.arange(n + 1), starts)
        self._steps = sums[sums > 0]
        self._at = np.rint(middles[sums > 0] / self._steps).astype(int).clip(0, n)
        self._estimated = survival[self._at]
        part = (sample.survival if system else survival)[self._at]
        self.unknown = float(survival[-1] * steps[-1])

        slopes = (self._through(part) - self._through(part * (1 - 1e-7))) / 1e-7
        slopes *= self._steps * (stress | (self._at < n))
        greenwood = sample.running(lambda r: (r > 1) / (r * np.maximum(r - 1, 1)), self._at)
        self.variance = float(np.cumsum(slopes[::-1])[::-1] ** 2 @ np.diff(greenwood, prepend=0))
        # The errors of S at different levels partly cancel, so its limits need less than their
        # full reach: this share of it, on the normal scale.
        together = float(slopes @ np.sqrt(greenwood))
        self._share = math.sqrt(self.variance) / together if self.variance else 1.0

    def _through(self, survival: Array) -> Array:
        parts = dict.fromkeys(self._system.components if self._system else (), survival)
        return np.asarray(self._system.reliability(parts)) if self._system else survival

    def reach(self, tail: float) -> Array:
        """How far chance may put the true reliability below, and above, apart from `unknown`."""
        tail = scipy.special.ndtr(scipy.special.ndtri(tail) * self._share)
        low, high = self._sample.band(self._at, tail)
        down = (self._estimated - self._through(low)) * (self._at < len(self._sample.values))
        up = self._through(high) - self._estimated
        return (([up, down] if self._stress else [down, up]) @ self._steps).clip(0)


def limits(value: float, doubts: list[Doubt], tail: float) -> Interval:
    """The interval. The samples' errors add as squares, and what is unknown adds in full."""
    down, up = np.linalg.norm([doubt.reach(tail) for doubt in doubts], axis=0).tolist()
    return max(value - down, 0.0), min(value + up + sum(doubt.unknown for doubt in doubts), 1.0)
