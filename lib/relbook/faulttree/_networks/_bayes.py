"""A Bayesian network of a fault tree: its tables, and inference by pyAgrum's junction tree."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from relbook._arrays import Array
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.faulttree._networks._wiring import WiredNode, Wiring
from relbook.faulttree._shared import seen

if TYPE_CHECKING:
    import pandas as pd

BINARY = ("working", "failed")
MAX_ENTRIES = 10_000_000  # in all the tables
MAX_JUNCTION = 30_000_000  # in all the cliques
_SMALLER = "Use the exact solver, or, for a discrete-time network, fewer intervals."
_FAN = 16  # rows in the table of a Boolean gate, beyond which it is split


@dataclass(frozen=True)
class NodeTable:
    """P(state | parents) as an array [*parents, state]. State 0 is always "working"."""

    states: tuple[str, ...]
    parents: tuple[str, ...]
    values: Array


class Tables(dict[str, NodeTable]):
    """The tables of a network as it is built."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self.wiring = wiring
        self.states: dict[str, tuple[str, ...]] = {}  # of the nodes that are not binary
        self._entries = 0

    def size(self, name: str) -> int:
        return len(self.states.get(name, BINARY))

    def reserve(self, name: str, parents: Sequence[str]) -> None:
        self._entries += self.size(name) * math.prod(map(self.size, parents))
        if self._entries > MAX_ENTRIES:
            raise LimitError(
                f"{self.wiring.tree.where()}With the table of {name!r} the network passes its "
                f"limit of {MAX_ENTRIES:,} table entries.",
                advice=_SMALLER,
            )

    def put(self, name: str, parents: Sequence[str], values: Array) -> None:
        self[name] = NodeTable(self.states.get(name, BINARY), tuple(parents), values)

    def determine(self, name: str, inputs: Sequence[str], rule: Callable[..., Any]) -> str:
        """A node whose state's index is `rule` of the inputs' indices. Inputs may repeat."""
        parents = list(dict.fromkeys(inputs))
        self.reserve(name, parents)
        grid = dict(zip(parents, np.indices([self.size(p) for p in parents]), strict=True))
        index = np.asarray(rule(*(grid[each] for each in inputs)), dtype=int)
        self.put(name, parents, np.eye(self.size(name))[index])
        return name

    def boolean(self, name: str, node: WiredNode) -> str:
        """A static gate. A wide one becomes a chain of small tables, so its size is linear."""
        if node.kind == "vote" and math.prod(map(self.size, node.inputs)) > _FAN:
            return self._count(name, node.inputs, node.k or 1)
        kind = {"and": "and", "nand": "and", "xor": "xor"}.get(node.kind, "or")
        join = getattr(np, f"logical_{kind}")

        def joined(*states: Any) -> Any:
            if node.kind == "vote":
                return sum(state > 0 for state in states) >= (node.k or 1)
            return reduce(join, (state > 0 for state in states))

        taken: list[str] = []
        for i, child in enumerate(node.inputs):
            if len(taken) > 1 and math.prod(map(self.size, [*taken, child])) > _FAN:
                taken = [self.determine(self.wiring.fresh(f"{name}: first {i}"), taken, joined)]
            taken.append(child)
        negated = node.kind in ("not", "nand", "nor")
        return self.determine(name, taken, lambda *states: joined(*states) ^ negated)

    def _count(self, name: str, inputs: Sequence[str], k: int) -> str:
        """Count the failed inputs up to k, or the working ones if that takes fewer states."""
        by_failures = k <= len(inputs) - k + 1
        enough = k if by_failures else len(inputs) - k + 1

        def counted(state: Any, so_far: Any = 0) -> Any:
            return np.minimum(so_far + ((state > 0) == by_failures), enough)

        last: list[str] = []
        for i, child in enumerate(inputs[:-1], 1):
            word = "failed" if by_failures else "working"
            count = self.wiring.fresh(f"{name}: {word} of {i}")
            self.states[count] = tuple(map(str, range(min(i, enough) + 1)))
            last = [self.determine(count, [child, *last], counted)]
        return self.determine(
            name, [inputs[-1], *last], lambda *states: (counted(*states) == enough) == by_failures
        )


