"""The joint distribution of nodes that depend on each other in time, and its conditional tables.

The probability of a set of failed nodes is the sum of the probabilities of the failure sequences
that lead to it. Sequences that meet are merged, which makes the sum a Markov chain.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from relbook import markov
from relbook._arrays import Array
from relbook._errors import InputError, LimitError
from relbook._walks import children_first
from relbook.faulttree._networks._wiring import Wiring

MAX_STATES = 20_000
MAX_GROUP = 200
Bits = NDArray[np.bool_]


class JointGroup:
    """Nodes in an order fit for the chain rule. A state is an integer with a bit for each."""

    def __init__(self, wiring: Wiring, names: list[str], causes: list[tuple[str, str]]) -> None:
        self._wiring, self.names = wiring, names
        self._bit = bit = {name: 1 << i for i, name in enumerate(names)}
        self._events = [wiring.events[name] for name in wiring.events if name in bit]
        if len(names) > MAX_GROUP:
            raise self._too_large()
        for event in self._events:
            if event.lifetime is not None or event.phases != 1:
                raise InputError(
                    f"{wiring.tree.where(event)}The network mapping does not apply: it matters "
                    f"when {event.name!r} fails, and sequence probabilities need a constant "
                    "failure rate, which it does not have."
                )
        self._causes = [(bit[trigger], bit[event]) for trigger, event in causes if event in bit]
        self._restrictions = [
            (gate.kind, [bit[child] for child in gate.children])
            for gate in wiring.tree.restrictions
            if gate.children[0] in bit
        ]
        self._above: dict[int, list[tuple[int, str, bool, int, list[int]]]] = {}
        for name in names:
            if (node := wiring.nodes[name]).kind != "event":
                inputs = [bit[child] for child in node.inputs]
                need = node.k or (len(inputs) if node.kind == "and" else 1)
                for below in children_first([name], lambda each: wiring.nodes[each].instant):
                    rule = bit[name], node.kind, node.inclusive, need, inputs
                    self._above.setdefault(bit[below], []).append(rule)

    def _too_large(self) -> LimitError:
        some = ", ".join(repr(event.name) for event in self._events[:3])
        return LimitError(
            f"{self._wiring.tree.where()}The network mapping does not apply: {len(self._events)} "
            f"events ({some}, ...) depend on each other in time, and their joint distribution "
            f"passes the limit of {MAX_STATES:,} states or {MAX_GROUP} nodes.",
            advice="Use the exact solver.",
        )

    def _fail(self, old: int, event: int) -> int | None:
        """The state once a failure has gone through the gates, or None if it is forbidden."""
        new = old | event
        for bit, kind, inclusive, need, inputs in self._above.get(event, ()):
            if kind == "pand":
                fires = new & ~old & inputs[1] and (new if inclusive else old) & inputs[0]
            elif kind in ("por", "wake"):
                fires = new & ~old & inputs[0] and not (old if inclusive else new) & inputs[1]
            else:
                fires = len([child for child in inputs if new & child]) >= need
            if fires:
                new |= bit
        for kind, children in self._restrictions:
            down = [bool(new & child) for child in children]
            if sum(down) > 1 if kind == "mutex" else down != sorted(down, reverse=True):
                return None
            if kind == "seq" and any(b == event and not old & a for a, b in pairwise(children)):
                return None  # an event cannot release itself
        return new

    def _settle(self, state: int, causes: Sequence[tuple[int, int]]) -> int:
        """Fire the dependencies one at a time, the first in the file first."""
        while True:
            for trigger, event in causes:
                due = state & trigger and not state & event
                if due and (new := self._fail(state, event)) is not None:
                    state = new
                    break
            else:
                return state

    def _starts(self) -> list[tuple[int, float]]:
        """Events given by a probability fail at time 0 or never: in file order, before triggers."""
        starts = [(0, 1.0)]
        for event in self._events:
            if not (p := event.probability):
                continue
            drawn = [(state, weight * (1 - p)) for state, weight in starts if p < 1]
            for state, weight in starts:
                if (new := self._fail(state, self._bit[event.name])) is None:
                    raise InputError(
                        f"{self._wiring.tree.where(event)}The network mapping does not apply: "
                        f"{event.name!r} may have failed at time 0, which a seq or mutex forbids."
                    )
                drawn.append((new, weight * p))
            if len(starts := drawn) > MAX_STATES:
                raise self._too_large()
        return [(self._settle(state, self._causes), weight) for state, weight in starts]

    def joint(self, time: float) -> tuple[Bits, Array]:
        """Which nodes have failed, [state, node], and each state's probability at `time`."""
        from scipy import sparse

        wakes = {name: self._bit.get(wake) for name, wake in self._wiring.wakes.items()}
        ageing = [event for event in self._events if event.rate]
        clocks = [(self._bit[e.name], e.rate or 0.0, e.dormancy, wakes.get(e.name)) for e in ageing]
        index: dict[int, int] = {}
        starts = [(index.setdefault(state, len(index)), p) for state, p in self._starts()]
        states, sources, targets, rates = list(index), [], [], []
        for source, state in enumerate(states):
            for bit, rate, dormancy, wake in clocks:
                speed = rate if wake is None or state & wake else rate * dormancy
                if state & bit or not speed or (new := self._fail(state, bit)) is None:
                    continue
                if (new := self._settle(new, self._causes)) not in index:
                    index[new] = len(states)
                    states.append(new)
                sources.append(source)
                targets.append(index[new])
                rates.append(speed)
            if len(states) > MAX_STATES:
                raise self._too_large()
        size = len(states)
        chain = sparse.csr_array((rates, (sources, targets)), shape=(size, size), dtype=float)
        start = np.bincount([i for i, _ in starts], [p for _, p in starts], minlength=size)
        width = (len(self.names) + 7) // 8
        packed = np.frombuffer(b"".join(s.to_bytes(width, "little") for s in states), np.uint8)
        bits = np.unpackbits(packed.reshape(size, width), axis=1, bitorder="little").astype(bool)
        return bits[:, : len(self.names)], markov.transient(markov.generator(chain), start, time)


