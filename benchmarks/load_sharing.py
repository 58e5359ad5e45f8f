"""Load sharing: FORM beside OpenTURNS, and the chains and optimisers on their own.

FORM solves 1,000 I-beam designs drawn evenly over the paper's bounds, under 300 kN. We solve them
in one call, building the distributions included. OpenTURNS solves them in a loop, from the mean and
at its default tolerances: with its two fastest solvers on a symbolic limit state, and on the same
Python function as ours. The chains' times include the FORM runs for their beams. Times are CPU
seconds, the best of several runs.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import stats

from relbook import load_sharing as ls
from relbook import structural

FORMULA = "16 * (x1^4 - (x1 - x2) * (x1 - 2 * x2)^3) / (6 * x1 * 50 * 300) - 1"
BOUNDS = {"height": (30, 55), "thickness": (0.9, 2)}


def margin(x1: Any, x2: Any, load: Any) -> Any:
    web = x1 - 2 * x2
    return 16 * ((x1**2) ** 2 - (x1 - x2) * web * web**2) / (6 * 50 * load * x1) - 1


def variables(height: Any, thickness: Any) -> dict[str, Any]:
    return {"x1": stats.norm(height, 2.025), "x2": stats.norm(thickness, 0.225)}


def best(task: Callable[[], Any], runs: int) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        start = time.process_time()
        answer = task()
        times.append(time.process_time() - start)
    return min(times), answer


def openturns_betas(designs: Any, method: str, symbolic: bool) -> Any:
    import openturns as ot

    solver, function = getattr(ot, method)(), ot.SymbolicFunction(["x1", "x2"], [FORMULA])
    if not symbolic:
        function = ot.PythonFunction(2, 1, lambda x: [margin(x[0], x[1], 300)])
    betas = []
    for means in designs.tolist():
        inputs = ot.RandomVector(ot.Normal(means, [2.025, 0.225]))
        event = ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.Less(), 0.0)
        solver.setStartingPoint(means)
        analysis = ot.FORM(solver, event)
        analysis.run()
        betas.append(analysis.getResult().getGeneralisedReliabilityIndex())
    return np.array(betas)


def form() -> None:
    designs = np.random.default_rng(0).uniform((30, 0.9), (55, 2), (1000, 2))

    def relbook() -> Any:
        return structural.form(margin, variables(*designs.T) | {"load": 300}).beta

    peers = {}
    if find_spec("openturns"):
        for method, symbolic in ("AbdoRackwitz", True), ("SQP", True), ("SQP", False):
            label = f"OpenTURNS, {method}, {'symbolic' if symbolic else 'Python'} function"
            peers[label] = partial(openturns_betas, designs, method, symbolic)
    ours, betas = best(relbook, 10)
    theirs, apart = dict.fromkeys(peers, np.inf), {}
    for _ in range(7):  # by turns, so that a busy spell slows both alike
        for label, task in peers.items():
            seconds, found = best(task, 1)
            theirs[label], apart[label] = min(theirs[label], seconds), np.abs(found - betas).max()
            ours = min(ours, best(relbook, 10)[0])
    print("| FORM, 1,000 designs | ms | Times ours | Largest difference in β |\n|---|--:|--:|--:|")
    print(f"| relbook | {1e3 * ours:.1f} | 1 | |")
    for label, seconds in theirs.items():
        print(f"| {label} | {1e3 * seconds:.0f} | {seconds / ours:.0f} | {apart[label]:.0e} |")
    if not peers:
        print("| OpenTURNS | not installed | | |")


def chains() -> None:
    missions: dict[str, Any] = {
        "Static": ls.Static(),
        "100 loads": ls.Discrete(100),
        "100 loads, repair": ls.Discrete(100, repair=0.1),
        "CTMC": ls.Continuous(300, 4),
        "CTMC, repair": ls.Continuous(300, 4, repair=1),
    }
    different = [ls.Component(margin, variables(42 + i / 2, 1.3)) for i in range(12)]

    def assess(n: int, sharing: str, mission: Any) -> ls.Outcome:
        return ls.Bundle(n, 250 * n, sharing).assess(
            different if n == 12 else different[0], mission
        )

    print(f"\n| Beams (seconds) | {' | '.join(missions)} |\n|---|{'--:|' * len(missions)}")
    for n, kind, sharing in (
        (50, "identical", "equal"),
        *((12, "different", s) for s in ("equal", "local")),
    ):
        times = (best(partial(assess, n, sharing, m), 2)[0] for m in missions.values())
        print(f"| {n} {kind}, {sharing} sharing | {' | '.join(f'{t:.3f}' for t in times)} |")


def design() -> None:
    def cost(height: Any, thickness: Any) -> Any:
        return 2 * (3 * height * thickness - 2 * thickness**2)

    def reliability(method: str, height: Any, thickness: Any) -> ls.Outcome:
        beam = ls.Component(margin, variables(height, thickness), method=method)
        return ls.Bundle(2, 600).assess(beam, ls.Continuous(300, 4, simultaneous=False))

    print("\n| Two beams, CTMC, target 0.95 | Seconds | Cost |\n|---|--:|--:|")
    for search, method in ("gradient", "form"), ("genetic", "form"), ("gradient", "sampling"):
        task = partial(ls.optimise, cost, partial(reliability, method), BOUNDS, 0.95, method=search)
        seconds, found = best(task, 2)
        print(f"| {search}, {method} | {seconds:.2f} | {found.cost:.3f} |")


if __name__ == "__main__":
    form()
    chains()
    design()
