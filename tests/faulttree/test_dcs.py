"""The dcs notebook's inputs, views and explorer, and the notebook on other people's data."""

import ast
import csv
import json
import shutil
from itertools import product
from math import exp

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lab_cases import stand_in_by_hand
from scipy.integrate import quad
from scipy.linalg import expm
from toy import AWKWARD, ROOT, relbook, rows

from relbook import InputError, LimitError, faulttree, fuzzy, views
from relbook.faulttree import Event, FaultTree, Gate, Weibull
from relbook.papers import dcs

DATA = ROOT / "data" / "dcs"
DEFAULTS = [DATA / name for name in ("tree.dft", "ratings.csv", "weights.csv", "scale.csv")]


def rate(score):
    return 10 ** (-2.301 * ((1 - score) / score) ** (1 / 3))


def test_the_stand_in_is_labelled_and_has_its_closed_form():
    study = dcs.load(*DEFAULTS)
    assert study.label == dcs.rates(study).columns.name == "stand-in"
    assert study.tree.unreliability(600) == pytest.approx(stand_in_by_hand(study.tree, 600))
    for name, event in faulttree.read(DEFAULTS[0]).events.items():
        assert event.rate == pytest.approx(study.assessments[name].rate, rel=5e-4)


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(DATA, tmp_path / "data" / "dcs")


def load(folder, **others):
    files = dict(zip(("fault_tree", "ratings", "weights", "scale"), DEFAULTS, strict=True))
    return dcs.load(**{key: folder / path.name for key, path in files.items()} | others)


def test_the_stand_in_is_known_by_the_data_folder_and_not_by_a_phrase(data):
    for file in (data / "ratings.csv", data / "stand_in" / "ratings.csv"):
        file.write_text("event,Ann\nSoftware,L\n")
    (data / "tree.dft").write_bytes(DEFAULTS[0].read_bytes().replace(b"\n", b"\r\n"))
    assert load(data).label == "stand-in"
    (data / "tree.dft").write_text(
        "// No stand-in for Figure 2.\ntoplevel Software; Software prob=1;"
    )
    assert load(data).label == "tree.dft"
    assert not load(data).assessments
    assert load(data, ratings=data / "stand_in" / "ratings.csv").label == "stand-in"


def test_a_released_data_folder_is_still_a_stand_in_until_its_files_are_replaced(data):
    shutil.rmtree(data / "stand_in")
    assert load(data).label == "stand-in"
    assert load(data).assessments == dcs.load(*DEFAULTS).assessments
    (data / "tree.dft").write_text("toplevel Software; Software lambda=0.5;")
    assert (load(data).label, load(data).assessments) == ("tree.dft", {})


@pytest.mark.parametrize("in_place", [False, True])
def test_own_tree_never_gets_the_stand_ins_ratings_though_its_names_match(data, in_place):
    mine = data / "tree.dft" if in_place else data.parent / "tree.dft"
    mine.write_text(DEFAULTS[0].read_text().replace("1.298e-05", "0.25").replace("=0.5", "=0.1"))
    study = load(data, fault_tree=mine)
    assert study.tree.events["Software"].rate == 0.25
    assert study.tree.events["MRCU mux B"].dormancy == 0.1
    assert study.label == "tree.dft"
    assert "ratings.csv is for another tree" in study.summary


@pytest.mark.parametrize("in_place", [False, True])
def test_own_ratings_never_get_the_stand_ins_weights_though_the_raters_match(data, in_place):
    mine = data / ("ratings.csv" if in_place else "mine.csv")
    mine.write_text(f"event,{','.join(f'R{j}' for j in range(1, 12))}\nSoftware,H{',L' * 10}\n")
    study = load(data, ratings=mine)
    assert "equal weights" in study.summary
    assert study.assessments["Software"].score == pytest.approx((0.25 + 10 * 0.05) / 11)
    asked = load(data, ratings=mine, weights=data / "stand_in" / "weights.csv")
    assert asked.assessments["Software"].score == pytest.approx(0.12 * 0.25 + 0.88 * 0.05)


