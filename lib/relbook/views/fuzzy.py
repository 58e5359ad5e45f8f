"""Pictures of fuzzy numbers, of intuitionistic sets, and of a system's fuzzy reliability."""

from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from relbook import _released, fuzzy
from relbook._arrays import Array
from relbook._errors import InputError
from relbook.fuzzy import FuzzyProbability, IntuitionisticNumber, IntuitionisticSet, Trapezoid
from relbook.views import style
from relbook.views._show import show
from relbook.views.style import BLUE, COLOURS, GREY, RED, SKY, figure, literal, mark_published

__all__ = ["grades", "narrowing", "over_time"]

Number = IntuitionisticNumber | FuzzyProbability

RELIABILITY = "Reliability (probability)"
SYSTEM = "System reliability (probability)"
RATE = "Failure rate (1/h)"
_WHOLE = "{x:.14g}"  # each tick shows its whole value, so no factor or offset hides in a corner
_MOST = 12  # bars or elements in one picture


def short(name: object) -> str:
    """A user's name for a label: as text, of at most 24 characters, and with its end kept."""
    return literal(style.shortened(str(name), 24))


def outline(number: Number, upper: bool = False) -> tuple[Array, Array]:
    """The membership curve: up the left ends of the cuts, and down their right ends."""
    levels = np.linspace(0, number.membership + upper * number.hesitation, 41)
    low, high = number.cut(levels, upper)
    return np.r_[low, np.flip(high)], np.r_[levels, levels[::-1]]


def draw_grades(axes: Axes, number: Number, colour: str = BLUE, exact: bool = False) -> None:
    """Draw the lower and upper membership, and shade the hesitation between them."""
    lower = outline(number)
    axes.plot(*lower, "-", color=colour, label="exact μ" if exact else "lower membership, μ")
    if number.hesitation:
        upper = outline(number, upper=True)
        axes.plot(*upper, "--", color=colour, lw=1.3, label="upper membership, 1 − u")
        band = (np.r_[above, below[::-1]] for above, below in zip(upper, lower, strict=True))
        axes.fill(*band, color=colour, alpha=0.18, lw=0, ls="-", label="hesitation")


def _draw_trapezoid(axes: Axes, number: Trapezoid, colour: str) -> None:
    axes.plot(number.corners, (0, 1, 1, 0), "-", color=colour)
    axes.fill(number.corners, (0, 1, 1, 0), color=colour, alpha=0.1, lw=0, ls="-")


