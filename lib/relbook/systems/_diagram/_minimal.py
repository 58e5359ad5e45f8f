"""Minimal cut and path sets, as a zero-suppressed diagram: counted without being listed.

Rauzy, "New algorithms for fault trees analysis": for a monotone f = (x and f1) or f0, the minimal
sets are those of f0, and x joined to each of those of f1 that is not one of f0.
"""

import time
from typing import Any

import numpy as np

from relbook._errors import LimitError
from relbook.systems._diagram._bdd import MAX_NODES, MAX_SECONDS, manager, with_stack
from relbook.systems._diagram._table import Diagram

MAX_SETS = 1_000_000
MAX_DIAGRAM = 3_000_000


class MinimalSets:
    """The minimal sets of leaves that, being `state` while no other is, put the root in `state`.

    A module stands in the sets as one member, and is replaced by its own sets at the end.
    """

    def __init__(self, diagram: Diagram, state: bool = True, monotone: bool = True) -> None:
        from oxidd.util import DDMemoryError

        self._first = diagram.leaves + 1
        # Rows (member, sets with it, sets without it), from 2 on; 0 is no set, 1 the empty set.
        self._rows: list[tuple[int, int, int]] = [(0, 0, 0), (0, 1, 1)]
        self._roots: dict[int, int] = {0: 0}  # for each module
        if len(diagram.table) > MAX_DIAGRAM:
            raise _too_large()
        try:
            self._top = with_stack(diagram.leaves, lambda: self._build(diagram, state, monotone))
        except DDMemoryError:
            raise _too_large() from None

    def _build(self, diagram: Diagram, state: bool, monotone: bool) -> int:
        deadline = time.process_time() + MAX_SECONDS
        first, rows, root = self._first, diagram.table.tolist(), diagram.root ^ (not state)
        # Each node's value when no leaf is in `state`. A member is "in" when it leaves that value.
        rest = [0] + [int(not state)] * diagram.leaves
        for condition, high, low in rows:
            taken = high if rest[condition >> 1] ^ (condition & 1) else low
            rest.append(rest[taken >> 1] ^ (taken & 1))
        if root >> 1 < first:
            if root > 1 and not rest[root >> 1] ^ (root & 1):
                return self._add(root >> 1, 1, 0)
            return rest[root >> 1] ^ (root & 1)

        members = list(dict.fromkeys(row[0] >> 1 for row in rows))[::-1]
        level = {member: i for i, member in enumerate(members)}
        wanted = np.zeros(2 * diagram.size, bool).tolist()
        wanted[root] = True
        steps = []
        for node in range(diagram.size - 1, first - 1, -1):
            condition, high, low = rows[node - first]
            member = condition >> 1
            if rest[member] ^ (condition & 1):
                high, low = low, high
            for sign in (0, 1):
                if wanted[2 * node + sign]:
                    wanted[high ^ sign] = wanted[low ^ sign] = True
                    wanted[2 * member + rest[member]] = True
                    steps.append((2 * node + sign, level[member], high ^ sign, low ^ sign))
        steps.reverse()

        cache = min(1 << 22, max(1 << 10, (4 if monotone else 32) * len(steps)))
        dd = manager("zbdd", min(2 * MAX_NODES, 1024 * cache), cache)
        dd.add_vars(len(members))
        singles = [dd.singleton(i) for i in range(len(members))]
        sets = {0: dd.empty(), 1: dd.base()}
        # If f is not monotone, a set with x must hold no solution of f0 at all: it must be "free".
        free = {} if monotone else {0: dd.true(), 1: dd.empty()}
        for literal, i, high, low in steps:
            extra = sets[high] - sets[low] if monotone else sets[high] & free[low]
            sets[literal] = singles[i].make_node(extra, sets[low])
            if not monotone and literal != root:
                free[literal] = dd.var(i).ite(free[high] & free[low], free[low])
            if time.process_time() > deadline:
                raise _too_large()

        number: dict[Any, int] = {sets[0]: 0, sets[1]: 1}
        for member in sorted(members):
            if member >= first and (literal := 2 * member + rest[member]) in sets:
                self._roots[member] = self._read(sets[literal], members, number)
        return self._read(sets[root], members, number)

    def _read(self, family: Any, members: list[int], number: dict[Any, int]) -> int:
        stack = [(family, None)]
        while stack:
            node, below = stack.pop()
            if below:
                number[node] = self._add(members[node.node_var()], *(number[f] for f in below))
            elif node not in number:
                below = node.cofactors()
                stack += [(node, below), (below[0], None), (below[1], None)]
        return number[family]

    def _add(self, member: int, high: int, low: int) -> int:
        if len(self._rows) > MAX_DIAGRAM:
            raise _too_large()
        self._rows.append((member, high, low))
        return len(self._rows) - 1

    def _weigh(self, x: int, mask: int = -1) -> int:
        """The sum of x^order over all sets."""
        sums = [0, 1]
        for member, high, low in self._rows[2:]:
            weight = x if 0 < member < self._first else sums[self._roots[member]]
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
                f"with {50 * MAX_SETS:,} members in all). Give a lower max_order."
            )
        rows, roots, first = self._rows, self._roots, self._first
        least = [first, 0]  # the lowest order in each family, to prune by
        for member, high, low in rows[2:]:
            own = 1 if 0 < member < first else least[roots[member]]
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
            if 0 < member < first:
                if slack > least[high]:
                    stack.append((high, later, (member - 1, chosen), slack - least[high] - 1))
            elif (slack := slack - least[high] - least[roots[member]]) >= 0:
                stack.append((roots[member], (high, later), chosen, slack))
        return sorted(found, key=lambda leaves: (len(leaves), leaves))


def _too_large() -> LimitError:
    return LimitError(
        f"The minimal sets need a diagram of more than {MAX_DIAGRAM:,} nodes, or more than "
        f"{MAX_SECONDS:g} s. Probabilities and importance do not depend on them."
    )
