"""The dynamic evidential network of a coherent system, and its band of belief and plausibility.

A coherent system works for sure if it works with every {Up, Down} read as Down, and possibly if
it works with every one read as Up. So Bel and Pl are two ordinary reliabilities, and the system's
decision diagram gives both, with shared components counted once.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relbook import systems
from relbook._arrays import plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.evidence import _checks
from relbook.evidence._component import Component
from relbook.evidence._joint import Group, hazards, step_tables
from relbook.evidence._mass import DOWN, UP, framed
from relbook.evidence._values import Array, number, times_of, whole

if TYPE_CHECKING:
    import pandas as pd

INTERACTIONS = ("sound", "printed", "continuous", "none")
MAX_COMPONENTS = 10_000
MAX_GROUP = 8
MAX_INTERACTING = 12
MAX_STEPS = 20_000
_MAX_WORK = 500_000_000  # components times joint states times times
_MAX_MASSES = 50_000_000  # joint states times times
_CHUNK = 2_000_000


@dataclass(frozen=True, eq=False)
class Band(Shown):
    """Bounds on the reliability at each time: floats for one time, arrays for several.

    The bounds on the unreliability are 1 - Pl and 1 - Bel, but keep their digits when small.
    """

    times: Any
    belief: Any
    plausibility: Any
    failure_belief: Any
    failure_plausibility: Any

    @property
    def ignorance(self) -> Any:
        """Pl - Bel, the mass of {Up, Down}."""
        gaps = self.plausibility - self.belief, self.failure_plausibility - self.failure_belief
        return plain(np.maximum(np.where(self.belief < 0.5, *gaps), 0))

    def __repr__(self) -> str:
        if np.ndim(self.times):
            return f"<Band at {np.size(self.times)} times>"
        return f"<Band [{self.belief:.6g}, {self.plausibility:.6g}] at time {self.times:g}>"


class Network(Shown):
    """Components under a structure, by default all in series. All are Up at time 0.

    `interaction` says how a component with a `stressed_by` is treated:

    sound       stressed once its source has failed; while that is unknown, either may hold
    printed     Amrani and co-authors' table, which takes the stressed rate while it is unknown.
                Its plausibility is not an upper bound.
    continuous  stressed from time 0, whatever its source does
    none        never stressed
    """

    def __init__(
        self, components: Iterable[Component], system: Any = None, interaction: str = "sound"
    ) -> None:
        listed = list(components) if isinstance(components, Iterable) else []
        if not listed or not all(isinstance(each, Component) for each in listed):
            raise InputError("A network needs a list of one or more evidence.Component objects.")
        if len(listed) > MAX_COMPONENTS:
            raise LimitError(f"A network is limited to {MAX_COMPONENTS:,} components.")
        if not isinstance(interaction, str) or interaction not in INTERACTIONS:
            hint = suggestion(str(interaction), INTERACTIONS)
            raise InputError(f"There is no interaction called {interaction!r}. {hint}")
        self.components: dict[str, Component] = {}
        for each in listed:
            if each.name in self.components:
                raise InputError(f"{each.name!r} is listed twice. Give each component once.")
            said = each.stressed_rate or each.stress_factor
            if each.stressed_by and not said and interaction != "none":
                raise InputError(
                    f"{each.name!r} is stressed by {each.stressed_by!r}, but by how much? Give "
                    "its stressed_rate or its stress_factor, or use interaction='none'."
                )
            self.components[each.name] = each
        self.system = system_of(listed, system)
        self.interaction = interaction
        joined = groups_of(listed, linked=interaction in ("sound", "printed"))
        self._groups = [Group(members, interaction) for members in joined]

    def __repr__(self) -> str:
        return f"<Network of {len(self.components)} components, interaction {self.interaction}>"

    def band(self, times: ArrayLike, of: Any = None) -> Band:
        """Exact Bel and Pl of the system, or `of` one component or another structure over them."""
        when = times_of(times)
        return self._band(when, self._part(of), lambda group: group.continuous(when.ravel()))

    def stepped(self, time: float, steps: int, of: Any = None) -> Band:
        """The band after each of `steps` equal steps, in which a stress acts from the next step."""
        grid = _grid(time, steps)
        return self._band(grid, self._part(of), lambda group: group.stepped(grid))

    def table(self, name: str, step: float = 1.0, start: float = 0.0) -> "pd.DataFrame":
        """A component's conditional mass table for the step from `start` to `start + step`."""
        component = self._component(name)
        start = number(start, "The start of the step")
        grid = np.array([start, start + number(step, "The step")])
        values = step_tables(component, grid, self.interaction)[0]
        if source := self._source(component):
            return framed(values, [source, name])
        return framed(values[UP], [name])

    def pinned(self, position: float = 0.5, names: Iterable[str] | None = None) -> "Network":
        """The network with the named intervals, or all, shrunk to points: 0 best, 1 worst."""
        wanted: Any = self.components if names is None else names
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        chosen = [self._component(name) for name in (wanted if several else [wanted])]
        changed = self.components | {each.name: each.pinned(position) for each in chosen}
        return Network(changed.values(), self.system, self.interaction)

    def narrowing(self, time: float) -> dict[str, float]:
        """How much narrower the band would be if one component's intervals were their midpoints.

        Largest first. Since Bel and Pl are linear in an independent component's own, one backward
        pass of the decision diagram serves all such components.
        """
        when = np.array([number(time, "The time")])
        joints = [(group, group.continuous(when)) for group in self._groups]
        gains = dict.fromkeys(self.components, 0.0)
        grouped = {name for group in self._groups for name in group.names}
        for side in (0, 1):
            p, q, weights = self._inputs(self.system, when, joints, side)
            for name, slope in self.system.birnbaum(p, q).items():
                if name not in grouped:
                    each = self.components[name]
                    ends = [
                        hazards(c, time, self.interaction)[UP, side] for c in (each, each.pinned())
                    ]
                    gap = np.exp(-min(ends)) * -np.expm1(min(ends) - max(ends))
                    gains[name] += float(gap * (slope * weights).sum())

        def solved(masses: list[tuple[Group, Array]]) -> Band:
            return self._band(when, self.system, dict(masses).__getitem__)

        full = solved(joints)
        noise = 1e-10 * min(full.plausibility[0], full.failure_plausibility[0])
        for group, _ in joints:
            for name in group.names:
                members = [m.pinned() if m.name == name else m for m in group.members]
                if members != list(group.members):
                    pinned = Group(members, self.interaction).continuous(when)
                    gain = (full.ignorance - solved([*joints, (group, pinned)]).ignorance).item()
                    gains[name] = gain if abs(gain) > noise else 0.0
        return dict(sorted(gains.items(), key=lambda item: -float(f"{item[1]:.7e}")))

    def by_junction_tree(self, time: float, steps: int) -> tuple[float, float]:
        """Bel and Pl from pyAgrum, on the network unrolled in time: a check on `stepped`."""
        grid = _grid(time, steps)
        _checks.check_size(len(self.components) * grid.size)
        slices = {
            name: (self._source(each), step_tables(each, grid, self.interaction))
            for name, each in self.components.items()
        }
        return _checks.junction_tree(slices, self.system)

    def simulate(self, time: float, *, samples: int = 100_000, seed: int = 0) -> float:
        """The share of simulated systems that still work. Pin every interval first."""
        return _checks.simulate(
            self.components,
            self.system,
            self.interaction,
            number(time, "The time"),
            whole(samples, "The number of samples", 1),
            whole(seed, "The seed", 0),
        )

    def _source(self, component: Component) -> str | None:
        return component.stressed_by if self._groups else None

    def _component(self, name: str) -> Component:
        if not isinstance(name, str) or name not in self.components:
            hint = suggestion(str(name), self.components)
            raise InputError(f"There is no component {name!r}. {hint}")
        return self.components[name]

    def _part(self, of: Any) -> systems.System:
        if of is None:
            return self.system
        named = isinstance(of, str) and (of in self.components or "(" not in of)
        return system_of(self.components.values(), systems.series([of]) if named else of)

    def _band(self, when: Array, system: systems.System, solve: Callable[[Group], Array]) -> Band:
        names, times = set(system.components), when.ravel()
        groups = [group for group in self._groups if names.intersection(group.names)]
        size = len(names) * 2 ** sum(len(names.intersection(group.names)) for group in groups)
        states = max(1, sum(group.states.shape[1] for group in groups))
        if times.size > (most_times := min(_MAX_WORK // size, _MAX_MASSES // states, 1_000_000)):
            raise LimitError(
                f"{times.size:,} times are too many for this network: the limit is "
                f"{most_times:,}. Ask for fewer."
            )
        joints = [(group, solve(group)) for group in groups]
        found = np.empty((2, 2, times.size))  # [optimistic or pessimistic, works or fails, time]
        for first in range(0, times.size, length := max(1, _CHUNK // size)):
            span = slice(first, first + length)
            for side in (0, 1):
                part = [(group, masses[span]) for group, masses in joints]
                p, q, weights = self._inputs(system, times[span], part, side)
                found[side, :, span] = (np.array(system.probabilities(p, q)) * weights).sum(axis=-1)
        (pl, least), (bel, most) = np.minimum(found, 1).reshape(2, 2, *when.shape)
        return Band(*map(plain, (when, np.minimum(bel, pl), pl, np.minimum(least, most), most)))

    def _inputs(
        self, system: systems.System, times: Array, joints: list[tuple[Group, Array]], side: int
    ) -> tuple[dict[str, Array], dict[str, Array], Array]:
        """Components' P(works) and P(fails), [time, case], and the weight of each case.

        A case fixes which of the interacting components count as working. Side 0 is optimistic.
        """
        names = set(system.components)
        weights, fixed = np.ones((times.size, 1)), []
        for group, masses in joints:
            kept = [i for i, name in enumerate(group.names) if name in names]
            works = (group.states == UP if side else group.states != DOWN)[kept]
            case = (1 << np.arange(len(kept))[::-1]) @ works
            shares = masses @ np.eye(2 ** len(kept))[case]
            weights = (weights[:, :, None] * shares[:, None, :]).reshape(times.size, -1)
            fixed += [group.names[i] for i in kept]
        cases = np.arange(weights.shape[1])
        p = {
            name: (cases >> bit & 1) * np.ones_like(weights) for bit, name in enumerate(fixed[::-1])
        }
        q = {name: 1 - works for name, works in p.items()}
        stressed = self.interaction == "continuous"
        for name in names - p.keys():
            hazard = self.components[name]._hazards(times, stressed)[side][:, None]
            p[name], q[name] = np.exp(-hazard), -np.expm1(-hazard)
        return p, q, weights


def system_of(components: Iterable[Component], system: Any) -> systems.System:
    names = dict.fromkeys(each.name for each in components)
    system = systems.series(list(names)) if system is None else systems.as_system(system)
    for name in system.components:
        if name not in names:
            hint = suggestion(name, names)
            raise InputError(f"The structure has {name!r}, which is no component. {hint}")
    return system


def groups_of(components: Sequence[Component], linked: bool = True) -> list[list[Component]]:
    """The sets of components that interactions join, within the limits of the exact solution."""
    group = {each.name: {each.name} for each in components}
    for each in components:
        if (source := each.stressed_by) is None:
            continue
        if source not in group:
            hint = suggestion(source, group)
            raise InputError(f"{each.name!r} is stressed by {source!r}, which is unknown. {hint}")
        if linked:
            joined = group[each.name] | group[source]
            group.update(dict.fromkeys(joined, joined))
            if len(joined) > MAX_GROUP:
                raise LimitError(
                    f"Interactions join {each.name!r} to {len(joined) - 1} or more others; the "
                    f"limit is {MAX_GROUP} components in one group. Merge some of them."
                )
    groups: dict[frozenset[str], list[Component]] = {}
    for each in components:
        if len(group[each.name]) > 1:
            groups.setdefault(frozenset(group[each.name]), []).append(each)
    if (count := sum(map(len, groups))) > MAX_INTERACTING:
        raise LimitError(
            f"{count} components take part in interactions; the limit is {MAX_INTERACTING}. "
            "Solve independent parts of the system apart."
        )
    return list(groups.values())


def _grid(time: float, steps: int) -> Array:
    steps = whole(steps, "The number of steps", 1, MAX_STEPS)
    return np.linspace(0, number(time, "The time"), steps + 1)
