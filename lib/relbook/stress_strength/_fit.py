"""Reliability from distributions that are fitted to the samples, by maximum likelihood.

A break adds the log of the density to the likelihood, and a run-out the log of the chance of
outlasting its level. Every family here has a location μ and a spread σ, of the values or of their
logarithms. The search runs over θ = (μ/σ, 1/σ), in which the log-likelihood is nearly a parabola.

The interval is the profile likelihood's: the range of the reliability over all θ whose likelihood
is not much below the greatest.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import scipy  # its subpackages load when they are first used

from relbook._arrays import Array, Interval
from relbook._errors import InputError, LimitError, ModelWarning, suggestion
from relbook.stress_strength._kaplan_meier import Sample
from relbook.stress_strength._reliability import reliability, unreliability

Families: TypeAlias = str | Sequence[str] | None  # one for both samples, or one each

# scipy's name, whether μ and σ describe the logarithms, and scipy's shapes, location and scale.
_FAMILIES: dict[str, tuple[str, bool, Callable[[float, float], tuple[float, ...]]]] = {
    "weibull": ("weibull_min", True, lambda mu, sigma: (1 / sigma, 0, np.exp(mu))),
    "lognormal": ("lognorm", True, lambda mu, sigma: (sigma, 0, np.exp(mu))),
    "gamma": ("gamma", True, lambda mu, sigma: (sigma**-2, 0, np.exp(mu) * sigma**2)),
    "exponential": ("expon", True, lambda mu, _: (0, np.exp(mu))),
    "normal": ("norm", False, lambda mu, sigma: (mu, sigma)),
    "gumbel": ("gumbel_r", False, lambda mu, sigma: (mu, sigma)),
    "gumbel_l": ("gumbel_l", False, lambda mu, sigma: (mu, sigma)),
}
_SEARCH = {"eps": 1e-4, "gtol": 0.02}  # for a limit's log odds, whose error is about gtol squared


def families(given: Families) -> list[str]:
    """The two families that `estimate` would fit, given this as its ``family``.

    Parameters
    ----------
    given : str or sequence of str
        One name for both samples, or two names, as a list or with a comma between them.

    Returns
    -------
    list of str
        The family of the strengths, and that of the stresses.

    Examples
    --------
    >>> from relbook import stress_strength
    >>> stress_strength.families("weibull_min, Gumbel")
    ['weibull', 'gumbel']
    """
    known = {word: name for name, row in _FAMILIES.items() for word in (name, row[0])}
    words = given if isinstance(given, list | tuple) else str(given).split(",")
    names = [known.get(str(word).strip().lower(), "") for word in words]
    if len(names) not in (1, 2) or not all(names):
        hint = suggestion(str(given), _FAMILIES)
        raise InputError(f"The family must be one name or two, and not {given!r:.60}. {hint}")
    return [names[0], names[-1]]


class Fit:
    """A fitted family. `best` is the likeliest θ, and `errors` a square root of its covariance."""

    @np.errstate(all="ignore")
    def __init__(self, sample: Sample, family: str, side: str) -> None:
        law, logarithmic, self._member = _FAMILIES[family]
        self.family, values = getattr(scipy.stats, law), sample.values.astype(float)
        self.exact, self._beyond = values[sample.exact], values[~sample.exact]
        if not len(self.exact) or self.exact[0] == self.exact[-1]:
            raise InputError(f"A fit needs two different values of {side} that are not run-outs.")
        if logarithmic and (least := np.nextafter(values[0], 0)) <= 0:  # a run-out at 0, too
            raise InputError(f"The {family} family is positive, but a {side} is {least:g}.")
        levels = np.log(values) if logarithmic else values
        self._centre, self._unit = levels.mean(), 1.0 if law == "expon" else levels.std()
        simplex = [[0], [1]] if law == "expon" else [[0, 1], [0.5, 1], [0, 0.5]]
        options = {"xatol": 1e-8, "fatol": 1e-10 * len(values), "initial_simplex": simplex}
        found = scipy.optimize.minimize(self.misfit, simplex[0], (), "Nelder-Mead", options=options)
        curvature = np.atleast_2d(_slope(lambda theta: _slope(self.misfit, theta), found.x))
        if not (found.success and (np.linalg.eigvalsh(curvature) > 0).all()):
            raise LimitError(f"The {family} fit of the {side} did not converge.")
        self.best, self.least = found.x, found.fun
        self.errors = np.linalg.cholesky(np.linalg.inv(curvature))

        # Is the family wrong? Rounded values tie, so look before and after each run of ties.
        tried, tail = self.exact[:: 1 + len(self.exact) // 500], 1 / max(len(values), 100)
        before, after = (np.searchsorted(values, tried, end) for end in ("left", "right"))
        fit = self.family.sf(tried, *self.arguments(self.best))
        off = np.maximum(sample.band(after, tail)[0] - fit, fit - sample.band(before, tail)[1])
        if off.max() > 0:
            doubt = f"The {family} family fits the {side} badly near {tried[off.argmax()]:g}."
            warnings.warn(f"{doubt} Do not trust the fitted interval.", ModelWarning, stacklevel=4)

    def arguments(self, theta: Array) -> tuple[float, ...]:
        """scipy's shapes, location and scale."""
        sigma = self._unit / (theta[1] if len(theta) > 1 else 1)
        return self._member(self._centre + theta[0] * sigma, sigma)

    def misfit(self, theta: Array) -> float:
        """Minus the log-likelihood. It is infinite where θ stands for no distribution."""
        *shapes, loc, scale = self.arguments(theta)
        # The formulas themselves, since checking their arguments would take most of the time.
        breaks = self.family._logpdf((self.exact - loc) / scale, *shapes) - np.log(scale)
        total = breaks.sum() + self.family._logsf((self._beyond - loc) / scale, *shapes).sum()
        return -total if np.isfinite(total) and (theta[1:] > 0).all() else math.inf


