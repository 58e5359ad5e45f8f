"""Two routes to a network's answer that use neither its joint masses nor the decision diagram."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relbook import systems
from relbook._errors import InputError, LimitError
from relbook.evidence._component import Component
from relbook.evidence._mass import UP, gate_values, measure_values
from relbook.evidence._values import Array

MAX_NODES = 3000
MAX_JUNCTION = 5_000_000
MAX_DRAWS = 1_000_000_000


def check_size(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise LimitError(
            f"The unrolled network passes its limit of {MAX_NODES:,} nodes. Take fewer steps, "
            "or use Network.band."
        )


def junction_tree(
    slices: Mapping[str, tuple[str | None, Array]], system: systems.System
) -> tuple[float, float]:
    """Bel and Pl, from each component's source and its table for every step.

    Masses on {Up}, {Down} and {Up, Down} obey the rules of probability, so a Bayesian network
    with these three states is the evidential network.
    """
    import pyagrum as gum

    model = gum.BayesNet()

    def add(parents: Sequence[int], table: Array) -> int:
        check_size((node := model.size()) + 1)
        model.add(gum.RangeVariable(f"n{node}", "", 0, table.shape[-1] - 1), node)
        for parent in reversed(parents):
            model.addArc(parent, node)
        model.cpt(node).fillWith(table.ravel().tolist())
        return int(node)

    def gate(shape: systems.System, inputs: Sequence[int]) -> int:
        distinct = list(dict.fromkeys(inputs))
        axes = [distinct.index(node) for node in inputs]  # a repeated input takes the diagonal
        labels = dict(zip(map(str, range(1, len(inputs) + 1)), axes, strict=True))
        given = [*(labels[name] for name in shape.components), len(distinct)]
        operands: Any = gate_values(shape), given, list(range(len(distinct) + 1))
        return add(distinct, np.einsum(*operands))

    now = {name: add([], np.eye(3)[UP]) for name in slices}
    for step in range(len(next(iter(slices.values()))[1])):
        now = {
            name: add([now[source], now[name]], tables[step])
            if source
            else add([now[name]], tables[step, UP])
            for name, (source, tables) in slices.items()
        }
    made: list[int] = []
    for kind, k, name, good, circular, parts in system._steps:
        inputs = [made[part] for part in parts]
        if kind == "component":
            made.append(now[name])
        elif kind in ("series", "parallel"):
            pair, node = getattr(systems, kind)(2), inputs[0]
            for other in inputs[1:]:
                node = gate(pair, [node, other])
            made.append(node)
        else:
            places = tuple(systems.System("component", name=str(i + 1)) for i in range(len(parts)))
            made.append(gate(systems.System(kind, k, places, "", good, circular), inputs))
    measures = [add([made[-1]], np.c_[column, 1 - column]) for column in measure_values().T]

    tree = gum.JunctionTreeGenerator().junctionTree(model)
    if sum(3 ** len(tree.clique(clique)) for clique in tree.nodes()) > MAX_JUNCTION:
        raise LimitError(
            f"The junction tree passes its limit of {MAX_JUNCTION:,} numbers. Use Network.band."
        )
    engine = gum.ShaferShenoyInference(model)
    engine.setNumberOfThreads(1)
    engine.setTargets(set(measures))
    belief, plausibility = (engine.posterior(node).tolist()[0] for node in measures)
    return belief, plausibility


def simulate(
    components: Mapping[str, Component],
    system: systems.System,
    interaction: str,
    time: float,
    samples: int,
    seed: int,
) -> float:
    """Each unit has an exponential store of hazard, which it uses up faster under stress."""
    if vague := [name for name, each in components.items() if each != each.pinned()]:
        raise InputError(
            f"A simulation needs one value for each rate, and {vague[0]!r} has an interval. "
            "Use Network.pinned first."
        )
    if samples * len(components) > MAX_DRAWS:
        raise LimitError(f"A simulation is limited to {MAX_DRAWS:,} lifetimes. Take fewer samples.")
    rng, working = np.random.default_rng(seed), 0
    waiting = [
        c for c in components.values() if c.stressed_by and interaction in ("sound", "printed")
    ]
    batches = math.ceil(samples * len(components) / 1_000_000)
    for batch in range(batches):
        size = len(range(batch, samples, batches))
        stores = {name: rng.standard_exponential(size) for name in components}
        # Lives are shares of the mission; 1 or more is a survivor.
        lives = {
            name: _life(each, time, stores[name], 0 if interaction == "continuous" else 1)
            for name, each in components.items()
        }
        for _ in waiting:  # each round settles at least one more failure, the earliest first
            for each in waiting:
                onset = np.minimum(lives[each.stressed_by or ""], 1)
                lives[each.name] = _life(each, time, stores[each.name], onset)
        working += int(system.works({name: lives[name] >= 1 for name in system.components}).sum())
    return working / samples


def _life(component: Component, time: float, store: Array, onset: Any) -> Array:
    calm, stressed = (component._hazards(time, stress)[0] for stress in (False, True))
    before = onset**component.shape
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        clock = np.where(
            store < calm * before, store / calm, before + (store - calm * before) / stressed
        )
        return clock ** (1 / component.shape)
