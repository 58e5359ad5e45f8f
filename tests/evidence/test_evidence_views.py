import math
import re

import numpy as np
import pytest
from toy import relbook, rows

from relbook import InputError, LimitError, markov, views
from relbook.evidence import Component, Mass, Network
from relbook.papers import actuator
from relbook.views import evidence as draw
from relbook.views import graph as _graph
from relbook.views import markov as chains
from relbook.views.style import png

NAMES = ["=1+1", "<b>x</b>", "$a_{$", 'a"b', "泵"]


def awkward():
    parts = [Component(name, (i * 1e-4, i * 2e-4)) for i, name in enumerate(NAMES, 1)]
    parts[0] = Component(NAMES[0], (1e-4, 2e-4), stressed_by=NAMES[1], stress_factor=3)
    return Network(parts)


def test_names_stay_text():
    network = awkward()
    for drawn in (
        views.draw(network),
        draw.narrowing(network.narrowing(100)),
        draw.bands({NAMES[2]: network.band([0, 1])}, title=NAMES[2]),
        chains.states(markov.generator(np.eye(5, k=1)), NAMES),
    ):
        assert png(drawn).startswith(b"\x89PNG")  # "$a_{$" as mathematics would raise
    for thing in (network.components[NAMES[1]], Mass({NAMES[1]: 1})):
        assert "&lt;b&gt;x" in thing._repr_mimebundle_()["text/html"]


def test_long_names_that_differ_at_their_ends_stay_apart():
    gains = {f"Accumulator isolation valve ({side})": 0.1 for side in ("port", "aft")}
    labels = [label.get_text() for label in draw.narrowing(gains).axes[0].get_yticklabels()]
    assert labels == ["Accumulator…e (port)", "Accumulator…ve (aft)"]


def test_explorer_follows_its_controls_and_remembers_each_component():
    explorer = actuator.explorer(awkward(), 1000.0)
    controls = explorer.controls
    assert explorer.numbers["Belief"] == pytest.approx(math.exp(-3))
    assert explorer.numbers["Widens the band most"] == "泵"
    controls["name"].value = NAMES[2]
    controls["high"].value = 4
    assert explorer.numbers["Belief"] == pytest.approx(math.exp(-4.8))
    assert explorer.numbers["Widens the band most"] == NAMES[2]
    controls["name"].value = NAMES[3]
    assert controls["high"].value == 1
    controls["interaction"].value = "continuous"
    assert explorer.numbers["Belief"] == pytest.approx(math.exp(-5.2))
    controls["low"].value = 10
    assert "above its maximum" in explorer.message


def test_bands_that_coincide_are_drawn_once():
    parts = awkward().components.values()
    kinds = ("none", "printed", "sound")
    axes = draw.bands({kind: Network(parts, None, kind).band([0, 500]) for kind in kinds}).axes[0]
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "none = sound",
        "printed",
        "Pl",
        "Bel",
    ]
    assert [line.get_linestyle() for line in axes.lines] == ["-", "--"] * 2
    assert sum(fill.get_alpha() > 0 for fill in axes.collections) == 1


def test_a_very_reliable_system_shows_its_unreliability():
    network = Network([Component(name, (1e-9, 2e-9)) for name in "ab"], "parallel(a, b)")
    axes = draw.bands({"pair": network.band([0, 1])}).axes[0]
    assert axes.get_ylabel().startswith("Unreliability")
    assert [line.get_ydata()[-1] * 1e18 for line in axes.lines] == pytest.approx([4, 1])
    assert actuator.explorer(network, 1.0).numbers["Chance of failure"] == "1e-18 to 4e-18"


def test_explorer_scales_the_failure_probability_of_a_part_given_directly():
    parts = [Component("a", reliability=(0.8, 0.9)), Component("b", (1e-4, 2e-4))]
    explorer = actuator.explorer(Network(parts), 1000.0)
    explorer.controls["name"].value = "a"
    explorer.controls["high"].value = 2
    assert explorer.numbers["Belief"] == pytest.approx(0.6 * math.exp(-0.2))
    assert explorer.numbers["Plausibility"] == pytest.approx(0.9 * math.exp(-0.1))
    explorer.controls["high"].value = 10
    assert explorer.numbers["Belief"] == 0
    counted = Network([Component("a", reliability=(0.8, 0.9), quantity=3)])
    assert actuator.explorer(counted, 0.0).numbers["Belief"] == pytest.approx(0.8**3)


