"""Static trees against brute force, and at sizes that brute force cannot reach."""

import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from math import prod

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_systems import states

from relbook import InputError, LimitError, budget
from relbook._budget import Budget
from relbook.faulttree._static import StaticGates, to_system
from relbook.systems._diagram import _bdd, _function, _minimal, _ordering, _oxidd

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
    static = StaticGates(gates, "top", LEAVES)
    truth = [occurs(gates, failed) for failed in every]
    p = np.array([[name in failed for failed in every] for name in LEAVES], float)
    assert static.diagram.probabilities(p, 1 - p)[0].tolist() == truth
    solutions = [failed for failed, hit in zip(every, truth, strict=True) if hit]
    minimal = [s for s in solutions if not any(other < s for other in solutions)]
    assert Counter(map(frozenset, static.cut_sets())) == Counter(minimal)
    assert static.sets().count() == len(minimal)
    assert static.sets().orders() == Counter(map(len, minimal))
    for order in range(5):  # a new tree each time, so that no whole diagram is at hand
        low = StaticGates(gates, "top", LEAVES).cut_sets(order)
        assert low == [cut for cut in static.cut_sets() if len(cut) <= order]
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
    top, birnbaum, given_failed, given_working = StaticGates(
        gates, "top", LEAVES
    ).diagram.conditionals(p, 1 - p)
    assert top == pytest.approx(float(chance(solutions, exact)), rel=1e-13, abs=0)
    for i, name in enumerate(LEAVES):
        failed, working = (chance(solutions, exact | {name: x}) for x in (1, 0))
        assert given_failed[i] == pytest.approx(float(failed), rel=1e-10, abs=0)
        assert given_working[i] == pytest.approx(float(working), rel=1e-10, abs=0)
        assert birnbaum[i] == pytest.approx(float(failed - working), rel=1e-9, abs=0)


def solve(gates, p):
    leaves = leaves_of(gates)
    chances = np.full(len(leaves), p)
    return StaticGates(gates, "top", leaves).diagram.probabilities(chances, 1 - chances)[0]


def test_a_chain_of_ten_thousand_gates_with_a_shared_event():
    gates = {i: ("and" if i % 2 else "or", None, [i + 1, f"e{i}"]) for i in range(10_000)}
    gates |= {"top": ("and", None, [0, "shared"]), 10_000: ("or", None, ["shared"])}
    # Given the shared event, x = p + (1 - p) p x all the way down.
    assert solve(gates, 0.3) == pytest.approx(0.3 * 0.3 / (1 - 0.7 * 0.3), rel=1e-12, abs=0)


def test_shuffled_cut_sets_are_sorted_into_modules():
    cuts = [[(i, x) for x in cut] for i in range(300) for cut in ("12", "45", "135", "234")]
    random.Random(0).shuffle(cuts)
    gates = {i: ("and", None, [*cut, "power"]) for i, cut in enumerate(cuts)}
    gates["top"] = ("or", None, list(gates))
    one = 2 * 0.01**2 + 2 * 0.01**3 - 5 * 0.01**4 + 2 * 0.01**5
    assert solve(gates, 0.01) == pytest.approx(0.01 * (1 - (1 - one) ** 300), rel=1e-11, abs=0)


def ring(n):
    """Fails when two neighbours on a ring have; its cut sets are listed in no useful order."""
    gates = {i: ("and", None, [f"e{i}", f"e{(i + 1) % n}"]) for i in range(n)}
    gates["top"] = ("or", None, random.Random(1).sample(range(n), n))
    return gates, 1 - np.trace(np.linalg.matrix_power([[0.95, 0.05], [0.95, 0]], n))


@pytest.mark.parametrize("affordable", [0, 10**9])
def test_an_order_is_found_where_the_given_one_is_hopeless(monkeypatch, affordable):
    monkeypatch.setattr(_ordering, "_AFFORDABLE", affordable)
    gates, expected = ring(200)
    assert solve(gates, 0.05) == pytest.approx(expected, rel=1e-12, abs=0)


def layered(seed, layers=4):
    """Three trains a layer, on the layers below, and all exposed to the same six hazards."""
    rng, gates, count = random.Random(seed), {}, iter(range(10**6))

    def gate(kind, *children, k=None):
        gates[name := len(gates)] = (kind, k, rng.sample(children, len(children)))
        return name

    def event():
        return f"e{next(count)}"

    def struck():
        return gate("or", *(gate("and", f"hazard {i}", event()) for i in range(6)))

    def two_of(supports):
        return gate("and", *(gate("or", s, event()) for s in rng.sample(supports, 2)))

    below = []
    for _ in range(layers):
        shared = struck()
        fed = [[rng.choice(below), two_of(below)] if below else [] for _ in range(3)]
        below += [gate("or", shared, event(), struck(), *supports) for supports in fed]
    gates["top"] = ("vote", 3, [two_of(below[-3:]) for _ in range(4)])
    return gates


def leaves_of(gates):
    return list({c: 0 for _, _, children in gates.values() for c in children if c not in gates})


@pytest.mark.parametrize("seed", range(4))
def test_layers_of_shared_supports_need_little_work(seed):
    gates = layered(seed)
    with budget(0.05):
        exact = solve(gates, 0.03)
    rng, draws = np.random.default_rng(seed), 100_000
    state = {name: rng.random(draws) < 0.03 for name in leaves_of(gates)}
    for name, (kind, k, children) in gates.items():
        needed = {"or": 1, "and": len(children), "vote": k}[kind]
        state[name] = np.sum([state[child] for child in children], axis=0) >= needed
    assert state["top"].mean() == pytest.approx(exact, abs=4 * (exact * (1 - exact) / draws) ** 0.5)


