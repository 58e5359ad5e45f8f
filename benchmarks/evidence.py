"""Bel and Pl from the decision diagram, beside pyAgrum's junction tree on the unrolled network.

Run with no arguments. Both solve the same network in discrete time, from the components onwards;
ours gives every step and pyAgrum the last. Times are CPU times, the best of three.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from relbook import LimitError, evidence, systems


def best(work: Callable[[], Any]) -> tuple[float, Any]:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        answer = work()
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def solve(method: str, parts: list[evidence.Component], structure: str | None, steps: int) -> Any:
    return getattr(evidence.Network(parts, structure), method)(5000, steps)


def main() -> None:
    table = Path(__file__).parent.parent / "data" / "actuator" / "components.csv"
    actuator = [part.with_stress(factor=100) for part in evidence.read_components(table)]
    units = [evidence.Component(str(i), (1e-5, 1e-5 + 1e-6 * i)) for i in range(1, 201)]
    bridges = systems.series(
        [systems.bridge([u.name for u in units[i : i + 5]]) for i in range(0, 100, 5)]
    )
    cases = [
        ("Actuator, with its interaction", actuator, None, 400),
        ("20 bridges in series", units[:100], str(bridges), 25),
        ("100-out-of-200", units, str(systems.k_out_of_n(100, 200)), 10),
    ]
    print("| System | Steps | Ours (s) | Ours / pyAgrum | Difference in Bel |")
    print("|---|---:|---:|---:|---:|")
    for name, *case in cases:
        ours, band = best(partial(solve, "stepped", *case))
        try:
            theirs, (belief, _) = best(partial(solve, "by_junction_tree", *case))
            compared = f"{ours / theirs:.2g} | {abs(belief - band.belief[-1]):.0e}"
        except LimitError:
            compared = "too large for its tables | -"
        print(f"| {name} | {case[-1]} | {ours:.2g} | {compared} |")


if __name__ == "__main__":
    main()
