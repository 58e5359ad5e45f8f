"""`relbook run` and `relbook report`: one case of the user's. It stays out of the ledger."""

import shlex
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from relbook.workbook import _parameters, _provenance
from relbook.workbook._commands import _publish, _terminal
from relbook.workbook._papers import Paper

Settings = Mapping[str, str]


def _prepare(
    paper: Paper, given: Settings, file: Path | None
) -> tuple[dict[str, Any], list[str], list[str]]:
    """The checked parameters, the names of those that are the user's, and the warnings so far."""
    with warnings.catch_warnings(record=True) as caught:  # the notebook may repeat them
        values, named = _parameters.gather(paper, given, file)
        _parameters.check(paper, values)
    doubts = [str(warning.message) for warning in caught]
    if file:
        earlier = _provenance.read(file.with_name(_provenance.RECORD))
        for path in _provenance.edited(paper, earlier, values.values()):
            _terminal.warn(f"Warning: {path} has changed since the run that wrote {file}.")
    return values, _provenance.changed(paper, values, named), doubts


def run(paper: Paper, given: Settings, file: Path | None, out: Path, timeout: int) -> None:
    """Run the whole notebook, and print the results, whose inputs they rest on, and the notices."""
    from relbook.workbook._commands._execute import Execution, execute

    values, yours, doubts = _prepare(paper, given, file)
    owner, written = f"run {paper.name}", [paper.notebook.name, _provenance.PARAMETERS]
    _publish.require_room(out, paper.root, owner, [*written, "results.csv"])
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        execution = Execution(paper, values, Path(scratch, "run"), yours=yours)
        execute([execution], 1, timeout)
        if execution.error:
            raise execution.error
        _publish.publish(out, {owner: execution.folder})
    for answer in execution.answers:
        _terminal.say(f"{answer}\n", "bold")
    if (out / "results.csv").exists():
        _terminal.results(out / "results.csv")
    _terminal.say(_provenance.describe(paper, yours))
    for notice in dict.fromkeys([*execution.notices, *(f"Warning: {text}" for text in doubts)]):
        _terminal.say(notice, "bold yellow")
    _terminal.say(f"The notebook, tables and figures are in {out}")


def report(paper: Paper, given: Settings, file: Path | None, out: Path, timeout: int) -> None:
    """Run Part 2 alone, write its page and tables, and print the answer and the warnings."""
    from relbook.workbook._commands import _case, _page

    cells = _case.cells(paper)
    values, yours, doubts = _prepare(paper, given, file)
    owner = f"report {paper.name}"
    _publish.require_room(out, paper.root, owner, [_page.NAME, _provenance.PARAMETERS])
    options = [word for name in given for word in ("-p", name, given[name])]
    options += ["-f", str(file)] if file else []
    command = shlex.join(["relbook", "report", paper.name, *options, "--out", str(out)])
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        folder = Path(scratch)
        with chdir(Path.cwd()):  # a cell may go elsewhere
            case = _case.execute(paper, cells, values, yours, folder, timeout)
        case.beware(*doubts)
        if not yours:
            case.beware("No input was given, so this is the workbook's own example.")
        for picture in list(folder.glob("*.png")):  # the page holds them
            picture.unlink()
        (folder / _page.NAME).write_bytes(_page.html(paper, case, command).encode())
        (folder / _provenance.PARAMETERS).write_bytes(
            _parameters.dump(paper, values, yours).encode()
        )
        _publish.publish(out, {owner: folder})
    for answer in case.answers:
        _terminal.say(answer, "bold")
    for warning in case.warnings:
        _terminal.say(f"Beware: {warning}", "yellow")
    _terminal.say(f"The report is {out / _page.NAME}")
