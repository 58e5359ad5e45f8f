"""Reliability from measurements: the mean score of all pairs of a strength and a stress.

::

    estimate = Σᵢ Σⱼ h(xᵢ - yⱼ) / (n·m)

If one side is known as a distribution, the mean over its sample becomes an integral, and what
remains is the mean of one score for each measurement of the other side. Run-outs, or a system,
change only the weights, which are 1/n and 1/m above.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _budget, _checks
from relbook._arrays import Array, Interval
from relbook._display import Shown
from relbook._errors import InputError, LimitError, ModelWarning
from relbook.distributions import Quantity, ScipyDistribution
from relbook.stress_strength._fit import Families, Fit, Profile, families
from relbook.stress_strength._kaplan_meier import Doubt, Sample, limits
from relbook.stress_strength._membership import Membership, MembershipLike, as_membership
from relbook.stress_strength._pair_sums import pair_sums
from relbook.stress_strength._quadrature._laws import Law, law_of
from relbook.stress_strength._quadrature._solve import require_accuracy
from relbook.stress_strength._reliability import Structure
from relbook.stress_strength._system import as_strength, system_survival
from relbook.systems import System, as_system

Observed: TypeAlias = ArrayLike | Quantity  # measurements, or what is known in their place

_MAX_INTEGRALS = 500_000
_UNKNOWN = (
    "The data end in run-outs, and say nothing of what lies beyond their last value. The estimate "
    "takes the safe side there, so it may be too low. The interval allows for anything beyond."
)


@dataclass(frozen=True)
class SampleEstimate(Shown):
    """An estimate of R or R_F from measurements. `estimate` makes it.

    Attributes
    ----------
    value : float
        The estimate.
    standard_error : float
        For plain samples, its square is unbiased for the exact variance, and it is infinite if
        one has a single value. With run-outs, a system or a fit, it is a large-sample one.
        It measures only the scatter that was seen, so it is near 0 if no pair came close to
        failing, however few were measured. Judge the precision by `interval`.
    strengths, stresses : int or None
        The sample sizes. None stands for a side that was given as a distribution or a number.
    fitted : dict
        With a `family`, the scipy distribution that was fitted to "strength" and to "stress".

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
    _freedom: float = field(default=0, repr=False)  # the degrees of freedom of the standard error
    _binomial: bool = field(default=False, repr=False)  # one sample, whose scores are all 0 or 1
    _limits: Callable[[float], Interval] | None = field(default=None, repr=False, compare=False)
    fitted: dict[str, ScipyDistribution] = field(default_factory=dict, repr=False, compare=False)

    def interval(self, confidence: float = 0.95) -> Interval:
        """A confidence interval that allows for failures which the samples could have missed.

        With p the estimate, s its standard error and α = 1 - confidence, it covers both of::

            logit(p) ± t·s / (p·(1 - p))        Student's interval, on the logit scale
            from p·c to 1 - (1 - p)·c           with c = (α/2)^(1/n)

        The second is there because n values, the smaller sample, all miss a share 1 - c of their
        population with probability α/2. That share might fail always, or survive always. Both
        are approximate. For one sample in which each value simply passes or fails, the interval
        is Clopper and Pearson's exact one.

        With run-outs, or a system of measured strengths, it comes from beta product limits for
        each sample's survival curve. With a `family`, it is the profile likelihood's.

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
        if self._limits:
            return self._limits(tail)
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
    strengths: Observed,
    stresses: Observed,
    membership: MembershipLike = None,
    *,
    system: Structure = None,
    family: Families = None,
) -> SampleEstimate:
    """Estimate the reliability of a component or a system from measurements.

    With n strengths xᵢ and m stresses yⱼ, or a known stress Y, and no `family`::

        Σᵢ Σⱼ h(xᵢ - yⱼ) / (n·m)            Σᵢ E[h(xᵢ - Y)] / n

    and likewise for a known strength. A tie is a failure. Censored samples get Kaplan and Meier's
    weights. If such a sample ends in a run-out, it says nothing of what lies beyond. The estimate
    then takes the safe side, and a `ModelWarning` says so if that matters.

    Parameters
    ----------
    strengths, stresses : array_like, scipy.stats.CensoredData, distribution, str or float
        Independent measurements, in one unit. The two lists need not be pairs, nor equally long.
        One of the two may instead be a distribution, its text or a fixed number, which is then
        taken as exact. A list of one value is a sample, and not a fixed number. A censored
        value must be right-censored: the true one is greater, as for a run-out.
    membership : optional
        As for `reliability`. The default is the crisp one.
    system : System or str, optional
        Like components, all under the same stress. The estimate is the mean over all ways to
        build the system from the specimens, so it needs as many strengths as it has components.
    family : str, or a pair of them, optional
        Fit a distribution to each sample, and give the reliability of those: "weibull",
        "lognormal", "gamma", "exponential", "normal", "gumbel" (of maxima) or "gumbel_l" (of
        minima). A pair, or "weibull, gumbel", names the strengths' and then the stresses'.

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

    Thirty specimens that outlasted a test at 450 still count against a stress of 420:

    >>> from scipy.stats import CensoredData
    >>> tested = CensoredData(uncensored=[410, 470], right=[450] * 30)
    >>> round(estimate(tested, 420).value, 5)
    0.96875
    >>> round(estimate(tested, 420, system="series(a, b)").value, 5)
    0.9375
    >>> round(estimate(tested, 420, family="weibull").value, 3)
    0.994
    """
    x, y = observed(strengths, "strengths"), observed(stresses, "stresses")
    h, system = as_membership(membership), None if system is None else as_system(system)
    n, m = (len(side.values) if isinstance(side, Sample) else None for side in (x, y))
    if not (n or m):
        raise InputError("Neither the strengths nor the stresses are a list: use reliability().")
    if family is not None:
        sides = zip(("strength", "stress"), (x, y), families(family), strict=True)
        fits = {side: Fit(one, name, side) for side, one, name in sides if isinstance(one, Sample)}
        known = {"strength": strengths, "stress": stresses, "membership": h, "system": system}
        fit = Profile(fits, known)
        return SampleEstimate(fit.p, fit.error, n, m, fit.q, _limits=fit.limits, fitted=fit.fitted)
    if system and not n:  # the system has a known strength of its own
        x, system = as_strength(strengths, system).law(0.0), None
    system = system if system and len(system.components) > 1 else None
    if system or any(isinstance(side, Sample) and not side.exact.all() for side in (x, y)):
        return _weighted(x, y, h, system, n, m)
    if isinstance(x, Sample) and isinstance(y, Sample):
        return _two_samples(*_as_floats(x.values, y.values), h)
    return _one_sample(*_scores(x, y, h), n, m)


def _two_samples(x: Array, y: Array, h: Membership | None) -> SampleEstimate:
    """The paper's estimator, and its equation (5) with each term estimated without bias."""
    n, m, (rows, columns) = len(x), len(y), pair_sums(x, y, h, np.ones(len(x)), np.ones(len(y)))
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


