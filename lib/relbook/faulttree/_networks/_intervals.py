"""The discrete-time Bayesian network: a node's state is the interval in which it fails.

A spare woken in an interval ages from the middle of it, and failures in one interval count as
simultaneous. The error falls as 1/n² with spares alone, and as 1/n where order decides.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from relbook._checks import number, whole
from relbook._errors import InputError
from relbook._walks import children_first, closure
from relbook.faulttree._elements import Event
from relbook.faulttree._model import Tree
from relbook.faulttree._networks._bayes import BayesianNetwork, Tables
from relbook.faulttree._networks._wiring import ORDERED, WiredNode, Wiring

MAX_INTERVALS = 1000
_START = ""  # stands for time 0 as a cause; no event has this name


def discrete_time_network(
    tree: Tree, time: float, intervals: int, *, classic: bool = False
) -> BayesianNetwork:
    """The network of a tree whose mission is cut into equal intervals. Any lifetime will do.

    Only nodes whose timing matters get a state for each interval. With `classic` every event
    and gate does, as in the usual form of the method: the same answer from far larger tables.
    """
    time = number(time, "The mission time", 0)
    intervals = whole(intervals, "The number of intervals", 1, MAX_INTERVALS)
    return BayesianNetwork(_Mapping(Wiring(tree), time, intervals, classic).tables, time)


class _Mapping:
    def __init__(self, wiring: Wiring, time: float, intervals: int, classic: bool) -> None:
        self.wiring, self.tables = wiring, Tables(wiring)
        self.triggers: dict[str, list[str]] = defaultdict(list)
        for trigger, event in dict.fromkeys(wiring.causes):
            self.triggers[event].append(trigger)
        self.releases: dict[str, list[str]] = defaultdict(list)
        for gate in wiring.tree.restrictions:
            for before, name in zip(gate.children, gate.children[1:], strict=False):
                self.releases[name].append(before)
        order = children_first([wiring.tree.top], self.inputs)
        self.check(order)

        # State 0 is "working". State j > 0 ends at ends[j], and counts as happening at moments[j].
        events = [wiring.events[name] for name in order if name in wiring.events]
        at_start = any(event.probabilities(0.0)[0] > 0 for event in events)
        self.ends = np.linspace(0, time, intervals + 1)[0 if at_start else 1 :]
        self.moments = np.r_[time, np.maximum(self.ends - time / intervals / 2, 0)]
        labels = [f"interval {i}" for i in range(1, intervals + 1)]
        self.states = ("working", *["at the start"] * at_start, *labels)

        timed = [name for event in events for name in self.clocks(event.name)]
        ordered = [name for name in order if wiring.nodes[name].kind in ORDERED]
        timed += [other for name in ordered for other in self.inputs(name)]
        timed = children_first(timed, self.inputs)
        self.tables.states.update(dict.fromkeys(timed, self.states))
        for name in order:
            node = wiring.nodes[name]
            lasting = node.kind in ("event", "and", "or", "vote", *ORDERED)
            if classic and lasting and all(n in self.tables.states for n in self.inputs(name)):
                self.tables.states[name] = self.states
            if node.kind == "event":
                self.add_event(wiring.events[name])
            else:
                self.add_gate(name, node)

    def clocks(self, name: str) -> list[str]:
        """The nodes that wake an event, or release it from a sequence."""
        wake = self.wiring.wakes.get(name)
        return [*([wake] if wake else []), *self.releases.get(name, ())]

    def inputs(self, name: str) -> list[str]:
        node = self.wiring.nodes[name]
        own = node.inputs[:1] if node.kind == "wake" else node.inputs
        return [*own, *self.clocks(name), *self.triggers.get(name, ())]

    def refuse(self, name: str, reason: str) -> NoReturn:
        tree = self.wiring.tree
        element = tree.events.get(name) or tree.gates.get(name)
        raise InputError(
            f"{tree.where(element)}The discrete-time network does not apply: {reason}."
        )

    def check(self, order: list[str]) -> None:
        """Refuse what a network of failure times cannot express, however fine its intervals."""
        wiring = self.wiring
        for gate in wiring.tree.restrictions:
            if gate.kind == "mutex":
                self.refuse(gate.name, f"the events of the mutex {gate.name!r} block each other")
            for name in gate.children[1:]:
                event = wiring.events.get(name)
                if not event or event.rate is None or event.phases > 1 or name in self.triggers:
                    self.refuse(
                        name,
                        f"{name!r} waits in the sequence {gate.name!r}, so it must be an event "
                        "with a constant rate that no trigger fails",
                    )
        direct: dict[str, set[str]] = {}  # the events whose failure can fail a node at once
        delayed: dict[str, set[str]] = {}  # those that do it by way of a dependency
        for name in order:
            node = wiring.nodes[name]
            if any(other not in direct for other in self.inputs(name)):
                self.refuse(name, f"the failure time of {name!r} depends on itself, in a loop")
            if node.kind == "event":
                delayed[name] = set().union(*(direct[t] for t in self.triggers.get(name, ())))
                if name in wiring.tree.events and wiring.events[name].probabilities(0.0)[0] > 0:
                    delayed[name].add(_START)  # failures at time 0 also come one after the other
                direct[name] = delayed[name] | {name} & wiring.tree.events.keys()
                continue
            direct[name] = set().union(*(direct[other] for other in self.inputs(name)))
            delayed[name] = set().union(*(delayed[other] for other in self.inputs(name)))
            if node.kind in ("pand", "por"):
                late, early = node.inputs if node.inclusive else node.inputs[::-1]
                if delayed[late] & direct[early]:
                    self.refuse(
                        name,
                        f"the inputs of {name!r} can fail one just after the other, by a "
                        "dependency or at time 0, and no interval is short enough to order them",
                    )
        for name in order:
            if (node := wiring.nodes[name]).kind == "wake":
                module = node.inputs[1]
                if name in self.reached_without(module):
                    self.refuse(
                        module,
                        f"parts of the spare module {module!r} act outside it, and they stay "
                        "dormant if it fails before it is needed",
                    )

    def reached_without(self, module: str) -> dict[str, None]:
        return closure([self.wiring.tree.top], lambda n: [] if n == module else self.inputs(n))

    def add_event(self, event: Event) -> None:
        name, tables = event.name, self.tables
        own = name
        if name in self.triggers:
            own = self.helper(f"{name}: by itself", name)
            self.add_gate(name, WiredNode("or", (own, *self.triggers[name])))
        wake, release = self.wiring.wakes.get(name), None
        if waits := self.releases.get(name):
            release = waits[0]
            if len(waits) > 1:
                release = self.helper(f"{name}: released", release)
                self.add_gate(release, WiredNode("and", tuple(waits)))
        parents = list(dict.fromkeys(filter(None, (wake, release))))
        tables.reserve(own, parents)
        grid = np.indices([len(self.states)] * len(parents))
        moment = {parent: self.moments[grid[i]][..., None] for i, parent in enumerate(parents)}

        def age(t: Any) -> Any:
            if not wake:
                return t
            return event.dormancy * np.minimum(t, moment[wake]) + np.maximum(t - moment[wake], 0)

        ages = age(self.ends if own in tables.states else self.ends[-1:])
        if release:
            ages = np.maximum(ages - age(moment[release]), 0)
        failed, working = event.probabilities(ages)
        # Take differences of whichever is smaller, to keep both tails.
        within = np.where(failed < 0.5, np.diff(failed, prepend=0), -np.diff(working, prepend=1))
        tables.put(own, parents, np.concatenate([working[..., -1:], within.clip(0)], axis=-1))

    def helper(self, name: str, like: str) -> str:
        name = self.wiring.fresh(name)
        if like in self.tables.states:
            self.tables.states[name] = self.states
        return name

    def add_gate(self, name: str, node: WiredNode) -> None:
        never = len(self.states)
        before = np.less_equal if node.inclusive else np.less
        if node.kind == "wake":
            self.timed(name, node.inputs[:1], lambda a: a)
        elif node.kind == "pand":
            self.timed(name, node.inputs, lambda a, b: np.where(before(a, b), b, never))
        elif node.kind == "por":
            self.timed(name, node.inputs, lambda a, b: np.where(before(a, b), a, never))
        elif name not in self.tables.states:
            self.tables.boolean(name, node)
        else:
            self.add_rank(name, node.inputs, node.k or (node.kind == "or") or len(node.inputs))

    def add_rank(self, name: str, inputs: tuple[str, ...], k: int) -> None:
        """The k-th failure among the inputs, by gates of two inputs: k-th of the first i, ..."""
        ranks = {1: inputs[0]}
        if len(inputs) == 1:
            self.timed(name, inputs, lambda a: a)
        for i, child in enumerate(inputs[1:], 2):
            known, ranks = ranks, {}
            for j in range(max(1, k - len(inputs) + i), min(i, k) + 1):
                ranks[j] = name if i == len(inputs) else self.helper(f"{name}: {j} of {i}", name)
                if j == 1:
                    self.timed(ranks[j], (known[j], child), np.minimum)
                elif j == i:
                    self.timed(ranks[j], (known[j - 1], child), np.maximum)
                else:
                    both = self.helper(f"{name}: {j - 1} and {child}", name)
                    self.timed(both, (known[j - 1], child), np.maximum)
                    self.timed(ranks[j], (known[j], both), np.minimum)

    def timed(self, name: str, inputs: tuple[str, ...], rule: Callable[..., Any]) -> None:
        """A node whose interval is `rule` of its inputs' intervals, with "working" ranked last."""
        never = len(self.states)

        def index(*states: Any) -> Any:
            found = rule(*(np.where(state == 0, never, state) for state in states)) % never
            return found if name in self.tables.states else found > 0

        self.tables.determine(name, inputs, index)
