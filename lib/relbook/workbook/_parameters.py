"""A paper's parameters, checked and completed before any kernel starts."""

import filecmp
import re
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from relbook._errors import InputError, ModelWarning, suggestion
from relbook._text import read_text
from relbook.workbook import _yaml
from relbook.workbook._papers import Paper

_DEFAULTS = "# Left at their defaults:"
_SHORTEST = 9  # the fewest parameters that any of the five papers has had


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


def gather(
    paper: Paper, given: Mapping[str, Any], file: Path | None
) -> tuple[dict[str, Any], list[str]]:
    """`complete` for -p values over those of a parameter file, and the names that the user set."""
    if paper.override:
        raise InputError(f"{paper.override} That would override your value: remove the line.")
    if not file:
        return complete(paper, given), list(given)
    listed = _yaml.read(file)
    stored = {k: _beside(paper, k, v, file) for k, v in listed.items() if k not in given}
    try:
        complete(paper, stored)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return complete(paper, {**stored, **given}), [*given, *_set_in(paper, file, listed)]


def _beside(paper: Paper, name: str, value: Any, file: Path) -> Any:
    """A file named in a parameter file may lie beside it. One where the user stands goes first."""
    is_file = name in paper.parameters and paper.parameters[name].kind.type == "file"
    with suppress(OSError, TypeError, ValueError):  # `clean` says what is wrong with the name
        if is_file and (beside := file.parent / value).is_file():
            if not Path(value).is_file():
                return beside
            if not filecmp.cmp(beside, value, shallow=False):
                doubt = f"{file} names {value}. {Path(value).resolve()} is read, and not {beside}."
                warnings.warn(doubt, ModelWarning, stacklevel=2)
    return value


def _set_in(paper: Paper, file: Path, listed: Collection[str]) -> list[str]:
    """The names that a parameter file sets. One that a run wrote lists the defaults too.

    Its first line says which those are. Without that line, a run's file is known by its length.
    """
    if noted := re.search(rf"(?m)^{_DEFAULTS}(.*)", read_text(file)):
        return [name for name in listed if name not in re.findall(r"\w+", noted[1])]
    is_a_runs = "seed" in listed and len(listed) >= max(_SHORTEST, 0.75 * len(paper.parameters))
    return [] if is_a_runs else list(listed)


def dump(paper: Paper, values: Mapping[str, Any], yours: Collection[str] | None) -> str:
    """A parameter file with every value, from which `gather` takes the same run again."""
    defaults = ", ".join(name for name in values if name not in (yours or ()))
    return f"{_DEFAULTS} {defaults}\n" * (yours is not None) + _yaml.dump(plain(paper, values))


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
