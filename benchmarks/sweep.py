"""`relbook sweep` beside a shell loop over papermill, and the cost of `relbook reproduce`.

Both sides get the same values of k for the stress-strength notebook. The loop is timed on the
first ten rows, one after the other, and the numbers in its notebooks are compared with the
sweep's. Memory is the peak of the summed resident sizes of the command and all its children,
sampled every 50 ms.
"""

import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
LOOPED = 10


def measure(*words: object) -> tuple[float, float]:
    """Seconds and peak megabytes of ``python -m words``."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", *map(str, words)]
    process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6


def k(row: int) -> float:
    return 1 + row / 100


def sweep(folder: Path, rows: int) -> tuple[float, float]:
    grid = folder / f"grid{rows}.csv"
    grid.write_text("k\n" + "".join(f"{k(row)}\n" for row in range(rows)))
    return measure("relbook", "sweep", "stress-strength", grid, "--out", folder / str(rows))


def loop(folder: Path) -> float:
    notebook = ROOT / "notebooks/01_stress_strength.ipynb"
    return sum(
        measure("papermill", notebook, folder / f"{row}.ipynb", "-y", f"k: [{k(row)}]")[0]
        for row in range(LOOPED)
    )


def shown(notebook: Path) -> list[str]:
    """The filled cells of the one row of results that an executed notebook shows."""
    cells = json.loads(notebook.read_bytes())["cells"]
    cell = next(
        c for c in cells if c["cell_type"] == "code" and '"results"' in "".join(c["source"])
    )
    last_row = "".join(cell["outputs"][-1]["data"]["text/html"]).rpartition("<tr>")[2]
    return re.findall(r"<t[dh]>([^<]+)<", last_row)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = sweep(folder, 100), sweep(folder, 1000)
        each = loop(folder) / LOOPED
        with (folder / "100/results.csv").open() as file:
            swept = [list(row.values())[1:-2] for row in csv.DictReader(file)]
        same = all(
            [f"{float(x):.6g}" for x in shown(folder / f"{row}.ipynb")]
            == [f"{float(x):.6g}" for x in swept[row] if x]
            for row in range(LOOPED)
        )
        whole = measure("relbook", "reproduce", "--out", folder / "all")
    print("| Run | Seconds | Rows a second, over the loop's | Peak MB |\n|---|---|---|---|")
    print(f"| papermill loop, {LOOPED} rows | {each * LOOPED:.1f} | 1 | |")
    for rows, (seconds, peak) in ((100, small), (1000, large)):
        print(f"| sweep, {rows} rows | {seconds:.1f} | {each * rows / seconds:.0f} | {peak:.0f} |")
    print(f"| `relbook reproduce` | {whole[0]:.1f} | | {whole[1]:.0f} |")
    print(f"\nThe sweep and the loop give the same numbers: {same}")


if __name__ == "__main__":
    main()
