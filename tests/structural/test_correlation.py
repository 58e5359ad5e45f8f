import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from relbook import InputError, structural
from relbook import load_sharing as ls
from relbook.structural.space import Space

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")


@pytest.mark.parametrize("rho", [-0.6, 0.3, 0.9])
def test_lognormals_give_the_closed_form_by_every_method(rho):
    s, t = np.array([0.2, 0.4]), 0.3
    covariance = np.log1p(rho * np.sqrt(np.expm1(s**2) * np.expm1(t**2)))
    beta = np.log(3) / np.sqrt(s**2 + t**2 - 2 * covariance)
    variables = {"r": stats.lognorm(s, scale=3), "q": stats.lognorm(t)}
    problem = (lambda r, q, load=1: r - load * q), variables, {("q", "r"): rho}
    assert structural.form(*problem).beta == pytest.approx(beta, abs=1e-7)
    by_lines = ls.Component(*problem, method="sampling").failure_probability(1)
    assert by_lines == pytest.approx(ndtr(-beta), rel=1e-5, abs=0)
    for sampler in structural.importance_sampling, structural.failure_probability:
        assert sampler(*problem).probability == pytest.approx(ndtr(-beta), rel=0.05, abs=0)


def test_the_variables_have_the_correlations_that_were_asked_for():
    variables = {"a": stats.uniform(), "b": stats.gumbel_r(), "c": stats.weibull_min(1.2)}
    space = Space(lambda a, b, c: a, variables, {("a", "b"): 0.6, ("c", "b"): -0.4})
    drawn = space.values(np.random.default_rng(0).standard_normal((3, 400_000, 1)))
    wanted = np.array([[1, 0.6, 0], [0.6, 1, -0.4], [0, -0.4, 1]])
    assert np.corrcoef(list(drawn.values())) == pytest.approx(wanted, abs=0.006)


def test_the_order_of_the_variables_changes_nothing():
    variables = {"a": stats.gumbel_r(), "b": stats.norm(), "c": stats.norm(0, 2)}
    first, second = (
        structural.form(lambda a, b, c: 9 - a - b - c, dict(items), {("a", "b"): 0.5})
        for items in (variables.items(), reversed(variables.items()))
    )
    assert first.alpha == pytest.approx(second.alpha, abs=1e-4)
    assert first.point == pytest.approx(second.point, abs=1e-4)
    assert first.alpha["c"] == pytest.approx(2 * first.alpha["b"])


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        (np.eye(3), "must map pairs"),
        ({("a", "a"): 1}, "different variables"),
        ({("a", "k"): 0.1}, "cannot be 'k'"),
        ({("a", "b"): 1.5}, "from -1 to 1"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "twice"),
        ({("a", "b"): -0.5}, "allow only -0.3679 to 1"),
        ({("a", "b"): 1}, "not positive definite"),
        ({("a", "c"): 0.7, ("b", "c"): 0.7}, "not positive definite"),
        ({("a", "d"): 0.1}, "no finite variance"),
    ],
)
def test_impossible_correlations_are_refused_with_the_cause(correlation, message):
    variables = dict.fromkeys("ab", stats.lognorm(1)) | {"c": stats.norm(), "d": stats.t(2), "k": 1}
    with pytest.raises(InputError, match=message):
        structural.form(lambda **x: 5 - x["a"], variables, correlation)
