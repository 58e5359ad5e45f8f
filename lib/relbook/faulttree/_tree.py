"""The fault tree as users meet it: the model, with every question that can be put to it.

A static gate is a Boolean function of its inputs, so with independent events the probability of
the top event follows from Shannon's expansion, one event at a time::

    P(top) = pᵢ·P(top | i has failed) + (1 − pᵢ)·P(top | i works)

A decision diagram holds that expansion. Under a dynamic gate the order of failures matters, so each
dynamic part is a Markov chain, p(t) = p(0)·exp(Qt), whose result enters the diagram as if it were
an event. How both are made fast is in ``_exact``.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from relbook import _checks, systems
from relbook._arrays import Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError
from relbook._walks import uncollected
from relbook.faulttree import _importance, _static, _uncertainty
from relbook.faulttree._elements import NEGATING, HouseEvent
from relbook.faulttree._exact import _means
from relbook.faulttree._exact._skeleton import Skeleton
from relbook.faulttree._exact._solver import ExactSolver, Plan
from relbook.faulttree._formats import _galileo
from relbook.faulttree._model import Element, Tree
from relbook.faulttree._networks import _intervals, _mission
from relbook.faulttree._networks._bayes import BayesianNetwork
from relbook.faulttree._shared import seen
from relbook.faulttree._simulation._estimate import MAX_TIMES, Simulation, simulate
from relbook.faulttree._uncertainty import Laws, Uncertainty


class FaultTree(Tree, Shown):
    """A static or dynamic fault tree, whose questions are answered exactly.

    A tree does not change, and compiles itself when it is first asked. It draws itself when it ends
    a notebook cell. `read` makes one from a file.

    Parameters
    ----------
    top : Gate, Event or str
        The top event, or its name.
    elements : iterable of Event, Gate or CommonCause, optional
        Whatever the top event does not contain as an object: dependencies, common causes, and
        children that were given by name.
    source : str, optional
        What messages call the tree.

    Attributes
    ----------
    top : str
        The name of the top event.
    events : mapping of str to Event
        The basic events in the order given, with common causes split off.
    gates : mapping of str to Gate
        The gates that have an output, children before parents.
    dependencies, restrictions : tuple of Gate
        The ``fdep`` gates in the order in which they fire; and the ``seq`` and ``mutex`` gates.
    repaired : tuple of str
        The events under the top event that are repaired or tested.
    spare_modules : mapping of str to tuple of str
        For each child of a spare gate, the events and spare gates that wake with it.
    dormant : frozenset of str
        The events and spare gates that are idle at time 0.

    Examples
    --------
    >>> from relbook.faulttree import Event, FaultTree, Gate
    >>> pumps = Gate("no flow", "spare", [Event("A", 0.01), Event("B", 0.01, dormancy=0)])
    >>> round(FaultTree(pumps).mttf(), 6)
    200.0
    """

    def __repr__(self) -> str:
        gates = len(self.gates) + len(self.dependencies) + len(self.restrictions)
        return f"<FaultTree {self.top!r}: {len(self.events)} events, {gates} gates>"

    def unreliability(self, times: ArrayLike) -> Numbers:
        """The probability F(t) that the top event has occurred by each time.

        A tree with repair is refused: ask for its `unavailability`.

        Parameters
        ----------
        times : float or array_like
            Mission times, in the unit of the rates.

        Returns
        -------
        float or ndarray
            With the shape of the times.

        Examples
        --------
        For a cold pair, F(t) = 1 − (1 + λt)·exp(−λt):

        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> tree.unreliability([1, 2]).round(4).tolist()
        [0.2642, 0.594]
        """
        self._stays_failed("unreliability")
        return self._at(times)[0]

    def reliability(self, times: ArrayLike) -> Numbers:
        """R(t) = 1 − F(t), with its own digits when it is small.

        Parameters
        ----------
        times : float or array_like
            Mission times, in the unit of the rates.

        Returns
        -------
        float or ndarray
            With the shape of the times.

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> print(f"{tree.reliability(50):.4g}")
        9.837e-21
        """
        self._stays_failed("reliability")
        return self._at(times)[1]

    def unavailability(self, times: ArrayLike) -> Numbers:
        """The probability Q(t) that the top event holds at each time, with repairs and tests.

        Events get their repair from `Repairable` or `PeriodicTest`. If none has any, this is the
        `unreliability`.

        Parameters
        ----------
        times : float or array_like
            Mission times, in the unit of the rates.

        Returns
        -------
        float or ndarray
            With the shape of the times.

        Examples
        --------
        Each pump ends up down for a share λ/(λ + μ) of the time:

        >>> from relbook import faulttree
        >>> text = "toplevel T; T and A B; A lambda=1 repair=9; B lambda=1 repair=9;"
        >>> round(faulttree.parse(text).unavailability(100), 6)
        0.01
        """
        return self._at(times)[0]

    def mean_unavailability(self, time: ArrayLike) -> Numbers:
        """The unavailability averaged over a mission, to about nine digits::

            (1/T)·∫ Q(t) dt,    from 0 to T

        For a safety function this is the average probability of failure on demand, PFDavg.

        Parameters
        ----------
        time : float or array_like
            The length T of the mission, in the unit of the rates.

        Returns
        -------
        float or ndarray
            With the shape of the times.

        Examples
        --------
        Two channels that are tested together every τ give about (λτ)²/3:

        >>> from relbook.faulttree import Event, FaultTree, Gate, PeriodicTest
        >>> channels = [Event(name, lifetime=PeriodicTest(1e-6, 1000)) for name in "AB"]
        >>> print(f"{FaultTree(Gate('top', 'and', channels)).mean_unavailability(5000):.3g}")
        3.33e-07
        """
        ends = _checks.times(time, limit=MAX_TIMES)
        return plain(_means.mean_probability(self._plan, ends.ravel()).reshape(ends.shape))

    def uncertainty(
        self,
        time: ArrayLike,
        distributions: Laws | None = None,
        *,
        samples: int | None = None,
        seed: int = 0,
        average: bool = False,
    ) -> Uncertainty:
        """Draw the uncertain rates and probabilities, and solve the tree exactly for each draw.

        The inputs are the deviates of an Open-PSA file, and the distributions given here. A
        parameter that several events share is drawn once. A draw outside its range, such as a
        probability above 1, counts as the nearest end, with a warning.

        Parameters
        ----------
        time : float or array_like
            Mission times, in the unit of the rates. The same draws serve them all.
        distributions : mapping, optional
            For an event's name, the distribution of its failure rate or its fixed probability, in
            place of what the file says. Give a continuous scipy distribution, its text, or an array
            of draws; arrays keep their order, so they can be correlated. A tuple of names shares
            one draw, and the members of a common cause must be given so.
        samples : int, optional
            The number of draws: by default the length of the arrays, or else 10,000.
        seed : int, default 0
            The same seed gives the same draws.
        average : bool, default False
            Find the `mean_unavailability` up to each time, in place of the probability at it. A
            safety integrity level is judged by that mean.

        Returns
        -------
        Uncertainty
            With `mean`, `quantile(q)`, `variance_shares` and `importance()`.

        Examples
        --------
        Two valves of one make share their unknown probability p. The mean is E[p²], not E[p]² =
        0.09:

        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T and A B; A prob=0.3; B prob=0.3;")
        >>> spread = tree.uncertainty(1, {("A", "B"): "uniform(0, 0.6)"})
        >>> round(spread.mean, 2), round(spread.quantile(0.95), 2)
        (0.12, 0.32)
        """
        average = _checks.flag(average, "average")
        return _uncertainty.uncertainty(self, time, distributions, samples, seed, average)

    def mttf(self) -> float:
        """The mean time to the top event, ∫ R(t) dt from 0 to ∞.

        Returns
        -------
        float
            In the unit of the rates. It is infinite if the top event may never occur.

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> round(tree.mttf(), 6)
        2.0
        """
        self._stays_failed("mean time to failure")
        for name in self._beneath([self.top]):
            if (gate := self.gates.get(name)) and gate.kind in NEGATING:
                raise InputError(
                    f"{self.where(gate)}With the {gate.kind!r} gate {name!r} the top event can "
                    "come and go, so it has no mean time. Ask for the unreliability."
                )
        return _means.mean_time(self._plan)

    def importance(self, time: float, *, average: bool = False) -> _importance.Importance:
        """Every measure of importance, for every basic event but the house events.

        Parameters
        ----------
        time : float
            The mission time, in the unit of the rates.
        average : bool, default False
            Measure the effect on the `mean_unavailability` up to that time, in place of the
            probability at it. Use this for events that are repaired or tested.

        Returns
        -------
        Importance
            Which defines the measures.

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> round(tree.importance(1).birnbaum["S"], 4)
        0.96
        """
        time, average = _checks.number(time, "The time", 0), _checks.flag(average, "average")
        return _importance.importance(self._whole, time, average)

    def diagnose(
        self,
        time: float,
        *,
        failed: Iterable[str] = (),
        working: Iterable[str] = (),
        top_failed: bool | None = True,
    ) -> _importance.Diagnosis:
        """Which events have probably failed, by Bayes' rule::

            P(i has failed | seen) = P(i has failed and seen) / P(seen)

        Parameters
        ----------
        time : float
            The mission time, in the unit of the rates.
        failed, working : iterable of str, optional
            The events and gates that were seen in that state at `time`.
        top_failed : bool or None, default True
            Whether the top event has occurred. None means that this is not known.

        Returns
        -------
        Diagnosis

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> found = tree.diagnose(1, working=["S"])
        >>> {name: round(p, 4) for name, p in found.posterior.items()}
        {'A': 1.0, 'B': 1.0, 'S': 0.0}
        """
        known = {**self.events, **self.gates}
        down, up = seen(failed, known), seen(working, known)
        if top_failed is not None:
            (down if _checks.flag(top_failed, "top_failed") else up).append(self.top)
        if both := [name for name in down if name in up]:
            raise InputError(f"{both[0]!r} cannot be seen both failed and working.")
        return _importance.diagnose(self._whole, _checks.number(time, "The time", 0), down, up)

    def cut_sets(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The least sets of events whose failure, while all others work, causes the top event.

        The tree must be static, but its events need no probabilities.

        Parameters
        ----------
        max_order : int, optional
            Only sets of at most this many events are listed.

        Returns
        -------
        list of tuple of str
            The smallest first.

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> tree.cut_sets()
        [('S',), ('A', 'B')]
        """
        names = [*self.events, *(gate.name for gate in self.dependencies)]
        place = {name: i for i, name in enumerate(names)}.__getitem__
        cuts = sorted(sorted(map(place, cut)) for cut in self._boolean.cut_sets(max_order))
        return [tuple(map(names.__getitem__, cut)) for cut in sorted(cuts, key=len)]

    def count_cut_sets(self) -> int:
        """How many minimal cut sets there are, found without listing them.

        Returns
        -------
        int

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> tree.count_cut_sets()
        2
        """
        return self._boolean.sets().count()

    def cut_set_orders(self) -> dict[int, int]:
        """How many minimal cut sets there are of each size.

        Returns
        -------
        dict of int to int

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> tree.cut_set_orders()
        {1: 1, 2: 1}
        """
        return self._boolean.sets().orders()

    def to_system(self) -> systems.System:
        """The system that works while the top event of this static tree has not occurred.

        Returns
        -------
        relbook.systems.System
            The converse of `from_system`. A tree that negates an event has none.

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> round(tree.to_system().reliability(0.9), 6)
        0.891
        """
        return _static.to_system(*self._logic("be turned into a system"))

    def simulate(
        self, times: ArrayLike, *, samples: int = 100_000, seed: int = 0, confidence: float = 0.95
    ) -> Simulation:
        """Estimate the unreliability by Monte Carlo, for any lifetimes and any size of tree.

        Parameters
        ----------
        times : float or array_like
            Mission times, in the unit of the rates.
        samples : int, default 100,000
            The number of histories.
        seed : int, default 0
            The same seed gives the same histories.
        confidence : float, default 0.95
            The level of the result's interval.

        Returns
        -------
        Simulation

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> low, high = tree.simulate(1).interval(0.999)
        >>> low < tree.unreliability(1) < high
        True
        """
        self._stays_failed("simulated unreliability")
        return simulate(self, times, samples=samples, seed=seed, confidence=confidence)

    def bayesian_network(self, time: float) -> BayesianNetwork:
        """The exact Bayesian network of the nodes' states at one time, after Duan and Fan.

        Parameters
        ----------
        time : float
            The mission time, in the unit of the rates.

        Returns
        -------
        BayesianNetwork

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> round(tree.bayesian_network(1).unreliability(), 4)
        0.2642
        """
        self._stays_failed("network of first failures")
        return _mission.bayesian_network(self, time)

    def discrete_time_network(
        self, time: float, intervals: int, *, classic: bool = False
    ) -> BayesianNetwork:
        """The approximate network in which each node fails in one of n equal intervals.

        The error falls as 1/n² with spares alone, and as 1/n where the order of failures decides.

        Parameters
        ----------
        time : float
            The mission time, in the unit of the rates.
        intervals : int
            The number n, up to 1,000.
        classic : bool, default False
            Give every node a state for each interval, as the usual form of the method does. The
            answer is the same, from far larger tables.

        Returns
        -------
        BayesianNetwork

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> round(tree.discrete_time_network(1, 50).unreliability(), 4)
        0.2642
        """
        self._stays_failed("network of first failures")
        return _intervals.discrete_time_network(self, time, intervals, classic=classic)

    def with_elements(self, *elements: Element, top: str | None = None) -> FaultTree:
        """A new tree with these elements added, or put in place of those with their names.

        Parameters
        ----------
        *elements : Event, Gate or CommonCause
            The new elements.
        top : str, optional
            Another top event.

        Returns
        -------
        FaultTree

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> round(tree.with_elements(faulttree.Event("B", 1, dormancy=1)).mttf(), 6)
        1.5
        """
        if wrong := [element for element in elements if not isinstance(element, Element)]:
            raise InputError(f"{wrong[0]!r} is not an Event, a Gate or a CommonCause.")
        merged = {element.name: element for element in (*self.elements, *elements)}
        return FaultTree(self.top if top is None else top, merged.values(), source=self.source)

    def to_galileo(self) -> str:
        """The tree as the text of a Galileo (.dft) file, with uncertain numbers at their means.

        Returns
        -------
        str

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T or A; A lambda=2;")
        >>> print(tree.to_galileo())
        toplevel "T";
        "T" or "A";
        "A" lambda=2.0 dorm=1.0;
        """
        return _galileo.write(self)

    @cached_property
    def _plan(self) -> Plan:
        with uncollected():
            return ExactSolver(self, [self.top]).plan([self.top], [])

    @cached_property
    def _whole(self) -> ExactSolver:
        return ExactSolver(self, [*self.events, *self.gates])

    @cached_property
    def _boolean(self) -> _static.StaticGates:
        gates, top, leaves = self._logic("have minimal cut sets")
        houses = any(isinstance(event, HouseEvent) for event in self.events.values())
        return _static.StaticGates(gates, top, leaves) if houses else self._plan.static

    def _logic(self, purpose: str) -> tuple[_static.Gates, Any, list[str]]:
        """The tree as Boolean gates. Dependencies and hot spares are no obstacle."""
        graph = ExactSolver(self, [self.top]).graph
        if graph.dynamic.leader:
            gate = next(
                gate
                for gate in (*self.restrictions, *self.gates.values())
                if gate.name not in graph.nodes
                or (gate.name in graph.dynamic.leader and graph.nodes[gate.name].kind in _TIMED)
            )
            raise InputError(
                f"{self.where(gate)}Only a static tree can {purpose}, and with the {gate.kind} "
                f"gate {gate.name!r} the order of failures matters."
            )
        skeleton = Skeleton(graph, [self.top], [], 0)
        gates: dict[Any, Any] = dict(skeleton.gates)
        for name in skeleton.leaves:
            if isinstance(event := self.events.get(name), HouseEvent):
                gates[name] = ("true" if event.probability else "false", None, ())
        return gates, skeleton.root, [name for name in skeleton.leaves if name not in gates]

    def _stays_failed(self, asked: str) -> None:
        for name in self.repaired:
            raise InputError(
                f"{self.where(self.events[name])}{name!r} is repaired, so the top event can come "
                f"and go. Its {asked} depends on when it first occurs, which is not worked out "
                "here. Ask for the unavailability or the mean unavailability."
            )

    def _at(self, times: ArrayLike) -> tuple[Any, Any]:
        when = _checks.times(times, limit=MAX_TIMES)
        p, q = self._plan.probabilities(when.ravel())
        return plain(p.reshape(when.shape)), plain(q.reshape(when.shape))


_TIMED = ("pand", "por", "spare")