def panels(count: int = 1, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    """A row of panels that share an axis of grades. Fixed margins halve the time to draw them."""
    width = 6.4 if count == 1 else 9.0
    fig, row = figure(count, size=(width, height), layout=None, sharey=True, squeeze=False)
    fig.subplots_adjust(0.65 / width, 0.53 / height, 1 - 0.3 / width, 1 - 0.3 / height, 0.1)
    row[0, 0].set(ylabel="Membership grade (0 to 1)", ylim=(0, 1.27), yticks=np.linspace(0, 1, 6))
    return fig, list(row[0])


def finish(axes: Axes, quantity: str, columns: int = 3) -> None:
    """Labels, with the legend in the room above grade 1, where no curve can be."""
    axes.set_xlabel(quantity)
    axes.spines["left"].set_bounds(0, 1)
    left, right = axes.get_xlim()
    brief = right - left > 1e-3 * abs(right) and 1e-3 < abs(right) < 1e5
    axes.locator_params(axis="x", nbins=6 if brief else 4 if right - left > 1e-3 * right else 3)
    axes.xaxis.set_major_formatter(_WHOLE)
    if columns:
        axes.legend(loc="upper left", ncols=columns, borderaxespad=0.15, columnspacing=1.2)


def grades(
    number: Number, quantity: str = RELIABILITY, published: ArrayLike | None = None
) -> Figure:
    """Draw the lower and upper membership of a number, or of a system's result at one time.

    Parameters
    ----------
    number : IntuitionisticNumber or FuzzyProbability
        What to draw.
    quantity : str, optional
        The label of the horizontal axis.
    published : list of (x, grade), optional
        Printed values to mark.

    Returns
    -------
    Figure
        The picture.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> from relbook.views import fuzzy as plots
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
    >>> picture = plots.grades(pump, published=[(0.5, 0.267)])
    """
    fig, (axes,) = panels()
    draw_grades(axes, number)
    if published is not None and np.size(published):
        mark_published(axes, *np.transpose(published))
    finish(axes, quantity, 2 if published is not None else 3)
    return fig


def narrowing(result: FuzzyProbability, level: float = 0.0) -> Figure:
    """Draw what to test: the twelve largest shares of `FuzzyProbability.narrowing`.

    Parameters
    ----------
    result : FuzzyProbability
        A system's result at one time.
    level : float, optional
        The fraction of its own peak at which each component is cut.

    Returns
    -------
    Figure
        The picture.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> from relbook.views import fuzzy as plots
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9, 0.8, 0.1)
    >>> picture = plots.narrowing(fuzzy.reliability("series(a, parallel(b, c))", pump))
    """
    shares = sorted(result.narrowing(level).items(), key=lambda item: -item[1])[:_MOST]
    fig, axes = figure(size=(6.4, 1.2 + 0.28 * len(shares)))
    bars = axes.barh(range(len(shares)), [100 * share for _, share in shares], color=BLUE)
    axes.bar_label(bars, fmt="%.3g %%", padding=3)
    axes.set_yticks(range(len(shares)), [short(name) for name, _ in shares])
    axes.set(xlabel="System's width removed by knowing the component (%)", ylabel="Component")
    axes.set(xlim=(0, max(1.0, 115 * shares[0][1])), ylim=(len(shares) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    return fig


def over_time(
    result: FuzzyProbability, level: float | None = None, mission_time: float | None = None
) -> Figure:
    """Draw the support, one cut and the peak of a system's result against time.

    Parameters
    ----------
    result : FuzzyProbability
        A result that was computed for a list of times, in hours.
    level : float, optional
        The level of the cut. The default is half the peak.
    mission_time : float, optional
        A time to mark, in hours.

    Returns
    -------
    Figure
        The picture.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> from relbook.views import fuzzy as plots
    >>> motor = fuzzy.FailureRate(fuzzy.IntuitionisticNumber(1e-4, 2e-4, 4e-4))
    >>> picture = plots.over_time(fuzzy.reliability("motor", motor, [0, 500, 1000]))
    """
    if result.time is None or result.time.ndim != 1:
        raise InputError("To draw a reliability over time, compute it for a list of times.")
    order = np.argsort(result.time)
    level = result.membership / 2 if level is None else level
    fig, axes = figure()
    for height, colour, alpha, edge, name in (
        (0.0, SKY, 0.3, 0, "support (cut at 0)"),
        (level, BLUE, 0.35, 0, f"cut at {level:g}"),
        (result.membership, BLUE, 1.0, 1, f"peak (cut at {result.membership:g})"),
    ):
        if height <= result.membership:
            time, low, high = np.array([result.time, *result.cut(height)])[:, order]
            axes.fill_between(time, low, high, color=colour, alpha=alpha, lw=edge, label=name)
    if mission_time is not None:
        axes.axvline(mission_time, color=GREY, ls=":", label="mission time")
    axes.set(xlabel="Time (h)", ylabel=_quantity(result), xmargin=0)
    axes.locator_params(axis="x", nbins=6)
    axes.xaxis.set_major_formatter(_WHOLE)
    axes.yaxis.set_major_formatter(_WHOLE)
    axes.legend()
    return fig


def _quantity(result: FuzzyProbability) -> str:
    return "System unreliability (probability)" if result.failure else SYSTEM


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
    fig, (axes,) = panels(height=2.6)
    _draw_trapezoid(axes, number, BLUE)
    axes.set_title(repr(number))
    finish(axes, "Value", 0)
    return fig


@show.register
def _rate(part: fuzzy.FailureRate) -> Figure:
    rate = part.rate
    fig = show(rate if hasattr(rate, "corners") else Trapezoid(*[rate] * 4))
    assert isinstance(fig, Figure)
    fig.axes[0].set_xlabel(RATE + (f", Weibull shape {part.shape:g}" if part.shape != 1 else ""))
    return fig


@show.register
def _scale(scale: fuzzy.Scale) -> Figure:
    fig, (axes,) = panels(height=3.0)
    fig.set_figwidth(8.0)
    for i, (term, number) in enumerate(scale.items()):
        _draw_trapezoid(axes, number, COLOURS[i % 3])
        words = short(term).replace(" ", "\n", 1)
        axes.text((number.b + number.c) / 2, 1.03, words, ha="center", va="bottom", size=9)
    axes.set_xlim(-0.02, 1.02)
    finish(axes, "Possibility of failure (0 to 1)", 0)
    return fig


@show.register
def _set(graded: IntuitionisticSet) -> Figure:
    on_a_line = all(isinstance(x, Real) for x in graded)
    x = sorted(graded) if on_a_line else list(graded)[:_MOST]
    mu, u = np.transpose([graded[each] for each in x])
    if on_a_line:
        fig, (axes,) = panels()
        axes.plot(x, mu, "-", color=BLUE, label="membership, μ")
        axes.plot(x, u, "--", color=RED, label="non-membership, u")
        if any(graded.hesitation.values()):
            axes.fill_between(x, mu, 1 - u, color=BLUE, alpha=0.18, lw=0, label="hesitation")
        finish(axes, "Element of the universe")
        axes.set_ylabel("Grade (0 to 1)")
        return fig
    fig, axes = figure(size=(6.4, 1.3 + 0.36 * len(x)))
    places = range(len(x))
    axes.barh(places, mu, color=BLUE, label="membership, μ")
    axes.barh(places, 1 - mu - u, left=mu, color="#DDDDDD", label="hesitation, π")
    axes.barh(places, u, left=1 - u, color=RED, hatch="//", label="non-membership, u")
    axes.set_yticks(places, [short(each) for each in x])
    which = "Element" if len(x) == len(graded) else f"First {len(x)} of {len(graded)} elements"
    axes.set(xlabel="Grade (0 to 1)", ylabel=which, xlim=(0, 1), ylim=(len(x) - 0.5, -0.5))
    axes.grid(visible=False)
    fig.legend(loc="outside upper center", ncols=3)
    return fig


__getattr__ = _released.forward(__name__)
