import math
from contextlib import nullcontext
from functools import partial

import ibeam
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

from relbook import InputError, LimitError, ModelWarning, structural
from relbook import load_sharing as ls
from relbook.structural._search import designs

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")

MISSIONS = {
    "static": ls.Static(),
    "DTMC": ls.Discrete(100, simultaneous=False),
    "CTMC": ls.Continuous(300, 4, simultaneous=False),
}
METHODS = [{"method": "gradient"}, {"method": "genetic", "population": 40, "generations": 25}]


def design(model, target, load=600, beam=None, **options):
    def reliability(height, thickness):
        made = ibeam.beam(height, thickness, **(beam or {}))
        return ls.Bundle(2, load).assess(made, MISSIONS[model])

    return structural.optimise(ibeam.cost, reliability, ibeam.BOUNDS, target, **options)


@pytest.mark.parametrize("model", MISSIONS)
def test_the_optimum_is_on_the_target_and_no_neighbour_there_is_cheaper(model):
    def spare(thickness, height):
        p, q = (ndtr(-ibeam.beta(height, thickness, load)) for load in (300, 600))
        return ibeam.pair(p, q)[model] - 0.999

    found = design(model, 0.999)
    height, thickness = found.design["height"], found.design["thickness"]
    assert found.feasible and 0.999 <= found.reliability < 0.999 + 1e-9
    assert spare(thickness, height) == pytest.approx(0, abs=1e-9)
    for other in height - 0.05, height + 0.05:
        needed = optimize.brentq(spare, thickness - 0.05, thickness + 0.05, args=(other,))
        assert ibeam.cost(other, needed) > found.cost


def test_the_genetic_algorithm_agrees():
    gradient, genetic = design("CTMC", 0.9), design("CTMC", 0.9, method="genetic")
    assert gradient.cost <= genetic.cost < 1.002 * gradient.cost
    assert genetic.reliability >= 0.9
    assert len(genetic.history) == 50 and genetic.history[-1] == pytest.approx(genetic.cost)


def test_a_seed_repeats_an_evolution():
    def evolve(seed):
        options = {"method": "genetic", "population": 10, "generations": 4, "seed": seed}
        return structural.optimise(lambda x: x, lambda x: x, {"x": (0, 1)}, 0.5, **options)

    assert evolve(1) == evolve(1) != evolve(2)


def test_a_design_by_sampling_meets_its_target_in_fact():
    def reached(found):
        return ibeam.pair(*(ibeam.exact(*found.design.values(), x) for x in (300, 600)))["DTMC"]

    assert reached(design("DTMC", 0.9)) < 0.893
    assert reached(design("DTMC", 0.9, beam={"method": "sampling"})) == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(("target", "load"), [(0.95, 2500), (0.95, 1e5), (1, 600)])
def test_a_target_out_of_reach_gives_no_design(target, load, options, monkeypatch):
    monkeypatch.setattr(designs, "_PATIENCE", 0)
    with pytest.warns(ModelWarning, match="may have been missed") if load > 1e4 else nullcontext():
        found = design("DTMC", target, load, **options)
    assert not found.feasible and found.design is found.cost is found.reliability is None
    best = ls.Bundle(2, load).assess(ibeam.beam(55, 2), MISSIONS["DTMC"])
    assert found.highest_reliability == pytest.approx(best.reliability, abs=0)
    assert found.lowest_unreliability == pytest.approx(best.unreliability, abs=0)


@pytest.mark.parametrize(("model", "target"), [("static", 0.1), ("CTMC", 0), ("DTMC", 1e-40)])
def test_a_low_target_gives_the_cheapest_corner(model, target):
    assert design(model, target).design == {"height": 30, "thickness": 0.9}


def test_a_target_of_twelve_nines_keeps_its_digits():
    target = 1 - 1e-12
    assert design("CTMC", target).unreliability == pytest.approx(1 - target, rel=1e-6, abs=0)


def test_beams_that_barely_scatter_are_sized_as_if_they_did_not():
    height = optimize.brentq(ibeam.margin, 30, 55, args=(0.9, 300))
    found = design("CTMC", 0.95, beam={"scatter": 1e-3})
    assert found.design == pytest.approx({"height": height, "thickness": 0.9}, rel=1e-3)


