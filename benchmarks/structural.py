"""`relbook.structural` beside OpenTURNS and Pystra, in calls and in time.

`python benchmarks/structural.py calls` or `... rare` runs one part alone.

**Calls.** Every tool gets the same Python function of plain numbers, which counts its calls, and
finds its gradients by finite differences. The peers run with their defaults, but that OpenTURNS's
step is scaled to each variable. relbook gets as its `max_calls` the count of the better peer, and
is also shown without a limit.

**Rare events.** `failure_probability` runs beside OpenTURNS's subset sampling, at equal error.
The problems are from the TNO reliability problem repository (Rozsas and Slobbe, 2019), written here
from their formulas. Each method runs with several seeds. Its error is the root mean square of its
relative errors against the reference, and its time is the median, in CPU seconds. Squared error
falls in proportion to the work, so the ratio at equal error is that of time × error². OpenTURNS
gets a symbolic function, which is its fastest, and 50,000 points a level.

A reference that has no closed form or quadrature here is the repository's. Its rounding counts
against the more precise method.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from relbook import ModelWarning, structural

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
    return found.probability, found.calls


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
    return sampler.getResult().getProbabilityEstimate(), 50_000 * sampler.getStepsNumber()


def measure(method: Callable[[int], Any], reference: float) -> tuple[float, float, float]:
    """The median time, the root mean square of the relative errors, and the median calls."""
    seconds, errors, counts = [], [], []
    for seed in range(SEEDS):
        start = time.process_time()
        probability, count = method(seed)
        seconds.append(time.process_time() - start)
        errors.append(probability / reference - 1)
        counts.append(count)
    return np.median(seconds), np.sqrt(np.mean(np.square(errors))), np.median(counts)


def oscillator(m: float, c1: float, c2: float, r: float, f: float, t: float) -> float:
    """Bucher and Bourgund's oscillator under a pulse."""
    w = np.sqrt((c1 + c2) / m)
    return 3 * r - abs(2 * f / (m * w * w) * np.sin(w * t / 2))


def truss(e1: float, e2: float, a1: float, a2: float, *p: float) -> float:
    """Lee and Kwak's truss of 23 bars, which may sag by 0.12 m. The sag is by virtual work."""
    chords, diagonals = np.dot([[36, 100, 140, 140, 100, 36], [2, 6, 10, 10, 6, 2]], p)
    return 0.12 - chords / (e1 * a1) - 2**0.5 * diagonals / (e2 * a2)


# Name: the limit state, and each variable's family, mean and standard deviation.
Laws = list[tuple[str, float, float]]
COSTLY: dict[str, tuple[Callable[..., float], Laws]] = {
    "Oscillator": (
        oscillator,
        [
            ("Normal", *x)
            for x in ((1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2))
        ],
    ),
    "Truss": (
        truss,
        [("Lognormal", x, x / 10) for x in (2.1e11, 2.1e11, 2e-3, 1e-3)]
        + [("Gumbel", 5e4, 7.5e3)] * 6,
    ),
    "40 lognormals": (lambda *x: 40 + 0.6 * 40**0.5 - sum(x), [("Lognormal", 1, 0.2)] * 40),
}
TRUSS = 1.518e-3  # its probability of failure, by simulation


class Counted:
    """A function of numbers that counts its calls."""

    def __init__(self, function: Callable[..., float]) -> None:
        self.function, self.calls = function, 0

    def __call__(self, values: Any) -> float:
        numbers = [float(x) for x in values]
        self.calls += 1
        return self.function(*numbers)


def ours(method: Any, g: Counted, laws: Laws, **options: Any) -> Any:
    variables = {}
    for i, (family, mean, sd) in enumerate(laws):
        sigma, scale = np.sqrt(np.log1p((sd / mean) ** 2)), sd * 6**0.5 / np.pi
        variables[f"x{i}"] = {
            "Normal": stats.norm(mean, sd),
            "Lognormal": stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2)),
            "Gumbel": stats.gumbel_r(mean - np.euler_gamma * scale, scale),
        }[family]
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return method(lambda **x: g(x.values()), variables, **options)


def relbook_form(g: Counted, laws: Laws, max_calls: int | None = None) -> float:
    return ours(structural.form, g, laws, max_calls=max_calls).beta


