"""Output to the terminal. Users' text is never read as markup."""

import csv
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn
from rich.table import Table

from relbook._text import harmless

_LAYOUT = "\t\n"


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def say(text: str, style: str | None = None) -> None:
    _console().print(harmless(text, _LAYOUT), style=style, soft_wrap=True)


def warn(text: str, style: str = "yellow") -> None:
    _console(stderr=True).print(harmless(text, _LAYOUT), style=style, soft_wrap=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Print a table whose first columns are text, and whose others are numbers."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, name in enumerate(header):
        grid.add_column(name, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(f"{c:.6g}" if isinstance(c, float) else harmless(c, _LAYOUT) for c in row))
    _console().print(grid)
    say("")


def results(path: Path, most: int = 50, texts: Collection[str] = ()) -> None:
    """Print the start of a written table. `texts` hold no numbers; blank columns are only named."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    filled = [i for i in range(len(header)) if any(any(row[i : i + 1]) for row in rows)]
    table(
        [header[i] for i in filled],
        ([_shown(row[i], header[i] in texts) for i in filled] for row in rows[:most] if row),
    )
    if blank := [name for i, name in enumerate(header) if i not in filled and name != "message"]:
        say(f"Left blank: {', '.join(blank)}.")
    if len(rows) > most:
        say(f"These are the first {most} of {len(rows)} lines.")


def _shown(cell: str, is_text: bool) -> float | str:
    """A decimal as a number, and text without the apostrophe that guards it in a spreadsheet."""
    is_decimal = re.fullmatch(r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)", cell)
    is_number = is_decimal and not is_text and repr(float(cell)) == cell  # 1.10 is a name
    return float(cell) if is_number else re.sub(r"^'(?='*[=+@-])", "", cell)


def progress() -> Progress:
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=_console(stderr=True), refresh_per_second=4)


def finish(bars: Progress, task: TaskID, ok: bool) -> None:
    """Close a bar. A log has no live bars, so it gets a line."""
    bar = bars.tasks[task]
    if ok:
        bars.update(task, completed=bar.total)
    bars.stop_task(task)
    if not bars.console.is_terminal:
        bars.console.print(f"{bar.description}: {'done' if ok else 'stopped'}")
