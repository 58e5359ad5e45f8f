import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from relbook import InputError, ModelWarning
from relbook.distributions import Distribution, parse, quantity


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("norm(3, 0.5)", 3),
        (" Norm(loc=−3) ", -3),
        ("scipy.stats.expon(scale=1/5)", 0.2),
        ("gamma(3, 4.6, scale=2)", 10.6),
        ("exponnorm(K=2)", 2),
        ("truncnorm(0, inf)", (2 / np.pi) ** 0.5),
    ],
)
def test_text_names_a_distribution(text, mean):
    assert parse(text).mean() == pytest.approx(mean)
    assert parse(repr(Distribution(text))).mean() == pytest.approx(mean)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibul_min(2)", "Did you mean 'weibull_min'"),
        ("weibull(12, 320)", r"mean= and sd=.*Write weibull_min\(shape, scale=...\).$"),
        ("lognormal(5.7, 0.1)", "mu=..., sigma="),
        ("lognormal(mean=5.7, sigma=0.1)", "mu=..., sigma="),
        ("gumbel(300, 30)", "mean= and sd="),
        ("exponential(5)", "the parameters are"),
        ("weibull(shape=2)", "the parameters are"),
        ("weibull(shape=2, c=3)", "the parameters are"),
        ("normal(mean=2, sd=1, scale=1)", "the parameters are"),
        ("normal(mean=2, Mean=3, sd=1)", "the parameters are"),
        ("beta(mean=0.5, sd=0.1)", "the parameters are"),
        ("lognormal(mu=1000, sigma=1)", "the parameters are"),
        ("weibull(mean=-3, sd=1)", "outside their range"),
        ("gamma(mean=3, sd=-1)", "outside their range"),
        ("normal(mean=3, sd=0)", "outside their range"),
        ("cauchy(mean=3, sd=1)", "outside their range"),
        ("poisson(3)", "no continuous"),
        ("gamma()", r"gamma\(a, loc=0, scale=1\)"),
        ("norm(1, 2, 3)", "the parameters are"),
        ("norm(1, loc=2)", "the parameters are"),
        ("norm(mean=2)", "the parameters are"),
        ("norm(0, -1)", "outside their range"),
        ("norm(0, 0)", "outside their range"),
        ("norm(inf)", "outside their range"),
        ("gamma(-2)", "outside their range"),
        ("norm(1/0)", "must be a number"),
        ("norm(len('a'))", "must be a number"),
        ("norm(True)", "must be a number"),
        ("vonmises(2)", "circle"),
        ("norm", "not a distribution"),
        ("", "not a distribution"),
        (3.0, "short text"),
    ],
)
def test_bad_text_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(("text", "value"), [("250", 250), (" −2.5e3 ", -2500), ("1/8", 0.125)])
def test_a_quantity_may_be_a_number(text, value):
    assert quantity(text) == value


@pytest.mark.parametrize("text", ["2,5", "250 MPa", "inf", "-inf", "1e999", "1/0", "True", "'3'"])
def test_a_bad_fixed_number(text):
    with pytest.raises(InputError, match=r"number|finite"):
        quantity(text)


@given(st.text("norm(),=-/.*1e09 ", max_size=14))
def test_any_text_gives_a_distribution_or_an_input_error(text):
    try:
        made = parse("norm(" + text + ")")
    except InputError:
        return
    assert made.dist.name == "norm"


@pytest.mark.parametrize(
    "source", [stats.norm(3, 2), stats.Normal(mu=3, sigma=2), 2 * stats.Normal() + 3, "norm(3, 2)"]
)
def test_every_style_looks_the_same(source):
    normal = Distribution(source)
    assert (normal.mean(), normal.std()) == pytest.approx((3, 2))
    assert normal.sf(23) == pytest.approx(7.61985302416e-24, rel=1e-10, abs=0)
    assert normal.from_normal([-10, 0, 10]) == pytest.approx([-17, 3, 23])
    assert normal.from_normal(1.0) == pytest.approx(5)
    assert np.array_equal(normal.sample(5, seed=1), normal.sample(5, seed=1))


