"""Whose each input is, and where its file is found."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import toy
from toy import relbook

from relbook import ModelWarning
from relbook.workbook import _papers, _parameters, _provenance, _yaml


@pytest.fixture
def paper(recorded):
    return _papers.find(recorded, "toy")


def yours(paper, given, file=None):
    return _provenance.changed(paper, *_parameters.gather(paper, given, file))


def test_a_given_default_is_the_users(paper, tmp_path):
    (file := tmp_path / "mine.yaml").write_text("seed: 1\nlog: null\n")
    assert yours(paper, {}) == []
    assert yours(paper, {"rate": "0.001"}, file) == ["rate", "seed"]


def test_a_runs_own_parameter_file_gives_the_same_run(paper, tmp_path):
    values, file = _parameters.complete(paper, {"pause": 1}), tmp_path / "parameters.yaml"
    file.write_text(_parameters.dump(paper, values, ["rate", "pause"]))
    assert yours(paper, {}, file) == ["rate", "pause"]
    toy.edit(file, "seed: 1", "seed: 2")
    assert yours(paper, {}, file) == ["rate", "pause", "seed"]
    file.write_text(_yaml.dump(_parameters.plain(paper, values)))  # as 0.1.0 wrote it
    assert yours(paper, {}, file) == ["pause"]


def test_the_notebook_is_told_what_was_given(workbook):
    with toy.cells(workbook) as cells:
        cells[6].source = cells[6].source.replace(": name}", ': " ".join(run.changed)}')
    (workbook / "grid.csv").write_text("rate\n0.001\n")
    for words in (["run", "toy", "-p", "rate", "1e-3"], ["sweep", "toy", "grid.csv", "-j", "1"]):
        assert relbook(*words, "-p", "seed", "1", "-o", words[0], cwd=workbook).returncode == 0
        assert toy.rows(workbook / words[0] / "results.csv")[0]["unit"] == "rate seed"


def test_a_file_is_also_looked_for_beside_its_parameter_file(paper, tmp_path, monkeypatch):
    (folder := tmp_path / "case").mkdir()
    (folder / "mine.csv").write_text("factor\n3\n")
    (file := folder / "case.yaml").write_text("factors: mine.csv\n")
    monkeypatch.chdir(tmp_path)
    assert _parameters.gather(paper, {}, file)[0]["factors"] == folder / "mine.csv"
    (tmp_path / "mine.csv").write_text("factor\n4\n")
    with pytest.warns(ModelWarning, match="is read, and not"):
        assert _parameters.gather(paper, {}, file)[0]["factors"] == tmp_path / "mine.csv"


def test_plain_papermill_outside_a_workbook_says_whose_data_it_reads(tmp_path):
    code = "from relbook import workbook\nworkbook.start('stress-strength', globals()).changed"
    cells = [nbformat.v4.new_code_cell(text) for text in ("confidence = 0.95", code)]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "in.ipynb")
    words = ["in.ipynb", "out.ipynb", "-k", "python3", "-l", "python", "-p", "confidence", "0.95"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, "-m", "papermill", *words]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    outputs = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells[-1].outputs
    assert str(toy.ROOT / "data/stress-strength") in outputs[0].text
    assert outputs[-1].data["text/plain"] == "('confidence',)"
