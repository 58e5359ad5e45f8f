"""Each draw against a tree built afresh, and the statistics against closed forms."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from dft_reference import TIME, event, gate, model, random_tree, ref, single, x
from scipy import stats

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree import CommonCause, Event, FaultTree, Gate
from relbook.faulttree._exact import _chain

PAIR = faulttree.parse("toplevel T; T and A B; A prob=0.1; B prob=0.1;")
P = x("parameter", name="p")


@pytest.mark.filterwarnings("ignore::relbook.ModelWarning")
@pytest.mark.parametrize("dense", [64, 2])
def test_every_draw_of_a_dynamic_tree_is_exact(dense, monkeypatch):
    """The draws are permutations of each other, with a 0 and a 1: no mean tells them apart."""
    monkeypatch.setattr(_chain, "_DENSE", dense)
    for seed in range(dense, dense + 20):
        tree, rng = (
            random_tree(seed, 3 + seed % 3, copies=1 + (seed % 3 == 0)),
            np.random.default_rng(seed),
        )
        laws = {name: rng.permutation([0, 0.4, 1]) for name in list(tree.events)[seed % 2 :]}
        found = tree.uncertainty([0.5, 1.3], laws)
        diagnostic = found.importance("diagnostic")
        for j in range(3):
            fixed = tree.with_elements(
                *(
                    replace(e, **{"probability" if e.rate is None else "rate": laws[e.name][j]})
                    for e in map(tree.events.get, laws)
                )
            )
            expected = fixed.unreliability([0.5, 1.3])
            assert found.values[j] == pytest.approx(expected, rel=1e-9, abs=0), seed
            each = {name: values[j] for name, values in diagnostic.items()}
            assert each == pytest.approx(fixed.importance(1.3).diagnostic, nan_ok=True), seed


def test_a_shared_rate_keeps_the_symmetry_of_a_large_module():
    events = [Event(f"e{i}", 1.0) for i in range(40)]
    tree = FaultTree(Gate("top", "pand", [Event("x", 1.0), Gate("all", "and", events)]))
    found = tree.uncertainty(3, {("x", *(e.name for e in events)): [1.0, 2.0]})
    assert found.values == pytest.approx(40 / 41 * (-np.expm1([-3, -6])) ** 41, rel=1e-9)


def test_a_shared_parameter_is_drawn_once():
    law = x("uniform-deviate", 0, 0.6)
    top = gate("top", x("and", ref(*"ab")))
    shared = model(top, event("a", P), event("b", P), x("define-parameter", law, name="p"))
    found = pickle.loads(pickle.dumps(faulttree.parse(shared))).uncertainty(1)
    assert list(found.inputs) == ["p"]
    assert found.mean == pytest.approx(0.12, abs=4 * found.standard_error)
    apart = faulttree.parse(model(top, event("a", law), event("b", law))).uncertainty(1)
    assert list(apart.inputs) == ["a", "b"]
    assert apart.mean == pytest.approx(0.09, abs=4 * apart.standard_error)
    with pytest.raises(InputError, match="No rate or probability is uncertain"):
        faulttree.parse(shared, parameters={"p": 0.3}).uncertainty(1)


SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (x("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3)),
        (x("normal-deviate", 0.2, 0.01), stats.norm(0.2, 0.01)),
        (x("lognormal-deviate", -6, 0.5), stats.lognorm(0.5, scale=math.exp(-6))),
        (
            x("lognormal-deviate", 0.01, 3, 0.95),
            stats.lognorm(SIGMA, 0, 0.01 / math.exp(SIGMA**2 / 2)),
        ),
        (x("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (x("beta-deviate", 2, 18), stats.beta(2, 18)),
    ],
    ids=range(6),
)
def test_deviates_have_their_laws(deviate, law):
    found = faulttree.parse(single(deviate)).uncertainty(1)
    assert stats.kstest(found.values, law.cdf).pvalue > 1e-3
    assert found.quantile(0.95) == pytest.approx(law.ppf(0.95), rel=0.05)


def group(kind, *factors):
    members = x("members", *(x("basic-event", name=name) for name in "abc"))
    levels = x("factors", *(x("factor", factor) for factor in factors))
    body = members, x("distribution", x("exponential", x("div", P, 100), TIME)), levels
    return gate("top", x("and", ref(*"abc"))), x("define-CCF-group", *body, name="g", model=kind)


@pytest.mark.parametrize(
    "lines",
    [
        *(
            (gate("top", ref("a")), event("a", expression))
            for expression in (
                x("exponential", P, TIME),
                x("exponential", P, 2),
                x("mul", P, x("exponential", P, x("div", TIME, 2))),
                x("Weibull", 30, x("add", P, 1), P, TIME),
                x("GLM", P, P, x("mul", 3, P), TIME),
                x("periodic-test", P, 2, x("mul", 9, P), P, TIME),
                x("mul", 0.5, x("periodic-test", P, 3, 0, TIME)),
                x("ite", x("lt", P, 0.3), 0.1, 0),
            )
        ),
        group("beta-factor", P),
        group("MGL", P, x("div", P, 2)),
        group("alpha-factor", 0.7, P, 0.1),
    ],
    ids=range(11),
)
def test_a_draw_passes_through_every_expression(lines):
    text = model(*lines, x("define-parameter", x("uniform-deviate", 0.1, 0.5), name="p"))
    found = faulttree.parse(text).uncertainty([2, 7], samples=6)
    for p, values in zip(found.inputs["p"], found.values, strict=True):
        fixed = faulttree.parse(text, parameters={"p": p})
        assert values == pytest.approx(fixed.unavailability([2, 7]), rel=1e-12, abs=0)


def test_variance_shares_against_sobols_indices_of_a_product():
    found = PAIR.uncertainty(1, {"B": stats.uniform(0.2, 0.4), "A": "uniform(0, 1)"})
    a, b = 1 / 12 * 0.4**2, 0.4**2 / 12 * 0.5**2
    total = a + b + 0.4**2 / 144
    assert list(found.variance_shares) == ["A", "B"]
    assert found.variance_shares == pytest.approx({"A": a / total, "B": b / total}, abs=0.02)


def test_sorted_draws_do_not_make_an_idle_input_matter():
    tree = PAIR.with_elements(Event("idle", 1.0))
    laws = {"A": np.linspace(0, 1, 900), "idle": np.tile([1.0, 2.0], 450)}
    assert tree.uncertainty(1, laws).variance_shares == pytest.approx({"A": 1, "idle": 0}, abs=0.03)


def test_the_members_of_a_common_cause_share_one_law():
    def pumps(rate):
        pair = [Event("A", rate), Event("B", rate, dormancy=0)]
        return FaultTree(Gate("T", "spare", pair), [CommonCause("both", pair, 0.2)])

    found = pumps(1.0).uncertainty(1, {("A", "B"): [0.5, 2]})
    assert found.values == pytest.approx([pumps(rate).unreliability(1) for rate in (0.5, 2)])
    for name in ("A", "both"):
        with pytest.raises(InputError, match=r"key \('A', 'B'\)"):
            pumps(1.0).uncertainty(1, {name: [0.5, 2]})


def test_seeds_shapes_and_both_styles_of_scipy():
    laws = {"A": stats.Uniform(a=0, b=0.2)}
    first, again, other = (PAIR.uncertainty([1, 2], laws, samples=1e2, seed=s) for s in (1, 1, 2))
    assert first.values.tolist() == again.values.tolist() != other.values.tolist()
    assert first.quantile([0.05, 0.5, 0.95]).shape == (3, 2)
    assert PAIR.uncertainty([], laws).mean.shape == (0,)
    assert isinstance(PAIR.uncertainty(1, laws).quantile(0.5), float)
    assert PAIR.uncertainty(1, {"A": [0.5, 0.5]}).variance_shares == {"A": 0}


def test_draws_out_of_range_are_clipped_with_a_warning():
    with pytest.warns(ModelWarning, match="50 % of the draws of 'A' lie outside 0 to 1"):
        found = PAIR.uncertainty(1, {"A": [-1, 0.2, 0.5, 3]})
    assert found.values == pytest.approx([0, 0.02, 0.05, 0.1])
    timed = faulttree.parse(single(x("mul", x("uniform-deviate", 0, 0.2), TIME)))
    with pytest.warns(ModelWarning, match="<mul>"):
        assert timed.uncertainty(8).quantile(1) == 1


@pytest.mark.parametrize(
    ("laws", "options", "message"),
    [
        (None, {}, "No rate or probability is uncertain"),
        ([1, 2], {}, "Map each event"),
        ({"a": [0.1, 0.2]}, {}, "Did you mean 'A'"),
        ({"T": [0.1, 0.2]}, {}, "no basic event"),
        ({"A": [0.1, 0.2], ("A", "B"): [0.1, 0.2]}, {}, "two distributions"),
        ({"A": 0.1}, {}, "list of draws"),
        ({"A": stats.poisson(1)}, {}, "continuous"),
        ({"A": [0.1, math.nan]}, {}, "not finite"),
        ({"A": [0.1, 0.2]}, {"samples": 3}, "holds 2 draws"),
        ({"A": "uniform(0, 1)"}, {"samples": 1}, "at least 2"),
        ({"A": "uniform(0, 1)"}, {"seed": -1}, "seed"),
    ],
)
def test_bad_input(laws, options, message):
    with pytest.raises(InputError, match=message):
        PAIR.uncertainty(1, laws, **options)


def test_too_much_work_is_refused_at_once():
    with pytest.raises(LimitError, match="too many"):
        PAIR.uncertainty(1, {"A": "uniform(0, 1)"}, samples=10**9)
    wide = Gate("wide", "and", [Event(f"e{i}", 1 + i) for i in range(10)])
    with pytest.raises(LimitError, match="100,000 draws"):
        FaultTree(Gate("T", "pand", [Event("x", 1), wide])).uncertainty(
            1, {"x": "expon()"}, samples=1e5
        )


def test_a_band_of_no_width_is_warned_of():
    with pytest.warns(ModelWarning, match="Every draw gives the same answer"):
        PAIR.with_elements(top="A").uncertainty(1, {"B": "uniform(0, 0.2)"})


def test_twin_trains_keep_their_private_parameters_and_common_causes_apart():
    def train(name, high):
        members = x("members", *(x("basic-event", name=n) for n in "ab"))
        parts = members, x("distribution", P), x("factor", 1)
        return x(
            "define-component",
            x("define-parameter", x("uniform-deviate", 0, high), name="p"),
            x("define-CCF-group", *parts, name="g", model="beta-factor"),
            name=name,
            role="private",
        )

    top = gate("top", x("and", ref("L.a", "L.b", "R.a")))
    tree = faulttree.parse(model(top, train("L", 0.2), train("R", 0.4)))
    assert ("ft.L.g", "ft.R.g") in tree.cut_sets()
    found = tree.uncertainty(1, samples=5)
    assert found.values == pytest.approx(found.inputs["ft.L.p"] * found.inputs["ft.R.p"])