def openturns_result(g: Counted, laws: Laws) -> Any:
    import openturns as ot

    make = {
        "Normal": ot.Normal,
        "Lognormal": lambda *x: ot.LogNormalMuSigma(*x).getDistribution(),
        "Gumbel": lambda *x: ot.GumbelMuSigma(*x).getDistribution(),
    }
    law = ot.JointDistribution([make[family](mean, sd) for family, mean, sd in laws])
    function = ot.PythonFunction(len(laws), 1, lambda x: [g(x)])
    # Its default step is 1e-5 in any unit, which is lost beside a modulus of 2.1e11.
    steps = law.getStandardDeviation() * 1e-5
    function.setGradient(ot.CenteredFiniteDifferenceGradient(steps, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(law))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(law.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
    analysis.run()
    return analysis.getResult()


def openturns_form(g: Counted, laws: Laws) -> float:
    return openturns_result(g, laws).getGeneralisedReliabilityIndex()


def pystra_form(g: Counted, laws: Laws) -> float:
    import pystra

    model, names = pystra.StochasticModel(), [f"x{i}" for i in range(len(laws))]
    for name, (family, mean, sd) in zip(names, laws, strict=True):
        model.addVariable(getattr(pystra, family)(name, mean, sd))
    state = pystra.LimitState(lambda **x: np.array([*map(g, zip(*map(x.get, names), strict=True))]))
    analysis = pystra.Form(stochastic_model=model, limit_state=state)
    analysis.run()
    return float(analysis.getBeta())


def counted(method: Callable[..., float], name: str, **options: Any) -> tuple[int, float, float]:
    """The calls, the answer, and the least CPU time of three runs."""
    function, laws = COSTLY[name]
    seconds = []
    for _ in range(3):
        g, start = Counted(function), time.process_time()
        answer = method(g, laws, **options)
        seconds.append(time.process_time() - start)
    return g.calls, answer, min(seconds)


def sampling() -> None:
    """The truss within 1,500 calls, FORM's included, over 40 seeds."""
    laws, found = COSTLY["Truss"][1], {"relbook": [], "OpenTURNS": []}
    for seed in range(40):
        mine = ours(structural.failure_probability, Counted(truss), laws, seed=seed, max_calls=1500)
        found["relbook"].append((mine.probability, mine.standard_error))
        if find_spec("openturns"):
            import openturns as ot

            ot.RandomGenerator.SetSeed(seed)
            sampler = ot.PostAnalyticalImportanceSampling(
                openturns_result(g := Counted(truss), laws)
            )
            sampler.setMaximumOuterSampling(1500 - g.calls)
            sampler.setMaximumCoefficientOfVariation(0)
            sampler.run()
            result = sampler.getResult()
            found["OpenTURNS"].append(
                (result.getProbabilityEstimate(), result.getStandardDeviation())
            )
    print("\n| Truss, 1,500 calls | Median standard error | Largest | Actual error, rms |")
    print("|---|--:|--:|--:|")
    for tool, runs in found.items():
        if runs:
            p, error = np.transpose(runs)
            actual = np.sqrt(np.mean((p / TRUSS - 1) ** 2))
            print(f"| {tool} | {np.median(error / p):.1%} | {max(error / p):.1%} | {actual:.1%} |")


def calls() -> None:
    peers = {"OpenTURNS": openturns_form, "Pystra": pystra_form}
    peers = {name: method for name, method in peers.items() if find_spec(name.lower())}
    heads = ["relbook, max_calls", "relbook, no limit", *peers]
    print(f"| FORM: calls (CPU ms) | {' | '.join(heads)} | Spread of β |")
    print("|---|" + "--:|" * (len(heads) + 1))
    for name in COSTLY:
        theirs = [counted(method, name) for method in peers.values()]
        fewest = min((count for count, *_ in theirs), default=135)
        found = [counted(relbook_form, name, max_calls=m) for m in (fewest, None)] + theirs
        cells = " | ".join(f"{count:,} ({1e3 * seconds:.0f})" for count, _, seconds in found)
        print(f"| {name} | {cells} | {np.ptp([beta for _, beta, _ in found]):.0e} |", flush=True)
    sampling()


def rare() -> None:
    methods = [relbook, openturns] if find_spec("openturns") else [relbook]
    print(
        "| Problem | Our s | Error | Calls | OpenTURNS s | Error | Calls | Ratio at equal error |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for name, (formula, count, family, reference) in PROBLEMS.items():
        names = [f"x{i + 1}" for i in range(count)]
        found = [measure(partial(method, formula, names, family), reference) for method in methods]
        work = [seconds * error**2 for seconds, error, _ in found]
        ratios.append(work[-1] / work[0])
        cells = " | ".join(f"{seconds:.2f} | {error:.1%} | {n:,.0f}" for seconds, error, n in found)
        rest = f"{ratios[-1]:.0f}" if len(found) > 1 else "not installed | | |"
        print(f"| {name} | {cells} | {rest} |", flush=True)
    if len(methods) > 1:
        print(f"\nGeometric mean of the ratios: {stats.gmean(ratios):.0f}")


if __name__ == "__main__":
    for part in calls, rare:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            print()
