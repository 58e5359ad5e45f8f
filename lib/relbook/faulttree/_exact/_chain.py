"""A module's Markov chain, grown a layer of states at a time."""

from collections import defaultdict, deque
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbook import markov
from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import LimitError
from relbook.faulttree._exact._graph import ADVICE
from relbook.faulttree._exact._machine import Batch, Machine
from relbook.faulttree._exact._module import Module

MAX_STATES = 1_000_000
MAX_TRANSITIONS = 15_000_000
_CELLS = 1 << 21  # flags times states in one batch
_DENSE = 64  # states, up to which chains of one form are solved as a stack
_EFFORT = 10.0  # nominal seconds for solving one chain
_DRAWING = 60.0  # and for solving it once for each draw of its rates
_PLACES = 1 << np.arange(8, dtype=np.uint64)

Bits = NDArray[np.uint8]  # [flag, state]


class StateSpace:
    """States and transitions, for any values of the module's speeds.

    patterns  [pattern, output]: the combinations of failed outputs that can occur, in order
    """

    def __init__(self, module: Module, budget: Budget) -> None:
        grower = _Grower(Machine(module), budget)
        self.contested = grower.machine.contested
        self.size = len(grower.numbers)
        self._source, self._target, self._speed = map(np.concatenate, grower.transitions)
        self._tosses = grower.tosses
        self.chances = [module.cells[coin].detail for coin in grower.machine.coins] + [1.0]
        self._start = self._starts(np.array([self.chances]))[0]
        outputs = np.concatenate(grower.outputs, axis=1)
        codes = (1 << np.arange(len(outputs))[::-1]) @ outputs
        seen = np.bincount(codes) > 0
        self._pattern = (seen.cumsum() - 1)[codes]
        places = np.arange(len(outputs))[::-1]
        self.patterns = (seen.nonzero()[0][:, None] >> places & 1).astype(bool)

    def _starts(self, chances: Array) -> Array:
        """[case, state] at time 0, from the coins' chances [case, coin]."""
        weights = np.ones((1, len(chances)))
        for coins, kept, merged in self._tosses:
            both = np.concatenate([weights * chances.T[coins], weights * (1 - chances.T[coins])])
            weights = np.zeros((merged.max() + 1, len(chances)))
            np.add.at(weights, merged, both[kept])
        return np.concatenate([weights, np.zeros((self.size - len(weights), len(chances)))]).T

    def distribution(self, speeds: Array, times: Array, chances: Array | None = None) -> Array:
        """[case, pattern, time], from speeds [case, speed] and perhaps the coins' chances.

        At infinity it tells only which patterns can be final.
        """
        kinds, size = len(self.patterns), self.size
        if chances is None and (not self._source.size or np.isinf(times).all()):
            weights = self._start if not self._source.size else np.ones(size)
            final = np.bincount(self._source, minlength=size) == 0
            fixed = np.bincount(self._pattern, weights * final, kinds)
            return np.tile((fixed / fixed.sum())[:, None], (len(speeds), 1, len(times)))
        if size <= _DENSE:
            sums: Any = 1.0 * (self._pattern == np.arange(kinds)[:, None])
        else:
            from scipy.sparse import csr_array

            sums = csr_array((np.ones(size), (self._pattern, np.arange(size))), (kinds, size))
        step = max(1, _CELLS // (size * max(size, len(times)))) if size <= _DENSE else 1
        found = np.empty((len(speeds), len(times), kinds))
        task = f"Solving a chain of {size:,} states for {len(speeds):,} draws"
        budget = Budget(_DRAWING, task, "Ask for fewer.")
        each = 0 if chances is None or size <= _DENSE else 2e-3 + 1e-6 * len(self._source)
        budget.require(each * len(speeds))
        for cases in (slice(at, at + step) for at in range(0, len(speeds), step)):
            start = self._start if chances is None else self._starts(chances[cases])
            generator = self._generator(speeds[cases])
            try:
                found[cases] = markov.transient(generator, start, times, sums=sums, effort=_EFFORT)
            except LimitError as error:
                more = "".join(error.advice.partition(" To allow more")[1:])
                raise LimitError(error.reason, advice=ADVICE + more) from None
            budget.spend(each * (1 - 1e-9))
        return found.transpose(0, 2, 1)

    def mean_time(self, speeds: tuple[float, ...]) -> float:
        """Until the one output has failed."""
        failed = self.patterns[self._pattern, 0]
        generator = self._generator(np.array([speeds]))
        return float(np.squeeze(markov.mean_time_to_absorption(generator, self._start, failed)))

    def _generator(self, speeds: Array) -> Any:
        """A stack of dense generators, one for each case; or the sparse one of a single case."""
        size, rates = self.size, speeds[:, self._speed]
        if size <= _DENSE:
            offsets = np.arange(len(speeds))[:, None] * size**2 + self._source * size
            places = np.concatenate([offsets + self._target, offsets + self._source]).ravel()
            flat = np.bincount(places, np.vstack([rates, -rates]).ravel(), len(speeds) * size**2)
            return flat.reshape(-1, size, size).astype(float, copy=False)
        from scipy.sparse import csr_array

        states = np.arange(size, dtype=np.int32)
        values = np.concatenate([rates[0], -np.bincount(self._source, rates[0], size)])
        ends = np.concatenate([self._source, states]), np.concatenate([self._target, states])
        return csr_array((values, ends), (size, size))


class _Grower:
    """Breadth first from time 0. States rest as numpy bits, and step as a `Machine`'s batches."""

    def __init__(self, machine: Machine, budget: Budget) -> None:
        self.machine, self.budget = machine, budget
        self.numbers: dict[bytes, int] = defaultdict(count().__next__)
        self.outputs: list[Bits] = []
        self.transitions: tuple[list[NDArray[Any]], ...] = tuple(
            [np.empty(0, kind)] for kind in (np.int32, np.int32, np.int16)
        )
        self._padding = [0] * (-len(machine.stored) % 8)
        self._width = len(machine.stored) + len(self._padding)
        self._output_rows = [machine.stored.index(i) for i in machine.module.outputs]
        self._speeds = np.array([speed for _, speed in machine.clocks], np.int16)
        self._waiting: deque[tuple[int, int, Bits]] = deque()  # first number, count, packed bits
        self._made = 0
        self.tosses: list[tuple[Any, Any, Any]] = []
        self._draw()
        while self._waiting:
            first, many, packed = self._waiting.popleft()
            layer = np.unpackbits(packed, axis=1, count=many, bitorder="little")
            step = max(1, 2 * _CELLS // (len(layer) * max(1, len(machine.clocks))))
            for at in range(0, many, step):
                self._expand(first + at, layer[:, at : at + step])

    def _draw(self) -> None:
        """Toss the coins one after another, to find the first states.

        `tosses` records, for each round, the coin that each state tosses, which of the outcomes
        can occur, and the state into which each of those is merged.
        """
        machine, n = self.machine, self.machine.n
        x = machine.start()
        many = 1
        chances = np.array([machine.module.cells[coin].detail for coin in machine.coins] + [1.0])
        while True:
            left, draws = (1 << many) - 1, []
            for coin in machine.coins:
                draws.append(left & ~(x[coin] | x[n + coin]))
                left ^= draws[-1]
            if not any(draws):
                break
            if many > MAX_STATES or many * self._width > 50 * _CELLS:
                raise _too_large()
            coins = _bits([*draws, left], many)[:, :many].argmax(axis=0)
            kept = np.concatenate([chances[coins] > 0, chances[coins] < 1]).nonzero()[0]
            x = [flags | flags << many for flags in x]
            old, ones = x.copy(), (1 << 2 * many) - 1
            for coin, drawn in zip(machine.coins, draws, strict=True):
                x[coin] |= drawn
                x[n + coin] |= drawn << many
            machine.spread(x, old, ones)
            machine.fire(x, ones, early_only=True)
            machine.simplify(x, ones)
            bits = _bits(self._stored(x), 2 * many)
            _, first, merged = np.unique(_keys(bits)[kept], return_index=True, return_inverse=True)
            self.tosses.append((coins, kept, merged))
            self._pay(2 * many)
            x, many = self._batch(bits[:, kept[first]]), len(first)
        self.tosses.append(([-1], slice(many), self._settle(x, many, 0)[0]))

    def _expand(self, first: int, layer: Bits) -> None:
        machine = self.machine
        running = layer[self._width :]
        clocks, states = running.nonzero()
        many = len(states)
        if not many:
            return
        x = self._batch(layer[: self._width].take(states, axis=1))
        old, done = x.copy(), 0
        for (flag, _), run in zip(machine.clocks, np.bincount(clocks).tolist(), strict=False):
            x[flag] |= ((1 << run) - 1) << done
            done += run
        targets, allowed = self._settle(x, many, machine.spread(x, old, (1 << many) - 1))
        sources = (states[allowed] + first).astype(np.int32)
        for found, more in zip(
            self.transitions, (sources, targets, self._speeds[clocks[allowed]]), strict=True
        ):
            found.append(more)
        self._made += many
        if self._made > MAX_TRANSITIONS or len(self.numbers) > MAX_STATES:
            raise _too_large()

    def _settle(self, x: Batch, many: int, forbidden: int) -> tuple[NDArray[np.int32], Any]:
        """Finish a step, and number the states. Returns the numbers, and which were allowed."""
        machine, ones = self.machine, (1 << many) - 1
        if machine.module.firings:
            machine.fire(x, ones ^ forbidden)
        machine.simplify(x, ones)
        bits = _bits([*self._stored(x), *machine.running(x, ones)], many)
        allowed = _bits([ones ^ forbidden], many)[0].nonzero()[0] if forbidden else np.arange(many)
        known = len(self.numbers)
        keys = _keys(bits[: self._width])[allowed if forbidden else slice(many)].tolist()
        numbers = np.fromiter(map(self.numbers.__getitem__, keys), np.int32, len(keys))
        if fresh := len(self.numbers) - known:
            rows, examples = (numbers >= known).nonzero()[0], np.empty(fresh, np.intp)
            examples[numbers[rows] - known] = allowed[rows]
            bits = bits.take(examples, axis=1)
            self.outputs.append(bits[self._output_rows])
            self._waiting.append((known, fresh, np.packbits(bits, axis=1, bitorder="little")))
        self._pay(many)
        return numbers, allowed

    def _stored(self, x: Batch) -> list[int]:
        return [x[flag] for flag in self.machine.stored] + self._padding

    def _batch(self, bits: Bits) -> Batch:
        packed = np.packbits(bits, axis=1, bitorder="little")
        raw, size, x = packed.tobytes(), packed.shape[1], [0] * self.machine.size
        for at, flag in zip(range(0, len(raw), size), self.machine.stored, strict=False):
            x[flag] = int.from_bytes(raw[at : at + size], "little")
        return x

    def _pay(self, many: int) -> None:
        machine = self.machine
        logic = machine.work * machine.operations * (2e-7 + 1e-10 * many)
        machine.work = 0
        self.budget.spend(logic + 1e-4 + many * (4e-7 + 2e-9 * (self._width + len(machine.clocks))))


def _too_large() -> LimitError:
    limits = f"{MAX_STATES:,} states or {MAX_TRANSITIONS:,} transitions"
    return LimitError(f"A dynamic part of the tree has more than {limits}.", advice=ADVICE)


def _bits(flags: list[int], many: int) -> Bits:
    """Padded with zeros to a multiple of eight states."""
    size = (many + 7) // 8
    raw = np.frombuffer(b"".join([flag.to_bytes(size, "little") for flag in flags]), np.uint8)
    return np.unpackbits(raw.reshape(-1, size), axis=1, bitorder="little")


def _keys(bits: Bits) -> NDArray[Any]:
    """Each state as a string of bytes. Eight states at a time, since `packbits` is slow by rows."""
    words = bits.view(np.uint64).reshape(len(bits) // 8, 8, -1)
    packed = np.einsum("ijk,j->ik", words, _PLACES).view(np.uint8)
    return np.ascontiguousarray(packed.T).view(f"V{len(packed)}").ravel()
