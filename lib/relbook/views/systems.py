"""A system as a reliability block diagram: it works while a path leads from left to right."""

import textwrap
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from numpy.typing import NDArray

from relbook.systems import System
from relbook.views._show import show, table
from relbook.views.graph import Point, blank
from relbook.views.style import BLUE, GREY, INK, ORANGE, PALE, literal

MAX_BLOCKS = 60

# Lengths are in inches at full size.
_WIRE, _GAP, _LETTER, _LINE = 0.22, 0.16, 0.088, 0.17
_LARGEST = (10.0, 8.0)
_SMALLEST_SCALE = 0.55


@dataclass
class _Drawing:
    """Entered at (0, 0) and left at (width, 0), with half its height on either side."""

    width: float
    height: float
    wires: list[list[Point]] = field(default_factory=list)
    # (kind, text, x and y of the centre, width, height)
    shapes: list[tuple[str, str, float, float, float, float]] = field(default_factory=list)

    def put(self, part: "_Drawing", x: float, y: float) -> None:
        self.wires += [[(a + x, b + y) for a, b in wire] for wire in part.wires]
        self.shapes += [(kind, text, a + x, b + y, w, h) for kind, text, a, b, w, h in part.shapes]

    def hang(self, part: "_Drawing", left: float, right: float, y: float) -> None:
        """Put a part midway on a wire from left to right."""
        x = (left + right - part.width) / 2
        self.put(part, x, y)
        self.wires += [[(left, y), (x, y)], [(x + part.width, y), (right, y)]]


def _block(name: str, kind: str) -> _Drawing:
    lines = textwrap.wrap(name, 16, max_lines=3, placeholder="…")
    wide = max(
        sum(1 + (unicodedata.east_asian_width(c) in "WF" or c in "MW") for c in line)
        for line in lines
    )
    width, height = max(0.55, 0.24 + _LETTER * wide), 0.22 + _LINE * len(lines)
    if kind in ("node", "terminal"):
        width, height = 0.18 + _LETTER * wide, height - 0.12
    return _Drawing(width, height, [], [(kind, "\n".join(lines), width / 2, 0.0, width, height)])


def _row(parts: list[_Drawing], wired: bool = True) -> _Drawing:
    row = _Drawing(0.0, max(part.height for part in parts))
    for i, part in enumerate(parts):
        if i:
            row.wires += [[(row.width, 0), (row.width + _WIRE, 0)]] * wired
            row.width += _WIRE
        row.put(part, row.width, 0)
        row.width += part.width
    return row


def _column(parts: list[_Drawing], vote: str = "") -> _Drawing:
    right = max(part.width for part in parts) + 2 * _WIRE
    voter = 0.25 + _LETTER * len(vote) if vote else 0.0
    height = sum(part.height + _GAP for part in parts) - _GAP
    column, y = _Drawing(right + 1.5 * voter, max(height, voter)), height / 2
    for part in parts:
        middle = y - part.height / 2
        column.hang(part, 0, right, middle)
        column.wires += [[(0, 0), (0, middle)], [(right, middle), (right + voter, 0)]]
        y -= part.height + _GAP
    if vote:
        column.shapes.append(("voter", vote, right + voter, 0.0, voter, voter))
    return column


def _bridge(parts: list[_Drawing], upright: bool) -> _Drawing:
    a, b, link, d, e = parts
    left, right = (max(top.width, low.width) + 2 * _WIRE for top, low in ((a, b), (d, e)))
    tallest = max(part.height for part in (a, b, d, e))
    y = (tallest + link.height) / 2 + _GAP
    start, end = left, left + link.width + (0 if upright else 2 * _WIRE)
    made = _Drawing(end + right, 2 * y + tallest)
    for first, second, level in ((a, d, y), (b, e, -y)):
        made.hang(first, 0, start, level)
        made.hang(second, end, made.width, level)
        made.wires.append([(start, level), (end, level)])
    made.wires += [[(x, y), (x, -y)] for x in (0.0, made.width)]
    if upright:
        made.put(link, start, 0)
        start = end = (start + end) / 2
    else:
        made.hang(link, start, end, 0)
    made.wires += [[(start, y), (start, 0)], [(end, 0), (end, -y)]]
    made.shapes += [("joint", "", x, level, 0.06, 0.06) for x, level in ((start, y), (end, -y))]
    return made


def _framed(inner: _Drawing, rule: str) -> _Drawing:
    """Parts that are not simply wired from left to right stand in a frame that gives the rule."""
    width, height = max(inner.width, 0.8 * _LETTER * len(rule)) + 2 * _GAP, inner.height + 0.5
    made = _Drawing(width, height, [], [("frame", rule, width / 2, 0.0, width, height)])
    made.put(inner, (width - inner.width) / 2, -0.1)
    return made


def _spread(edges: list[tuple[int, int]], count: int) -> NDArray[np.complex128]:
    """Places whose distances are like those in the graph, by stress majorisation."""
    far = np.where(np.eye(count), 0.0, count)
    far[tuple(np.transpose(edges))] = far[tuple(np.transpose(edges)[::-1])] = 1
    for via in range(count):
        far = np.minimum(far, far[:, [via]] + far[via])
    far = np.minimum(far, far[far < count].max() + 1)  # separate pieces stay near
    centre, weight = np.eye(count) - 1 / count, np.divide(1, far**2, out=0 * far, where=far > 0)
    axes = np.linalg.eigh(-centre @ far**2 @ centre)[1]
    at = count * (axes[:, -1] + 1j * axes[:, -2]) + 0.1 * np.exp(1j * np.arange(count))
    for i in 100 * list(range(count)):
        at[i] = np.average(at + far[i] * np.exp(1j * np.angle(at[i] - at)), weights=weight[i])
    return at