def parents_of(child: Bits, earlier: Bits, weights: Array, keep_last: Sequence[int]) -> list[int]:
    """Few columns of `earlier` that say all that the whole of it says about the child.

    Columns are dropped one by one while the table stays the same; `keep_last` are tried last.
    """
    # A row's key is the sum of its columns' random numbers, so a column is easy to take out.
    salt = np.asarray(np.random.PCG64(0).random_raw(earlier.shape[1]))
    keys, first, rows = np.unique(earlier @ salt, return_index=True, return_inverse=True)
    earlier = earlier[first]
    mass = np.stack([np.bincount(rows, weights * (child == state)) for state in (False, True)])
    total = mass.sum(axis=0)

    def enough(keys: NDArray[np.uint64]) -> bool:
        rows = np.unique(keys, return_inverse=True)[1]
        pooled = np.stack([np.bincount(rows, part) for part in mass])[:, rows]
        share = pooled / np.maximum(pooled.sum(axis=0), 1e-300)
        return np.allclose(share * total, mass, rtol=1e-10, atol=1e-31)

    if enough(earlier[:, keep_last] @ salt[list(keep_last)]):
        others, keys = [], earlier[:, keep_last] @ salt[list(keep_last)]
    else:
        others = [column for column in range(salt.size) if column not in keep_last]
    kept = []
    for column in [*others, *keep_last]:
        if enough(without := keys - earlier[:, column] * salt[column]):
            keys = without
        else:
            kept.append(column)
    return sorted(kept)


def conditional(child: Bits, parents: Bits, weights: Array) -> Array:
    """P(child | parents), [*parents, child]. Rows that cannot occur say "working"."""
    count = parents.shape[1]
    cells = 2 * (parents @ (1 << np.arange(count)[::-1])) + child
    table = np.bincount(cells, weights, minlength=2 << count).reshape(-1, 2)
    table[table.sum(axis=1) == 0, 0] = 1
    return (table / table.sum(axis=1, keepdims=True)).reshape((2,) * (count + 1))
