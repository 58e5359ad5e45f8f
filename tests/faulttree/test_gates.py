"""What each gate means, against closed forms. Rates are 1 and the time is 1 unless stated."""

import math
import warnings
from math import exp

import numpy as np
import pytest
from scipy import stats

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree import CommonCause, Event, FaultTree, Gate, Lognormal, Weibull

X = exp(-1)
Q, COLD = 1 - X, 1 - 2 * X
FIRST_OF_THREE = (1 - X**3) / 3


def tree(text, **events):
    """Galileo text under T. A to E are events of rate 1, with any other attributes given."""
    words = text.replace(";", " ").split()
    attributes = {name: "lambda=1" for name in "ABCDE" if name in words} | events
    return faulttree.parse(
        f"toplevel T; {text};" + "".join(f"{n} {a};" for n, a in attributes.items())
    )


IDLE = "lambda=1 dorm=0"
MEANINGS = {
    "and": ("T and A B", {}, Q**2),
    "vote": ("T 2of3 A B C", {}, 3 * Q**2 - 2 * Q**3),
    "a child listed twice": ("T vot2 A A B", {}, Q),
    "cold spare": ("T wsp A B", {"B": IDLE}, COLD),
    "warm spare": ("T wsp A B", {"B": "lambda=1 dorm=0.5"}, Q - 2 * X * (1 - X**0.5)),
    "a primary is never idle": ("T wsp A B", {"A": IDLE, "B": "lambda=1 dorm=1"}, Q**2),
    "spare module wakes whole": ("T wsp A M; M or B C", {"B": IDLE, "C": IDLE}, Q**2),
    "nested spare wakes": ("T wsp A S; S wsp B C", {"B": IDLE, "C": IDLE}, 1 - 2.5 * X),
    "nested primary": ("T wsp S C; S wsp A B", {"B": IDLE, "C": IDLE}, 1 - 2.5 * X),
    "shared spare": ("T or L R; L wsp A C; R wsp B C", {"C": IDLE}, 1 - 3 * X**2),
    "a gate off the tree competes": ("T wsp A C; R wsp B C", {"C": IDLE}, Q**2),
    "pand": ("T pand A B C", {}, Q**3 / 6),
    "por": ("T por A B", {}, (1 - X**2) / 2),
    "inclusive por": ("T por L R; L or A B; R or A C", {}, 2 * FIRST_OF_THREE),
    "exclusive por": ("T por-excl L R; L or A B; R or A C", {}, FIRST_OF_THREE),
    "inclusive pand": ("T pand A A", {}, Q),
    "exclusive pand": ("T pand-excl A A", {}, 0),
    "trigger fails before its dependent": ("T pand A B; F fdep A B", {}, (1 - X**2) / 2),
    "dependent cannot come first": ("T pand B A; F fdep A B", {}, Q**2 / 2),
    "idle dependents fail too": ("T wsp A B; F fdep A B", {"B": IDLE}, Q),
    "pdep draws once": ("T and B C; F pdep=0.3 A B C", {"B": "lambda=0", "C": "lambda=0"}, 0.3 * Q),
    "cycle of dependencies": ("T and A B; F fdep A B; G fdep B A", {}, 1 - X**2),
    "seq": ("T and B; S seq A B", {}, COLD),
    "an event cannot release itself": ("T or A; G or A B; S seq G A", {}, COLD),
    "gates in a seq may fail together": ("T or A; G or A B; H or A C; S seq G H", {}, Q),
    "mutex": ("T or A; M mutex A B", {}, (1 - X**2) / 2),
    "blocked dependency fires later": ("T or B; S seq A B; F fdep C B", {"B": "lambda=0"}, Q**2),
    "constraints as children are dropped": ("T and A S; S seq A B", {}, Q),
    "an OR of constraints never fails": ("T or A G; G or F; F fdep B A", {}, 1 - X**2),
    "nor does an AND of them": ("T or A G; G and F; F fdep B A", {}, 1 - X**2),
    "all of n drops its constraints": ("T 3of3 A B S; S seq A C", {}, Q**2),
    "a trigger ends an Erlang life": (
        "T or A; F fdep B A",
        {"A": "lambda=1 phases=2"},
        1 - 2 * X**2,
    ),
    "a fail-safe spare is claimed": ("T wsp A P; P por B C", {}, Q * (1 - X**2) / 2),
    "prob in a cold spare": ("T wsp A B", {"B": "prob=0.4 dorm=0"}, 0.4 * Q),
    "prob behind a seq": ("T or B; S seq A B", {"B": "prob=0.4"}, 0.4 * Q),
    "Erlang spare": ("T wsp A B", {"B": "lambda=1 phases=2 dorm=0"}, 1 - 2.5 * X),
    "Weibull of shape 1 is exponential": ("T pand A B", {"B": "shape=1 rate=1"}, Q**2 / 2),
    "hot Weibull spare is static": (
        "T wsp A B",
        {"B": "shape=2 rate=2 dorm=1"},
        Q * (1 - exp(-0.25)),
    ),
}


