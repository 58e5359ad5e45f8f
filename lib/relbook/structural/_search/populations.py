"""The roads by which a population of points reaches a rare event, and estimates its probability.

The two main roads pass through stages. A stage is the normal distribution with standard deviation
`scale`, restricted to g < `level`. The last stage has scale 1 and level 0, and the probability is
the product of the ratios between one stage's mass and the next one's.

`by_levels` lowers the level, and so follows the values of g: it finds small regions, but a limit
state that is flat, or falls fastest the wrong way, misleads it. `by_shrinking` lowers the scale,
and asks only for the sign of g: nothing misleads it, but it needs a region that is wide.

`by_corners` looks for narrow regions that those two have missed, also by the sign alone.
`by_design_point` is for a costly limit state: it takes FORM's word for where the event lies.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from relbook._arrays import Array
from relbook.structural._search.mixture import Mixture
from relbook.structural._search.nearest import corners, survey
from relbook.structural.space import Space

ENOUGH = 100_000  # calls for one mode of one design, to take every road
PLANE = 20_000  # points drawn beyond a tangent plane, which cost no calls
_SLIGHT = 1e-300
_CHAIN = 10  # points in each Markov chain
_STAGES = 60  # of a factor 10 each
_SCALES = (1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0)
_END, _PER_UNIT = 20, 64  # of the tables of x against z


def singles(space: Space, designs: Sequence[int]) -> Iterator[Space]:
    """Each of these designs alone. Its x come from tables, as scipy's quantiles can be slow."""
    z = np.arange(-_END, _END + 2 / _PER_UNIT, 1 / _PER_UNIT)
    with warnings.catch_warnings(action="ignore"):  # scipy's own, far into the tails
        tables = {n: x(z.reshape(-1, *[1] * len(space.shape))) for n, x in space.maps.items()}
    for design in designs:
        at = np.unravel_index(design, space.shape)
        maps, factor = {}, space.factor
        for name, table in tables.items():
            x = np.broadcast_to(np.moveaxis(table, 0, -1), (*space.shape, len(z)))[at]
            maps[name] = _look_up(np.interp(z, z[np.isfinite(x)], x[np.isfinite(x)]))
        fixed = {name: np.broadcast_to(x, space.shape)[at] for name, x in space.fixed.items()}
        if factor is not None:
            factor = np.broadcast_to(factor, space.shape + factor.shape[-2:])[at]
        yield space.changed(shape=(), maps=maps, fixed=fixed, factor=factor)


def _look_up(x: Array) -> Callable[[Array], Array]:
    """The function that interpolates in a table. A normal variable's is one straight line."""
    rises, median = np.diff(x), x[_END * _PER_UNIT]

    def interpolated(z: Array) -> Array:
        place = (np.clip(z, -_END, _END) + _END) * _PER_UNIT
        row = place.astype(np.intp)
        return x[row] + (place - row) * rises[row]

    straight = np.ptp(rises) < 1e-8 * rises[0]
    return (lambda z: median + rises[0] * _PER_UNIT * z) if straight else interpolated


