"""Small directed graphs in plain matplotlib: networks in layers, or nodes at given places."""

import textwrap
import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from relbook._errors import InputError, LimitError
from relbook.views.style import BLUE, GREY, INK, figure, literal

MAX_NODES = 150
SHADE = "#D6E9F5"
Point = tuple[float, float]


def check_size(count: int, limit: int = MAX_NODES) -> None:
    if count > limit:
        raise LimitError(
            f"A drawing is limited to {limit} nodes, not {count:,}.", advice="Draw a part."
        )


def blank(size: tuple[float, float], axes: Axes | None) -> tuple[Figure, Axes]:
    if axes is None:
        drawn, axes = figure(size=size, layout=None)
        drawn.subplots_adjust(0, 0, 1, 1)
    axes.set_axis_off()
    root: Any = axes.get_figure()
    return root, axes


def node(axes: Axes, at: Point, label: str, fill: str, edge: str, size: float = 9) -> Text:
    box = {"boxstyle": "round,pad=0.45,rounding_size=0.8", "fc": fill, "ec": edge, "lw": 1.2}
    return axes.text(*at, label, ha="center", va="center", size=size, color=INK, bbox=box, zorder=3)


def arrow(axes: Axes, start: Text, end: Text, bend: float = 0.0, **style: Any) -> None:
    """An arrow from box to box. It bends to the right of its direction if `bend` is positive."""
    axes.annotate(
        "",
        end.get_position(),
        start.get_position(),
        zorder=4,  # after the boxes, whose sizes are known only once they are drawn
        annotation_clip=False,
        arrowprops={
            "arrowstyle": "-|>",
            "color": GREY,
            "lw": 1.1,
            "patchA": start.get_bbox_patch(),
            "patchB": end.get_bbox_patch(),
            "connectionstyle": f"arc3,rad={bend}",
            **style,
        },
    )


def wrapped(name: object, width: int = 16) -> str:
    lines = textwrap.wrap(str(name), width, max_lines=3, placeholder=" …") or [""]
    return literal("\n".join(lines))


def _inches(text: str) -> float:
    """The width of a label at 9 points."""
    font = FontProperties(family=["DejaVu Sans"], size=9)
    with warnings.catch_warnings(action="ignore"):  # a letter that the font lacks
        lines = text.replace(r"\$", "$").split("\n")
        widths = [text_to_path.get_text_width_height_descent(s, font, False)[0] for s in lines]
    return max(widths) / 72


def network(
    parents: Mapping[str, Sequence[str]],
    *,
    shaded: Collection[str] = (),
    labels: Mapping[str, str] | None = None,
    wrap: int = 16,
    axes: Axes | None = None,
) -> Figure:
    """A directed acyclic graph, causes on the left. `parents` maps each node to its parents."""
    names = list(dict.fromkeys([*parents, *(p for each in parents.values() for p in each)]))
    if not names:
        raise InputError("There is no node to draw.")
    check_size(len(names))
    texts = {name: wrapped((labels or {}).get(name, name), wrap) for name in names}
    column = _columns(names, parents)
    # An arrow across several columns gets a place of its own in each, and so misses the boxes.
    routes: list[list[Hashable]] = []
    for name in names:
        for parent in dict.fromkeys(parents.get(name, ())):
            stops = [(parent, name, c) for c in range(column[parent] + 1, column[name])]
            column.update({stop: stop[2] for stop in stops})
            routes.append([parent, *stops, name])
    height: dict[Hashable, float] = dict.fromkeys(column, 0.13)
    height.update({name: 0.23 + 0.15 * (text.count("\n") + 1) for name, text in texts.items()})
    y = _rows(column, [edge for route in routes for edge in pairwise(route)], height)

    half = {name: 0.075 + _inches(text) / 2 for name, text in texts.items()}
    widths = np.zeros(max(column.values()) + 1)
    for name in names:
        widths[column[name]] = max(widths[column[name]], half[name])
    x = np.cumsum(2 * widths + 0.5) - widths - 0.35
    low, high = min(y.values()) - 0.4, max(y.values()) + 0.4
    width = x[-1] + widths[-1] + 0.15
    scale = min(1.0, 14 / width)
    drawn, axes = blank((width * scale, (high - low) * scale), axes)
    scale = min(1.0, *(drawn.get_size_inches() * axes.get_position().size / (width, high - low)))
    axes.set(xlim=(0, width), ylim=(high, low))
    for name in names:
        colours = (SHADE, BLUE) if name in shaded else ("white", INK)
        node(axes, (x[column[name]], y[name]), texts[name], *colours, size=9 * scale)
    for first, *between, last in routes:
        points = [(x[column[first]], y[first])]
        for before, stop in pairwise([first, *between, last]):
            left = x[column[before]] + widths[column[before]]
            right = x[column[stop]] - widths[column[stop]]
            points += [(left, y[before]), (right, y[stop])]
        # Arrows end spread along the box's side, so that their heads stay apart.
        spread = np.clip((points[-2][1] - y[last]) / 8, -0.09, 0.09)
        points[-1] = (x[column[last]] - half[str(last)], y[last] + spread)
        style: dict[str, Any] = {"color": GREY, "lw": 1.0, "mutation_scale": 10 * scale}
        axes.add_patch(FancyArrowPatch(path=Path(points), arrowstyle="-|>", **style))
    return drawn


def _columns(names: list[str], parents: Mapping[str, Sequence[str]]) -> dict[Hashable, int]:
    """Each node as far right as its children allow, which keeps arrows short."""
    try:
        order = list(TopologicalSorter({n: parents.get(n, ()) for n in names}).static_order())
    except CycleError as error:
        raise InputError(f"A network has no cycles, but this has: {error.args[1]}.") from None
    earliest: dict[str, int] = {}
    for name in order:
        earliest[name] = 1 + max((earliest[p] for p in parents.get(name, ())), default=-1)
    latest: dict[str, int] = {}
    for name in reversed(order):
        latest.setdefault(name, earliest[name])
        for parent in parents.get(name, ()):
            latest[parent] = min(latest.get(parent, latest[name]), latest[name] - 1)
    return {name: latest[name] for name in names}


def _rows(
    column: Mapping[Hashable, int],
    edges: Iterable[tuple[Hashable, Hashable]],
    height: Mapping[Hashable, float],
) -> dict[Hashable, float]:
    """Sweep to and fro, moving each node towards the mean of its neighbours without overlap."""
    from scipy.optimize import isotonic_regression

    before, after, layers = defaultdict(list), defaultdict(list), defaultdict(list)
    for start, end in edges:
        before[end].append(start)
        after[start].append(end)
    for name, index in column.items():
        layers[index].append(name)
    y: dict[Hashable, float] = {}
    for sweep in range(6):
        neighbours = before if sweep % 2 else after
        for index in sorted(layers, reverse=not sweep % 2):
            wanted = {
                name: float(np.mean([y[n] for n in neighbours[name]] or [y.get(name, 0.0)]))
                for name in layers[index]
            }
            layer = layers[index] = sorted(wanted, key=lambda name: round(wanted[name], 6))
            sizes = np.array([height[name] for name in layer])
            packed = np.cumsum(sizes) - sizes / 2
            shifts = isotonic_regression([wanted[name] for name in layer] - packed).x
            y.update(zip(layer, packed + shifts, strict=True))
    return y
