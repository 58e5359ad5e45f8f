"""Exact counts of working states, from the reliability polynomial on the diagram."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from relbook._budget import Budget
from relbook.systems._diagram._table import Diagram

MAX_ENTRIES = 200_000
_MAX_BITS = 1.6e7  # in one polynomial
_MAX_HELD = 4e9  # bits at once
_SECONDS, _PER_ROW, _PER_BIT = 50.0, 3e-6, 1e-10  # nominal
_PER_PRODUCT = 1e-8  # times the product of the factors' lengths in digits of 30 bits, to the 0.79


def working_states(diagram: Diagram, types: Sequence[int]) -> NDArray[np.object_]:
    """How many working states have l[0] leaves of type 0 working, l[1] of type 1, and so on.

    The reliability is a polynomial in one probability for each type. Setting those to huge powers
    of two makes it one integer, whose digits are the coefficients (Kronecker's substitution).
    """
    shape = [count + 1 for count in np.bincount(types).tolist()]
    entries = prod(shape)
    width = diagram.leaves // 5 + 2  # bytes: no coefficient exceeds 3^n
    bits = 8 * width * entries
    task = f"An exact signature with {entries:,} entries, on {len(diagram.table):,} nodes,"
    budget = Budget(_SECONDS, task, "Use fewer components or fewer types.")
    if entries > MAX_ENTRIES * budget.factor or bits > _MAX_BITS * budget.factor:
        raise budget.refusal(
            f"{MAX_ENTRIES * budget.factor:,.0f} entries or {_MAX_BITS * budget.factor:.2g} bits"
        )
    budget.require(len(diagram.table) * (_PER_ROW + _PER_BIT * bits))
    shifts = [8 * width * prod(shape[kind + 1 :]) for kind in types]

    rows, first = diagram.table.tolist(), diagram.leaves + 1
    last_use = {literal >> 1: node for node, row in enumerate(rows, first) for literal in row}
    known, held = {0: 0}, 0

    def value(literal: int) -> int:
        node = literal >> 1
        plain = 1 << shifts[node - 1] if 0 < node < first else known[node]
        return 1 - plain if literal & 1 else plain

    for node, row in enumerate(rows, first):
        condition, high, low = row[0] >> 1, value(row[1]), value(row[2])
        if row[0] & 1:
            high, low = low, high
        if 0 < condition < first:
            known[node] = low + (high - low << shifts[condition - 1])
        else:
            lengths = (high - low).bit_length() * known[condition].bit_length()
            budget.spend(_PER_PRODUCT * (lengths / 900) ** 0.79)  # Karatsuba's method
            known[node] = low + (high - low) * known[condition]
        budget.spend(_PER_ROW + _PER_BIT * known[node].bit_length())
        held += known[node].bit_length()
        for used in {literal >> 1 for literal in row} - {diagram.root >> 1}:
            if used >= first and last_use[used] == node:
                held -= known.pop(used).bit_length()
        if held > _MAX_HELD * budget.factor:
            raise budget.refusal(f"{_MAX_HELD * budget.factor / 8e6:,.0f} MB")

    half = 1 << 8 * width - 1  # added to every digit, so that none is negative
    raised = value(diagram.root) + int.from_bytes(half.to_bytes(width) * entries)
    digits = raised.to_bytes(width * entries, "little")
    powers = [int.from_bytes(digits[i : i + width], "little") for i in range(0, len(digits), width)]
    counts = np.array([power - half for power in powers], dtype=object).reshape(shape)
    # From powers of p to p^l (1 - p)^(n - l): Horner's rule on the sum of a_i x^i (1 + x)^(n - i).
    for axis, length in enumerate(shape):
        along = np.moveaxis(counts, axis, 0)
        for i in range(1, length):
            along[1 : i + 1] = along[1 : i + 1] + along[:i]
    return counts
