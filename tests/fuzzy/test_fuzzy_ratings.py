import warnings
from fractions import Fraction
from itertools import combinations_with_replacement
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from relbook import InputError, ModelWarning, fuzzy
from relbook.fuzzy import SEVEN_TERMS, Scale, Trapezoid

METHODS = ("area", "centroid", "left-right")
trapezoids = st.lists(st.floats(0, 1), min_size=4, max_size=4).map(lambda x: Trapezoid(*sorted(x)))


def printed_area(a, b, c, d):
    """The published formula, in exact arithmetic."""
    a, b, c, d = map(Fraction, (a, b, c, d))
    inner = (2 * a + 2 * b) ** 2 + (c + d) * (-3 * a + 2 * c - d) - 2 * c * (3 * b + d) - 4 * a * b
    return float((a + 2 * b - 2 * c - d) * inner / (18 * (a + b - c - d) ** 2))


@given(trapezoids)
def test_area_is_the_published_formula(number):
    assume(number.a < number.d)
    exact = printed_area(*number.corners)
    assert fuzzy.defuzzify(number, "area") == pytest.approx(
        exact, rel=1e-13, abs=1e-300
    )  # subnormals


def test_area_keeps_its_digits_for_narrow_numbers_and_has_a_limit():
    narrow = (0.6, 0.6 + 1e-12, 0.6 + 2e-12, 0.6 + 3e-12)
    exact = printed_area(*narrow)
    assert fuzzy.defuzzify(Trapezoid(*narrow), "area") == pytest.approx(exact, rel=1e-13, abs=0)
    assert fuzzy.defuzzify(Trapezoid(0.1, 0.2, 0.2, 0.4), "area") == pytest.approx(1 / 18)
    crisp = Trapezoid(0.6, 0.6, 0.6, 0.6)
    assert [fuzzy.defuzzify(crisp, m) for m in METHODS] == pytest.approx([0.2, 0.6, 0.6])


@given(trapezoids)
def test_centroid_and_left_right_follow_their_definitions(number):
    assume(number.d - number.a > 0.01)
    x = np.linspace(number.a, number.d, 20_001)
    grade = number.grade(x)
    assert fuzzy.defuzzify(number, "centroid") == pytest.approx(x @ grade / grade.sum(), abs=1e-4)
    right, left = np.minimum(grade, x).max(), np.minimum(grade, 1 - x).max()
    assert fuzzy.defuzzify(number, "left-right") == pytest.approx((right + 1 - left) / 2, abs=1e-4)


def test_a_trapezoid_with_no_method_says_that_its_score_is_no_probability():
    number = Trapezoid(0.86, 0.9, 0.9, 0.94)
    with pytest.warns(ModelWarning, match="about a third.*method='centroid'"):
        assert fuzzy.defuzzify(number) == pytest.approx((4 * 0.86 + 0.9 + 0.94) / 18)
    with warnings.catch_warnings(action="error"):
        assert fuzzy.defuzzify(number, "area") == pytest.approx((4 * 0.86 + 0.9 + 0.94) / 18)
        assert fuzzy.defuzzify(fuzzy.reliability("a", number)) == pytest.approx(0.9)
        assert fuzzy.assess({"relay": {"A": "M"}})["relay"].score == pytest.approx(2.7 / 18)


def test_the_defuzzifier_moves_the_rate_43_times():
    area, _, left_right = (fuzzy.defuzzify(Trapezoid(0.34, 0.44, 0.5, 0.6), m) for m in METHODS)
    assert (round(area, 7), round(left_right, 4)) == (0.1580859, 0.4727)
    assert round(fuzzy.onisawa(left_right) / fuzzy.onisawa(area)) == 43


@pytest.mark.parametrize("score", [1e-4, 0.05, 0.5, 0.999, 1])
def test_onisawa(score):
    exact = mpmath.power(10, -mpmath.mpf("2.301") * mpmath.cbrt((1 - mpmath.mpf(score)) / score))
    assert fuzzy.onisawa(score) == pytest.approx(float(exact), rel=1e-12, abs=0)
    assert fuzzy.onisawa(0) == fuzzy.onisawa(5e-324) == 0


@given(st.lists(st.tuples(trapezoids, st.floats(1e-3, 1e3)), min_size=1, max_size=11))
def test_the_pool_averages_every_cut(opinions):
    numbers, weights = zip(*opinions, strict=True)
    expected = np.average([number.cut(0.3) for number in numbers], axis=0, weights=weights)
    assert fuzzy.pool(numbers, weights).cut(0.3) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("method", METHODS)
def test_a_higher_term_gives_a_higher_rate(method):
    found = fuzzy.assess({term: {"a": term} for term in SEVEN_TERMS}, method=method)
    assert np.all(np.diff([each.rate for each in found.values()]) > 0)


@pytest.mark.parametrize(
    "word", ["VH", "vh", "Very High", "very_high", "VERY-HIGH", "Very High (VH)"]
)
def test_spellings_of_a_term(word):
    assert SEVEN_TERMS[word] == Trapezoid(0.8, 0.9, 1, 1)


