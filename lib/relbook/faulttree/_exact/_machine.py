"""The meaning of the dynamic gates, applied to many states at once.

A state is a list of flags. With n cells, flag i says that cell i has failed, and flag n + i that it
never will (it is *safe*). Further flags hold Erlang phases, the child that a spare gate uses,
whether a shared spare is gone, and whether a spare module is awake.

A *batch* of states is a list of Python integers, one for each flag; bit r of each belongs to state
r. ``ones`` has a 1 for every state, so ``ones ^ x[i]`` is "cell i has not failed". A gate is then a
few bitwise operations, as quick for a hundred thousand states as for three.

One transition of the Markov chain takes five steps:

1. `Machine.running` says which clocks run in each state.
2. The caller sets the flag of the clock that rings: an event fails, or ends a phase.
3. `Machine.spread` carries the failure up through the gates.
4. `Machine.fire` fails the dependents that are now due, one at a time.
5. `Machine.simplify` gives states with the same future the same flags, so that they merge.

A worked example
----------------
PAND(A, B) has three cells. Each event has one phase, and a speed of its own:

>>> from relbook.faulttree._exact._module import NONE, Cell, Module
>>> A, B, PAND, SAFE = 0, 1, 2, 3 + 2
>>> events = Cell("event", (1, 0, NONE)), Cell("event", (1, 1, NONE))
>>> gate = Cell("pand", True, (A, B))
>>> machine = Machine(Module((*events, gate), (), (), outputs=(PAND,), symmetric=True))
>>> def show(x):
...     print(f"A {x[A]:02b}, B {x[B]:02b}, PAND failed {x[PAND]:02b}, safe {x[SAFE]:02b}")

At the start nothing has failed, and both clocks run:

>>> start = machine.start()
>>> start, machine.running(start, ones=1)
([0, 0, 0, 0, 0, 0], [1, 1])

So there are two successors, and we take both steps at once. In the right-hand bit A fails, and in
the left-hand bit B does. That is the wrong order, so on the left the gate becomes safe:

>>> x = start.copy()
>>> x[A], x[B] = 0b01, 0b10
>>> forbidden = machine.spread(x, start, ones=0b11)
>>> show(x)
A 01, B 10, PAND failed 00, safe 10

On the left, A can no longer make a difference. Simplifying marks it as failed, which stops its
clock and saves a state. Only B's clock is left, on the right:

>>> machine.simplify(x, ones=0b11)
>>> show(x)
A 11, B 10, PAND failed 00, safe 10
>>> [f"{clock:02b}" for clock in machine.running(x, ones=0b11)]
['00', '01']

When it rings there, the gate fails:

>>> old = x.copy()
>>> x[B] |= 0b01
>>> forbidden = machine.spread(x, old, ones=0b11)
>>> show(x)
A 11, B 11, PAND failed 01, safe 10

The chain has four states: start → A failed → gate failed, and start → gate safe.
"""

from functools import reduce
from itertools import pairwise
from operator import and_, or_

from relbook._walks import closure
from relbook.faulttree._exact import _symmetry
from relbook.faulttree._exact._module import NONE, Module, rivals, sensitive_inputs

Batch = list[int]
_FEW = 5  # leaves, up to which a search for symmetry costs more than it saves


