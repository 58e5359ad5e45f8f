"""Correlated variables, by Nataf's model: x = F⁻¹(Φ(z)), where the z are jointly normal.

The correlation r of two z is not quite the Pearson correlation ρ of their x. Expand each
standardised x in the orthonormal Hermite polynomials of its z, with coefficients aₖ and bₖ. Then
Mehler's formula gives::

    ρ = Σₖ aₖ·bₖ·rᵏ,    k = 1, 2, ...

which rises with r, and is solved for it by bisection.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy.special import factorial

from relbook import _checks
from relbook._arrays import Array
from relbook._errors import InputError
from relbook.distributions import Distribution

_NODES, _WEIGHTS = hermite_e.hermegauss(96)
_USED = np.abs(_NODES) < 8.2  # further out, scipy's upper quantiles may be infinite
_ORDERS = np.arange(1, 25)
_PROJECTION = (hermite_e.hermevander(_NODES, 24)[:, 1:].T * _WEIGHTS)[:, _USED]
_PROJECTION /= np.sqrt(factorial(_ORDERS))[:, None]


def factor(random: Mapping[str, Distribution], correlation: object) -> Array:
    """L, with L·Lᵀ the correlation matrix of the z. Its axes are (*designs, variable, variable)."""
    pairs: Mapping[Any, object] = correlation if isinstance(correlation, Mapping) else {None: 0}
    if not all(isinstance(pair, tuple) and len(set(pair)) == len(pair) == 2 for pair in pairs):
        raise InputError(
            "correlation must map pairs of different variables to numbers, as in "
            f"{{('a', 'b'): 0.5}}, not {_checks.brief(correlation)}."
        )
    names, shape = list(random), np.broadcast_shapes(*(x.shape for x in random.values()))
    matrix, series = np.tile(np.eye(len(names)), (*shape, 1, 1)), dict[str, Array]()
    for (a, b), given in pairs.items():
        what = f"The correlation of {a!r} and {b!r}"
        rho = _checks.number(given, what, -1, 1)
        if pairs.get((b, a), given) != given:
            raise InputError(f"{what} is given twice, with different values.")
        for name in (name for name in (a, b) if name not in series):
            _checks.choice(name, "A correlated random variable", names)
            series[name] = _hermite(random[name], name, shape)
        i, j = names.index(a), names.index(b)
        matrix[..., i, j] = matrix[..., j, i] = _solve(series[a] * series[b], rho, what)
    if np.linalg.eigvalsh(matrix).min() < 1e-10:
        raise InputError(
            "These correlations cannot all hold at once: their matrix, for the underlying normal "
            "variables, is not positive definite. A pair that is left out has correlation 0. "
            "Where one variable fixes another, compute that one inside the limit state."
        )
    return np.linalg.cholesky(matrix).astype(float)


def _hermite(variable: Distribution, name: str, shape: tuple[int, ...]) -> Array:
    """The aₖ, scaled so that their squares sum to 1. The axes are (k, *designs)."""
    if not np.isfinite(variable.std()):
        raise InputError(f"Variable {name!r} has no finite variance, and so no correlation.")
    x = variable.from_normal(_NODES[_USED].reshape(-1, *[1] * len(shape)))
    series = np.tensordot(_PROJECTION, x - x[len(x) // 2], 1)
    return series / np.linalg.norm(series, axis=0)


def _solve(products: Array, rho: float, what: str) -> Array:
    """The r that gives the correlation ρ, from the products aₖ·bₖ."""

    def pearson(r: Any) -> Array:
        return r * polynomial.polyval(r, products, tensor=False)

    low, high = pearson(-1.0).max(), pearson(1.0).min()
    if not low - 1e-9 <= rho <= high + 1e-9:
        raise InputError(
            f"{what} cannot be {rho:g}: their distributions allow only {low:.4g} to {high:.4g}."
        )
    r = np.zeros(products.shape[1:])
    for step in 0.5 ** np.arange(1, 45):
        r += step * np.sign(rho - pearson(r))
    return r
