"""What the command tells a kernel about the run. Under JupyterLab or plain papermill, nothing."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

_VARIABLE = "RELBOOK_RUN"
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class NotebookError(Exception):
    """A notebook stopped, for another reason than bad input or a limit."""


@dataclass(frozen=True)
class Context:
    root: str = ""  # the workbook
    output: str = ""  # the folder for tables and figures
    journal: str = ""  # the file for headings, claims, answers, notices and failed checks
    reproducing: bool = False
    given: Sequence[str] = ()  # the parameters that the user has set, even if to their defaults

    @classmethod
    def current(cls) -> "Context":
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))

    def report(self, kind: str, content: object) -> None:
        """Add a line to the journal, which the command reads once the notebook has run."""
        if self.journal:
            with Path(self.journal).open("a", encoding="utf-8") as journal:
                journal.write(json.dumps([kind, content]) + "\n")

    def reported(self) -> list[tuple[str, Any]]:
        """The journal's whole lines so far."""
        journal = Path(self.journal)
        lines = journal.read_text("utf-8").split("\n")[:-1] if journal.exists() else []
        return list(map(json.loads, lines))

    def environment(self) -> dict[str, str]:
        """For a process that runs notebooks. They run side by side, so each gets one thread."""
        inherited = {k: v for k, v in os.environ.items() if k != "JPY_SESSION_NAME"}
        return {**dict.fromkeys(_THREADS, "1"), **inherited, _VARIABLE: json.dumps(asdict(self))}


def default_jobs() -> int:
    """How many notebooks to run at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
