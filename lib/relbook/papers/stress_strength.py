"""Figures and the explorer for Eryilmaz and Tütüncü's fuzzy stress-strength reliability."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import stats

from relbook import stress_strength, systems
from relbook._errors import InputError
from relbook.distributions import Distribution, Quantity
from relbook.views import Answer, Explorer, figure, mark_published
from relbook.views.style import BLUE, GREEN, GREY, INK, RED, literal

__all__ = ["against_k", "explorer", "model", "samples", "scatter_of_estimates"]

# Fixed margins halve the time that a figure takes to draw.
_MARGINS = {"left": 0.11, "bottom": 0.16, "right": 0.98, "top": 0.92, "wspace": 0.28}


def _known(given: Quantity) -> Distribution | float:
    return float(given) if isinstance(given, int | float) else Distribution(given)


def _span(known: Distribution | float) -> tuple[float, float]:
    """The range worth drawing, which a heavy tail must not stretch."""
    if isinstance(known, float):
        return known - abs(known or 1) / 20, known + abs(known or 1) / 20
    low, first, third, high = known.ppf(np.array([0.0005, 0.25, 0.75, 0.9995]))
    reach, rim = 3.5 * (third - first), 0.15 * (third - first)
    return max(low, first - reach) - rim, min(high, third + reach) + rim


@np.errstate(all="ignore")
def _densities(axes: Axes, x: Quantity, y: Quantity, system: systems.System | None = None) -> None:
    """The densities of the strength, the stress and the system's strength. A number is a line."""
    x, y, top = _known(x), _known(y), 0.0
    ends = [*_span(x), *_span(y)]
    z = np.unique([np.linspace(min(some), max(some), 160) for some in (ends[:2], ends[2:], ends)])
    for known, name, colour, dashes in ((y, "stress", RED, "--"), (x, "strength", BLUE, "-")):
        if isinstance(known, float):
            axes.axvline(known, color=colour, ls=dashes, label=f"fixed {name}")
            continue
        axes.plot(
            z, np.nan_to_num(known.pdf(z), posinf=np.nan), color=colour, ls=dashes, label=name
        )
        bulk = known.ppf(np.linspace(0.05, 0.95, 19))  # a singularity must not stretch the axis
        top = max(top, min(known.pdf(bulk).max(), 1.2 / (bulk[14] - bulk[4])))
    if system is not None and not isinstance(x, float):
        slopes = system.birnbaum(dict.fromkeys(system.components, x.sf(z).clip(0, 1)))
        density = np.nan_to_num(x.pdf(z), posinf=np.nan) * sum(slopes.values())
        axes.plot(z, density, color=GREEN, ls="-.", label="system's strength")
        top = max(top, min(np.nanmax(density), 5 * top))
    axes.set(xlabel="Level (units of stress)", ylabel="Density", ylim=(0, 1.3 * top or 1))
    axes.legend(loc="upper left", ncols=3, columnspacing=1)


def model(strength: Quantity, stress: Quantity, memberships: Mapping[float, Callable]) -> Figure:
    """The two densities, and beside them the membership for each k, if there is any."""
    drawn, panels = figure(1 + bool(memberships), squeeze=False, layout=None, gridspec_kw=_MARGINS)
    _densities(panels[0, 0], strength, stress)
    if not memberships:
        return drawn
    right, reach = panels[0, 1], 4 / min(memberships)
    u = np.union1d(np.linspace(-0.2, 1, 300) * reach, np.geomspace(0.01 / max(memberships), reach))
    right.plot([u[0], 0, 0, reach], [0, 0, 1, 1], color=GREY, ls="-", lw=1, label="crisp")
    for k, h in list(memberships.items())[:8]:
        right.plot(u, h(u), label=f"k = {k:g}")
    right.set(xlabel="Margin u = strength − stress (units of stress)", ylabel="Membership h(u)")
    right.legend(loc="lower right")
    return drawn


