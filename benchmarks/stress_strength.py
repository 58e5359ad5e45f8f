"""Stress-strength beside the `reliability` package, and the estimator on a million pairs of values.

Each time is the least CPU time of several calls in this process, with the distributions built
beforehand. The peer has no fuzzy membership, so the ratios are for the crisp probability. relbook
remembers what it has learnt of a family's shape; here it is made to forget before every call.
Memory is the peak that tracemalloc sees numpy allocate, in a call of its own.
"Difference" is the peer's answer relative to ours. The tests check ours for the last pair, where
the two part, against mpmath.

With the argument `coverage`, it counts instead how often the 95 % intervals hold the truth.
"""

import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from relbook import InputError, ModelWarning, stress_strength, systems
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


def censored() -> None:
    print("\n| A million strengths, against | Membership | Plain | 30 % run-outs | Ratio |")
    print("|---|---|---|---|---|")
    rng = np.random.default_rng(0)
    x, y = rng.normal(3, 0.5, 10**6), rng.normal(1, 1, 10**6)
    stopped = rng.normal(3.37, 0.5, 10**6)
    cut = stats.CensoredData.right_censored(np.minimum(x, stopped), stopped < x)
    others = {"a million stresses": y, "a fixed stress": 2.5, "a normal stress": stats.norm(1, 1)}
    for (name, other), k in product(others.items(), (None, 2)):
        if k and hasattr(other, "cdf"):  # an integral for each value, censored or not
            continue
        h = k and stress_strength.exponential_membership(k)
        plain, slow = (timed(partial(_interval, one, other, h), 5)[1] for one in (x, cut))
        kind = "exponential" if k else "crisp"
        print(f"| {name} | {kind} | {plain:.3f} s | {slow:.3f} s | {slow / plain:.1f} |")


def _interval(*case: Any, **options: Any) -> tuple[float, float]:
    return stress_strength.estimate(*case, **options).interval()


def _tested(law: Any, n: int, share: float, scheme: str, rng: np.random.Generator) -> Any:
    """A sample in which this share are run-outs on average: at one level, or at random ones."""
    values = law.rvs(n, rng)
    if not share:
        return values
    # P(U ** power < V) = share, for uniform U and V.
    stop = law.isf(share) if scheme == "one level" else law.isf(rng.random(n) ** (1 / share - 1))
    return stats.CensoredData.right_censored(np.minimum(values, stop), stop < values)


WEIBULL, LOGNORMAL = stats.weibull_min(8, scale=400), stats.lognorm(0.12, scale=380)
GUMBEL, H = stats.gumbel_r(260, 35), stress_strength.exponential_membership(0.05)
VOTE, CHAIN = "k_out_of_n(2, a, b, c)", "series(a, b, c, d, e)"
# Name: strength, stress, which are measured, membership, system and family.
EXPERIMENTS: dict[str, tuple[Any, ...]] = {
    "fixed stress": (WEIBULL, 300, "x", None, None, None),
    "fixed stress at the median": (WEIBULL, 382, "x", None, None, None),
    "known stress, fuzzy": (LOGNORMAL, GUMBEL, "x", H, None, None),
    "two samples": (WEIBULL, GUMBEL, "xy", None, None, None),
    "two samples, fuzzy": (LOGNORMAL, GUMBEL, "xy", H, None, None),
    "two samples alike": (WEIBULL, WEIBULL, "xy", None, None, None),
    "both censored": (WEIBULL, GUMBEL, "xY", None, None, None),
    "censored stresses alone": (WEIBULL, GUMBEL, "Y", None, None, None),
    "2 of 3, two samples": (WEIBULL, GUMBEL, "xy", None, VOTE, None),
    "2 of 3, fixed stress": (WEIBULL, 330, "x", None, VOTE, None),
    "series of 5, fuzzy": (WEIBULL, GUMBEL, "xy", H, CHAIN, None),
    "parallel of 3, known stress": (WEIBULL, GUMBEL, "x", None, "parallel(a, b, c)", None),
    "Weibull fit, far tail": (WEIBULL, 150, "x", None, None, "weibull"),
    "lognormal fit, far tail": (LOGNORMAL, 240, "x", None, None, "lognormal"),
    "wrong family: lognormal for Weibull": (WEIBULL, 220, "x", None, None, "lognormal"),
}
CENSORING = [(0.0, ""), (0.3, "random"), (0.7, "random"), (0.7, "one level")]


def coverage(names: list[str]) -> None:
    """Each cell is the percentage held, for 10, 30 and 100 specimens. A capital Y is censored."""
    heads = [f"{share:.0%} run-outs {scheme}" for share, scheme in CENSORING]
    print("| Case | Runs |", " | ".join(heads), "| Refused | Warned of the fit |")
    print("|---" * 8 + "|")
    for name in names or EXPERIMENTS:
        strength, stress, measured, h, system, family = EXPERIMENTS[name]
        rng, system = np.random.default_rng(0), system and systems.parse(system)
        truth = stress_strength.reliability(strength, stress, h, system)
        runs, cells, refused, warned = 200 if family or (h and measured == "x") else 500, [], 0, 0
        for (share, scheme), n in product(CENSORING, (10, 30, 100)):
            held = []
            for _ in range(runs):
                x = _tested(strength, n, share, scheme, rng) if "x" in measured else strength
                y = (
                    _tested(stress, n, share * ("Y" in measured), scheme, rng)
                    if measured != "x"
                    else stress
                )
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    try:
                        low, high = _interval(x, y, h, system=system, family=family)
                        held.append(low <= truth <= high)
                    except InputError:  # fewer than two breaks to fit
                        refused += 1
                warned += any("badly" in str(one.message) for one in caught)
            cells.append(f"{100 * np.mean(held):.0f}")
        groups = " | ".join(", ".join(cells[i : i + 3]) for i in range(0, 12, 3))
        shares = f"{refused / (12 * runs):.1%} | {warned / (12 * runs):.1%}"
        print(f"| {name} | {runs} | {groups} | {shares} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ModelWarning)
    if sys.argv[1:2] == ["coverage"]:
        coverage(sys.argv[2:])
    else:
        integrals()
        estimates()
        censored()
