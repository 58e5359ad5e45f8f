import pickle
from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_systems import brute_reliability, random_systems, states, works

from relbook import InputError, LimitError, systems
from relbook.systems import bridge, consecutive, k_out_of_n, parallel, parse, series

chances = st.lists(st.fractions(0, 1, max_denominator=50), min_size=7, max_size=7)


@given(random_systems(), chances)
def test_reliability_and_birnbaum_agree_with_brute_force(system, values):
    p = dict(zip(system.components, values, strict=False))
    assert system.reliability(p) == pytest.approx(brute_reliability(system, p), rel=1e-13, abs=0)
    for name, slope in system.birnbaum(p).items():
        high, low = (brute_reliability(system, p | {name: x}) for x in (1, 0))
        assert slope == pytest.approx(high - low, abs=1e-14)


@given(random_systems())
def test_both_tails_keep_their_digits(system):
    tiny = {name: Fraction(i + 1, 10**25) for i, name in enumerate(system.components)}
    fails = 1 - brute_reliability(system, {name: 1 - q for name, q in tiny.items()})
    assert system.unreliability(tiny) == pytest.approx(fails, rel=1e-13, abs=0)
    works = brute_reliability(system, tiny)
    assert system.reliability(tiny) == pytest.approx(works, rel=1e-13, abs=0)


@given(random_systems())
def test_structure_function_and_minimal_sets(system):
    names = system.components
    every = list(states(names))
    columns = {name: [name in up for up in every] for name in names}
    truth = [works(system, up) for up in every]
    assert system.works(columns).tolist() == truth
    assert system.reliability(columns).tolist() == truth
    paths = {up for up in every if works(system, up)}
    cuts = {frozenset(names) - up for up in every if up not in paths}
    for found, sets in ((system.minimal_paths, paths), (system.minimal_cuts, cuts)):
        minimal = [s for s in sets if not any(s - {name} in sets for name in s)]
        assert Counter(map(frozenset, found())) == Counter(minimal)
        assert found(2) == [members for members in found() if len(members) <= 2]


@given(random_systems("abcde"))
def test_signature_counts_the_orders_of_failure(system):
    orders = list(permutations(system.components))
    n = len(system.components)
    fatal = Counter(next(i for i in range(n) if not works(system, o[i + 1 :])) for o in orders)
    assert system.signature() == tuple(Fraction(fatal[i], len(orders)) for i in range(n))


@given(random_systems())
def test_survival_signature_by_type(system):
    types = {name: i % 3 for i, name in enumerate(system.components)}
    table = system.survival_signature(types)
    total, good = Counter(), Counter()
    for up in states(system.components):
        at = tuple(sum(types[name] == kind for name in up) for kind in range(table.ndim))
        total[at] += 1
        good[at] += works(system, up)
    assert dict(np.ndenumerate(table)) == {at: Fraction(good[at], total[at]) for at in total}


def test_bridge():
    assert bridge().signature() == tuple(Fraction(i, 5) for i in (0, 1, 3, 1, 0))
    assert bridge().minimal_cuts() == [("1", "2"), ("4", "5"), ("1", "3", "5"), ("2", "3", "4")]
    paths, cuts = bridge().minimal_paths(), bridge().minimal_cuts()
    for same in (bridge(), systems.from_paths(paths), systems.from_cuts(*cuts)):
        assert same.reliability(0.9) == pytest.approx(0.97848, rel=1e-14)


