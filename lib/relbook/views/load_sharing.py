"""Pictures of load sharing: a beam's section, FORM, chains, and the map of designs."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from relbook._errors import InputError
from relbook.load_sharing import Chain, FormResult, Optimum, Outcome
from relbook.papers.load_sharing._beams import check_section
from relbook.views import markov
from relbook.views._explorer import Answer, Explorer
from relbook.views._show import show, table
from relbook.views.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    figure,
    literal,
    mark_published,
)

__all__ = ["DesignMap", "evolution", "limit_state", "section", "state_curves"]

_MOST_DRAWN = 16  # states
_GRID = 31


@show.register
def _(chain: Chain) -> Figure | str:
    if chain.matrix.ndim > 2 or len(chain.states) > _MOST_DRAWN:
        return table({"states": len(chain.states), "matrix": chain.matrix.shape}, "Chain")
    return markov.states(chain.matrix, chain.states, failed=[len(chain.states) - 1])


def _outline(height: float, thickness: float) -> tuple[Any, Any]:
    """The corners of an I as wide as it is high, about its centre."""
    check_section([height], [thickness])
    outer, web, inner = height / 2, thickness / 2, height / 2 - thickness
    x = np.array([outer, outer, web, web, outer, outer])
    y = np.array([outer, inner, inner, -inner, -inner, -outer])
    return np.concatenate([x, -x, x[:1]]), np.concatenate([y, -y, y[:1]])


def section(height: float, thickness: float, span: float) -> Figure:
    """A beam on two supports under a central load, and its section with both dimensions, in cm."""
    drawn, (side, end) = figure(2, size=(9, 3.4), width_ratios=(1.5, 1))
    arrow = {"arrowstyle": "<->", "color": INK, "shrinkA": 0, "shrinkB": 0}
    side.fill([0, span, span, 0], np.array([-1, -1, 1, 1]) * height / 2, fc=SKY, ec=BLUE, ls="-")
    side.plot([0, span], [-0.62 * height] * 2, "^", color=INK, ms=11, ls="none")
    push = {"arrowstyle": "-|>", "color": RED, "lw": 2}
    side.annotate(
        "load $P$", (span / 2, height / 2), (span / 2, 1.4 * height), ha="center", arrowprops=push
    )
    side.set(ylim=(-height, 1.7 * height), title="From the side")
    side.set(xlabel=r"along the span $\ell$ (cm)", ylabel="above the axis (cm)")

    half = height / 2
    end.fill(*_outline(height, thickness), fc=SKY, ec=BLUE, lw=1, ls="-")
    end.annotate("", (1.2 * half, -half), (1.2 * half, half), arrowprops=arrow)
    end.annotate("", (-half, 1.2 * half), (half, 1.2 * half), arrowprops=arrow)
    end.text(1.27 * half, 0, "$x_1$", va="center")
    end.text(0, 1.28 * half, "$x_1$", ha="center")
    for place in (-thickness / 2, -0.2 * half), (-0.6 * half, thickness - half):
        end.annotate("$x_2$", place, (-0.7 * half, -0.3 * half), arrowprops={"arrowstyle": "->"})
    end.set(xlim=(-1.5 * half, 1.6 * half), ylim=(-1.2 * half, 1.55 * half), aspect="equal")
    end.set(xlabel="across (cm)", ylabel="above the axis (cm)", title="The section")
    end.grid(False)
    side.grid(False)
    return drawn


def limit_state(margins: Mapping[str, Callable[..., Any]], found: Sequence[FormResult]) -> Figure:
    """For each named g(u1, u2): where it is negative, and FORM's point and tangent."""
    drawn, panels = figure(len(margins), size=(9, 4.1), squeeze=False)
    for axes, (name, margin), result in zip(panels[0], margins.items(), found, strict=True):
        reach = 4 + (abs(result.beta) / 2 if abs(result.beta) < 4 else abs(result.beta))
        reach = min(reach, 50)
        u = np.linspace(-reach, reach, 120)
        with np.errstate(all="ignore"):
            g = margin(u, u[:, None])
        if g.min() < 0:
            axes.contourf(u, u, g, levels=[-np.inf, 0], colors=["#FBE3D4"])
            axes.plot([], [], "s", color="#FBE3D4", ms=10, ls="none", label="failure, $g < 0$")
        if g.min() < 0 < g.max():
            axes.contour(u, u, g, levels=[0], colors=[RED], linestyles="-")
        turn = np.linspace(0, 2 * np.pi, 90)
        for radius in 1, 2, 3:
            axes.plot(radius * np.cos(turn), radius * np.sin(turn), "-", color=GREY, lw=0.6)
        if np.isfinite(result.beta):
            alpha = np.array(list(result.alpha.values()))
            point = result.beta * alpha
            ends = point + np.outer([-3 * reach, 3 * reach], [-alpha[1], alpha[0]])
            axes.plot(*ends.T, "--", color=INK, lw=1.2, label="FORM's tangent")
            axes.plot([0, point[0]], [0, point[1]], "o-", color=BLUE, markevery=[1], label="$u^*$")
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set(xlabel="$u_1$ (standard deviations)", ylabel="$u_2$ (standard deviations)")
        axes.set_title(f"{literal(name)}: β = {result.beta:.3f}")
        axes.grid(False)
    panels[0, 0].legend(loc="upper right")
    return drawn


