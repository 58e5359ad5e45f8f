"""Estimates from censored samples and of systems, against brute force, scipy and simulation."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import CensoredData

from relbook import InputError, LimitError, ModelWarning, systems
from relbook.stress_strength import estimate, exponential_membership, ramp_membership, reliability

pytestmark = pytest.mark.filterwarnings("ignore:The data end in run-outs")

SCORES = {
    "crisp": (None, lambda u: 1.0),
    "exponential": (exponential_membership(0.7), lambda u: -math.expm1(-0.7 * u)),
    "ramp": (ramp_membership(2.5), lambda u: min(u / 2.5, 1)),
    "own": (np.tanh, math.tanh),
}
STRENGTH_OF = {
    "series(a, b, c)": min,
    "k_out_of_n(2, a, b, c)": lambda three: sorted(three)[1],
    "series(a, parallel(b, c))": lambda three: min(three[0], max(three[1:])),
}
specimens = st.lists(st.tuples(st.integers(0, 6), st.booleans()), min_size=1, max_size=7)


def censored(rows):
    return CensoredData.right_censored(*zip(*rows, strict=True))


def redistributed(rows, last):
    """Efron's rule: each run-out hands its weight on to those beyond it. The rest goes `last`."""
    rows, found = sorted(rows), []
    weights = [Fraction(1, len(rows))] * len(rows)
    for i, (value, ran_out) in enumerate(rows):
        if not ran_out or i == len(rows) - 1:
            found.append((value + last if ran_out else value, weights[i]))
        else:
            weights[i + 1 :] = [w + weights[i] / (len(rows) - i - 1) for w in weights[i + 1 :]]
    return found


@pytest.mark.parametrize("name", SCORES)
@settings(max_examples=25)
@given(specimens, specimens)
def test_weights_against_redistribution(name, strengths, stresses):
    membership, h = SCORES[name]
    pairs = itertools.product(redistributed(strengths, 1e-13), redistributed(stresses, math.inf))
    expected = sum(a * b * h(x - y) for (x, a), (y, b) in pairs if x > y)
    found = estimate(censored(strengths), censored(stresses), membership)
    assert found.value == pytest.approx(expected, abs=1e-12)
    low, high = found.interval()
    assert 0 <= low <= found.value <= high <= 1


def test_a_fixed_stress_gives_scipys_curve_and_greenwoods_error():
    rng = np.random.default_rng(3)
    x, stop = rng.normal(10, 1, 5000).round(2), rng.normal(10.5, 1, 5000).round(2)
    data = CensoredData.right_censored(np.minimum(x, stop), stop < x)
    curve, found = stats.ecdf(data).sf, estimate(data, 10.0)
    assert found.value == pytest.approx(curve.evaluate(10.0), rel=1e-12)
    with pytest.warns(RuntimeWarning):
        low, high = (float(end.evaluate(10.0)) for end in curve.confidence_interval(0.95))
    assert found.standard_error == pytest.approx((high - low) / 2 / 1.959964, rel=1e-5)
    assert found.interval() == pytest.approx((low, high), abs=5e-4)


def test_a_known_side_meets_the_weights():
    data, law = CensoredData([1, 3, 4], right=[2]), stats.norm(2.5, 1)
    expected = np.array([2, 3, 3]) / 8 @ law.cdf([1, 3, 4])
    assert estimate(data, law).value == pytest.approx(expected)
    assert estimate(law, data).value == pytest.approx(1 - expected)
    pair = np.array([2, 3, 3]) / 8 @ law.sf([1, 3, 4]) ** 2
    assert estimate(law, data, system="series(a, b)").value == pytest.approx(pair)


def test_run_outs_beyond_the_stress_give_the_binomial_interval():
    data, exact = CensoredData([3, 4, 9], right=[8] * 17), stats.binomtest(18, 20).proportion_ci()
    assert estimate(data, 5).interval() == pytest.approx(exact)
    assert estimate(5, data).interval() == pytest.approx([1 - exact.high, 1 - exact.low])
    chain = estimate(data, 5, system="series(a, b, c)")
    assert chain.value == pytest.approx(math.comb(18, 3) / math.comb(20, 3))
    assert pickle.loads(pickle.dumps(chain)).interval() == pytest.approx(np.power(exact, 3))


