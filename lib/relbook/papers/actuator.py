"""The actuator notebook's own tools: the mass tables in symbols, and the explorer."""

from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from relbook.evidence import Band, Component, Network
from relbook.papers._editor import Editor
from relbook.views import Answer, Explorer, figure
from relbook.views import evidence as draw

__all__ = ["MODELS", "explorer", "formulas"]

MODELS = {
    "none": "no interaction",
    "printed": "printed table",
    "sound": "sound table",
    "continuous": "stressed from the start",
}


def formulas(interaction: str = "none") -> pd.DataFrame:
    """The library's conditional mass table for a short step, in symbols.

    The symbols are not typed in. Each is recognised from the number that the library gives for
    four rates whose differences are all distinct.

    Parameters
    ----------
    interaction : str, default "none"
        As for `relbook.evidence.Network`.

    Returns
    -------
    pandas.DataFrame
        Text in which λ is the normal rate, and μ the stressed one.

    Examples
    --------
    >>> from relbook.papers import actuator
    >>> actuator.formulas().loc["{Up}"].tolist()
    ['1 - λmax', 'λmin', 'λmax - λmin']
    """
    rates = {"λmin": 1e-9, "λmax": 11e-9, "μmin": 101e-9, "μmax": 1001e-9}
    known = {"0": 0.0, "1": 1.0, **rates, **{f"1 - {name}": 1 - r for name, r in rates.items()}}
    known |= {f"{a} - {b}": rates[a] - rates[b] for a in rates for b in rates if a != b}
    ends = list(rates.values())
    target = Component("before", ends[:2], stressed_by="source", stressed_rate=ends[2:])
    numbers = Network([Component("source", 1), target], None, interaction).table("before")
    named = numbers.map(lambda value: min(known, key=lambda name: abs(known[name] - value)))
    return named.rename_axis(columns="after")


def explorer(model: Network, time: float) -> Explorer:
    """Controls for each component's interval, the interaction and the time, beside the band.

    Parameters
    ----------
    model : Network
        The network to start from. For a component that is given by a probability, the sliders
        multiply its probability of failure.
    time : float
        The mission time to start from, in hours.

    Returns
    -------
    Explorer
        It shows itself as the last value of a cell.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> from relbook.papers import actuator
    >>> explorer = actuator.explorer(Network([Component("a", reliability=(0.9, 0.95))]), 100)
    >>> explorer.controls["high"].value = 2
    >>> round(explorer.numbers["Belief"], 6)
    0.8
    """
    from ipywidgets import Dropdown, FloatLogSlider, FloatSlider

    first = next(iter(model.narrowing(time)))
    factors = {name: {"low": 1.0, "high": 1.0} for name in model.components}
    calm = not any(c.stressed_rate or c.stress_factor for c in model.components.values())
    longest, kinds = 4 * time or 1000.0, {label: kind for kind, label in MODELS.items()}
    hours = {"max": longest, "step": longest / 200, "readout_format": ".5g"}
    decade = {"min": -1, "max": 1, "step": 0.05, "continuous_update": False}
    decades = decade | {"min": -3, "max": 3, "disabled": calm}
    controls = {
        "name": Dropdown(options=list(model.components), value=first, description="Component"),
        "time": FloatSlider(time, description="Time (h)", continuous_update=False, **hours),
        "low": FloatLogSlider(1, description="Its minimum, times", **decade),
        "high": FloatLogSlider(1, description="Its maximum, times", **decade),
        "interaction": Dropdown(
            options=kinds, value=model.interaction, description="Interaction", disabled=calm
        ),
        "stress": FloatLogSlider(1, description="Stressed rates, times", **decades),
    }
    drawn, (left, right) = figure(2, layout=None, width_ratios=(3, 2))
    drawn.subplots_adjust(left=0.13, right=0.96, bottom=0.15, top=0.95, wspace=0.62)
    for axes in (left, right):  # fixed places spare measuring every tick's label twice
        axes.xaxis.set_label_coords(0.5, -0.11)
        axes.yaxis.set_label_coords(-0.21, 0.5)
        axes.set_title("", y=1)
        axes.locator_params(nbins=4)

    def answer(name: str, time: float, interaction: str, stress: float, **_: float) -> Answer:
        parts = [_scaled(c, stress, **factors[c.name]) for c in model.components.values()]
        edited = Network(parts, model.system, interaction)
        times = np.linspace(0, time, 41)
        band, gains = edited.band(times), edited.narrowing(time)
        curves = {MODELS[interaction]: band}
        curves[MODELS["none"]] = Network(parts, model.system, "none").band(times)

        for axes in (left, right):  # quicker than new axes, whose ticks are costly to make
            for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts):
                artist.remove()
            axes.containers.clear()
            axes.relim()
        draw.bands(curves, axes=left)
        draw.narrowing(gains, axes=right)
        widest, gain = next(iter(gains.items()))
        heading, interval = next(draw.components([edited.components[name]]).iloc[0].items())
        end = Band(*(edge[-1].item() for edge in astuple(band)))
        return drawn, {
            "Belief": end.belief,
            "Plausibility": end.plausibility,
            "Ignorance": end.ignorance,
            "Chance of failure": f"{end.failure_belief:.6g} to {end.failure_plausibility:.6g}",
            "Widens the band most": widest if gain > 1e-9 * end.ignorance > 0 else "none",
            f"{name}: {heading}": interval,
        }

    return Editor(controls, answer, factors)


def _scaled(component: Component, stress: float, low: float, high: float) -> Component:
    if not component.ages:
        band = Network([replace(component, quantity=1)]).band()
        chances = np.array([band.failure_belief, band.failure_plausibility]) * (low, high)
        return replace(component, reliability=None, unreliability=chances.clip(0, 1).tolist())
    changes: dict[str, Any] = {
        field: np.multiply(ends, stress if field.startswith("stress") else (low, high))
        for field, ends in vars(component).items()
        if isinstance(ends, tuple)
    }
    return replace(component, **changes)
