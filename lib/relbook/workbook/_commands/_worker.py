"""A process that runs sweep rows: the notebook's own cells, with no kernel to start for each.

It reads one JSON request a line and answers with one line. Parameters travel as data, never
as code. Locally and on a cluster alike, a crash or a time-out costs one row and one process.
"""

import contextlib
import gc
import json
import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from relbook._errors import InputError, LimitError, ModelWarning
from relbook.workbook import _papers
from relbook.workbook._context import Context

SKIPPED = "illustration"  # the tag of a cell that the results do not depend on
Job = tuple[str, dict[str, Any]]  # a row's key and its parameters
Outcome = dict[str, Any]  # {"results": [...], "keys": [...], "message": ...} or {"error": ...}


class Worker:
    """The parent's end. The process starts on first use, and again after it has died."""

    def __init__(self, root: Path, paper: str, given: Sequence[str] = ()) -> None:
        self._context, self._paper = Context(str(root), given=given), paper
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def run(self, values: dict[str, Any], timeout: float) -> Outcome:
        if self._closed:
            return {"error": "Interrupted."}
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, self._paper],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=self._context.environment() | {"MPLBACKEND": "agg"},
                start_new_session=True,  # Ctrl-C goes to the parent, which ends this
            )
        process = self._process
        assert process.stdin and process.stdout
        deadline = time.monotonic() + timeout
        timer = threading.Timer(timeout, process.kill)
        timer.daemon = True
        timer.start()
        line = b""
        with contextlib.suppress(OSError, ValueError):
            process.stdin.write(json.dumps(values, default=str).encode() + b"\n")
            process.stdin.flush()
            line = process.stdout.readline()
        timer.cancel()
        if line.endswith(b"\n"):
            return json.loads(line)
        self._end()
        if time.monotonic() >= deadline:
            return {"error": f"The row ran past the limit of {timeout:g} s. Raise --timeout."}
        return {"error": f"The process that ran this row died (exit code {process.returncode})."}

    def _end(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)

    def close(self) -> None:
        self._closed = True
        self._end()


@cache
def _cells(name: str) -> list[tuple[CodeType, bool]]:
    """The compiled cells that a sweep runs, and whether each is the parameters cell."""
    from IPython.core.inputtransformer2 import TransformerManager

    paper = _papers.find(Path(Context.current().root), name)
    python = TransformerManager().transform_cell
    return [
        (compile(python(source), paper.notebook.name, "exec"), "parameters" in tags)
        for source, tags in paper.code
        if SKIPPED not in tags
    ]


@cache
def shell() -> Any:
    """IPython's shell in this process, with no history and no windows."""
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    made = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    vars(made)["enable_gui"] = lambda gui=None: None
    return made


def _namespace(has_magics: bool) -> dict[str, Any]:
    """A row's variables. Magics and shell escapes need IPython's shell, which is slower."""
    if not has_magics:
        return {"__name__": "__main__"}
    shell().reset()
    return shell().user_ns


def _row(paper: str, values: dict[str, Any]) -> Outcome:
    from relbook.workbook._run import Run, flat

    namespace = _namespace(any("get_ipython" in code.co_names for code, _ in _cells(paper)))
    namespace["display"] = lambda *_, **__: None
    run = None
    with warnings.catch_warnings(record=True) as caught:
        for code, is_parameters in _cells(paper):
            exec(code, namespace)
            if is_parameters:
                namespace.update(values)
            run = run or next((v for v in namespace.values() if isinstance(v, Run)), None)
            if run and "results" in run._tables:
                break
        else:
            raise InputError("The notebook saves no table called 'results' outside illustrations.")
    frame = flat(run._tables["results"]).rename(columns=str)
    said = [str(w.message) for w in caught if w.category is ModelWarning] + run._notices
    return {
        "results": frame.astype(object).where(frame.notna(), None).to_dict("records"),
        "keys": list(frame.columns[: frame.shape[1] - run._tables["results"].shape[1]]),
        "message": " ".join(dict.fromkeys(said)),
    }


def _serve(paper: str) -> None:
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # what a cell prints must not mix with the answers
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # nor may a cell read the requests
    for number, request in enumerate(requests):
        try:
            answer = json.dumps(_row(paper, json.loads(request)), default=_plain)
        except (InputError, LimitError) as error:
            answer = json.dumps({"error": str(error)})
        except Exception as error:
            answer = json.dumps({"error": f"{type(error).__name__}: {error}"})
        answers.write(answer.encode() + b"\n")
        gc.collect()  # a row's namespace is a cycle
        if not number:
            gc.freeze()  # the imported packages: collecting is quick without them


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


if __name__ == "__main__":
    _serve(sys.argv[1])
