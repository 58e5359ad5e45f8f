"""The states of a bundle, and the probabilities of moving between them.

Only the states in which the system works are kept apart; one last state stands for its failure.
`Counts` lumps identical components by how many have failed, and `Sets` tells them all apart.
In both, `fails` and `holds` are arrays (design, level): a component's chances under each of the
`levels`, the shares of the load that can fall to it. No small probability is found by subtracting
from 1.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from relbook._arrays import Array
from relbook._errors import InputError
from relbook.load_sharing._sharing import Mask, Rule

Index = NDArray[np.intp]
Edges = tuple[Index, Index]  # from, to; an edge may come twice, and then its values add


class Counts:
    """State j: the system works, and j of its identical, equally loaded components have failed.

    Every set of j is as likely as any other, so the survival signature `works[j]` is all that is
    needed of the structure. `lost` is 1 − `works`.
    """

    def __init__(self, works: Array, lost: Array) -> None:
        self.n = n = len(works) - 1
        self.down = np.flatnonzero(works > 0)
        self.size = len(self.down) + 1
        self.levels = [1 / (n - self.down)]
        self._works, self._lost = works, lost
        self._factorials = gammaln(np.arange(n + 1) + 1.0)
        # Row j, column m: m more failures in state j.
        before, after = self.down[:, None], np.minimum(self.down[:, None] + np.arange(n + 1), n)
        self._spared = works[after] / works[before]
        self._fatal = _rise(lost[before], works[before], lost[after], works[after]) / works[before]
        self.edges: Edges = (
            np.append(np.repeat(self.down, n + 1), self.down),
            np.append(np.minimum(after, self.size - 1), np.full(len(self.down), self.size - 1)),
        )

    def labels(self, names: Sequence[str]) -> list[str]:
        return [f"{j} failed" for j in self.down]

    def _binomial(self, m: Index, n: Index, p: Array, q: Array) -> Array:
        possible = (m >= 0) & (m <= n)
        m = np.clip(m, 0, n)
        ways = self._factorials[n] - self._factorials[m] - self._factorials[n - m]
        return np.exp(ways + xlogy(m, p) + xlogy(n - m, q)) * possible

    def moves(self, fails: Array, holds: Array, simultaneous: bool) -> Array:
        """The probability of each of the `edges` under one load."""
        more, up = np.arange(self.n + 1), self.n - self.down
        chances = self._binomial(more, up[:, None], fails[..., None], holds[..., None])
        if not simultaneous:
            _drop_simultaneous(chances, more, up * fails)
        spared = (chances * self._spared).reshape(len(fails), -1)
        return np.hstack([spared, (chances * self._fatal).sum(axis=-1)])

    def repair_chances(self, probability: float) -> tuple[Edges, Array]:
        before, after = np.tril_indices(len(self.down))
        chance = np.array(probability, dtype=float)
        return (before, after), self._binomial(before - after, before, chance, 1 - chance)

    def repair_rates(self, rate: float) -> tuple[Edges, Array]:
        return (self.down[1:], self.down[:-1]), rate * self.down[1:].astype(float)

    def cascade(self, fails: Array, holds: Array) -> Array:
        """Where shedding ends: at the first j with only j components too weak for share j.

        The numbers of capacities between one share and the next are multinomial. `weak` sums the
        factors (n·chance)^m / m! of those so far, so each share costs one convolution. The factor
        of the stronger components comes last.
        """
        n, designs = self.n, len(fails)
        counts = np.arange(n + 1)
        ways = self._factorials[n] - self._factorials[::-1] - counts * np.log(n)
        ended = np.zeros((designs, self.size))
        weak = np.zeros((designs, n + 1))  # by how many are too weak, from j up
        weak[:, 0] = 1
        known = np.zeros(designs), np.ones(designs)
        for j in range(len(self.down)):
            _check_rising(known[0], fails[:, j])
            rise, width = _rise(*known, fails[:, j], holds[:, j]), n + 1 - j
            more = np.cumprod(n * rise[:, None] / counts[1:width], axis=1)
            padded = np.hstack([np.zeros((designs, width - 1)), weak])
            earlier = sliding_window_view(padded, width, axis=1)[..., :-1]
            weak = weak + np.einsum("dij,dj->di", earlier, more[:, ::-1].copy())
            stopped = weak[:, 0] * np.exp(ways[j] + xlogy(n - j, holds[:, j]))
            ended[:, j] = stopped * self._works[j]
            ended[:, -1] += stopped * self._lost[j]
            weak, known = weak[:, 1:], (fails[:, j], holds[:, j])
        beyond = counts[len(self.down) :]
        rest = np.exp(ways[beyond] + xlogy(n - beyond, known[1][:, None]))
        ended[:, -1] += (weak * rest).sum(axis=1)
        return ended


class Sets:
    """A state for each set of failed components that leaves the system working."""

    def __init__(self, n: int, works: Mask, rule: Rule) -> None:
        """`works[s]` says if the system works when the set bits of s are the failed components."""
        self.n = n
        sets = np.flatnonzero(works)
        self._sets = sets[np.argsort(np.bitwise_count(sets), kind="stable")]
        self.down = np.bitwise_count(self._sets).astype(np.intp)
        self.size = len(sets) + 1
        self._state = np.full(2**n, self.size - 1)
        self._state[self._sets] = np.arange(len(sets))
        self._up = up = working(self._sets, n)
        shares = rule(up)
        self.levels = [np.unique(shares[up[:, i], i]) for i in range(n)]
        starts = np.cumsum([0, *map(len, self.levels)])
        self._level = np.stack(
            [starts[i] + np.searchsorted(self.levels[i], shares[:, i]) for i in range(n)], axis=1
        )
        # For each number of failures: its states, and in each the components up and down.
        self._layers = []
        for j in range(int(self.down.max()) + 1):
            states = np.flatnonzero(self.down == j)
            members = np.argsort(~up[states], axis=1, kind="stable")
            self._layers.append((states, members[:, : n - j], members[:, n - j :]))

    def labels(self, names: Sequence[str]) -> list[str]:
        down = (", ".join(np.array(names)[~row]) for row in self._up)
        return [f"{failed} failed" if failed else "all working" for failed in down]

    def _flips(self, failing: bool) -> Edges:
        """From each state, to each that any of its working (or failed) components can change."""
        before, after = [], []
        for states, up, down in self._layers:
            flipped = self._sets[states, None] ^ _subset_sums(1 << (up if failing else down))
            before.append(np.repeat(states, flipped.shape[1]))
            after.append(self._state[flipped].ravel())
        return np.concatenate(before), np.concatenate(after)

    @cached_property
    def edges(self) -> Edges:
        return self._flips(failing=True)

    def moves(self, fails: Array, holds: Array, simultaneous: bool) -> Array:
        found = []
        for states, up, _ in self._layers:
            level = self._level[states[:, None], up]
            chances = _subset_products(fails[:, level], holds[:, level])
            if not simultaneous:
                more = np.bitwise_count(np.arange(chances.shape[-1]))
                _drop_simultaneous(chances, more, fails[:, level].sum(axis=-1))
            found.append(chances.reshape(len(fails), -1))
        return np.hstack(found)

    def repair_chances(self, probability: float) -> tuple[Edges, Array]:
        each = (np.full(down.shape, float(probability)) for _, _, down in self._layers)
        chances = [_subset_products(p, 1 - p).ravel() for p in each]
        return self._flips(failing=False), np.concatenate(chances)

    def repair_rates(self, rate: float) -> tuple[Edges, Array]:
        before, member = np.nonzero(~self._up)
        after = self._state[self._sets[before] ^ (1 << member)]
        return (before, after), np.full(len(before), float(rate))

    def cascade(self, fails: Array, holds: Array) -> Array:
        """Where shedding ends, round by round.

        In a round that took the failed set from T to S, each survivor held its share in T. It is
        next to fail if its capacity lies between that share and its share in S. `weight` holds the
        pairs (T, S), numbered in base 3, without the factors of the components that still work.
        """
        designs, ternary = len(fails), 3 ** np.arange(self.n)
        none = fails.shape[1]  # the level before any load, which every component holds
        fails = np.hstack([fails, np.zeros((designs, 1))])
        holds = np.hstack([holds, np.ones((designs, 1))])
        weight = np.zeros((designs, 3**self.n))
        weight[:, 0] = 1
        ended = np.zeros((designs, self.size))
        for states, up, down in self._layers:
            old = ternary[down].sum(axis=1, keepdims=True)
            arrived = weight[:, old + _subset_sums(ternary[down])]  # digit 2: failed already in T
            earlier = self._state[_subset_sums(1 << down)]
            was = self._level[earlier[:, :, None], up[:, None, :]]
            if not down.size:
                was = np.full_like(was, none)
            now = self._level[states[:, None], up][:, None, :]
            _check_rising(fails[:, was], fails[:, now])
            rise = _rise(fails[:, was], holds[:, was], fails[:, now], holds[:, now])
            # Σ over T of weight × Π over the new failures, as a product of two halves of them.
            half = up.shape[1] // 2
            low, high = (
                _subset_products(part, np.ones_like(part))
                for part in (rise[..., :half], rise[..., half:])
            )
            onward = (high.swapaxes(-1, -2) @ (arrived[..., None] * low)).reshape(
                designs, len(states), -1
            )
            rest = holds[:, now[:, 0]]
            ended[:, states] = onward[..., 0] * rest.prod(axis=-1)
            fatal = self._state[self._sets[states, None] | _subset_sums(1 << up)] == self.size - 1
            sparing = _subset_products(np.ones_like(rest), rest)
            ended[:, -1] += (onward * sparing * fatal).sum(axis=(1, 2))
            weight[:, 2 * old + _subset_sums(ternary[up])[:, 1:]] = onward[..., 1:]
        return ended


def working(sets: Index, n: int) -> Mask:
    """Who works, (state, component), where the set bits are the failed components."""
    return (sets[:, None] >> np.arange(n)) & 1 == 0


def _subset_sums(terms: Index) -> Index:
    """The sum of each subset of the last axis. Bit i of a subset's number is its member i."""
    sums = np.zeros((*terms.shape[:-1], 1), dtype=np.intp)
    for i in range(terms.shape[-1]):
        sums = np.concatenate([sums, sums + terms[..., i, None]], axis=-1)
    return sums


