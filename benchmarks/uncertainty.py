"""Uncertainty beside SCRAM: python benchmarks/uncertainty.py CORPUS/openpsa [NAME...]

Each Aralia tree in the folder (or each one named) gets a lognormal deviate with error factor 3 in
place of every probability. Both programs then run as whole commands, start-up included, and draw
10,000 times. SCRAM runs with `--bdd --uncertainty 1 --limit-order 1`, which keeps its cut sets to a
minimum. A time is the CPU time of one run. The means must agree within five standard errors.

Last comes the dynamic tree of the dcs notebook, for which there is no peer. This script needs Linux
or macOS.
"""

import csv
import json
import math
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
DEVIATE = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def run(*command: str) -> tuple[str, float]:
    """What a command prints, and its CPU seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return printed, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compare(path: str) -> tuple[float, float]:
    options = f"-m relbook tree -t 1 --brief --json --uncertainty {DRAWS}".split()
    printed, mine = run(sys.executable, *options, path)
    ours = json.loads(printed)["uncertainty"]
    options = f"--bdd --uncertainty 1 --limit-order 1 --num-trials {DRAWS}".split()
    printed, other = run("scram", *options, path)
    theirs = float(re.findall(r'<mean value="([^"]+)"', printed)[0])
    if abs(ours["mean"][0] - theirs) > 5 * math.sqrt(2) * ours["standard_error"][0]:
        print(f"{path}: the means differ: relbook {ours['mean'][0]:g}, SCRAM {theirs:g}")
    return mine, other


def beside_scram(folder: Path, names: list[str]) -> None:
    print("| Tree | relbook, s | SCRAM, s | Ratio |\n|---|---|---|---|")
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
            path = folder / row["file"]
            if (
                "Aralia" in path.parts
                and row["unreliability"]
                and path.stem in (names or [path.stem])
            ):
                uncertain = Path(scratch, path.name)
                uncertain.write_text(re.sub(r"<float [^>]*/>", DEVIATE, path.read_text()))
                times.append(both := compare(str(uncertain)))
                print(f"| {path.stem} | {both[0]:.2f} | {both[1]:.2f} | {both[0] / both[1]:.2f} |")
    mine, other = map(sum, zip(*times, strict=True))
    print(f"| All {len(times)} | {mine:.1f} | {other:.1f} | {mine / other:.2f} |")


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


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    beside_scram(Path(sys.argv[1]), sys.argv[2:])
    dynamic()