def _scores(x: Any, y: Any, h: Membership | None) -> tuple[Array, Array]:
    """For each value of the one sample, E[h(X - yⱼ)] = P(X - T > yⱼ), and its complement."""
    # x - Y is also (-Y) - (-x)
    strength, stresses = (x, y.values) if isinstance(x, Law) else (y * -1, x.values * -1.0)
    margins = strength.origin - stresses
    if strength.fixed:
        survive, scores = True, np.asarray(h(margins) if h else margins > 0, dtype=float)
    else:
        spare = strength if h is None else strength - h._law()
        levels, places = np.unique(-margins, return_inverse=True)
        if spare.costly and len(levels) > (limit := _budget.scaled(_MAX_INTEGRALS)):
            raise LimitError(
                f"Each distinct value takes an integral, and the limit is {limit:,.0f}.",
                advice="Round the measurements to fewer digits.",
            )
        survive = bool(np.median(levels) > spare.median)  # the rarer outcome has the more digits
        with np.errstate(all="ignore"):
            scores, errors = spare.tail(levels, survive, 1e-16)
        require_accuracy(scores.mean(), float(np.mean(errors)), 1e-12)
        scores = scores[places].clip(0, 1)
    return (scores, 1 - scores) if survive else (1 - scores, scores)


def _one_sample(passes: Array, fails: Array, n: int | None, m: int | None) -> SampleEstimate:
    """The mean of independent scores."""
    p, q, size = float(passes.mean()), float(fails.mean()), len(passes)
    error = float((passes if p < q else fails).std(ddof=1)) / size**0.5 if size > 1 else math.inf
    return SampleEstimate(p, error, n, m, q, size - 1, bool(np.isin(passes, (0, 1)).all()))


