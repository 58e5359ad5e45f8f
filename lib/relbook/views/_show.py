"""How the library's objects show themselves: each view module registers its types with `show`."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import singledispatch
from html import escape
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from matplotlib.figure import Figure

from relbook._errors import InputError
from relbook.views.style import png


def table(rows: Mapping[str, object], caption: str = "") -> str:
    """Names and values as a small HTML table. All text is escaped, and is no mathematics."""
    style = "style='text-align:left; padding:0.15em 1em 0.15em 0; line-height:1.4'"
    body = "".join(
        f"<tr><th {style}>{escape(name)}</th><td {style}>{escape(_brief(value))}</td></tr>"
        for name, value in rows.items()
    )
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    return f"<table class='tex2jax_ignore mathjax_ignore'>{title}{body}</table>"


def _brief(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 200 else text[:197] + "..."


@singledispatch
def show(thing: Any) -> Figure | str:
    """A figure or safe HTML for an object. By default, a table of a dataclass's public fields."""
    names = [field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")]
    rows = {name.replace("_", " "): getattr(thing, name) for name in names}
    return table(rows, type(thing).__name__)


def _shown(thing: object) -> Figure | str:
    for kind in type(thing).__mro__:
        package, _, path = kind.__module__.partition(".")
        if package == "relbook" and find_spec(view := f"relbook.views.{path.split('.')[0]}"):
            import_module(view)
    return show(thing)


def draw(thing: object) -> Figure:
    """The picture that an object shows in a notebook, as a figure to restyle or save.

    Parameters
    ----------
    thing : object
        A system, a fault tree, a fuzzy number, or a result that draws itself.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure. ``figure.savefig("name.pdf")`` saves it.

    Raises
    ------
    InputError
        If the object has no picture.

    Examples
    --------
    >>> from relbook import systems, views
    >>> len(views.draw(systems.bridge()).axes)
    1
    """
    if hasattr(thing, "_repr_mimebundle_") and isinstance(drawn := _shown(thing), Figure):
        return drawn
    raise InputError(f"There is no picture of this {type(thing).__name__}.")


def bundle(thing: object) -> dict[str, Any]:
    """The object's display data for Jupyter."""
    shown = _shown(thing)
    return {"text/html": shown} if isinstance(shown, str) else {"image/png": png(shown)}
