"""Static gates over independent leaves (events, or solved dynamic modules), on the diagram."""

from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

from relbook import systems
from relbook._errors import InputError
from relbook._walks import Key, children_first
from relbook.systems.gates import FALSE, TRUE, Function, Logic, leaf, signed

Gates = Mapping[Key, tuple[str, Any, Sequence[Key]]]  # name: (kind, k, children)


class StaticGates(Function):
    """Its `diagram` is compiled on first use, and takes arrays [leaf, *cases] of p and 1 - p."""

    def __init__(self, gates: Gates, top: Hashable, leaves: Sequence[Key]) -> None:
        self.leaves = tuple(leaves)
        super().__init__(*_logic(gates, top, self.leaves))

    def cut_sets(self, max_order: int | None = None) -> list[tuple[Key, ...]]:
        """The minimal sets of leaves whose failure, with all others working, fails the top."""
        return self.minimal_sets(self.leaves, True, max_order)


def to_system(gates: Gates, top: Hashable, leaves: Sequence[str]) -> systems.System:
    """The system that works while the top event has not occurred."""
    logic, root = _logic(gates, top, leaves)
    if root <= TRUE:
        raise InputError(f"The top event {'always' if root else 'never'} occurs: it is no system.")
    made: dict[int, systems.System] = {}
    for literal in signed(logic.gates, root):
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


def _logic(gates: Gates, top: Hashable, leaves: Sequence[Any]) -> tuple[Logic, int]:
    logic, made = Logic(len(leaves)), {name: leaf(i) for i, name in enumerate(leaves)}
    for name in children_first([top], lambda name: () if name in made else gates[name][2]):
        if name not in made:
            kind, k, children = gates[name]
            made[name] = _gate(logic, kind, k, [made[child] for child in children])
    return logic, made[top]


def _gate(logic: Logic, kind: str, k: int, inputs: list[int]) -> int:
    if kind == "xor":
        return reduce(logic.xor, inputs, FALSE)
    if kind in ("vote", "atleast"):
        return logic.at_least(k, inputs)
    if kind in ("and", "true", "nand"):
        return logic.all_of(inputs) ^ (kind == "nand")
    if kind in ("or", "false", "nor", "not"):
        return logic.any_of(inputs) ^ (kind in ("nor", "not"))
    raise InputError(f"A {kind} gate is not static.")
