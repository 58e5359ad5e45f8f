"""A user's function means what it computes on plain numbers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

from relbook import ModelWarning, stress_strength, structural
from relbook.structural.functions import UserFunction

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")


def in_place(a, b, c):
    b *= 2
    c /= 4
    return a - b * c


def half_in_place(a, b, c):
    b += 1
    return a - math.fabs(b) + c


AWKWARD = [
    in_place,
    half_in_place,
    lambda a, b, c: a - np.mean([b, c]),
    lambda a, b, c: a - np.linalg.norm([a, b]) + c,
    lambda a, b, c: np.minimum(a, np.min([a, b]) + 1),
    lambda a, b, c: np.maximum(a, np.max([a, b]) - 1),
    lambda a, b, c: np.sort([a, b])[0] + c,
    lambda a, b, c: sorted([a, b, c])[1] + max(a, b) + sum([a, b]),
    lambda a, b, c: a - np.sum(b * np.array([1, 2, 3])),  # broadcasts against three elements
    lambda a, b, c: np.dot(a, b) + c,
    lambda a, b, c: a if np.all(b > -1) else b,
    lambda a, b, c: a - np.cumsum([b, a])[-1],
    lambda a, b, c: 1.0 * ((a > 0) + (b > -9)),  # a count on numbers, and "or" on arrays
]


@pytest.mark.parametrize("function", AWKWARD)
@given(seed=st.integers(0, 99), size=st.sampled_from([1, 2, 3, 40]))
def test_each_element_is_what_a_single_call_gives(function, seed, size):
    a, b = np.random.default_rng(seed).normal(size=(2, size))
    values = {"a": a.copy(), "b": b.copy(), "c": np.array(3.0)}
    expected = [function(x, y, 3.0) for x, y in zip(a.tolist(), b.tolist(), strict=True)]
    assert UserFunction(function, "g", values)(values) == pytest.approx(expected)
    assert (values["a"] == a).all() and (values["b"] == b).all() and values["c"] == 3


def test_mixing_that_begins_only_in_the_tail_is_caught():
    function = UserFunction(lambda a, b: np.minimum(a, np.min([b]) + 20), "g", ["a", "b"])
    a, b = np.random.default_rng(0).normal(size=(2, 1000))
    assert (function({"a": a, "b": b}) == a).all() and function.calls.batches < 10
    assert function({"a": a, "b": 8 * b}) == pytest.approx(np.minimum(a, 8 * b + 20))


def test_a_function_that_reuses_its_own_array():
    store = np.empty(5)
    function = UserFunction(lambda a: np.negative(a, out=store[: np.size(a)]), "g", ["a"])
    assert function({"a": np.arange(5.0)}).tolist() == [0, -1, -2, -3, -4]


@pytest.mark.parametrize("max_calls", [None, 5000])
@pytest.mark.parametrize(
    "limit_state",
    [
        lambda a, b: 3 - np.stack([a, b])[0, :],
        lambda a, b: (3 - a).reshape(b.shape),
        lambda a, b: 3 + a * ~(b > 50) * -1,
        lambda a, b: np.where(b == 0, 3 - a, 3 * b / b - a),
    ],
)
def test_functions_that_are_written_for_arrays_alone(limit_state, max_calls):
    standard = {"a": stats.norm(), "b": stats.norm()}
    found = structural.form(limit_state, standard, max_calls=max_calls)
    assert found.point["a"] == pytest.approx(3, abs=1e-4)


def test_a_change_of_units_in_place():
    def margin(bears, load, arm):
        arm /= 100
        load *= arm
        return bears - load

    variables = {"bears": stats.norm(9, 0.8), "load": stats.norm(12, 1.2), "arm": 50}
    assert structural.form(margin, variables).beta == pytest.approx(3)
    for sampler in structural.failure_probability, structural.importance_sampling:
        assert sampler(margin, variables).probability == pytest.approx(ndtr(-3), rel=0.04)


def test_costs_and_constraints():
    def holds(a, b):
        a *= 2
        return ndtr(np.sum([a, b]) - 3)

    box = {"a": (0, 6), "b": (0, 6)}
    found = structural.optimise(lambda a, b: np.linalg.norm([a, b]) + 0 * a, holds, box, ndtr(2))
    assert found.design == pytest.approx({"a": 2, "b": 1}, abs=1e-3)


def halved(u):
    u /= 2
    return np.minimum(u, 1)


@pytest.mark.parametrize("h", [halved, lambda u: np.min([u / 2, u * 0 + 1]) + 0 * u])
def test_memberships(h):
    assert stress_strength.estimate([1, 4], [0, 0.5], h).value == pytest.approx(2.75 / 4)
    x, y, ramp = stats.norm(3, 1), stats.norm(1, 1), stress_strength.ramp_membership(2)
    expected = stress_strength.reliability(x, y, ramp)
    assert stress_strength.reliability(x, y, h) == pytest.approx(expected)


def test_form_starts_again_if_arrays_prove_wrong_after_the_search():
    def margin(r, s):  # on arrays, the stronger design's load takes the weaker one's margin away
        return r - s - (0.5 if np.any(s > 7.5) else 0)

    found = structural.form(margin, {"r": stats.norm([8, 12], 1), "s": stats.norm(5, 1)})
    assert found.beta == pytest.approx(np.array([3, 6.5]) / 2**0.5)


def test_a_branch_on_a_variable_that_has_no_other_effect():
    def margin(r, s, heat):
        return r * (0.7 if np.all(heat < -5) else 1) - s

    variables = {"r": stats.norm(10, 1), "s": stats.norm(5, 1), "heat": stats.norm(20, 10)}
    with pytest.warns(ModelWarning, match="another region"):
        structural.form(margin, variables)
