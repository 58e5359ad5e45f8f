import math
from fractions import Fraction

import numpy as np
import pytest
from dft_reference import random_tree
from scipy import integrate, stats

from relbook import InputError, LimitError
from relbook.faulttree import CommonCause, Event, FaultTree, Gate, Lognormal, Weibull, parse

pytestmark = pytest.mark.filterwarnings("ignore::relbook.ModelWarning")
TIMES = np.array([0, 0.4, 1, 3])
F = -np.expm1(-TIMES)


def agrees(tree, exact, times=TIMES, samples=40_000):
    low, high = tree.simulate(times, samples=samples).interval(1 - 1e-7)
    assert np.all((low - 1e-12 <= exact) & (exact <= high + 1e-12)), (low, exact, high)


@pytest.mark.parametrize(
    ("gates", "exact"),
    [
        ("T and A B;", F**2),
        ("T or A B;", 1 - (1 - F) ** 2),
        ("T 2of3 A B C;", 3 * F**2 - 2 * F**3),
        ("T pand A B C;", F**3 / 6),
        ("T por A B;", F - F**2 / 2),
        ("T pand A A;", F),
        ("T pand-excl A A;", 0),
        ("T and A B; S seq A B;", stats.gamma(2).cdf(TIMES)),
        ("T and A B; M mutex A B;", 0),
        ("T or A; M mutex A B;", F - F**2 / 2),
        ("T or C; G or A B; S seq G C;", F**2),
        ("T and A B; D fdep C A B;", F + (1 - F) * F**2),
        ("T and Y Z; D pdep=0.3 A Y Z;", 0.3 * F),
        ("T pand A Z; D fdep A Z;", F),
        ("T pand Z A; D fdep A Z;", 0),
        ("T pand Y Z; D fdep A Y Z;", F),
        ("T pand Z Y; D fdep A Y Z;", 0),
        ("T or Z; D fdep A Z; S seq B Z;", F**2),
        ("T csp A K;", stats.gamma(2).cdf(TIMES)),
        ("T wsp A W;", F - (1 - F) * -np.expm1(-TIMES / 2) * 2),
        ("T csp A P;", 0.25 * F),
        ("T or G H; G csp A K; H csp B K;", stats.gamma(2).cdf(2 * TIMES)),
        ("T csp A G; G csp K L;", stats.gamma(3).cdf(TIMES)),
        ("T csp A G; G or K L;", F**2),
        ("T or P A;", 0.25 + 0.75 * F),
        ("T csp A E;", stats.gamma(4).cdf(TIMES)),
    ],
)
def test_each_gate_against_its_closed_form(gates, exact):
    events = {
        **dict.fromkeys("ABC", "lambda=1"),
        **dict.fromkeys("KL", "lambda=1 dorm=0"),
        **dict.fromkeys("YZ", "lambda=0"),
        "W": "lambda=1 dorm=0.5",
        "P": "prob=0.25 dorm=0",
        "E": "lambda=1 phases=3 dorm=0",
    }
    used = gates.replace(";", " ").split()
    defined = "".join(f"{name} {life};" for name, life in events.items() if name in used)
    agrees(parse(f"toplevel T; {gates} {defined}"), exact)


@pytest.mark.parametrize(
    ("kind", "exact"),
    [("xor", 2 * F * (1 - F)), ("nand", 1 - F**2), ("nor", (1 - F) ** 2)],
)
def test_negating_gates_hold_at_the_time_asked(kind, exact):
    gate = Gate("G", kind, [Event("A", 1.0), Event("B", 1.0)])
    agrees(FaultTree(gate), exact)
    agrees(
        FaultTree(Gate("T", "and", [Gate("N", "not", [gate]), Event("C", 1.0)])), (1 - exact) * F
    )


@pytest.mark.parametrize("dormancy", [0, 0.4, 1, 2])
def test_a_dormant_spare_ages_more_slowly(dormancy):
    first, second = stats.weibull_min(2, scale=1.5), stats.lognorm(0.5, scale=math.exp(0.2))
    spare = Event("B", lifetime=Lognormal(0.2, 0.5), dormancy=dormancy)
    tree = FaultTree(Gate("T", "spare", [Event("A", lifetime=Weibull(2, 1.5)), spare]))
    exact = integrate.quad(lambda s: first.pdf(s) * second.cdf(dormancy * s + 2 - s), 0, 2)[0]
    agrees(tree, exact, 2.0)


