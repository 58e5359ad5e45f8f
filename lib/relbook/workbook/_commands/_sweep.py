"""`relbook sweep`: one run for each row of a grid, kept as it finishes, gathered in one table."""

import hashlib
import json
import sqlite3
import tempfile
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from relbook import tables
from relbook._errors import InputError
from relbook.workbook import _provenance
from relbook.workbook._commands import _publish, _terminal
from relbook.workbook._commands._grid import LABEL, Grid
from relbook.workbook._commands._worker import Job, Outcome, Worker
from relbook.workbook._papers import Paper

_PROGRESS = ".progress.sqlite"
_OUTPUTS = ["results.csv", "results.xlsx", "plot.png", _provenance.RECORD]
_MAX_SHEET_ROWS = 20_000


def sweep(grid: Grid, out: Path, scheduler: str | None, jobs: int, timeout: int) -> bool:
    """Run the rows that are not done yet. Says whether all have succeeded."""
    paper, yours = grid.paper, grid.yours
    owner = f"sweep {paper.name}"
    _publish.require_room(out, paper.root, owner, _OUTPUTS)
    basis = _basis(grid, out)
    keys = _keys(grid, basis)
    record = _record(grid)  # of the files as they are now, like the keys
    rows = {key: index for index, key in enumerate(keys)}
    with _journal(out) as journal:
        done = {key for (key,) in journal.execute("SELECT key FROM outcomes WHERE ok")}
        waiting = [key for key in rows if key not in done]
        resumed = sum(key in done for key in keys)
        _terminal.say(f"Rows: {len(keys)} in all, {resumed} done before, {len(waiting)} to run.")
        if why := _why_again(journal, basis, bool(waiting and done - rows.keys())):
            _terminal.say(f"Some rows were finished before, but cannot be reused: {why}.")
        work = ((key, grid.values(rows[key])) for key in waiting)
        if scheduler and waiting:
            from relbook.workbook._commands import _cluster

            outcomes = _cluster.run(paper, yours, work, scheduler, timeout)
        else:
            outcomes = _run_here(paper, yours, work, jobs, timeout)
        with _terminal.progress() as progress, closing(outcomes):
            task = progress.add_task(paper.name, total=len(waiting))
            try:
                for key, outcome in outcomes:
                    stored = (key, "error" not in outcome, json.dumps(outcome))
                    journal.execute("REPLACE INTO outcomes VALUES (?, ?, ?)", stored)
                    progress.advance(task)
            except KeyboardInterrupt:
                _terminal.warn("The finished rows are kept. Run the same command again to resume.")
                raise

        query = "SELECT outcome FROM outcomes WHERE key = ?"
        finished = [json.loads(journal.execute(query, (key,)).fetchone()[0]) for key in keys]
        with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
            _write(Path(scratch), grid, finished)
            Path(scratch, _provenance.RECORD).write_text(record, "utf-8", newline="\n")
            _publish.publish(out, {owner: Path(scratch)})

    _terminal.results(out / "results.csv", 10, texts=[LABEL])
    _terminal.say(_provenance.describe(paper, yours))
    failed = [(grid.places[i], row["error"]) for i, row in enumerate(finished) if "error" in row]
    for place, error in failed[:10]:
        _terminal.warn(f"FAILED {place}: {error}", "red")
    if noted := sum(bool(row.get("message")) for row in finished):
        _terminal.warn(f"{noted} rows have a message: see that column.")
    answers = [json.dumps(row["results"]) for row in finished if "error" not in row]
    if len(rows) > 1 and len(answers) > 1 and len(set(answers)) == 1:
        _terminal.warn(
            "Warning: every row has the same results. Either they do not depend on the grid's "
            f"columns, or a later cell of {paper.notebook.name} sets those parameters again."
        )
    summary = f"Rows: {len(keys) - len(failed)} succeeded, {len(failed)} failed."
    _terminal.say(f"{summary} The table is {out / 'results.csv'}")
    return not failed


def _basis(grid: Grid, out: Path) -> dict[str, str]:
    """All that every row depends on besides its parameters, by the name that a message gives it."""
    paper = grid.paper
    data = {
        path.relative_to(paper.root).as_posix(): _provenance.checksum(path)
        for path in _provenance.data_files(paper)
        if not path.samefile(grid.path) and out.resolve() not in path.parents[:1]
    }
    return {
        "the notebook's code": _provenance.code_checksum(paper),
        "the paper's record": json.dumps(_provenance.recorded(paper), sort_keys=True),
        "the choice of parameters that you set": " ".join(grid.yours),
        **{f"the version of {name}": number for name, number in _provenance.versions().items()},
        **data,
    }


