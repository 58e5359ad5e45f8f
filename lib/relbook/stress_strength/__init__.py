"""Stress-strength reliability, crisp and fuzzy, for one component or a system under one stress.

After Eryilmaz and Tütüncü, "Stress strength reliability in the presence of fuzziness". The method
is in four files: `_membership` scores a margin, `_reliability` averages the score over two
distributions, `_system` gives a system a strength, and `_estimate` averages over measurements.
`_kaplan_meier` weighs measurements with run-outs, and `_fit` fits distributions to them.
`_pair_sums` and `_quadrature/` only make those fast and exact.
"""

from relbook.stress_strength._estimate import SampleEstimate, estimate
from relbook.stress_strength._fit import families
from relbook.stress_strength._membership import exponential_membership, ramp_membership
from relbook.stress_strength._reliability import (
    SamplingDistribution,
    reliability,
    sampling_distribution,
    unreliability,
    upper_bound,
)
from relbook.stress_strength._samples import read_samples

Estimate = SampleEstimate  # its released name, which `structural` uses for a simulation's result

__all__ = [
    "Estimate",
    "SampleEstimate",
    "SamplingDistribution",
    "estimate",
    "exponential_membership",
    "families",
    "ramp_membership",
    "read_samples",
    "reliability",
    "sampling_distribution",
    "unreliability",
    "upper_bound",
]
