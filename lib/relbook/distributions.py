"""Continuous distributions are scipy's own: read from safe text, and seen through one adapter."""

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._errors import InputError, suggestion

__all__ = ["Distribution", "parse"]

_Array = NDArray[np.float64]
_EXAMPLE = "such as norm(3, 0.5) or weibull_min(3, scale=2)"
_LONGEST_TEXT = 500
# Everyday names are pointed to scipy's and not accepted, since their parameters differ.
_EVERYDAY = {
    "normal": "norm(mean, standard deviation)",
    "gaussian": "norm(mean, standard deviation)",
    "exponential": "expon(scale=mean)",
    "weibull": "weibull_min(shape, scale=...)",
    "lognormal": "lognorm(sigma, scale=median)",
    "gumbel": "gumbel_r(loc, scale) for maxima or gumbel_l(loc, scale) for minima",
    "triangular": "triang(c, loc, scale)",
}


def parse(text: str) -> Any:
    """The frozen scipy distribution that `text` names. The text is never run as code.

    >>> float(parse("weibull_min(1, scale=2)").mean())
    2.0
    """
    from scipy import stats

    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise InputError(f"A distribution must be a short text {_EXAMPLE}, not {text!r:.60}.")
    try:
        call = ast.parse(text.strip().replace("−", "-"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        call = None
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name | ast.Attribute):
        raise InputError(f"{text!r} is not a distribution. Write one {_EXAMPLE}.")
    name = ast.unparse(call.func).removeprefix("scipy.").removeprefix("stats.").lower()
    families = {k: v for k, v in vars(stats).items() if isinstance(v, stats.rv_continuous)}
    if name not in families:
        hint = f"Write {_EVERYDAY[name]}." if name in _EVERYDAY else suggestion(name, families)
        raise InputError(f"{text!r}: scipy.stats has no continuous distribution {name!r}. {hint}")
    names = _parameter_names(families[name])
    given = [*names[: len(call.args)], *(keyword.arg for keyword in call.keywords)]
    if (
        len(call.args) > len(names)
        or len(set(given)) < len(given)
        or not set(names[:-2]) <= set(given) <= set(names)
    ):
        usage = ", ".join([*names[:-2], "loc=0", "scale=1"])
        raise InputError(f"{text!r}: the parameters are {name}({usage}).")
    values = [_number(node, text) for node in [*call.args, *(k.value for k in call.keywords)]]
    frozen = families[name](**dict(zip(map(str, given), values, strict=True)))
    Distribution(frozen, repr(text))
    return frozen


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

    `pdf`, `logpdf`, `cdf`, `sf`, `ppf` and `isf` take arrays. `source` is scipy's object.
    `name` says in error messages what the distribution is for.
    """

    source: Any
    support: tuple[float, float]
    pdf: Callable[[ArrayLike], _Array]
    logpdf: Callable[[ArrayLike], _Array]
    cdf: Callable[[ArrayLike], _Array]
    sf: Callable[[ArrayLike], _Array]
    ppf: Callable[[ArrayLike], _Array]
    isf: Callable[[ArrayLike], _Array]

    def __init__(self, source: Any, name: str = "The distribution") -> None:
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
        self.source = source
        self.pdf, self.logpdf, self.cdf = source.pdf, source.logpdf, source.cdf
        if self._frozen:
            self.sf, self.ppf, self.isf = source.sf, source.ppf, source.isf
        else:
            self.sf, self.ppf, self.isf = source.ccdf, source.icdf, source.iccdf
        try:
            with np.errstate(all="ignore"):
                low, high = source.support()
        except TypeError:
            raise InputError(f"{name} has a parameter that is not a number.") from None
        if np.ndim(low) or np.ndim(high):
            raise InputError(f"{name} must be one distribution: give each parameter one value.")
        given = self.parameters
        placed = all(np.isfinite(given.get(key, 0.0)) for key in ("loc", "scale"))
        if not (placed and low <= high):
            raise InputError(
                f"{name} has parameters outside their range. The location must be finite, the "
                "scale positive and finite, and each shape as scipy.stats documents it."
            )
        if self._frozen and source.dist.name == "vonmises":
            raise InputError(f"{name} lives on a circle. Use vonmises_line.")
        self.support = float(low), float(high)

    @property
    def parameters(self) -> dict[str, Any]:
        """A frozen distribution's shapes, `loc` and `scale`, in that order. Else empty."""
        if not self._frozen:
            return {}
        names = _parameter_names(self.source.dist)
        given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, self.source.args, strict=False))}
        given |= self.source.kwds
        return {name: given[name] for name in names}

    def mean(self) -> float:
        """The mean: infinite or NaN where there is none."""
        return float(self.source.mean())

    def std(self) -> float:
        """The standard deviation: infinite or NaN where there is none."""
        return float(self.source.std() if self._frozen else self.source.standard_deviation())

    def sample(self, size: int | tuple[int, ...], seed: Any = None) -> _Array:
        """Random values. `seed` is an integer or a numpy Generator."""
        rng = np.random.default_rng(seed)
        if self._frozen:
            return self.source.rvs(size=size, random_state=rng)
        return self.source.sample(size, rng=rng)

    def from_normal(self, u: ArrayLike) -> _Array:
        """The value as far into this distribution as `u` is into the standard normal.

        That is F⁻¹(Φ(u)), with its digits kept in both tails.
        """
        from scipy.special import ndtr

        u = np.asarray(u, dtype=float)
        tail, upper, x = np.asarray(ndtr(-np.abs(u))), u > 0, np.empty(u.shape)
        for side, inverse in ((upper, self.isf), (~upper, self.ppf)):
            if side.any():
                x[side] = inverse(tail[side])
        return x

    def __repr__(self) -> str:
        if not self._frozen:
            return str(self.source)
        values = ", ".join(f"{name}={value:.12g}" for name, value in self.parameters.items())
        return f"{self.source.dist.name}({values})"
