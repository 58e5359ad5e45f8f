"""Runs notebooks through papermill, side by side, and strips what would change on every run."""

import contextlib
import logging
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from relbook._errors import InputError, LimitError
from relbook.workbook import _parameters, _provenance
from relbook.workbook._commands import _terminal
from relbook.workbook._context import Context, NotebookError
from relbook.workbook._ledger import Claim
from relbook.workbook._papers import INJECTED, Paper, tags

_WIDGET = "application/vnd.jupyter.widget-view+json"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_QUIET = logging.Logger("relbook.kernel", logging.CRITICAL)


@dataclass
class Execution:
    """One notebook run. Its files are in `folder`; if it stopped early, `error` says why."""

    paper: Paper
    values: Mapping[str, Any]
    folder: Path
    reproducing: bool = False
    yours: Sequence[str] = ()
    answers: list[str] = field(default_factory=list)
    claims: dict[str, Claim] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    error: Exception | None = None


def execute(runs: Sequence[Execution], jobs: int, timeout: int) -> None:
    """Run them all. An interruption kills every kernel."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    kernels = _Kernels()
    with _terminal.progress() as progress, ThreadPoolExecutor(jobs) as pool:
        one = partial(_execute, progress=progress, kernels=kernels, timeout=timeout)
        # The largest tend to take longest. If they start first, the jobs end closer together.
        runs = sorted(runs, key=lambda run: run.paper.notebook.stat().st_size, reverse=True)
        bars = [progress.add_task(run.paper.name, total=len(run.paper.code)) for run in runs]
        try:
            list(pool.map(one, runs, bars))
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.kill()
            raise


class _Kernels:
    """Makes kernels of this very environment, whatever else is registered as python3."""

    def __init__(self) -> None:
        self._managers: list[AsyncKernelManager] = []
        self.killed = False

    def manager_class(self, context: Context, scratch: Path) -> type[AsyncKernelManager]:
        managers = self._managers
        # Socket files, where the system has them, leave no race for ports.
        use_files = os.name == "posix" and len(str(scratch)) < 80
        transport = {"transport": "ipc", "ip": str(scratch / "k")} if use_files else {}

        class Manager(AsyncKernelManager):
            def __init__(self, **options: Any) -> None:
                specs = KernelSpecManager(kernel_dirs=[])
                super().__init__(**options, **transport, kernel_spec_manager=specs, log=_QUIET)
                managers.append(self)

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                with (scratch / "kernel.log").open("wb") as log:
                    streams = {"stdout": log, "stderr": log}
                    await super().start_kernel(**options, **streams, env=context.environment())

        return Manager

    def kill(self) -> None:
        self.killed = True
        for manager in self._managers:
            if process := getattr(manager.provisioner, "process", None):
                with contextlib.suppress(OSError):
                    process.kill()


def _execute(run: Execution, task: Any, progress: Any, kernels: _Kernels, timeout: int) -> None:
    paper, headings = run.paper, [""]
    run.folder.mkdir(parents=True)
    _provenance.write(run.folder, paper, run.values, None if run.reproducing else run.yours)
    plain = _parameters.plain(paper, run.values)
    given = {name: plain[name] for name, p in paper.parameters.items() if plain[name] != p.default}
    notebook = nbformat.read(paper.notebook, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if INJECTED not in tags(cell)]

    def on_cell(cell: NotebookNode, cell_index: int) -> None:
        if kernels.killed:
            raise DeadKernelError("Interrupted")
        if cell.cell_type == "markdown":
            headings.extend(re.findall(r"^#{1,4} +(.+?) *$", cell.source, re.MULTILINE))
        context.report("heading", headings[-1])  # for the claims that this cell makes
        progress.advance(task, cell.cell_type == "code")

    with tempfile.TemporaryDirectory(prefix="relbook-", ignore_cleanup_errors=True) as scratch:
        journal = Path(scratch, "journal")
        context = Context(
            str(paper.root), str(run.folder), str(journal), run.reproducing, run.yours
        )
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters=given,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=timeout,
                kernel_manager_class=kernels.manager_class(context, Path(scratch)),
                shutdown_kernel="immediate",
                on_cell_start=on_cell,
            )
        except papermill.PapermillExecutionError as error:
            where = f"{paper.notebook.name} stopped in code cell {error.exec_count}"
            run.error = NotebookError(f"{where}: {error.ename}: {error.evalue}\n\n{error.source}")
            if kind := {"InputError": InputError, "LimitError": LimitError}.get(error.ename):
                run.error = kind(error.evalue)
        except CellTimeoutError:
            where = f"A cell of {paper.notebook.name}, under {headings[-1]!r},"
            reason = f"{where} ran past the limit of {timeout} s."
            run.error = LimitError(reason, advice="Raise it with --timeout.")
        except RuntimeError as error:
            log = Path(scratch, "kernel.log").read_text("utf-8", "replace")[-2000:]
            run.error = NotebookError(f"The kernel of {paper.notebook.name} failed: {error}\n{log}")
        else:
            own = _provenance.read(run.folder / _provenance.RECORD)
            noted = {"relbook": {paper.name: own}} if run.reproducing else {}
            executed.metadata = nbformat.from_dict(_METADATA | noted)
            _save(executed, run.folder / paper.notebook.name)
            said = (out.get("text", "") for c in executed.cells for out in c.get("outputs", []))
            run.notices += re.findall(r"(?m)^Warning: .*", "".join(said))
        _collect(run, context)
    _terminal.finish(progress, task, ok=run.error is None)


def _collect(run: Execution, context: Context) -> None:
    for kind, content in context.reported():
        if kind == "heading":
            section = content
        elif kind == "claim":
            name, value, within = content
            run.claims[name] = Claim(value, within and tuple(within), section)
        else:
            lists = {"answer": run.answers, "notice": run.notices, "failure": run.failures}
            lists[kind].append(content)


def _save(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook with no timestamps or widget ids. An explorer keeps its static figure."""
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({"tags": tags(cell)} if tags(cell) else {})
        if INJECTED in tags(cell):
            cell["id"] = INJECTED
        outputs: list[NotebookNode] = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)
            if outputs and "name" in output and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text  # where a stream is cut depends on timing
            else:
                outputs.append(output)
        if cell.cell_type == "code":
            cell.outputs = outputs
    path.write_text(nbformat.writes(notebook) + "\n", "utf-8", newline="\n")
