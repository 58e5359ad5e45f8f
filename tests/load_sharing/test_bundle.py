import itertools
import math
import warnings
from collections import defaultdict
from fractions import Fraction

import ibeam
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from relbook import InputError, LimitError, ModelWarning, budget, markov, systems
from relbook import load_sharing as ls

pytestmark = pytest.mark.filterwarnings("ignore:The Markov chain may be unsafe")

SYSTEMS = [
    systems.parallel(1),
    systems.parallel(2),
    systems.series(3),
    systems.k_out_of_n(2, 4),
    systems.parallel(4),
    systems.consecutive(2, 4),
    systems.parse("series(a, parallel(b, series(c, d)))"),
    systems.from_paths(["a", "b"], ["a", "c"], ["b", "c"]),
]
RULES = st.sampled_from(["equal", "local"])


def carried(n, failed, sharing):
    """Each survivor's share, by handing every failed component's share on."""
    up = [i for i in range(n) if i not in failed]
    shares = dict.fromkeys(up, Fraction(1, n))
    for i in failed:
        near = [j for j in up if j < i][-1:] + [j for j in up if j > i][:1]
        for j in (takers := up if sharing == "equal" else near):
            shares[j] += Fraction(1, n * len(takers))
    return shares


def works(system, failed):
    return system.works({name: i not in failed for i, name in enumerate(system.components)})


def subsets(chances):
    """Each subset of independent events, with its probability."""
    for picks in itertools.product((False, True), repeat=len(chances)):
        chosen = frozenset(itertools.compress(chances, picks))
        yield chosen, math.prod(p if i in chosen else 1 - p for i, p in chances.items())


def one_load(system, curves, sharing, failed):
    shares = carried(len(curves), failed, sharing)
    for more, chance in subsets({i: curves[i](share) for i, share in shares.items()}):
        yield (failed | more if works(system, failed | more) else None), chance


@st.composite
def cases(draw):
    """A bundle, its components for the library, and their curves in exact fractions."""
    system, sharing = draw(st.sampled_from(SYSTEMS)), draw(RULES)
    n, identical = len(system.components), draw(st.booleans())
    shapes = st.tuples(st.integers(1, 9), st.sampled_from([1, 3, 25]))
    drawn = [draw(shapes)] * n if identical else [draw(shapes) for _ in range(n)]
    curves = [lambda x, a=a, k=k: a * x**k / 10 for a, k in drawn]
    return system, sharing, curves[0] if identical else curves, curves


@given(cases())
def test_static_against_every_way_the_capacities_can_fall(case):
    system, sharing, components, curves = case
    n, ended = len(curves), defaultdict(Fraction)
    states = [set(s) for size in range(n) for s in itertools.combinations(range(n), size)]
    alive = {frozenset(s): carried(n, s, sharing) for s in states if works(system, s)}
    bands = []
    for i, curve in enumerate(curves):
        levels = sorted({shares[i] for shares in alive.values() if i in shares})
        below = [0, *map(curve, levels), 1]
        bands.append(list(zip([0, *levels], np.diff(below), strict=True)))
    for drawn in itertools.product(*bands):
        failed = frozenset()
        while failed in alive and (new := {i for i, x in alive[failed].items() if x > drawn[i][0]}):
            failed |= new
        ended[len(failed) if failed in alive else None] += math.prod(p for _, p in drawn)
    found = ls.Bundle(system, 1, sharing).assess(components, ls.Static())
    assert found.unreliability == pytest.approx(float(ended[None]), rel=1e-10, abs=0)
    assert found.by_failures == pytest.approx([float(ended[j]) for j in range(n)], rel=1e-10, abs=0)


@given(cases(), st.sampled_from([0, Fraction(1, 4), 1]))
def test_discrete_against_exact_fractions(case, repair):
    system, sharing, components, curves = case
    now, moves = {frozenset(): Fraction(1)}, {}
    for _ in range(3):
        repaired, lost = defaultdict(Fraction), now.pop(None, 0)
        for failed, p in now.items():
            for mended, q in subsets(dict.fromkeys(failed, repair)):
                repaired[failed - mended] += p * q
        now = defaultdict(Fraction, {None: lost})
        for failed, p in repaired.items():
            if failed not in moves:
                moves[failed] = list(one_load(system, curves, sharing, failed))
            for state, q in moves[failed]:
                now[state] += p * q
    found = ls.Bundle(system, 1, sharing).assess(components, ls.Discrete(3, repair=float(repair)))
    assert found.unreliability == pytest.approx(float(now[None]), rel=1e-10, abs=0)
    assert found.reliability == pytest.approx(float(1 - now[None]), rel=1e-10, abs=0)