class BayesianNetwork(Shown):
    """A fault tree at one mission time, as a Bayesian network.

    `FaultTree.bayesian_network` and `FaultTree.discrete_time_network` make it. The joint
    probability is the product of the nodes' tables, ∏ P(node | its parents). ``Network`` is another
    name for it.

    Attributes
    ----------
    time : float
        The mission time.
    top : str
        The name of the top event.
    events : tuple of str
        The names of the basic events.
    parents : mapping of str to tuple of str
        Each node's parents. Nodes with a colon in their names were added by the mapping.
    entries : int
        How many numbers the conditional probability tables hold.

    Examples
    --------
    >>> from relbook import faulttree
    >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
    >>> network = tree.bayesian_network(1)
    >>> network.parents["B"]
    ('A',)
    """

    def __init__(self, tables: Tables, time: float) -> None:
        tree = tables.wiring.tree
        self._tables = dict(tables)
        self._ids = {name: i for i, name in enumerate(tables)}
        self._named = [name for name in (*tree.events, *tree.gates) if name in tables]
        self.time = time
        self.top = tree.top
        self.events = tuple(name for name in tree.events if name in tables)
        self.parents: Mapping[str, tuple[str, ...]] = {n: t.parents for n, t in tables.items()}
        self.entries = sum(table.values.size for table in tables.values())
        if (total := sum(self._cliques)) > MAX_JUNCTION:
            raise LimitError(
                f"{tree.where()}The network's junction tree would hold {_roughly(total)} numbers; "
                f"the limit is {MAX_JUNCTION:,}.",
                advice=_SMALLER,
            )

    def __repr__(self) -> str:
        return f"<Network of {len(self._tables):,} nodes and {self.entries:,} table entries>"

    @property
    def largest_clique(self) -> int:
        """How many numbers the largest table of the junction tree holds."""
        return max(self._cliques)

    def table(self, name: str) -> pd.DataFrame:
        """A node's conditional probability table.

        Parameters
        ----------
        name : str
            The node.

        Returns
        -------
        pandas.DataFrame
            A row for each state of its parents, and a column for each of its own.

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> network = tree.bayesian_network(1)
        >>> network.table("B")["failed"].round(4).tolist()
        [0.0, 0.418]
        """
        import pandas as pd

        table = self._tables[seen([name], self._tables)[0]]
        rows = itertools.product(*(self._tables[parent].states for parent in table.parents))
        if table.parents:
            index = pd.MultiIndex.from_tuples(list(rows), names=table.parents)
        else:
            index = pd.Index(["prior"])
        values = table.values.reshape(-1, len(table.states))
        return pd.DataFrame(values, index, pd.Index(table.states, name=name), copy=True)

    def unreliability(self) -> float:
        """The probability that the top event has occurred by the mission time.

        Returns
        -------
        float

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> network = tree.bayesian_network(1)
        >>> round(network.unreliability(), 4)
        0.2642
        """
        return self.probability()

    def probability(
        self, name: str | None = None, *, failed: Iterable[str] = (), working: Iterable[str] = ()
    ) -> float:
        """P(an event or gate has failed | what was seen).

        Parameters
        ----------
        name : str, optional
            By default, the top event.
        failed, working : iterable of str, optional
            The events and gates that were seen in that state.

        Returns
        -------
        float

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> network = tree.bayesian_network(1)
        >>> round(network.probability(failed=["A"]), 4)
        0.418
        """
        name = self.top if name is None else seen([name], self._named)[0]
        return self._infer([name], failed, working)[name]

    def posteriors(
        self, *, failed: Iterable[str] = (), working: Iterable[str] = ()
    ) -> dict[str, float]:
        """P(has failed | what was seen), for every event and gate.

        Parameters
        ----------
        failed, working : iterable of str, optional
            The events and gates that were seen in that state.

        Returns
        -------
        dict of str to float

        Examples
        --------
        >>> from relbook import faulttree
        >>> tree = faulttree.parse("toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;")
        >>> network = tree.bayesian_network(1)
        >>> round(network.posteriors(working=["T"])["A"], 4)
        0.5
        """
        return self._infer(self._named, failed, working)

    def _infer(
        self, targets: list[str], failed: Iterable[str], working: Iterable[str]
    ) -> dict[str, float]:
        import pyagrum as gum

        down, up = set(seen(failed, self._named)), set(seen(working, self._named))
        if both := down & up:
            raise InputError(f"{min(both)!r} is given as both failed and working. Choose one.")
        engine = gum.ShaferShenoyInference(self._model)
        engine.setNumberOfThreads(1)
        for name in sorted(down | up):
            others = len(self._tables[name].states) - 1
            likelihoods = [float(name in up)] + [float(name in down)] * others
            engine.addEvidence(self._ids[name], likelihoods)
        engine.setTargets({self._ids[name] for name in targets})
        try:
            if not (down or up) or engine.evidenceProbability() > 0:
                found = {name: engine.posterior(self._ids[name]).tolist() for name in targets}
                return {name: min(1.0, math.fsum(p[1:])) for name, p in found.items()}
        except gum.IncompatibleEvidence:
            pass
        raise InputError(
            f"What was seen cannot happen by time {self.time:g}: its probability is 0. "
            "Check the events given as failed and as working."
        )

    @cached_property
    def _cliques(self) -> list[int]:
        import pyagrum as gum

        sizes = [len(table.states) for table in self._tables.values()]
        junction = gum.JunctionTreeGenerator().junctionTree(self._model)
        return [math.prod(sizes[i] for i in junction.clique(c)) for c in junction.nodes()]

    @cached_property
    def _model(self) -> Any:
        import pyagrum as gum

        model = gum.BayesNet()
        for name, i in self._ids.items():  # numbered, since pyAgrum reads syntax in names
            model.add(gum.RangeVariable(f"n{i}", "", 0, len(self._tables[name].states) - 1), i)
        model.beginTopologyTransformation()
        for name, table in self._tables.items():
            for parent in reversed(table.parents):
                model.addArc(self._ids[parent], self._ids[name])
        model.endTopologyTransformation()
        for name, table in self._tables.items():
            model.cpt(self._ids[name]).fillWith(table.values.ravel().tolist())
        return model


def _roughly(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about 1e{int(math.log10(count))}"
