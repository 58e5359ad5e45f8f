"""The figures of the start-here notebook, which sets the five views side by side."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from relbook.views import Answer, Explorer
from relbook.views.style import BLUE, GREY, INK, figure, literal

Ranges = Mapping[str, tuple[float, float]]

_FLOOR = 1e-300
# For each setting: its label, and the slider's usual range and step.
_SLIDERS = {
    "p": ("Component reliability", 0.5, 0.999, 0.001),
    "stress_share": ("Stress's share, ρ", 0.0, 0.99, 0.01),
    "full_margin": ("Margin that counts in full", 0.0, 0.5, 0.01),
    "transfer": ("Load transfer, τ", 0.0, 1.0, 0.01),
    "rate_factor": ("Rate factor, f", 1.0, 10.0, 0.1),
    "beta": ("Common cause, β", 0.0, 1.0, 0.01),
}


def against_crisp(
    x: ArrayLike, curves: Mapping[str, ArrayLike], crisp: float, label: str
) -> Figure:
    """The system's probability of failure as one assumption is relaxed, and the crisp answer."""
    drawn, axes = figure(size=(6.4, 3.0))
    for name, values in curves.items():
        axes.plot(x, values, label=literal(name))
    axes.axhline(crisp, color=GREY, ls=":", label="crisp answer")
    axes.set(xlabel=label, ylabel="Probability of system failure, Q", ylim=(0, None))
    axes.legend()
    return drawn


def overview(ranges: Ranges) -> Figure:
    """Each view's (lowest, highest) probability of failure. The first row is the reference."""
    drawn, axes = figure(size=(7.2, 3.3), layout=None)
    drawn.subplots_adjust(0.29, 0.16, 0.97, 0.97)
    ends = np.array(list(ranges.values()), float)
    positive = ends[ends > _FLOOR] if (ends > _FLOOR).any() else np.array([_FLOOR])
    left, right = np.log10([positive.min(), positive.max()]) + np.array([-0.15, 0.15])
    # Powers of ten on a plain axis: a logarithmic one typesets its labels, and is slow to draw.
    places = np.log10(np.maximum(ends, 10**left))
    axes.axvline(places[0, 0], color=GREY, ls=":")
    for row, (low, high) in enumerate(places):
        style = {"marker": "o"} if low == high else {"marker": "|", "ms": 11, "mew": 2, "lw": 3}
        axes.plot([low, high], [row, row], ls="-", color=BLUE if row else INK, **style)
    span = right - left
    steps = (1, 1.5, 2, 3, 5, 7) if span < 0.9 else (1, 2, 5) if span < 2.5 else (1,)
    ticks = [t for t in LogLocator(subs=steps).tick_values(10**left, 10**right) if 0 < t <= 1]
    axes.set_xticks(np.log10(ticks), [f"{tick:.2g}" for tick in ticks])
    axes.set_yticks(range(len(ranges)), [literal(name) for name in ranges])
    axes.set(xlim=(left, right), ylim=(len(ranges) - 0.5, -0.5))
    axes.set_xlabel("Probability of system failure, Q (logarithmic scale)")
    return drawn


def explorer(views: Callable[..., Ranges], settings: Mapping[str, float]) -> Explorer:
    """A slider for each of the settings that `views` takes by name."""
    from ipywidgets import FloatSlider

    slider = partial(FloatSlider, readout_format=".4g", continuous_update=False)
    controls = {}
    for name, value in settings.items():
        label, low, high, step = _SLIDERS[name]
        low, high = min(low, value), max(high, value)
        controls[name] = slider(value, min=low, max=high, step=step, description=label)

    def answer(**values: float) -> Answer:
        ranges = views(**values)
        shown = {name: dict.fromkeys(f"{end:.6g}" for end in ends) for name, ends in ranges.items()}
        return overview(ranges), {f"Q, {name}": " to ".join(ends) for name, ends in shown.items()}

    return Explorer(controls, answer)
