"""Lists of modes, limits on calls, rounded output, and models that fail at far points."""

import itertools
import re
import time
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import ndtr

import relbook
from relbook import InputError, LimitError, ModelWarning, structural

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")

TWO = {"a": stats.norm(), "b": stats.norm()}
METHODS = [structural.form, structural.failure_probability, structural.importance_sampling]

# A product of lognormals is a plane in normal space, although the function is far from linear.
BEAM = {
    name: stats.lognorm(sigma, scale=median)
    for name, sigma, median in [("f", 0.1, 300), ("w", 0.05, 2), ("q", 0.2, 30), ("arm", 0.1, 9)]
}
BEAM_BETA = np.log(600 / 270) / 0.25


@pytest.fixture
def quiet():
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        yield


def usage(f, w, q, arm):
    return q * arm / (f * w)


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, **values):
        self.calls += np.broadcast(*values.values()).size
        return self.function(**values)


def two_planes(first, second, cosine):
    sine = (1 - cosine**2) ** 0.5

    def second_alone(a):
        return np.exp(-a * a / 2) / (2 * np.pi) ** 0.5 * ndtr((cosine * a - second) / sine)

    truth = ndtr(-first) + integrate.quad(second_alone, -12, first, epsabs=0)[0]
    modes = [lambda a, b: 1e-4 * (first - a), lambda a, b: 1e5 * (second - cosine * a - sine * b)]
    return modes, truth


@settings(max_examples=15)
@given(st.integers(-10, 60).map(lambda n: n / 10), st.floats(1, 6), st.floats(-0.95, 0.95))
def test_form_joins_two_planes_as_quadrature_does(first, second, cosine):
    modes, truth = two_planes(first, second, cosine)
    found = structural.form(modes, TWO)
    assert found.probability == pytest.approx(truth, rel=2e-3, abs=0)
    assert found.second_order == pytest.approx(truth, rel=2e-3, abs=0)
    assert np.hypot(*found.point.values()) == pytest.approx(abs(min(first, second)), abs=1e-6)


def test_form_joins_modes_for_each_design_and_counts_a_repeated_one_once():
    modes = [lambda a, c, **_: c - a, lambda b, **_: 3 - b, lambda b, **_: 9 - 3 * b]
    c = np.array([[2, 3], [4, 50]])
    found = structural.form(modes, TWO | {"c": c})
    assert found.probability == pytest.approx(1 - ndtr(c) * ndtr(3), rel=5e-4)


@pytest.mark.parametrize("case", [(3, 3.2, 0.9), (-2, -1, 0.3)])
def test_sampling_counts_overlapping_modes_once(case):
    modes, truth = two_planes(*case)
    found = structural.importance_sampling(modes, TWO, samples=1000)
    assert abs(found.probability - truth) < 4 * found.standard_error < 0.05 * min(truth, 1 - truth)


def test_a_narrow_mode_behind_a_joined_function():
    def all_bad(s, **x):  # five too high, and five too low
        return 0.6 - np.min([v if i < 5 else -v for i, v in enumerate(x.values())], axis=0)

    def joined(**x):
        return np.minimum(5 - x["s"], 1e6 * all_bad(**x))

    variables = dict.fromkeys(["s", *"abcdefghij"], stats.norm())
    found = structural.failure_probability(joined, variables)
    assert found.probability == pytest.approx(ndtr(-5) + ndtr(-0.6) ** 10, rel=0.1)
    with pytest.warns(ModelWarning, match="another region"):
        structural.form(joined, variables)


@pytest.mark.parametrize("method", METHODS)
def test_calls_are_what_the_function_saw(method):
    g = Counted(lambda a, b: 1 - a)
    assert method(g, TWO).calls == g.calls


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("limit", [1, 9, 25, 70, 400])
@pytest.mark.parametrize("modes", [1, 2])
@pytest.mark.usefixtures("quiet")
def test_max_calls_is_never_passed(method, limit, modes):
    g = Counted(lambda a, b: 3 - a * b)
    try:
        assert method([g] * modes, TWO, max_calls=limit).calls == g.calls
    except LimitError as refusal:
        assert f"max_calls={limit}" in str(refusal) and limit < 400
    assert g.calls <= limit


def test_form_spends_its_calls_on_what_matters_most():
    def within(limit):
        return structural.form(lambda **x: 1 - usage(**x), BEAM, max_calls=limit)

    with pytest.warns(ModelWarning, match="other regions of failure or to measure the curvature"):
        found = within(30)
    assert found.beta == pytest.approx(BEAM_BETA, abs=1e-4) and np.isnan(found.second_order)
    with pytest.warns(ModelWarning, match=r"other regions of failure, so"):
        assert within(60).second_order == pytest.approx(ndtr(-BEAM_BETA), rel=0.01)
    assert within(4000).beta == pytest.approx(BEAM_BETA, abs=1e-4)


@pytest.mark.parametrize(
    ("limit_state", "variables", "truth", "error"),
    [
        (lambda **x: 1 - usage(**x), BEAM, ndtr(-BEAM_BETA), 0.05),
        (lambda **x: usage(**x) - 1, BEAM, ndtr(BEAM_BETA), 0.05),
        (lambda a, b: max(2 - a, 2.5 - b), TWO, ndtr(-2) * ndtr(-2.5), 0.2),
        (lambda a, b: 3 - abs(a), TWO, 2 * ndtr(-3), 0.3),
    ],
)
@pytest.mark.usefixtures("quiet")
def test_sampling_within_1500_calls(limit_state, variables, truth, error):
    with pytest.warns(ModelWarning, match="max_calls=1,500"):
        found = structural.failure_probability(limit_state, variables, max_calls=1500)
    assert abs(found.probability - truth) < 4 * found.standard_error
    assert found.standard_error < error * min(truth, 1 - truth)


