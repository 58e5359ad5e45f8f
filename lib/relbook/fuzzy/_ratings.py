"""From raters' words to failure rates, in the steps that Duan and Fan use.

Each word stands for a trapezoid. The raters' trapezoids are pooled into one, which is defuzzified
to a score, and Onisawa's rule turns the score into a rate.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from relbook import _checks
from relbook._display import Shown
from relbook._errors import InputError, ModelWarning
from relbook.fuzzy._defuzzify import defuzzify
from relbook.fuzzy._formats.ratings import File, as_scale, read_ratings, read_weights
from relbook.fuzzy._numbers import SLACK, Trapezoid
from relbook.fuzzy._scale import ABSTAIN, Scale, checked_rating, folded

_NEIGHBOURS = 1_000  # events next in score that each is compared with, to find an inversion


def pool(opinions: Iterable[Trapezoid], weights: Iterable[float] | None = None) -> Trapezoid:
    """The linear opinion pool: the weighted mean of fuzzy numbers, corner by corner.

    ::

        pooled = Σ wⱼ Aⱼ / Σ wⱼ

    Parameters
    ----------
    opinions : list of Trapezoid
        Each rater's fuzzy number, between 0 and 1.
    weights : list of float, optional
        Relative weights, in the same order. They are equal by default.

    Returns
    -------
    Trapezoid
        The pooled opinion.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> fuzzy.pool([fuzzy.SEVEN_TERMS["low"], fuzzy.SEVEN_TERMS["high"]], weights=[3, 1])
    Trapezoid(0.25, 0.35, 0.35, 0.45)
    """
    if not isinstance(opinions, Iterable) or not isinstance(weights, Iterable | None):
        raise InputError("Give the opinions and their weights as lists.")
    numbers = [checked_rating(opinion) for opinion in opinions]
    given = [1.0] * len(numbers) if weights is None else weights
    shares = [_checks.number(weight, "A weight", 0) for weight in given]
    if len(shares) != len(numbers):
        raise InputError(f"There are {len(numbers)} opinions but {len(shares)} weights.")
    if not any(shares):
        raise InputError("The pool needs at least one opinion whose weight is above 0.")
    largest = max(shares)
    shares = [share / largest for share in shares]
    total = math.fsum(shares)
    corners = zip(*(number.corners for number in numbers), strict=True)
    return Trapezoid(*(math.fsum(map(float.__mul__, shares, each)) / total for each in corners))


def onisawa(score: float) -> float:
    """Onisawa's conversion of a possibility score to a failure rate.

    ::

        rate = 10^−K,    K = 2.301 ((1 − score) / score)^(1/3)

    Parameters
    ----------
    score : float
        A score from 0 to 1, as `defuzzify` gives it. The score 0 gives the rate 0.

    Returns
    -------
    float
        A number from 0 to 1. The rule has no unit of its own: some authors read it as a
        probability, and this workbook reads it as a rate per hour.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> round(fuzzy.onisawa(0.5), 5)
    0.005
    """
    score = _checks.number(score, "The score", 0, 1)
    return 10 ** (-2.301 * math.cbrt((1 - score) / score)) if score else 0.0


@dataclass(frozen=True)
class Assessment(Shown):
    """What the raters say of one event, as `assess` gives it.

    Attributes
    ----------
    pooled : Trapezoid
        The weighted mean of their fuzzy numbers.
    score : float
        The possibility score of the pool, from 0 to 1.
    rate : float
        Onisawa's failure rate for that score.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> fuzzy.assess({"relay": {"Ann": "low"}})["relay"].pooled
    Trapezoid(0.1, 0.2, 0.2, 0.3)
    """

    pooled: Trapezoid
    score: float
    rate: float


def assess(
    ratings: Mapping[str, Mapping[str, str]] | File,
    weights: Mapping[str, float] | File | None = None,
    scale: Scale | File | None = None,
    method: str = "area",
) -> dict[str, Assessment]:
    """Turn raters' words into a failure rate for each event: `pool`, `defuzzify`, then `onisawa`.

    Parameters
    ----------
    ratings : mapping, str or path
        ``ratings[event][rater] = term``, or a table for `read_ratings`. Where a rater writes
        ``abstain``, the others share the weight.
    weights : mapping, str or path, optional
        Each rater's relative weight, or a table for `read_weights`. They are equal by default.
    scale : Scale, str or path, optional
        The terms, or a table for `read_scale`. The default is `SEVEN_TERMS`.
    method : {"area", "centroid", "left-right"}, optional
        The defuzzifier. The choice can change a rate many times over.

    Returns
    -------
    dict
        An `Assessment` for each event.

    Warns
    -----
    ModelWarning
        If one event's pool lies at or above another's at every corner, and yet gets the lower
        rate. The area formula can do this, because it is not monotone: see `defuzzify`.

    Examples
    --------
    >>> from relbook import fuzzy
    >>> ratings = {"relay": {"A": "Low", "B": "H", "C": "abstain"}}
    >>> relay = fuzzy.assess(ratings, weights={"A": 3, "B": 1, "C": 2})["relay"]
    >>> round(relay.score, 6), f"{relay.rate:.3e}"
    (0.1, '1.636e-05')
    """
    terms = as_scale(scale)
    origin = [f" in {x}" if isinstance(x, str | os.PathLike) else "" for x in (ratings, weights)]
    if not isinstance(ratings, Mapping):
        ratings = read_ratings(ratings, terms)
    if not ratings or not all(isinstance(words, Mapping) for words in ratings.values()):
        raise InputError("Give the ratings as {event: {rater: term}}, with at least one event.")
    raters = dict.fromkeys((rater for words in ratings.values() for rater in words), 1.0)
    if weights is not None:
        given = weights if isinstance(weights, Mapping) else read_weights(weights)
        raters = _match(raters, given, *origin)
    assessed = {}
    for event, words in ratings.items():
        try:
            said = {r: terms[word] for r, word in words.items() if folded(str(word)) != ABSTAIN}
            pooled = pool(said.values(), [raters[rater] for rater in said])
        except InputError as error:
            raise InputError(f"The ratings of {event!r}{origin[0]}: {error}") from None
        score = float(defuzzify(pooled, method))
        assessed[event] = Assessment(pooled, score, onisawa(score))
    _warn_of_inversion(assessed)
    return assessed


def _warn_of_inversion(assessed: Mapping[str, Assessment]) -> None:
    """Warn if an event is rated no lower than another at every corner, and yet scores lower."""
    events = sorted(assessed, key=lambda event: assessed[event].score)
    corners = np.array([assessed[event].pooled.corners for event in events])
    scores = np.array([assessed[event].score for event in events])
    for i, event in enumerate(events):
        later = slice(i, i + _NEIGHBOURS)
        milder = (corners[later] <= corners[i] + SLACK).all(axis=1)
        if (found := np.flatnonzero(milder & (scores[later] > scores[i] + SLACK))).size:
            other = events[i + found[-1]]
            said = (
                f"{event!r} is rated more likely to fail than {other!r}, but gets the lower rate: "
                f"{assessed[event].rate:.3g} against {assessed[other].rate:.3g}. The area formula "
                "is not monotone. The defuzzifiers 'centroid' and 'left-right' keep the order."
            )
            warnings.warn(said, ModelWarning, stacklevel=3)
            return


def _match(
    raters: Iterable[str], weights: Mapping[str, float], in_ratings: str, in_weights: str
) -> dict[str, float]:
    """Each rater's weight. The two tables may differ in case and spacing, and in nothing else."""
    names = {folded(str(name)): name for name in weights}
    if len(names) < len(weights):
        raise InputError(f"Two raters{in_weights} differ only in case or spacing. Rename one.")
    matched = {}
    for rater in raters:
        if (name := names.pop(folded(str(rater)), None)) is None:
            raise InputError(
                f"The rater {rater!r}{in_ratings} has no weight{in_weights}. "
                f"The weights are for {', '.join(map(repr, list(weights)[:30]))}."
            )
        matched[rater] = _checks.number(weights[name], f"The weight of {name!r}", 0)
    if names:
        raise InputError(
            f"{names.popitem()[1]!r} has a weight{in_weights} but no ratings{in_ratings}. "
            "Add the ratings, or delete the weight."
        )
    return matched
