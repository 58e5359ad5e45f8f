"""Both tails of a scipy distribution, with their digits.

scipy computes some tails as 1 - cdf, and some by a slow quadrature. Those are rebuilt here from
the density.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # its subpackages load when they are first used
from numpy.polynomial import chebyshev

from relbook.distributions import Distribution
from relbook.stress_strength._quadrature._panels import EPS, Array

Function = Callable[[Array], Array]

# Families whose cdf is a loop of quadratures or of long sums.
_SLOW = {"genhyperbolic", "geninvgauss", "irwinhall", "ksone", "skewnorm", "studentized_range"}
_TERMS = 16
_NODES = chebyshev.chebpts1(_TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1)).T
_FROM_LEFT = chebyshev.chebint(np.eye(_TERMS), lbnd=-1).T
_FROM_RIGHT = -chebyshev.chebint(np.eye(_TERMS), lbnd=1).T
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_NEGLIGIBLE = 1e-45


@dataclass(frozen=True)
class Standard:
    """A distribution with no location or scale, by its functions on the inside of its support."""

    low: float
    high: float
    pdf: Function
    cdf: Function
    sf: Function
    slow: bool = False

    @property
    def width(self) -> float:
        """Near a finite end, a density may be good only to the last digit of 1 / width."""
        return self.high - self.low


def standardise(distribution: Distribution) -> tuple[Standard, float, float]:
    """Z, location and scale in location + scale·Z, as far as scipy reveals them.

    Keeping the location apart saves the digits of a narrow distribution far from zero.
    """
    source = distribution.source
    if parameters := distribution.parameters:
        *shapes, location, scale = map(float, parameters.values())
        return _of_any_family(source.dist, *shapes), location, scale
    # A class from make_distribution has its family's methods, but finds missing tails slowly.
    family = getattr(getattr(source, "_pdf_formula", None), "__self__", None)
    if isinstance(family, scipy.stats.rv_continuous):
        names = (family.shapes or "").replace(",", " ").split()
        return _of_any_family(family, *(float(getattr(source, name)) for name in names)), 0.0, 1.0
    if isinstance(source, scipy.stats.Normal):
        return _of_stock_family(scipy.stats.norm), float(source.mu), float(source.sigma)
    if isinstance(source, scipy.stats.Uniform):
        return _of_stock_family(scipy.stats.uniform), float(source.a), float(source.b - source.a)
    if type(source).__name__ == "ShiftedScaledDistribution" and hasattr(source, "_dist"):
        inner, location, scale = standardise(Distribution(source._dist))
        return inner, float(source.loc + source.scale * location), float(source.scale * scale)
    return Standard(*distribution.support, source.pdf, source.cdf, source.ccdf), 0.0, 1.0


def _of_any_family(family: Any, *shapes: float) -> Standard:
    """scipy freezes a copy of the family each time. Its own stands in, so that the cache works."""
    stock = getattr(scipy.stats, str(family.name), None)
    # levy_stable has settings besides its shapes.
    if type(family) is type(stock) and stock is not scipy.stats.levy_stable:
        return _of_stock_family(stock, *shapes)
    return _of_family(family, *shapes)


def _of_family(family: Any, *shapes: float) -> Standard:
    arrays = [np.array([shape]) for shape in shapes]

    def inherits(name: str) -> bool:
        return getattr(type(family), name) is getattr(scipy.stats.rv_continuous, name)

    def function(name: str) -> Function:
        # The methods that subclasses define skip the public ones' checks, which cost the most.
        if type(family).__module__.startswith("scipy.") and inherits("cdf") and inherits("pdf"):
            return lambda z: getattr(family, "_" + name)(z, *arrays)
        return lambda z: getattr(family, name)(z, *shapes)

    low, high = map(float, family._get_support(*shapes))
    slow = inherits("_cdf") or family.name in _SLOW
    return Standard(low, high, function("pdf"), function("cdf"), function("sf"), slow)


_of_stock_family = lru_cache(maxsize=64)(_of_family)


def ladder(low: float, high: float, steps: Array) -> Array:
    """Points inside (low, high) at these distances from zero and from each finite end."""
    rungs = [np.zeros(1), steps, -steps]
    rungs += [end + sign * steps for end, sign in ((low, 1), (high, -1)) if 0 < abs(end) < np.inf]
    if np.isfinite(high - low):
        rungs.append(np.linspace(low, high, 17))
    z = np.unique(np.concatenate(rungs))
    return z[(z > low) & (z < high)]


def tail_error(standard: Standard, z: Array, upper: bool) -> float:
    """0 if, over a short step from each z, the tail changes as the density says. Else its error."""
    if not len(z):
        return 0.0
    tail = standard.sf if upper else standard.cdf
    here, density = tail(z), standard.pdf(z)
    room = np.minimum(np.minimum(z - standard.low, standard.high - z), np.abs(z))
    there = z + np.fmin(here / density, room) / (-50 if upper else 50)
    half = (there - z) / 2
    nodes = (z + half)[:, None] + half[:, None] * _GAUSS_NODES
    mass = np.abs(half) * (standard.pdf(nodes.ravel()).reshape(nodes.shape) @ _GAUSS_WEIGHTS)
    allowed = 3e-11 * here + 8 * EPS * (np.abs(z) * density + np.abs(half) / standard.width)
    misses = np.abs(tail(there) - here - mass)
    worst = float(misses[misses > allowed].max(initial=0))
    # A miss far above the rounding of 1 - cdf may be made on each of the fifty steps in a tail.
    return 50 * worst if worst > 10 * EPS else max(worst, EPS) * (worst > 0)


def from_density(standard: Standard, hints: Array) -> tuple[Function, Function] | None:
    """The cdf and sf as sums of piecewise polynomials. None if the density does not add to 1.

    `hints` are points at which to look, lest a narrow peak be missed.
    """
    return _tabulate(standard, hints, 1e-12) or _tabulate(standard, hints, 3e-9)


def _tabulate(
    standard: Standard, hints: Array, tolerance: float
) -> tuple[Function, Function] | None:
    def density(z: Array) -> Array:
        values = standard.pdf(z.ravel()).reshape(z.shape)
        return np.where(np.isfinite(values), values, 0.0)

    for depth in (32, 160, 1000):
        edges = ladder(standard.low, standard.high, 2.0 ** np.arange(-depth, depth + 1))
        edges = np.union1d(edges, hints[(hints > edges[0]) & (hints < edges[-1])])
        room = np.minimum(edges - standard.low, standard.high - edges)
        weight = density(edges) * np.minimum(room, np.abs(edges))
        heavy = np.flatnonzero(weight > _NEGLIGIBLE)
        # A finite end other than zero cannot be approached further than its last digits.
        ends = [i for i in (0, -1) if room[i] > 4 * EPS * abs(edges[i])]
        if len(heavy) and (weight[ends] <= _NEGLIGIBLE).all():
            break
    if not len(heavy):
        return None
    edges = np.concatenate([[standard.low], edges, [standard.high]])[heavy[0] : heavy[-1] + 3]
    if edges[0] <= -0.01 and edges[-1] >= 0.01:  # no tail ends near 0, so its finest rungs can go
        edges = edges[(edges == 0) | (np.abs(edges) > 1e-3)]
    edges = edges[np.isfinite(edges)]
    low, high = edges[:-1], edges[1:]
    values = np.empty((len(low), _TERMS))
    fresh = np.ones(len(low), dtype=bool)
    for round_ in range(61):
        half = (high - low) / 2
        values[fresh] = density((low + half)[fresh, None] + half[fresh, None] * _NODES)
        series = values @ _TO_SERIES * half[:, None]
        mass = np.maximum(series @ _FROM_LEFT.sum(axis=1), 0)
        before = np.concatenate([[0], np.cumsum(mass)[:-1]])
        after = np.concatenate([np.cumsum(mass[::-1])[-2::-1], [0]])
        from_nodes = np.maximum(-low, high) * np.ptp(values, axis=1)  # as they too are rounded
        noise = 8 * EPS * (from_nodes + 10 * mass + half / standard.width)
        allowed = np.maximum(tolerance * np.minimum(before, after), np.maximum(noise, 1e-40))
        split = np.abs(series[:, -3:]).sum(axis=1) > allowed
        if not split.any():
            break
        if round_ == 60 or len(low) > 6000:
            return None
        copies = np.repeat(np.arange(len(low)), split + 1)
        low = np.sort(np.concatenate([low, (low + half)[split]]))
        high, values, fresh = np.append(low[1:], high[-1]), values[copies], split[copies]
    if not abs(mass.sum() - 1) < max(tolerance, 1e-10):
        return None

    def tail(beyond: Array, partial: Array) -> Function:
        def evaluate(z: Array) -> Array:
            index = np.clip(np.searchsorted(low, z, side="right") - 1, 0, len(low) - 1)
            x = np.clip((z - low[index]) / half[index] - 1, -1, 1)
            part = chebyshev.chebval(x, partial.T[:, index], tensor=False)
            return (beyond[index] + np.maximum(part, 0)) / mass.sum()

        return evaluate

    return tail(before, series @ _FROM_LEFT), tail(after, series @ _FROM_RIGHT)
