"""Fault trees, their curves, networks, importance measures and diagnoses."""

from collections.abc import Mapping
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook.faulttree import BayesianNetwork, Diagnosis, FaultTree, Importance
from relbook.views import graph as _graph
from relbook.views._show import show, table
from relbook.views._tree_diagram import diagram
from relbook.views.style import BLUE, figure, literal

__all__ = ["bars", "curves", "diagram"]

_NO_MATHS = "tex2jax_ignore mathjax_ignore"
_BARS, _ROWS, _LETTERS = 15, 25, 24


def curves(
    trees: Mapping[str, FaultTree], times: ArrayLike, *, unit: str = "h", log: bool = False
) -> Figure:
    """The unreliability of each tree over time.

    Parameters
    ----------
    trees : mapping of str to FaultTree
        The trees, by their labels.
    times : float or array_like
        Mission times, in the unit of the rates.
    unit : str, default "h"
        That unit, for the axis.
    log : bool, default False
        Make both axes logarithmic.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook import faulttree
    >>> from relbook.views.faulttree import curves
    >>> drawn = curves({"pump": faulttree.parse("toplevel A; A lambda=1;")}, [0, 1, 2])
    >>> drawn.axes[0].get_xlabel()
    'Time (h)'
    """
    drawn, axes = figure()
    for name, tree in trees.items():
        axes.plot(times, tree.unreliability(times), label=literal(name))
    axes.set(xlabel=f"Time ({unit})", ylabel="Unreliability (probability)")
    if log:
        axes.set(xscale="log", yscale="log")
    axes.legend()
    return drawn


def bars(axes: Axes, values: Mapping[str, float], label: str, most: int = _BARS) -> None:
    """Draw values as horizontal bars, from the top down.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : mapping of str to float
        In the order in which they are shown.
    label : str
        The label of the value axis.
    most : int, default 15
        How many are shown.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from relbook.views.faulttree import bars
    >>> axes = Figure().subplots()
    >>> bars(axes, {"pump": 0.7, "valve": 0.2}, "Probability")
    >>> len(axes.patches)
    2
    """
    shown = dict(islice(values.items(), most))
    names = [n if len(n) <= _LETTERS else n[: _LETTERS - 1] + "…" for n in shown]
    axes.barh(range(len(shown)), np.nan_to_num(list(shown.values())), color=BLUE, height=0.7)
    axes.set_yticks(range(len(shown)), [literal(name) for name in names], size=9)
    axes.set(xlabel=label, ylim=(len(shown) - 0.4, -0.6))
    axes.grid(visible=False, axis="y")


@show.register
def _network(network: BayesianNetwork) -> Figure | str:
    if len(network.parents) <= _graph.MAX_NODES:
        return _graph.network(network.parents, shaded=network.events)
    sizes = {"nodes": len(network.parents), "table entries": network.entries}
    return table(sizes, "A Bayesian network that is too large to draw")


@show.register
def _importance(importance: Importance) -> str:
    frame = importance.to_frame().rename(columns=lambda measure: measure.replace("_", " "))
    more = f": the {_ROWS} most critical of {len(frame):,} events" * (len(frame) > _ROWS)
    html = frame.head(_ROWS).to_html(float_format="{:.4g}".format, classes=_NO_MATHS, border=0)
    return html.replace("<thead>", f"<caption>Importance {importance._when}{more}</caption><thead>")


@show.register
def _diagnosis(diagnosis: Diagnosis) -> Figure:
    drawn, axes = figure(size=(6.4, 1.2 + 0.22 * min(len(diagnosis.posterior), _BARS)))
    bars(axes, diagnosis.posterior, "Probability of having failed, given what was seen")
    axes.set_title(f"Diagnosis at time {diagnosis.time:g}")
    return drawn
