"""`relbook reproduce` and `relbook run`: execute notebooks, judge them, keep what they made."""

import math
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from relbook._errors import InputError
from relbook.workbook import _ledger, _papers, _parameters, _provenance
from relbook.workbook._commands import _publish, _scoreboard, _terminal
from relbook.workbook._commands._execute import Execution, execute
from relbook.workbook._ledger import Row
from relbook.workbook._papers import Paper


def run(
    paper: Paper, given: Mapping[str, Any], file: Path | None, out: Path, timeout: int
) -> Execution:
    """One notebook with the user's parameters. It makes no claim, and stays out of the ledger."""
    values = _parameters.gather(paper, given, file)
    _parameters.check(paper, values)
    owner = f"run {paper.name}"
    _publish.require_room(
        out, paper.root, owner, [paper.notebook.name, _provenance.PARAMETERS, "results.csv"]
    )
    earlier = _provenance.read(file.with_name(_provenance.RECORD)) if file else None
    for path in _provenance.edited(paper, earlier, values.values()) if earlier else ():
        _terminal.warn(f"Warning: {path} has changed since the run that wrote {file}.")
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        execution = Execution(paper, values, Path(scratch, "run"))
        execute([execution], 1, timeout)
        if execution.error:
            raise execution.error
        _publish.publish(out, {owner: execution.folder})
    return execution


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
        runs.append(run := Execution(paper, values, scratch / paper.name / paper.name, True))
        try:
            paper.refuse_overrides()
            if not new_parameters:
                _refuse_edits(paper, values)
        except InputError as error:
            run.error = error
        else:
            _parameters.check(paper, values)
    execute([run for run in runs if not run.error], jobs, timeout)
    return runs, [row for run in runs for row in _ledger.rows(run.paper, run.claims)]


def _refuse_edits(paper: Paper, values: Mapping[str, Any]) -> None:
    edits = [
        f"{name} is {paper.parameters[name].default!r} where the paper has {own!r}"
        for name, own in _provenance.recorded(paper)["parameters"].items()
        if name in values and values[name] != _provenance.papers_values(paper)[name]
    ]
    if edits:
        raise InputError(
            f"The parameters cell of {paper.notebook.name} was edited: {'; '.join(edits)}. The "
            "paper is not judged with your numbers. Put its values back, and give yours to "
            f"`relbook run`. To change the paper's own on purpose: `relbook reproduce {paper.name} "
            "--record --new-parameters`."
        )


def reproduce(
    root: Path,
    names: Sequence[str],
    out: Path | None,
    record: bool,
    jobs: int,
    timeout: int,
    new_parameters: bool = False,
    every_row: bool = False,
) -> bool:
    """Reproduce the named papers, or all. Says whether every claim is as it was recorded."""
    everything = _papers.papers(root)
    chosen = {_papers.find(root, name).name for name in names}
    papers = [paper for paper in everything if paper.name in chosen or not chosen]
    if root == _papers.INSTALLED and (record or not out):
        raise InputError(
            "This folder is in no workbook. Add --out DIR to reproduce the installed one, "
            "or make a copy of your own with `relbook init DIR`."
        )
    committed = root / "reproductions"
    out = None if out and out.resolve() == committed.resolve() else out
    if out:
        _publish.require_room(out, root, "reproduce", ["README.md", "ledger.csv"])
    else:
        _publish.require_folder(committed)

    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        runs, ledger = execute_papers(papers, Path(scratch), jobs, timeout, new_parameters)
        _scoreboard.show(papers, ledger, every_row)
        moved, broken = _judge(runs, ledger, record)
        if broken or (moved and not (record or out)):
            _terminal.warn("The earlier results were left as they were.", "bold")
        else:
            overview = _overview(everything, papers, ledger, out, Path(scratch, ".overview"))
            if out:
                folders = {f"reproduce {run.paper.name}": run.folder.parent for run in runs}
                _publish.publish(out, {"reproduce": overview, **folders})
            files = {} if out else _committed(runs, overview, committed)
            files = {old: new for old, new in files.items() if record or not _alike(old, new)}
            _publish.replace(files | (_pins(runs, ledger) if record else {}))
            _terminal.say(f"The scoreboard is in {(out or committed) / 'README.md'}")

    if record and not broken:
        _terminal.say(f"Recorded {len(ledger)} claims, {moved} of them new or changed.", "bold")
    elif not moved and not broken:
        _terminal.say(f"All {len(ledger)} claims are as recorded.", "bold green")
    elif not broken:
        _terminal.warn(
            f"{moved} claim{'s have' if moved > 1 else ' has'} moved. "
            "If that is meant, accept it with `relbook reproduce --record`.",
            "bold red",
        )
    return not broken and (record or not moved)


