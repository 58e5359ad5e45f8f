"""Reliability from distributions: R, R_F, the bound on R_F, and the estimator's exact variance.

A membership h increases from 0 to 1, so it is the cdf of a random required margin T, and::

    R = P(X > Y)            R_F = E[h(X - Y); X > Y] = P(X - Y > T)

So each quantity here is the chance that one random variable exceeds another. `exceeds(a, b, True)`
is P(A > B), `exceeds(a, b, False)` is its complement, and `solve` hands a formula the laws of the
strength and the stress.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from relbook import _checks
from relbook._display import Shown
from relbook.distributions import Quantity
from relbook.stress_strength._membership import Membership, MembershipLike, as_membership
from relbook.stress_strength._quadrature._laws import Law, law_of
from relbook.stress_strength._quadrature._solve import exceeds, mean_excess, solve
from relbook.stress_strength._system import Strengths, as_strength
from relbook.systems import System

Structure = System | str | None  # a system, its text, or None for one component


def reliability(
    strength: Strengths,
    stress: Quantity,
    membership: MembershipLike = None,
    system: Structure = None,
) -> float:
    """The probability that a strength X beats an independent stress Y, crisp or fuzzy.

    ::

        R = P(X > Y)            R_F = E[h(X - Y); X > Y]

    The result is good to eight digits. A tie, which only fixed numbers can have, is a failure.

    Parameters
    ----------
    strength : distribution, str, float, or a mapping of them
        A continuous scipy distribution, its text such as ``"norm(3, 0.5)"``, or a fixed number.
        With a `system`, each component draws its own strength from it, or from its own entry in
        a mapping by component name. For measured values, use `estimate`.
    stress : distribution, str or float
        The same for the stress, in the unit of the strength.
    membership : optional
        The degree h(u) to which a margin u counts as survival: `exponential_membership`,
        `ramp_membership`, an increasing function of your own, or a scipy distribution whose cdf
        is h. The default is the crisp one, for which any positive margin counts in full.
    system : System or str, optional
        The structure of several components that all meet the same stress. X is then the stress
        at which the system fails.

    Returns
    -------
    float
        R, or R_F if there is a membership.

    Raises
    ------
    LimitError
        If floating point cannot resolve the two distributions where they overlap.

    Examples
    --------
    >>> from relbook.stress_strength import exponential_membership, reliability
    >>> round(reliability("norm(3, 0.5)", "norm(1, 1)", exponential_membership(2)), 4)
    0.8901

    A fixed stress two standard deviations below the mean strength, on one part and on a pair:

    >>> round(reliability("norm(3, 0.5)", 2), 5)
    0.97725
    >>> round(reliability("norm(3, 0.5)", 2, system="parallel(a, b)"), 5)
    0.99948
    """
    formula = partial(_survival, as_membership(membership), True)
    return solve(formula, as_strength(strength, system), law_of(stress, "The stress"))


def unreliability(
    strength: Strengths,
    stress: Quantity,
    membership: MembershipLike = None,
    system: Structure = None,
) -> float:
    """The probability of failure, computed directly so that a small one keeps its digits.

    ::

        1 - R = P(X ≤ Y)            1 - R_F = E[1 - h(X - Y)]

    Parameters
    ----------
    strength, stress : distribution, str or float
        As for `reliability`, both in one unit.
    membership, system : optional
        As for `reliability`.

    Returns
    -------
    float
        1 - R, or 1 - R_F if there is a membership, to eight digits or to within 1e-23.

    Examples
    --------
    >>> from relbook.stress_strength import unreliability
    >>> print(f"{unreliability('norm(500, 25)', 300):.4e}")
    6.2210e-16
    """
    formula = partial(_survival, as_membership(membership), False)
    return solve(formula, as_strength(strength, system), law_of(stress, "The stress"))


def _survival(h: Membership | None, survive: bool, x: Law, y: Law) -> float:
    """The paper's (1), P(X > Y), or its (3), P(X - Y > T). Else the complement."""
    return exceeds(x, y, survive) if h is None else exceeds(x - y, h._law(), survive)


def upper_bound(
    strength: Strengths,
    stress: Quantity,
    membership: MembershipLike = None,
    system: Structure = None,
) -> float:
    """Jensen's bound on the fuzzy reliability, from the survivors' mean margin alone.

    ::

        R_F  ≤  R · h(E[X - Y | X > Y])  ≤  R

    Parameters
    ----------
    strength, stress : distribution, str or float
        As for `reliability`, both in one unit.
    membership : optional
        As for `reliability`, but it must be concave for positive margins. The built-in ones are.
    system : System or str, optional
        As for `reliability`.

    Returns
    -------
    float
        The bound. With no membership, it is R.

    Examples
    --------
    >>> from relbook.stress_strength import exponential_membership, upper_bound
    >>> round(upper_bound("norm(3, 0.5)", "norm(1, 1)", exponential_membership(2)), 4)
    0.9485
    """
    formula = partial(_bound, as_membership(membership))
    return solve(formula, as_strength(strength, system), law_of(stress, "The stress"))


