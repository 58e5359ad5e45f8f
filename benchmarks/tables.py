"""Time `tables.read` on large tables of measurements, beside pandas.

Each file has two columns of seeded random numbers with all their digits. pandas is told the
separator and the decimal mark; we find both from the file. Times
are CPU seconds for one read, and both readers must give the same numbers.

Then a million strengths with counts, run-outs or labels are read beside a million plain ones. Each
of those times is the best of three.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relbook import tables
from relbook.stress_strength import read_samples

COLUMNS = {"strength": tables.number, "stress": tables.number}
CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "commas.csv": (1_000_000, {}),
    "semicolons.csv": (1_000_000, {"sep": ";", "decimal": ","}),
    "workbook.xlsx": (100_000, {}),
}


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def main() -> None:
    print("| File | Rows | relbook (s) | pandas (s) | Ratio |\n|---|---|---|---|---|")
    for name, (rows, dialect) in CASES.items():
        values = np.random.default_rng(0).normal(400, 30, (rows, 2))
        frame = pd.DataFrame(values, columns=list(COLUMNS))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            if path.suffix == ".xlsx":
                tables.write(frame, path)
                peer = partial(pd.read_excel, path)
            else:
                frame.to_csv(path, index=False, **dialect)
                peer = partial(pd.read_csv, path, **dialect)
            table, ours = timed(partial(tables.read, path, COLUMNS))
            other, theirs = timed(peer)
        assert all(np.allclose(table.column(c), other[c], rtol=1e-14) for c in COLUMNS)
        print(f"| {name} | {rows:,} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |")


def samples(rows: int = 1_000_000) -> None:
    rng = np.random.default_rng(0)
    values, ran_out = rng.normal(400, 30, rows).round(2), rng.random(rows) < 0.3
    flags, counts = {"state": np.where(ran_out, "S", "F")}, {"count": rng.integers(1, 3, rows)}
    layouts = {
        "plain": {"strength": values},
        "run-outs": {"strength": values, **flags},
        "counts": {"strength": values, **counts},
        "both": {"strength": values, **counts, **flags},
        "long": {"kind": np.where(ran_out, "stress", "strength"), "value": values},
    }
    print("\n| Samples | relbook (s) | Ratio to plain |\n|---|---|---|")
    times = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, columns in layouts.items():
            pd.DataFrame(columns).to_csv(path := Path(folder, "samples.csv"), index=False)
            times[name] = min(timed(partial(read_samples, path, stress=300))[1] for _ in range(3))
            print(f"| {name} | {times[name]:.2f} | {times[name] / times['plain']:.1f} |")


if __name__ == "__main__":
    main()
    samples()
