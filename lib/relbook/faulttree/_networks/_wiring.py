"""A fault tree rewired for the networks: spare gates become Boolean and two-input order gates.

A spare gate reaches its child i + 1 once it has reached child i, and that child has failed or
a rival gate reached it first. It fails when it reaches past its last child. A dormant event
has a node that wakes it. Every node, once true, stays true, except above a negation.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from relbook._errors import InputError, LimitError
from relbook._walks import children_first
from relbook.faulttree._elements import Event, Gate
from relbook.faulttree._model import Tree
from relbook.faulttree._shared import fresh

MAX_NODES = 5000


@dataclass(frozen=True)
class WiredNode:
    """An event, a static gate, or one of these over inputs (a, b):

    pand  true from b on, if a came first       por   true from a on, if b did not come first
    wake  a por whose b is the spare module that it wakes, unless that has already failed
    """

    kind: str
    inputs: tuple[str, ...] = ()
    k: int | None = None
    inclusive: bool = True

    @property
    def instant(self) -> tuple[str, ...]:
        """The inputs whose present value it reads. Of the others it reads only the past."""
        if self.kind == "pand" and not self.inclusive:
            return self.inputs[1:]
        if self.kind in ("por", "wake") and self.inclusive:
            return self.inputs[:1]
        return self.inputs


ORDERED = frozenset({"pand", "por", "wake"})


class Wiring:
    """nodes  name -> WiredNode, each after its instant inputs
    events    the basic events, and a coin for each probabilistic dependency
    wakes     event that starts dormant and is not hot -> the node that wakes it
    causes    (trigger, dependent), in the order in which they fire
    """

    def __init__(self, tree: Tree) -> None:
        if (size := len(tree.events) + len(tree.gates)) > MAX_NODES:
            reason = f"A network is limited to {MAX_NODES:,} events and gates, not {size:,}."
            raise LimitError(tree.where() + reason, advice="Use the exact solver.")
        self.tree = tree
        self.nodes: dict[str, WiredNode] = {}
        self.events = dict(tree.events)
        self.wakes: dict[str, str] = {}
        self.causes: list[tuple[str, str]] = []
        self.fresh = partial(fresh, taken={*tree.events, *tree.gates})
        spares = [gate for gate in tree.gates.values() if gate.kind == "spare"]
        primaries = {gate.children[0] for gate in spares}
        # The spare of one gate that is the primary of another is never free.
        self._queues = {
            g.name: [g.children[0], *(c for c in g.children[1:] if c not in primaries)]
            for g in spares
        }
        self._reach: dict[str, dict[str, str]] = defaultdict(dict)  # spare -> gate -> node
        for name, queue in self._queues.items():
            for i in range(1, len(queue)):
                self._reach[queue[i]][name] = self.fresh(f"{name}: {i} gone") if i > 1 else queue[0]
        self._rivals: dict[tuple[str, str], list[tuple[str, bool]]] = {}

        for gate in tree.gates.values():
            self._add_gate(gate)
        self._use(tree.events)
        self._add_wakes()
        for gate in tree.dependencies:
            trigger = gate.children[0]
            if gate.probability < 1:
                coin = self.fresh(f"{gate.name}: passes on")
                self.events[coin] = Event(coin, probability=gate.probability)
                self._use([coin])
                trigger = self._add(f"{gate.name}: fires", WiredNode("and", (trigger, coin)))
            self.causes += [(trigger, dependent) for dependent in gate.children[1:]]

    def _use(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.events:
                self.nodes.setdefault(name, WiredNode("event"))

    def _add(self, name: str, node: WiredNode) -> str:
        self.nodes[name := self.fresh(name)] = node
        return name

    def _join(self, name: str, kind: str, inputs: list[str]) -> str:
        return inputs[0] if len(inputs) == 1 else self._add(name, WiredNode(kind, tuple(inputs)))

    def _add_gate(self, gate: Gate) -> None:
        name, children = gate.name, gate.children
        if gate.kind == "spare":
            return self._add_spare(name, self._queues[name])
        self._use(children)
        if gate.kind not in ORDERED:
            node = WiredNode(gate.kind, children, gate.k)
        elif len(children) == 1:
            node = WiredNode("and", children)
        elif gate.kind == "por":
            others = self._join(f"{name}: others", "or", list(children[1:]))
            node = WiredNode("por", (children[0], others), inclusive=gate.inclusive)
        else:
            node = WiredNode("pand", children[:2], inclusive=gate.inclusive)
            for i, child in enumerate(children[2:], 2):
                before = self._add(f"{name}: {i} in order", node)
                node = WiredNode("pand", (before, child), inclusive=gate.inclusive)
        self.nodes[name] = node

    def _add_spare(self, name: str, queue: list[str]) -> None:
        self._use(queue[:1])
        if len(queue) == 1:
            self.nodes[name] = WiredNode("and", (queue[0],))
        for i, child in enumerate(queue[1:], 1):
            self._use([child])
            reach = self._reach[child]
            rank = list(reach).index(name)  # in a tie the earlier gate gets the spare
            rivals = [(reach[g], j < rank) for j, g in enumerate(reach) if g != name]
            self._rivals[name, child] = rivals
            taken = (WiredNode("pand", (r, reach[name]), inclusive=tie) for r, tie in rivals)
            lost = [self._add(f"{name}: {child} taken", node) for node in taken]
            gone = self._join(f"{name}: {child} gone", "or", [child, *lost])
            following = name if i == len(queue) - 1 else self._reach[queue[i + 1]][name]
            self.nodes[following] = WiredNode("and", (reach[name], gone))

    def _add_wakes(self) -> None:
        tree = self.tree
        heads = {member: head for head, members in tree.spare_modules.items() for member in members}
        users: dict[str, list[str]] = defaultdict(list)
        for name, queue in self._queues.items():
            for child in queue:
                users[child].append(name)

        def outer(head: str) -> list[str]:
            return [heads[gate] for gate in users[head] if gate in tree.dormant]

        cool = [e for e in tree.events if e in tree.dormant and tree.events[e].dormancy != 1]
        cool = [e for e in cool if tree.events[e].probability is None]
        woken: dict[str, str] = {}
        for head in children_first([heads[event] for event in cool], outer):
            ways = []
            for gate in users[head]:
                claim = [self._reach[head][gate]] if gate in self._reach[head] else []
                if outer(head):  # a dormant rival may hold the spare without waking it
                    for rival, tie in self._rivals.get((gate, head), ()):
                        node = WiredNode("por", (claim[0], rival), inclusive=not tie)
                        claim = [self._add(f"{gate}: {head} held", node)]
                if gate in tree.dormant:
                    if heads[gate] not in woken:
                        raise InputError(
                            f"{tree.where(tree.gates[gate])}The network mapping does not apply: "
                            f"{gate!r} lies in a spare module that only it can wake."
                        )
                    claim.append(woken[heads[gate]])
                ways.append(self._join(f"{gate}: {head} in use", "and", claim))
            woken[head] = self._join(f"{head}: needed", "or", ways)
            if head not in tree.events:
                woken[head] = self._add(f"{head}: awake", WiredNode("wake", (woken[head], head)))
        self.wakes = {event: woken[heads[event]] for event in cool}
