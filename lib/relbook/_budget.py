"""The one budget of work, which makes every exact solver stop before it takes too long.

Work is counted, never timed. A solver turns what it does (nodes made, states found, products of
matrices) into *nominal seconds* by fixed rates, which are roughly those of an ordinary computer.
So a model is solved or refused alike on every machine, however busy the machine is.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from relbook import _checks
from relbook._errors import InputError, LimitError

Progress: TypeAlias = Callable[[str, float], object]

_REPORT_EVERY = 0.25  # nominal seconds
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
    progress : callable, optional
        Called as ``progress(task, share)`` during a long solve, a few times a second at best.
        `task` says in words what is being done, and `share` is the part of its budget that is
        used, from 0 to 1. The task may finish at any share. An inner block that gives no
        `progress` keeps that of the outer one.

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
