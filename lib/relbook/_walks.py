"""Walks over graphs, without recursion: a tree may be ten thousand gates deep."""

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

Key: TypeAlias = Any  # a name, or a tuple for a node that the solver adds


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the cycle collector. These graphs give it nothing, and it walks them over and over."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def closure(roots: Iterable[Key], step: Callable[[Key], Iterable[Key]]) -> dict[Key, None]:
    """Everything that repeated steps reach from the roots, as an ordered set."""
    found = dict.fromkeys(roots)
    stack = list(found)
    while stack:
        for key in step(stack.pop()):
            if key not in found:
                found[key] = None
                stack.append(key)
    return found


class Groups:
    """Disjoint sets."""

    def __init__(self) -> None:
        self.leader: dict[Key, Key] = {}

    def find(self, key: Key) -> Key:
        leader = self.leader
        while (up := leader.setdefault(key, key)) != key:
            leader[key] = key = leader[up]
        return key

    def join(self, first: Key, second: Key) -> None:
        self.leader[self.find(first)] = self.find(second)


def children_first(roots: Iterable[Key], children: Callable[[Key], Iterable[Key]]) -> list[Key]:
    """Depth first: all that the roots rest on, each after its children unless they form a cycle."""
    done: list[Key] = []
    seen: set[Key] = set()
    stack = [(None, iter(roots))]
    while stack:
        for key in stack[-1][1]:
            if key not in seen:
                seen.add(key)
                stack.append((key, iter(children(key))))
                break
        else:
            done.append(stack.pop()[0])
    return done[:-1]


def components(graph: Mapping[Key, Iterable[Key]], connection: str) -> dict[Key, int]:
    """A label for each node: the same within a "strong" or a "weak" connected component."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if not graph:
        return {}
    index = {key: i for i, key in enumerate(graph)}
    pairs = [(i, index.get(other, i)) for key, i in index.items() for other in (key, *graph[key])]
    links = csr_array(([1.0] * len(pairs), tuple(zip(*pairs, strict=True))))
    labels = connected_components(links, connection=connection)[1]
    return dict(zip(graph, labels.tolist(), strict=True))


def breadth_first(roots: Iterable[Key], step: Callable[[Key], Iterable[Key]]) -> list[Key]:
    """From each root in turn, all that has not been reached yet, nearest first."""
    found: dict[Key, None] = {}
    for queue in ([root] for root in roots):
        for key in queue:
            if key not in found:
                found[key] = None
                queue += step(key)
    return list(found)
