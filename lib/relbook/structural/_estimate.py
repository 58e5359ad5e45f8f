"""What a sampling method returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from relbook import _checks
from relbook._arrays import Numbers, plain
from relbook._display import Shown


@dataclass(frozen=True, eq=False)
class Estimate(Shown):
    """A probability of failure found by sampling: numbers for one design, arrays for many.

    Attributes
    ----------
    probability : float or ndarray
        The estimate.
    standard_error : float or ndarray
        Its standard deviation from one seed to the next, as the sample suggests it.
    samples : int
        The number of points that it rests on. For several designs, the smallest such number.
    calls : int
        The number of points at which a limit state was evaluated, searches included, over all
        designs and modes. It is 0 in the simulation of a bundle, which does not count them.

    Examples
    --------
    >>> from relbook import structural
    >>> found = structural.failure_probability(lambda x: 2 - x, {"x": "norm(0, 1)"})
    >>> round(found.probability, 2), found.standard_error < 0.001
    (0.02, True)
    """

    probability: Numbers
    standard_error: Numbers
    samples: int
    calls: int = 0

    def interval(self, confidence: float = 0.95) -> tuple[Numbers, Numbers]:
        """Wilson's interval, which stays inside [0, 1] and has a width when nothing failed.

        With z the normal quantile of the confidence, s the standard error, and n = p(1 − p)/s² the
        size of a plain simulation that is as precise, the ends are::

            (p + z²/2n ± √(z²s² + (z²/2n)²)) / (1 + z²/n)

        Parameters
        ----------
        confidence : float
            The share of such intervals that should hold the true probability.

        Returns
        -------
        low, high : float or ndarray
            The ends of the interval.

        Examples
        --------
        >>> from relbook.structural import Estimate
        >>> [round(end, 4) for end in Estimate(0.0, 0.0, samples=1000).interval()]
        [0.0, 0.0038]
        """
        z = ndtri((1 + _checks.confidence(confidence)) / 2)
        p, error = np.asarray(self.probability), np.asarray(self.standard_error)
        with np.errstate(all="ignore"):
            per_sample = np.where(p * (1 - p) > 0, error / p * error / (1 - p), 1 / self.samples)
        shift = z**2 * per_sample
        centre, half = p + shift / 2, np.hypot(z * error, shift / 2)
        low, high = (np.clip((centre + sign * half) / (1 + shift), 0, 1) for sign in (-1, 1))
        return plain(low), plain(high)
