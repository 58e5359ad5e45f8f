"""The first-order reliability method (FORM), for a stack of designs at once.

In standard normal space, probability falls off with the distance from the origin. So most failures
happen near the *design point* u*, the point of g(u) = 0 that is nearest the origin. FORM replaces
the limit state by its tangent plane there::

    β = ±|u*|        P(g < 0) ≈ Φ(−β)

`_search/recursion.py` finds a design point, and `_search/nearest.py` looks for a nearer one.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from relbook import _checks
from relbook._arrays import Array, Numbers
from relbook._display import Shown
from relbook._errors import ModelWarning
from relbook.structural._search.nearest import ADVICE, Survey, survey
from relbook.structural.space import Correlation, LimitState, Space, Variables

SEVERAL = "The limit state has another region of failure, or of safety, that matters"


@dataclass(frozen=True, eq=False)
class FormResult(Shown):
    """What FORM found: numbers for one design, arrays for many.

    Attributes
    ----------
    beta : float or ndarray
        The reliability index. It is negative if the median design fails, and infinite if failure
        is impossible or certain.
    probability : float or ndarray
        The first-order probability of failure, Φ(−β).
    point : dict
        The most probable point of failure, in the variables' own units.
    alpha : dict
        The unit vector from safety to failure there. α² is a variable's share of the uncertainty.
        With correlations it is the direction in which g falls fastest, in the correlated normal
        variables, so that it does not depend on their order.
    converged : bool or ndarray
        False, with NaN in the other fields, where ``strict=False`` let a search fail.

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


def form(
    limit_state: LimitState,
    variables: Variables,
    correlation: Correlation | None = None,
    *,
    strict: bool = True,
) -> FormResult:
    """The reliability index β, and the first-order probability that the limit state is negative.

    With the variables mapped to independent standard normal ones, u::

        β = min |u| subject to g(u) = 0        P(g < 0) ≈ Φ(−β)

    Parameters
    ----------
    limit_state : callable
        A function that is negative on failure, such as capacity minus demand. It is called with
        arrays, by the names in `variables`.
    variables : mapping
        For each argument, a continuous scipy distribution, its text or a number, in the units that
        the limit state expects. Arrays, as numbers or as a distribution's parameters, make a stack
        of designs.
    correlation : mapping, optional
        Pearson's correlation for pairs of random variables, as in ``{("a", "b"): 0.5}``, which is
        met by Nataf's model. Other pairs have none.
    strict : bool
        If False, a design whose search does not converge gets NaN, and the rest keep their answers.

    Returns
    -------
    FormResult
        β, the probability, the design point and each variable's share of the uncertainty.

    Raises
    ------
    LimitError
        If a search does not converge, as at a corner or a jump of the limit state.

    Warns
    -----
    ModelWarning
        If Φ(−β) is likely to be far off, because of a second region of failure or of strong
        curvature. `failure_probability` is right in these cases.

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
    space = Space(limit_state, variables, correlation)
    found = first_order(space, _checks.flag(strict, "strict"))
    beta, alpha, finite = found.beta, found.alpha, np.isfinite(found.beta)
    point = space.values((np.where(finite, beta, 0.0) * alpha)[:, None])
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
    )


def first_order(space: Space, strict: bool = True) -> Survey:
    """The nearest design point, with a warning wherever Φ(−β) is likely to be far off."""
    found = survey(space, strict)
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
