"""How the answer to a question depends on the state of each event.

One backward pass through the diagram serves all static events. An event in a dynamic part is made
one more output of its chain, which then never forgets it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relbook._arrays import Array
from relbook._errors import LimitError
from relbook._walks import Key
from relbook.faulttree._exact._solver import ExactSolver, Plan, growing

_TOGETHER = 6  # events, up to which one chain watches them all


class _Seen(NamedTuple):
    """For each event and case: its own probabilities, and those of the question given its state."""

    p: Array
    q: Array
    if_failed: Array
    if_working: Array
    slope: Array

    @property
    def with_failed(self) -> Array:
        return np.where(self.p > 0, self.p * self.if_failed, 0.0)

    @property
    def with_working(self) -> Array:
        return np.where(self.q > 0, self.q * self.if_working, 0.0)


class Inquiry:
    """Questions at one time, on one budget. Components go on ageing after the top event."""

    def __init__(self, solver: ExactSolver, time: float) -> None:
        self.solver, self.times, self.budget = solver, np.array([time]), growing()

    def given(
        self, failed: Sequence[Key], working: Sequence[Key], names: list[str]
    ) -> tuple[Array, _Seen]:
        """The probability of the question, and how it depends on each event."""
        try:
            return self._given(failed, working, names)
        except LimitError as error:  # simulation is no way round: it gives the unreliability alone
            advice = "Ask about one part of the tree at a time, with its gate as the top event."
            raise LimitError(error.reason, advice=advice) from None

    def _given(
        self, failed: Sequence[Key], working: Sequence[Key], names: list[str]
    ) -> tuple[Array, _Seen]:
        outer = self.solver.graph.outer
        top, seen = self._own(failed, working, names)
        groups: dict[tuple[Key, ...], list[int]] = {}
        for i, name in enumerate(names):
            if name in outer:
                groups.setdefault(tuple(outer[name]), []).append(i)
        # Such an event has failed if a trigger has, or if no trigger has and it has by itself.
        for triggers, rows in groups.items():
            dependents = [names[i] for i in rows]
            p, q = self._split([], [], triggers, dependents)
            with_failed, with_working = self._split(failed, working, triggers, dependents)
            with np.errstate(invalid="ignore", divide="ignore"):
                if_failed, if_working = with_failed / p, with_working / q
            found = (np.minimum(p, 1.0), q, if_failed, if_working, if_failed - if_working)
            for column, values in zip(seen, found, strict=True):
                column[rows] = values
        return top, seen

    def _split(
        self,
        failed: Sequence[Key],
        working: Sequence[Key],
        triggers: Sequence[Key],
        names: list[str],
    ) -> tuple[Array, Array]:
        """P(question and failed) and P(question and working), for the triggers' dependents."""
        triggered = self.solver.graph.any_of(triggers)
        struck = self.solver.plan([*failed, triggered], working, self.budget)
        spared = self._own(failed, [*working, *triggers], names)[1]
        return struck.probabilities(self.times)[0] + spared.with_failed, spared.with_working

    def _own(
        self, failed: Sequence[Key], working: Sequence[Key], names: list[str]
    ) -> tuple[Array, _Seen]:
        """As `given`, but a dependency that has become an OR gate does not count as a failure."""
        plan = self.solver.plan(failed, working, self.budget)
        skeleton, events = plan.skeleton, self.solver.graph.tree.events
        p, q = plan.leaves(self.times)
        top, slopes, if_true, if_false = plan.static.conditionals(p, q)
        row = {key: i for i, key in enumerate(skeleton.leaves)}
        found = np.zeros((len(names), 5, len(top)))
        members: dict[Key, list[int]] = {}
        for i, name in enumerate(names):
            if name in skeleton.parts.leader:
                members.setdefault(skeleton.parts.find(name), []).append(i)
            elif (j := row.get(name)) is not None:
                found[i] = p[j], q[j], if_true[j], if_false[j], slopes[j]
            else:
                found[i, :2] = self.solver.probabilities(events[name], self.times)
                found[i, 2:4] = top

        watches = []
        for group, rows in members.items():
            step = len(rows) if len(rows) <= _TOGETHER else 1
            watches += [(group, rows[at : at + step]) for at in range(0, len(rows), step)]
        parts = []
        for group, rows in watches:
            watched = [*skeleton.outputs.get(group, ()), *[names[i] for i in rows]]
            parts.append(self.solver.part(skeleton, watched, self.budget, check=False))
        number = {group: i for i, group in enumerate(skeleton.outputs)}
        effects: dict[Key, tuple[Array, Array]] = {}
        for group in members:
            leaves = plan.rows[number[group]] if group in number else slice(0, 0)
            if (j := leaves.start) == leaves.stop:
                effects[group] = np.array([top]), np.array([0 * top])
            elif j + 1 == leaves.stop:
                effects[group] = np.array([if_true[j], if_false[j]]), np.array([slopes[j], 0 * top])
            else:
                effects[group] = _effects(plan, p, q, leaves)
        solved = self.solver.distributions(parts, self.times)
        for (group, rows), (chain, _), shares in zip(watches, parts, solved, strict=True):
            outputs, states = np.split(chain.patterns, [-len(rows)], axis=1)
            # Both chains list the patterns of the outputs in the same order.
            pattern = np.append(0, (outputs[1:] != outputs[:-1]).any(axis=1).cumsum())
            chances, steps = (values[pattern] for values in effects[group])
            steps = steps - np.take_along_axis(steps, shares.argmax(axis=0)[None], axis=0)
            sides = 1.0 * np.stack([states.T, ~states.T])  # [failed or working, event, pattern]
            totals = sides @ shares
            with np.errstate(invalid="ignore"):
                means, rises = (sides @ (shares * values) / totals for values in (chances, steps))
            found[rows] = np.stack([*np.minimum(totals, 1.0), *means, rises[0] - rises[1]], axis=1)
        return top, _Seen(*found.swapaxes(0, 1))


def _effects(plan: Plan, p: Array, q: Array, leaves: slice) -> tuple[Array, Array]:
    """The question's probability given each pattern of a chain; and the same less a constant."""
    chosen = np.eye(leaves.stop - leaves.start, leaves.stop - leaves.start + 1)[..., None]
    p, q = (np.repeat(side[:, None], chosen.shape[1], axis=1) for side in (p, q))
    p[leaves], q[leaves] = chosen, 1 - chosen
    yes, no = plan.static.probabilities(p, q)
    return yes, np.where(yes.mean(axis=0) < 0.5, yes, -no)