@pytest.mark.parametrize(("text", "events", "expected"), MEANINGS.values(), ids=MEANINGS)
def test_meaning(text, events, expected):
    with warnings.catch_warnings(action="error"):
        model = tree(text, **events)
        assert model.unreliability(1.0) == pytest.approx(expected, rel=1e-12, abs=0)
    assert model.reliability(1.0) == pytest.approx(1 - expected, rel=1e-12)


def test_top_event_may_be_a_single_event():
    model = faulttree.parse("toplevel A; A lambda=2;")
    assert model.unreliability(1) == pytest.approx(1 - X**2)
    assert model.mttf() == pytest.approx(0.5)
    assert model.cut_sets() == [("A",)]


def test_a_spare_that_the_top_also_reads_is_active_with_a_warning():
    with pytest.warns(ModelWarning, match="active from the start"):
        model = tree("T and S B; S wsp A B", B=IDLE)
    assert model.unreliability(1) == pytest.approx(Q**2)


def test_an_event_cannot_release_itself_in_the_simulator_or_the_network():
    model = tree("T or A; G or A B; S seq G A")
    assert model.bayesian_network(1).unreliability() == pytest.approx(COLD)
    low, high = model.simulate(1, samples=5000).interval(1 - 1e-9)
    assert low < COLD < high < Q


@pytest.mark.parametrize(("first", "expected"), [("L", 0), ("R", Q)])
def test_gates_that_claim_a_spare_at_once_get_a_warning(first, expected):
    gates = sorted(["L wsp G C", "R wsp A C"], key=lambda gate: gate[0] != first)
    text = f"{'; '.join(gates)}; G or A B; T or L U; U and A D"
    with pytest.warns(ModelWarning, match=f"claim one spare at once.*'{first}' gets it"):
        model = tree(text, B="lambda=0", C="lambda=0", D="lambda=0")
    assert model.unreliability(1) == pytest.approx(expected)


def test_a_spare_gate_does_not_join_its_parents_into_one_module():
    model = tree("T wsp A M; M or S; S wsp B; G or S C; F fdep C A", B=IDLE, C=IDLE)
    assert model.dormant == {"S", "B"}


@pytest.mark.parametrize(("order", "expected"), [("A B", Q), ("B A", 0)])
def test_dependents_fail_in_file_order_with_a_warning(order, expected):
    model = tree(f"T pand A B; F fdep C {order}", A="lambda=0", B="lambda=0")
    with pytest.warns(ModelWarning, match="order can change the answer"):
        assert model.unreliability(1) == pytest.approx(expected)


def test_order_is_questioned_even_if_its_reverse_gives_the_same():
    never = dict.fromkeys("ABC", "lambda=0")
    with pytest.warns(ModelWarning, match="order can change"):
        assert tree("T pand A B C; F fdep D B A C", **never).unreliability(1) == 0


