import math
import pickle
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems

from relbook import InputError, LimitError, ModelWarning, fuzzy, systems
from relbook.fuzzy import FailureRate, IntuitionisticNumber, Trapezoid

NAMES = "abcd"
unit = st.floats(0, 1)
numbers = st.builds(
    lambda corners, mu, rest: IntuitionisticNumber(*sorted(corners), mu, rest * (1 - mu)),
    st.lists(unit, min_size=3, max_size=3),
    st.floats(0.05, 1),
    unit,
)
tables = st.fixed_dictionaries(dict.fromkeys(NAMES, numbers))
PUMP = IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)


@given(random_systems(NAMES), tables, unit, st.booleans())
def test_a_cut_is_the_range_over_all_corners(system, parts, share, upper):
    result = fuzzy.reliability(system, parts)
    level = share * (result.membership + upper * result.hesitation)
    box = []
    for name in system.components:
        n = parts[name]
        up = level / (1 - n.non_membership if upper else n.membership)
        box.append((n.low + up * (n.mode - n.low), n.high - up * (n.high - n.mode)))
    tried = [
        brute_reliability(system, dict(zip(system.components, corner, strict=True)))
        for corner in product(*box)
    ]
    assert result.cut(level, upper) == pytest.approx((min(tried), max(tried)), abs=1e-12)
    failure = fuzzy.unreliability(system, reliabilities=parts).cut(level, upper)
    assert failure == pytest.approx((1 - max(tried), 1 - min(tried)), abs=1e-12)


def test_grades_are_the_extension_principle_on_a_grid():
    other = IntuitionisticNumber(0.5, 0.8, 0.9, 0.5, 0.3)
    y, x = np.linspace(0.21, 0.8, 13), np.linspace(0.4, 0.9, 50_001)
    found = fuzzy.reliability("series(a, b)", {"a": PUMP, "b": other}).grades(y)
    for ours, a, b in zip(found, PUMP.grades(x), other.grades(y[:, None] / x), strict=True):
        assert ours == pytest.approx(np.minimum(a, b).max(axis=1), abs=1e-4)
    assert fuzzy.reliability("a", PUMP).grades([0.1, 0.7, 1])[0].tolist() == [0, 0.8, 0]


@given(random_systems(NAMES), tables)
def test_cuts_are_nested_and_inside_the_upper_ones(system, parts):
    result = fuzzy.reliability(system, parts)
    levels = np.linspace(0, result.membership, 6)
    (low, high), (lower, higher) = result.cut(levels), result.cut(levels, upper=True)
    assert np.all(np.diff(np.r_[low, high[::-1]]) >= -1e-14)
    assert np.all(lower <= low + 1e-14) and np.all(high <= higher + 1e-14)
    assert low[-1] - 1e-14 <= result.triangle().mode <= high[-1] + 1e-14


@given(random_systems(NAMES), st.fixed_dictionaries(dict.fromkeys(NAMES, unit)), unit)
def test_without_uncertainty_the_answer_is_crisp(system, p, level):
    crisp = pytest.approx([brute_reliability(system, p)] * 2, abs=1e-12)
    points = {name: IntuitionisticNumber(x, x, x) for name, x in p.items()}
    assert fuzzy.reliability(system, points).cut(level) == crisp
    assert fuzzy.reliability(system, p).cut(level) == crisp


@given(tables)
def test_the_printed_rule_is_the_papers_product_and_complement(parts):
    a, b, c, d = (parts[name] for name in NAMES)
    for structure, expected in {
        "series(a, b, c, d)": a * b * c * d,
        "parallel(a, b, c, d)": ~(~a * ~b * ~c * ~d),
        "series(a, parallel(b, series(c, d)))": a * ~(~b * ~(c * d)),
    }.items():
        found = fuzzy.reliability(structure, parts).triangle("printed")
        assert vars(found) == pytest.approx(vars(expected), abs=1e-14)
        found = fuzzy.unreliability(structure, reliabilities=parts).triangle("printed")
        assert vars(found) == pytest.approx(vars(~expected), abs=1e-14)