@pytest.mark.parametrize("repair", [0, 50])
@pytest.mark.parametrize(("sharing", "identical"), [("equal", True), ("local", False)])
def test_continuous_against_mpmath(sharing, identical, repair):
    system = systems.k_out_of_n(2, 4)
    curves = [lambda x, a=a: (1 if identical else a) * x**20 / 10 for a in range(1, 5)]
    states = [frozenset(s) for size in range(3) for s in itertools.combinations(range(4), size)]
    index = {state: i for i, state in enumerate([*states, None])}
    with mpmath.workdps(60):
        rates = mpmath.zeros(len(index))
        for failed in states:
            moves = [(state, 4 * p) for state, p in one_load(system, curves, sharing, failed)]
            for state, rate in [*moves, *((failed - {i}, Fraction(repair)) for i in failed)]:
                rate = mpmath.mpf(rate.numerator) / rate.denominator
                rates[index[failed], index[state]] += rate
                rates[index[failed], index[failed]] -= rate
        expected = float(mpmath.expm(rates * 300)[0, len(states)])
    bundle, mission = ls.Bundle(system, 1, sharing), ls.Continuous(300, 4, repair=repair)
    found = bundle.assess(curves[0] if identical else curves, mission)
    assert expected < 1e-12
    assert found.unreliability == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("apart", [False, True])
def test_a_pair_of_beams_against_closed_forms(apart):
    p, q = (stats.norm.sf(ibeam.beta(43, 1.15, load)) for load in (300, 600))
    beam = [ibeam.beam(43, 1.15)] * 2 if apart else ibeam.beam(43, 1.15)
    missions = {
        "static": ls.Static(),
        "DTMC": ls.Discrete(100, simultaneous=False),
        "CTMC": ls.Continuous(300, 4, simultaneous=False),
    }
    found = {name: ls.Bundle(2, 600).assess(beam, m).reliability for name, m in missions.items()}
    assert found == pytest.approx(ibeam.pair(p, q), rel=1e-7, abs=0)


def test_the_chain_is_written_out():
    def curve(load):
        return 0.1 if load < 2 else 0.5

    pair = ls.Bundle("parallel(A, B)", 2)
    chain = pair.chain([curve, curve], ls.Discrete(1, simultaneous=False))
    assert chain.states == ("all working", "A failed", "B failed", "system failed")
    expected = [[0.82, 0.09, 0.09, 0], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5], [0, 0, 0, 1]]
    assert chain.matrix == pytest.approx(np.array(expected))
    rates = pair.chain(curve, ls.Continuous(1, 10, repair=3)).matrix
    assert rates == pytest.approx(np.array([[-1.9, 1.8, 0.1], [3, -8, 5], [0, 0, 0]]))
    assert markov.mean_time_to_absorption(rates, 0) == pytest.approx(
        (8 + 1.8) / (1.9 * 8 - 1.8 * 3)
    )


@pytest.mark.parametrize("n", [2, 5, 50])
def test_dropping_simultaneous_failures_never_favours_weak_components(n):
    capacity = stats.norm(np.linspace(0.1, 3, 150), 0.1)
    found = ls.Bundle(n, n).assess(capacity, ls.Discrete(100, simultaneous=False)).reliability
    assert found[0] < 1e-100 and found[-1] > 0.999
    assert (np.diff(found) > -1e-12).all()


def test_fifty_components_against_daniels_recursion():
    n, below = 50, lambda x: x**2 / (x**2 + 9)
    lost = [Fraction(1)]  # of a bundle of m, under the same total load
    for m in range(1, n + 1):
        p = below(Fraction(n, m))
        lost.append(
            sum((-1) ** (r + 1) * math.comb(m, r) * p**r * lost[m - r] for r in range(1, m + 1))
        )
    found = ls.Bundle(n, n).assess(below, ls.Static())
    assert found.unreliability == pytest.approx(float(lost[n]), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "mission",
    [ls.Static(), ls.Discrete(30), ls.Discrete(30, repair=0.2), ls.Continuous(9, 4, repair=0.5)],
)
def test_many_states_against_the_lumped_chain(mission):
    bundle, capacity = ls.Bundle(systems.k_out_of_n(3, 11), 11), stats.norm(2.2, 0.4)
    apart, lumped = (bundle.assess(given, mission) for given in ([capacity] * 11, capacity))
    assert apart.by_failures == pytest.approx(lumped.by_failures, rel=1e-8, abs=0)
    assert apart.unreliability == pytest.approx(lumped.unreliability, rel=1e-8, abs=0)


