"""Lines up the nodes of a graph so that few of them are open at any point of the line.

A node is *open* from its place until the place of its last neighbour. What lies to the left of a
point reaches the right only through the nodes that are open there, so with w of them a decision
diagram is roughly 2ʷ nodes wide at most. The aim is the least Σ 2ʷ over the line. (The least
possible maximum of w is the graph's pathwidth.) It is sought by beam search: all the best
beginnings so far are extended by one node, and the best of those are kept.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from relbook._budget import Budget
from relbook._walks import Key

_ROUNDS = 8
_PER_STEP, _PER_CELL = 1e-4, 1.5e-8  # nominal seconds


def narrow_order(
    edges: Iterable[tuple[Key, Key]], few: int, cells: float, budget: Budget
) -> list[Key]:
    """All the nodes, from a beam that has about `cells` beginnings times nodes squared.

    Nodes with at most `few` neighbours are left out of the search, and follow their neighbours.
    """
    near: dict[Key, dict[Key, None]] = defaultdict(dict)
    for a, b in edges:
        near[a][b] = near[b][a] = None
    aside = _set_aside(near, few)
    index = {node: i for i, node in enumerate(near)}
    count = len(index)
    beam = int(np.clip(cells / count**2, 1, cells / 20_000))
    budget.spend(count * (_PER_STEP + _PER_CELL * beam * count))
    line = _search([[index[other] for other in others] for others in near.values()], beam)
    place: dict[Key, tuple[int, ...]] = {node: (line[i],) for node, i in index.items()}
    for i, (node, others) in reversed(list(enumerate(aside))):
        place[node] = (*max(place[other] for other in others), i)  # just after its last neighbour
    return sorted(place, key=place.__getitem__)


def _set_aside(near: dict[Key, dict[Key, None]], few: int) -> list[tuple[Key, list[Key]]]:
    """Take out each node with at most `few` neighbours, and join those to each other."""
    aside = []
    for _ in range(_ROUNDS):
        touched: set[Key] = set()
        for node in list(near):
            if 0 < len(near[node]) <= few and node not in touched:
                aside.append((node, others := list(near.pop(node))))
                touched.update(others)
                for other in others:
                    del near[other][node]
                    near[other].update({end: None for end in others if end != other})
    return aside


def _search(near: list[list[int]], beam: int) -> list[int]:
    """The place of each node. The arrays are [beginning, node]."""
    count, neighbours = len(near), [np.array(others, int) for others in near]
    place = np.full((1, count), -1, np.int32)
    waiting = np.array([[len(others) for others in near]], np.int32)  # neighbours not yet placed
    last = np.array([[sum(others) for others in near]])  # their sum: which it is, if one is left
    cost, keys = np.zeros(1), np.zeros(1, np.int64)
    salt = np.cumprod(np.full(count, 6364136223846793005)) >> 8  # sums tell sets of nodes apart
    degree = waiting[0].copy()
    for step in range(count):
        placed = place >= 0
        is_open = placed & (waiting > 0)
        width = np.ldexp(1.0, np.minimum(is_open.sum(axis=1), 500))
        rows, nodes = np.nonzero(is_open & (waiting == 1))
        closed = np.bincount(rows * count + last[rows, nodes], minlength=place.size)
        ahead = np.ldexp(3.0, (waiting > 0) - closed.reshape(place.shape).astype(np.int32))
        lean = (
            1 + 0.02 * waiting
        )  # of nodes that are otherwise alike, the less connected goes first
        cost += width
        score = np.where(placed, np.inf, cost[:, None] + width[:, None] * ahead * lean).ravel()
        most = min(4 * beam, len(place) * (count - step)) - 1
        best = np.flatnonzero(score <= np.partition(score, most)[most])
        rows, nodes = np.divmod(best[np.argsort(score[best], kind="stable")[: most + 1]], count)
        kept = np.sort(np.unique(keys[rows] + salt[nodes], return_index=True)[1])[:beam]
        rows, nodes = rows[kept], nodes[kept]
        place, waiting, last = place[rows], waiting[rows], last[rows]
        cost, keys, each = cost[rows], keys[rows] + salt[nodes], np.arange(len(rows))
        place[each, nodes] = step
        at = each.repeat(degree[nodes]), np.concatenate([neighbours[i] for i in nodes.tolist()])
        waiting[at] -= 1
        last[at] -= nodes.repeat(degree[nodes])
    return place[0].tolist()
