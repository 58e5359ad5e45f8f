"""Dynamic fault trees beside Storm: python benchmarks/faulttree.py CORPUS/galileo

The folder holds Galileo files and an expected.csv with the columns file, time and unreliability;
the last is blank where Storm gave no answer in 25 s, and those models are not given to it again.

Both solvers read the file and find the unreliability at one time, in this process, with nothing
kept from an earlier run. stormpy has modularisation and symmetry reduction on. A time is the least
CPU time of up to five runs. Storm's command-line BDD mode is not measured.

Where the answers differ, the script says so and asks our simulator which is right.
"""

import csv
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from relbook import InputError, LimitError, faulttree
from relbook.faulttree import Event, FaultTree, Gate

HARD = ("hecs_4_3_2_up", "cm_1_1_6_dp_x", "cm_1_1_9_dp_x", "vgs_7", "vgs_8", "WQDN", "ftpp_large")


def timed(job: Callable[[], float]) -> tuple[float, float]:
    """The answer and the least seconds. Slow jobs are repeated less."""
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 1:
        start = time.process_time()
        answer = job()
        seconds.append(time.process_time() - start)
    return answer, min(seconds)


def ours(path: Path, when: float) -> float:
    return float(faulttree.read(path).unreliability(when))


def storm(path: Path, when: float) -> float:
    import stormpy
    import stormpy.dft

    settings = stormpy.dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = True
    settings.model_builder_environment.use_symmetry_reduction = True
    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
    question = stormpy.parse_properties(f'Pmin=? [F<={when} "failed"]')
    return float(stormpy.dft.analyze_dft(tree, question, environment=settings)[0])


def beside_storm(folder: Path, rows: list[dict[str, str]]) -> None:
    results, disputes = [], []
    for row in rows:
        path, when = folder / row["file"], float(row["time"])
        (a, mine), (b, theirs) = (timed(partial(solve, path, when)) for solve in (ours, storm))
        results.append((mine, theirs, row["file"]))
        if abs(a - b) > 2e-6 * b + 1e-15 and "order-dependent" not in row.get("note", ""):
            low, high = faulttree.read(path).simulate(when, samples=2_000_000).interval(0.999)
            disputes.append(
                f"{path.stem}: relbook {a:.6g}, Storm {b:.6g}; simulation, at 99.9 %, "
                f"{low:.6g} to {high:.6g}."
            )
    mean = statistics.geometric_mean(mine / theirs for mine, theirs, _ in results)
    print("| Model | relbook, ms | Storm, ms | Ratio |\n|---|---|---|---|")
    mine = 1e3 * statistics.geometric_mean(row[0] for row in results)
    print(f"| Geometric mean of {len(results)} | {mine:.2f} | {mine / mean:.2f} | {mean:.3f} |")
    shown = sorted(results)[-5:] + sorted(results, key=lambda row: row[0] / row[1])[-3:]
    for mine, theirs, name in sorted(set(shown), reverse=True):
        print(f"| {name} | {1e3 * mine:.2f} | {1e3 * theirs:.2f} | {mine / theirs:.3f} |")
    print("\nShown: our five slowest models and our three worst ratios.", *disputes, sep="\n")


def beyond_storm(folder: Path, rows: list[dict[str, str]]) -> None:
    print("\n| Model that Storm gives up on | Unreliability | relbook, s |\n|---|---|---|")
    for row in rows:
        if (path := folder / row["file"]).stem in HARD:
            try:
                answer, seconds = timed(partial(ours, path, float(row["time"])))
                print(f"| {path.stem} | {answer:.9g} | {seconds:.3f} |")
            except (InputError, LimitError) as error:
                print(f"| {path.stem} | refused: {error} | |")


def warm_pairs(count: int) -> float:
    """An OR of warm pairs, each with its own rate."""
    pairs = [
        Gate(
            f"S{i}", "spare", [Event(f"{name}{i}", 1e-3 + i * 1e-7, dormancy=0.5) for name in "AB"]
        )
        for i in range(count)
    ]
    return float(FaultTree(Gate("top", "or", pairs)).unreliability(1.0))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1])
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    beside_storm(folder, [row for row in rows if row["unreliability"]])
    beyond_storm(folder, rows)
    print("\n| Modules, all different | relbook, s |\n|---|---|")
    for count in (100, 1000, 10_000):
        print(f"| {count:,} | {timed(partial(warm_pairs, count))[1]:.3f} |")


if __name__ == "__main__":
    main()