def test_large_signatures():
    # Derman, Lieberman and Ross's count of the ways to place j failures with no three adjacent.
    def safe(j, gaps):
        terms = range(j // 3 + 1)
        return sum((-1) ** i * comb(gaps, i) * comb(j - 3 * i + gaps - 1, gaps - 1) for i in terms)

    expected = [Fraction(safe(100 - up, up + 1), comb(100, up)) for up in range(101)]
    assert consecutive(3, 100).survival_signature().tolist() == expected
    voter = k_out_of_n(100, 200)
    for same in (voter, parallel(voter, series(200))):
        assert same.signature() == tuple(i == 100 for i in range(200))


def test_arrays_broadcast_and_many_cases_go_in_chunks():
    from scipy.stats import binom

    p = np.linspace(0, 1, 700)
    system = k_out_of_n(60, 120)
    found = system.reliability(dict.fromkeys(system.components, p))
    np.testing.assert_allclose(found, binom.sf(59, 120, p), rtol=1e-11, atol=1e-300)
    grid = series("a", "b").reliability({"a": [[0.5], [1.0]], "b": [0.2, 0.4, 0.6]})
    np.testing.assert_allclose(grid, [[0.1, 0.2, 0.3], [0.2, 0.4, 0.6]])


def test_depth_is_no_limit():
    system, expected = series(["x"]), 0.5
    for i in range(5000):
        system = (series if i % 2 else parallel)(f"c{i}", system)
        expected = expected / 2 if i % 2 else (1 + expected) / 2
    assert system.reliability(0.5) == pytest.approx(expected)
    assert parse(str(system)) == system == pickle.loads(pickle.dumps(system))


def test_catalogue():
    assert [len(systems.coherent_systems(n)) for n in range(1, 6)] == [1, 2, 5, 20, 180]
    assert list(map(str, systems.coherent_systems(3))) == [
        "series(1, 2, 3)",
        "series(1, parallel(2, 3))",
        "k_out_of_n(2, 1, 2, 3)",
        "parallel(1, series(2, 3))",
        "parallel(1, 2, 3)",
    ]
    assert len({system.signature() for system in systems.coherent_systems(4)}) == 17


@given(random_systems(["1", "2", "07", "=1+1", "<b>x</b>", "a\"b'", "泵", "b c", "series", "$a$"]))
def test_text_round_trips(system):
    assert parse(str(system)) == system


@given(random_systems(), st.data())
def test_damaged_text_is_an_input_error_or_a_system(system, data):
    text = str(system)
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 9))
    text = text[:at] + data.draw(st.text("()[],='\" 0a", max_size=3)) + text[at + cut :]
    try:
        damaged = parse(text)
    except InputError:
        return
    assert damaged.reliability(1.0) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("bridge", r"Write bridge\("),
        ("serie(a, b)", "Did you mean 'series'"),
        ("series(a, b", "missing"),
        ("series(a b)", "character 10"),
        ("series()", "at least one"),
        ("k_out_of_n()", "needs k"),
        ("k_out_of_n(4, 3)", "from 1 to 3"),
        ("consecutive(2, 5, kind=H)", "'F' or 'G'"),
        ("bridge(a, b)", "five parts"),
        ("from_paths(a, b)", "lists of names"),
        ("print('x')", "no structure"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ({"pump": 0.5}, "'valve' has no"),
        ({"pump": 0.5, "valv": 0.5}, "Did you mean 'valve'"),
        ({"pump": 1.5, "valve": 0.5}, "'pump' is 1.5"),
        ({"pump": 0.5, "valve": [0.1, np.nan]}, "'valve' is nan"),
        ({"pump": "high", "valve": 0.5}, "must be a number"),
        ({"pump": [0.1, 0.2], "valve": [0.1, 0.2, 0.3]}, "broadcast"),
        ([0.5, 0.5], "mapping"),
    ],
)
def test_bad_probabilities(p, message):
    with pytest.raises(InputError, match=message):
        series("pump", "valve").reliability(p)


@pytest.mark.parametrize(
    "job",
    [
        lambda: parse("series(1000000000)"),
        lambda: k_out_of_n(5000, 10000).reliability(0.5),
        lambda: k_out_of_n(20, 40).minimal_cuts(),
        lambda: series(30).survival_signature({i: i for i in range(1, 31)}),
        lambda: systems.coherent_systems(6),
    ],
)
def test_limits(job):
    with pytest.raises(LimitError):
        job()