@given(random_systems(NAMES), tables)
def test_no_rule_creates_hesitation(system, parts):
    sure = {
        k: IntuitionisticNumber(0, 0.5, 1, n.membership, 1 - n.membership) for k, n in parts.items()
    }
    result = fuzzy.reliability(system, sure)
    assert result.triangle().hesitation == result.triangle("printed").hesitation == 0


def test_a_shared_component_counts_once():
    shared = fuzzy.reliability("parallel(series(a, b), series(a, c), series(b, c))", PUMP)
    assert shared.triangle().mode == pytest.approx(3 * 0.7**2 - 2 * 0.7**3)


def test_rates_over_time():
    rate = IntuitionisticNumber(1e-4, 2e-4, 4e-4, 0.8, 0.1)
    parts = {
        "a": FailureRate(rate),
        "b": FailureRate(rate, shape=2),
        "c": Trapezoid(0.6, 0.8, 0.9, 1),
    }
    t = np.array([0, 500, 5000, 1e300])
    low, high = fuzzy.reliability("series(a, b, c)", parts, t).cut(np.array([[0], [0.4]]))
    t[-1] = 1e100
    assert low[1] == pytest.approx(0.68 * np.exp(-3e-4 * t - (3e-4 * t) ** 2))
    assert high[1] == pytest.approx(0.96 * np.exp(-1.5e-4 * t - (1.5e-4 * t) ** 2))
    assert high[0] == pytest.approx(np.exp(-1e-4 * t - (1e-4 * t) ** 2))


def test_unreliability_keeps_its_digits():
    rate = FailureRate(IntuitionisticNumber(1e-12, 2e-12, 5e-12))
    found = fuzzy.unreliability(systems.parallel(3), rate, 10).cut(0.5)
    exact = [float((-mpmath.expm1(-10 * mpmath.mpf(x))) ** 3) for x in (1.5e-12, 3.5e-12)]
    assert found == pytest.approx(exact, rel=1e-12, abs=0)


def test_a_large_system():
    found = fuzzy.reliability(systems.k_out_of_n(140, 200), PUMP).cut(0.4)
    tail = [
        sum(math.comb(200, i) * p**i * (1 - p) ** (200 - i) for i in range(140, 201))
        for p in (0.55, 0.8)
    ]
    assert found == pytest.approx(tail, rel=1e-10)


def test_narrowing_by_hand():
    parts = {"a": PUMP, "b": IntuitionisticNumber(0.5, 0.8, 0.9), "c": 0.5}
    found = fuzzy.reliability("series(a, b, c)", parts).narrowing()
    assert found == pytest.approx({"a": 1 - 0.28 / 0.61, "b": 1 - 0.4 / 0.61, "c": 0})
    assert fuzzy.reliability("a", 0.5).narrowing() == {"a": 0}


@given(random_systems(NAMES), tables, unit, unit, unit, unit)
def test_more_doubt_never_makes_a_part_less_worth_testing(system, parts, level, keep, down, up):
    name = system.components[0]
    old = parts[name]
    doubted = replace(old, membership=keep * old.membership)
    wider = replace(doubted, low=down * old.low, high=min(1, old.high + up * (1 - old.high)))
    result = fuzzy.reliability(system, parts)
    before = result.narrowing(level)
    assert fuzzy.reliability(system, parts | {name: doubted}).narrowing(level) == before

    plain = {key: replace(each, membership=1, non_membership=0) for key, each in parts.items()}
    assume(np.ptp(fuzzy.reliability(system, plain).cut(level)) > 1e-6)  # more than rounding noise
    after = fuzzy.reliability(system, parts | {name: wider}).narrowing(level)
    assert after[name] >= before[name] - 1e-8
    for other in before:
        assert before[name] <= before[other] + 1e-8 or after[name] >= after[other] - 1e-8


