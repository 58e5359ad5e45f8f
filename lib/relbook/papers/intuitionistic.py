"""The figures and the explorer of the notebook on Amer, Rakesh and Ranjit's paper."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook import fuzzy, systems
from relbook._errors import InputError
from relbook.fuzzy import FailureRate, FuzzyProbability, IntuitionisticNumber
from relbook.views import Answer, Explorer
from relbook.views.fuzzy import RATE, RELIABILITY, SYSTEM, draw_grades, finish, outline, short
from relbook.views.style import BLUE, GREEN, GREY, INK, RED, figure, literal

__all__ = ["against_triangle", "explorer", "rules", "sampled"]

Components = Mapping[str, IntuitionisticNumber | FailureRate]


def _draw_beside(axes: Axes, result: FuzzyProbability, rule: str, level: float | None) -> None:
    """The exact membership, the triangle by a rule, and the cut at a level if there is one."""
    draw_grades(axes, result)
    name = "printed rule" if rule == "printed" else "triangle"
    axes.plot(*outline(result.triangle(rule)), ":", color=RED, label=f"{name}, μ")
    if level is not None and level <= result.membership:
        ends = [float(end) for end in result.cut(level)]
        axes.plot(ends, [level] * 2, "|-", color=INK, lw=1.2, ms=9, label=f"cut at {level:g}")


def against_triangle(results: Mapping[str, FuzzyProbability], level: float | None = None) -> Figure:
    """A panel for each result: the exact membership, and the triangle through its corners."""
    fig, panels = figure(len(results), squeeze=False)
    for axes, (title, result) in zip(panels[0], results.items(), strict=True):
        _draw_beside(axes, result, "extension", level)
        axes.set_title(literal(title))
        finish(axes, SYSTEM, 2 if len(results) > 1 else 3)
    return fig


def rules(result: FuzzyProbability, components: Mapping[str, IntuitionisticNumber]) -> Figure:
    """The components, and beside them the system by the printed rule and by extension."""
    fig, (left, right) = figure(2)
    for i, (name, number) in enumerate(components.items()):
        left.plot(*outline(number), color=(GREY, GREEN, INK)[i % 3], label=short(name))
    right.plot(*outline(result), "-", color=BLUE, label="extension principle")
    right.plot(*outline(result.triangle("printed")), "--", color=RED, label="printed rule")
    left.set_title("Components: lower membership μ")
    right.set_title("System: lower membership μ")
    finish(left, RELIABILITY)
    finish(right, SYSTEM)
    return fig


def sampled(result: FuzzyProbability, values: ArrayLike, levels: ArrayLike) -> Figure:
    """Crisp system reliabilities and their grades, under the curve that should bound them."""
    fig, axes = figure()
    axes.plot(values, levels, ".", color=GREY, ms=2.5, alpha=0.6, label="one choice of all values")
    axes.plot(*outline(result), "-", color=BLUE, label="exact lower membership, μ")
    finish(axes, SYSTEM)
    return fig


def explorer(
    system: systems.System | str, components: Components, time: float, level: float
) -> Explorer:
    """Choose a component, move its triangle and its grades, and see the system's follow."""
    return _Editor(systems.as_system(system), components, time, level)


class _Editor(Explorer):
    """One set of sliders serves all components, and each component keeps what was set for it."""

    _SLIDERS = ("low", "mode", "high", "membership", "hesitation")

    def __init__(
        self, system: systems.System, components: Components, time: float, level: float
    ) -> None:
        import ipywidgets as widgets

        fuzzy.reliability(system, components, time)  # refuses what does not fit
        self._system = system
        self._given = {name: components[name] for name in system.components}
        self._settings = {}
        for name, part in self._given.items():
            if not isinstance(number := getattr(part, "rate", part), IntuitionisticNumber):
                raise InputError(f"To move {name!r}, give it as an IntuitionisticNumber.")
            self._settings[name] = {slider: getattr(number, slider) for slider in self._SLIDERS}

        def slider(description: str, value: float = 0.0, most: float = 1.0) -> Any:
            return widgets.FloatSlider(
                value, max=most, step=most / 100, description=description, continuous_update=False
            )

        controls = {
            "name": widgets.Dropdown(options=system.components, description="Component"),
            **{name: slider(name.capitalize()) for name in self._SLIDERS},
            "level": slider("Level of the cut", level),
            "time": slider("Time (h)", time, 4 * time or 1000.0),
        }
        controls["time"].readout_format = ".4g"
        has_rates = any(isinstance(part, FailureRate) for part in self._given.values())
        controls["time"].disabled = not has_rates
        self._load(controls)
        super().__init__(controls, self._respond)

    def _load(self, controls: Mapping[str, Any]) -> None:
        """Put the chosen component on the sliders, without a redraw for each of them."""
        self._loading, self._shown = True, controls["name"].value
        part: Any = self._given[self._shown]
        is_rate = isinstance(part, FailureRate)
        most = (4 * part.rate.high or 1e-3) if is_rate else 1.0
        for name, value in self._settings[self._shown].items():
            if name in ("low", "mode", "high"):
                controls[name].max, controls[name].step = most, most / 1000
                controls[name].readout_format = ".2e" if is_rate else ".4g"
                controls[name].description = name.capitalize() + " rate (1/h)" * is_rate
            controls[name].value = value
        self._loading = False

    def _update(self, _change: object = None) -> None:
        if not self._loading:
            if self.controls["name"].value != self._shown:
                self._load(self.controls)
            super()._update()

    def _number(self, name: str) -> IntuitionisticNumber:
        low, mode, high, membership, hesitation = self._settings[name].values()
        try:
            if membership + hesitation > 1 + 1e-9:
                raise InputError("Membership and hesitation may add up to 1 at most.")
            against = max(0.0, 1 - membership - hesitation)
            return IntuitionisticNumber(low, mode, high, membership, against)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _respond(self, name: str, level: float, time: float, **sliders: float) -> Answer:
        self._settings[name] = sliders
        parts = dict(self._given)
        for each, part in self._given.items():
            number = self._number(each)
            parts[each] = replace(part, rate=number) if isinstance(part, FailureRate) else number
        result = fuzzy.reliability(self._system, parts, time)
        printed = result.triangle("printed")

        fig, (left, right) = figure(2, layout=None)
        fig.subplots_adjust(left=0.07, right=0.98, bottom=0.15, top=0.91, wspace=0.1)
        draw_grades(left, self._number(name), GREEN)
        _draw_beside(right, result, "printed", level)
        finish(left, RATE if isinstance(parts[name], FailureRate) else RELIABILITY, 0)
        finish(right, SYSTEM, 2)
        left.set(title=f"Component: {short(name)}", ylim=(0, 1.4))
        right.set(title="System", ylabel="", yticklabels=[], ylim=(0, 1.4))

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
