"""What a figure plots: its words and its data, with nothing that depends on fonts or layout.

Every PNG that relbook draws carries this fingerprint in a text chunk, so a picture cannot be
parted from it. ``relbook reproduce --check`` compares fingerprints, and never pixels.

A fingerprint is a list of parts: one for the labels of each panel, and one for each coordinate of
each line, bar, band, image or text. A part is ``(words, tolerance, numbers)``. Numbers are taken on
the axis's own scale, so on a logarithmic axis a change in the tail counts as much as it shows.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.quiver import Barbs, Quiver
from matplotlib.text import Text

Part = tuple[str, float, list[float]]

_TOLERANCE = 2e-4  # of the axis's length: about a tenth of a pixel
_DIAGRAM_TOLERANCE = 1e-2  # a panel without axes is laid out by the widths of its labels
_NAMED_TICKS = ("FixedLocator", "StrCategoryLocator")
_GAP = -math.pi  # stands for a value that is not drawn
_BLOCKS = 48  # a longer array is kept as its extremes and the sums of so many stretches


def parts(figure: Figure) -> Iterator[Part]:
    """The figure's fingerprint. Automatic ticks and limits are left out."""
    yield _words(*figure.texts, *figure.legends), 0, []
    panels: list[Any] = [each for outer in figure.axes for each in (outer, *outer.child_axes)]
    for axes in panels:
        if what := _undescribed(axes):
            yield f"the check cannot describe {what}", 0, []
        cells = [cell.get_text() for table in axes.tables for cell in table.get_children()]
        places = ("left", "center", "right") * hasattr(axes, "get_title")  # a second scale has none
        titles = [axes.get_title(place) for place in places]
        yield " ".join([*titles, _words(axes.get_legend(), *cells, *axes.artists)]), 0, []
        # Where a contour's labels stand, and how many there are, depends on the font.
        floating = [text for each in axes.collections for text in getattr(each, "labelTexts", ())]
        drawn = [*axes.lines, *axes.collections, *axes.patches, *axes.images, *axes.texts]
        drawn = [each for each in drawn if each.get_visible() and each not in floating]
        points = [np.ma.filled(_points(each), np.nan).reshape(-1, 2) for each in drawn]
        for index, (name, axis) in enumerate((("x", axes.xaxis), ("y", axes.yaxis))):
            scaled = axis.get_transform().transform
            limits = scaled(axes.viewLim.get_points()[:, index])
            tolerance = np.ptp(limits) * (_TOLERANCE if axes.axison else _DIAGRAM_TOLERANCE)
            is_named = type(axis.get_major_locator()).__name__ in _NAMED_TICKS
            ticks = _words(*axis.get_ticklabels()) if is_named else ""
            label = f"{axis.get_scale()} {name} axis {axis.get_label_text()} {ticks}"
            is_fitted = getattr(axes, f"get_autoscale{name}_on")()
            yield _part(label, [] if is_fitted else limits, tolerance)
            for each, xy in zip(drawn, points, strict=True):
                label = each.get_text() if isinstance(each, Text) else str(each.get_label())
                label = "the data" if label[:1] in "_" else label
                yield _part(f"{name} of {label}", scaled(xy[:, index]), tolerance, axes.axison)
        for each in (*axes.collections, *axes.images):
            if (values := each.get_array()) is not None:
                values = np.nan_to_num(np.ma.filled(values, 0).astype(float), posinf=0, neginf=0)
                yield _part("the colours", values, _TOLERANCE * abs(values).max(initial=0))


def _undescribed(axes: Any) -> str:
    """What a panel shows by other means than position and colour scale, if anything."""
    if axes.name == "3d":
        return "data in three dimensions"
    if not hasattr(axes, "get_title"):
        return "the values on a second scale"
    if any(isinstance(each, Quiver | Barbs) for each in axes.collections):
        return "a field of arrows"
    scatters = [each for each in axes.collections if isinstance(each, PathCollection)]
    sizes = {size for each in scatters for size in each.get_sizes()}
    return "the sizes of markers" if len(sizes) > 1 else ""


def _words(*artists: Any) -> str:
    return " | ".join(text.get_text() for each in artists if each for text in each.findobj(Text))


def _points(artist: Any) -> Any:
    """The (x, y) points that were given to an artist."""
    match artist:
        case ContourSet():  # its labels cut gaps into its lines
            return np.array([path.get_extents().get_points() for path in artist.get_paths()])
        case QuadMesh():
            return artist.get_coordinates()
        case Collection():
            return np.ma.vstack([artist.get_offsets(), *(p.vertices for p in artist.get_paths())])
        case FancyArrowPatch():  # its public path is in pixels
            return np.array(vars(artist)["_posA_posB"] or vars(artist)["_path_original"].vertices)
        case Patch():
            return artist.get_patch_transform().transform(artist.get_path().vertices)
        case Text():
            x, y = getattr(artist, "xy", artist.get_position())  # an annotation's is its target
            return np.array([artist.convert_xunits(x), artist.convert_yunits(y)], float)
    if hasattr(artist, "get_extent"):
        return np.reshape(artist.get_extent(), (2, 2)).T
    return artist.get_xydata()


def _part(words: str, values: Any, tolerance: float, is_data: bool = True) -> Part:
    """A sum moves by as much as any one point of it. In a diagram all move with the font."""
    tolerance = float(tolerance) if 0 < tolerance < math.inf else 1e-9
    values = np.where(np.isfinite(values), values, _GAP).ravel()
    if len(values) > _BLOCKS:
        starts = np.arange(_BLOCKS + 1) * len(values) // _BLOCKS
        stretches = np.add.reduceat(values, starts[:-1]) / (1 if is_data else np.diff(starts))
        values = np.append(stretches, [values.min(), values.max()])
    digits = 1 - math.floor(math.log10(tolerance))
    return words, round(tolerance, digits), [round(value, digits) for value in values.tolist()]