def _judge(runs: Sequence[Execution], ledger: Sequence[Row], record: bool) -> tuple[int, bool]:
    """Print what is wrong. Gives the number of moved claims, and whether a notebook is broken."""
    moved, broken = 0, False
    for run in runs:
        name = run.paper.name
        rows = [row for row in ledger if row.paper == name]
        moves = _ledger.moves(run.paper, rows)
        moves = {claim: how for claim, how in moves.items() if claim in run.claims or not run.error}
        for claim, how in moves.items():
            _terminal.warn(f"MOVED {name} {claim}: {how}")
        problems = [*run.failures, *([str(run.error)] if run.error else [])]
        if record and not run.error and (missing := _ledger.uncomputed(run.paper, rows)):
            problems.append(f"published.csv lists {', '.join(missing)}, which was not computed.")
        for problem in problems:
            _terminal.warn(f"FAILED {name}: {problem}", "red")
        moved, broken = moved + len(moves), broken or bool(problems)
    return moved, broken


def _overview(
    everything: Sequence[Paper],
    papers: Sequence[Paper],
    ledger: Sequence[Row],
    out: Path | None,
    folder: Path,
) -> Path:
    """Stage the ledger and the scoreboard. Papers that were not run keep their earlier rows."""
    earlier = (out or papers[0].root / "reproductions") / "ledger.csv"
    redone = {paper.name for paper in papers}
    kept = _ledger.read(earlier) if earlier.exists() and len(papers) < len(everything) else []
    merged = [*ledger, *(row for row in kept if row.paper not in redone)]
    rows = [row.brief() for paper in everything for row in merged if row.paper == paper.name]
    page = _scoreboard.markdown(
        everything,
        rows,
        lambda paper: f"{paper.name if out else '../notebooks'}/{paper.notebook.name}",
    )
    folder.mkdir()
    _ledger.write(folder / "ledger.csv", rows)
    (folder / "README.md").write_text(page, "utf-8", newline="\n")
    return folder


def _committed(runs: Sequence[Execution], overview: Path, out: Path) -> dict[Path, Path | None]:
    """What reproductions/ keeps: text alone, since the notebooks show the figures."""
    files: dict[Path, Path | None] = {out / path.name: path for path in overview.iterdir()}
    for run in runs:
        target = out / run.paper.name
        files |= dict.fromkeys(target.glob("*.csv"))
        texts = (path for path in run.folder.iterdir() if path.suffix not in (".png", ".ipynb"))
        files |= {target / path.name: path for path in texts}
    return files


def _alike(old: Path, new: Path | None) -> bool:
    """Whether two tables differ only as they would between processors, in an optimum's digits."""
    if not new or old.suffix != ".csv" or not old.is_file():
        return False
    number = rb"(?<![^,\n])(-?[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?)(?![^,\n])"
    before, after = (re.split(number, path.read_bytes()) for path in (old, new))
    pairs = zip(before[1::2], after[1::2], strict=False)
    return before[::2] == after[::2] and all(
        math.isclose(float(a), float(b), rel_tol=1e-5) for a, b in pairs
    )


def _pins(runs: Sequence[Execution], ledger: Sequence[Row]) -> dict[Path, Path | None]:
    """What --record adds: each paper's expected.csv, and its notebook with fresh outputs."""
    files: dict[Path, Path | None] = {}
    for run in runs:
        files[run.paper.notebook] = run.folder / run.paper.notebook.name
        if rows := [row for row in ledger if row.paper == run.paper.name]:
            pins = run.folder.parent / "expected.csv"
            _ledger.write_pins(pins, rows)
            files[run.paper.data / "expected.csv"] = pins
    return files
