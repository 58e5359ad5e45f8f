"""Networks against closed forms, published counts and simulation.

Brute force covers them too: `random_systems` nests networks in every other kind of structure.
"""

import pickle
from fractions import Fraction
from itertools import combinations
from math import comb

import numpy as np
import pytest

from relbook import InputError, LimitError, budget, faulttree, systems
from relbook.systems import network, parse

BRIDGE = {1: "sa", 2: "sb", 3: "ab", 4: "at", 5: "bt"}


def grid(rows, columns):
    nodes = [(i, j) for i in range(rows) for j in range(columns)]
    pairs = [((i, j), (i + a, j + b)) for i, j in nodes for a, b in ((1, 0), (0, 1))]
    links = [(a, b) for a, b in pairs if b[0] < rows and b[1] < columns]
    order = np.random.default_rng(0).permutation(len(links))
    return {f"e{i}": links[i] for i in order}, nodes


def test_the_bridge_is_a_network():
    made = network({name: tuple(ends) for name, ends in BRIDGE.items()}, ["s", "t"])
    assert made.minimal_cuts() == systems.bridge().minimal_cuts()
    assert made.signature() == systems.bridge().signature()
    assert made.unreliability(1e-12) == pytest.approx(2e-24, rel=1e-11, abs=0)
    assert made.reliability(1e-12) == pytest.approx(2e-24, rel=1e-11, abs=0)


def test_a_complete_graph_against_the_recursion_for_connected_graphs():
    q, connected = Fraction(2, 5), [None, 1]
    for n in range(2, 9):
        apart = (comb(n - 1, k - 1) * connected[k] * q ** (k * (n - k)) for k in range(1, n))
        connected.append(1 - sum(apart))
    made = network({f"{a}-{b}": (a, b) for a, b in combinations(range(8), 2)}, range(8))
    assert made.reliability(1 - q) == pytest.approx(float(connected[8]), rel=1e-13)


def test_the_minimal_paths_of_all_terminals_are_the_spanning_trees():
    links, nodes = grid(3, 4)
    laplacian = np.zeros((12, 12))
    for a, b in (map(nodes.index, link) for link in links.values()):
        laplacian[[a, b, a, b], [a, b, b, a]] += 1, 1, -1, -1
    assert len(network(links, nodes).minimal_paths()) == round(np.linalg.det(laplacian[1:, 1:]))


def test_three_terminals_have_the_paths_that_rajora_and_others_print():
    pairs = [(1, 2), (1, 3), (2, 4), (3, 4), (2, 3), (4, 5), (1, 5)]
    assert len(network({f"{a}-{b}": (a, b) for a, b in pairs}, [1, 3, 5]).minimal_paths()) == 11


def test_a_shuffled_grid_against_simulation():
    links, _ = grid(6, 6)
    made = network(links, [(0, 0), (5, 5), (2, 3)])
    with budget(0.05):
        exact = made.reliability(0.7)
    rng = np.random.default_rng(1)
    works = made.works({name: rng.random(100_000) < 0.7 for name in links})
    assert works.mean() == pytest.approx(exact, abs=0.006)
    assert len(made.minimal_cuts(2)) == 2


def test_long_narrow_networks_are_cheap():
    line = network({i: (i, i + 1) for i in range(2000)}, [0, 2000])
    assert line.reliability(0.999) == pytest.approx(0.999**2000, rel=1e-11)
    branching = network({i: (i // 2, i) for i in range(2, 1024)}, range(1, 1024))
    assert branching.reliability(0.999) == pytest.approx(0.999**1022, rel=1e-11)
    ladder = network(grid(2, 300)[0], [(0, 0), (0, 299)])
    assert len(ladder.minimal_cuts(2)) == 299 + 2


def test_a_wide_network_is_refused_with_a_way_round():
    links, nodes = grid(20, 20)
    with budget(0.05), pytest.raises(LimitError, match=r"760 links.*simulate"):
        network(links, nodes[:2]).reliability(0.9)


def test_text_pickles_and_fault_trees_keep_a_network():
    made = parse(
        "series(power, network({a: (s, m), series(b, power): [m, 't 1'], a: (m, n), "
        "network: (n, 't 1'), spur: (n, x)}, terminals=(s, 't 1')))"
    )
    assert made.minimal_cuts() == [("power",), ("a",), ("b", "network")]
    assert parse(str(made)) == made == pickle.loads(pickle.dumps(made))
    assert parse("network").components == ("network",)
    expected = 1 - np.exp(-0.2) * (1 - np.expm1(-0.1) ** 2)
    tree = faulttree.from_system(made, 0.1)
    assert tree.unreliability(1) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network({a: (s, t)})", "Write a network as"),
        ("network({a: (s, t)}, [s])", "two or more different terminals"),
        ("network({a: (s, t)}, [s, s])", "two or more different terminals"),
        ("network({a: (start, end)}, [start, ends])", "Did you mean 'end'"),
        ("network({a: (s, m), b: (n, t)}, [s, t])", "no links lead from 's' to 't'"),
        ("network({a: (s, s)}, [s, t])", "to itself"),
        ("network({a: (s, m, t)}, [s, t])", "two nodes for each component"),
        ("network({a: st}, [s, t])", "two nodes for each component"),
        ("network({}, [s, t])", "two nodes for each component"),
        ("network({a, b}, [s, t])", "Expected ':'"),
        ("network({a}, [s, t])", "Expected ':'"),
        ("network({a: (s, series(t, u))}, [s, t])", "a node must be a name"),
    ],
)
def test_bad_networks(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
