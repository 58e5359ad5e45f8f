"""Orders for a module's variables. None is best everywhere, and a bad one costs exponentially.

Each takes the module's gates, arguments first and the root last. Any other node is a variable.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from relbook._budget import Budget
from relbook._walks import breadth_first, children_first
from relbook.systems._diagram._logic import Gate
from relbook.systems._diagram._narrow import narrow_order

Children = Mapping[int, list[int]]

_AFFORDABLE = 4_000_000  # variables times edges, for the order that takes that long to find


def orders(gates: Mapping[int, Gate], budget: Budget) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each order with its family: one that costs nothing to find, then the likeliest first."""
    children = {node: [a >> 1 for a in args] for node, (_, args) in gates.items()}
    plain = _depth_first(children, children.__contains__)  # a gate's own variables first
    yield "walk", plain
    weight = dict.fromkeys(plain, 1.0)  # the number of variables below, counting repeats
    for node, below in children.items():
        weight[node] = sum([weight[child] for child in below])
    parents = defaultdict(list)
    for node, below in children.items():
        for child in below:
            parents[child].append(node)
    if not (affordable := len(plain) * sum(map(len, children.values())) <= _AFFORDABLE):
        # Up as well as down, but never through the root: this follows long chains and rings.
        near = {node: [*children.get(node, ()), *above] for node, above in parents.items()}
        near |= {node: [] for node in list(children)[-2:]}
        walk = breadth_first(near, near.__getitem__)
        yield "walk", tuple(node for node in walk if node not in children)
    backwards, forwards = _narrow(parents, 3, 3e5, budget)
    yield "narrow", backwards
    if affordable:
        yield "walk", _most_placed_first(children, parents, plain, weight)
    yield "narrow", _narrow(parents, 4, 3e5, budget)[0]
    yield "walk", _depth_first(children, lambda node: -weight[node])
    yield "narrow", forwards
    yield from (("narrow", order) for order in _narrow(parents, 2, 3e6, budget))
    yield "walk", plain


def _narrow(parents: Children, few: int, cells: float, budget: Budget) -> list[tuple[int, ...]]:
    """Two readings of a narrow line: backwards, with each variable at its last use, and forwards.

    The search puts off the much-shared nodes, such as hazards, and they do best at the top of a
    diagram. Inputs with the same parents need to be remembered only as one, so they share a node.
    """
    shared: dict[tuple[int, ...], int] = {}
    edges = [(shared.setdefault(tuple(up), ~child), child) for child, up in parents.items()]
    edges += [(node, joint) for above, joint in shared.items() for node in above]
    place = {node: i for i, node in enumerate(narrow_order(edges, few, cells, budget))}
    first_gate = min(map(min, shared))
    line = [node for node in place if 0 <= node < first_gate]
    by_use = sorted(line, key=lambda node: max(map(place.__getitem__, (node, *parents[node]))))
    return [tuple(by_use[::-1]), tuple(line)]


def _depth_first(children: Children, key: Callable[[int], float]) -> tuple[int, ...]:
    """The variables as a walk from the root meets them, taking a gate's inputs in sorted order."""
    walk = children_first([max(children)], lambda node: sorted(children.get(node, ()), key=key))
    return tuple(node for node in walk if node not in children)


def _most_placed_first(
    children: Children, parents: Children, variables: tuple[int, ...], weight: Mapping[int, float]
) -> tuple[int, ...]:
    """Depth first, always into the argument with the largest share of its variables placed."""
    support = {variable: 1 << i for i, variable in enumerate(variables)}
    for node, below in children.items():
        support[node] = 0
        for child in below:
            support[node] |= support[child]
    order, stack, free = [], [max(children)], -1

    def rank(node: int) -> tuple[float, int, float]:
        share = (support[node] & free).bit_count() / support[node].bit_count()
        return share, -len(parents[node]), weight[node]

    while stack:
        if stack[-1] not in children:
            free &= ~support[stack[-1]]
            order.append(stack.pop())
        elif unplaced := [child for child in children[stack[-1]] if support[child] & free]:
            stack.append(min(unplaced, key=rank))
        else:
            stack.pop()
    return tuple(order)
