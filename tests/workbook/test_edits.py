"""What readers do to a notebook and its data never gives them someone else's answer."""

import json
import math
import shutil

import nbformat
import pytest
import toy
from toy import relbook, snapshot

from relbook import InputError
from relbook.workbook import _papers, start
from relbook.workbook._commands import _reproduce

NOTEBOOK = "notebooks/06_toy.ipynb"


def column(path, name):
    return [float(row[name]) for row in toy.rows(path)]


@pytest.mark.parametrize("words", [[], ["--record"], ["--check"], ["--out", "out"]], ids=str)
def test_a_paper_is_not_judged_under_edited_parameters(workbook, words):
    toy.edit(workbook / NOTEBOOK, "rate = 0.001", "rate = 0.002")
    before = snapshot(workbook)
    done = relbook("reproduce", *words, cwd=workbook)
    assert (done.returncode, snapshot(workbook)) == (1, before)
    assert "rate is 0.002 where the paper has 0.001" in done.stderr
    assert "MOVED" not in done.text


def test_a_papers_parameters_are_changed_by_an_explicit_step(workbook, monkeypatch):
    toy.edit(workbook / NOTEBOOK, "rate = 0.001", "rate = 0.002")
    shutil.rmtree(workbook / "reproductions")  # the notebook itself remembers the paper's values
    assert "no longer the paper's: rate." in relbook("params", "toy", cwd=workbook).stdout
    assert relbook("reproduce", "toy", "--record", "--new-parameters", cwd=workbook).returncode == 0
    monkeypatch.chdir(workbook)
    assert start("toy", {}).is_paper
    assert start("toy", {"rate": 0.001}).changed == ("rate",)


def test_another_spelling_of_the_same_value_is_no_edit(workbook, monkeypatch):
    toy.edit(workbook / NOTEBOOK, "rate = 0.001", "rate: float = 1e-3")
    toy.edit(workbook / NOTEBOOK, "times = [100, 1000]", "times: list[float] = (1e2, 1e3)")
    monkeypatch.chdir(workbook)
    assert start("toy", {}).is_paper
    assert _papers.find(workbook, "toy").parameters["rate"].unit == "1/h"


@pytest.mark.parametrize(
    "line", ["doubled = 1 < rate", "doubled: bool", "import os", "doubled = ("]
)
def test_a_refused_parameters_cell_is_named_by_its_line(workbook, line):
    toy.edit(workbook / NOTEBOOK, "doubled = False", line)
    with pytest.raises(InputError, match=r"line 6 of the parameters cell"):
        _papers.find(workbook, "toy").parameters  # noqa: B018


@pytest.mark.parametrize(
    ("index", "source"), [(4, "%pwd\nrate = 2 * 0.001"), (3, "rate *= 2")], ids=["after", "before"]
)
def test_a_parameter_that_a_later_cell_sets_is_named(workbook, tmp_path, index, source):
    toy.insert(workbook, index, source)
    (run,), ledger = _reproduce.execute_papers(_papers.papers(workbook), tmp_path / "x", 1, 300)
    assert "rate" in str(run.error)
    assert ledger == []


def test_a_sweep_refuses_a_notebook_that_would_override_its_grid(workbook):
    toy.insert(workbook, 4, "rate = 0.002")
    (workbook / "grid.csv").write_text("rate\n1\n")
    done = relbook("sweep", "toy", "grid.csv", "-o", "out", cwd=workbook)
    assert done.returncode == 2
    assert "`rate = 0.002`" in done.stderr


def test_a_cell_that_papermill_injected_is_left_out(workbook):
    toy.insert(workbook, 3, "# Parameters\nrate = 0.5\ndoubled = True\n", "injected-parameters")
    (workbook / "grid.csv").write_text("rate\n0.002\n0.003\n")
    done = relbook("sweep", "toy", "grid.csv", "-p", "times", "10", "-o", "swept", cwd=workbook)
    assert "injected-parameters" in done.stderr
    assert column(workbook / "swept/results.csv", "R") == [math.exp(-0.02), math.exp(-0.03)]
    assert "Your inputs: rate, times." in done.stdout
    record = json.loads((workbook / "swept/run.json").read_text())
    assert record["inputs"]["yours"] == ["rate", "times"]

    done = relbook("reproduce", "--check", cwd=workbook)
    assert done.returncode == 1
    assert "cell 4 ('# Parameters'): papermill injected it" in done.stderr
    assert "MOVED" not in done.text


def test_a_moved_notebook_runs_and_finds_a_file_beside_it(workbook, monkeypatch):
    folder = workbook / "notebooks" / "my work"
    folder.mkdir()
    moved = (workbook / NOTEBOOK).rename(folder / "06_toy.ipynb")
    assert relbook("reproduce", cwd=workbook).returncode == 0
    scoreboard = (workbook / "reproductions/README.md").read_text()
    assert "(../notebooks/my%20work/06_toy.ipynb)" in scoreboard

    (folder / "mine.csv").write_text("factor\n3\n")
    toy.edit(moved, 'factors = \\"data/toy/factors.csv', 'factors = \\"mine.csv')
    monkeypatch.chdir(folder)
    namespace = {"factors": "mine.csv"}
    assert start("toy", namespace).changed == ("factors",)
    assert namespace["factors"] == folder / "mine.csv"


