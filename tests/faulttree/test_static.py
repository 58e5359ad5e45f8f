"""Static trees against brute force, and at sizes that brute force cannot reach."""

import random
from collections import Counter
from fractions import Fraction
from math import prod

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_systems import states

from relbook import InputError, LimitError
from relbook.faulttree._static import Static, to_system
from relbook.systems._diagram import _bdd, _minimal, _ordering

LEAVES = "abcdefg"
COHERENT = ("and", "or", "and", "or", "vote")
ALL = (*COHERENT, "not", "xor", "nand", "nor", "true", "false")


def random_gates(seed, kinds):
    rng, gates = random.Random(seed), {}
    for i in range(count := rng.randint(1, 12)):
        kind = rng.choice(kinds)
        size = {"not": 1, "true": 0, "false": 0}.get(kind, rng.randint(2, 4))
        children = rng.choices([*LEAVES, *gates, *list(gates)[-2:] * 3], k=size)
        gates["top" if i == count - 1 else i] = (kind, rng.randint(1, size or 1), children)
    return gates


def occurs(gates, failed):
    state = {name: name in failed for name in LEAVES}
    for name, (kind, k, children) in gates.items():
        hits, n = sum(state[child] for child in children), len(children)
        state[name] = {
            **{"and": hits == n, "or": hits > 0, "vote": hits >= k, "xor": hits % 2 == 1},
            **{"not": not hits, "nand": hits < n, "nor": not hits, "true": True, "false": False},
        }[kind]
    return state["top"]


def chance(solutions, p):
    return sum(prod(p[x] if x in failed else 1 - p[x] for x in LEAVES) for failed in solutions)


seeds, families = st.integers(0, 10**9), st.sampled_from([COHERENT, ALL])


@settings(max_examples=120)
@given(seeds, families)
def test_truth_table_and_cut_sets(seed, kinds):
    gates, every = random_gates(seed, kinds), list(states(LEAVES))
    static = Static(gates, "top", LEAVES)
    truth = [occurs(gates, failed) for failed in every]
    p = np.array([[name in failed for failed in every] for name in LEAVES], float)
    assert static.probabilities(p, 1 - p)[0].tolist() == truth
    solutions = [failed for failed, hit in zip(every, truth, strict=True) if hit]
    minimal = [s for s in solutions if not any(other < s for other in solutions)]
    assert Counter(map(frozenset, static.cut_sets())) == Counter(minimal)
    assert static.count_cut_sets() == len(minimal)
    assert static.cut_set_orders() == Counter(map(len, minimal))
    assert static.cut_sets(2) == [cut for cut in static.cut_sets() if len(cut) <= 2]
    if kinds == COHERENT:
        system = to_system(gates, "top", LEAVES)
        assert set(map(frozenset, system.minimal_cuts())) == set(minimal)


@settings(max_examples=25)
@example(536215, COHERENT, [1, 20, 1, 1, 1, 1, 1])
@given(seeds, families, st.lists(st.integers(1, 20), min_size=7, max_size=7))
def test_conditionals_keep_their_digits(seed, kinds, exponents):
    gates = random_gates(seed, kinds)
    solutions = [failed for failed in states(LEAVES) if occurs(gates, failed)]
    exact = {name: Fraction(3, 10**e) for name, e in zip(LEAVES, exponents, strict=True)}
    p = np.array(list(exact.values()), float)
    found = Static(gates, "top", LEAVES).conditionals(p, 1 - p)
    assert found.top == pytest.approx(float(chance(solutions, exact)), rel=1e-13, abs=0)
    for i, name in enumerate(LEAVES):
        failed, working = (chance(solutions, exact | {name: x}) for x in (1, 0))
        assert found.failed[i] == pytest.approx(float(failed), rel=1e-10, abs=0)
        assert found.working[i] == pytest.approx(float(working), rel=1e-10, abs=0)
        assert found.birnbaum[i] == pytest.approx(float(failed - working), rel=1e-9, abs=0)


def solve(gates, p):
    leaves = list({c: 0 for _, _, children in gates.values() for c in children if c not in gates})
    chances = np.full(len(leaves), p)
    return Static(gates, "top", leaves).probabilities(chances, 1 - chances)[0]


