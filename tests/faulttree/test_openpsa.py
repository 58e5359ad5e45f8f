import math
import pickle
import random
import re
import shutil
import subprocess
import warnings

import pytest
from dft_reference import TIME, event, gate, model, ref, single, x
from hypothesis import given, settings
from hypothesis import strategies as st

from relbook import InputError, LimitError, ModelWarning, faulttree


def group(kind, factors, total=0.1):
    members = x("members", *(x("basic-event", name=name) for name in "abc"))
    levels = x("factors", *(x("factor", factor) for factor in factors))
    body = members, x("distribution", total), x("factor", *factors) if "beta" in kind else levels
    return model(
        gate("top", x("and", ref(*"abc"))), x("define-CCF-group", *body, name="g", model=kind)
    )


def three_alike(q1, q2, q3):
    """All three are down: by the triple, two doubles, a double and a single, or three singles."""
    doubles = q2**3 + 3 * q2**2 * (1 - q2) + 3 * q2 * (1 - q2) ** 2 * q1 + (1 - q2) ** 3 * q1**3
    return q3 + (1 - q3) * doubles


ABC = event("a", 0.1), event("b", 0.2), event("c", 0.3)
SCOPED = model(
    gate("top", x("and", ref("a", "left.g", "ft.right.g"))),
    event("a", 0.5),
    x("define-parameter", 0.3, name="p"),
    x(
        "define-component",
        "<label>Left &amp; only <![CDATA[<here>]]></label>",
        x("attributes", x("attribute", name="room", value="12")),
        gate("g", x("or", ref("a"), x("house-event", name="off"))),
        event("a", x("parameter", name="p")),
        x("define-parameter", 0.1, name="p"),
        x("define-house-event", x("constant", value="false"), name="off", role="public"),
        name="left",
        role="private",
    ),
    x(
        "define-component",
        gate("g", x("or", ref("a", "off")), role="private"),
        event("a", x("parameter", name="p"), role="private"),
        name="right",
    ),
)
# Each model with its probability at time 100.
CASES = [
    (model(gate("top", x("atleast", ref(*"abc"), min=2)), *ABC), 0.098),
    (model(gate("top", x("or", x("and", ref("a"), x("not", ref("b"))), ref("c"))), *ABC), 0.356),
    (model(gate("top", x("xor", ref(*"ab"))), *ABC), 0.26),
    (model(gate("top", x("nand", ref("a"), x("nor", ref(*"bc")))), *ABC), 0.944),
    (model(gate("top", x("and", ref("a"), x("constant", value="true"))), *ABC), 0.1),
    (SCOPED, 0.5 * 0.1 * 0.3),
    (single(x("exponential", 1e-3, TIME)), -math.expm1(-0.1)),
    (single(x("exponential", 1e-3, 24)), -math.expm1(-0.024)),
    (single(x("exponential", 1e-3, x("div", TIME, 2))), -math.expm1(-0.05)),
    (single(x("Weibull", 200, 3, 20, TIME)), -math.expm1(-(0.4**3))),
    (single(x("Weibull", 200, 3, 120, TIME)), 0),
    (single(x("mul", 2e-5, TIME, x("int", value=3))), 6e-3),
    (single(x("sub", 1, x("exp", x("neg", x("add", 0.1, 0.2))))), -math.expm1(-0.3)),
    (single(x("min", x("pow", 0.5, 3), x("sqrt", 0.04), x("div", 1, x("pi")))), 0.125),
    (single(x("mean", x("abs", -0.1), x("log10", 10), x("log", 1), x("max", 0, 0.1))), 0.3),
    (single(x("uniform-deviate", 0.1, 0.4)), 0.25),
    (single(x("normal-deviate", 0.2, 0.01)), 0.2),
    (single(x("lognormal-deviate", 0.01, 3, 0.95)), 0.01),
    (single(x("lognormal-deviate", -6, 0.5)), math.exp(-6 + 0.125)),
    (single(x("gamma-deviate", 2, 0.01)), 0.02),
    (single(x("beta-deviate", 2, 18)), 0.1),
    (single(x("histogram", 0, x("bin", 0.1, 3), x("bin", 0.5, 1))), (3 * 0.05 + 0.3) / 4),
    (group("beta-factor", [0.2]), three_alike(0.08, 0, 0.02)),
    (
        group("beta-factor", [0.2], x("exponential", math.log(2) / 100, TIME)),
        three_alike(0.4, 0, 0.1),
    ),
    (group("MGL", [0.2, 0.1]), three_alike(0.08, 0.009, 0.002)),
    (group("MGL", [0.2, 0.1], x("mul", 1e-3, TIME)), three_alike(0.08, 0.009, 0.002)),
    (group("alpha-factor", [0.7, 0.2, 0.1]), three_alike(0.07 / 1.4, 0.02 / 1.4, 0.03 / 1.4)),
    (group("phi-factor", [0.7, 0.2, 0.1]), three_alike(0.07, 0.02, 0.01)),
]


