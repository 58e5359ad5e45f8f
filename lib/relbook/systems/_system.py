"""A system's structure: which sets of working components keep it working."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import comb, prod
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.systems._compile import compile_logic
from relbook.systems._diagram import Diagram
from relbook.systems._logic import Logic, leaf
from relbook.systems._minimal import MinimalSets
from relbook.systems._signature import working_states

MAX_COMPONENTS = 100_000
MAX_TEXT = 1_000_000
BRIDGE_PATHS = ((0, 3), (1, 4), (0, 2, 4), (1, 2, 3))

Values = Mapping[str, ArrayLike] | float
Step = tuple[str, int, str, bool, bool, tuple[int, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class System(Shown):
    """A structure, made by `series`, `parallel`, `k_out_of_n` and the like.

    It is an expression tree. `kind` is "component" (with a `name`), "series", "parallel",
    "k_out_of_n", "consecutive" (with `good` and `circular`) or "bridge". In the three after
    "component", `k` of the `parts` must work. A name that occurs twice is one component.

    Probabilities are given as a mapping from name to a number or an array (arrays broadcast), or
    as one number for all components. Components are independent.
    """

    kind: str
    k: int = 1
    parts: tuple["System", ...] = ()
    name: str = ""
    good: bool = False
    circular: bool = False

    @cached_property
    def components(self) -> tuple[str, ...]:
        """The names, in order of first appearance."""
        names = tuple(name for kind, _, name, *_ in self._steps if kind == "component")
        if len(names) > MAX_COMPONENTS:
            raise LimitError(f"A system may have {MAX_COMPONENTS:,} components at most.")
        return names

    def reliability(self, p: Values) -> Any:
        """The probability that the system works, from the components' reliabilities."""
        works = self._probabilities(p, "reliability")
        return plain(self._diagram.probabilities(works, 1 - works)[0])

    def unreliability(self, q: Values) -> Any:
        """The probability that it has failed, from the components'. Exact however small."""
        fails = self._probabilities(q, "unreliability")
        return plain(self._diagram.probabilities(1 - fails, fails)[1])

    def probabilities(self, p: Values, q: Values) -> tuple[Any, Any]:
        """Reliability and unreliability together, each to full relative precision."""
        works, fails = self._diagram.probabilities(*self._both(p, q))
        return plain(works), plain(fails)

    def birnbaum(self, p: Values, q: Values | None = None) -> dict[str, Any]:
        """Each component's ∂R/∂p. Give `q` too where 1 - p would lose its digits."""
        slopes = self._diagram.gradient(*self._both(p, q))
        return dict(zip(self.components, map(plain, np.maximum(slopes, 0.0)), strict=True))

    def works(self, states: Mapping[str, ArrayLike]) -> Any:
        """The structure function, for states that are True (working) or False, or arrays."""
        given = self._stack(states, "state", None)
        if given.dtype != bool and not np.isin(given, (0, 1)).all():
            raise InputError("A state must be True or 1 (working), or False or 0 (failed).")
        leaves, up = iter(given.astype(bool, copy=False)), []
        for kind, k, _, good, circular, parts in self._steps:
            if kind == "component":
                up.append(next(leaves))
                continue
            inputs = np.array([up[part] for part in parts])
            if kind == "bridge":
                up.append(np.any([inputs[list(path)].all(0) for path in BRIDGE_PATHS], axis=0))
            elif kind == "consecutive":
                run = np.zeros(inputs.shape[1:], np.int32)
                found = run > 0
                for state in [*inputs, *inputs[: k - 1 if circular else 0]]:
                    run = (run + 1) * (state == good)
                    found = found | (run >= k)
                up.append(found == good)
            else:
                up.append(inputs.sum(0, dtype=np.int32) >= k)
        return plain(up[-1])

    def signature(self) -> tuple[Fraction, ...]:
        """Samaniego's signature: the probability that the i-th failure is the fatal one."""
        return tuple(more - fewer for more, fewer in pairwise(self._survival[::-1]))

    def survival_signature(self, types: Mapping[str, Hashable] | None = None) -> NDArray[Any]:
        """The probability of working, given how many components of each type work.

        An array of Fractions with one axis for each type, in order of first appearance in `types`,
        a mapping from name to type. By default there is one type, and entry l is for l working.
        """
        if types is None:
            return self._survival.copy()
        if not isinstance(types, Mapping):
            raise InputError("types must map each component's name to its type.")
        kinds = self._each(types, "type")
        if not all(isinstance(kind, Hashable) for kind in kinds):
            raise InputError("A type must be a name or a number.")
        axis = {kind: i for i, kind in enumerate(dict.fromkeys(types.values()))}
        return self._fractions([axis[kind] for kind in kinds])

    def minimal_paths(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The minimal sets of components whose working is enough, shortest first."""
        return self._minimal(True, max_order)

    def minimal_cuts(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The minimal sets of components whose failure is fatal, shortest first."""
        return self._minimal(False, max_order)

    def __str__(self) -> str:
        from relbook.systems._parse import written

        if len(text := written(self, MAX_TEXT)) > MAX_TEXT:
            raise LimitError(f"Written out, this system is longer than {MAX_TEXT:,} characters.")
        return text

    def __repr__(self) -> str:
        from relbook.systems._parse import written

        text = written(self, 200)
        return f"<System {text if len(text) <= 200 else text[:197] + '...'}>"

    def __eq__(self, other: object) -> bool:
        """Equal as written. Two ways to write one structure function are not equal."""
        return isinstance(other, System) and self._steps == other._steps

    def __hash__(self) -> int:
        return hash(self._steps)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_steps, (self._steps,)

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        """The distinct subsystems, parts first, each naming its parts by position."""
        steps: dict[Step, int] = {}
        position: dict[int, int] = {}
        stack = [(self, False)]
        while stack:
            node, ready = stack.pop()
            if ready:
                parts = tuple(position[id(part)] for part in node.parts)
                step = (node.kind, node.k, node.name, node.good, node.circular, parts)
                position[id(node)] = steps.setdefault(step, len(steps))
            elif id(node) not in position:
                stack += [(node, True), *((part, False) for part in reversed(node.parts))]
        return tuple(steps)

    @cached_property
    def _diagram(self) -> Diagram:
        logic, index = Logic(len(self.components)), iter(range(len(self.components)))
        made: list[int] = []
        for kind, k, _, good, circular, parts in self._steps:
            up = [made[part] for part in parts]
            if kind == "component":
                made.append(leaf(next(index)))
            elif kind == "bridge":
                made.append(logic.any_of(logic.all_of(up[i] for i in way) for way in BRIDGE_PATHS))
            elif kind == "consecutive":
                line = [literal ^ (not good) for literal in up + up[: k - 1 if circular else 0]]
                made.append(logic.any_of(_runs(logic, k, line)) ^ (not good))
            else:
                made.append(logic.at_least(k, up))
        return compile_logic(logic, made[-1])

    @cached_property
    def _survival(self) -> NDArray[Any]:
        n = len(self.components)
        counting = self.kind in ("series", "parallel", "k_out_of_n")
        if counting and len(self.parts) == n == len(self._steps) - 1:
            return np.array([Fraction(up >= self.k) for up in range(n + 1)])
        return self._fractions([0] * n)

    def _fractions(self, types: list[int]) -> NDArray[Any]:
        counts: Any = working_states(self._diagram, types)
        ways = [[comb(length - 1, up) for up in range(length)] for length in counts.shape]
        for at in np.ndindex(counts.shape):
            counts[at] = Fraction(counts[at], prod(w[up] for w, up in zip(ways, at, strict=True)))
        return counts

    def _minimal(self, state: bool, max_order: int | None) -> list[tuple[str, ...]]:
        sets = MinimalSets(self._diagram, state).listed(checked_order(max_order))
        return [tuple(self.components[i] for i in members) for members in sets]

    def _each(self, values: Mapping[Any, Any], what: str) -> list[Any]:
        named = {str(name): value for name, value in values.items()}
        if len(named) < len(values):
            raise InputError(f"A component's {what} is given twice, by number and by name.")
        if unknown := named.keys() - self.components:
            name = min(unknown)
            raise InputError(f"There is no component {name!r}. {suggestion(name, self.components)}")
        if missing := [name for name in self.components if name not in named]:
            raise InputError(f"Component {missing[0]!r} has no {what}. Give one for each.")
        return [named[name] for name in self.components]

    def _stack(self, values: Any, what: str, dtype: type | None) -> NDArray[Any]:
        if hasattr(values, "items"):
            each = self._each(dict(values.items()), what)
        elif np.isscalar(values):
            each = [values] * len(self.components)
        else:
            raise InputError(
                f"Give the {what} as a mapping from each component's name to its value, or as one "
                f"number for all, not as {type(values).__name__}."
            )
        arrays = []
        for name, value in zip(self.components, each, strict=True):
            try:
                arrays.append(np.asarray(value))
            except ValueError:
                arrays.append(np.asarray(None))
            if arrays[-1].dtype.kind not in "biuf":
                if not isinstance(value, Fraction):
                    raise InputError(
                        f"The {what} of {name!r} must be a number or an array of them."
                    )
                arrays[-1] = np.asarray(float(value))
        shapes = sorted({array.shape for array in arrays})
        try:
            return np.array(np.broadcast_arrays(*arrays) if len(shapes) > 1 else arrays, dtype)
        except ValueError:
            raise InputError(
                f"Arrays of {what} must broadcast, but have shapes {shapes}."
            ) from None

    def _probabilities(self, values: Values, what: str) -> NDArray[np.float64]:
        stack = self._stack(values, what, float)
        if (bad := ~((stack >= 0) & (stack <= 1))).any():
            at = tuple(np.argwhere(bad)[0])
            name = self.components[at[0]]
            raise InputError(f"The {what} of {name!r} is {stack[at]}; it must be from 0 to 1.")
        return stack

    def _both(self, p: Values, q: Values | None) -> tuple[NDArray[Any], NDArray[Any]]:
        works = self._probabilities(p, "reliability")
        if q is None:
            return works, 1 - works
        fails = self._probabilities(q, "unreliability")
        if works.shape != fails.shape:
            raise InputError(
                f"p and q must have one shape, not {works.shape[1:]} and {fails.shape[1:]}."
            )
        if (bad := np.abs(works + fails - 1) > 1e-6).any():
            name = self.components[np.argwhere(bad)[0][0]]
            raise InputError(f"The reliability and unreliability of {name!r} must add up to 1.")
        return works, fails


def checked_order(max_order: object) -> int | None:
    if max_order is None:
        return None
    if isinstance(max_order, bool) or not isinstance(max_order, Integral) or int(max_order) < 0:
        raise InputError(f"max_order must be a whole number from 0 up, not {max_order!r}.")
    return int(max_order)


def _runs(logic: Logic, k: int, line: list[int]) -> list[int]:
    """The AND of every k neighbours, from overlapping runs that double in length."""
    length = 1
    while length < k:
        step = min(length, k - length)
        line = [logic.all_of(pair) for pair in zip(line, line[step:], strict=False)]
        length += step
    return line


def _from_steps(steps: tuple[Step, ...]) -> System:
    made: list[System] = []
    for kind, k, name, good, circular, parts in steps:
        made.append(System(kind, k, tuple(made[part] for part in parts), name, good, circular))
    return made[-1]
