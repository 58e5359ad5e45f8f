"""Fault trees from files and text."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from relbook.faulttree import _galileo
from relbook.faulttree._tree import FaultTree


def read(path: str | PathLike[str], *, parameters: Mapping[str, float] | None = None) -> FaultTree:
    """Read a Galileo (.dft) or Open-PSA (.xml) file."""
    from relbook._text import read_text

    return parse(read_text(path), parameters=parameters, source=Path(path).name)


def parse(
    text: str, *, parameters: Mapping[str, float] | None = None, source: str = "text"
) -> FaultTree:
    """A tree from the text of a Galileo or Open-PSA file."""
    return FaultTree(*_galileo.parse(text, source, parameters or {}), source=source)
