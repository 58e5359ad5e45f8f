"""`relbook reproduce`: run the papers' notebooks, judge their claims, and keep what they made."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from relbook._errors import InputError
from relbook.workbook import _ledger, _papers, _parameters, _provenance
from relbook.workbook._commands import _publish, _scoreboard, _stale, _terminal
from relbook.workbook._commands._execute import Execution, execute
from relbook.workbook._ledger import Row
from relbook.workbook._papers import Paper

Files = dict[Path, Path | None]  # a stored file, and its fresh form if it still has one
_ON_PURPOSE = (
    "To change the paper's own on purpose: `relbook reproduce {} --record --new-parameters`."
)


def execute_papers(
    papers: Sequence[Paper], scratch: Path, jobs: int, timeout: int, new_parameters: bool = False
) -> tuple[list[Execution], list[Row]]:
    """Run the papers with their own parameters, and work out the verdicts.

    A notebook whose parameters were edited is not run, unless they are to become the paper's.
    """
    runs = []
    for paper in papers:
        _ledger.published(paper)
        values = _parameters.complete(paper, {})
        edits = "" if new_parameters else _edits(paper, values)
        runs.append(run := Execution(paper, values, scratch / paper.name / paper.name, True))
        if refusal := edits or paper.override:
            run.error = InputError(refusal)
        else:
            _parameters.check(paper, values)
    execute([run for run in runs if not run.error], jobs, timeout)
    return runs, [row for run in runs for row in _ledger.rows(run.paper, run.claims)]


def _edits(paper: Paper, values: Mapping[str, Any]) -> str:
    edits = "; ".join(
        f"{name} is {paper.parameters[name].default!r} where the paper has {own!r}"
        for name, own in _provenance.recorded(paper)["parameters"].items()
        if name in values and values[name] != _provenance.papers_values(paper)[name]
    )
    return edits and (
        f"The parameters cell of {paper.notebook.name} was edited: {edits}. The paper is not "
        "judged with your numbers. Put its values back, and give yours to `relbook run`. "
        + _ON_PURPOSE.format(paper.name)
    )


def reproduce(
    papers: Sequence[Paper],
    jobs: int,
    timeout: int,
    out: Path | None = None,
    *,
    record: bool = False,
    check: bool = False,
    new_parameters: bool = False,
    every_row: bool = False,
) -> bool:
    """Reproduce the papers. Says whether all is as it was recorded, or has been recorded now."""
    root = papers[0].root
    if root == _papers.INSTALLED and (record or not (out or check)):
        raise InputError(
            "This folder is in no workbook. Add --out DIR to reproduce the installed one, "
            "or make a copy of your own with `relbook init DIR`."
        )
    committed = root / "reproductions"
    out = None if out and out.resolve() == committed.resolve() else out
    if out:
        _publish.require_room(out, root, "reproduce", ["README.md", "ledger.csv"])
    elif not check:
        _publish.require_folder(committed)

    for paper in papers if record and not new_parameters else ():
        if edited := ", ".join(path.name for path in _provenance.edited_data(paper)):
            raise InputError(
                f"These inputs of {paper.name} were edited: {edited}. Your numbers are not to be "
                "recorded as the paper's. Put the examples back, and give yours with -p. "
                + _ON_PURPOSE.format(paper.name)
            )

    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        runs, ledger = execute_papers(papers, Path(scratch), jobs, timeout, new_parameters)
        _scoreboard.show(papers, ledger, every_row)
        moved, broken = _judge(runs, ledger, record)
        runs = [run for run in runs if not run.error]
        overview = _overview(root, [r.paper for r in runs], ledger, out, Path(scratch, ".overview"))
        files = {} if out else _committed(runs, overview, committed)
        stale = {old: how for old, new in files.items() if (how := _stale.file(old, new))}
        outdated, unjudged = _outdated(root, runs, stale) if check else (0, 0)
        if broken or (moved and not (record or out)):
            _terminal.warn("The earlier results were left as they were.", "bold")
        elif not check:
            if out:
                folders = {f"reproduce {run.paper.name}": run.folder.parent for run in runs}
                _publish.publish(out, {"reproduce": overview, **folders})
            files = files | _pins(runs, ledger) if record else {old: files[old] for old in stale}
            for path in _publish.replace(files):
                why = f": {stale[path]}" if path in stale and not record else ""
                _terminal.say(f"CHANGED {path.relative_to(root).as_posix()}{why}")
            _terminal.say(f"The scoreboard is in {(out or committed) / 'README.md'}")

    if record and not broken:
        _terminal.say(f"Recorded {len(ledger)} claims, {moved} of them new or changed.", "bold")
    elif (moved or outdated) and not broken:
        counts = f"Claims that have moved: {moved}." + f" Out of date: {outdated}." * check
        _terminal.warn(f"{counts} If that is meant, run `relbook reproduce --record`.", "bold red")
    elif not broken:
        rest = ", and nothing stored is out of date" * check
        rest += f" as far as can be told. Plots not judged: {unjudged}" * bool(unjudged)
        _terminal.say(f"All {len(ledger)} claims are as recorded{rest}.", "bold green")
    return not broken and (record or not (moved or outdated))


def _judge(runs: Sequence[Execution], ledger: Sequence[Row], record: bool) -> tuple[int, bool]:
    """Print what is wrong. Gives the number of moved claims, and whether a notebook is broken."""
    moved, broken = 0, False
    for run in runs:
        name = run.paper.name
        for path in _provenance.edited_data(run.paper):
            advice = "If it holds your own data, put the example back and give yours with -p."
            _terminal.warn(f"EDITED {name}: {path.name} is not as it was recorded. {advice}")
        rows = [row for row in ledger if row.paper == name]
        for claim, how in _ledger.moves(run.paper, rows).items():
            if claim in run.claims or not run.error:
                word = "NEW" if record and _ledger.UNRECORDED in how else "MOVED"
                _terminal.warn(f"{word} {name} {claim}: {how}")
                moved += 1
        problems = [*run.failures, *([str(run.error)] if run.error else [])]
        if record and not run.error and (missing := _ledger.uncomputed(run.paper, rows)):
            problems.append(f"published.csv lists {', '.join(missing)}, which was not computed.")
        for problem in problems:
            _terminal.warn(f"FAILED {name}: {problem}", "red")
            broken = True
    return moved, broken


def _outdated(root: Path, runs: Sequence[Execution], stale: Mapping[Path, str]) -> tuple[int, int]:
    """Print and count what is stored and out of date, and the figures that cannot be judged."""
    found = [(path, _stale.STALE, how) for path, how in stale.items()]
    for run in runs:
        path = run.paper.notebook
        found += [(path, *line) for line in _stale.notebook(run.paper, run.folder / path.name)]
        if "relbook" not in run.paper.stored["metadata"]:
            _terminal.warn(f"The figures of {path.name} are not judged until it is recorded anew.")
    for path, word, how in found:
        _terminal.warn(f"{word} {path.relative_to(root).as_posix()}: {how}")
    outdated = sum(word == _stale.STALE for _, word, _ in found)
    return outdated, len(found) - outdated


def _overview(
    root: Path, papers: Sequence[Paper], ledger: Sequence[Row], out: Path | None, folder: Path
) -> Path:
    """Stage the ledger and the scoreboard. Papers that were not run keep their earlier rows."""
    everything, home = _papers.papers(root), out or root / "reproductions"
    redone = {paper.name for paper in papers}
    merged = [row for row in ledger if row.paper in redone]
    if (home / "ledger.csv").exists() and len(papers) < len(everything):
        merged += [row for row in _ledger.read(home / "ledger.csv") if row.paper not in redone]
    rows = [row.brief() for paper in everything for row in merged if row.paper == paper.name]

    def link(paper: Paper) -> str:
        path = out / paper.name / paper.notebook.name if out else paper.notebook
        return quote(Path(os.path.relpath(path, home)).as_posix())

    folder.mkdir()
    _ledger.write(folder / "ledger.csv", rows)
    page = _scoreboard.markdown(everything, rows, link)
    (folder / "README.md").write_text(page, "utf-8", newline="\n")
    return folder


def _committed(runs: Sequence[Execution], overview: Path, out: Path) -> Files:
    """What reproductions/ keeps: text alone, since the notebooks show the figures."""
    files: Files = {out / path.name: path for path in sorted(overview.iterdir())}
    for run in runs:
        target = out / run.paper.name
        files |= dict.fromkeys(target.glob("*.csv"))
        texts = (path for path in run.folder.iterdir() if path.suffix not in (".png", ".ipynb"))
        files |= {target / path.name: path for path in sorted(texts)}
    return files


def _pins(runs: Sequence[Execution], ledger: Sequence[Row]) -> Files:
    """What --record adds: each paper's expected.csv, and its notebook with fresh outputs."""
    files: Files = {}
    for run in runs:
        files[run.paper.notebook] = run.folder / run.paper.notebook.name
        if rows := [row for row in ledger if row.paper == run.paper.name]:
            files[run.paper.data / "expected.csv"] = pins = run.folder.parent / "expected.csv"
            _ledger.write_pins(pins, rows)
    return files
