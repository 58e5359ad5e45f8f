"""Exact probabilities: chains for the dynamic parts, joined by a decision diagram."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from relbook._arrays import Array
from relbook._errors import LimitError, ModelWarning
from relbook._walks import Key
from relbook.faulttree._elements import Event
from relbook.faulttree._exact._chain import Budget, StateSpace
from relbook.faulttree._exact._graph import ADVICE, Graph
from relbook.faulttree._exact._module import Module, extract, rivals
from relbook.faulttree._exact._skeleton import Skeleton
from relbook.faulttree._model import Tree
from relbook.faulttree._static import Static

SECONDS = 15.0  # nominal, for growing the state spaces that one question needs
_TRIAL = 1.5
_FEW_OUTPUTS, MAX_OUTPUTS = 6, 13
_CELLS = 1 << 22  # leaves times mission times held at once
_RETRIED = 20_000  # states, up to which other firing orders are tried


class Part(NamedTuple):
    """A chain with its speeds."""

    chain: StateSpace
    speeds: tuple[float, ...]


def distributions(parts: Sequence[Part], times: Array) -> list[Array]:
    """Each part's [pattern, time]. Equal parts are solved once, and those of one form together."""
    forms: dict[StateSpace, dict[tuple[float, ...], Any]] = {}
    for chain, speeds in parts:
        forms.setdefault(chain, {})[speeds] = None
    for chain, solved in forms.items():
        solved.update(zip(list(solved), chain.distribution(list(solved), times), strict=True))
    return [forms[chain][speeds] for chain, speeds in parts]


class ExactSolver:
    """Answers questions about the nodes `roots`, and keeps the chains that it has grown."""

    def __init__(self, tree: Tree, roots: Iterable[str]) -> None:
        self.graph = Graph(tree, roots)
        self._chains: dict[Module, StateSpace] = {}
        self._warned: set[frozenset[Key]] = set()

    def plan(self, failed: Sequence[Key], working: Sequence[Key], budget: Budget) -> "Plan":
        """Compile the question whether all of `failed` have failed, and none of `working`."""
        skeleton = Skeleton(self.graph, failed, working, _FEW_OUTPUTS)
        if skeleton.promoted:
            # One chain for a whole subtree is small if that is symmetric. If not, keep it apart.
            apart = Skeleton(self.graph, failed, working, MAX_OUTPUTS)
            if apart.parts.leader.keys() != skeleton.parts.leader.keys():
                outputs = min(max(map(len, apart.outputs.values())), MAX_OUTPUTS)
                trial = _TRIAL * 2.0 ** (outputs - MAX_OUTPUTS)  # about what `apart` will take
                try:
                    return Plan(self, skeleton, Budget(trial))
                except LimitError:
                    budget.spend(trial)
                    skeleton = apart
        return Plan(self, skeleton, budget)

    def part(
        self, skeleton: Skeleton, outputs: Sequence[Key], budget: Budget, warn: bool = True
    ) -> Part:
        module, speeds, keys = extract(skeleton, outputs)
        if module not in self._chains:
            self._chains[module] = StateSpace(module, budget)
            if warn and self._chains[module].contested:
                self._check_order(module, speeds, keys)
        return Part(self._chains[module], speeds)

    def _check_order(self, module: Module, speeds: tuple[float, ...], keys: list[Key]) -> None:
        """Warn if the dependents, fired backwards or as the gates list them, give other answers."""
        firings, chain = module.firings, self._chains[module]
        names = dict.fromkeys(keys[firings[i].dependent] for group in rivals(module) for i in group)
        if frozenset(names) in self._warned:
            return
        # Any speeds will do to tell two chains apart, and these are quick to solve.
        trial = [tuple(np.sqrt(np.arange(len(speeds)) + 1.0) / (len(speeds) + 1))], np.ones(1)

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
            budget = Budget(_TRIAL)
            matters = chain.size > _RETRIED or any(differs(StateSpace(m, budget)) for m in others)
        except LimitError:
            matters = True
        if matters:
            self._warned.add(frozenset(names))
            shown = ", ".join(map(repr, list(names)[:6])) + (", ..." if len(names) > 6 else "")
            warnings.warn(
                f"{self.graph.tree.where()}{shown} can be made to fail at the same moment, and "
                "their order can change the answer. They fail in the order listed.",
                ModelWarning,
                stacklevel=2,
            )


class Plan:
    """One compiled question, to be evaluated at any times.

    The diagram needs independent leaves, but the outputs of one chain are dependent. So each
    pattern of outputs but the last gets a leaf, "this one, given none before it", and an output
    is a gate over those leaves.
    """

    def __init__(self, solver: ExactSolver, skeleton: Skeleton, budget: Budget) -> None:
        self.skeleton = skeleton
        if (most := max(map(len, skeleton.outputs.values()), default=0)) > MAX_OUTPUTS:
            raise LimitError(
                f"One dynamic part feeds {most} static gates that a Markov chain cannot take in; "
                f"the limit is {MAX_OUTPUTS}.",
                advice=ADVICE,
            )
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
        self.static = Static(self.gates, skeleton.root, leaves)
        plain = [e.rate is not None and e.phases == 1 for e in self.events]
        self._rates = np.array([event.rate or 0.0 for event in self.events])
        self._others = [i for i, exponential in enumerate(plain) if not exponential]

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
        """[leaf, time]: the probabilities of true and of false."""
        p, q = np.empty((2, len(self.static.leaves), len(times)))
        rates, count = self._rates[:, None], len(self.events)
        with np.errstate(over="ignore", invalid="ignore"):
            hazards = np.where(rates > 0, -rates * times, 0.0)
        p[:count], q[:count] = -np.expm1(hazards), np.exp(hazards)
        for i in self._others:
            p[i], q[i] = self.events[i].probabilities(times)
        for rows, shares in zip(self.rows, distributions(self.parts, times), strict=True):
            if len(shares) == 2:
                p[rows], q[rows] = shares
                continue
            tails = shares[::-1].cumsum(axis=0)[::-1]
            empty = tails[:-1] == 0
            whole = tails[:-1] + empty
            p[rows], q[rows] = (shares[:-1] + empty) / whole, tails[1:] / whole
        return p, q

    def probabilities(self, times: Array) -> tuple[Array, Array]:
        """The probability of yes and of no at each time."""
        both = np.empty((2, len(times)))
        step = max(1, _CELLS // max(1, len(self.static.leaves)))
        for at in range(0, len(times), step):
            both[:, at : at + step] = self.static.probabilities(*self.leaves(times[at : at + step]))
        return both[0], both[1]
