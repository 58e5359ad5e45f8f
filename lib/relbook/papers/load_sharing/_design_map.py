"""The map of an I-beam's designs, as a figure and as an explorer."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relbook._arrays import Array, Numbers
from relbook._errors import InputError, ModelWarning
from relbook.load_sharing import Outcome
from relbook.papers.load_sharing._figures import outline
from relbook.structural import Optimum
from relbook.views import Answer, Explorer, figure, mark_published
from relbook.views.style import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, literal

_GRID = 31  # designs along each side of the map


class DesignMap:
    """Cost and reliability over the allowed mean heights and thicknesses of an I-beam.

    Parameters
    ----------
    cost : callable
        ``cost(height, thickness)``, for arrays of dimensions in cm.
    assess : callable
        ``assess(model, height, thickness)`` gives the `Outcome` of each design under a model.
    bounds : mapping
        The lowest and the highest value of ``height`` and of ``thickness``, in cm.
    target : float
        The reliability that a design must reach.
    optima : mapping
        The `Optimum` of each model, by the model's name.

    Examples
    --------
    >>> from scipy import stats
    >>> from relbook import load_sharing as ls
    >>> from relbook.papers.load_sharing import DesignMap
    >>> def assess(model, height, thickness):
    ...     capacity = stats.norm(10 * height * thickness, 50)
    ...     return ls.Bundle(2, 600).assess(capacity, ls.Static())
    >>> bounds = {"height": (30, 55), "thickness": (0.9, 2)}
    >>> best = {"static": ls.Optimum(True, {"height": 40.0, "thickness": 1.0}, 40.0)}
    >>> chart = DesignMap(lambda height, thickness: height * thickness, assess, bounds, 0.95, best)
    >>> chart.figure().axes[0].get_title("left")
    'static'
    >>> chart.explorer().numbers["Meets the target"]
    'yes'
    """

    def __init__(
        self,
        cost: Callable[..., Array],
        assess: Callable[..., Outcome],
        bounds: Mapping[str, Sequence[float]],
        target: float,
        optima: Mapping[str, Optimum],
    ) -> None:
        if set(bounds) != {"height", "thickness"} or not optima:
            raise InputError("A map needs bounds for height and thickness, and an optimum or more.")
        self._cost, self._assess, self._target = cost, assess, target
        self._optima, self._bounds = dict(optima), bounds
        # A dimension that is fixed still needs some width on the page.
        self._x, self._y = (
            np.linspace(low, high, _GRID) if low < high else low * np.linspace(0.95, 1.05, _GRID)
            for low, high in (bounds["height"], bounds["thickness"])
        )
        self._allowed = _log_hazard(target, 1 - target)
        self._risks = {}
        for model in optima:
            # FORM may be poor in some corner of the map. A chosen design gets its own warning.
            with warnings.catch_warnings(action="ignore", category=ModelWarning):
                outcome = assess(model, *np.meshgrid(self._x, self._y))
            self._risks[model] = _log_hazard(outcome.reliability, outcome.unreliability)

    def _draw(self, axes: Axes, model: str) -> None:
        grid, risks = (self._x, self._y), self._risks[model]
        costs = self._cost(self._x, self._y[:, None])
        axes.contourf(*grid, risks, [-np.inf, self._allowed + 1e-12], colors=["#DDF0EA"])
        axes.contour(*grid, risks, [self._allowed], colors=[GREEN], linewidths=2, linestyles="-")
        levels = MaxNLocator(5).tick_values(costs.min(), costs.max())
        contours = axes.contour(*grid, costs, levels, colors=[GREY], linewidths=0.7, linestyles="-")
        for level, lines in zip(levels, contours.allsegs, strict=True):
            _label(axes, lines, f"{level:g}", GREY, along=0.12)
        for level in sorted({0.1, 0.9999} - {self._target}):
            risk = [_log_hazard(level, 1 - level)]
            contours = axes.contour(*grid, risks, risk, colors=BLUE, linewidths=1, linestyles="--")
            _label(axes, contours.allsegs[0], f"{level}", BLUE, along=0.6)
        if design := self._optima[model].design:
            place = design["height"], design["thickness"]
            axes.plot(*place, "*", color=ORANGE, mec=INK, ms=15, clip_on=False, zorder=6)
        axes.set(xlim=self._x[[0, -1]], ylim=self._y[[0, -1]])
        axes.set(xlabel="mean height (cm)", ylabel="mean thickness (cm)")
        axes.set_title(literal(model) + ("" if design else ": infeasible"), y=1.0)
        axes.grid(False)

    def figure(self, published: Mapping[str, Sequence[float]] | None = None) -> Figure:
        """Draw a map for each model, shaded where the target is met.

        Parameters
        ----------
        published : mapping, optional
            For each model, a published height and thickness in cm, to mark on its map.

        Returns
        -------
        Figure

        Examples
        --------
        See `DesignMap`.
        """
        drawn, panels = figure(len(self._optima), size=(9, 3.7), squeeze=False, sharey=True)
        first, met = panels[0, 0], f"target, {self._target:.12g} (met where shaded)"
        first.plot([], [], "-", color=GREY, lw=0.7, label="cost")
        first.plot([], [], "--", color=BLUE, lw=1, label="reliability")
        first.plot([], [], "-", color=GREEN, lw=2, label=met)
        first.plot([], [], "*", color=ORANGE, mec=INK, ms=12, label="optimum")
        for axes, model in zip(panels[0], self._optima, strict=True):
            self._draw(axes, model)
            if published and model in published:
                mark_published(axes, published[model][0], published[model][1])
            axes.label_outer()
        drawn.legend(*first.get_legend_handles_labels(), ncols=5, loc="outside lower center")
        return drawn

    def explorer(self) -> Explorer:
        """Make sliders that move a design over the map, beside its section and its outcome.

        Returns
        -------
        Explorer
            It shows itself when it ends a notebook's cell.

        Examples
        --------
        See `DesignMap`.
        """
        import ipywidgets as widgets

        models = list(self._optima)
        first = models[len(models) // 2]
        controls = {"model": widgets.Dropdown(options=models, value=first, description="Model")}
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
        corners = outline(height, thickness)
        outcome, best = self._assess(model, height, thickness), self._optima[model]
        drawn, (chart, end, bars) = figure(3, size=(9, 3.5), layout=None, width_ratios=(1.5, 1, 1))
        drawn.subplots_adjust(left=0.07, right=0.98, bottom=0.21, top=0.91, wspace=0.3)
        self._draw(chart, model)
        mark = {"color": RED, "mec": "white", "ms": 7, "clip_on": False, "zorder": 7, "ls": "none"}
        chart.plot(height, thickness, "o", **mark)
        chart.locator_params(nbins=3)
        key = "● your design   ★ optimum   shaded: target met   grey: cost   dashed: reliability"
        drawn.text(0.07, 0.02, key, size=9)

        end.fill(*corners, fc=SKY, ec=BLUE, lw=0.8, ls="-")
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

        risk = _log_hazard(outcome.reliability, outcome.unreliability)
        if best.design:
            height_cm, thickness_cm = best.design["height"], best.design["thickness"]
            optimum = f"{height_cm:.2f} cm by {thickness_cm:.3f} cm, at a cost of {best.cost:.2f}"
        else:
            optimum = f"infeasible: the bounds allow {best.highest_reliability:.6g} at most"
        return drawn, {
            "Reliability": outcome.reliability,
            "Probability of failure": outcome.unreliability,
            "Meets the target": "yes" if risk <= self._allowed else "no",
            "Cost": float(self._cost(height, thickness)),
            "Optimum": optimum,
        }


def _log_hazard(works: Numbers, fails: Numbers) -> Numbers:
    """log(−log R), which is smooth enough to draw contours of on a coarse grid."""
    with np.errstate(divide="ignore"):
        hazard = np.where(np.less(fails, 0.5), -np.log1p(np.negative(fails)), -np.log(works))
    return np.log(np.clip(hazard, 1e-300, 750))[()]


def _label(axes: Axes, lines: list[Array], label: str, colour: str, along: float) -> None:
    """Write on the longest piece of a contour, this fraction of the way down it."""
    if len(line := max(lines, key=len, default=np.empty(0))) > 8:
        x, y = line[np.argsort(-line[:, 1])][max(2, int(along * len(line)))]
        box = {"fc": "white", "ec": "none", "pad": 0.6, "alpha": 0.85}
        axes.text(x, y, label, color=colour, size=8, ha="center", va="center", bbox=box)
