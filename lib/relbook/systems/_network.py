"""Whether a network's terminals are connected, by the frontier method: no path is ever listed.

Decide the links one at a time. The *frontier* is the set of nodes that touch both a decided link
and an undecided one. All that the past can mean for the future is a *state*: which nodes of the
frontier are joined to each other, and which of those groups hold a terminal. So::

    R(state) = p · R(state, with the link's two groups joined) + (1 - p) · R(state)

Pasts with equal states are merged, so the work grows with the width of the frontier, not with the
number of paths. When a group with a terminal leaves the frontier, it can grow no more: the network
works if that group holds all the terminals, and has failed if not.

Hardy, Lucet and Limnios, "K-terminal network reliability measures with binary decision diagrams".
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from relbook._budget import Budget
from relbook.systems._diagram._logic import FALSE, TRUE, Table

Link: TypeAlias = tuple[str, str]
Integers: TypeAlias = NDArray[np.int32]

SECONDS = 6.0
_PER_STATE, _PER_ENTRY = 5e-7, 3e-8  # nominal seconds
_STARTS = 20_000  # links times the nodes from which an order is tried


def connection(links: Sequence[Link], terminals: Sequence[str]) -> tuple[list[int], Table]:
    """An order of the links, and the decision diagram of the connection in that order."""
    advice = "It is too wide: simulate it, by drawing the components' states for System.works."
    budget = Budget(SECONDS, f"Solving this network of {len(links):,} links", advice)
    order = _narrow_order(links, terminals)
    layers = _forward([links[i] for i in order], set(terminals), budget)
    return order, _reduced(layers)


def _forward(links: list[Link], terminals: set[str], budget: Budget) -> list[Integers]:
    """For each link, where each state goes: [works or fails, state].

    A state is a row with the group of each node of the frontier. A group is known by twice the rank
    of its member that leaves the frontier last, plus one if it holds a terminal. What a state goes
    to is FALSE, TRUE, or 2 plus the number of a state of the next link.
    """
    last = {node: i for i, link in enumerate(links) for node in link}
    rank = {node: i for i, node in enumerate(sorted(last, key=last.__getitem__))}
    frontier: list[str] = []
    states, layers, to_come = np.zeros((1, 0), np.int32), [], set(terminals)
    for i, link in enumerate(links):
        budget.spend(len(states) * (_PER_STATE + _PER_ENTRY * len(frontier)))
        for node in link:
            if node not in frontier:
                frontier.append(node)
                to_come.discard(node)
                states = np.insert(states, states.shape[1], 2 * rank[node] + (node in terminals), 1)
        a, b = (states[:, [frontier.index(node)]] for node in link)
        joined = np.where((states == a) | (states == b), np.maximum(a, b) | (a | b) & 1, states)
        states = np.concatenate([joined, states])
        goes_to = np.full(len(states), -1, np.int32)
        for node in sorted((node for node in link if last[node] == i), key=rank.__getitem__):
            closed = (states[:, frontier.index(node)] == 2 * rank[node] + 1) & (goes_to < 0)
            states = np.delete(states, frontier.index(node), 1)
            frontier.remove(node)
            goes_to[closed] = FALSE if to_come else ~(states[closed] & 1).any(axis=1)
        undecided = goes_to < 0
        states, numbers = _distinct(states[undecided])
        goes_to[undecided] = 2 + numbers
        layers.append(goes_to.reshape(2, -1))
    return layers


def _reduced(layers: list[Integers]) -> Table:
    """From the last link back, skip a link that cannot matter, and merge equal futures."""
    literals, blocks, size = np.zeros(0, np.int32), [], 0
    for i, goes_to in reversed(list(enumerate(layers))):
        high, literals = np.r_[FALSE, TRUE, literals].astype(np.int32)[goes_to]
        matters = high != literals
        pairs, numbers = _distinct(np.c_[high, literals][matters])
        literals[matters] = 2 * (size + 1 + numbers)
        blocks.append(np.insert(pairs, 0, i, 1))
        size += len(pairs)
    return Table(np.concatenate(blocks), int(literals[0]))


def _distinct(rows: Integers) -> tuple[Integers, Integers]:
    """The distinct rows, and the place of each row among them."""
    if not rows.size:
        return rows[:1], np.zeros(len(rows), np.int32)
    packed = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, numbers = np.unique(packed, return_index=True, return_inverse=True)
    return rows[first], numbers.astype(np.int32)


def _narrow_order(links: Sequence[Link], terminals: Sequence[str]) -> list[int]:
    """The order of the links with the narrowest frontier, of those found from several nodes."""
    near: dict[str, dict[str, None]] = defaultdict(dict)
    for a, b in links:
        near[a][b] = near[b][a] = None
    starts = list(dict.fromkeys([terminals[0], *sorted(near, key=lambda node: len(near[node]))]))
    orders = []
    for start in starts[: min(12, 1 + _STARTS // len(links))]:
        for newest in (False, True):
            place = _sweep(near, start, newest)
            keys = [sorted((place.get(node, -1) for node in link), reverse=True) for link in links]
            orders.append(sorted(range(len(links)), key=keys.__getitem__))
    return min(orders, key=lambda order: _states_bound([links[i] for i in order]))


def _sweep(near: dict[str, dict[str, None]], start: str, newest: bool) -> dict[str, int]:
    """Number the nodes, always taking next the neighbour that widens the frontier least."""
    left = {node: len(others) for node, others in near.items()}  # neighbours with no number yet
    place: dict[str, int] = {}
    waiting = {start: None}

    def widening(node: str) -> int:
        return (left[node] > 0) - sum(left[other] == 1 for other in near[node] if other in place)

    while waiting:
        queue = reversed(waiting) if newest else iter(waiting)
        node = min((node for node, _ in zip(queue, range(64), strict=False)), key=widening)
        del waiting[node]
        place[node] = len(place)
        for other in near[node]:
            left[other] -= 1
            if other not in place:
                waiting[other] = None
    return place


def _states_bound(links: list[Link]) -> int:
    """Roughly the number of states in all: each node of the frontier triples it."""
    last = {node: i for i, link in enumerate(links) for node in link}
    first = {node: i for i, link in reversed(list(enumerate(links))) for node in link}
    change = [sum((first[x] == i) - (last[x] == i) for x in link) for i, link in enumerate(links)]
    return sum(3 ** min(width, 40) for width in accumulate(change))