@pytest.mark.parametrize("mission", [ls.Static(), ls.Discrete([0, 5]), ls.Continuous([0, 2], 3)])
@pytest.mark.parametrize("n", [3, 10])
def test_stacks_of_designs_broadcast(mission, n):
    bundle, rest = ls.Bundle(n, n, "local"), [stats.norm(2, 0.6)] * (n - 2)
    stack = bundle.assess([stats.norm([[1.5], [2.5]], 0.5), stats.norm([1, 3], 1), *rest], mission)
    one = bundle.assess([stats.norm(2.5, 0.5), stats.norm(1, 1), *rest], mission)
    assert stack.reliability.shape == (2, 2, *np.shape(one.reliability))
    assert stack.by_failures[1, 0] == pytest.approx(one.by_failures, rel=1e-12, abs=0)


@pytest.mark.parametrize("load", [stats.gumbel_r(8, 1), stats.norm(6, 3)])
def test_a_random_load_against_quadrature(load):
    capacity, pair = stats.weibull_min(8, scale=12), ls.Bundle(2, load)

    def mean(function, weight=lambda x: 1):
        def integrand(x):
            return (
                function(*-np.expm1(-((np.array([x / 2, x]) / 12) ** 8))) * weight(x) * load.pdf(x)
            )

        return integrate.quad(integrand, 0, 60, points=(8, 16), epsrel=1e-8)[0]

    def lost(p, q):
        return 2 * p * q - p * p

    for mission, largest in [
        (ls.Static(), lambda x: 1),
        (ls.Discrete(40, kept=True), lambda x: 40 * load.cdf(x) ** 39),
        (ls.Continuous(10, 4, kept=True), lambda x: 40 * np.exp(-40 * load.sf(x))),
        (ls.Continuous(0.1, 4, kept=True), lambda x: 0.4 * np.exp(-0.4 * load.sf(x))),
    ]:
        found = pair.assess(capacity, mission).unreliability
        assert found == pytest.approx(mean(lost, largest), rel=1e-5, abs=0)
    both, one, last = (
        mean(lambda p, q: p * p),
        mean(lambda p, q: 2 * p * (1 - p)),
        mean(lambda p, q: q),
    )
    expected = both + (1 - both - one) * both + one * last
    assert pair.assess(capacity, ls.Discrete(2)).unreliability == pytest.approx(
        expected, rel=1e-5, abs=0
    )


@pytest.mark.parametrize(
    ("mission", "loads"), [(ls.Static(), 1), (ls.Discrete(3, kept=True), 3), (ls.Discrete(1), 1)]
)
def test_a_load_that_can_be_negative_on_a_part_that_can_break_under_any(mission, loads):
    capacity, load = stats.norm(3, 2), stats.norm(1, 2)

    def breaks(x):
        return capacity.cdf(x) * loads * load.cdf(x) ** (loads - 1) * load.pdf(x)

    found = ls.Bundle(1, load).assess(capacity, mission).unreliability
    assert found == pytest.approx(integrate.quad(breaks, 0, 30)[0], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "capacity",
    [stats.weibull_min(8, scale=300), stats.norm(260, 10), stats.lognorm(0.3, 150, 100)],
    ids=["smooth", "narrow", "bounded"],
)
@pytest.mark.parametrize("mission", [ls.Static(), ls.Continuous(10, 4)])
def test_a_tabulated_limit_state_against_its_distribution(capacity, mission):
    bundle = ls.Bundle(systems.k_out_of_n(2, 6), stats.gumbel_r(700, 60))
    part = ls.Component(lambda bears, load: bears - load, {"bears": capacity}, method="sampling")
    expected = bundle.assess(capacity, mission).unreliability
    assert bundle.assess(part, mission).unreliability == pytest.approx(expected, rel=1e-5, abs=0)


