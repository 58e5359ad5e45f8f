"""Unavailability, against closed forms and against Markov chains written for the purpose."""

import math
from fractions import Fraction

import numpy as np
import pytest
from dft_reference import TIME, event, gate, model, ref, single, x
from scipy import integrate, linalg

from relbook import InputError, LimitError, budget, faulttree
from relbook.faulttree import CommonCause, Event, FaultTree, Gate, PeriodicTest, Repairable

PAIR = "toplevel T; T and A B; A lambda=1 repair=4; B lambda=1 repair=4;"


def one(life):
    return FaultTree(Event("A", lifetime=life))


def by_chain(rate, repair, interval, first, time):
    """Working, failed unseen, under repair. A test moves the second state to the third."""
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    state, now = np.array([1.0, 0, 0]), 0.0
    for test in np.arange(first, time, interval):
        state = state @ linalg.expm(generator * (test - now)) @ [[1, 0, 0], [0, 0, 1], [0, 0, 1]]
        now = test
    return (state @ linalg.expm(generator * (time - now)))[1:].sum()


@pytest.mark.parametrize("repair", [0, 0.002, 0.01, 0.5])
@pytest.mark.parametrize("rate", [1e-9, 0.01, 0.2])
def test_periodic_tests_with_repair(rate, repair):
    times = [0, 10, 30, 31, 130, 455.5, 3000]
    tree = faulttree.parse(single(x("periodic-test", rate, repair, 100, 30, TIME)))
    expected = [by_chain(rate, repair, 100, 30, time) for time in times]
    assert tree.unavailability(times) == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_test_renews_at_once_and_its_own_time_shows_what_it_finds():
    tree = faulttree.parse(single(x("periodic-test", 0.01, 0.1, 0, TIME)))
    assert tree.unavailability(0.25) == pytest.approx(-math.expm1(-5e-4), rel=1e-12)
    assert tree.unavailability(0.1 * np.arange(1, 200)) == pytest.approx(-math.expm1(-1e-3))


def test_glm_and_galileos_repair():
    tree = faulttree.parse(single(x("GLM", 0.3, 2, 6, TIME)))
    assert tree.unavailability(0.2) == pytest.approx(0.25 + 0.05 * math.exp(-1.6), rel=1e-13)
    assert tree.mean_unavailability(2) == pytest.approx(
        0.25 - 0.05 * math.expm1(-16) / 16, rel=1e-10
    )
    pair = faulttree.parse(faulttree.parse(PAIR).to_galileo())
    assert pair.unavailability(Fraction(1, 2)) == pytest.approx((0.2 * math.expm1(-2.5)) ** 2)
    assert pair.importance(100).birnbaum["A"] == pytest.approx(0.2)
    assert pair.unavailability([]).shape == pair.mean_unavailability([]).shape == (0,)
    assert one(Repairable(1e-12, 1)).unavailability(1e-9) == pytest.approx(1e-21, rel=1e-8, abs=0)


@pytest.mark.parametrize(("first", "factor"), [(0, 1 / 3), (500, 5 / 24)])
def test_the_textbook_averages_of_one_out_of_two(first, factor):
    """(λτ)²/3 with tests together, and 5(λτ)²/24 with them staggered."""
    channels = [Event(n, lifetime=PeriodicTest(1e-9, 1000, f)) for n, f in (("A", 0), ("B", first))]
    short, long = FaultTree(Gate("T", "and", channels)).mean_unavailability([1000, 21_000])
    assert (21 * long - short) / 20 == pytest.approx(factor * 1e-12, rel=1e-5, abs=0)


def test_a_quick_repair_is_not_missed_by_the_average():
    """It adds λ/μ to the λτ/2 of the hidden failures, in every interval but the first."""
    tree = one(PeriodicTest(1e-14, 1e4, repair=50))
    assert tree.mean_unavailability(1e5) == pytest.approx(1e-14 * (5e3 + 0.9 / 50), rel=1e-9, abs=0)


