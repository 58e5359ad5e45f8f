"""The reduced ordered diagram of one module with shared events, built by oxidd.

Several variable orders are tried, each within a modest number of nodes. If none fits, those that
came furthest go on in another process, because one operation of oxidd's can run for many minutes
and only a process can be stopped.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from relbook._errors import LimitError
from relbook.systems._diagram._logic import Gate, Table
from relbook.systems._diagram._ordering import orders

MAX_NODES = 1 << 24  # while building
MAX_KEPT = 8_000_000  # in the finished diagram
MAX_SECONDS = 22.0

_SMALL, _MODEST = 1 << 14, 600_000  # nodes for the first try, and for each later one
_PER_EDGE = 12  # nodes more, so that a large but easy module fits too
_WALKED = 150  # up to this many nodes, reading them one by one is quicker than a file

T = TypeVar("T")
Gates = Mapping[int, Gate]  # arguments first and the root last; any other node is a variable


class Built(NamedTuple):
    """Nodes 1, 2, ... of a module, children first. Edges are literals; node 0 is false."""

    variables: list[int]
    rows: NDArray[np.int32]  # (index into variables, high, low)
    root: int


def too_large(what: str) -> LimitError:
    return LimitError(
        f"The decision diagram of this structure needs more than {what}. "
        "Estimate the probability by simulation instead."
    )


def manager(kind: str, nodes: int, cache: int) -> Any:
    # oxidd reserves 1 GB of address space for a worker that one-threaded managers never use.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(1 << 24))
    import oxidd

    return (oxidd.zbdd.ZBDDManager if kind == "zbdd" else oxidd.bcdd.BCDDManager)(nodes, cache, 1)


def with_stack(levels: int, job: Callable[[], T]) -> T:
    """Run `job` on a stack deep enough for oxidd, which recurses once for each level."""
    if levels <= 1000:
        return job()
    with ThreadPoolExecutor(1) as pool:
        before = threading.stack_size(min(16 + levels // 1024, 255) << 20)
        try:
            future = pool.submit(job)
        finally:
            threading.stack_size(before)
        return future.result()


class Builder:
    """Builds the modules of one structure, within one budget of time."""

    def __init__(self) -> None:
        self._deadline = time.process_time() + MAX_SECONDS
        self._built: dict[tuple[tuple[int, Gate], ...], Built] = {}

    def build(self, gates: Gates) -> Built:
        """Modules of one shape are built once."""
        variables = list(
            {a >> 1: 0 for _, args in gates.values() for a in args if a >> 1 not in gates}
        )
        new = {node: i for i, node in enumerate([*variables, *gates])}
        shape = tuple(
            (new[node], (k, tuple([2 * new[a >> 1] + (a & 1) for a in args])))
            for node, (k, args) in gates.items()
        )
        if shape not in self._built:
            self._built[shape] = self._search(dict(shape))
        table = self._built[shape]
        return table._replace(variables=[variables[i] for i in table.variables])

    def _search(self, gates: Gates) -> Built:
        extra = _PER_EDGE * sum(len(args) for _, args in gates.values())
        progress: dict[tuple[int, ...], int] = {}
        for attempt, order in enumerate(map(tuple, orders(gates))):
            if attempt and order in progress:
                continue
            nodes = min((_MODEST if attempt else _SMALL) + extra, MAX_KEPT)
            outcome = with_stack(len(order), partial(self._here, gates, order, nodes))
            if isinstance(outcome, Built):
                return outcome
            if attempt:
                progress[order] = outcome
        return self._apart(gates, sorted(progress, key=lambda order: -progress[order]))

    def _here(self, gates: Gates, order: tuple[int, ...], nodes: int) -> Built | int:
        function = _apply(gates, order, nodes, self._deadline)
        if isinstance(function, int):
            return function
        if function.node_count() <= _WALKED:
            return _walk(function, order)
        with tempfile.TemporaryDirectory() as folder:
            function.manager.export_dddmp(Path(folder, "0"), [function], ascii=True)
            return _load(Path(folder, "0"), order)

    def _apart(self, gates: Gates, candidates: list[tuple[int, ...]]) -> Built:
        started, seconds = time.monotonic(), self._deadline - time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            job = json.dumps([list(gates.items()), candidates, folder, seconds, MAX_NODES])
            try:
                ended = subprocess.run(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    input=job.encode(),
                    capture_output=True,
                    timeout=seconds,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                )
            except subprocess.TimeoutExpired:
                raise too_large(f"{MAX_SECONDS:g} s") from None
            self._deadline -= time.monotonic() - started
            if ended.returncode:
                cause = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
                raise too_large(f"this machine could give ({cause or 'its process was stopped'})")
            for path in Path(folder).iterdir():
                return _load(path, candidates[int(path.name)])
        raise too_large(f"{MAX_NODES:,} nodes")


def serve() -> None:
    """The other process: writes the diagram to a file named after the order that gave it."""
    pairs, candidates, folder, seconds, nodes = json.load(sys.stdin)
    watchdog = threading.Timer(seconds + 1, os._exit, [1])  # in case the parent is gone
    watchdog.daemon = True
    watchdog.start()

    def job() -> None:
        for index, order in enumerate(candidates):
            function = _apply(dict(pairs), order, nodes, float("inf"))
            if not isinstance(function, int) and function.node_count() <= MAX_KEPT:
                function.manager.export_dddmp(Path(folder, str(index)), [function], ascii=True)
                os._exit(0)  # freeing the nodes one by one would take a while
            del function

    with_stack(len(candidates[0]), job)


def _apply(gates: Gates, order: tuple[int, ...], nodes: int, deadline: float) -> Any:
    """The root's function, or else the number of gates that fitted."""
    dd = manager("bcdd", nodes, nodes >> (3 if nodes > 2 * _SMALL else 4))
    from oxidd.util import DDMemoryError

    dd.add_vars(len(order))
    true, false, finished = dd.true(), dd.false(), 0
    last_use = {a >> 1: node for node, (_, args) in gates.items() for a in args}
    try:
        made = {node: dd.var(level) for level, node in enumerate(order)}
        for node, (k, args) in gates.items():
            parts = [~made[a >> 1] if a & 1 else made[a >> 1] for a in args]
            if isinstance(k, Table):
                nodes_ = [false, true]
                for i, high, low in k.rows.tolist():
                    nodes_ += [f := parts[i].ite(nodes_[high], nodes_[low]), ~f]
                parts, k = [nodes_[k.root]], 1
            parts.sort(key=lambda part: -(part.node_level() or 0))  # build from the bottom up
            row = [true] + [false] * k  # row[j]: at least j of the parts so far
            for i, part in enumerate(parts, 1):
                for j in range(min(i, k), max(0, k - len(parts) + i - 1), -1):
                    row[j] = part.ite(row[j - 1], row[j])
                if i > len(parts) - k:
                    row[i - len(parts) + k - 1] = false  # out of reach: let its nodes go
                if i > 1 and time.process_time() > deadline:
                    raise too_large(f"{MAX_SECONDS:g} s")
            made[node] = row[k]
            finished += 1
            for a in args:
                if last_use[a >> 1] == node:
                    made.pop(a >> 1, None)
            if nodes <= MAX_KEPT and dd.gc_count():
                return finished  # it has filled up once: another order is the better hope
    except DDMemoryError:
        return finished
    return made[node]


