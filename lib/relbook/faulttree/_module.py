"""A dynamic part of a tree in a canonical form, free of names and of the sizes of its rates.

Parts with the same form share one state space.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from relbook._errors import LimitError
from relbook.faulttree._elements import COHERENT
from relbook.faulttree._graph import Groups, Key, closure, markov_rate
from relbook.faulttree._skeleton import Skeleton

NONE = -1
MAX_NODES = 5000


class Cell(NamedTuple):
    """A node. An event's detail is (phases, active speed, dormant speed); a coin's, its chance."""

    kind: str
    detail: Any
    children: tuple[int, ...] = ()
    head: int = NONE


class Firing(NamedTuple):
    """A trigger and one dependent. `early` ones carry out the draw of a fixed probability."""

    trigger: int
    dependent: int
    early: bool


class Module(NamedTuple):
    cells: tuple[Cell, ...]  # children first
    firings: tuple[Firing, ...]  # in firing order
    guards: tuple[Cell, ...]  # a seq of two, or a mutex
    outputs: tuple[int, ...]
    symmetric: bool  # False where two gates may claim a spare at once, and their order decides


def extract(
    skeleton: Skeleton, outputs: Sequence[Key]
) -> tuple[Module, tuple[float, ...], list[Key]]:
    """The form of all that influences the outputs, its speeds, and the key of each cell."""
    graph = skeleton.graph
    keys, symmetric = _numbered(skeleton, outputs)
    index = {key: i for i, key in enumerate(keys)}
    speeds: dict[float, int] = {}
    cells, firings, coins = [], [], []
    guards: dict[Any, None] = {}

    def speed(rate: float) -> int:
        return speeds.setdefault(rate, len(speeds)) if rate else NONE

    for i, key in enumerate(keys):
        kind, detail, children = skeleton.node(key)
        head = index[graph.head[key]] if key in graph.head else NONE
        if kind == "event":
            event, rate = detail, markov_rate(detail)
            if rate is None:
                raise LimitError(
                    f"{graph.tree.where(event)}{key!r} lies in a dynamic part of the tree, where "
                    "only exponential and Erlang lifetimes can be solved exactly. Estimate the "
                    "answer with tree.simulate(times)."
                )
            idle = NONE if head == NONE else speed(rate * event.dormancy)
            detail = (event.phases if rate else 1, speed(rate), idle)
            if event.probability:
                firings.append(((-1, graph.position[key]), Firing(len(keys) + len(coins), i, True)))
                coins.append(Cell("coin", event.probability))
            for trigger, place in graph.inner.get(key, {}).items():
                firings.append((place, Firing(index[trigger], i, False)))
            guards.update(dict.fromkeys(graph.guards.get(key, ())))
        elif kind == "coin":
            detail = detail.probability
        numbers = [index[child] for child in children]
        cells.append(
            Cell(kind, detail, tuple(sorted(numbers) if kind in COHERENT else numbers), head)
        )
    module = Module(
        (*cells, *coins),
        tuple([firing for _, firing in sorted(firings)]),
        tuple([Cell(g.kind, None, tuple([index[c] for c in g.children])) for g in guards]),
        tuple([index[key] for key in outputs]),
        symmetric,
    )
    return module, tuple(speeds), keys


def _numbered(skeleton: Skeleton, outputs: Sequence[Key]) -> tuple[list[Key], bool]:
    """Depth first, with the inputs of AND, OR and voting gates sorted by their structure."""
    graph, gates = skeleton.graph, skeleton.gates
    found = closure(outputs, lambda key: gates[key].children if key in gates else graph.causes(key))
    if len(found) > MAX_NODES:
        raise LimitError(
            f"A dynamic part of the tree has {len(found):,} events and gates; the limit is "
            f"{MAX_NODES:,}. Estimate the answer with tree.simulate(times)."
        )
    nodes = {key: skeleton.node(key) for key in found}
    spares = [key for key, node in nodes.items() if node.kind == "spare"]
    heads = [child for key in spares for child in nodes[key].children]
    racing = any(nodes[h].children and not graph.tree.spare_modules[h] for h in heads) and any(
        len(graph.claimers[h]) > 1 for h in heads
    )
    children = {key: node.children for key, node in nodes.items()}
    if racing:
        return _children_first(
            [*sorted(spares, key=graph.position.__getitem__), *found], children
        ), False
    if not any(node.kind in COHERENT for node in nodes.values()):
        return _children_first(list(found), children), True
    shape: dict[Key, int] = {}
    for key in _children_first(list(found), children):
        kind, detail, inputs = nodes[key]
        if kind in COHERENT:
            inputs = children[key] = tuple(sorted(inputs, key=shape.__getitem__))
        if kind in ("event", "coin"):
            idle = detail.dormancy if key in graph.head else 1.0
            marks = (
                detail.rate or 0.0,
                detail.probability or 0.0,
                idle,
                len(graph.inner.get(key, ())),
            )
        else:
            marks = (len(kind), detail or 0, *[shape[child] for child in inputs])
        shape[key] = hash((*marks, key in outputs))
    return _children_first(list(found), children), True


def _children_first(roots: list[Key], children: dict[Key, tuple[Key, ...]]) -> list[Key]:
    done: dict[Key, None] = {}
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        key, ready = stack.pop()
        if key in done:
            continue
        if ready or not children[key]:
            done[key] = None
        else:
            stack.append((key, True))
            stack += [(child, False) for child in reversed(children[key])]
    return list(done)


def rivals(module: Module) -> list[list[int]]:
    """The groups of firings within which the order may matter. Different groups commute."""
    cells, firings = module.cells, module.firings
    if len(firings) < 2:
        return []
    down = [list(cell.children) for cell in (*cells, *module.guards)]
    claims = [child for cell in cells if cell.kind == "spare" for child in cell.children]
    shared = {child for child in claims if claims.count(child) > 1}
    compound = {cell.head for i, cell in enumerate(cells) if cell.head != i}
    sensitive = [
        i
        for i, cell in enumerate((*cells, *module.guards))
        if cell.kind in ("pand", "por", "seq", "mutex")
        or (cell.kind == "spare" and not (shared | compound).isdisjoint(cell.children))
    ]
    for firing in firings:
        down[firing.dependent].append(firing.trigger)
    up: list[list[int]] = [[] for _ in down]
    for i, inputs in enumerate(down):
        for child in inputs:
            up[child].append(i)
    matters = closure(sensitive, down.__getitem__)
    moved = closure([firing.dependent for firing in firings], up.__getitem__)
    groups = Groups()
    for i in matters.keys() & moved.keys():
        for child in down[i]:
            if child in moved or child in shared:
                groups.join(child, i)
    found: dict[int, list[int]] = {}
    for number, firing in enumerate(firings):
        if firing.dependent in matters:
            found.setdefault(groups.find(firing.dependent), []).append(number)
    return [group for group in found.values() if len(group) > 1]
