"""A Boolean function, with its diagram and its minimal sets, each built when first needed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from relbook import _checks
from relbook._budget import Budget
from relbook._errors import LimitError
from relbook._walks import uncollected
from relbook.systems._diagram._compile import compile_logic
from relbook.systems._diagram._logic import Logic, signed
from relbook.systems._diagram._minimal import MinimalSets
from relbook.systems._diagram._rewrite import simplify
from relbook.systems._diagram._table import Diagram

SECONDS = 22.0  # nominal, for a diagram, and again for minimal sets

_LOW_ORDER = 12  # up to this, a diagram that stops at the order is tried first
_SMALL = 20_000  # nodes of a finished diagram whose sets are found at once anyway

T = TypeVar("T")


class Function:
    """The literal `root` of a graph of gates."""

    def __init__(self, logic: Logic, root: int) -> None:
        self._logic, self._root = simplify(logic, root)
        self._sets: dict[tuple[bool, float], MinimalSets] = {}

    @cached_property
    def diagram(self) -> Diagram:
        advice = "Estimate the probability by simulation instead."
        budget = Budget(SECONDS, "Building the decision diagram", advice)
        with uncollected():
            return compile_logic(self._logic, self._root, budget)

    def minimal_sets(
        self, names: Sequence[T], state: bool, max_order: int | None
    ) -> list[tuple[T, ...]]:
        """The minimal sets of leaves whose being in `state` puts the root in it, shortest first."""
        order = None if max_order is None else _checks.whole(max_order, "max_order")
        sets = None
        at_hand = "diagram" in vars(self) and self.diagram.size <= _SMALL and self._monotone
        if order is not None and order <= _LOW_ORDER and not at_hand:
            with suppress(LimitError):
                sets = self.sets(state, order)
        found = (sets or self.sets(state)).listed(order)
        return [tuple(names[i] for i in members) for members in found]

    def sets(self, state: bool = True, most: float = math.inf) -> MinimalSets:
        """The minimal sets, not listed. Those of more than `most` leaves are not to be trusted."""
        if (key := (state, most)) not in self._sets:
            advice = "Ask only for those up to a low order. Probabilities do not depend on them."
            budget = Budget(SECONDS, "Finding the minimal sets", advice)
            if most == math.inf and self._monotone:
                diagram = self.diagram
            else:
                diagram = compile_logic(self._logic, self._root, budget, most, state)
            self._sets[key] = MinimalSets(diagram, state, budget)
        return self._sets[key]

    @cached_property
    def _monotone(self) -> bool:
        literals = signed(self._logic.gates, self._root)
        return not any(a & 1 and 0 < a >> 1 <= self._logic.leaves for a in literals)
