"""Reliability from measurements: the mean score of all pairs of a strength and a stress.

::

    estimate = Σᵢ Σⱼ h(xᵢ - yⱼ) / (n·m)

If one side is known as a distribution, the mean over its sample becomes an integral, and what
remains is the mean of one score for each measurement of the other side.
"""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Array, Interval
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.distributions import Quantity
from relbook.stress_strength._membership import Membership, MembershipLike, as_membership
from relbook.stress_strength._pair_sums import pair_sums
from relbook.stress_strength._quadrature._laws import Law, law_of
from relbook.stress_strength._quadrature._solve import require_accuracy

Observed: TypeAlias = ArrayLike | Quantity  # measurements, or what is known in their place

_MAX_INTEGRALS = 500_000


@dataclass(frozen=True)
class SampleEstimate(Shown):
    """An unbiased estimate of R or R_F from measurements. `estimate` makes it.

    Attributes
    ----------
    value : float
        The estimate.
    standard_error : float
        Its square is unbiased for the exact variance. It is infinite if a sample has one value.
        It measures only the scatter that was seen, so it is near 0 if no pair came close to
        failing, however few were measured. Judge the precision by `interval`.
    strengths, stresses : int or None
        The sample sizes. None stands for a side that was given as a distribution or a number.

    Examples
    --------
    >>> from relbook.stress_strength import estimate
    >>> found = estimate([355, 362, 348, 351], [210, 250, 190, 300])
    >>> found.value, found.standard_error, round(found.interval()[0], 3)
    (1.0, 0.0, 0.398)
    """

    value: float
    standard_error: float
    strengths: int | None
    stresses: int | None
    _complement: float = field(repr=False)  # 1 - value, with its own digits
    _freedom: float = field(repr=False)  # the degrees of freedom of the standard error
    _binomial: bool = field(default=False, repr=False)  # one sample, whose scores are all 0 or 1

    def interval(self, confidence: float = 0.95) -> Interval:
        """A confidence interval that allows for failures which the samples could have missed.

        With p the estimate, s its standard error and α = 1 - confidence, it covers both of::

            logit(p) ± t·s / (p·(1 - p))        Student's interval, on the logit scale
            from p·c to 1 - (1 - p)·c           with c = (α/2)^(1/n)

        The second is there because n values, the smaller sample, all miss a share 1 - c of their
        population with probability α/2. That share might fail always, or survive always. Both
        are approximate. For one sample in which each value simply passes or fails, the interval
        is Clopper and Pearson's exact one.

        Parameters
        ----------
        confidence : float, optional
            The level, strictly between 0 and 1.

        Returns
        -------
        tuple of float
            The lower and the upper limit, within [0, 1].

        Examples
        --------
        >>> from relbook.stress_strength import estimate
        >>> [round(limit, 4) for limit in estimate(range(1, 21), 1.5).interval(0.95)]
        [0.7513, 0.9987]
        """
        from scipy.special import betaincinv, expit, stdtrit

        p, q, tail = self.value, self._complement, (1 - _checks.confidence(confidence)) / 2
        n = min(size for size in (self.strengths, self.stresses) if size)
        seen = tail ** (1 / n)
        low, high = p * seen, p + q * (1 - seen)
        if p * q > 0 and self._binomial:
            low, high = betaincinv(n * p, n * q + 1, tail), 1 - betaincinv(n * q, n * p + 1, tail)
        elif p * q > 0 and 0 < self.standard_error < math.inf:
            reach = -stdtrit(self._freedom, tail) * self.standard_error / (p * q)
            centre = math.log(p) - math.log(q)
            low, high = min(low, expit(centre - reach)), max(high, expit(centre + reach))
        return float(low), min(float(high), 1.0)


def estimate(
    strengths: Observed, stresses: Observed, membership: MembershipLike = None
) -> SampleEstimate:
    """Estimate the reliability of one component from measured strengths, stresses or both.

    No distribution is fitted. With n strengths xᵢ and m stresses yⱼ, or a known stress Y::

        Σᵢ Σⱼ h(xᵢ - yⱼ) / (n·m)            Σᵢ E[h(xᵢ - Y)] / n

    and likewise for a known strength. A tie is a failure.

    Parameters
    ----------
    strengths, stresses : array_like, distribution, str or float
        Independent measurements, in one unit. The two lists need not be pairs, nor equally long.
        One of the two may instead be a distribution, its text or a fixed number, which is then
        taken as exact. A list of one value is a sample, and not a fixed number.
    membership : optional
        As for `reliability`. The default is the crisp one.

    Returns
    -------
    SampleEstimate
        With ``.value``, ``.standard_error`` and ``.interval(confidence)``.

    Examples
    --------
    >>> from relbook.stress_strength import estimate
    >>> estimate([2, 3], [1, 2]).value
    0.75
    >>> found = estimate([2.6, 3.1, 2.8, 3.5, 2.2], "norm(1, 1)")
    >>> round(found.value, 4), round(found.standard_error, 4)
    (0.954, 0.0191)
    """
    x, y = _observed(strengths, "strengths"), _observed(stresses, "stresses")
    h = as_membership(membership)
    if isinstance(x, Law):
        if isinstance(y, Law):
            raise InputError(
                "Neither the strengths nor the stresses are a list: use reliability()."
            )
        return _one_sample(x, y.astype(float), h, (None, len(y)))
    if isinstance(y, Law):  # x - Y is also (-Y) - (-x)
        return _one_sample(y * -1, -x.astype(float), h, (len(x), None))
    return _two_samples(*_as_floats(x, y), h)


