"""Fuzzy and intuitionistic fuzzy reliability, and failure rates from raters' words."""

from relbook.fuzzy._components import FailureRate, read_components
from relbook.fuzzy._numbers import IntuitionisticNumber, Trapezoid
from relbook.fuzzy._ratings import (
    SEVEN_TERMS,
    Assessment,
    Scale,
    assess,
    defuzzify,
    onisawa,
    pool,
    read_ratings,
    read_scale,
    read_weights,
)
from relbook.fuzzy._reliability import FuzzyProbability, reliability, unreliability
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
