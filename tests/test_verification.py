"""Verification can fail: each kind of change makes `reproduce` exit 1 and name the claim."""

import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from lab_cases import stress_strength
from toy import ROOT, edit, relbook, snapshot


@pytest.fixture
def copy(tmp_path):
    for folder in ("notebooks", "data", "reproductions"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def moved(copy, paper, **environment):
    before = snapshot(copy / "reproductions")
    done = relbook("reproduce", paper, cwd=copy, **environment)
    assert done.returncode == 1, done.text
    assert snapshot(copy / "reproductions") == before
    lines = [line.split() for line in done.stderr.splitlines()]
    return {words[2].rstrip(":") for words in lines if words[:2] == ["MOVED", paper]}


def test_a_changed_published_value(copy):
    edit(copy / "data/intuitionistic/published.csv", ",0.267,", ",0.268,")
    assert moved(copy, "intuitionistic") == {"example.point.lower"}


def test_a_changed_input(copy):
    edit(copy / "data/actuator/components.csv", "5.60E-05", "5.61E-05")
    claims = moved(copy, "actuator")
    assert "table8.without.bel" in claims
    assert "table8.without.pl" not in claims


def test_a_small_error_in_the_library(copy):
    """One part in ten million, far below the printed digits."""
    shutil.copytree(ROOT / "lib", copy / "lib")
    wrong = "return self.membership * shape * (1 + 1e-7),"
    edit(copy / "lib/relbook/fuzzy/_numbers.py", "return self.membership * shape,", wrong)
    assert "example.point.lower" in moved(copy, "intuitionistic", PYTHONPATH=str(copy / "lib"))


def test_plain_papermill(tmp_path):
    notebook, out = ROOT / "notebooks/01_stress_strength.ipynb", tmp_path / "out.ipynb"
    words = [notebook, out, "-y", "k: [4]", "--execution-timeout", "300"]
    subprocess.run([sys.executable, "-m", "papermill", *words], cwd=tmp_path, check=True)
    cells = nbformat.read(out, as_version=4).cells
    results = next(cell for cell in cells if cell.source.startswith("results.dropna"))
    k, fuzzy = map(float, results.outputs[-1].data["text/plain"].splitlines()[-1].split()[:2])
    assert (k, fuzzy) == (4, pytest.approx(stress_strength(strength=3, k=4), rel=1e-5))
    assert [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]


@pytest.mark.parametrize("paper", sorted(path.name for path in ROOT.glob("data/*")))
def test_a_sweep_gives_the_notebooks_numbers(paper, tmp_path):
    """So no cell that the results need is tagged as an illustration."""
    (tmp_path / "grid.csv").write_text("seed\n1\n")
    done = relbook("sweep", paper, tmp_path / "grid.csv", "--out", tmp_path / "out", cwd=ROOT)
    assert done.returncode == 0, done.text
    whole = pd.read_csv(ROOT / "reproductions" / paper / "results.csv")
    swept = pd.read_csv(tmp_path / "out/results.csv")[whole.columns]
    pd.testing.assert_frame_equal(swept, whole, rtol=1e-5, atol=0)