def _network(system: System, parts: list[_Drawing]) -> _Drawing:
    """Each part stands between its two nodes, with the first terminal on the left."""
    nodes = list(dict.fromkeys([*system.terminals, *(n for link in system.links for n in link)]))
    edges = [(len(nodes) + i, nodes.index(n)) for i, link in enumerate(system.links) for n in link]
    parts = [_block(n, "terminal" if n in system.terminals else "node") for n in nodes] + parts
    at = _spread(edges, len(parts))
    at *= np.exp(-1j * np.angle(at[1] - at[0]))
    sizes = np.array([complex(part.width + _GAP, part.height + _GAP) / 2 for part in parts])
    i, j = np.triu_indices(len(parts), 1)
    room, apart = sizes[i] + sizes[j], at[i] - at[j] + 1e-9 + 1e-9j
    at *= np.minimum(room.real / abs(apart.real), room.imag / abs(apart.imag)).max()
    at -= complex((at - sizes).real.min(), ((at - sizes).imag.min() + (at + sizes).imag.max()) / 2)
    made = _Drawing((at + sizes).real.max(), 2 * (at + sizes).imag.max())
    for part, place in zip(parts, at, strict=True):
        made.put(part, place.real - part.width / 2, place.imag)
    for pair in zip(edges[::2], edges[1::2], strict=True):
        left, right = sorted(pair, key=lambda edge: at[edge[1]].real)
        for side, (link, node) in ((-1, left), (1, right)):
            end = at[link] + side * parts[link].width / 2 * (len(parts[link].shapes) > 1)
            made.wires.append([(end.real, end.imag), (at[node].real, at[node].imag)])
    return _framed(made, "works while the dark nodes are connected")


def _layout(system: System, counts: Counter[str]) -> _Drawing:
    if system.kind == "component":
        return _block(system.name, "shared" if counts[system.name] > 1 else "block")
    parts = [_layout(part, counts) for part in system.parts]
    if system.kind == "series":
        return _row(parts)
    if system.kind == "bridge":
        return _bridge(parts, upright=system.parts[2].kind == "component")
    if system.kind == "network":
        return _network(system, parts)
    if system.kind == "consecutive":
        rule = "works while {} neighbours work" if system.good else "fails once {} neighbours fail"
        ring = "a ring: " if system.circular else ""
        return _framed(_row(parts, wired=False), ring + rule.format(system.k))
    return _column(parts, f"{system.k}/{len(parts)}" if system.kind == "k_out_of_n" else "")


def _blocks(system: System) -> Counter[str] | None:
    """How often each component is drawn, or None if the drawing would be too large."""
    counts, stack = Counter[str](), [system]
    for _ in range(2 * MAX_BLOCKS):
        node = stack.pop()
        stack += node.parts
        counts.update([node.name] if node.name else [])
        if not stack:
            return counts if counts.total() <= MAX_BLOCKS else None
    return None


@show.register
def _show(system: System) -> Figure | str:
    if counts := _blocks(system):
        inner = _layout(system, counts)
        whole = _Drawing(inner.width + 3 * _WIRE, inner.height)
        whole.hang(inner, 0, whole.width, 0)
        whole.shapes += [("joint", "", x, 0.0, 0.09, 0.09) for x in (0.0, whole.width)]
        scale = min(1.0, _LARGEST[0] / whole.width, _LARGEST[1] / whole.height)
        if scale >= _SMALLEST_SCALE:
            return _paint(whole, scale, note=max(counts.values()) > 1)
    facts = {"components": len(system.components), "structure": repr(system)[8:-1]}
    return table(facts, "A system too large to draw")


def _paint(whole: _Drawing, scale: float, note: bool) -> Figure:
    width, below = max(whole.width, 3.4 * note) + 0.4, 0.15 + 0.3 * note
    drawn, axes = blank((scale * width, scale * (whole.height + 0.15 + below)), None)
    axes.set_xlim((whole.width - width) / 2, (whole.width + width) / 2)
    axes.set_ylim(-whole.height / 2 - below, whole.height / 2 + 0.15)
    axes.add_collection(LineCollection(whole.wires, colors=INK, lw=1.2, capstyle="projecting"))
    styles: dict[str, dict[str, object]] = {
        "block": {"fc": PALE, "ec": BLUE},
        "shared": {"fc": "#FDF0D5", "ec": ORANGE, "lw": 2.2},
        "voter": {"fc": "white", "ec": INK},
        "node": {"fc": "white", "ec": GREY},
        "terminal": {"fc": INK, "ec": INK},
        "joint": {"fc": INK, "ec": INK},
        "frame": {"fc": "none", "ec": GREY, "ls": "--"},
    }
    for kind, text, x, y, w, h in whole.shapes:
        radius = 0.05 if kind in ("block", "shared", "frame") else min(w, h) / 2
        corners = f"round,pad=0,rounding_size={radius}"
        patch = FancyBboxPatch((x - w / 2, y - h / 2), w, h, corners, lw=1.3, zorder=3)
        axes.add_patch(patch).set(**styles[kind])
        y, points = (y + h / 2 - 0.15, 8.5) if kind == "frame" else (y, 10)
        font = {"size": points * scale, "color": "white" if kind == "terminal" else INK}
        axes.text(x, y, literal(text), font, ha="center", va="center", zorder=4)
    if note:
        words = "Orange blocks with one name are one component."
        axes.text(whole.width / 2, -whole.height / 2 - 0.3, words, ha="center", size=9 * scale)
    return drawn