def test_an_event_held_by_a_seq_does_not_age():
    a, b = (Event(name, lifetime=stats.uniform()) for name in "AB")
    agrees(FaultTree(b, [Gate("S", "seq", [a, b])]), [0.125, 0.5, 0.875], [0.5, 1, 1.5])


@pytest.mark.parametrize("split", ["rate", "probability"])
def test_common_cause(split):
    pair = [Event("A", 1.0), Event("B", 1.0)]
    tree = FaultTree(Gate("T", "and", pair), [CommonCause("C", pair, 0.2, split=split)])
    common, own = (1 - (1 - F) ** s if split == "rate" else s * F for s in (0.2, 0.8))
    agrees(tree, common + (1 - common) * own**2)


@pytest.mark.parametrize("k", [1, 3, 20, 38, 40])
@pytest.mark.parametrize("times", [0.05, np.linspace(0, 4, 300)])
def test_wide_votes_at_few_and_many_times(k, times):
    tree = FaultTree(Gate("T", "vote", [Event(f"E{i}", 1.0) for i in range(40)], k=k))
    agrees(tree, stats.binom.sf(k - 1, 40, -np.expm1(-times)), times, 5000)


def test_a_deep_chain_is_no_recursion_error():
    elements = [Event(f"E{i}", 1e-4) for i in range(3001)] + [Event("G3000", 0.0)]
    elements += [Gate(f"G{i}", "or", [f"E{i}", f"G{i + 1}"]) for i in range(3000)]
    agrees(FaultTree("G0", elements), -math.expm1(-0.3), 1.0, 5000)


@pytest.mark.parametrize("seed", range(30))
def test_random_trees_against_the_exact_solver(seed):
    tree = random_tree(seed)
    agrees(tree, tree.unreliability(TIMES), samples=8000)


def test_the_interval_holds_with_no_failure_seen():
    result = FaultTree(Event("A", 1e-12)).simulate([1.0, 1e20], samples=1000)
    low, high = result.interval()
    assert (result.method, result.failures.tolist()) == ("simulation", [0, 1000])
    assert low == pytest.approx([0, 0.025 ** (1 / 1000)])
    assert high == pytest.approx([1 - 0.025 ** (1 / 1000), 1])


def test_a_seed_fixes_the_result_in_the_order_and_shape_asked():
    tree = parse("toplevel T; T wsp A B; A lambda=1; B lambda=1 dorm=0.5;")
    first, again, other = (tree.simulate([2, 1, 2], samples=2000, seed=s) for s in (1, 1, 2))
    assert first.failures.tolist() == again.failures.tolist() != other.failures.tolist()
    assert first.failures[0] == first.failures[2] > first.failures[1]
    assert isinstance(tree.simulate(1, samples=10).unreliability, float)


@pytest.mark.parametrize(
    "options",
    [
        *({"times": times} for times in (-1, math.nan, math.inf, "1", [[1], [1, 2]])),
        *({"samples": samples} for samples in (0, 1.5, True, 10**10)),
        {"seed": -1},
        {"confidence": 1},
        {"confidence": 95},
    ],
)
def test_bad_input(options):
    with pytest.raises(InputError):
        FaultTree(Event("A", 1.0)).simulate(**{"times": 1.0, **options})


def test_any_real_number_and_an_empty_list_of_times_will_do():
    tree, half = FaultTree(Event("A", Fraction(1, 2))), Fraction(1, 2)
    assert tree.simulate(half, samples=1e3, seed=1.0).samples == 1000
    assert tree.simulate([]).unreliability.shape == tree.unreliability([]).shape == (0,)
    network = tree.discrete_time_network(half, 1e1)
    assert network.unreliability() == pytest.approx(tree.importance(half).unreliability)


def test_too_many_times():
    with pytest.raises(LimitError, match="100,000"):
        FaultTree(Event("A", 1.0)).simulate(np.arange(100_001))
