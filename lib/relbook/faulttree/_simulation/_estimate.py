"""Monte Carlo for any fault tree: any gates, any lifetimes, many times at once.

Each element gets a failure time in every history. Elements that act on one another are played
together step by step; every other gate's time follows from its inputs'. Where only the times asked
about matter, a failure time is kept as its rank among them, which takes one byte.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relbook import _checks
from relbook._arrays import Numbers, plain
from relbook._display import Shown
from relbook._walks import Groups, children_first
from relbook.faulttree._elements import NEGATING, PRIORITY, Gate
from relbook.faulttree._model import Tree
from relbook.faulttree._simulation._histories import INSTANT, Ensemble, Values, lifetimes

MAX_SAMPLES = 10**9
MAX_TIMES = 100_000
_MEMORY = 2**26  # bytes for one batch of histories
_LARGEST_BATCH = 2**16


@dataclass(frozen=True, eq=False)
class Simulation(Shown):
    """A simulated unreliability: an estimate, not an exact value. `FaultTree.simulate` makes it.

    Attributes
    ----------
    times : float or ndarray
        The mission times. The next three have their shape.
    unreliability : float or ndarray
        The share p of the histories in which the top event holds.
    standard_error : float or ndarray
        √(p·(1 − p)/samples).
    failures : int or ndarray
        The number of those histories.
    samples, seed : int
        The number of histories, and the seed that gave them.
    confidence : float
        The default level of `interval`.
    method : str
        Always "simulation".

    Examples
    --------
    >>> from relbook import faulttree
    >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
    >>> round(tree.simulate(1).unreliability, 1)
    0.3
    """

    times: Numbers
    unreliability: Numbers
    standard_error: Numbers
    failures: int | Values
    samples: int
    seed: int
    confidence: float
    method: str = "simulation"

    def interval(self, confidence: float | None = None) -> tuple[Numbers, Numbers]:
        """Clopper and Pearson's interval at each time, which holds with no failure seen too.

        Parameters
        ----------
        confidence : float, optional
            Between 0 and 1. By default, that of the simulation.

        Returns
        -------
        low, high : float or ndarray

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel A; A lambda=0;")
        >>> [round(end, 4) for end in tree.simulate(1, samples=1000).interval()]
        [0.0, 0.0037]
        """
        from scipy.special import betainccinv, betaincinv

        tail = (1 - (self.confidence if confidence is None else _checks.confidence(confidence))) / 2
        failed = np.asarray(self.failures)
        working = self.samples - failed
        low = np.where(failed > 0, betaincinv(np.maximum(failed, 1), working + 1, tail), 0.0)
        high = np.where(working > 0, betainccinv(failed + 1, np.maximum(working, 1), tail), 1.0)
        return plain(low), plain(high)


def simulate(
    tree: Tree, times: ArrayLike, *, samples: int = 100_000, seed: int = 0, confidence: float = 0.95
) -> Simulation:
    """Estimate the probability that the top event holds at each time, from `samples` histories.

    A dormant event ages at its dormancy times the usual speed. An event that a seq or a mutex
    forbids to fail does not age, except through the phases before an Erlang lifetime's last.
    """
    asked, confidence = _checks.times(times, limit=MAX_TIMES), _checks.confidence(confidence)
    samples = _checks.whole(samples, "The number of samples", 1, MAX_SAMPLES)
    seed = _checks.whole(seed, "The seed")
    grid, place = np.unique(asked, return_inverse=True)
    failures: Values = np.zeros(len(grid), dtype=np.int64)
    for top in _Schedule(tree, grid).batches(samples, seed) if len(grid) else ():
        if top.dtype == bool:
            failures += top.sum(axis=1)
        else:
            failures += np.bincount(top, minlength=len(grid) + 1)[:-1].cumsum()
    failures = np.asarray(failures[place]).reshape(asked.shape)
    share = failures / samples
    error = np.sqrt(share * (1 - share) / samples)
    at, share, error, failures = map(plain, (asked, share, error, failures))
    return Simulation(at, share, error, failures, samples, seed, confidence)


class _Schedule:
    """What to compute for each batch, in what form and order, and when to let go of it."""

    def __init__(self, tree: Tree, grid: Values) -> None:
        self.tree, self.grid = tree, grid
        self.horizon = max(grid.max(initial=0) * (1 + 1e-9), INSTANT)
        self.rank_type = np.min_scalar_type(len(self.grid))
        self.timed = tree._beneath(g.name for g in tree.gates.values() if g.kind in PRIORITY)
        self.places = {name: place for place, name in enumerate(tree.events)}
        self.groups = _groups(tree, self.places, self.timed)
        self.group_of = {name: group for group in self.groups for name in group.names}
        self.order = children_first([tree.top], self._inputs)
        self.gates = {n: tree.gates[n] for n in self.order if self._is_plain_gate(n)}
        self.uses = Counter(child for gate in self.gates.values() for child in gate.children)
        self.uses[tree.top] += 1
        self.negated = tree._negated.intersection(self.gates)

    def _is_plain_gate(self, name: str) -> bool:
        return name in self.tree.gates and name not in self.group_of

    def _inputs(self, name: str) -> list[str]:
        """Gates go first, so that events do not wait in memory for a deep sibling."""
        children = self.tree.gates[name].children if self._is_plain_gate(name) else ()
        return sorted(children, key=self._is_plain_gate)[::-1]

    def _bytes_each(self) -> int:
        """The most memory that one history needs at any point."""

        def size(name: str) -> int:
            if name in self.negated:
                return len(self.grid) // 8 + 1
            return 8 if name in self.timed or name in self.group_of else self.rank_type.itemsize

        played = [name for name in self.order if name in self.group_of]
        held = peak = 8 * len(played)
        uses = self.uses.copy()
        for name in self.order:
            children = self.gates[name].children if name in self.gates else ()
            held += 0 if name in self.group_of else size(name)
            peak = max(peak, held + 2 * size(name) * len(children))
            uses.subtract(children)
            held -= sum(size(child) for child in set(children) if not uses[child])
        peak += 2 * len(self.grid) * bool(self.negated)
        return 40 + peak + max((self.group_of[name].bytes_each for name in played), default=0)

    def batches(self, samples: int, seed: int) -> Iterator[Values]:
        """The top event in each batch: ranks, or if negated its state at each time."""
        rng = np.random.default_rng(seed)
        size = min(max(_MEMORY // self._bytes_each(), 1), _LARGEST_BATCH)
        for done in range(0, samples, size):
            top = self._batch(rng, count := min(size, samples - done))
            if self.negated:
                top = np.unpackbits(top, axis=1, count=count).view(bool)
            yield self._ranks(top)

    def _batch(self, rng: np.random.Generator, size: int) -> Values:
        values: dict[str, Values] = {}
        uses = self.uses.copy()
        for name in self.order:
            if gate := self.gates.get(name):
                values[name] = self._gate(gate, [values[child] for child in gate.children])
                for child in gate.children:
                    uses[child] -= 1
                    if not uses[child]:
                        del values[child]
            elif name in self.group_of:
                if name not in values:
                    values |= self._play(self.group_of[name], rng, size)
            elif name in self.timed:
                values[name] = lifetimes(self.tree.events[name], self.places[name], rng, size)
            else:
                values[name] = self._event_ranks(name, rng, size)
        return values[self.tree.top]

    def _play(self, group: Ensemble, rng: np.random.Generator, size: int) -> dict[str, Values]:
        wanted = [row for row, name in enumerate(group.names) if name in self.uses]
        times = group.play(rng, size, self.horizon, wanted)
        return {group.names[row]: values for row, values in zip(wanted, times, strict=True)}

    def _event_ranks(self, name: str, rng: np.random.Generator, size: int) -> Values:
        """Only the histories in which the event fails in time are drawn: few, as a rule."""
        chances = np.maximum.accumulate(self.tree.events[name].probabilities(self.grid)[0])
        if chances[-1] > 0.15:
            return chances.searchsorted(rng.random(size), "right").astype(self.rank_type)
        ranks = np.full(size, len(chances), dtype=self.rank_type)
        if count := rng.binomial(size, chances[-1]):
            failing = rng.choice(size, count, replace=False, shuffle=False)
            ranks[failing] = np.searchsorted(chances[:-1], rng.random(count) * chances[-1], "right")
        return ranks

    def _ranks(self, values: Values) -> Values:
        """For failure times, how many of the times asked about come before each."""
        if values.dtype != float:
            return values
        return np.maximum(self.grid, INSTANT).searchsorted(values).astype(self.rank_type)

    def _gate(self, gate: Gate, inputs: list[Values]) -> Values:
        if gate.name in self.timed:
            return _failure_time(gate, inputs)
        inputs = [self._ranks(values) for values in inputs]
        if gate.name not in self.negated:
            return _failure_time(gate, inputs)
        # A negated gate can recover, so it has a state at each time, eight histories to a byte.
        moments = np.arange(len(self.grid), dtype=self.rank_type)[:, None]
        states = [v if v.ndim == 2 else np.packbits(v <= moments, axis=1) for v in inputs]
        if gate.kind == "xor":
            return reduce(np.bitwise_xor, states)
        k = len(states) if gate.kind in ("and", "nand") else gate.k or 1
        down = _kth(k, states, np.bitwise_or, np.bitwise_and)
        return ~down if gate.kind in NEGATING else down


def _failure_time(gate: Gate, inputs: list[Values]) -> Values:
    """A gate's failure time, or its rank, from those of its inputs."""
    if gate.kind in PRIORITY:
        precedes = np.less_equal if gate.inclusive else np.less
        leaders = inputs[:-1] if gate.kind == "pand" else inputs[:1] * (len(inputs) - 1)
        in_order = np.all(list(map(precedes, leaders, inputs[1:])), axis=0)
        return np.where(in_order, inputs[-1 if gate.kind == "pand" else 0], np.inf)
    k = len(inputs) if gate.kind == "and" else gate.k or 1
    if min(k, len(inputs) - k) > 12:
        return np.partition(np.stack(inputs, axis=1), k - 1, axis=1)[:, k - 1].copy()
    return _kth(k, inputs, np.minimum, np.maximum)


