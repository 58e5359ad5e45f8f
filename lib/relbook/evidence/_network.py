"""The dynamic evidential network of a coherent system, and its band of belief and plausibility.

A coherent system works for sure if it works with every {Up, Down} read as Down, and possibly if
it works with every one read as Up. So Bel and Pl are two ordinary reliabilities, and the system's
decision diagram gives both, with shared components counted once. If h is the reliability of a
system of independent components::

    Bel = h(Bel₁, ..., Belₙ),  Pl = h(Pl₁, ..., Plₙ)

Components that interact are not independent. So h is found for each case of which of them count
as working, and the cases are weighed by their joint masses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _budget, _checks, _walks, systems
from relbook._arrays import Array, Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.evidence import _cross_checks
from relbook.evidence._component import Component
from relbook.evidence._joint import JointState, step_tables
from relbook.evidence._mass import DOWN, UP, framed
from relbook.evidence._stress import LARGEST

if TYPE_CHECKING:
    import pandas as pd

Structure: TypeAlias = systems.System | str  # a static fault tree will do too
Joints: TypeAlias = list[tuple[JointState, Array]]  # each group, and its masses at each time
Solver: TypeAlias = Callable[[JointState], Array]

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
    """Bounds on the reliability: floats for one time, and arrays for several.

    Attributes
    ----------
    times : float or array
        In hours.
    belief, plausibility : float or array
        The lower and the upper bound on the reliability.
    failure_belief, failure_plausibility : float or array
        The lower and the upper bound on the unreliability. They are 1 − Pl and 1 − Bel, but keep
        their digits when they are small.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> band = Network([Component("a", reliability=(0.9, 0.96))]).band()
    >>> round(band.belief, 6), round(band.failure_belief, 6), round(band.ignorance, 6)
    (0.9, 0.04, 0.06)
    """

    times: Numbers
    belief: Numbers
    plausibility: Numbers
    failure_belief: Numbers
    failure_plausibility: Numbers

    @property
    def ignorance(self) -> Numbers:
        """The width of the band, Pl − Bel, which is the mass of {Up, Down}."""
        gaps = self.plausibility - self.belief, self.failure_plausibility - self.failure_belief
        return plain(np.maximum(np.where(self.belief < 0.5, *gaps), 0))

    def __repr__(self) -> str:
        if np.ndim(self.times):
            return f"<Band at {np.size(self.times)} times>"
        return f"<Band [{self.belief:.6g}, {self.plausibility:.6g}] at time {self.times:g}>"


class Network(Shown):
    """An evidential network: components under a coherent structure.

    A component with a lifetime is Up at time 0. One that is given by a probability keeps that
    probability at every time. Components are independent, apart from their stresses.

    Parameters
    ----------
    components : iterable of Component
        At most 10,000. The source of a stress need not be part of the structure.
    system : System, str or static fault tree, optional
        The structure. By default, all the components are in series.
    interaction : {"sound", "printed", "continuous", "none"}, default "sound"
        How a component with a ``stressed_by`` is treated.

        - "sound": it is stressed once its source has failed. While that is unknown, either rate
          may hold.
        - "printed": the table of Amrani and co-authors, which takes the stressed rate while that
          is unknown. Its plausibility is not an upper bound.
        - "continuous": it is stressed from time 0, whatever its source does.
        - "none": it is never stressed.

    Examples
    --------
    >>> from relbook.evidence import Component, Network
    >>> pump = Component("pump", rate=(1e-4, 2e-4))
    >>> spare = Component("spare", rate=(1e-4, 2e-4), stressed_by="pump", stress_factor=3)
    >>> Network([pump, spare], "parallel(pump, spare)").band(1000)
    <Band [0.940239, 0.98275] at time 1000>
    """

    def __init__(
        self,
        components: Iterable[Component],
        system: Structure | None = None,
        interaction: str = "sound",
    ) -> None:
        listed = list(components) if isinstance(components, Iterable) else []
        if not listed or not all(isinstance(each, Component) for each in listed):
            raise InputError("A network needs a list of one or more evidence.Component objects.")
        _checks.whole(len(listed), "The number of components", limit=MAX_COMPONENTS)
        self.interaction = _checks.choice(interaction, "The interaction", INTERACTIONS)
        self.components: dict[str, Component] = {}
        for each in listed:
            if each.name in self.components:
                raise InputError(f"{each.name!r} is listed twice. Give each component once.")
            self.components[each.name] = each
        joined = groups_of(listed, linked=interaction in ("sound", "printed"))
        for each in listed if interaction != "none" else ():
            if each.stressed_by and not (each.stressed_rate or each.stress_factor):
                raise InputError(
                    f"{each.name!r} is stressed by {each.stressed_by!r}, but by how much? Give "
                    "its stressed_rate or its stress_factor, or use interaction='none'."
                )
        system = systems.series(list(self.components)) if system is None else system
        self.system = self._structure(system)
        self._groups = [JointState(members, interaction) for members in joined]

    def __repr__(self) -> str:
        return f"<Network of {len(self.components)} components, interaction {self.interaction}>"

    def band(self, times: ArrayLike | None = None, of: Structure | None = None) -> Band:
        """The exact belief and plausibility that the system works, in continuous time.

        Parameters
        ----------
        times : float or array, optional
            In hours. They may be left out if every component is given by a probability.
        of : str or System, optional
            One component, or another structure over the components. By default, the system.

        Returns
        -------
        Band
            With the shape of `times`.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> network.band(1000)
        <Band [0.818731, 0.904837] at time 1000>
        """
        if times is None and (ageing := [c.name for c in self.components.values() if c.ages]):
            raise InputError(f"{ageing[0]!r} has a lifetime, so the band needs a time.")
        when = _checks.times(0 if times is None else times, LARGEST)
        return self._band(when, self._part(of), lambda group: group.continuous(when.ravel()))

    def stepped(self, time: float, steps: int, of: Structure | None = None) -> Band:
        """The band of the network in discrete time, where a stress acts from the next step.

        Parameters
        ----------
        time : float
            The mission time, in hours.
        steps : int
            The number of equal steps, at most 20,000.
        of : str or System, optional
            One component, or another structure over the components. By default, the system.

        Returns
        -------
        Band
            At time 0 and after each step.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> network.stepped(1000, 2).belief.round(4).tolist()
        [1.0, 0.9048, 0.8187]
        """
        grid = _grid(time, steps)
        return self._band(grid, self._part(of), lambda group: group.stepped(grid))

    def table(self, name: str, step: float = 1.0, start: float = 0.0) -> pd.DataFrame:
        """A component's conditional mass table for one step.

        The chance of failing in the step is 1 − exp(−ΔH), where ΔH is the growth of the
        cumulative hazard, so a step need not be short.

        Parameters
        ----------
        name : str
            The component.
        step : float, default 1
            The length of the step, in hours.
        start : float, default 0
            When the step begins, in hours.

        Returns
        -------
        pandas.DataFrame
            A row for each state before the step, and for each state of its source if it has one.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> network.table("a", step=1000).loc["{Up}"].round(4).tolist()
        [0.8187, 0.0952, 0.0861]
        """
        component = self._component(name)
        grid = np.cumsum([_time(start, "The start of the step"), _time(step, "The step")])
        values = step_tables(component, grid, self.interaction)[0]
        if component.stressed_by and self._groups:
            return framed(values, [component.stressed_by, name])
        return framed(values[UP], [name])

    def pinned(self, position: float = 0.5, names: Iterable[str] | None = None) -> Network:
        """The network with intervals shrunk to points, as if they had become known.

        Parameters
        ----------
        position : float, default 0.5
            Where the points lie: 0 is the best end of each interval, and 1 the worst.
        names : str or iterable of str, optional
            The components to pin. By default, all of them.

        Returns
        -------
        Network
            A copy with the same structure and interaction.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> network.pinned(0).band(1000)
        <Band [0.904837, 0.904837] at time 1000>
        """
        wanted = self.components if names is None else names
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        chosen = [self._component(name) for name in (wanted if several else [wanted])]
        changed = self.components | {each.name: each.pinned(position) for each in chosen}
        return Network(changed.values(), self.system, self.interaction)

    def narrowing(self, time: float) -> dict[str, float]:
        """How much narrower the band would be if one component were known exactly.

        Each component in turn is pinned at the midpoints of its intervals, as if a test had found
        it there. The gains need not add up to the width of the band.

        Parameters
        ----------
        time : float
            The mission time, in hours.

        Returns
        -------
        dict
            The fall in Pl − Bel for each component, largest first.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> parts = [Component("a", (1e-4, 2e-4)), Component("b", (1e-4, 5e-4))]
        >>> {name: round(gain, 3) for name, gain in Network(parts).narrowing(1000).items()}
        {'b': 0.258, 'a': 0.065}
        """
        return self._gains(time, Component.pinned, "ignorance")

    def improvement(self, time: float) -> dict[str, float]:
        """How much higher the belief would be if one component never failed.

        Parameters
        ----------
        time : float
            The mission time, in hours.

        Returns
        -------
        dict
            The rise in Bel for each component, largest first. A source that never fails also
            spares its targets.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> parts = [Component("a", reliability=0.8), Component("b", reliability=(0.9, 1))]
        >>> {name: round(gain, 3) for name, gain in Network(parts).improvement(0).items()}
        {'a': 0.18, 'b': 0.08}
        """
        return self._gains(time, lambda each: Component(each.name, rate=0), "failure_plausibility")

    def _gains(self, time: float, change: Callable[..., Component], of: str) -> dict[str, float]:
        """The fall in one attribute of the band if a component is changed, for each in turn."""
        when = np.array([_time(time)])
        joints = [(group, group.continuous(when)) for group in self._groups]
        gains = dict.fromkeys(self.components, 0.0)
        stressed = self.interaction == "continuous"
        grouped = {name for group in self._groups for name in group.names}
        # Bel and Pl are linear in an independent component's own, so one backward pass of the
        # decision diagram serves all such components. Those that interact are solved anew.
        for side in (0, 1) if of == "ignorance" else (1,):
            p, q, weights = self._inputs(self.system, when, joints, side)
            for name, slope in self.system.birnbaum(p, q).items():
                if name not in grouped:
                    each = self.components[name]
                    ends = [c._hazards(when[0], stressed)[side] for c in (each, change(each))]
                    gap = np.exp(-min(ends)) * -np.expm1(min(ends) - max(ends))
                    gains[name] += float(gap * (slope * weights).sum())

        def solved(masses: Joints) -> Band:
            return self._band(when, self.system, dict(masses).__getitem__)

        full = solved(joints)
        noise = 1e-10 * np.minimum(full.plausibility, full.failure_plausibility).item()
        for group, _ in joints:
            for name in group.names:
                members = [change(m) if m.name == name else m for m in group.members]
                if members != list(group.members):
                    changed = JointState(members, self.interaction).continuous(when)
                    after = solved([*joints, (group, changed)])
                    gain = np.sum(getattr(full, of) - getattr(after, of))
                    gains[name] = float(gain) if abs(gain) > noise else 0.0
        return dict(sorted(gains.items(), key=lambda item: -float(f"{item[1]:.7e}")))

    def by_junction_tree(self, time: float, steps: int) -> tuple[float, float]:
        """A cross-check on `stepped`: pyAgrum's junction tree on the network unrolled in time.

        Parameters
        ----------
        time : float
            The mission time, in hours.
        steps : int
            The number of equal steps. The unrolled network may have 3,000 nodes.

        Returns
        -------
        tuple of float
            Bel and Pl at the mission time.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> [round(end, 4) for end in network.by_junction_tree(1000, 2)]
        [0.8187, 0.9048]
        """
        grid = _grid(time, steps)
        return _cross_checks.junction_tree(self.components, self.system, self.interaction, grid)

    def simulate(self, time: float, *, samples: int = 100_000, seed: int = 0) -> float:
        """A cross-check on `band`, by drawing lifetimes. Every interval must be pinned first.

        Parameters
        ----------
        time : float
            The mission time, in hours.
        samples : int, default 100,000
            The number of systems to simulate.
        seed : int, default 0
            The seed of the random numbers.

        Returns
        -------
        float
            The share of the systems that still work.

        Examples
        --------
        >>> from relbook.evidence import Component, Network
        >>> network = Network([Component("a", rate=(1e-4, 2e-4))])
        >>> round(network.pinned(1).simulate(1000), 2)
        0.82
        """
        samples = _checks.whole(samples, "The number of samples", 1)
        model = self.components, self.system, self.interaction
        return _cross_checks.simulate(*model, _time(time), samples, _checks.whole(seed, "The seed"))

    def _component(self, name: object) -> Component:
        if not isinstance(name, str) or name not in self.components:
            hint = suggestion(str(name), self.components)
            raise InputError(f"There is no component {name!r}. {hint}")
        return self.components[name]

    def _structure(self, given: Structure) -> systems.System:
        system = systems.as_system(given)
        for name in system.components:
            self._component(name)
        return system

    def _part(self, of: Structure | None) -> systems.System:
        if isinstance(of, str) and (of in self.components or "(" not in of):
            of = systems.series([of])
        return self.system if of is None else self._structure(of)

    def _band(self, when: Array, system: systems.System, solve: Solver) -> Band:
        names, times = set(system.components), when.ravel()
        groups = [group for group in self._groups if names.intersection(group.names)]
        size = len(names) * 2 ** sum(len(names.intersection(group.names)) for group in groups)
        states = max(1, sum(group.states.shape[1] for group in groups))
        work = int(_budget.scaled(_MAX_WORK))
        _checks.times(times, limit=min(work // size, _MAX_MASSES // states, 1_000_000))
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
        self, system: systems.System, times: Array, joints: Joints, side: int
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
        cases = np.indices(weights.shape)[1]
        p = {name: (cases >> bit & 1).astype(float) for bit, name in enumerate(fixed[::-1])}
        q = {name: 1 - works for name, works in p.items()}
        stressed = self.interaction == "continuous"
        for name in names - p.keys():
            hazard = self.components[name]._hazards(times, stressed)[side][:, None]
            p[name], q[name] = np.exp(-hazard), -np.expm1(-hazard)
        return p, q, weights


def groups_of(components: Sequence[Component], linked: bool = True) -> list[list[Component]]:
    """The sets of components that interactions join, within the limits of the exact solution."""
    known, joined = {each.name: each for each in components}, _walks.Groups()
    for each in components:
        if (source := each.stressed_by) is None:
            continue
        if source not in known:
            hint = suggestion(source, known)
            raise InputError(f"{each.name!r} is stressed by {source!r}, which is unknown. {hint}")
        if not (each.ages and known[source].ages):
            raise InputError(
                f"{each.name!r} is stressed by {source!r}, so both need a rate or a lifetime: "
                "a probability alone does not say when a component fails."
            )
        joined.join(each.name, source)
    members: dict[str, list[Component]] = {}
    for each in components if linked else ():
        members.setdefault(joined.find(each.name), []).append(each)
    groups = [group for group in members.values() if len(group) > 1]
    sizes = [len(group) for group in groups]
    if max(sizes, default=0) > MAX_GROUP or sum(sizes) > MAX_INTERACTING:
        raise LimitError(
            f"Interactions join {sum(sizes)} components, up to {max(sizes)} of them in one group; "
            f"the limits are {MAX_INTERACTING} and {MAX_GROUP}.",
            advice="Merge some components, or solve independent parts of the system apart.",
        )
    return groups


def _time(value: float, what: str = "The time") -> float:
    return _checks.number(value, what, 0, LARGEST)


def _grid(time: float, steps: int) -> Array:
    steps = _checks.whole(steps, "The number of steps", 1, MAX_STEPS)
    return np.linspace(0, _time(time), steps + 1)
