"""A structure that fails if any of several modes does, to first order.

Each mode is replaced by its tangent plane, and fails if its normal variable αᵢ·u exceeds βᵢ. These
variables have the correlations αᵢ·αⱼ. The union is cut into parts that do not overlap::

    P(any fails) = Σᵢ P(mode i fails, and no mode before it does)

Each part is found by Genz's conditioning, on fixed Sobol points. So it keeps its digits in the
tail, is smooth in the design, and is exact for modes that are independent.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from relbook._arrays import Array
from relbook.structural._search.nearest import Survey, even_normals


@np.errstate(all="ignore")
def in_series(modes: list[Survey]) -> Survey:
    """One survey for the structure. Its design point is that of the likeliest mode."""
    betas, alphas, slopes, rivals, curved, points, brief = map(np.array, zip(*modes, strict=True))
    beta, bent = (np.array([*map(_index, b.T, alphas.T)]) for b in (betas, curved))
    rival = (rivals * np.where(ndtr(-betas) > 0, ndtr(-betas) / ndtr(-beta), 1)).sum(axis=0)
    lead, each = betas.argmin(axis=0), np.arange(len(beta))
    alpha, slope, point = (x[lead, ..., each].T for x in (alphas, slopes, points))
    return Survey(beta, alpha, slope, rival, bent, point, any(brief))


def _index(betas: Array, alphas: Array) -> float:
    """−Φ⁻¹(P(any fails)) for one design, whose modes' α are the columns of `alphas`."""
    if not -7 < (least := betas.min()) < 37:  # the probability has no digits left to change
        return least
    matters = ndtr(-betas) > 1e-12 * ndtr(-least)
    betas, alphas, total = betas[matters], alphas[:, matters], 0.0
    cube = ndtr(even_normals(len(betas), 1024, 0))
    for i in range(len(betas)):
        normals, bounds = np.c_[-alphas[:, i], alphas[:, :i]], np.r_[-betas[i], betas[:i]]
        factor = np.linalg.cholesky(normals.T @ normals + 1e-10 * np.eye(i + 1))
        z, part = np.zeros((i + 1, cube.shape[1])), np.ones(cube.shape[1])
        for k, row in enumerate(factor):
            chance = ndtr((bounds[k] - row @ z) / row[k])
            z[k], part = ndtri(np.clip(chance * cube[k], 1e-308, 1 - 1e-16)), part * chance
        total += part.mean()
    return min(least, -ndtri(min(total, 1 - 1e-16)))
