"""The strength of a system: the stress at which it fails."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from math import comb
from typing import Any

import numpy as np

from relbook._errors import InputError, LimitError
from relbook.stress_strength._laws import Law, from_ends, nearest_ends, of_distribution, survey
from relbook.stress_strength._quadrature import Array
from relbook.stress_strength._tails import Function
from relbook.systems import System, as_system

_LARGEST_POLYNOMIAL = 1000  # beyond it, binomial coefficients overflow

# (a tail of each distinct law, whether they are the upper tails) -> that tail of the system
Combine = Callable[[list[Array], bool], Array]


@dataclass(frozen=True)
class Strength:
    """The distinct laws of `size` components, and the structure that joins them, if any."""

    laws: list[Law]
    combine: Combine | None = None
    size: int = 1

    def law(self, stress: Law) -> Law:
        """The system's law, measured so as to keep its digits where this stress has its own."""
        origins = {law.origin for law in self.laws}
        return self._joined(origins.pop() if len(origins) == 1 else stress.origin)

    def from_end(self, other: Law, end: float) -> "Strength":
        """Measured from an end of the other law, with each component from its own nearest end."""
        laws = [from_ends(law, nearest_ends(law, other, end)[1], other, end) for law in self.laws]
        return replace(self, laws=laws)

    def _joined(self, origin: float) -> Law:
        laws, combine = self.laws, self.combine
        if combine is None:
            return laws[0]

        def tail(upper: bool, z: Array) -> Array:
            blocks = (
                [law.tail(part + (origin - law.origin), upper, 0.0)[0] for law in laws]
                for part in np.array_split(z, 1 + len(z) * len(laws) // 2**20)
            )
            return np.concatenate([combine(tails, upper) for tails in blocks])

        marks = np.unique(np.concatenate([law.marks + (law.origin - origin) for law in laws]))
        ends = np.unique(np.concatenate([law.ends + (law.origin - origin) for law in laws]))
        joined, _ = survey(partial(tail, False), partial(tail, True), -np.inf, np.inf, marks)
        joined = replace(joined, origin=origin, marks=np.union1d(joined.marks, ends), ends=ends)
        errors = [
            self.size * max(law.tail(marks[:1], side, 0.0)[1] for law in laws)
            for side in (False, True)
        ]
        return replace(
            joined,
            tail=lambda z, upper, allowed: (joined.tail(z, upper, allowed)[0], errors[upper]),
            rebuild=lambda end: self.from_end(joined, end)._joined(0.0),
        )


def as_strength(strength: Any, system: Any) -> Strength:
    """The strength of one component, or of the system, from what the user passed."""
    if system is None:
        if isinstance(strength, Mapping):
            raise InputError("Strengths by component name need the system that joins them.")
        return Strength([of_distribution(strength, "The strength")])
    system = as_system(system)
    if isinstance(strength, Mapping):
        return _different(system, strength)
    law = of_distribution(strength, "The strength")
    if not (signature := _signature(system)):
        return _different(system, dict.fromkeys(system.components, strength))
    mixtures = _mixture(signature), _mixture(signature[::-1])
    return Strength([law], lambda tails, upper: mixtures[upper](tails[0]), len(signature))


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


def _different(system: System, strengths: Mapping[Any, Any]) -> Strength:
    named = set(map(str, strengths))
    if missing := [name for name in system.components if name not in named]:
        raise InputError(f"Component {missing[0]!r} has no strength. Give a distribution for each.")
    system.reliability(dict.fromkeys(strengths, 1.0))  # refuses unknown names
    distinct: dict[int, Law] = {}
    for name, source in strengths.items():
        if id(source) not in distinct:
            distinct[id(source)] = of_distribution(source, f"The strength of {name!r}")

    def combine(tails: list[Array], upper: bool) -> Array:
        probability = system.reliability if upper else system.unreliability
        table, results = np.nan_to_num(tails).clip(0, 1), []
        for block in np.array_split(table, 1 + table.shape[1] * len(strengths) // 2**20, axis=1):
            rows = dict(zip(distinct, block, strict=True))
            results.append(probability({name: rows[id(one)] for name, one in strengths.items()}))
        return np.concatenate(results)

    return Strength(list(distinct.values()), combine, len(strengths))
