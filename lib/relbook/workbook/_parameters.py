"""A paper's parameters, checked and completed before any kernel starts."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from relbook._errors import InputError, suggestion
from relbook.workbook import _yaml
from relbook.workbook._papers import Paper


def clean(paper: Paper, name: str, value: Any, decimal_comma: bool = False) -> Any:
    """One given value, in the form that the notebook gets. The error does not name its origin."""
    parameter = paper.parameters[name]
    is_text = isinstance(value, str) and "none" not in parameter.kind.choices
    if value is None or (is_text and value.strip().lower() in ("none", "null", "")):
        if parameter.default is None or parameter.kind.optional:
            return None
        raise InputError(f"a value is needed: {parameter.kind.describe()}")
    cleaned = parameter.kind.clean(value, decimal_comma)
    return _locate(paper, cleaned) if parameter.kind.type == "file" else cleaned


def _locate(paper: Paper, name: str) -> Path:
    """A relative path is taken from where the user stands; the workbook's data/ comes second."""
    try:
        path = Path(name).expanduser()
        if path.is_file():
            return path.resolve()
        if path.parts[:1] == ("data",) and (paper.root / path).is_file():
            return (paper.root / path).resolve()
        problem = "is a folder, not a file" if path.is_dir() else "does not exist"
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name[:200]!r} is no usable path: {error}") from None
    raise InputError(f"{path.absolute()} {problem}")


def default(paper: Paper, name: str, recorded: Mapping[str, Any] | None = None) -> Any:
    """A parameter's value in the parameters cell, or in a record of an earlier one.

    A file is taken from the workbook's root, or else from beside the notebook as Jupyter takes it.
    """
    value = (recorded or {}).get(name, paper.parameters[name].default)
    if paper.parameters[name].kind.type != "file" or not isinstance(value, str):
        return value
    beside, rooted = ((f / Path(value).expanduser()) for f in (paper.notebook.parent, paper.root))
    return (beside if beside.is_file() and not rooted.is_file() else rooted).resolve()


def refuse_unknown(paper: Paper, name: str) -> None:
    if name not in paper.parameters:
        raise InputError(
            f"{paper.name} has no parameter {name!r}. {suggestion(name, paper.parameters)} "
            f"`relbook params {paper.name}` explains them all."
        )


def complete(paper: Paper, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter in clean form: the given value, or else the default."""
    for name in given:
        refuse_unknown(paper, name)
    values = {}
    for name in paper.parameters:
        try:
            values[name] = clean(paper, name, given.get(name, default(paper, name)))
        except InputError as error:
            raise InputError(f"Parameter {name!r}: {str(error).rstrip('.')}.") from None
    return values


def gather(paper: Paper, given: Mapping[str, Any], file: Path | None) -> dict[str, Any]:
    """`complete` for the command line: -p values over those of a parameter file."""
    if paper.override:
        raise InputError(f"{paper.override} That would override your value: remove the line.")
    stored = {k: v for k, v in _yaml.read(file).items() if k not in given} if file else {}
    try:
        complete(paper, stored)
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None
    return complete(paper, {**stored, **given})


def check(paper: Paper, values: Mapping[str, Any], passed: set[str] | None = None) -> None:
    """Run the paper's checks across parameters and inside files, except those already `passed`."""
    for rule in paper.checks:
        arguments = [values[name] for name in rule.with_]
        key = repr((rule.call, arguments))
        if all(argument is None for argument in arguments) or key in (passed or ()):
            continue
        try:
            function = resolve_name(f"relbook.{rule.call}")
        except (AttributeError, ImportError, ValueError) as error:
            where = paper.data / "paper.yaml"
            raise InputError(f"{where}: relbook has no function {rule.call!r}: {error}.") from None
        try:
            function(*arguments)
        except InputError as error:
            names = ", ".join(
                repr(name) for name in dict.fromkeys(rule.with_) if values[name] is not None
            )
            raise InputError(f"Parameter{'s' * (',' in names)} {names}: {error}") from None
        if passed is not None:
            passed.add(key)


def plain(paper: Paper, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with paths as text. A default file keeps its path from the workbook's root."""
    return {
        name: (paper.parameters[name].default if value == default(paper, name) else str(value))
        if isinstance(value, Path)
        else value
        for name, value in values.items()
    }
