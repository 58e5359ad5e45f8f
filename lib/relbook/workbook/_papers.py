"""Finds the workbook and its papers. A paper is a notebook and a folder under data/."""

import ast
import io
import json
import re
import tokenize
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from relbook._errors import InputError, suggestion
from relbook._text import read_text
from relbook.workbook import _yaml
from relbook.workbook._values import Kind

_PACKAGE = Path(__file__).resolve().parent.parent
INSTALLED = _PACKAGE / "_shipped"  # where the wheel carries the workbook


def shipped_root() -> Path:
    """The workbook that came with the package: the wheel's copy, or the checkout."""
    return INSTALLED if INSTALLED.is_dir() else _PACKAGE.parent.parent


def find_root() -> Path:
    """The workbook that the user stands in, or else the one that came with the package."""
    here = Path.cwd().resolve()
    for folder in (here, *here.parents):
        if (folder / "notebooks").is_dir() and any(folder.glob("data/*/paper.yaml")):
            return folder
    return shipped_root()


class Check(BaseModel):
    """A library function that reads some parameters and raises InputError if they are bad."""

    model_config = ConfigDict(extra="forbid", alias_generator=lambda name: name.rstrip("_"))
    call: str
    with_: list[str]


class Group(BaseModel):
    """A published table or example: one line of the scoreboard. `claims` holds patterns."""

    model_config = ConfigDict(extra="forbid")
    name: str
    claims: list[str]
    what: str = ""
    why: str = ""


class _Description(BaseModel):
    model_config = ConfigDict(extra="forbid")
    title: str
    citation: str | None = None
    notebook: str
    finding: str | None = None
    summary: list[Group] | None = None
    parameters: dict[str, Kind]
    checks: list[Check] | None = None


@dataclass(frozen=True)
class Parameter:
    """Default, unit and meaning come from the notebook; the kind comes from paper.yaml."""

    default: Any
    unit: str
    meaning: str
    kind: Kind


class Paper:
    def __init__(self, root: Path, name: str) -> None:
        self.root, self.name = root, name
        self.data = root / "data" / name
        path = self.data / "paper.yaml"
        try:
            self._described = _Description.model_validate(_yaml.read(path))
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))
            raise InputError(f"{path}, {where}: {first['msg']}.") from None
        self.title = self._described.title
        self.citation = self._described.citation or ""
        self.finding = self._described.finding or ""
        self.summary = self._described.summary or []
        self.checks = self._described.checks or []
        self.notebook = root / "notebooks" / self._described.notebook

    @cached_property
    def code(self) -> list[tuple[str, list[str]]]:
        """The source and tags of each code cell."""
        try:
            cells = json.loads(read_text(self.notebook))["cells"]
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise InputError(f"{self.notebook} is not a notebook: {error}.") from None
        return [
            ("".join(cell["source"]), cell["metadata"].get("tags", []))
            for cell in cells
            if cell["cell_type"] == "code"
        ]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        sources = [source for source, tags in self.code if "parameters" in tags]
        if len(sources) != 1:
            raise InputError(f"{self.notebook} needs exactly one cell tagged 'parameters'.")
        try:
            found = {name: rest for name, *rest in _assignments(sources[0])}
        except (SyntaxError, ValueError):
            raise InputError(
                f"{self.notebook}: each line of the parameters cell must be `name = literal`."
            ) from None
        kinds = self._described.parameters
        checked = {name for check in self.checks for name in check.with_}
        if odd := (found.keys() ^ kinds.keys()) | (checked - found.keys()):
            raise InputError(
                f"{', '.join(sorted(odd))} must be both in the parameters cell of "
                f"{self.notebook} and under 'parameters' in {self.data / 'paper.yaml'}."
            )
        return {
            name: Parameter(default, unit, meaning, kinds[name])
            for name, (default, unit, meaning) in found.items()
        }


def _assignments(source: str) -> Iterator[tuple[str, Any, str, str]]:
    """Name, value, unit and meaning, from ``name = value  # [unit] meaning`` or a comment above."""
    statements = ast.parse(source).body
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {token.start[0]: token for token in tokens if token.type == tokenize.COMMENT}
    for statement in statements:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                lines = range(statement.lineno, (statement.end_lineno or 0) + 1)
                beside = [comments[line] for line in lines if line in comments]
                above: list[tokenize.TokenInfo] = []
                line = statement.lineno - 1
                while line in comments and comments[line].start[1] == 0:
                    above.insert(0, comments[line])
                    line -= 1
                text = " ".join(token.string.lstrip("# ") for token in beside or above)
                unit = re.match(r"\[(.*?)\]\s*", text)
                meaning = text[unit.end() :] if unit else text
                yield name, ast.literal_eval(value), unit[1] if unit else "", meaning
            case _:
                raise ValueError(statement)


def names(root: Path) -> list[str]:
    return sorted(path.parent.name for path in root.glob("data/*/paper.yaml"))


def papers(root: Path) -> list[Paper]:
    """All of a workbook's papers, in the order of their notebooks."""
    return sorted((Paper(root, name) for name in names(root)), key=lambda paper: paper.notebook)


def find(root: Path, name: str) -> Paper:
    if name not in (known := names(root)):
        raise InputError(f"There is no paper {name!r}. {suggestion(name, known)}")
    return Paper(root, name)
