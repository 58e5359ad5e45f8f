"""Walks over graphs, without recursion: a tree may be ten thousand gates deep."""

import gc
from collections.abc import Callable, Iterable, Iterator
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


def children_first(roots: list[Key], children: dict[Key, tuple[Key, ...]]) -> list[Key]:
    """Depth first through an acyclic graph."""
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