def test_events_that_wait_for_ratings_are_named():
    assert "rate is 0 for 2 of the events, such as 'main pump'" in (
        load(DATA, fault_tree=DATA / "own_tree.dft").summary
    )


def test_storms_json_is_read(tmp_path):
    nodes = [{"id": "0", "name": "T", "type": "and", "children": ["1", "2"]}]
    nodes += [{"id": i, "name": f"X{i}", "type": "be", "rate": i, "dorm": "1"} for i in "12"]
    text = json.dumps({"toplevel": "0", "nodes": [{"data": node} for node in nodes]})
    (mine := tmp_path / "mine.json").write_text(text)
    expected = (1 - exp(-1)) * (1 - exp(-2))
    assert load(DATA, fault_tree=mine).tree.unreliability(1) == pytest.approx(expected)


@pytest.mark.parametrize(("reading", "mean"), [("values", 0.4), ("weights", 0.175)])
def test_a_histogram_is_read_as_asked(tmp_path, reading, mean):
    (mine := tmp_path / "mine.xml").write_text(
        """<opsa-mef><define-fault-tree name="F">
        <define-gate name="T"><basic-event name="A"/></define-gate>
        <define-basic-event name="A"><histogram><float value="0"/>
        <bin><float value="0.2"/><float value="0.5"/></bin>
        <bin><float value="0.4"/><float value="0.3"/></bin>
        </histogram></define-basic-event></define-fault-tree></opsa-mef>"""
    )
    assert load(DATA, fault_tree=mine, histogram=reading).tree.unreliability(1) == pytest.approx(
        mean
    )


def test_a_rated_event_keeps_its_repair(tmp_path):
    (mine := tmp_path / "mine.dft").write_text("toplevel A; A lambda=1 repair=0.02;")
    (words := tmp_path / "words.csv").write_text("event,Ann\nA,H\n")
    study, high = load(DATA, fault_tree=mine, ratings=words), rate(0.25)
    steady = high / (high + 0.02)
    assert study.tree.unavailability(1e5) == pytest.approx(steady)
    assert dcs.rates(study).loc["A", "rate"] == pytest.approx(high)
    assert f"rate {high:.6g}, repair 0.02" in dcs.lifetimes(study)["A"]
    assert "repaired" in [text.get_text() for text in dcs.diagram(study).axes[0].texts]
    assert dcs.explorer(study, 1e5).numbers["Unavailability"] == pytest.approx(steady)


def test_names_are_checked_across_files():
    with pytest.raises(InputError, match="rates 'main pump', which is no basic event"):
        dcs.load(DEFAULTS[0], DATA / "own_ratings.csv", *DEFAULTS[2:])
    with pytest.raises(InputError, match="Did you mean 'Software'"):
        dcs.load(*DEFAULTS, "area", None, ["software"], None)
    with pytest.raises(InputError, match="both failed and working"):
        dcs.load(*DEFAULTS, "area", None, ["CRCU"], ["CRCU"])


def test_explorer_follows_its_controls():
    study = dcs.load(*DEFAULTS)
    explorer = dcs.explorer(study, 600.0)
    controls = explorer.controls
    controls["time"].value, controls["dormancy"].value = 1200.0, 0.25
    expected = stand_in_by_hand(study.tree, 1200, 0.25)
    assert explorer.numbers["Unreliability"] == pytest.approx(expected)

    controls["rating"].value = "high"  # of the backbone
    controls["event"].value = "Software"
    assert controls["rating"].value == "as given"
    extra = rate(0.25) - study.tree.events["Backbone"].rate
    assert explorer.numbers["Unreliability"] == pytest.approx(
        1 - (1 - expected) * exp(-1200 * extra)
    )
    assert explorer.numbers["Check first"] == "Backbone"
    controls["working"].value = ("Backbone",)
    assert explorer.numbers["Check first"] == "MRCU radio A"
    controls["failed"].value = ("Backbone",)
    assert "both failed and working" in explorer.message


