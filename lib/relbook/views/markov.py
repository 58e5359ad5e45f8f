"""A Markov chain's states and transitions, drawn."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relbook._errors import InputError
from relbook.markov import generator
from relbook.views import graph as _graph
from relbook.views.style import BLUE, INK, RED

__all__ = ["states"]

_MAX_STATES = 40


def states(
    matrix: Any,
    labels: Sequence[str] | None = None,
    *,
    failed: Collection[int] = (),
    rates: Mapping[tuple[int, int], str] | None = None,
    positions: Sequence[tuple[float, float]] | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw a generator or a transition matrix: an arrow for each entry off the diagonal.

    `labels` name the states, as plain text. `failed` lists the indices of states to mark as
    failed. `rates` replaces the number on the arrow (i, j) by a label, which may be mathematics.
    Without `positions`, states stand in columns, with state 0 on the left.
    """
    chain = generator(matrix)
    if chain.ndim != 2:
        raise InputError("Draw one chain at a time, not a stack.")
    size = chain.shape[0]
    _graph.check_size(size, _MAX_STATES)
    chain = chain if isinstance(chain, np.ndarray) else chain.toarray()
    names = [str(i) for i in range(size)] if labels is None else list(labels)
    places = np.array(_places(chain > 0) if positions is None else positions, dtype=float)
    if len(names) != size or places.shape != (size, 2) or not np.isfinite(places).all():
        raise InputError(f"Give a label and an (x, y) position for each of the {size} states.")

    low, high = places.min(axis=0) - (0.4, 0.5), places.max(axis=0) + np.array((0.4, 0.5))
    inches = (min(12.0, 2.1 * (high - low)[0]), min(9.0, 0.4 + 1.1 * (high - low)[1]))
    drawn, axes = _graph.blank(inches, axes)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    boxes = [
        _graph.node(
            axes,
            (x, y),
            _graph.wrapped(names[i], 14),
            *(("#FBE3D4", RED) if i in failed else (_graph.SHADE, BLUE)),
        )
        for i, (x, y) in enumerate(places)
    ]
    stretch = drawn.get_size_inches() * axes.get_position().size / (high - low)
    on_paper = places * stretch
    for i, j in np.argwhere(chain > 0).tolist():
        start, way = on_paper[i], on_paper[j] - on_paper[i]
        bend = -0.3 if _blocked(on_paper, i, j) else -0.13 if chain[j, i] > 0 else 0.0
        _graph.arrow(axes, boxes[i], boxes[j], bend)
        along = 0.5 if bend or size < 6 else 0.38  # off centre, where arrows do not cross
        middle = start + along * way + bend / 2 * np.array([way[1], -way[0]])
        axes.text(
            middle[0] / stretch[0],
            middle[1] / stretch[1],
            (rates or {}).get((i, j), f"{chain[i, j]:.3g}"),
            ha="center",
            va="center",
            size=9,
            color=INK,
            zorder=5,
            bbox={"fc": "white", "ec": "none", "pad": 1.5},
        )
    return drawn


def _blocked(places: np.ndarray, i: int, j: int) -> bool:
    """Whether a straight arrow would run through another state."""
    way, others = places[j] - places[i], np.delete(places, [i, j], axis=0) - places[i]
    along = others @ way / max(way @ way, 1e-12)
    aside = np.linalg.norm(others - along[:, None] * way, axis=1)
    return bool(((along > 0) & (along < 1) & (aside < 0.25)).any())


def _places(linked: np.ndarray) -> list[tuple[float, float]]:
    """Columns by the longest path over the arrows that lead to higher-numbered states."""
    depth: list[int] = []
    columns = defaultdict(list)
    for j in range(len(linked)):
        depth.append(1 + max((depth[i] for i in range(j) if linked[i, j]), default=0 if j else -1))
        columns[depth[j]].append(j)
    return [(d, (len(columns[d]) - 1) / 2 - columns[d].index(j)) for j, d in enumerate(depth)]
