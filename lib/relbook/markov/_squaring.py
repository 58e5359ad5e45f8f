"""Scaling and squaring with no subtraction, for dense chains and stacks of them.

Every entry is a sum of positive terms and so keeps its relative accuracy. Rows are rescaled to
sum to 1 after each squaring; otherwise rounding would double each time, and swamp a slow rate.
"""

import math

import numpy as np

from relbook._arrays import Array
from relbook.markov._chain import with_diagonal

_TERMS = 14
_HALVINGS = 6  # the fastest rate times the short step is under 2**-6: the series is off by 1e-39


def cost(states: int, jumps: float, times: int) -> float:
    """Nominal seconds, where `jumps` is the fastest rate times the longest time."""
    products = _TERMS + _HALVINGS + math.log2(1 + jumps)
    return products * (1e-5 + states**2 * (4e-9 + 6e-11 * (states + times)))


def transient(rates: Array, exits: Array, start: Array, times: Array) -> Array:
    """p(t) = p(0) exp(Qr) exp(Qh)^n, where t = nh + r. All times share the squarings."""
    fastest = exits.max(axis=-1, keepdims=True)
    # The step h is a power of two, so that t splits into n and r exactly.
    exponent = np.frexp(fastest)[1] + _HALVINGS
    scaled = np.where(fastest > 0, np.ldexp(times, exponent), 0)
    counts = np.floor(scaled)
    shifted = np.ldexp(with_diagonal(rates, fastest - exits), -exponent[..., None])

    term = shifted
    matrix = shifted + np.eye(rates.shape[-1])
    row = start[..., None, :]
    rows = [row @ term]
    for k in range(2, _TERMS + 1):
        term = term @ shifted
        term /= k
        matrix += term
        rows.append(row @ term)
    fractions = (scaled - counts)[..., None] ** np.arange(1, _TERMS + 1)
    return power(matrix, row + fractions @ np.concatenate(rows, axis=-2), counts)


def power(matrix: Array, rows: Array, counts: Array) -> Array:
    """Row j of `rows` times matrix ** counts[j], by the binary digits of the counts."""
    digits = int(np.frexp(counts.max(initial=0))[1])
    size = matrix.shape[-1]
    ones = np.ones((size, 1))
    for digit in range(digits):
        if digit:
            matrix = matrix @ matrix
        matrix = matrix / (matrix @ ones)
        if size > 32:
            matrix[matrix < 1e-150] = 0  # subnormal products are many times slower
        halves = np.floor(counts * 0.5)
        odd = counts != halves + halves
        if odd.any():
            rows = np.where(odd[..., None], rows @ matrix, rows)
        counts = halves
    return rows / (rows @ ones)
