"""A component under very many loads, from its answers under a few."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook.load_sharing._component import Fragility
from relbook.structural.space import FAR

_NODES = chebyshev.chebpts2(13)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TO_HATS = np.eye(len(_NODES))
_TOLERANCE = 1e-6  # in β
_REMOTE = 10.0  # beyond this β a probability is below 1e-23, and straight lines will do
_NARROWEST = 2.0**-20


class Tabulated:
    """Interpolates β = −Φ⁻¹(p) in the logarithm of the load, on panels that it remembers.

    A panel is halved until its Chebyshev series has converged. One that holds too few loads to be
    worth a series, as at a kink or where failure becomes impossible, is answered directly.
    """

    def __init__(self, component: Fragility) -> None:
        self._component = component
        self._panels: dict[tuple[float, float], tuple[Array, Array] | None] = {}

    def tails(self, loads: Array) -> tuple[Array, Array]:
        """The probabilities of failing and of holding, with the axes (load, design)."""
        beta = np.full((len(loads), math.prod(self._component._shape)), np.nan)
        self._fill(beta, np.log2(loads), np.arange(len(loads)), 2.0)
        if (left := np.isnan(beta[:, 0])).any():
            beta[left] = self._beta(loads[left])
        return ndtr(-beta), ndtr(beta)

    def _beta(self, loads: Array) -> Array:
        fails, holds = (tail.reshape(len(loads), -1) for tail in self._component._tails(loads))
        return np.where(fails < 0.5, -ndtri(fails), ndtri(holds))

    def _fill(self, beta: Array, logs: Array, rows: np.ndarray, width: float) -> None:
        starts = np.floor(logs[rows] / width) * width
        for start in np.unique(starts):
            inside, key = rows[starts == start], (start, width)
            if key not in self._panels:
                if len(inside) <= len(_NODES) or width < _NARROWEST:
                    continue
                self._panels[key] = self._fit(start, width)
            if (panel := self._panels[key]) is None:
                self._fill(beta, logs, inside, width / 2)
                continue
            known, smooth = panel
            x = 2 * (logs[inside] - start) / width - 1
            curved = chebyshev.chebvander(x, len(_NODES) - 1) @ _TO_SERIES @ known
            straight = np.stack([np.interp(x, _NODES, hat) for hat in _TO_HATS], axis=1) @ known
            found = np.where(smooth, curved, straight)
            beta[inside] = np.where(np.abs(found) > FAR - 1e-6, np.copysign(np.inf, found), found)

    def _fit(self, start: float, width: float) -> tuple[Array, Array] | None:
        """β at the nodes, and for which designs its series holds. None if it must be halved."""
        try:
            known = np.clip(self._beta(2 ** (start + width * (_NODES + 1) / 2)), -FAR, FAR)
        except (InputError, LimitError):  # perhaps under a load that was not asked for
            return None
        smooth = np.abs(_TO_SERIES[-2:] @ known).max(axis=0) < _TOLERANCE
        remote = (known > _REMOTE).all(axis=0) | (known < -_REMOTE).all(axis=0)
        return (known, smooth) if (smooth | remote).all() else None
