"""Uncertainty beside SCRAM: python benchmarks/uncertainty.py CORPUS/openpsa [NAME...]

Each Aralia tree in the folder (or each one named) gets a lognormal deviate with error factor 3 in
place of every probability, and both programs draw 10,000 times. SCRAM runs with `--bdd
--uncertainty 1 --limit-order 1`, which keeps its cut sets to a minimum. The means must agree within
five standard errors.

A time is the CPU time of one run. relbook has two: the whole command, with Python's start-up and
with its bytecode compiled as after an installation; and the same work, from reading the file to the
shares of the variance, in a process that is already running, as in a notebook.

Last come the dynamic tree of the dcs notebook, and the mean unavailability under staggered tests.
For these there is no exact peer. This script needs Linux or macOS.
"""

import csv
import json
import math
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scipy import stats

from relbook import faulttree

DRAWS = "10000"
COMMAND = sys.executable, *f"-m relbook tree -t 1 --brief --json --uncertainty {DRAWS}".split()
DEVIATE = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def run(*command: str) -> tuple[str, float]:
    """What a command prints, and its CPU seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return printed, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def in_process(path: str) -> float:
    start = time.process_time()
    spread = faulttree.read(path).uncertainty(1, samples=int(DRAWS))
    _ = spread.quantile([0.05, 0.5, 0.95]), spread.variance_shares
    return time.process_time() - start


def compare(path: str) -> tuple[float, float, float]:
    """The seconds of our command, of our work alone, and of SCRAM's command."""
    printed, mine = run(*COMMAND, path)
    ours = json.loads(printed)["uncertainty"]
    options = f"--bdd --uncertainty 1 --limit-order 1 --num-trials {DRAWS}".split()
    printed, other = run("scram", *options, path)
    theirs = float(re.findall(r'<mean value="([^"]+)"', printed)[0])
    if abs(ours["mean"][0] - theirs) > 5 * math.sqrt(2) * ours["standard_error"][0]:
        print(f"{path}: the means differ: relbook {ours['mean'][0]:g}, SCRAM {theirs:g}")
    return mine, in_process(path), other


def show(name: str, command: float, work: float, scram: float) -> None:
    figures = command, work, scram, command / scram, work / scram
    print("|", " | ".join([name, *(f"{figure:.2f}" for figure in figures)]), "|", flush=True)


def beside_scram(folder: Path, names: list[str]) -> None:
    print("| Tree | Command, s | In process, s | SCRAM, s | Command / SCRAM | In process / SCRAM |")
    print("|---|---|---|---|---|---|")
    times: list[tuple[float, float, float]] = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = scratch
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
            path = folder / row["file"]
            if (
                "Aralia" in path.parts
                and row["unreliability"]
                and path.stem in (names or [path.stem])
            ):
                uncertain = Path(scratch, path.name)
                uncertain.write_text(re.sub(r"<float [^>]*/>", DEVIATE, path.read_text()))
                if not times:  # the first run compiles and loads the modules
                    run(*COMMAND, str(uncertain))
                    in_process(str(uncertain))
                times.append(compare(str(uncertain)))
                show(path.stem, *times[-1])
    show(f"All {len(times)}", *map(sum, zip(*times, strict=True)))


def dynamic() -> None:
    tree = faulttree.read(Path(__file__).parents[1] / "data/dcs/tree.dft")
    laws = {name: stats.lognorm(0.5, scale=event.rate) for name, event in tree.events.items()}
    print("\n| 1,000 draws on the dcs tree | relbook, s |\n|---|---|")
    jobs = {
        "One time": lambda: tree.uncertainty(1000, laws, samples=1000).variance_shares,
        "A band over 41 times": lambda: tree.uncertainty(range(0, 2050, 50), laws, samples=1000),
        "Every event's importance": lambda: tree.uncertainty(1000, laws, samples=1000).importance(),
    }
    for name, job in jobs.items():
        start = time.process_time()
        job()
        print(f"| {name} | {time.process_time() - start:.2f} |")


def staggered() -> None:
    """Pairs of channels in series, each tested yearly on a day of its own, for ten years."""
    print("\n| Events | Mean unavailability, s |\n|---|---|")
    for size in (300, 1000):
        lives = (faulttree.PeriodicTest(1e-6, 8760, 8760 * i / size) for i in range(size))
        events = [faulttree.Event(f"E{i}", lifetime=life) for i, life in enumerate(lives)]
        pairs = [faulttree.Gate(f"G{i}", "and", events[i : i + 2]) for i in range(0, size, 2)]
        start = time.process_time()
        faulttree.FaultTree(faulttree.Gate("top", "or", pairs)).mean_unavailability(87_600)
        print(f"| {size} | {time.process_time() - start:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    beside_scram(Path(sys.argv[1]), sys.argv[2:])
    dynamic()
    staggered()