@given(random_systems(NAMES), tables, tables, st.sets(st.sampled_from(NAMES)), unit)
def test_doubt_never_improves_what_a_report_leads_with(system, parts, doubts, rates, level):
    """Doubt is a lower membership, a higher non-membership or a wider triangle, in any parts."""

    def doubted(old, by):
        mu = old.membership * by.membership
        u = old.non_membership + by.non_membership * old.hesitation
        high = min(1, old.high + by.high * (1 - old.high))
        return IntuitionisticNumber(by.low * old.low, old.mode, high, mu, u)

    def result(numbers):
        given = {name: FailureRate(n, 2) if name in rates else n for name, n in numbers.items()}
        return fuzzy.reliability(system, given, 1.5)

    before, after = result(parts), result({n: doubted(parts[n], doubts[n]) for n in NAMES})
    levels = [0, level, 1]  # the full range, the inner range and the most plausible value
    (low, high), (lower, higher) = before.normalised().cut(levels), after.normalised().cut(levels)
    assert np.all(lower <= low + 1e-14) and np.all(high <= higher + 1e-14)
    assert (low[0], high[0]) == pytest.approx(before.cut(0), rel=1e-12, abs=0)
    assert (lower[2], higher[2]) == pytest.approx([before.triangle().mode] * 2, abs=1e-14)
    assert after.membership <= before.membership and after.non_membership >= before.non_membership


def test_a_fixed_level_mistakes_doubt_for_precision_and_a_normalised_one_does_not():
    sure, unsure = (fuzzy.reliability("a", replace(PUMP, membership=mu)) for mu in (0.8, 0.5))
    assert (sure.cut(0.4)[0], unsure.cut(0.4)[0]) == pytest.approx((0.55, 0.64))
    assert sure.normalised().cut(0.4) == unsure.normalised().cut(0.4) == pytest.approx((0.52, 0.82))


@pytest.mark.parametrize("header", ["quantity", "Qty"])
def test_a_quantity_is_that_many_parts_in_series(tmp_path, header):
    (tmp_path / "parts.csv").write_text(
        f"part,low,mode,high,rate_low,rate_mode,rate_high,shape,membership,{header}\n"
        "seal,0,0.95,1,,,,,0.7,3\nfan,,,,1e-4,2e-4,5e-4,2,0.9,2\npipe,0.6,0.8,0.9,,,,,1,\n"
    )
    parts = fuzzy.read_components(tmp_path / "parts.csv")
    seal = IntuitionisticNumber(0, 0.95, 1, 0.7, 0.3)
    fan = FailureRate(IntuitionisticNumber(1e-4, 2e-4, 5e-4, 0.9, 0.1), 2)
    apart = dict.fromkeys("abc", seal) | dict.fromkeys("de", fan) | {"pipe": parts["pipe"]}
    levels = [0, 0.3, 0.7]
    for way in ("reliabilities", "failure_probabilities"):
        found = fuzzy.reliability("parallel(seal, fan, pipe)", time=900, **{way: parts})
        spelt = "parallel(series(a, b, c), series(d, e), pipe)"
        right = fuzzy.reliability(spelt, time=900, **{way: apart})
        np.testing.assert_allclose(found.cut(levels), right.cut(levels), rtol=1e-13)