def against_k(k: ArrayLike, curves: Mapping[str, ArrayLike], published: Sequence = ()) -> Figure:
    """Reliabilities as k grows, each a curve or a constant, with published (k, value) marked."""
    drawn, axes = figure(size=(7.4, 3.8), layout=None, gridspec_kw=_MARGINS | {"right": 0.78})
    for name, values in curves.items():
        axes.semilogx(k, np.broadcast_to(values, np.shape(k)), label=literal(name))
    if published:
        mark_published(axes, *np.array(published, dtype=float).T)
    axes.set(xlabel="k (per unit of stress)", ylabel="Reliability")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return drawn


def scatter_of_estimates(
    estimates: Mapping[tuple[int, int], ArrayLike], exact: stress_strength.SamplingDistribution
) -> Figure:
    """For each pair of sample sizes, a histogram of estimates under the normal limit."""
    drawn, panels = figure(len(estimates), squeeze=False, layout=None, gridspec_kw=_MARGINS)
    for axes, ((n, m), given) in zip(panels[0], estimates.items(), strict=True):
        values = np.asarray(given)
        deviation = math.sqrt(exact.limit_variance(n / (n + m)) / (n + m))
        if np.ptp(values) > 1e-12 and deviation > 1e-12:
            axes.hist(values, 20, density=True, color=BLUE, alpha=0.55, label="simulated")
            z = np.linspace(-3.5, 3.5, 141)
            bell = np.exp(-z * z / 2) / (deviation * math.sqrt(2 * math.pi))
            axes.plot(exact.mean + deviation * z, bell, color=RED, ls="-", label="normal limit")
        else:
            axes.text(0.5, 0.4, "No scatter to draw", ha="center", transform=axes.transAxes)
        axes.axvline(exact.mean, color=INK, ls=":", label="true $R_F$")
        axes.set(title=f"{n} strengths, {m} stresses", xlabel="Estimate of $R_F$", ylabel="Density")
        axes.locator_params(axis="x", nbins=5)
        axes.legend(loc="upper left")
    return drawn


