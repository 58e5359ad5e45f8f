"""Random histories of the elements that act on one another, played one failure at a time.

Spare gates, dependencies and restrictions change how other events age or fail. All histories of
a batch take their next step together. This follows the meaning of the gates directly, and shares
nothing with the exact solver, which it is there to check.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbook.faulttree._elements import Event, Gate
from relbook.faulttree._model import Tree

Values = NDArray[Any]

# Failures that follow one another in no time are set apart by the last digit of their times, so
# that priority gates can read the order from the times alone. Time 0 is stretched a little: the
# events that have failed from the start take a tick each, in file order, and their effects follow.
_TICK, _AFTER_TICKS, INSTANT = 1e-305, 1e-299, 1e-295
_ACTIVE, _BLOCKED = 1, 2  # the bits of an event's mode


def lifetimes(event: Event, place: int, rng: np.random.Generator, size: int) -> Values:
    """How long the event, at this place in its file, lasts when active."""
    with np.errstate(over="ignore"):
        if event.rate:
            return rng.standard_gamma(event.phases, size) / event.rate
    return np.maximum(event.quantile(rng.random(size)), (place + 1) * _TICK)


class Ensemble:
    """Events, gates and constraints that must be played together, each in the tree's order."""

    def __init__(
        self,
        tree: Tree,
        places: dict[str, int],
        events: list[Event],
        gates: list[Gate],
        constraints: list[Gate],
    ) -> None:
        self.events, self.gates, self.places = events, gates, places
        self.names = [element.name for element in events] + [gate.name for gate in gates]
        self.row = row = {name: i for i, name in enumerate(self.names)}
        self.dependencies = [gate for gate in constraints if gate.kind == "fdep"]
        self.restrictions = [gate for gate in constraints if gate.kind != "fdep"]
        self.inputs = {g.name: np.array([row[c] for c in g.children]) for g in gates + constraints}
        self.spares = {g.name: i for i, g in enumerate(g for g in gates if g.kind == "spare")}
        self.dormant = np.array([name in tree.dormant for name in self.names])
        self.modules = {
            row[child]: [row[name] for name in tree.spare_modules[child] if name in row]
            for spare in self.spares
            for child in tree.gates[spare].children
        }
        # Under a restricted gate, only trying an event's failure shows whether it is allowed.
        over_gates = [g for g in self.restrictions if self.inputs[g.name].max() >= len(events)]
        tried = tree._beneath(child for gate in over_gates for child in gate.children)
        self.tried = [i for i, event in enumerate(events) if event.name in tried]
        self.speeds = np.array([[event.dormancy, 1.0] for event in events])
        # Each firing is (dependency, trigger, dependent), in the order in which they take turns.
        firings = [
            (i, row[gate.children[0]], row[child])
            for i, gate in enumerate(self.dependencies)
            for child in gate.children[1:]
        ]
        self.firings = np.array(firings, dtype=int).reshape(-1, 3).T
        self.bytes_each = 14 * len(self.names) + 96 * len(events) + 4 * len(firings)

    def play(
        self, rng: np.random.Generator, size: int, horizon: float, wanted: list[int]
    ) -> Values:
        """The failure times of the `wanted` rows; infinite where they are past the horizon."""
        times = np.full((len(wanted), size), np.inf)
        batch = _Batch(self, rng, size)
        while True:
            event, when = batch.next_failure()
            going = (when <= horizon) & (when < np.inf) & ~batch.failed[wanted].all(axis=0)
            if not going.any():
                return times
            if not going.all():
                batch.keep(np.flatnonzero(going))
                event, when = event[going], when[going]
            before = batch.failed[wanted]
            batch.fail(event, when)
            rows, columns = np.nonzero(batch.failed[wanted] & ~before)
            times[rows, batch.ids[columns]] = when[columns]


