"""Orders for a module's variables. None is best everywhere, and a bad one costs exponentially.

Each takes the module's gates, arguments first and the root last. Any other node is a variable.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from relbook.systems._diagram._logic import Gate

Children = Mapping[int, list[int]]

_AFFORDABLE = 4_000_000  # variables times edges, for the orders that take that long to find


def orders(gates: Mapping[int, Gate]) -> Iterator[list[int]]:
    """An order that costs nothing to find, then all of them, the likeliest to do well first."""
    children = {node: [a >> 1 for a in args] for node, (_, args) in gates.items()}
    plain = _depth_first(children, children.__contains__)  # a gate's own variables first
    yield plain
    weight = dict.fromkeys(plain, 1.0)  # the number of variables below, counting repeats
    for node, below in children.items():
        weight[node] = sum([weight[child] for child in below])
    if len(plain) * sum(map(len, children.values())) <= _AFFORDABLE:
        yield _most_placed_first(children, plain, weight)
        yield _by_influence(children, len(plain))
    else:
        yield _by_neighbours(children)
    yield _depth_first(children, lambda node: -weight[node])
    yield plain


def _depth_first(children: Children, key: Callable[[int], float]) -> list[int]:
    order, seen, stack = [], set(), [max(children)]
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            if node in children:
                stack += sorted(children[node], key=key)[::-1]
            else:
                order.append(node)
    return order


def _most_placed_first(
    children: Children, variables: list[int], weight: Mapping[int, float]
) -> list[int]:
    """Depth first, always into the argument with the largest share of its variables placed."""
    support = {variable: 1 << i for i, variable in enumerate(variables)}
    for node, below in children.items():
        support[node] = 0
        for child in below:
            support[node] |= support[child]
    parents = Counter(child for below in children.values() for child in below)
    order, stack, free = [], [max(children)], -1

    def rank(node: int) -> tuple[float, int, float]:
        share = (support[node] & free).bit_count() / support[node].bit_count()
        return share, -parents[node], weight[node]

    while stack:
        if stack[-1] not in children:
            free &= ~support[stack[-1]]
            order.append(stack.pop())
        elif unplaced := [child for child in children[stack[-1]] if support[child] & free]:
            stack.append(min(unplaced, key=rank))
        else:
            stack.pop()
    return order


def _by_influence(children: Children, count: int) -> list[int]:
    """Minato's dynamic weights: each gate shares its weight among its arguments, and the heaviest
    variable is placed and taken out of the graph."""
    order, gone = [], set()
    for _ in range(count):
        live = {}
        for node, below in children.items():
            if left := [child for child in below if child not in gone]:
                live[node] = left
            else:
                gone.add(node)
        children, shares = live, {max(live): 1.0}
        for node, below in reversed(live.items()):
            share = shares.pop(node) / len(below)
            for child in below:
                shares[child] = shares.get(child, 0.0) + share
        order.append(max(shares, key=shares.__getitem__))
        gone.add(order[-1])
    return order


def _by_neighbours(children: Children) -> list[int]:
    """Breadth first, up as well as down but never through the root: it follows chains and rings."""
    root = max(children)
    near = {node: list(below) for node, below in children.items()}
    for node, below in children.items():
        for child in below:
            near.setdefault(child, []).append(node)
    seen, order = {root}, []
    for start in children[root]:
        queue = [] if start in seen else [start]
        seen.add(start)
        for node in queue:
            fresh = [other for other in dict.fromkeys(near[node]) if other not in seen]
            seen.update(fresh)
            queue += fresh
        order += [node for node in queue if node not in children]
    return order
