"""A fixed number as the stress or the strength, and a sample against a known other side."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_systems import random_systems
from scipy import integrate, stats

from relbook import InputError, LimitError
from relbook.stress_strength import (
    estimate,
    exponential_membership,
    ramp_membership,
    reliability,
    sampling_distribution,
    unreliability,
    upper_bound,
)

pytestmark = pytest.mark.filterwarnings("error")
H = exponential_membership(1.5)


def close(reference, rel=1e-8):
    return pytest.approx(reference, rel=rel, abs=0)


def normal_failure(mean, sd, k=1.5):
    """1 - R_F for a normal margin."""
    lost = np.exp(-k * mean + (k * sd) ** 2 / 2) * stats.norm.cdf(mean / sd - k * sd)
    return stats.norm.cdf(-mean / sd) + lost


@pytest.mark.parametrize("margin", [-2, 0, 1, 9, 25])
def test_a_number_against_a_normal(margin):
    for pair in [(stats.norm(7 + margin, 0.8), 7), (7 + margin, stats.norm(7, 0.8))]:
        assert unreliability(*pair) == close(stats.norm.cdf(-margin / 0.8))
        assert reliability(*pair) == close(stats.norm.cdf(margin / 0.8))
        assert unreliability(*pair, H) == close(normal_failure(margin, 0.8))
        r = stats.norm.cdf(margin / 0.8)
        assert upper_bound(*pair, H) == close(
            r * H(margin + 0.8 * stats.norm.pdf(margin / 0.8) / r)
        )


@pytest.mark.parametrize(
    "two", [2, 2.0, "2", "4/2", Fraction(2), Decimal(2), np.int8(2), np.array(2)]
)
def test_every_kind_of_number(two):
    assert reliability("expon()", two) == close(math.exp(-2))
    assert estimate([1, 2, 3, 4], two).value == 0.5


@pytest.mark.parametrize("bad", [math.nan, math.inf, True, "2,5", 1j])
def test_what_is_no_number(bad):
    with pytest.raises(InputError):
        reliability("norm()", bad)


@pytest.mark.parametrize("h", [None, H, ramp_membership(2), lambda u: 0.25 + 0.5 * (u >= 1)])
@pytest.mark.parametrize("margin", [-1, 0, 0.5, 1, 3])
def test_two_numbers_give_the_score_of_their_margin(h, margin):
    score = (margin > 0) * (h(margin) if h else 1)
    assert reliability(4 + margin, 4, h) == pytest.approx(score, abs=1e-15)
    assert unreliability(4 + margin, 4, h, "parallel(a, b)") == pytest.approx(1 - score, abs=1e-15)
    assert sampling_distribution(4 + margin, 4, h).variance(1, 1) == pytest.approx(0, abs=1e-15)
    if h is H:
        assert upper_bound(4 + margin, 4, h) == close(score)


def test_a_number_at_or_beyond_the_end_of_a_support():
    assert [reliability(stats.uniform(1, 1), y) for y in (0, 1, 2, 3)] == [1, 1, 0, 0]
    assert reliability(stats.uniform(1, 1), 1, ramp_membership(2)) == close(1 / 4)
    assert reliability(2, stats.beta(1, 0.5, 1), ramp_membership(1)) == close(1 / 3)
    assert unreliability(stats.gamma(0.1, loc=5), 5 + 2**-40) == close(stats.gamma(0.1).cdf(2**-40))


@settings(max_examples=12)
@given(random_systems(), st.data())
def test_systems_of_fixed_and_random_strengths(system, data):
    strength = st.sampled_from([0, 1, 2, 2.5, stats.expon(scale=2)])
    each = {name: data.draw(strength) for name in system.components}

    def works(z):
        chances = {n: x.sf(z) if hasattr(x, "sf") else float(x > z) for n, x in each.items()}
        return system.reliability(chances)

    for stress in (0, 1, 2.2):  # two of them tie with a strength
        assert reliability(each, stress, system=system) == pytest.approx(works(stress), abs=1e-12)
    mean = integrate.quad(works, 0, 3, points=[1, 2, 2.5])[0] / 3
    found = reliability(each, stats.uniform(0, 3), system=system)
    assert [found, reliability(each, 0, ramp_membership(3), system)] == pytest.approx([mean] * 2)


def test_fixed_strengths_under_a_random_stress_and_a_membership():
    each, system = {"a": 9, "b": 4, "c": 6}, "series(a, parallel(b, c))"
    assert unreliability(each, stats.norm(2, 0.7), H, system) == close(normal_failure(4, 0.7))
    assert upper_bound(each, 2, H, system) == close(H(4))


def test_the_variance_with_one_side_fixed_is_binomial():
    p = stats.norm.cdf(1)
    assert sampling_distribution("norm(1)", 0).variance(20, 7) == close(p * (1 - p) / 20)
    assert sampling_distribution(1, "norm()").variance(20, 7) == close(p * (1 - p) / 7)


@pytest.mark.parametrize("gap", [-3, 2, 12])
@pytest.mark.parametrize("h", [None, H, stats.expon(scale=1 / 1.5)])
def test_a_sample_against_a_normal(gap, h):
    offsets = np.random.default_rng(3).normal(gap, 0.5, 40).round(1)  # with repeats
    lost = stats.norm.cdf(-offsets / 0.8) if h is None else normal_failure(offsets, 0.8)
    known = stats.norm(5, 0.8)
    for found in (estimate(5 + offsets, known, h), estimate(known, 5 - offsets, h)):
        assert found.value == close(1 - lost.mean())
        assert found.standard_error == close(stats.sem(lost), 1e-6)
        assert {found.strengths, found.stresses} == {40, None}


@pytest.mark.parametrize("failures", [0, 1, 7, 20])
def test_passes_and_failures_get_the_exact_binomial_interval(failures):
    exact = stats.binomtest(20 - failures, 20).proportion_ci(0.9)
    values = np.arange(1, 21)  # each limit ties with a value
    for found in (estimate(values, failures), estimate(21 - failures, values)):
        assert found.interval(0.9) == pytest.approx(tuple(exact), abs=1e-9)


@pytest.mark.parametrize("n", [5, 30, 200])
@pytest.mark.parametrize(("stress", "h"), [(stats.gumbel_r(1, 0.3), None), (2.0, H)])
def test_the_interval_covers_the_truth(n, stress, h):
    strength = stats.weibull_min(5, scale=3)
    truth = reliability(strength, stress, h)
    draws = strength.rvs((300, n), random_state=np.random.default_rng(n))
    intervals = np.array([estimate(x, stress, h).interval() for x in draws])
    assert np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) > 0.92


def test_what_a_one_sided_estimate_refuses():
    with pytest.raises(InputError, match="reliability"):
        estimate("norm(3)", 1)
    with pytest.raises(LimitError, match="Round"):
        estimate(np.arange(600_000), "norm()", H)
    assert estimate([3], "norm()").standard_error == math.inf
