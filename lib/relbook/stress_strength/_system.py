"""The strength S of a system: the stress at which it fails.

All components meet one stress, so at a stress z the system works with the reliability that its
structure gives for the components' own P(X > z). For n like components with q = P(X ≤ z) and
the signature (p₁, ..., pₙ), that is the paper's mixture of order statistics::

    P(S ≤ z) = Σᵢ pᵢ · P(at least i of the n have failed)
             = Σⱼ (p₁ + ... + pⱼ) · C(n, j) · qʲ · (1 - q)ⁿ⁻ʲ

P(S > z) is the same sum with the signature reversed and P(X > z) for q. Every term is positive,
so nothing cancels, unlike in the closed form of the paper's Example 3.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy  # its subpackages load when they are first used

from relbook import _budget
from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.distributions import Quantity
from relbook.stress_strength._kaplan_meier import Sample
from relbook.stress_strength._quadrature._laws import law_of
from relbook.stress_strength._quadrature._solve import Strength
from relbook.systems import System, as_system

Strengths: TypeAlias = Quantity | Mapping[str, Quantity]  # one for all components, or one each
_LARGEST_POLYNOMIAL = 1000  # beyond it, binomial coefficients overflow
_MAX_STEPS = 2 * 10**8  # strengths in a sample, times failures that the system may survive


def as_strength(strength: Strengths, system: System | str | None) -> Strength:
    """The strength of one component, or of the system, from what the user passed."""
    if isinstance(strength, Mapping):
        if system is None:
            raise InputError("Strengths by component name need the system that joins them.")
        return _by_structure(as_system(system), strength)
    law = law_of(strength, "The strength")
    system = None if system is None else as_system(system)
    if system is None or law.fixed:  # components of one fixed strength all break together
        return Strength([law])
    n = len(system.components)
    plain = len(system.parts) == n and all(part.kind == "component" for part in system.parts)
    if plain and system.kind in ("series", "parallel", "k_out_of_n"):
        return Strength([law], partial(_k_out_of_n, system.k, n), n)
    if n <= _LARGEST_POLYNOMIAL:
        with suppress(LimitError):
            return Strength([law], partial(_mixture, np.array(system.signature(), float)), n)
    return _by_structure(system, dict.fromkeys(system.components, strength))


def system_survival(sample: Sample, system: System) -> Array:
    """P(S > z) on each stretch of a sample of its components' strengths.

    Build the system from specimens drawn without replacement. While l of its components work, a
    break among r specimens is one of them with the probability l/r. That gives the chance that
    each value is the i-th to break, and the signature mixes those. With no run-outs, this is the
    mean over all ways to build the system from the sample, so it is unbiased.

    Run-outs may leave too few specimens to draw from. From there on, Kaplan and Meier's curve goes
    through the structure instead, which is right only for large samples.
    """
    hazards, n, size = sample.hazards, len(sample.values), len(system.components)
    if n < size:
        raise InputError(f"{n} strengths cannot make a system of {size} components. Fit a family.")
    shares = np.trim_zeros(np.array(system.signature(), dtype=float), "b")
    if n * len(shares) > _budget.scaled(_MAX_STEPS):
        raise LimitError(f"{n:,} strengths are too many for this system.", advice="Fit a family.")
    fatal, breaking, left = np.zeros(n + 1), np.eye(1, n + 1)[0], 0.0
    for failed, share in enumerate(shares):
        chance = np.append(np.minimum((size - failed) * hazards, 1), 1)
        # The chance of reaching each value with this many failed: a recurrence, or a band matrix.
        band = np.column_stack([chance, chance - 1]).T
        waiting = scipy.linalg.blas.dtbsv(1, band, breaking, lower=1, diag=1)
        breaking, left = np.append(0, (waiting * chance)[:-1]), left + waiting[-1]
        fatal += share * np.append(breaking[1:], left)
    survival = np.cumsum(fatal[::-1])[::-1]
    for last in np.flatnonzero((size * hazards > 1) & (np.cumsum(~sample.exact) > 0))[:1]:
        curve = system.reliability(dict.fromkeys(system.components, sample.survival[last + 1 :]))
        survival[last + 1 :] = np.minimum(curve, survival[last])
    return survival / survival[0]


def _k_out_of_n(k: int, n: int, tails: list[Array], upper: bool) -> Array:
    """At least k work, or n - k + 1 have failed: a binomial tail is an incomplete beta function."""
    i = k if upper else n - k + 1
    return scipy.special.betainc(i, n - i + 1, tails[0].clip(0, 1))


def _mixture(signature: Array, tails: list[Array], upper: bool) -> Array:
    """The sum above, which is a polynomial in Bernstein's form."""
    shares = np.cumsum([0, *(signature[::-1] if upper else signature)])
    return scipy.interpolate.BPoly(shares[:, None], [0, 1])(tails[0].clip(0, 1))


def _by_structure(system: System, strengths: Mapping[str, Quantity]) -> Strength:
    """Components that differ have no signature, so their tails go through the structure."""
    named = set(map(str, strengths))
    if missing := [name for name in system.components if name not in named]:
        raise InputError(f"Component {missing[0]!r} has no strength. Give a distribution for each.")
    system.reliability(dict.fromkeys(strengths, 1.0))  # refuses unknown names
    distinct = {id(source): name for name, source in strengths.items()}
    laws = [law_of(strengths[name], f"The strength of {name!r}") for name in distinct.values()]

    def combine(tails: list[Array], upper: bool) -> Array:
        probability = system.reliability if upper else system.unreliability
        rows = dict(zip(distinct, np.nan_to_num(tails).clip(0, 1), strict=True))
        return np.asarray(probability({name: rows[id(one)] for name, one in strengths.items()}))

    return Strength(laws, combine, len(strengths))
