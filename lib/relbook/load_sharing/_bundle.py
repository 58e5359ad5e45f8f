"""Components that carry one load together."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks, systems
from relbook._arrays import Array, Numbers, plain
from relbook._budget import scaled
from relbook._display import Shown
from relbook._errors import InputError, LimitError, suggestion
from relbook.distributions import Distribution, Quantity, ScipyDistribution
from relbook.load_sharing import _sharing
from relbook.load_sharing._component import Component, Fragility, fragility
from relbook.load_sharing._missions import Continuous, Discrete, Static, repeated
from relbook.load_sharing._simulation import simulate
from relbook.load_sharing._solve import MAX_DENSE, Solver
from relbook.load_sharing._states import Counts, Sets, working
from relbook.structural import Estimate
from relbook.structural.space import is_random

MAX_IDENTICAL = 500
MAX_DIFFERENT = 14
# No budget goes beyond these: factors of eⁿ would overflow, and 3ⁿ entries would fill the memory.
_EVER_IDENTICAL, _EVER_DIFFERENT = 650, 16

Part: TypeAlias = Component | ScipyDistribution | str | Callable[[Array], ArrayLike]
Components: TypeAlias = Part | Mapping[str, Part] | Sequence[Part]


@dataclass(frozen=True, eq=False)
class Outcome(Shown):
    """How a mission ends. The axes are those of the designs, then those of the mission's length.

    Attributes
    ----------
    reliability, unreliability : float or ndarray
        The probabilities that the system still works, and that it has failed.
    by_failures : ndarray
        ``by_failures[..., j]`` is the probability that the system works with j components failed.

    Examples
    --------
    >>> from relbook import load_sharing as ls
    >>> ls.Bundle(2, load=1).assess("uniform(0, 2)", ls.Static()).by_failures.round(4).tolist()
    [0.5625, 0.25]
    """

    reliability: Numbers
    unreliability: Numbers
    by_failures: Array


@dataclass(frozen=True, eq=False)
class Chain(Shown):
    """A bundle's Markov chain, as `relbook.markov` takes it. It draws itself in a notebook.

    Attributes
    ----------
    states : tuple of str
        The names of the states. The last is the system's failure.
    matrix : ndarray
        The transition matrix for one load or, in continuous time, the generator.

    Examples
    --------
    >>> from relbook import load_sharing as ls
    >>> ls.Bundle(2, load=1).chain("uniform(0, 2)", ls.Discrete(1)).states
    ('0 failed', '1 failed', 'system failed')
    """

    states: tuple[str, ...]
    matrix: Array


class Bundle:
    """A system whose working components share a load, so that each failure raises the others' load.

    Parameters
    ----------
    system : System, str or int
        When the system works, as a `systems.System` or its text. A number n means n components in
        parallel.
    load : float or distribution
        The total load, in the unit of the components' capacities. From a scipy distribution, each
        load is drawn anew. A draw below zero is no load.
    sharing : {"equal", "local"} or callable
        Who takes a failed component's share: all survivors equally, or the nearest on either side
        in the row. A function takes an array of flags (who works) to each one's fraction.
    order : list of str, optional
        The row of names. By default it is the order in which the system has them.

    Examples
    --------
    Two ties whose capacities are uniform from 0 to 2 kN share 1 kN. Both hold half of it with
    probability 0.75², or one fails (2 × 0.25) and the other holds it all (0.5):

    >>> from relbook import load_sharing as ls
    >>> round(ls.Bundle(2, load=1).assess("uniform(0, 2)", ls.Static()).reliability, 4)
    0.8125
    """

    def __init__(
        self,
        system: systems.System | str | int,
        load: Quantity,
        sharing: str | Callable[[_sharing.Mask], ArrayLike] = "equal",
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
        """Each component's fraction of the load, once some have failed.

        Parameters
        ----------
        failed : list of str
            The names of those that have failed.

        Returns
        -------
        dict
            The fractions by name. They sum to 1.

        Examples
        --------
        >>> from relbook import load_sharing as ls
        >>> ls.Bundle("parallel(a, b, c, d)", load=1, sharing="local").shares(["a"])
        {'a': 0.0, 'b': 0.5, 'c': 0.25, 'd': 0.25}
        """
        down = self._names(failed, "failed", every=False)
        up = np.array([[name not in down for name in self.order]])
        if not up.any():
            raise InputError("With every component failed, nothing carries the load.")
        return dict(zip(self.order, self._rule(up)[0].tolist(), strict=True))

    def assess(self, components: Components, mission: Static | Discrete | Continuous) -> Outcome:
        """The reliability over a mission, and its complement, each exact however small.

        With P the transition matrix of `chain` and Q its generator, the states' probabilities
        are::

            p(0)·Pⁿ after n loads,        p(0)·exp(Q·t) at time t

        The reliability is their sum over the states in which the system works.

        Parameters
        ----------
        components : component, mapping or list
            One for all places if they are identical, else a mapping by name or a list in `order`.
            Each is a `Component`, the scipy distribution of its capacity, or a function from load
            to probability of failure.
        mission : Static, Discrete or Continuous
            How the loads arrive.

        Returns
        -------
        Outcome
            The probabilities, for each design and each length of the mission.

        Warns
        -----
        ModelWarning
            If the chain may understate the risk by over 5 %, because in it a survivor never feels
            the load that broke its partner. A mission with ``kept=True`` has no such fault.

        Examples
        --------
        >>> from relbook import load_sharing as ls
        >>> ls.Bundle(2, load=1).assess("uniform(0, 2)", ls.Discrete([5, 6])).reliability.round(4)
        array([0.2067, 0.128 ])
        """
        loads = repeated(mission)
        if loads.kept and loads.repair:
            raise InputError(
                "Components that are both kept and repaired make no Markov chain. "
                "Use Bundle.simulate, or leave out one of the two."
            )
        solver = self._solver(components, bool(loads.repair))
        found = solver.outcome(loads) if loads._ends.size else np.empty(0)
        found = found.reshape(*solver.shape, *loads._ends.shape, len(self.order) + 1)
        found = found / found.sum(axis=-1, keepdims=True)
        works = np.minimum(found[..., :-1].sum(axis=-1), 1.0)
        return Outcome(plain(works), plain(found[..., -1]), found[..., :-1])

    def chain(self, components: Components, mission: Discrete | Continuous) -> Chain:
        """The Markov chain behind `assess`. One step of it is a repair, if any, and then a load.

        Parameters
        ----------
        components : component, mapping or list
            As in `assess`.
        mission : Discrete or Continuous
            How the loads arrive. Its length does not matter here.

        Returns
        -------
        Chain
            The states, and the transition matrix or the generator (per unit of time).

        Examples
        --------
        >>> from relbook import load_sharing as ls
        >>> ls.Bundle(2, load=1).chain("uniform(0, 2)", ls.Discrete(1)).matrix.round(4)
        array([[0.5625, 0.375 , 0.0625],
               [0.    , 0.5   , 0.5   ],
               [0.    , 0.    , 1.    ]])
        """
        loads = repeated(mission)
        if loads.kept:
            raise InputError("A static mission, or one with kept components, has no Markov chain.")
        solver = self._solver(components, bool(loads.repair))
        if solver.designs * solver.states.size**2 > 50_000_000 or solver.states.size > MAX_DENSE:
            raise LimitError(
                f"A chain is written out for at most {MAX_DENSE} states and 5e7 entries; this has "
                f"{solver.states.size:,} states.",
                advice="Bundle.assess solves it all the same.",
            )
        matrix = solver.matrix(loads)
        states = (*solver.states.labels(self.order), "system failed")
        return Chain(states, matrix.reshape(*solver.shape, *matrix.shape[-2:]))

    def simulate(
        self,
        components: Components,
        mission: Static | Discrete | Continuous,
        *,
        samples: int = 10_000,
        seed: int = 0,
    ) -> Estimate:
        """The probability of failure by plain Monte Carlo, for any number of components.

        It follows each system load by load, with no FORM and no matrix, as a cross-check on
        `assess`.

        Parameters
        ----------
        components, mission
            As in `assess`, for one design and one length of mission.
        samples : int
            The number of systems to follow.
        seed : int
            The same seed gives the same estimate.

        Returns
        -------
        Estimate
            The share of the systems that failed, with its standard error.

        Examples
        --------
        >>> from relbook import load_sharing as ls
        >>> found = ls.Bundle(2, load=1).simulate("uniform(0, 2)", ls.Static(), samples=100_000)
        >>> round(found.probability, 2)
        0.19
        """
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

    def _names(self, given: object, what: str, every: bool = True) -> tuple[str, ...]:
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

    def _each(self, components: Components) -> list[Fragility]:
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
        return np.asarray(self.system.works(dict(zip(self.order, up.T, strict=True))))

    @cached_property
    def _needed(self) -> int | None:
        """k, if the system is written as plain k-out-of-n."""
        system = self.system
        if system.kind == "component":
            return 1
        flat = all(part.kind == "component" for part in system.parts)
        counted = system.kind in ("series", "parallel", "k_out_of_n")
        return system.k if counted and flat and len(system.parts) == len(self.order) else None

    def _solver(self, components: Components, repaired: bool) -> Solver:
        """The budget scales the work, which grows as n³ if they are alike, and else as 3ⁿ."""
        each, n, factor = self._each(components), len(self.order), scaled(1)
        # Failures alone leave every set of a size equally likely. Repairs do so only if all work.
        if len(each) == 1 and self._rule is _sharing.equal and (self._needed or not repaired):
            if n > (most := min(int(MAX_IDENTICAL * factor ** (1 / 3)), _EVER_IDENTICAL)):
                raise LimitError(
                    f"There are {n:,} identical components; the limit is {most}.",
                    advice=f"Use Bundle.simulate. relbook.budget(3) allows {_EVER_IDENTICAL}.",
                )
            return Solver(self._counts, each, self._load)
        if n > (most := int(np.clip(MAX_DIFFERENT + np.emath.logn(3, factor), 0, _EVER_DIFFERENT))):
            raise LimitError(
                f"These {n:,} components must be told apart, and the limit is {most}.",
                advice="Use Bundle.simulate. One component given for all places, under equal "
                f"sharing, goes up to {MAX_IDENTICAL} (with repair, in a k-out-of-n system). "
                f"relbook.budget(10) allows {_EVER_DIFFERENT}, with nine times the memory.",
            )
        return Solver(self._sets, each * (n // len(each)), self._load)

    @cached_property
    def _counts(self) -> Counts:
        if self._needed:
            works: np.ndarray = np.arange(len(self.order), -1, -1) >= self._needed
        else:
            works = self.system.survival_signature()[::-1]
        return Counts(works.astype(float), (1 - works).astype(float))

    @cached_property
    def _sets(self) -> Sets:
        n = len(self.order)
        return Sets(n, self._works(working(np.arange(2**n), n)), self._rule)
