"""The errors and the warning that relbook raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Names the file, line or parameter, what is wrong and what would be right.

    Examples
    --------
    >>> from relbook import InputError, systems
    >>> try:
    ...     systems.bridge().reliability(1.5)
    ... except InputError:
    ...     print("refused")
    refused
    """


class LimitError(RuntimeError):
    """A limit of size, work or convergence was reached.

    The message is the reason followed by the advice. A caller who knows a better way round, such
    as a command's option, raises the same reason again with advice of its own.

    Parameters
    ----------
    reason : str
        Which limit was reached.
    advice : str, optional
        The way round it.

    Examples
    --------
    >>> from relbook import LimitError
    >>> error = LimitError("The chain has too many states.", advice="Simulate it.")
    >>> str(error), error.advice
    ('The chain has too many states. Simulate it.', 'Simulate it.')
    """

    def __init__(self, reason: object = "", *details: object, advice: str = "") -> None:
        super().__init__(f"{reason} {advice}" if advice else reason, *details)
        self.reason, self.advice = str(reason), advice


class ModelWarning(UserWarning):
    """The model is valid, but it may not mean what its author meant, or the answer may be off.

    Examples
    --------
    Turn these warnings into errors where no doubtful answer may pass:

    >>> import warnings
    >>> from relbook import ModelWarning, systems
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ModelWarning)
    ...     systems.bridge().reliability(0.5)
    0.5
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for an error message: the nearest known name, or else the choices."""
    names = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), names, n=1):
        return f"Did you mean {names[near[0]]!r}?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}."
