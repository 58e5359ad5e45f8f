"""The record of what made a run: parameters, seed, checksums of the inputs, package versions."""

import hashlib
import json
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import relbook
from relbook.workbook import _parameters, _yaml
from relbook.workbook._papers import Paper

PARAMETERS, RECORD = "parameters.yaml", "run.json"
_PACKAGES = ("numpy", "scipy", "pandas", "oxidd", "pyagrum", "pymoo", "matplotlib", "papermill")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_checksum(paper: Paper) -> str:
    """Of the notebook's code alone: its prose and stored outputs change no result."""
    return hashlib.sha256(json.dumps(paper.code).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    python = "{}.{}".format(*sys.version_info)
    return {"relbook": relbook.__version__, "python": python} | {p: version(p) for p in _PACKAGES}


def data_files(paper: Paper) -> list[Path]:
    """The paper's own inputs: a notebook may read any of them."""
    found = (path for path in paper.data.rglob("*") if path.is_file())
    return sorted(p for p in found if p.name != "expected.csv" and not p.name.startswith("."))


def record(paper: Paper, inputs: Iterable[Path], **details: Any) -> str:
    """The text of run.json. It holds no clock time, so the same run gives the same record."""
    checksums = {
        (path.relative_to(paper.root) if path.is_relative_to(paper.data) else path).as_posix(): (
            checksum(path)
        )
        for path in (*data_files(paper), *inputs)
    }
    content = {
        "format": 1,
        "paper": paper.name,
        **details,
        "notebook_code_sha256": code_checksum(paper),
        "inputs_sha256": checksums,
        "versions": versions(),
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def write(folder: Path, paper: Paper, values: Mapping[str, Any]) -> None:
    plain = _parameters.plain(paper, values)
    inputs = [value for value in values.values() if isinstance(value, Path)]
    text = record(paper, inputs, parameters=plain, seed=values.get("seed"))
    (folder / RECORD).write_text(text, "utf-8", newline="\n")
    (folder / PARAMETERS).write_text(_yaml.dump(plain), "utf-8", newline="\n")


def changed_inputs(parameter_file: Path, paper: Paper, values: Mapping[str, Any]) -> list[Path]:
    """The input files that have changed since the run which wrote this parameter file."""
    try:
        sums = json.loads(parameter_file.with_name(RECORD).read_bytes())["inputs_sha256"]
        earlier = {paper.root / name: digest for name, digest in sums.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    used = (value for value in values.values() if isinstance(value, Path))
    return [path for path in used if path in earlier and earlier[path] != checksum(path)]


def papers_values(paper: Paper) -> dict[str, Any]:
    """The parameters that the paper was reproduced with.

    The defaults would not tell, since a reader in JupyterLab edits and saves them.
    """
    recorded = paper.root / "reproductions" / paper.name / PARAMETERS
    given = _yaml.read(recorded) if recorded.is_file() else {}
    known = {name: value for name, value in given.items() if name in paper.parameters}
    return _parameters.complete(paper, _parameters.without_default_files(paper, known))
