"""The fault tree of a system: the same structure, told in failures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from relbook import systems
from relbook.faulttree._elements import Event, Gate
from relbook.faulttree._tree import FaultTree


def from_system(system: Any, rates: Mapping[str, float | Event] | float) -> FaultTree:
    """The static tree whose top event is the failure of `system`.

    `rates` is one failure rate for all components, or maps each name to a rate or an `Event`.
    """
    system = systems.as_system(system)
    names = system.components
    each = system._each(rates, "rate") if isinstance(rates, Mapping) else [rates] * len(names)
    elements: dict[str, Event | Gate] = {
        name: replace(given, name=name) if isinstance(given, Event) else Event(name, given)
        for name, given in zip(names, each, strict=True)
    }

    def gate(k: int, children: list[str], name: str = "") -> str:
        """Add a gate that fails when k of its children have."""
        name = name or f"G{len(elements) - len(names) + 1}"
        while name in elements:
            name += "'"
        kind = "or" if k == 1 else "and" if k == len(children) else "vote"
        elements[name] = Gate(name, kind, children, k=k if kind == "vote" else None)
        return name

    made: list[str] = []
    for i, (kind, k, name, good, circular, parts) in enumerate(system._steps, 1):
        below = [made[part] for part in parts]
        title = "system fails" if i == len(system._steps) else ""
        if kind == "component":
            made.append(name)
        elif kind == "bridge":
            cuts = [[below[int(j) - 1] for j in cut] for cut in systems.bridge().minimal_cuts()]
            made.append(gate(1, [gate(len(cut), cut) for cut in cuts], title))
        elif kind == "consecutive":
            line = below + below[: k - 1 if circular else 0]
            runs = [gate(1 if good else k, line[j : j + k]) for j in range(len(line) - k + 1)]
            made.append(gate(len(runs) if good else 1, runs, title))
        else:
            made.append(gate(len(below) - k + 1, below, title))
    return FaultTree(made[-1], elements.values())
