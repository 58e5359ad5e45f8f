"""Files as plants keep them: event trees, several files, includes, dialects and Storm's JSON."""

import itertools
import json
import math
import pickle

import pytest
from dft_reference import TIME, event, gate, model, ref, single, x

from relbook import InputError, LimitError, ModelWarning, faulttree

ABC = event("a", 0.1), event("b", 0.2), event("c", 0.3)
EVENT_TREE = x("define-initiating-event", name="trip") + x(
    "define-event-tree",
    x("initial-state", x("collect-formula", x("gate", name="one")), x("sequence", name="s")),
    name="after trip",
)


def mef(*parts):
    return x("opsa-mef", *parts)


def written(folder, **files):
    for name, text in files.items():
        (path := folder / f"{name.replace('__', '/')}.xml").parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
    return [folder / f"{name.replace('__', '/')}.xml" for name in files]


def test_fault_trees_beside_an_event_tree():
    text = mef(EVENT_TREE, gate("one", ref("a")), gate("two", x("and", ref(*"bc"))), *ABC)
    with pytest.raises(InputError, match="2 top gates: 'one', 'two'"):
        faulttree.parse(text)
    with pytest.warns(ModelWarning, match="Event trees are not evaluated"):
        assert faulttree.parse(text, top="two").unreliability(1) == pytest.approx(0.06)


def test_a_top_event_can_be_named_by_its_path():
    assert faulttree.parse(single(0.25), top="ft.top").unreliability(1) == 0.25


def test_a_model_in_several_files(tmp_path):
    logic = model(gate("top", x("and", ref(*"ab"))))
    data = mef("\n\n", x("model-data", *ABC), gate("loop", x("not", ref("a"))))
    paths = written(tmp_path, logic=logic, data=data, again=mef(event("a", 0.5)))
    for order in (paths[:2], paths[1::-1], [*paths[:2], paths[0]]):
        assert faulttree.read(order, top="top").unreliability(1) == pytest.approx(0.02)
    with pytest.raises(InputError, match=r"^data\.xml, line 3: .*'not' gate"):
        pickle.loads(pickle.dumps(faulttree.read(paths[:2], top="loop"))).mttf()
    with pytest.raises(InputError, match=r"^again\.xml, line 1: .*twice.*line 3 of data\.xml"):
        faulttree.read(paths)
    with pytest.warns(ModelWarning, match=r"'a' is not defined.*Undefined events \(2\)"):
        alone = faulttree.read(paths[0])
    assert alone.cut_sets() == [("a", "b")]
    with pytest.raises(InputError, match="Give all the files"):
        alone.unreliability(1)
    (other := tmp_path / "other.dft").write_text("toplevel A; A lambda=1;")
    with pytest.raises(InputError, match=r"other\.dft is not one"):
        faulttree.read([paths[0], other])
    with pytest.raises(InputError, match="at least one file"):
        faulttree.read([])


@pytest.mark.parametrize(
    "include",
    [
        x("include", file="sub/data.xml"),
        x("xi:include", x("xi:fallback"), href="sub/data.xml"),
        x("xi:include", href="sub/data.xml", xpointer="element(/1/2)"),
        x("xi:include", href="sub/data.xml", xpointer="xpointer(/opsa-mef/*)"),
        x("include", file="sub/data.xml") * 2,
    ],
)
def test_includes_are_found_beside_the_file_that_names_them(tmp_path, include):
    main, *_ = written(
        tmp_path,
        main=mef(gate("top", x("and", ref(*"ab"))), include),
        sub__data=mef("<label>x</label>", x("model-data", ABC[0], x("xi:include", href="b.xml"))),
        sub__b=ABC[1],
    )
    assert faulttree.read(main).unreliability(1) == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("main.xml", {}, "cycle"),
        ("back.xml", {}, "cycle"),
        ("missing.xml", {}, "no file on this computer"),
        (".", {}, "no file on this computer"),
        ("x" * 5000, {}, "no file on this computer"),
        ("scheme://data.xml", {}, "no file on this computer"),
        ("data.xml", {"xpointer": "element(/1/9)"}, "points to no definition"),
        ("data.xml", {"xpointer": "id('a')"}, "Write the xpointer like"),
    ],
    ids=range(8),
)
def test_bad_includes(tmp_path, name, more, message):
    main = mef(x("xi:include", href=name, **more))
    paths = written(tmp_path, main=main, back=mef(x("include", file="main.xml")), data=mef(*ABC))
    with pytest.raises(InputError, match=message):
        faulttree.read(paths[0])