class Machine:
    """The flags of a module's states, and the steps between them.

    stored     the flags that make up a state, cell by cell
    clocks     (flag it sets, index of its speed) for each way in which time can change a state
    coins      the cells that are drawn at time 0, in order
    contested  whether two firings whose order may matter have been due at once, and clashed
    """

    def __init__(self, module: Module) -> None:
        self.module, self.n = module, len(module.cells)
        cells = module.cells
        self._gates = [(i, *cell[:3]) for i, cell in enumerate(cells) if cell.children]
        self._rivals = rivals(module)
        self._sensitive = [s for s in sensitive_inputs(module) if s[1:]] if self._rivals else []
        early = [firing.trigger for firing in module.firings if firing.early]
        self.coins = [i for i, c in enumerate(cells[: self.n - len(early)]) if c.kind == "coin"]
        self.coins += early
        self.contested = any(module.firings[group[0]].early for group in self._rivals)
        self._claimers: dict[int, list[tuple[int, int]]] = {}  # child -> (gate, place in it)
        self._members: dict[int, list[int]] = {}
        for i, cell in enumerate(cells):
            for place, child in enumerate(cell.children if cell.kind == "spare" else ()):
                self._claimers.setdefault(child, []).append((i, place))
            if cell.head != NONE:
                self._members.setdefault(cell.head, []).append(i)
        self._nested = any(cell.head != NONE and cell.children for cell in cells)
        self._held = [self._leaves_under(g.children[g.kind == "seq" :]) for g in module.guards]
        self._lay_out()

    def _leaves_under(self, tops: tuple[int, ...]) -> list[int]:
        """The events and coins at or beneath these cells."""
        cells = self.module.cells
        return [i for i in closure(tops, lambda i: cells[i].children) if not cells[i].children]

    def _lay_out(self) -> None:
        """Give every flag its place, and list the clocks and the symmetries.

        _safe    the cells that can become safe; the others need no such flag
        _uses    spare gate -> the first of its flags "uses this child", one for each child
        _gone    shared spare -> its flag "claimed or failed"
        _awake   head -> the flag of its spare module
        _phases  (flag, event) for each Erlang phase but the last
        _ticks   for each clock: (event, flag it awaits, flag it sets, head, whether it runs awake)
        _swaps   for each symmetry, the pairs of flags that it exchanges
        """
        module, n = self.module, self.n
        leaves = [i for i, cell in enumerate(module.cells) if not cell.children]
        rivalling = {i for guard in module.guards if guard.kind == "mutex" for i in guard.children}
        self._exclusive = rivalling.intersection(leaves)
        self._safe = {*self.coins, *self._exclusive}
        for i, kind, _, children in self._gates:
            if kind in ("pand", "por") or (kind != "spare" and not self._safe.isdisjoint(children)):
                self._safe.add(i)
        self.size = 2 * n
        self._uses: dict[int, int] = {}
        self._gone: dict[int, int] = {}
        self._awake: dict[int, int] = {}
        self._phases: list[tuple[int, int]] = []
        self._ticks: list[tuple[int, int, int, int, bool]] = []
        self.clocks: list[tuple[int, int]] = []
        flags = []
        for i, (kind, detail, children, head) in enumerate(module.cells):
            first = self.size
            if kind == "spare":
                self._uses[i] = first
                self.size += len(children)
            elif kind == "event":
                phases, active, idle = detail
                self.size += phases - 1
                steps = [*range(first, self.size), i]
                self._phases += [(flag, i) for flag in steps[:-1]]
                for before, flag in pairwise([NONE, *steps]):
                    for speed, awake in ((active, True), (idle, False)):
                        if speed != NONE:
                            self._ticks.append((i, before, flag, head, awake))
                            self.clocks.append((flag, speed))
            if len(self._claimers.get(i, ())) > 1:
                self._gone[i] = self.size
                self.size += 1
            if i in self._members:
                self._awake[i] = self.size
                self.size += 1
            flags.append([i, *[n + i] * (i in self._safe), *range(first, self.size)])
        self.stored = [flag for own in flags for flag in own]
        self._swaps: list[list[tuple[int, int]]] = []
        if module.symmetric and len(leaves) > _FEW:
            for swap in _symmetry.exchanges(module, self._rivals):
                pairs = (zip(flags[i], flags[swap[i]], strict=True) for i in sorted(swap))
                self._swaps.append([pair for block in pairs for pair in block])
        self._queues = [
            (first, second, list(zip(flags[first], flags[second], strict=True)))
            for first, second in (_symmetry.queues(module)[::-1] if len(self._claimers) > 2 else ())
        ]
        self.operations = self.size + sum(
            len(children) * (min(k, len(children) - k + 1) if kind == "vote" else 1)
            for _, kind, k, children in self._gates
        )
        self.operations += sum(map(len, self._swaps)) + sum(map(len, self._held))
        self.work = 0  # passes over the module so far

    def start(self) -> Batch:
        """The one state in which nothing has failed and no coin is drawn."""
        x = [0] * self.size
        for gate, flag in self._uses.items():
            x[flag] = 1
            if (primary := self.module.cells[gate].children[0]) in self._gone:
                x[self._gone[primary]] = 1
        self.spread(x, x.copy(), 1)
        return x

    def running(self, x: Batch, ones: int) -> list[int]:
        """For each clock, the states in which it runs."""
        found, n = [], self.n
        for event, before, flag, head, awake in self._ticks:
            on = ones ^ (x[flag] | x[n + event])
            if before != NONE:
                on &= x[before]
            if head != NONE:
                on &= x[self._awake[head]] if awake else ones ^ x[self._awake[head]]
            found.append(on)
        return found

    def spread(self, x: Batch, old: Batch, ones: int) -> int:
        """Carry new failures through the gates. Returns the states that a restriction forbids."""
        n, may_be_safe = self.n, self._safe
        self.work += 1
        # Children come first, so one pass will do. `detail` is k, or whether a gate is inclusive.
        for i, kind, detail, children in self._gates:
            safe = 0
            if kind == "spare":
                failed = self._claim(x, i, children)
            elif kind == "pand":
                # Safe once a child has failed ahead of its left neighbour, or can never fail.
                failed = x[children[0]]
                before = x if detail else old
                for left, right in pairwise(children):
                    failed &= x[right]
                    safe |= x[right] & ~before[left] | x[n + right]
                safe |= x[n + children[0]]
                failed &= ~safe
            elif kind == "por":
                # Safe once another child has failed ahead of the first, or the first never can.
                failed = x[children[0]]
                for other in children[1:]:
                    safe |= x[other]
                safe = (safe & ~failed if detail else safe) | x[n + children[0]]
                failed &= ~safe
            else:
                # k of m fail it, so m - k + 1 safe children make it safe.
                k = 1 if kind == "or" else detail or len(children)
                failed = _at_least(k, [x[child] for child in children], ones)
                if i in may_be_safe:
                    flags = [x[n + child] for child in children]
                    safe = _at_least(len(children) - k + 1, flags, ones)
            if i in may_be_safe:
                x[i] |= failed & ~x[n + i]
                x[n + i] |= safe & ~x[i]
            else:
                x[i] |= failed
        self._wake(x)
        return self._forbidden(x, old)

    def _claim(self, x: Batch, gate: int, children: tuple[int, ...]) -> int:
        """Move a spare gate on from a failed child. Returns the states in which it finds no other.

        `seeking` holds the states in which the gate has lost its child and not yet taken the next.
        """
        seeking = 0
        for flag, child in enumerate(children, self._uses[gate]):
            lost = x[flag] & x[child]
            taken = seeking & ~x[child]
            if child in self._gone:
                taken &= ~x[self._gone[child]]
                x[self._gone[child]] |= taken
            x[flag] ^= lost | taken
            seeking ^= lost | taken
        return seeking

    def _wake(self, x: Batch) -> None:
        """Wake each module whose head is in use by a gate that is awake, outer modules first."""
        cells, again = self.module.cells, True
        while again:
            again = False
            for head, flag in self._awake.items():
                awake = x[flag]
                for gate, place in self._claimers[head]:
                    above, using = cells[gate].head, x[self._uses[gate] + place]
                    awake |= using if above == NONE else using & x[self._awake[above]]
                again = again or (self._nested and awake != x[flag])
                x[flag] = awake

    def _forbidden(self, x: Batch, old: Batch) -> int:
        """The states in which the last step broke a seq or a mutex."""
        wrong = 0
        for kind, _, children, _ in self.module.guards:
            if kind == "seq":
                first, second = children
                # An event waits for its turn: its own failure cannot be what releases it.
                released = x[first] if self.module.cells[second].children else old[first]
                wrong |= (x[second] ^ old[second]) & ~released
                continue
            one = two = fresh = 0
            for child in children:
                two |= one & x[child]
                one |= x[child]
                fresh |= x[child] ^ old[child]
            wrong |= fresh & two
            for child in children:
                if child in self._exclusive:
                    x[self.n + child] |= one & ~x[child]
        return wrong

    def fire(self, x: Batch, ones: int, early_only: bool = False) -> None:
        """Fail the dependents that are due, one at a time, while any may and it still matters.

        In each round every state takes the first of its firings that is due and not blocked. A
        firing that breaks a restriction is undone, and stays blocked until another has succeeded.

        It also watches for rivals that were due `together` and then `clashed`: they moved two
        inputs of one order-sensitive gate. The solver then tries other orders, and warns if the
        answer changes.
        """
        firings, n = self.module.firings, self.n
        blocked = held = [ones if early_only and not firing.early else 0 for firing in firings]
        first, together, clashed = x.copy(), 0, 0
        while True:
            open_ = reduce(or_, [ones & ~(x[i] | x[n + i]) for i in self.module.outputs])
            if not any(due := [open_ & x[t] & ~(x[d] | x[n + d]) for t, d, _ in firings]):
                break
            for group in () if self.contested else self._rivals:
                together |= _at_least(2, [due[number] for number in group], ones)
            old, free = x.copy(), ones
            for number, firing in enumerate(firings):
                due[number] = chosen = due[number] & free & ~blocked[number]
                x[firing.dependent] |= chosen
                free ^= chosen
            if free == ones:
                break
            if wrong := self.spread(x, old, ones):
                x[:] = [new ^ ((new ^ before) & wrong) for new, before in zip(x, old, strict=True)]
            if self.module.guards:  # any success may have released what was blocked
                stay = wrong | free
                blocked = [(b | d) & stay | h for b, d, h in zip(blocked, due, held, strict=True)]
                clashed |= wrong
        if together:
            for i in (i for guard in self.module.guards for i in guard.children):
                clashed |= x[n + i] ^ first[n + i]
            for inputs in self._sensitive:
                moves = [x[i] ^ first[i] for i in inputs]
                clashed |= _at_least(2, [*moves, ones ^ open_], ones)  # or it was cut short
            self.contested = bool(together & clashed)

    def simplify(self, x: Batch, ones: int) -> None:
        """Give one form to states with the same future: forget, then sort exchangeable parts."""
        n = self.n
        needed, sleeping = self._needed(x, ones)
        # Forget: a cell that is not needed counts as failed, and its other flags are fixed.
        for i, need in enumerate(needed):
            x[i] |= ones ^ need
        for i in self._safe:
            x[n + i] &= needed[i]
        for flag, event in self._phases:
            x[flag] |= x[event] | x[n + event]
        for gate, first in self._uses.items():
            for flag in range(first, first + len(self.module.cells[gate].children)):
                x[flag] &= needed[gate]
        for child, flag in self._gone.items():
            x[flag] |= x[child]
        for head, flag in self._awake.items():
            x[flag] = ones ^ sleeping[head]
        for first, second, pairs in self._queues:  # a spare that failed idle goes to the front
            swap = x[second] & ~x[first]
            for gate, place in self._claimers[first]:
                swap &= ~x[self._uses[gate] + place]
            _swap(x, pairs, swap & ~x[self._gone[first]] if first in self._gone else swap)
        # Sort: apply the symmetries until each state is the greatest of its equals.
        swaps, moved = self._swaps, True
        while moved and swaps:
            self.work += 1
            moved = any([_exchange(x, pairs, ones) for pairs in swaps])  # noqa: C419
            swaps = swaps[::-1]

    def _needed(self, x: Batch, ones: int) -> tuple[list[int], dict[int, int]]:
        """Where each cell can still matter to an output, and each module's waking can.

        Need flows down from the outputs through undecided gates, and then sideways, until it
        settles.
        """
        n, module, cells = self.n, self.module, self.module.cells
        undecided = [ones ^ (x[i] | x[n + i]) for i in range(n)]
        need = [0] * n
        for output in module.outputs:
            need[output] = ones
        sleeping = dict.fromkeys(self._awake, 0)
        while True:
            self.work += 1
            for i, kind, _, children in reversed(self._gates):
                live = need[i] & undecided[i]
                for place, child in enumerate(children if live else ()):
                    if kind == "spare" and child in self._gone:
                        need[child] |= live & (x[self._uses[i] + place] | ~x[self._gone[child]])
                    else:
                        need[child] |= live
            before, slept = need.copy(), sleeping.copy()
            # A needed dependent needs its trigger.
            for trigger, dependent, _ in module.firings:
                need[trigger] |= need[dependent] & undecided[dependent]
            # A needed event needs what holds it back.
            for guard, leaves in zip(module.guards, self._held, strict=True):
                live = 0
                for leaf in leaves:
                    live |= need[leaf] & undecided[leaf]
                if guard.kind == "seq":
                    live &= undecided[guard.children[1]] & ~x[guard.children[0]]
                for child in guard.children:
                    need[child] |= live
            # A gate that may want a free spare needs the gates that could take it first.
            for child, flag in self._gone.items():
                wanted = 0
                for gate, _ in self._claimers[child]:
                    wanted |= need[gate] & undecided[gate]
                wanted &= ~(x[flag] | x[child])
                for gate, _ in self._claimers[child]:
                    need[gate] |= wanted
            # A needed event that is asleep needs the gates that could wake it.
            for head, members in self._members.items():
                live = 0
                for member in members:
                    inside = 0 if cells[member].children else need[member]
                    for child in cells[member].children:
                        inside |= sleeping.get(child, 0)
                    live |= inside & undecided[member]
                sleeping[head] = live = live & ~x[self._awake[head]]
                free = ~(x[head] | (x[self._gone[head]] if head in self._gone else 0))
                for gate, place in self._claimers[head]:
                    need[gate] |= live & (free | x[self._uses[gate] + place])
            if need == before and (not self._nested or sleeping == slept):
                return need, sleeping


def _at_least(k: int, inputs: list[int], ones: int) -> int:
    """The states in which at least k of the inputs are set."""
    if k in (1, len(inputs)):
        return reduce(or_ if k == 1 else and_, inputs)
    if 2 * k > len(inputs) + 1:
        return ones ^ _at_least(len(inputs) - k + 1, [ones ^ value for value in inputs], ones)
    counts = [0] * k
    for value in inputs:
        for j in range(k - 1, 0, -1):
            counts[j] |= counts[j - 1] & value
        counts[0] |= value
    return counts[-1]


def _exchange(x: Batch, pairs: list[tuple[int, int]], ones: int) -> bool:
    """Swap the pairs of flags in the states that this moves up in lexicographic order."""
    swap, same = 0, ones
    for i, j in pairs:
        differ = (x[i] ^ x[j]) & same
        swap |= differ & x[j]
        same ^= differ
    _swap(x, pairs, swap)
    return bool(swap)


def _swap(x: Batch, pairs: list[tuple[int, int]], states: int) -> None:
    for i, j in pairs if states else ():
        differ = (x[i] ^ x[j]) & states
        x[i] ^= differ
        x[j] ^= differ
