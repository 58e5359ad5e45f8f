"""`relbook run`: one notebook with the user's parameters. It stays out of the ledger."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relbook.workbook import _parameters, _provenance
from relbook.workbook._commands import _publish, _terminal
from relbook.workbook._commands._execute import Execution, execute
from relbook.workbook._papers import Paper


def run(paper: Paper, given: Mapping[str, Any], file: Path | None, out: Path, timeout: int) -> None:
    """Run it, and print the results, whose inputs they rest on, and the notices."""
    values = _parameters.gather(paper, given, file)
    with warnings.catch_warnings(record=True) as caught:  # the notebook may repeat them
        _parameters.check(paper, values)
    owner, written = f"run {paper.name}", [paper.notebook.name, _provenance.PARAMETERS]
    _publish.require_room(out, paper.root, owner, [*written, "results.csv"])
    if file:
        earlier = _provenance.read(file.with_name(_provenance.RECORD))
        for path in _provenance.edited(paper, earlier, values.values()):
            _terminal.warn(f"Warning: {path} has changed since the run that wrote {file}.")
    with tempfile.TemporaryDirectory(prefix="relbook-") as scratch:
        execution = Execution(paper, values, Path(scratch, "run"))
        execute([execution], 1, timeout)
        if execution.error:
            raise execution.error
        _publish.publish(out, {owner: execution.folder})
    if (out / "results.csv").exists():
        _terminal.results(out / "results.csv")
    _terminal.say(_provenance.describe(paper, _provenance.changed(paper, values)))
    for notice in dict.fromkeys([*execution.notices, *(f"Warning: {w.message}" for w in caught)]):
        _terminal.say(notice, "bold yellow")
    _terminal.say(f"The notebook, tables and figures are in {out}")