def test_assess_by_hand():
    ratings = {"x": {"a": "L", "b": "H", "c": "abstain"}}
    found = fuzzy.assess(ratings, {"A": 3, "B": 1, "C": 5})["x"]
    assert found.pooled.corners == pytest.approx((0.25, 0.35, 0.35, 0.45))
    assert found.score == pytest.approx(0.1)
    assert found.rate == pytest.approx(10 ** (-2.301 * 9 ** (1 / 3)), rel=1e-12, abs=0)


def panel(*words):
    return dict(enumerate(words))


def test_an_inverted_ranking_is_named():
    ratings = {"milder": panel("H", "H", "VL"), "worse": panel("H", "H", "L")}
    with pytest.warns(ModelWarning, match="'worse' is rated more likely to fail than 'milder'"):
        found = fuzzy.assess(ratings)
    assert round(100 * (1 - found["worse"].rate / found["milder"].rate)) == 19


def test_no_warning_without_an_inversion():
    every = {str(words): panel(*words) for words in combinations_with_replacement(SEVEN_TERMS, 3)}
    dcs = Path(__file__).parents[2] / "data" / "dcs"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fuzzy.assess(every, method="centroid")
        fuzzy.assess(every, method="left-right")
        fuzzy.assess({"x": panel("H", "H", "VL"), "same": panel("VL", "H", "H")})
        fuzzy.assess(dcs / "ratings.csv", dcs / "weights.csv", dcs / "scale.csv")


@given(trapezoids, trapezoids, st.sampled_from(METHODS[1:]))
def test_the_other_defuzzifiers_are_monotone(number, other, method):
    higher = Trapezoid(*map(max, number.corners, other.corners))
    assert fuzzy.defuzzify(higher, method) >= fuzzy.defuzzify(number, method) * (1 - 1e-12) - 1e-300


def test_a_skipped_column_of_weights_is_named(tmp_path):
    (path := tmp_path / "w.csv").write_text("rater,weight,years\nAnn,2,12\n")
    with pytest.warns(ModelWarning, match="'years'"):
        assert fuzzy.read_weights(path) == {"Ann": 2}


def test_own_scale_and_long_form(tmp_path):
    (scale := tmp_path / "s.csv").write_text(
        "term,abbreviation,a,b,c,d\nrare,-,0,0,0.2,0.4\noften,+,0.4,0.6,1,1\n"
    )
    (ratings := tmp_path / "r.csv").write_text("event,expert,rating\nx,Ann,-\nx,Bo,Often\n")
    found = fuzzy.assess(ratings, scale=scale)["x"]
    assert found.pooled.corners == pytest.approx((0.2, 0.3, 0.6, 0.7))


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (fuzzy.read_ratings, "event,a,b\nx,L,hihg\n", "row 2, column 'b'.*Did you mean 'high'"),
        (fuzzy.read_ratings, "event,a,b\nx,L,\n", "row 2, column 'b'.*abstain"),
        (fuzzy.read_ratings, "event,a\nx,High (L)\n", "not a term"),
        (fuzzy.read_ratings, "event,a\nx,L\nx,H\n", "row 3.*twice"),
        (fuzzy.read_ratings, "x,L,H\nevent,a,b\ny,L,L\n", "row 1: this looks like data"),
        (fuzzy.read_ratings, "event\nx\n", "a column for each rater"),
        (fuzzy.read_ratings, "event,rater,rating\nx,a,L\ny,b,L\n", "'b' does not rate 'x'"),
        (fuzzy.read_weights, "rater,weight\na,-1\n", "row 2, column 'weight'"),
        (fuzzy.read_weights, "rater,weight\na,0\n", "all weights are 0"),
        (fuzzy.read_scale, "term,a,b,c,d\nx,0.5,0.4,0.6,0.7\n", "row 2.*in order"),
        (fuzzy.read_scale, "term,a,b,c,d\nx,0,0,0,1\nX,0,0,1,1\n", "row 3.*both"),
    ],
)
def test_bad_tables(tmp_path, read, content, message):
    (path := tmp_path / "t.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read(path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Trapezoid(0, 1, 0.5, 1), "in order"),
        (lambda: Trapezoid(0, 0, 1, np.nan), "finite"),
        (lambda: Trapezoid("0", 0, 1, 1), "a number"),
        (lambda: Scale({"x": Trapezoid(0, 0, 1, 2)}), "between 0 and 1"),
        (lambda: fuzzy.pool([]), "at least one"),
        (lambda: fuzzy.pool([SEVEN_TERMS["L"]], [1, 2]), "2 weights"),
        (lambda: fuzzy.defuzzify(SEVEN_TERMS["L"], "centriod"), "Did you mean 'centroid'"),
        (lambda: fuzzy.onisawa(1.1), "from 0 to 1"),
        (lambda: fuzzy.assess({"x": {"a": "L"}}, {"b": 1}), "'a' has no weight"),
        (lambda: fuzzy.assess({"x": {"a": "L"}}, {"a": 1, "Total": 1}), "no ratings"),
        (lambda: fuzzy.assess({"x": {"a": "abstain"}}), "'x'.*at least one"),
        (lambda: fuzzy.assess({"x": {"a": "huge"}}), "'x'.*not a term"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
