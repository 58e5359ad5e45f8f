"""A component is its probability of failing under a load, and a way to draw one at random."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from relbook import _checks
from relbook._arrays import Array, Numbers, plain
from relbook._errors import InputError
from relbook.distributions import Distribution
from relbook.structural import tails
from relbook.structural.functions import UserFunction
from relbook.structural.space import (
    Correlation,
    LimitState,
    Space,
    Variables,
    common_shape,
    is_random,
)


class Fragility(Protocol):
    """What a bundle needs of a component. `_shape` is that of its stack of designs."""

    _shape: tuple[int, ...]
    _dimension: int

    def _tails(self, loads: Array) -> tuple[Array, Array]:
        """The probabilities of failing and of holding, with the axes (load, *shape)."""

    def _fails(self, u: Array, loads: Array) -> NDArray[np.bool_]:
        """Whether the specimens u (variable, specimen) fail, each under its own load."""


class LoadedComponent:
    """A part that fails when ``limit_state(load=..., **variables)`` is negative.

    It is also called `Component`.

    Parameters
    ----------
    limit_state : callable
        A function of the variables and of `load` that is negative on failure.
    variables : mapping
        As in `structural.form`, without the load. Arrays make a stack of designs.
    correlation : mapping, optional
        Pearson's correlation for pairs of its variables, as in ``{("a", "b"): 0.5}``.
    method : {"form", "sampling"}
        FORM, or line sampling. That corrects FORM for the curvature of the limit state, and is
        smooth enough to optimise. Both warn where one design point is not enough.
    lines, seed : int
        The number of lines, and the seed that scrambles them.

    Examples
    --------
    >>> from relbook import load_sharing as ls
    >>> ls.Component(lambda area, load: 24 * area - load, {"area": "norm(5, 0.5)"})
    <Component of area, by form>
    """

    def __init__(
        self,
        limit_state: LimitState,
        variables: Variables,
        correlation: Correlation | None = None,
        *,
        method: str = "form",
        lines: int = 1024,
        seed: int = 0,
    ) -> None:
        _checks.choice(method, "method", ("form", "sampling"))
        if isinstance(variables, Mapping):
            if "load" in variables:
                raise InputError("Leave 'load' out of the variables: the bundle supplies it.")
            variables = {**variables, "load": 1.0}
        self._space = space = Space(limit_state, variables, correlation)
        self._shape, self._dimension = space.shape, space.dimension
        self._method, self._lines = method, _checks.whole(lines, "lines", 2, limit=2**22)
        self._seed = _checks.whole(seed, "seed")

    def failure_probability(self, load: ArrayLike) -> Numbers:
        """The probability of failing under a load, P(g < 0).

        Parameters
        ----------
        load : array_like
            The load on this component, in the limit state's unit. It broadcasts against the
            designs.

        Returns
        -------
        float or ndarray
            The probability for each design and load.

        Examples
        --------
        >>> from relbook import load_sharing as ls
        >>> tie = ls.Component(lambda area, load: 24 * area - load, {"area": "norm(5, 0.5)"})
        >>> tie.failure_probability([96, 120]).round(4)
        array([0.0228, 0.5   ])
        """
        return plain(self._both(_checks.numbers(load, "load"))[0])

    def _under(self, load: Array) -> Space:
        shape = common_shape({"the design": self._shape, "load": load.shape})
        return self._space.changed(fixed=self._space.fixed | {"load": load}, shape=shape)

    def _both(self, load: Array) -> tuple[Array, Array]:
        space = self._under(load)
        fails, holds = tails(space, self._lines if self._method == "sampling" else 1, self._seed)
        return fails.reshape(space.shape), holds.reshape(space.shape)

    def _tails(self, loads: Array) -> tuple[Array, Array]:
        column = loads.reshape(-1, *[1] * len(self._shape))
        step = max(1, 8192 // math.prod(self._shape))
        fails, holds = zip(
            *(self._both(column[at : at + step]) for at in range(0, len(loads), step)), strict=True
        )
        return np.concatenate(fails), np.concatenate(holds)

    def _fails(self, u: Array, loads: Array) -> NDArray[np.bool_]:
        return self._under(loads).defined_margin(u[:, None])[0] < 0

    def __repr__(self) -> str:
        names = ", ".join(self._space.maps)
        stack = f", designs {self._shape}" if self._shape else ""
        return f"<Component of {names}, by {self._method}{stack}>"


Component = LoadedComponent


class _Capacity:
    """A component given by the distribution of the load that breaks it."""

    _dimension = 1

    def __init__(self, distribution: Any) -> None:
        self._capacity = Distribution(distribution, "A component's capacity", stack=True)
        self._shape: tuple[int, ...] = self._capacity.shape

    def _tails(self, loads: Array) -> tuple[Array, Array]:
        column = loads.reshape(-1, *[1] * len(self._shape))
        return self._capacity.cdf(column), self._capacity.sf(column)

    def _fails(self, u: Array, loads: Array) -> NDArray[np.bool_]:
        return self._capacity.from_normal(u[0]) < loads


class _Curve:
    """A component given by its probability of failure as a function of the load."""

    _dimension = 1
    _shape: tuple[int, ...] = ()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = UserFunction(
            lambda load: function(load), "A component's function", ["load"]
        )

    def _tails(self, loads: Array) -> tuple[Array, Array]:
        fails = _checks.numbers(self._function({"load": loads}), "A probability of failure", 0, 1)
        return fails, 1 - fails

    def _fails(self, u: Array, loads: Array) -> NDArray[np.bool_]:
        return ndtr(u[0]) < self._tails(loads)[0]


def fragility(component: object) -> Fragility:
    if isinstance(component, LoadedComponent):
        return component
    if is_random(component):
        return _Capacity(component)
    if callable(component):
        return _Curve(component)
    raise InputError(
        "A component must be a Component, the scipy distribution of its capacity, or a function "
        f"from load to probability of failure, not {_checks.brief(component)}."
    )
