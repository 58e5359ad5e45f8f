import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit

from relbook import InputError, LimitError
from relbook.stress_strength import (
    estimate,
    exponential_membership,
    ramp_membership,
    reliability,
    sampling_distribution,
)

MEMBERSHIPS = {
    "crisp": (None, lambda u: 1.0),
    "exponential": (exponential_membership(1.5), lambda u: -math.expm1(-1.5 * u)),
    "steep": (exponential_membership(1e6), lambda u: -math.expm1(-1e6 * u)),
    "flat": (exponential_membership(1e-12), lambda u: -math.expm1(-1e-12 * u)),
    "ramp": (ramp_membership(0.75), lambda u: min(u / 0.75, 1)),
    "narrow": (ramp_membership(3e-7), lambda u: min(u / 3e-7, 1)),
    "own": (np.tanh, math.tanh),
    "own scalar": (lambda u: 0.3 if u < 1 else 0.9,) * 2,
}
samples = st.lists(
    st.integers(-8, 8).map(lambda i: i / 4) | st.floats(-3, 3) | st.sampled_from([-1e9, 1e-7]),
    min_size=2,
    max_size=7,
)


@pytest.mark.parametrize("name", MEMBERSHIPS)
@settings(max_examples=20)
@given(samples, samples, st.sampled_from([0, 1e9]))
def test_value_and_error_against_every_pair(name, x, y, offset):
    membership, h = MEMBERSHIPS[name]
    x, y = np.add(x, offset), np.add(y, offset)
    table = np.array([[h(a - b) if a > b else 0 for b in y] for a in x])
    # The square of the estimate, less an unbiased estimate of the square of its mean.
    apart = [
        table[i, j] * table[k, m]
        for i, k in itertools.permutations(range(len(x)), 2)
        for j, m in itertools.permutations(range(len(y)), 2)
    ]
    result, variance = estimate(x, y, membership), table.mean() ** 2 - np.mean(apart)
    assert result.value == pytest.approx(table.mean(), rel=1e-12, abs=1e-300)
    assert result.standard_error**2 == pytest.approx(variance, abs=1e-14)
    low, high = result.interval()
    assert 0 <= low <= result.value <= high <= 1


@pytest.mark.parametrize("name", ["exponential", "ramp"])
@pytest.mark.parametrize(("n", "m", "gap"), [(40_000, 30, 1), (30, 40_000, -1), (700, 900, 12)])
def test_sorted_sums_match_blocks_of_pairs(name, n, m, gap):
    rng, h = np.random.default_rng(1), MEMBERSHIPS[name][0]
    x, y = rng.normal(gap, 1, n), rng.normal(0, 1, m)
    fast, slow = estimate(x, y, h), estimate(x, y, lambda u: h(u))
    assert fast.value == pytest.approx(slow.value, rel=1e-12, abs=0)
    assert fast.standard_error == pytest.approx(slow.standard_error, rel=1e-7, abs=0)


def test_a_tie_is_a_failure():
    assert estimate([1, 1], [1, 1]).value == 0
    assert estimate([1, 2], [1, 2], lambda u: 1).value == 0.25


@pytest.mark.parametrize("offset", [2**53, 17 * 10**17, -(10**30)])
def test_long_whole_numbers_make_no_false_ties(offset):
    x, y = [offset + 1, offset + 3], [offset, offset + 2]
    assert estimate(x, y).value == 0.75
    assert estimate(x, y, ramp_membership(4)).value == 5 / 16


def test_exact_kinds_of_number():
    found = estimate([Decimal("1.5"), Decimal(2)], [1, Fraction(3, 2)])
    assert found.interval(Fraction(9, 10)) == estimate([1.5, 2], [1, 1.5]).interval(0.9)


@pytest.mark.parametrize("ramp", [lambda u: min(1, u), lambda u: 0 if u < 0.1 else min(u, 1)])
def test_a_vectorised_membership_is_not_truncated(ramp):
    vectorised = np.vectorize(ramp)
    for h in (vectorised, lambda u: vectorised(u)):
        assert estimate([5, 6], [0, 5.5], h).value == 0.625


