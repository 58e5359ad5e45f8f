"""Failure probabilities against closed forms and high-precision quadrature."""

import math
import re
import warnings
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from relbook import LimitError, ModelWarning, systems
from relbook.stress_strength import (
    exponential_membership,
    ramp_membership,
    reliability,
    sampling_distribution,
    unreliability,
    upper_bound,
)


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(40):
        yield


def close(reference, rel=1e-9):
    return pytest.approx(float(reference), rel=rel, abs=0)


def integral(function, *points):
    """mpmath's tolerance is absolute, so a rough pass finds the scale first."""
    with mp.workdps(20):
        size = mp.quad(function, points, maxdegree=2)
        return size * mp.quad(lambda x: function(x) / size, points)


def gamma_cdf(a, x):
    return mp.gammainc(a, 0, x, regularized=True)


# Each reference integrates the strength's density times the stress's upper tail, or the reverse.
PAIRS = {
    "weibull on shifted gamma": (
        stats.gamma(3, 4.6, 2),
        stats.weibull_min(3, scale=2),
        lambda x: x**2 * mp.exp(-x - (mp.mpf(4.6) / 2 + x) ** 3) / 2,
        (0, 0.3, 1, 5),
    ),
    "singular gamma at a shift": (
        stats.gamma(0.1, loc=7.5),
        stats.norm(),
        lambda s: mp.exp(-(s**10)) / mp.gamma(1.1) * mp.ncdf(-7.5 - s**10),
        (0, 0.7, 0.9, 1, 1.5),
    ),
    "pareto stress": (
        stats.lognorm(1, scale=1e9),
        stats.pareto(1.5),
        lambda u: mp.npdf(u) * (1e9 * mp.exp(u)) ** -1.5,
        (-15, -4, 0, 12),
    ),
    "lognormal on weibull": (
        stats.weibull_min(0.5, scale=1e30),
        stats.lognorm(4),
        lambda u: -mp.npdf(u) * mp.expm1(-mp.sqrt(mp.exp(4 * u) / 1e30)),
        (-10, 0, 4, 16),
    ),
    "gumbel on bounded beta": (
        stats.beta(0.5, 2, loc=30, scale=5),
        stats.gumbel_r(),
        lambda s: -1.5 * (1 - s * s) * mp.expm1(-mp.exp(-30 - 5 * s * s)),
        (0, 1),
    ),
    "laplace kink": (
        stats.laplace(30, 1),
        stats.triang(0.3, 0, 2),
        lambda y: min(y / 0.6, (2 - y) / 1.4) * mp.exp(y - 30) / 2,
        (0, 0.6, 2),
    ),
    "triangular tip, where scipy's sf is 1 - cdf": (
        stats.expon(1 - 2**-16),
        stats.triang(0.5),
        lambda x: mp.exp(-x) * 2 * (2**-16 - x) ** 2,
        (0, 2**-16),
    ),
    "log-logistic tail, where scipy's sf cancels": (
        stats.uniform(3000, 2000),
        stats.fisk(4),
        lambda x: 1 / (1 + x**4) / 2000,
        (3000, 5000),
    ),
    "rice, which has no sf": (
        stats.uniform(8, 1),
        stats.rice(0.5),
        lambda y: y * mp.exp(-(y * y + 0.25) / 2) * mp.besseli(0, y / 2) * min(y - 8, 1),
        (8, 9, 14),
    ),
    "a cliff beyond the stress": (
        stats.weibull_max(0.3, loc=50, scale=1e-3),
        stats.logistic(),
        lambda s: mp.exp(-s) / (1 + mp.exp(50 - s ** (1 / mp.mpf(0.3)) / 1000)),
        (0, 10, 20, 24, 26, 28, 35, 90),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_small_failure_probabilities(name):
    strength, stress, integrand, points = PAIRS[name]
    reference = integral(integrand, *points)
    assert 1e-16 < reference < 1e-9
    assert unreliability(strength, stress) == close(reference)
    assert reliability(stress, strength) == close(reference)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
@pytest.mark.parametrize("gap", [0, 3, 11, 30])
def test_normal_pairs_at_every_scale(scale, gap):
    x, y = stats.norm(gap * scale, scale), stats.norm(0, scale)
    mean, sd, k = mp.mpf(gap), mp.sqrt(2), 3
    crisp = mp.ncdf(-mean / sd)
    fuzzy = crisp + mp.exp(-k * mean + (k * sd) ** 2 / 2) * mp.ncdf(mean / sd - k * sd)
    assert unreliability(x, y) == close(crisp)
    assert unreliability(x, y, exponential_membership(k / scale)) == close(fuzzy)
    ramp = integral(lambda t: mp.ncdf((t - mean) / sd) / 2, 0, 1, 2)
    assert unreliability(x, y, ramp_membership(2 * scale)) == close(ramp)
    assert unreliability(x, y, lambda u: min(u / (2 * scale), 1)) == close(ramp)


@pytest.mark.parametrize(
    "normal",
    [stats.norm, lambda m, s: stats.Normal(mu=m, sigma=s), lambda m, s: stats.Normal() * -s + m],
)
def test_a_narrow_pair_far_from_zero(normal):
    x, y = normal(1e9 + 2**-17, 1e-6), normal(1e9, 1e-6)
    assert unreliability(x, y) == close(mp.ncdf(-(2**-17) / (1e-6 * mp.sqrt(2))))


@pytest.mark.parametrize(("a", "b"), [(0.01, 0.02), (0.05, 0.1), (0.5, 40), (300, 200)])
def test_gammas_singular_at_one_point(a, b):
    x, y = stats.gamma(a, loc=5, scale=3), stats.gamma(b, loc=5)
    assert reliability(x, y) == close(mp.betainc(b, a, 0, 0.75, regularized=True))


@pytest.mark.filterwarnings("ignore:.*barely overlap")  # these ends happen to be exact floats
@pytest.mark.parametrize("overlap", [1e-3, 1e-7, 4.5e-8, 3e-9])
def test_supports_that_overlap_by_a_sliver(overlap):
    start = 1 - overlap
    d, x = 1 - mp.mpf(start), stats.uniform(start, 1)
    assert unreliability(x, stats.uniform()) == close(d**2 / 2, 1e-8)
    assert unreliability(x, stats.beta(1, 0.2)) == close(d**1.2 / 1.2, 1e-8)
    assert unreliability(x, stats.beta(1, 0.01)) == close(d**1.01 / 1.01, 1e-8)
    pareto = integral(lambda y: -mp.expm1(-3 * mp.log1p(y / start)), 0, d)
    assert unreliability(stats.pareto(3, scale=start), stats.uniform()) == pytest.approx(
        float(pareto), rel=1e-8, abs=1e-23
    )
    arcsine = integral(lambda s: 2 / mp.pi * mp.asin(mp.sqrt(s)), 0, d)
    assert reliability(stats.arcsine(), x) == close(arcsine)
    ramp = ramp_membership(overlap)
    exact = ((d + overlap) ** 3 - d**3) / (6 * overlap)
    assert unreliability(x, stats.uniform(), ramp) == close(exact, 1e-8)


@pytest.mark.parametrize("overlap", [1e-4, 1e-7, 1e-9, 2e-11])
def test_a_rounded_end_keeps_eight_digits_or_warns_by_how_much(overlap):
    """The support ends at 1/2.3, which no float holds."""
    c, start = mp.mpf(2.3), 1 / 2.3 - overlap
    exact = (1 - c * start) ** (1 + 1 / c) / (c + 1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = unreliability(stats.uniform(start, 1), stats.genpareto(-2.3))
    assert len(caught) == (overlap < 1e-8)
    stated = [float(re.search(r"off by (\S+):", str(one.message))[1]) for one in caught]
    assert abs(found - exact) <= max([1e-8 * exact, *stated]) < 1e-4 * exact


@pytest.mark.parametrize(("end", "sd"), [(1e9, 1), (1e9, 1e-6), (1e3, 1e-6)])
def test_a_narrow_law_at_the_end_of_a_wide_one(end, sd):
    narrow, share = stats.norm(end, sd), mp.mpf(sd) / end
    assert unreliability(narrow, stats.uniform(0, end)) == close(share * mp.npdf(0))
    pareto = integral(lambda v: v * share / (1 + v * share) * mp.npdf(v), 0, 2, 12)
    assert unreliability(stats.pareto(1, scale=end), narrow) == close(pareto, 1e-8)
    pareto = integral(lambda v: v * share / (1 + v * share) * mp.exp(-v), 0, 5, 60)
    assert unreliability(stats.pareto(1, 0, end), stats.expon(end, sd)) == close(pareto, 1e-8)
    ramp = integral(lambda t: t * mp.ncdf(t) + mp.npdf(t), 0, 1) * share
    assert unreliability(narrow, stats.uniform(0, end), ramp_membership(sd)) == close(ramp)


@pytest.mark.filterwarnings("ignore:.*barely overlap")
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("weak", "stress", "exact"),
    [
        (stats.norm(1e-5, 1e-6), stats.norm(0, 1e-6), math.erfc(5) / 2),
        (stats.expon(0, 1e9), stats.expon(0, 1e-6), 1e-15),
        (stats.gamma(0.2, 2), stats.gamma(0.1, 2), mp.betainc(0.2, 0.1, 0, 0.5, regularized=True)),
        (stats.uniform(1 - 2**-30, 1), stats.beta(1, 0.5), 2**-45 / 1.5),
    ],
)
def test_a_far_stronger_component_costs_no_digits(weak, stress, exact, order):
    strengths = dict([("a", stats.gamma(3, 1e9)), ("b", weak)][::order])
    assert unreliability(strengths, stress, system="series(a, b)") == close(exact)


@pytest.mark.parametrize("x", [stats.beta(0.05, 0.05), stats.genpareto(-5), stats.rdist(0.3, 7)])
def test_the_largest_of_several_at_a_common_singular_top(x):
    assert unreliability(x, x, system=systems.parallel(3)) == close(1 / 4, 1e-8)
    assert sampling_distribution(x, x).variance(7, 4) == close(12 / (12 * 7 * 4), 1e-8)


def test_different_components_at_a_common_singular_top():
    strengths, stress = {"a": stats.beta(1, 0.1), "b": stats.beta(1, 0.2)}, stats.beta(1, 0.3)
    exact = 1 - 3 / 4 - 3 / 5 + 3 / 6
    assert unreliability(strengths, stress, system="parallel(a, b)") == close(exact, 1e-8)


def test_a_common_singular_end_away_from_the_origin():
    x = stats.genextreme(4)
    assert reliability(x, x, system=systems.series(2)) == close(1 / 3, 1e-8)


def test_a_singular_weibull_under_an_exponential_stress():
    exact = integral(lambda y: -mp.expm1(-((y / 50) ** 0.8)) * mp.exp(-y / 2) / 2, 0, 2, 100)
    assert unreliability(stats.weibull_min(0.8, scale=50), stats.expon(scale=2)) == close(exact)


def test_a_narrow_peak_whose_tail_must_be_rebuilt():
    x, y = stats.uniform(1.015, 0.01), stats.fisk(2000)
    exact = integral(lambda z: 100 / (1 + z**2000), 1.015, 1.017, 1.02, 1.025)
    assert unreliability(x, y) == close(exact)


def test_betas_singular_at_their_common_top():
    assert reliability(stats.beta(1, 0.1), stats.beta(1, 0.05)) == close(1 / 3, 1e-8)
    assert reliability(stats.beta(0.1, 0.1, 2, 3), stats.beta(0.05, 0.05, 2, 3)) == close(0.5, 1e-8)


@pytest.mark.parametrize("gap", [0, 1e3, 1e14])
def test_cauchy_pairs(gap):
    x, y = stats.cauchy(gap, 2), stats.cauchy(0, 1)
    assert unreliability(x, y) == close(mp.acot(gap / 3) / mp.pi)
    fuzzy = integral(lambda t: mp.exp(-t) * mp.atan2(3, gap - t) / mp.pi, 0, 5, 80)
    assert unreliability(x, y, exponential_membership(1)) == close(fuzzy)
    assert upper_bound(x, y, exponential_membership(1)) == reliability(x, y)  # no mean margin


def test_mixtures_histograms_and_a_density_alone():
    spike = stats.Mixture(
        [stats.Normal(), stats.Normal(mu=40, sigma=1e-3)], weights=[1 - 1e-9, 1e-9]
    )
    assert unreliability(stats.Normal(mu=20), spike) == close(1e-9)
    steps = stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]), density=False)
    assert reliability(steps, stats.uniform(0, 3)) == close((0.5 + 3 * 2.5) / 12)

    class Decay(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

    assert unreliability(stats.expon(30), Decay(a=0)()) == close(mp.exp(-30) / 2)
    weibull = stats.make_distribution(stats.weibull_min)(c=3) * 2
    assert unreliability(stats.gamma(3, 4.6, 2), weibull) == close(8.42101695e-10)


@pytest.mark.parametrize(
    ("h", "points"),
    [
        (lambda u: u / (1 + u), ()),
        (lambda u: min(math.sqrt(u), 1), (1,)),
        (lambda u: 0.2 + 0.5 * (u > 0.7), (0.7,)),
        (lambda u: np.interp(u, [0.5, 1, 3], [0, 0.8, 1]), (0.5, 1, 3)),
        (lambda u: math.expm1(u) / (math.exp(u) + 1), ()),
        (lambda u: np.minimum(np.floor(4 * u) / 5, 1), (0.25, 0.5, 0.75, 1, 1.25)),
        (lambda u: 1, ()),
        (lambda u: np.exp(u) / (1 + np.exp(u)), ()),
        (np.vectorize(lambda u: 0 if u < 0.1 else min(u, 1)), (0.1, 1)),
    ],
)
def test_own_memberships(h, points):
    exact = integral(lambda u: float(h(float(u))) * mp.npdf(u, 2, 1.25**0.5), 0, *points, 6, 15)
    x, y = stats.norm(3, 0.5), stats.norm(1, 1)
    assert reliability(x, y, h) == close(exact)
    assert unreliability(x, y, h) == close(1 - exact)


def test_a_membership_near_1_keeps_its_digits_as_a_distribution():
    x, y, exact = stats.norm(35, 0.6), stats.norm(0, 0.8), mp.exp(-34.5)
    assert unreliability(x, y, stats.expon()) == close(exact)
    with pytest.warns(ModelWarning, match="few digits"):
        assert unreliability(x, y, lambda u: 1 - math.exp(-u)) == close(exact, 0.05)


def order_statistic(i, n, k):
    """R_F of the i-th weakest of n, at rates 1 and 5: the alternating sum, in exact fractions."""
    terms = (
        Fraction((-1) ** j * math.comb(i - 1, j) * 5 * k, r * (r + 5) * (r + k))
        for j, r in enumerate(range(n - i + 1, n + 1))
    )
    return i * math.comb(n, i) * sum(terms)


@pytest.mark.parametrize(("i", "n"), [(1, 1), (2, 3), (30, 60), (101, 200), (200, 200), (3, 1500)])
def test_k_out_of_n(i, n):
    case = stats.expon(), stats.expon(scale=0.2), exponential_membership(2)
    system = systems.k_out_of_n(n - i + 1, n)
    assert reliability(*case, system) == close(order_statistic(i, n, 2), 1e-10)


def test_a_system_in_the_tail():
    def fails(q):
        return 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5

    x, y = stats.expon(scale=1e7), stats.uniform()
    bridge = integral(lambda s: fails(-mp.expm1(-s / 1e7)), 0, 1)
    assert unreliability(x, y, system=systems.bridge()) == close(bridge)
    each = dict.fromkeys(systems.bridge().components, x)
    assert unreliability(each, y, system=systems.bridge()) == close(bridge)


def test_a_system_too_large_for_its_signature():
    system = systems.series([systems.parallel(2 * i, 2 * i + 1) for i in range(501)])
    exact = integral(lambda q: (1 - q * q) ** 501, 0, 0.1, 1)
    assert reliability(stats.uniform(), stats.uniform(), system=system) == close(exact)


def test_components_of_different_strengths():
    strengths = {"a": stats.expon(1, 2), "b": stats.expon(scale=3), "c": stats.expon(scale=5)}

    def works(s):
        return min(1, mp.exp((1 - s) / 2)) * (1 - mp.expm1(-s / 3) * mp.expm1(-s / 5))

    exact = integral(lambda s: works(s) * s * mp.exp(-s), 0, 1, 10, 60)  # stress + margin is gamma
    system = "series(a, parallel(b, c))"
    assert reliability(strengths, stats.expon(), exponential_membership(1), system) == close(exact)


@pytest.mark.parametrize("shape", [1.01, 1.5, 2.2, 8])
def test_the_bound_under_a_heavy_tail(shape):
    margin = shape / (shape - 1) - 0.5
    bound = upper_bound(stats.pareto(shape), stats.uniform(), ramp_membership(1000))
    assert bound == close(margin / 1000, 1e-8)


def test_what_floating_point_cannot_resolve_is_refused():
    with pytest.raises(LimitError, match="did not converge"):
        reliability(stats.lognorm(1e-15), stats.lognorm(2e-15, scale=1 + 1e-15))
    with pytest.raises(LimitError, match="did not converge"):  # a thousandth lies below 1e-300
        reliability(stats.weibull_min(0.01, scale=1e9), stats.weibull_min(0.01))
