"""From gates to one table of decision nodes, a module at a time."""

import numpy as np
from numpy.typing import NDArray

from relbook._budget import Budget
from relbook._walks import closure
from relbook.systems._diagram._bdd import Gates, build
from relbook.systems._diagram._logic import FALSE, TRUE, Gate, Logic, Subdiagram
from relbook.systems._diagram._oxidd import most_nodes
from relbook.systems._diagram._table import Diagram

MAX_COUNTING = 2_000_000

_FAN_IN = 8  # a wider AND becomes a tree of ANDs, which has fewer layers to evaluate

Shape = tuple[Gate, ...]


def compile_logic(
    logic: Logic, root: int, budget: Budget, most: float | None = None, state: bool = True
) -> Diagram:
    """The decision diagram of the literal `root`.

    With `most`, the diagram serves only to find the minimal sets of at most that many leaves in
    `state`. Each node has a value *at rest*, when no leaf is in that state. A module then says
    whether some subset of its inputs that have left rest would make it leave rest too. That is
    monotone even under negations, and need only be right for up to `most` such inputs.
    """
    gates, uses = logic.gates, logic.uses(root)
    modules = logic.modules(root) if max(uses) > 1 else {node for node in gates if uses[node]}
    rest = [0] * len(uses) if most is None else logic.values(not state)
    table = _Rows(logic.leaves, budget)
    built: dict[Shape, tuple[list[int], Subdiagram]] = {}  # one for each shape of module
    # Each leaf's and finished module's literal in the table, and the layer that gives its value.
    done = {node: (2 * node, 0) for node in range(logic.leaves + 1)}

    def inputs(literals: list[int]) -> list[tuple[int, int]]:
        return [(done[a >> 1][0] ^ (a & 1), done[a >> 1][1]) for a in literals]

    for module in sorted(modules):
        rule, args = gates[module]
        if any(a >> 1 not in done for a in args) or len({a >> 1 for a in args}) < len(args):
            inside = closure([module], lambda n: () if n in done else [a >> 1 for a in gates[n][1]])
            variables = [node for node in inside if node in done]
            shape = _shape(gates, variables, sorted(inside.keys() - variables), rest)
            if shape not in built:
                built[shape] = build(dict(enumerate(shape, len(variables))), budget, most)
            order, rule = built[shape]
            leaving = [2 * variables[i] + rest[variables[i]] for i in order]
            literal, layer = table.paste(rule, inputs(leaving))
            done[module] = literal ^ rest[module], layer
        elif isinstance(rule, Subdiagram):
            done[module] = table.paste(rule, inputs(list(args)))
        else:
            # An input that can only hold the gate at rest is in no minimal set.
            kept = [a for a in args if most is None or rest[a >> 1] ^ (a & 1) == rest[module]]
            k = rule if rest[module] else rule - (len(args) - len(kept))
            done[module] = table.at_least(k, inputs(kept))
    return Diagram(logic.leaves, np.concatenate(table.rows()), inputs([root])[0][0])


def _shape(gates: Gates, variables: list[int], inner: list[int], rest: list[int]) -> Shape:
    """A module's gates, renumbered from 0, with the variables and the root false at rest."""
    new = {node: 2 * i + rest[node] for i, node in enumerate(variables)}
    new |= {node: 2 * i for i, node in enumerate(inner, len(variables))}
    shape = [(gates[n][0], tuple([new[a >> 1] ^ (a & 1) for a in gates[n][1]])) for n in inner]
    return (*shape, (1, (new[inner[-1]] + rest[inner[-1]],)))


class _Rows:
    """The growing table of (condition, high, low, layer). Values are (literal, layer) pairs."""

    def __init__(self, leaves: int, budget: Budget) -> None:
        self._next, self._counted, self._budget = leaves + 1, 0, budget
        self._blocks: list[NDArray[np.int32]] = []
        self._loose: list[tuple[int, int, int, int]] = []

    def at_least(self, k: int, inputs: list[tuple[int, int]]) -> tuple[int, int]:
        """Independent inputs need no search: one node for each input and count still wanted."""
        if k == (n := len(inputs)) > _FAN_IN:
            groups = [inputs[i : i + _FAN_IN] for i in range(0, n, _FAN_IN)]
            return self.at_least(len(groups), [self.at_least(len(few), few) for few in groups])
        self._counted += k * (n - k + 1)
        if self._counted > (limit := MAX_COUNTING * self._budget.factor):
            raise self._budget.refusal(f"{limit:,.0f} nodes to count k out of n")
        row, layer = [TRUE] + [FALSE] * k, 0
        for i, (literal, ready) in enumerate(sorted(inputs, key=lambda pair: pair[1]), 1):
            layer = max(layer, ready) + 1
            for j in range(min(i, k), max(0, k - n + i - 1), -1):
                self._loose.append((literal, row[j - 1], row[j], layer))
                row[j] = 2 * self._next
                self._next += 1
        return row[k], layer

    def paste(self, table: Subdiagram, inputs: list[tuple[int, int]]) -> tuple[int, int]:
        if not len(table.rows):
            return table.root, 0
        self.rows()
        layer, columns = 0, []
        for literal, ready in reversed(inputs):
            layer = max(layer, ready) + 1
            columns.append((literal, 0, 0, layer))
        block = np.array(columns[::-1], np.int32)[table.rows[:, 0]]
        offset, edges = 2 * self._next - 2, table.rows[:, 1:]
        block[:, 1:3] = np.where(edges > TRUE, edges + offset, edges)
        self._blocks.append(block)
        self._next += len(block)
        if self._next > (limit := most_nodes(self._budget) // 2):
            raise self._budget.refusal(f"{limit:,} nodes in the finished diagram")
        return table.root + offset, layer

    def rows(self) -> list[NDArray[np.int32]]:
        """All the rows so far, in blocks."""
        self._blocks.append(np.array(self._loose, np.int32).reshape(-1, 4))
        self._loose = []
        return self._blocks
