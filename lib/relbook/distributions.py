"""Continuous distributions are scipy's own: read from safe text, and seen through one adapter."""

from __future__ import annotations

import ast
import math
import warnings
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook._checks import number
from relbook._errors import InputError, ModelWarning, suggestion

__all__ = ["Distribution", "parse", "quantity"]

# Frozen, as norm(3, 0.5), or new-style, as Normal(mu=3). scipy gives them no common base class.
ScipyDistribution: TypeAlias = Any
Quantity: TypeAlias = ScipyDistribution | str | float  # a distribution, its text or a fixed number
Seed: TypeAlias = int | np.random.Generator | None

_EXAMPLE = "such as normal(mean=3, sd=0.5) or weibull(shape=3, scale=2)"
_LONGEST_TEXT = 500
# Everyday names, with scipy's. Their parameters must be named, since books order them differently.
_FAMILIES = {"normal": "norm", "gaussian": "norm", "lognormal": "lognorm", "exponential": "expon"}
_FAMILIES |= {"weibull": "weibull_min", "gumbel": "gumbel_r", "triangular": "triang"}
_WORDS = {  # the families with a shape that a mean and an sd settle, and their other usual form
    "weibull_min": " Is one missing or not named? Write weibull_min(shape, scale=...).",
    "lognorm": " For the mean and sd of the logarithm, write lognormal(mu=..., sigma=...).",
    "gamma": "",
}


def parse(text: str) -> ScipyDistribution:
    """The frozen scipy distribution that a text names. The text is never run as code.

    Parameters
    ----------
    text : str
        A normal, lognormal, weibull, gumbel (of largest values) or gamma distribution by its
        `mean` and `sd`; a weibull or gamma by `shape` and `scale`; a lognormal by the `mu` and
        `sigma` of its logarithm; or any continuous family of ``scipy.stats`` with scipy's own
        parameters. Each is a number or a fraction.

    Returns
    -------
    frozen scipy distribution
        The same as calling scipy's family with its own parameters.

    Warns
    -----
    ModelWarning
        If a bare number follows the shapes and no scale is given, as in ``weibull_min(12, 320)``.
        It is scipy's location, though it is mostly meant as the scale. Also if a lognormal's `mu`
        is above 30 or its `sigma` above 5, which suggests that they are not of the logarithm.

    Examples
    --------
    >>> from relbook import distributions
    >>> float(distributions.parse("weibull_min(1, scale=2)").mean())
    2.0
    >>> round(float(distributions.parse("lognormal(mean=300, sd=30)").std()), 6)
    30.0
    """
    return _frozen(_syntax(text), text, _EXAMPLE)


def quantity(text: str) -> ScipyDistribution | float:
    """Like `parse`, but a text that is just a number gives that number.

    Parameters
    ----------
    text : str
        A distribution as for `parse`, or a finite number or fraction.

    Returns
    -------
    frozen scipy distribution or float
        The distribution, or the fixed value.

    Examples
    --------
    >>> from relbook import distributions
    >>> distributions.quantity("250"), float(distributions.quantity("norm(250, 20)").std())
    (250.0, 20.0)
    """
    if isinstance(node := _syntax(text), ast.Constant | ast.UnaryOp | ast.BinOp):
        return number(_number(node, text), repr(text))
    return _frozen(node, text, f"{_EXAMPLE}, or a fixed number such as 2.5")


