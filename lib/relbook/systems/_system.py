"""A system's structure, and what follows from it when the components are independent.

The structure function φ says whether the system works, given the components' states x. Everything
here comes from one identity, the pivotal decomposition on a component i of reliability pᵢ::

    R = E[φ(x)] = pᵢ · R(given that i works) + (1 - pᵢ) · R(given that i has failed)

A decision diagram (in `_diagram/`) applies it to one component after another, and solves equal
subproblems once.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relbook import _checks
from relbook._arrays import Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.systems import _values
from relbook.systems._diagram._function import Function
from relbook.systems._diagram._polynomial import working_states
from relbook.systems._network import Link
from relbook.systems._steps import Flags, Step, as_logic, works
from relbook.systems._text import written
from relbook.systems._values import Values

MAX_COMPONENTS = 100_000
MAX_TEXT = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class System(Shown):
    """Which sets of working components keep a system working.

    Make one with `series`, `parallel`, `k_out_of_n`, `network` and the like, or from text with
    `parse`. It is an expression whose parts are systems too. A name that occurs twice is one
    component. Components fail independently. ``str(system)`` gives its text, and two systems are
    equal if they are written alike. In a notebook it shows itself as a block diagram.

    Attributes
    ----------
    kind : str
        "component", "series", "parallel", "k_out_of_n", "consecutive", "bridge" or "network".
    k : int
        How many of the parts must work; for "consecutive", the length of the run.
    parts : tuple of System
        The subsystems, as written.
    name : str
        The name of a "component".
    good, circular : bool
        For "consecutive": whether it is of kind G, and whether it is a ring.
    links : tuple of (str, str)
        For "network": the two nodes that each part joins.
    terminals : tuple of str
        For "network": the nodes that must be connected.

    Examples
    --------
    >>> from relbook import systems
    >>> plant = systems.series("power", systems.parallel("pump A", "pump B"))
    >>> plant
    <System series(power, parallel('pump A', 'pump B'))>
    >>> plant.kind, plant.parts[0].name
    ('series', 'power')
    """

    kind: str
    k: int = 1
    parts: tuple[System, ...] = ()
    name: str = ""
    good: bool = False
    circular: bool = False
    links: tuple[Link, ...] = ()
    terminals: tuple[str, ...] = ()

    @cached_property
    def components(self) -> tuple[str, ...]:
        """The components' names, in order of first appearance."""
        names = tuple(step.name for step in self._outline if step.kind == "component")
        if len(names) > MAX_COMPONENTS:
            raise too_many_components()
        return names

    def reliability(self, p: Values) -> Numbers:
        """The probability that the system works, R = P(φ(x) = 1), exactly.

        Parameters
        ----------
        p : float or mapping
            The probability that each component works: a mapping from its name to a number or an
            array, or one number for all. Arrays broadcast, so many cases are solved at once.

        Returns
        -------
        float or ndarray
            One reliability for each case.

        Examples
        --------
        >>> from relbook import systems
        >>> pumps = systems.parallel("a", "b")
        >>> round(pumps.reliability(0.9), 6)
        0.99
        >>> pumps.reliability({"a": 0.9, "b": [0.0, 0.5]}).round(6).tolist()
        [0.9, 0.95]
        """
        return plain(self._function.diagram.probabilities(*_values.both(self.components, p))[0])

    def unreliability(self, q: Values) -> Numbers:
        """The probability that the system has failed, from the components' failure probabilities.

        It is never found as 1 - R, so it keeps its digits however small it is.

        Parameters
        ----------
        q : float or mapping
            The probability that each component has **failed**, in the form that `reliability`
            takes.

        Returns
        -------
        float or ndarray
            One probability of failure for each case.

        Examples
        --------
        >>> from relbook import systems
        >>> f"{systems.parallel('a', 'b').unreliability(1e-12):.3g}"
        '1e-24'
        """
        fails = _values.probabilities(self.components, q, "unreliability")
        return plain(self._function.diagram.probabilities(1 - fails, fails)[1])

    def probabilities(self, p: Values, q: Values) -> tuple[Numbers, Numbers]:
        """Reliability and unreliability together, each to full relative precision.

        Parameters
        ----------
        p, q : float or mapping
            The probabilities that each component works and that it has failed, in the form that
            `reliability` takes. They must add up to 1.

        Returns
        -------
        reliability, unreliability : float or ndarray

        Examples
        --------
        >>> from relbook import systems
        >>> systems.series("a", "b").probabilities(1.0, 1e-20)
        (1.0, 2e-20)
        """
        up, down = self._function.diagram.probabilities(*_values.both(self.components, p, q))
        return plain(up), plain(down)

    def birnbaum(self, p: Values, q: Values | None = None) -> dict[str, Numbers]:
        """Birnbaum's importance: the probability that each component decides the outcome.

        ::

            ∂R/∂pᵢ = R(given that i works) - R(given that i has failed)

        Parameters
        ----------
        p : float or mapping
            The components' reliabilities, in the form that `reliability` takes.
        q : float or mapping, optional
            Their unreliabilities. Give them too where 1 - p would lose its digits.

        Returns
        -------
        dict
            Each component's importance, from 0 to 1.

        Examples
        --------
        >>> from relbook import systems
        >>> systems.series("a", "b").birnbaum({"a": 0.75, "b": 0.5})
        {'a': 0.5, 'b': 0.75}
        """
        slopes = self._function.diagram.gradient(*_values.both(self.components, p, q))
        return dict(zip(self.components, map(plain, np.maximum(slopes, 0.0)), strict=True))

    def works(self, states: Mapping[str, ArrayLike]) -> bool | Flags:
        """The structure function φ: whether the system works when its components are as given.

        It needs no decision diagram, so it can simulate a system that is too large to solve.

        Parameters
        ----------
        states : mapping
            For each component's name, True (working) or False, or an array of such flags.

        Returns
        -------
        bool or ndarray of bool

        Examples
        --------
        >>> from relbook import systems
        >>> systems.k_out_of_n(2, "a", "b", "c").works({"a": True, "b": False, "c": True})
        True
        """
        given = _values.stack(self.components, states, "state")
        if given.dtype != bool and not np.isin(given, (0, 1)).all():
            raise InputError("A state must be True or 1 (working), or False or 0 (failed).")
        return plain(works(self._outline, given.astype(bool, copy=False)))

    def signature(self) -> tuple[Fraction, ...]:
        """Samaniego's signature: the probability that the i-th failure is the fatal one.

        It holds when the n components' lifetimes are independent and alike. With Φ the
        `survival_signature`::

            sᵢ = Φ(n - i + 1) - Φ(n - i)

        Returns
        -------
        tuple of Fraction
            s₁ to sₙ, which add up to 1.

        Examples
        --------
        >>> from relbook import systems
        >>> [str(share) for share in systems.bridge().signature()]
        ['0', '1/5', '3/5', '1/5', '0']
        """
        return tuple(more - fewer for more, fewer in pairwise(self._survival[::-1]))

    def survival_signature(
        self, types: Mapping[str, Hashable] | None = None
    ) -> NDArray[np.object_]:
        """The probability of working, given how many components of each type work.

        With nⱼ components of type j, of which lⱼ work::

            Φ(l₁, l₂, ...) = (number of such states in which the system works) / Π C(nⱼ, lⱼ)

        Parameters
        ----------
        types : mapping, optional
            Each component's type, such as "pump". By default all are of one type.

        Returns
        -------
        ndarray of Fraction
            One axis for each type, in order of first appearance in `types`.

        Examples
        --------
        >>> from relbook import systems
        >>> plant = systems.parse("series(power, parallel(a, b))")
        >>> types = {"power": "supply", "a": "pump", "b": "pump"}
        >>> plant.survival_signature(types).astype(float).tolist()
        [[0.0, 0.0, 0.0], [0.0, 1.0, 1.0]]
        """
        if types is None:
            return self._survival.copy()
        if not isinstance(types, Mapping):
            raise InputError("types must map each component's name to its type.")
        kinds = _values.each(self.components, types, "type")
        if not all(isinstance(kind, Hashable) for kind in kinds):
            raise InputError("A type must be a name or a number.")
        axis = {kind: i for i, kind in enumerate(dict.fromkeys(types.values()))}
        return self._fractions([axis[kind] for kind in kinds])

    def minimal_paths(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The minimal sets of components whose working is enough for the system to work.

        Parameters
        ----------
        max_order : int, optional
            Give only the sets of at most this many components.

        Returns
        -------
        list of tuple of str
            The sets, shortest first.

        Examples
        --------
        >>> from relbook import systems
        >>> systems.parse("series(power, parallel(a, b))").minimal_paths()
        [('power', 'a'), ('power', 'b')]
        """
        return self._function.minimal_sets(self.components, True, max_order)

    def minimal_cuts(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The minimal sets of components whose failure is enough for the system to fail.

        Parameters
        ----------
        max_order : int, optional
            Give only the sets of at most this many components.

        Returns
        -------
        list of tuple of str
            The sets, shortest first.

        Examples
        --------
        >>> from relbook import systems
        >>> systems.parse("series(power, parallel(a, b))").minimal_cuts()
        [('power',), ('a', 'b')]
        """
        return self._function.minimal_sets(self.components, False, max_order)

    def __str__(self) -> str:
        if len(text := written(self._outline, MAX_TEXT)) > MAX_TEXT:
            reason = f"Written out, this system is longer than {MAX_TEXT:,} characters."
            raise LimitError(reason, advice="Pass the system itself, not its text.")
        return text

    def __repr__(self) -> str:
        text = written(self._outline, 200)
        return f"<System {text if len(text) <= 200 else text[:197] + '...'}>"

    def __eq__(self, other: object) -> bool:
        """Equal as written. Two ways to write one structure function are not equal."""
        return isinstance(other, System) and self._outline == other._outline

    def __hash__(self) -> int:
        return hash(self._outline)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_steps, (tuple(map(tuple, self._outline)),)

    @cached_property
    def _outline(self) -> tuple[Step, ...]:
        """The distinct subsystems, parts first. Subsystems that are written alike are one."""
        steps: dict[Step, int] = {}
        position: dict[int, int] = {}
        stack = [(self, False)]
        while stack:
            node, ready = stack.pop()
            if ready:
                parts = tuple(position[id(part)] for part in node.parts)
                head = node.kind, node.k, node.name, node.good, node.circular
                step = Step(*head, parts, node.links, node.terminals)
                position[id(node)] = steps.setdefault(step, len(steps))
            elif id(node) not in position:
                stack += [(node, True), *((part, False) for part in reversed(node.parts))]
        _checks.warn_of_case((step.name for step in steps), "components")
        return tuple(steps)

    @cached_property
    def _function(self) -> Function:
        return Function(*as_logic(self._outline))

    @cached_property
    def _survival(self) -> NDArray[np.object_]:
        n = len(self.components)
        counting = self.kind in ("series", "parallel", "k_out_of_n")
        if counting and len(self.parts) == n == len(self._outline) - 1:
            return np.array([Fraction(up >= self.k) for up in range(n + 1)])
        return self._fractions([0] * n)

    def _fractions(self, types: list[int]) -> NDArray[np.object_]:
        counts: Any = working_states(self._function.diagram, types)
        ways = [[comb(length - 1, up) for up in range(length)] for length in counts.shape]
        for at in np.ndindex(counts.shape):
            counts[at] = Fraction(counts[at], prod(w[up] for w, up in zip(ways, at, strict=True)))
        return counts


def too_many_components() -> LimitError:
    reason = f"A system may have {MAX_COMPONENTS:,} components at most."
    return LimitError(reason, advice="Solve its independent subsystems one by one.")


def _from_steps(steps: tuple[tuple[Any, ...], ...]) -> System:
    """Unpickles a system. Stored pickles name this function."""
    made: list[System] = []
    for kind, k, name, good, circular, parts, *wiring in steps:
        made.append(System(kind, k, tuple(made[i] for i in parts), name, good, circular, *wiring))
    return made[-1]
