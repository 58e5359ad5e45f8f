"""What a notebook needs from the workbook: ``run = workbook.start(paper, globals())``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from relbook.workbook._run import Run, start

__all__ = ["Run", "start"]


def __getattr__(name: str) -> Any:  # loaded on first use, so that the command starts quickly
    if name in __all__:
        return getattr(import_module("relbook.workbook._run"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:  # so that Tab and the reference find the names that load late
    return sorted({*globals(), *__all__})
