"""The first-order reliability method (FORM), for a stack of designs at once.

In standard normal space, probability falls off with the distance from the origin. So most failures
happen near the *design point* u*, the point of g(u) = 0 that is nearest the origin. FORM replaces
the limit state by its tangent plane there::

    β = ±|u*|        P(g < 0) ≈ Φ(−β)

`_search/recursion.py` finds a design point, and `_search/nearest.py` looks for a nearer one.
`_series.py` joins several modes of failure.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from relbook import _checks
from relbook._arrays import Array, Numbers
from relbook._display import Shown
from relbook._errors import ModelWarning
from relbook.structural._search.nearest import ADVICE, Survey, search, survey
from relbook.structural._series import in_series
from relbook.structural.space import Correlation, Modes, Space, Variables

SEVERAL = "The limit state has another region of failure, or of safety, that matters"


@dataclass(frozen=True, eq=False)
class FormResult(Shown):
    """What FORM found: numbers for one design, arrays for many.

    Attributes
    ----------
    beta : float or ndarray
        The reliability index. It is negative if the median design fails, and infinite if failure
        is impossible or certain. For a list of limit states it is that of the whole structure.
    probability : float or ndarray
        The first-order probability of failure, Φ(−β).
    point : dict
        The most probable point of failure, in the variables' own units. For a list, this and
        `alpha` are those of the likeliest mode.
    alpha : dict
        The unit vector from safety to failure there. α² is a variable's share of the uncertainty.
        With correlations it is the direction in which g falls fastest, in the correlated normal
        variables, so that it does not depend on their order.
    converged : bool or ndarray
        False, with NaN in the other fields, where ``strict=False`` let a search fail.
    second_order : float or ndarray
        The probability of failure corrected for the curvature of the limit state (SORM). It is NaN
        if `max_calls` left too few calls to measure that.
    calls : int
        The number of points at which a limit state was evaluated, over all designs and modes.

    Examples
    --------
    >>> from relbook import structural
    >>> found = structural.form(lambda r, s: r - s, {"r": "norm(10, 0.6)", "s": "norm(8, 0.8)"})
    >>> round(found.point["r"], 2), round(found.alpha["s"] ** 2, 2)
    (9.28, 0.64)
    """

    beta: Numbers
    probability: Numbers
    point: dict[str, Numbers]
    alpha: dict[str, Numbers]
    converged: bool | NDArray[np.bool_]
    second_order: Numbers = np.nan
    calls: int = 0


def form(
    limit_state: Modes,
    variables: Variables,
    correlation: Correlation | None = None,
    *,
    strict: bool = True,
    max_calls: int | None = None,
    step: float | None = None,
) -> FormResult:
    """The reliability index β, and the first-order probability that the limit state is negative.

    With the variables mapped to independent standard normal ones, u::

        β = min |u| subject to g(u) = 0        P(g < 0) ≈ Φ(−β)

    Parameters
    ----------
    limit_state : callable or list of callable
        A function that is negative on failure, such as capacity minus demand. It is called by the
        names in `variables`, and is quickest if it also takes arrays. A list is a structure that
        fails if any of its modes does. Each gets all the variables; ``**_`` takes those it ignores.
    variables : mapping
        For each argument, a continuous scipy distribution, its text or a number, in the units that
        the limit state expects. Arrays, as numbers or as a distribution's parameters, make a stack
        of designs.
    correlation : mapping, optional
        Pearson's correlation for pairs of random variables, as in ``{("a", "b"): 0.5}``, which is
        met by Nataf's model. Other pairs have none.
    strict : bool
        If False, a design whose search does not converge gets NaN, and the rest keep their answers.
    max_calls : int, optional
        The most points at which to evaluate a costly limit state, in all. They go to the design
        point first, then to the curvature, and then to the search for other regions of failure.
    step : float, optional
        The step of the finite differences in standard deviations, such as 0.1 for output that is
        rounded to five digits. The default is 0.0005. Either is widened if the output is too rough.

    Returns
    -------
    FormResult
        β, the probability, the design point and each variable's share of the uncertainty.

    Raises
    ------
    LimitError
        If a search does not converge, as at a corner or a jump of the limit state, or within
        `max_calls`.

    Warns
    -----
    ModelWarning
        If Φ(−β) is likely to be far off, because of a second region of failure or of strong
        curvature. `failure_probability` is right in these cases. Also if `max_calls` cut the checks
        for these short, or if the function raised an exception at a point that was tried.

    Examples
    --------
    >>> from scipy import stats
    >>> from relbook import structural
    >>> rod = {"bears": stats.norm(10, 0.6), "stress": stats.norm(8, 0.8)}
    >>> found = structural.form(lambda bears, stress: bears - stress, rod)
    >>> round(found.beta, 3), round(found.probability, 5)
    (2.0, 0.02275)
    >>> together = {("bears", "stress"): 0.5}
    >>> round(structural.form(lambda bears, stress: bears - stress, rod, together).beta, 3)
    2.774
    """
    space = Space(limit_state, variables, correlation, max_calls)
    space.step = space.step if step is None else _checks.number(step, "step", 1e-8, 1)
    found = first_order(space, _checks.flag(strict, "strict"))
    beta, alpha, finite = found.beta, found.alpha, np.isfinite(found.beta)
    point = space.values(found.point[:, None])
    if space.factor is not None:  # z = L·u, so a gradient in z is L⁻ᵀ times the one in u
        rows = alpha.T.reshape(*space.shape, 1, -1) @ np.linalg.inv(space.factor)
        alpha = (rows / np.linalg.norm(rows, axis=-1, keepdims=True)).reshape(space.size, -1).T

    def where_found(array: Array) -> Numbers:
        return space.shaped(np.where(finite, array.ravel(), np.nan))

    return FormResult(
        beta=space.shaped(beta),
        probability=space.shaped(ndtr(-beta)),
        point={name: where_found(value) for name, value in point.items()},
        alpha={name: where_found(row) for name, row in zip(point, alpha, strict=True)},
        converged=space.shaped(~np.isnan(beta)),
        second_order=space.shaped(ndtr(-found.curved)),
        calls=space.calls.made,
    )


def first_order(space: Space, strict: bool = True) -> Survey:
    """The nearest design point, with a warning wherever Φ(−β) is likely to be far off."""
    firsts, surveys = [(mode, search(mode)) for mode in space.each()], list[Survey]()
    for mode, first in firsts:
        with space.calls.at_most(space.calls.left // (len(firsts) - len(surveys))):
            surveys.append(survey(mode, strict, first))
    found = in_series(surveys) if len(surveys) > 1 else surveys[0]
    space.warn_of_faults()
    if found.brief:
        space.warn_of_calls(" or to measure the curvature" * bool(np.isnan(found.curved).all()))
    warn(space, found.rival > 0.1, SEVERAL)
    warn(space, bent(found) & (found.rival <= 0.1), "The limit state is strongly curved")
    return found


@np.errstate(all="ignore")
def bent(found: Survey) -> NDArray[np.bool_]:
    """Whether the curvature changes the probability by over 30 %, and β by over 0.1."""
    factor = ndtr(-found.curved) / ndtr(-found.beta)
    return (np.abs(np.log(factor)) > np.log(1.3)) & (np.abs(found.curved - found.beta) > 0.1)


def warn(space: Space, doubtful: NDArray[np.bool_], cause: str) -> None:
    """Say that a method which rests on one design point may be wrong for these designs."""
    if doubtful.any():
        text = f"{cause}, so the probability may be far off {space.which(doubtful)}. {ADVICE}"
        warnings.warn(text, ModelWarning, stacklevel=4)
