"""Reliability under uncertainty. Import the package you need: ``from relbook import faulttree``."""

from importlib import import_module
from typing import Any

from relbook import _display
from relbook._errors import InputError, LimitError, ModelWarning

__version__ = "0.2.0"
__all__ = ["InputError", "LimitError", "ModelWarning", "budget"]

_PACKAGES = (
    "distributions",
    "evidence",
    "faulttree",
    "fuzzy",
    "load_sharing",
    "markov",
    "papers",
    "stress_strength",
    "structural",
    "systems",
    "tables",
    "views",
    "workbook",
)

# Objects of the lower layers show themselves through `views`, loaded on first use.
_display.render = lambda thing: import_module("relbook.views._show").bundle(thing)


def __getattr__(name: str) -> Any:
    if name == "budget":  # loaded on first use, like the packages, because it needs numpy
        return import_module("relbook._budget").budget
    if name in _PACKAGES:
        return import_module(f"relbook.{name}")
    raise AttributeError(f"module 'relbook' has no attribute {name!r}")


def __dir__() -> list[str]:  # so that Tab and the reference find the names that load late
    return sorted({*globals(), *__all__})