@pytest.mark.parametrize(("text", "expected"), CASES, ids=range(len(CASES)))
@pytest.mark.filterwarnings("ignore:.*histogram")
def test_probability(text, expected):
    tree = pickle.loads(pickle.dumps(faulttree.parse(text)))
    assert tree.unreliability(100) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("case", [5, 9, 18, 21, 23, 24, 26, 27])
def test_scram_reads_it_the_same_way(tmp_path, case):
    (path := tmp_path / "model.xml").write_text(CASES[case][0])
    options = ["--probability", "1", "--ccf", "1", "--mission-time", "100"]
    report = subprocess.run(["scram", *options, path], capture_output=True, text=True, check=True)
    theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report.stdout)[1])
    assert faulttree.read(path).unreliability(100) == pytest.approx(theirs, rel=1e-5)


def test_lifetimes_keep_their_tails_and_their_means():
    tree = faulttree.parse(single(x("exponential", 1e-3, x("div", TIME, 2))))
    assert tree.reliability(1e5) == pytest.approx(math.exp(-50), rel=1e-12, abs=0)
    assert tree.unreliability(1e-17) == pytest.approx(5e-21, rel=1e-12, abs=0)
    assert tree.mttf() == pytest.approx(2000)
    with pytest.raises(InputError, match=r"line 3: At time 2000, <mul> gives 2\."):
        faulttree.parse(single(x("mul", 1e-3, TIME))).unreliability([10, 2000])


def test_house_events_are_in_no_cut_set():
    assert list(map(set, faulttree.parse(SCOPED).cut_sets())) == [{"a", "ft.left.a", "ft.right.a"}]
    on = x("define-house-event", x("constant", value="true"), name="on")
    assert faulttree.parse(model(gate("top", x("or", ref("a", "on"))), on, *ABC)).cut_sets() == [()]
    assert faulttree.parse(single(0.0)).cut_sets() == [("a",)]


def test_parameters_can_be_replaced():
    tree = faulttree.parse(SCOPED, parameters={"p": 0.6, "ft.left.p": 0.2})
    assert tree.unreliability(1) == pytest.approx(0.5 * 0.2 * 0.6)
    with pytest.raises(InputError, match="no parameter 'q'"):
        faulttree.parse(SCOPED, parameters={"q": 0.6})


def test_several_top_gates_and_unconverted_units_are_pointed_out():
    text = model(gate("one", ref("a")), gate("two", ref("b")), *ABC)
    with pytest.warns(ModelWarning, match="2 top gates"):
        assert faulttree.parse(text).top == "one"
    assert faulttree.parse(text, top="two").unreliability(1) == 0.2
    with pytest.warns(ModelWarning, match="line 4: The unit 'weeks' is not converted"):
        faulttree.parse(single(0.1, x("define-parameter", 5, name="p", unit="weeks")))


