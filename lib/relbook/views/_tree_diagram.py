"""A fault tree in the standard symbols. What does not fit continues behind a transfer triangle."""

import textwrap
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from relbook.faulttree import Event, FaultTree, Gate
from relbook.views._show import show
from relbook.views.graph import SHADE, blank
from relbook.views.style import GREY, INK, PALE, literal

# Lengths are in inches.
_PAGE_WIDTH, _PAGE_HEIGHT, _GAP = 9.1, 32.0, 0.15
_COLUMN, _LIST_COLUMN, _LEVEL, _LIST_ROW, _LEAF = 1.05, 1.75, 1.3, 0.36, 1.0
_MAX_DEPTH, _MAX_BESIDE, _MAX_LISTED = 6, 7, 12
_DYNAMIC_FILL = "#FBE7BC"
_LIFETIMES = {"Repairable": "repaired", "PeriodicTest": "tested", "Share": "in a group"}
_LINE: dict[str, Any] = {"edgecolor": INK, "linewidth": 1.0, "zorder": 3}


@dataclass
class _Node:
    """A gate with its inputs, some beside each other and some in a list; or else a leaf."""

    element: Event | Gate
    beside: "list[_Node]" = field(default_factory=list)
    listed: list[Event | Gate] = field(default_factory=list)

    @property
    def width(self) -> float:
        inputs = sum(node.width for node in self.beside) + _LIST_COLUMN * bool(self.listed)
        return max(inputs, _COLUMN)

    @property
    def height(self) -> float:
        if not (self.beside or self.listed):
            return _LEAF
        rows = min(len(self.listed), _MAX_LISTED + 1)
        return _LEVEL + max([rows * _LIST_ROW, *(node.height for node in self.beside)])


def _open(node: _Node, tree: FaultTree) -> None:
    """Give a gate its inputs. Their order is kept wherever it matters."""
    assert isinstance(node.element, Gate)
    inputs = [tree.events.get(name) or tree.gates[name] for name in node.element.children]
    events = [element for element in inputs if isinstance(element, Event)]
    if node.element.kind == "fdep" and len(inputs) > 3:
        node.listed, inputs = inputs[1:], inputs[:1]
    elif node.element.is_static and len(events) > 2:
        node.listed, inputs = list(events), [e for e in inputs if isinstance(e, Gate)]
    if len(inputs) > _MAX_BESIDE:
        node.listed, inputs = inputs + node.listed, []
    node.beside = [_Node(element) for element in inputs]


def _block(gate: Gate, tree: FaultTree, seen: set[str], waiting: deque[Gate]) -> _Node:
    """As much of a gate's subtree as fits the page, breadth first. The rest joins `waiting`."""
    root = _Node(gate)
    queue = deque([(root, 1)])
    while queue:
        node, depth = queue.popleft()
        element = node.element
        if not isinstance(element, Gate) or (element.name in seen and node is not root):
            continue
        seen.add(element.name)
        _open(node, tree)
        if node is not root and (root.width > _PAGE_WIDTH or depth > _MAX_DEPTH):
            node.beside, node.listed = [], []
            waiting.append(element)
        queue.extend((child, depth + 1) for child in node.beside)
        for part in node.listed[:_MAX_LISTED]:
            if isinstance(part, Gate) and part.name not in seen:
                seen.add(part.name)
                waiting.append(part)
    return root


@show.register
def diagram(tree: FaultTree, most: float = _PAGE_HEIGHT) -> Figure:
    """Draw a tree: the top event first, then transferred gates, dependencies and restrictions.

    Parameters
    ----------
    tree : FaultTree
        A very large one is cut short, and the figure says so.
    most : float, default 32
        No further row of gates is begun beyond this height, in inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from relbook import faulttree
    >>> from relbook.views.faulttree import diagram
    >>> drawn = diagram(faulttree.parse("toplevel T; T or A; A lambda=1;"))
    >>> "OR" in [text.get_text() for text in drawn.axes[0].texts]
    True
    """
    first = [tree.gates[tree.top]] if tree.top in tree.gates else []
    waiting, constraints = deque(first), deque([*tree.dependencies, *tree.restrictions])
    seen: set[str] = set()
    rows: list[list[_Node]] = [[] if first else [_Node(tree.events[tree.top])]]
    while (queue := waiting or constraints) and sum(map(_height, rows)) < most:
        block = _block(queue.popleft(), tree, seen, waiting)
        if rows[-1] and _width([*rows[-1], block]) > _PAGE_WIDTH:
            rows.append([])
        rows[-1].append(block)

    heights = [_height(row) for row in rows]
    width = max(3.4, *map(_width, rows)) + 0.2
    height = sum(heights) + 0.3 + 0.3 * bool(queue)
    drawn, axes = blank((width, height), None)
    axes.set(xlim=(0, width), ylim=(height, 0))
    for row, y in zip(rows, np.cumsum([0.3, *heights]), strict=False):
        x = (width - _width(row)) / 2
        for node in row:
            _draw(axes, tree, node, x, float(y))
            x += node.width + _GAP
    if queue:
        total = f"{len(tree.gates):,} gates and {len(tree.events):,} events"
        _label(axes, width / 2, height - 0.2, f"The tree goes on: it has {total}.", size=9)
    return drawn