def _walk(function: Any, order: tuple[int, ...]) -> Built:
    dd, rows = function.manager, []
    literal = {dd.false(): 0, dd.true(): 1}

    stack = [function]
    while stack:
        if (node := stack.pop()) not in literal:
            high, low = node.cofactors()
            if high in literal and low in literal:
                rows.append((node.node_var(), literal[high], literal[low]))
                literal[node], literal[~node] = 2 * len(rows), 2 * len(rows) + 1
            else:
                stack += [node, high, low]
    return Built(list(order), np.array(rows, np.int32).reshape(-1, 3), literal[function])


def _load(path: Path, order: tuple[int, ...]) -> Built:
    """Read oxidd's DDDMP text, in which node 1 is true and a minus sign negates."""
    fields, blocks = {}, []
    with path.open("rb") as text:
        while (words := text.readline().split()) != [b".nodes"]:
            fields[words[0]] = words[1:]
        while block := text.read(1 << 24) + text.readline():
            if numbers := block.replace(b"T", b"0").replace(b".end", b"").strip():
                blocks.append(np.fromstring(numbers, np.int32, sep=" "))
    rows = np.concatenate(blocks).reshape(-1, 4)[1:, 1:]
    root = np.array([int(fields[b".rootids"][0])])
    for edges in (rows[:, 1], rows[:, 2], root):
        edges[:] = 2 * np.abs(edges) - 2 + ((edges < 0) ^ (np.abs(edges) == 1))
    return Built([order[int(i)] for i in fields.get(b".ids", [])], rows, int(root[0]))
