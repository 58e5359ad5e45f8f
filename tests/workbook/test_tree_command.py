import json
import math

import pytest
import toy
from dft_reference import TIME, event, gate, model, ref, single, x
from toy import relbook

from relbook import InputError, faulttree, views
from relbook.faulttree import Event, FaultTree, Gate
from relbook.views.style import png
from relbook.workbook._commands import _tree

COLD = "toplevel S; S csp A B; A lambda=0.01; B lambda=0.01 dorm=0;"


def tree(folder, text, *words):
    (folder / "mine.dft").write_text(text, "utf-8")
    return relbook("tree", "mine.dft", *words, cwd=folder)


def test_json_is_strict_and_right(tmp_path):
    done = tree(tmp_path, COLD, "--time", 100, "2e2", "--json")
    report = json.loads(done.stdout, parse_constant=pytest.fail)
    erlang = [1 - math.exp(-x) * (1 + x) for x in (1, 2)]
    assert report["unreliability"] == pytest.approx(erlang, rel=1e-12)
    assert report["mttf"] == pytest.approx(200)
    assert report["importance"]["A"]["risk_reduction"] == "inf"


def test_the_report_keeps_names_as_text_and_says_what_it_left_out(tmp_path):
    text = 'toplevel T; T and "[red]x" 泵; "[red]x" prob=0.1; 泵 prob=0.2; U or 泵;'
    done = tree(tmp_path, text, "--time", 1, "--cut-sets", 2, "--failed", "泵")
    assert done.returncode == 0
    for expected in ("0.02", "[red]x, 泵", "MTTF: infinite", "Minimal cut sets: 1", "Diagnosis"):
        assert expected in done.stdout


def test_simulation_is_labelled_and_only_on_request(tmp_path):
    ageing = COLD.replace("lambda=0.01", "shape=1.0001 rate=100")
    refused = tree(tmp_path, ageing, "--time", 100)
    assert refused.returncode == 2
    assert "--simulate" in refused.stderr
    assert "--budget" not in refused.stderr
    report = json.loads(tree(tmp_path, ageing, "-t", 100, "--simulate", 20000, "--json").stdout)
    assert report["method"] == "simulation"
    assert report["interval"][0][0] < 1 - 2 / math.e < report["interval"][0][1]


def test_repair_is_reported_as_unavailability_with_its_uncertainty(tmp_path):
    text, law = "toplevel A; A lambda=1 repair=3;", "A=uniform(0, 2)"
    report = json.loads(tree(tmp_path, text, "-t", 50, "--distribution", law, "--json").stdout)
    assert "unreliability" not in report
    assert report["unavailability"] == pytest.approx([0.25])
    assert report["mean_unavailability"] == pytest.approx([0.25 * (1 - 1 / 200)])
    assert report["uncertainty"]["mean"] == pytest.approx([1 - 1.5 * math.log(5 / 3)], rel=0.02)
    assert report["uncertainty"]["quantiles"]["0.5"] == pytest.approx([0.25], rel=0.03)
    assert list(report)[-2:] == ["uncertainty_of_mean", "importance_of_mean"]
    ratio = report["uncertainty_of_mean"]["mean"][0] / report["uncertainty"]["mean"][0]
    assert 1 - 1 / 150 < ratio < 1 - 1 / 250
    assert report["importance_of_mean"]["A"]["probability"] == pytest.approx(0.25 * (1 - 1 / 200))
    shown = tree(tmp_path, text, "-t", 50, "--distribution", law, "--uncertainty", 100).stdout
    assert shown.index("from time 0") < shown.index("Uncertainty of the mean unavailability")
    assert "Importance for the unavailability at time 50" in shown
    assert "unreliability" not in shown
    assert shown.index("unavailability (exact)") < shown.index("100 draws") < shown.index("RAW")


def test_several_files_and_cut_sets_without_probabilities(tmp_path):
    (tmp_path / "logic.xml").write_text(model(gate("top", x("and", ref(*"ab")))))
    (tmp_path / "events.xml").write_text(x("opsa-mef", event("a", ""), event("b", "")))
    done = relbook("tree", "logic.xml", "-t", 1, "events.xml", "--cut-sets", 2, cwd=tmp_path)
    assert done.returncode == 0
    assert "has no probability" in done.stdout
    assert "a, b" in done.stdout


def test_the_budget_can_be_changed_and_the_advice_names_the_option(tmp_path):
    refused = tree(tmp_path, COLD, "-t", 1, "--budget", "1e-9")
    assert refused.returncode == 2
    assert "--budget 4e-09" in refused.stderr


def test_the_librarys_advice_is_kept_where_a_budget_cannot_help(tmp_path, capsys):
    (path := tmp_path / "mine.xml").write_text(single(x("periodic-test", 0.1, 1, 0, TIME)))
    _tree.main([str(path), "-t", "1e9"])
    shown = capsys.readouterr().out
    assert "Average over a shorter time" in shown
    assert "--budget" not in shown


