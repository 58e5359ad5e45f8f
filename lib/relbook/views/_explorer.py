"""Controls beside a figure and a few numbers that follow them."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from relbook._errors import InputError, LimitError
from relbook.views._show import table
from relbook.views.style import png

if TYPE_CHECKING:
    from ipywidgets import ValueWidget

#: What an explorer's function returns: a figure, and the numbers to print under it by name.
Answer = tuple[Figure, Mapping[str, object]]

_WIDGET = "application/vnd.jupyter.widget-view+json"
# A saved widget has nothing to show once its kernel is gone, but JupyterLab still prefers it to a
# picture in the same output. These rules show the widget while it lives, and the picture otherwise.
_SWITCH = """<style class="relbook-switch">
.jp-OutputArea-child:has(+ * .relbook-switch):not(:has(.relbook-readout)),
.jp-OutputArea-child:has(.relbook-readout) + :has(.relbook-switch) + * {display: none}</style>"""


class Explorer:
    """Controls beside a figure and a few numbers, which are redrawn whenever a control moves.

    A reader with no kernel, or one who reopens a saved notebook, sees the first figure.

    Parameters
    ----------
    controls : mapping of str to ipywidgets.Widget
        Sliders, menus and the like, each under the name of an argument of `answer`.
    answer : callable
        Takes the controls' values by name. Returns a figure, and a mapping of the numbers to print
        under it. If it raises InputError or LimitError, the message is shown instead.

    Attributes
    ----------
    controls : dict
        The controls. Setting a control's ``value`` moves it.
    numbers : mapping
        The numbers now shown.
    message : str
        The error now shown, if any.

    Notes
    -----
    It observes the controls and updates plain widgets, because ``ipywidgets.interact`` can stall
    papermill and hides exceptions from it.

    Examples
    --------
    >>> from ipywidgets import FloatSlider
    >>> from relbook import views
    >>> def answer(p):
    ...     figure, axes = views.figure()
    ...     axes.bar(["two in series"], [p * p])
    ...     return figure, {"Reliability": p * p}
    >>> explorer = views.Explorer({"p": FloatSlider(0.9, max=1)}, answer)
    >>> explorer.controls["p"].value = 0.5
    >>> explorer.numbers
    {'Reliability': 0.25}
    """

    def __init__(self, controls: Mapping[str, ValueWidget], answer: Callable[..., Answer]) -> None:
        import ipywidgets as widgets

        self.controls = dict(controls)
        self.numbers: Mapping[str, object] = {}
        self.message = ""
        self._answer = answer
        self._image = widgets.Image(format="png", layout={"max_width": "100%"})
        self._readout = widgets.HTML()
        self._readout.add_class("relbook-readout")
        for control in self.controls.values():
            control.style.description_width = "11em"
            control.layout.width = "27em"
            control.observe(self._update, "value")
        panel = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([panel, widgets.Box([self._image]), self._readout])
        self._update()
        # Keep the imported packages out of later collections, which would stall some answers.
        gc.unfreeze()
        gc.collect()
        gc.freeze()

    def _update(self, _change: object = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        try:
            drawn, self.numbers = self._answer(**values)
        except (InputError, LimitError) as error:
            self.message, self.numbers = str(error), {}
            self._image.layout.visibility = "hidden"
            self._readout.value = (
                f"<p role='alert' class='tex2jax_ignore mathjax_ignore'><b>Check the settings.</b> "
                f"{escape(self.message)}</p>"
            )
            return
        self.message = ""
        self._image.value = png(drawn)
        self._image.layout.visibility = "visible"
        self._readout.value = table(self.numbers)

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        still = {"image/png": bytes(self._image.value)} if self._image.value else {}
        return self._box._repr_mimebundle_() | still | {"text/plain": self.message or "<Explorer>"}

    def _ipython_display_(self) -> None:
        """In JupyterLab, the widget and its picture are separate outputs: see `_SWITCH`."""
        from IPython.display import display

        if "JPY_SESSION_NAME" not in os.environ:  # which a Jupyter server sets for its kernels
            raise NotImplementedError  # IPython then takes `_repr_mimebundle_`
        still = self._repr_mimebundle_()
        display({_WIDGET: still.pop(_WIDGET)}, {"text/html": _SWITCH}, still, raw=True)
