"""Pictures of fuzzy numbers, sets and system reliabilities, and the intuitionistic explorer."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from relbook import fuzzy, systems
from relbook._errors import InputError
from relbook.fuzzy import (
    FailureRate,
    FuzzyProbability,
    IntuitionisticNumber,
    IntuitionisticSet,
    Scale,
    Trapezoid,
)
from relbook.views._explorer import Answer, Explorer
from relbook.views._show import show
from relbook.views.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    RED,
    SKY,
    figure,
    literal,
    mark_published,
)

__all__ = ["against_triangle", "explorer", "grades", "narrowing", "over_time", "rules", "sampled"]

Number = IntuitionisticNumber | FuzzyProbability
Components = Mapping[str, IntuitionisticNumber | FailureRate]

_GRADE = "Membership grade (0 to 1)"
_RELIABILITY = "Reliability (probability)"
_SYSTEM = "System reliability (probability)"
_RATE = "Failure rate (1/h)"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST = 12  # bars or elements in one picture


def _label(name: object) -> str:
    text = str(name)
    return literal(text if len(text) <= 24 else shorten(text, 24, placeholder="") or text[:24])


def _outline(number: Number, upper: bool = False) -> tuple[Any, Any]:
    """The membership curve: up the left ends of the cuts, and down their right ends."""
    levels = np.linspace(0, number.membership + upper * number.hesitation, 41)
    low, high = number.cut(levels, upper)
    return np.r_[low, high[::-1]], np.r_[levels, levels[::-1]]


def _draw(axes: Axes, number: Number, colour: str = BLUE) -> None:
    lower = _outline(number)
    axes.plot(*lower, "-", color=colour, label="lower membership, μ")
    if number.hesitation:
        upper = _outline(number, upper=True)
        axes.plot(*upper, "--", color=colour, lw=1.3, label="upper membership, 1 − u")
        band = (np.r_[above, below[::-1]] for above, below in zip(upper, lower, strict=True))
        axes.fill(*band, color=colour, alpha=0.18, lw=0, label="hesitation")


def _whole_ticks(axis: Axis) -> None:
    """Each tick shows its whole value, so that no factor or offset hides in a corner."""

    def label(value: float, _position: int) -> str:
        ticks = np.asarray(axis.get_majorticklocs())
        step, largest = np.ptp(ticks) / max(len(ticks) - 1, 1) or 1.0, np.abs(ticks).max()
        if abs(value) < 1e-6 * step:
            return "0"
        digits = min(16, 3 + int(np.log10(max(abs(value) / step, 1))))
        if 1e-3 < largest < 1e6:
            return np.format_float_positional(value, digits, fractional=False, trim="-")
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.16g}×10{str(int(power)).translate(_RAISED)}"

    axis.set_major_formatter(FuncFormatter(label))


def _finish(axes: Axes, quantity: str, columns: int = 3) -> None:
    """Labels, with the legend in the room above grade 1, where no curve can be."""
    axes.set(xlabel=quantity, ylabel=_GRADE, ylim=(0, 1.27), yticks=np.linspace(0, 1, 6))
    axes.spines["left"].set_bounds(0, 1)
    left, right = axes.get_xlim()
    short = right - left > 1e-3 * abs(right) and 1e-3 < abs(right) < 1e5
    axes.locator_params(axis="x", nbins=6 if short else 4 if right - left > 1e-3 * right else 3)
    _whole_ticks(axes.xaxis)
    if columns:
        axes.legend(loc="upper left", ncols=columns, borderaxespad=0.15, columnspacing=1.2)


def _mark_cut(axes: Axes, result: FuzzyProbability, level: float) -> None:
    if level <= result.membership:
        style: dict[str, Any] = {"color": INK, "lw": 1.2, "marker": "|", "ms": 9}
        axes.plot(result.cut(level), [level] * 2, "-", label=f"cut at {level:g}", **style)


def grades(
    number: Number, quantity: str = _RELIABILITY, published: ArrayLike | None = None
) -> Figure:
    """Lower and upper membership, with any `published` points (x, grade) marked."""
    fig, axes = figure()
    _draw(axes, number)
    if published is not None and np.size(published):
        mark_published(axes, *np.transpose(published))
    _finish(axes, quantity, 2 if published is not None else 3)
    return fig


def against_triangle(results: Mapping[str, FuzzyProbability], level: float | None = None) -> Figure:
    """A panel for each result: the exact membership, and the triangle through its corners."""
    fig, panels = figure(len(results), squeeze=False)
    for axes, (title, result) in zip(panels[0], results.items(), strict=True):
        _draw(axes, result)
        axes.plot(*_outline(result.triangle()), ":", color=RED, label="triangle, μ")
        if level is not None:
            _mark_cut(axes, result, level)
        axes.set_title(literal(title))
        _finish(axes, _SYSTEM, 2 if len(results) > 1 else 3)
    return fig


def rules(result: FuzzyProbability, components: Mapping[str, IntuitionisticNumber]) -> Figure:
    """The components, and beside them the system by the printed rule and by extension."""
    fig, (left, right) = figure(2)
    for i, (name, number) in enumerate(components.items()):
        left.plot(*_outline(number), color=(GREY, GREEN, INK)[i % 3], label=_label(name))
    right.plot(*_outline(result), "-", color=BLUE, label="extension principle")
    right.plot(*_outline(result.triangle("printed")), "--", color=RED, label="printed rule")
    left.set_title("Components: lower membership μ")
    right.set_title("System: lower membership μ")
    _finish(left, _RELIABILITY)
    _finish(right, _SYSTEM)
    return fig


def sampled(result: FuzzyProbability, values: ArrayLike, levels: ArrayLike) -> Figure:
    """Crisp system reliabilities and their grades, under the curve that should bound them."""
    fig, axes = figure()
    axes.plot(values, levels, ".", color=GREY, ms=2.5, alpha=0.6, label="one choice of all values")
    axes.plot(*_outline(result), "-", color=BLUE, label="exact lower membership, μ")
    _finish(axes, _SYSTEM)
    return fig


def narrowing(result: FuzzyProbability, level: float = 0.0) -> Figure:
    """The components whose vagueness widens the cut most."""
    shares = sorted(result.narrowing(level).items(), key=lambda item: -item[1])[:_MOST]
    fig, axes = figure(size=(6.4, 1.2 + 0.28 * len(shares)))
    bars = axes.barh(range(len(shares)), [100 * share for _, share in shares], color=BLUE)
    axes.bar_label(bars, fmt="%.3g %%", padding=3)
    axes.set_yticks(range(len(shares)), [_label(name) for name, _ in shares])
    axes.set(xlabel="Width of the cut removed by knowing the component (%)", ylabel="Component")
    axes.set_xlim(0, max(1.0, 115 * shares[0][1]))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    return fig


def over_time(
    result: FuzzyProbability, level: float | None = None, mission_time: float | None = None
) -> Figure:
    """The support, one cut and the peak of a result that was computed for many times."""
    if result.time is None or result.time.ndim != 1:
        raise InputError("To draw a reliability over time, compute it for a list of times.")
    order = np.argsort(result.time)
    level = result.membership / 2 if level is None else level
    fig, axes = figure()
    for height, colour, alpha, label in (
        (0.0, SKY, 0.3, "support (cut at 0)"),
        (level, BLUE, 0.35, f"cut at {level:g}"),
        (result.membership, BLUE, 1.0, f"peak (cut at {result.membership:g})"),
    ):
        if height <= result.membership:
            low, high = (end[order] for end in result.cut(height))
            style: dict[str, Any] = {"color": colour, "alpha": alpha, "lw": int(alpha == 1)}
            axes.fill_between(result.time[order], low, high, label=label, **style)
    if mission_time is not None:
        axes.axvline(mission_time, color=GREY, ls=":", label="mission time")
    axes.set(xlabel="Time (h)", ylabel=_quantity(result))
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
    _whole_ticks(axes.xaxis)
    _whole_ticks(axes.yaxis)
    axes.legend()
    return fig


def _quantity(result: FuzzyProbability) -> str:
    return "System unreliability (probability)" if result.failure else _SYSTEM


@show.register
def _result(result: FuzzyProbability) -> Figure | str:
    if result.time is None or result.time.ndim == 0:
        return grades(result, _quantity(result))
    return over_time(result) if result.time.ndim == 1 else "Fuzzy probability on a grid of times"


@show.register
def _number(number: IntuitionisticNumber) -> Figure:
    fig = grades(number, "Value")
    fig.axes[0].set_title(repr(number))
    return fig


@show.register
def _trapezoid(number: Trapezoid) -> Figure:
    fig, axes = figure(size=(6.4, 2.6))
    axes.plot(number.corners, (0, 1, 1, 0))
    axes.fill(number.corners, (0, 1, 1, 0), alpha=0.12)
    axes.set(xlabel="Value", ylabel=_GRADE, ylim=(0, 1.05), title=repr(number))
    axes.locator_params(axis="x", nbins=5)
    _whole_ticks(axes.xaxis)
    return fig


@show.register
def _rate(part: FailureRate) -> Figure:
    rate = part.rate
    fig = show(rate if hasattr(rate, "corners") else Trapezoid(*[rate] * 4))
    assert isinstance(fig, Figure)
    fig.axes[0].set_xlabel(_RATE + (f", Weibull shape {part.shape:g}" if part.shape != 1 else ""))
    return fig


@show.register
def _scale(scale: Scale) -> Figure:
    fig, axes = figure(size=(8.0, 3.0))
    for i, (term, number) in enumerate(scale.items()):
        colour = COLOURS[i % 3]
        axes.plot(number.corners, (0, 1, 1, 0), "-", color=colour)
        axes.fill(number.corners, (0, 1, 1, 0), color=colour, alpha=0.1)
        words = _label(term).replace(" ", "\n", 1)
        axes.text((number.b + number.c) / 2, 1.03, words, ha="center", va="bottom", size=9)
    axes.set(xlabel="Possibility of failure (0 to 1)", ylabel=_GRADE, xlim=(-0.02, 1.02))
    axes.set(ylim=(0, 1.25), yticks=np.linspace(0, 1, 6))
    return fig


@show.register
def _set(graded: IntuitionisticSet) -> Figure:
    fig, axes = figure()
    if all(isinstance(x, Real) for x in graded):
        x = sorted(graded)
        mu, u = np.transpose([graded[each] for each in x])
        axes.plot(x, mu, "-", color=BLUE, label="membership, μ")
        axes.plot(x, u, "--", color=RED, label="non-membership, u")
        if any(graded.hesitation.values()):
            axes.fill_between(x, mu, 1 - u, color=BLUE, alpha=0.18, lw=0, label="hesitation")
        _finish(axes, "Element of the universe")
        axes.set_ylabel("Grade (0 to 1)")
        return fig
    x = list(graded)[:_MOST]
    mu, u = np.transpose([graded[each] for each in x])
    places = range(len(x))
    axes.barh(places, mu, color=BLUE, label="membership, μ")
    axes.barh(places, 1 - mu - u, left=mu, color="#DDDDDD", label="hesitation, π")
    axes.barh(places, u, left=1 - u, color=RED, hatch="//", label="non-membership, u")
    axes.set_yticks(places, [_label(each) for each in x])
    which = "Element" if len(x) == len(graded) else f"First {len(x)} of {len(graded)} elements"
    axes.set(xlabel="Grade (0 to 1)", ylabel=which, xlim=(0, 1), ylim=(len(x) - 0.5, -0.5))
    axes.grid(visible=False)
    fig.set_size_inches(6.4, 1.3 + 0.36 * len(x))
    fig.legend(loc="outside upper center", ncols=3)
    return fig


def explorer(system: Any, components: Components, time: float, level: float) -> Explorer:
    """Choose a component, move its triangle and hesitation, and see the system's."""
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
        controls["time"].disabled = not any(
            isinstance(p, FailureRate) for p in self._given.values()
        )
        self._loading = False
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
            return IntuitionisticNumber(
                low, mode, high, membership, max(0.0, 1 - membership - hesitation)
            )
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _respond(self, name: str, level: float, time: float, **sliders: float) -> Answer:
        self._settings[name] = sliders
        parts = {
            each: replace(part, rate=self._number(each))
            if isinstance(part, FailureRate)
            else self._number(each)
            for each, part in self._given.items()
        }
        result = fuzzy.reliability(self._system, parts, time)
        printed = result.triangle("printed")

        fig, (left, right) = figure(2, layout=None)
        fig.subplots_adjust(left=0.07, right=0.98, bottom=0.15, top=0.91, wspace=0.1)
        _draw(left, self._number(name), GREEN)
        _draw(right, result)
        right.plot(*_outline(printed), ":", color=RED, label="printed rule, μ")
        _mark_cut(right, result, level)
        _finish(left, _RATE if isinstance(parts[name], FailureRate) else _RELIABILITY, 0)
        _finish(right, _SYSTEM, 2)
        left.set_title(f"Component: {_label(name)}")
        right.set(title="System", ylabel="", yticklabels=[], ylim=(0, 1.4))
        left.set_ylim(0, 1.4)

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