def test_a_row_with_a_quantity_is_a_number_or_a_rate_for_all_its_parts(tmp_path):
    table = "part,low,mode,high,rate_low,rate_mode,rate_high,shape,membership,qty\n"
    (tmp_path / "parts.csv").write_text(table + "seal,0.5,0.8,1,,,,,0.5,3\nfan,,,,1,2,5,2,1,9\n")
    seal, fan = pickle.loads(pickle.dumps(fuzzy.read_components(tmp_path / "parts.csv"))).values()
    assert isinstance(seal, IntuitionisticNumber) and isinstance(fan, FailureRate)
    assert list(vars(seal).values()) == pytest.approx([0.125, 0.512, 1, 0.5, 0.5])
    assert seal.cut(0.25) == pytest.approx((0.65**3, 0.9**3))
    assert seal.grades(0.65**3) == pytest.approx((0.25, 0.25))
    assert (fan.rate, fan.shape) == (IntuitionisticNumber(3, 6, 15), 2)
    assert (seal.each.mode, seal.quantity, fan.each.rate.mode, fan.quantity) == (0.8, 3, 2, 9)
    (tmp_path / "parts.csv").write_text(table + "fan,,,,1,2,5,0.01,1,5000\n")
    with pytest.raises(InputError, match="At this shape, a quantity"):
        fuzzy.read_components(tmp_path / "parts.csv")


def test_many_like_parts_keep_the_digits_of_a_rare_failure(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "part,rate low,rate mode,rate high,qty\na,0,1e-20,3e-20,500"
    )
    found = fuzzy.unreliability("a", fuzzy.read_components(tmp_path / "parts.csv"), 10)
    assert found.cut(0) == pytest.approx((0, 1.5e-16), rel=1e-12, abs=0)


def test_a_doubtful_part_with_no_spare_still_leads():
    parts = {"seal": IntuitionisticNumber(0.6, 0.9, 0.95, 0.3, 0.1), "a": PUMP, "b": PUMP}
    found = fuzzy.reliability("series(seal, parallel(a, b))", parts).narrowing(0.3)
    low, high = 1 - 0.51**2, 1 - 0.16**2
    assert found["seal"] == pytest.approx(1 - 0.9 * (high - low) / (0.935 * high - 0.69 * low))
    assert max(found, key=found.get) == "seal"


def test_the_printed_grades_may_come_from_different_paths():
    parts = {"a": replace(PUMP, membership=0.6, non_membership=0.4)}
    parts["b"] = replace(PUMP, membership=0.5, non_membership=0)
    assert repr(fuzzy.reliability("parallel(a, b)", parts).triangle("printed")).endswith("0.6, 0>")


@given(random_systems(NAMES), tables, unit)
def test_failure_probabilities_are_the_same_opinions_in_other_words(system, parts, share):
    mirrored = {
        name: replace(n, low=1 - n.high, mode=1 - n.mode, high=1 - n.low)
        for name, n in parts.items()
    }
    for call in (fuzzy.reliability, fuzzy.unreliability):
        one, other = call(system, reliabilities=parts), call(system, failure_probabilities=mirrored)
        level = share * one.membership
        assert other.cut(level) == pytest.approx(one.cut(level), abs=1e-12)
        assert (other.membership, other.hesitation) == (one.membership, one.hesitation)


def test_tiny_failure_probabilities_keep_their_digits():
    rare = IntuitionisticNumber(1e-20, 2e-20, 4e-20)
    found = fuzzy.unreliability("series(a, b)", failure_probabilities=rare)
    assert found.cut(0.5) == pytest.approx((3e-20, 6e-20), rel=1e-12, abs=0)
    assert fuzzy.defuzzify(found) == pytest.approx(14e-20 / 3, rel=1e-12, abs=0)
    assert fuzzy.defuzzify(found, "left-right") == pytest.approx(6e-20, rel=1e-12, abs=0)


