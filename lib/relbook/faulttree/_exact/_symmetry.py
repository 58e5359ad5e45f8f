"""Finds parts of a module that can be exchanged without changing what happens."""

from collections import Counter
from itertools import pairwise
from typing import Any

from relbook.faulttree._elements import COHERENT
from relbook.faulttree._exact._module import NONE, Module

_ROUNDS = 12  # of colour refinement; stopping early only leaves more candidates to reject
_UNORDERED = COHERENT | {"mutex"}
_HEAD, _TRIGGER, _DEPENDENT, _AFTER = range(4)

Edges = list[list[tuple[int, int]]]  # vertex -> (label, neighbour); label ^ 1 is the way back


def exchanges(module: Module, rivals: list[list[int]]) -> list[dict[int, int]]:
    """Symmetries of the module that swap cells in pairs, each checked edge by edge.

    Cells, restrictions and firings are the vertices of a labelled graph. Colour refinement finds
    the inputs of a gate that look alike, and the swap of two of them is grown outwards.
    """
    colours, edges = _graph(module, rivals)
    events = [i for i, cell in enumerate(module.cells) if not cell.children]
    for _ in range(_ROUNDS):
        if len({colours[i] for i in events}) == len(events):
            return []
        finer = _numbered(
            [
                (colour, *sorted([(label, colours[j]) for label, j in around]))
                for colour, around in zip(colours, edges, strict=True)
            ]
        )
        if max(finer) == max(colours):
            break
        colours = finer
    found: list[dict[int, int]] = []
    swapped: set[tuple[int, int]] = set()
    for cell in module.cells:
        alike: dict[int, list[int]] = {}
        for child in dict.fromkeys(cell.children) if cell.kind in COHERENT else ():
            alike.setdefault(colours[child], []).append(child)
        for pair in (pair for group in alike.values() for pair in pairwise(group)):
            if pair not in swapped and (swap := _grow(*pair, colours, edges)):
                swapped.add(pair)
                swap = {i: j for i, j in swap.items() if i < j < len(module.cells)}
                if swap not in found:
                    found.append(swap)
    return found


def queues(module: Module) -> list[tuple[int, int]]:
    """Pairs of equal spares that nothing tells apart, except that the first is claimed first."""
    cells = module.cells
    claims: dict[int, list[tuple[int, int]]] = {}
    watched = {*module.outputs, *[i for firing in module.firings for i in firing[:2]]}
    for i, cell in enumerate((*cells, *module.guards)):
        if cell.kind == "spare":
            for place, child in enumerate(cell.children):
                claims.setdefault(child, []).append((i, place))
        else:
            watched.update(cell.children)
            if cell.kind in ("seq", "mutex") and any(cells[c].children for c in cell.children):
                return []
    return [
        (a, b)
        for a, lists in claims.items()
        for gate, at in lists[:1]
        for b in cells[gate].children[at + 1 : at + 2]
        if at
        and cells[a].kind == cells[b].kind == "event"
        and cells[a].detail == cells[b].detail
        and cells[a].detail[0] == 1
        and cells[a].detail[1] != NONE
        and (cells[a].head, cells[b].head) in ((a, b), (NONE, NONE))
        and watched.isdisjoint((a, b))
        and claims[b] == [(gate, place + 1) for gate, place in lists]
    ]


def _numbered(marks: list[Any]) -> list[int]:
    numbers: dict[Any, int] = {}
    return [numbers.setdefault(mark, len(numbers)) for mark in marks]


def _graph(module: Module, rivals: list[list[int]]) -> tuple[list[int], Edges]:
    cells = (*module.cells, *module.guards)
    marks: list[Any] = [(cell.kind, cell.detail) for cell in cells]
    marks += [firing.early for firing in module.firings]
    for place, output in enumerate(module.outputs):
        marks[output] = place, None
    edges: Edges = [[] for _ in marks]

    def link(source: int, label: int, target: int) -> None:
        edges[source].append((2 * label, target))
        edges[target].append((2 * label + 1, source))

    for i, cell in enumerate(cells):
        if cell.kind in _UNORDERED:
            for child, count in Counter(cell.children).items():
                link(i, _AFTER + count, child)
        else:
            for place, child in enumerate(cell.children):
                link(i, -1 - place, child)
        if cell.head != NONE:
            link(i, _HEAD, cell.head)
    for i, firing in enumerate(module.firings, len(cells)):
        link(i, _TRIGGER, firing.trigger)
        link(i, _DEPENDENT, firing.dependent)
    for group in rivals:
        for first, second in pairwise(group):
            link(len(cells) + second, _AFTER, len(cells) + first)
    return _numbered(marks), edges


def _grow(first: int, second: int, colours: list[int], edges: Edges) -> dict[int, int] | None:
    """Extend the swap of two vertices to their neighbours. Guess only when nothing is forced."""
    swap = {first: second, second: first}
    forced = [first]
    open_: list[int] = []
    while forced or open_:
        guess = not forced
        x = forced.pop() if forced else open_.pop()
        ours, theirs = set(edges[x]), set(edges[swap[x]])
        sides: dict[tuple[int, int], tuple[list[int], list[int]]] = {}
        for side, around in enumerate((ours - theirs, theirs - ours)):
            for label, j in sorted(around):
                if j not in swap:
                    sides.setdefault((label, colours[j]), ([], []))[side].append(j)
        undecided = False
        for left, right in sides.values():
            if len(left) != len(right):
                return None
            if len(left) == 1 or guess:
                if left[0] not in swap and right[0] not in swap:
                    swap[left[0]], swap[right[0]] = right[0], left[0]
                    forced.append(left[0])
                guess = guess and len(left) == 1
            undecided = undecided or len(left) > 1
        if undecided:
            open_.append(x)
    for x, y in swap.items():
        if {(label, swap.get(j, j)) for label, j in edges[x]} != set(edges[y]):
            return None
    return swap
