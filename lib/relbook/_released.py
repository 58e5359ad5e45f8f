"""Keeps the names that users' copies of the workbook call, though the code behind them has moved.

A copy that `relbook init` made holds notebooks and paper.yaml files which name these modules.
Nothing else in the library uses the old names.
"""

import sys
from collections.abc import Callable
from importlib import import_module

# Modules that remain, and the module that took over some of their names.
_SPLIT = {
    "relbook.views.dcs": "relbook.papers.dcs",
    "relbook.views.evidence": "relbook.papers.actuator",
    "relbook.views.fuzzy": "relbook.papers.intuitionistic",
    "relbook.views.load_sharing": "relbook.papers.load_sharing",
    "relbook.views.stress_strength": "relbook.papers.stress_strength",
}


def forward(module: str) -> Callable[[str], object]:
    """The ``__getattr__`` of a module in `_SPLIT`. It offers the names that have left."""

    def find(name: str) -> object:
        if not name.startswith("_"):
            home = import_module(_SPLIT[module])
            if name in getattr(home, "__all__", ()):
                return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def alias(module: str, home: str) -> None:
    """Make a stub file, which stands where a module once stood, import as the module's new home."""
    sys.modules[module] = import_module(home)
