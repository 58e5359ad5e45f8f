"""Whether a network's terminals are connected, by the frontier method: no path is ever listed.

Decide the links one at a time. The *frontier* is the set of nodes that touch both a decided link
and an undecided one. All that the past can mean for the future is a *state*: which nodes of the
frontier are joined to each other, and which of those groups hold a terminal. So::

    R(state) = p · R(state, with the link's two groups joined) + (1 - p) · R(state)

Pasts with equal states are merged, so the work grows with the width of the frontier, not with the
number of paths. When a group with a terminal leaves the frontier, it can grow no more: the network
works if that group holds all the terminals, and has failed if not.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from relbook._budget import Budget
from relbook.systems._diagram._logic import FALSE, TRUE, Subdiagram
from relbook.systems._diagram._narrow import narrow_order

Link: TypeAlias = tuple[str, str]
Integers: TypeAlias = NDArray[np.int32]

SECONDS = 10.0
_PER_STATE, _PER_ENTRY = 5e-7, 3e-8  # nominal seconds


def connection(links: Sequence[Link], terminals: Sequence[str]) -> tuple[list[int], Subdiagram]:
    """An order of the links, and the decision diagram of the connection in that order."""
    advice = "It is too wide: simulate it, by drawing the components' states for System.works."
    budget = Budget(SECONDS, f"Solving this network of {len(links):,} links", advice)
    place = {node: i for i, node in enumerate(narrow_order(links, 2, 5e5, budget))}
    order = sorted(range(len(links)), key=lambda i: sorted(map(place.__getitem__, links[i]))[::-1])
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


def _reduced(layers: list[Integers]) -> Subdiagram:
    """From the last link back, skip a link that cannot matter, and merge equal futures."""
    literals, blocks, size = np.zeros(0, np.int32), [], 0
    for i, goes_to in reversed(list(enumerate(layers))):
        high, literals = np.r_[FALSE, TRUE, literals].astype(np.int32)[goes_to]
        matters = high != literals
        pairs, numbers = _distinct(np.c_[high, literals][matters])
        literals[matters] = 2 * (size + 1 + numbers)
        blocks.append(np.insert(pairs, 0, i, 1))
        size += len(pairs)
    return Subdiagram(np.concatenate(blocks), int(literals[0]))


def _distinct(rows: Integers) -> tuple[Integers, Integers]:
    """The distinct rows, and the place of each row among them."""
    if not rows.size:
        return rows[:1], np.zeros(len(rows), np.int32)
    packed = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, numbers = np.unique(packed, return_index=True, return_inverse=True)
    return rows[first], numbers.astype(np.int32)