def test_a_name_may_start_with_a_dash_and_the_advice_goes_by_what_is_removable(tmp_path, capsys):
    text = "toplevel A; -X1 and A -B; F fdep P A; A prob=0.01; -B prob=0.5; P prob=0.2;"
    (path := tmp_path / "mine.dft").write_text(text)
    _tree.main([str(path), "--top", "-X1", "-t", "1", "--failed", "-B"])
    assert "Most is gained by improving '-B': 100 %" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("names", "advice"), [("AB", "'A' or 'B': 100"), ("ABCDE", "'C' or any of 2 more: 100")]
)
def test_the_advice_names_parts_that_tie(names, advice, tmp_path, capsys):
    events = "".join(f"{name} prob=0.{i};" for i, name in enumerate(names, 1))
    (path := tmp_path / "mine.dft").write_text(f"toplevel T; T and {' '.join(names)}; {events}")
    _tree.main([str(path), "-t", "1"])
    assert advice in capsys.readouterr().out


def test_control_characters_in_names_never_reach_the_terminal(tmp_path, capsys):
    name, path = "\x1b]0;x\x07\r\x9b", tmp_path / "mine.json"
    node = {"id": name, "name": name, "type": "be", "rate": "1"}
    path.write_text(json.dumps({"toplevel": name, "nodes": [{"data": node}]}))
    _tree.main([str(path), "-t", "1", "--cut-sets", "1"])
    with pytest.raises(InputError, match="Choose from") as refused:
        _tree.main([str(path), "-t", "1", "--failed", "pump"])
    shown = "".join(capsys.readouterr()) + str(refused.value)
    assert "\\x1b]0;x" in shown
    assert shown.replace("\n", "").isprintable()


def test_a_long_solve_shows_progress_beside_clean_json(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("relbook.workbook._commands._tree_report._QUIET", 0)
    monkeypatch.setattr("relbook._budget._REPORT_EVERY", 0)
    (tmp_path / "mine.dft").write_text(COLD)
    _tree.main([str(tmp_path / "mine.dft"), "-t", "1", "--json"])
    out, err = capsys.readouterr()
    assert json.loads(out)["top"] == "S"
    assert "of the budget is used" in err


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("toplevel S;\nS or A;\nA lambda=-1;", "1", "line 3"),
        (COLD, "-1", "--time"),
        ("param k; toplevel A; A lambda=k;", "1", "-p k VALUE"),
    ],
)
def test_bad_input_exits_2(tmp_path, text, time, message):
    done = tree(tmp_path, text, "--time", time)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def labels(drawn):
    png(drawn)
    return [text.get_text().replace("\\$", "$") for text in drawn.axes[0].texts]


def test_the_diagram_names_every_element_and_gate():
    text = """toplevel T; T or P Q V S; P pand A B; Q por-excl A C; V 2of3 A B C; S wsp D E;
    F fdep A D; G seq B C; A lambda=1; B lambda=1; C lambda=1; D lambda=1; E lambda=1 dorm=0.5;"""
    expected = {*"TPQVSFGABCDE", "OR", "PAND", "POR<", "2/3", "WSP", "FDEP", "SEQ"}
    assert expected <= set(labels(views.draw(faulttree.parse(text))))


def test_the_diagram_keeps_names_as_text():
    names = [*toy.AWKWARD, r"$\oops{$"]
    drawn = views.draw(FaultTree(Gate("top", "or", [Event(name, 1.0) for name in names])))
    assert set(names) <= set(labels(drawn))


def test_a_huge_diagram_is_cut_short_and_says_so():
    gates = [Gate(f"G{i}", "or", [Event(f"E{i}", 1.0), f"G{i + 1}"]) for i in range(3000)]
    drawn = views.draw(FaultTree("G0", [*gates, Event("G3000", 1.0)]))
    assert drawn.get_figheight() < 45
    assert "The tree goes on: it has 3,000 gates and 3,001 events." in labels(drawn)


def test_events_share_one_draw_and_a_common_cause_is_not_dynamic(tmp_path):
    parts = x("members", *(x("basic-event", name=n) for n in "ab")), x("distribution", 0.3)
    group = x("define-CCF-group", *parts, x("factor", 0), name="g", model="beta-factor")
    text = model(gate("top", x("and", ref(*"ab"))), group)
    done = tree(tmp_path, text, "-t", 1, "--distribution", "a, b=uniform(0, 0.6)", "--json")
    report = json.loads(done.stdout)
    assert report["uncertainty"]["mean"] == pytest.approx([0.6**2 / 3], rel=0.04)
    assert report["static"]
