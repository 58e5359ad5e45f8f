"""Fitted estimates, against scipy's own fits, closed forms and a brute-force profile."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats import CensoredData
from toy import ROOT

from relbook import InputError, ModelWarning
from relbook.papers import stress_strength as plots
from relbook.stress_strength import estimate, exponential_membership, read_samples, reliability

LAWS = {
    "weibull": stats.weibull_min(9, scale=4e8),
    "lognormal": stats.lognorm(0.2, scale=3e-4),
    "gamma": stats.gamma(7, scale=50),
    "exponential": stats.expon(scale=900),
    "normal": stats.norm(-3, 2),
    "gumbel": stats.gumbel_r(250, 20),
    "gumbel_l": stats.gumbel_l(250, 20),
}


def stopped(law, n, share, seed=1):
    values, stop = law.rvs(n, np.random.default_rng(seed)), law.isf(share)
    return CensoredData.right_censored(np.minimum(values, stop), values > stop)


def log_likelihood(law, data):
    return law.logpdf(data._uncensored).sum() + law.logsf(data._right).sum()


@pytest.mark.parametrize("family", LAWS)
def test_a_censored_fit_is_at_least_as_likely_as_scipys(family):
    law, data = LAWS[family], stopped(LAWS[family], 40, 0.5)
    ours = estimate(data, law.ppf(0.01), family=family).fitted["strength"]
    start = {"floc": 0, "scale": law.kwds["scale"]} if law.kwds else {}
    theirs = law.dist(*law.dist.fit(data, *law.args[: bool(law.kwds)], **start))
    assert log_likelihood(ours, data) >= log_likelihood(theirs, data) - 1e-9
    assert ours.ppf([0.1, 0.5]) == pytest.approx(theirs.ppf([0.1, 0.5]), rel=2e-3)


def test_the_fibres_solve_weibulls_likelihood_equation():
    samples, h = read_samples(ROOT / "data/stress-strength/fibres.csv"), exponential_membership(2)
    laws = []
    for v in samples:
        logs = np.log(v)
        c = optimize.brentq(
            lambda c, z=logs: 1 / c + z.mean() - np.average(z, weights=np.exp(c * z)), 1, 20
        )
        laws.append(stats.weibull_min(c, scale=np.mean(v**c) ** (1 / c)))
    for case in ((None, None), (h, "parallel(a, b)")):
        found = estimate(*samples, case[0], system=case[1], family="Weibull")
        assert found.value == pytest.approx(reliability(*laws, *case), rel=1e-6)


def test_two_normal_fits_have_the_textbook_error():
    rng = np.random.default_rng(2)
    x, y = rng.normal(5, 1, 50), rng.normal(2, 0.7, 20)
    spread = np.hypot(x.std(), y.std())
    beta, parts = (x.mean() - y.mean()) / spread, np.array([x.var(), y.var()]) / spread**2
    variance = (parts + beta**2 * parts**2 / 2) @ [1 / 50, 1 / 20]
    found = estimate(x, y, family=("normal", "norm"))
    assert found.value == pytest.approx(stats.norm.cdf(beta))
    assert found.standard_error == pytest.approx(stats.norm.pdf(beta) * variance**0.5, rel=2e-3)


def test_the_interval_is_the_profile_likelihoods():
    data = stopped(stats.weibull_min(9, scale=400), 30, 0.6)
    found, n = estimate(data, 250, family="weibull"), 30 - data.num_censored()
    best = log_likelihood(found.fitted["strength"], data)
    allowed = n / 2 * np.log1p(stats.t.ppf(0.95, n - 1) ** 2 / (n - 1))
    shapes = np.geomspace(2, 40, 2000)[:, None]
    for limit in found.interval(0.9):
        laws = stats.weibull_min(shapes, scale=250 / (-np.log(limit)) ** (1 / shapes))
        profile = laws.logpdf(data._uncensored).sum(1) + laws.logsf(data._right).sum(1)
        assert best - profile.max() == pytest.approx(allowed, rel=1e-3)


@pytest.mark.parametrize("x", [[410, 470], [410, 470, 455]])
def test_the_interval_of_very_few_values_reaches_the_edge_of_the_likely_region(x):
    n, x = len(x), np.array(x)
    allowed = n / 2 * np.log1p(stats.t.ppf(0.975, n - 1) ** 2 / (n - 1))
    sd = x.std() * np.geomspace(0.1, 100, 100_000)
    spare = allowed / n + 0.5 - np.log(sd / x.std()) - x.var() / (2 * sd**2)  # left for the mean
    beta = (x.mean() - 350) / sd[spare > 0] - np.sqrt(2 * spare[spare > 0])
    low, _ = estimate(x, 350, family="normal").interval()
    assert low == pytest.approx(stats.norm.cdf(beta.min()), rel=1e-3)


def test_a_tail_beyond_a_float_still_leaves_doubt():
    found = estimate([100, 101], 80, family="normal")
    assert found.value == 1
    assert found.interval()[0] < 0.9999
    assert estimate([100, 101], 80 + np.arange(30) / 1e4, family="normal").interval()[0] < 0.9999


def test_a_wrong_family_is_noticed():
    values = stats.lognorm(0.8).rvs(200, np.random.default_rng(0))
    with pytest.warns(ModelWarning, match="normal family fits the stress badly"):
        estimate(9, values, family="normal")


@pytest.mark.parametrize(
    ("strengths", "family", "message"),
    [
        ([1, 2, 3], "weibul", "Did you mean 'weibull'"),
        ([1, 2, 3], "normal, normal, normal", "one name or two"),
        ([1, 2, 3], 5, "one name or two"),
        ([0, 2, 3], "lognormal", "a strength is 0"),
        (CensoredData([410, 433, 470], right=[0]), "weibull", "a strength is 0"),
        ([2, 2, 2], "normal", "two different values"),
        (CensoredData([2], right=[3, 4]), "weibull", "not run-outs"),
    ],
)
def test_what_cannot_be_fitted(strengths, family, message):
    with pytest.raises(InputError, match=message):
        estimate(strengths, 1, family=family)


@pytest.mark.parametrize("shape", [0.8, 12])
def test_the_fit_is_straight_on_the_probability_plot(shape):
    data = stopped(stats.weibull_min(shape, scale=400), 30, 0.4)
    axes = plots.samples(data, 200.0, estimate(data, 200, family="weibull").fitted).axes[0]
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert len(lines["strength run-out"]) == data.num_censored()
    assert lines["strength"][:3, 1] == pytest.approx(np.array([0.5, 1.5, 2.5]) / 30)
    across, up = axes.transData.transform(lines["fitted strength"]).T
    assert np.corrcoef(across, up)[0, 1] == pytest.approx(1, abs=1e-9)
