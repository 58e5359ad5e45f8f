"""The `relbook` command. Each subcommand imports what it needs, so that --help is quick."""

import io
import re
import signal
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import relbook
from relbook._errors import InputError, LimitError
from relbook.workbook._commands import _tree
from relbook.workbook._commands._options import Given, settings

if TYPE_CHECKING:
    from relbook.workbook._papers import Paper

app = typer.Typer(
    help="Reliability under uncertainty: reproduce five papers, and re-run them with your numbers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_Paper = Annotated[str, Argument(metavar="PAPER", help="A paper, such as stress-strength.")]
_Out = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder for the results.")]
_Jobs = Annotated[
    int | None, Option("--jobs", "-j", min=1, max=256, help="Runs at once. [default: the cores]")
]
_Timeout = Annotated[int, Option(min=1, max=10**6, help="Seconds that one cell may take.")]
_File = Annotated[
    Path | None, Option("--file", "-f", metavar="FILE.yaml", help="Parameters; -p overrides them.")
]
_TIMEOUT = 300
_NUMBER = r"[-+]?[\d.][\d.,eE+-]*"


def _paper(name: str) -> "Paper":
    from relbook.workbook import _papers

    return _papers.find(_papers.find_root(), name)


def _jobs(jobs: int | None) -> int:
    from relbook.workbook._context import default_jobs

    return jobs or default_jobs()


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"relbook {relbook.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def reproduce(
    papers: Annotated[
        list[str] | None, Argument(metavar="[PAPER]...", help="Default: all.")
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="DIR", help="Write here, with notebooks and figures."),
    ] = None,
    record: Annotated[
        bool, Option("--record", help="Accept today's values, and store the notebooks' outputs.")
    ] = False,
    new_parameters: Annotated[
        bool, Option("--new-parameters", help="With --record: the edited values are the paper's.")
    ] = False,
    every_row: Annotated[bool, Option("--all", help="Print every row of the ledger.")] = False,
    jobs: _Jobs = None,
    timeout: _Timeout = _TIMEOUT,
) -> None:
    """Run the notebooks and judge every published claim. Exits 1 if one has moved."""
    from relbook.workbook import _papers
    from relbook.workbook._commands import _reproduce

    root = _papers.find_root()
    if not _reproduce.reproduce(
        root, papers or [], out, record, _jobs(jobs), timeout, new_parameters and record, every_row
    ):
        raise typer.Exit(1)


@app.command()
def run(
    paper: _Paper,
    out: _Out,
    given: Given = None,
    file: _File = None,
    timeout: _Timeout = _TIMEOUT,
) -> None:
    """Run one notebook with your parameters: executed notebook, tables and figures."""
    from relbook import tables
    from relbook.workbook._commands import _reproduce, _terminal

    execution = _reproduce.run(_paper(paper), settings(given), file, out, timeout)
    if (out / "results.csv").exists():
        results = tables.read(out / "results.csv", others=_cell)
        rows = [["" if cell is None else cell for cell in row.values()] for row in results.rows]
        _terminal.table(results.columns, rows[:50])
    for notice in execution.notices:
        _terminal.say(notice, "bold yellow")
    _terminal.say(f"The notebook, tables and figures are in {out}")


def _cell(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


@app.command()
def params(paper: _Paper) -> None:
    """List a paper's parameters: names, defaults, units and meaning."""
    import json

    from relbook.workbook._commands import _terminal

    rows = [
        (
            name,
            json.dumps(p.default, ensure_ascii=False),
            p.unit,
            f"{p.meaning} ({p.kind.describe()})",
        )
        for name, p in _paper(paper).parameters.items()
    ]
    _terminal.table(("name", "default", "unit", "meaning"), rows, text_columns=4)


@app.command()
def sweep(
    paper: _Paper,
    grid: Annotated[Path, Argument(metavar="GRID.csv", help="A column for each parameter.")],
    out: _Out,
    given: Given = None,
    file: _File = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    jobs: _Jobs = None,
    timeout: Annotated[int, Option(min=1, max=10**6, help="Seconds for one row.")] = _TIMEOUT,
) -> None:
    """One run for each row of a table, gathered in one table. Run it again to resume."""
    from relbook.workbook._commands import _grid, _sweep

    rows = _grid.read(_paper(paper), grid, settings(given), file)
    if not _sweep.sweep(rows, out, scheduler, _jobs(jobs), timeout):
        raise typer.Exit(1)


app.command()(_tree.tree)


@app.command()
def book(
    out: _Out,
    stored: Annotated[
        bool, Option("--stored", help="Use the stored outputs and ledger; run nothing.")
    ] = False,
    jobs: _Jobs = None,
    timeout: _Timeout = _TIMEOUT,
) -> None:
    """Run the notebooks and make a static site of them that reads offline."""
    from relbook.workbook import _papers
    from relbook.workbook._book import _build as _book
    from relbook.workbook._commands import _terminal

    _book.build(_papers.find_root(), out, stored, _jobs(jobs), timeout)
    _terminal.say(f"Open {out / 'index.html'}")


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Make a copy of the workbook to edit. Never overwrites a file."""
    from relbook.workbook import _papers
    from relbook.workbook._commands import _init, _terminal

    copied, kept = _init.init(_papers.shipped_root(), folder)
    _terminal.say(f"Copied {len(copied)} files to {folder}.")
    if kept:
        _terminal.say(f"Left {len(kept)} files that were there already as they are.")
    _terminal.say("In that folder, `jupyter lab` and `relbook reproduce` use your copies.")


def _pairs(arguments: list[str]) -> list[str]:
    """Turn ``-p NAME VALUE`` into ``-p NAME=VALUE``, and ``-t 1 2`` into ``-t 1 -t 2``."""
    joined, rest = [], list(arguments)
    while rest:
        joined.append(word := rest.pop(0))
        if word in ("-p", "--parameter") and len(rest) > 1 and "=" not in rest[0]:
            has_value = not rest[1].startswith("--") and rest[1] not in ("-p", "-f", "-o", "-j")
            joined.append(f"{rest.pop(0)}={rest.pop(0)}" if has_value else rest.pop(0))
        elif word in ("-t", "--time") and len(rest) > 1 and re.fullmatch(_NUMBER, rest[1]):
            rest.insert(1, word)
    return joined


def _show_warning(message: object, *_: object, **__: object) -> None:
    typer.echo(f"Warning: {message}", err=True)


def main() -> None:
    """Bad input and limits exit 2, a failed run exits 1, and an interruption exits 130."""
    from relbook.workbook._context import NotebookError

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # nbformat imports jsonschema, which would spend seconds on this optional grammar for IRIs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    warnings.showwarning = _show_warning
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(_pairs(sys.argv[1:]), prog_name="relbook")
    except (InputError, LimitError, OSError, NotebookError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1 if isinstance(error, NotebookError) else 2)
