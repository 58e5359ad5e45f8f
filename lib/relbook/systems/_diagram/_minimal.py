"""Minimal cut and path sets, as a zero-suppressed diagram: counted without being listed.

Rauzy, "New algorithms for fault trees analysis": for a monotone f = (x and f1) or f0, the minimal
sets are those of f0, and x joined to each of those of f1 that is not one of f0.
"""

from functools import partial
from typing import Any

import numpy as np

from relbook._budget import Budget
from relbook._errors import LimitError
from relbook.systems._diagram._logic import TRUE
from relbook.systems._diagram._oxidd import IN_PROCESS, Manager, attempt, most_nodes
from relbook.systems._diagram._table import Diagram

MAX_SETS = 1_000_000

_PER_ROW = 3e-6  # nominal seconds, for each node of the diagram and of the sets
_ROWS_IN_PROCESS = 100_000


class MinimalSets:
    """The minimal sets of leaves that, being `state` while no other is, put the root in `state`.

    The diagram is monotone, or was compiled for this purpose. A module stands in the sets as one
    member, and is replaced by its own sets at the end.
    """

    def __init__(self, diagram: Diagram, state: bool, budget: Budget) -> None:
        budget.spend(len(diagram.table) * _PER_ROW)
        self._first = diagram.leaves + 1
        # The conditions from the top down. A leaf that is the root itself is one too.
        members = list(dict.fromkeys([*(diagram.table[:, 0] >> 1).tolist(), diagram.root >> 1]))
        job = partial(_families, diagram, state, members[::-1])
        small, large = min(IN_PROCESS, 64 * diagram.size + 4096), most_nodes(budget)
        for nodes in [min(small, large), large][diagram.size > _ROWS_IN_PROCESS :]:
            if found := attempt(job, "zbdd", len(members), nodes, budget, nodes > small):
                break
        else:
            raise budget.refusal(f"{large:,} nodes")
        budget.spend(len(found[0]) * _PER_ROW)
        # Rows (member, sets with it, sets without it), from 2 on; 0 is no set, 1 the empty set.
        self._rows: list[list[int]] = found[0].tolist()
        self._top, *starts = found[1]
        self._roots = dict(zip(members[::-1], starts, strict=True))  # for each module

    def _weigh(self, x: int, mask: int = -1) -> int:
        """The sum of x^order over all sets."""
        sums = [0, 1]
        for member, high, low in self._rows[2:]:
            weight = x if member < self._first else sums[self._roots[member]]
            sums.append((weight * sums[high] + sums[low]) & mask)
        return sums[self._top]

    def count(self) -> int:
        return self._weigh(1)

    def orders(self, max_order: int | None = None) -> dict[int, int]:
        """The number of sets of each order: the digits of the sum of x^order, for a large x."""
        bits = self.count().bit_length() + 1
        mask = -1 if max_order is None else (1 << bits * (min(max_order, self._first) + 1)) - 1
        packed = self._weigh(1 << bits, mask)
        digits = (packed >> at & (1 << bits) - 1 for at in range(0, packed.bit_length(), bits))
        return {order: count for order, count in enumerate(digits) if count}

    def listed(self, max_order: int | None = None) -> list[tuple[int, ...]]:
        """The sets, as leaves counted from 0, shortest first."""
        hopeless = max_order is None and self.count() > MAX_SETS
        orders = {} if hopeless else self.orders(max_order)
        members = sum(order * count for order, count in orders.items())
        if hopeless or sum(orders.values()) > MAX_SETS or members > 50 * MAX_SETS:
            raise LimitError(
                f"There are too many minimal sets to list (the limit is {MAX_SETS:,} sets, "
                f"with {50 * MAX_SETS:,} members in all).",
                advice="Give a lower max_order.",
            )
        rows, roots, first = self._rows, self._roots, self._first
        least = [first, 0]  # the lowest order in each family, to prune by
        for member, high, low in rows[2:]:
            own = 1 if member < first else least[roots[member]]
            least.append(min(own + least[high], least[low]))
        # A state: the family in hand, the families to follow and the leaves chosen (both linked
        # lists), and how many leaves more than the fewest possible may still be added.
        found: list[tuple[int, ...]] = []
        stack: list[tuple[int, Any, Any, int]] = []
        if orders:
            stack.append((self._top, None, None, max(orders) - least[self._top]))
        while stack:
            family, later, chosen, slack = stack.pop()
            while family == 1 and later:
                family, later = later
            if family == 1:
                leaves = []
                while chosen:
                    index, chosen = chosen
                    leaves.append(index)
                found.append(tuple(sorted(leaves)))
                continue
            member, high, low = rows[family]
            slack += least[family]
            if slack >= least[low]:
                stack.append((low, later, chosen, slack - least[low]))
            if member < first:
                if slack > least[high]:
                    stack.append((high, later, (member - 1, chosen), slack - least[high] - 1))
            elif (slack := slack - least[high] - least[roots[member]]) >= 0:
                stack.append((roots[member], (high, later), chosen, slack))
        return sorted(found, key=lambda leaves: (len(leaves), leaves))


def _families(diagram: Diagram, state: bool, members: list[int], on: Manager) -> tuple[Any, Any]:
    """The rows of all the sets, and the rows at which the root's and each member's sets start.

    A literal that is true while no leaf is in `state` has one minimal set, the empty one. So of
    each node only the other literal needs work, and a member is in a set when it makes that true.
    """
    none, empty = on.dd.empty(), on.dd.base()
    single = {member: on.dd.singleton(level) for level, member in enumerate(members)}
    sets = [none, empty]
    for leaf in range(1, diagram.leaves + 1):
        sets += [single.get(leaf, none), empty][:: 1 if state else -1]
    for i, (condition, high, low) in enumerate(diagram.table.tolist(), 1):
        if sets[condition] is empty:
            high, low = low, high
        sign = sets[low] is empty
        family = sets[low ^ sign]
        if condition > TRUE:
            family = single[condition >> 1].make_node(sets[high ^ sign] - family, family)
        sets += [empty, family] if sign else [family, empty]
        if i % 256 == 0:
            on.pay()
    own = [sets[2 * m + (sets[2 * m] is empty)] if m > diagram.leaves else none for m in members]
    rows, numbers = on.export([none, empty, sets[diagram.root ^ (not state)], *own])
    place = np.arange(-1, len(rows), dtype=np.int32)  # deepest first, so modules before their uses
    place[numbers[:2]] = 0, 1
    rows[:, 0], rows[:, 1:] = np.take(members, rows[:, 0], mode="clip"), place[rows[:, 1:]]
    return rows, place[numbers[2:]].tolist()
