"""One number for a fuzzy number: its centroid, its left-right score or its area score.

A trapezoid has a closed form for each. A system's result has curved flanks, so there the same
definitions are applied to its exact cuts.
"""

from __future__ import annotations

import warnings

import numpy as np

from relbook import _checks
from relbook._arrays import Array, Numbers, plain
from relbook._errors import InputError, ModelWarning
from relbook.fuzzy._numbers import IntuitionisticNumber, Trapezoid
from relbook.fuzzy._reliability import FuzzyProbability, highest_level
from relbook.fuzzy._scale import checked_rating


def defuzzify(
    number: Trapezoid | IntuitionisticNumber | FuzzyProbability, method: str | None = None
) -> Numbers:
    """One number that stands for a fuzzy rating, or for a system's fuzzy probability.

    Scale the membership μ to a peak of 1, and let [L(α), H(α)] be its cut at α. Then::

        centroid     ∫ x μ(x) dx / ∫ μ(x) dx
        left-right   (L(α₁) + H(α₂)) / 2,  where 1 − L(α₁) = α₁ and H(α₂) = α₂
        area         y L(y) + ∫₀ʸ (H(α) − H(y)) dα,  where y is the height of the centroid

    The left-right score is Chen and Hwang's. It and the centroid lie within the support, and never
    fall when the number moves to the right.

    The area score, of Purba, Lu, Zhang and Ruan, does neither. It is about a third of the value,
    so it is an input for `onisawa` and is **no probability**. It is also **not monotone**, because
    a flat top raises y: if the third of the raters (H, H, VL) moves up to L, the rate falls by
    19 %. A crisp number is taken as the limit of triangles, y = 1/3.

    Parameters
    ----------
    number : Trapezoid, IntuitionisticNumber or FuzzyProbability
        A fuzzy number between 0 and 1. Of an intuitionistic one, the lower membership is used.
    method : {"area", "centroid", "left-right"}, optional
        The default is ``area`` for a `Trapezoid`, which is taken for a rating, and ``centroid``
        for the others, which are taken for probabilities.

    Returns
    -------
    float or array
        The number, or one for each time of a system's result.

    Warns
    -----
    ModelWarning
        If a `Trapezoid` is given with no method, since it may be a rating or a probability.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> rating = fuzzy.Trapezoid(0.34, 0.44, 0.5, 0.6)
    >>> [round(fuzzy.defuzzify(rating, way), 4) for way in ("area", "centroid", "left-right")]
    [0.1581, 0.47, 0.4727]
    >>> pump = fuzzy.IntuitionisticNumber(0.4, 0.7, 0.9)
    >>> round(fuzzy.defuzzify(fuzzy.reliability("series(a, b)", pump)), 4)
    0.4758
    """
    if method is None:
        method = "area" if isinstance(number, Trapezoid) else "centroid"
        if method == "area":
            said = "The default for a Trapezoid is a rating's score, about a third of its value. "
            said += "For a probability give method='centroid', and for a rating method='area'."
            warnings.warn(said, ModelWarning, stacklevel=2)
    _checks.choice(method, "The defuzzifier", ("area", "centroid", "left-right"))
    if isinstance(number, FuzzyProbability):
        return plain(_from_cuts(number, method))
    if isinstance(number, IntuitionisticNumber):
        number = Trapezoid(*number.corners)
    a, b, c, d = checked_rating(number).corners
    p, q, r = b - a, c - b, d - c  # the widths of the left flank, the top and the right flank
    width = p + 2 * q + r
    if method == "area":  # the published formula, factored so that a narrow number keeps its digits
        y = (1 + (q / width if width else 0.0)) / 3
        return y * (a + y * (2 * p + r) / 2)
    if method == "centroid":
        parts = ((p, b - p / 3), (2 * q, (b + c) / 2), (r, c + r / 3))
        return min(d, sum(size / width * centre for size, centre in parts)) if width else a
    return (d / (1 + r) + b / (1 + p)) / 2


def _from_cuts(result: FuzzyProbability, method: str) -> Array:
    if not result.membership:
        raise InputError("A component has the membership 0, so no value has any. Raise it above 0.")

    def cut(alpha: Array) -> Array:
        return np.array(result.cut(alpha * result.membership))

    top = np.ones(np.shape(result.cut(0)[0]))
    if method == "left-right":
        left = highest_level(lambda alpha: cut(alpha)[0] <= 1 - alpha, top)
        right = highest_level(lambda alpha: cut(alpha)[1] >= alpha, top)
        return (cut(left)[0] + cut(right)[1]) / 2

    # Gauss's rule in s, with α = sin²(πs/2). This crowds the levels at the foot and at the peak,
    # where a flank can be very steep.
    s, weights = (x.reshape(-1, *[1] * top.ndim) for x in np.polynomial.legendre.leggauss(256))
    alpha, step = np.sin(np.pi * (s + 1) / 4) ** 2, weights * np.pi / 4 * np.cos(np.pi * s / 2)
    low, high = cut(alpha)
    # Each level's share of the area under μ. A crisp number is a triangle of no width.
    slices = step * np.where((high > low).any(axis=0), high - low, 1 - alpha)
    slices /= slices.sum(axis=0)
    if method == "centroid":
        return np.clip((slices * (low + high) / 2).sum(axis=0), low[0], high[0])
    y = (slices * alpha).sum(axis=0)
    return y * (cut(y)[0] + (step * (cut(y * alpha)[1] - cut(y)[1])).sum(axis=0))
