"""Writes fault trees like those of a plant: python benchmarks/plant_trees.py FOLDER [COUNT]

In a plant, redundant trains rest on layers of support systems (cooling, power, control), which they
share. Each hazard, such as an earthquake of some size, can fail equipment in every layer. So hardly
any part of the tree is independent of the rest, and the order of the variables decides everything.

A second kind has operating modes: an event that some cut sets need to have happened, and others
need not to have. Each file is one seed, and the same seed always gives the same Open-PSA file.
"""

import random
import sys
from pathlib import Path


class Writer:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.events: list[str] = []
        self.gates: list[str] = []

    def event(self) -> str:
        name, chance = f"e{len(self.events)}", 10 ** self.rng.uniform(-4, -2)
        value = f'<float value="{chance:.2g}"/>'
        self.events.append(f'<define-basic-event name="{name}">{value}</define-basic-event>')
        return f'<basic-event name="{name}"/>'

    def gate(self, kind: str, *inputs: str) -> str:
        """The inputs are shuffled, so that the file's order gives a solver no hint."""
        name, mixed = f"g{len(self.gates)}", self.rng.sample(inputs, len(inputs))
        formula = f"<{kind}>{''.join(mixed)}</{kind.split()[0]}>"
        self.gates.append(f'<define-gate name="{name}">{formula}</define-gate>')
        return f'<gate name="{name}"/>'

    def text(self) -> str:
        """The last gate is the top event. A gate that it does not rest on is left out."""
        used = [self.gates[-1]]
        for i, gate in reversed(list(enumerate(self.gates))):
            used += [gate] * any(f'<gate name="g{i}"/>' in above for above in used)
        tree = ['<define-fault-tree name="plant">', *used, "</define-fault-tree>"]
        data = ["<model-data>", *self.events, "</model-data>"]
        return "\n".join(['<?xml version="1.0"?>', "<opsa-mef>", *tree, *data, "</opsa-mef>", ""])


def layered(seed: int, layers: int = 5, trains: int = 3) -> str:
    """Four front-line trains, of which three must fail, on layers of shared supports."""
    w = Writer(seed)
    common, *rare = ([w.event() for _ in range(size)] for size in (6, 5, 3))

    def struck(hazards: list[str]) -> str:
        return w.gate("or", *(w.gate("and", hazard, w.event()) for hazard in hazards))

    def both_of_two(supports: list[str]) -> str:
        return w.gate("and", *(w.gate("or", s, w.event()) for s in w.rng.sample(supports, 2)))

    below: list[str] = []
    for layer in range(layers):
        shared = [w.event(), struck(common), *map(struck, rare * (layer % 2))]
        made = []
        for _ in range(trains):
            inputs = [*shared, w.event(), w.event()]
            inputs += [struck(common)] * (w.rng.random() < 0.6)
            inputs += [w.rng.choice(below), both_of_two(below)] if below else []
            made.append(w.gate("or", *inputs))
        below += made
    headers = [w.gate("or", train, w.event(), struck(common)) for train in made]
    w.gate('atleast min="3"', *(w.gate("or", w.event(), both_of_two(headers)) for _ in range(4)))
    return w.text()


def with_modes(seed: int, terms: int = 39, modes: int = 8) -> str:
    """Three lines must all fail. Each fails in many ways, and each way excludes one mode."""
    w = Writer(seed)
    on = [w.event() for _ in range(modes)]
    off = [w.gate("not", mode) for mode in on]
    events = [w.event() for _ in range(terms + 15)]
    ways = []
    for i in range(terms):
        near = events[i : i + 15]
        causes = [(3, 0), (3, 1), (1, 1)]
        ors = [w.gate("or", *w.rng.sample(near, a), *w.rng.sample(on, b)) for a, b in causes]
        ways.append(w.gate("and", w.rng.choice(off), *ors))
    w.gate("and", *(w.gate("or", *ways[line::3]) for line in range(3)))
    return w.text()


def write(folder: Path, count: int) -> list[Path]:
    texts = {}
    for seed in range(count):
        layers, trains = 4 + seed % 3, 3 + (seed % 4 == 3)
        texts[f"layers{layers}x{trains}_{seed}.xml"] = layered(seed, layers, trains)
        if seed % 4 == 0:
            texts[f"modes_{seed}.xml"] = with_modes(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    write(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 12)