def _width(row: list[_Node]) -> float:
    return sum(node.width + _GAP for node in row) - _GAP


def _height(row: list[_Node]) -> float:
    return max((node.height + 0.2 for node in row), default=0.0)


def _draw(axes: Axes, tree: FaultTree, node: _Node, left: float, y: float) -> float:
    """Draw a node whose name box starts at height y. Gives the position of its middle."""
    element = node.element
    x = left + node.width / 2
    if node.beside or node.listed:
        assert isinstance(element, Gate)
        ends = []
        for child in node.beside:
            ends.append(_draw(axes, tree, child, left, y + _LEVEL))
            left += child.width
        if node.listed:
            ends.append(left + 0.12)
            _draw_list(axes, tree, node.listed, left + 0.12, y + _LEVEL)
        x = (ends[0] + ends[-1]) / 2 if node.beside else x
        bus = y + _LEVEL - 0.14
        _line(axes, [x, x], [y + 0.4, bus])
        _line(axes, [min(x, ends[0]), max(x, ends[-1])], [bus, bus])
        for end in ends:
            _line(axes, [end, end], [bus, y + _LEVEL])
        if role := {"fdep": "trigger", "spare": "primary"}.get(element.kind):
            _label(axes, ends[0], bus - 0.07, role, size=8, color=GREY)
        _gate(axes, element, tree, x, y + 0.54)
    else:
        _line(axes, [x, x], [y + 0.4, y + 0.6])
        _leaf(axes, element, x, y + 0.64, 0.14)
        detail = _detail(element, tree).replace(", ", "\n")
        _label(axes, x, y + 0.89 + 0.065 * detail.count("\n"), detail, size=8.5, color=GREY)
    axes.add_artist(Rectangle((x - 0.5, y), 1.0, 0.44, facecolor=PALE, **_LINE))
    lines = _wrap(element.name, 13, 3)
    _label(axes, x, y + 0.22, "\n".join(lines), size=9 if len(lines) < 3 else 8)
    return x


def _draw_list(
    axes: Axes, tree: FaultTree, elements: list[Event | Gate], x: float, y: float
) -> None:
    for index, element in enumerate(elements[: _MAX_LISTED + 1]):
        middle = y + 0.12 + index * _LIST_ROW
        _line(axes, [x, x, x + 0.15], [max(y, middle - _LIST_ROW), middle, middle])
        if index == _MAX_LISTED and len(elements) > index + 1:
            _label(axes, x + 0.2, middle, f"and {len(elements) - index:,} more", ha="left")
            break
        _leaf(axes, element, x + 0.2, middle, 0.1)
        _label(axes, x + 0.35, middle - 0.07, _wrap(element.name, 17, 1)[0], ha="left")
        _label(axes, x + 0.35, middle + 0.08, _detail(element, tree), 8, ha="left", color=GREY)


