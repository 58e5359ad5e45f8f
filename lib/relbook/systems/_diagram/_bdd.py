"""The reduced ordered diagram of one module whose gates share inputs, built by oxidd.

Nobody can tell beforehand which order of the variables will give a small diagram. So the orders
race: each is tried within a few nodes, and the one of each family that came furthest is tried again
with more. (Orders of one family tend to stall at the same gate.)
"""

import math
from collections.abc import Mapping
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from relbook._budget import Budget
from relbook.systems._diagram._logic import Gate, Subdiagram, signed
from relbook.systems._diagram._ordering import orders
from relbook.systems._diagram._oxidd import IN_PROCESS, PER_NODE, Manager, attempt, most_nodes

# Each heat: the nodes allowed, and how many new orders run after the leaders.
_HEATS = ((12_000, 1), (50_000, 2), (500_000, 9), (7_000_000, 0), (math.inf, 0))
_PER_EDGE = 12  # nodes more, so that a large but easy module fits too

Gates = Mapping[int, Gate]  # over the variables 0, 1, ...; arguments first and the root last


def build(gates: Gates, budget: Budget, most: float | None) -> tuple[list[int], Subdiagram]:
    """An order of the variables, and the diagram in that order. For `most`, see `_apply`."""
    extra = _PER_EDGE * sum(len(args) for _, args in gates.values())
    largest, here = most_nodes(budget), IN_PROCESS
    if most == math.inf:  # undoing negations without a bound is apt to run away
        largest, here = largest // 4, 100_000
    fresh = orders(gates, budget)
    leaders: dict[str, tuple[int, tuple[int, ...]]] = {}  # of each family: gates done, and order
    for room, new in _HEATS:
        nodes = int(min(room + extra, largest))
        ranked = [(f, leaders[f][1]) for f in sorted(leaders, key=lambda f: -leaders[f][0])]
        for family, order in chain(ranked, islice(fresh, new)):
            job = partial(_apply, gates, order, most)
            outcome = attempt(job, "bcdd", len(order), nodes, budget, nodes > here) or 0
            if isinstance(outcome, Subdiagram):
                return list(order), outcome
            budget.spend(nodes * PER_NODE / 2)  # for the operation that did not fit
            if family not in leaders or outcome > leaders[family][0]:
                leaders[family] = outcome, order
            if outcome == len(gates):  # no other order can come further
                break
        if nodes == largest:
            break
    raise budget.refusal(f"{largest:,} nodes")


def _apply(
    gates: Gates, order: tuple[int, ...], most: float | None, on: Manager
) -> Subdiagram | int:
    """The root's diagram, or else the number of gates that fitted.

    With `most`, it is the diagram of "some subset of the true variables is a solution, and at most
    `most` variables are true". That has the root's minimal solutions up to that size, and no more.
    """
    dd, finished = on.dd, 0
    last_use = {a >> 1: node for node, (_, args) in gates.items() for a in args}
    try:
        variables = {node: dd.var(level) for level, node in enumerate(order)}
        made, care = dict(variables), dd.true()
        if most is not None and most < len(order):
            care = ~_at_least(int(most) + 1, list(made.values()), care, on)
        for node, (rule, args) in gates.items():
            parts = [~made[a >> 1] if a & 1 else made[a >> 1] for a in args]
            if isinstance(rule, Subdiagram):
                literals = [dd.false(), care]
                for i, high, low in rule.rows.tolist():
                    literals += [found := parts[i].ite(literals[high], literals[low]), ~found]
                parts, rule = [literals[rule.root]], 1
            made[node] = _at_least(rule, parts, care, on)
            finished += 1
            for a in args:
                if last_use[a >> 1] == node:
                    made.pop(a >> 1, None)
        root = made[node]
        negated = set() if most is None else set(signed(gates, 2 * node))
        for variable in reversed(order):  # from the bottom up, the steps between stay small
            if 2 * variable + 1 in negated:
                root = variables[variable].ite(root.exists(variables[variable]), root) & care
                on.pay()
        rows, (top,) = on.export([root])
    except MemoryError:
        return finished
    edges = np.append(rows[1:, 1:], top)  # the first row is "true", which is our literal 1
    edges = 2 * np.abs(edges) - 2 + ((edges < 0) ^ (np.abs(edges) == 1))
    return Subdiagram(
        np.c_[rows[1:, 0], edges[:-1].reshape(-1, 2)].astype(np.int32), int(edges[-1])
    )


def _at_least(k: int, parts: list[Any], care: Any, on: Manager) -> Any:
    """Where `care` holds, at least k of the parts do. row[j] is "at least j of those so far"."""
    parts.sort(key=lambda part: -(part.node_level() or 0))  # build from the bottom up
    row = [care] + [false := on.dd.false()] * k
    for i, part in enumerate(parts, 1):
        for j in range(min(i, k), max(0, k - len(parts) + i - 1), -1):
            row[j] = part.ite(row[j - 1], row[j])
        if i > len(parts) - k:
            row[i - len(parts) + k - 1] = false  # out of reach: let its nodes go
        on.pay()
    return row[k]
