"""The reduced ordered diagram of one module with shared events, built by oxidd."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from relbook._errors import LimitError
from relbook.systems._logic import Gate

MAX_NODES = 1 << 24
MAX_SECONDS = 20.0

T = TypeVar("T")


class Table(NamedTuple):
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

    def build(self, gates: Mapping[int, Gate]) -> Table:
        """`gates` has arguments first and the root last; any other node is a variable."""
        return with_stack(sum(len(args) for _, args in gates.values()), lambda: self._build(gates))

    def _build(self, gates: Mapping[int, Gate]) -> Table:
        from oxidd.util import DDMemoryError

        order, seen, stack = [], set(), [next(reversed(gates))]
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                if node in gates:
                    stack += [a >> 1 for a in gates[node][1][::-1]]
                else:
                    order.append(node)
        for nodes in (1 << 14, MAX_NODES):
            dd = manager("bcdd", nodes, nodes >> 4)
            dd.add_vars(len(order))
            try:
                made = {node: dd.var(level) for level, node in enumerate(order)}
                for node, (k, args) in gates.items():
                    parts = [~made[a >> 1] if a & 1 else made[a >> 1] for a in args]
                    parts.sort(key=lambda f: -(f.node_level() or 0))
                    row = [dd.true()] + [dd.false()] * k
                    for i, f in enumerate(parts, 1):
                        for j in range(min(i, k), max(0, k - len(parts) + i - 1), -1):
                            row[j] = f.ite(row[j - 1], row[j])
                        if time.process_time() > self._deadline:
                            raise too_large(f"{MAX_SECONDS:g} s")
                    made[node] = row[k]
                return _export(made[node], order)
            except DDMemoryError:
                continue
        raise too_large(f"{MAX_NODES:,} nodes")


def _export(function: Any, order: list[int]) -> Table:
    """Read the nodes through oxidd's DDDMP text, where node 1 is true and a minus negates."""
    if function.node_level() is None:
        return Table([], np.zeros((0, 3), np.int32), int(function.valid()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nodes")
        function.manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n1 T 0 0\n")
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    rows = np.fromstring(body[: body.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4)[:, 1:]
    edges = rows[:, 1:]
    edges[:] = 2 * np.abs(edges) - 2 + ((edges < 0) ^ (np.abs(edges) == 1))
    root = int(fields[b".rootids"][0])
    return Table([order[int(i)] for i in fields[b".ids"]], rows, 2 * abs(root) - 2 + (root < 0))
