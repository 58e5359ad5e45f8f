"""From components and states to matrices, and on to the probabilities at a mission's end."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from relbook import markov
from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import InputError, ModelWarning
from relbook.distributions import Distribution
from relbook.load_sharing._component import Component, Fragility
from relbook.load_sharing._missions import Continuous, Repeated
from relbook.load_sharing._states import Counts, Edges, Sets
from relbook.load_sharing._tabulated import Tabulated
from relbook.structural.space import common_shape

MAX_DENSE = 512  # states
MAX_WORK = 500_000_000  # designs × transitions × values of the load
MAX_LEVELS = 20_000_000  # designs × shares × values of the load
_CHUNK = 1_000_000  # matrix entries held at once
_MOST_SEARCHES = 4000  # by FORM, before a table is quicker
_MOST_VALUES = 2049  # of a random load
_TOO_LOW = 1.05  # a chain warns if the risk may be this many times its own
_UNSAFE = (
    "The Markov chain may be unsafe: in it a survivor never feels the load that broke its partner. "
    "It gives a risk of {:.3g}, but load that is shed at once can give {:.3g}. Use kept=True."
)


class Solver:
    """A bundle with its components: one for `Counts`, or one for each place for `Sets`."""

    def __init__(
        self, states: Counts | Sets, components: Sequence[Fragility], load: float | Distribution
    ) -> None:
        self.states, self.components, self.load = states, components, load
        self._tables = {each: Tabulated(each) for each in components}
        shapes = {f"component {i + 1}": each._shape for i, each in enumerate(components)}
        self.shape = common_shape(shapes)
        self.designs = math.prod(self.shape)
        self._entries = (states.n + 1) ** 2 if isinstance(states, Counts) else 3**states.n
        if states.size <= MAX_DENSE:
            self._entries = max(self._entries, states.size**2)
        self._sums = np.zeros((states.n + 1, states.size))
        self._sums[np.append(states.down, states.n), np.arange(states.size)] = 1

    def outcome(self, mission: Repeated) -> Array:
        """(design, end, j): the system works with j failed components or, last, has failed."""
        solve = self._kept if mission.kept else self._redrawn

        def judged(found: Array) -> Array:
            """The unreliability, and the logarithm of a reliability that is small."""
            works = np.clip(found[..., :-1].sum(axis=-1), 1e-17, 1 / math.e)
            return np.stack([found[..., -1], np.log(works)])

        found = self._averaged(lambda u, weights: solve(mission, u, weights), judged)
        if not mission.kept:
            self._warn_if_unsafe(mission, found[..., -1])
        return found

    def _warn_if_unsafe(self, mission: Repeated, risks: Array) -> None:
        """In the chain, a survivor never feels the load that broke its partner.

        If it did, one load would bring down a whole system with some probability c, and n loads
        with 1 − (1 − c)ⁿ or more. Kept components fail no more often than that, by Jensen's
        inequality, so a chain that gives at least this risk is safe for them.
        """
        try:
            once = np.minimum(self._shed(*self._latest)[:, -1:], 1 - 1e-16)
        except InputError:  # more load makes some component safer, so there is no such bound
            return
        each = mission.rate * once if isinstance(mission, Continuous) else -np.log1p(-once)
        bound = -np.expm1(-each * mission._ends.ravel())
        if (gaps := bound - _TOO_LOW * risks).max() > 1e-300:
            worst = risks.flat[gaps.argmax()], bound.flat[gaps.argmax()]
            warnings.warn(_UNSAFE.format(*worst), ModelWarning, stacklevel=4)

    def matrix(self, mission: Repeated) -> Array:
        """The transition matrix or the generator of each design."""

        def matrices(u: Array, weights: Array) -> Array:
            moves = self._moves(mission, *self._loads(u, weights))
            return np.concatenate([self._chain(mission, values) for values in moves])

        return self._averaged(matrices, np.abs)

    def _averaged(
        self, solve: Callable[[Array, Array], Array], judged: Callable[[Array], Array]
    ) -> Array:
        """Integrate over a random load by the trapezoidal rule in u, halving until it settles."""
        if not isinstance(self.load, Distribution):
            return solve(np.zeros(1), np.ones(1))
        advice = "The components scatter too little beside the load. Use Bundle.simulate."
        budget, before, values = Budget(_MOST_VALUES, "The average over the load", advice), None, 17
        while values <= budget.total:
            u = np.linspace(-7, 9, values)
            weights = np.exp(-(u**2) / 2)
            found = solve(u, weights / weights.sum())
            if before is not None and np.allclose(judged(found), before, rtol=1e-4, atol=1e-17):
                return found
            before, values = judged(found), 2 * values - 1
        raise budget.refusal(f"{budget.total:,.0f} values")

    def _loads(
        self, u: Array, weights: Array, largest: Callable[[Array], Array] = np.asarray
    ) -> tuple[Array, Array]:
        """The values of the load, or of the `largest` of a mission, and their weights.

        The chance of failure can jump where the load passes zero, which would spoil the rule. So
        all the loads below zero become one value, and the rest are spread over those above.
        """
        if not isinstance(load := self.load, Distribution):
            return np.full(u.shape, load), weights
        values = load.from_normal(largest(u))
        if not values[0] < 0 < values[-1]:
            return values, weights
        from scipy.optimize import brentq

        zero = brentq(lambda x: float(load.from_normal(largest(np.array(x)))), u[0], u[-1])
        above = load.from_normal(largest(-ndtri(ndtr(-zero) * ndtr(-u))))
        return np.append(0.0, above), np.append(ndtr(zero), ndtr(-zero) * weights)

    def _tails(self, loads: Array) -> Array:
        """(fails or holds, value of the load, design, level). A load below zero is no load."""
        levels = self.states.levels
        cases = self.designs * len(loads)
        most = min(MAX_WORK // self._entries, MAX_LEVELS // sum(map(len, levels)))
        advice = "Pass fewer designs, fix the load, or use Bundle.simulate."
        if cases > (budget := Budget(most, "This bundle", advice)).total:
            raise budget.refusal(f"{budget.total:,.0f} designs × values of the load at once")
        parts = []
        for component, shares in zip(self.components, levels, strict=True):
            carried = loads[:, None] * shares
            shape = (1,) * (len(self.shape) - len(component._shape)) + component._shape
            tails = np.zeros((2, *carried.shape, *self.shape))
            tails[1] = 1
            if (loaded := carried > 0).any():
                ask = self._asker(component, carried.size)
                tails[:, loaded] = np.reshape(ask(carried[loaded]), (2, -1, *shape))
            parts.append(tails.reshape(2, *carried.shape, self.designs).swapaxes(2, 3))
        return np.concatenate(parts, axis=-1)

    def _asker(self, component: Fragility, loads: int) -> Callable[[Array], tuple[Array, Array]]:
        """A random load asks about hundreds of loads, and for a limit state each is a search."""
        if not (isinstance(component, Component) and isinstance(self.load, Distribution)):
            return component._tails
        slow = component._method == "sampling" or loads * self.designs > _MOST_SEARCHES
        return self._tables[component].tails if slow else component._tails

    def _chunks(self, total: int, each: int = 1) -> Iterator[slice]:
        """Slices of `total` items, where one item is `each` matrices."""
        step = max(1, _CHUNK // (each * self._entries))
        return (slice(at, at + step) for at in range(0, total, step))

    def _kept(self, mission: Repeated, u: Array, weights: Array) -> Array:
        """Components that keep their capacities end as the largest load alone would leave them."""
        found = np.zeros((self.designs, mission._ends.size, self.states.n + 1))
        ended = None
        for at, end in enumerate(mission._ends.flat):
            none, some = mission._chances(float(end))
            found[:, at, 0] = none
            if some and (ended is None or isinstance(self.load, Distribution)):
                loads, chances = self._loads(u, weights, partial(mission._largest, float(end)))
                ended = self._shed(self._tails(loads), chances)
            if some and ended is not None:
                found[:, at] += some * ended
        return found

    def _shed(self, tails: Array, weights: Array) -> Array:
        """(design, j): how one load ends, if what a failure sheds is felt at once."""
        tails = tails.reshape(2, len(weights) * self.designs, -1)
        parts = [self.states.cascade(*tails[:, c]) for c in self._chunks(tails.shape[1])]
        each = (np.concatenate(parts) @ self._sums.T).reshape(len(weights), self.designs, -1)
        return np.tensordot(weights, each, 1)

    def _moves(self, mission: Repeated, loads: Array, weights: Array) -> Iterator[Array]:
        """The edges' probabilities under one load, for a few designs at a time."""
        self._latest = self._tails(loads), weights
        fails, holds = self._latest[0]
        for chunk in self._chunks(self.designs):
            total: Any = 0.0
            designs, levels = fails[0, chunk].shape
            for some in self._chunks(len(loads), designs):
                p, q = (tail[some, chunk].reshape(-1, levels) for tail in (fails, holds))
                moves = self.states.moves(p, q, mission.simultaneous)
                total = total + np.tensordot(
                    weights[some], moves.reshape(-1, designs, moves.shape[1]), 1
                )
            yield from [total] if self.states.size <= MAX_DENSE else total[:, None]

    def _redrawn(self, mission: Repeated, u: Array, weights: Array) -> Array:
        ends, found = mission._ends.ravel(), []
        for values in self._moves(mission, *self._loads(u, weights)):
            chain = self._chain(mission, values)
            if isinstance(mission, Continuous):
                part = markov.transient(chain, 0, ends, sums=self._sums)
            else:
                phases = chain.shape[-1] // self.states.size
                part = markov.steps(chain, 0, phases * ends, sums=np.tile(self._sums, phases))
            found.append(part.reshape(len(values), len(ends), -1))
        return np.concatenate(found)

    def _chain(self, mission: Repeated, values: Array) -> Any:
        """A dense stack of matrices or, for many states, one sparse matrix."""
        if isinstance(mission, Continuous):
            rates = float(mission.rate) * self._assemble(self.states.edges, values)
            if mission.repair:
                rates = rates + self._assemble(*self.states.repair_rates(float(mission.repair)))
            return markov.generator(rates)
        loading = self._assemble(self.states.edges, values)
        if not mission.repair:
            return loading
        repairing = self._assemble(*self.states.repair_chances(float(mission.repair)))
        if self.states.size <= MAX_DENSE:
            return repairing @ loading
        from scipy import sparse

        # Their product would be nearly full, so the chain takes the two steps by turns.
        return sparse.block_array([[None, repairing], [loading, None]], format="csr")

    def _assemble(self, edges: Edges, values: Array) -> Any:
        """The matrix with these entries, in which the system's failure is absorbing."""
        size = self.states.size
        rows, columns = (np.append(ends, size - 1) for ends in edges)
        values = np.atleast_2d(values)
        values = np.hstack([values, np.ones((len(values), 1))])
        if size > MAX_DENSE:
            from scipy import sparse

            return sparse.csr_array((values[0], (rows, columns)), shape=(size, size))
        places = np.arange(len(values))[:, None] * size**2 + rows * size + columns
        return np.bincount(places.ravel(), values.ravel()).reshape(-1, size, size)