@pytest.mark.usefixtures("quiet")
def test_sampling_goes_on_where_form_finds_no_design_point():
    def cracked(x):
        assert not np.isnan(x)
        return 1.0 if x < 3 else -1.0

    found = structural.failure_probability(cracked, {"x": stats.expon()}, max_calls=3000)
    assert abs(found.probability - np.exp(-3)) < 4 * found.standard_error < 0.02


def test_only_a_slow_function_shows_progress(monkeypatch, capsys):
    structural.form(lambda a, b: 3 - a, TWO, max_calls=4000)
    assert not capsys.readouterr().err
    monkeypatch.setattr(time, "perf_counter", itertools.count(0, 0.01).__next__)
    structural.form(lambda a, b: 3 - a, TWO, max_calls=4000)
    assert re.search(r"times so far \(\d+% of max_calls", capsys.readouterr().err)
    shares = []
    with relbook.budget(progress=lambda task, share: shares.append(share)):
        structural.form(lambda a, b: 3 - a, TWO, max_calls=4000)
    assert 0 < shares[0] < shares[-1] <= 1 and not capsys.readouterr().err


@pytest.mark.parametrize(("digits", "step"), [(9, None), (7, None), (5, None), (5, 0.1), (4, 0.2)])
def test_form_on_rounded_output(digits, step):
    found = structural.form(lambda **x: 1 - float(f"{usage(**x):.{digits}g}"), BEAM, step=step)
    assert found.beta == pytest.approx(BEAM_BETA, abs=max(50 * 10.0**-digits, 1e-5))


def test_output_that_is_too_coarse_is_named_as_a_cause():
    with pytest.raises(LimitError, match="rounding"):
        structural.form(lambda a, b: 3.5 - np.round(a + b), TWO)


def test_second_order_on_a_paraboloid():
    truth = stats.chi2(2).expect(lambda r: ndtr(-3.5 - 0.03 * r))
    variables = TWO | {"c": stats.norm()}
    found = structural.form(lambda a, b, c: 3.5 - c + 0.03 * (a * a + b * b), variables)
    assert found.second_order == pytest.approx(truth, rel=0.01)
    assert found.probability > 1.2 * truth


def diverging(edge):
    def solve(a, b):
        if np.any(b < edge):
            raise RuntimeError("diverged")
        return 1.5 - a

    return solve


@pytest.mark.parametrize(
    ("limit_state", "cause"),
    [
        (diverging(-3.7), "diverged"),
        (lambda a, b: 1.5 - a + 1e-9 * (b + 3.7) ** 0.5, "real number"),
    ],
)
def test_a_far_point_that_fails_is_named_and_does_not_stop_a_sampler(limit_state, cause):
    with pytest.warns(ModelWarning, match=rf"max_calls|a = .*, b = -[3-9].*{cause}") as said:
        found = structural.failure_probability(limit_state, TWO, max_calls=40_000, seed=1)
    assert found.probability == pytest.approx(ndtr(-1.5), rel=0.04) and len(said) == 2


def test_a_region_that_fails_and_matters_is_refused():
    for method in METHODS[1:]:
        with pytest.raises(InputError, match=r"NaN at a = .*diverged") as refusal:
            method(diverging(-2), TWO, max_calls=2e5)
        assert isinstance(refusal.value.__cause__, RuntimeError)  # with the user's traceback


@pytest.mark.usefixtures("quiet")
def test_the_search_for_a_design_counts_calls_and_obeys_the_budget(monkeypatch):
    def tried(factor):
        nowhere = Counted(lambda x: 0.0 * float(x))
        with relbook.budget(factor):
            structural.optimise(lambda x: x, nowhere, {"x": (0, 1)}, 0.9)
        return nowhere.calls

    usual = tried(0.1)
    for clock in "process_time", "perf_counter":
        monkeypatch.setattr(time, clock, itertools.count(0, 10).__next__)
    assert tried(0.1) == usual < tried(0.4)


def test_a_large_correlated_stack_is_refused_before_it_is_built():
    variables = {f"x{i}": stats.norm() for i in range(99)} | {"y": stats.norm(np.ones(80_000))}
    with pytest.raises(LimitError, match="80,000 designs"):
        structural.failure_probability(lambda **x: 1, variables, {("x0", "y"): 0.3})
    with relbook.budget(1e-6), pytest.raises(LimitError, match="3 designs"):
        structural.form(lambda a, b, c: c - a, TWO | {"c": [1, 2, 3]})


@pytest.mark.parametrize(
    ("limit_state", "options", "message"),
    [
        ([], {}, "must be a function"),
        ([lambda a, b: a, lambda a: a], {}, "Limit state 2 must take"),
        (lambda a, b: a, {"max_calls": 0}, "max_calls"),
        (lambda a, b: a, {"step": 0}, "step"),
    ],
)
def test_bad_input(limit_state, options, message):
    with pytest.raises(InputError, match=message):
        structural.form(limit_state, TWO, **options)
