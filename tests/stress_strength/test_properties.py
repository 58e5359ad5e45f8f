import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_systems import random_systems
from scipy import stats

from relbook import InputError
from relbook.stress_strength import (
    exponential_membership,
    ramp_membership,
    reliability,
    sampling_distribution,
    unreliability,
    upper_bound,
)

X, Y = stats.norm(3, 0.5), stats.norm(1, 1)
sizes = st.floats(-1.5, 1.5).map(lambda power: 10**power)
shapes = st.floats(0.3, 6)
families = st.one_of(
    st.tuples(st.sampled_from(["norm", "expon", "uniform", "cauchy", "gumbel_l", "laplace"])),
    st.tuples(st.sampled_from(["gamma", "weibull_min", "lognorm", "pareto", "powerlaw"]), shapes),
)
distributions = st.builds(
    lambda family, loc, scale: getattr(stats, family[0])(*family[1:], loc, scale),
    families,
    st.floats(-5, 5),
    sizes,
)
memberships = sizes.map(exponential_membership) | sizes.map(ramp_membership)


@settings(max_examples=25)
@given(distributions, distributions, memberships, st.none() | random_systems())
def test_the_bound_lies_between_fuzzy_and_crisp(x, y, h, system):
    fuzzy, bound = reliability(x, y, h, system), upper_bound(x, y, h, system)
    assert 0 <= fuzzy <= bound * (1 + 1e-9) + 1e-23
    assert bound <= reliability(x, y, system=system) <= 1
    assert fuzzy + unreliability(x, y, h, system) == pytest.approx(1, abs=1e-12)


@given(distributions, distributions)
def test_a_sharp_membership_is_crisp_and_swapping_complements(x, y):
    crisp = reliability(x, y)
    assert reliability(x, y, ramp_membership(1e-40)) == pytest.approx(crisp, abs=1e-9)
    assert unreliability(y, x) == pytest.approx(crisp, rel=1e-8, abs=1e-23)


@given(random_systems(), st.floats(0.01, 0.99))
def test_a_known_stress_gives_the_crisp_system(system, p):
    for known in (1 - p, stats.uniform(1 - p, 1e-13)):
        found = reliability(stats.uniform(), known, system=system)
        assert found == pytest.approx(system.reliability(p), abs=0, rel=1e-6)


def test_the_bound_for_normals_in_closed_form():
    mean, sd = 2, math.sqrt(1.25)
    r = stats.norm.cdf(mean / sd)
    margin = mean + sd * stats.norm.pdf(mean / sd) / r
    assert upper_bound(X, Y, exponential_membership(2)) == pytest.approx(
        -r * math.expm1(-2 * margin), rel=1e-10
    )
    assert upper_bound(X, Y, np.tanh) == pytest.approx(r * math.tanh(margin), rel=1e-10)


def test_supports_apart():
    x, y, h = stats.uniform(2, 1), stats.uniform(), ramp_membership(1)
    assert (reliability(x, y, h), unreliability(x, y, h), upper_bound(x, y, h)) == (1, 0, 1)
    assert (reliability(y, x, h), unreliability(y, x, h), upper_bound(y, x, h)) == (0, 1, 0)


@pytest.mark.parametrize("h", [lambda u: min(u * u, 1), lambda u: u > 1, stats.gamma(3)])
def test_the_bound_needs_a_concave_membership(h):
    with pytest.raises(InputError, match="concave"):
        upper_bound(X, Y, h)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        (2.0, "exponential_membership"),
        (lambda u: u, "from 0 to 1"),
        (lambda u: -0.5, "from 0 to 1"),
        (lambda u: math.nan, "from 0 to 1"),
        (lambda u: None, "from 0 to 1"),
        (lambda u: math.exp(-u), "must increase"),
        (lambda u: min(u, 1) - 0.2 * (0.72 < u < 0.8), "must increase"),
        (lambda x, y: x - y, "one margin"),
        (lambda u: "high", "one margin"),
        (exponential_membership, "one margin"),
    ],
)
def test_bad_memberships(h, message):
    with pytest.raises(InputError, match=message):
        reliability(X, Y, h)


@pytest.mark.parametrize("make", [exponential_membership, ramp_membership])
@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "2", [2, 3], None, True, 1e200])
def test_bad_membership_parameters(make, bad):
    with pytest.raises(InputError, match=r"(k|width) must be"):
        make(bad)


def test_bad_strengths_and_sizes():
    with pytest.raises(InputError, match="need the system"):
        reliability({"a": X}, Y)
    with pytest.raises(InputError, match="'b'"):
        reliability({"a": X}, Y, system="series(a, b)")
    with pytest.raises(InputError, match="The stress must be a continuous"):
        reliability(X, [1.0, 2.0])
    with pytest.raises(InputError, match="sample size"):
        sampling_distribution(X, Y).variance(0, 3)
