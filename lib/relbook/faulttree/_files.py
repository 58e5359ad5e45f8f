"""Fault trees from files and text."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from relbook._errors import InputError
from relbook._text import read_text
from relbook._walks import uncollected
from relbook.faulttree._formats import _galileo
from relbook.faulttree._tree import FaultTree

MAX_BYTES = 20_000_000


def read(
    path: str | PathLike[str],
    *,
    top: str | None = None,
    parameters: Mapping[str, float] | None = None,
) -> FaultTree:
    """Read a Galileo (.dft) or Open-PSA (.xml) file. The content decides which it is.

    `top` names another top event than the file's own. `parameters` gives values to the file's
    named parameters.
    """
    text = read_text(path, MAX_BYTES)
    return parse(text, top=top, parameters=parameters, source=Path(path).name)


@uncollected()
def parse(
    text: str,
    *,
    top: str | None = None,
    parameters: Mapping[str, float] | None = None,
    source: str = "text",
) -> FaultTree:
    """As `read`, from the text of a file. Messages call it `source`."""
    if not isinstance(text, str):
        raise InputError(f"Give the text of a fault tree, not {text!r}. For a file, use read.")
    if not isinstance(top, str | None):
        raise InputError(f"`top` must be the name of a gate or an event, not {top!r}.")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"`parameters` must map names to numbers, not {parameters!r}.")
    text = text.removeprefix("\ufeff")
    if text.lstrip().startswith("<"):
        from relbook.faulttree._formats import _openpsa

        return FaultTree(*_openpsa.parse(text, source, parameters, top), source=source)
    own, elements = _galileo.parse(text, source, parameters or {})
    return FaultTree(own if top is None else top, elements, source=source)