def test_order_is_questioned_where_the_first_dependent_settles_the_top_event():
    with pytest.warns(ModelWarning, match="order can change"):
        model = tree("T por A B; F fdep C A B", A="lambda=0", B="lambda=0")
        assert model.unreliability(1) == pytest.approx(Q)


def test_no_warning_where_the_order_makes_no_difference():
    with warnings.catch_warnings(action="error"):
        model = tree("T and L R; L wsp A C; R wsp B C; F fdep D A B", C=IDLE)
        assert 0 < model.unreliability(1) < 1


@pytest.mark.parametrize(
    ("text", "events", "expected"),
    [
        ("T wsp A B", {"B": "lambda=1 dorm=0.5"}, 5 / 3),
        ("T or S C; S wsp A B", {"B": IDLE}, 3 / 4),
        ("T and A B", {"A": "lambda=1e9", "B": "lambda=1e-9"}, 1e9),
        ("T or A B", {"B": "prob=0.25"}, 0.75),
        ("T or A B", {"B": "prob=1"}, 0),
        ("T and A B", {"B": "prob=0.999"}, math.inf),
        ("T and A", {"A": "lambda=0"}, math.inf),
        ("T pand A B", {}, math.inf),
        ("T and P C; P pand A B", {}, math.inf),
        ("T or P C; P por A B", {}, 2 / 3),
        ("T or A", {"A": "lambda=2 phases=100"}, 50),
        ("T or A", {"A": "shape=0.3 rate=7"}, 7 * math.gamma(1 + 1 / 0.3)),
        ("T or A", {"A": "shape=40 rate=1e-7"}, 1e-7 * math.gamma(1.025)),
        ("T or A", {"A": "mean=1 stddev=3"}, exp(5.5)),
    ],
)
def test_mttf(text, events, expected):
    assert tree(text, **events).mttf() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "lifetime", [stats.uniform(2, 3), stats.pareto(1.5), stats.Uniform(a=0.0, b=7.0)], ids=range(3)
)
def test_scipy_lifetimes_are_exact_under_static_gates(lifetime):
    model = FaultTree(Gate("T", "or", [Event("A", lifetime=lifetime)]))
    assert model.unreliability(3) == pytest.approx(lifetime.cdf(3))
    assert model.mttf() == pytest.approx(lifetime.mean(), rel=1e-8)


def test_other_lifetimes_beside_a_dynamic_part_stay_exact():
    model = tree("T or L R; L and S D; R and S E; S wsp A B", B=IDLE, D="shape=2 rate=2")
    assert model.unreliability(1) == pytest.approx(COLD * (1 - exp(-0.25) * X))


def test_other_lifetimes_inside_a_dynamic_part_point_to_simulation():
    with pytest.raises(LimitError, match=r"line 1: 'B' .*tree\.simulate"):
        tree("T pand A B", B="mean=0 stddev=1").unreliability(1)


def test_negating_gates_above_a_dynamic_part():
    pair = Gate("S", "spare", [Event("A", 1), Event("B", 1, dormancy=0)])
    model = FaultTree(Gate("T", "and", ["A", Gate("N", "not", [pair])]))
    assert model.unreliability(1) == pytest.approx(X)
    with pytest.raises(InputError, match="come and go"):
        model.mttf()
    with pytest.raises(InputError, match="stay failed"):
        FaultTree(Gate("T", "pand", [Gate("N", "not", [Event("A", 1)]), Event("B", 1)]))


def test_beta_factor_splits_a_rate():
    twins = [Event("A", 1), Event("B", 1, dormancy=0)]
    model = FaultTree(Gate("T", "spare", twins), [CommonCause("both", twins, 0.1)])
    assert model.reliability(1) == pytest.approx(exp(-0.1) * exp(-0.9) * 1.9)
    assert model.diagnose(1, top_failed=None).posterior["A"] == pytest.approx(Q)
    assert faulttree.parse(model.to_galileo()).reliability(1) == pytest.approx(model.reliability(1))