def _kth(k: int, inputs: list[Values], better: np.ufunc, worse: np.ufunc) -> Values:
    """The k-th best of the inputs, element by element: an insertion sort from the nearer end."""
    if 2 * k > len(inputs) + 1:
        better, worse, k = worse, better, len(inputs) + 1 - k
    if k == 1:
        return reduce(better, inputs)
    best: list[Values] = []
    for values in inputs:
        for i, held in enumerate(best):
            best[i], values = better(held, values), worse(held, values)
        if len(best) < k:
            best.append(values)
    return best[-1]


def _groups(tree: Tree, places: dict[str, int], ordered: Container[str]) -> list[Ensemble]:
    """Everything under a spare gate or a constraint, in sets that do not affect one another."""
    constraints = [*tree.dependencies, *tree.restrictions]
    spares = [gate.name for gate in tree.gates.values() if gate.kind == "spare"]
    inside = tree._beneath([*spares, *(child for gate in constraints for child in gate.children)])
    links = [gate.children for gate in constraints]
    links += [(name, *tree.gates[name].children) for name in inside if name in tree.gates]
    links += [(head, *members) for head, members in tree.spare_modules.items()]
    inside = tree._beneath(name for link in links for name in link)
    if ordered:  # what failures at time 0 set off must take turns across the whole tree
        caused = tree._beneath(child for gate in constraints for child in gate.children)
        links.append(tuple(n for n, e in tree.events.items() if e.probability and n in caused))
    joined = Groups()
    for link in links:
        for name in link[1:]:
            joined.join(name, link[0])
    label = {name: joined.find(name) for name in inside}
    members: dict[str, tuple[list[Any], ...]] = {start: ([], [], []) for start in label.values()}
    for kind, elements in enumerate((tree.events, tree.gates)):
        for name in filter(label.__contains__, elements):
            members[label[name]][kind].append(elements[name])
    for gate in constraints:
        members[label[gate.children[0]]][2].append(gate)
    return [Ensemble(tree, places, *parts) for parts in members.values()]
