"""Small tools that the whole package uses."""

import warnings
from collections.abc import Collection, Iterable
from copy import copy
from typing import Any

from relbook._errors import InputError, ModelWarning, suggestion


class Line(int):
    """A line number that knows its file, since a model may be in several."""

    source: str


def altered(thing: Any, **fields: Any) -> Any:
    """A copy of a frozen dataclass with other fields, which are not checked."""
    vars(twin := copy(thing)).update(fields)
    return twin


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)


def fresh(name: str, taken: set[str]) -> str:
    """A name for an added element that no other has. It is then taken too."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def seen(given: Iterable[str], known: Collection[str]) -> list[str]:
    """One name or several, each of which must be known."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise InputError(f"There is no event or gate {name!r}. {suggestion(str(name), known)}")
    return names
