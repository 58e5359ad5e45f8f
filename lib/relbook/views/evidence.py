"""Bands of belief and plausibility, evidential networks, and their explorer."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relbook._errors import InputError
from relbook.evidence import Band, Component, Mass, Network
from relbook.views import graph as _graph
from relbook.views._explorer import Answer, Explorer
from relbook.views._show import show, table
from relbook.views.style import BLUE, COLOURS, DASHES, ORANGE, figure, literal, mark_published

__all__ = ["bands", "components", "explorer", "formulas", "masses", "narrowing", "network"]

_MOST_DRAWN = 10
_FIELDS = {
    "rate": "rate (1/h)",
    "mttf": "MTTF (h)",
    "scale": "Weibull scale (h)",
    "shape": "Weibull shape",
    "stressed_by": "stressed by",
    "stressed_rate": "stressed rate (1/h)",
    "stress_factor": "stress factor",
}
_MODELS = {
    "sound table": "sound",
    "printed table": "printed",
    "stressed from the start": "continuous",
    "no interaction": "none",
}


def _described(component: Component) -> dict[str, str]:
    described = {}
    for field, heading in _FIELDS.items():
        value = getattr(component, field)
        if isinstance(value, tuple):
            described[heading] = " to ".join(f"{end:.6g}" for end in dict.fromkeys(value))
        elif value is not None and (field != "shape" or component.rate is None):
            described[heading] = value if isinstance(value, str) else f"{value:g}"
    return described


def components(parts: Iterable[Component]) -> pd.DataFrame:
    """What is known of each component, as a table to read."""
    rows = {part.name: _described(part) for part in parts}
    columns = [name for name in _FIELDS.values() if any(name in row for row in rows.values())]
    cells = [[row.get(name, "") for name in columns] for row in rows.values()]
    return pd.DataFrame(cells, pd.Index(list(rows), name="component"), columns)


def formulas(interaction: str = "none") -> pd.DataFrame:
    """The library's conditional mass table to first order, in symbols: λ normal, μ stressed.

    Each symbol is recognised from the number that the library gives for telltale rates.
    """
    rates = {"λmin": 1e-9, "λmax": 11e-9, "μmin": 101e-9, "μmax": 1001e-9}
    known = {"0": 0.0, "1": 1.0, **rates, **{f"1 - {name}": 1 - r for name, r in rates.items()}}
    known |= {
        f"{a} - {b}": rates[a] - rates[b] for a in rates for b in rates if rates[a] > rates[b]
    }
    ends = list(rates.values())
    target = Component("before", ends[:2], stressed_by="source", stressed_rate=ends[2:])
    numbers = Network([Component("source", 1), target], None, interaction).table("before")
    named = numbers.map(lambda value: min(known, key=lambda name: abs(known[name] - value)))
    return named.rename_axis(columns="after")


def _axes(axes: Axes | None, size: tuple[float, float] | None = None) -> tuple[Any, Axes]:
    return figure(size=size) if axes is None else (axes.get_figure(), axes)


def _along_time(band: Band) -> None:
    if not isinstance(band, Band) or np.ndim(band.times) != 1 or len(band.times) < 2:
        raise InputError("To draw a band, compute it for a list of two or more times.")


def bands(
    labelled: Mapping[str, Band],
    *,
    published: Iterable[tuple[float, float]] = (),
    title: str = "",
    axes: Axes | None = None,
) -> Figure:
    """Bands from Bel up to Pl over time. `published` holds (time, value) points to mark.

    Bands that coincide are drawn once, under all their labels. If the reliability stays above
    0.999, the unreliability is drawn in its place, since the axis would not show its digits.
    """
    distinct: list[tuple[list[str], Band]] = []
    for label, band in labelled.items():
        _along_time(band)
        if twin := next((labels for labels, other in distinct if _coincide(band, other)), None):
            twin.append(str(label))
        else:
            distinct.append(([str(label)], band))
    points = list(published)
    worst = max((band.failure_plausibility.max() for _, band in distinct), default=0)
    rare = 0 < worst < 1e-3 and not points
    drawn, axes = _axes(axes)
    for i, (labels, band) in enumerate(distinct):
        colour, dashes, order = COLOURS[i % 6], DASHES[i % 6], np.argsort(band.times)
        times, (low, high) = band.times[order], _edges(band)[int(rare)][:, order]
        axes.fill_between(times, low, high, color=colour, alpha=0.13, lw=0)
        axes.plot(times, low, color=colour, ls=dashes, label=literal(" = ".join(labels)))
        axes.plot(times, high, color=colour, ls=dashes)
    if points:
        mark_published(axes, [time for time, _ in points], [value for _, value in points])
    what = "Unreliability, from 1 − Pl up to 1 − Bel" if rare else "Reliability, from Bel up to Pl"
    axes.set(xlabel="Time (h)", ylabel=what)
    if title:
        axes.set_title(literal(title))
    early = all(np.median(band.plausibility) < 0.4 for band in labelled.values())
    axes.legend(loc="upper left" if rare else "upper right" if early else "lower left")
    return drawn


def _edges(band: Band) -> np.ndarray:
    """[reliability or unreliability, lower or upper edge, time]."""
    failure = band.failure_belief, band.failure_plausibility
    return np.array([(band.belief, band.plausibility), failure])


def _coincide(first: Band, second: Band) -> bool:
    same_times = np.array_equal(first.times, second.times)
    return same_times and np.allclose(_edges(first), _edges(second), rtol=1e-7, atol=1e-25)


def masses(band: Band, *, title: str = "", axes: Axes | None = None) -> Figure:
    """The three masses over time, stacked, so that the two borders are Bel and Pl."""
    _along_time(band)
    drawn, axes = _axes(axes)
    axes.stackplot(
        band.times,
        [band.belief, band.ignorance, band.failure_belief],
        labels=["{Up}", "{Up, Down}", "{Down}"],
        colors=[_graph.SHADE, "#F6D58F", "#E8E8E8"],
    )
    axes.plot(band.times, band.belief, color=BLUE, ls="-", label="Bel(Up)")
    axes.plot(band.times, band.plausibility, color=COLOURS[1], ls="--", label="Pl(Up)")
    axes.set(xlabel="Time (h)", ylabel="Mass, stacked", ylim=(0, 1), title=literal(title))
    axes.margins(x=0)
    axes.legend(loc="upper right", ncols=2)
    return drawn


def narrowing(gains: Mapping[str, float], *, axes: Axes | None = None) -> Figure:
    """Bars of `Network.narrowing`: the ten components that widen the band most."""
    names = list(gains)[:_MOST_DRAWN]
    drawn, axes = _axes(axes, (6.4, 1.2 + 0.3 * len(names)))
    values = [max(gains[name], 0.0) for name in names]
    bars = axes.barh(range(len(names)), values, color=ORANGE, height=0.6)
    axes.bar_label(bars, [f"{value:.2g}" for value in values], padding=3, size=9)
    shortened = [name if len(name) <= 20 else name[:19] + "…" for name in names]
    axes.set_yticks(range(len(names)), [literal(name) for name in shortened])
    axes.set(xlabel="Fall in Pl − Bel if known exactly", xlim=(0, 1.3 * max(values) or 1))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.grid(False, axis="y")
    return drawn


def network(model: Network, *, axes: Axes | None = None) -> Figure:
    """Two slices of time, the system's node, and its Bel and Pl nodes. Interactions are shaded."""
    linked = [name for group in model._groups for name in group.names]
    names = list(dict.fromkeys([*linked, *model.system.components]))
    shown = names if len(names) <= _MOST_DRAWN else names[: max(_MOST_DRAWN - 1, len(linked))]
    parents: dict[str, list[str]] = {}
    labels: dict[str, str] = {}
    for name in shown:
        source = model._source(model.components[name])
        parents[f"then {name}"] = []
        parents[f"next {name}"] = [f"then {each}" for each in (name, source) if each]
        short = name if len(name) <= 24 else name[:23] + "…"
        labels |= {f"then {name}": f"{short}, k", f"next {name}": f"{short}, k + 1"}
    inputs = [f"next {name}" for name in shown if name in model.system.components]
    if len(shown) < len(names):
        inputs.append(f"{len(names) - len(shown):,} more")
    parents |= {"System": inputs, "Bel": ["System"], "Pl": ["System"]}
    shaded = [f"{slice_} {name}" for name in linked for slice_ in ("then", "next")]
    return _graph.network(parents, shaded=shaded, labels=labels, wrap=32, axes=axes)


