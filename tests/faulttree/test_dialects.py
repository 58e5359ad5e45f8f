"""Units, readings and spellings: what a file's writer meant is read, or is asked about."""

import json
import math
import pickle

import numpy as np
import pytest
from dft_reference import TIME, event, gate, model, ref, single, x

from relbook import InputError, LimitError, ModelWarning, faulttree
from relbook.faulttree._formats import _xml

pytestmark = pytest.mark.filterwarnings("error::relbook.ModelWarning")

RATE = x("parameter", name="rate")
LIFE = x("exponential", RATE, TIME)


def parameter(name, value, unit):
    return x("define-parameter", value, name=name, unit=unit)


def hazard(text, time, **options):
    return -math.log(faulttree.parse(text, **options).reliability(time))


def test_fit_is_converted_also_when_it_is_given_or_drawn():
    text = single(LIFE, parameter("rate", x("uniform-deviate", 100, 300), "fit"))
    assert hazard(text, 1e6) == pytest.approx(0.2)
    assert hazard(text, 1e6, parameters={"rate": 50}) == pytest.approx(0.05)
    found = faulttree.parse(text).uncertainty(1e6, samples=5)
    assert found.values == pytest.approx(-np.expm1(-1e-3 * found.inputs["rate"]))


@pytest.mark.parametrize(
    ("time", "clock", "definitions"),
    [
        (8760, TIME, parameter("rate", 0.25, "years-1")),
        (1, x("system-mission-time", unit="years"), parameter("rate", 0.25 / 8760, "hours-1")),
        (
            8760,
            TIME,
            parameter("life", 4, "years")
            + parameter("rate", x("div", 1, x("parameter", name="life")), "years-1"),
        ),
    ],
)
def test_years_are_converted_once_and_it_is_said(time, clock, definitions):
    with pytest.warns(ModelWarning, match="are multiplied by"):
        assert hazard(single(x("exponential", RATE, clock), definitions), time) == pytest.approx(
            0.25
        )


def test_a_file_that_may_convert_by_hand_is_warned_of():
    text = single(x("exponential", x("mul", RATE, 1e-9), TIME), parameter("rate", 5, "fit"))
    with pytest.warns(ModelWarning, match="converts them itself"):
        faulttree.parse(text)


def test_the_mission_time_has_one_unit():
    hours, years = (x("exponential", 1, x("mission-time", unit=u)) for u in ("hours", "years"))
    with pytest.raises(InputError, match="one unit"):
        faulttree.parse(single(hours, event("b", years)))


def test_a_histograms_reading_can_be_chosen():
    text = single(x("histogram", 0, x("bin", 0.2, 0.7), x("bin", 0.8, 0.9)))
    assert faulttree.parse(text, histogram="values").unreliability(1) == pytest.approx(0.85)
    assert faulttree.parse(text, histogram="weights").unreliability(1) == pytest.approx(0.325)
    with pytest.raises(InputError, match="histogram"):
        faulttree.parse(text, histogram="heights")


def test_drawn_factors_are_held_to_their_range_and_can_be_told_apart():
    members = x("members", *(x("basic-event", name=name) for name in "abc"))
    factors = (x("factor", x("uniform-deviate", 0, high)) for high in (0.4, 1.8))
    parts = members, x("distribution", 0.1), x("factors", *factors)
    group = x("define-CCF-group", *parts, name="g", model="MGL")
    tree = pickle.loads(pickle.dumps(faulttree.parse(model(gate("top", ref("a")), group))))
    with pytest.warns(ModelWarning, match="factor 3 of 'g' lie outside 0 to 1"):
        found = tree.uncertainty(1, samples=50)
    beta, gamma = (found.inputs[f"g factor {level} (uniform, line 3)"] for level in (2, 3))
    gamma = np.minimum(gamma, 1)
    spared = (0.9 + 0.1 * beta) * (1 - 0.05 * beta * (1 - gamma)) ** 2 * (1 - 0.1 * beta * gamma)
    assert found.values == pytest.approx(1 - spared)


def test_the_deviates_of_one_event_are_named_by_their_roles():
    life = x("GLM", 0, x("gamma-deviate", 2, 1), x("uniform-deviate", 1, 2), TIME)
    inputs = faulttree.parse(single(life)).uncertainty(1, samples=5).inputs
    assert list(inputs) == ["a rate (gamma, line 3)", "a repair (uniform, line 3)"]


def test_galileos_keys_in_their_everyday_meaning_are_warned_of():
    with pytest.warns(ModelWarning, match=r"line 1: .*'rate' is its scale.*scale is 500\."):
        faulttree.parse("toplevel A; A shape=2 rate=0.002;")
    assert hazard("toplevel A; A shape=2 scale=0.002;", 0.001) == pytest.approx(0.25)
    with pytest.warns(ModelWarning, match="logarithm") as caught:
        faulttree.parse("toplevel A; A mean=800 stddev=200;")
    advised = str(caught[0].message).partition("write ")[2].removesuffix(".")
    assert faulttree.parse(f"toplevel A; A {advised};").mttf() == pytest.approx(800, rel=1e-5)


def test_curly_quotes_and_hash_comments():
    text = """# it's the "plant; of 2019
    toplevel “no flow”;  #top
    „no flow“ and ‘pump 1’ pump#2 #3 "the “old” # one";
    #F fdep "pump 1" pump#2;
    "pump 1" prob=0.5; pump#2 prob=0.5; #3 prob=0.5; "the “old” # one" prob=0.5;"""
    assert faulttree.parse(text).unreliability(1) == 0.5**4


def test_storms_short_name_for_the_exponential():
    node = {"id": "0", "name": "A", "type": "be", "distribution": "Exp", "rate": "0.3"}
    assert hazard(json.dumps({"toplevel": "0", "nodes": [{"data": node}]}), 2) == pytest.approx(0.6)


@pytest.mark.parametrize("kind", ["switch", "extern-function", "test-functional-event"])
def test_what_the_format_has_and_we_lack_is_called_that(kind):
    with pytest.raises(InputError, match="part of the format, but is not modelled"):
        faulttree.parse(single(x(kind, 0.1)))


def test_the_whole_event_tree_layer_is_skipped():
    kinds = "consequence", "consequence-group", "initiating-event-group"
    layer = (x(f"define-{kind}", x("sequence", name="s"), name="c") for kind in kinds)
    assert faulttree.parse(single(0.2, *layer)).unreliability(1) == 0.2


def test_a_file_is_parsed_once_but_each_include_has_deviates_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "a law.xml").write_text(x("uniform-deviate", 0, 1))
    events = (event(name, x("xi:include", href="a%20law.xml")) for name in "abc")
    (path := tmp_path / "model.xml").write_text(model(gate("top", x("and", ref(*"abc"))), *events))
    read, opened = _xml.read_text, []
    monkeypatch.setattr(_xml, "read_text", lambda *given: opened.append(given) or read(*given))
    assert list(faulttree.read(path).uncertainty(1, samples=5).inputs) == ["a", "b", "c"]
    assert len(opened) == 1
    monkeypatch.setattr(_xml, "MAX_FILES", 3)
    with pytest.raises(LimitError, match="3 files"):
        faulttree.read(path)