def test_no_overflow_at_the_ends_of_the_range():
    for h in (exponential_membership(1e50), ramp_membership(1e-50)):
        assert estimate([-1e308, 1e308], [-1.5e308, 0, 1.5e308], h).value == 0.5


def test_samples_that_do_not_overlap_still_leave_doubt():
    result = estimate(np.arange(10, 30), np.arange(10))
    assert (result.value, result.standard_error) == (1, 0)
    assert result.interval() == pytest.approx((0.025**0.1, 1))
    assert estimate([2], [1]).standard_error == math.inf
    assert estimate([0], [1]).interval(0.9) == pytest.approx((0, 0.95))


@pytest.mark.parametrize("few", ["strengths", "stresses"])
def test_the_degrees_of_freedom_are_welchs(few):
    """A wide ramp is linear in the margin, so scipy's Welch test is the same calculation."""
    x, y = np.array([52, 61, 77, 90, 118.0]), np.linspace(0, 30, 40)
    x, y = (x, y) if few == "strengths" else (-y, -x)
    welch = stats.ttest_ind(x / 140, y / 140, equal_var=False)
    found = estimate(x, y, ramp_membership(140))
    p, error = found.value, found.value / welch.statistic
    reach = stats.t.ppf(0.99995, welch.df) * error / (p * (1 - p))
    assert found.interval(0.9999) == pytest.approx(expit(logit(p) + np.array([-reach, reach])))


def test_the_exact_variance_of_a_rank_statistic():
    sampling = sampling_distribution(stats.gamma(2), stats.gamma(2))
    assert sampling.variance(7, 4) == pytest.approx((7 + 4 + 1) / (12 * 7 * 4), rel=1e-9)
    assert sampling.limit_variance(0.25) == pytest.approx(1 / 9 + 1 / 3, rel=1e-9)


@pytest.mark.parametrize(("a", "b", "k"), [(1, 5, 2), (4, 1, 0.5)])
def test_the_moments_for_exponentials(a, b, k):
    found = sampling_distribution(f"expon(0, 1/{a})", f"expon(0, 1/{b})", exponential_membership(k))
    mean = b / (a + b) * k / (a + k)
    u1 = mean * 2 * k / (a + 2 * k)
    u2 = (k / (a + k)) ** 2 * b / (b + 2 * a)
    weights = {0: 1, k: -b / (b - k), b: k / (b - k)}  # the cdf of stress + margin
    u3 = sum(v * w * a / (a + r + s) for r, v in weights.items() for s, w in weights.items())
    assert (found.mean, found.u1, found.u2, found.u3) == pytest.approx((mean, u1, u2, u3), rel=1e-9)


def test_repeated_samples_are_unbiased_and_covered():
    x, y, h = stats.norm(3, 0.5), stats.norm(1, 1), exponential_membership(2)
    rng, truth = np.random.default_rng(0), reliability(x, y, h)
    results = [estimate(rng.normal(3, 0.5, 20), rng.normal(1, 1, 40), h) for _ in range(1000)]
    variance = sampling_distribution(x, y, h).variance(20, 40)
    assert np.mean([r.value for r in results]) == pytest.approx(truth, abs=0.004)
    assert np.var([r.value for r in results]) == pytest.approx(variance, rel=0.12)
    assert np.mean([r.standard_error**2 for r in results]) == pytest.approx(variance, rel=0.06)
    covered = [low <= truth <= high for low, high in (r.interval() for r in results)]
    assert 0.92 < np.mean(covered) < 0.99


@pytest.mark.parametrize(
    "bad",
    [
        [],
        [1, math.nan],
        [math.inf],
        ["1"],
        [[1, 2]],
        [[1], [1, 2]],
        None,
        [1, None],
        [1j],
        [True],
    ],
)
def test_bad_samples(bad):
    with pytest.raises(InputError, match="stresses"):
        estimate([1, 2], bad)


@pytest.mark.parametrize("confidence", [0, 1, 95, math.nan, "0.9"])
def test_bad_confidence(confidence):
    with pytest.raises(InputError, match="confidence"):
        estimate([1, 2], [0, 1]).interval(confidence)


def test_too_many_pairs_for_an_own_membership():
    with pytest.raises(LimitError, match="numpy arrays"):
        estimate(np.ones(20_000), np.zeros(20_000), math.tanh)