def test_a_renamed_notebook_is_found_unless_there_are_several(workbook):
    renamed = (workbook / NOTEBOOK).rename(workbook / "notebooks/pumps.ipynb")
    assert _papers.find(workbook, "toy").notebook == renamed
    shutil.copy(renamed, renamed.with_name("valves.ipynb"))
    with pytest.raises(InputError, match=r"Name it in .*paper\.yaml"):
        _papers.find(workbook, "toy").code  # noqa: B018


def test_an_example_file_edited_in_place_stays_the_users_input(workbook):
    (workbook / "data/toy/factors.csv").write_text("factor\n4\n0.25\n")  # the same product
    done = relbook("reproduce", cwd=workbook)
    assert done.returncode == 0
    assert "EDITED toy: factors.csv" in done.stderr
    assert "run.json: these inputs have changed: data/toy/factors.csv" in done.stdout

    with toy.cells(workbook) as cells:
        cells[6].source = cells[6].source.replace('"unit": name', '"blank": math.nan')
        cells[7].source = 'import warnings, relbook\nwarnings.warn("Thin", relbook.ModelWarning)'
    done = relbook("run", "toy", "-o", "out", cwd=workbook)
    lines = done.stdout.splitlines()
    assert [lines[0].split(), lines[2].split()] == [["time", "R"], ["100", "0.904837"]]
    assert "Left blank: blank." in lines
    assert "Your inputs: factors, factors.csv (edited in place)." in done.stdout
    assert "Warning: Thin" in done.stdout
    notebook = (workbook / "out/06_toy.ipynb").read_text("utf-8")
    assert "Your inputs: factors" in notebook
    assert "<td>NaN" not in notebook


def test_a_sweep_follows_any_file_in_the_data_folder_and_runs_magics(workbook):
    extra = workbook / "data/toy/more/extra.txt"
    extra.parent.mkdir()
    extra.write_text("1")
    scaled = (
        'values = [value * float((run.data / "more/extra.txt").read_text()) for value in values]'
    )
    toy.insert(workbook, 5, f"%%time\n{scaled}")
    toy.insert(workbook, 5, "said = !echo {seed}\nassert said == ['1']\n!echo\n%time x = 1")
    toy.insert(workbook, 1, "%matplotlib inline\n%load_ext autoreload\n%autoreload 2")
    (workbook / "grid.csv").write_text("rate\n0\n0.1\n")
    words = ["sweep", "toy", "grid.csv", "-p", "times", "10", "-j", "1", "-o", "out"]
    for factor in (1, 2):
        extra.write_text(str(factor))
        done = relbook(*words, cwd=workbook)
        assert done.returncode == 0, done.text
        assert column(workbook / "out/results.csv", "R") == [factor, factor * math.exp(-1)]
        assert ("a change in data/toy/more/extra.txt." in done.stdout) == (factor == 2)
    assert "2 done before" in relbook(*words, cwd=workbook).stdout


def test_an_edited_input_is_recorded_by_an_explicit_step_alone(workbook):
    (workbook / "data/toy/factors.csv").write_text("factor\n3\n")
    before = snapshot(workbook)
    done = relbook("reproduce", "--record", cwd=workbook)
    assert (done.returncode, snapshot(workbook)) == (2, before)
    assert "factors.csv" in done.stderr
    assert relbook("reproduce", "toy", "--record", "--new-parameters", cwd=workbook).returncode == 0
    assert toy.rows(workbook / "data/toy/expected.csv")[-1]["computed"] == "3.0"


def test_an_input_outside_the_data_folder_is_recorded_like_any_other(workbook):
    (table := workbook / "notebooks/mine.csv").write_text("factor\n3\n")
    toy.edit(workbook / NOTEBOOK, "data/toy/factors.csv", "mine.csv")
    assert relbook("reproduce", "toy", "--record", "--new-parameters", cwd=workbook).returncode == 0
    assert '"notebooks/mine.csv"' in (workbook / "reproductions/toy/run.json").read_text("utf-8")
    table.write_text("factor\n4\n")
    assert "were edited: mine.csv" in relbook("reproduce", "--record", cwd=workbook).stderr


def test_comments_stray_files_and_the_order_of_a_record_raise_no_alarm(workbook):
    with toy.cells(workbook) as cells:
        cells[4].source = f"# My note.\n\n{cells[4].source}  # And another."
        cells.append(nbformat.v4.new_code_cell("# To do."))
    for name in ("notes.txt", "my tests.csv"):
        (workbook / "data/toy" / name).write_text("mine")
    path = workbook / "reproductions/toy/run.json"
    record = json.loads(path.read_text())
    record["inputs_sha256"] = dict(reversed(record["inputs_sha256"].items()))
    path.write_text(json.dumps(record))
    done = relbook("reproduce", "--check", cwd=workbook)
    assert done.returncode == 0, done.text
