"""`relbook report` writes one page from a notebook's Part 2, here from the template's."""

import math
import re
import shutil
from html import escape

import nbformat
import pytest
import toy
from nbformat.v4 import new_code_cell, new_markdown_cell
from toy import relbook, snapshot

NOTEBOOK = "notebooks/01_wear.ipynb"


@pytest.fixture(scope="module")
def template(recorded, tmp_path_factory):
    root = shutil.copytree(recorded, tmp_path_factory.mktemp("report") / "book")
    done = relbook("new", "wear", cwd=root)
    assert done.returncode == 0
    assert "MOVED" not in done.text
    return root


@pytest.fixture
def root(template, tmp_path):
    return shutil.copytree(template, tmp_path / "book")


def add(root, before, *cells):
    notebook = nbformat.read(root / NOTEBOOK, as_version=4)
    at = next(i for i, cell in enumerate(notebook.cells) if cell.source.startswith(before))
    notebook.cells[at:at] = cells
    nbformat.write(notebook, root / NOTEBOOK)


def report(root, *words):
    done = relbook("report", "wear", *words, "--out", "out", cwd=root)
    page = root / "out/report.html"
    return done, page.read_text("utf-8") if page.exists() else ""


def test_a_sixth_paper_gets_a_report_from_the_template(root):
    add(root, "### The paper's table", new_code_cell("1 / 0  # the lesson is not run"))
    done, page = report(root, "-p", "rate", "0.002")
    answer = f"survives 1000 h with probability {1 - (1 - math.exp(-2)) ** 2:.6g}."
    assert answer in page
    assert [answer in line for line in done.text.splitlines()] == [True, False]
    assert done.text.endswith("report.html\n")
    written = sorted(path.name for path in (root / "out").glob("[!.]*"))
    assert written == ["parameters.yaml", "report.html", "results.csv"]
    headings = ["The answer", "What was read", "What was assumed", "What the second pump adds"]
    assert re.findall("<h2>(.*?)</h2>", page) == [*headings, "Source"]
    assert "times = 100, 1000 h" in page
    assert "rate = " not in page
    assert "relbook report wear -p rate 0.002 --out out" in page
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"]
    assert not re.search("<script|<pre|Part 2|systems.parse", page)


def test_warnings_are_gathered_and_stay_text(root):
    text = " ".join([*toy.AWKWARD, "**x** </li><script>"])
    add(
        root,
        "### Source",
        new_markdown_cell("### Not given\n\nNothing to see."),
        new_code_cell(f"run.notice({text!r})"),
        new_code_cell(
            "import relbook, warnings\nwarnings.warn('Thin\\x1b[2J', relbook.ModelWarning)"
        ),
        new_markdown_cell("### Given\n\nSee [the guide](../docs/x.md) for $e^{-x}$."),
        new_code_cell(f"print({text!r})\nrun.say({text!r})"),
        new_code_cell("1 / 0", metadata={"tags": ["notebook-only"]}),
    )
    done, page = report(root)
    assert re.findall("<h2>(.*?)</h2>", page)[:2] == ["The answer", "Beware"]
    assert re.findall("<li>(.*?)</li>", page) == [
        "Thin\x1b[2J",
        escape(text),
        "No input was given, so this is the workbook&#x27;s own example.",
    ]
    assert page.count(escape(text)) == 3
    assert not re.search("Not given|Nothing to see|<script|<a ", page)
    assert 'alt="e^{-x}"' in page
    assert f"Beware: {text}" in done.stdout
    assert "\x1b" not in done.stdout


def test_cells_show_what_they_show_in_jupyter(root):
    (root / "mine.py").write_text("WORD = 'first'")
    sources = [
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);  # quiet",
        "plt.plot([1, 3])\nplt.show()",
        "%matplotlib inline\n_ = plt.plot([1, 4])",
        "import mine\nprint(mine.WORD)\ndisplay(run.say('second'))\nprint('third')\n4",
        "%cd -q data",
    ]
    add(root, "### Source", new_markdown_cell("### Mine"), *map(new_code_cell, sources))
    add(root, "## Part 3", new_markdown_cell("## Notes"), new_code_cell("1 / 0"))
    section = re.search("(?s)<h2>Mine</h2>(.*?)</section>", report(root)[1])[1]
    shown = re.sub("<[^>]*>", " ", section.replace("<figure>", "figure")).split()
    assert shown == ["figure"] * 3 + ["first", "second", "third", "4"]


def test_an_interrupted_report_writes_nothing(root):
    source = "import os, signal, time\nos.kill(os.getpid(), signal.SIGTERM)\ntime.sleep(600)"
    add(root, "### Source", new_code_cell(source))
    assert report(root)[0].returncode == 130
    assert not (root / "out").exists()


@pytest.mark.parametrize(
    ("source", "code", "message"),
    [
        ("reliability(1, 1)", 1, "no name from the lesson"),
        ("systems.parse('series(')", 2, "Error: "),
        ("import time\ntime.sleep(600)", 2, "--timeout"),
    ],
    ids=["lesson", "input", "endless"],
)
def test_a_failed_report_writes_nothing(root, source, code, message):
    add(root, "### The answer", new_code_cell(source))
    before = snapshot(root)
    done, _ = report(root, "--timeout", 5 if "sleep" in source else 300)
    assert (done.returncode, snapshot(root)) == (code, before)
    assert message in done.stderr


def test_a_notebook_without_an_answer_is_refused(recorded):
    done = relbook("report", "toy", "-o", "out", cwd=recorded)
    assert done.returncode == 2
    assert "relbook run toy" in done.stderr