class RareEvent:
    """Failure or, if `flipped`, survival, for one design. Points are columns.

    It is one of several modes if there are `others`. `size` is that of a population. The search is
    `brief` if the calls do not pay for every road.
    """

    def __init__(self, space: Space, rng: Generator, flipped: bool, others: list[Space]) -> None:
        self.space, self.rng, self.dimension = space, rng, space.dimension
        self.flipped, self.others, self.brief = flipped, others, space.left < ENOUGH
        affordable = max(20, space.left // (25 if self.brief else 80))
        self.size = min(20_000 if space.dimension <= 20 else 6_000, affordable)

    def share(self, u: Array) -> Array:
        """This mode's part in each of its failures, which the modes that fail there divide."""
        fail = (other.margin(u[:, :, None])[:, 0] < 0 for other in self.others if u.size)
        return 1 / sum(fail, np.ones(u.shape[1]))

    def margin(self, u: Array) -> Array:
        """Negative in the event. NaN becomes −∞, so that it is found and weighed too."""
        g = np.clip(self.space.margin(u[:, :, None])[:, 0], -1e300, 1e300)
        return np.fmax(np.nextafter(-g, -np.inf) if self.flipped else g, -np.inf)

    def draw(self, size: int, scale: float = 1.0) -> tuple[Array, Array]:
        u = scale * self.rng.standard_normal((self.dimension, size))
        return u, self.margin(u)


class _Chains:
    """Markov chains that leave a stage's distribution as it is.

    The proposal √(1 − s²)·u + s·scale·z keeps the normal distribution, so it is accepted whenever
    it is below the level. The stride s is tuned so that about 40 % are.
    """

    def __init__(self, event: RareEvent, size: int) -> None:
        self.event, self.count, self.stride = event, size // _CHAIN, 0.6

    def run(
        self, u: Array, g: Array, weights: Array, level: float, scale: float
    ) -> tuple[Array, Array]:
        """A new population, from chains that start at points chosen by their weights."""
        rng, total = self.event.rng, np.cumsum(weights)
        evenly = (np.arange(self.count) + rng.random()) / self.count
        chosen = np.searchsorted(total, evenly * total[-1])
        us, gs = [u[:, chosen]], [g[chosen]]
        for _ in range(_CHAIN):
            noise = self.stride * scale * rng.standard_normal(us[0].shape)
            proposed = np.sqrt(1 - self.stride**2) * us[-1] + noise
            found = self.event.margin(proposed)
            accept = found < level
            us.append(np.where(accept, proposed, us[-1]))
            gs.append(np.where(accept, found, gs[-1]))
            self.stride = min(1.0, self.stride * np.exp(accept.mean() - 0.4))
        return np.hstack(us[1:]), np.hstack(gs[1:])


def by_levels(event: RareEvent, size: int) -> tuple[float, Array]:
    """Subset simulation: each level keeps the lowest tenth of the population before it."""
    chains, (u, g), probability = _Chains(event, size), event.draw(size), 1.0
    for _ in range(_STAGES):
        level = max(np.partition(g, size // 10)[size // 10], 0.0)
        if (g < level).mean() < 0.01 and (g > level).any():  # g is flat: keep the flat part too
            level = np.nextafter(level, np.inf)
        if not (kept := g < level).any():
            break
        probability *= kept.mean()
        u, g = chains.run(u, g, kept.astype(float), level, 1.0)
        if level == 0:
            return probability * event.share(u[:, ::7]).mean(), u
    return 0.0, u[:, :0]


def by_shrinking(event: RareEvent, size: int) -> tuple[float, Array]:
    """Widen the distribution until the event is common, and narrow it again inside the event."""
    d, tried = event.dimension, []
    for scale in _SCALES:
        u, g = event.draw(size, scale)
        tried.append(((g < 0).mean(), scale, u[:, g < 0], g[g < 0]))
        if tried[-1][0] > 0.02:
            break
    _, scale, u, g = max(tried, key=lambda each: each[0])
    # The largest of several counts is too large on average, so this scale is counted afresh.
    chains, probability = _Chains(event, size), (event.draw(size, scale)[1] < 0).mean()
    while g.size:
        squared = np.einsum("in,in->n", u, u) / scale**2
        narrower = max(1.0, scale / (1 + 1 / max(squared.std(), np.sqrt(2 * d))))
        ratio = scale / narrower
        weights = np.exp(d * np.log(ratio) - squared * (ratio**2 - 1) / 2)
        probability, scale = probability * weights.mean(), narrower
        u, g = chains.run(u, g, weights, 0.0, scale)
        if scale == 1:
            return probability * event.share(u[:, ::7]).mean(), u
    return 0.0, u[:, :0]


def by_corners(event: RareEvent, known: Mixture, probability: float) -> Array:
    """A population from points of the event, on diagonals, that the `known` mixture leaves out."""
    rng = event.rng.spawn(1)[0]  # if nothing is found, the estimate is as it would be without
    reach = rng.uniform(0.2, 3, event.size * min(event.dimension // 4, 4))
    g = event.margin(u := reach * corners(event.dimension, len(reach), rng))
    u, g, reach = u[:, g < 0], g[g < 0], reach[g < 0]
    weights: Array = np.where(known.weights(u) > 100 * probability, np.exp(-(reach**2)), 0.0)
    if not weights.any():
        return u[:, :0]
    chains = _Chains(event, event.size // 4)
    for _ in range(20):  # they walk from the diagonal to where their region is likeliest
        (u, g), weights = chains.run(u, g, weights, 0.0, 1.0), np.ones(chains.count * _CHAIN)
    return u


def by_design_point(event: RareEvent, _size: int) -> tuple[float, Array]:
    """Points about the far side of the tangent plane. Their guess only says whether that will do.

    It is 0 if the search failed or found another region, and else too small to count.
    """
    found = survey(event.space.changed(step=0.02), strict=False)  # a step spans a table's row
    side, u = -1 if event.flipped else 1, event.rng.standard_normal((event.dimension, PLANE))
    beta, alpha = np.fmin(side * found.curved, side * found.beta)[0], side * found.alpha
    if not beta < _END:  # it has not converged, or the event is out of reach
        return _SLIGHT * (beta >= _END), u[:, :0]
    # They are spread a little wider than a plane's failures, since the limit state is not one.
    along, wider = alpha.T @ u, 1 + 0.25 / event.dimension**0.5
    beyond = event.rng.normal(-ndtri(ndtr(0.05 - beta) * ndtr(along)), 0.2)
    points = wider * (u - alpha * along) + alpha * beyond
    if not (alone := found.rival[0] < 0.005):  # then some go as far in every direction
        points[:, ::3] = u[:, ::3] * np.sqrt(1 + beta**2 / event.dimension)
    return _SLIGHT * alone, points
