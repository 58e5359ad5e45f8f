import pytest
from hypothesis import given
from hypothesis import strategies as st

from relbook import InputError
from relbook.fuzzy import IntuitionisticNumber, IntuitionisticSet

pairs = st.tuples(st.floats(0, 1), st.floats(0, 1)).map(lambda x: (min(x), 1 - max(x)))
sets = st.fixed_dictionaries(dict.fromkeys("xyz", pairs)).map(IntuitionisticSet)


def test_operations_by_hand():
    a = IntuitionisticSet({"x": (0.6, 0.1), "y": (0.2, 0.5)})
    b = IntuitionisticSet({"y": (0.1, 0.1), "x": (0.5, 0.3)})
    for found, expected in [
        (~a, (0.1, 0.6)),
        (a & b, (0.5, 0.3)),
        (a | b, (0.6, 0.1)),
        (a + b, (0.8, 0.03)),
        (a * b, (0.3, 0.37)),
        (a.necessity(), (0.6, 0.4)),
        (a.possibility(), (0.9, 0.1)),
        (b.closure(), (0.5, 0.1)),
        (a.interior(), (0.2, 0.5)),
    ]:
        assert found["x"] == pytest.approx(expected)
    assert a.hesitation == pytest.approx({"x": 0.3, "y": 0.3})
    assert a.closure() > a > a.interior()
    assert not a <= b and not b <= a and a != b


@given(sets, sets)
def test_laws(a, b):
    assert ~(a & b) == ~a | ~b
    assert ~(a * b) == ~a + ~b
    assert a * b <= a & b <= a <= a | b <= a + b
    assert a.necessity() <= a <= a.possibility()
    assert a.necessity() == ~(~a).possibility()
    assert a.interior() <= a <= a.closure()
    assert set(a.necessity().hesitation.values()) == {0}


def test_representation():
    q = IntuitionisticSet({40: (0, 1), 20: (0, 1), 30: (0.8, 0.1)})
    assert q.representation(0.4, 0.2) == pytest.approx((25, 30, 37.5, 0.8, 0.1))
    # Above the peak of μ, the curve of u still meets 1 - α.
    assert q.representation(0.855, 0.8)[:3] == pytest.approx((29.5, 30, 30))
    assert q.representation(0.98, 0.96) == (None, 30, None, 0.8, 0.1)


def test_ifuzzification_takes_the_nearest_feet():
    q = IntuitionisticSet({0: (0, 1), 0.4: (0, 1), 0.7: (0.8, 0.1), 0.9: (0, 1), 1: (0, 1)})
    assert q.ifuzzify() == IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)


def test_the_worked_example():
    r = IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
    lower, upper = r.grades([0.3, 0.4, 0.5, 0.7, 0.85, 0.9, 1])
    assert lower == pytest.approx([0, 0, 0.8 / 3, 0.8, 0.2, 0, 0])
    assert upper == pytest.approx([0, 0, 0.3, 0.9, 0.225, 0, 0])
    assert r.cut(0.3, upper=True) == pytest.approx((0.5, 0.9 - 0.2 / 3))


def test_the_papers_operations():
    a = IntuitionisticNumber(0.4, 0.7, 0.95, 0.8, 0.1)
    b = IntuitionisticNumber(0.5, 0.6, 0.9, 0.5, 0.3)
    assert repr(a * b) == "<(0.2, 0.42, 0.855), 0.5, 0.3>"
    assert repr(a + b) == "<(0.5, 0.7, 0.95), 0.5, 0.3>"
    assert repr(~a) == "<(0.05, 0.3, 0.6), 0.1, 0.8>"


def test_upright_flanks_and_zero_height():
    assert IntuitionisticNumber(0.5, 0.5, 0.5).grades([0.4, 0.5, 0.6])[0].tolist() == [0, 1, 0]
    assert IntuitionisticNumber(0.1, 0.5, 0.6, 0, 0.5).cut(0) == (0.1, 0.6)
    assert IntuitionisticNumber(0.1, 0.5, 0.6, 0.7, 0.3).hesitation == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: IntuitionisticSet({}), "not empty"),
        (lambda: IntuitionisticSet({"x": 0.5}), "a pair"),
        (lambda: IntuitionisticSet({"x": (0.7, 0.4)}), "more than 1"),
        (lambda: IntuitionisticSet({1: (1, 0)}) & IntuitionisticSet({2: (1, 0)}), "same universe"),
        (lambda: IntuitionisticSet({"x": (1, 0)}).representation(0, 0), "a number"),
        (lambda: IntuitionisticSet({1: (1, 0), 2: (0, 1)}).ifuzzify(), "below the mode"),
        (lambda: IntuitionisticNumber(0.5, 0.4, 0.9), "in order"),
        (lambda: IntuitionisticNumber(0, 0, 10**400), "high must be"),
        (lambda: IntuitionisticNumber(0, 0.5, 1, -0.1), "from 0 to 1"),
        (lambda: IntuitionisticNumber(0, 0.5, 1, 0.8).cut(0.9), "peaks at 0.8"),
        (lambda: IntuitionisticNumber(0, 0.5, 1).grades([0, float("nan")]), "finite"),
        (lambda: ~IntuitionisticNumber(22, 29, 30), "for reliabilities"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
