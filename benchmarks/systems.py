"""Structures and signatures: python benchmarks/systems.py

A time is the least CPU time of three runs, each of which builds the system and its diagram anew.
The yardstick is what one would do without a diagram: count the working states among all 2^n, in
numpy. The last rows show how the cost grows with the number of modules; each is a bridge.
"""

import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import comb
from typing import Any

import numpy as np

from relbook import systems


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        answer = job()
        seconds.append(time.process_time() - start)
    return answer, min(seconds)


def enumerated(n: int) -> list[Fraction]:
    """The survival signature of consecutive-3-out-of-n. A set bit is a failed component."""
    states = np.arange(2**n)
    working = states[states & states >> 1 & states >> 2 == 0]
    counts = np.bincount(n - np.bitwise_count(working), minlength=n + 1).tolist()
    return [Fraction(count, comb(n, up)) for up, count in enumerate(counts)]


def bridges(count: int) -> object:
    units = [systems.bridge([f"{i}.{j}" for j in range(5)]) for i in range(count)]
    return systems.series(units).unreliability(1e-3)


def voter() -> object:
    system = systems.k_out_of_n(100, 200)
    return system.reliability(dict.fromkeys(system.components, np.linspace(0, 1, 1000)))


def grid(n: int) -> object:
    """From corner to corner of n by n nodes."""
    across = [((i, j), (i, j + 1)) for i in range(n) for j in range(n - 1)]
    down = [(a[::-1], b[::-1]) for a, b in across]
    links = {f"link {i}": ends for i, ends in enumerate(across + down)}
    return systems.network(links, [(0, 0), (n - 1, n - 1)]).reliability(0.9)


def main() -> None:
    print("| Task | Seconds | Compared with |\n|---|---|---|")
    found, mine = timed(lambda: systems.consecutive(3, 24).survival_signature().tolist())
    counted, other = timed(partial(enumerated, 24))
    if found != counted:
        raise SystemExit("The diagram and the enumeration disagree.")
    print(f"| Signature, consecutive-3-out-of-24 | {mine:.4f} | enumeration: {other / mine:.0f}× |")
    halves = {str(i): i % 2 for i in range(1, 61)}
    jobs: dict[str, Callable[[], Any]] = {
        "Signature, consecutive-3-out-of-100": lambda: systems.consecutive(3, 100).signature(),
        "The same in a ring": lambda: systems.consecutive(3, 100, circular=True).signature(),
        "Signature, 100-out-of-200 in series with one more": lambda: systems.series(
            "x", systems.k_out_of_n(100, 200)
        ).signature(),
        "Survival signature, consecutive-3-out-of-60, two types": lambda: systems.consecutive(
            3, 60
        ).survival_signature(halves),
        "100-out-of-200 at 1,000 reliabilities": voter,
        **{f"A grid network of {n} by {n} nodes": partial(grid, n) for n in (6, 8, 10)},
    }
    for name, job in jobs.items():
        print(f"| {name} | {timed(job)[1]:.4f} | |")
    before = 0.0
    for count in (100, 1000, 10_000):
        seconds = timed(partial(bridges, count))[1]
        growth = f"{seconds / before:.1f}× the row above" if before else ""
        print(f"| {count:,} bridges in series | {seconds:.4f} | {growth} |")
        before = seconds


if __name__ == "__main__":
    main()
