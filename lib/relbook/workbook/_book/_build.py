"""Runs the notebooks if asked, runs Sphinx, and puts the finished site in place."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from relbook.workbook import _ledger, _papers
from relbook.workbook._book import _sources
from relbook.workbook._commands import _publish, _reproduce, _terminal
from relbook.workbook._context import NotebookError
from relbook.workbook._papers import Paper


def build(root: Path, out: Path, stored: bool, jobs: int, timeout: int) -> None:
    papers = _papers.papers(root)
    _publish.require_room(out, root, "book", ["index.html", "ledger.csv"])
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        if stored:
            notebooks = {paper: paper.notebook for paper in papers}
            ledger = _ledger.read(root / "reproductions" / "ledger.csv")
        else:
            runs, ledger = _reproduce.execute_papers(papers, Path(scratch), jobs, timeout)
            for run in runs:
                if run.error or run.failures:
                    raise run.error or NotebookError(f"{run.paper.name}: {run.failures[0]}")
            notebooks = {run.paper: run.folder / run.paper.notebook.name for run in runs}
        _publish.publish(out, {"book": _site(root, notebooks, ledger, Path(scratch, ".book"))})


def _site(
    root: Path, notebooks: Mapping[Paper, Path], ledger: Sequence[_ledger.Row], folder: Path
) -> Path:
    source = folder / "source"
    _sources.write(source, root, notebooks, ledger)
    sphinx = [sys.executable, "-P", "-m", "sphinx", "-M", "html"]
    command = [*sphinx, str(source), str(folder), "-q", "-N"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    said = done.stderr.replace(str(source), "book").strip()
    if done.returncode:
        raise NotebookError(f"Sphinx could not build the book:\n{said[-2000:]}")
    if said:
        _terminal.warn(said)
    site = folder / "html"
    for path in notebooks.values():  # a download is the notebook itself, not the book's copy
        shutil.copyfile(path, site / "_sources" / path.name)
    shutil.copyfile(source / "ledger.csv", site / "ledger.csv")
    return site
