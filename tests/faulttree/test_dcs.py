"""The dcs notebook's inputs, views and explorer, and the notebook on other people's data."""

import shutil
from math import exp

import pytest
from lab_cases import stand_in_by_hand
from scipy.integrate import quad
from toy import AWKWARD, ROOT, relbook, rows

from relbook import InputError, LimitError, faulttree, views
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


def test_default_ratings_and_weights_stay_with_their_own_tree_and_raters(tmp_path):
    copy = shutil.copy(DEFAULTS[0], tmp_path)
    assert not dcs.load(copy, *DEFAULTS[1:]).assessments
    (mine := tmp_path / "mine.csv").write_text("event,Ann,Bo\nSoftware,L,M\n")
    study = dcs.load(DEFAULTS[0], mine, *DEFAULTS[2:])
    assert "equal weights" in study.summary
    assert study.tree.events["Software"].rate == pytest.approx(rate(0.1))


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


def test_the_article_can_be_dropped_in_with_no_change_of_code(tmp_path):
    """Follows data/dcs/README.md, for an invented article about a cold pair."""
    data = shutil.copytree(DATA, tmp_path / "data" / "dcs")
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
    (data / "published.csv").write_text(
        "claim,published\n" + "".join(map("{0[0]},{0[1]}\n".format, published.items()))
    )
    done = relbook("reproduce", "dcs", "--record", cwd=tmp_path)
    assert done.returncode == 0, done.text
    verdicts = {row["claim"]: row["verdict"] for row in rows(tmp_path / "reproductions/ledger.csv")}
    assert [verdicts[claim] for claim in published] == ["reproduced"] * 8 + ["differs"]
    assert rows(tmp_path / "reproductions" / "dcs" / "results.csv")[0]["inputs"] == "tree.dft"
