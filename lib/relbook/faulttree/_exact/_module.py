"""A dynamic part of a tree in a canonical form, free of names and of the sizes of its rates.

Parts with the same form share one state space.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from relbook._errors import LimitError
from relbook._walks import Groups, Key, children_first, closure
from relbook.faulttree._elements import COHERENT, PRIORITY, Event
from relbook.faulttree._exact._graph import ADVICE, Graph, Node, markov_rate
from relbook.faulttree._exact._skeleton import Skeleton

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
    nodes = _gathered(skeleton, outputs)
    keys, symmetric = _numbered(graph, nodes, outputs)
    index = {key: i for i, key in enumerate(keys)}
    speeds: dict[float, int] = {}
    cells, firings = [], []
    coins: list[Cell] = []
    guards: dict[Any, None] = {}

    def speed(rate: float) -> int:
        return speeds.setdefault(rate, len(speeds)) if rate else NONE

    for i, key in enumerate(keys):
        kind, detail, children = nodes[key]
        head = index[graph.head[key]] if key in graph.head else NONE
        if kind == "event":
            event, rate = detail, markov_rate(detail)
            if rate is None:
                raise LimitError(
                    f"{graph.tree.where(event)}{key!r} lies in a dynamic part of the tree, where "
                    f"only exponential and Erlang lifetimes can be solved exactly.",
                    advice=ADVICE,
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
        numbers = sorted(numbers) if kind in COHERENT else numbers
        cells.append(Cell(kind, detail, tuple(numbers), head))
    module = Module(
        (*cells, *coins),
        tuple([firing for _, firing in sorted(firings)]),
        tuple([Cell(g.kind, None, tuple([index[c] for c in g.children])) for g in guards]),
        tuple([index[key] for key in outputs]),
        symmetric,
    )
    return module, tuple(speeds), keys


def _gathered(skeleton: Skeleton, outputs: Sequence[Key]) -> dict[Key, Node]:
    """The causes of the outputs. Nested gates of one kind become one gate, and exponential events
    under one OR become one event, where nothing else reads them."""
    graph, gates, uses = skeleton.graph, skeleton.gates, Counter(outputs)

    def causes(key: Key) -> Sequence[Key]:
        found = gates[key].children if key in gates else graph.causes(key)
        uses.update(found)
        return found

    nodes = {key: skeleton.node(key) for key in closure(outputs, causes)}
    for key in [key for key, node in nodes.items() if node.kind in ("and", "or")]:
        if key not in nodes:
            continue
        kind, waiting, kept = nodes[key].kind, list(reversed(nodes[key].children)), []
        pooled: dict[Key, Key] = {}  # spare module -> the event that stands for those in it
        while waiting:
            child = waiting.pop()
            below, event, inputs = nodes[child]
            if uses[child] > 1:
                kept.append(child)
            elif below == kind or (below in COHERENT and len(inputs) == 1):
                waiting += reversed(nodes.pop(child).children)
            elif kind == "or" and below == "event" and _plain(graph, event):
                first = pooled.setdefault(graph.head.get(child), child)
                if first == child:
                    kept.append(child)
                else:
                    either = _either(nodes[first].detail, nodes.pop(child).detail)
                    nodes[first] = Node("event", either)
            else:
                kept.append(child)
        nodes[key] = Node(kind, None, tuple(kept))
    if len(nodes) > MAX_NODES:
        size = f"{len(nodes):,} events and gates; the limit is {MAX_NODES:,}"
        raise LimitError(f"A dynamic part of the tree has {size}.", advice=ADVICE)
    return nodes


def _plain(graph: Graph, event: Event) -> bool:
    free = not (graph.inner.get(event.name) or event.name in graph.guards)
    return free and event.rate is not None and event.phases == 1 and event.rate < 1e90


def _either(first: Any, second: Any) -> Event:
    rate = first.rate + second.rate
    idle = first.rate * first.dormancy + second.rate * second.dormancy
    return Event(first.name, rate, dormancy=idle / rate if rate else 1.0)


def _numbered(
    graph: Graph, nodes: dict[Key, Node], outputs: Sequence[Key]
) -> tuple[list[Key], bool]:
    """Depth first, with the inputs of AND, OR and voting gates sorted by their structure.

    Equal subtrees are then numbered alike, and only so do their symmetries merge all equal states.

    Also whether the module is free of races for a spare. If not, gates claim in the tree's order.
    """
    children = {key: node.children for key, node in nodes.items()}
    spares = [key for key, node in nodes.items() if node.kind == "spare"]
    heads = [child for key in spares for child in children[key]]
    unfenced = any(children[head] and not graph.tree.spare_modules[head] for head in heads)
    if unfenced and any(len(graph.claimers[head]) > 1 for head in heads):
        spares.sort(key=graph.position.__getitem__)
        return children_first([*spares, *nodes], children.__getitem__), False
    shape: dict[Key, int] = {}
    for key in children_first(nodes, children.__getitem__):
        kind, detail, inputs = nodes[key]
        if kind in COHERENT:
            inputs = children[key] = tuple(sorted(inputs, key=shape.__getitem__))
        if kind in ("event", "coin"):
            idle = detail.dormancy if key in graph.head else 1.0
            triggers = len(graph.inner.get(key, ()))
            marks: Any = (detail.rate or 0.0, detail.probability or 0.0, idle, triggers)
        else:
            marks = (len(kind), detail or 0, *[shape[child] for child in inputs])
        shape[key] = hash((*marks, key in outputs))
    return children_first(nodes, children.__getitem__), True


def sensitive_inputs(module: Module) -> list[list[int]]:
    """The sets of cells of which it matters which fails first: those of a priority gate, and the
    children of spare gates that share a spare or wake more than the spare itself."""
    cells, pools = module.cells, Groups()
    claims = Counter(child for cell in cells if cell.kind == "spare" for child in cell.children)
    compound = {cell.head for i, cell in enumerate(cells) if cell.head != i}
    for cell in cells:
        if cell.kind == "spare" and any(claims[c] > 1 or c in compound for c in cell.children):
            for child in cell.children:
                pools.join(child, cell.children[0])
    found: dict[int, list[int]] = {}
    for child in list(pools.leader):
        found.setdefault(pools.find(child), []).append(child)
    return [*found.values(), *[list(c.children) for c in cells if c.kind in PRIORITY]]


def rivals(module: Module) -> list[list[int]]:
    """The groups of firings within which the order may matter. Different groups commute."""
    firings = module.firings
    if len(firings) < 2:
        return []
    sensitive = [*sensitive_inputs(module), *[list(guard.children) for guard in module.guards]]
    down = [*[list(cell.children) for cell in module.cells], *sensitive]
    for firing in firings:
        down[firing.dependent].append(firing.trigger)
    up: list[list[int]] = [[] for _ in down]
    for i, inputs in enumerate(down):
        for child in inputs:
            up[child].append(i)
    matters = closure(range(len(module.cells), len(down)), down.__getitem__)
    moved = closure([firing.dependent for firing in firings], up.__getitem__)
    groups = Groups()
    for i in matters.keys() & moved.keys():
        for child in down[i]:
            if child in moved:
                groups.join(child, i)
    found: dict[int, list[int]] = {}
    for number, firing in enumerate(firings):
        if firing.dependent in matters:
            found.setdefault(groups.find(firing.dependent), []).append(number)
    return [group for group in found.values() if len(group) > 1]
