"""Stress-strength beside the `reliability` package, and the estimator on a million pairs of values.

Each time is the least CPU time of several calls in this process, with the distributions built
beforehand. The peer has no fuzzy membership, so the ratios are for the crisp probability. relbook
remembers what it has learnt of a family's shape; here it is made to forget before every call.
Memory is the peak that tracemalloc sees numpy allocate, in a call of its own.
"Difference" is the peer's answer relative to ours. The tests check ours for the last pair, where
the two part, against mpmath.
"""

import os
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from relbook import stress_strength, systems
from relbook.stress_strength._quadrature._laws import _of_standard

# Name, then strength and stress for scipy, then the same by the peer's class and arguments.
CASES: list[tuple[str, Any, Any, tuple[Any, ...], tuple[Any, ...]]] = [
    ("normal, normal", stats.norm(3, 0.5), stats.norm(1, 1), ("Normal", 3, 0.5), ("Normal", 1, 1)),
    (
        "shifted gamma, Weibull",
        stats.gamma(3, 4.6, 2),
        stats.weibull_min(3, scale=2),
        ("Gamma", 2, 3, 4.6),
        ("Weibull", 2, 3),
    ),
    (
        "lognormal, gamma",
        stats.lognorm(0.1, scale=np.exp(6)),
        stats.gamma(20, scale=10),
        ("Lognormal", 6, 0.1),
        ("Gamma", 10, 20),
    ),
    (
        "Weibull, exponential",
        stats.weibull_min(0.8, scale=50),
        stats.expon(scale=2),
        ("Weibull", 50, 0.8),
        ("Exponential", 0.5),
    ),
]


def timed(call: Callable[[], Any], repeats: int, batch: int = 1) -> tuple[Any, float]:
    """The result, and the least CPU seconds that a call took."""
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        for _ in range(batch):
            _of_standard.cache_clear()
            result = call()
        best = min(best, (time.process_time() - start) / batch)
    return result, best


def peer(strength: tuple[Any, ...], stress: tuple[Any, ...]) -> Callable[[], float] | None:
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        from reliability import Distributions, Other_functions
    except ImportError:
        return None
    x, y = (getattr(Distributions, f"{d[0]}_Distribution")(*d[1:]) for d in (strength, stress))
    quiet = {"show_plot": False, "print_results": False, "warn": False}
    return partial(Other_functions.stress_strength, stress=y, strength=x, **quiet)


def integrals() -> None:
    print("| Strength, stress | P(failure) | relbook | reliability | Ratio | Difference | Fuzzy |")
    print("|---|---|---|---|---|---|---|")
    for name, x, y, *theirs in CASES:
        ours, seconds = timed(partial(stress_strength.unreliability, x, y), 15, 20)
        h = stress_strength.exponential_membership(2 / y.std())
        fuzzy = timed(partial(stress_strength.unreliability, x, y, h), 5, 3)[1]
        beside = "not installed | |"
        if call := peer(*theirs):
            other, slow = timed(call, 3)
            beside = f"{slow * 1e3:.0f} ms | {slow / seconds:.0f} | {abs(other / ours - 1):.0e}"
        print(f"| {name} | {ours:.8e} | {seconds * 1e3:.2f} ms | {beside} | {fuzzy * 1e3:.0f} ms |")
    case = stats.expon(), stats.expon(scale=0.2), stress_strength.exponential_membership(2)
    value, seconds = timed(
        lambda: stress_strength.reliability(*case, systems.k_out_of_n(100, 200)), 3
    )
    print(f"\nR_F of a 100-out-of-200 system: {value:.12f} in {seconds * 1e3:.0f} ms.\n")


def estimates() -> None:
    print("| Membership | Values of each | Estimate | Standard error | Time | Memory |")
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(0)
    for name, h, size in (
        ("crisp", None, 10**6),
        ("exponential", stress_strength.exponential_membership(2), 10**6),
        ("ramp", stress_strength.ramp_membership(1), 10**6),
        ("own (tanh)", np.tanh, 20_000),
    ):
        call = partial(
            stress_strength.estimate, rng.normal(3, 0.5, size), rng.normal(1, 1, size), h
        )
        result, seconds = timed(call, 2)
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"| {name} | {size:,} | {result.value:.6f} | {result.standard_error:.2e} "
            f"| {seconds:.2f} s | {peak:.0f} MB |"
        )


if __name__ == "__main__":
    integrals()
    estimates()
