"""Components that carry one load together."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relbook import _checks, systems
from relbook._arrays import Array, plain
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.distributions import Distribution
from relbook.load_sharing import _sharing
from relbook.load_sharing._component import Fragility, fragility
from relbook.load_sharing._missions import Continuous, Discrete, Static, repeated
from relbook.load_sharing._simulation import simulate
from relbook.load_sharing._solve import MAX_DENSE, Solver
from relbook.load_sharing._states import Counts, Sets, working
from relbook.structural import Estimate
from relbook.structural.space import is_random

MAX_IDENTICAL = 500
MAX_DIFFERENT = 14


@dataclass(frozen=True, eq=False)
class Outcome(Shown):
    """How a mission ends. The axes are those of the designs, then those of the mission's length.

    ``by_failures[..., j]`` is the probability that the system works with j components failed.
    """

    reliability: Any
    unreliability: Any
    by_failures: Array


@dataclass(frozen=True, eq=False)
class Chain(Shown):
    """A transition matrix or a generator, as `markov` takes it. The last state is failure."""

    states: tuple[str, ...]
    matrix: Array


class Bundle:
    """A `system` whose working components share a `load`.

    `system` is a `systems.System` or its text; a number n means n components in parallel. `load`
    is a number, or a scipy distribution from which each load is drawn. `sharing` is "equal",
    "local" (to the nearest survivors in the row), or a function from who works, as an array of
    flags, to each one's fraction. `order` is the row of names; by default, as the system has them.

    The methods take `components`: one for all places if they are identical, else a mapping by name
    or a list in `order`. Each is a `Component`, the scipy distribution of its capacity, or a
    function from load to probability of failure.
    """

    def __init__(
        self,
        system: Any,
        load: Any,
        sharing: str | Callable[..., Any] = "equal",
        *,
        order: Sequence[str] | None = None,
    ) -> None:
        if isinstance(system, int | np.integer):
            system = systems.parallel(_checks.whole(system, "The number of components", 1))
        self.system: systems.System = systems.as_system(system)
        self.order = self.system.components if order is None else self._names(order, "order")
        self._rule = _sharing.rule(sharing)
        self._load: float | Distribution
        if is_random(load):
            self._load = Distribution(load, "The load")
        else:
            self._load = _checks.number(load, "The load", 0)

    def shares(self, failed: Collection[str] = ()) -> dict[str, float]:
        """Each component's fraction of the load once those named have failed."""
        down = self._names(failed, "failed", every=False)
        up = np.array([[name not in down for name in self.order]])
        if not up.any():
            raise InputError("With every component failed, nothing carries the load.")
        return dict(zip(self.order, self._rule(up)[0].tolist(), strict=True))

    def assess(self, components: Any, mission: Static | Discrete | Continuous) -> Outcome:
        """The reliability over the mission, and its complement, each exact however small."""
        loads = repeated(mission)
        if loads.kept and loads.repair:
            raise InputError(
                "Components that are both kept and repaired make no Markov chain. "
                "Use Bundle.simulate, or leave out one of the two."
            )
        solver = self._solver(components, bool(loads.repair))
        found = solver.outcome(loads).reshape(*solver.shape, *loads._ends.shape, -1)
        found = found / found.sum(axis=-1, keepdims=True)
        works = np.minimum(found[..., :-1].sum(axis=-1), 1.0)
        return Outcome(plain(works), plain(found[..., -1]), found[..., :-1])

    def chain(self, components: Any, mission: Discrete | Continuous) -> Chain:
        """The Markov chain behind `assess`: one step of it is a repair, if any, and then a load."""
        loads = repeated(mission)
        if loads.kept:
            raise InputError("A static mission, or one with kept components, has no Markov chain.")
        solver = self._solver(components, bool(loads.repair))
        if solver.designs * solver.states.size**2 > 50_000_000 or solver.states.size > MAX_DENSE:
            raise LimitError(
                f"A chain is written out for at most {MAX_DENSE} states and 5e7 entries; this has "
                f"{solver.states.size:,} states. Bundle.assess solves it all the same."
            )
        matrix = solver.matrix(loads)
        states = (*solver.states.labels(self.order), "system failed")
        return Chain(states, matrix.reshape(*solver.shape, *matrix.shape[-2:]))

    def simulate(
        self,
        components: Any,
        mission: Static | Discrete | Continuous,
        *,
        samples: int = 10_000,
        seed: int = 0,
    ) -> Estimate:
        """The probability of failure by plain Monte Carlo, for any number of components."""
        each = self._each(components)
        return simulate(
            self._works,
            self._rule,
            self._load,
            each * (len(self.order) // len(each)),
            repeated(mission),
            _checks.whole(samples, "samples", 1),
            np.random.default_rng(_checks.whole(seed, "seed")),
        )

    def __repr__(self) -> str:
        return f"<Bundle of {len(self.order)} components>"

    def _names(self, given: Any, what: str, every: bool = True) -> tuple[str, ...]:
        if isinstance(given, str) or not isinstance(given, Collection):
            raise InputError(f"{what} must be a list of names, not {_checks.brief(given)}.")
        names, known = tuple(map(str, given)), set(self.system.components)
        if unknown := [name for name in names if name not in known]:
            hint = suggestion(unknown[0], self.system.components)
            raise InputError(f"The system has no component {unknown[0]!r}. {hint}")
        if every and (missing := known - set(names)):
            raise InputError(f"Component {min(missing)!r} is missing from {what}.")
        if every and len(names) > len(known):
            raise InputError(f"A name comes twice in {what}. Give each once.")
        return names

    def _each(self, components: Any) -> list[Fragility]:
        if isinstance(components, Mapping):
            by_name = dict(
                zip(self._names(components, "components"), components.values(), strict=True)
            )
            return [fragility(by_name[name]) for name in self.order]
        if not isinstance(components, list | tuple):
            return [fragility(components)]
        if len(components) != len(self.order):
            raise InputError(
                f"The system has {len(self.order)} components, but the list has {len(components)}."
            )
        return [fragility(component) for component in components]

    def _works(self, up: _sharing.Mask) -> _sharing.Mask:
        if self._needed:
            return up.sum(axis=1) >= self._needed
        return self.system.works(dict(zip(self.order, up.T, strict=True)))

    @cached_property
    def _needed(self) -> int | None:
        """k, if the system is written as plain k-out-of-n."""
        system = self.system
        if system.kind == "component":
            return 1
        flat = all(part.kind == "component" for part in system.parts)
        counted = system.kind in ("series", "parallel", "k_out_of_n")
        return system.k if counted and flat and len(system.parts) == len(self.order) else None

    def _solver(self, components: Any, repaired: bool) -> Solver:
        each, n = self._each(components), len(self.order)
        # Failures alone leave every set of a size equally likely. Repairs do so only if all work.
        if len(each) == 1 and self._rule is _sharing.equal and (self._needed or not repaired):
            if n > MAX_IDENTICAL:
                raise LimitError(
                    f"There are {n:,} identical components; the limit is {MAX_IDENTICAL}. "
                    "Use Bundle.simulate."
                )
            return Solver(self._counts, each, self._load)
        if n > MAX_DIFFERENT:
            raise LimitError(
                f"These {n:,} components must be told apart, and the limit is {MAX_DIFFERENT}. "
                "Use Bundle.simulate. One component given for all places, under equal sharing, "
                f"goes up to {MAX_IDENTICAL} (with repair, in a k-out-of-n system)."
            )
        return Solver(self._sets, each * (n // len(each)), self._load)

    @cached_property
    def _counts(self) -> Counts:
        if self._needed:
            works = np.arange(len(self.order), -1, -1) >= self._needed
        else:
            works = self.system.survival_signature()[::-1]
        return Counts(works.astype(float), (1 - works).astype(float))

    @cached_property
    def _sets(self) -> Sets:
        n = len(self.order)
        return Sets(n, self._works(working(np.arange(2**n), n)), self._rule)
