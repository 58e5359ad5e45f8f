import math
import random

import numpy as np
import pytest
from dft_reference import BruteForce, random_tree

from relbook import InputError, LimitError, faulttree
from relbook.faulttree import Event, FaultTree, Gate
from relbook.faulttree._exact import _inquiry

pytestmark = pytest.mark.filterwarnings("ignore::relbook.ModelWarning")

PUMPS = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-13)


def test_every_measure_by_hand():
    found = faulttree.parse(PUMPS).importance(1)
    assert found.unreliability == close(0.136)
    assert found.to_frame().loc["A"].to_dict() == close(
        {
            "probability": 0.2,
            "sensitivity": 0.375,
            "diagnostic": 0.056 / 0.136,
            "birnbaum": 0.18,
            "criticality": 0.036 / 0.136,
            "risk_achievement": 0.28 / 0.136,
            "risk_reduction": 1.36,
            "removable": 0.036 / 0.136,
        }
    )
    assert list(found.to_frame().index) == ["S", "A", "B"]


@pytest.mark.parametrize("gates", ["T and A B;", "T wsp A B;", "T pand A B;", "T or B; F seq A B;"])
def test_risk_reduction_is_infinite_for_an_event_that_the_top_needs(gates):
    tree = faulttree.parse(f"toplevel T; {gates} A lambda=0.3; B lambda=0.7 dorm=0.5;")
    found = tree.importance(1)
    assert list(found.risk_reduction.values()) == [math.inf] * 2
    assert list(found.diagnostic.values()) == close([1, 1])


def test_components_age_on_after_the_top_event():
    tree = faulttree.parse("toplevel T; T por A B; A lambda=1; B lambda=1;")
    q = 1 - math.exp(-1)
    assert tree.importance(1).diagnostic["B"] == close(q**2 / (1 - math.exp(-2)))


def test_what_is_undefined_is_nan_and_nothing_else_is():
    tree = faulttree.parse("toplevel T; T or A Z; A lambda=1; Z lambda=0; U lambda=1;")
    found = tree.importance(1)
    assert (found.birnbaum["Z"], found.criticality["Z"]) == close((math.exp(-1), 0))
    assert (found.birnbaum["U"], found.risk_reduction["U"]) == close((0, 1))
    start = tree.importance(0)
    assert start.birnbaum["A"] == 1
    assert math.isnan(start.diagnostic["A"])


def test_a_faint_module_keeps_its_digits():
    pair = Gate("S", "spare", [Event("A", 1e-15), Event("B", 1e-15, dormancy=0)])
    found = FaultTree(Gate("T", "or", [pair, Event("C", probability=0.5)])).importance(1)
    assert found.birnbaum["A"] == pytest.approx(0.25e-15, rel=1e-9, abs=0)


@pytest.mark.parametrize("together", [1, 6])
def test_random_trees_against_brute_force(together, monkeypatch):
    monkeypatch.setattr(_inquiry, "_TOGETHER", together)
    diagnosed = 0
    for seed in range(1000 * together, 1000 * together + 40):
        tree = random_tree(seed, 5)
        brute, found = BruteForce(tree), tree.importance(1.3)
        chances, top = brute.at(1.3), brute.down(tree.top)
        failed, working = random.Random(seed).sample(
            sorted({*tree.events, *tree.gates} - {tree.top}), 2
        )
        seen = top & brute.down(failed) & ~brute.down(working)
        if chances @ seen > 0:
            diagnosis = tree.diagnose(1.3, failed=[failed], working=[working])
            assert diagnosis.evidence == close(chances @ seen), seed
            diagnosed += 1
        for name in tree.events:
            down = brute.down(name)
            p, q, both = chances @ down, chances @ ~down, chances @ (down & top)
            assert found.probability[name] == close(p), seed
            if p * q * (chances @ top) > 0:
                assert found.diagnostic[name] == close(both / (chances @ top)), seed
                assert found.birnbaum[name] == close(both / p - chances @ (~down & top) / q), seed
            if chances @ seen > 0:
                assert diagnosis.posterior[name] == close(
                    chances @ (seen & down) / (chances @ seen)
                ), seed
    assert diagnosed > 5


def test_diagnosis_with_and_without_the_top_event():
    tree = faulttree.parse(PUMPS)
    assert tree.diagnose(1, working="S").posterior == close({"A": 1, "B": 1, "S": 0})
    assert tree.diagnose(1, top_failed=False).posterior["A"] == close(0.16 / 0.96)
    assert tree.diagnose(1, top_failed=None).posterior == close({"A": 0.2, "B": 0.2, "S": 0.1})
    assert np.all(np.diff(list(tree.diagnose(1).posterior.values())) <= 1e-12)


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        ({"working": ["S", "P"]}, "probability 0"),
        ({"working": ["A"], "failed": ["A"]}, "both failed and working"),
        ({"working": ["a"]}, "Did you mean 'A'"),
        ({"failed": 3}, "no event or gate 3"),
        ({"top_failed": "yes"}, "True or False"),
    ],
)
def test_impossible_observations_are_refused(seen, message):
    with pytest.raises(InputError, match=message):
        faulttree.parse(PUMPS).diagnose(1, **seen)


def test_refusals_give_advice_that_can_be_followed():
    with pytest.raises(InputError, match="nothing to diagnose"):
        faulttree.parse("toplevel A; A lambda=1;").diagnose(0)
    worn = faulttree.parse("toplevel T; T pand A B; A shape=2 rate=1; B lambda=1;")
    with pytest.raises(LimitError, match=r"exactly\. Ask about one part"):
        worn.importance(1)
