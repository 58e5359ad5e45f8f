import itertools
import math
import random
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree import Event, FaultTree, Gate, Weibull
from relbook.faulttree._sequence import sequence_probability

pytestmark = pytest.mark.filterwarnings("ignore::relbook.ModelWarning")


def failed(rate, t=1.0):
    return -math.expm1(-rate * t)


def warm_pair(rate, dormancy, t=1.0):
    return failed(rate, t) - math.exp(-rate * t) * failed(dormancy * rate, t) / dormancy


def pair(rate=0.7, dormancy=0.3, name="pair"):
    units = [Event(f"{name} {unit}", rate, dormancy=dormancy) for unit in "AB"]
    return Gate(name, "spare", units)


def random_tree(seed):
    """Spare modules, nested and shared, under every kind of gate, with dependencies across."""
    rng, events, count = random.Random(seed), [], itertools.count()

    def event():
        name = f"e{len(events)}"
        if rng.random() < 0.08:
            events.append(Event(name, probability=0.3))
        else:
            events.append(Event(name, rng.uniform(0.2, 2), dormancy=rng.choice([0, 0.4, 1])))
        return events[-1]

    def gate(kind, children, **options):
        return Gate(f"g{next(count)}", kind, children, **options)

    def module():
        if len(events) > 4 or rng.random() < 0.55:
            return event()
        kind = rng.choice(["and", "or", "pand", "spare", "spare"])
        return gate(kind, [event(), rng.choice(pool) if kind == "spare" and pool else event()])

    pool = []
    for _ in range(rng.randint(1, 2)):
        pool.append(module())
    nodes = [
        gate("spare", [module(), *rng.sample(pool, rng.randint(1, len(pool)))])
        for _ in range(rng.randint(1, 2))
    ]
    nodes += [event(), event()]
    for _ in range(rng.randint(1, 3)):
        kind = rng.choice(["and", "or", "vote", "pand", "por"])
        options = {"k": 2} if kind == "vote" else {}
        if kind in ("pand", "por"):
            options["inclusive"] = rng.random() < 0.6
        nodes.append(gate(kind, rng.sample(nodes, rng.randint(2, 3)), **options))
    top, extra = gate("or", nodes[-2:]), []
    for _ in range(rng.choice([0, 0, 1, 2])):
        children = [rng.choice([*events, *nodes]), *rng.sample(events, rng.randint(1, 2))]
        extra.append(gate("fdep", children, probability=rng.choice([1, 1, 0.4])))
    if rng.random() < 0.3:
        timed = [each for each in events if each.rate]
        extra.append(gate(rng.choice(["seq", "seq", "mutex"]), rng.sample(timed, 2)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        return FaultTree(top, [*nodes, *extra])


@pytest.mark.parametrize("seed", range(40))
def test_network_agrees_with_the_markov_solver_on_random_trees(seed):
    tree = random_tree(seed)
    network = tree.bayesian_network(0.8)
    assert network.unreliability() == pytest.approx(tree.unreliability(0.8), rel=1e-9, abs=1e-25)
    if network.unreliability() > 0:
        ours, exact = network.posteriors(failed=[tree.top]), tree.diagnose(0.8).posterior
        assert {name: ours[name] for name in exact} == pytest.approx(dict(exact), rel=1e-8)


def test_discrete_time_network_converges_on_random_trees():
    solved = 0
    for seed in range(40):
        tree = random_tree(seed)
        try:
            n2, n4, n8 = (tree.discrete_time_network(0.8, n).unreliability() for n in (2, 4, 8))
        except (InputError, LimitError):
            continue
        solved += 1
        limit = (8 * n8 - 6 * n4 + n2) / 3  # Richardson: removes the terms in 1/n and 1/n²
        assert limit == pytest.approx(tree.unreliability(0.8), rel=5e-3), seed
    assert solved >= 15


@pytest.mark.parametrize("rate", [0.7, 1e-3])
def test_warm_pair_has_the_tables_of_the_paper(rate):
    network = FaultTree(pair(rate)).bayesian_network(1)
    table = network.table("pair B")["failed"]
    assert network.parents["pair B"] == ("pair A",)
    assert table["working"] == pytest.approx(failed(0.3 * rate), rel=1e-12)
    assert table["failed"] == pytest.approx(warm_pair(rate, 0.3) / failed(rate), rel=1e-9)


def test_tiny_probabilities_keep_their_digits():
    network = FaultTree(pair(1e-10)).bayesian_network(1)
    assert network.unreliability() == pytest.approx(1.3e-20 / 2, rel=1e-9, abs=0)


def test_one_supply_for_many_pairs_keeps_the_tables_small():
    pairs = [pair(0.2, name=f"p{i}") for i in range(30)]
    units = [unit for each in pairs for unit in each.children]
    supply = Gate("cut", "fdep", [Event("supply", 0.1), *units])
    network = FaultTree(Gate("top", "or", pairs), [supply]).bayesian_network(1)
    right = 1 - math.exp(-0.1) * (1 - warm_pair(0.2, 0.3)) ** 30
    assert network.unreliability() == pytest.approx(right, rel=1e-12)
    assert network.entries < 1000
    assert network.probability("supply", failed="top") == pytest.approx(failed(0.1) / right)
    assert network.probability(working=["supply"]) == pytest.approx(
        1 - (1 - right) / math.exp(-0.1)
    )


@pytest.mark.parametrize(
    ("kind", "k", "right"),
    [
        ("and", None, 0.5**60),
        ("nor", None, 0.5**60),
        ("or", None, 1 - 0.5**60),
        ("xor", None, 0.5),
        ("vote", 20, stats.binom.sf(19, 60, 0.5)),
        ("vote", 55, stats.binom.sf(54, 60, 0.5)),
    ],
)
def test_wide_gates(kind, k, right):
    tree = FaultTree(Gate("top", kind, [Event(f"e{i}", math.log(2)) for i in range(60)], k=k))
    for network in (tree.bayesian_network(1), tree.discrete_time_network(1, 3)):
        assert network.unreliability() == pytest.approx(right, rel=1e-11, abs=0)
        assert network.entries < 50_000


def test_long_cold_spare_is_erlang():
    tree = FaultTree(Gate("top", "spare", [Event(f"e{i}", 1, dormancy=0) for i in range(25)]))
    network = tree.bayesian_network(20)
    assert network.unreliability() == pytest.approx(stats.gamma.cdf(20, 25), rel=1e-10)
    assert network.entries < 500


def test_triggers_in_a_loop():
    tree = faulttree.parse("toplevel T; T and A B; F fdep A B; G fdep B A; A lambda=1; B lambda=2;")
    assert tree.bayesian_network(1).unreliability() == pytest.approx(failed(3))
    with pytest.raises(InputError, match="loop"):
        tree.discrete_time_network(1, 4)


def test_weibull_spare_has_no_exact_network_but_a_discrete_one():
    life = stats.weibull_min(2)
    units = [Event(name, lifetime=Weibull(2, 1), dormancy=0) for name in "AB"]
    tree = FaultTree(Gate("top", "spare", units))
    with pytest.raises(InputError, match=r"does not apply.*'A'.*constant"):
        tree.bayesian_network(1.5)
    right = integrate.quad(lambda s: life.pdf(s) * life.cdf(1.5 - s), 0, 1.5)[0]
    errors = [tree.discrete_time_network(1.5, n).unreliability() - right for n in (20, 40)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)


def test_classic_form_gives_the_same_answer_from_larger_tables():
    tree = FaultTree(Gate("top", "vote", [pair(name=name) for name in "abcd"], k=2))
    lean, classic = (tree.discrete_time_network(1, 5, classic=flag) for flag in (False, True))
    assert classic.unreliability() == pytest.approx(lean.unreliability(), rel=1e-12)
    assert classic.entries > 10 * lean.entries
    assert classic.table("top").shape[1] == 6


def test_time_zero_and_awkward_names():
    names = ["a->b", "x{y|z}", "泵"]
    tree = FaultTree(Gate("$t$", "spare", [Event(name, 1, dormancy=0) for name in names]))
    assert tree.bayesian_network(0).unreliability() == 0
    assert tree.discrete_time_network(0, 3).unreliability() == 0
    assert tree.bayesian_network(1).probability("泵") == pytest.approx(stats.gamma.cdf(1, 3))


def test_bad_questions_and_limits():
    tree = FaultTree(pair())
    network = tree.bayesian_network(1)
    with pytest.raises(InputError, match="probability is 0"):
        network.posteriors(failed=["pair"], working=["pair A"])
    with pytest.raises(InputError, match="probability is 0"):
        network.probability("pair A", failed=["pair"], working=["pair A"])
    with pytest.raises(InputError, match="both"):
        network.probability(failed=["pair A"], working=["pair A"])
    with pytest.raises(InputError, match="Did you mean"):
        network.table("pair C")
    with pytest.raises(InputError, match="mission time"):
        tree.bayesian_network(-1)
    with pytest.raises(InputError, match="intervals"):
        tree.discrete_time_network(1, 0)
    with pytest.raises(LimitError, match="fewer intervals"):
        tree.discrete_time_network(1, 1000, classic=True)
    with pytest.raises(LimitError, match="depend on each other"):
        FaultTree(Gate("top", "pand", [Event(f"e{i}", 1) for i in range(20)])).bayesian_network(1)


def test_sequence_of_distinct_rates_matches_partial_fractions():
    rates, t = np.array([0.3, 1.1, 0.6]), 1.7
    a = np.r_[np.cumsum(rates[::-1])[::-1], 0]
    terms = [math.exp(-a[k] * t) / np.prod(np.delete(a, k) - a[k]) for k in range(4)]
    assert sequence_probability(rates, t) == pytest.approx(rates.prod() * sum(terms), rel=1e-12)


def test_sequences_with_equal_rates_and_spares():
    assert sequence_probability([2] * 4, 1) == pytest.approx(failed(2) ** 4 / 24, rel=1e-12)
    cold = sequence_probability([2] * 3, [1, 3], dormancy=0, spare_of=[None, 0, 1])
    assert cold == pytest.approx(stats.gamma.cdf([2, 6], 3), rel=1e-12)
    orders = [
        sequence_probability([1, 1], 1, dormancy=0.3, spare_of=s) for s in ([None, 0], [1, None])
    ]
    assert sum(orders) == pytest.approx(warm_pair(1, 0.3), rel=1e-12)
    only_spare = sequence_probability([1, 1], 1, dormancy=0.3, spare_of=[1, None], failures=1)
    assert only_spare == pytest.approx(failed(0.3) * math.exp(-1), rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [{"rates": []}, {"rates": [-1]}, {"spare_of": [0, 0]}, {"dormancy": [1]}, {"failures": 3}],
)
def test_bad_sequences(options):
    with pytest.raises(InputError):
        sequence_probability(**{"rates": [1, 2], "times": 1, **options})
