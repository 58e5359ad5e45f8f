"""Exact probabilities: chains for the dynamic parts, joined by a decision diagram."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from relbook._arrays import Array
from relbook._budget import Budget
from relbook._errors import LimitError
from relbook._walks import Key
from relbook.faulttree._draws import draws, replaced
from relbook.faulttree._elements import Event
from relbook.faulttree._exact._chain import StateSpace
from relbook.faulttree._exact._graph import ADVICE, Graph
from relbook.faulttree._exact._module import Module, extract, rivals
from relbook.faulttree._exact._skeleton import Skeleton
from relbook.faulttree._model import Tree
from relbook.faulttree._shared import warn
from relbook.faulttree._static import StaticGates

SECONDS = 15.0  # nominal, for growing the state spaces that one question needs
_TRIAL = 1.5
_FEW_OUTPUTS, MAX_OUTPUTS = 6, 13
_CELLS = 1 << 22  # leaves times mission times held at once
_RETRIED = 20_000  # states, up to which other firing orders are tried


class Part(NamedTuple):
    """A chain with its speeds."""

    chain: StateSpace
    speeds: tuple[float, ...]


def growing(trial: float = 0) -> Budget:
    """The budget for the state spaces of one question."""
    task = "Growing the Markov chains of the dynamic parts"
    return Budget(trial or SECONDS, task, ADVICE, trial=bool(trial))


class ExactSolver:
    """Answers questions about the nodes `roots`, and keeps the chains that it has grown.

    It solves many *cases* at once. They are the times asked about; or, with `samples` above 1,
    those times for each draw of the tree's uncertain numbers in turn.
    """

    def __init__(self, tree: Tree, roots: Iterable[str], samples: int = 1) -> None:
        self.graph, self.samples = Graph(tree, roots), samples
        self._chains: dict[Module, StateSpace] = {}
        self._warned: set[frozenset[Key]] = set()

    def drawn(self, numbers: Sequence[float]) -> Array:
        """[draw, number]. A dormancy of 0/0, in a draw of rate 0, gives the speed 0."""
        if self.samples == 1:
            return np.array([numbers], float)
        found = [np.nan_to_num(draws(number, self.samples)) for number in numbers]
        return np.reshape(found, (-1, self.samples)).T

    def probabilities(self, event: Event, times: Array) -> Array:
        """[failed or working, case] for an event on its own."""
        if self.samples > 1:
            event = replaced(event, lambda number, _: draws(number, self.samples)[:, None])
        both = np.empty((2, self.samples, len(times)))
        both[0], both[1] = event.probabilities(times)
        return both.reshape(2, -1)

    def distributions(self, parts: Sequence[Part], times: Array) -> list[Array]:
        """Each part's [pattern, case]. Equal parts are solved once, and one form together."""
        forms: dict[StateSpace, dict[tuple[float, ...], Any]] = {}
        for chain, speeds in parts:
            forms.setdefault(chain, {})[speeds] = None
        for chain, solved in forms.items():
            if self.samples == 1:
                cases = chain.distribution(np.array(list(solved)), times)
                solved.update(zip(list(solved), cases, strict=True))
                continue
            for speeds in solved:
                found = chain.distribution(self.drawn(speeds), times, self.drawn(chain.chances))
                solved[speeds] = found.transpose(1, 0, 2).reshape(len(chain.patterns), -1)
        return [forms[chain][speeds] for chain, speeds in parts]

    def plan(
        self, failed: Sequence[Key], working: Sequence[Key], budget: Budget | None = None
    ) -> "Plan":
        """Compile the question whether all of `failed` have failed, and none of `working`."""
        skeleton, budget = Skeleton(self.graph, failed, working, _FEW_OUTPUTS), budget or growing()
        if skeleton.promoted:
            # One chain for a whole subtree is small if that is symmetric. If not, keep it apart.
            apart = Skeleton(self.graph, failed, working, MAX_OUTPUTS)
            if apart.parts.leader.keys() != skeleton.parts.leader.keys():
                outputs = min(max(map(len, apart.outputs.values())), MAX_OUTPUTS)
                trial = _TRIAL * 2.0 ** (outputs - MAX_OUTPUTS)  # about what `apart` will take
                try:
                    return Plan(self, skeleton, growing(trial))
                except LimitError:
                    budget.spend(trial)
                    skeleton = apart
        return Plan(self, skeleton, budget)

    def part(
        self, skeleton: Skeleton, outputs: Sequence[Key], budget: Budget, check: bool = True
    ) -> Part:
        module, speeds, keys = extract(skeleton, outputs)
        if module not in self._chains:
            self._chains[module] = StateSpace(module, budget)
            if check and self._chains[module].contested:
                self._check_order(module, speeds, keys)
        return Part(self._chains[module], speeds)

    def _check_order(self, module: Module, speeds: tuple[float, ...], keys: list[Key]) -> None:
        """Warn if the dependents, fired backwards or as the gates list them, give other answers."""
        firings, chain = module.firings, self._chains[module]
        names = dict.fromkeys(keys[firings[i].dependent] for group in rivals(module) for i in group)
        if frozenset(names) in self._warned:
            return
        # Any speeds will do to tell two chains apart, and these are quick to solve.
        trial = np.sqrt([np.arange(len(speeds)) + 1.0]) / (len(speeds) + 1), np.ones(1)

        def differs(other: StateSpace) -> bool:
            return not np.array_equal(other.patterns, chain.patterns) or not np.allclose(
                other.distribution(*trial), chain.distribution(*trial), 1e-9, 0
            )

        listed = tuple(sorted(firings, key=lambda firing: firing.dependent))
        orders = [
            tuple(sorted(order, key=lambda firing: not firing.early))
            for order in (firings[::-1], listed, listed[::-1])
        ]
        others = (module._replace(firings=o) for o in dict.fromkeys(orders) if o != firings)
        try:
            budget = growing(_TRIAL)
            matters = chain.size > _RETRIED or any(differs(StateSpace(m, budget)) for m in others)
        except LimitError:
            matters = True
        if matters:
            self._warned.add(frozenset(names))
            shown = ", ".join(map(repr, list(names)[:6])) + (", ..." if len(names) > 6 else "")
            warn(
                f"{self.graph.tree.where()}{shown} can be made to fail at the same moment, and "
                "their order can change the answer. They fail in the order listed."
            )


