import ast
import json
import math

import numpy as np
import pytest
from toy import ROOT, relbook, rows

from relbook import fuzzy, views
from relbook.fuzzy import FailureRate, IntuitionisticNumber, IntuitionisticSet, Trapezoid
from relbook.papers.intuitionistic import explorer
from relbook.views.fuzzy import narrowing

PUMP = IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
MOTOR = FailureRate(IntuitionisticNumber(1.234e-7, 2e-7, 4e-7, 0.9, 0.1))
ODD = r"$\frac_$"


@pytest.mark.parametrize(
    "thing",
    [
        PUMP,
        FailureRate(1e-3, 2),
        Trapezoid(0, 0, 0, 0),
        fuzzy.Scale({ODD: Trapezoid(0, 0, 1, 1)}),
        IntuitionisticSet({ODD: (0.5, 0.2), "泵": (0, 1)}),
        fuzzy.unreliability("a", MOTOR, [0, 10, 5]),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_things_show_themselves(thing):
    assert thing._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")
    assert views.draw(thing).axes[0].get_xlabel()


def test_a_name_stays_text_in_a_plot():
    from relbook import systems

    drawn = narrowing(fuzzy.reliability(systems.series(ODD, "b"), PUMP))
    assert drawn._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")


def test_long_names_that_differ_at_the_end_get_different_labels():
    first, second = (f"main_lubricating_oil_pump_motor_{x}" for x in "ab")
    drawn = narrowing(fuzzy.reliability(f"series({first}, {second})", PUMP))
    assert sorted(label.get_text()[-1] for label in drawn.axes[0].get_yticklabels()) == ["a", "b"]


def test_the_explorer_remembers_each_component():
    panel = explorer("series(pump, motor)", {"pump": PUMP, "motor": MOTOR}, 1e6, 0.4)
    assert panel.numbers["Cut, left end"] == pytest.approx(0.55 * math.exp(-0.4 + 0.2 * 4 / 9))
    panel.controls["mode"].value = 0.5
    panel.controls["name"].value = "motor"
    assert panel.controls["low"].value == 1.234e-7
    panel.controls["mode"].value = 3e-7
    panel.controls["name"].value = "pump"
    assert panel.controls["mode"].value == 0.5
    assert panel.numbers["System mode"] == pytest.approx(0.5 * math.exp(-0.3))
    panel.controls["low"].value = 0.6
    assert "pump: The values must be in order" in panel.message
    panel.controls["low"].value = 0.4
    panel.controls["hesitation"].value = 0.5
    assert "add up to 1 at most" in panel.message


def test_the_explorer_keeps_a_quantity(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "part,low,mode,high,rate low,rate mode,rate high,qty\nseal,0.8,0.9,1,,,,3\nfan,,,,1,2,3,4"
    )
    panel = explorer("series(seal, fan)", fuzzy.read_components(tmp_path / "parts.csv"), 0.01, 0.5)
    panel.controls["mode"].value = 0.95
    assert panel.numbers["System mode"] == pytest.approx(0.95**3 * math.exp(-0.08))


def test_the_lessons_functions_take_a_readers_inputs():
    lesson = {"np": np}
    stored = json.loads((ROOT / "notebooks/02_intuitionistic.ipynb").read_text(encoding="utf-8"))
    for cell in stored["cells"]:
        if "illustration" in cell["metadata"].get("tags", ()):
            body = ast.parse("".join(cell["source"])).body
            functions = [node for node in body if isinstance(node, ast.FunctionDef)]
            exec(compile(ast.Module(functions, []), "lesson", "exec"), lesson)
    upright, unsure = [0.9, 1, 1, 0.7, 0.2], (0.2, 0.3, 0.6, 0.4, 0.5)
    assert lesson["memberships"](upright, 1) == pytest.approx((0.7, 0.8))
    assert lesson["series"](upright, unsure) == pytest.approx([0.18, 0.3, 0.6, 0.4, 0.5])
    assert lesson["system_cut"](np.prod, [upright, unsure], 0.35)[0] == pytest.approx(0.273125)
    assert np.isnan(lesson["system_cut"](np.prod, [upright, unsure], 0.5)).all()
    many = lesson["series"](*[[0.999, 1, 1, 1, 0]] * 3000)
    assert many[0] == pytest.approx(0.999**3000)
    assert lesson["cut"]([0.2, 0.3, 0.6, 0, 1], 0).tolist() == [0.2, 0.6]


def test_a_report_leads_with_the_range_and_has_no_time_without_rates(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "part,low,mode,high,membership,qty\nbolt,0.9,0.95,1,0.3,2\nstrap,0.6,0.9,0.95,0.9,1\n"
    )
    options = ["-p", "components", "mine.csv"]
    done = relbook("report", "intuitionistic", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "between 0.486 and 0.95, and is most plausibly 0.812" in page
    assert "taken to be in series" in page and "filter" not in page
    assert "Improve strap first" in page and "above 0.3, test bolt" in page
    assert "Over time" not in page and "mission_time" not in page and "pump" not in page
    assert not (tmp_path / "out" / "over_time.csv").exists()
    exact = rows(tmp_path / "out" / "results.csv")[0]
    assert (exact["cut_low"], float(exact["inner_low"])) == ("", pytest.approx(0.925**2 * 0.75))
    risk = rows(tmp_path / "out" / "narrowing.csv")[1]["share_of_risk"]
    assert float(risk) == pytest.approx(1 - (1 - 0.95**2) / (1 - 0.95**2 * 0.9))


def test_own_table_through_the_command(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "My plant\n\nName;Low;Mode;High;Membership;Non-membership\n"
        "=1+1;40%;0,7;0,9;0,8;0,1\n泵;0,5;0,8;0,9;0,5;0,3\nspare;0;0;0;1;0\n",
        "utf-16",
    )
    given = {"components": "mine.csv", "structure": "series('=1+1', 泵)", "level": 0.4}
    options = [word for pair in given.items() for word in ("-p", *pair)]
    done = relbook("run", "intuitionistic", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and "left out: spare" in done.text
    exact = rows(tmp_path / "out" / "results.csv")[0]
    found = [float(exact[name]) for name in ("low", "mode", "high", "cut_low", "cut_high")]
    assert found == pytest.approx([0.2, 0.56, 0.81, 0.407, 0.656])
    assert rows(tmp_path / "out" / "components.csv")[0]["component"] == "'=1+1"
    shares = [float(row["share_of_width"]) for row in rows(tmp_path / "out" / "narrowing.csv")]
    width = 0.82 * 0.86 - 0.52 * 0.62  # each at 0.4 of its own peak
    assert shares == pytest.approx([1 - 0.7 * 0.24 / width, 1 - 0.8 * 0.3 / width])


def test_an_opinion_alone_is_not_answered_with_the_example_system(tmp_path):
    (tmp_path / "grid.csv").write_text("example_low,level\n0.2,0.4\n")
    done = relbook("sweep", "intuitionistic", "grid.csv", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0
    found = {row["method"]: row["cut_low"] for row in rows(tmp_path / "out" / "results.csv")}
    assert found["exact"] == ""
    assert float(found["your opinion"]) == pytest.approx(0.2 + 0.5 * 0.4 / 0.8)


@pytest.mark.parametrize(
    ("corners", "tick"),
    [((0.01, 0.02, 0.05), "0.02"), ((1e-9, 2e-9, 7e-9), "4e−09"), ((0.99998, 1, 1), "0.99999")],
)
def test_ticks_show_whole_values(corners, tick):
    drawn = views.draw(fuzzy.reliability("a", IntuitionisticNumber(*corners)))
    drawn.draw_without_rendering()
    axis = drawn.axes[0].xaxis
    assert tick in [label.get_text() for label in axis.get_ticklabels()]
    assert not axis.get_offset_text().get_text()