def _syntax(text: str) -> ast.expr | None:
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise InputError(f"A distribution must be a short text {_EXAMPLE}, not {text!r:.60}.")
    try:
        return ast.parse(text.strip().replace("−", "-"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _frozen(call: ast.expr | None, text: str, example: str) -> ScipyDistribution:
    from scipy import stats

    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name | ast.Attribute):
        raise InputError(f"{text!r} is not a distribution. Write one {example}.")
    written = ast.unparse(call.func).removeprefix("scipy.").removeprefix("stats.").lower()
    families = {k: v for k, v in vars(stats).items() if isinstance(v, stats.rv_continuous)}
    if (name := _FAMILIES.get(written, written)) not in families:
        hint = suggestion(name, [*_FAMILIES, *families])
        raise InputError(f"{text!r}: scipy.stats has no continuous distribution {name!r}. {hint}")
    names = _parameter_names(families[name])
    bare = names[: len(call.args)] if name in (written, "norm") else []
    keys = [*bare, *(k.arg if k.arg in names else str(k.arg).lower() for k in call.keywords)]
    values = [_number(node, text) for node in [*call.args, *(k.value for k in call.keywords)]]
    given = _translated(families[name], dict(zip(keys, values, strict=False)))
    if len(set(keys)) < len(values) or not set(names[:-2]) <= set(given) <= set(names):
        usage = ", ".join([*names[:-2], "loc=0", "scale=1"])
        words = ", or mean= and sd=" * (name in _WORDS or len(names) == 2)
        hint = _WORDS.get(name, "")
        raise InputError(f"{text!r}: the parameters are {name}({usage}){words}.{hint}")
    Distribution(frozen := families[name](**given), repr(text))
    is_seldom_shifted = len(names) > 2 or name in ("expon", "rayleigh")
    if is_seldom_shifted and "loc" in bare and given["loc"] and "scale" not in given:
        said = f"{given['loc']:g} is read as scipy's location, a shift, with a scale of 1."
        advice = f"Write scale={given['loc']:g} if it is the scale, or loc= if it is a shift."
        warnings.warn(f"{text!r}: {said} {advice}", ModelWarning, stacklevel=3)
    if "mu" in keys and name == "lognorm" and (given["scale"] > 1e13 or given["s"] > 5):
        said = "mu and sigma are those of the logarithm. For the quantity's, write mean= and sd=."
        warnings.warn(f"{text!r}: {said}", ModelWarning, stacklevel=3)
    return frozen


def _translated(family: Any, given: dict[str, float]) -> dict[str, float]:
    """scipy's parameters for an engineer's. Words that do not fit are left as they are."""
    with suppress(ArithmeticError, ValueError):
        match family.name, *sorted(given):
            case "norm", "mean" | "mu" as mean, "sd" | "sigma" as sd:
                return {"loc": given[mean], "scale": given[sd]}
            case "weibull_min", "beta", "eta":
                return {"c": given["beta"], "scale": given["eta"]}
            case "lognorm", "mu", "sigma":
                return {"s": given["sigma"], "scale": math.exp(given["mu"])}
            case "expon", "mean" | "rate":
                return {"scale": given["mean"] if "mean" in given else 1 / given["rate"]}
            case name, "mean", "sd" | "std" as sd if name in _WORDS or not family.shapes:
                return _by_moments(family, given["mean"], given[sd])
    shape = "shape" if family.shapes in given or "scale" not in given else family.shapes
    return {shape if key == "shape" else key: value for key, value in given.items()}


def _by_moments(family: Any, mean: float, sd: float) -> dict[str, float]:
    """A family with no shape is shifted and scaled. Otherwise sd / mean decides the shape."""
    from scipy.optimize import brentq
    from scipy.special import gammaln

    if not family.shapes:
        return {"loc": mean - sd / family.std() * family.mean(), "scale": sd / family.std()}
    spread = math.log1p((sd / mean) ** 2)  # ln(E[X²] / E[X]²)
    shape = {"lognorm": math.sqrt(spread), "gamma": (mean / sd) ** 2}.get(family.name, math.nan)
    if family.name == "weibull_min":
        shape = brentq(lambda k: gammaln(1 + 2 / k) - 2 * gammaln(1 + 1 / k) - spread, 0.01, 1e6)
    return {family.shapes: math.copysign(shape, sd), "scale": mean / family.mean(shape)}


def _number(node: ast.expr, text: str) -> float:
    try:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return float(value)
            case ast.Name(id="inf"):
                return math.inf
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return _number(operand, text) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=ast.Div(), left=left, right=right):
                return _number(left, text) / _number(right, text)
    except ArithmeticError:
        pass
    raise InputError(f"{text!r}: each parameter must be a number, such as 2, -1e-3 or 1/5.")


