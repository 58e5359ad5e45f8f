"""Random dynamic fault trees, and a brute-force solver that shares no step with the real one.

It keeps every state in full: no modules, no rewriting, no forgetting and no symmetry.
"""

import itertools
import math
import random
import warnings

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve

from relbook import InputError
from relbook.faulttree import Event, FaultTree, Gate


class BruteForce:
    """A state is (failed, fail-safe, child in use, claimed, dormant, due dependents, phases)."""

    def __init__(self, tree):
        self.tree = tree
        spares = {name: g.children[0] for name, g in tree.gates.items() if g.kind == "spare"}
        fixed = [e for e in tree.events.values() if e.probability is not None]
        chances = [e.probability for e in fixed] + [d.probability for d in tree.dependencies]
        self.states, start, moves = {}, {}, []
        for draw in itertools.product((True, False), repeat=len(chances)):
            weight = math.prod(p if hit else 1 - p for p, hit in zip(chances, draw, strict=True))
            if weight:
                due = [(None, e.name) for e, hit in zip(fixed, draw, strict=False) if hit]
                for gate, hit in zip(tree.dependencies, draw[len(fixed) :], strict=True):
                    due += [(gate.children[0], name) for name in gate.children[1:] if hit]
                none, uses = frozenset(), tuple(spares.items())
                state = (none, none, uses, frozenset(spares.values()), tree.dormant, tuple(due), ())
                number = self.number(self.cascade(state))
                start[number] = start.get(number, 0) + weight
        todo = list(self.states)
        for source, state in enumerate(todo):
            for rate, after in self.steps(state):
                if after not in self.states:
                    todo.append(after)
                moves.append((rate, source, self.number(after)))
        size = len(self.states)
        rates, sources, targets = np.array(moves).reshape(-1, 3).T
        matrix = sparse.csr_array((rates, (sources.astype(int), targets.astype(int))), (size, size))
        self.generator = (matrix - sparse.diags_array(matrix.sum(axis=1))).tocsr()
        self.start = np.array([start.get(i, 0.0) for i in range(size)])

    def number(self, state):
        return self.states.setdefault(state, len(self.states))

    def steps(self, state):
        for name, event in self.tree.events.items():
            rate = (event.rate or 0) * (event.dormancy if name in state[4] else 1)
            if rate and name not in state[0]:
                if state[6].count(name) + 1 < event.phases:
                    yield rate, (*state[:6], tuple(sorted((*state[6], name))))
                elif after := self.fail(state, name):
                    yield rate, self.cascade(after)

    def cascade(self, state):
        for trigger, name in state[5]:
            due = (trigger is None or trigger in state[0]) and name not in state[0]
            if due and (after := self.fail(state, name)):
                return self.cascade(after)
        return state

    def fail(self, state, event):
        before, tree = state[0], self.tree
        failed, safe, uses = {*before, event}, set(state[1]), dict(state[2])
        claimed, dormant = set(state[3]), set(state[4])
        for name, gate in tree.gates.items():
            if name in failed or name in safe:
                continue
            down = [child in failed for child in gate.children]
            if gate.kind == "spare":
                if uses[name] in failed:
                    free = [c for c in gate.children if c not in failed and c not in claimed]
                    uses[name] = free[0] if free else None
                    claimed.update(free[:1])
                fails = uses[name] is None
            elif gate.kind == "pand":
                fresh = sum(c in failed and c not in before for c in gate.children)
                if down != sorted(down, reverse=True) or (fresh > 1 and not gate.inclusive):
                    safe.add(name)
                fails = all(down)
            elif gate.kind == "por":
                if any(down[1:]) and not (down[0] and gate.inclusive):
                    safe.add(name)
                fails = down[0]
            else:
                fails = sum(down) >= {"or": 1, "and": len(down), "vote": gate.k}[gate.kind]
            if fails and name not in safe:
                failed.add(name)
        for gate in tree.restrictions:
            down = [child in failed for child in gate.children]
            if sum(down) > 1 if gate.kind == "mutex" else down != sorted(down, reverse=True):
                return None
            pairs = itertools.pairwise(gate.children)
            if gate.kind == "seq" and any(b == event and a not in before for a, b in pairs):
                return None
        for _ in uses:
            for name, child in uses.items():
                if child and name not in dormant:
                    dormant.difference_update(tree.spare_modules[child])
        sets = map(frozenset, (failed, safe, claimed, dormant))
        phases = tuple(name for name in state[6] if name != event)
        return (next(sets), next(sets), tuple(uses.items()), *sets, state[5], phases)

    def down(self, name):
        return np.array([name in state[0] for state in self.states])

    def at(self, time):
        """The probability of each state."""
        return expm_multiply(self.generator.T * time, self.start)

    def unreliability(self, time):
        return self.at(time) @ self.down(self.tree.top)

    def mttf(self):
        up = np.flatnonzero(~self.down(self.tree.top))
        inside = self.generator[up][:, up]
        if not up.size or not inside.diagonal().all():
            return math.inf if up.size else 0.0
        return self.start[up] @ spsolve(-inside.tocsc(), np.ones(up.size))


