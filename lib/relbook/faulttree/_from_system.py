"""The fault tree of a system: the same structure, told in failures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from relbook import systems
from relbook.faulttree._elements import Event, Gate
from relbook.faulttree._shared import fresh
from relbook.faulttree._tree import FaultTree
from relbook.systems import gates


def from_system(
    system: systems.System | str, rates: Mapping[str, float | Event] | float
) -> FaultTree:
    """The static tree whose top event is the failure of a system.

    Parameters
    ----------
    system : relbook.systems.System or str
        The structure, or its text.
    rates : float or mapping
        One failure rate for all components, or a rate or an `Event` for each name.

    Returns
    -------
    FaultTree

    Examples
    --------
    >>> from relbook import faulttree
    >>> faulttree.from_system("series(A, parallel(B, C))", rates=1e-4).cut_sets()
    [('A',), ('B', 'C')]
    """
    system = systems.as_system(system)
    names = system.components
    each = gates.each(names, rates, "rate") if isinstance(rates, Mapping) else [rates] * len(names)
    elements: dict[str, Event | Gate] = {
        name: replace(given, name=name) if isinstance(given, Event) else Event(name, given)
        for name, given in zip(names, each, strict=True)
    }
    taken = set(elements)

    def gate(k: int, children: list[str], name: str = "") -> str:
        """Add a gate that fails when k of its children have."""
        name = fresh(name or f"G{len(elements) - len(names) + 1}", taken)
        kind = "or" if k == 1 else "and" if k == len(children) else "vote"
        elements[name] = Gate(name, kind, children, k=k if kind == "vote" else None)
        return name

    made: list[str] = []
    steps = gates.steps(system)
    for i, (kind, k, name, good, circular, parts) in enumerate(steps, 1):
        below = [made[part] for part in parts]
        title = "system fails" if i == len(steps) else ""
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