def _wrap(name: str, width: int, lines: int) -> list[str]:
    parts = textwrap.wrap(name[:200].replace("_", "_ "), width) if len(name) > width else [name]
    parts = [part.replace("_ ", "_") for part in parts]
    if len(parts) > lines:  # names often differ only at their end
        rest = name[-(width - 1) :] if lines > 1 else name[-(width // 2) :]
        parts = [*parts[: lines - 1], (name[: width // 2] if lines == 1 else "") + "…" + rest]
    return [literal(part) for part in parts]


def _detail(element: Event | Gate, tree: FaultTree) -> str:
    if isinstance(element, Gate):
        return "transfer"
    if element.probability is not None:
        return f"p = {element.probability:.3g}"
    if element.rate is None:
        return _LIFETIMES.get(type(element.lifetime).__name__, "not exponential")
    phases = f" × {element.phases} phases" if element.phases > 1 else ""
    dormancy = f", α = {element.dormancy:.2g}" if element.name in tree.dormant else ""
    return f"λ = {element.rate:.3g}{phases}{dormancy}"


def _leaf(axes: Axes, element: Event | Gate, x: float, y: float, radius: float) -> None:
    """A circle for a basic event, a house for a certain one, a triangle for a transfer."""
    if isinstance(element, Gate):
        _shape(axes, np.array([(0, -1), (1.1, 1), (-1.1, 1)]) * radius, x, y, "white")
    elif element.probability in (0, 1):
        house = [(0, -1), (0.9, -0.2), (0.9, 1), (-0.9, 1), (-0.9, -0.2)]
        _shape(axes, np.array(house) * radius, x, y, "white")
    else:
        axes.add_artist(Circle((x, y), radius, facecolor="white", **_LINE))


def _gate(axes: Axes, gate: Gate, tree: FaultTree, x: float, y: float) -> None:
    """The gate's symbol, with its tip at (x, y)."""
    kind, fill = gate.kind, SHADE if gate.is_static else _DYNAMIC_FILL
    s = np.linspace(-1, 1, 41)
    if kind in ("and", "nand", "pand"):
        dome = np.column_stack([0.24 * np.sin(s * np.pi / 2), 0.24 * (1 - np.cos(s * np.pi / 2))])
        outline = np.vstack([dome, [(0.24, 0.48), (-0.24, 0.48)]])
    elif kind in ("or", "nor", "xor", "por", "vote"):
        sides = np.column_stack([0.25 * np.sign(s) * (1 - (1 - abs(s)) ** 2.6), 0.5 * abs(s)])
        outline = np.vstack([sides, np.column_stack([-0.25 * s, 0.4 + 0.1 * s**2])])
    elif kind == "not":
        outline = np.array([(0, 0), (0.25, 0.46), (-0.25, 0.46)])
    else:
        outline = np.array([(-0.3, 0.04), (0.3, 0.04), (0.3, 0.42), (-0.3, 0.42)])
    _shape(axes, outline, x, y, fill)
    if kind in ("pand", "por", "spare"):  # the bar of a priority gate; a spare gate's sockets
        half, bar = {"pand": (0.24, 0.4), "por": (0.235, 0.35), "spare": (0.3, 0.3)}[kind]
        _line(axes, [x - half, x + half], [y + bar, y + bar], zorder=4)
        for socket in (-0.1, 0.1) if kind == "spare" else ():
            _line(axes, [x + socket] * 2, [y + bar, y + 0.42], zorder=4)
    if kind in ("not", "nand", "nor"):
        axes.add_artist(Circle((x, y - 0.03), 0.04, facecolor="white", **_LINE))
    height = {"spare": 0.18, "not": 0.36}.get(kind, 0.25)
    _label(axes, x, y + height, _title(gate, tree), size=8, weight="bold")


def _title(gate: Gate, tree: FaultTree) -> str:
    if gate.kind == "vote":
        return f"{gate.k}/{len(gate.children)}"
    if gate.kind == "spare":
        spares = [name for child in gate.children[1:] for name in tree.spare_modules.get(child, ())]
        dormancies = {tree.events[name].dormancy for name in spares if name in tree.events}
        return "CSP" if dormancies == {0} else "HSP" if dormancies == {1} else "WSP"
    word = gate.kind.upper() + "<" * (not gate.inclusive)
    return f"PDEP\n{gate.probability:.3g}" if gate.probability < 1 else word


def _shape(axes: Axes, points: np.ndarray, x: float, y: float, fill: str) -> None:
    axes.add_artist(Polygon(points + np.array([x, y]), facecolor=fill, **_LINE))


def _line(axes: Axes, xs: list[float], ys: list[float], zorder: int = 2) -> None:
    axes.plot(xs, ys, "-", color=INK, lw=1.0, zorder=zorder)


def _label(
    axes: Axes, x: float, y: float, text: str, size: float = 9, ha: str = "center", **style: Any
) -> None:
    axes.text(x, y, text, size=size, ha=ha, va="center", zorder=5, **style)