def test_more_beams_under_a_random_load_cost_few_more_evaluations():
    def points(n):
        sizes = []

        def margin(x1, x2, load):
            sizes.append(np.broadcast(x1, load).size)
            return ibeam.margin(x1, x2, load)

        beam = ls.Component(margin, ibeam.variables(40, 1.2), method="sampling", lines=32)
        ls.Bundle(n, stats.gumbel_r(290 * n, 17 * n)).assess(beam, ls.Static())
        return sum(sizes)

    assert points(50) < 5 * points(2)


def test_five_hundred_components_that_share_nothing_are_binomial():
    found = ls.Bundle(systems.k_out_of_n(400, 500), 1).assess(lambda load: 0.1, ls.Static())
    assert found.unreliability == pytest.approx(stats.binom.sf(100, 500, 0.1), rel=1e-9, abs=0)
    assert found.by_failures[:101] == pytest.approx(
        stats.binom.pmf(np.arange(101), 500, 0.1), rel=1e-9, abs=0
    )


def test_kept_beams_under_a_fixed_load_are_decided_by_the_first():
    pair, beam = ls.Bundle(2, 600), ibeam.beam(40, 1)
    lost = pair.assess(beam, ls.Static()).unreliability
    found = pair.assess(beam, ls.Discrete([0, 1, 10**6], kept=True)).unreliability
    assert found == pytest.approx([0, lost, lost])
    found = pair.assess(beam, ls.Continuous(1, 2, kept=True)).unreliability
    assert found == pytest.approx(lost * (1 - math.exp(-2)))


@pytest.mark.parametrize(
    "mission",
    [
        ls.Static(),
        ls.Discrete(6, repair=0.3),
        ls.Continuous(2, 3, repair=1),
        ls.Discrete(6, kept=True),
        ls.Continuous(0.4, 3, kept=True),
    ],
)
@pytest.mark.parametrize("load", [27, stats.gumbel_r(25, 2)])
def test_simulation_agrees(mission, load):
    bundle = ls.Bundle(systems.bridge(), load, "local")
    part = ls.Component(lambda a, b, load: a + b - load, {"a": "norm(7, 2)", "b": "norm(3, 1)"})
    components = [part, stats.norm(9, 2), lambda x: stats.norm.cdf(x, 11, 3), part, "norm(12, 3)"]
    found = bundle.simulate(components, mission, samples=20_000)
    expected = bundle.assess(components, mission).unreliability
    assert abs(found.probability - expected) < 4 * found.standard_error < 0.02


def test_a_kept_component_is_drawn_anew_only_when_it_is_replaced():
    # Half the parts hold anything, and half nothing. So only the first load can break both.
    mission = ls.Discrete(5, repair=1, kept=True)
    found = ls.Bundle(2, 1).simulate(lambda x: 0.5 + 0 * x, mission, samples=20_000)
    assert abs(found.probability - 0.25) < 4 * found.standard_error
    # Alone, the second part breaks under every other load. Each new first part may end that risk.
    parts = [lambda x: 0.5 + 0 * x, lambda x: 1.0 * (x > 1.5)]
    found = ls.Bundle(2, stats.uniform(1, 1)).simulate(parts, mission, samples=20_000)
    assert abs(found.probability - sum(0.25**k for k in range(1, 6))) < 4 * found.standard_error


def test_shares_follow_the_order_of_the_row_or_the_users_rule():
    row = ls.Bundle("series(b, parallel(a, c, d))", 1, "local", order=["a", "b", "c", "d"])
    assert row.shares(["a", "c"]) == {"a": 0, "b": 0.625, "c": 0, "d": 0.375}
    stiffness = np.array([1, 3])
    stiff = ls.Bundle(2, 1, lambda up: up * stiffness / (up @ stiffness))
    assert stiff.shares() == {"1": 0.25, "2": 0.75}
    holds = 0.875 * 0.625 + 0.125 * 0.5 + 0.375 * 0.5
    assert stiff.assess(lambda x: x / 2, ls.Static()).reliability == pytest.approx(holds)


def test_without_sharing_in_the_components_it_is_the_plain_system():
    q = {"1": 0.1, "2": 0.2, "3": 0.3, "4": 0.15, "5": 0.05}
    components = {name: lambda load, p=p: p + 0 * load for name, p in q.items()}
    found = ls.Bundle(systems.bridge(), 1).assess(components, ls.Static())
    assert found.unreliability == pytest.approx(systems.bridge().unreliability(q))


