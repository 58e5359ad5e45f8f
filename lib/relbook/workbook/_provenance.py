"""The record of what made a run, and which of its inputs are the user's and not the paper's.

The parameters cell cannot say what the paper's values are, since readers edit and save it. So
``reproduce --record`` notes them in the notebook's metadata, with the checksum of each data file.
"""

import hashlib
import json
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import relbook
from relbook.workbook import _parameters
from relbook.workbook._papers import Paper, uncommented, visible

PARAMETERS, RECORD = "parameters.yaml", "run.json"
_DESCRIPTIONS = r"published\.csv|paper\.yaml|.*\.md"
# Any other file, such as a reader's notes, is an input only if the notebook names it.
_FORMATS = (".csv", ".tsv", ".xlsx", ".dft", ".xml", ".json", ".yaml")
_PACKAGES = ("numpy", "scipy", "pandas", "oxidd", "pyagrum", "pymoo", "matplotlib", "papermill")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_checksum(paper: Paper) -> str:
    """Of the code alone: prose, comments and stored outputs change no result."""
    cells = [(code, tags) for source, tags in paper.code if (code := uncommented(source))]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    python = "{}.{}".format(*sys.version_info)
    return {"relbook": relbook.__version__, "python": python} | {p: version(p) for p in _PACKAGES}


def data_files(paper: Paper) -> list[Path]:
    """The paper's own inputs: a notebook may read any of them."""
    return [path for path in visible(paper.data) if path.name != "expected.csv"]


def record(paper: Paper, values: Mapping[str, Any], files: Iterable[Any], **details: Any) -> str:
    """The text of run.json. It holds no clock time, so the same run gives the same record."""
    code = "".join(source for source, _ in paper.code)
    inputs = (p for p in data_files(paper) if p.suffix in _FORMATS or p.name in code)
    paths = (path for path in (*inputs, *files) if isinstance(path, Path))
    home = paper.data.parent if details else paper.root  # the paper's own record names no machine
    names = {p.relative_to(paper.root) if home in p.parents else p: p for p in paths}
    content = {
        "format": 1,
        "paper": paper.name,
        **details,
        "parameters": _parameters.plain(paper, values),
        "seed": values.get("seed"),
        "notebook_code_sha256": code_checksum(paper),
        "inputs_sha256": {name.as_posix(): checksum(path) for name, path in names.items()},
        "versions": versions(),
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def write(
    folder: Path, paper: Paper, values: Mapping[str, Any], yours: Collection[str] | None
) -> None:
    """Write a run's run.json and parameters.yaml. `yours` is None if the paper is reproduced."""
    details = {} if yours is None else {"inputs": origins(paper, yours)}
    (folder / RECORD).write_bytes(record(paper, values, values.values(), **details).encode())
    (folder / PARAMETERS).write_bytes(_parameters.dump(paper, values, yours).encode())


def read(path: Path) -> dict[str, Any]:
    """What a run.json says of the inputs. One that is missing or damaged says nothing."""
    try:
        content = json.loads(path.read_bytes())
        return {key: dict(content[key]) for key in ("parameters", "inputs_sha256")}
    except (OSError, ValueError, KeyError, TypeError):
        return {"parameters": {}, "inputs_sha256": {}}


@cache
def recorded(paper: Paper) -> dict[str, Any]:
    """The paper's own parameters and checksums. Older notebooks have them in run.json alone."""
    noted = paper.stored["metadata"].get("relbook", {}).get(paper.name)
    return noted or read(paper.root / "reproductions" / paper.name / RECORD)


def edited(paper: Paper, earlier: Mapping[str, Any], files: Iterable[Any]) -> list[Path]:
    """Those of the files that have changed since an earlier record. Other values are skipped."""
    sums = {(paper.root / name).resolve(): sha for name, sha in earlier["inputs_sha256"].items()}
    paths = (path.resolve() for path in files if isinstance(path, Path))
    return [path for path in paths if path in sums and sums[path] != checksum(path)]


@cache
def edited_data(paper: Paper) -> list[Path]:
    """The example files that were edited in place. Those that only describe the paper are not."""
    listed = (paper.root / name for name in recorded(paper)["inputs_sha256"])
    files = (p for p in listed if p.is_file() and not re.fullmatch(_DESCRIPTIONS, p.name))
    return edited(paper, recorded(paper), files)


@cache
def papers_values(paper: Paper) -> dict[str, Any]:
    """The parameters that the paper was recorded with. A newer one has its default."""
    known = recorded(paper)["parameters"]
    values = {name: _parameters.default(paper, name, known) for name in paper.parameters}
    return {n: v if n in known else _parameters.clean(paper, n, v) for n, v in values.items()}


def changed(paper: Paper, values: Mapping[str, Any], given: Collection[str] = ()) -> list[str]:
    """The parameters that are the user's: given ones, other values, and files edited in place."""
    papers, files = papers_values(paper), edited_data(paper)
    return [
        name
        for name, value in values.items()
        if value != papers[name] or value in files or (name in given and value is not None)
    ]


def origins(paper: Paper, yours: Collection[str]) -> dict[str, list[str]]:
    """Whose each input is, for run.json."""
    used = [name for name, value in papers_values(paper).items() if value is not None]
    return {
        "yours": list(yours),
        "edited_files": [path.name for path in edited_data(paper)],
        "examples": [name for name in used if name not in yours],
    }


def describe(paper: Paper, yours: Collection[str]) -> str:
    """`origins` in words."""
    yours, files, examples = origins(paper, yours).values()
    mine = ", ".join([*yours, *(f"{name} (edited in place)" for name in files)]) or "none"
    return f"Your inputs: {mine}. From the paper or its examples: {', '.join(examples) or 'none'}."
