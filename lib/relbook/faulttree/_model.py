"""The validated structure of a fault tree, which every solver and view reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import Any, NoReturn

from relbook._errors import InputError, LimitError, suggestion
from relbook._walks import Groups, children_first, closure, uncollected
from relbook.faulttree._elements import CONSTRAINTS, NEGATING, CommonCause, Event, Gate, HouseEvent
from relbook.faulttree._repair import repairs
from relbook.faulttree._shared import altered, fresh, warn

Element = Event | Gate | CommonCause
MAX_ELEMENTS = 200_000
UNLIKE = (
    "The members of a common-cause group need one lifetime: staggered tests and unlike rates are "
    "not modelled within it. Instead, write each member as an OR of an event with its own rate and "
    "tests, and one shared event for the common cause, which any of those tests finds."
)
_OVERLAP = (
    "The spare modules {!r} and {!r} overlap. Give each its own events, and model what they share "
    "by a dependency."
)


class Tree:
    """Events and gates under a top event, checked once and then left unchanged.

    The solvers read this. `FaultTree` describes its attributes, and adds the questions.
    """

    @uncollected()
    def __init__(
        self, top: str | Event | Gate, elements: Iterable[Element] = (), *, source: str = ""
    ) -> None:
        if not isinstance(top, str | Event | Gate):
            raise InputError(f"The top event must be a gate, an event or a name, not {top!r}.")
        if isinstance(elements, str) or not isinstance(elements, Iterable):
            raise InputError(f"The elements must be a list of events and gates, not {elements!r}.")
        self.source = source
        self.top = top if isinstance(top, str) else top.name
        self._given = self._collect([*([] if isinstance(top, str) else [top]), *elements])
        self._taken = set(self._given)
        events = {name: e for name, e in self._given.items() if isinstance(e, Event)}
        gates = {name: g for name, g in self._given.items() if isinstance(g, Gate)}
        self._split_common_causes(events, gates)
        self._check_names(events, gates)
        constraints = {name: g for name, g in gates.items() if g.kind in CONSTRAINTS}
        if constraints:
            gates = self._drop_constraints(events, gates, constraints)
            self._wrap_dependent_gates(events, gates, constraints)
        self.events: Mapping[str, Event] = MappingProxyType(events)
        self.gates: Mapping[str, Gate] = MappingProxyType(self._sort(gates))
        self.dependencies = tuple(g for g in constraints.values() if g.kind == "fdep")
        self.restrictions = tuple(g for g in constraints.values() if g.kind != "fdep")
        self._check_dynamic_inputs()
        self._check_repairs()
        self.spare_modules: Mapping[str, tuple[str, ...]] = {}
        self.dormant: frozenset[str] = frozenset()
        if any(gate.kind == "spare" for gate in gates.values()):
            self._find_spare_modules()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), source=self.source), (self.top, self.elements)

    @property
    def elements(self) -> tuple[Element, ...]:
        """What the tree was built from, in order, with children given by name."""
        given = self._given.values()
        return tuple(altered(e, _parts=()) if getattr(e, "_parts", ()) else e for e in given)

    @property
    def is_static(self) -> bool:
        """Whether it has only Boolean gates."""
        gates = (*self.dependencies, *self.restrictions, *self.gates.values())
        return all(gate.is_static for gate in gates)

    def where(self, element: Element | None = None) -> str:
        """The start of a message about an element: its file and line.

        Parameters
        ----------
        element : Event, Gate or CommonCause, optional
            By default, the tree as a whole.

        Returns
        -------
        str

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel A; A lambda=1;")
        >>> tree.where(tree.events["A"])
        'text, line 1: '
        """
        line = element.line if element else None
        source = getattr(line, "source", self.source)
        place = ", ".join(filter(None, (source, f"line {line}" if line else "")))
        return f"{place}: " if place else ""

    def _refuse(self, element: Element | None, message: str) -> NoReturn:
        raise InputError(self.where(element) + message)

    def _warn(self, element: Element | None, message: str) -> None:
        warn(self.where(element) + message)

    def _collect(self, roots: list[Element]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        seen: set[int] = set()
        stack = roots[::-1]
        while stack:
            element = stack.pop()
            if not isinstance(element, Element):
                self._refuse(None, f"{element!r} is not an Event, a Gate or a CommonCause.")
            if id(element) in seen:
                continue
            seen.add(id(element))
            first = found.setdefault(element.name, element)
            if first is not element and (first != element or first.line != element.line):
                also = f", first on line {first.line}" if first.line else ""
                self._refuse(element, f"{element.name!r} is defined twice{also}. Rename one.")
            if not isinstance(element, Event):
                stack.extend(element._parts[::-1])
        if len(found) > MAX_ELEMENTS:
            reason = f"The tree has {len(found):,} events and gates; the limit is {MAX_ELEMENTS:,}."
            raise LimitError(self.where() + reason, advice="Solve its independent parts apart.")
        return found

    def _split_common_causes(self, events: dict[str, Event], gates: dict[str, Gate]) -> None:
        grouped = self._causes = dict[str, str]()  # each member's group
        for group in self._given.values():
            if not isinstance(group, CommonCause):
                continue
            for name in group.members:
                if not isinstance(self._given.get(name), Event):
                    hint = suggestion(name, events)
                    self._refuse(group, f"{name!r} in {group.name!r} is not a basic event. {hint}")
                if grouped.setdefault(name, group.name) != group.name:
                    self._refuse(group, f"{name!r} is already in the group {grouped[name]!r}.")
            first, *others = members = [events[name] for name in group.members]
            for other in others:
                if replace(other, name=first.name, dormancy=first.dormancy) != first:
                    differ = f"In {group.name!r}, {first.name!r} and {other.name!r} differ."
                    self._refuse(group, f"{differ} {UNLIKE}")
            events[group.name] = group.share(first, group.name, group.beta)
            for member in members:
                events[member.name] = group.share(member, member.name, 1 - group.beta)
            name = fresh(f"{group.name} strikes", self._taken)
            gates[name] = Gate(name, "fdep", [group.name, *group.members], line=group.line)

    def _wrap_dependent_gates(
        self, events: dict[str, Event], gates: dict[str, Gate], constraints: dict[str, Gate]
    ) -> None:
        """A dependent gate becomes an OR of itself and an event for the trigger to fail."""
        struck: dict[str, str] = {}
        for dependency in [gate for gate in constraints.values() if gate.kind == "fdep"]:
            trigger, *dependents = dependency.children
            for name in dependents:
                if name in gates and name not in struck:
                    own = fresh(f"{name} by its inputs", self._taken)
                    struck[name] = fresh(f"{name} triggered", self._taken)
                    events[struck[name]] = HouseEvent(struck[name], probability=0.0)
                    gates[own] = altered(gates[name], name=own)
                    gates[name] = Gate(name, "or", [own, struck[name]], line=gates[own].line)
            dependents = [struck.get(name, name) for name in dependents]
            constraints[dependency.name] = altered(dependency, children=(trigger, *dependents))

    def _check_names(self, events: dict[str, Event], gates: dict[str, Gate]) -> None:
        if self.top not in events and self.top not in gates:
            hint = suggestion(self.top, [*gates, *events]) if gates or events else ""
            self._refuse(None, f"The top event {self.top!r} is not defined. {hint}".strip())
        if self.top in gates and (kind := gates[self.top].kind) in CONSTRAINTS:
            self._refuse(gates[self.top], f"The {kind} {self.top!r} has no output to be the top.")
        for gate in gates.values():
            for child in gate.children:
                if child not in events and child not in gates:
                    hint = suggestion(child, [n for n in (*events, *gates) if n != gate.name])
                    self._refuse(gate, f"{child!r}, a child of {gate.name!r}, is undefined. {hint}")

    def _drop_constraints(
        self, events: dict[str, Event], gates: dict[str, Gate], constraints: dict[str, Gate]
    ) -> dict[str, Gate]:
        """Files hang constraints under a gate to keep the drawing connected. They are no inputs."""
        kept = {}
        for name, gate in gates.items():
            inputs = [child for child in gate.children if child not in constraints]
            if name in constraints:
                if len(inputs) < len(gate.children):
                    self._refuse(gate, f"A child of {name!r} is a seq, mutex or fdep: no output.")
            elif len(inputs) == len(gate.children):
                kept[name] = gate
            elif not inputs and gate.kind not in NEGATING:
                events[name] = Event(name, 0.0, line=gate.line)
            elif gate.k == len(gate.children):
                kept[name] = Gate(name, "vote", inputs, k=len(inputs), line=gate.line)
            elif len(inputs) < (gate.k or 1):
                self._refuse(gate, f"{name!r} has too few inputs: a seq, mutex or fdep is none.")
            else:
                kept[name] = gate.over(inputs)
        return kept

    def _sort(self, gates: dict[str, Gate]) -> dict[str, Gate]:
        """Children before parents."""
        order = children_first(gates, lambda name: filter(gates.__contains__, gates[name].children))
        later = set(gates)
        try:
            for name in order:
                if not later.isdisjoint(gates[name].children):  # a cycle, which graphlib traces
                    TopologicalSorter({n: gate.children for n, gate in gates.items()}).prepare()
                later.remove(name)
        except CycleError as error:
            cycle = error.args[1][::-1]
            shown = cycle if len(cycle) < 10 else [*cycle[:4], "...", *cycle[-4:]]
            self._refuse(gates[cycle[0]], f"Gates form a cycle: {' -> '.join(shown)}.")
        return {name: gates[name] for name in order}

    def _check_dynamic_inputs(self) -> None:
        """Find the gates that can come and go. None of them may feed a dynamic gate."""
        self._negated: set[str] = set()
        for gate in (*self.gates.values(), *self.dependencies, *self.restrictions):
            if gate.kind in NEGATING or not self._negated.isdisjoint(gate.children):
                if not gate.is_static:
                    self._refuse(
                        gate,
                        f"The {gate.kind} gate {gate.name!r} needs inputs that stay failed. "
                        "Use not, xor, nand and nor only above the dynamic gates.",
                    )
                self._negated.add(gate.name)

    def _check_repairs(self) -> None:
        """Under a dynamic gate, what a repair undoes would be a choice that no format records."""
        repaired = [e.name for e in self._given.values() if isinstance(e, Event) and repairs(e)]
        dynamic = (g for g in self._given.values() if isinstance(g, Gate) and not g.is_static)
        timed = self._beneath(c for gate in dynamic for c in gate.children) if repaired else {}
        for name in filter(timed.__contains__, repaired):
            self._refuse(
                self.events[name],
                f"{name!r} has repair, and lies under a priority, spare, dependency or restriction "
                "gate, whose inputs must stay failed. Repair is modelled under static gates alone.",
            )
        used = self._beneath([self.top]) if repaired else {}
        self.repaired: tuple[str, ...] = tuple(filter(used.__contains__, repaired))

    def _beneath(self, names: Iterable[str]) -> dict[str, None]:
        """These elements and all their descendants."""
        return closure(names, lambda name: self.gates[name].children if name in self.gates else ())

    def _find_spare_modules(self) -> None:
        """A spare module is all that other gates join to a spare gate's child.

        A spare gate joins nothing: it belongs to the module of each of its parents.
        """
        spares = {name: gate for name, gate in self.gates.items() if gate.kind == "spare"}
        groups, homes = Groups(), {name: [name] for name in spares}
        for gate in self.gates.values():
            for child in () if gate.kind == "spare" else gate.children:
                if child in spares:
                    homes[child].append(gate.name)
                else:
                    groups.join(child, gate.name)
        top = groups.find(self.top)
        primaries: dict[str, str] = {}
        heads: dict[str, str] = {}
        for gate in spares.values():
            if (other := primaries.setdefault(gate.children[0], gate.name)) != gate.name:
                self._refuse(
                    gate,
                    f"{gate.children[0]!r} is the primary of both {other!r} and {gate.name!r}. "
                    "Only spares can be shared.",
                )
            for child in gate.children:
                if (group := groups.find(child)) != top and heads.setdefault(group, child) != child:
                    self._refuse(gate, _OVERLAP.format(heads[group], child))
        modules: dict[str, list[str]] = {c: [] for gate in spares.values() for c in gate.children}
        for name in (*self.events, *spares):
            found = [groups.find(home) for home in homes.get(name, (name,))]
            within = list(dict.fromkeys(heads[group] for group in found if group in heads))
            if len(within) > 1:
                self._refuse(spares[name], _OVERLAP.format(*within))
            if within and top not in found:
                modules[within[0]].append(name)
        for gate in spares.values():
            for child in gate.children[1:]:
                if not modules[child] and (child in self.gates or self.events[child].dormancy != 1):
                    self._warn(
                        gate,
                        f"The spare {child!r} is also joined to the top event by other gates, so "
                        "it is active from the start.",
                    )
        self._check_ties(spares, {child for child in modules if groups.find(child) == top})
        dormant = {name for members in modules.values() for name in members}
        waking = [name for name in spares if name not in dormant]
        while waking:
            members = [m for m in modules[spares[waking.pop()].children[0]] if m in dormant]
            dormant.difference_update(members)
            waking.extend(name for name in members if name in spares)
        heads_woken = closure(
            (child for name in spares if name not in dormant for child in spares[name].children),
            lambda head: (c for m in modules[head] if m in spares for c in spares[m].children),
        )
        asleep = dormant.intersection(spares).difference(*(modules[head] for head in heads_woken))
        for name in filter(asleep.__contains__, spares):
            self._warn(
                spares[name],
                f"The spare gate {name!r} is never activated: other gates join it to a spare "
                "module that no active gate can claim. Its children age only as idle spares.",
            )
        self.spare_modules = MappingProxyType({k: tuple(v) for k, v in modules.items()})
        self.dormant = frozenset(dormant)

    def _check_ties(self, spares: dict[str, Gate], joined: set[str]) -> None:
        """Children joined to the top event may overlap, and then fail at once."""
        claims = Counter(child for gate in spares.values() for child in gate.children)
        owners: dict[str, tuple[str, str]] = {}
        for gate in spares.values():
            if all(claims[child] == 1 for child in gate.children):
                continue
            stack = [(child, child) for child in gate.children if child in joined]
            while stack:
                name, head = stack.pop()
                if name not in owners:
                    owners[name] = gate.name, head
                    if name in self.gates and name not in spares:
                        stack += [(child, head) for child in self.gates[name].children]
                elif owners[name][0] != gate.name and owners[name][1] != head:
                    first = owners[name][0]
                    if not set(gate.children).isdisjoint(spares[first].children):
                        return self._warn(
                            gate,
                            f"When {name!r} fails, {first!r} and {gate.name!r} may claim one spare "
                            f"at once, and their order can change the answer. {first!r} gets it.",
                        )
