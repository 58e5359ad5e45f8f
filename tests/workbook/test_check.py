"""`reproduce --check` catches each kind of change, and passes what another machine would give."""

import base64
import io
import re
import shutil
import subprocess
import sys

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
import toy
from PIL import Image
from toy import relbook, snapshot

from relbook import views
from relbook.views import graph
from relbook.views.style import png
from relbook.workbook._commands import _stale

CURVE, RESULTS, CHECK, DIAGRAM, PYPLOT, EXPLORER, PRINTED = 5, 6, 7, 10, 11, 12, 13
MORE = [
    "from relbook import systems\nsystems.bridge()",
    "%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot(times, values)\nplt.show()",
    "from ipywidgets import FloatSlider\n"
    "def answer(p):\n"
    "    figure, axes = views.figure()\n"
    "    axes.bar(['pump'], [p])\n"
    "    return figure, {}\n"
    "views.Explorer({'p': FloatSlider(0.9)}, answer)",
    "print('The rate is', total)",
]


@pytest.fixture(scope="module")
def illustrated(recorded, tmp_path_factory):
    """The toy, with a figure from each source."""
    root = shutil.copytree(recorded, tmp_path_factory.mktemp("illustrated") / "toy")
    for source in MORE:
        toy.insert(root, 99, source)
    (root / "reproductions/ledger.csv").unlink()
    done = relbook("reproduce", "--record", cwd=root)
    assert done.returncode == 0, done.text
    return root


@pytest.fixture
def copy(illustrated, tmp_path):
    return shutil.copytree(illustrated, tmp_path / "copy")


def check(root, **environment):
    """The lines that name something out of date. The check must write nothing."""
    before = snapshot(root)
    done = relbook("reproduce", "--check", cwd=root, **environment)
    assert snapshot(root) == before
    lines = [line for line in done.stderr.splitlines() if line.startswith(("STALE", "MOVED"))]
    assert done.returncode == bool(lines), done.text
    return lines


def assert_named(lines, patterns):
    assert len(lines) == len(patterns), lines
    for pattern in patterns:
        assert any(re.search(pattern, line) for line in lines), (pattern, lines)


def test_each_kind_of_stored_change_is_named(copy):
    toy.edit(copy / "reproductions/toy/results.csv", "0.9048", "0.9049")
    toy.edit(copy / "reproductions/ledger.csv", "differs", "reproduced")
    toy.edit(copy / "reproductions/README.md", "0 of 1", "1 of 1")
    toy.edit(copy / "data/toy/expected.csv", "1000.0", "1000.1")
    (copy / "reproductions/toy/parameters.yaml").unlink()
    (copy / "reproductions/toy/old.csv").write_text("x\n1\n")
    (copy / "data/toy/factors.csv").write_text("factor\n0.5\n2\n")
    with toy.cells(copy) as cells:
        curve, diagram, explorer = (cells[i].outputs[0].data for i in (CURVE, DIAGRAM, EXPLORER))
        curve["image/png"], diagram["image/png"] = diagram["image/png"], curve["image/png"]
        foreign = io.BytesIO()
        Image.new("RGB", (9, 9)).save(foreign, "png")
        explorer["image/png"] = base64.b64encode(foreign.getvalue()).decode()
        table = cells[RESULTS].outputs[0].data
        table["text/html"] = table["text/html"].replace("0.367879", "0.367979")
        cells[CHECK].outputs, cells[CHECK].execution_count = [], None
        cells[PRINTED].outputs[0].text = "The rate is 0.002\n"
    assert_named(
        check(copy),
        [
            "MOVED toy table2.mttf",
            "results.csv: '0.9049",
            "ledger.csv: 'reproduced'.*table2.mttf",
            "README.md: '1'",
            "parameters.yaml: it is missing",
            "old.csv: no notebook writes it",
            "run.json: .*data/toy/factors.csv",
            *(f"figure of cell {index + 1} " for index in (CURVE, DIAGRAM, EXPLORER)),
            "output of cell 7 .*0.367979",
            "cell 8 .*not been run",
            "output of cell 14 .*0.002",
        ],
    )


