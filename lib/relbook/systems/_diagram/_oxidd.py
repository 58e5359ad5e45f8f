"""Runs a job on oxidd so that it can be stopped, and cannot take the interpreter down with it.

Two things about oxidd call for care. It aborts the process if it cannot get memory, so the memory
is tried for first, and large jobs run in a second process. And one of its operations cannot be
interrupted, though it may go on for minutes without making a node, which is all the work that we
can count. So the second process also ends itself, once its own processor time is several times
what the budget has left. Other programs on the machine do not add to that time. The job is then
refused, and no other attempt takes its place: a clock must never choose how an answer is found.
"""

import mmap
import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relbook._budget import Budget
from relbook._errors import LimitError

MAX_NODES = 1 << 24  # at once
PER_NODE = 6.5e-7  # nominal seconds
IN_PROCESS = 1 << 20  # nodes

# The headroom is for what else takes address space while oxidd runs, such as a thread's own heap.
_BYTES_PER_NODE, _HEADROOM = 64, 160 << 20
_PATIENCE = 2.5  # processor seconds for each nominal one
_OUT_OF_TIME = 3  # an exit code

Job: TypeAlias = Callable[["Manager"], Any]


class Manager:
    """An oxidd manager, `dd`, whose new nodes are paid for. It raises MemoryError when full."""

    def __init__(self, kind: str, levels: int, nodes: int, spend: Callable[[float], Any]) -> None:
        # oxidd reserves 1 GB of address space for a worker that one-threaded managers never use.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(1 << 24))
        import oxidd

        while True:
            try:
                mmap.mmap(-1, _BYTES_PER_NODE * nodes + _HEADROOM).close()
                break
            except OSError:
                if (nodes := nodes // 2) < 1 << 12:
                    raise _no_memory() from None
        make: Any = oxidd.zbdd.ZBDDManager if kind == "zbdd" else oxidd.bcdd.BCDDManager
        self.dd, self.spend = make(nodes, max(nodes >> 2, 1), 1), spend
        self.dd.add_vars(levels)
        self._nodes, self._paid, self._kept, self._collections = nodes, 0, 0, 0
        self._turn = cycle(range(1 + (levels // 500) ** 2))  # counting visits every level

    def pay(self) -> None:
        """Pay for the nodes made since the last call, and free unused ones if room is short.

        When nearly full, oxidd starts to free nodes in another thread. What fits would then depend
        on timing, so that counts as full.
        """
        if next(self._turn):
            return
        count = self.dd.num_inner_nodes()
        if count > 0.9 * self._nodes or self.dd.gc_count() > self._collections:
            raise MemoryError
        self.spend((count - self._paid) * PER_NODE)
        if self._nodes > IN_PROCESS and count > max(0.4 * self._nodes, 1.5 * self._kept):
            self._kept = count = count - self.dd.gc()
            self._collections += 1
        self._paid = count

    def export(self, functions: Sequence[Any]) -> tuple[NDArray[np.int32], list[int]]:
        """Rows (variable, high, low) from oxidd's DDDMP text, and the functions' own numbers.

        Rows are numbered from 1, children first. A minus sign negates. A terminal has the children
        0, and in place of a variable it has 1 for "true" or "the empty set", and 0 for "no set".
        """
        fields, blocks = {}, []
        with tempfile.TemporaryDirectory() as folder:
            self.dd.export_dddmp(path := Path(folder, "nodes"), functions, ascii=True)
            with path.open("rb") as text:
                while (words := text.readline().split()) != [b".nodes"]:
                    fields[words[0]] = words[1:]
                while block := text.read(1 << 24) + text.readline():
                    if numbers := block.translate(bytes.maketrans(b"TBE", b"110"), b".end").strip():
                        blocks.append(np.fromstring(numbers, np.int32, sep=" "))
        rows = np.concatenate(blocks).reshape(-1, 4)[:, 1:]
        inner = rows[:, 1] != 0
        rows[inner, 0] = np.array(fields.get(b".ids", []), np.int32)[rows[inner, 0]]
        return rows, list(map(int, fields[b".rootids"]))


def most_nodes(budget: Budget) -> int:
    return int(MAX_NODES * min(budget.factor, 64))  # nodes are numbered in 31 bits


def attempt(job: Job, kind: str, levels: int, nodes: int, budget: Budget, apart: bool) -> Any:
    """What `job` returns, given a manager of `nodes` nodes. None if it fills up.

    A job that runs `apart`, in a second process, must be one that pickle can carry.
    """
    if not apart:
        return _run(job, kind, levels, nodes, budget.spend)
    seconds = 2 + _PATIENCE * budget.left
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    paths = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    child: Any = Popen(command, env=paths, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    with child:
        try:
            child.stdin.write(pickle.dumps((seconds, job, kind, levels, nodes)))
            child.stdin.flush()
            while isinstance(message := pickle.load(child.stdout), float):
                budget.spend(message)
            return message
        except (EOFError, OSError, pickle.UnpicklingError):
            if child.wait() != _OUT_OF_TIME:
                raise _no_memory() from None
            raise budget.refusal(f"{seconds:.0f} s of processor time") from None
        finally:
            child.kill()


def serve() -> None:
    """The second process. It writes what it spends as it goes, and then the job's result."""
    seconds, job, kind, levels, nodes = pickle.load(sys.stdin.buffer)

    def send(message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def watch() -> None:
        while time.process_time() < seconds:
            time.sleep(0.2)
        os._exit(_OUT_OF_TIME)

    threading.Thread(target=watch, daemon=True).start()
    send(_run(job, kind, levels, nodes, send))


def _run(job: Job, kind: str, levels: int, nodes: int, spend: Callable[[float], Any]) -> Any:
    def work() -> Any:
        try:
            return job(Manager(kind, levels, nodes, spend))
        except MemoryError:  # oxidd's own error is one too
            return None

    if levels <= 1000:
        return work()
    with ThreadPoolExecutor(1) as pool:  # oxidd recurses once a level, so it needs a deep stack
        before = threading.stack_size(min(16 + levels // 1024, 255) << 20)
        try:
            future = pool.submit(work)
        finally:
            threading.stack_size(before)
        return future.result()


def _no_memory() -> LimitError:
    reason = "The decision diagram needs more memory than this machine could give."
    return LimitError(reason, advice="Allow the program more memory, or simulate the model.")
