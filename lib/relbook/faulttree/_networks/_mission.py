"""Duan and Fan's mapping of a dynamic fault tree to a Bayesian network at one mission time.

Every event and gate is a node that has failed by then, or has not. Static gates are tables of
zeros and ones, and a trigger is one more parent of its dependents. Where the order of failures
matters, the nodes involved form a group; its joint distribution is worked out, and the chain
rule turns that into tables. So the network is exact, with no grid of times.
"""

from collections import defaultdict

import numpy as np

from relbook._arrays import Array
from relbook._checks import number
from relbook._walks import children_first, components
from relbook.faulttree._elements import PRIORITY, STATIC
from relbook.faulttree._model import Tree
from relbook.faulttree._networks._bayes import BayesianNetwork, Tables
from relbook.faulttree._networks._joint import JointGroup, conditional, parents_of
from relbook.faulttree._networks._wiring import ORDERED, WiredNode, Wiring

Cause = tuple[str, str]


def bayesian_network(tree: Tree, time: float) -> BayesianNetwork:
    """The exact network of a tree at a mission time. Components age on after the top event.

    Raises InputError where the order of failures matters for an event without a constant rate,
    and LimitError where too many events depend on each other.
    """
    time = number(time, "The mission time", 0)
    wiring = Wiring(tree)
    groups, inner = _groups(wiring)
    tables = Tables(wiring)
    triggers: dict[str, list[str]] = defaultdict(list)
    for trigger, event in dict.fromkeys(wiring.causes):
        if (trigger, event) not in inner:
            triggers[event].append(trigger)

    def put(name: str, parents: list[str], table: Array) -> None:
        """A failed trigger fails the event for certain; otherwise its table holds as it is."""
        struck = triggers.get(name, [])
        if len(struck) > 2:
            either = WiredNode("or", tuple(struck))
            struck = [tables.boolean(wiring.fresh(f"{name}: triggered"), either)]
        for trigger in struck:
            parents = [trigger, *parents]
            table = np.stack([table, np.broadcast_to([0.0, 1.0], table.shape)])
        tables.put(name, parents, table)

    # Nodes that only wake spares have done their work once the joint distribution is known.
    roots = [*tree.events, *tree.gates, *(trigger for trigger, _ in wiring.causes)]
    shown = set(children_first(roots, lambda name: wiring.nodes[name].instant))
    causes = [cause for cause in wiring.causes if cause in inner]
    for group in [JointGroup(wiring, names, causes) for names in groups]:
        bits, weights = group.joint(time)
        bits = bits[:, [name in shown for name in group.names]]
        names = [name for name in group.names if name in shown]
        for i, name in enumerate(names):
            node = wiring.nodes[name]
            if node.kind not in STATIC:
                likely = {*node.inputs, *(trigger for trigger, event in causes if event == name)}
                likely.add(wiring.wakes.get(name, ""))
                last = [j for j in range(i) if names[j] in likely]
                columns = parents_of(bits[:, i], bits[:, :i], weights, last)
                tables.reserve(name, parents := [names[j] for j in columns])
                put(name, parents, conditional(bits[:, i], bits[:, columns], weights))
    for name, node in wiring.nodes.items():
        if name in shown and node.kind in STATIC:
            tables.boolean(name, node)
        elif name in shown and name not in tables:
            put(name, [], np.array(wiring.events[name].probabilities(time)[::-1]))
    return BayesianNetwork(tables, time)


def _groups(wiring: Wiring) -> tuple[list[list[str]], set[Cause]]:
    """The groups of nodes that depend on each other in time, and the dependencies inside them.

    A dependency stays outside if its trigger ends a whole group, as a power supply ends both
    units of a spare pair: it is then of no account when the trigger failed.
    """
    tree, nodes = wiring.tree, wiring.nodes
    links = {name: list(node.inputs) for name, node in nodes.items()}
    for event, wake in wiring.wakes.items():
        links[event].append(wake)
    timed = [*wiring.wakes, *(name for name, node in nodes.items() if node.kind in ORDERED)]
    for gate in tree.restrictions:
        links[gate.children[0]] += gate.children[1:]
        timed.append(gate.children[0])
    strict = {name for name, gate in tree.gates.items() if gate.kind in PRIORITY}
    strict.update(child for gate in tree.restrictions for child in gate.children)
    struck: dict[str, set[str]] = defaultdict(set)
    for trigger, event in wiring.causes:
        struck[trigger].add(event)

    inner: set[Cause] = set()
    while True:
        members = children_first(timed, links.__getitem__)
        label = components({name: links[name] for name in members}, "weak")
        groups: dict[int, list[str]] = defaultdict(list)
        for name in members:
            groups[label[name]].append(name)
        outer = [cause for cause in wiring.causes if cause not in inner]
        # Feedback: seen from outside, each node of a group may depend on all the others.
        graph = {name: list(inputs) for name, inputs in links.items()}
        for names in groups.values():
            for before, name in zip([names[-1], *names], names, strict=False):
                graph[name].append(before)
        for trigger, event in outer:
            graph[event].append(trigger)
        loop = components(graph, "strong")
        drawn_in = [
            (trigger, event)
            for trigger, event in outer
            if loop[trigger] == loop[event]
            or any(
                name in strict or (name in wiring.events and name not in struck[trigger])
                for name in groups.get(label.get(event, -1), ())
            )
        ]
        if not drawn_in:
            break
        for trigger, event in drawn_in:
            inner.add((trigger, event))
            links[event].append(trigger)
            timed.append(event)

    # Causes before effects, so that the tables read as an engineer would expect.
    first = [trigger for trigger, event in wiring.causes if (trigger, event) in inner]
    ordered: dict[int, list[str]] = defaultdict(list)
    for name in children_first([*first, *nodes], lambda each: nodes[each].instant):
        if name in label:
            ordered[label[name]].append(name)
    return list(ordered.values()), inner
