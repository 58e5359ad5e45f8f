"""Boolean functions as graphs of threshold gates, and their independent modules.

A *literal* is ``2 * node``, plus one if negated. Node 0 is the constant false, nodes 1 to n are the
leaves, and every gate comes after its arguments. OR is stored as a negated AND of negations.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

FALSE, TRUE = 0, 1


@dataclass(frozen=True, eq=False)
class Subdiagram:
    """A finished diagram of some inputs: nodes 1, 2, ..., children first. Node 0 is false."""

    rows: NDArray[np.int32]  # (number of the input, high literal, low literal)
    root: int


# A rule and its arguments. The rule is k, for "at least k are true", or a Subdiagram of them.
Gate = tuple[Any, tuple[int, ...]]


def leaf(index: int) -> int:
    """The literal of a leaf, counted from 0."""
    return 2 * index + 2


def signed(gates: Mapping[int, Gate], root: int) -> list[int]:
    """The literals on which `root` rests once negations are pushed down, lowest first."""
    found = {root}
    for node, (_, args) in reversed(list(gates.items())):
        for sign in (0, 1):
            if 2 * node + sign in found:
                found.update([a ^ sign for a in args])
    return sorted(found)


class Logic:
    """Builds gates over `leaves` variables. Constants are folded and equal gates stored once."""

    def __init__(self, leaves: int) -> None:
        self.leaves = leaves
        self.gates: dict[int, Gate] = {}
        self._known: dict[tuple[int, object], int] = {}

    def all_of(self, literals: Iterable[int]) -> int:
        unique = dict.fromkeys(literals)
        unique.pop(TRUE, None)
        if FALSE in unique or any(literal ^ 1 in unique for literal in unique):
            return FALSE
        if len(unique) < 2:
            return next(iter(unique), TRUE)
        return self._gate(len(unique), tuple(unique))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        free = [literal for literal in literals if literal > TRUE]
        k -= literals.count(TRUE)
        if not 0 < k <= len(free):
            return TRUE if k <= 0 else FALSE
        if k == len(free):
            return self.all_of(free)
        return self.any_of(free) if k == 1 else self._gate(k, tuple(free))

    def gate(self, rule: int | Subdiagram, literals: Sequence[int]) -> int:
        if isinstance(rule, Subdiagram):
            self.gates[node := self.leaves + len(self.gates) + 1] = (rule, tuple(literals))
            return 2 * node
        return self.at_least(rule, literals)

    def xor(self, a: int, b: int) -> int:
        return self.any_of([self.all_of([a, b ^ 1]), self.all_of([a ^ 1, b])])

    def _gate(self, k: int, literals: tuple[int, ...]) -> int:
        fresh = self.leaves + len(self.gates) + 1
        node = self._known.setdefault((k, tuple(sorted(literals))), fresh)
        if node == fresh:
            self.gates[node] = (k, literals)
        return 2 * node

    def uses(self, root: int) -> list[int]:
        """For each node, how often the root and the gates below it name it."""
        uses = [0] * (self.leaves + len(self.gates) + 1)
        uses[root >> 1] = 1
        for node, (_, literals) in reversed(self.gates.items()):
            if uses[node]:
                for literal in literals:
                    uses[literal >> 1] += 1
        return uses

    def values(self, leaves: bool) -> list[int]:
        """Each node's value when all the leaves have the given one. A subdiagram is monotone."""
        found = [0] + [int(leaves)] * self.leaves
        for rule, literals in self.gates.values():
            count = sum([found[a >> 1] ^ (a & 1) for a in literals])
            found.append(int(count >= (1 if isinstance(rule, Subdiagram) else rule)))
        return found

    def modules(self, root: int) -> set[int]:
        """The gates whose descendants are reached through them alone.

        Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees": in a depth-first
        walk, all visits to a module's descendants fall between entering and leaving it.
        """
        gates, size = self.gates, self.leaves + len(self.gates) + 1
        first, last, left = [0] * size, [0] * size, {}
        stack, clock = [root >> 1], 0
        while stack:
            node = stack.pop()
            clock += 1
            if node < 0:
                left[~node] = clock
                continue
            last[node] = clock
            if not first[node]:
                first[node] = clock
                if node in gates:
                    stack.append(~node)
                    stack += [literal >> 1 for literal in gates[node][1]]
        found = set()
        for node, leaving in left.items():  # arguments come first
            literals = gates[node][1]
            earliest = min([first[literal >> 1] for literal in literals])
            latest = max([last[literal >> 1] for literal in literals])
            if first[node] < earliest and latest < leaving:
                found.add(node)
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)
        return found
