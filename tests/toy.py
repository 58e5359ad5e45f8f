"""A sixth paper, small enough for quick tests of the workbook, and a way to run the command."""

import csv
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).resolve().parent.parent
AWKWARD = ["=1+1", "<b>x</b>", "$a_b$", 'a"b', "泵"]

DESCRIPTION = """\
title: A toy
citation: A test
notebook: 06_toy.ipynb
finding: Table 2 differs.
parameters:
  rate: {type: number, minimum: 0}
  times: {type: number, list: true, above: 0}
  reliability: {type: number, minimum: 0, maximum: 1}
  bounds: {type: interval}
  doubled: {type: flag}
  name: {type: text}
  factors: {type: file}
  behaviour: {type: text, choices: [work, raise, die, hang, disagree, refuse]}
  pause: {type: number, minimum: 0}
  log: {type: text}
  seed: {type: integer, minimum: 0}
checks:
  - {call: tables.read, with: [factors]}
"""

PARAMETERS = """\
rate = 0.001  # [1/h] Failure rate.
# [h] Mission times.
times = [100, 1000]
reliability = 1.0  # At time 0.
bounds = [0, 1]  # Unused.
doubled = False  # Two units in series.
name = "pump"  # The unit's name.
factors = "data/toy/factors.csv"  # Multipliers of the rate.
behaviour = "work"  # How to go wrong.
pause = 0.0  # [s] A wait.
log = None  # A file that gets a line for each run.
seed = 1  # Unused."""

MODEL = """\
if log:
    with open(log, "a") as file:
        print(rate, file=file)
time.sleep(600 if behaviour == "hang" else pause)
if behaviour == "die":
    os._exit(7)
if behaviour == "raise":
    raise ZeroDivisionError("on purpose")
if behaviour == "refuse":
    raise LimitError("too large")
factor = math.prod(tables.read(factors, {"factor": tables.number}).column("factor"))
total = rate * factor * (2 if doubled else 1)
values = [reliability * math.exp(-total * t) for t in times]"""

PUBLISHED = """\
claim,source,description,published,inferred,tolerance,note
table1.short,Table 1,R at 100 h,0.905,,,
table1.long,Table 1,R at 1000 h,0.37,The time is inferred,,
table2.mttf,Table 2,MTTF <b>x</b>,1100,,,The paper has another rate.
table3.*,Table 3,Lost,,,,Our copy lacks it.
"""


def make(root):
    """Write the toy workbook, with nothing recorded yet."""
    data = root / "data" / "toy"
    data.mkdir(parents=True)
    (data / "paper.yaml").write_text(DESCRIPTION)
    (data / "published.csv").write_text(PUBLISHED)
    (data / "factors.csv").write_text("factor\n2\n0.5\n")
    cells = [
        new_markdown_cell(
            "# A toy\n\nSee $R = e^{-\\lambda t}$ and\n\n$$\\int_0^\\infty R\\,dt.$$"
        ),
        new_code_cell(
            "import math, os, time\nimport pandas as pd\n"
            "from relbook import LimitError, tables, views, workbook"
        ),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell('run = workbook.start("toy", globals())'),
        new_code_cell(MODEL),
        new_code_cell(
            "figure, axes = views.figure()\naxes.plot(times, values)\nrun.figure('curve', figure)",
            metadata={"tags": ["illustration"]},
        ),
        new_code_cell(
            'frame = pd.DataFrame({"R": values, "unit": name}, pd.Index(times, name="time"))\n'
            'run.table("results", frame)'
        ),
        new_code_cell('run.check("itself", values[0], values[0] + (behaviour == "disagree"))'),
        new_markdown_cell("## The paper's tables"),
        new_code_cell(
            'run.claim("table1.short", values[0])\nrun.claim("table1.long", values[-1])\n'
            'run.claim("table2.mttf", 1 / max(total, 1e-30))\nrun.claim("table3.factor", factor)\n'
            'run.compare("table*")'
        ),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    (root / "notebooks").mkdir()
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "notebooks" / "06_toy.ipynb")
    return root


def command(*arguments):
    return [sys.executable, "-m", "relbook", *map(str, arguments)]


def relbook(*arguments, cwd, **environment):
    """Run the command as a user does. `.text` is all that it printed."""
    done = subprocess.run(
        command(*arguments),
        cwd=cwd,
        env={**os.environ, **environment},
        capture_output=True,
        encoding="utf-8",
        timeout=400,
    )
    done.text = done.stdout + done.stderr
    assert "Traceback" not in done.text, done.text
    return done


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def snapshot(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@contextmanager
def cells(root):
    """The toy notebook's cells, saved again after the block."""
    path = next(root.glob("notebooks/**/06_toy.ipynb"))
    notebook = nbformat.read(path, as_version=4)
    yield notebook.cells
    nbformat.write(notebook, path)


def insert(root, index, source, *tags):
    with cells(root) as found:
        found.insert(index, new_code_cell(source, metadata={"tags": list(tags)}))