def _two_samples(x: Array, y: Array, h: Membership | None) -> SampleEstimate:
    """The paper's estimator, and its equation (5) with each term estimated without bias."""
    n, m, (rows, columns) = len(x), len(y), pair_sums(x, y, h)
    p, q = float(rows.h.sum()) / (n * m), float(rows.g.sum()) / (n * m)
    p, q = (p, 1 - p) if p <= q else (1 - q, q)
    if min(n, m) == 1:
        return SampleEstimate(p, math.inf, n, m, q, 0.0)

    # That is the two-way analysis of variance of the table of h, or of g = 1 - h if it is smaller.
    by_row, by_column = (rows.h, columns.h) if p <= q else (rows.g, columns.g)
    squares = rows.h_squares if p <= q else rows.g_squares
    across, down = float(by_row.var(ddof=1)) / m, float(by_column.var(ddof=1)) / n
    residual = squares - n * m * min(p, q) ** 2 - (n - 1) * across - (m - 1) * down
    residual = min(max(residual / ((n - 1) * (m - 1)), 0), across, down)  # as h is increasing
    error = math.sqrt((across + down - residual) / (n * m))
    share = across / (across + down) if error else 0.5
    freedom = 1 / (share**2 / (n - 1) + (1 - share) ** 2 / (m - 1))  # Welch's
    return SampleEstimate(p, error, n, m, q, freedom)


def _one_sample(
    strength: Law, y: Array, h: Membership | None, sizes: tuple[int | None, int | None]
) -> SampleEstimate:
    """The mean of the scores E[h(X - yⱼ)] = P(X - T > yⱼ), which are independent."""
    margins, n = strength.origin - y, len(y)
    if strength.fixed:
        survive, scores = True, np.asarray(h(margins) if h else margins > 0, dtype=float)
    else:
        spare = strength if h is None else strength - h._law()
        levels, places = np.unique(-margins, return_inverse=True)
        if spare.costly and len(levels) > _MAX_INTEGRALS:
            raise LimitError(
                f"Each distinct value takes an integral, and the limit is {_MAX_INTEGRALS:,}.",
                advice="Round the measurements to fewer digits.",
            )
        survive = bool(np.median(levels) > spare.median)  # the rarer outcome has the more digits
        with np.errstate(all="ignore"):
            scores, errors = spare.tail(levels, survive, 1e-16)
        require_accuracy(scores.mean(), float(np.mean(errors)), 1e-12)
        scores = scores[places].clip(0, 1)
    mean = float(scores.mean())
    p, q = (mean, 1 - mean) if survive else (1 - mean, mean)
    error = float(scores.std(ddof=1)) / math.sqrt(n) if n > 1 else math.inf
    return SampleEstimate(p, error, *sizes, q, n - 1, bool(np.isin(scores, (0, 1)).all()))


def _observed(values: Observed, name: str) -> Array | Law:
    """A law for a distribution or a number. Else the values, sorted; whole ones stay whole."""
    if np.ma.is_masked(values):
        raise InputError(f"Some {name} are masked. Pass only the measured ones.")
    floats = _checks.floats(values)
    if (
        isinstance(values, str)
        or hasattr(values, "cdf")
        or (floats is not None and not floats.ndim)
    ):
        return law_of(values, f"In place of the {name}, this")
    if floats is None or floats.ndim != 1 or not len(floats):
        raise InputError(f"The {name} must be a flat list of one or more numbers: {values!r:.60}")
    if len(bad := np.flatnonzero(~np.isfinite(floats))):
        raise InputError(f"{name}[{bad[0]}] is {floats[bad[0]]}. Every value must be finite.")
    array = np.asarray(values)
    whole = array.dtype.kind in "iu" or all(isinstance(value, int) for value in array.flat)
    return np.sort(array if whole else floats)


def _as_floats(x: Array, y: Array) -> tuple[Array, Array]:
    """Whole numbers too long for a float are measured from a stress, lest rounding make ties."""
    if "f" not in (x.dtype.kind, y.dtype.kind) and 2**53 < abs(zero := int(y[len(y) // 2])) < 1e290:
        x, y = x.astype(object) - zero, y.astype(object) - zero
    return x.astype(float, copy=False), y.astype(float, copy=False)
