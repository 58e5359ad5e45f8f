"""Cross-checks: two deliberate second routes to a network's answer.

Neither uses the joint masses of `_joint`, nor the shortcut by which `_network` reads Bel and Pl
off the decision diagram. `junction_tree` hands the network, unrolled in time, to a general solver
of Bayesian networks. `simulate` draws lifetimes, and knows nothing of masses at all.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from relbook import _budget, _checks, _walks, systems
from relbook._arrays import Array, Numbers
from relbook._errors import InputError, LimitError
from relbook.evidence._component import Component
from relbook.evidence._joint import step_tables
from relbook.evidence._mass import MEASURES, UP, gate_values

MAX_NODES = 3000
MAX_JUNCTION = 5_000_000
MAX_DRAWS = 1_000_000_000


def junction_tree(
    components: Mapping[str, Component], system: systems.System, interaction: str, grid: Array
) -> tuple[float, float]:
    """Bel and Pl at the last time of the grid, by pyAgrum.

    Masses on {Up}, {Down} and {Up, Down} obey the rules of probability, so a Bayesian network
    with these three states is the evidential network.
    """
    import pyagrum as gum

    model = gum.BayesNet()

    def add(parents: Sequence[int], table: Array) -> int:
        if max(node := model.size(), len(components) * grid.size) >= MAX_NODES:
            reason = f"The unrolled network passes its limit of {MAX_NODES:,} nodes."
            raise LimitError(reason, advice="Take fewer steps, or use Network.band.")
        model.add(gum.RangeVariable(f"n{node}", "", 0, table.shape[-1] - 1), node)
        for parent in reversed(parents):
            model.addArc(parent, node)
        model.cpt(node).fillWith(table.ravel().tolist())
        return int(node)

    def gate(shape: systems.System, *inputs: int) -> int:
        """The inputs are named by their nodes, so that a repeated one is one parent."""
        named = replace(
            shape, parts=tuple(systems.System("component", name=str(i)) for i in inputs)
        )
        return add([int(name) for name in named.components], gate_values(named))

    now = {}
    for name, each in components.items():
        plausibility, belief = np.exp(-each._hazards(0.0))
        now[name] = add([], np.array([belief, 1 - plausibility, plausibility - belief]))
    tables = {name: step_tables(each, grid, interaction) for name, each in components.items()}
    for step in range(grid.size - 1):
        now = {
            name: add([now[source], now[name]], tables[name][step])
            if (source := each.stressed_by) and interaction in ("sound", "printed")
            else add([now[name]], tables[name][step, UP])
            for name, each in components.items()
        }

    nodes: dict[systems.System, int] = {}
    for each in _walks.children_first([system], lambda each: each.parts):
        inputs = [nodes[part] for part in each.parts]
        if each.kind in ("series", "parallel"):  # a chain of pairs keeps the tables small
            nodes[each] = reduce(partial(gate, getattr(systems, each.kind)(2)), inputs)
        else:
            nodes[each] = gate(each, *inputs) if inputs else now[each.name]
    measures = [add([nodes[system]], table) for table in MEASURES]

    tree = gum.JunctionTreeGenerator().junctionTree(model)
    if sum(3 ** len(tree.clique(clique)) for clique in tree.nodes()) > MAX_JUNCTION:
        reason = f"The junction tree passes its limit of {MAX_JUNCTION:,} numbers."
        raise LimitError(reason, advice="Use Network.band.")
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
        raise InputError(f"{vague[0]!r} has an interval. To simulate, use Network.pinned first.")
    most = int(_budget.scaled(MAX_DRAWS))
    draws = _checks.whole(samples * len(components), "The number of lifetimes", limit=most)
    rng, working = np.random.default_rng(seed), 0
    linked = interaction in ("sound", "printed")
    waiting = [each for each in components.values() if each.stressed_by and linked]
    batches = math.ceil(draws / 1_000_000)
    for batch in range(batches):
        size = len(range(batch, samples, batches))
        stores = {name: rng.standard_exponential(size) for name in components}
        start = 0 if interaction == "continuous" else 1
        lives = {name: _life(each, time, stores[name], start) for name, each in components.items()}
        for _ in waiting:  # each round settles at least one more failure, the earliest first
            for each in waiting:
                onset = np.minimum(lives[each.stressed_by or ""], 1)
                lives[each.name] = _life(each, time, stores[each.name], onset)
        working += int(np.sum(system.works({name: lives[name] >= 1 for name in system.components})))
    return working / samples


def _life(component: Component, time: float, store: Array, onset: Numbers) -> Array:
    """When the store runs out, if stress begins at `onset`. Both are shares of the mission."""
    calm, stressed = (component._hazards(time, stress)[0] for stress in (False, True))
    before = onset**component.shape
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        late = before + (store - calm * before) / stressed
        return np.where(store < calm * before, store / calm, late) ** (1 / component.shape)
