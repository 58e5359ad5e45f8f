import math
import random
from dataclasses import replace

import numpy as np
import pytest
from dft_reference import BruteForce, gate, model, random_tree, ref, x

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree import CommonCause, Event, FaultTree, Gate
from relbook.faulttree._exact import _inquiry
from relbook.views import dcs as first_release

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


def test_removable_is_what_a_perfect_part_really_removes():
    checked = 0
    for seed in range(40):
        tree = random_tree(seed, 5)
        if not (risk := tree.unreliability(1.3)):
            continue
        for name, share in tree.importance(1.3).removable.items():
            left = tree.with_elements(Event(name, 0.0)).unreliability(1.3)
            assert share == pytest.approx(1 - left / risk, rel=1e-8, abs=1e-10), (seed, name)
            checked += 1
    assert checked > 100


def test_a_dependent_is_critical_for_what_its_trigger_does():
    text = "toplevel T; T and A B; F fdep P A; A prob=0.01; B prob=0.5; P prob=0.2;"
    found = faulttree.parse(text).importance(1)
    assert found.criticality["A"] == close(1)
    assert found.removable == close({"A": 0.008 / 0.208, "B": 1, "P": 0.198 / 0.208})


def test_a_part_that_had_failed_for_certain_can_be_what_holds_the_risk_down():
    text = "toplevel T; T or P C; P por A B; A lambda=1; B prob=1; C prob=0.5;"
    assert faulttree.parse(text).importance(1).removable["B"] == close(math.expm1(-1))


def test_the_other_measures_outlast_the_limit_on_removable(monkeypatch):
    budgets = iter([_inquiry.growing(), _inquiry.growing(1e-12)])
    monkeypatch.setattr(_inquiry, "growing", budgets.__next__)
    tree = faulttree.parse("toplevel T; T pand A B; A lambda=1; B lambda=2;")
    with pytest.warns(ModelWarning, match="removable share is not known"):
        found = tree.importance(1)
    assert math.isnan(found.removable["A"])
    assert found.diagnostic["A"] == close(1)


def test_a_beta_factor_group_ranks_as_the_same_group_in_mgl():
    members = x("members", *(x("basic-event", name=name) for name in "ab"))
    parts = members, x("distribution", 0.03), x("factor", 0.2)
    text = model(
        gate("top", x("and", ref(*"ab"))), x("define-CCF-group", *parts, name="g", model="MGL")
    )
    mgl, beta = (faulttree.parse(t) for t in (text, text.replace("MGL", "beta-factor")))
    found = beta.importance(1).to_frame()
    assert list(found.index) == ["g", "a", "b"]
    assert found.to_numpy() == close(mgl.importance(1).to_frame().to_numpy())
    assert found.birnbaum["a"] == close(0.024 * 0.994)
    assert beta.diagnose(1).posterior["a"] == close(1)  # it is down, whatever the cause


@pytest.mark.parametrize("kind", ["pand", "spare"])
def test_members_in_a_chain_stand_for_their_own_failures_too(kind):
    """Against brute force on the same model, with each member written as an OR of two events."""
    a, b, c = Event("A", 0.5), Event("B", 0.5, dormancy=0.3), Event("C", 0.8, dormancy=0.2)
    tree = FaultTree(Gate("T", kind, [a, c, b]), [CommonCause("G", [a, b], 0.2)])
    a, b = (
        Gate(f"{e.name}+", "or", [replace(e, rate=0.4), Event(f"{e.name}*", 0)]) for e in (a, b)
    )
    cause = Gate("F", "fdep", [Event("G", 0.1), "A*", "B*"])
    brute, found = BruteForce(FaultTree(Gate("T", kind, [a, c, b]), [cause])), tree.importance(2)
    chances, top = brute.at(2), brute.down("T")
    for name in "ABCG":
        down = brute.down(name)
        assert found.probability[name] == close(chances @ down)
        assert found.diagnostic[name] == close(chances @ (down & top) / (chances @ top))


def test_the_first_releases_notebook_can_hold_every_dif_against_the_network(tmp_path):
    members = '<basic-event name="A"/><basic-event name="B"/>'
    (path := tmp_path / "pair.xml").write_text(
        f"""<opsa-mef><define-fault-tree name="f"><define-house-event name="H"/>
        <define-gate name="T"><or><house-event name="H"/><and>{members}</and></or></define-gate>
        <define-CCF-group name="G" model="beta-factor"><members>{members}</members>
        <distribution><float value="0.1"/></distribution><factor><float value="0.2"/></factor>
        </define-CCF-group></define-fault-tree></opsa-mef>"""
    )
    (scale := tmp_path / "scale.csv").write_text("term,a,b,c,d\nlow,0,0.1,0.2,0.3\n")
    tree = first_release.load(path, None, None, scale).tree
    found, top = tree.importance(1), 0.02 + 0.98 * 0.08**2
    posteriors = tree.bayesian_network(1).posteriors(failed=["T"])
    assert found.diagnostic == close({name: posteriors[name] for name in tree.events})
    assert found.criticality["A"] == close(1 - 0.02 / top)
