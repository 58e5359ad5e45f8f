"""The solver's short cuts against brute force, and its precision, size and limits."""

import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from dft_reference import BruteForce, random_pool, random_tree
from scipy import sparse, special, stats
from scipy.sparse.linalg import expm_multiply

from relbook import LimitError
from relbook.faulttree import Event, FaultTree, Gate
from relbook.faulttree._exact import _chain, _machine
from relbook.faulttree._exact import _solver as _exact

pytestmark = pytest.mark.filterwarnings("ignore::relbook.ModelWarning")


def agrees(tree, seed=None):
    brute = BruteForce(tree)
    assert tree.unreliability(1.3) == pytest.approx(
        brute.unreliability(1.3), rel=1e-9, abs=1e-15
    ), seed
    assert tree.mttf() == pytest.approx(brute.mttf(), rel=1e-9), seed


@pytest.mark.parametrize("outputs", [1, 6])
def test_random_trees_of_every_gate(outputs, monkeypatch):
    monkeypatch.setattr(_exact, "_FEW_OUTPUTS", outputs)
    monkeypatch.setattr(_exact, "_TRIAL", 1e6)
    for seed in range(100 * outputs, 100 * outputs + 90):
        agrees(random_tree(seed, 5), seed)


def test_symmetric_random_trees(monkeypatch):
    monkeypatch.setattr(_machine, "_FEW", 1)
    for seed in range(50):
        agrees(random_tree(seed, 3, copies=2), seed)


def test_queues_of_equal_spares():
    for seed in range(8):
        agrees(random_pool(seed), seed)


def processors(triads, network, rate):
    """Triads of processors with a cold spare each. A network element takes one of each triad."""
    units = [[Event(f"{t}.{c}", rate, dormancy=0) for c in range(4)] for t in range(triads)]
    gates = [
        Gate(f"triad {t}", "vote", [Gate(f"{u.name}'", "spare", [u, row[3]]) for u in row[:3]], k=2)
        for t, row in enumerate(units)
    ]
    links = [
        Gate(f"link {c}", "fdep", [Event(f"net {c}", network), *column])
        for c, column in enumerate(zip(*units, strict=True))
    ]
    return FaultTree(Gate("top", "or", gates), links)


def processors_by_hand(triads, network, rate, time):
    """A chain for this model alone. A triad is (the unit in each seat, is the spare free)."""

    def lose(triad, unit):
        seats, free = triad
        heir = 3 if free and unit != 3 else -1
        taken = unit == 3 or unit in seats
        return tuple(heir if seat == unit else seat for seat in seats), free and not taken

    def steps(links, system):
        for link in links:
            yield network, links - {link}, [lose(triad, link) for triad in system]
        for t, unit in itertools.product(range(triads), range(4)):
            if unit in system[t][0]:
                yield rate, links, [*system[:t], lose(system[t], unit), *system[t + 1 :]]

    states = [None, (frozenset(range(4)), (((0, 1, 2), True),) * triads)]
    number, moves = {state: i for i, state in enumerate(states)}, []
    for i, state in enumerate(states):
        for speed, links, system in steps(*state) if state else ():
            down = any(seats.count(-1) > 1 for seats, _ in system)
            after = None if down else (links, tuple(sorted(system)))
            if after not in number:
                number[after] = len(states)
                states.append(after)
            moves += [(speed, number[after], i), (-speed, i, i)]
    speeds, rows, columns = zip(*moves, strict=True)
    matrix = sparse.csr_array((speeds, (rows, columns)), (len(states),) * 2)
    return expm_multiply(matrix * time, np.eye(1, len(states), 1)[0])[0]


def test_symmetry_holds_across_shared_triggers():
    expected = processors_by_hand(3, 0.05, 0.2, 1.0)
    assert processors(3, 0.05, 0.2).unreliability(1.0) == pytest.approx(expected, rel=1e-11)


def cluster(count, spread):
    """Computers, each with its own disks, that share one spare memory."""
    spare = Event("spare", 0.3, dormancy=0.5)
    units = [
        Gate(f"unit {i}", "or", [Event(f"disk {i}", 1 + i * spread), memory])
        for i in range(count)
        for memory in [Gate(f"memory {i}", "spare", [Event(f"bank {i}", 0.3), spare])]
    ]
    return FaultTree(Gate("top", "and", units))


@pytest.mark.parametrize("spread", [0, 0.1])
def test_a_chain_that_feeds_many_gates_gives_one_answer_either_way(spread, monkeypatch):
    answers = []
    for outputs in (2, 8):
        monkeypatch.setattr(_exact, "_FEW_OUTPUTS", outputs)
        monkeypatch.setattr(_exact, "_TRIAL", 1e6)
        tree = cluster(7, spread)
        answers.append(tree.unreliability([0.01, 1, 5]))
        assert tree._plan.skeleton.promoted == (outputs == 2)
    assert answers[0] == pytest.approx(answers[1], rel=1e-10, abs=0)
    monkeypatch.setattr(_exact, "_FEW_OUTPUTS", 2)
    monkeypatch.setattr(_exact, "_TRIAL", 0)
    assert cluster(7, spread).unreliability(1) == pytest.approx(answers[0][1], rel=1e-10)


