"""From gates to one table of decision nodes, a module at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relbook import _checks
from relbook.systems._diagram._bdd import MAX_KEPT, Builder, Built, too_large
from relbook.systems._diagram._logic import FALSE, TRUE, Gate, Logic, Table
from relbook.systems._diagram._minimal import MinimalSets
from relbook.systems._diagram._rewrite import simplify
from relbook.systems._diagram._table import Diagram

MAX_COUNTING = 2_000_000

_FAN_IN = 8  # a wider AND becomes a tree of ANDs, which has fewer layers to evaluate


class Function:
    def __init__(self, logic: Logic, root: int) -> None:
        self.diagram = compile_logic(logic, root)

    def minimal_sets(
        self, names: Sequence[str], state: bool, max_order: int | None
    ) -> list[tuple[str, ...]]:
        order = None if max_order is None else _checks.whole(max_order, "max_order")
        return [tuple(names[i] for i in s) for s in MinimalSets(self.diagram, state).listed(order)]


def compile_logic(logic: Logic, root: int) -> Diagram:
    """The decision diagram of the literal `root`."""
    logic, root = simplify(logic, root)
    gates, uses = logic.gates, logic.uses(root)
    shared = max(uses) > 1
    modules = logic.modules(root) if shared else {node for node in gates if uses[node]}
    table, builder = _Rows(logic.leaves), Builder()
    # Each leaf's and finished module's literal in the table, and the layer that gives its value.
    done = {node: (2 * node, 0) for node in range(logic.leaves + 1)}
    for module in sorted(modules):
        k, args = gates[module]
        if all(a >> 1 in done for a in args) and len({a >> 1 for a in args}) == len(args):
            inputs = [(done[a >> 1][0] ^ (a & 1), done[a >> 1][1]) for a in args]
            if isinstance(k, Table):
                done[module] = table.paste(Built([], k.rows, k.root), inputs)
                continue
            done[module] = table.all_of(inputs) if k == len(args) else table.at_least(k, inputs)
        else:
            built = builder.build(_inside(gates, module, modules))
            done[module] = table.paste(built, [done[node] for node in built.variables])
    return Diagram(logic.leaves, table.rows(), done[root >> 1][0] ^ (root & 1))


def _inside(gates: dict[int, Gate], module: int, modules: set[int]) -> dict[int, Gate]:
    """A module's gates, down to its leaves and inner modules."""
    found, stack = {module}, [module]
    while stack:
        for literal in gates[stack.pop()][1]:
            if (node := literal >> 1) in gates and node not in modules and node not in found:
                found.add(node)
                stack.append(node)
    return {node: gates[node] for node in sorted(found)}


class _Rows:
    """The growing table of (condition, high, low, layer). Values are (literal, layer) pairs."""

    def __init__(self, leaves: int) -> None:
        self._next, self._counted = leaves + 1, 0
        self._blocks: list[NDArray[np.int32]] = []
        self._loose: list[tuple[int, int, int, int]] = []

    def all_of(self, inputs: list[tuple[int, int]]) -> tuple[int, int]:
        while len(inputs) > _FAN_IN:
            starts = range(0, len(inputs), _FAN_IN)
            inputs = [self.at_least(len(few := inputs[i : i + _FAN_IN]), few) for i in starts]
        return self.at_least(len(inputs), inputs)

    def at_least(self, k: int, inputs: list[tuple[int, int]]) -> tuple[int, int]:
        """Independent inputs need no search: one node for each input and count still wanted."""
        n = len(inputs)
        self._counted += k * (n - k + 1)
        if self._counted > MAX_COUNTING:
            raise too_large(f"{MAX_COUNTING:,} nodes to count k out of n")
        row, layer = [TRUE] + [FALSE] * k, 0
        for i, (literal, ready) in enumerate(sorted(inputs, key=lambda pair: pair[1]), 1):
            layer = max(layer, ready) + 1
            for j in range(min(i, k), max(0, k - n + i - 1), -1):
                self._loose.append((literal, row[j - 1], row[j], layer))
                row[j] = 2 * self._next
                self._next += 1
        return row[k], layer

    def paste(self, table: Built, inputs: list[tuple[int, int]]) -> tuple[int, int]:
        if not len(table.rows):
            return table.root, 0
        self._flush()
        layer, columns = 0, []
        for literal, ready in reversed(inputs):
            layer = max(layer, ready) + 1
            columns.append((literal, 0, 0, layer))
        block = np.array(columns[::-1], np.int32)[table.rows[:, 0]]
        offset, edges = 2 * self._next - 2, table.rows[:, 1:]
        block[:, 1:3] = np.where(edges > TRUE, edges + offset, edges)
        self._blocks.append(block)
        self._next += len(block)
        if self._next > MAX_KEPT:
            raise too_large(f"{MAX_KEPT:,} nodes")
        return table.root + offset, layer

    def _flush(self) -> None:
        self._blocks.append(np.array(self._loose, np.int32).reshape(-1, 4))
        self._loose = []

    def rows(self) -> NDArray[np.int32]:
        self._flush()
        return np.concatenate(self._blocks)
