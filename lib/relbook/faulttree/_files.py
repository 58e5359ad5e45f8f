"""Fault trees from files and text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from relbook._checks import choice
from relbook._errors import InputError
from relbook._text import read_text
from relbook._walks import uncollected
from relbook.faulttree._formats import _galileo, _openpsa, _storm
from relbook.faulttree._formats._xml import MAX_BYTES, Document
from relbook.faulttree._tree import FaultTree


def read(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    top: str | None = None,
    parameters: Mapping[str, float] | None = None,
    histogram: str | None = None,
) -> FaultTree:
    """Read a fault tree from Galileo (.dft), Open-PSA (.xml) or Storm's JSON.

    The content decides which format a file is in.

    Parameters
    ----------
    path : path, or list of paths
        The file. An Open-PSA model may be in several, and may include other local files.
    top : str, optional
        The gate or event to take as the top event, in place of the file's own. If an Open-PSA
        model has several and none is chosen, they are listed.
    parameters : mapping of str to float, optional
        Values for the file's named parameters, each in the unit that the file gives it.
    histogram : {"values", "weights"}, optional
        What the second item of a bin is in an Open-PSA histogram: its value, as in the format's
        text, or its weight, as in SCRAM. By default this is guessed, with a warning.

    Returns
    -------
    FaultTree

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from relbook import faulttree
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "pumps.dft")
    ...     _ = file.write_text("toplevel T; T and A B; A prob=0.1; B prob=0.5;")
    ...     faulttree.read(file).unreliability(1)
    0.05
    """
    paths: Any = path if isinstance(path, list | tuple) else [path]
    if not paths:
        raise InputError("Give at least one file.")
    files = [Document(read_text(p, MAX_BYTES), Path(p).name, p) for p in paths]
    return _tree(files, top, parameters, histogram)


def parse(
    text: str,
    *,
    top: str | None = None,
    parameters: Mapping[str, float] | None = None,
    source: str = "text",
    histogram: str | None = None,
) -> FaultTree:
    """Read a fault tree from the text of a file, in any of the formats of `read`.

    Parameters
    ----------
    text : str
        The whole model. It cannot include files.
    top, parameters, histogram
        As in `read`.
    source : str, default "text"
        What messages call the text.

    Returns
    -------
    FaultTree

    Examples
    --------
    >>> from relbook import faulttree
    >>> text = "param k; toplevel T; T or A B; A lambda=k; B lambda=3*k;"
    >>> round(faulttree.parse(text, parameters={"k": 0.001}).mttf(), 6)
    250.0
    """
    if not isinstance(text, str):
        raise InputError(f"Give the text of a fault tree, not {text!r}. For a file, use read.")
    return _tree([Document(text.removeprefix("\ufeff"), source, None)], top, parameters, histogram)


@uncollected()
def _tree(
    files: list[Document], top: str | None, given: Mapping[str, float] | None, histogram: str | None
) -> FaultTree:
    if not isinstance(top, str | None):
        raise InputError(f"`top` must be the name of a gate or an event, not {top!r}.")
    if not isinstance(given, Mapping | None):
        raise InputError(f"`parameters` must map names to numbers, not {given!r}.")
    if histogram is not None:
        choice(histogram, "`histogram`", ("values", "weights"))
    given = {} if given is None else given
    text, source, _ = files[0]
    formats = [_format(file) for file in files]
    if set(formats) == {".xml"}:
        return FaultTree(*_openpsa.parse(files, given, top, histogram), source=source)
    if files[1:]:
        other = next(file.source for file in files if _format(file) != ".xml")
        raise InputError(f"Only an Open-PSA model can be in several files, and {other} is not one.")
    if formats[0] == ".json":
        return FaultTree(*_storm.parse(text, source, given, top), source=source)
    own, elements = _galileo.parse(text, source, given)
    return FaultTree(own if top is None else top, elements, source=source)


def _format(file: Document) -> str:
    """By the content; or, if that is none of the three, by the name, so that the advice fits."""
    if start := re.match(r'\s*(?:(<)|[\[\s]*\{\s*["}])', file.text):
        return ".xml" if start[1] else ".json"
    return (
        ".dft" if re.search(r'(?i)(?<!")toplevel', file.text) else Path(file.source).suffix.lower()
    )
