"""One structure through all five methods: without uncertainty, each gives the crisp answer."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems
from scipy import stats

from relbook import evidence, faulttree, fuzzy, load_sharing, stress_strength

TIME = 100.0


@st.composite
def cases(draw):
    """A system, its components' reliabilities, and its own by brute force."""
    system = draw(random_systems("abcdef"))
    p = {name: draw(st.floats(0.05, 0.999)) for name in system.components}
    return system, p, brute_reliability(system, p)


def rates(p):
    return {name: -math.log(value) / TIME for name, value in p.items()}


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-14)


@settings(max_examples=15)
@given(cases())
def test_a_stress_with_no_scatter(case):
    system, p, crisp = case
    strengths = {name: stats.norm(stats.norm.ppf(value)) for name, value in p.items()}
    stress = stats.norm(0, 1e-7)
    assert stress_strength.reliability(strengths, stress, system=system) == close(crisp)
    assert stress_strength.unreliability(strengths, stress, system=system) == close(1 - crisp)


@given(cases(), st.floats(0, 1))
def test_fuzzy_numbers_with_no_width(case, level):
    system, p, crisp = case
    points = {name: fuzzy.IntuitionisticNumber(x, x, x) for name, x in p.items()}
    assert fuzzy.reliability(system, points).cut(level) == close((crisp, crisp))


@settings(max_examples=15)
@given(cases())
def test_components_that_do_not_feel_the_load(case):
    system, p, crisp = case
    parts = {name: lambda load, q=1 - value: q + 0 * load for name, value in p.items()}
    bundle = load_sharing.Bundle(system, load=1.0)
    for mission in (load_sharing.Static(), load_sharing.Discrete(1)):
        assert bundle.assess(parts, mission).reliability == close(crisp)


@given(cases())
def test_intervals_with_no_width(case):
    system, p, crisp = case
    parts = [evidence.Component(name, (rate, rate)) for name, rate in rates(p).items()]
    band = evidence.Network(parts, system).band(TIME)
    assert (band.belief, band.plausibility) == close((crisp, crisp))


@given(cases())
def test_the_fault_tree_and_the_way_back(case):
    system, p, crisp = case
    tree = faulttree.from_system(system, rates(p))
    assert tree.reliability(TIME) == close(crisp)
    assert set(map(frozenset, tree.cut_sets())) == set(map(frozenset, system.minimal_cuts()))
    back = tree.to_system()
    assert back.reliability({name: p[name] for name in back.components}) == close(crisp)


@given(cases(), st.floats(1, 5))
def test_the_foot_of_a_fuzzy_number_is_the_belief_band(case, factor):
    system, p, crisp = case
    spans = {name: (rate / factor, rate, rate * factor) for name, rate in rates(p).items()}
    vague = {name: fuzzy.FailureRate(fuzzy.IntuitionisticNumber(*s)) for name, s in spans.items()}
    parts = [evidence.Component(name, span[::2]) for name, span in spans.items()]
    band = evidence.Network(parts, system).band(TIME)
    assert fuzzy.reliability(system, vague, TIME).cut(0) == close((band.belief, band.plausibility))
    assert band.belief - 1e-12 <= crisp <= band.plausibility + 1e-12
