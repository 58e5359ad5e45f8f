"""Lets an object show itself in a notebook without importing `views`."""

from collections.abc import Callable
from typing import Any

render: Callable[[object], Any] = lambda thing: None  # noqa: E731 (the package root sets it)


class Shown:
    """Mixin: ``relbook.views`` draws the object when it ends a notebook cell."""

    __slots__ = ()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Any:
        return render(self)
