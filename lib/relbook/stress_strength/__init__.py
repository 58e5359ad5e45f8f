"""Stress-strength reliability, crisp and fuzzy, for one component or a system under one stress.

After Eryilmaz and Tütüncü, "Stress strength reliability in the presence of fuzziness".
"""

from relbook.stress_strength._estimate import Estimate, estimate, read_samples
from relbook.stress_strength._membership import exponential_membership, ramp_membership
from relbook.stress_strength._reliability import (
    SamplingDistribution,
    reliability,
    sampling_distribution,
    unreliability,
    upper_bound,
)

__all__ = [
    "Estimate",
    "SamplingDistribution",
    "estimate",
    "exponential_membership",
    "ramp_membership",
    "read_samples",
    "reliability",
    "sampling_distribution",
    "unreliability",
    "upper_bound",
]