PAIR, PART = ls.Bundle(2, 1), stats.norm(1, 0.3)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ls.Bundle(0, 1), "at least 1"),
        (lambda: ls.Bundle(True, 1), "whole number"),
        (lambda: ls.Bundle(2, -1), "load must be"),
        (lambda: ls.Bundle(2, [1, 2]), "one number"),
        (lambda: ls.Bundle(2, stats.norm([1, 2])), "one distribution"),
        (lambda: ls.Bundle(2, 1, "lokal"), "Did you mean 'local'"),
        (lambda: ls.Bundle(2, 1, order=["1", "2", "1"]), "twice"),
        (lambda: ls.Bundle(2, 1, lambda up: up * 1.0).shares(), "sum to 1"),
        (lambda: PAIR.shares(["1", "2"]), "nothing carries"),
        (lambda: ls.Discrete(2.5), "whole"),
        (lambda: ls.Discrete(5, repair=2), "from 0 to 1"),
        (lambda: ls.Discrete(5, kept="no"), "True or False"),
        (lambda: ls.Discrete(5, kept=True, simultaneous=False), "fail together"),
        (lambda: ls.Continuous(1, -4), "rate"),
        (lambda: ls.Continuous(np.nan, 4), "time"),
        (lambda: ls.Component(lambda x, load: x, {"x": PART, "load": 1}), "Leave 'load' out"),
        (lambda: ls.Component(lambda x: x, {"x": PART}), "x, load"),
        (lambda: PAIR.assess(PART, 100), "mission must be"),
        (lambda: PAIR.assess(0.1, ls.Static()), "A component must be"),
        (lambda: PAIR.assess([PART], ls.Static()), "list has 1"),
        (lambda: PAIR.assess({"1": PART}, ls.Static()), "'2' is missing"),
        (lambda: PAIR.assess({"1": PART, "3": PART}, ls.Static()), "no component '3'"),
        (lambda: PAIR.assess(lambda x: 2 * x, ls.Static()), "from 0 to 1"),
        (lambda: PAIR.assess(lambda x: 1 - x, ls.Static()), "less likely to fail"),
        (lambda: PAIR.assess([lambda x: 1 - x] * 2, ls.Static()), "less likely to fail"),
        (lambda: PAIR.assess(PART, ls.Discrete(5, kept=True, repair=0.1)), "simulate"),
        (lambda: PAIR.chain(PART, ls.Static()), "no Markov chain"),
        (lambda: PAIR.simulate(PART, ls.Discrete([1, 2])), "one length"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: ls.Bundle(501, 1).assess(PART, ls.Static()),
        lambda: ls.Bundle(15, 1, "local").assess(PART, ls.Static()),
        lambda: ls.Bundle(10, 1, "local").chain(PART, ls.Discrete(1)),
        lambda: ls.Bundle(500, 1).assess(stats.norm(np.ones(10_000)), ls.Static()),
        lambda: PAIR.simulate(PART, ls.Discrete(10**6)),
        lambda: ls.Bundle(2, stats.norm(1, 0.5)).assess(stats.norm(1.01, 1e-9), ls.Static()),
    ],
)
def test_limits(attempt):
    with pytest.raises(LimitError):
        attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: ls.Bundle(100, 1).assess(PART, ls.Static()),
        lambda: ls.Bundle(9, 1, "local").assess(PART, ls.Static()),
        lambda: ls.Bundle(20, 1).assess(stats.norm(np.ones(2000)), ls.Static()),
        lambda: ls.Bundle(2, stats.norm(1, 0.1)).assess(PART, ls.Static()),
        lambda: PAIR.simulate(PART, ls.Discrete(200), samples=1),
    ],
)
def test_a_small_budget_lowers_every_limit(attempt):
    attempt()
    with budget(1e-3), pytest.raises(LimitError, match="budget"):
        attempt()


def test_a_large_budget_raises_the_limits():
    with budget(4):
        many = ls.Bundle(systems.k_out_of_n(560, 650), 1).assess(lambda load: 0.1, ls.Static())
        assert PAIR.simulate(lambda load: 1.0, ls.Discrete(200_000), samples=1).probability == 1
        sharp = ls.Bundle(1, stats.norm(1, 0.5)).assess(stats.norm(1.01, 0.002), ls.Static())
    assert many.unreliability == pytest.approx(stats.binom.sf(90, 650, 0.1), rel=1e-9)
    assert sharp.reliability == pytest.approx(stats.norm.cdf(0.01 / math.hypot(0.5, 0.002)), 1e-4)
    with pytest.raises(LimitError, match="budget"):
        ls.Bundle(1, stats.norm(1, 0.5)).assess(stats.norm(1.01, 0.002), ls.Static())