def _bound(h: Membership | None, x: Law, y: Law) -> float:
    """The paper's (4), with E[X - Y | X > Y] = E[max(X - Y, 0)] / R."""
    crisp = exceeds(x, y, True)
    if h is None:
        return crisp
    h._check_concave()
    return crisp * float(h(mean_excess(x, y) / crisp)) if crisp > 1e-250 else crisp


@dataclass(frozen=True)
class SamplingDistribution(Shown):
    """How `estimate` scatters round the true value. `sampling_distribution` makes it.

    Attributes
    ----------
    mean : float
        R_F, since the estimate is unbiased.
    u1, u2, u3 : float
        The mean product of the scores of two pairs that share both values, the stress only, and
        the strength only. With h = 0 for a margin that is not positive::

            u1 = E[h(X - Y)²]    u2 = E[h(X₁ - Y)·h(X₂ - Y)]    u3 = E[h(X - Y₁)·h(X - Y₂)]

    Examples
    --------
    >>> from relbook.stress_strength import sampling_distribution
    >>> alike = sampling_distribution("norm()", "norm()")
    >>> round(alike.mean, 4), round(alike.u2, 4)
    (0.5, 0.3333)
    """

    mean: float
    u1: float
    u2: float
    u3: float
    _covariances: tuple[float, ...] = field(repr=False)  # each u - mean², without cancellation

    def variance(self, strengths: int, stresses: int) -> float:
        """The exact variance of the estimate, which is the paper's equation (5).

        ::

            [u1 + (n - 1)·u2 + (m - 1)·u3 + (n - 1)(m - 1)·R_F²] / (n·m) - R_F²

        Parameters
        ----------
        strengths, stresses : int
            The sample sizes n and m.

        Returns
        -------
        float
            The variance.

        Examples
        --------
        >>> from relbook.stress_strength import sampling_distribution
        >>> round(sampling_distribution("norm()", "norm()").variance(10, 10), 6)
        0.0175
        """
        n, m = (_checks.whole(size, "A sample size", 1) for size in (strengths, stresses))
        pair, by_stress, by_strength = self._covariances
        return (pair + (n - 1) * by_stress + (m - 1) * by_strength) / (n * m)

    def limit_variance(self, share: float) -> float:
        """The variance of √N·(estimate - R_F) in its normal limit, for N values in all.

        ::

            (u2 - R_F²) / (1 - θ) + (u3 - R_F²) / θ

        Parameters
        ----------
        share : float
            The share θ of the values that are strengths, strictly between 0 and 1.

        Returns
        -------
        float
            The variance.

        Examples
        --------
        >>> from relbook.stress_strength import sampling_distribution
        >>> round(sampling_distribution("norm()", "norm()").limit_variance(0.5), 4)
        0.3333
        """
        share = _checks.confidence(share, "The share of strengths")
        return self._covariances[1] / (1 - share) + self._covariances[2] / share


def sampling_distribution(
    strength: Quantity, stress: Quantity, membership: MembershipLike = None
) -> SamplingDistribution:
    """The mean and the exact variance of `estimate`, for samples from these distributions.

    Use it to plan how many strengths and stresses to measure.

    Parameters
    ----------
    strength, stress : distribution, str or float
        As for `reliability`, both in one unit.
    membership : optional
        As for `reliability`.

    Returns
    -------
    SamplingDistribution
        The mean, and the variance for any sample sizes.

    Examples
    --------
    >>> from relbook.stress_strength import sampling_distribution
    >>> planned = sampling_distribution("norm(3, 0.5)", "norm(1, 1)")
    >>> round(planned.variance(20, 30) ** 0.5, 3)
    0.025
    """
    x, y, h = as_strength(strength, None), law_of(stress, "The stress"), as_membership(membership)
    # Each u is the chance that two trials which share something both survive. Two that both fail
    # have the same covariance, and the rarer outcome has the more digits.
    p = solve(partial(_survival, h, False), x, y)
    if survive := p > 0.5:
        p = solve(partial(_survival, h, True), x, y)
    both = [solve(partial(_twice, shared, h, survive), x, y) for shared in ("both", "y", "x")]
    mean, covariances = p if survive else 1 - p, tuple(max(b - p * p, 0.0) for b in both)
    u1, u2, u3 = (mean**2 + covariance for covariance in covariances)
    return SamplingDistribution(mean, u1, u2, u3, covariances)


def _twice(shared: str, h: Membership | None, survive: bool, x: Law, y: Law) -> float:
    """The chance that two trials both survive, or both fail. Each has its own required margin.

    ::

        u1 = P(X - Y > max(T₁, T₂))
        u2 = P(min(X₁ - T₁, X₂ - T₂) > Y)
        u3 = P(min(-Y₁ - T₁, -Y₂ - T₂) > -X)
    """
    if shared == "both":
        a, b = (x, y) if h is None else (x - y, h._law().extreme_of_two(survive))
        return exceeds(a, b, survive)
    own, common = (x, y) if shared == "y" else (y * -1, x * -1)
    spare = own if h is None else own - h._law()
    return exceeds(spare.extreme_of_two(not survive), common, survive)
