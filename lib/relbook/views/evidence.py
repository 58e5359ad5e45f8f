"""Pictures of bands of belief and plausibility, and of evidential networks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relbook import _released
from relbook._errors import InputError
from relbook.evidence import Band, Component, Mass, Network
from relbook.views import graph, style
from relbook.views._show import show, table
from relbook.views.style import BLUE, COLOURS, INK, ORANGE, figure, literal, mark_published

__all__ = ["bands", "components", "masses", "narrowing", "network"]

_MOST_DRAWN = 10
_LETTERS = 20  # of a name in a label
_FIELDS = {
    "rate": "rate (1/h)",
    "mttf": "MTTF (h)",
    "scale": "Weibull scale (h)",
    "shape": "Weibull shape",
    "stressed_rate": "stressed rate (1/h)",
    "record": "failures seen",
}


def _described(component: Component) -> dict[str, str]:
    described, digits = {}, 3 if component.record else 6
    for field, value in vars(component).items():
        heading = _FIELDS.get(field, field.replace("_", " "))
        if isinstance(value, tuple):
            described[heading] = " to ".join(f"{end:.{digits}g}" for end in dict.fromkeys(value))
        elif field != "name" and value and value != 1:
            described[heading] = value if isinstance(value, str) else f"{value:.10g}"
    return described


def components(parts: Iterable[Component]) -> pd.DataFrame:
    """What is known of each component, as a table to read.

    Parameters
    ----------
    parts : iterable of Component
        The components.

    Returns
    -------
    pandas.DataFrame
        A row of text for each.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.views import evidence as draw
    >>> draw.components([Component("a", mttf=(9000, 14000))]).loc["a"].to_dict()
    {'MTTF (h)': '9000 to 14000'}
    """
    rows = {part.name: _described(part) for part in parts}
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="component")).fillna("")
    return frame[sorted(frame.columns, key=lambda heading: heading.startswith("stress"))]


def _axes(axes: Axes | None, size: tuple[float, float] | None = None) -> tuple[Any, Axes]:
    return figure(size=size) if axes is None else (axes.get_figure(), axes)


def _edges(band: Band) -> np.ndarray:
    """The times, Bel, Pl, 1 − Pl and 1 − Bel, as rows in order of time."""
    if not isinstance(band, Band) or np.ndim(band.times) != 1 or np.size(band.times) < 2:
        raise InputError("To draw a band, compute it for a list of two or more times.")
    return np.array(astuple(band))[:, np.argsort(band.times)]


def _coincide(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-7, atol=1e-25)


def bands(
    labelled: Mapping[str, Band],
    *,
    published: Iterable[tuple[float, float]] = (),
    title: str = "",
    colours: Sequence[str] = COLOURS,
    axes: Axes | None = None,
) -> Figure:
    """Bands over time: each has its own colour, with Bel as a solid line and Pl as a dashed one.

    Only the first band is filled, so that overlapping fills do not mix. Bands that coincide are
    drawn once, under all their labels. If the reliability stays above 0.999, the unreliability is
    drawn in its place, since the axis would not show its digits.

    Parameters
    ----------
    labelled : mapping of str to Band
        Each band, computed for two or more times, under its label.
    published : iterable of (time, value), optional
        Points to mark.
    title : str, optional
        The title of the axes.
    colours : sequence of str, optional
        The bands' colours, in their order.
    axes : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Figure
        It shows itself as the last value of a cell.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.views import evidence as draw
    >>> model = Network([Component("a", rate=(1e-4, 2e-4))])
    >>> draw.bands({"a": model.band([0, 500, 1000])}).axes[0].get_ylabel()
    'Reliability'
    """
    distinct: dict[str, np.ndarray] = {}
    for label, band in labelled.items():
        edges = _edges(band)
        if twin := next((k for k, other in distinct.items() if _coincide(edges, other)), None):
            distinct = {f"{k} = {label}" if k == twin else k: e for k, e in distinct.items()}
        else:
            distinct[str(label)] = edges
    points = list(published)
    rare = 0 < max((edges[4].max() for edges in distinct.values()), default=0) < 1e-3 and not points
    drawn, axes = _axes(axes)
    widest = 3.6 if len(distinct) > 1 else 1.8
    for i, (label, edges) in enumerate(distinct.items()):
        times, belief, plausibility = edges[[0, 4, 3] if rare else [0, 1, 2]]
        # The first lines are the widest, so that they still show where another covers them.
        pen: dict[str, Any] = {"color": colours[i % len(colours)], "lw": 1.5 if i else widest}
        axes.plot(times, belief, ls="-", label=literal(label), **pen)
        axes.plot(times, plausibility, ls="--", **pen)
        axes.fill_between(times, belief, plausibility, fc=colours[0], alpha=0.12 * (i == 0), lw=0)
    if points:
        mark_published(axes, *np.transpose(points))
    axes.set(xlabel="Time (h)", ylabel="Unreliability" if rare else "Reliability")
    axes.set_title(literal(title), y=1)
    ends = {"-": "1 − Bel", "--": "1 − Pl"} if rare else {"-": "Bel", "--": "Pl"}
    key = [Line2D([], [], color=INK, lw=1, ls=dashes, label=end) for dashes, end in ends.items()]
    axes.legend(handles=[*axes.get_legend_handles_labels()[0], *key[::-1]], loc="best")
    return drawn


def masses(band: Band, *, title: str = "", axes: Axes | None = None) -> Figure:
    """The three masses over time, stacked, so that the two borders are Bel and Pl.

    Parameters
    ----------
    band : Band
        Computed for two or more times.
    title : str, optional
        The title of the axes.
    axes : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Figure
        It shows itself as the last value of a cell.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.views import evidence as draw
    >>> model = Network([Component("a", rate=(1e-4, 2e-4))])
    >>> draw.masses(model.band([0, 500, 1000])).axes[0].get_ylabel()
    'Mass, stacked'
    """
    times, belief, plausibility, down, _ = _edges(band)
    drawn, axes = _axes(axes)
    labels, colours = ["{Up}", "{Up, Down}", "{Down}"], [graph.SHADE, "#F6D58F", "#E8E8E8"]
    axes.stackplot(times, [belief, plausibility - belief, down], labels=labels, colors=colours)
    axes.plot(times, belief, color=BLUE, ls="-", label="Bel")
    axes.plot(times, plausibility, color=BLUE, ls="--", label="Pl")
    axes.set(xlabel="Time (h)", ylabel="Mass, stacked", ylim=(0, 1), title=literal(title))
    axes.margins(x=0)
    axes.legend(loc="upper right", ncols=2)
    return drawn


def narrowing(gains: Mapping[str, float], *, axes: Axes | None = None) -> Figure:
    """Bars for the ten components that widen the band most.

    Parameters
    ----------
    gains : mapping of str to float
        As `Network.narrowing` gives them.
    axes : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Figure
        It shows itself as the last value of a cell.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.views import evidence as draw
    >>> model = Network([Component("a", rate=(1e-4, 2e-4))])
    >>> len(draw.narrowing(model.narrowing(1000)).axes[0].patches)
    1
    """
    names = list(gains)[:_MOST_DRAWN]
    drawn, axes = _axes(axes, (6.4, 1.2 + 0.3 * len(names)))
    values = [max(gains[name], 0.0) for name in names]
    bars = axes.barh(range(len(names)), values, color=ORANGE, height=0.6)
    axes.bar_label(bars, [f"{value:.2g}" for value in values], padding=3, size=9)
    axes.set_yticks(range(len(names)), [literal(style.shortened(name, _LETTERS)) for name in names])
    axes.set(xlabel="Fall in Pl − Bel if known exactly", xlim=(0, 1.3 * max(values) or 1))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.grid(False, axis="y")
    return drawn


def network(model: Network, *, axes: Axes | None = None) -> Figure:
    """Two steps of a network, the system's node, and its Bel and Pl nodes.

    Components that interact are shaded. In a large network, the rest are counted in one node.

    Parameters
    ----------
    model : Network
        The network.
    axes : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Figure
        It shows itself as the last value of a cell.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.views import evidence as draw
    >>> model = Network([Component("a", rate=(1e-4, 2e-4))])
    >>> [text.get_text() for text in draw.network(model).axes[0].texts]
    ['a, k', 'a, k + 1', 'System', 'Bel', 'Pl']
    """
    linked = [name for group in model._groups for name in group.names]
    names = list(dict.fromkeys([*linked, *model.system.components]))
    shown = names if len(names) <= _MOST_DRAWN else names[: max(_MOST_DRAWN - 1, len(linked))]
    parents: dict[str, list[str]] = {}
    labels: dict[str, str] = {}
    for name in shown:
        source = name in linked and model.components[name].stressed_by
        parents[f"then {name}"] = []
        parents[f"next {name}"] = [f"then {each}" for each in (name, source) if each]
        short = style.shortened(name, _LETTERS)
        labels |= {f"then {name}": f"{short}, k", f"next {name}": f"{short}, k + 1"}
    inputs = [f"next {name}" for name in shown if name in model.system.components]
    if len(shown) < len(names):
        inputs.append(f"{len(names) - len(shown):,} more")
    parents |= {"System": inputs, "Bel": ["System"], "Pl": ["System"]}
    shaded = [f"{slice_} {name}" for name in linked for slice_ in ("then", "next")]
    return graph.network(parents, shaded=shaded, labels=labels, wrap=32, axes=axes)


@show.register
def _show_mass(mass: Mass) -> str:
    return table({mass._label(focal): value for focal, value in mass.masses.items()}, "Masses")


@show.register
def _show_component(component: Component) -> str:
    return table(_described(component), component.name)


@show.register
def _show_band(band: Band) -> Figure | str:
    if np.ndim(band.times) == 1 and np.size(band.times) > 1:
        return bands({"band": band})
    names = ("times", "belief", "plausibility", "ignorance")
    return table({name.removesuffix("s"): getattr(band, name) for name in names}, "Band")


show.register(Network, network)

__getattr__ = _released.forward(__name__)
