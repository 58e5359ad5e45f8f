"""Stress laws: by what factor a failure rate rises under stress.

Any argument may be a number or (minimum, maximum), and the answer is the interval of the factor.
Its logarithm is monotone in each argument while the others are held, so the ends are at corners.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

from relbook import _checks
from relbook._arrays import Interval
from relbook._errors import InputError

Uncertain: TypeAlias = float | Sequence[float]  # one number, or (minimum, maximum)

LARGEST = 1e30  # of any rate, time or factor, so that their products stay finite
_BOLTZMANN = 1.380649e-23 / 1.602176634e-19  # eV/K


def arrhenius(
    activation_energy: Uncertain, temperature: Uncertain, reference_temperature: Uncertain
) -> Interval:
    """The factor by which heat raises a failure rate, by Arrhenius's law::

        exp(Ea/k · (1/T₀ − 1/T)),  with Boltzmann's constant k

    Parameters
    ----------
    activation_energy : interval
        Ea, in eV.
    temperature, reference_temperature : interval
        T under stress and T₀ in normal use, in kelvin.

    Returns
    -------
    tuple of float
        The least and the greatest factor.

    Examples
    --------
    >>> from relbook import evidence
    >>> [round(factor, 1) for factor in evidence.arrhenius((0.6, 0.7), 393.15, 313.15)]
    [92.2, 196.1]
    """
    return _factor(_heat(activation_energy, temperature, reference_temperature))


def inverse_power(exponent: Uncertain, stress: Uncertain, reference_stress: Uncertain) -> Interval:
    """The factor by which pressure, voltage or load raises a failure rate::

        (S/S₀)ⁿ

    Parameters
    ----------
    exponent : interval
        n, which is found by testing.
    stress, reference_stress : interval
        S under stress and S₀ in normal use, in any one unit.

    Returns
    -------
    tuple of float
        The least and the greatest factor.

    Examples
    --------
    >>> from relbook import evidence
    >>> [round(factor, 1) for factor in evidence.inverse_power((3, 4), 20, 10)]
    [8.0, 16.0]
    """
    return _factor(_power(exponent, stress, reference_stress, "stress"))


def peck(
    exponent: Uncertain,
    humidity: Uncertain,
    reference_humidity: Uncertain,
    activation_energy: Uncertain,
    temperature: Uncertain,
    reference_temperature: Uncertain,
) -> Interval:
    """The factor by which damp heat raises a failure rate, by Peck's law::

        (RH/RH₀)ⁿ · exp(Ea/k · (1/T₀ − 1/T))

    Parameters
    ----------
    exponent : interval
        n, which is found by testing.
    humidity, reference_humidity : interval
        The relative humidity RH under stress and RH₀ in normal use, in any one unit.
    activation_energy : interval
        Ea, in eV.
    temperature, reference_temperature : interval
        T under stress and T₀ in normal use, in kelvin.

    Returns
    -------
    tuple of float
        The least and the greatest factor.

    Examples
    --------
    >>> from relbook import evidence
    >>> [round(factor, 1) for factor in evidence.peck(3, 85, 50, (0.6, 0.7), 333, 313)]
    [18.7, 23.4]
    """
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
    """The factor by which electromigration raises a failure rate, by Black's law::

        (J/J₀)ⁿ · exp(Ea/k · (1/T₀ − 1/T))

    Parameters
    ----------
    exponent : interval
        n, which is found by testing.
    current_density, reference_current_density : interval
        J under stress and J₀ in normal use, in any one unit.
    activation_energy : interval
        Ea, in eV.
    temperature, reference_temperature : interval
        T under stress and T₀ in normal use, in kelvin.

    Returns
    -------
    tuple of float
        The least and the greatest factor.

    Examples
    --------
    >>> from relbook import evidence
    >>> [round(factor, 1) for factor in evidence.black((1, 2), 1.5, 1, 0.6, 333, 313)]
    [5.7, 8.6]
    """
    return _factor(
        _power(exponent, current_density, reference_current_density, "current density"),
        _heat(activation_energy, temperature, reference_temperature),
    )


def cox(coefficients: Sequence[Uncertain], covariates: Sequence[Uncertain]) -> Interval:
    """The factor by which several stresses raise a failure rate, by Cox's model::

        exp(Σ bⱼ zⱼ)

    Parameters
    ----------
    coefficients : sequence of intervals
        The weight bⱼ of each stress, per unit of that stress.
    covariates : sequence of intervals
        Each stress zⱼ, measured from its value in normal use.

    Returns
    -------
    tuple of float
        The least and the greatest factor.

    Examples
    --------
    >>> from relbook import evidence
    >>> [round(factor, 1) for factor in evidence.cox([(0.4, 0.6), (0.2, 0.3)], [1, 2])]
    [2.2, 3.3]
    """
    try:
        pairs = list(zip(coefficients, covariates, strict=True))
    except (TypeError, ValueError):
        raise InputError("Give two lists of equal length, the b and the z.") from None
    terms = []
    for b, z in pairs:
        corners = product(_ends(b, "A coefficient", -LARGEST), _ends(z, "A covariate", -LARGEST))
        terms.append([b * z for b, z in corners])
    return _factor(*terms)


def _ends(value: Uncertain, what: str, low: float = 0.0) -> Interval:
    return _checks.interval(value, what, low, LARGEST)


def _heat(energy: Uncertain, temperature: Uncertain, reference: Uncertain) -> list[float]:
    corners = product(
        _ends(energy, "The activation energy in eV"),
        _ends(temperature, "The temperature in kelvin", 1),
        _ends(reference, "The reference temperature in kelvin", 1),
    )
    return [e / _BOLTZMANN * (t - t0) / (t * t0) for e, t, t0 in corners]


def _power(exponent: Uncertain, stress: Uncertain, reference: Uncertain, what: str) -> list[float]:
    corners = product(
        _ends(exponent, "The exponent"),
        _ends(stress, f"The {what}", 1 / LARGEST),
        _ends(reference, f"The reference {what}", 1 / LARGEST),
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