def test_a_chain_of_ten_thousand_gates_with_a_shared_event():
    gates = {i: ("and" if i % 2 else "or", None, [i + 1, f"e{i}"]) for i in range(10_000)}
    gates |= {"top": ("and", None, [0, "shared"]), 10_000: ("or", None, ["shared"])}
    # Given the shared event, x = p + (1 - p) p x all the way down.
    assert solve(gates, 0.3) == pytest.approx(0.3 * 0.3 / (1 - 0.7 * 0.3), rel=1e-12)


def test_shuffled_cut_sets_are_sorted_into_modules():
    cuts = [[(i, x) for x in cut] for i in range(300) for cut in ("12", "45", "135", "234")]
    random.Random(0).shuffle(cuts)
    gates = {i: ("and", None, [*cut, "power"]) for i, cut in enumerate(cuts)}
    gates["top"] = ("or", None, list(gates))
    one = 2 * 0.01**2 + 2 * 0.01**3 - 5 * 0.01**4 + 2 * 0.01**5
    assert solve(gates, 0.01) == pytest.approx(0.01 * (1 - (1 - one) ** 300), rel=1e-11)


def ring(n):
    """Fails when two neighbours on a ring have; its cut sets are listed in no useful order."""
    gates = {i: ("and", None, [f"e{i}", f"e{(i + 1) % n}"]) for i in range(n)}
    gates["top"] = ("or", None, random.Random(1).sample(range(n), n))
    return gates, 1 - np.trace(np.linalg.matrix_power([[0.95, 0.05], [0.95, 0]], n))


@pytest.mark.parametrize("affordable", [0, 10**9])
def test_an_order_is_found_where_the_given_one_is_hopeless(monkeypatch, affordable):
    monkeypatch.setattr(_ordering, "_AFFORDABLE", affordable)
    gates, expected = ring(200)
    assert solve(gates, 0.05) == pytest.approx(expected, rel=1e-12)


def test_a_large_module_goes_to_another_process_and_has_limits(monkeypatch):
    for name, nodes in {"_SMALL": 100, "_MODEST": 100, "_PER_EDGE": 0}.items():
        monkeypatch.setattr(_bdd, name, nodes)
    gates, expected = ring(120)
    assert solve(gates, 0.05) == pytest.approx(expected, rel=1e-12)
    monkeypatch.setattr(_bdd, "MAX_NODES", 110)
    with pytest.raises(LimitError, match=r"110 nodes.*simulation"):
        solve(gates, 0.05)
    monkeypatch.setattr(_bdd, "MAX_SECONDS", -1)
    with pytest.raises(LimitError, match=r" s\. .*simulation"):
        solve(gates, 0.05)


def test_cut_sets_are_counted_without_being_listed(monkeypatch):
    gates = {i: ("or", None, [(i, j) for j in range(10)]) for i in range(30)}
    gates |= {"all": ("and", None, list(gates)), "top": ("or", None, ["all", "single"])}
    leaves = ["single", *((i, j) for i in range(30) for j in range(10))]
    static = Static(gates, "top", leaves)
    assert static.cut_set_orders() == {1: 1, 30: 10**30}
    assert static.cut_sets(29) == [("single",)]
    with pytest.raises(LimitError, match="max_order"):
        static.cut_sets()
    with pytest.raises(InputError, match="whole number"):
        static.cut_sets(1.5)
    monkeypatch.setattr(_minimal, "MAX_DIAGRAM", 10)
    with pytest.raises(LimitError, match="minimal sets"):
        Static(gates, "top", leaves).count_cut_sets()


def test_only_a_coherent_tree_is_a_system():
    gates = {"no b": ("not", None, ["b"]), "top": ("and", None, ["a", "no b"])}
    with pytest.raises(InputError, match="negates 'b'"):
        to_system(gates, "top", "ab")
    with pytest.raises(InputError, match="never occurs"):
        to_system(gates | {"top": ("and", None, ["b", "no b"])}, "top", "ab")
    twice = gates | {"no a": ("not", None, ["a"]), "top": ("nor", None, ["no a", "no b"])}
    assert str(to_system(twice, "top", "ab")) == "parallel(a, b)"
