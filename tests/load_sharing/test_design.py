import math

import ibeam
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

from relbook import InputError, LimitError
from relbook import load_sharing as ls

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

    return ls.optimise(ibeam.cost, reliability, ibeam.BOUNDS, target, **options)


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
        return ls.optimise(lambda x: x, lambda x: x, {"x": (0, 1)}, 0.5, **options)

    assert evolve(1) == evolve(1) != evolve(2)


def test_a_design_by_sampling_meets_its_target_in_fact():
    def reached(found):
        return ibeam.pair(*(ibeam.exact(*found.design.values(), x) for x in (300, 600)))["DTMC"]

    assert reached(design("DTMC", 0.9)) < 0.893
    assert reached(design("DTMC", 0.9, beam={"method": "sampling"})) == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(("target", "load"), [(0.95, 2500), (0.95, 1e5), (1, 600)])
def test_a_target_out_of_reach_gives_no_design(target, load, options):
    found = design("DTMC", target, load, **options)
    assert not found.feasible and found.design is found.cost is found.reliability is None
    best = ls.Bundle(2, load).assess(ibeam.beam(55, 2), MISSIONS["DTMC"])
    assert found.highest_reliability == pytest.approx(best.reliability)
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

    found = ls.optimise(lambda x, y: x, hill, {"x": (0, 1), "y": (0, 1)}, 0.89999, **options)
    assert found.reliability >= 0.89999
    edge = 0.37 - math.sqrt(math.log(0.9 / 0.89999))
    assert found.cost == pytest.approx(edge, abs=1e-6 if options == METHODS[0] else 4e-3)


def test_functions_of_plain_numbers_and_a_fixed_variable():
    def reliability(size, fixed):
        return ls.Bundle(1, fixed).assess(stats.norm(math.sqrt(size), 1), ls.Static())

    bounds = {"size": (1, 100), "fixed": (3, 3)}
    found = ls.optimise(lambda size, fixed: math.log(size), reliability, bounds, 0.99)
    assert found.design == pytest.approx({"size": (3 + ndtri(0.99)) ** 2, "fixed": 3})


def test_different_components_share_the_budget_by_their_prices():
    # In series, with exponential capacities: min Σ c·m subject to Σ 1/m = H has m ∝ 1/√c.
    prices, bundle = np.array([1, 4, 9]), ls.Bundle("series(a, b, c)", 3)
    found = ls.optimise(
        lambda a, b, c: a + 4 * b + 9 * c,
        lambda **means: bundle.assess(
            {k: stats.expon(0, m) for k, m in means.items()}, ls.Static()
        ),
        dict.fromkeys("abc", (1, 200)),
        0.9,
    )
    assert list(found.design.values()) == pytest.approx(6 / -math.log(0.9) / prices**0.5, rel=1e-3)


def test_a_search_that_cannot_converge_says_so():
    with pytest.raises(LimitError, match="genetic"):
        ls.optimise(lambda x: x, lambda x: (x > 0.4321) * 1.0, {"x": (0, 1)}, 0.5)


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
    ],
)
def test_bad_input(changes, message):
    good = {"cost": lambda x: x, "reliability": lambda x: x, "bounds": {"x": (0, 1)}, "target": 0.5}
    with pytest.raises(InputError, match=message):
        ls.optimise(**good | changes)