class Plan:
    """One compiled question, to be evaluated at any times.

    The diagram needs independent leaves, but the outputs of one chain are dependent. So each
    pattern of outputs but the last gets a leaf, "this one, given none before it", and an output
    is a gate over those leaves.
    """

    def __init__(self, solver: ExactSolver, skeleton: Skeleton, budget: Budget) -> None:
        self.solver, self.skeleton = solver, skeleton
        if (most := max(map(len, skeleton.outputs.values()), default=0)) > MAX_OUTPUTS:
            feeds = f"{most} static gates that a Markov chain cannot take in; the limit is"
            raise LimitError(f"One dynamic part feeds {feeds} {MAX_OUTPUTS}.", advice=ADVICE)
        self.events: list[Event] = [skeleton.graph.nodes[key].detail for key in skeleton.leaves]
        self.parts = [solver.part(skeleton, keys, budget) for keys in skeleton.outputs.values()]
        self.gates: dict[Key, tuple[str, Any, Sequence[Key]]] = dict(skeleton.gates)
        leaves = list(skeleton.leaves)
        self.rows: list[slice] = []  # of each part's leaves
        for outputs, (chain, _) in zip(skeleton.outputs.values(), self.parts, strict=True):
            choices = [("choice", len(leaves) + j) for j in range(len(chain.patterns) - 1)]
            self.rows.append(slice(len(leaves), len(leaves) + len(choices)))
            leaves += choices
            for output, column in zip(outputs, chain.patterns.T.tolist(), strict=True):
                self._decide(output, choices, column)
        self.static = StaticGates(self.gates, skeleton.root, leaves)
        self._plain = {i: e.rate for i, e in enumerate(self.events) if e.rate and e.phases == 1}
        self._rates = solver.drawn(list(self._plain.values())).T[..., None]

    def _decide(self, output: Key, choices: list[Key], column: list[bool]) -> None:
        """The output's value in the first pattern whose leaf is true, or else in the last."""
        rest: Any = ("true" if column[-1] else "false", None, ())
        runs = groupby(range(len(choices)), key=column.__getitem__)
        for number, (value, run) in enumerate(
            [(v, [choices[j] for j in r]) for v, r in runs][::-1]
        ):
            later, none = ("later", output, number), ("none", output, number)
            self.gates[later], self.gates[none] = rest, ("nor", None, run)
            rest = ("or", None, [*run, later]) if value else ("and", None, [none, later])
        self.gates[output] = rest

    def leaves(self, times: Array) -> tuple[Array, Array]:
        """[leaf, case]: the probabilities of true and of false."""
        p, q = np.empty((2, len(self.static.leaves), self.solver.samples * len(times)))
        rates, plain = self._rates, list(self._plain)  # the exponential events, all at once
        with np.errstate(over="ignore", invalid="ignore"):
            hazards = -np.where(rates > 0, rates * times, 0.0).reshape(len(plain), p.shape[1])
        p[plain], q[plain] = -np.expm1(hazards), np.exp(hazards)
        for i, event in enumerate(self.events):
            if i not in self._plain:
                p[i], q[i] = self.solver.probabilities(event, times)
        for rows, shares in zip(
            self.rows, self.solver.distributions(self.parts, times), strict=True
        ):
            tails = shares[::-1].cumsum(axis=0)[::-1]
            empty = tails[:-1] == 0
            whole = tails[:-1] + empty
            p[rows], q[rows] = (shares[:-1] + empty) / whole, tails[1:] / whole
        return p, q

    def probabilities(self, times: Array) -> tuple[Array, Array]:
        """The probability of yes and of no in each case."""
        samples = self.solver.samples
        both = np.empty((2, samples, len(times)))
        step = max(1, _CELLS // max(1, samples * len(self.static.leaves)))
        for at in range(0, len(times), step):
            found = self.static.diagram.probabilities(*self.leaves(times[at : at + step]))
            both[..., at : at + step] = np.reshape(found, (2, samples, -1))
        return both[0].ravel(), both[1].ravel()
