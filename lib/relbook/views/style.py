"""The one visual style: Okabe and Ito's colours, which colour-blind readers can tell apart."""

from __future__ import annotations

import base64
import io
import json
import warnings
import zlib
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook.views import _fingerprint

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY, PALE = "#CC79A7", "#56B4E9", "#222222", "#666666", "#F0F3F6"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))
DPI = 100
Panels = Any  # one Axes or an array of them, as ``Figure.subplots`` gives
Option = Any  # whatever matplotlib takes for that keyword

# Tried for letters that matplotlib's own font lacks, where the machine has them.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC")


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 10,
        "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 10.5,
        "axes.titlelocation": "left",
        "grid.color": "#E4E4E4",
        "lines.linewidth": 1.8,
        "legend.fontsize": 9,
        "legend.edgecolor": "none",
        "legend.framealpha": 0.85,
        "image.cmap": "cividis",
    }


class _Figure(Figure):
    """A figure that shows itself as a PNG, with no pyplot state behind it."""

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, Any]:
        return bundle(self)


def bundle(drawn: Figure) -> dict[str, Any]:
    """A figure's display data for Jupyter."""
    return {"image/png": vars(drawn).pop("_kept", None) or png(drawn), "text/plain": "<Figure>"}


def figure(
    columns: int = 1, rows: int = 1, *, size: tuple[float, float] | None = None, **options: Option
) -> tuple[Figure, Panels]:
    """A figure and its axes in the workbook's style, with no pyplot state behind them.

    It also sets matplotlib's defaults to that style. The figure shows itself when it ends a cell.

    Parameters
    ----------
    columns, rows : int, optional
        The number of panels across and down.
    size : tuple of float, optional
        Width and height in inches. By default they suit the number of panels.
    **options
        Passed to ``Figure.subplots``, such as ``sharey=True``. With ``layout=None`` you set the
        margins yourself, and the figure is drawn in half the time.

    Returns
    -------
    figure : matplotlib.figure.Figure
    axes : matplotlib.axes.Axes or numpy.ndarray
        One panel, or an array of them.

    Examples
    --------
    >>> from relbook import views
    >>> figure, (left, right) = views.figure(2, sharey=True)
    >>> figure.get_size_inches().tolist()
    [9.0, 3.6]
    """
    mpl.rcParams.update(_settings())
    size = size or (6.4 if columns == 1 else 9.0, 3.6 if rows == 1 else 2.9 * rows)
    made = _Figure(figsize=size, dpi=DPI, layout=options.pop("layout", "constrained"))
    return made, made.subplots(rows, columns, **options)


def mark_published(axes: Axes, x: ArrayLike, y: ArrayLike, label: str | None = "published") -> None:
    """Mark a paper's printed values as open diamonds, the same way in every figure.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        The panel to draw on.
    x, y : array_like
        The published points, in the units of the axes.
    label : str or None, optional
        Their entry in the legend.

    Examples
    --------
    >>> from relbook import views
    >>> figure, axes = views.figure()
    >>> views.mark_published(axes, [100, 1000], [0.99, 0.60])
    >>> axes.get_legend_handles_labels()[1]
    ['published']
    """
    axes.plot(x, y, "D", color=INK, mfc="none", ms=7, mew=1.3, ls="none", label=label, zorder=5)


def literal(text: object) -> str:
    """A user's text for a label: dollar signs stay dollar signs, and a legend keeps `_name`."""
    escaped = str(text).replace("$", r"\$")
    return "\u200b" + escaped if escaped.startswith("_") else escaped


def shortened(name: str, most: int) -> str:
    """A name of at most so many letters. It keeps its end, where like parts often differ."""
    return name if len(name) <= most else f"{name[: most - 9]}…{name[-8:]}"


def png(drawn: Figure, keep: bool = False) -> bytes:
    """The figure as PNG bytes, the same on every run, with its fingerprint in a text chunk.

    `keep` spares the figure's next display the work of drawing it again.
    """
    buffer, plotted = io.BytesIO(), b""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        # A figure that cannot be described is still drawn, and is then compared byte for byte.
        with suppress(AttributeError, TypeError, ValueError):
            plotted = zlib.compress(json.dumps(list(_fingerprint.parts(drawn))).encode())
        drawn.savefig(
            buffer,
            format="png",
            dpi=drawn.dpi,
            facecolor="white",
            metadata={"Software": None, "relbook": base64.b64encode(plotted).decode()},
            bbox_inches=None if isinstance(drawn, _Figure) else "tight",
            pil_kwargs={"compress_level": 3},
        )
    if keep:
        vars(drawn)["_kept"] = buffer.getvalue()
    return buffer.getvalue()
