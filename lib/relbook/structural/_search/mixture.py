"""A mixture of normal distributions that covers some populations of points.

The points are split into one, a few and many clusters, and each cluster gives two components. The
tight one has the cluster's own covariance, and follows thin regions. The loose one is nowhere
narrower than the standard normal, which keeps the variance of the weights finite.
"""

import numpy as np

from relbook._arrays import Array

_POINTS = 6000  # used for the fit


class Mixture:
    """Component k is u = centre + axes·z, for a standard normal z; no axes means I.

    It is fitted to the points `u` with these `weights`, which are `worth` so many independent ones.
    """

    def __init__(self, u: Array, weights: Array, worth: float, rng: np.random.Generator) -> None:
        points = u.T[rng.choice(len(weights), _POINTS, p=weights / weights.sum())]
        d, self._rng, worth = len(u), rng, min(worth, _POINTS / 2)
        parts: list[tuple[float, Array, Array | None]]
        parts = [(0.05, np.zeros(d), None)]  # the plain distribution bounds every weight
        for count in (1, 4, 20) if d <= 8 else (1, 3, 12):
            for cluster in _clusters(points, count, rng):
                share, centre = np.sqrt(len(cluster) / _POINTS / count), cluster.mean(axis=0)
                if d > 25 and count > 3:  # too few points for a covariance
                    parts.append((2 * share, centre, None))
                    continue
                variances, directions = _spread(cluster, worth * len(cluster) / _POINTS)
                for spread in 1.2 ** (2 / d) * variances, np.maximum(variances, 1.0):
                    parts.append((share, centre, directions * np.sqrt(spread)))
        shares, self._centres, self._axes = zip(*parts, strict=True)
        self._shares = np.array(shares) / sum(shares)

    def draw(self, size: int) -> Array:
        counts, drawn = self._rng.multinomial(size, self._shares), []
        for centre, axes, count in zip(self._centres, self._axes, counts, strict=True):
            z = self._rng.standard_normal((len(centre), count))
            drawn.append(centre[:, None] + (z if axes is None else axes @ z))
        return np.hstack(drawn)

    def weights(self, u: Array) -> Array:
        """φ(u)/q(u)."""
        squared, ratio = np.einsum("in,in->n", u, u), np.zeros(u.shape[1])
        for share, centre, axes in zip(self._shares, self._centres, self._axes, strict=True):
            if axes is None:
                excess = centre @ u - centre @ centre / 2
            else:
                z = np.linalg.inv(axes) @ (u - centre[:, None])
                excess = (squared - np.einsum("in,in->n", z, z)) / 2 - np.linalg.slogdet(axes)[1]
            ratio += share * np.exp(np.clip(excess, -50, 300))
        return 1 / ratio


def _clusters(points: Array, count: int, rng: np.random.Generator) -> list[Array]:
    """k-means, from centres that are chosen to lie far apart."""
    centres, distances = [], np.full(len(points), 1e300)
    for _ in range(count):
        centres.append(points[rng.choice(len(points), p=distances / distances.sum())])
        distances = np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1) + 1e-300)
    for _ in range(8):
        nearest = (points @ np.transpose(centres) - np.square(centres).sum(axis=1) / 2).argmax(1)
        clusters = [points[nearest == k] for k in np.unique(nearest)]
        centres = [cluster.mean(axis=0) for cluster in clusters]
    return [cluster for cluster in clusters if len(cluster) > 2]


def _spread(cluster: Array, worth: float) -> tuple[Array, Array]:
    """A cluster's principal variances and directions, cleaned of sampling noise.

    Noise alone spreads equal variances by the factors (1 ± √(d/n))², by Marchenko and Pastur's
    law. Variances within that band of the mean are replaced by their own mean.
    """
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(cluster.T)))
    noise = np.sqrt(len(variances) / worth)
    typical = max(np.median(variances), variances.mean() * (noise > 0.5), 1e-20)
    if (alike := np.abs(np.sqrt(np.abs(variances) / typical) - 1) <= noise).any():
        variances[alike] = variances[alike].mean()
    return np.maximum(variances, 1e-20), directions
