"""What each kind of structure means: its structure function φ.

With xᵢ = 1 if part i works and 0 if it has failed, φ = 1 if the system works::

    series, parallel, k out of n   φ = [x₁ + ... + xₙ ≥ k], with k = n and k = 1 for the first two
    bridge                         φ = x₁x₄ or x₂x₅ or x₁x₃x₅ or x₂x₃x₄
    consecutive, kind G            φ = [some k neighbours all work]
    consecutive, kind F            φ = [no k neighbours have all failed]
    network                        φ = [the working links connect all the terminals]

Each is stated twice on purpose. `works` applies the definition to given states, and `as_logic`
writes it as gates for the decision diagram. They share nothing, so a simulation through `works`
is a cross-check of the exact answer.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relbook.systems._diagram._logic import Logic, leaf
from relbook.systems._network import Link, connection

BRIDGE_PATHS = ((0, 3), (1, 4), (0, 2, 4), (1, 2, 3))

Flags: TypeAlias = NDArray[np.bool_]


class Step(NamedTuple):
    """One subsystem in a list of them. It names its parts by their places earlier in the list."""

    kind: str
    k: int = 1
    name: str = ""
    good: bool = False
    circular: bool = False
    parts: tuple[int, ...] = ()
    links: tuple[Link, ...] = ()
    terminals: tuple[str, ...] = ()


def works(steps: Sequence[Step], states: Flags) -> Flags:
    """φ of the last step, from the states [component, *cases]."""
    components, up = iter(states), list[Flags]()
    for step in steps:
        x = np.array([up[part] for part in step.parts])
        if step.kind == "component":
            up.append(next(components))
        elif step.kind == "bridge":
            up.append(np.any([x[list(path)].all(0) for path in BRIDGE_PATHS], axis=0))
        elif step.kind == "consecutive":
            up.append(_has_run(step, x == step.good) == step.good)
        elif step.kind == "network":
            up.append(_connected(step, x))
        else:
            up.append(x.sum(0, dtype=np.int32) >= step.k)
    return up[-1]


def _has_run(step: Step, x: Flags) -> Flags:
    run = np.zeros(x.shape[1:], np.int32)
    found = run > 0
    for state in [*x, *x[: step.k - 1 if step.circular else 0]]:
        run = (run + 1) * state
        found = found | (run >= step.k)
    return found


def _connected(step: Step, x: Flags) -> Flags:
    """Spread from one terminal along the working links, until no more nodes are reached."""
    reached = {node: np.zeros(x.shape[1:], bool) for link in step.links for node in link}
    reached[step.terminals[0]] = np.ones(x.shape[1:], bool)
    links, spreading = list(zip(step.links, x, strict=True)), True
    while spreading:
        spreading = False
        for (a, b), up in links:
            if (crossed := up & (reached[a] ^ reached[b])).any():
                reached[a], reached[b], spreading = reached[a] | crossed, reached[b] | crossed, True
        links.reverse()
    return np.all([reached[node] for node in step.terminals], axis=0)


def as_logic(steps: Sequence[Step]) -> tuple[Logic, int]:
    """φ of the last step as gates, whose leaves are the components in order."""
    count = sum(step.kind == "component" for step in steps)
    logic, components = Logic(count), map(leaf, range(count))
    up: list[int] = []
    for step in steps:
        x = [up[part] for part in step.parts]
        if step.kind == "component":
            up.append(next(components))
        elif step.kind == "bridge":
            up.append(logic.any_of(logic.all_of(x[i] for i in path) for path in BRIDGE_PATHS))
        elif step.kind == "consecutive":
            line = [a ^ (not step.good) for a in x + x[: step.k - 1 if step.circular else 0]]
            up.append(logic.any_of(_runs(logic, step.k, line)) ^ (not step.good))
        elif step.kind == "network":
            order, table = connection(step.links, step.terminals)
            up.append(logic.gate(table, [x[i] for i in order]))
        else:
            up.append(logic.at_least(step.k, x))
    return logic, up[-1]


def _runs(logic: Logic, k: int, line: list[int]) -> list[int]:
    """The AND of every k neighbours, from overlapping runs that double in length."""
    length = 1
    while length < k:
        step = min(length, k - length)
        line = [logic.all_of(pair) for pair in zip(line, line[step:], strict=False)]
        length += step
    return line
