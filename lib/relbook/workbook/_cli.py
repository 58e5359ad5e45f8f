"""The `relbook` command. Each subcommand imports what it needs, so that --help is quick."""

import io
import json
import re
import signal
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import relbook
from relbook._errors import InputError, LimitError
from relbook.workbook._commands import _tree
from relbook.workbook._commands._options import settings
from relbook.workbook._context import NotebookError, default_jobs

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
_Jobs = Annotated[int, Option("--jobs", "-j", min=1, max=256, help="Runs at once.")]
_Timeout = Annotated[int, Option(min=1, max=10**6, help="Seconds that one cell may take.")]
_File = Annotated[
    Path | None, Option("--file", "-f", metavar="FILE.yaml", help="Parameters; -p overrides them.")
]
# typer has no repeated option of two values, so `_pairs` joins each pair before typer parses it.
Given = Annotated[
    list[str] | None,
    Option("--parameter", "-p", metavar="NAME VALUE", help="Set a parameter. May be repeated."),
]
_TIMEOUT = 300
_CORES = default_jobs()
_NUMBER = r"[-+]?[\d.][\d.,eE+-]*"


def _find(names: list[str]) -> "list[Paper]":
    """The named papers of the workbook that the user stands in, or all of them."""
    from relbook.workbook import _papers

    root = _papers.find_root()
    papers = [_papers.find(root, name) for name in dict.fromkeys(names)] or _papers.papers(root)
    for paper in papers:
        if any(_papers.INJECTED in _papers.tags(cell) for cell in paper.stored["cells"]):
            _show_warning(f"The {_papers.INJECTED} cell of {paper.notebook.name} is left out.")
    return papers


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
    check: Annotated[
        bool, Option("--check", help="Write nothing; name all that is stored and out of date.")
    ] = False,
    new_parameters: Annotated[
        bool, Option("--new-parameters", help="With --record: the edited inputs are the paper's.")
    ] = False,
    every_row: Annotated[bool, Option("--all", help="Print every row of the ledger.")] = False,
    jobs: _Jobs = _CORES,
    timeout: _Timeout = _TIMEOUT,
) -> None:
    """Run the notebooks and judge every published claim. Exits 1 if one has changed."""
    from relbook.workbook._commands._reproduce import reproduce

    if check and (record or out):
        raise InputError("--check writes nothing, so it cannot go with --record or --out.")
    if new_parameters and not (record and papers):
        raise InputError("--new-parameters needs --record, and the name of the paper.")
    flags = {"record": record, "check": check, "new_parameters": new_parameters}
    if not reproduce(_find(papers or []), jobs, timeout, out, every_row=every_row, **flags):
        raise typer.Exit(1)


@app.command()
def run(
    paper: _Paper, out: _Out, given: Given = None, file: _File = None, timeout: _Timeout = _TIMEOUT
) -> None:
    """Run one notebook with your parameters: executed notebook, tables and figures."""
    from relbook.workbook._commands import _single

    _single.run(_find([paper])[0], settings(given), file, out, timeout)


@app.command()
def report(
    paper: _Paper, out: _Out, given: Given = None, file: _File = None, timeout: _Timeout = _TIMEOUT
) -> None:
    """Your own case on one page: report.html, beside its tables and parameters."""
    from relbook.workbook._commands import _single

    _single.report(_find([paper])[0], settings(given), file, out, timeout)


@app.command()
def params(paper: _Paper) -> None:
    """List a paper's parameters: names, defaults, units and meaning."""
    from relbook.workbook import _parameters, _provenance
    from relbook.workbook._commands import _terminal

    found, rows = _find([paper])[0], []
    for name, p in found.parameters.items():
        default = json.dumps(p.default, ensure_ascii=False)
        rows.append((name, default, p.unit, f"{p.meaning} ({p.kind.describe()})"))
    _terminal.table(("name", "default", "unit", "meaning"), rows, text_columns=4)
    if edited := _provenance.changed(found, _parameters.complete(found, {})):
        _terminal.say(f"Edited, and no longer the paper's: {', '.join(edited)}.")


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
    jobs: _Jobs = _CORES,
    timeout: Annotated[int, Option(min=1, max=10**6, help="Seconds for one row.")] = _TIMEOUT,
) -> None:
    """One run for each row of a table, gathered in one table. Run it again to resume."""
    from relbook.workbook._commands import _grid, _sweep

    rows = _grid.read(_find([paper])[0], grid, settings(given), file)
    if not _sweep.sweep(rows, out, scheduler, jobs, timeout):
        raise typer.Exit(1)


app.command("tree", help=_tree.SUMMARY)(lambda: None)  # for the list in --help: `main` runs it


@app.command()
def book(
    out: _Out,
    stored: Annotated[
        bool, Option("--stored", help="Use the stored outputs and ledger; run nothing.")
    ] = False,
    jobs: _Jobs = _CORES,
    timeout: _Timeout = _TIMEOUT,
) -> None:
    """Run the notebooks and make a static site of them that reads offline."""
    from relbook.workbook import _papers
    from relbook.workbook._book import _build as _book
    from relbook.workbook._commands import _terminal

    _book.build(_papers.find_root(), out, stored, jobs, timeout)
    _terminal.say(f"Open {out / 'index.html'}")


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Make a copy of the workbook to edit. Never overwrites a file."""
    from relbook.workbook import _papers
    from relbook.workbook._commands import _init, _terminal

    written, kept = _init.init(_papers.shipped_root(), folder)
    _terminal.say(f"Wrote {written} files to {folder}, and left {kept} that were there already.")
    _terminal.say("In that folder, `jupyter lab` and `relbook reproduce` use your copies.")


@app.command()
def new(paper: Annotated[str, Argument(metavar="PAPER", help="A name, such as wear.")]) -> None:
    """Start a further paper from a small template, and record it."""
    from relbook.workbook import _papers
    from relbook.workbook._commands import _init

    written = _init.new(_papers.find_root(), paper)
    reproduce([paper], record=True)
    typer.echo("\n  ".join(["Now make these your own:", *map(str, written)]))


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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # nbformat imports jsonschema, which would spend seconds on this optional grammar for IRIs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    warnings.showwarning = _show_warning
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if (words := _pairs(sys.argv[1:]))[:1] == ["tree"]:
            _tree.main(words[1:])  # it parses its own options, which is quicker
        else:
            app(words, prog_name="relbook")
    except (InputError, LimitError, OSError, NotebookError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1 if isinstance(error, NotebookError) else 2)
