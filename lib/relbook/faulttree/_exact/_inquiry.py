"""How the answer to a question depends on the state of each event.

One backward pass through the diagram serves all static events. An event in a dynamic part is made
one more output of its chain, which then never forgets it. To see what it does by itself, its chain
is grown once more without its failure.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from relbook._arrays import Array
from relbook._errors import LimitError
from relbook._walks import Key
from relbook.faulttree._exact._graph import ADVICE
from relbook.faulttree._exact._solver import ExactSolver, Plan, growing
from relbook.faulttree._shared import altered, warn

Keys: TypeAlias = tuple[Key, ...]

_TOGETHER = 6  # events, up to which one chain watches them all


class _Seen(NamedTuple):
    """For each event and case: its own probabilities, and those of the question given its state."""

    p: Array
    q: Array
    if_failed: Array
    if_working: Array
    slope: Array
    removed: Array  # by how much the question's probability falls if it never fails by itself

    @property
    def with_failed(self) -> Array:
        return np.where(self.p > 0, self.p * self.if_failed, 0.0)

    @property
    def with_working(self) -> Array:
        return np.where(self.q > 0, self.q * self.if_working, 0.0)


class Inquiry:
    """Questions about the events `names`, on one budget. They go on ageing after the top event.

    A member that `causes` maps to its common cause does not count as failed when that strikes.
    """

    def __init__(self, solver: ExactSolver, names: list[str], causes: Mapping[str, str]) -> None:
        self.solver, self.names, self.causes, graph = solver, names, causes, solver.graph
        self.budget, self._perfecting = growing(), growing()
        self.plan = cache(partial(solver.plan, budget=self.budget))
        inner = {
            name: cause for name, cause in causes.items() if cause in graph.inner.get(name, ())
        }
        self._watched = graph.with_own(inner) if inner else graph
        self._keys = {name: ("own", name) if name in inner else name for name in names}

    def given(
        self, times: Array, failed: Keys, working: Keys, removal: bool = False
    ) -> tuple[Array, _Seen]:
        """The probability of the question, and how it depends on each event.

        What an event in a dynamic part removes costs a chain, and is found only with `removal`.
        """
        self.times = times
        try:
            return self._given(failed, working, removal)
        except LimitError as error:  # simulation is no way round: it gives the unreliability alone
            advice = "Ask about one part of the tree at a time, with its gate as the top event."
            raise LimitError(error.reason, advice=error.advice.replace(ADVICE, advice)) from None

    def _given(self, failed: Keys, working: Keys, removal: bool) -> tuple[Array, _Seen]:
        outer, names = self.solver.graph.outer, self.names
        top, seen = self._own(failed, working, names, removal)
        groups: dict[Keys, list[int]] = {}
        for i, name in enumerate(names):
            if triggers := tuple(t for t in outer.get(name, ()) if t != self.causes.get(name)):
                groups.setdefault(triggers, []).append(i)
        # Such an event has failed if a trigger has, or if no trigger has and it has by itself.
        for triggers, rows in groups.items():
            dependents = [names[i] for i in rows]
            p, q = self._split((), (), triggers, dependents)
            with_failed, with_working = self._split(failed, working, triggers, dependents)
            with np.errstate(invalid="ignore", divide="ignore"):
                if_failed, if_working = with_failed / p, with_working / q
            found = (np.minimum(p, 1.0), q, if_failed, if_working, if_failed - if_working)
            for column, values in zip(seen[:-1], found, strict=True):
                column[rows] = values
        return top, seen

    def _split(
        self, failed: Keys, working: Keys, triggers: Keys, names: list[str]
    ) -> tuple[Array, Array]:
        """P(question and failed) and P(question and working), for the triggers' dependents."""
        struck = self.plan((*failed, self.solver.graph.any_of(triggers)), working)
        spared = self._own(failed, working + triggers, names)[1]
        return struck.probabilities(self.times)[0] + spared.with_failed, spared.with_working

    def _own(
        self, failed: Keys, working: Keys, names: list[str], removal: bool = False
    ) -> tuple[Array, _Seen]:
        """As `given`, but a dependency that has become an OR gate does not count as a failure."""
        plan = self.plan(failed, working)
        skeleton, events = plan.skeleton, self.solver.graph.tree.events
        p, q = plan.leaves(self.times)
        top, slopes, if_true, if_false = plan.static.diagram.conditionals(p, q)
        row = {key: i for i, key in enumerate(skeleton.leaves)}
        found = np.zeros((len(names), 6, len(top)))
        members: dict[Key, list[int]] = {}
        for i, name in enumerate(names):
            if name in skeleton.parts.leader:
                members.setdefault(skeleton.parts.find(name), []).append(i)
            elif (j := row.get(name)) is not None:
                found[i] = p[j], q[j], if_true[j], if_false[j], slopes[j], p[j] * slopes[j]
            else:
                found[i, :2] = self.solver.probabilities(events[name], self.times)
                found[i, 2:4] = top

        watches = []
        for group, rows in members.items():
            step = len(rows) if len(rows) <= _TOGETHER else 1
            watches += [(group, rows[at : at + step]) for at in range(0, len(rows), step)]
        parts, watching = [], altered(skeleton, graph=self._watched)
        for group, rows in watches:
            watched = [*skeleton.outputs.get(group, ()), *[self._keys[names[i]] for i in rows]]
            parts.append(self.solver.part(watching, watched, self.budget, check=False))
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
            found[rows, :5] = np.stack([*np.minimum(totals, 1.0), *means, rises[0] - rises[1]], 1)
        for group in filter(number.__contains__, members) if removal else ():
            rows, steps = members[group], effects[group][1]
            try:
                found[rows, 5] = self._removed(plan, group, [names[i] for i in rows], top, steps)
            except LimitError as error:
                found[rows, 5] = np.nan
                warn(f"The removable share is not known in every dynamic part. {error.reason}")
        return top, _Seen(*found.swapaxes(0, 1))

    def _removed(self, plan: Plan, group: Key, names: list[str], top: Array, steps: Array) -> Array:
        """For each event of a chain, solve that chain without it. The diagram stays as it is."""
        solver, skeleton, outputs = self.solver, plan.skeleton, plan.skeleton.outputs[group]
        twins = [altered(skeleton, graph=solver.graph.with_perfect(name)) for name in names]
        parts = [solver.part(s, outputs, self._perfecting, False) for s in (skeleton, *twins)]
        before, *afters = solver.distributions(parts, self.times)
        steps = steps - np.take_along_axis(steps, before.argmax(axis=0)[None], axis=0)
        place = {pattern.tobytes(): j for j, pattern in enumerate(parts[0].chain.patterns)}
        found = []
        for twin, (chain, _), after in zip(twins, parts[1:], afters, strict=True):
            rows = [place.get(pattern.tobytes(), -1) for pattern in chain.patterns]
            if -1 in rows:  # the event was certain to fail, so the diagram lacks this pattern
                found.append(
                    top - Plan(solver, twin, self._perfecting).probabilities(self.times)[0]
                )
            else:
                found.append((before * steps).sum(axis=0) - (after * steps[rows]).sum(axis=0))
        return np.array(found)


def _effects(plan: Plan, p: Array, q: Array, leaves: slice) -> tuple[Array, Array]:
    """The question's probability given each pattern of a chain; and the same less a constant."""
    chosen = np.eye(leaves.stop - leaves.start, leaves.stop - leaves.start + 1)[..., None]
    p, q = (np.repeat(side[:, None], chosen.shape[1], axis=1) for side in (p, q))
    p[leaves], q[leaves] = chosen, 1 - chosen
    yes, no = plan.static.diagram.probabilities(p, q)
    return yes, np.where(yes.mean(axis=0) < 0.5, yes, -no)
