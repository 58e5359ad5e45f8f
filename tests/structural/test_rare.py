import math
from functools import reduce

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from relbook import InputError, LimitError, ModelWarning
from relbook.structural import failure_probability

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")

TWO = {"a": stats.norm(), "b": stats.norm()}


def many(count, law=None):
    return {f"x{i}": law or stats.norm() for i in range(count)}


def planes(**x):
    """Three modes, each on sixteen variables of its own."""
    sums = np.reshape(list(x.values()), (3, 16, *x["x0"].shape)).sum(axis=1) / 4
    return reduce(np.minimum, (beta - s for beta, s in zip((4.5, 4.6, 4.8), sums, strict=True)))


PROBLEMS = {
    "even odds": (lambda a, b: a - b, TWO, 0.5),
    "far plane": (lambda a, b: 9 - 0.6 * a - 0.8 * b, TWO, ndtr(-9)),
    "corner": (lambda a, b: np.maximum(3 - a, 4 - b), TWO, ndtr(-3) * ndtr(-4)),
    "four corners": (lambda a, b: 3 - np.minimum(abs(a), abs(b)), TWO, 4 * ndtr(-3) ** 2),
    "only a sign": (lambda a, b: np.where(a > 5.5, -1, 1), TWO, ndtr(-5.5)),
    "steps": (lambda a, b: np.floor(4.5 - a), TWO, ndtr(-4.5)),
    "infinite": (lambda a, b: np.where(a > 4, -np.inf, np.inf), TWO, ndtr(-4)),
    "misleading": (lambda a, b: np.where(a > 4, -1, 7 - b), TWO, ndtr(-4) + ndtr(-7)),
    "thin band": (lambda a, b: abs(a - 4) - 1e-3, TWO, ndtr(-3.999) - ndtr(-4.001)),
    "far island": (lambda a, b: np.hypot(a - 4, b - 3) - 0.05, TWO, stats.ncx2.cdf(0.0025, 2, 25)),
    "bounded": (lambda **x: 2.99 - sum(x.values()), many(3, stats.uniform()), 1e-6 / 6),
    "heavy": (lambda **x: 2e7 - sum(x.values()), many(2, stats.cauchy()), stats.cauchy.sf(1e7)),
    "sum": (lambda **x: sum(x.values()) - 9, many(25, stats.expon()), stats.gamma.cdf(9, 25)),
    "three planes": (planes, many(48), ndtr(-np.array([4.5, 4.6, 4.8])).sum()),
    "sphere": (
        lambda **x: 170 - sum(v * v for v in x.values()),
        many(100),
        stats.chi2.sf(170, 100),
    ),
    "weakest link": (lambda **x: 4.5 - np.max(list(x.values()), 0), many(80), 1 - ndtr(4.5) ** 80),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_against_closed_forms(name):
    limit_state, variables, truth = PROBLEMS[name]
    found = failure_probability(limit_state, variables)
    assert abs(found.probability - truth) < 4 * found.standard_error < 0.25 * truth


def test_the_interval_covers_and_is_not_much_too_wide():
    limit_state, variables, truth = PROBLEMS["four corners"]
    found = [failure_probability(limit_state, variables, seed=seed) for seed in range(20)]
    ends = [each.interval() for each in found]
    missed = [seed for seed, (low, high) in enumerate(ends) if not low < truth < high]
    assert len(missed) <= 2, f"seeds {missed}"
    assert found[0].standard_error < 2.5 * np.std([each.probability for each in found])
    assert failure_probability(limit_state, variables).probability == found[0].probability


def test_a_probability_near_one_keeps_the_digits_of_its_complement():
    found = failure_probability(lambda a, b: np.minimum(a - 5, 0), TWO)  # 0 is no failure
    assert 1 - found.probability == pytest.approx(ndtr(-5), rel=0.04, abs=0)


def test_a_stack_of_designs():
    variables = {"r": stats.lognorm(0.2, scale=[[2], [3]]), "s": [1, 1.5]}
    found = failure_probability(lambda r, s: r - s, variables)
    assert found.probability == pytest.approx(variables["r"].cdf([1, 1.5]), rel=0.04, abs=0)


def test_a_function_of_plain_numbers():
    found = failure_probability(lambda a: min(20 - math.exp(a), 5), {"a": "norm(0, 1)"})
    assert found.probability == pytest.approx(ndtr(-math.log(20)), rel=0.04)


@pytest.mark.parametrize(("sign", "event"), [(1, "failure"), (-1, "survival")])
def test_an_event_that_is_never_found_is_reported(sign, event):
    with pytest.warns(ModelWarning, match=f"No point of {event}"):
        found = failure_probability(lambda a, b: sign * (1 + a * a), TWO)
    low, high = found.interval()
    assert found.probability == (sign < 0) and 0 < high - low < 1e-3


def test_a_probability_beyond_reach_is_reported():
    with pytest.warns(ModelWarning, match="too small"):
        failure_probability(lambda a, b: 19.5 - a, TWO)


def test_nan_is_refused_where_it_matters_and_only_there():
    def defined_above(edge):
        return failure_probability(lambda a, b: 5 - a + 0 * np.sqrt(b - edge), TWO)

    for edge in 0, -5:
        with pytest.raises(InputError, match="NaN at"):
            defined_above(edge)
    assert defined_above(-7).probability == pytest.approx(ndtr(-5), rel=0.04, abs=0)


def test_bad_input():
    with pytest.raises(InputError, match="seed"):
        failure_probability(lambda a, b: a, TWO, seed=-1)
    with pytest.raises(LimitError, match="batches"):
        failure_probability(lambda a: a, {"a": stats.norm(np.ones(1001))})
