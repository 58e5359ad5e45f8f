"""The one budget of work, which makes every exact solver stop before it takes too long.

Work is counted, never timed. A solver turns what it does (nodes made, states found, products of
matrices) into *nominal seconds* by fixed rates, which are roughly those of an ordinary computer.
So a model is solved or refused alike on every machine, however busy the machine is.
A user's function has no known rate, so its calls are counted. The clock only paces word of them.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

from relbook import _checks
from relbook._errors import InputError, LimitError

Progress: TypeAlias = Callable[[str, float], object]

_REPORT_EVERY = 0.25  # nominal seconds
_SLOW = 5e-4  # seconds a call, from which a function's progress is shown
_setting = ContextVar[tuple[float, Progress | None]]("budget", default=(1.0, None))


@contextmanager
def budget(factor: float = 1.0, progress: Progress | None = None) -> Iterator[None]:
    """Allow the exact solvers more work (or less), and follow their progress.

    A solver that would take too long stops with a `LimitError`, by default after some tens of
    seconds. It counts its work and never looks at a clock, so the outcome does not depend on the
    machine or on its load.

    Parameters
    ----------
    factor : float, default 1
        Inside the ``with`` block, every limit on work is this many times its default. The largest
        decision diagram that may be built grows with it, and so does the memory that may be used.
        Limits on the size of a file or a model stay as they are.
    progress : callable, optional
        Called as ``progress(task, share)`` during a long solve, a few times a second at best.
        `task` says in words what is being done, and `share` is the part of its budget that is
        used, from 0 to 1. The task may finish at any share. An inner block that gives no
        `progress` keeps that of the outer one. Without any, only a slow limit state in
        `relbook.structural` shows progress, on the standard error stream.

    Returns
    -------
    context manager
        Its settings hold for the current thread, until the block ends.

    Examples
    --------
    >>> import relbook
    >>> from relbook import systems
    >>> with relbook.budget(10, progress=lambda task, share: print(f"{task}: {share:.0%}")):
    ...     systems.bridge().reliability(0.5)
    0.5
    """
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {_checks.brief(progress)}.")
    factor = _checks.positive(factor, "The budget's factor", 1e6)
    token = _setting.set((factor, progress or _setting.get()[1]))
    try:
        yield
    finally:
        _setting.reset(token)


def scaled(limit: float) -> float:
    """A limit on work that is a count, times the user's factor."""
    return limit * _setting.get()[0]


class Budget:
    """The work that one task may still do, in nominal seconds.

    `task` can open a sentence, as in "Building the decision diagram". `advice` is the way round a
    refusal other than a larger budget. The user's factor multiplies `seconds`, unless the budget is
    a `trial`: the share that a solver gives to one attempt before it turns to another.
    """

    def __init__(self, seconds: float, task: str, advice: str = "", *, trial: bool = False) -> None:
        self.factor, self._progress = _setting.get()
        self.left = self._reported = self.total = seconds if trial else seconds * self.factor
        self.task, self.advice = task, advice

    def refusal(self, limit: str = "") -> LimitError:
        """The error for this task, at its limit of work or at another that the factor raises."""
        limit = limit or f"about {self.total:.3g} s of work"
        more = f"To allow more, use `with relbook.budget({4 * self.factor:g}):`."
        reason = f"{self.task} needs more than the limit of {limit}."
        return LimitError(reason, advice=f"{self.advice} {more}".strip())

    def require(self, seconds: float) -> None:
        """Refuse now what is known to cost too much."""
        if seconds > self.left or seconds == math.inf:
            raise self.refusal()

    def spend(self, seconds: float) -> None:
        self.require(seconds)
        self.left -= seconds
        if self._progress and self._reported - self.left >= _REPORT_EVERY:
            self._reported = self.left
            self._progress(self.task, 1 - self.left / self.total)


class OutOfCalls(LimitError):
    """The next step needs more calls than `max_calls` leaves for it."""


class Calls:
    """The points at which a user's function has been asked, and how many more are `left`.

    With a `task`, which says what is being done, a slow function shows its progress.
    """

    def __init__(self, limit: int | None = None, task: str = "") -> None:
        self.limited, self._task = limit is not None, task
        self.limit = self.left = 2**62 if limit is None else _checks.whole(limit, "max_calls", 1)
        self.made, self.batches, self._seconds, self._shown = 0, 0, 0.0, 0.0

    def require(self, count: int) -> None:
        """Refuse now a step that could not be finished."""
        if count > self.left:
            reason = f"No answer was reached within max_calls={self.limit:,}."
            raise OutOfCalls(reason, advice="Allow more calls, or fix some of the variables.")

    @contextmanager
    def at_most(self, count: int) -> Iterator[None]:
        """Keep all but `count` calls back for the steps after this one."""
        kept = self.left - max(count, 0) if self.limited else 0
        self.left -= kept
        try:
            yield
        finally:
            self.left += kept

    def make(self, function: Callable[..., Any], values: Mapping[str, Any], count: int) -> Any:
        """Call the function once, on a batch of `count` points."""
        self.require(count)
        self.made, self.left, self.batches = self.made + count, self.left - count, self.batches + 1
        begun, result = time.perf_counter(), function(**values)
        self._seconds += time.perf_counter() - begun
        if self._task and self._seconds > max(1.2 * self._shown + 1, _SLOW * self.made):
            self._shown, progress = self._seconds, _setting.get()[1] or _tell
            progress(f"{self._task}, {self.made:,} times so far", self.made / self.limit)
        return result


def _tell(task: str, share: float) -> None:
    print(task + f" ({share:.0%} of max_calls)" * (share > 1e-9), file=sys.stderr, flush=True)