def test_includes_that_multiply_reach_a_limit(tmp_path):
    files = {f"f{i}": x("model-data", x("include", file=f"f{i + 1}.xml") * 3) for i in range(15)}
    paths = written(tmp_path, main=mef(x("include", file="f0.xml")), **files, f15="<model-data/>")
    with pytest.raises(LimitError, match="1,000 files"):
        faulttree.read(paths[0])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.xml", " \n", "is empty. An Open-PSA model"),
        ("a.XML", "pump,0.1", "not well-formed XML"),
        ("a.json", "", "not JSON"),
        ("a.json", '// mine\n{"toplevel": 0}', "not JSON"),
        ("a.dft", "", "toplevel"),
    ],
)
def test_the_advice_fits_the_kind_of_file(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        faulttree.read(tmp_path / name)


def test_xftas_words_and_padded_attributes():
    life = x("exponential", 0.5, x("mission-time"))
    top = gate("top", x("event", name=" a ", type=" basic-event "), role=" public ")
    tree = faulttree.parse(x("open-psa", top, event("a", life)))
    assert tree.reliability(2) == pytest.approx(math.exp(-1))


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (x("iff", ref(*"ab")), lambda a, b, c: a == b),
        (x("imply", ref("a"), x("and", ref(*"bc"))), lambda a, b, c: not a or (b and c)),
        *(
            (x("cardinality", ref(*"abc"), min=i, max=j), lambda *s, i=i, j=j: i <= sum(s) <= j)
            for i, j in itertools.combinations_with_replacement(range(4), 2)
        ),
    ],
)
def test_the_rarer_connectives_against_their_truth_tables(formula, holds):
    expected = sum(
        math.prod(p if down else 1 - p for p, down in zip((0.1, 0.2, 0.3), state, strict=True))
        for state in itertools.product((0, 1), repeat=3)
        if holds(*state)
    )
    tree = faulttree.parse(model(gate("top", formula), *ABC))
    assert tree.unreliability(1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (x("ite", x("and", x("gt", TIME, 50), x("not", x("eq", 1, 2))), 0.3, 0.1), 0.3),
        (x("div", x("mod", x("ceil", 6.2), 4), x("cosh", x("acos", 1)), 10), 0.3),
        (x("add", x("leq", 1, 2), x("neg", x("df", 1, 2))), 0),
    ],
)
def test_conditions_and_functions(expression, expected):
    assert faulttree.parse(single(expression)).unreliability(100) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("a", "b", "taken"), [(0.01, 0.05, 0.04), (1, 3, 0.2), (0.33, 0.66, 0.55 / 3)]
)
def test_a_histogram_names_both_its_readings(a, b, taken):
    text = single(x("histogram", 0, x("bin", 0.1, a), x("bin", 0.4, b)))
    both = rf"is {(a + 3 * b) / 4:g};.*SCRAM, it is {(0.05 * a + 0.25 * b) / (a + b):g}\..*--hist"
    with pytest.warns(ModelWarning, match=both):
        tree = faulttree.parse(text)
    assert tree.unreliability(1) == pytest.approx(taken)
    assert tree.uncertainty(1).mean == pytest.approx(taken, rel=0.02)


def test_cut_sets_need_no_probabilities():
    logic = gate("top", x("or", ref("a"), x("and", ref(*"bc"))))
    tree = faulttree.parse(model(logic, *(event(name, "") for name in "abc")))
    assert tree.cut_sets() == [("a",), ("b", "c")]
    for ask in (tree.unreliability, tree.importance, tree.simulate):
        with pytest.raises(InputError, match=r"line \d: '.' has no probability"):
            ask(1)


def test_house_events_and_unused_events_without_a_probability_are_not_ranked():
    house = x("define-house-event", x("constant", value="true"), name="on")
    tree = faulttree.parse(
        model(gate("top", x("and", ref("on", "a"))), house, ABC[0], event("u", ""))
    )
    assert list(tree.importance(1).birnbaum) == list(tree.diagnose(1).posterior) == ["a"]


@pytest.mark.parametrize("kind", ["and", "pand", "wsp"])
def test_a_gate_as_a_dependent(kind):
    pair = f"G {kind} A B; A lambda=1; B lambda=2 dorm=0.5;"
    tree = faulttree.parse(f"toplevel G; {pair} F fdep S G; S lambda=0.3;")
    expected = faulttree.parse(f"toplevel G; {pair}").reliability(1) * math.exp(-0.3)
    assert tree.reliability(1) == pytest.approx(expected, rel=1e-12)
    assert list(tree.importance(1).birnbaum) == ["A", "B", "S"]
    assert tree.simulate(1, samples=20_000).unreliability == pytest.approx(1 - expected, abs=0.015)
    if kind == "and":
        assert tree.cut_sets() == [("S",), ("A", "B")]