@pytest.mark.parametrize(
    ("split", "own", "common"),
    [
        ("rate", 1 - exp(-0.2), 1 - exp(-0.05)),
        ("probability", 0.8 * (1 - exp(-0.25)), 0.2 * (1 - exp(-0.25))),
    ],
)
def test_beta_factor_on_weibull_lifetimes(split, own, common):
    twins = [Event(name, lifetime=Weibull(2, 2)) for name in "AB"]
    model = FaultTree(Gate("T", "and", twins), [CommonCause("both", ["A", "B"], 0.2, split=split)])
    assert model.unreliability(1) == pytest.approx(common + (1 - common) * own**2)
    assert model.cut_sets() == [("both",), ("A", "B")]


def test_cut_sets_and_systems_need_a_static_tree():
    static = tree("T and S C; S wsp A B; F fdep D A B")
    assert sorted(map(sorted, static.cut_sets())) == [["A", "B", "C"], ["C", "D"]]
    assert static.cut_set_orders() == {2: 1, 3: 1}
    assert static.to_system().unreliability(dict.fromkeys("ABCD", Q)) == pytest.approx(
        static.unreliability(1)
    )
    for text, kind in [("T pand A B", "pand"), ("T and A B; S seq A B", "seq")]:
        with pytest.raises(InputError, match=f"with the {kind} gate"):
            tree(text).count_cut_sets()


def test_a_probability_does_not_wait_for_cut_sets():
    groups = [Gate(f"G{i}", "or", [Event(f"{c}{i}", 1) for c in "abc"]) for i in range(200)]
    model = FaultTree(Gate("T", "and", groups))
    assert model.unreliability(1) == pytest.approx((1 - X**3) ** 200)
    assert model.count_cut_sets() == 3**200


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Event("A"), "exactly one"),
        (lambda: Event("A", 1, probability=0.5), "exactly one"),
        (lambda: Event("A", -1), "rate of 'A'"),
        (lambda: Event("A", math.nan), "rate of 'A'"),
        (lambda: Event("A", "1"), "rate of 'A'"),
        (lambda: Event("A", 10**400), "rate of 'A'"),
        (lambda: Event("A", probability=1.1), "from 0 to 1"),
        (lambda: Event("A", 1, dormancy=-0.1), "dormancy"),
        (lambda: Event("A", 1, phases=1.5), "whole number"),
        (lambda: Event("A", lifetime=stats.norm()), "no negative values"),
        (lambda: Event("A", lifetime=3), "scipy distribution"),
        (lambda: Event(" ", 1), "not blank"),
        (lambda: Weibull(0, 1), "above 0"),
        (lambda: Lognormal(0, -1), "standard deviation"),
        (lambda: Gate("G", "adn", ["A"]), "Did you mean 'and'"),
        (lambda: Gate("G", "and", "AB"), "must be a list"),
        (lambda: Gate("G", "and", []), "no children"),
        (lambda: Gate("G", "vote", ["A", "B"], k=3), "from 1 to 2"),
        (lambda: Gate("G", "or", ["A"], k=1), "only a 'vote'"),
        (lambda: Gate("G", "fdep", ["A"]), "at least one dependent"),
        (lambda: FaultTree(Gate("G", "or", [Event("A", 1), Event("A", 2)])), "defined twice"),
        (lambda: FaultTree("T", [1]), "not an Event"),
        (lambda: CommonCause("C", ["A", "B"], 1.2), "from 0 to 1"),
        (
            lambda: tree("T or A B", B="lambda=2").with_elements(CommonCause("C", ["A", "B"], 0.1)),
            "differ",
        ),
        (lambda: tree("T or A").unreliability(-1), "at least 0"),
        (lambda: tree("T or A").unreliability([1, np.nan]), "finite"),
        (lambda: tree("T or A").unreliability("soon"), "must be a number"),
        (lambda: tree("T or A").importance([1, 2]), "one number"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
