import math

import pandas as pd
import pytest
from scipy import stats
from toy import ROOT, relbook, rows

from relbook import stress_strength
from relbook.papers import stress_strength as plots


def test_the_notebook_takes_the_users_own_problem(tmp_path):
    (tmp_path / "mine.csv").write_text("Strength;Stress\n2,5;1\n4;2,5\n;3,5\n")
    given = {
        "samples": "mine.csv",
        "k": 2,
        "membership": "ramp",
        "strength": "expon(scale=4)",
        "stress": "expon()",
        "system": "series('=1+1', '泵')",
    }
    options = [word for pair in given.items() for word in ("-p", *pair)]
    done = relbook("run", "stress-strength", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    (row,) = rows(tmp_path / "out" / "results.csv")
    assert float(row["crisp_reliability"]) == pytest.approx(2 / 3)
    assert float(row["fuzzy_reliability"]) == pytest.approx(2 / 3 * 2 * -math.expm1(-0.5))
    assert float(row["sample_estimate"]) == pytest.approx(1 / 3)  # the weaker of the two, 2.5


def test_a_report_gives_the_fitted_and_the_unfitted_answer(tmp_path):
    rows_ = ["strength (kN),count,result", "41,1,failed", "44,2,failed", "45,17,run-out"]
    (tmp_path / "pins.csv").write_text("\n".join(rows_))
    given = ["-p", "samples", "pins.csv", "-p", "stress", 42, "-p", "family", "lognormal"]
    done = relbook("report", "stress-strength", *given, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.text
    data = stats.CensoredData([41, 44, 44], right=[45] * 17)
    fitted = stats.lognorm(*stats.lognorm.fit(data, 0.1, floc=0, scale=50)).sf(42)
    crisp = rows(tmp_path / "out" / "estimates.csv")[-1]
    assert float(crisp["estimate"]) == pytest.approx(0.95)
    assert float(crisp["fitted_estimate"]) == pytest.approx(fitted, abs=1e-4)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "from 41 to 45 kN; run-outs among them: 17" in page
    low, high = stats.binomtest(19, 20).proportion_ci()
    assert f"0.9500 (95 % interval {low:.4f} to {high:.4f}) from the measurements" in page
    assert "from the lognormal fit" in page
    assert "norm(3, 0.5)" not in page


@pytest.mark.parametrize(("note", "unit"), [("N/mm²", "N/mm²"), ("batch A", ""), ("thousands", "")])
def test_only_a_real_unit_labels_the_report(tmp_path, note, unit):
    (tmp_path / "pins.csv").write_text(f"strength ({note})\n41\n44\n", "utf-8")
    assert stress_strength.read_samples(tmp_path / "pins.csv", stress=42).unit == unit


def test_a_headline_comes_from_the_users_inputs_alone(tmp_path):
    (tmp_path / "apart.csv").write_text("strength (kN),stress (kN)\n81,30\n77,42\n90,35\n")
    (tmp_path / "bolts.csv").write_text("strength\n81\n77\n90\n60\n")
    cases = {
        "samples": {"samples": tmp_path / "apart.csv"},
        "one column": {"samples": tmp_path / "bolts.csv", "stress": 70},
        "default": {"samples": tmp_path / "bolts.csv", "stress": "norm(1, 1)"},
        "no stress": {"samples": tmp_path / "bolts.csv"},
        "unused": {"samples": tmp_path / "apart.csv", "stress": 70},
        "model": {"strength": "expon(scale=4)", "stress": 2.5},
    }
    found = {}
    grids = [["samples", "no stress"], ["one column", "unused", "default"], ["model"]]
    for number, names in enumerate(grids):
        grid, out = tmp_path / "grid.csv", tmp_path / str(number)
        pd.DataFrame([cases[name] for name in names]).to_csv(grid, index=False)
        relbook("sweep", "stress-strength", grid, "--out", out, cwd=ROOT)
        found |= {names[int(row["row"]) - 1]: row for row in reversed(rows(out / "results.csv"))}

    for name in ("samples", "one column", "unused"):
        assert found[name]["fuzzy_reliability"] == found[name]["crisp_reliability"] == ""
        assert "k is still the paper's" in found[name]["message"]
    assert found["samples"]["sample_standard_error"] == ""
    assert float(found["samples"]["sample_low"]) == pytest.approx(0.025 ** (1 / 3))
    assert "no certainty" in found["samples"]["message"]
    assert float(found["one column"]["sample_estimate"]) == pytest.approx(0.75)
    assert float(found["default"]["sample_estimate"]) == pytest.approx(1)
    assert "set the parameter stress" in found["no stress"]["message"]
    assert "do not use your stress" in found["unused"]["message"]
    assert float(found["model"]["crisp_reliability"]) == pytest.approx(math.exp(-2.5 / 4))
    assert found["model"]["sample_estimate"] == found["model"]["sample_low"] == ""


def test_the_explorer_moves_a_fixed_number():
    explorer = plots.explorer(stats.norm(350, 20), 300, 0.05, system="series(a, b)")
    assert "stress_scale" not in explorer.controls
    explorer.controls["stress_loc"].value = 350
    assert explorer.numbers["Crisp reliability R"] == pytest.approx(1 / 4)
    assert plots.explorer(3, 3, 2).numbers["Crisp reliability R"] == 0


def test_the_explorer_follows_its_controls():
    explorer = plots.explorer(stats.norm(3, 0.5), stats.norm(1, 1), 2.0)
    explorer.controls["strength_loc"].value = 4
    crisp = stats.norm.cdf(3 / 1.25**0.5)
    assert explorer.numbers["Crisp reliability R"] == pytest.approx(crisp)
    explorer.controls["strength_scale"].value = explorer.controls["strength_loc"].value = 1
    explorer.controls["system"].value = "series of 3"  # the stress is the least of four
    assert explorer.numbers["Crisp reliability R"] == pytest.approx(1 / 4)


def test_the_explorer_starts_from_any_parameters_unrounded():
    x, y = stats.gamma(0.3, 1.23456789e-6, 1e-7), stats.cauchy(0, 3e-8)
    h = stress_strength.exponential_membership(7.7e6)
    explorer = plots.explorer(x, y, 7.7e6, system="parallel(a, b)")
    expected = stress_strength.reliability(x, y, h, "parallel(a, b)")
    assert explorer.numbers["Fuzzy reliability R_F"] == expected


def test_an_estimate_shows_its_interval():
    shown = stress_strength.estimate([3, 4], [1, 2])._repr_mimebundle_()["text/html"]
    assert f"{0.025**0.5:.6g} to 1" in shown
    assert "too little scatter" in shown
