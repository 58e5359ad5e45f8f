"""Fuzzy and intuitionistic fuzzy reliability, and failure rates from raters' words.

For a system of vaguely known components, start with `reliability`. For raters' words, start with
`assess`.
"""

from relbook.fuzzy._defuzzify import defuzzify
from relbook.fuzzy._formats.components import read_components
from relbook.fuzzy._formats.ratings import read_ratings, read_scale, read_weights
from relbook.fuzzy._numbers import IntuitionisticNumber, Trapezoid
from relbook.fuzzy._ratings import Assessment, assess, onisawa, pool
from relbook.fuzzy._reliability import FailureRate, FuzzyProbability, reliability, unreliability
from relbook.fuzzy._scale import SEVEN_TERMS, Scale
from relbook.fuzzy._sets import IntuitionisticSet

__all__ = [
    "SEVEN_TERMS",
    "Assessment",
    "FailureRate",
    "FuzzyProbability",
    "IntuitionisticNumber",
    "IntuitionisticSet",
    "Scale",
    "Trapezoid",
    "assess",
    "defuzzify",
    "onisawa",
    "pool",
    "read_components",
    "read_ratings",
    "read_scale",
    "read_weights",
    "reliability",
    "unreliability",
]
