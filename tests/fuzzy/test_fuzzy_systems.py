import math
from functools import reduce
from itertools import product

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems

from relbook import InputError, LimitError, fuzzy, systems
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
    failure = fuzzy.unreliability(system, parts).cut(level, upper)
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
        found = fuzzy.unreliability(structure, parts).triangle("printed")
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
        (lambda: fuzzy.reliability("a", (0.4, 0.7, 0.9)), "a number"),
        (lambda: fuzzy.reliability("a", FailureRate(1e-3)), "give the time"),
        (lambda: fuzzy.reliability("a", FailureRate(1e-3), -1), "at least 0"),
        (lambda: FailureRate(IntuitionisticNumber(-1, 0, 1)), "at least 0"),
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
