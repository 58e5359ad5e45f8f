"""Keeps the names that users' copies of the workbook call, though the code behind them has moved.

A copy that `relbook init` made holds notebooks and paper.yaml files which name these modules.
Nothing else in the library knows the old names.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Modules that are gone, and the module that offers their names now.
_GONE = {
    "relbook.load_sharing._workload": "relbook.papers.load_sharing",
    "relbook.views.dcs": "relbook.papers.dcs",
    "relbook.views.tour": "relbook.papers.tour",
}
# Modules that remain, and the module that took over some of their names.
_SPLIT = {
    "relbook.views.evidence": "relbook.papers.actuator",
    "relbook.views.fuzzy": "relbook.papers.intuitionistic",
    "relbook.views.load_sharing": "relbook.papers.load_sharing",
    "relbook.views.stress_strength": "relbook.papers.stress_strength",
}


def forward(module: str) -> Callable[[str], object]:
    """The ``__getattr__`` of a module in `_SPLIT`. It offers the names that have left."""

    def find(name: str) -> object:
        if f"{module}.{name}" in _GONE:
            return import_module(f"{module}.{name}")
        if not name.startswith("_"):
            home = import_module(_SPLIT[module])
            if name in getattr(home, "__all__", ()):
                return getattr(home, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Alias:
    """A finder and loader that imports a module of `_GONE` as the one that replaced it."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _GONE else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default will do, since it is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_GONE[module.__name__])


def install() -> None:
    sys.meta_path.append(_Alias())