class _Batch:
    """The states of the unfinished histories, along the last axis."""

    def __init__(self, group: Ensemble, rng: np.random.Generator, size: int) -> None:
        self.group, count = group, len(group.events)
        self.ids, self.now = np.arange(size), np.zeros(size)
        # Whether each dependency will act if triggered: one draw for all its dependents.
        chances = np.array([gate.probability for gate in group.dependencies])
        self.acts = rng.random((len(chances), size)) < chances[:, None]
        lives = [lifetimes(event, group.places[event.name], rng, size) for event in group.events]
        # An event had `left` to live at the time `since`. These keep their place as others finish.
        self.left, self.since = np.array(lives), np.zeros((count, size))
        self.last_phase = self.left.copy()
        for row, event in enumerate(group.events):
            if event.phases > 1 and group.restrictions:
                self.last_phase[row] *= rng.beta(1, event.phases - 1, size)
        self.active = np.repeat(~group.dormant[:, None], size, axis=1)
        self.mode = self.active[:count].astype(np.int8)
        speeds = group.speeds[np.arange(count), self.mode[:, 0]]
        self.clock = np.ascontiguousarray(_due(0.0, self.left, speeds[:, None]).T)
        self.failed = np.zeros((len(group.names), size), dtype=bool)
        self.safe = np.zeros_like(self.failed)  # priority gates that can no longer fail
        self.claimed = np.zeros_like(self.failed)
        self.using = np.empty((len(group.spares), size), dtype=np.int32)
        for name, i in group.spares.items():
            self.using[i] = group.inputs[name][0]
            self.claimed[group.inputs[name][0]] = True
        self._set_clocks()

    def keep(self, columns: Values) -> None:
        for name in ("ids", "now", "acts", "mode", "active", "failed", "safe", "claimed", "using"):
            setattr(self, name, getattr(self, name).take(columns, axis=-1))
        self.clock = self.clock.take(columns, axis=0)

    def next_failure(self) -> tuple[Values, Values]:
        """Which event fails next in each history, and when. Waiting dependents take no time."""
        event = self.clock.argmin(axis=1)
        when = self.clock[np.arange(len(event)), event]
        dependency, trigger, dependent = self.group.firings
        ready = self.acts[dependency] & self.failed[trigger] & ~self.failed[dependent]
        ready &= self.mode[dependent] < _BLOCKED
        if len(firing := np.flatnonzero(ready.any(axis=0) & (when > _AFTER_TICKS))):
            event[firing], when[firing] = dependent[ready[:, firing].argmax(axis=0)], _AFTER_TICKS
        return event, np.maximum(when, np.nextafter(self.now, np.inf))

    def fail(self, event: Values, when: Values) -> None:
        columns, self.now, before = np.arange(len(event)), when, self.failed.copy()
        self.failed[event, columns], self.clock[columns, event] = True, np.inf
        self._propagate(before, self.failed, self.safe, self.claimed, self.using)
        self._wake()
        self._set_clocks()

    def _set_clocks(self) -> None:
        """Age the events that have been woken, blocked or released, and say when each is due."""
        mode = self.active[: len(self.mode)].astype(np.int8)
        if self.group.restrictions:
            mode += self._blocked() * np.int8(_BLOCKED)
        changed = np.flatnonzero((mode != self.mode) & ~self.failed[: len(mode)])
        events, columns = np.divmod(changed, mode.shape[1])
        old, new = self.mode[events, columns], mode[events, columns]
        at, now, speeds = (events, self.ids[columns]), self.now[columns], self.group.speeds
        left = self.left[at]
        held = (old >= _BLOCKED) | (left < INSTANT)
        least = np.where(held, np.minimum(left, self.last_phase[at]), 0)
        left = np.maximum(left - speeds[events, old & _ACTIVE] * (now - self.since[at]), least)
        due = np.where(new < _BLOCKED, _due(now, left, speeds[events, new & _ACTIVE]), np.inf)
        self.left[at], self.since[at], self.clock[columns, events], self.mode = left, now, due, mode

    def _propagate(
        self, before: Values, failed: Values, safe: Values, claimed: Values, using: Values
    ) -> None:
        """Carry the events' failures up through the gates, in place."""
        columns = np.arange(failed.shape[1])
        for row, gate in enumerate(self.group.gates, len(self.group.events)):
            rows = self.group.inputs[gate.name]
            if gate.kind == "spare":
                current = using[self.group.spares[gate.name]]
                needy = np.flatnonzero(failed[current, columns] & ~failed[row])
                for child in rows[1:]:
                    free = ~failed[child, needy] & ~claimed[child, needy]
                    claimed[child, needy[free]], current[needy[free]] = True, child
                    needy = needy[~free]
                failed[row, needy] = True
                continue
            inputs = failed[rows]
            if gate.kind == "and":
                failed[row] = inputs.all(axis=0)
            elif gate.kind == "or":
                failed[row] = inputs.any(axis=0)
            elif gate.kind == "vote":
                failed[row] = inputs.sum(axis=0, dtype=np.int32) >= gate.k
            else:
                # An input is out of turn if the one it must follow is not down too, or for an
                # exclusive gate was not down already.
                leaders = rows[:-1] if gate.kind == "pand" else rows[:1]
                late = ~(failed if gate.inclusive else before)[leaders]
                safe[row] |= (inputs[1:] & late).any(axis=0) & ~failed[row]
                due = inputs.all(axis=0) if gate.kind == "pand" else inputs[0]
                failed[row] = due & ~safe[row]

    def _wake(self) -> None:
        """Wake the module that each active spare gate is using, from the outer gates inwards."""
        group, woken = self.group, True
        while woken:
            woken = False
            for name, i in reversed(group.spares.items()):
                row = group.row[name]
                on = self.active[row] & ~self.failed[row]
                for child in group.inputs[name]:
                    if members := group.modules[child]:
                        waking = on & (self.using[i] == child) & ~self.active[members[0]]
                        if waking.any():
                            self.active[members] |= waking
                            woken = True

    def _blocked(self) -> Values:
        """Which events may not fail next, since that would break a seq or a mutex."""
        group = self.group
        blocked = np.zeros(self.mode.shape, dtype=bool)
        for gate in group.restrictions:
            rows = group.inputs[gate.name]
            if gate.kind == "seq":
                events = rows[1:] < len(blocked)
                blocked[rows[1:][events]] |= ~self.failed[rows[:-1][events]]
            elif rows.max() < len(blocked):
                blocked[rows] |= self.failed[rows].any(axis=0)
        for event in group.tried:
            failed = self.failed.copy()
            failed[event] = True
            copies = (state.copy() for state in (self.safe, self.claimed, self.using))
            self._propagate(self.failed, failed, *copies)
            for gate in group.restrictions:
                inputs = failed[group.inputs[gate.name]]
                if gate.kind == "seq":
                    blocked[event] |= (inputs[1:] & ~inputs[:-1]).any(axis=0)
                else:
                    blocked[event] |= inputs.sum(axis=0) > 1
        return blocked


def _due(now: Values | float, left: Values, speed: Values) -> Values:
    """When a life runs out. What has failed from the start is due at once, even in a cold spare."""
    with np.errstate(all="ignore"):
        return np.where(left < INSTANT, left, now + left / speed)
