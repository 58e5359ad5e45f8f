"""The figures and the explorer of the notebook on Amer, Rakesh and Ranjit's paper."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook import fuzzy, systems
from relbook._errors import InputError
from relbook.fuzzy import FailureRate, FuzzyProbability, IntuitionisticNumber
from relbook.papers._editor import Editor
from relbook.views import Answer, Explorer
from relbook.views import fuzzy as plots
from relbook.views.style import BLUE, GREEN, GREY, INK, RED, literal

__all__ = ["against_triangle", "explorer", "rules", "sampled"]

_SLIDERS = ("low", "mode", "high", "membership", "hesitation")


def _draw_beside(axes: Axes, result: FuzzyProbability, rule: str, level: float | None) -> None:
    """The exact membership, the triangle by a rule, and the cut at a level if there is one."""
    plots.draw_grades(axes, result, exact=True)
    name = "paper's triangle" if result.triangle(rule) == result.triangle("printed") else "triangle"
    axes.plot(*plots.outline(result.triangle(rule)), ":", color=RED, label=f"{name}, μ")
    if level is not None and level <= result.membership:
        axes.hlines(level, *result.cut(level), color=INK, lw=1.2, label=f"cut at {level:g}")


def against_triangle(results: Mapping[str, FuzzyProbability], level: float | None = None) -> Figure:
    """A panel for each result: the exact membership, and the triangle through its corners."""
    fig, row = plots.panels(len(results))
    for axes, (title, result) in zip(row, results.items(), strict=True):
        _draw_beside(axes, result, "extension", level)
        axes.set_title(literal(title))
        plots.finish(axes, plots.SYSTEM, 2 if len(results) > 1 else 3)
    return fig


def rules(result: FuzzyProbability, components: Mapping[str, IntuitionisticNumber]) -> Figure:
    """The components, and beside them the system by the printed rule and by extension."""
    fig, (left, right) = plots.panels(2)
    for i, (name, number) in enumerate(components.items()):
        left.plot(*plots.outline(number), color=(GREY, GREEN, INK)[i % 3], label=plots.short(name))
    right.plot(*plots.outline(result), "-", color=BLUE, label="exact (extension principle)")
    right.plot(*plots.outline(result.triangle("printed")), "--", color=RED, label="printed rule")
    left.set_title("Components: lower membership μ")
    right.set_title("System: lower membership μ")
    plots.finish(left, plots.RELIABILITY)
    plots.finish(right, plots.SYSTEM)
    return fig


def sampled(result: FuzzyProbability, values: ArrayLike, levels: ArrayLike) -> Figure:
    """Crisp system reliabilities and their grades, under the curve that should bound them."""
    fig, (axes,) = plots.panels()
    axes.plot(values, levels, ".", color=GREY, ms=2.5, alpha=0.6, label="one choice of all values")
    axes.plot(*plots.outline(result), "-", color=BLUE, label="exact lower membership, μ")
    plots.finish(axes, plots.SYSTEM)
    return fig


def explorer(
    system: systems.System | str, components: Mapping[str, Any], time: float, level: float
) -> Explorer:
    """Choose a component, move its triangle and its grades, and see the system's follow."""
    from ipywidgets import Dropdown, FloatSlider

    system = fuzzy.reliability(system, components, time).system  # refuses what does not fit
    single = {name: getattr(part, "each", part) for name, part in components.items()}
    several = {n: row for n in system.components if (row := components[n]) is not single[n]}
    rates = {n: part for n in system.components if isinstance(part := single[n], FailureRate)}
    settings = {}
    for name in system.components:
        number = rates[name].rate if name in rates else single[name]
        if not isinstance(number, IntuitionisticNumber):
            raise InputError(f"To move {name!r}, give it as an IntuitionisticNumber.")
        settings[name] = {slider: getattr(number, slider) for slider in _SLIDERS}
    tops = {name: 4 * settings[name]["high"] or 1e-3 for name in rates}

    slider = partial(FloatSlider, max=1, step=0.01, continuous_update=False)
    longest = 4 * time or 1000.0
    hours = {"max": longest, "step": longest / 100, "readout_format": ".4g", "disabled": not rates}
    controls = {
        "name": Dropdown(options=system.components, description="Component"),
        **{key: slider(description=key.capitalize()) for key in _SLIDERS},
        "level": slider(level, description="Level of the cut"),
        "time": slider(time, description="Time (h)", **hours),
    }

    def prepare(name: str) -> None:
        top, is_rate = tops.get(name, 1.0), name in rates
        for corner in _SLIDERS[:3]:
            controls[corner].max, controls[corner].step = top, top / 1000
            controls[corner].readout_format = ".2e" if is_rate else ".4g"
            controls[corner].description = corner.capitalize() + " rate (1/h)" * is_rate

    def answer(name: str, level: float, time: float, **_: float) -> Answer:
        numbers = {each: _number(each, *sliders.values()) for each, sliders in settings.items()}
        parts = numbers | {n: FailureRate(numbers[n], rates[n].shape) for n in rates}
        parts |= {n: type(row)(parts[n], row.quantity) for n, row in several.items()}
        result = fuzzy.reliability(system, parts, time)
        printed = result.triangle("printed")

        fig, (left, right) = plots.panels(2)
        plots.draw_grades(left, numbers[name], GREEN)
        _draw_beside(right, result, "printed", level)
        plots.finish(left, plots.RATE if name in rates else plots.RELIABILITY, 0)
        plots.finish(right, plots.SYSTEM, 2)
        left.set_title(f"Component: {plots.short(name)}")
        right.set(title="System", ylim=(0, 1.4))

        empty = f"none: the peak is at {result.membership:g}"
        ends = result.cut(level) if level <= result.membership else (empty, empty)
        return fig, {
            "System low": printed.low,
            "System mode": printed.mode,
            "System high": printed.high,
            "Cut, left end": ends[0],
            "Cut, right end": ends[1],
            "System membership": result.membership,
            "System hesitation": result.hesitation,
            "Membership by the printed rule": printed.membership,
        }

    return Editor(controls, answer, settings, prepare)


def _number(name: str, *sliders: float) -> IntuitionisticNumber:
    low, mode, high, membership, hesitation = sliders
    if (against := 1 - membership - hesitation) < -1e-9:
        raise InputError(f"{name}: Membership and hesitation may add up to 1 at most.")
    try:
        return IntuitionisticNumber(low, mode, high, membership, max(0.0, against))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