def _weighted(
    x: Any, y: Any, h: Membership | None, system: System | None, n: int | None, m: int | None
) -> SampleEstimate:
    """The same mean, with weights from each sample's survival curve.

    On the safe side, strengths past the last one lie just past it, and such stresses break all.
    """
    lasts = system_survival(x, system) if system else x.survival if n else np.ones(2)
    exceeds = y.survival if m else np.zeros(1)
    of_x, of_y = -np.diff(lasts[:-1], append=0), -np.diff(exceeds)
    if n and m:
        (passes, fails, *_), columns = pair_sums(*_as_floats(x.values, y.values), h, of_x, of_y)
    else:
        passes, fails = _scores(x, y, h)
    weights = of_x if n else of_y
    p, q = float(weights @ passes), float(weights @ fails + exceeds[-1])
    p, q = (p, 1 - p) if p <= q else (1 - q, q)
    doubts = [Doubt(x, lasts, passes, system, stress=False)] if n else []
    doubts += [Doubt(y, exceeds, columns.g if n else fails, None, stress=True)] if m else []
    if sum(doubt.unknown for doubt in doubts) > 1e-6:
        warnings.warn(_UNKNOWN, ModelWarning, stacklevel=3)
    error = math.sqrt(sum(doubt.variance for doubt in doubts))
    return SampleEstimate(p, error, n, m, q, _limits=partial(limits, p, doubts))


def observed(given: Any, name: str) -> Sample | Law:
    """A law for a distribution or a number. Else the values, sorted; whole ones stay whole."""
    # scipy's CensoredData, whose parts have no public names
    if hasattr(given, "num_censored") and len(given):
        if len(given._left) or len(given._interval):
            kind = "left" if len(given._left) else "interval"
            raise InputError(
                f"Some {name} are {kind}-censored. Only right-censored ones can be used."
            )
        parts = np.sort(given._uncensored), np.nextafter(np.sort(given._right), np.inf)
        order = np.argsort(values := np.concatenate(parts), kind="stable")
        return Sample(values[order], order < len(parts[0]))
    if np.ma.is_masked(given):
        raise InputError(f"Some {name} are masked. Pass only the measured ones.")
    floats = _checks.floats(given)
    if isinstance(given, str) or hasattr(given, "cdf") or (floats is not None and not floats.ndim):
        return law_of(given, f"In place of the {name}, this")
    if floats is None or floats.ndim != 1 or not len(floats):
        raise InputError(f"The {name} must be a flat list of one or more numbers: {given!r:.60}")
    if len(bad := np.flatnonzero(~np.isfinite(floats))):
        raise InputError(f"{name}[{bad[0]}] is {floats[bad[0]]}. Every value must be finite.")
    array = np.asarray(given)
    whole = array.dtype.kind in "iu" or all(isinstance(value, int) for value in array.flat)
    return Sample(np.sort(array if whole else floats), np.ones(len(array), dtype=bool))


def _as_floats(x: Array, y: Array) -> tuple[Array, Array]:
    """Whole numbers too long for a float are measured from a stress, lest rounding make ties."""
    if "f" not in (x.dtype.kind, y.dtype.kind) and 2**53 < abs(zero := int(y[len(y) // 2])) < 1e290:
        x, y = x.astype(object) - zero, y.astype(object) - zero
    return x.astype(float, copy=False), y.astype(float, copy=False)
