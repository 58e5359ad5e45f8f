"""The notebook's figures: a beam, FORM in the plane, a chain's states, and an evolution."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook._arrays import Array
from relbook.load_sharing import Outcome, check_section
from relbook.structural import FormResult, Optimum
from relbook.views import figure, mark_published
from relbook.views.style import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, literal


def outline(height: float, thickness: float) -> tuple[Array, Array]:
    """The corners of an I as wide as it is high, about its centre."""
    check_section([height], [thickness])
    outer, web, inner = height / 2, thickness / 2, height / 2 - thickness
    x = np.array([outer, outer, web, web, outer, outer])
    y = np.array([outer, inner, inner, -inner, -inner, -outer])
    return np.concatenate([x, -x, x[:1]]), np.concatenate([y, -y, y[:1]])


def section(height: float, thickness: float, span: float) -> Figure:
    """Draw a beam on two supports under a central load, and its section with both dimensions.

    Parameters
    ----------
    height, thickness : float
        The height (and width) of the section, and the thickness of its web and flanges, in cm.
    span : float
        The distance between the supports, in cm.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from relbook.papers.load_sharing import section
    >>> [axes.get_title("left") for axes in section(36, 1.2, span=200).axes]
    ['From the side', 'The section']
    """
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
    end.fill(*outline(height, thickness), fc=SKY, ec=BLUE, lw=1, ls="-")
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


def limit_state(margins: Mapping[str, Callable[..., Array]], found: Sequence[FormResult]) -> Figure:
    """Draw where limit states of two variables are negative, with FORM's point and tangent.

    Parameters
    ----------
    margins : mapping
        For each panel's title, the limit state g(u1, u2) in standard normal variables.
    found : sequence of FormResult
        What FORM found for each of them, in the same order.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from scipy import stats
    >>> from relbook import structural
    >>> from relbook.papers.load_sharing import limit_state
    >>> def rod(u1, u2):
    ...     return 2 + 0.6 * u1 - 0.8 * u2
    >>> found = structural.form(rod, {"u1": stats.norm(), "u2": stats.norm()})
    >>> limit_state({"A rod": rod}, [found]).axes[0].get_title("left")
    'A rod: β = 2.000'
    """
    drawn, panels = figure(len(margins), size=(9, 4.1), squeeze=False)
    for axes, (name, margin), result in zip(panels[0], margins.items(), found, strict=True):
        reach = min(max(5, 1.5 * abs(float(result.beta))), 50)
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
    """Draw the reliability and the probabilities of the damaged states along missions.

    Parameters
    ----------
    cases : mapping
        For each panel's axis label, the numbers of loads or the times, and the `Outcome` at them.
    published : sequence of float or None, optional
        For each panel, a published reliability to mark at the end of the mission.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from scipy import stats
    >>> from relbook import load_sharing as ls
    >>> from relbook.papers.load_sharing import state_curves
    >>> outcome = ls.Bundle(2, 600).assess(stats.norm(600, 120), ls.Discrete([0, 50, 100]))
    >>> state_curves({"loads": ([0, 50, 100], outcome)}).axes[0].get_xlabel()
    'loads'
    """
    drawn, panels = figure(len(cases), squeeze=False)
    for axes, (label, (ends, outcome)) in zip(panels[0], cases.items(), strict=True):
        axes.plot(ends, outcome.reliability, "-", color=INK, lw=2.4, label="reliability")
        # The curve for no failures is left out, since it would lie under the reliability.
        for failed, chance in enumerate(outcome.by_failures.T[1:5], start=1):
            colour, dashes = (BLUE, GREEN, ORANGE, SKY)[failed - 1], ("-.", "--")[failed % 2]
            axes.plot(ends, chance, color=colour, ls=dashes, label=f"{failed} failed")
        axes.plot(ends, outcome.unreliability, ":", color=RED, label="system failed")
        axes.set(xlabel=literal(label), ylabel="probability", ylim=(-0.03, 1.03))
    for axes, (ends, _), value in zip(panels[0], cases.values(), published, strict=False):
        if value is not None:
            mark_published(axes, np.asarray(ends)[-1], value, "the paper's target")
    drawn.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return drawn


def evolution(genetic: Mapping[str, Optimum], gradient: Mapping[str, Optimum]) -> Figure:
    """Draw how far each generation's best cost lies above the cost that a gradient search found.

    Parameters
    ----------
    genetic, gradient : mapping
        The `Optimum` of each method, under the name of the model.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from relbook.papers.load_sharing import evolution
    >>> from relbook.structural import Optimum
    >>> bred = Optimum(True, cost=101.0, history=(110.0, 101.0))
    >>> drawn = evolution({"static": bred}, {"static": Optimum(True, cost=100.0)})
    >>> drawn.axes[0].lines[0].get_ydata()  # per cent
    array([10.,  1.])
    """
    drawn, axes = figure(size=(6.4, 3.2))
    for name, found in genetic.items():
        if found.history and (least := gradient[name].cost):
            excess = 100 * (np.array(found.history) - least) / abs(least)
            axes.step(np.arange(len(excess)) + 1, excess, where="post", label=literal(name))
    if axes.lines:
        axes.legend()
    else:
        axes.text(0.5, 0.5, "infeasible: nothing to evolve", ha="center", transform=axes.transAxes)
    axes.set_yscale("symlog", linthresh=0.01)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="generation", ylabel="cost above the gradient search's (%)")
    axes.set_ylim(bottom=0)
    return drawn