def _keys(grid: Grid, basis: dict[str, str]) -> list[str]:
    """A row's key changes with the basis, its parameters and the content of its files."""
    checksum, common = cache(_provenance.checksum), hashlib.sha256(repr(basis).encode()).hexdigest()
    rows = ((common, grid.values(index)) for index in range(len(grid.rows)))
    return [hashlib.sha256(json.dumps(row, default=checksum).encode()).hexdigest() for row in rows]


def _why_again(journal: sqlite3.Connection, basis: dict[str, str], has_outdated: bool) -> str:
    """Note today's basis, and say why the journal's finished rows are outdated, if any are."""
    earlier = dict(journal.execute("SELECT name, state FROM basis"))
    journal.execute("DELETE FROM basis")
    journal.executemany("INSERT INTO basis VALUES (?, ?)", basis.items())
    if not (has_outdated and earlier):
        return "an earlier version of relbook ran them" * has_outdated
    moved = [name for name in earlier | basis if earlier.get(name) != basis.get(name)]
    return f"there is a change in {', '.join(moved) or 'their parameters or input files'}"


@contextmanager
def _journal(out: Path) -> Iterator[sqlite3.Connection]:
    """The outcomes so far. SQLite keeps them whole through a kill, and keeps a second sweep out."""
    out.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(out / _PROGRESS, timeout=1, isolation_level=None)) as journal:
        try:
            journal.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
                "PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS outcomes (key TEXT PRIMARY KEY, ok INT, outcome TEXT);"
                "CREATE TABLE IF NOT EXISTS basis (name TEXT PRIMARY KEY, state TEXT);"
                "COMMIT;"
            )
            yield journal
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise InputError(f"Another sweep is writing to {out}. Wait for it.") from None
            raise InputError(f"{out / _PROGRESS}: {error}. Delete it to start afresh.") from None


def _run_here(
    paper: Paper, given: list[str], work: Iterable[Job], jobs: int, timeout: int
) -> Generator[tuple[str, Outcome], None, None]:
    workers = [Worker(paper.root, paper.name, given) for _ in range(jobs)]
    idle, thread = list(workers), threading.local()

    def run(key: str, values: dict[str, Any]) -> tuple[str, Outcome]:
        if not hasattr(thread, "worker"):
            thread.worker = idle.pop()
        return key, thread.worker.run(values, timeout)

    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from (done.result() for done in as_completed(pool.submit(run, *j) for j in work))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()


def _write(folder: Path, grid: Grid, outcomes: list[Outcome]) -> None:
    from relbook.views.style import png
    from relbook.workbook._commands import _sweep_plot

    good = [outcome for outcome in outcomes if "error" not in outcome]
    given = list(grid.rows[0])
    cases = list(dict.fromkeys(name for outcome in good for name in outcome["keys"]))
    found = list(dict.fromkeys(name for o in good for case in o["results"] for name in case))
    # A case's key, such as one k of a list, stands in for the parameter of its name.
    taken = {"row", "status", "message", *given} - set(cases)
    named = {name: f"{name} (result)" if name in taken else name for name in found}
    blank = dict.fromkeys(["row", *given, *named.values(), "status", "message"])

    table = []
    for number, (row, outcome) in enumerate(zip(grid.rows, outcomes, strict=True), 1):
        cells = {k: v[0] if isinstance(v, list) and len(v) == 1 else v for k, v in row.items()}
        state = {
            "status": "failed" if "error" in outcome else "ok",
            "message": outcome.get("error") or outcome.get("message"),
        }
        for case in outcome.get("results") or [{}]:
            results = {named[name]: value for name, value in case.items()}
            table.append(blank | {"row": number} | cells | results | state)
    tables.write(table, folder / "results.csv")
    if len(table) <= _MAX_SHEET_ROWS:
        tables.write(table, folder / "results.xlsx")
    if good:
        units = {name: parameter.unit for name, parameter in grid.paper.parameters.items()}
        varied = [name for name in given if name != LABEL]
        measured = [named[name] for name in found if name not in cases]
        drawn = _sweep_plot.plot(table, varied, cases, measured, units, LABEL)
        (folder / "plot.png").write_bytes(png(drawn))


def _record(grid: Grid) -> str:
    files = {v for row in (grid.common, *grid.rows) for v in row.values() if isinstance(v, Path)}
    common = {name: value for name, value in grid.common.items() if name not in grid.rows[0]}
    return _provenance.record(
        grid.paper,
        common,
        [grid.path.resolve(), *sorted(files)],
        grid=str(grid.path.resolve()),
        inputs=_provenance.origins(grid.paper, grid.yours),
    )