@pytest.mark.parametrize("given", [0.03, {"a": 0.03, "b": FailureRate(0.0)}, {"a": 0.03, "b": 1}])
def test_reliabilities_that_look_like_failure_probabilities(given):
    with pytest.warns(ModelWarning, match="0.03 is read as the reliability of 'a'"):
        found = fuzzy.unreliability("series(a, b)", given, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fuzzy.unreliability("series(a, b)", reliabilities=given, time=1).cut(0) == found.cut(
            0
        )
        fuzzy.unreliability("series(a, b)", PUMP)
        fuzzy.unreliability("series(a, b)", FailureRate(1e-3), 1e6)
    assert found.cut(0)[0] >= 0.97


@pytest.mark.parametrize("method", ["area", "centroid", "left-right"])
@pytest.mark.parametrize(
    "corners", [(0.34, 0.44, 0.5, 0.6), (0, 0, 0.1, 0.2), (0.8, 0.9, 1, 1), (0.6,) * 4, (0,) * 4]
)
def test_defuzzifying_one_component_gives_the_closed_form(method, corners):
    number = Trapezoid(*corners)
    found = fuzzy.defuzzify(fuzzy.reliability("a", number), method)
    assert found == pytest.approx(fuzzy.defuzzify(number, method), rel=1e-12, abs=0)


def test_defuzzifying_a_system_follows_the_definitions():
    other = IntuitionisticNumber(0.5, 0.8, 0.9, 0.5, 0.3)
    parts = {"a": PUMP, "b": other, "c": PUMP, "d": 0.5}
    result = fuzzy.reliability("series(a, b, parallel(c, d))", parts)
    x, step = np.linspace(0, 1, 20_001, retstep=True)
    mu = result.grades(x)[0] / 0.5
    y = mu @ mu / 2 / mu.sum()
    first, last = np.flatnonzero(mu >= y)[[0, -1]]
    expected = {
        None: x @ mu / mu.sum(),
        "left-right": (np.minimum(mu, x).max() + 1 - np.minimum(mu, 1 - x).max()) / 2,
        "area": y * x[first] + mu[last:].sum() * step,
    }
    for method, value in expected.items():
        assert fuzzy.defuzzify(result, method) == pytest.approx(value, abs=1e-4), method
    assert fuzzy.defuzzify(PUMP) == pytest.approx(2 / 3)


@pytest.mark.parametrize("time", [1, 1e3, 1e6])
def test_the_centroid_of_a_steep_flank(time):
    """The cut at α is [exp(−(2 − α) t), exp(−α t)], which integrates in closed form."""
    result = fuzzy.reliability("a", FailureRate(IntuitionisticNumber(0, 1, 2)), time)
    assert fuzzy.defuzzify(result) == pytest.approx((1 + math.exp(-time)) ** 2 / 4, rel=1e-5)


@pytest.mark.parametrize("method", ["area", "centroid", "left-right"])
def test_defuzzifying_gives_a_number_for_each_time(method):
    def at(time):
        motor = FailureRate(IntuitionisticNumber(1e-4, 2e-4, 4e-4, 0.7))
        return fuzzy.defuzzify(fuzzy.reliability("parallel(a, b)", motor, time), method)

    assert at([0, 1e3, 1e4]) == pytest.approx([at(0), at(1e3), at(1e4)], rel=1e-12)
    assert at([]).shape == (0,)


def test_any_real_number_will_do():
    number = IntuitionisticNumber(Fraction(2, 5), Fraction(7, 10), np.float32(1), Fraction(4, 5))
    found = fuzzy.reliability("series(a, b)", {"a": number, "b": Fraction(1, 2)}, Fraction(1))
    assert found.cut(Fraction(2, 5)) == pytest.approx((0.275, 0.425))


def test_a_static_fault_tree_is_a_system(tmp_path):
    from relbook import faulttree

    (path := tmp_path / "t.dft").write_text("toplevel T; T and a b; a lambda=1; b lambda=1;")
    found = fuzzy.reliability(faulttree.read(path), PUMP).triangle()
    assert found.corners == pytest.approx((~reduce(type(PUMP).__mul__, [~PUMP] * 2)).corners)


@pytest.mark.parametrize(
    ("header", "cells", "grades"),
    [
        ("", "", (1, 0)),
        (",membership", ",0.8", (0.8, 0.2)),
        (",ν", ",0.1", (0.9, 0.1)),
        (",hesitation", ",0.3", (0.7, 0)),
        (",mu,hesitation", ",0.5,0.3", (0.5, 0.2)),
        (",non-membership,hesitation", ",0.1,0.3", (0.6, 0.1)),
        (",membership,u,hesitation", ",0.7,0.2,0.1", (0.7, 0.2)),
    ],
)
def test_ways_to_give_the_grades(tmp_path, header, cells, grades):
    path = tmp_path / "c.csv"
    path.write_text(f"name,min,most likely,max{header}\nPump A,0.4,0.7,0.9{cells}\n", "utf-8")
    found = fuzzy.read_components(path, "pump_a")["pump_a"]
    assert (found.membership, found.non_membership) == pytest.approx(grades)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("low,mode,high\na,0.4,0.7,1.2", "row 2, column 'high'.*from 0 to 1"),
        ("low,mode,high\na,0.8,0.7,0.9", "row 2, column 'low'.*out of order"),
        ("low,mode,high\na,0.4,,0.9", "row 2, column 'mode'.*empty"),
        ("low,high\na,0.4,0.9", "no column 'mode'"),
        ("low,mode,high\nb,0.4,0.7,0.9", "no row for 'a'"),
        ("low,mode,high\na,0,0,0\na,1,1,1", "row 3.*also in row 2"),
        ("low,mode,high,shape\na,0,0,0,2", "only a failure rate"),
        ("low,mode,high,membership,u\na,0,0,0,0.8,0.3", "column 'non_membership'.*1.1"),
        ("low,mode,high,membership\na,0,0,0,", "column 'membership'.*empty"),
        ("low,mode,high,membreship\na,0,0,0,1", "Did you mean 'membership'"),
        ("rate_low,rate_mode,rate_high\na,-1e-6,0,0", "column 'rate_low'.*at least 0"),
        ("low,mode,high,rate_low,rate_mode,rate_high\na,0,0,0,0,0,0", "not both"),
        ("low (h),mode (MPa),high\na,0,0,0", "does not fit"),
    ],
)
def test_bad_tables(tmp_path, content, message):
    (path := tmp_path / "c.csv").write_text(f"component,{content}\n")
    with pytest.raises(InputError, match=message):
        fuzzy.read_components(path, "a")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fuzzy.reliability("series(a, b)", {"a": PUMP}), "'b'"),
        (lambda: fuzzy.reliability("a", IntuitionisticNumber(0, 1, 2)), "from 0 to 1"),
        (lambda: fuzzy.reliability("a", (0.4, 0.7, 0.9)), "one number"),
        (lambda: fuzzy.reliability("a", FailureRate(1e-3)), "give the time"),
        (lambda: fuzzy.reliability("a", FailureRate(1e-3), -1), "at least 0"),
        (lambda: FailureRate(IntuitionisticNumber(-1, 0, 1)), "at least 0"),
        (lambda: fuzzy.unreliability("a"), "exactly one"),
        (lambda: fuzzy.unreliability("a", 0.9, failure_probabilities=0.1), "exactly one"),
        (lambda: fuzzy.reliability("a", failure_probabilities=2), "failure probability of 'a'"),
        (lambda: fuzzy.defuzzify(fuzzy.reliability("a", replace(PUMP, membership=0))), "above 0"),
        (lambda: fuzzy.reliability("a", PUMP).cut(0.85), "is empty"),
        (lambda: fuzzy.reliability("a", PUMP, [1, 2]).cut([0, 0, 0]), "broadcast"),
        (lambda: fuzzy.reliability("a", PUMP, [1, 2]).triangle(), "one time"),
        (lambda: fuzzy.reliability("a", Trapezoid(0, 0, 1, 1)).triangle(), "flat top"),
        (lambda: fuzzy.reliability("a", PUMP).triangle("print"), "Did you mean 'printed'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_limits():
    with pytest.raises(LimitError, match="2,000 components"):
        fuzzy.reliability(systems.series(2001), PUMP)
    with pytest.raises(LimitError, match="Ask for fewer"):
        fuzzy.reliability(systems.series(100), PUMP, np.ones(1000)).cut(np.zeros((1000, 1)))