def test_edited_code_is_named_by_what_it_draws_and_prints(copy):
    with toy.cells(copy) as cells:
        for index, old, new in (
            (CURVE, "values)", "[1 - value for value in values])"),
            (DIAGRAM, "bridge()", "parse('series(a, b)')"),
            (PYPLOT, "times, values", "times, values[::-1]"),
            (EXPLORER, "[p]", "[1 - p]"),
            (PRINTED, "total", "2 * total"),
        ):
            cells[index].source = cells[index].source.replace(old, new)
    figures = [f"figure of cell {index + 1} " for index in (CURVE, DIAGRAM, PYPLOT, EXPLORER)]
    assert_named(
        check(copy),
        [*figures, "output of cell 11", "output of cell 14", "the notebook's code has changed"],
    )


def other_markup(root):
    with toy.cells(root) as cells:
        table = cells[RESULTS].outputs[0].data
        html = re.sub(r"(?s)<style.*</style>", "", table["text/html"])
        table["text/html"] = re.sub("<table.*>", '<table class="new">', html).replace("\n", "")
        table["text/plain"] = table["text/plain"].replace("  ", "   ")


def test_another_machine_passes(copy, tmp_path):
    """Other last digits, markup, versions and fonts."""
    other_markup(copy)
    toy.edit(copy / "notebooks/06_toy.ipynb", "0.367879", "0.36788")
    toy.edit(copy / "reproductions/toy/results.csv", "0.904837418", "0.9048374183")
    toy.edit(copy / "reproductions/toy/run.json", '"python": "3.', '"python": "4.')
    (tmp_path / "matplotlibrc").write_text("xtick.labelsize: 30\ntext.hinting: no_hinting\n")
    assert check(copy, MATPLOTLIBRC=str(tmp_path / "matplotlibrc")) == []


def test_nbval_passes_other_markup_but_not_another_number(copy):
    shutil.copy(toy.ROOT / "notebooks/conftest.py", copy / "notebooks")
    other_markup(copy)
    with toy.cells(copy) as cells:
        cells[PRINTED].outputs[0].text = "The rate is 0.002\n"
    words = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", "notebooks"]
    done = subprocess.run(words, cwd=copy, capture_output=True, text=True, timeout=400)
    assert "1 failed, 11 passed" in done.stdout, done.stdout
    assert "The rate is 0.002" in done.stdout


def test_a_copy_of_the_first_format_still_works(copy):
    """Its ledger has no kinds, and its notebook no fingerprints and no record of its parameters."""
    ledger = copy / "reproductions/ledger.csv"
    ledger.write_text(re.sub(r"(?m),(kind|result)$", "", ledger.read_text()))
    notebook = nbformat.read(copy / "notebooks/06_toy.ipynb", as_version=4)
    del notebook.metadata["relbook"]
    curve, bare = notebook.cells[CURVE].outputs[0].data, io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(curve["image/png"]))).save(bare, "png")
    curve["image/png"] = base64.b64encode(bare.getvalue()).decode()
    nbformat.write(notebook, copy / "notebooks/06_toy.ipynb")
    assert_named(check(copy), ["ledger.csv"])
    toy.edit(copy / "notebooks/06_toy.ipynb", "rate = 0.001", "rate = 0.002")
    assert "where the paper has 0.001" in relbook("reproduce", cwd=copy).stderr


@pytest.mark.parametrize(
    ("stored", "fresh", "is_same"),
    [
        ("0.890137", "0.890138", True),
        ("0.89014", "0.890139", True),
        ("38.12341234", "38.12345678", True),
        ("1", "0.9999999999", True),
        ("-0.0", "0.0", True),
        ("0.37", "0.38", False),
        ("0.890137", "0.890237", False),
        ("0.9999990001", "0.9999980001", False),
        ("1e-30", "2e-30", False),
        ("1234567", "1234568", False),
        ("0.5", "-0.5", False),
        ("a,,1", "a,1,", False),
        ("a,1\n", "a,1\nb,2\n", False),
        ("1e999", "inf", False),
    ],
)
def test_what_counts_as_the_same_text(stored, fresh, is_same):
    assert (not _stale._text(stored, fresh)) == is_same