@pytest.mark.parametrize(
    ("encoding", "declared", "end"),
    [
        ("utf-8-sig", "UTF-8", "\r\n"),
        ("utf-16", "UTF-16", "\r\n"),
        ("utf-16-be", "UTF-8", "\r"),
        ("cp1252", "windows-1252", "\n"),
    ],
)
def test_files_as_people_save_them(tmp_path, encoding, declared, end):
    head = f'\n<?xml version="1.0" encoding="{declared}"?>\n<!DOCTYPE opsa-mef SYSTEM "mef.dtd">\n'
    text = head + model(
        gate("top", ref("Kühler €")), event("Kühler €", x("float", value=" 2.5E-001 "))
    )
    (path := tmp_path / "Model.XML").write_bytes(text.replace("\n", end).encode(encoding))
    tree = faulttree.read(path)
    assert (tree.cut_sets(), tree.unreliability(1)) == ([("Kühler €",)], 0.25)
    assert tree.events["Kühler €"].line == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (single(1.5), "line 3: .*from 0 to 1"),
        (single('<float value="0,5"/>'), "line 3: '0,5' is not"),
        (single('<float value="nan"/>'), "line 3: 'nan' is not"),
        (single("0.5"), "line 3: .*holds the text '0.5'"),
        (single(x("exponential", -1, TIME)), "line 3: <exponential> needs a rate"),
        (single(x("exponential", 1)), "line 3: .*needs 2"),
        (single(x("Weibull", 0, 1, 0, TIME)), "line 3: <Weibull> needs a scale"),
        (single(x("div", 1, 0)), "line 3: <div> gives inf"),
        (single(x("periodic-test", 1e-6, 0, 0, TIME)), "line 3: The interval between tests"),
        (single(x("exponental", 1, TIME)), "Did you mean 'exponential'"),
        (single(x("parameter", name="p")), "line 3: The parameter 'p' is not defined"),
        (single(0.1, x("define-parameter", x("parameter", name="p"), name="p")), "line 4: .*cycle"),
        (single(0.1, event("a", 0.2)), "line 4: 'a' is defined twice, first on line 3"),
        (single(0.1, x("define-substitution")), "line 4: <define-substitution>"),
        (single(0.1, x("xi:include", href="more.xml")), "line 4: Text cannot include"),
        (single(0.1, event("b", 0.2, dorm=0)), "line 4: .*no attribute 'dorm'"),
        (model(gate("top", x("gate", name="a")), *ABC), "line 2: 'a' is a basic-event"),
        (model(gate("top", x("atleast", ref(*"ab"), min=3)), *ABC), "line 2: min must be"),
        (model(gate("top", x("atleast", ref(*"aab"), min=2)), *ABC), "line 2: .*twice"),
        (model(gate("top", x("not", ref(*"ab"))), *ABC), "line 2: .*one child"),
        (model(gate("top", x("or")), *ABC), "line 2: .*no children"),
        (model(gate("top", ref("g")), gate("g", ref("top"))), "line 2: .*cycle"),
        (model(*ABC), "no top event"),
        (SCOPED.replace("left.g", "g"), "line 2: .*by its path, 'ft.left.g'"),
        (group("phi-factor", [0.7, 0.2, 0.2]), "line 3: .*add up to 1"),
        (group("beta-factor", [1.2]), "line 3: .*from 0 to 1"),
        (single(0.1, "<define-gate>"), "line 5: .*mismatched tag, inside <define-gate> of line 4"),
        ("<html/>", "start with <opsa-mef>"),
        ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + single('<float value="&p;"/>'), "Entities"),
        ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">' + single('<float value="0.&p;1"/>'), "Entities"),
    ],
    ids=lambda value: value[:30] if not value.startswith("<") else "",
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(InputError, match=message):
        faulttree.parse(text)


def test_depth_is_no_recursion_error():
    deep = "<not>" * 3000 + ref("a") + "</not>" * 3000
    value = "<neg>" * 3000 + '<float value="0.25"/>' + "</neg>" * 3000
    assert faulttree.parse(model(gate("top", deep), event("a", value))).unreliability(1) == 0.25
    with pytest.raises(LimitError, match="200 terms"):
        faulttree.parse(single(value.replace('<float value="0.25"/>', TIME)))


def mutate(text, rng):
    """Swap whole tags, tag names or values, which often leaves the XML well-formed."""
    donor = rng.choice(CASES)[0]
    pattern = rng.choice([r"<[^<>]*/>", r'"[^"]*"', r"<([\w-]+)[^<>]*(?<!/)>.*?</\1>", r"(?s)."])
    start, end = rng.choice([m.span() for m in re.finditer(pattern, text)] or [(0, 0)])
    pieces = [m[0] for m in re.finditer(pattern, donor + text)]
    odd = rng.choice(['"0"', '"-1"', '"1e308"', '""', '"²"', '"99999999999999999999"', ""])
    if rng.random() < 0.2:
        old, new = (rng.choice(re.findall(r"<([\w-]+)", source)) for source in (text, donor))
        return re.sub(rf"(</?){old}(?![\w-])", rf"\g<1>{new}", text)
    return text[:start] + rng.choice([rng.choice(pieces), odd, text[start:end] * 2]) + text[end:]


@settings(max_examples=400)
@given(st.integers(0, 10**9))
def test_a_damaged_file_is_answered_or_refused(seed):
    rng = random.Random(seed)
    text = rng.choice(CASES)[0]
    for _ in range(rng.randint(1, 2)):
        text = mutate(text, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ModelWarning)
        try:
            assert 0 <= faulttree.parse(text).unreliability(100) <= 1, seed
        except (InputError, LimitError) as error:
            assert str(error).startswith("text")
