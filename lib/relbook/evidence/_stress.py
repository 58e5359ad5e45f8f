"""Stress laws: by what factor a failure rate rises under stress.

Any argument may be a number or (minimum, maximum), and the answer is the interval of the factor.
Its logarithm is monotone in each argument while the others are held, so the ends are at corners.
"""

import math
from collections.abc import Sequence
from itertools import product

from relbook._errors import InputError
from relbook.evidence._values import LARGEST, Interval, Uncertain, interval

_BOLTZMANN = 1.380649e-23 / 1.602176634e-19  # eV/K
_SMALLEST = 1 / LARGEST


def arrhenius(
    activation_energy: Uncertain, temperature: Uncertain, reference_temperature: Uncertain
) -> Interval:
    """Heat: exp(Ea/k (1/T0 - 1/T)), with Ea in eV and temperatures in kelvin.

    >>> [round(factor) for factor in arrhenius((0.6, 0.7), 393.15, 313.15)]
    [92, 196]
    """
    return _factor(_heat(activation_energy, temperature, reference_temperature))


def inverse_power(exponent: Uncertain, stress: Uncertain, reference_stress: Uncertain) -> Interval:
    """Pressure, voltage or load: (S/S0)^n."""
    return _factor(_power(exponent, stress, reference_stress, "stress"))


def peck(
    exponent: Uncertain,
    humidity: Uncertain,
    reference_humidity: Uncertain,
    activation_energy: Uncertain,
    temperature: Uncertain,
    reference_temperature: Uncertain,
) -> Interval:
    """Damp heat: (RH/RH0)^n times the Arrhenius factor. Give both humidities in one unit."""
    return _factor(
        _power(exponent, humidity, reference_humidity, "humidity"),
        _heat(activation_energy, temperature, reference_temperature),
    )


def black(
    exponent: Uncertain,
    current_density: Uncertain,
    reference_current_density: Uncertain,
    activation_energy: Uncertain,
    temperature: Uncertain,
    reference_temperature: Uncertain,
) -> Interval:
    """Electromigration: (J/J0)^n times the Arrhenius factor."""
    return _factor(
        _power(exponent, current_density, reference_current_density, "current density"),
        _heat(activation_energy, temperature, reference_temperature),
    )


def cox(coefficients: Sequence[Uncertain], covariates: Sequence[Uncertain]) -> Interval:
    """Several stresses: exp(sum of b z), each covariate z measured from its reference value."""
    try:
        pairs = list(zip(coefficients, covariates, strict=True))
    except (TypeError, ValueError):
        raise InputError(
            "Give two lists of equal length: a coefficient for each covariate."
        ) from None
    terms = []
    for b, z in pairs:
        corners = product(
            interval(b, "A coefficient", -LARGEST), interval(z, "A covariate", -LARGEST)
        )
        terms.append([b * z for b, z in corners])
    return _factor(*terms)


def _heat(energy: Uncertain, temperature: Uncertain, reference: Uncertain) -> list[float]:
    corners = product(
        interval(energy, "The activation energy in eV"),
        interval(temperature, "The temperature in kelvin", 1),
        interval(reference, "The reference temperature in kelvin", 1),
    )
    return [e / _BOLTZMANN * (t - t0) / (t * t0) for e, t, t0 in corners]


def _power(exponent: Uncertain, stress: Uncertain, reference: Uncertain, what: str) -> list[float]:
    corners = product(
        interval(exponent, "The exponent"),
        interval(stress, f"The {what}", _SMALLEST),
        interval(reference, f"The reference {what}", _SMALLEST),
    )
    return [n * math.log(s / s0) for n, s, s0 in corners]


def _factor(*logarithms: list[float]) -> Interval:
    low, high = (math.fsum(map(end, logarithms)) for end in (min, max))
    if high > math.log(LARGEST):
        raise InputError(
            f"The stress would multiply the rate by more than {LARGEST:g}. Check the units: "
            "energies are in eV, and temperatures in kelvin."
        )
    return math.exp(low), math.exp(high)
