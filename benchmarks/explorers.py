"""How long each explorer takes to answer, drawing included, at its notebook's own parameters.

Every slider is moved to three places and back, and every list to each of its first choices. The
reference is an empty figure of the same kind, drawn in the same run. Times are wall-clock.
"""

import contextlib
import io
import json
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell

from relbook import views

ROOT = Path(__file__).resolve().parent.parent


def explorer_of(notebook: Path) -> views.Explorer:
    shell = InteractiveShell.instance()
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            with contextlib.redirect_stdout(io.StringIO()):
                outcome = shell.run_cell("".join(cell["source"]))
            outcome.raise_error()
            if isinstance(outcome.result, views.Explorer):
                return outcome.result
    raise SystemExit(f"{notebook.name} has no explorer")


def settings(control: Any) -> list[Any]:
    if hasattr(control, "options"):
        options = control.options.items() if hasattr(control.options, "items") else control.options
        values = [o[1] if isinstance(o, tuple) else o for o in options][:3]
        return [(value,) for value in values] if isinstance(control.value, tuple) else values
    if not hasattr(control, "max") or isinstance(control.value, tuple):
        return []
    places = [control.min + share * (control.max - control.min) for share in (0.2, 0.5, 0.8)]
    return [control.base**place for place in places] if hasattr(control, "base") else places


def moves(explorer: views.Explorer) -> Iterator[float]:
    for control in explorer.controls.values():
        for value in [*settings(control), control.value]:
            if value != control.value:
                start = time.perf_counter()
                control.value = value
                if not explorer.message:
                    yield time.perf_counter() - start


def main() -> None:
    print("| Notebook | Moves | Median, s | Slowest, s | Median over an empty figure's |")
    print("|---|---|---|---|---|")
    for notebook in sorted(ROOT.glob("notebooks/*.ipynb")):
        explorer = explorer_of(notebook)
        times = list(moves(explorer))
        start = time.perf_counter()
        for _ in range(5):
            views.figure(2, layout=None)[0].savefig(io.BytesIO(), format="png")
        empty, median = (time.perf_counter() - start) / 5, statistics.median(times)
        cells = f"{len(times)} | {median:.2f} | {max(times):.2f} | {median / empty:.1f}"
        print(f"| {notebook.stem} | {cells} |")


if __name__ == "__main__":
    main()