@given(
    st.sampled_from(SYSTEMS),
    RULES,
    st.sampled_from([1.0, stats.gumbel_r(0.8, 0.15)]),
    st.floats(0.6, 2.5),
    st.sampled_from([1, 3, 40]),
    st.booleans(),
)
def test_a_chain_that_does_not_warn_is_safe(system, sharing, load, capacity, count, timed):
    def risk(**options):
        mission = ls.Continuous(count, 1, **options) if timed else ls.Discrete(count, **options)
        bundle = ls.Bundle(system, load, sharing)
        return bundle.assess(stats.norm(capacity, 0.2), mission).unreliability

    with warnings.catch_warnings(record=True, action="always") as caught:
        by_chain = risk()
    assert caught or risk(kept=True) <= 1.051 * by_chain + 1e-15


def test_quick_repair_hides_a_collapse_from_the_chain():
    """With p = 0.1 and q = 0.5, one load breaks both with 0.01 in the chain, and in fact 0.09."""
    with pytest.warns(ModelWarning, match=f"{1 - 0.99**5:.3g}, .* {1 - 0.91**5:.3g}"):
        PAIR.assess(lambda load: np.where(load < 1, 0.1, 0.5), ls.Discrete(5, repair=1))


def test_a_chain_that_errs_on_the_safe_side_does_not_warn():
    with warnings.catch_warnings(action="error"):
        found = ls.Bundle(2, 600).assess(ibeam.beam(36.71, 1.21), ls.Discrete(100))
    assert found.reliability < 0.3


def test_a_users_functions_mean_what_they_compute_on_plain_numbers():
    def curve(load):
        load /= 4
        return np.min([load, 0.2]) + 0 * load

    def limit_state(capacity, load):
        load /= 1000
        return np.min([capacity, 2 * capacity]) - load

    assert PAIR.assess(curve, ls.Static()).reliability == pytest.approx(0.875**2 + 0.25 * 0.8)
    part = ls.Component(limit_state, {"capacity": stats.norm(1, 0.2)})
    plain = PAIR.assess(stats.norm(1, 0.2), ls.Static()).unreliability
    assert ls.Bundle(2, 1000).assess(part, ls.Static()).unreliability == pytest.approx(plain)


def test_the_optimiser_asks_about_whole_stacks_under_a_random_load():
    """Far in the tail a stack's answers differ from single ones, which is no reason to part it."""
    sizes, bundle = [], ls.Bundle(systems.k_out_of_n(3, 4), stats.gumbel_r(700, 60))

    def lasting(mean):
        sizes.append(np.size(mean))
        return bundle.assess(stats.norm(mean, 15), ls.Discrete(50, kept=True))

    assert ls.optimise(lambda mean: mean, lasting, {"mean": (150, 3000)}, 0.999).feasible
    assert sizes.count(1) < max(sizes) * 2


def test_rounding_at_the_roots_does_not_stop_calls_on_whole_arrays():
    singles = []

    def bending(depth, steel, load):
        singles.append(np.ndim(depth) == 0)
        return steel * depth**3 * (1 + 2e-16 * singles[-1]) - load  # the last bit differs

    made = {"depth": stats.norm(np.linspace(3, 4, 5), 0.1), "steel": stats.norm(30, 2)}
    ls.Component(bending, made, method="sampling").failure_probability(700)
    assert sum(singles) < 1000


def test_no_times_give_no_answers():
    for mission in ls.Discrete([]), ls.Continuous([], 2):
        assert PAIR.assess(PART, mission).reliability.shape == (0,)


def test_any_real_number_will_do():
    exact = ls.Continuous(Fraction(3), Fraction(1, 2), repair=Fraction(1))
    floats = ls.Continuous(3, 0.5, repair=1)
    assert PAIR.assess(PART, exact).reliability == PAIR.assess(PART, floats).reliability
    assert PAIR.simulate(PART, exact, samples=1e3).samples == 1000