def test_a_spare_gate_that_never_wakes_is_pointed_out():
    text = "toplevel T; T or L; S wsp A B; G and S A; F fdep G L; L lambda=0;"
    with pytest.warns(ModelWarning, match="'S' is never activated"):
        tree = faulttree.parse(text + "A lambda=2 dorm=0; B lambda=2 dorm=0;")
    assert repr(tree.unreliability(3)) == "0.0"
    assert repr(faulttree.parse("toplevel A; A lambda=0;").unreliability(3)) == "0.0"


@pytest.mark.parametrize("spare", ["wsp A B", "spare A B", "wsp A M; M or B", "csp A M; M or B"])
def test_a_spare_without_dorm_is_pointed_out(spare):
    with pytest.warns(ModelWarning, match="'B' has dorm=1 by default"):
        faulttree.parse(f"toplevel T; T {spare}; A lambda=1; B lambda=1;")


def storm(*nodes, **more):
    listed = [{"data": {"id": str(i), "name": f"n{i}"} | node} for i, node in enumerate(nodes)]
    return json.dumps({"toplevel": 0, "nodes": listed} | more)


def be(**data):
    return {"type": "be", "rate": "1", "dorm": "0.5", "repair": "0.0"} | data


@pytest.mark.parametrize(
    ("node", "word"),
    [
        ({"type": " VOT", "voting": 2.0}, "2of2"),
        ({"type": "spare"}, "wsp"),
        ({"type": "pand", "inclusive": False}, "pand-excl"),
        ({"type": "por"}, "por"),
    ],
)
def test_storms_json_means_what_galileo_does(node, word):
    nodes = [
        {"type": "or", "children": ["1", 4, 5, 6, 7]},
        node | {"children": ["2", "3"]},
        be(rate="2*k"),
        be(distribution="erlang", phases=2, rate=3),
        be(distribution="probability", prob="0.1"),
        be(distribution="weibull", shape="2", rate="5"),
        be(distribution="const", failed=False),
        be(distribution="lognormal", mean="2", stddev="1"),
        {"type": "pdep", "probability": "0.4", "children": ["2", "6"]},
        {"type": "compound"},
    ]
    ours = faulttree.parse(storm(*nodes, parameters=["k"]), parameters={"k": 0.25})
    text = f"""toplevel n0; n0 or n1 n4 n5 n6 n7; n1 {word} n2 n3; n2 lambda=0.5 dorm=0.5;
    n3 lambda=3 phases=2 dorm=0.5; n4 prob=0.1 dorm=0.5; n5 shape=2 rate=5 dorm=0.5;
    n6 prob=0 dorm=0.5; n7 mean=2 stddev=1 dorm=0.5; n8 pdep=0.4 n2 n6;"""
    assert ours.elements == faulttree.parse(text).elements


def test_a_transient_fault_counts_only_if_it_causes_the_top_event():
    """So under an AND it must come second: two stages in a row."""
    text = storm({"type": "and", "children": [1, 2]}, be(), be(transient=True))
    assert faulttree.parse(text).reliability(1) == pytest.approx(2 / math.e)
    assert faulttree.parse(text, top="n2").reliability(1) == pytest.approx(1 / math.e)


def test_json_nodes_may_share_a_name():
    text = storm({"type": "and", "children": [1, 2]}, be(name="A"), be(name="A"))
    assert faulttree.parse(text).unreliability(1) == pytest.approx(math.expm1(-1) ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (storm(be(transient=True), be(), {"type": "fdep", "children": [1, 0]}), "transient dep"),
        (storm(be(rate="-1")), "node 0: The failure rate"),
        (storm(be(rate=None)), "node 0: .*not a number"),
        (storm(be(distribution="gamma")), "node 0: .*'gamma'"),
        (storm(be(repl=2)), "node 0: .*'repl'"),
        (storm({"type": "or", "children": [7]}), "node 0: No node has the id 7"),
        (storm({"type": "or", "children": "1"}, be()), "node 0: .*list"),
        (storm({"type": "vot", "children": [1]}, be()), "node 0: .*'voting' is missing"),
        (storm({"type": "xyz", "children": [1]}, be()), "node 0: .*unknown gate"),
        (storm(be(), be(id="0")), "same id"),
        ('{"nodes": 3}', "no fault tree"),
        ('{"nodes": \n[,]}', "line 2: This is not JSON"),
        ('{"a":' * 100_000, "no fault tree"),
    ],
    ids=range(13),
)
def test_bad_json(text, message):
    with pytest.raises(InputError, match=message):
        faulttree.parse(text)
