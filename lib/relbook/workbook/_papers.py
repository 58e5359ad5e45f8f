"""Finds the workbook and its papers. A paper is a notebook and a folder under data/."""

import ast
import io
import json
import re
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from relbook._errors import InputError, suggestion
from relbook._text import read_text
from relbook.workbook import _yaml
from relbook.workbook._values import Kind

PACKAGE = Path(__file__).resolve().parent.parent
INSTALLED = PACKAGE / "_shipped"  # where the wheel carries the workbook
INJECTED = "injected-parameters"  # the tag of the cell in which papermill sets its values
_CONCLUDES = r"""\.claim\(|\.answer\(|\.table\(\s*["']results["']"""
_CONSTANT_MAKERS = {"np", "math", "list", "range", "float", "int", "str", "Path"}


def shipped_root() -> Path:
    """The workbook that came with the package: the wheel's copy, or the checkout."""
    return INSTALLED if INSTALLED.is_dir() else PACKAGE.parent.parent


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
        self.notebook = _locate(root, root / "notebooks" / self._described.notebook, name)

    @cached_property
    def stored(self) -> dict[str, Any]:
        """The notebook as it is saved."""
        if not self.notebook.is_file():
            raise InputError(f"{self.notebook} is gone. Name it in {self.data / 'paper.yaml'}.")
        try:
            stored = json.loads(read_text(self.notebook))
            return stored | {"cells": list(stored["cells"]), "metadata": dict(stored["metadata"])}
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise InputError(f"{self.notebook} is not a notebook: {error}.") from None

    @cached_property
    def code(self) -> list[tuple[str, list[str]]]:
        """The source and tags of each code cell, except one that papermill left behind."""
        cells = (cell for cell in self.stored["cells"] if cell["cell_type"] == "code")
        return [("".join(c["source"]), tags(c)) for c in cells if INJECTED not in tags(c)]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        sources = [source for source, tags in self.code if "parameters" in tags]
        if len(sources) != 1:
            raise InputError(f"{self.notebook} needs exactly one cell tagged 'parameters'.")
        try:
            found = {name: rest for name, *rest in _defaults(sources[0])}
        except SyntaxError as error:
            line = sources[0].split("\n")[(error.lineno or 1) - 1].strip()
            raise InputError(
                f"{self.notebook}, line {error.lineno} of the parameters cell: {line!r} is not "
                "`name = literal`. Derive other values in a later cell."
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

    @property
    def override(self) -> str:
        """What is wrong, if a later cell sets a parameter to a constant. It has no effect then.

        Cells after the results, the answer and the claims are free to try other values.
        """
        ends = [i for i, (code, _) in enumerate(self.code, 1) if re.search(_CONCLUDES, code)]
        counted = self.code[: max(ends, default=None)]
        for source in (source for source, tags in counted if "parameters" not in tags):
            with suppress(SyntaxError):  # running the cell reports it better
                for name, value in _settings(_statements(source)):
                    reads = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
                    if name in self.parameters and reads <= _CONSTANT_MAKERS:
                        line = f"{name} = {ast.unparse(value)}"
                        return f"{self.notebook.name} sets `{line}` outside the parameters cell."
        return ""


def tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])


def visible(folder: Path, pattern: str = "**/*") -> list[Path]:
    """A folder's files, without hidden ones such as JupyterLab's checkpoints."""
    ordered = sorted(folder.glob(pattern), key=lambda path: path.parts)  # alike on every system
    found = (path for path in ordered if path.is_file())
    return [path for path in found if "/." not in f"/{path.relative_to(folder).as_posix()}"]


def _locate(root: Path, notebook: Path, name: str) -> Path:
    """A notebook that was moved is known by its file name, and a renamed one by its `start`."""
    call = re.compile(rf"""start\(\\?["']{re.escape(name)}\\?["']""".encode())
    for folders in () if notebook.is_file() else ("notebooks/**/", "", "[!.]*/**/"):
        # A notebook beside a run.json is a command's output, and vendor/ holds the originals.
        own = [
            path
            for path in visible(root, f"{folders}*.ipynb")
            if not (path.with_name("run.json").exists() or path.is_relative_to(root / "vendor"))
        ]
        named = [path for path in own if path.name == notebook.name]
        if len(found := named or [path for path in own if call.search(path.read_bytes())]) == 1:
            return found[0]
    return notebook


def uncommented(source: str) -> str:
    """A cell's code without its comments and blank lines."""
    lines = source.split("\n")
    with suppress(tokenize.TokenError, SyntaxError):  # such as a shell escape with a lone quote
        for token in tokenize.generate_tokens(io.StringIO(source).readline):
            if token.type == tokenize.COMMENT:
                lines[token.start[0] - 1] = lines[token.start[0] - 1][: token.start[1]]
    return "\n".join(line.rstrip() for line in lines if line.strip())


def _statements(source: str) -> list[ast.stmt]:
    """A cell's statements. Magics and shell escapes become comments, so lines keep their number."""
    return ast.parse(re.sub(r"(?m)^(?=[%!])", "pass  # ", source)).body


def _assignment(statement: ast.stmt) -> tuple[str, ast.AST]:
    """The name that a statement sets, with or without an annotation, and its value."""
    match statement:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if value:
            return name, value
    return "", statement


def _settings(statements: list[ast.stmt]) -> Iterator[tuple[str, ast.AST]]:
    """Each name that the statements set whatever the parameters are, and its value."""
    for statement in statements:
        match statement:
            case ast.With(body=body) | ast.Try(body=body) | ast.If(ast.Constant(True), body):
                yield from _settings(body)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                yield from zip(map(ast.unparse, targets), values, strict=False)
            case ast.Assign(targets, value):
                yield from ((ast.unparse(target), value) for target in targets)
            case _:
                yield _assignment(statement)


def _defaults(source: str) -> Iterator[tuple[str, Any, str, str]]:
    """Name, value, unit and meaning, from ``name = value  # [unit] meaning`` or a comment above."""
    statements = [each for each in _statements(source) if not isinstance(each, ast.Pass)]
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {token.start[0]: token for token in tokens if token.type == tokenize.COMMENT}
    for statement in statements:
        name, value = _assignment(statement)
        try:
            default = ast.literal_eval(value)
        except (TypeError, ValueError):
            raise SyntaxError("no literal", ("", statement.lineno, 0, "")) from None
        first = statement.lineno
        while first - 1 in comments and comments[first - 1].start[1] == 0:
            first -= 1
        beside = [n for n in range(statement.lineno, statement.end_lineno + 1) if n in comments]  # type: ignore[operator]
        lines = beside or range(first, statement.lineno)
        text = " ".join(comments[line].string.lstrip("# ") for line in lines)
        unit = re.match(r"\[(.*?)\]\s*", text)
        yield name, default, unit[1] if unit else "", text[unit.end() :] if unit else text


def names(root: Path) -> list[str]:
    return sorted(path.parent.name for path in root.glob("data/*/paper.yaml"))


def papers(root: Path) -> list[Paper]:
    """All of a workbook's papers, in the order of their notebooks."""
    return sorted((Paper(root, name) for name in names(root)), key=lambda p: p.notebook.name)


def find(root: Path, name: str) -> Paper:
    if name not in (known := names(root)):
        raise InputError(f"There is no paper {name!r}. {suggestion(name, known)}")
    return Paper(root, name)
