"""The errors and the warning that relbook raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Names the file, line or parameter, what is wrong and what would be right."""


class LimitError(RuntimeError):
    """A limit of size, time or convergence was reached. Names the limit and the way round it."""


class ModelWarning(UserWarning):
    """The model is valid, but may not mean what its author meant."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence for an error message: the nearest known name, or else the choices."""
    names = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), names, n=1):
        return f"Did you mean {names[near[0]]!r}?"
    listed = list(names.values())
    return f"Choose from: {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}."