X = np.linspace(1, 2, 500)
GRID = np.add.outer(X[::20], X[::20] ** 2)
DRAWINGS = {  # each draws the same for 1, and something else for 1.02
    "line": lambda axes, v: axes.plot(X, X**v),
    "spike": lambda axes, v: axes.plot(X, np.where(np.arange(500) == 250, X * v**9, X)),
    "one point": lambda axes, v: axes.plot(X, X + (np.arange(500) == 250) * (v - 1) / 20),
    "tail": lambda axes, v: axes.semilogy([1, 2, 3], [1, 1e-10, 1e-20 * v**20]),
    "near one": lambda axes, v: axes.plot([1, 2], [1, 1 - 1e-7 * v]),
    "gap": lambda axes, v: axes.plot([1, 2, 3], [0, np.nan if v > 1.01 else 0, 1]),
    "scatter": lambda axes, v: axes.scatter(X, X * v),
    "colours": lambda axes, v: axes.scatter(X, X, c=X**v),
    "bars": lambda axes, v: axes.barh(["a", "b"], [1, v]),
    "names": lambda axes, v: axes.bar(["a", "b" if v < 1.01 else "c"], [1, 2]),
    "ticks": lambda axes, v: axes.set_xticks([0, 1], ["a", "b" if v < 1.01 else "c"]),
    "band": lambda axes, v: axes.fill_between(X, X, 2 * X * v),
    "errors": lambda axes, v: axes.errorbar([1, 2], [1, 2], [0.1, v]),
    "steps": lambda axes, v: axes.stairs([1, 2 * v]),
    "rule": lambda axes, v: axes.axvline(0.5 * v),
    "histogram": lambda axes, v: axes.hist(X * v),
    "image": lambda axes, v: axes.figure.colorbar(axes.imshow(GRID**v)),
    "mesh": lambda axes, v: axes.pcolormesh(GRID**v),
    "contours": lambda axes, v: axes.clabel(axes.contour(GRID * v, levels=[3.1, 4.1, 5.1])),
    "filled": lambda axes, v: axes.contourf(GRID * v, levels=[3.1, 4.1, 5.1]),
    "arrow": lambda axes, v: axes.annotate("a", (0.5 * v, 0.5), (0.1, 0.1), arrowprops={}),
    "inset": lambda axes, v: axes.inset_axes([0, 0, 0.5, 0.5]).plot([1, 2 * v]),
    "twin": lambda axes, v: axes.twinx().plot([1, 2 * v]),
    "second scale": lambda axes, v: [axes.secondary_xaxis("top"), axes.plot([1, 2 * v])],
    "limits": lambda axes, v: axes.set_xlim(0, v),
    "label": lambda axes, v: axes.set_ylabel(f"R at {v:.3g} h"),
    "title": lambda axes, v: axes.set_title(f"R = {v:.3g}"),
    "legend": lambda axes, v: axes.legend(axes.plot(X), [f"k = {v:.3g}"]),
    "table": lambda axes, v: axes.table([[f"{v:.3g}"]]),
    "network": lambda axes, v: graph.network({"a": ["b"], "c": ["ab"[v > 1.01]]}, axes=axes),
}


@pytest.mark.parametrize("kind", DRAWINGS)
def test_a_figure_is_judged_by_what_it_plots(kind):
    def drawn(value, font):
        figure, axes = views.figure(size=(3, 2), layout=None)
        with mpl.rc_context({"font.family": font}):
            DRAWINGS[kind](axes, value)
            return png(figure)

    stored = drawn(1, "DejaVu Sans")
    assert _stale._figure(stored, drawn(1 + 1e-9, "DejaVu Sans Mono")) == ""
    assert _stale._figure(stored, drawn(1.02, "DejaVu Sans"))


def test_a_plot_that_cannot_be_described_is_not_judged(workbook):
    plots = [
        "figure, axes = views.figure(subplot_kw={'projection': '3d'})\naxes.plot([1], [2], [3])",
        "figure, axes = views.figure()\naxes.quiver([0, 1], [0, 1], [1, 2], [2, 1])",
        "figure, axes = views.figure()\naxes.scatter([0, 1], [0, 1], s=[10, 90])",
        "figure, axes = views.figure()\naxes.scatter([0, 1], [0, 1], s=10)",
        "figure, axes = views.figure()\nfor x in (1, 2):\n    axes.scatter(x, x, s=40 * x)",
    ]
    for code in plots:
        toy.insert(workbook, 99, f"{code}\nfigure")
    assert relbook("reproduce", "--record", cwd=workbook).returncode == 0
    done = relbook("reproduce", "--check", cwd=workbook)
    assert re.findall(r"NOT JUDGED .* cell (\d+)", done.stderr) == ["11", "12", "13", "15"]
    assert "Plots not judged: 4" in done.stdout
