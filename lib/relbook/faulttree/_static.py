"""Static gates over independent leaves (events, or solved dynamic modules), on the diagram."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from relbook import _checks, systems
from relbook._errors import InputError
from relbook.faulttree._elements import Event
from relbook.systems._diagram._compile import compile_logic
from relbook.systems._diagram._logic import FALSE, TRUE, Logic, leaf
from relbook.systems._diagram._minimal import MinimalSets
from relbook.systems._diagram._table import Floats

Gates = Mapping[Any, tuple[str, Any, Sequence[Any]]]  # name: (kind, k, children)


class HouseEvent(Event):
    """A switch in the model, of probability 0 or 1. It is a constant, and so in no cut set."""


class Conditionals(NamedTuple):
    top: Floats
    birnbaum: Floats
    failed: Floats  # P(top | the leaf has failed)
    working: Floats


class Static:
    """Compiled once, then evaluated for arrays [leaf, *cases] of p = P(failed) and q = 1 - p."""

    def __init__(self, gates: Gates, top: Hashable, leaves: Sequence[Any]) -> None:
        self.leaves = tuple(leaves)
        self._logic, self._root = _logic(gates, top, self.leaves)
        self._diagram = compile_logic(self._logic, self._root)

    def probabilities(self, p: ArrayLike, q: ArrayLike) -> tuple[Floats, Floats]:
        """P(top) and 1 - P(top), each to full relative precision."""
        return self._diagram.probabilities(p, q)

    def conditionals(self, p: ArrayLike, q: ArrayLike) -> Conditionals:
        return Conditionals(*self._diagram.conditionals(p, q))

    def count_cut_sets(self) -> int:
        return self._cut_sets.count()

    def cut_set_orders(self) -> dict[int, int]:
        return self._cut_sets.orders()

    def cut_sets(self, max_order: int | None = None) -> list[tuple[Any, ...]]:
        """The minimal sets of leaves whose failure, with all others working, fails the top."""
        order = None if max_order is None else _checks.whole(max_order, "max_order")
        return [tuple(self.leaves[i] for i in cut) for cut in self._cut_sets.listed(order)]

    @cached_property
    def _cut_sets(self) -> MinimalSets:
        negated = any(literal & 1 for literal in _literals(self._logic, self._root, leaves=True))
        return MinimalSets(self._diagram, monotone=not negated)


def to_system(gates: Gates, top: Hashable, leaves: Sequence[str]) -> systems.System:
    """The system that works while the top event has not occurred."""
    logic, root = _logic(gates, top, leaves)
    if root <= TRUE:
        raise InputError(f"The top event {'always' if root else 'never'} occurs: it is no system.")
    made: dict[int, systems.System] = {}
    for literal in _literals(logic, root):
        if literal >> 1 in logic.gates:
            k, args = logic.gates[literal >> 1]
            parts = [made[a ^ (literal & 1)] for a in args]
            needed = k if literal & 1 else len(args) - k + 1
            if needed in (1, len(parts)):
                made[literal] = systems.parallel(parts) if needed == 1 else systems.series(parts)
            else:
                made[literal] = systems.k_out_of_n(needed, parts)
        elif literal & 1:
            raise InputError(
                f"The tree negates {leaves[(literal >> 1) - 1]!r}, so it is no coherent system. "
                "Only trees of AND, OR and voting gates are."
            )
        else:
            made[literal] = systems.series([leaves[(literal >> 1) - 1]])
    return made[root]


def _literals(logic: Logic, root: int, leaves: bool = False) -> list[int]:
    """The literals in use (or just the leaves') once negations are pushed down, lowest first."""
    found = {root}
    for node, (_, args) in reversed(logic.gates.items()):
        for sign in (0, 1):
            if 2 * node + sign in found:
                found.update([a ^ sign for a in args])
    return sorted(a for a in found if not leaves or 0 < a >> 1 <= logic.leaves)


def _logic(gates: Gates, top: Hashable, leaves: Sequence[Any]) -> tuple[Logic, int]:
    logic, made = Logic(len(leaves)), {name: leaf(i) for i, name in enumerate(leaves)}
    stack = [(top, False)]
    while stack:
        name, ready = stack.pop()
        if ready:
            kind, k, children = gates[name]
            made[name] = _gate(logic, kind, k, [made[child] for child in children])
        elif name not in made:
            stack.append((name, True))
            stack += [(child, False) for child in reversed(gates[name][2]) if child not in made]
    return logic, made[top]


def _gate(logic: Logic, kind: str, k: int, inputs: list[int]) -> int:
    match kind:
        case "or" | "false":
            return logic.any_of(inputs)
        case "and" | "true":
            return logic.all_of(inputs)
        case "vote" | "atleast":
            return logic.at_least(k, inputs)
        case "nor" | "not":
            return logic.any_of(inputs) ^ 1
        case "nand":
            return logic.all_of(inputs) ^ 1
        case "xor":
            odd = FALSE
            for literal in inputs:
                odd = logic.xor(odd, literal)
            return odd
    raise InputError(f"A {kind} gate is not static.")