@pytest.mark.parametrize(
    "source",
    [stats.norm, stats.poisson(2), stats.norm([1, 2]), stats.Normal(sigma=-1), 3.0, None, [1, 2]],
)
def test_what_is_not_one_continuous_distribution_is_refused(source):
    with pytest.raises(InputError, match="The stress"):
        Distribution(source, "The stress")


def test_a_support_with_whole_numbers_for_ends():
    assert Distribution(stats.truncnorm(-1, np.inf, loc=1, scale=2)).support == (-1, np.inf)
    assert Distribution(stats.truncnorm(-1, 2, loc=1, scale=2)).support == (-1, 5)


@pytest.mark.parametrize("family", [stats.lognorm, stats.gamma])
def test_a_stack_maps_each_of_its_distributions(family):
    shapes, u = [0.5, 2.0], np.array([[-3.0], [0.0], [2.0]])
    stack = Distribution(family(shapes, 1, 3), stack=True)
    assert stack.shape == (2,)
    assert stack.from_normal(u) == pytest.approx(family.ppf(stats.norm.cdf(u), shapes, 1, 3))
    with pytest.raises(InputError, match="outside their range"):
        Distribution(family([1, -1]), stack=True)


@pytest.mark.parametrize("name", ["normal", "lognormal", "weibull", "gumbel", "gamma", "uniform"])
@settings(max_examples=10, deadline=None)
@given(mean=st.floats(1e-6, 1e9), cov=st.floats(0.002, 3))
def test_a_mean_and_sd_come_back(name, mean, cov):
    made = parse(f"{name}(mean={mean}, sd={mean * cov})")
    assert (made.mean(), made.std()) == pytest.approx((mean, mean * cov), rel=1e-8, abs=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "x", "cdf"),
    [
        ("Weibull(Scale=40, shape=3)", 20, -np.expm1(-1 / 8)),
        ("weibull(shape=3, scale=40, loc=5)", 25, -np.expm1(-1 / 8)),
        ("weibull(beta=3, eta=40)", 20, -np.expm1(-1 / 8)),
        ("normal(mean=3, sigma=2)", 5, stats.norm.cdf(1)),
        ("weibull(mean=7, sd=7)", 7, -np.expm1(-1)),
        ("gamma(shape=2, scale=5)", 5, 1 - 2 / np.e),
        ("lognormal(mu=2, sigma=0.5)", np.exp(2.5), stats.norm.cdf(1)),
        ("normal(3, 2)", 5, stats.norm.cdf(1)),
        ("normal(mu=3, sigma=2)", 5, stats.norm.cdf(1)),
        ("gumbel(mean=9, std=2)", 9, np.exp(-np.exp(-np.euler_gamma))),
        ("exponential(mean=4)", 4, -np.expm1(-1)),
        ("exponential(rate=1/4)", 4, -np.expm1(-1)),
        ("lognorm(0.15, scale=3)", 3, 0.5),
        ("weibull_min(1, loc=2)", 3, -np.expm1(-1)),
        ("weibull_min(1, 0)", 1, -np.expm1(-1)),
        ("weibull_min(1, 2, 4)", 6, -np.expm1(-1)),
    ],
)
def test_an_engineers_words(text, x, cdf):
    assert parse(text).cdf(x) == pytest.approx(cdf, rel=1e-10)


@pytest.mark.parametrize("text", ["weibull_min(9, 70)", "expon(70)", "beta(2, 3, 70)"])
def test_a_bare_location_may_be_meant_as_the_scale(text):
    with pytest.warns(ModelWarning, match="location.*Write scale=70"):
        assert parse(text).support()[0] == 70


@pytest.mark.parametrize("text", ["lognormal(mu=240, sigma=2)", "lognormal(mu=25, sigma=6)"])
def test_mu_and_sigma_may_be_meant_as_those_of_the_quantity(text):
    with pytest.warns(ModelWarning, match="of the logarithm"):
        parse(text)