@pytest.mark.parametrize("options", METHODS)
def test_a_small_feasible_island_is_found(options):
    def hill(x, y):
        return 0.9 * np.exp(-((x - 0.37) ** 2) - (y - 0.61) ** 2)

    found = structural.optimise(
        lambda x, y: x, hill, {"x": (0, 1), "y": (0, 1)}, 0.89999, **options
    )
    assert found.reliability >= 0.89999
    edge = 0.37 - math.sqrt(math.log(0.9 / 0.89999))
    assert found.cost == pytest.approx(edge, abs=1e-6 if options == METHODS[0] else 4e-3)


def test_functions_of_plain_numbers_and_a_fixed_variable():
    def reliability(size, fixed):
        return ls.Bundle(1, fixed).assess(stats.norm(math.sqrt(size), 1), ls.Static())

    bounds = {"size": (1, 100), "fixed": (3, 3)}
    found = structural.optimise(lambda size, fixed: math.log(size), reliability, bounds, 0.99)
    assert found.design == pytest.approx({"size": (3 + ndtri(0.99)) ** 2, "fixed": 3})


def test_different_components_share_the_budget_by_their_prices():
    # In series, with exponential capacities: min Σ c·m subject to Σ 1/m = H has m ∝ 1/√c.
    prices, bundle = np.array([1, 4, 9]), ls.Bundle("series(a, b, c)", 3)
    found = structural.optimise(
        lambda a, b, c: a + 4 * b + 9 * c,
        lambda **means: bundle.assess(
            {k: stats.expon(0, m) for k, m in means.items()}, ls.Static()
        ),
        dict.fromkeys("abc", (1, 200)),
        0.9,
    )
    assert list(found.design.values()) == pytest.approx(6 / -math.log(0.9) / prices**0.5, rel=1e-3)


def test_a_search_that_cannot_converge_says_so_and_its_advice_works(monkeypatch):
    monkeypatch.setattr(designs, "_MOVES", 1)
    problem = lambda x: x, lambda x: (x > 0.4321) * 1.0, {"x": (0, 1)}, 0.5
    with pytest.raises(LimitError, match="genetic"):
        structural.optimise(*problem)
    assert structural.optimise(*problem, **METHODS[1]).cost == pytest.approx(0.4321, abs=0.01)


def scattered(mode, sd, **means):
    return structural.form(mode, {name: stats.norm(mean, sd) for name, mean in means.items()})


PLANES = [lambda a, b: 2 * a + b - 6, lambda a, b: a + 3 * b - 8]
SQUARE = {"a": (0, 6), "b": (0, 6)}


@pytest.mark.parametrize("betas", [(3, 3), (2, 4.5)])
@pytest.mark.parametrize("options", METHODS)
def test_two_constraints_meet_where_linear_algebra_says(betas, options):
    corner = np.linalg.solve([[2, 1], [1, 3]], [6, 8] + 0.2 * np.sqrt([5, 10]) * betas)
    constraints = [partial(scattered, mode, 0.2) for mode in PLANES]
    found = structural.optimise(lambda a, b: a + b, constraints, SQUARE, ndtr(betas), **options)
    assert found.cost == pytest.approx(corner.sum(), rel=1e-7 if options == METHODS[0] else 0.02)
    assert (found.reliabilities >= ndtr(betas)).all()


def test_modes_joined_by_min_are_not_certified_in_silence():
    def joined(a, b):  # the first mode has the lower value nearly everywhere, and hides the second
        return np.minimum(PLANES[0](a, b) / 100, PLANES[1](a, b))

    with pytest.warns(ModelWarning) as caught:
        found = structural.optimise(
            lambda a, b: a + b, partial(scattered, joined, 0.2), SQUARE, ndtr(3)
        )
    final, on_the_way = (str(warning.message) for warning in caught)
    assert "another region" in final and "counted as unsafe" in on_the_way
    for mode in PLANES:
        assert scattered(mode, 0.2, **found.design).beta == pytest.approx(3, abs=1e-3)


