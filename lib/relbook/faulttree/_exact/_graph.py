"""What can influence what in a tree, and so which of its parts need a Markov chain.

A node is *dynamic* if it is a priority or spare gate, ages slower while idle, is held back by a
restriction, or is a cause of such a node. For every other node only the state at the mission time
matters, and a dependency into it is an OR gate.
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from relbook._walks import Groups, Key, closure
from relbook.faulttree._elements import STATIC, Event
from relbook.faulttree._lifetimes import Weibull
from relbook.faulttree._model import Tree
from relbook.faulttree._shared import altered

ADVICE = "Estimate the answer by simulation: tree.simulate(times)."


class Node(NamedTuple):
    """A gate, a restriction, or a leaf: an "event" or the "coin" of a probabilistic dependency."""

    kind: str
    detail: Any  # the k of a vote, whether a priority gate is inclusive, or a leaf's Event
    children: tuple[Key, ...] = ()


def markov_rate(event: Event) -> float | None:
    """The rate of each of the event's phases; None if no Markov chain describes its lifetime."""
    life = event.lifetime
    if life is None:
        return event.rate or 0.0
    if isinstance(life, Weibull) and life.shape == 1 and not life.shift:
        return 1 / life.scale
    return None


class Graph:
    """The part of a tree that can influence `roots`.

    nodes     every leaf and gate; hot spares that nobody shares have become AND gates
    inner     dynamic event -> its triggers, each with its place in the firing order
    outer     node -> the triggers that are OR-ed onto it
    head      dormant event or spare gate -> the child of a spare gate whose claim wakes it
    claimers  child of a spare gate -> the spare gates that list it
    guards    event -> the restrictions that can hold it back
    dynamic   the dynamic nodes, in groups that are independent of each other
    """

    def __init__(self, tree: Tree, roots: Iterable[str]) -> None:
        self.tree = tree
        self.nodes: dict[Key, Node] = {n: Node("event", e) for n, e in tree.events.items()}
        for name, gate in tree.gates.items():
            detail = gate.k if gate.kind in STATIC else gate.inclusive
            self.nodes[name] = Node(gate.kind, detail, gate.children)
        self.inner: dict[Key, dict[Key, tuple[int, int]]] = {}
        self.outer: dict[Key, list[Key]] = {}
        self.head: dict[Key, Key] = {}
        self.claimers: dict[Key, list[Key]] = {}
        self.guards: dict[Key, list[Node]] = {}
        self.dynamic = Groups()
        if not tree.is_static:
            self.position = {key: i for i, key in enumerate(self.nodes)}
            self._add_dependencies()
            self._add_spares()
            self._add_restrictions()
            self._divide(roots)

    def causes(self, key: Key) -> list[Key]:
        """The nodes that have a direct say in when this one fails."""
        kind, _, children = self.nodes[key]
        found = list(children)
        if key in self.head:
            found += self.claimers[self.head[key]]
        if kind == "spare":
            for child in children:
                found += self.claimers[child]
        elif kind == "event":
            found += self.inner.get(key, ())
            for guard in self.guards.get(key, ()):
                found += guard.children
        return found

    def any_of(self, keys: Iterable[Key]) -> Key:
        """The key of an OR gate over the nodes."""
        node = Node("or", None, tuple(keys))
        self.nodes["any", node.children] = node
        return "any", node.children

    def with_perfect(self, name: str) -> "Graph":
        """The same graph, but that one event never fails by itself."""
        return altered(self, nodes=ChainMap({name: Node("event", Event(name, 0.0))}, self.nodes))

    def with_own(self, causes: Mapping[str, str]) -> "Graph":
        """The same graph, in which a chain can watch members fail apart from their common causes.

        Each becomes an OR of ("own", member), and of an event that only its cause can fail.
        """
        tables = ("nodes", "inner", "head", "guards", "position")
        twin = altered(self, **{table: dict(getattr(self, table)) for table in tables})
        for name, cause in causes.items():
            own, struck = ("own", name), ("struck", name)
            twin.nodes[own], twin.nodes[struck] = self.nodes[name], Node("event", Event(name, 0.0))
            twin.nodes[name] = Node("or", None, (own, struck))
            twin.inner[own], twin.position[own] = dict(self.inner[name]), self.position[name]
            twin.inner[struck] = {cause: twin.inner[own].pop(cause)}
            twin.guards[own] = twin.guards[struck] = self.guards.get(name, [])
            if name in self.head:
                twin.head[own] = twin.head.pop(name)
        return twin

    def _add_dependencies(self) -> None:
        for order, gate in enumerate(self.tree.dependencies):
            trigger: Key = gate.children[0]
            if gate.probability < 1:
                self.nodes[gate.name] = Node("coin", Event(gate.name, probability=gate.probability))
                self.nodes["fires", gate.name] = Node("and", None, (trigger, gate.name))
                trigger = "fires", gate.name
            for place, name in enumerate(gate.children[1:]):
                self.inner.setdefault(name, {}).setdefault(trigger, (order, place))

    def _add_spares(self) -> None:
        tree = self.tree
        spares = [gate for gate in tree.gates.values() if gate.kind == "spare"]
        for gate in spares:
            for child in gate.children:
                self.claimers.setdefault(child, []).append(gate.name)
        heads = {m: h for h, members in tree.spare_modules.items() for m in members}
        slowed = [
            name
            for name, event in tree.events.items()
            if name in tree.dormant and event.dormancy != 1 and markov_rate(event) != 0
        ]
        waking = closure(slowed, lambda m: self.claimers[heads[m]] if m in tree.dormant else ())
        self.head = {name: heads[name] for name in waking if name in tree.dormant}
        for gate in spares:
            if gate.name not in waking and all(len(self.claimers[c]) == 1 for c in gate.children):
                self.nodes[gate.name] = Node("and", None, gate.children)

    def _add_restrictions(self) -> None:
        for gate in self.tree.restrictions:
            guards: list[tuple[Node, tuple[str, ...]]]
            if gate.kind == "seq":
                guards = [(Node("seq", None, pair), pair[1:]) for pair in pairwise(gate.children)]
            else:
                guards = [(Node("mutex", None, gate.children), gate.children)]
            for guard, held in guards:
                for key in closure(held, lambda key: self.nodes[key].children):
                    if self.nodes[key].kind == "event":
                        self.guards.setdefault(key, []).append(guard)

    def _divide(self, roots: Iterable[str]) -> None:
        seeds = [
            key
            for key in closure(roots, self.causes)
            if self.nodes[key].kind in ("pand", "por", "spare")
            or key in self.head
            or key in self.guards
        ]
        everything = dict(self.inner)
        lifted = self._liftable(seeds)
        while True:
            self.inner, self.outer = dict(everything), {}
            for member, (_, common) in lifted.items():
                self.outer[member] = common
                if member in everything:
                    triggers = everything[member].items()
                    self.inner[member] = {t: place for t, place in triggers if t not in common}
            causes = {key: self.causes(key) for key in closure(seeds, self.causes)}
            watched = {
                lifted[cause][0]
                for key, found in (causes.items() if lifted else ())
                for cause in found
                if cause in lifted and lifted[cause] is not lifted.get(key)
            }
            if not watched:
                break
            lifted = {member: lift for member, lift in lifted.items() if lift[0] not in watched}
        for key in everything:
            if key not in causes:
                self.outer[key] = list(self.inner.pop(key))
        for key in causes:
            if key not in self.dynamic.leader:
                self.dynamic.leader[key] = key
            for cause in causes[key]:
                self.dynamic.join(cause, key)

    def _liftable(self, seeds: list[Key]) -> dict[Key, tuple[Key, list[Key]]]:
        """A trigger that takes all the children of a lone spare gate just fails them and the gate.

        Unless another dynamic node watches them, it need not enter their chain.
        """
        lifted = {}
        for key in seeds if self.inner else ():
            kind, _, children = self.nodes[key]
            if kind != "spare" or key in self.head:
                continue
            if all(self.claimers[c] == [key] and c not in self.guards for c in children):
                first, *others = (self.inner.get(child, {}) for child in children)
                if common := [t for t in first if all(t in triggers for triggers in others)]:
                    lifted.update(dict.fromkeys((key, *children), (key, common)))
        return lifted
