"""Figures and the explorer for stress-strength reliability."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from relbook import stress_strength, systems
from relbook._errors import InputError
from relbook.distributions import Distribution
from relbook.views._explorer import Answer, Explorer
from relbook.views._show import show, table
from relbook.views.style import BLUE, GREEN, GREY, INK, RED, figure, literal, mark_published

__all__ = ["against_k", "explorer", "model", "samples", "scatter_of_estimates"]

_LOAD = "Strength or stress (units of stress)"
_K = "k (per unit of stress)"


@show.register
def _(result: stress_strength.Estimate) -> str:
    low, high = result.interval()
    rows = {
        "value": result.value,
        "standard error": result.standard_error,
        "95 % interval": f"{low:.6g} to {high:.6g}",
        "strengths": result.strengths,
        "stresses": result.stresses,
    }
    return table(rows, "Estimate")


def _span(distribution: Distribution) -> tuple[float, float]:
    """The range worth drawing, which a heavy tail must not stretch."""
    low, first, third, high = distribution.ppf(np.array([0.0005, 0.25, 0.75, 0.9995]))
    reach, rim = 3.5 * (third - first), 0.15 * (third - first)
    return max(low, first - reach) - rim, min(high, third + reach) + rim


def _height(distribution: Distribution) -> float:
    """The density worth drawing, which a singularity must not stretch."""
    z = distribution.ppf(np.linspace(0.05, 0.95, 19))
    return float(min(distribution.pdf(z).max(), 1.2 / (z[14] - z[4])))


def _overlap(axes: Axes, strength: Any, stress: Any, system: systems.System | None = None) -> None:
    x, y = Distribution(strength), Distribution(stress)
    ends = [*_span(x), *_span(y)]
    ranges = (ends[:2], ends[2:], (min(ends), max(ends)))
    z = np.unique(np.concatenate([np.linspace(low, high, 160) for low, high in ranges]))
    with np.errstate(all="ignore"):
        strengths, stresses = (np.nan_to_num(d.pdf(z), posinf=np.nan) for d in (x, y))
        top = max(_height(x), _height(y))
        axes.plot(z, stresses, color=RED, ls="--", label="stress")
        axes.plot(z, strengths, color=BLUE, ls="-", label="strength")
        if system is not None:
            slopes = system.birnbaum(dict.fromkeys(system.components, x.sf(z).clip(0, 1)))
            strengths = strengths * sum(slopes.values())
            axes.plot(z, strengths, color=GREEN, ls="-.", label="system's strength")
            top = max(top, min(np.nanmax(strengths), 5 * top))
    axes.fill_between(z, np.minimum(strengths, stresses), color=GREY, alpha=0.4, label="overlap")
    axes.set(xlabel=_LOAD, ylabel="Probability density", ylim=(0, 1.3 * top))
    axes.legend(loc="upper left", ncols=2, columnspacing=1)


def model(strength: Any, stress: Any, memberships: Mapping[float, Any]) -> Figure:
    """The two densities, and beside them the membership for each k."""
    drawn, (left, right) = figure(2)
    _overlap(left, strength, stress)
    reach = 4 / min(memberships)
    u = np.union1d(
        np.linspace(-reach / 5, reach, 300), np.geomspace(0.01 / max(memberships), reach)
    )
    right.plot([u[0], 0, 0, reach], [0, 0, 1, 1], color=GREY, ls="-", lw=1, label="crisp")
    for k, h in list(memberships.items())[:8]:
        right.plot(u, h(u), label=f"k = {k:g}")
    right.set(xlabel="Margin u = strength − stress (units of stress)", ylabel="Membership h(u)")
    right.legend(loc="lower right")
    return drawn


def against_k(
    k: ArrayLike,
    curves: Mapping[str, ArrayLike],
    published: Sequence[tuple[float, float | None]] = (),
) -> Figure:
    """Reliabilities as k grows, each a curve or a constant, with published (k, value) marked."""
    drawn, axes = figure(size=(7.4, 3.8))
    for name, values in curves.items():
        axes.semilogx(k, np.broadcast_to(values, np.shape(k)), label=literal(name))
    if published:
        mark_published(axes, *np.array(published, dtype=float).T)
    axes.set(xlabel=_K, ylabel="Reliability")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return drawn


def scatter_of_estimates(
    estimates: Mapping[tuple[int, int], ArrayLike], exact: stress_strength.SamplingDistribution
) -> Figure:
    """For each pair of sample sizes, a histogram of estimates under the normal limit."""
    drawn, panels = figure(len(estimates), squeeze=False)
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
        axes.set(title=f"{n} strengths, {m} stresses", xlabel="Estimate of $R_F$")
        axes.set(ylabel="Probability density")
        axes.locator_params(axis="x", nbins=5)
        axes.legend(loc="upper left")
    return drawn


def samples(strengths: ArrayLike, stresses: ArrayLike) -> Figure:
    """The share of measured stresses above each level, and of strengths at or below it."""
    drawn, axes = figure()
    level, share = _steps(stresses)
    axes.step(level, 1 - share, where="post", color=RED, ls="--", label="stresses above")
    axes.step(*_steps(strengths), where="post", color=BLUE, ls="-", label="strengths at or below")
    axes.set(xlabel="Level (units of the file)", ylabel="Share of the sample")
    axes.legend(loc="center left")
    return drawn


def _steps(values: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    """The empirical distribution function, in at most 2,000 steps."""
    ordered = np.sort(np.asarray(values, dtype=float))
    kept = np.unique(np.linspace(0, len(ordered) - 1, 2000).round().astype(int))
    return np.append(ordered[0], ordered[kept]), np.append(0, kept + 1) / len(ordered)


def explorer(
    strength: Any,
    stress: Any,
    k: float,
    membership: Callable[[float], Any] = stress_strength.exponential_membership,
    system: Any = None,
) -> Explorer:
    """Move and stretch two frozen distributions, and change k and the system."""
    import ipywidgets as widgets

    given = {"strength": Distribution(strength), "stress": Distribution(stress)}
    if not all(distribution.parameters for distribution in given.values()):
        raise InputError("The explorer needs frozen distributions, such as norm(3, 0.5).")
    ends = [end for distribution in given.values() for end in _span(distribution)]
    step = 10.0 ** math.floor(math.log10((max(ends) - min(ends)) / 30))
    reach = step * math.ceil((max(ends) - min(ends)) / step / 2)
    common = {"continuous_update": False, "readout_format": ".4g"}
    controls = {}
    for name, distribution in given.items():
        at, scale = (float(distribution.parameters[key]) for key in ("loc", "scale"))
        for key, label, value, low, high, stride in (
            ("loc", "location", at, at - reach, at + reach, step),
            ("scale", "scale", scale, scale / 20, 3 * scale, scale / 20),
        ):
            controls[f"{name}_{key}"] = widgets.FloatSlider(
                value,
                min=low,
                max=high,
                step=stride,
                description=f"{name.title()} {label}",
                **common,
            )
    power = math.log10(k)
    controls["k"] = widgets.FloatLogSlider(
        k, min=power - 2, max=power + 2, step=0.05, description="Sharpness k", **common
    )
    names = ("series of 3", "one and a pair", "2 out of 3", "one or a pair", "parallel of 3")
    choices: dict[str, systems.System | None] = {"one component": None}
    choices |= dict(zip(names, systems.coherent_systems(3), strict=True))
    choices["bridge"] = systems.bridge()
    if system is not None:
        choices = {"your system": systems.as_system(system), **choices}
    controls["system"] = widgets.Dropdown(options=list(choices), description="System")

    def answer(k: float, system: str, **placed: float) -> Answer:
        x, y = (
            distribution.source.dist(
                **distribution.parameters
                | {"loc": placed[f"{name}_loc"], "scale": placed[f"{name}_scale"]}
            )
            for name, distribution in given.items()
        )
        return _answer(x, y, membership(k), choices[system])

    return Explorer(controls, answer)


def _answer(x: Any, y: Any, h: Any, system: systems.System | None) -> Answer:
    numbers = {
        "Crisp reliability R": stress_strength.reliability(x, y, None, system),
        "Upper bound": stress_strength.upper_bound(x, y, h, system),
        "Fuzzy reliability R_F": stress_strength.reliability(x, y, h, system),
    }
    drawn, (left, right) = figure(2, size=(9, 3.3), layout=None, width_ratios=(5, 2))
    drawn.subplots_adjust(0.08, 0.16, 0.98, 0.95, wspace=0.25)
    _overlap(left, x, y, system)
    bars = right.bar(["R", "bound", "fuzzy"], list(numbers.values()), color=(GREY, GREEN, BLUE))
    right.bar_label(bars, fmt="{:.4f}")
    right.set(ylabel="Reliability", ylim=(0, 1.1), yticks=(0, 0.5, 1))
    right.grid(axis="x", visible=False)
    failure = stress_strength.unreliability(x, y, None, system)
    return drawn, {**numbers, "Probability of failure 1 − R": failure}