def test_the_two_interaction_tables_in_symbols():
    sound, printed = (actuator.formulas(kind) for kind in ("sound", "printed"))
    assert sound.loc["{Down}", "{Up}"].tolist() == ["1 - μmax", "μmin", "μmax - μmin"]
    assert sound.loc["{Up, Down}", "{Up}"].tolist() == ["1 - μmax", "λmin", "μmax - λmin"]
    assert printed.loc["{Up, Down}", "{Up, Down}"].tolist() == ["0", "0", "1"]
    assert draw.formulas is actuator.formulas  # copies of the workbook look for it there


def test_drawings_have_every_node_and_arrow():
    drawn = _graph.network({"c": ["a", "b"], "b": ["a"]})
    assert [text.get_text() for text in drawn.axes[0].texts] == ["c", "b", "a"]
    assert len(drawn.axes[0].patches) == 3
    many = views.draw(Network([Component(f"c{i}", 1) for i in range(500)]))
    assert "491 more" in [text.get_text() for text in many.axes[0].texts]
    with pytest.raises(InputError, match="cycles"):
        _graph.network({"a": ["b"], "b": ["a"]})
    with pytest.raises(LimitError):
        chains.states(np.zeros((50, 50)))


def test_notebook_on_the_users_own_table(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "Component;Rate min;Rate max;Stressed by\n$a_b$;1e-4;2e-4;\n泵;1e-4;2e-4;$a_b$\n", "utf-8"
    )
    given = {
        "components": "parts.csv",
        "structure": "parallel('$a_b$', 泵)",
        "interaction_rate": "[3e-4, 5e-4]",
        "mission_time": 2000,
    }
    options = [word for pair in given.items() for word in ("-p", *pair)]
    done = relbook("run", "actuator", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    found = {row["model"]: row for row in rows(tmp_path / "out" / "results.csv")}

    def reliability(a, stressed):  # the source works, or it failed at s and the target lasted
        integral = (math.exp(-stressed) - math.exp(-2 * a)) / (2 * a - stressed)
        return math.exp(-a) + a * integral

    assert float(found["sound table"]["belief"]) == pytest.approx(reliability(0.4, 1.0))
    assert float(found["sound table"]["plausibility"]) == pytest.approx(reliability(0.2, 0.6))
    assert float(found["no interaction"]["belief"]) == pytest.approx(1 - math.expm1(-0.4) ** 2)


def test_notebook_lends_the_examples_stress_to_no_other_part(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "component,rate,reliability,stressed_by\nfan,1e-5-2e-5,,\nboard,1e-5,,fan\nseal,,0.8-0.9,\n"
    )
    options = "-p", "components", "parts.csv", "--out", "out"
    done = relbook("report", "actuator", *options, cwd=tmp_path)
    assert done.returncode == 0, done.text
    assert "no stress given for 'board'" in " ".join(done.text.split())
    calm, *stressed = rows(tmp_path / "out" / "results.csv")
    assert float(calm["belief"]) == pytest.approx(0.8 * math.exp(-0.15))
    assert [row["belief"] for row in stressed] == [""] * 3
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "if a stress of unknown size is left out" in page
    assert "313.15" not in page


def test_report_on_field_returns_gives_one_band(tmp_path):
    (tmp_path / "parts.csv").write_text("Part,Qty,Failures,Years\nhose,3,0,50\n")
    options = "-p", "components", "parts.csv", "-p", "confidence", 0.8, "-p", "mission_time", 8760
    done = relbook("report", "actuator", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    (row,) = rows(tmp_path / "out" / "results.csv")
    assert (float(row["belief"]), float(row["plausibility"])) == pytest.approx((0.1 ** (3 / 50), 1))
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    for words in ("between 0.871 and 1.", "0 in 438,000 h", "80 % interval", "parts in series"):
        assert words in page
    assert not re.search("Coil|bearing|sound table|temperature", re.sub(r'"data:[^"]*', "", page))


def test_notebook_asks_about_a_temperature_that_looks_like_celsius(tmp_path):
    (tmp_path / "grid.csv").write_text("stressed_temperature\n120\n400\n")
    done = relbook("sweep", "actuator", "grid.csv", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    found = rows(tmp_path / "out" / "results.csv")
    asked = {float(row["stressed_temperature"]) for row in found if "kelvin" in row["message"]}
    assert asked == {120}
