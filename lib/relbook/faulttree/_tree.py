"""The fault tree as users meet it: the model, with every question that can be put to it."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks, systems
from relbook._arrays import Numbers, plain
from relbook._display import Shown
from relbook._errors import InputError, suggestion
from relbook._walks import uncollected
from relbook.faulttree import _importance, _static, _uncertainty
from relbook.faulttree._elements import NEGATING, HouseEvent
from relbook.faulttree._exact import _means
from relbook.faulttree._exact._skeleton import Skeleton
from relbook.faulttree._exact._solver import ExactSolver, Plan
from relbook.faulttree._formats import _galileo
from relbook.faulttree._model import Element, Tree
from relbook.faulttree._uncertainty import Laws, Uncertainty

if TYPE_CHECKING:
    from relbook.faulttree._networks._bayes import BayesianNetwork
    from relbook.faulttree._simulation._estimate import Simulation

MAX_TIMES = 100_000


class FaultTree(Tree, Shown):
    """A static or dynamic fault tree: a top event, and any elements that it does not contain.

    >>> from relbook.faulttree import Event, Gate
    >>> pumps = Gate("no flow", "spare", [Event("A", 0.01), Event("B", 0.01, dormancy=0)])
    >>> FaultTree(pumps).mttf()
    200.0

    Answers are exact. A tree does not change, and compiles itself when first asked.
    """

    def __repr__(self) -> str:
        gates = len(self.gates) + len(self.dependencies) + len(self.restrictions)
        return f"<FaultTree {self.top!r}: {len(self.events)} events, {gates} gates>"

    def unreliability(self, times: ArrayLike) -> Numbers:
        """UNREL"""
        self._stays_failed("unreliability")
        return self._at(times)[0]

    def reliability(self, times: ArrayLike) -> Numbers:
        """REL"""
        self._stays_failed("reliability")
        return self._at(times)[1]

    def unavailability(self, times: ArrayLike) -> Numbers:
        """UNAV"""
        return self._at(times)[0]

    def mean_unavailability(self, time: ArrayLike) -> Numbers:
        """MEANUNAV"""
        ends = _checks.times(time, limit=1000)
        means = [_means.mean_probability(self._plan, end) for end in ends.ravel().tolist()]
        return plain(np.reshape(means, ends.shape))

    def uncertainty(
        self,
        time: ArrayLike,
        distributions: Laws | None = None,
        *,
        samples: int | None = None,
        seed: int = 0,
    ) -> Uncertainty:
        """UNC"""
        times = _checks.times(time, limit=MAX_TIMES)
        return _uncertainty.uncertainty(
            self, times, {} if distributions is None else distributions, samples, seed
        )

    def mttf(self) -> float:
        """MTTF"""
        self._stays_failed("mean time to failure")
        for name in self._beneath([self.top]):
            if (gate := self.gates.get(name)) and gate.kind in NEGATING:
                raise InputError(
                    f"{self.where(gate)}With the {gate.kind!r} gate {name!r} the top event can "
                    "come and go, so it has no mean time. Ask for the unreliability."
                )
        return _means.mean_time(self._plan)

    def importance(self, time: float) -> _importance.Importance:
        """Every measure of importance, for every basic event."""
        return _importance.importance(self._whole, _one(time))

    def diagnose(
        self,
        time: float,
        *,
        failed: Iterable[str] = (),
        working: Iterable[str] = (),
        top_failed: bool | None = True,
    ) -> _importance.Diagnosis:
        """P(event has failed) for every basic event, given the events or gates seen at `time`.

        The top event counts as seen to have occurred. Pass `top_failed=False` if the system
        works, or None if that is not known.
        """
        down, up = self._names(failed, "failed"), self._names(working, "working")
        if top_failed is not None:
            (down if _checks.flag(top_failed, "top_failed") else up).append(self.top)
        if both := [name for name in down if name in up]:
            raise InputError(f"{both[0]!r} cannot be seen both failed and working.")
        return _importance.diagnose(self._whole, _one(time), down, up)

    def cut_sets(self, max_order: int | None = None) -> list[tuple[str, ...]]:
        """The minimal cut sets of a static tree with at most `max_order` events, smallest first."""
        names = [*self.events, *(gate.name for gate in self.dependencies)]
        place = {name: i for i, name in enumerate(names)}.__getitem__
        cuts = sorted(sorted(map(place, cut)) for cut in self._boolean.cut_sets(max_order))
        return [tuple(map(names.__getitem__, cut)) for cut in sorted(cuts, key=len)]

    def count_cut_sets(self) -> int:
        """How many minimal cut sets there are, found without listing them."""
        return self._boolean.count_cut_sets()

    def cut_set_orders(self) -> dict[int, int]:
        """How many minimal cut sets there are of each size."""
        return self._boolean.cut_set_orders()

    def to_system(self) -> systems.System:
        """The system that works while the top event of this static tree has not occurred."""
        return _static.to_system(*self._logic("be turned into a system"))

    def simulate(
        self, times: ArrayLike, *, samples: int = 100_000, seed: int = 0, confidence: float = 0.95
    ) -> "Simulation":
        """Estimate the unreliability by Monte Carlo, for any lifetimes and any size of tree."""
        from relbook.faulttree._simulation._estimate import simulate

        self._stays_failed("simulated unreliability")
        return simulate(self, times, samples=samples, seed=seed, confidence=confidence)

    def bayesian_network(self, time: float) -> "BayesianNetwork":
        """The exact Bayesian network of the nodes' states at one time."""
        from relbook.faulttree._networks._mission import bayesian_network

        self._stays_failed("network of first failures")
        return bayesian_network(self, time)

    def discrete_time_network(
        self, time: float, intervals: int, *, classic: bool = False
    ) -> "BayesianNetwork":
        """The approximate network in which each node fails in one of `intervals` equal spans."""
        from relbook.faulttree._networks._intervals import discrete_time_network

        self._stays_failed("network of first failures")
        return discrete_time_network(self, time, intervals, classic=classic)

    def with_elements(self, *elements: Element, top: str | None = None) -> "FaultTree":
        """A new tree with these elements added, or put in place of those with their names."""
        for element in elements:
            if not isinstance(element, Element):
                raise InputError(f"{element!r} is not an Event, a Gate or a CommonCause.")
        merged = {element.name: element for element in (*self.elements, *elements)}
        return FaultTree(self.top if top is None else top, merged.values(), source=self.source)

    def to_galileo(self) -> str:
        """The tree as the text of a Galileo (.dft) file."""
        return _galileo.write(self)

    @cached_property
    def _plan(self) -> Plan:
        with uncollected():
            return ExactSolver(self, [self.top]).plan([self.top], [])

    @cached_property
    def _whole(self) -> ExactSolver:
        return ExactSolver(self, [*self.events, *self.gates])

    @cached_property
    def _boolean(self) -> _static.Static:
        gates, top, leaves = self._logic("have minimal cut sets")
        houses = any(isinstance(event, HouseEvent) for event in self.events.values())
        return _static.Static(gates, top, leaves) if houses else self._plan.static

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

    def _names(self, given: Iterable[str], what: str) -> list[str]:
        if not isinstance(given, Iterable):
            raise InputError(f"`{what}` must be a list of names, not {given!r}.")
        names = [given] if isinstance(given, str) else list(given)
        for name in names:
            if not isinstance(name, str) or (name not in self.events and name not in self.gates):
                hint = suggestion(str(name), [*self.events, *self.gates])
                raise InputError(f"{name!r}, seen {what}, is no event or gate of the tree. {hint}")
        return names


_TIMED = ("pand", "por", "spare")


def _one(time: float) -> float:
    return _checks.number(time, "The time", 0)
