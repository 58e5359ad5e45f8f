"""A limit state as a function g(u) of independent standard normal variables.

Each random variable is x = F⁻¹(Φ(z)), where z = u, or z = L·u if the variables are correlated.
A *stack* of designs is an array of problems that share the limit state, and are solved at once.
"""

import math
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook import _checks
from relbook._arrays import Array, plain
from relbook._budget import Budget, Calls
from relbook._errors import InputError, LimitError, ModelWarning
from relbook.distributions import Distribution
from relbook.structural import _nataf
from relbook.structural.functions import UserFunction

LimitState: TypeAlias = Callable[..., ArrayLike]  # negative on failure
Modes: TypeAlias = LimitState | Sequence[LimitState]  # a list fails if any of them does
Variables: TypeAlias = Mapping[str, object]  # scipy distributions, their text, or numbers
Correlation: TypeAlias = Mapping[tuple[str, str], float]

FAR = 37.5  # the normal tail beyond it is below the smallest float
MAX_VARIABLES = 100
MAX_DRAWS = 2_000_000_000
MAX_WORK = 20_000_000  # designs × (random variables + 1)²: bounds the memory


def is_random(value: object) -> bool:
    """Whether this is meant as a distribution, and not as a number."""
    return isinstance(value, str) or hasattr(value, "ppf") or hasattr(value, "icdf")


def common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape of the stack of designs that these named arrays make."""
    if empty := [name for name, shape in shapes.items() if 0 in shape]:
        raise InputError(f"{empty[0]!r} is empty. Give at least one number.")
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name!r} has {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"The shapes must broadcast together, but {listed}.") from None


def limit_draws(draws: float, advice: str) -> None:
    """Refuse a sampling run that would take too long."""
    if draws > (budget := Budget(MAX_DRAWS, f"A run of {draws:.2g} draws", advice)).total:
        raise budget.refusal(f"{budget.total:.2g} draws")


class Space:
    """g(u) for `size` designs. Arrays of points have the axes (variable, point, design).

    `maps` takes each random variable's z to its x, and `factor` is L, or None. `modes` holds the
    limit states, of which g is the least. They share one count of `calls`. `step` is the least
    step of FORM's finite differences, in standard deviations.
    """

    step = 2.0**-11

    def __init__(
        self, limit_state: Modes, variables: Variables, correlation: Any, max_calls: Any = None
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(n, str) for n in variables):
            raise InputError(
                "variables must map each argument of the limit state to a scipy distribution "
                f"or a number, not {_checks.brief(variables)}."
            )
        calls = self.calls = Calls(max_calls, "Calling the limit state")
        named: dict[str, Any] = {"The limit state": limit_state}
        if isinstance(limit_state, list | tuple) and limit_state:
            named = {f"Limit state {i}": mode for i, mode in enumerate(limit_state, 1)}
        self.modes = [UserFunction(g, what, variables, True, calls) for what, g in named.items()]
        random: dict[str, Distribution] = {}
        self.fixed: dict[str, Array] = {}
        for name, value in variables.items():
            if is_random(value):
                random[name] = Distribution(value, f"Variable {name!r}", stack=True)
            else:
                self.fixed[name] = _checks.numbers(value, f"Variable {name!r}")
        if not random:
            raise InputError("No variable is random. Give at least one as a scipy distribution.")
        if len(random) > MAX_VARIABLES:
            raise LimitError(
                f"There are {len(random)} random variables; the limit is {MAX_VARIABLES}.",
                advice="Fix those that matter least at their means.",
            )
        self.shape = common_shape({name: x.shape for name, x in (random | self.fixed).items()})
        self.dimension = len(random)
        self.maps: dict[str, Callable[[Array], Array]]
        self.maps = {name: x.from_normal for name, x in random.items()}
        if correlation is not None:
            self.limit_size()
        self.factor = None if correlation is None else _nataf.factor(random, correlation)

    @property
    def size(self) -> int:
        """The number of designs."""
        return math.prod(self.shape)

    @property
    def left(self) -> int:
        """The number of points that each design can still afford."""
        return self.calls.left // (self.size * len(self.modes))

    def limit_size(self) -> None:
        """Refuse a stack whose matrices, one for each design, would take too much memory."""
        task = f"A stack of {self.size:,} designs with {self.dimension} random variables"
        budget = Budget(MAX_WORK, task, "Pass them in several batches.")
        if self.size > (most := max(1, budget.total // (self.dimension + 1) ** 2)):
            raise budget.refusal(f"{most:,.0f} designs at once")

    def each(self) -> list["Space"]:
        """Each mode of failure alone."""
        return [self.changed(modes=[mode]) for mode in self.modes]

    def changed(self, **changes: object) -> "Space":
        """A copy with other attributes."""
        other = copy(self)
        vars(other).update(changes)
        return other

    def shaped(self, array: NDArray[Any]) -> Any:
        """One value for each design, in the shape of the stack: a plain number for one design."""
        return plain(array.reshape(self.shape))

    def values(self, u: Array) -> dict[str, Array]:
        """The random variables in their own units, each with the axes (point, *shape)."""
        z = u.reshape(*u.shape[:2], *self.shape)
        if self.factor is not None:
            z = np.einsum("...ij,jp...->ip...", self.factor, z, optimize=z.size > 10_000)
        return {name: x(row) for (name, x), row in zip(self.maps.items(), z, strict=True)}

    def margin(self, u: Array) -> Array:
        """g at each point of each design; NaN where the limit state is not defined."""
        with np.errstate(all="ignore"):
            values = self.values(u) | self.fixed
            return reduce(np.minimum, (mode(values) for mode in self.modes)).reshape(u.shape[1:])

    def defined_margin(self, u: Array, margin: Array | None = None) -> Array:
        """g where a NaN would bias a probability, and so is an error. `margin` is g, if known."""
        margin = self.margin(u) if margin is None else margin
        if np.isnan(margin).any():
            point, design = np.argwhere(np.isnan(margin))[0]
            faults = "".join(f" It counts as NaN since {m.fault}." for m in self.modes if m.fault)
            raise InputError(
                f"The limit state is NaN at {self.describe(u[:, point], design)}.{faults} "
                "Make it return a negative number where the component has failed."
            ) from next((mode.error for mode in self.modes if mode.fault), None)
        return margin

    def warn_of_faults(self) -> None:
        """Name a point at which the function gave no real number, although an answer was found."""
        for mode in (mode for mode in self.modes if mode.fault):
            text, mode.fault = f"{mode.what} counted as NaN at some points: {mode.fault}.", ""
            warnings.warn(text, ModelWarning, stacklevel=3)

    def warn_of_calls(self, also: str = "") -> None:
        """Say what `max_calls` could not pay for."""
        text = f"max_calls={self.calls.limit:,} is too few to search for other regions of failure"
        warnings.warn(f"{text}{also}, so the probability may be too low.", ModelWarning, 4)

    def describe(self, u: Array, design: int) -> str:
        """One design's variables, for a message. `u` has the axes (variable, design)."""
        values = self.values(u[:, None]) | self.fixed
        return ", ".join(
            f"{name} = {np.broadcast_to(value, (1, *self.shape)).flat[design]:.6g}"
            for name, value in values.items()
        )

    def which(self, chosen: NDArray[np.bool_]) -> str:
        """The designs that a message is about."""
        medians = self.describe(np.zeros((self.dimension, self.size)), int(chosen.argmax()))
        count = f"for {chosen.sum():,} of {self.size:,} designs, as " if self.size > 1 else ""
        return f"{count}at the medians {textwrap.shorten(medians, 200, placeholder=' ...')}"