def explorer(model: Network, time: float) -> Explorer:
    """Move each component's interval, the interaction and the time; see the band and its causes."""
    return _Editor(model, time)


class _Editor(Explorer):
    """One pair of sliders serves all components, and each component keeps what was set for it."""

    def __init__(self, model: Network, time: float) -> None:
        import ipywidgets as widgets

        first = next(iter(model.narrowing(time)))
        self._model, self._shown, self._loading = model, first, False
        self._factors = dict.fromkeys(model.components, (1.0, 1.0))
        calm = not any(c.stressed_rate or c.stress_factor for c in model.components.values())

        def factor(description: str, decades: int = 1) -> Any:
            options = {"min": -decades, "max": decades, "step": 0.05, "continuous_update": False}
            return widgets.FloatLogSlider(1, description=description, **options)

        longest = 4 * time or 1000.0
        controls = {
            "name": widgets.Dropdown(
                options=list(model.components), value=first, description="Component"
            ),
            "time": widgets.FloatSlider(
                time,
                max=longest,
                step=longest / 200,
                description="Time (h)",
                readout_format=".5g",
                continuous_update=False,
            ),
            "low": factor("Its minimum, times"),
            "high": factor("Its maximum, times"),
            "interaction": widgets.Dropdown(
                options=_MODELS, value=model.interaction, description="Interaction"
            ),
            "stress": factor("Stressed rates, times", 3),
        }
        controls["interaction"].disabled = controls["stress"].disabled = calm
        self._canvas = figure(2, layout=None, width_ratios=(3, 2))
        self._canvas[0].subplots_adjust(left=0.13, right=0.96, bottom=0.15, top=0.95, wspace=0.62)
        for axes in self._canvas[1]:  # fixed places spare measuring every tick's label twice
            axes.xaxis.set_label_coords(0.5, -0.11)
            axes.yaxis.set_label_coords(-0.21, 0.5)
            axes.set_title("", y=1)
            axes.locator_params(nbins=4)
        super().__init__(controls, self._respond)

    def _update(self, _change: object = None) -> None:
        if self._loading:
            return
        name, low, high = (self.controls[key] for key in ("name", "low", "high"))
        if name.value != self._shown:
            self._loading, self._shown = True, name.value
            low.value, high.value = self._factors[name.value]
            self._loading = False
        self._factors[name.value] = low.value, high.value
        super()._update()

    def _respond(self, name: str, time: float, interaction: str, stress: float, **_: Any) -> Answer:
        parts = [_scaled(c, self._factors[c.name], stress) for c in self._model.components.values()]
        model = Network(parts, self._model.system, interaction)
        times = np.linspace(0, time, 41)
        band, gains = model.band(times), model.narrowing(time)
        curves = {"no interaction": band}
        if interaction != "none" and any(part.stressed_by for part in parts):
            curves["no interaction"] = Network(parts, model.system, "none").band(times)
            curves[next(label for label, kind in _MODELS.items() if kind == interaction)] = band

        drawn, (left, right) = self._canvas
        for axes in (left, right):  # quicker than new axes, whose ticks are costly to make
            for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts):
                artist.remove()
            axes.containers.clear()
            axes.relim()
        bands(curves, axes=left)
        narrowing(gains, axes=right)
        widest, gain = next(iter(gains.items()))
        heading, interval = next(iter(_described(model.components[name]).items()))
        return drawn, {
            "Belief": float(band.belief[-1]),
            "Plausibility": float(band.plausibility[-1]),
            "Ignorance": float(band.ignorance[-1]),
            "Chance of failure": " to ".join(f"{edge:.6g}" for edge in _edges(band)[1, :, -1]),
            "Widens the band most": widest if gain > 1e-9 * band.ignorance[-1] > 0 else "none",
            f"{name}: {heading}": interval,
        }


def _scaled(component: Component, factors: tuple[float, float], stress: float) -> Component:
    changes: dict[str, Any] = {}
    for field in _FIELDS:
        if isinstance(ends := getattr(component, field), tuple):
            changes[field] = np.multiply(ends, stress if field.startswith("stress") else factors)
    return replace(component, **changes)


@show.register
def _show_mass(mass: Mass) -> str:
    return table({mass._label(focal): value for focal, value in mass.masses.items()}, "Masses")


@show.register
def _show_component(component: Component) -> str:
    return table(_described(component), component.name)


@show.register
def _show_band(band: Band) -> Figure | str:
    if np.ndim(band.times) == 1 and len(band.times) > 1:
        return bands({"Bel to Pl": band})
    names = ("times", "belief", "plausibility", "ignorance")
    return table({name.removesuffix("s"): getattr(band, name) for name in names}, "Band")


show.register(Network, network)
