"""reproduce, run, params and init, on the toy paper."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
import toy
from toy import relbook, snapshot

from relbook import InputError
from relbook.workbook._commands import _publish


def test_a_second_run_changes_no_byte(workbook):
    before = snapshot(workbook)
    done = relbook("reproduce", "--record", "--all", cwd=workbook / "notebooks")
    assert "table1.short" in done.stdout
    assert "CHANGED" not in done.stdout
    assert done.returncode == 0
    assert snapshot(workbook) == before


def test_another_processors_digits_are_left_but_a_stale_table_is_not(workbook):
    ledger, results = (
        workbook / "reproductions/ledger.csv",
        workbook / "reproductions/toy/results.csv",
    )
    right = results.read_bytes()
    toy.edit(ledger, "0.904837418036", "0.904837418037")
    toy.edit(results, "0.9048", "0.9049")
    done = relbook("reproduce", cwd=workbook)
    assert done.returncode == 0
    changed = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("CHANGED")]
    assert changed == ["reproductions/toy/results.csv:"]
    assert "Table 1: 2 of 2" in done.stdout
    assert "table1.short" not in done.stdout
    assert "0.904837418037" in ledger.read_text()
    assert results.read_bytes() == right


def test_a_changed_published_value_fails_even_where_the_verdict_stays(workbook):
    toy.edit(workbook / "data/toy/published.csv", "1100", "1200")
    before = snapshot(workbook)
    done = relbook("reproduce", cwd=workbook)
    assert done.returncode == 1
    assert "MOVED toy table2.mttf" in done.text
    assert "MOVED toy table1" not in done.text
    assert snapshot(workbook) == before


def test_a_failed_check_fails_and_cannot_be_recorded(workbook):
    toy.edit(workbook / "notebooks/06_toy.ipynb", 'behaviour = \\"work', 'behaviour = \\"disagree')
    before = snapshot(workbook)
    done = relbook("reproduce", "toy", "--record", "--new-parameters", cwd=workbook)
    assert (done.returncode, snapshot(workbook)) == (1, before)
    assert "Check failed: itself" in done.text


def test_reproducing_one_paper_keeps_the_rows_of_the_others(workbook):
    shutil.copytree(workbook / "data/toy", workbook / "data/twin")
    shutil.copy(workbook / "notebooks/06_toy.ipynb", workbook / "notebooks/07_twin.ipynb")
    toy.edit(workbook / "data/twin/paper.yaml", "06_toy", "07_twin")
    toy.edit(workbook / "notebooks/07_twin.ipynb", 'start(\\"toy', 'start(\\"twin')
    assert relbook("reproduce", "twin", cwd=workbook).returncode == 0
    ledger = toy.rows(workbook / "reproductions/ledger.csv")
    assert [row["paper"] for row in ledger] == ["toy"] * 4 + ["twin"] * 4


def test_a_run_is_right_recorded_and_repeatable(workbook):
    before = snapshot(workbook / "reproductions")
    here = workbook / "my {files}"
    here.mkdir()
    (here / "mine.csv").write_text("factor\n3\n")
    name = " ".join(toy.AWKWARD) + '\\"); import os #'
    given = {
        "times": "[1,2]",
        "rate": "1e-3",
        "doubled": "false",
        "factors": "mine.csv",
        "name": name,
    }
    words = [word for pair in given.items() for word in ("-p", *pair)]
    assert relbook("run", "toy", *words, "--out", "first", cwd=here).returncode == 0
    results = toy.rows(here / "first/results.csv")
    assert [float(row["R"]) for row in results] == [math.exp(-0.003), math.exp(-0.006)]
    assert results[0]["unit"] == "'" + name
    notebook = (here / "first/06_toy.ipynb").read_text("utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in notebook
    assert "not the paper's parameters" in notebook
    record = json.loads((here / "first/run.json").read_text("utf-8"))
    assert record["seed"] == 1
    assert record["inputs"]["yours"] == ["rate", "times", "doubled", "name", "factors"]
    assert "bounds" in record["inputs"]["examples"]
    assert "Your inputs: rate, times, doubled, name, factors." in notebook
    assert (here / "mine.csv").as_posix() in record["inputs_sha256"]
    assert "numpy" in record["versions"]

    again = relbook("run", "toy", "-f", here / "first/parameters.yaml", "-o", "again", cwd=workbook)
    assert again.returncode == 0
    assert snapshot(workbook / "again") == snapshot(here / "first")
    assert snapshot(workbook / "reproductions") == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "toy", "-p", "rat", "1", "-o", "out"], "Did you mean 'rate'"),
        (["run", "toy", "-p", "rate", "-1", "-o", "out"], "at least 0"),
        (["run", "toy", "-p", "rate", "-o", "out"], "needs a value"),
        (["run", "toi", "-o", "out"], "Did you mean 'toy'"),
        (["run", "toy", "-o", "reproductions/toy"], "only `relbook reproduce` writes"),
        (["run", "toy", "-o", "data/toy/factors.csv"], "is a file"),
    ],
)
def test_refusals_come_before_any_kernel(workbook, words, message):
    before = snapshot(workbook)
    done = relbook(*words[:2], "-p", "log", "ran.txt", *words[2:], cwd=workbook)
    assert (done.returncode, snapshot(workbook)) == (2, before)
    assert message in done.stderr


@pytest.fixture
def earlier(workbook, tmp_path):
    """A folder that holds the results of an earlier run."""
    (tmp_path / "staged").mkdir()
    (tmp_path / "staged/results.csv").write_text("earlier")
    _publish.publish(workbook / "out", {"run toy": tmp_path / "staged"})
    return workbook / "out"


@pytest.mark.parametrize(
    ("behaviour", "code", "message"),
    [
        ("raise", 1, "ZeroDivisionError: on purpose"),
        ("die", 1, "kernel"),
        ("disagree", 1, "Check failed"),
        ("refuse", 2, "Error: too large"),
        ("hang", 2, "--timeout"),
    ],
)
def test_a_failed_run_leaves_the_earlier_results(workbook, earlier, behaviour, code, message):
    before = snapshot(earlier)
    timeout = 6 if behaviour == "hang" else 300
    words = ["-p", "behaviour", behaviour, "--timeout", timeout, "--out", earlier]
    done = relbook("run", "toy", *words, cwd=workbook)
    assert (done.returncode, snapshot(earlier)) == (code, before)
    assert message in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM"])
def test_an_interrupted_run_leaves_the_earlier_results(workbook, earlier, how):
    before = snapshot(earlier)
    words = ["-p", "behaviour", "hang", "-p", "log", "ran.txt", "--out", earlier]
    process = subprocess.Popen(
        toy.command("run", "toy", *words),
        cwd=workbook,
        # A shell ignores Ctrl-C for a job in the background, and the job's children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (workbook / "ran.txt").exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(getattr(signal, how))
    assert process.wait(60) == 130
    assert snapshot(earlier) == before


def test_publishing_replaces_only_its_own_files(earlier, tmp_path):
    (earlier / "mine.csv").write_text("mine")
    staged = tmp_path / "next"
    staged.mkdir()
    (staged / "mine.csv").write_text("ours")
    with pytest.raises(InputError, match="would be overwritten"):
        _publish.publish(earlier, {"run toy": staged})
    (staged / "mine.csv").rename(staged / "other.csv")
    _publish.publish(earlier, {"run toy": staged})
    assert sorted(path.name for path in earlier.glob("*.csv")) == ["mine.csv", "other.csv"]
    with pytest.raises(InputError, match="a result of `relbook run toy`"):
        _publish.publish(earlier, {"sweep toy": staged})


def test_a_failure_while_publishing_puts_everything_back(tmp_path, monkeypatch):
    for name in ("a", "b", "new"):
        (tmp_path / name).write_text(name)
    before = snapshot(tmp_path)
    rename = type(tmp_path).replace

    def locked(source, target):
        if target.name == "b":
            raise PermissionError("b is open in a spreadsheet")
        return rename(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(InputError, match="nothing was changed"):
        _publish.replace({tmp_path / name: tmp_path / "new" for name in "acb"})
    assert snapshot(tmp_path) == before


def test_params_gives_default_unit_and_meaning(recorded):
    lines = relbook("params", "toy", cwd=recorded).stdout.splitlines()
    assert lines[2].split()[:5] == ["rate", "0.001", "1/h", "Failure", "rate."]
    assert "Mission times." in lines[3]


def test_starting_loads_nothing_heavy():
    code = "import sys, relbook.workbook._cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "pandas", "matplotlib", "papermill", "pydantic"} & set(loaded)