def random_tree(seed, size=6, *, rare=True, copies=1):
    """A valid tree with every kind of gate. `rare` allows exclusive gates and Erlang lifetimes.

    With `copies`, one random subtree is repeated around some shared events, to give symmetry.
    """
    rng = random.Random(seed)
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                top, elements = _elements(rng, size, rare)
                if copies > 1:
                    top, elements = _repeated(rng, top, elements, copies)
                return FaultTree(top, elements)
        except InputError:
            continue


def _elements(rng, size, rare):
    elements = []
    for i in range(size):
        options = {"dormancy": rng.choice([0, 0, 0.3, 1])}
        if rng.random() < 0.12:
            elements.append(Event(f"E{i}", probability=rng.choice([0.3, 0.3, 0.6, 1]), **options))
        else:
            phases = 2 if rare and rng.random() < 0.08 else 1
            rate = rng.choice([0, 0.2, 0.5, 0.5, 0.5, 0.5, 1.1, 1.1])
            elements.append(Event(f"E{i}", rate, phases=phases, **options))
    events = [event.name for event in elements]
    loose, spares, used = events.copy(), [], []

    def take(count):
        rng.shuffle(loose)
        return [loose.pop() for _ in range(min(count, len(loose)))]

    while len(loose) > 1 or not used:
        name = f"G{len(elements)}"
        kind = rng.choice(["and", "or", "or", "vote", "pand", "por", "spare", "spare", "spare"])
        children = take(rng.choice([1, 2, 2, 2, 3]))
        options = {}
        if kind == "spare":
            shared = rng.sample(spares, min(len(spares), rng.choice([0, 1, 1, 2])))
            spares += children[1:]
            children += shared
        elif used and (len(children) == 1 or rng.random() < 0.35):
            children.insert(rng.randrange(len(children) + 1), rng.choice(used))
        if kind == "vote":
            options["k"] = rng.randint(1, len(children))
        if kind in ("pand", "por") and rare:
            options["inclusive"] = rng.random() < 0.7
        elements.append(Gate(name, kind, children, **options))
        used += children
        if len(loose) < 2 or rng.random() < 0.93:
            loose.append(name)
    top, names = name, [element.name for element in elements]
    for i in range(rng.choice([0, 1, 1, 2, 3])):
        dependents = rng.sample(events, rng.choice([1, 1, 2, 3]))
        trigger = rng.choice([n for n in names if n not in dependents])
        chance = rng.choice([1, 1, 0.4])
        elements.append(Gate(f"D{i}", "fdep", [trigger, *dependents], probability=chance))
    for i in range(rng.choice([0, 0, 0, 1, 1, 2])):
        children = rng.sample(rng.choice([events, events, names]), rng.choice([2, 2, 3]))
        elements.append(Gate(f"R{i}", rng.choice(["seq", "seq", "mutex"]), children))
    return top, elements


def _repeated(rng, top, elements, copies):
    shared = {e.name for e in elements if isinstance(e, Event) and rng.random() < 0.3}
    made = {}
    for copy, element in itertools.product(range(copies), elements):
        name = element.name if element.name in shared else f"{element.name}_{copy}"
        if isinstance(element, Event):
            made[name] = Event(**{**vars(element), "name": name})
        else:
            children = [c if c in shared else f"{c}_{copy}" for c in element.children]
            options = {key: getattr(element, key) for key in ("k", "probability", "inclusive")}
            made[name] = Gate(name, element.kind, children, **options)
    join = Gate(
        "all", "vote", [f"{top}_{copy}" for copy in range(copies)], k=rng.randint(1, copies)
    )
    if rng.random() < 0.5:
        return "all", [*made.values(), join]
    order = ["all", "last"][:: rng.choice([1, -1])]
    return "top", [*made.values(), join, Event("last", 0.7), Gate("top", "pand", order)]


def random_pool(seed):
    """Gates that share a queue of mostly equal spares."""
    rng = random.Random(seed)
    spares = [Event(f"S{i}", rng.choice([1, 1, 1, 2]), dormancy=0.4) for i in range(4)]
    gates = [
        Gate(f"G{i}", "spare", [Event(f"P{i}", rng.choice([1, 3])), *spares[rng.randint(0, 1) :]])
        for i in range(rng.randint(1, 3))
    ]
    extra = [Gate("D", "fdep", [Event("T", 0.3), rng.choice(["S1", "S3", "P0"])])]
    top = Gate("top", rng.choice(["and", "or", "pand"]), [*gates, Event("X", 0.5)])
    return FaultTree(top, [*spares, *extra[: rng.randint(0, 1)]])


# Open-PSA text, written briefly.
TIME = "<system-mission-time/>"


def x(tag, *parts, **attributes):
    inside = "".join(p if isinstance(p, str) else f'<float value="{p}"/>' for p in parts)
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{inside}</{tag}>" if inside else f"<{tag}{written}/>"


def ref(*names):
    return "".join(x("event", name=name) for name in names)


def gate(name, formula, **more):
    return x("define-gate", formula, name=name, **more)


def event(name, value, **more):
    return x("define-basic-event", value, name=name, **more)


def model(*lines):
    """The first of `lines` is on line 2."""
    return "\n".join(
        ['<opsa-mef><define-fault-tree name="ft">', *lines, "</define-fault-tree>"]
    ) + ("</opsa-mef>")


def single(expression, *more):
    return model(gate("top", ref("a")), event("a", expression), *more)