@np.errstate(all="ignore")
def samples(strengths: Any, stresses: Any, fitted: Mapping | None = None, unit: str = "") -> Figure:
    """The share of strengths, and of stresses, at or below each level.

    Either may be censored, or a distribution or a fixed number in place of a sample. With an
    estimate's `fitted`, this is a probability plot: on its scale, the first fit is a straight line.
    """
    drawn, axes = figure(size=(7.4, 3.8))
    share, laws = np.linspace(0.001, 0.999, 999), dict(fitted or {})
    for side, given, colour in (("strength", strengths, BLUE), ("stress", stresses, RED)):
        if is_sample := hasattr(given, "__len__") and not isinstance(given, str):
            curve = stats.ecdf(given).cdf
            steps = np.diff(curve.probabilities, prepend=0)
            at = np.flatnonzero(steps)[:: 1 + len(steps) // 2000]
            middles = (curve.probabilities - steps / 2).clip(0.001)  # halfway up each step
            axes.plot(curve.quantiles[at], middles[at], ".", color=colour, label=side)
            ran_out = getattr(given, "_right", ())  # CensoredData has no public name for them
            if len(z := ran_out[:: 1 + len(ran_out) // 500]):
                axes.plot(z, curve.evaluate(z).clip(0.001), ">", c=colour, label=f"{side} run-out")
        if side in laws or not is_sample:
            law, name = (laws[side], "fitted") if side in laws else (_known(given), "given")
            levels = np.full(len(share), law) if isinstance(law, float) else law.ppf(share)
            axes.plot(levels, share, "-", color=colour, label=f"{name} {side}")
    if paper := next(iter(laws.values()), None):
        scale = paper.ppf, paper.cdf
        if paper.support()[0] == 0 and axes.dataLim.x1 > 10 * axes.dataLim.x0 > 0:
            scale = (lambda p: np.log(paper.ppf(p))), (lambda z: paper.cdf(np.exp(z)))
            axes.set_xscale("log")
        axes.set_yscale("function", functions=scale)
        axes.set(ylim=(0.0008, 0.999), yticks=[0.001, 0.01, 0.1, 0.5, 0.9, 0.99])
    axes.set(xlabel=f"Level ({unit or 'unit of the measurements'})", ylabel="Share at or below")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return drawn


def explorer(
    strength: Quantity,
    stress: Quantity,
    k: float,
    membership: Callable[[float], Callable] = stress_strength.exponential_membership,
    system: systems.System | str | None = None,
) -> Explorer:
    """Move and stretch two frozen distributions or fixed numbers, and change k and the system."""
    from ipywidgets import Dropdown, FloatLogSlider, FloatSlider

    given = {"strength": _known(strength), "stress": _known(stress)}
    width = float(np.ptp([_span(known) for known in given.values()]))
    step = 10.0 ** math.floor(math.log10(width / 30))
    reach = step * math.ceil(width / step / 2)
    controls, look = {}, {"continuous_update": False, "readout_format": ".4g"}
    for name, known in given.items():
        if not (start := {"loc": known} if isinstance(known, float) else known.parameters):
            raise InputError("The explorer needs frozen distributions, such as norm(3, 0.5).")
        at, label = float(start["loc"]), name.title()
        span = {"min": at - reach, "max": at + reach, "step": step} | look
        controls[f"{name}_loc"] = FloatSlider(at, description=f"{label} location", **span)
        if scale := float(start.get("scale", 0)):
            span = {"min": scale / 20, "max": 3 * scale, "step": scale / 20} | look
            controls[f"{name}_scale"] = FloatSlider(scale, description=f"{label} scale", **span)
    span = {"min": math.log10(k) - 2, "max": math.log10(k) + 2, "step": 0.05} | look
    controls["k"] = FloatLogSlider(k, description="Sharpness k", **span)
    names = ("series of 3", "one and a pair", "2 out of 3", "one or a pair", "parallel of 3")
    choices: dict[str, Any] = {} if system is None else {"your system": systems.as_system(system)}
    choices |= {"one component": None, **dict(zip(names, systems.coherent_systems(3), strict=True))}
    choices["bridge"] = systems.bridge()
    controls["system"] = Dropdown(options=list(choices), description="System")

    def answer(k: float, system: str, **at: float) -> Answer:
        x, y = (_moved(given[name], at[f"{name}_loc"], at.get(f"{name}_scale")) for name in given)
        return _answer(x, y, membership(k), choices[system])

    return Explorer(controls, answer)


def _moved(known: Distribution | float, loc: float, scale: float | None) -> Quantity:
    if isinstance(known, float):
        return loc
    return known.source.dist(**known.parameters | {"loc": loc, "scale": scale})


def _answer(x: Quantity, y: Quantity, h: Callable, system: systems.System | None) -> Answer:
    numbers = {
        "Crisp reliability R": stress_strength.reliability(x, y, None, system),
        "Upper bound": stress_strength.upper_bound(x, y, h, system),
        "Fuzzy reliability R_F": stress_strength.reliability(x, y, h, system),
    }
    drawn, (left, right) = figure(2, size=(9, 3.3), layout=None, width_ratios=(5, 2))
    drawn.subplots_adjust(**_MARGINS)
    _densities(left, x, y, system)
    bars = right.bar(["R", "bound", "fuzzy"], list(numbers.values()), color=(GREY, GREEN, BLUE))
    right.bar_label(bars, fmt="{:.4f}")
    right.set(ylabel="Reliability", ylim=(0, 1.1), yticks=(0, 0.5, 1))
    right.grid(axis="x", visible=False)
    failure = stress_strength.unreliability(x, y, None, system)
    return drawn, {**numbers, "Probability of failure 1 − R": failure}
