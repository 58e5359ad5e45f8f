"""Rare events: `structural.failure_probability` beside OpenTURNS's subset sampling, at equal error.

The problems are from the TNO reliability problem repository (Rozsas and Slobbe, 2019), written here
from their formulas. Each method runs with several seeds. Its error is the root mean square of its
relative errors against the reference, and its time is the median, in CPU seconds. Squared error
falls in proportion to the work, so the ratio at equal error is that of time × error². OpenTURNS
gets a symbolic function, which is its fastest, and 50,000 points a level.

A reference that has no closed form or quadrature here is the repository's. Its rounding counts
against the more precise method.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from relbook import structural

SEEDS = 8
NORMAL = stats.norm()


def total(term: str, first: int, last: int) -> str:
    return "(" + " + ".join(term.format(f"x{i}") for i in range(first, last + 1)) + ")"


def product_above(level: float) -> float:
    return integrate.quad(special.k0, level, np.inf, epsabs=0)[0] / np.pi


# Name: the limit state in x1, x2, ..., the number of variables, their family, and the reference.
PROBLEMS = {
    "RP22": ("2.5 - (x1 + x2) / 2^0.5 + 0.1 * (x1 - x2)^2", 2, "norm", 4.2073e-3),
    "RP25": ("max(x1^2 - 8 * x2 + 16, -16 * x1 + x2 + 32)", 2, "norm", 4.1486e-5),
    "RP31": ("2 - x2 + 256 * x1^4", 2, "norm", 3.2267e-3),
    "RP35": ("min(2 - x2 + exp(-0.1 * x1^2) + (0.2 * x1)^4, 4.5 - x1 * x2)", 2, "norm", 3.4789e-3),
    "RP54": (total("{}", 1, 20) + " - 8.951", 20, "expon", stats.gamma.cdf(8.951, 20)),
    "RP63": (
        "0.1 * " + total("{}^2", 2, 100) + " - 4.5 - x1",
        100,
        "norm",
        stats.chi2(99).expect(lambda squares: NORMAL.sf(0.1 * squares - 4.5)),
    ),
    "RP75": ("3 - x1 * x2", 2, "norm", product_above(3)),
    "RP89": (
        "min(8 - x1^2 - x2, 6 - x1 / 5 - x2)",
        2,
        "norm",
        NORMAL.expect(lambda x: NORMAL.sf(min(8 - x**2, 6 - x / 5))),
    ),
    "RP107": ("5 * 10^0.5 - " + total("{}", 1, 10), 10, "norm", NORMAL.sf(5)),
    "RP111": ("12.5 - abs(x1 * x2)", 2, "norm", 2 * product_above(12.5)),
    "Four-branch": (
        "min(3 + 0.1 * (x1 - x2)^2 - abs(x1 + x2) / 2^0.5, 7 / 2^0.5 - abs(x1 - x2))",
        2,
        "norm",
        2.2228e-3,
    ),
}


def relbook(formula: str, names: list[str], family: str, seed: int) -> Any:
    code = compile(formula.replace("^", "**"), "limit state", "eval")
    functions = {"min": np.minimum, "max": np.maximum, "exp": np.exp}
    variables = dict.fromkeys(names, getattr(stats, family)())
    found = structural.failure_probability(
        lambda **x: eval(code, functions, x), variables, seed=seed
    )
    return found.probability


def openturns(formula: str, names: list[str], family: str, seed: int) -> Any:
    import openturns as ot

    ot.TBB.Disable()
    ot.RandomGenerator.SetSeed(seed)
    law = ot.Normal(len(names))
    if family == "expon":
        law = ot.JointDistribution([ot.Exponential()] * len(names))
    output = ot.CompositeRandomVector(ot.SymbolicFunction(names, [formula]), ot.RandomVector(law))
    sampler = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Less(), 0.0))
    sampler.setBlockSize(1000)
    sampler.setMaximumOuterSampling(50)
    sampler.run()
    return sampler.getResult().getProbabilityEstimate()


def measure(method: Callable[[int], float], reference: float) -> tuple[float, float]:
    """The median time, and the root mean square of the relative errors."""
    seconds, errors = [], []
    for seed in range(SEEDS):
        start = time.process_time()
        errors.append(method(seed) / reference - 1)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), float(np.sqrt(np.mean(np.square(errors))))


def main() -> None:
    methods = [relbook, openturns] if find_spec("openturns") else [relbook]
    print("| Problem | Our s | Our error | OpenTURNS s | Its error | Ratio at equal error |")
    print("|---|--:|--:|--:|--:|--:|")
    ratios = []
    for name, (formula, count, family, reference) in PROBLEMS.items():
        names = [f"x{i + 1}" for i in range(count)]
        found = [measure(partial(method, formula, names, family), reference) for method in methods]
        work = [seconds * error**2 for seconds, error in found]
        ratios.append(work[-1] / work[0])
        cells = " | ".join(f"{seconds:.2f} | {error:.1%}" for seconds, error in found)
        rest = f"{ratios[-1]:.0f}" if len(found) > 1 else "not installed | |"
        print(f"| {name} | {cells} | {rest} |", flush=True)
    if len(methods) > 1:
        print(f"\nGeometric mean of the ratios: {stats.gmean(ratios):.0f}")


if __name__ == "__main__":
    main()