def test_repair_beside_a_dynamic_part_and_ageing():
    text = """toplevel T; T or R S W; R lambda=1 repair=3; S csp A B; A lambda=1;
    B lambda=1 dorm=0; W shape=0.5 rate=9;"""

    def down(t):
        return 1 - (0.75 + 0.25 * math.exp(-4 * t)) * (1 + t) * math.exp(-t - math.sqrt(t / 9))

    tree = faulttree.parse(text)
    assert tree.unavailability(0.7) == pytest.approx(down(0.7), rel=1e-12)
    assert tree.mean_unavailability([0, 2]) == pytest.approx([0, integrate.quad(down, 0, 2)[0] / 2])


def test_common_causes_of_tested_events():
    life, q = x("periodic-test", 1e-3, 100, 0, TIME), -math.expm1(-0.05)
    members = x("members", x("basic-event", name="a"), x("basic-event", name="b"))
    parts = members, x("distribution", life), x("factor", 0.1)
    text = model(
        gate("top", x("and", ref(*"ab"))), x("define-CCF-group", *parts, name="g", model="MGL")
    )
    for tree in map(faulttree.parse, (text, text.replace("MGL", "beta-factor"))):
        assert tree.unavailability(250) == pytest.approx(1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2))
        assert tree.mean_unavailability(300) == pytest.approx(tree.mean_unavailability(100))
        assert tree.repaired
    pair = [Event(name, lifetime=PeriodicTest(1e-9, 100)) for name in "ab"]
    tree = FaultTree(Gate("top", "and", pair), [CommonCause("g", pair, 0.1)])
    assert tree.mean_unavailability(100) == pytest.approx(0.1 * 1e-7 / 2, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "text", [PAIR, single(x("mul", 0.5, x("periodic-test", 0.1, 5, 0, TIME)))], ids=["dft", "xml"]
)
def test_what_needs_a_first_failure_is_refused(text):
    tree = faulttree.parse(text)
    asks = tree.unreliability, tree.reliability, tree.simulate, tree.bayesian_network
    for ask in (*asks, lambda _: tree.mttf(), lambda t: tree.discrete_time_network(t, 2)):
        with pytest.raises(InputError, match=r"repaired.*Ask for the unavailability"):
            ask(1)


def test_repair_that_does_not_reach_the_top_event_is_no_obstacle():
    other = event("b", x("GLM", 0, 1, 1, TIME))
    tree = faulttree.parse(single(x("GLM", 0.5, 1, 0, TIME), other))
    assert tree.reliability(1) == pytest.approx(0.5 / math.e)


@pytest.mark.parametrize(
    "gates", ["T pand A B", "T hsp B G; G or A", "T or B; F fdep A B", "T or A B; S seq A B"]
)
def test_repair_under_a_dynamic_gate_is_refused(gates):
    with pytest.raises(InputError, match=r"line 2: 'A' has repair.*static gates alone"):
        faulttree.parse(f"toplevel T; {gates};\nA lambda=1 repair=2; B lambda=1;")


def test_bad_models_of_repair():
    for expression, message in [
        (x("GLM", 2, 1, 1, TIME), "line 3: .*from 0 to 1"),
        (x("periodic-test", *[0.5] * 10, TIME), "line 3: .*11 arguments.*4 or 5.*not modelled"),
        (x("periodic-test", 1, 1, 0, x("div", TIME, 2)), "line 3: .*last argument"),
    ]:
        with pytest.raises(InputError, match=message):
            faulttree.parse(single(expression))
    with pytest.raises(LimitError, match="tests by time"):
        one(PeriodicTest(1e-3, 1e-9)).mean_unavailability(1e9)


def staggered(count):
    lives = (PeriodicTest(1e-3, 100, 100 * i / count) for i in range(count))
    return FaultTree(Gate("T", "or", [Event(f"E{i}", lifetime=v) for i, v in enumerate(lives)]))