def _slope(function: Callable[[Array], Any], theta: Array) -> Array:
    return scipy.optimize.approx_fprime(theta, function, 1e-4)


class Profile:
    """The reliability as a function of θ, for one or two fits together.

    `case` holds the arguments of `reliability`, of which each fit replaces one.
    """

    def __init__(self, fits: dict[str, Fit], case: dict[str, Any]) -> None:
        self._fits, self._case = fits, case
        self._best = np.concatenate([fit.best for fit in fits.values()])
        # The ways that lead from there are measured in standard errors, which this turns into θ.
        self._errors = scipy.linalg.block_diag(*(fit.errors for fit in fits.values()))
        self.fitted, (self.p, self.q) = self._laws(self._best), self._chances(self._best)
        slope = _slope(self._log_odds, self._best)
        if not slope.any():  # the odds are beyond a float, and more scatter would bring them back
            slope[::-2] = self._log_odds(self._best)
        self._uphill = slope @ self._errors
        self.error = self.p * self.q * math.hypot(*self._uphill)

    def _split(self, theta: Array) -> list[tuple[str, Fit, Array]]:
        first = len(next(iter(self._fits.values())).best)
        return list(zip(self._fits, self._fits.values(), np.split(theta, [first]), strict=False))

    def _laws(self, theta: Array) -> dict[str, Any]:
        return {side: fit.family(*fit.arguments(own)) for side, fit, own in self._split(theta)}

    def _chances(self, theta: Array) -> tuple[float, float]:
        q = unreliability(**(case := self._case | self._laws(theta)))
        return 1 - q if q < 0.9 else reliability(**case), q

    def _log_odds(self, theta: Array) -> float:
        return math.log(np.divide(*np.maximum(self._chances(theta), 1e-300)))

    def _edge(self, way: Array, radius: float) -> Array:
        """Where the log-likelihood has fallen by radius²/2, going this way from the likeliest θ."""
        step = self._errors @ way / np.linalg.norm(way)

        def outside(length: float) -> float:
            parts = self._split(self._best + length * step)
            fall = sum(fit.misfit(own) - fit.least for _, fit, own in parts)
            return math.sqrt(2 * min(max(fall, 0), 1e4)) - radius

        return self._best + step * scipy.optimize.brentq(outside, 0, 100 * radius, rtol=1e-7)

    def _furthest(self, sign: int, radius: float) -> float:
        """The least or the greatest reliability on that edge. It is 0 or 1 if the search fails."""
        way = sign * self._uphill / np.linalg.norm(self._uphill)
        with suppress(LimitError, ValueError):  # so wild a θ is likely that nothing is known
            found = scipy.optimize.minimize(
                lambda way: -sign * self._log_odds(self._edge(way, radius)), way, options=_SEARCH
            )
            if found.success:
                return float(scipy.special.expit(-sign * found.fun))
        return (1 + sign) / 2

    @np.errstate(all="ignore")
    def limits(self, tail: float) -> Interval:
        """The interval. The fall allowed is the one that is exact for the mean of a normal."""
        n = min(len(fit.exact) for fit in self._fits.values())
        radius = math.sqrt(n * math.log1p(scipy.special.stdtrit(n - 1, tail) ** 2 / (n - 1)))
        return min(self._furthest(-1, radius), self.p), max(self._furthest(1, radius), self.p)