def tangle(seed=0, negated=False):
    """Far too tangled for a diagram: 400 random cut sets of two to six among 150 events."""
    rng = random.Random(seed)
    cuts = [frozenset(rng.sample(range(-150, 0), rng.choice([2] + [6] * 40))) for _ in range(400)]
    gates = {i: ("and", None, sorted(cut)) for i, cut in enumerate(cuts)}
    gates["any"] = ("or", None, list(gates))
    gates |= {"off": ("not", None, [-1]), "top": ("and", None, ["any", "off"][: 1 + negated])}
    return gates, {cut for cut in cuts if len(cut) == 2 and not (negated and -1 in cut)}


@pytest.mark.parametrize("negated", [False, True])
def test_low_orders_need_no_whole_diagram(negated):
    gates, pairs = tangle(negated=negated)
    static = StaticGates(gates, "top", leaves_of(gates))
    with budget(0.03):
        assert set(map(frozenset, static.cut_sets(2))) == pairs != set()
        with pytest.raises(LimitError, match="Building the decision diagram") as refusal:
            solve(gates, 0.1)
    assert "simulation" in refusal.value.advice
    assert "relbook.budget" in refusal.value.advice


def test_work_is_counted_alike_in_every_run_and_the_user_can_allow_more(monkeypatch):
    monkeypatch.setattr("relbook._budget._REPORT_EVERY", 0.001)
    monkeypatch.setattr(_function, "SECONDS", 0.01)
    gates = layered(0)
    with pytest.raises(LimitError, match=r"0\.01 s of work"):
        solve(gates, 0.03)
    reports = [], []
    for seen in reports:
        with budget(100, progress=lambda _, share, seen=seen: seen.append(share)):
            solve(gates, 0.03)
    assert reports[0] == reports[1] == sorted(reports[0])
    assert 0 < reports[0][0] < reports[0][-1] <= 1


def test_large_diagrams_and_sets_go_to_another_process_and_have_limits(monkeypatch):
    monkeypatch.setattr(_bdd, "IN_PROCESS", 0)
    monkeypatch.setattr(_minimal, "_ROWS_IN_PROCESS", 0)
    gates, expected = ring(12)
    assert solve(gates, 0.05) == pytest.approx(expected, rel=1e-12, abs=0)
    assert StaticGates(gates, "top", leaves_of(gates)).sets().orders() == {2: 12}
    monkeypatch.setattr(_oxidd, "MAX_NODES", 14)
    with pytest.raises(LimitError, match=r"14 nodes.*simulation"):
        solve(gates, 0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="It reads and limits the address space.")
@pytest.mark.parametrize("megabytes", [30, 150])
def test_a_lack_of_memory_is_a_refusal_and_never_an_abort(megabytes):
    script = f"""
import resource, oxidd, relbook
from relbook.faulttree._static import StaticGates
gates, leaves = {tangle()[0]!r}, range(-150, 0)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + ({megabytes} << 20), resource.RLIM_INFINITY))
try:
    with relbook.budget(0.1):
        StaticGates(gates, "top", leaves).sets().count()
except relbook.LimitError:
    print("refused")
"""
    ended = subprocess.run([sys.executable, "-"], input=script, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "refused\n"), ended.stderr


def test_a_job_that_runs_out_of_processor_time_is_refused_and_not_replaced(monkeypatch):
    """If another attempt took its place, the machine's speed would choose the diagram."""
    monkeypatch.setattr(_oxidd, "_PATIENCE", -1e3)
    with pytest.raises(LimitError, match="processor time"):
        _oxidd.attempt(repr, "bcdd", 1, 4096, Budget(1, "A job"), apart=True)


def test_cut_sets_are_counted_without_being_listed():
    gates = {i: ("or", None, [(i, j) for j in range(10)]) for i in range(30)}
    gates |= {"all": ("and", None, list(gates)), "top": ("or", None, ["all", "single"])}
    leaves = ["single", *((i, j) for i in range(30) for j in range(10))]
    static = StaticGates(gates, "top", leaves)
    assert static.sets().orders() == {1: 1, 30: 10**30}
    assert static.cut_sets(29) == [("single",)]
    with pytest.raises(LimitError, match="max_order"):
        static.cut_sets()
    with pytest.raises(InputError, match="whole number"):
        static.cut_sets(1.5)
    with budget(1e-5), pytest.raises(LimitError, match="limit of"):
        StaticGates(gates, "top", leaves).sets().count()


def test_only_a_coherent_tree_is_a_system():
    gates = {"no b": ("not", None, ["b"]), "top": ("and", None, ["a", "no b"])}
    with pytest.raises(InputError, match="negates 'b'"):
        to_system(gates, "top", "ab")
    with pytest.raises(InputError, match="never occurs"):
        to_system(gates | {"top": ("and", None, ["b", "no b"])}, "top", "ab")
    twice = gates | {"no a": ("not", None, ["a"]), "top": ("nor", None, ["no a", "no b"])}
    assert str(to_system(twice, "top", "ab")) == "parallel(a, b)"
