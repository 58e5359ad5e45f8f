"""Static fault trees beside SCRAM: python benchmarks/static_trees.py CORPUS/openpsa

The folder holds Open-PSA files and an expected.csv with the columns file, time and unreliability;
the last is blank where SCRAM gave no answer in 25 s, and those models are not given to it again.
The models timed are those with "Aralia" in their path.

Both solvers read the file and find the exact probability of the top event. SCRAM cannot be told to
skip its cut sets, so it runs with `--bdd --probability 1 --limit-order 1`, which keeps them to a
minimum. Its start-up, measured by `scram --version`, is subtracted; relbook runs in this process,
already imported. A time is the least CPU time of three runs, child processes included. This script
needs Linux or macOS.
"""

import csv
import math
import re
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from relbook import LimitError, faulttree

USERS = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)


def clock() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in USERS)


def timed(job: Callable[[], Any], runs: int = 3) -> tuple[Any, float]:
    least = math.inf
    for _ in range(runs):
        start = clock()
        answer = job()
        least = min(least, clock() - start)
    return answer, least


def ours(path: Path, when: float) -> float | None:
    try:
        return faulttree.read(path).unreliability(when)
    except LimitError:
        return None


def scram(*options: str) -> str:
    return subprocess.run(["scram", *options], capture_output=True, text=True, check=True).stdout


def theirs(path: Path, when: float) -> float:
    options = f"--bdd --probability 1 --limit-order 1 --mission-time {when}".split()
    report = scram(*options, str(path))
    return float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', report)[0])


def main(folder: Path) -> None:
    listed = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    models = [(folder / row["file"], row) for row in listed if "Aralia" in row["file"]]
    start_up = timed(partial(scram, "--version"), runs=10)[1]
    results = []
    for path, row in models:
        if row["unreliability"]:
            a, mine = timed(partial(ours, path, float(row["time"])))
            b, other = timed(partial(theirs, path, float(row["time"])))
            if a is None or not math.isclose(a, b, rel_tol=1e-5):
                sys.exit(f"{path.stem}: relbook gives {a}, and SCRAM {b}.")
            results.append((path.stem, mine, max(other - start_up, 1e-3)))
    total = (f"All {len(results)}", sum(r[1] for r in results), sum(r[2] for r in results))
    longest = sorted(results, key=lambda r: -max(r[1:]))[:6]
    worst = sorted(set(results) - set(longest), key=lambda r: -r[1] / r[2])[:2]
    print("| Aralia model | relbook, s | SCRAM, s | Ratio |\n|---|---|---|---|")
    for name, mine, other in (total, *longest, *worst):
        print(f"| {name} | {mine:.3f} | {other:.3f} | {mine / other:.2f} |")
    faster = sum(mine < other for _, mine, other in results)
    print(f"\nThe six longest are shown, and the two worst ratios. relbook is faster on {faster}.")
    print(f"SCRAM's start-up of {start_up:.3f} s a model is not counted.\n")

    print("| Too hard for SCRAM in 25 s | Answer | relbook, s |\n|---|---|---|")
    for path, row in models:
        if not row["unreliability"]:
            answer, seconds = timed(partial(ours, path, float(row["time"])), runs=1)
            shown = "LimitError" if answer is None else f"{answer:.6g}"
            print(f"| {path.stem} | {shown} | {seconds:.1f} |")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    own, child = (resource.getrusage(who).ru_maxrss / unit for who in USERS)
    print(f"\nPeak memory: {own:.0f} MB in this process, and {child:.0f} MB in its largest child.")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not shutil.which("scram"):
        sys.exit(f"{__doc__}\nGive the folder, and have scram on the PATH.")
    main(Path(sys.argv[1]))