def test_the_cantilever_of_the_dakota_manual():
    def holds(mode, w, t):
        laws = {"r": (4e4, 2e3), "e": (2.9e7, 1.45e6), "x": (500, 100), "y": (1000, 100)}
        return structural.form(
            mode, {k: stats.norm(*v) for k, v in laws.items()} | {"w": w, "t": t}
        )

    modes = [
        lambda w, t, r, e, x, y: r - 600 * (y / t + x / w) / (w * t),
        lambda w, t, r, e, x, y: 2.2535 - 4e6 / (e * w * t) * np.hypot(y / t**2, x / w**2),
    ]
    box = {"w": (1, 4), "t": (1, 4)}
    found = structural.optimise(
        lambda w, t: w * t, [partial(holds, m) for m in modes], box, ndtr(3)
    )
    assert found.design == pytest.approx({"w": 2.45, "t": 3.88}, abs=0.01)
    assert found.cost == pytest.approx(9.52, abs=0.005)


def test_a_small_region_is_found_though_every_scanned_reliability_is_zero():
    centres = dict(zip("abcde", [0.13, 0.71, 0.42, 0.88, 0.27], strict=True))

    def near(name, **design):  # together they leave 1e-7 of the box
        return ndtr((0.02 - np.abs(design[name] - centres[name])) / 1e-4)

    constraints, box = [partial(near, name) for name in centres], dict.fromkeys(centres, (0, 1))
    found = structural.optimise(lambda **x: sum(x.values()), constraints, box, ndtr(3))
    assert found.cost == pytest.approx(sum(centres.values()) - 5 * 0.0197, abs=1e-6)


def test_a_start_finds_what_no_scan_can(monkeypatch):
    monkeypatch.setattr(designs, "_PATIENCE", 0)

    def needle(a, b):
        return ndtr((1e-3 - np.hypot(a - 1.234, b - 4.321)) / 1e-4)

    problem = lambda a, b: a, needle, SQUARE, ndtr(3)
    with pytest.warns(ModelWarning, match="`start`"):
        assert not structural.optimise(*problem).feasible
    found = structural.optimise(*problem, start={"b": 4.322, "a": 1.235})  # itself infeasible
    assert found.cost == pytest.approx(1.234 - 7e-4, abs=1e-6)


def test_constraints_that_conflict_give_no_design():
    found = structural.optimise(lambda x: x, [lambda x: x, lambda x: 1 - x], {"x": (0, 1)}, 0.6)
    assert not found.feasible and found.reliabilities == pytest.approx((0.5, 0.5), abs=1e-4)


def test_a_reliability_with_sampling_noise():
    def noisy(a, b):
        return ndtr(5 - (a - 3) ** 2 - (b - 3) ** 2 + 0.003 * np.sin(1e9 * a * b))

    found = structural.optimise(lambda a, b: a + b, noisy, SQUARE, ndtr(3))
    assert found.cost == pytest.approx(4, abs=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": 1.2}, "from 0 to 1"),
        ({"target": np.nan}, "from 0 to 1"),
        ({"bounds": {"x": (2, 1)}}, "minimum"),
        ({"bounds": {"x": (0, np.inf)}}, "finite"),
        ({"bounds": [(0, 1)]}, "must map"),
        ({"bounds": {"y": (0, 1)}}, "cost must take"),
        ({"cost": lambda x: np.log(x - 0.5)}, "cost must be finite"),
        ({"reliability": lambda x: 95 + x}, "from 0 to 1"),
        ({"method": "genetik"}, "Did you mean 'genetic'"),
        ({"mutation": -1}, "mutation"),
        ({"population": 1}, "population"),
        ({"reliability": []}, "empty"),
        ({"reliability": [lambda x: x, 3]}, "must be a function"),
        ({"target": [0.5, 0.6]}, "one for each of the 1"),
        ({"start": {"y": 0.5}}, "each of x"),
        ({"start": [2]}, "start of 'x' must be from 0 to 1"),
    ],
)
def test_bad_input(changes, message):
    good = {"cost": lambda x: x, "reliability": lambda x: x, "bounds": {"x": (0, 1)}, "target": 0.5}
    with pytest.raises(InputError, match=message):
        structural.optimise(**good | changes)
