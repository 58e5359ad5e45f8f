"""A limit state as a function of independent standard normal variables, for a stack of designs."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from scipy.special import ndtr

from relbook._errors import InputError, LimitError
from relbook.distributions import Distribution
from relbook.load_sharing import _inputs
from relbook.load_sharing._inputs import Array

FAR = 37.5  # the normal tail beyond it is below the smallest float
MAX_VARIABLES = 100


def is_random(value: object) -> bool:
    return isinstance(value, str) or hasattr(value, "ppf") or hasattr(value, "icdf")


class Variable:
    """A scipy distribution or its text. Unlike `Distribution`, its parameters may be arrays."""

    def __init__(self, distribution: Any, name: str) -> None:
        from scipy import stats

        if isinstance(distribution, str | stats.rv_histogram | Distribution):
            distribution = Distribution(distribution, name).source
        family = getattr(distribution, "dist", None)
        if isinstance(distribution, type | stats.rv_continuous):
            raise InputError(f"{name} needs its parameters, as in norm(10, 2).")
        discrete = any("Discrete" in kind.__name__ for kind in type(distribution).__mro__)
        if discrete or isinstance(family or distribution, stats.rv_discrete):
            raise InputError(f"{name} must be a continuous distribution, not a discrete one.")
        frozen = hasattr(distribution, "ppf")
        self.cdf, self.sf = distribution.cdf, distribution.sf if frozen else distribution.ccdf
        self.quantile = distribution.ppf if frozen else distribution.icdf
        self.upper_quantile = distribution.isf if frozen else distribution.iccdf
        median = np.empty(0)
        with np.errstate(all="ignore"), suppress(TypeError, ValueError):
            self._closed_form = _closed_form(distribution, getattr(family, "name", ""))
            median = np.asarray(self.at(np.zeros(())), dtype=float)
        if median.size == 0 or not np.isfinite(median).all():
            raise InputError(
                f"{name} has parameters that its distribution does not allow. "
                "They must be finite numbers that broadcast together, and a scale must be positive."
            )
        self.shape = median.shape

    def at(self, u: Array) -> Array:
        """The value with the same cumulative probability as the standard normal `u`."""
        if self._closed_form:
            return self._closed_form(u)
        tail = ndtr(-np.minimum(np.abs(u), FAR))
        x = np.where(u < 0, self.quantile(tail), self.upper_quantile(tail))
        if (lost := np.isnan(x) & (tail < 1e-16)).any():  # scipy gives up close to a bound
            x = np.where(lost, np.where(u < 0, self.quantile(0.0), self.upper_quantile(0.0)), x)
        return x


def _closed_form(frozen: Any, family: str) -> Callable[[Array], Array] | None:
    """The exact map for the two families that have one: faster, and with no last quantile."""
    if family not in ("norm", "lognorm"):
        return None
    names = ("loc", "scale") if family == "norm" else ("s", "loc", "scale")
    given = {"s": 1, "loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False))
    s, loc, scale = (np.asarray((given | frozen.kwds)[key], dtype=float) for key in given)
    if (s <= 0).any() or (scale <= 0).any():
        raise ValueError
    if family == "norm":
        return lambda u: loc + scale * u
    return lambda u: loc + scale * np.exp(s * u)


class Space:
    """g(u) for `size` designs. Arrays of points have the axes (variable, point, design)."""

    def __init__(self, limit_state: Callable[..., Any], variables: Mapping[str, Any]) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(n, str) for n in variables):
            raise InputError(
                "variables must map each argument of the limit state to a scipy distribution "
                f"or a number, not {_inputs.brief(variables)}."
            )
        _inputs.accepts(limit_state, "The limit state", variables)
        self.limit_state = limit_state
        self.random: dict[str, Variable] = {}
        self.fixed: dict[str, Array] = {}
        for name, value in variables.items():
            if is_random(value):
                self.random[name] = Variable(value, f"Variable {name!r}")
            else:
                self.fixed[name] = _inputs.numbers(value, f"Variable {name!r}")
        if not self.random:
            raise InputError("No variable is random. Give at least one as a scipy distribution.")
        if len(self.random) > MAX_VARIABLES:
            raise LimitError(
                f"There are {len(self.random)} random variables; the limit is {MAX_VARIABLES}. "
                "Fix those that matter least at their means."
            )
        shapes = {name: value.shape for name, value in self.random.items()}
        self.shape = _inputs.common_shape(shapes | {n: v.shape for n, v in self.fixed.items()})
        self.dimension = len(self.random)

    def under(self, load: Array) -> "Space":
        """The same variables, with `load` as one more that is fixed."""
        loaded = copy(self)
        loaded.fixed = self.fixed | {"load": load}
        loaded.shape = _inputs.common_shape({"the design": self.shape, "load": load.shape})
        return loaded

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def values(self, u: Array) -> dict[str, Array]:
        """The random variables in their own units, each with the axes (point, *shape)."""
        shaped = u.reshape(*u.shape[:2], *self.shape)
        return {name: x.at(row) for (name, x), row in zip(self.random.items(), shaped, strict=True)}

    def margin(self, u: Array) -> Array:
        """g at each point of each design; NaN where the limit state is not defined."""
        with np.errstate(all="ignore"):
            result = _inputs.call(self.limit_state, self.values(u) | self.fixed)
        shape = (u.shape[1], *self.shape)
        return _inputs.returned(result, "The limit state", shape).reshape(u.shape[1:])

    def defined_margin(self, u: Array) -> Array:
        """g where a NaN would bias a probability, and so is an error."""
        margin = self.margin(u)
        if np.isnan(margin).any():
            point, design = np.argwhere(np.isnan(margin))[0]
            raise InputError(
                f"The limit state is NaN at {self.describe(u[:, point], design)}. "
                "Make it return a negative number where the component has failed."
            )
        return margin

    def describe(self, u: Array, design: int) -> str:
        """One design's variables, for a message. `u` has the axes (variable, design)."""
        values = self.values(u[:, None]) | self.fixed
        return ", ".join(
            f"{name} = {np.broadcast_to(value, (1, *self.shape)).flat[design]:.6g}"
            for name, value in values.items()
        )
