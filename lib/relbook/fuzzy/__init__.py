"""Fuzzy and intuitionistic fuzzy reliability, and failure rates from raters' words."""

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
from relbook.fuzzy._sets import IntuitionisticSet

__all__ = [
    "SEVEN_TERMS",
    "Assessment",
    "IntuitionisticNumber",
    "IntuitionisticSet",
    "Scale",
    "Trapezoid",
    "assess",
    "defuzzify",
    "onisawa",
    "pool",
    "read_ratings",
    "read_scale",
    "read_weights",
]
