import math
import warnings

import ibeam
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

from relbook import InputError, LimitError, ModelWarning, structural
from relbook import load_sharing as ls

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")

STANDARD = {"a": stats.norm(), "b": stats.norm()}


@pytest.fixture
def beta_alone():
    """For tests of β, where the warnings about Φ(−β) do not matter."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        yield


@given(st.floats(-30, 30), st.floats(0.05, 1.5), st.floats(-6, 9))
def test_a_plane_is_exact_at_any_scale_and_on_either_side(beta, angle, power):
    unit, (s1, s2) = 10.0**power, (math.cos(angle), math.sin(angle))
    variables = {
        "r": stats.norm((40 + beta) * unit, s1 * unit),
        "s": stats.norm(40 * unit, s2 * unit),
    }
    found = structural.form(lambda r, s: r - s, variables)
    assert found.beta == pytest.approx(beta, abs=1e-8)
    assert found.probability == pytest.approx(ndtr(-beta), rel=1e-6, abs=0)
    assert found.alpha == pytest.approx({"r": -s1, "s": s2}, abs=1e-6)
    assert found.point["r"] == pytest.approx(found.point["s"], rel=1e-6, abs=0)


def test_lognormals_give_the_closed_form():
    variables = {"r": stats.lognorm(0.1, scale=30), "s": stats.lognorm(s=0.3, scale=10)}
    found = structural.form(lambda r, s: r - s, variables)
    assert found.beta == pytest.approx(math.log(3) / math.hypot(0.1, 0.3), abs=1e-9)


@pytest.mark.parametrize("probability", [0.99, 1e-3, 1e-15, 1e-100])
@pytest.mark.parametrize("law", [stats.gumbel_r(5, 2), stats.weibull_min(3), stats.pareto(4)])
def test_one_variable_is_exact_far_into_the_tail(law, probability):
    found = structural.form(lambda x, limit: limit - x, {"x": law, "limit": law.isf(probability)})
    assert found.probability == pytest.approx(probability, rel=1e-7, abs=0)


@pytest.mark.usefixtures("beta_alone")
def test_two_non_normal_variables_against_a_walk_along_the_limit_state():
    strength, stress = stats.gamma(3, 4.6, 2), stats.weibull_min(3, scale=2)
    nearest = optimize.minimize_scalar(
        lambda x: math.hypot(ndtri(strength.cdf(x)), ndtri(stress.sf(x))), bounds=(4.61, 7)
    )
    for given_stress in stress, "weibull_min(3, scale=2)":
        found = structural.form(lambda r, s: r - s, {"r": strength, "s": given_stress})
        assert found.beta == pytest.approx(nearest.fun, abs=1e-7)


def test_new_style_distributions_may_hold_arrays():
    found = structural.form(lambda x: x - 1, {"x": stats.Normal(mu=[0, 4, 7], sigma=2)})
    assert found.beta == pytest.approx([-0.5, 1.5, 3])


@pytest.mark.parametrize("load", [3, 300, 600])
@pytest.mark.parametrize("limit_state", [ibeam.margin, ibeam.stress_margin])
def test_beams_all_over_the_box_however_the_limit_state_is_written(limit_state, load):
    heights, thicknesses = np.random.default_rng(load).uniform((30, 0.9), (55, 2), (1000, 2)).T
    past_pole = (limit_state, load) == (ibeam.stress_margin, 3)  # where it is positive again
    with warnings.catch_warnings(action="ignore" if past_pole else "error"):
        found = structural.form(limit_state, ibeam.variables(heights, thicknesses) | {"load": load})
    assert np.isfinite(found.beta).all()
    reference = [ibeam.beta(heights[i], thicknesses[i], load) for i in range(0, 1000, 50)]
    assert found.beta[::50] == pytest.approx(reference, abs=1e-8)


def test_a_design_gets_the_same_answer_alone_and_in_a_stack():
    stack = structural.form(
        ibeam.margin, ibeam.variables([[31], [50]], 1.1) | {"load": [100, 300, 900]}
    )
    assert stack.beta.shape == stack.point["x1"].shape == (2, 3)
    alone = structural.form(ibeam.margin, ibeam.variables(50, 1.1) | {"load": 300})
    assert alone.beta == pytest.approx(stack.beta[1, 1], abs=1e-12)
    assert type(alone.beta) is float and alone.converged is True


@pytest.mark.parametrize(
    ("limit_state", "beta"),
    [
        (lambda a, b: 3 - a * b, 6**0.5),  # no gradient at the origin
        (lambda a, b: 3 + a * b, 6**0.5),
        (lambda a, b: a * a + b * b - 9, -3),
        (lambda a, b: np.minimum(1, 3 - a), 3),  # flat all round it
        (lambda a, b: 5 - b - a * a / 2, 3),  # symmetry leads to a saddle at distance 5
        (lambda a, b: a, 0),
        (lambda a, b: 5 - np.linalg.norm([a - 1, b]), 4),  # would mix the points of an array
        (lambda a, b: 100 - a, 100),
        (lambda a, b: math.exp(-3 * a) - 1e-9 if b < 50 else 0, 3 * math.log(10)),  # numbers only
    ],
)
@pytest.mark.usefixtures("beta_alone")
def test_awkward_limit_states(limit_state, beta):
    assert structural.form(limit_state, STANDARD).beta == pytest.approx(beta, abs=1e-8)


@pytest.mark.usefixtures("beta_alone")
def test_a_surface_on_which_the_plain_recursion_cycles():
    x = np.linspace(0, 20**0.25, 400_001)[:-1]
    nearest = np.hypot(x - 10, ((20 - x**4) / 2) ** 0.25 - 10).min() / 5
    variables = {"a": stats.norm(10, 5), "b": stats.norm(10, 5)}
    assert structural.form(lambda a, b: a**4 + 2 * b**4 - 20, variables).beta == pytest.approx(
        nearest
    )


def test_failure_that_is_impossible_or_certain():
    variables = {"r": stats.uniform([3, -3, 0.5], 1), "s": stats.uniform(0, 1)}
    found = structural.form(lambda r, s: r - s, variables)
    assert found.beta[:2].tolist() == [np.inf, -np.inf]
    assert found.probability[:2].tolist() == [0, 1]
    assert found.beta[2] == pytest.approx(2**0.5 * ndtri(0.75))


@pytest.mark.parametrize(
    ("limit_state", "cause"),
    [
        (lambda a, b: 1 + 0 * a, "gradient of the limit state is zero"),
        (lambda a, b: np.sign(3 - a), "gradient of the limit state is zero"),
        (lambda a, b: 1 + a * a + b * b, "may have no zero"),
        (lambda a, b: 2 - a / 10 - 5 * (a > 1), "a jump"),
    ],
)
def test_no_iterate_is_passed_off_as_an_answer(limit_state, cause):
    with pytest.raises(LimitError, match=cause) as refusal:
        structural.form(limit_state, STANDARD)
    assert "failure_probability" in refusal.value.advice


def test_one_failure_need_not_lose_the_stack():
    variables = STANDARD | {"c": [-4, 1, -9]}
    with pytest.raises(LimitError, match=r"1 of 3 designs.*c = 1\b"):
        structural.form(lambda a, b, c: a * a + b * b + c, variables)
    found = structural.form(lambda a, b, c: a * a + b * b + c, variables, strict=False)
    assert found.converged.tolist() == [True, False, True]
    assert found.beta == pytest.approx([-2, np.nan, -3], nan_ok=True)
    assert np.isnan(found.point["a"][1]) and np.isnan(found.probability[1])


@pytest.mark.parametrize(
    ("limit_state", "variables", "message"),
    [
        ("x - 1", {"x": stats.norm()}, "must be a function"),
        (lambda x: x, [stats.norm()], "must map"),
        (lambda y: y, {"x": stats.norm()}, "must take the arguments x"),
        (lambda x: x, {"x": 3}, "No variable is random"),
        (lambda x: x, {"x": stats.norm}, "needs its parameters"),
        (lambda x: x, {"x": stats.poisson(3)}, "continuous"),
        (lambda x: x, {"x": stats.multivariate_normal([0, 0])}, "must be a number"),
        (lambda x: x, {"x": stats.norm(0, [1, -1])}, "outside their range|broadcast"),
        (lambda x: x, {"x": stats.norm(np.nan)}, "outside their range|broadcast"),
        (lambda x: x, {"x": stats.norm([1, 2], [1, 2, 3])}, "outside their range|broadcast"),
        (lambda x, c: x, {"x": stats.norm(), "c": np.inf}, "finite"),
        (lambda x, c: x, {"x": stats.norm(), "c": []}, "empty"),
        (lambda x, c: x, {"x": stats.norm([1, 2]), "c": [1, 2, 3]}, "broadcast"),
        (lambda x: np.log(x), {"x": stats.norm(-1)}, "NaN at x = -1"),
        (lambda x: 1 / x, {"x": stats.norm()}, "finite at the medians"),
        (lambda x: None, {"x": stats.norm()}, "one real number"),
        (lambda x: x > 1, {"x": stats.norm()}, "one real number"),
        (lambda x: np.ones(7), {"x": stats.norm([5, 6])}, "one real number"),
    ],
)
def test_bad_input(limit_state, variables, message):
    with pytest.raises(InputError, match=message):
        structural.form(limit_state, variables)


@pytest.mark.parametrize("case", [(44, 1.0, 300), (39, 1.0, 600), (50, 1.9, 300)])
def test_both_samplers_against_quadrature(case):
    *design, load = case
    exact = ibeam.exact(*case)
    found = structural.importance_sampling(ibeam.margin, ibeam.variables(*design) | {"load": load})
    assert abs(found.probability - exact) < 4 * found.standard_error < 0.04 * exact
    by_lines = ibeam.beam(*design, method="sampling").failure_probability(load)
    assert by_lines == pytest.approx(exact, rel=1e-3, abs=0)
    assert ibeam.beam(*design).failure_probability(load) < 0.995 * exact


def test_line_sampling_in_five_dimensions_with_a_strong_curvature():
    def bowl(a, b, c, d, e, load):
        return load - a + 0.1 * (b * b + c * c + d * d + e * e)

    exact = integrate.quad(lambda r: stats.chi2.pdf(r, 4) * ndtr(-3 - 0.1 * r), 0, 80)[0]
    part = ls.Component(bowl, dict.fromkeys("abcde", stats.norm()), method="sampling", lines=4096)
    assert part.failure_probability(3) == pytest.approx(exact, rel=0.02)
    assert ndtr(-3) > 2.5 * exact


def test_the_interval_covers_as_often_as_it_says():
    variables, covered = {"a": stats.norm()}, 0
    for seed in range(200):
        found = structural.importance_sampling(lambda a: 6 - a, variables, samples=1000, seed=seed)
        low, high = found.interval(0.9)
        covered += low < ndtr(-6) < high
    assert 168 <= covered <= 192


def test_an_interval_has_a_width_when_nothing_failed():
    found = ls.Bundle(2, 1).simulate(stats.norm(100, 1), ls.Static(), samples=1000)
    wilson = stats.binomtest(0, 1000).proportion_ci(method="wilson")
    assert found.interval() == pytest.approx(wilson, abs=1e-12)


def test_sampling_refuses_what_it_cannot_count():
    with pytest.raises(InputError, match="NaN at"):
        structural.importance_sampling(lambda x: np.sqrt(x) - 0.5, {"x": stats.norm(2)})
    with pytest.raises(InputError, match="samples"):
        structural.importance_sampling(lambda x: x, {"x": stats.norm(2)}, samples=0)
    with pytest.raises(LimitError, match="draws"):
        structural.importance_sampling(lambda x: x, {"x": stats.norm(2)}, samples=10**12)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # scipy's own, far into the beta's tails
@pytest.mark.parametrize("bears", [stats.lognorm(0.2, 150, 100), stats.beta(2, 5, 150, 250)])
def test_a_bound_that_is_neared_slowly_makes_failure_impossible(bears):
    found = structural.form(
        lambda bears, load: bears - load, {"bears": bears, "load": [80, 149, 200]}
    )
    assert found.probability == pytest.approx([0, 0, bears.cdf(200)], rel=1e-6, abs=0)


@pytest.mark.parametrize("dimension", [2, 3, 6, 20])
def test_the_nearer_of_two_modes_is_found_however_they_are_scaled(dimension):
    variables = {f"x{i}": stats.norm() for i in range(dimension)}
    for seed in range(10):
        normals = np.linalg.qr(np.random.default_rng(seed).normal(size=(dimension, 2)))[0].T

        def joined(normals=normals, **x):
            far, near = np.tensordot(normals, np.array(list(x.values())), 1)
            return np.minimum((5.5 - far) / 100, 3 - near)

        assert structural.form(joined, variables).beta == pytest.approx(3), f"seed {seed}"


def test_every_design_of_a_large_stack_gets_its_nearer_mode():
    angles = np.linspace(0.9, 5.4, 200)

    def joined(a, b, angle):
        return np.minimum((5 - a) / 100, 3 - a * np.cos(angle) - b * np.sin(angle))

    assert structural.form(joined, STANDARD | {"angle": angles}).beta == pytest.approx(3)


DOUBTFUL = [
    (lambda a, b: 3.2 - abs(a), 2 * ndtr(-3.2), "another region"),
    (lambda a, b: np.minimum(3 - a, 3.3 - b), 1 - ndtr(3) * ndtr(3.3), "another region"),
    (lambda a, b: np.where(b > 3, -1, 3 - a), 1 - ndtr(3) ** 2, "another region"),
    (lambda a, b: (a - 3) * (a - 3.1), ndtr(-3) - ndtr(-3.1), "another region"),
    (
        lambda a, b: 3 - a + 2 * b * b,
        integrate.quad(lambda b: stats.norm.pdf(b) * ndtr(-3 - 2 * b * b), -3, 3)[0],
        "curved",
    ),
]


@pytest.mark.parametrize(("limit_state", "truth", "cause"), DOUBTFUL)
def test_form_warns_where_it_is_far_off_and_both_samplers_are_right(limit_state, truth, cause):
    with pytest.warns(ModelWarning, match=f"{cause}.*structural.failure_probability"):
        assert abs(structural.form(limit_state, STANDARD).probability / truth - 1) > 0.2
    advised = structural.failure_probability(limit_state, STANDARD)
    for found in advised, structural.importance_sampling(limit_state, STANDARD, samples=1e4):
        assert abs(found.probability - truth) < 4 * found.standard_error < 0.06 * truth


def test_importance_sampling_takes_a_corner_beside_an_ordinary_design():
    variables = STANDARD | {"c": [2, -20]}
    found = structural.importance_sampling(lambda a, b, c: np.maximum(2 - a, c - b), variables)
    assert found.probability == pytest.approx([ndtr(-2) ** 2, ndtr(-2)], rel=0.04)


def test_importance_sampling_finds_an_island_that_the_probes_miss():
    def island(a, b):
        return np.minimum(np.hypot(a - 3, b) - 0.1, (4 + a) / 10)

    truth = stats.ncx2.cdf(0.01, 2, 9) + ndtr(-4)
    found = structural.importance_sampling(island, STANDARD)
    assert found.probability == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("method", ["form", "sampling"])
def test_a_component_with_two_regions_warns(method):
    part = ls.Component(lambda a, b, load: load - abs(a), STANDARD, method=method)
    with pytest.warns(ModelWarning, match="another region.*load = 3"):
        ls.Bundle(1, 3).assess(part, ls.Static())


def test_line_sampling_warns_when_few_lines_count():
    def bowl(x0, load, **x):
        return load - x0 + sum(v * v for v in x.values()) / 2

    part = ls.Component(bowl, {f"x{i}": stats.norm() for i in range(12)}, method="sampling")
    with pytest.warns(ModelWarning, match="few of the lines"):
        part.failure_probability(2)


def test_load_sharing_still_offers_the_names():
    for name in "form", "importance_sampling", "optimise", "Estimate", "FormResult", "Optimum":
        assert getattr(ls, name) is getattr(structural, name)


def test_an_island_inside_the_first_design_point_is_found():
    def margin(a, b):
        return np.minimum(5 - a, (a + 2) ** 2 + (b - 2) ** 2 - 0.3**2)

    with pytest.warns(ModelWarning):
        found = structural.form(margin, {"a": stats.norm(), "b": stats.norm()})
    assert found.beta == pytest.approx(8**0.5 - 0.3)
