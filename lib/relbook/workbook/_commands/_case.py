"""Runs a notebook's Part 2 for a report. It runs in this process, which spares a kernel's start."""

import _thread
import io
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from IPython.display import display

from relbook._errors import InputError, LimitError, ModelWarning
from relbook.workbook._commands._worker import shell
from relbook.workbook._context import Context, NotebookError
from relbook.workbook._papers import INJECTED, Paper, tags, uncommented

LEFT_OUT = "notebook-only"  # the tag of a cell in Part 2 that a report neither runs nor shows
Cell = dict[str, Any]
Output = dict[str, Any]  # by media type


@dataclass
class Section:
    """A heading of Part 2, with its prose and its outputs in their order."""

    heading: str
    outputs: list[Output] = field(default_factory=list)
    has_code: bool = False
    has_results: bool = False


@dataclass
class Findings:
    """All that a report says."""

    sections: list[Section] = field(default_factory=list)
    answers: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def beware(self, *texts: str) -> None:
        """Add warnings, each once. A file is named from where the user stands."""
        here = re.compile(rf"(?<![\w/\\.]){re.escape(str(Path.cwd().resolve()) + os.sep)}")
        self.warnings = list(dict.fromkeys([*self.warnings, *(here.sub("", t) for t in texts)]))


def cells(paper: Paper) -> list[Cell]:
    """The code above the notebook's first part, and then Part 2."""
    found, part = [], ""
    for cell in paper.stored["cells"]:
        source, is_code = "".join(cell["source"]), cell["cell_type"] == "code"
        if not is_code and (heading := re.search(r"(?m)^## +(Part \d+)?.*", source)):
            part, source = heading[1] or (part and "another part"), source[heading.end() :]
        is_wanted = cell["cell_type"] != "raw" if part == "Part 2" else is_code and not part
        if is_wanted and not {INJECTED, LEFT_OUT} & {*tags(cell)}:
            found.append(cell | {"source": source})
    if not any(cell["cell_type"] == "code" and ".answer(" in cell["source"] for cell in found):
        raise InputError(
            f"{paper.notebook.name} gives no report, since it has no 'Part 2' that calls "
            f"`run.answer`. Use `relbook run {paper.name}`. For a notebook of an earlier release, "
            "see the manual's page on upgrading."
        )
    return found


def execute(
    paper: Paper,
    chosen: Sequence[Cell],
    values: Mapping[str, Any],
    yours: Sequence[str],
    folder: Path,
    timeout: int,
) -> Findings:
    """Run the cells. Their tables go to `folder`. A section that shows nothing is dropped."""
    context = Context(str(paper.root), str(folder), str(folder / "journal"), given=yours)
    os.environ.update(context.environment())
    # As in a kernel, pyplot's figures become outputs, and the user's own modules can be imported.
    matplotlib.use("module://matplotlib_inline.backend_inline")
    sys.path.append("")
    case, section = Findings(), Section("")  # what comes before the first heading is not shown
    for cell in chosen:
        if cell["cell_type"] == "markdown":
            for text in filter(str.strip, re.split(r"(?m)^(?=### )", cell["source"])):
                if heading := re.match(r"### +(.*)", text):
                    case.sections.append(section := Section(heading[1].strip()))
                    text = text[heading.end() :]
                section.outputs.append({"text/markdown": text})
            continue
        with warnings.catch_warnings(record=True) as caught:
            outputs = _run_cell(paper, cell["source"], timeout)
        case.beware(*(str(w.message) for w in caught if issubclass(w.category, ModelWarning)))
        if "parameters" in tags(cell):
            shell().user_ns.update(values)
        section.has_code = True
        # A notice leaves its place, and is listed with the warnings.
        shown = [each for each in outputs if " notice'>" not in each.get("text/html", "")[:60]]
        section.outputs += shown
        section.has_results |= bool(shown)
    reported = context.reported()
    case.answers = [text for kind, text in reported if kind == "answer"]
    case.beware(*(text for kind, text in reported if kind == "notice"))
    Path(context.journal).unlink(missing_ok=True)
    case.sections = [each for each in case.sections if each.has_results or not each.has_code]
    return case


def _run_cell(paper: Paper, source: str, timeout: int) -> list[Output]:
    """What a cell prints and shows, in its order."""
    outputs: list[Output] = []

    def publish(data: Output, **_: object) -> None:
        text = printed.getvalue()
        outputs.extend(filter(None, [{"text/plain": text} if text.strip() else {}, data]))
        printed.truncate(printed.seek(0))

    is_quiet = uncommented(source).endswith(";")
    shell().display_pub.publish = publish
    shell().display_trap.hook = lambda last: last is None or is_quiet or display(last)
    deadline = time.monotonic() + timeout
    # The command takes this signal as it takes Ctrl-C, which a job in the background ignores.
    # A real one also ends a wait, but on Windows it would end the process.
    send = partial(os.kill, os.getpid()) if os.name == "posix" else _thread.interrupt_main
    timer = threading.Timer(timeout, send, [signal.SIGTERM])
    timer.start()
    try:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
            done = shell().run_cell(source)
    finally:
        timer.cancel()
    error = done.error_before_exec or done.error_in_exec
    if isinstance(error, KeyboardInterrupt) and time.monotonic() >= deadline:
        reason = f"A cell of {paper.notebook.name} ran past the limit of {timeout} s."
        raise LimitError(reason, advice="Raise it with --timeout.")
    if isinstance(error, InputError | LimitError | KeyboardInterrupt):
        raise error
    if error:
        hint = " Part 2 may use no name from the lesson." * isinstance(error, NameError)
        what = f"{type(error).__name__}: {error}.{hint}"
        raise NotebookError(f"{paper.notebook.name} stopped: {what}\n\n{source}")
    publish({})
    return outputs