def state_curves(
    cases: Mapping[str, tuple[ArrayLike, Outcome]], published: Sequence[float | None] = ()
) -> Figure:
    """A panel for each axis label: reliability and the states' probabilities along a mission."""
    drawn, panels = figure(len(cases), squeeze=False)
    for at, (axes, (label, (ends, outcome))) in enumerate(
        zip(panels[0], cases.items(), strict=True)
    ):
        axes.plot(ends, outcome.reliability, "-", color=INK, lw=2.4, label="reliability")
        for failed, chance in enumerate(outcome.by_failures.T[:5]):
            style = {
                "color": (BLUE, GREEN, ORANGE, SKY, GREY)[failed],
                "ls": ("--", "-.")[failed % 2],
            }
            axes.plot(ends, chance, label=f"{failed} failed", **style)
        axes.plot(ends, outcome.unreliability, ":", color=RED, label="system failed")
        if at < len(published) and (value := published[at]) is not None:
            mark_published(axes, np.asarray(ends)[-1], value, "published reliability")
        axes.set(xlabel=literal(label), ylabel="probability", ylim=(-0.03, 1.03))
    drawn.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return drawn


def evolution(genetic: Mapping[str, Optimum], gradient: Mapping[str, Optimum]) -> Figure:
    """How far the genetic algorithm's best cost is above the gradient search's, as it evolves."""
    drawn, axes = figure(size=(6.4, 3.2))
    for name, found in genetic.items():
        if found.history and (least := gradient[name].cost):
            excess = 100 * (np.array(found.history) - least) / abs(least)
            axes.plot(
                np.arange(len(excess)) + 1, excess, label=literal(name), drawstyle="steps-post"
            )
    if axes.lines:
        axes.legend()
    else:
        axes.text(0.5, 0.5, "infeasible: nothing to evolve", ha="center", transform=axes.transAxes)
    axes.set_yscale("symlog", linthresh=0.01)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="generation", ylabel="cost above the gradient search's (%)")
    axes.set_ylim(bottom=0)
    return drawn