@pytest.mark.filterwarnings("error")
def test_beyond_the_last_run_out_nothing_is_known():
    data = CensoredData(right=[70, 70, 75, 80])
    proved = estimate(data, 70)  # a proof test at the stress itself
    assert (proved.value, *proved.interval()) == pytest.approx((1, 0.025**0.25, 1))
    assert estimate(data, 78).interval()[0] == pytest.approx(0.025)  # only one got that far
    for case in ((data, 90), (90, data)):
        with pytest.warns(ModelWarning, match="safe side"):
            found = estimate(*case)
        assert (found.value, found.interval()) == (0, (0, 1))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CensoredData([1, 2], left=[3]), "left-censored"),
        (CensoredData([1, 2], interval=[[3, 4]]), "interval-censored"),
        (CensoredData(), "one or more"),
    ],
)
def test_other_censoring_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=message):
        estimate(data, 1)


@pytest.mark.parametrize("system", STRENGTH_OF)
@settings(max_examples=15)
@given(
    st.lists(st.integers(0, 6), min_size=3, max_size=6),
    st.lists(st.integers(0, 6), min_size=1, max_size=4),
    st.sampled_from(list(SCORES)),
)
def test_a_system_against_every_way_to_build_it(system, x, y, name):
    membership, h = SCORES[name]
    built = map(STRENGTH_OF[system], itertools.permutations(x, 3))
    expected = np.mean([h(a - b) if a > b else 0 for a in built for b in y])
    assert estimate(x, y, membership, system=system).value == pytest.approx(expected, abs=1e-14)


def test_a_censored_system_is_all_but_unbiased():
    """Every experiment on five specimens, of which the first is stopped at 2."""
    system, found = systems.parse("series(a, b)"), []
    for x in itertools.product([1, 3, 5], repeat=5):
        rows = [(min(x[0], 2), x[0] > 2), *((value, False) for value in x[1:])]
        found.append(estimate(censored(rows), 4, system=system).value)
    assert np.mean(found) == pytest.approx(1 / 9, abs=0.002)  # squaring the curve gives 0.16


def test_run_outs_that_leave_fewer_specimens_than_components():
    data = CensoredData(np.arange(10, 30), right=[1] * 40)
    found = estimate(data, 24.5, system=systems.k_out_of_n(15, 40))
    assert found.value == pytest.approx(stats.binom(40, 0.25).sf(14))


def test_systems_that_samples_cannot_make():
    with pytest.raises(InputError, match="2 strengths cannot make a system of 3"):
        estimate([1, 2], 1, system="series(a, b, c)")
    with pytest.raises(LimitError, match="too many"):
        estimate(np.arange(300_000), 1, system=systems.k_out_of_n(1, 1000))


@pytest.mark.parametrize("system", [None, "k_out_of_n(2, a, b, c)"])
def test_the_error_and_the_interval_hold_in_simulation(system):
    x, y, h = stats.norm(3, 0.5), stats.norm(2, 0.5), exponential_membership(3)
    rng, found, truth = np.random.default_rng(5), [], reliability(x, y, h, system)
    for _ in range(200):
        values, stop = rng.normal(3, 0.5, 80), rng.normal(3.5, 1, 80)
        data = CensoredData.right_censored(np.minimum(values, stop), stop < values)
        one = estimate(data, rng.normal(2, 0.5, 60), h, system=system)
        found.append((one.value, one.standard_error, *one.interval()))
    value, error, low, high = np.transpose(found)
    assert value.mean() == pytest.approx(truth, abs=0.007)
    assert error.mean() == pytest.approx(value.std(), rel=0.15)
    assert np.mean((low <= truth) & (truth <= high)) > 0.93
    assert np.mean(high - low) < 5.5 * value.std()