def _subset_products(inside: Array, outside: Array) -> Array:
    """For each subset, the product of `inside` over its members and `outside` over the rest."""
    products = np.ones((*inside.shape[:-1], 1))
    for i in range(inside.shape[-1]):
        both = products * outside[..., i, None], products * inside[..., i, None]
        products = np.concatenate(both, axis=-1)
    return products


def _rise(fails: Array, holds: Array, more_fails: Array, fewer_holds: Array) -> Array:
    """The growth of a probability, from whichever of it and its complement has the digits."""
    return np.maximum(np.where(fails < 0.5, more_fails - fails, holds - fewer_holds), 0.0)


def _check_rising(before: Array, after: Array) -> None:
    if (before > after * 1.001 + 1e-200).any():
        raise InputError(
            "A component is less likely to fail after another has failed. The static and kept "
            "models need shares that never fall, and components that more load makes no safer."
        )


def _drop_simultaneous(chances: Array, failures: NDArray[np.integer], expected: Array) -> None:
    """Move the chance of several failures to that of none; less of it if over one is expected."""
    x = np.clip(2 - expected[..., None], 0, 1)
    share = x**4 / (x**4 + (1 - x) ** 4)  # a kink would spoil the average over a random load
    dropped = chances * (failures > 1) * share
    chances -= dropped
    chances[..., 0] += dropped.sum(axis=-1)