# The mains takes the fan too, so to know that the fan works says more than a perfect fan can give.
VENT = """toplevel plant; plant or vent door; vent or damper both; both and fan blower;
cut fdep mains fan; fan lambda=2e-5; mains lambda=3e-4; blower lambda=5e-4; damper lambda=1e-5;
door prob=0;"""


def vent_fails(t, **perfect):
    rates = {"fan": 2e-5, "mains": 3e-4, "blower": 5e-4, "damper": 1e-5} | perfect
    works = {name: exp(-each * t) for name, each in rates.items()}
    both = (1 - works["fan"] * works["mains"]) * (1 - works["blower"])
    return 1 - works["damper"] * (1 - both)


def test_explorer_advises_by_the_risk_that_a_part_can_remove(tmp_path):
    (mine := tmp_path / "vent.dft").write_text(VENT)
    study = load(DATA, fault_tree=mine)
    assert study.tree.importance(900).sensitivity["fan"] == pytest.approx(1)
    numbers = dcs.explorer(study, 900.0).numbers
    share = 1 - vent_fails(900, blower=0) / vent_fails(900)
    assert numbers["Improve first"] == "blower"
    assert numbers["Share of the risk that it can remove"] == pytest.approx(share)


def test_a_report_invents_no_observation_and_says_its_times(tmp_path):
    (tmp_path / "vent.dft").write_text(VENT)
    done = relbook(
        *("report", "dcs", "-p", "fault_tree", "vent.dft", "-p", "mission_times", "[100, 3000]"),
        *("-p", "top_event", "vent", "-p", "defuzzifier", "centroid", "--out", "out"),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.text
    said, page = " ".join(done.text.split()), (tmp_path / "out/report.html").read_text("utf-8")
    assert f"At 3,000 h, the chance of 'vent' is {vent_fails(3000):.3g}. Improve 'blower'" in said
    assert f"{1 - vent_fails(3000, blower=0) / vent_fails(3000):.1%} of the risk" in said
    assert "None of the risk comes from 1 of the events, such as 'door'" in said
    assert "600 h" not in page
    assert "<th>door</th>" not in page.split("What to improve")[1]
    assert "defuzzifier was given, but nothing in this case uses it" in said
    assert [word for word in ("stand-in", "MRCU", "ratings.csv", "scale.csv") if word in page] == []

    assert not (tmp_path / "out/diagnosis.csv").exists()  # it would be for the example's 600 h
    saved = {name: rows(tmp_path / f"out/{name}_3000h.csv") for name in ("diagnosis", "importance")}
    assert {row["time"] for each in saved.values() for row in each} == {"3000.0"}
    chances = {row["event"]: float(row["probability"]) for row in saved["diagnosis"]}
    assert chances["damper"] == pytest.approx((1 - exp(-0.03)) / vent_fails(3000))
    assert chances["blower"] == pytest.approx(
        (1 - exp(-1.5)) * vent_fails(3000, blower=np.inf) / vent_fails(3000)
    )
    assert [row["event"] for row in saved["importance"]][:2] == ["blower", "mains"]


def test_a_tested_tree_is_reported_by_its_mean_and_the_band_is_of_that_mean(tmp_path):
    (tmp_path / "trip.xml").write_text(
        """<opsa-mef><define-fault-tree name="F">
        <define-gate name="no-trip"><or><basic-event name="sensor"/></or></define-gate>
        <define-basic-event name="sensor"><periodic-test>
        <uniform-deviate><float value="1e-6"/><float value="3e-6"/></uniform-deviate>
        <float value="1000"/><float value="1000"/><system-mission-time/>
        </periodic-test></define-basic-event></define-fault-tree></opsa-mef>"""
    )
    options = "-p", "fault_tree", "trip.xml", "-p", "mission_times", 2000, "--out", "out"
    done = relbook("report", "dcs", *options, cwd=tmp_path)
    assert done.returncode == 0, done.text

    def mean(rate):
        return 1 - (1 - exp(-1000 * rate)) / (1000 * rate)

    (result,), (band,) = (rows(tmp_path / f"out/{name}.csv") for name in ("results", "uncertainty"))
    assert (result["unreliability"], band["quantity"]) == ("", "mean unavailability")
    assert float(result["mean_unavailability"]) == pytest.approx(mean(2e-6))
    assert float(band["95 %"]) == pytest.approx(mean(2.9e-6), rel=0.01)
    assert rows(tmp_path / "out/importance.csv")[0]["time"] == "2000.0"


@pytest.fixture(scope="module")
def lesson():
    """The functions that the notebook defines."""
    names = {"np": np, "expm": expm, "product": product}
    for cell in json.loads((ROOT / "notebooks/05_dcs.ipynb").read_bytes())["cells"]:
        body = ast.parse("".join(cell["source"])).body if cell["cell_type"] == "code" else []
        functions = [node for node in body if isinstance(node, ast.FunctionDef)]
        exec(compile(ast.Module(functions, []), "lesson", "exec"), names)
    return names


RATES = st.sampled_from([1e-6, 1e-4, 1e-3]) | st.floats(1e-5, 1e-2)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(RATES, RATES, RATES, st.sampled_from([0, 0.3, 1]), st.floats(1, 2000))
def test_the_lessons_network_meets_the_chains(lesson, supply, lam, mu, alpha, t):
    """Also for cold and hot spares, and for equal rates."""
    pair = Gate("unit", "spare", [Event("A", lam), Event("B", mu, dormancy=alpha)])
    tree = FaultTree(pair, [Gate("cut", "fdep", [Event("S", supply), "A", "B"])])
    network = lesson["unit"](supply, lam, mu, alpha, t)
    ours = [lesson["probability"](network, {"unit": 1})]
    ours.append(lesson["posterior"](network, "S", {"unit": 1}))
    exact = [tree.unreliability(t), tree.diagnose(t).posterior["S"]]
    assert ours == pytest.approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize("corners", [[0.3] * 4, [0.1, 0.1, 0.4, 0.4], [0, 0.2, 0.3, 0.9]])
def test_the_lessons_area_takes_any_trapezoid(lesson, corners):
    expected = fuzzy.defuzzify(fuzzy.Trapezoid(*corners), "area")
    assert lesson["area"](lesson["pool"]([corners, corners], [1, 3])) == pytest.approx(expected)


def test_the_lessons_rate_is_zero_for_a_score_of_zero(lesson):
    assert [lesson["onisawa"](score) for score in (0, 0.5)] == [0, pytest.approx(0.005, rel=1e-4)]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_results_show_themselves_and_names_stay_text():
    tree = FaultTree(Gate(r"$\frac$", "or", [Event(name, 1) for name in AWKWARD]))
    html = tree.importance(1)._repr_mimebundle_()["text/html"]
    assert "&lt;b&gt;x&lt;/b&gt;" in html
    assert "<b>" not in html
    labels = [label.get_text() for label in views.draw(tree.diagnose(1)).axes[0].get_yticklabels()]
    assert [label.replace("\\$", "$") for label in labels] == AWKWARD
    assert tree.bayesian_network(1)._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")


def test_a_tree_with_no_exact_solution_is_simulated_only_on_request():
    worn = Weibull(shape=2, scale=1)
    tree = FaultTree(Gate("T", "pand", [Event(name, lifetime=worn) for name in "AB"]))
    with pytest.raises(LimitError) as refusal:
        tree.unreliability(1)
    with pytest.raises(LimitError, match=r"exactly\. For estimates, set the parameter simulate"):
        dcs.estimates(tree, [1.0], refusal.value, False)
    found = dcs.estimates(tree, [1.0], refusal.value, True, samples=20_000, seed=1)
    assert found["unreliability"] == pytest.approx([(1 - exp(-1)) ** 2 / 2], abs=0.015)
    assert found["method"][0].startswith("simulated; 95 % interval 0.")


def test_notebook_goes_on_where_the_network_does_not_apply(tmp_path):
    """The example tree, in series with more spares than the network can take."""
    names = [f"u{i}" for i in range(16)]
    (tmp_path / "mine.dft").write_text(
        (DATA / "own_tree.dft").read_text("utf-8").replace('"valve" "pumps"', "valve pumps queue")
        + f"queue wsp {' '.join(names)};"
        + "".join(f"{name} lambda=1e-9 dorm=0.5;" for name in names)
    )
    done = relbook(
        *("run", "dcs", "-p", "fault_tree", "mine.dft", "-p", "mission_times", 5000),
        *("-p", "ratings", DATA / "own_ratings.csv", "-p", "weights", DATA / "own_weights.csv"),
        *("-p", "samples", 1000, "-p", "intervals", 1, "--out", "out"),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.text
    assert "The network mapping does not apply" in done.text
    rates = {row["event"]: row["rate"] for row in rows(tmp_path / "out" / "table2.csv")}
    main, spare = float(rates["main pump"]) + 1e-4, float(rates["standby pump"])
    taken_over = quad(lambda u: main * exp(-(main + 0.2 * spare) * u - spare * (5000 - u)), 0, 5000)
    expected = 1 - exp(-1 / 16) * (exp(-5000 * main) + taken_over[0])
    (result,) = rows(tmp_path / "out" / "results.csv")
    assert float(result["unreliability"]) == pytest.approx(expected, rel=1e-9)
    assert result["inputs"] == "mine.dft"
    (band,) = rows(tmp_path / "out" / "uncertainty.csv")
    assert float(band["5 %"]) < expected < float(band["95 %"])
    for name, time in {"diagnosis": 600, "diagnosis_5000h": 5000}.items():
        saved = {row["event"]: row for row in rows(tmp_path / "out" / f"{name}.csv")}
        assert float(saved["valve"]["time"]) == time
    assert float(saved["valve"]["probability"]) == pytest.approx((1 - exp(-1 / 16)) / expected)


def test_the_article_can_be_dropped_in_with_no_change_of_code(tmp_path, data):
    """Follows data/dcs/README.md, for an invented article about a cold pair."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(ROOT / "notebooks" / "05_dcs.ipynb", tmp_path / "notebooks")
    (data / "tree.dft").write_text(
        "toplevel T; T or S X3; S wsp X1 X2; X1 lambda=0; X2 lambda=0 dorm=0; X3 lambda=1e-5;"
    )
    (data / "ratings.csv").write_text("event,E1,E2\nX1,H,H\nX2,H,H\n")
    (data / "weights.csv").write_text("rater,weight\nE1,1\nE2,3\n")
    high = rate(0.25)

    def fails(t):
        return 1 - exp(-(high + 1e-5) * t) * (1 + high * t)

    published = {
        "table2.X1.score": "0.2500",
        "table2.X1.rate": f"{high:.3e}",
        "table6.network.t750": f"{fails(750):.6f}",
        "table6.dtbn40.t750": f"{fails(750):.3f}",
        "table7.X1": "1.0000",
        "table8.X3": f"{(1 - exp(-0.006)) / fails(600):.5f}",
        "ranking.diagnostic": "X1 and X2",
        "convergence": "true",
        "table8.X1": "0.1234",
    }
    replaced = {"table2", "table6", "table7", "table8", *published}
    kept = [row for row in rows(DATA / "published.csv") if row["claim"] not in replaced]
    with (data / "published.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, list(kept[0]))
        table.writeheader()
        table.writerows(kept + [{"claim": c, "published": p} for c, p in published.items()])
    options = "--record", "--new-parameters", "--timeout", 900
    done = relbook("reproduce", "dcs", *options, cwd=tmp_path)
    assert done.returncode == 0, done.text
    verdicts = {row["claim"]: row["verdict"] for row in rows(tmp_path / "reproductions/ledger.csv")}
    assert [verdicts[claim] for claim in published] == ["reproduced"] * 8 + ["differs"]
    assert set(verdicts) == {row["claim"] for row in kept} | set(published)
    assert "Table 8 (Diagnostic importance): 1 of 2 results" in " ".join(done.text.split())
    assert rows(tmp_path / "reproductions" / "dcs" / "results.csv")[0]["inputs"] == "tree.dft"
