"""The strength of a system: the stress at which it fails."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import comb
from typing import Any

import numpy as np

from relbook._errors import InputError, LimitError
from relbook.stress_strength._laws import Law, of_distribution, survey
from relbook.stress_strength._quadrature import Array
from relbook.stress_strength._tails import Function
from relbook.systems import System, as_system

_LARGEST_POLYNOMIAL = 1000  # beyond it, binomial coefficients overflow

# (the laws of the components, the origin of the stress) -> the law of the system
Join = Callable[[list[Law], float], Law]


def components(strength: Any, system: Any) -> tuple[list[Law], Join]:
    """The distinct laws of the components' strengths, and the way to join them."""
    if system is None:
        if isinstance(strength, Mapping):
            raise InputError("Strengths by component name need the system that joins them.")
        return [of_distribution(strength, "The strength")], lambda laws, _origin: laws[0]
    system = as_system(system)
    if isinstance(strength, Mapping):
        return _different(system, strength)
    law = of_distribution(strength, "The strength")
    if not (signature := _signature(system)):
        return _different(system, dict.fromkeys(system.components, strength))
    fails, works = _mixture(signature), _mixture(signature[::-1])

    def join(laws: list[Law], _origin: float) -> Law:
        return _joined(
            laws,
            laws[0].origin,
            lambda z: fails(laws[0].tail(z, False, 0.0)[0]),
            lambda z: works(laws[0].tail(z, True, 0.0)[0]),
            len(signature),
        )

    return [law], join


def _signature(system: System) -> tuple[Fraction, ...]:
    """The signature; empty if the decision diagram is the quicker way."""
    n = len(system.components)
    plain = len(system.parts) == n and all(part.kind == "component" for part in system.parts)
    if plain and system.kind in ("series", "parallel", "k_out_of_n"):
        return tuple(Fraction(i == n - system.k) for i in range(n))
    try:
        return system.signature() if n <= _LARGEST_POLYNOMIAL else ()
    except LimitError:
        return ()


def _mixture(signature: tuple[Fraction, ...]) -> Function:
    """q -> Σ sᵢ·P(at least i of n events of probability q), in positive terms only."""
    from scipy.special import betainc

    n = len(signature)
    terms = [(i, float(s)) for i, s in enumerate(signature, 1) if s]
    if n > min(100 * len(terms), _LARGEST_POLYNOMIAL):
        return lambda q: np.sum([s * betainc(i, n - i + 1, q.clip(0, 1)) for i, s in terms], axis=0)
    counts = [0.0, *(float(comb(n, j) * s) for j, s in enumerate(accumulate(signature), 1))]

    def polynomial(q: Array) -> Array:
        values, small = np.empty(q.shape), q < 0.5
        for chosen, order in ((small, -1), (~small, 1)):
            less, more = (q[chosen], 1 - q[chosen])[::-order]
            ratio, total = less / more, np.zeros(len(less))
            for count in counts[::order]:
                total *= ratio
                total += count
            values[chosen] = total * more**n
        return values

    return polynomial


def _different(system: System, strengths: Mapping[Any, Any]) -> tuple[list[Law], Join]:
    named = set(map(str, strengths))
    if missing := [name for name in system.components if name not in named]:
        raise InputError(f"Component {missing[0]!r} has no strength. Give a distribution for each.")
    system.reliability(dict.fromkeys(strengths, 1.0))  # refuses unknown names
    distinct: dict[int, Law] = {}
    for name, source in strengths.items():
        if id(source) not in distinct:
            distinct[id(source)] = of_distribution(source, f"The strength of {name!r}")

    def parts(z: Array) -> list[Array]:
        return np.array_split(z, 1 + len(z) * len(strengths) // 2**20)

    def join(laws: list[Law], origin: float) -> Law:
        # Measured from one component's origin, another's digits could be lost where the stress is.
        origin = laws[0].origin if len({law.origin for law in laws}) == 1 else origin

        def tails(z: Array, upper: bool) -> dict[Any, Array]:
            values = {
                key: np.nan_to_num(law.tail(z + (origin - law.origin), upper, 0.0)[0]).clip(0, 1)
                for key, law in zip(distinct, laws, strict=True)
            }
            return {name: values[id(source)] for name, source in strengths.items()}

        return _joined(
            laws,
            origin,
            lambda z: np.concatenate([system.unreliability(tails(p, False)) for p in parts(z)]),
            lambda z: np.concatenate([system.reliability(tails(p, True)) for p in parts(z)]),
            len(strengths),
        )

    return list(distinct.values()), join


def _joined(laws: list[Law], origin: float, cdf: Function, sf: Function, size: int) -> Law:
    marks = np.unique(np.concatenate([law.marks + (law.origin - origin) for law in laws]))
    ends = np.unique(np.concatenate([law.ends + (law.origin - origin) for law in laws]))
    joined, _ = survey(cdf, sf, -np.inf, np.inf, marks)
    errors = [
        size * max(law.tail(marks[:1], side, 0.0)[1] for law in laws) for side in (False, True)
    ]
    return replace(
        joined,
        origin=origin,
        tail=lambda z, upper, allowed: (joined.tail(z, upper, allowed)[0], errors[upper]),
        marks=np.union1d(joined.marks, ends),
        ends=ends,
    )