class DesignMap:
    """Cost and reliability over the bounds of an I-beam's `height` and `thickness`, in cm.

    `assess(model, height, thickness)` gives an `Outcome`, for each model named in `optima`.
    """

    def __init__(
        self,
        cost: Callable[..., Any],
        assess: Callable[..., Outcome],
        bounds: Mapping[str, Sequence[float]],
        target: float,
        optima: Mapping[str, Optimum],
    ) -> None:
        if set(bounds) != {"height", "thickness"} or not optima:
            raise InputError(
                "A map needs bounds for height and thickness, and one optimum or more."
            )
        self._cost, self._assess, self._target = cost, assess, target
        self._optima, self._bounds = dict(optima), bounds
        # A dimension that is fixed still needs some width on the page.
        self._x, self._y = (
            np.linspace(low, high, _GRID) if low < high else low * np.linspace(0.95, 1.05, _GRID)
            for low, high in (bounds["height"], bounds["thickness"])
        )
        costs = cost(self._x, self._y[:, None])
        levels = MaxNLocator(5).tick_values(costs.min(), costs.max())
        self._costs = {f"{level:g}": self._contour(costs, level) for level in levels}
        self._risks = {}
        for model in optima:
            outcome = assess(model, *np.meshgrid(self._x, self._y))
            self._risks[model] = _log_hazard(outcome.reliability, outcome.unreliability)
        self._lines = cache(
            lambda model, r: self._contour(self._risks[model], _log_hazard(r, 1 - r))
        )

    def _contour(self, values: Any, level: float) -> list[Any]:
        from contourpy import contour_generator

        return list(contour_generator(self._x, self._y, values).lines(level))

    def _draw(self, axes: Axes, model: str) -> None:
        allowed = _log_hazard(self._target, 1 - self._target)
        met = [-np.inf, allowed + 1e-12]
        axes.contourf(self._x, self._y, self._risks[model], levels=met, colors=["#DDF0EA"])
        for label, lines in self._costs.items():
            _labelled(axes, lines, label, 0.12, color=GREY, lw=0.7, ls="-")
        for level, along in (0.1, 0.55), (0.9999, 0.6):
            if level != self._target:
                _labelled(
                    axes, self._lines(model, level), f"{level}", along, color=BLUE, lw=1, ls="--"
                )
        for line in self._lines(model, self._target):
            axes.plot(*line.T, "-", color=GREEN, lw=2)
        if design := self._optima[model].design:
            place = design["height"], design["thickness"]
            axes.plot(*place, "*", color=ORANGE, mec=INK, ms=15, clip_on=False, zorder=6)
        axes.set(xlim=self._x[[0, -1]], ylim=self._y[[0, -1]])
        axes.set(xlabel="mean height (cm)", ylabel="mean thickness (cm)")
        axes.set_title(literal(model) + ("" if design else ": infeasible"), y=1.0)
        axes.grid(False)

    def figure(self, published: Mapping[str, Sequence[float]] | None = None) -> Figure:
        """A map for each model, with any published (height, thickness) marked."""
        drawn, panels = figure(len(self._optima), size=(9, 3.7), squeeze=False, sharey=True)
        for axes, model in zip(panels[0], self._optima, strict=True):
            self._draw(axes, model)
            if published and model in published:
                mark_published(axes, published[model][0], published[model][1])
            axes.label_outer()
        marks = [line for line in panels[0, 0].lines if line.get_label() == "published"]
        met = f"target, {self._target:.12g} (met where shaded)"
        keys = [
            Line2D([], [], color=GREY, lw=0.7, label="cost"),
            Line2D([], [], color=BLUE, lw=1, ls="--", label="reliability"),
            Line2D([], [], color=GREEN, lw=2, label=met),
            Line2D([], [], marker="*", color=ORANGE, mec=INK, ms=12, ls="none", label="optimum"),
        ]
        drawn.legend(handles=keys + marks, ncols=5, loc="outside lower center")
        return drawn

    def explorer(self) -> Explorer:
        """Move a design over the map, and see its section and how its mission ends."""
        import ipywidgets as widgets

        models = list(self._optima)
        first = models[len(models) // 2]
        controls: dict[str, Any] = {
            "model": widgets.Dropdown(options=models, value=first, description="Model")
        }
        for name, step, digits in ("height", 0.01, ".2f"), ("thickness", 0.001, ".3f"):
            low, high = self._bounds[name]
            start = (self._optima[first].design or {}).get(name, (low + high) / 2)
            controls[name] = widgets.FloatSlider(
                value=start,
                min=low,
                max=high,
                step=min(step, (high - low) / 100) or step,
                readout_format=digits,
                description=f"Mean {name} (cm)",
                continuous_update=False,
            )
        return Explorer(controls, self._answer)

    def _answer(self, model: str, height: float, thickness: float) -> Answer:
        outline = _outline(height, thickness)
        outcome, best = self._assess(model, height, thickness), self._optima[model]
        drawn, (chart, end, bars) = figure(3, size=(9, 3.5), layout=None, width_ratios=(1.5, 1, 1))
        drawn.subplots_adjust(left=0.07, right=0.98, bottom=0.21, top=0.91, wspace=0.3)
        self._draw(chart, model)
        mark = {"color": RED, "mec": "white", "ms": 7, "clip_on": False, "zorder": 7, "ls": "none"}
        chart.plot(height, thickness, "o", **mark)
        chart.locator_params(nbins=3)
        key = (
            "● your design    ★ optimum    shaded: target met    grey: cost    dashed: reliability"
        )
        drawn.text(0.07, 0.02, key, size=9)

        end.fill(*outline, fc=SKY, ec=BLUE, lw=0.8, ls="-")
        half = 0.54 * self._x[-1]
        end.set(xlim=(-half, half), ylim=(-half, half), aspect="equal")
        end.set_title(f"Section, {height:.4g} cm × {thickness:.3g} cm", y=1.0)
        end.set_axis_off()
        chances = np.append(outcome.by_failures, outcome.unreliability)
        shown = int(np.flatnonzero(chances[:-1] > 0).max(initial=0)) + 1
        chances = np.append(chances[:shown], chances[-1])
        places = np.arange(shown + 1)
        drawn_bars = bars.bar(places, chances, color=[BLUE] * shown + [RED])
        if shown < 5:
            bars.bar_label(drawn_bars, fmt="{:.3g}", size=8)
        ticks = np.append(places[: max(1, shown - shown // 5) : 1 + shown // 6], shown)
        bars.set_xticks(ticks, [*map(str, ticks[:-1]), "lost"])
        bars.set(ylim=(0, 1.1), yticks=(0, 1), xlabel="beams failed", ylabel="probability")
        bars.set_title("At the end", y=1.0)
        bars.grid(False)

        met = _log_hazard(outcome.reliability, outcome.unreliability) <= _log_hazard(
            self._target, 1 - self._target
        )
        if best.design:
            height_cm, thickness_cm = best.design["height"], best.design["thickness"]
            optimum = f"{height_cm:.2f} cm by {thickness_cm:.3f} cm, at a cost of {best.cost:.2f}"
        else:
            optimum = f"infeasible: the bounds allow {best.highest_reliability:.6g} at most"
        return drawn, {
            "Reliability": outcome.reliability,
            "Probability of failure": outcome.unreliability,
            "Meets the target": "yes" if met else "no",
            "Cost": float(self._cost(height, thickness)),
            "Optimum": optimum,
        }


def _log_hazard(works: Any, fails: Any) -> Any:
    """log(−log R), which is smooth enough to draw contours of on a coarse grid."""
    with np.errstate(divide="ignore"):
        hazard = np.where(np.less(fails, 0.5), -np.log1p(np.negative(fails)), -np.log(works))
    return np.log(np.clip(hazard, 1e-300, 750))[()]


def _labelled(axes: Axes, lines: list[Any], label: str, along: float, **style: Any) -> None:
    for line in lines:
        axes.plot(*line.T, **style)
    if lines and len(line := max(lines, key=len)) > 8:
        line = line[np.argsort(-line[:, 1])]
        box = {"fc": "white", "ec": "none", "pad": 0.6, "alpha": 0.85}
        x, y = line[max(2, int(along * len(line)))]
        axes.text(x, y, label, color=style["color"], size=8, ha="center", va="center", bbox=box)
