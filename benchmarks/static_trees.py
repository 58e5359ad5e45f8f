"""Static fault trees beside SCRAM: python benchmarks/static_trees.py CORPUS [PART...]

CORPUS holds the folders `openpsa` and `plant`, each with an expected.csv whose columns are file,
time, unreliability and perhaps top. The probability is blank where SCRAM gave no answer in 25 s.
The parts are:

aralia     Both solvers read the file and find the exact probability. SCRAM's start-up, measured
           by `scram --version`, is subtracted; relbook runs in this process, already imported.
plant      The whole commands, start-up included, on plant/pwr and plant/generated. Ours is the
           default report, with importance and the count of cut sets, and then `--brief`.
generated  The same, on trees that plant_trees.py writes. SCRAM gets 25 s for each.
hard       The Aralia models that SCRAM does not solve.

SCRAM cannot be told to skip its cut sets, so it runs with `--bdd --probability 1 --limit-order 1`,
which keeps them to a minimum. A time is CPU time, child processes included: the least of three
runs, or one run if that takes over 2 s. This script needs Linux or macOS.
"""

import csv
import json
import math
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import plant_trees

from relbook import LimitError, faulttree

USERS = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
PATIENCE = 25  # seconds of CPU time, for SCRAM


def clock() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in USERS)


def timed(job: Callable[[], Any], runs: int = 3) -> tuple[Any, float]:
    least = math.inf
    for _ in range(runs):
        start = clock()
        answer = job()
        if (least := min(least, clock() - start)) > 2:
            break
    return answer, least


def ours(path: Path, when: float) -> float | None:
    try:
        return float(faulttree.read(path).unreliability(when))
    except LimitError:
        return None


def our_command(path: Path, when: float, *options: str) -> float | None:
    command = [sys.executable, "-m", "relbook", "tree", str(path), "--time", str(when), "--json"]
    ended = subprocess.run([*command, *options], capture_output=True, text=True)
    return None if ended.returncode else json.loads(ended.stdout)["unreliability"][0]


def scram(*options: str) -> str:
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (PATIENCE, PATIENCE))
    ended = subprocess.run(["scram", *options], capture_output=True, text=True, preexec_fn=limit)
    return ended.stdout


def theirs(path: Path, when: float) -> float | None:
    options = f"--bdd --probability 1 --limit-order 1 --mission-time {when}".split()
    found = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', scram(*options, str(path)))
    return float(found[0]) if found else None


def agree(path: Path, mine: float | None, other: float | None) -> None:
    if other is not None and (mine is None or not math.isclose(mine, other, rel_tol=1e-5)):
        sys.exit(f"{path.stem}: relbook gives {mine}, and SCRAM {other}.")


def models(folder: Path, pattern: str, solved: bool = True) -> list[tuple[Path, float]]:
    """The files that hold one tree."""
    return [
        (folder / row["file"], float(row["time"]))
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
        if re.search(pattern, row["file"])
        and not row.get("top")
        and bool(row["unreliability"]) == solved
    ]


def aralia(corpus: Path) -> None:
    start_up = timed(partial(scram, "--version"), runs=10)[1]
    results = []
    for path, when in models(corpus / "openpsa", "Aralia"):
        a, mine = timed(partial(ours, path, when))
        b, other = timed(partial(theirs, path, when))
        agree(path, a, b)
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


def commands(trees: list[tuple[Path, float]]) -> None:
    print("| Tree | relbook tree, s | With --brief, s | SCRAM, s | Ratio |\n|---|---|---|---|---|")
    rows: list[Any] = []
    for path, when in trees:
        a, whole = timed(partial(our_command, path, when))
        brief = timed(partial(our_command, path, when, "--brief"))[1]
        b, other = timed(partial(theirs, path, when))
        agree(path, a, b)
        stopped = " (refused)" * (a is None) + " (SCRAM was stopped)" * (b is None)
        rows.append((path.stem + stopped, whole, brief, other))
    total: Any = (f"All {len(rows)}", *(sum(row[i] for row in rows) for i in (1, 2, 3)))
    for name, whole, brief, other in (*rows, total):
        print(f"| {name} | {whole:.2f} | {brief:.2f} | {other:.2f} | {whole / other:.2f} |")
    print()


def plant(corpus: Path) -> None:
    commands(models(corpus / "plant", "^(pwr|generated)/"))


def generated(_: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands([(path, 1.0) for path in plant_trees.write(Path(folder), 6)])


def hard(corpus: Path) -> None:
    print("| Too hard for SCRAM in 25 s | Answer | relbook, s |\n|---|---|---|")
    for path, when in models(corpus / "openpsa", "Aralia", solved=False):
        answer, seconds = timed(partial(ours, path, when))
        shown = "LimitError" if answer is None else f"{answer:.6g}"
        print(f"| {path.stem} | {shown} | {seconds:.1f} |")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    own, child = (resource.getrusage(who).ru_maxrss / unit for who in USERS)
    print(f"\nPeak memory: {own:.0f} MB in this process, and {child:.0f} MB in its largest child.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (aralia, plant, generated, hard)}
    if len(sys.argv) < 2 or not shutil.which("scram") or set(sys.argv[2:]) - set(parts):
        sys.exit(f"{__doc__}\nGive the folder, and have scram on the PATH.")
    corpus = Path(sys.argv[1])
    for name in sys.argv[2:] or parts:
        parts[name](corpus.parent if corpus.name == "openpsa" else corpus)