def test_symmetry_keeps_wide_gates_small():
    first = Gate("first", "and", [Event(f"a{i}", 1) for i in range(30)])
    second = Gate("second", "and", [Event(f"b{i}", 1) for i in range(20)])
    tree = FaultTree(Gate("top", "pand", [first, second]))
    assert tree.unreliability(3) == pytest.approx(0.4 * (1 - math.exp(-3)) ** 50, rel=1e-10)
    assert tree._plan.parts[0].chain.size <= 31 * 21


def test_symmetry_does_not_depend_on_the_order_in_which_inputs_are_listed():
    def states(orders):
        units = [
            Gate(f"unit {i}", "vote", [Event(f"e{i}{rate}", rate) for rate in rates], k=2)
            for i, rates in enumerate(orders)
        ]
        tree = FaultTree(Gate("top", "pand", [Event("x", 1), Gate("all", "and", units)]))
        return tree._plan.parts[0].chain.size

    assert states(itertools.permutations([1, 2, 3])) == states([(1, 2, 3)] * 6)


def test_standby_trains_of_many_parts_cost_no_more_than_single_events():
    trains = [
        Gate(f"train {i}", "or", [Event(f"{i}.{j}", 0.025, dormancy=0.5) for j in range(40)])
        for i in range(14)
    ]
    expected = special.betainc(14, 2, -math.expm1(-0.5))  # stages of rate 1 + k/2
    found = FaultTree(Gate("top", "spare", trains)).unreliability(1)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_long_queue_of_warm_spares():
    tree = FaultTree(Gate("top", "spare", [Event(f"u{i}", 1, dormancy=0.5) for i in range(40)]))
    expected = special.betainc(40, 2, -math.expm1(-0.5))  # stages of rate 1 + k/2
    assert tree.unreliability(1) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("time", [1e-10, 1e-5, 1.0, 50.0])
def test_both_tails_keep_nine_digits(time):
    pairs = [
        Gate(f"S{i}", "spare", [Event(f"a{i}", 0.5), Event(f"b{i}", 0.5, dormancy=0)])
        for i in range(2)
    ]
    tree = FaultTree(Gate("top", "or", pairs))
    with mpmath.workdps(60):
        works = (mpmath.exp(-mpmath.mpf(time) / 2) * (1 + mpmath.mpf(time) / 2)) ** 2
        assert tree.unreliability(time) == pytest.approx(float(1 - works), rel=1e-10, abs=0)
        assert tree.reliability(time) == pytest.approx(float(works), rel=1e-10, abs=0)


def test_rates_a_billion_apart():
    fast = Gate("fast", "and", [Event(f"a{i}", 1e3 * (1 + i)) for i in range(7)])
    tree = FaultTree(Gate("top", "pand", [Event("slow", 1e-6), fast]))
    mean = FaultTree(fast).mttf()  # the slow event must come within the life of the others
    assert tree.unreliability([1e3, 1e7]) == pytest.approx(1e-6 * mean, rel=1e-8, abs=0)


def test_times_keep_their_shape():
    tree = cluster(2, 0)
    grid = tree.unreliability([[2, 0], [1, 2]])
    assert grid.tolist() == [[grid[1, 1], 0], [pytest.approx(tree.unreliability(1)), grid[0, 0]]]
    assert type(tree.unreliability(np.float32(1))) is float


def deep(kind):
    gate = Event("e0", 1e-4)
    for i in range(1, 10_001):
        gate = Gate(f"g{i}", kind, [gate, Event(f"e{i}", 1e-4)])
    return gate


def test_ten_thousand_gates_deep():
    gate, rate = deep("or"), 1.0001
    assert FaultTree(gate).unreliability(1) == pytest.approx(-math.expm1(-rate))
    tree = pickle.loads(pickle.dumps(FaultTree(Gate("top", "por", [gate, Event("x", 1)]))))
    assert tree.unreliability(1) == pytest.approx(-math.expm1(-rate - 1) * rate / (rate + 1))
    with pytest.raises(LimitError, match=r"limit is 5,000.*simulate"):
        FaultTree(deep("pand")).unreliability(1)


def test_modules_of_one_form_share_a_chain():
    rates = 1e-3 * (1 + np.arange(300))
    pairs = [
        Gate(f"S{i}", "spare", [Event(f"a{i}", rate), Event(f"b{i}", rate, dormancy=0)])
        for i, rate in enumerate(rates)
    ]
    tree = FaultTree(Gate("top", "or", pairs))
    assert tree.reliability(1) == pytest.approx(stats.gamma(2).sf(rates).prod(), rel=1e-11)
    assert len({part.chain for part in tree._plan.parts}) == 1


def test_a_ring_of_dependencies():
    events = [Event(f"e{i}", 1e-3) for i in range(500)]
    ring = [Gate(f"f{i}", "fdep", [events[i - 1], event]) for i, event in enumerate(events)]
    tree = FaultTree(Gate("top", "and", events), ring)
    assert tree.unreliability(1) == pytest.approx(-math.expm1(-0.5))


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(_chain, "MAX_STATES", 500), (_chain, "MAX_TRANSITIONS", 500), (_exact, "SECONDS", 0.01)],
)
def test_too_many_states_point_to_simulation(module, limit, value, monkeypatch):
    monkeypatch.setattr(module, limit, value)
    wide = Gate("wide", "and", [Event(f"e{i}", 1 + i) for i in range(40)])
    with pytest.raises(LimitError, match=r"tree\.simulate"):
        FaultTree(Gate("top", "pand", [Event("x", 1), wide])).unreliability(1)
