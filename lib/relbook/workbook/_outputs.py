"""How a notebook's sentences, tables, figures and warnings look as outputs of its cells."""

import re
import warnings
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython import get_ipython

from relbook._errors import ModelWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DISPLAY = {
    "display.float_format": "{:.6g}".format,
    "display.max_rows": 200,
    "display.min_rows": 40,
    "display.max_columns": 60,
    "display.max_colwidth": None,
    "display.width": 200,
    "display.html.use_mathjax": False,  # a name such as $a_b$ stays text
}
_FIGURE = "matplotlib.figure.Figure"  # by name, so that a sweep need not import it


@dataclass(frozen=True, repr=False)
class Sentence:
    """Plain text as a cell's output. By its role, a report knows an answer or a notice."""

    text: str
    role: str = ""

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        classes = f"tex2jax_ignore mathjax_ignore {self.role}".strip()
        text = f"<b>{escape(self.text)}</b>" if self.role == "answer" else escape(self.text)
        return f"<p class='{classes}'>{text}</p>"


def set_up(hide_blanks: bool) -> None:
    """Set the running shell's formats. With `hide_blanks`, a missing value shows as nothing."""
    formats = get_ipython().display_formatter
    for option, setting in _DISPLAY.items():
        pd.set_option(option, setting)
    warnings.formatwarning = _without_path
    formats.mimebundle_formatter.for_type(_FIGURE, _figure)
    if hide_blanks:
        formats.formatters["text/html"].for_type(pd.DataFrame, _blank_as_blank)


def _figure(figure: "Figure") -> dict[str, Any]:
    """Show any figure with its fingerprint, also one of pyplot's or after ``%matplotlib``."""
    from relbook.views.style import bundle

    get_ipython().display_formatter.formatters["image/png"].pop(_FIGURE, None)
    return bundle(figure)


def _blank_as_blank(frame: pd.DataFrame) -> str:
    return re.sub("<td>(NaN|None|&lt;NA&gt;)</td>", "<td></td>", frame._repr_html_())


def _without_path(message: object, category: type[Warning], *_: object, **__: object) -> str:
    return f"{'Warning' if category is ModelWarning else category.__name__}: {message}\n"
