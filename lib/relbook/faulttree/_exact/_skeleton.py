"""The static gates above the dynamic parts, with the dependencies that have become OR gates."""

from collections.abc import Sequence

from relbook._errors import LimitError
from relbook._walks import Groups, Key, children_first, closure, components
from relbook.faulttree._elements import COHERENT
from relbook.faulttree._exact._graph import ADVICE, Graph, Node, markov_rate

_ROOT, _ANY, _NONE = ("root",), ("any working",), ("none",)
_MAX_UNROLLED = 500_000


class Skeleton:
    """Static gates for "all of `failed` and none of `working`", over leaves and chain outputs.

    gates    key -> Node, children first; those in `parts` have been handed over to a chain
    parts    the nodes that chains follow, in groups: one group is one chain
    leaves   the independent events and coins that the static gates read
    outputs  group -> the nodes of it that the static gates read

    A chain gives the joint distribution of its outputs. One that would have more than
    `most_outputs` takes over the gates that join them, where it can.
    """

    def __init__(
        self, graph: Graph, failed: Sequence[Key], working: Sequence[Key], most_outputs: int
    ) -> None:
        self.graph = graph
        self.parts = Groups()
        self.parts.leader.update(graph.dynamic.leader)
        self.gates: dict[Key, Node] = {}
        self.promoted = False
        self._build(failed, working)
        self._survey()
        while crowded := {g for g, outputs in self.outputs.items() if len(outputs) > 1}:
            self._absorb(crowded)
            self._survey()
            many = [outputs for outputs in self.outputs.values() if len(outputs) > most_outputs]
            if not (many and self._promote(many)):
                break
            self.promoted = True
            self._survey()

    def node(self, key: Key) -> Node:
        return self.gates.get(key) or self.graph.nodes[key]

    def _build(self, failed: Sequence[Key], working: Sequence[Key]) -> None:
        nodes, outer, dynamic = self.graph.nodes, self.graph.outer, self.parts.leader

        def status(names: Sequence[Key]) -> tuple[Key, ...]:
            return tuple([("status", n) if n in outer else n for n in names] if outer else names)

        added: dict[Key, Node] = {
            ("status", n): Node("or", None, (n, *status(outer[n]))) for n in outer
        }
        added[_ANY] = Node("or", None, status(working))
        added[_NONE] = Node("not", None, (_ANY,))
        added[_ROOT] = Node("and", None, status(failed) + (_NONE,) * bool(working))
        self.root = status(failed)[0] if len(failed) == 1 and not working else _ROOT

        def gate(key: Key) -> Node | None:
            if key in added:
                return added[key]
            node = nodes[key]
            if key in dynamic or not node.children:
                return None
            return Node(node.kind, node.detail, status(node.children)) if outer else node

        found: dict[Key, Node] = {}

        def inputs(key: Key) -> tuple[Key, ...]:
            if node := gate(key):
                found[key] = node
            return node.children if node else ()

        order = children_first([self.root], inputs)
        self.gates = {key: found[key] for key in order if key in found}
        looped: set[Key] = set()
        for key, node in self.gates.items() if outer else ():
            looped.update(filter(found.__contains__, node.children))  # not yet passed: a cycle
            del found[key]
        if looped:
            self._unroll(looped)

    def _unroll(self, looped: set[Key]) -> None:
        """Dependencies may form cycles. Go round each until no further failure can be added."""
        gates = self.gates
        place = {key: i for i, key in enumerate(gates)}
        cycles: dict[int, list[Key]] = {}
        for key, label in components({k: gates[k].children for k in gates}, "strong").items():
            cycles.setdefault(label, []).append(key)
        never: Key = ("never",)
        self.gates = {never: Node("or", None)}
        for members in sorted(cycles.values(), key=lambda members: place[members[-1]]):
            rounds = sum(key in looped for key in members)
            if len(self.gates) + rounds * len(members) > _MAX_UNROLLED:
                raise LimitError(
                    f"Cycles of dependencies unroll to over {_MAX_UNROLLED:,} gates.", advice=ADVICE
                )
            latest = dict.fromkeys(members, never)
            for turn in range(rounds, -1, -1):
                for key in members:
                    kind, detail, children = gates[key]
                    children = tuple([latest.get(child, child) for child in children])
                    latest[key] = ("round", turn, key) if turn else key
                    self.gates[latest[key]] = Node(kind, detail, children)

    def _survey(self) -> None:
        gates, owned = self.gates, self.parts.leader
        self.static = closure(
            [self.root],
            lambda key: gates[key].children if key in gates and key not in owned else (),
        )
        self.leaves: list[Key] = []
        self.outputs: dict[Key, list[Key]] = {}
        for key in self.static:
            if key in owned:
                self.outputs.setdefault(self.parts.find(key), []).append(key)
            elif key not in gates:
                self.leaves.append(key)

    def _absorb(self, crowded: set[Key]) -> None:
        """Hand a chain the gates, and the parts of AND and OR gates, that read nothing else."""
        parts, gates = self.parts, {}
        for key, node in self.gates.items():
            if key in self.static and key not in parts.leader and node.kind in COHERENT:
                found: dict[Key, list[Key]] = {}
                for child in node.children:
                    if child in parts.leader and (group := parts.find(child)) in crowded:
                        found.setdefault(group, []).append(child)
                moved: dict[Key, Key] = {}
                for group, children in found.items():
                    if len(children) == len(node.children):
                        parts.leader[key] = group
                    elif len(children) > 1 and node.kind != "vote":
                        part = ("part", len(parts.leader))
                        gates[part] = Node(node.kind, None, tuple(children))
                        parts.leader[part] = group
                        moved.update(dict.fromkeys(children, part))
                if moved:
                    rest = dict.fromkeys(moved.get(child, child) for child in node.children)
                    node = Node(node.kind, None, tuple(rest))
            gates[key] = node
        self.gates = gates

    def _promote(self, many: list[list[Key]]) -> bool:
        """Hand each chain all that lies under the lowest gate above all its outputs."""
        gates, parts = self.gates, self.parts
        place = {key: i for i, key in enumerate(gates)}
        parents: dict[Key, list[Key]] = {key: [] for key in self.static}
        for key in self.static:
            for child in gates[key].children if key in gates and key not in parts.leader else ():
                parents[child].append(key)
        before = len(parts.leader)
        for outputs in many:
            below = {output: 1 << i for i, output in enumerate(outputs)}
            above = closure(outputs, parents.__getitem__).keys() - below.keys()
            for key in sorted(above, key=place.__getitem__):
                below[key] = 0
                for child in gates[key].children:
                    below[key] |= below.get(child, 0)
                if below[key].bit_count() == len(outputs):
                    break
            kind, _, children = gates[key]
            tops = [c for c in children if c in below] if kind in ("and", "or") else [key]
            taken = closure(tops, lambda k: () if k in parts.leader else self.node(k).children)
            if all(k in parts.leader or _markovian(self.node(k)) for k in taken):
                for k in taken:
                    parts.join(k, outputs[0])
        return len(parts.leader) > before


def _markovian(node: Node) -> bool:
    if node.kind in ("event", "coin"):
        return markov_rate(node.detail) is not None
    return node.kind in COHERENT