def test_many_means_in_any_order_against_a_closed_form():
    """Between two tests, the reliability of a series is one exponential."""
    tests, ends = np.arange(400) * 2.5, [1000, 0, 2.5, 500, 1000]
    ages = np.where(
        tests[:, None] < tests[:40], tests[:, None], (tests[:, None] - tests[:40]) % 100
    )
    down = 1 + np.exp(-1e-3 * ages.sum(axis=1)) * math.expm1(-0.1) / 0.1
    expected = [down[: int(end / 2.5)].mean() if end else 0 for end in ends]
    assert staggered(40).mean_unavailability(ends) == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_mean_is_under_the_limit_on_work():
    tree = staggered(100)
    tree.unavailability(1)
    with budget(1e-3), pytest.raises(LimitError, match=r"Averaging.*shorter time.*budget"):
        tree.mean_unavailability(1e4)


def test_wear_that_starts_late_is_not_missed_by_the_average():
    late = one(faulttree.Weibull(1, 1, shift=999))
    assert late.mean_unavailability(1000) == pytest.approx(math.exp(-1) / 1000, rel=1e-9)


def function(rate=2e-4):
    channels = [Event(name, lifetime=PeriodicTest(rate, 500, repair=0.1)) for name in "AB"]
    pumps = Gate("P", "spare", [Event("main", 1e-4), Event("standby", 2e-4, dormancy=0.1)])
    top = Gate("T", "or", [Gate("V", "and", channels), pumps])
    return FaultTree(top, [CommonCause("G", channels, 0.05)])


def test_importance_of_the_mean_against_parts_made_perfect_or_failed():
    tree = function()
    mean, found = tree.mean_unavailability(1200), tree.importance(1200, average=True)
    assert (found.average, found.unreliability) == (True, pytest.approx(mean, rel=1e-9))
    plain = FaultTree(
        "T", [*tree.events.values(), *(g.over(g.children) for g in tree.gates.values())]
    )
    plain = plain.with_elements(Gate("U", "or", ["T", "G"]), top="U")
    for name in tree.events:
        best, worst = (
            plain.with_elements(Event(name, probability=p)).mean_unavailability(1200)
            for p in (0, 1)
        )
        assert found.removable[name] == pytest.approx(1 - best / mean, rel=1e-7), name
        if name in "ABG":
            assert found.birnbaum[name] == pytest.approx(worst - best, rel=1e-7)
            assert found.risk_achievement[name] == pytest.approx(worst / mean, rel=1e-7)
            assert found.risk_reduction[name] == pytest.approx(mean / best, rel=1e-7)


def test_uncertainty_of_the_mean_is_the_mean_of_each_draw():
    rates = [1e-6, 2e-4, 5e-2]
    found = function().uncertainty([300, 1200], {("A", "B"): rates}, average=True)
    expected = [function(rate).mean_unavailability([300, 1200]) for rate in rates]
    assert found.values == pytest.approx(np.array(expected), rel=1e-7, abs=0)
    shares = [function(rate).importance(1200, average=True).removable["main"] for rate in rates]
    assert found.importance("removable")["main"] == pytest.approx(shares, rel=1e-6)


def test_what_is_not_modelled_about_tests_is_named():
    tree = faulttree.parse(single(x("periodic-test", 0.1, x("uniform-deviate", 1, 2), 0, TIME)))
    with pytest.raises(InputError, match="times of some tests are uncertain"):
        tree.uncertainty(5, average=True)
    pair = [Event(n, lifetime=PeriodicTest(1e-3, 10, first)) for n, first in (("A", 0), ("B", 5))]
    with pytest.raises(InputError, match=r"staggered tests.*not modelled.*Instead"):
        FaultTree(Gate("T", "and", pair), [CommonCause("G", pair, 0.1)])