def _parameter_names(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


class Distribution:
    """One continuous scipy distribution, frozen or new-style, or its text, under one set of names.

    Parameters
    ----------
    source : distribution or str
        A frozen distribution such as ``norm(3, 0.5)``, a new-style one such as ``Normal(mu=3)``,
        or a text for `parse`. Each of its parameters must be one number.
    name : str, optional
        What the distribution is for, to open an error message with.
    stack : bool, optional
        Allow arrays as parameters, which make a stack of distributions.

    Attributes
    ----------
    pdf, logpdf, cdf, sf, ppf, isf : callable
        The functions that frozen distributions know by these names. They take arrays.
    support : tuple of float
        The least and the greatest value, which may be infinite.
    shape : tuple of int
        The shape of the stack; () for one distribution.
    source : distribution
        scipy's own object.

    Examples
    --------
    >>> from scipy import stats
    >>> from relbook.distributions import Distribution
    >>> [float(Distribution(d).sf(3)) for d in ("norm(3, 2)", stats.Normal(mu=3, sigma=2))]
    [0.5, 0.5]
    """

    def __init__(
        self, source: ScipyDistribution | str, name: str = "The distribution", stack: bool = False
    ) -> None:
        from scipy import stats

        if isinstance(source, Distribution):
            source = source.source
        elif isinstance(source, str):
            source = parse(source)
        elif isinstance(source, stats.rv_histogram):
            source = source()
        self._frozen = isinstance(getattr(source, "dist", None), stats.rv_continuous)
        kinds = {kind.__name__ for kind in type(source).__mro__}
        if isinstance(source, stats.rv_continuous):
            raise InputError(f"{name} needs its parameters: call it, {_EXAMPLE}.")
        if not self._frozen and not kinds & {"ContinuousDistribution", "Mixture"}:
            raise InputError(
                f"{name} must be a continuous scipy distribution, {_EXAMPLE}, "
                f"not {type(source).__name__}."
            )
        self.source: ScipyDistribution = source
        self.pdf, self.logpdf, self.cdf = source.pdf, source.logpdf, source.cdf
        if self._frozen:
            self.sf, self.ppf, self.isf = source.sf, source.ppf, source.isf
        else:
            self.sf, self.ppf, self.isf = source.ccdf, source.icdf, source.iccdf
        try:
            with np.errstate(all="ignore"):
                low, high = (np.asarray(end, dtype=float) for end in source.support())
        except (TypeError, ValueError):
            cause = "is not a number, or does not broadcast with the others"
            raise InputError(f"{name} has a parameter that {cause}.") from None
        self.shape: tuple[int, ...] = np.broadcast(low, high).shape
        if self.shape and not stack:
            raise InputError(f"{name} must be one distribution: give each parameter one value.")
        given = self.parameters
        placed = all(np.isfinite(given.get(key, 0.0)).all() for key in ("loc", "scale"))
        if not (placed and np.all(low <= high)):
            raise InputError(
                f"{name} has parameters outside their range. The location must be finite, the "
                "scale positive and finite, and each shape as scipy.stats documents it."
            )
        if self._frozen and source.dist.name == "vonmises":
            raise InputError(f"{name} lives on a circle. Use vonmises_line.")
        self.support = float(np.min(low, initial=np.inf)), float(np.max(high, initial=-np.inf))
        exact = self._frozen and source.dist.name in ("norm", "lognorm")
        self._exact = [np.asarray(x, float) for x in given.values() if exact]

    @property
    def parameters(self) -> dict[str, float]:
        """A frozen distribution's shapes, `loc` and `scale`, in that order. Else empty."""
        if not self._frozen:
            return {}
        names = _parameter_names(self.source.dist)
        given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, self.source.args, strict=False))}
        given |= self.source.kwds
        return {name: given[name] for name in names}

    def mean(self) -> float:
        """The mean.

        Returns
        -------
        float
            In the unit of the variable. It is infinite or NaN where there is none.

        Examples
        --------
        >>> from relbook.distributions import Distribution
        >>> Distribution("expon(scale=4)").mean()
        4.0
        """
        return float(self.source.mean())

    def std(self) -> float:
        """The standard deviation; of a stack, the largest.

        Returns
        -------
        float
            In the unit of the variable. It is infinite or NaN where there is none.

        Examples
        --------
        >>> from relbook.distributions import Distribution
        >>> Distribution("norm(3, 0.5)").std()
        0.5
        """
        spread = self.source.std() if self._frozen else self.source.standard_deviation()
        return float(np.max(spread))

    def sample(self, size: int | tuple[int, ...], seed: Seed = None) -> Array:
        """Independent random values.

        Parameters
        ----------
        size : int or tuple of int
            How many, or the shape of the array.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same values.

        Returns
        -------
        ndarray
            The values.

        Examples
        --------
        >>> from relbook.distributions import Distribution
        >>> Distribution("norm(3, 0.5)").sample((2, 5), seed=1).shape
        (2, 5)
        """
        rng = np.random.default_rng(seed)
        if self._frozen:
            return self.source.rvs(size=size, random_state=rng)
        return self.source.sample(size, rng=rng)

    def from_normal(self, u: ArrayLike) -> Array:
        """The value as far into this distribution as `u` is into the standard normal.

        That is F⁻¹(Φ(u)), with its digits kept in both tails. It is exact for a normal or
        lognormal distribution. For any other, u counts as at most 37.5, where Φ(−u) underflows.

        Parameters
        ----------
        u : array_like
            Standard normal values, which broadcast against a stack.

        Returns
        -------
        ndarray
            The values, in the unit of the variable.

        Examples
        --------
        >>> from relbook.distributions import Distribution
        >>> Distribution("norm(3, 0.5)").from_normal([-10, 10]).round(6).tolist()
        [-2.0, 8.0]
        """
        from scipy.special import ndtr

        u = np.asarray(u, dtype=float)
        if self._exact:
            *sigma, loc, scale = self._exact
            return loc + scale * (np.exp(sigma[0] * u) if sigma else u)
        tail, upper = ndtr(-np.minimum(np.abs(u), 37.5)), u > 0
        # scipy answers NaN without working, so each side costs only the values that it has.
        below, above = np.where(upper, np.nan, tail), np.where(upper, tail, np.nan)
        x = np.where(upper, self.isf(above), self.ppf(below))
        if (lost := np.isnan(x) & (tail < 1e-16)).any():  # scipy gives up close to a bound
            x = np.where(lost, np.where(upper, self.isf(0.0), self.ppf(0.0)), x)
        return x

    def __repr__(self) -> str:
        if not self._frozen:
            return str(self.source)
        values = ", ".join(f"{name}={value:.12g}" for name, value in self.parameters.items())
        return f"{self.source.dist.name}({values})"
