"""The plot of a sweep: its first results against the parameter that varies most."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from relbook.views.style import figure, literal

_MAX_SERIES = 8
_MAX_NAMED_TICKS = 30
Rows = Sequence[Mapping[str, Any]]


def _numeric(rows: Rows, name: str) -> bool:
    values = [row[name] for row in rows if row[name] is not None]
    return bool(values) and all(type(value) in (int, float) for value in values)


def _distinct(rows: Rows, name: str) -> int:
    return len({str(row.get(name)) for row in rows})


def _scale(values: Sequence[float]) -> str:
    return "log" if values and min(values) > 0 and max(values) >= 500 * min(values) else "linear"


def _short(row: Mapping[str, Any], name: str) -> str:
    """A cell as a label. One that is cut names its row, since two may then read alike."""
    text = f"{row[name]:.12g}" if isinstance(row[name], float) else str(row[name])
    return literal(text if len(text) <= 36 else f"{text[:14]}…{text[-14:]} (row {row['row']})")


def plot(
    table: Rows,
    parameters: Sequence[str],
    cases: Sequence[str],
    results: Sequence[str],
    units: Mapping[str, str],
    label: str,
) -> Figure:
    """A panel for each of the first results, and a line for each setting of the other columns."""
    rows = [row for row in table if row["status"] == "ok"]
    varied = [name for name in dict.fromkeys([*parameters, *cases]) if _distinct(rows, name) > 1]
    along = [name for name in varied if name in parameters and _numeric(rows, name)]
    x = max(along, key=lambda name: _distinct(rows, name), default="row")
    others = [name for name in varied if name != x and (x != "row" or name in cases)]
    series: dict[str, list[Mapping[str, Any]]] = {}
    for names in (others, [name for name in others if name in cases], []):
        series = defaultdict(list)
        for row in rows:
            series[repr([row[name] for name in names])].append(row)
        if len(series) <= _MAX_SERIES:
            break
    joined = x != "row" and names == others

    shown = [name for name in results if _numeric(rows, name)][:2] or ["row"]
    # Two probabilities that are always in order, as the ends of a band are, share one scale.
    ends = [[round(row[y], 12) for y in shown if row[y] is not None] for row in rows]
    is_band = all([0, *pair, 1] == sorted([0, *pair, 1]) for pair in ends)
    is_named = x == "row" and _distinct(rows, "row") <= _MAX_NAMED_TICKS
    height = 4.4 + 2.0 * is_named + 0.2 * len(series)
    size = (6.0 + 4.5 * (len(shown) - 1), height)
    drawn, panels = figure(len(shown), squeeze=False, size=size, sharey=is_band)
    for axes, y in zip(panels[0], shown, strict=True):
        for members, marker in zip(series.values(), "os^Dv<>P", strict=False):
            name = ", ".join(f"{literal(n)} = {_short(members[0], n)}" for n in names)
            points = sorted((r[x], r[y]) for r in members if None not in (r[x], r[y]))
            style = {} if joined else {"linestyle": "none"}
            xs, ys = [point[0] for point in points], [point[1] for point in points]
            axes.plot(xs, ys, marker=marker, ms=4, label=name, **style)
        unit = f" ({units[x]})" if units.get(x) else ""
        axes.set(xlabel=literal(x + unit), ylabel=literal(y))
        scaled = [row[name] for row in rows for name in (shown if is_band else [y])]
        axes.set_yscale(_scale([value for value in scaled if value is not None]))
        if x != "row":
            axes.set_xscale(_scale([row[x] for row in rows if row[x] is not None]))
        elif is_named:
            naming = label if label in rows[0] else next(iter(varied or parameters))
            ticks = {row["row"]: _short(row, naming if row[naming] else "row") for row in rows}
            axes.set_xticks(list(ticks), list(ticks.values()), rotation=90, fontsize=8.5)
            axes.set_xlabel(literal(naming))
    if len(series) > 1:
        handles, labels = panels[0][0].get_legend_handles_labels()
        drawn.legend(handles, labels, loc="outside lower center")
    return drawn
