"""Finding the header among the first rows, and the columns in it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from relbook.tables import _units
from relbook.tables._cells import looks_numeric

Row = tuple[int, list[str]]  # the number that the user sees, and the cells
HEAD = 100  # the header is among this many rows that are not empty

_BRACKETED = re.compile(r"(.+?)\s*[(\[{]\s*([^()\[\]{}]*?)\s*[)\]}]", re.DOTALL)
_RATE = re.compile(r"(?i)rate|^failures$")  # a label after which a slash means "per"


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_\-–.,:()\[\]\u200b\ufeff]+|^#|\*$", "", folded)


class Header(NamedTuple):
    position: int  # among the rows that were searched
    cells: list[str]
    score: tuple[int, ...]
    complete: bool


class Names:
    """The columns that the caller expects."""

    def __init__(
        self, columns: Iterable[str], optional: Iterable[str], aliases: Mapping[str, Iterable[str]]
    ) -> None:
        self.required = frozenset(columns) - frozenset(optional)
        # A column's own name first, and then its aliases in their order.
        self.keys = {key(name): name for name in columns} | {name: name for name in columns}
        for name, others in aliases.items():
            self.keys |= {key(alias): name for alias in others if key(alias) not in self.keys}

    def match(self, cell: str) -> tuple[str | None, str]:
        """The column that a header cell names, if any, and the unit that it gives."""
        if not cell or len(cell) > 200:
            return None, ""
        if name := self.keys.get(cell) or self.keys.get(key(cell)):
            return name, ""
        for label, unit in _readings(cell):
            known = _units.parse(unit)
            # `low (FIT)` is the low end of a rate, if the table has such a column.
            name = self.keys.get(key(f"{known.kind} {label}")) if known else None
            if name := name or self.keys.get(key(label)):
                is_symbol = not known and self.keys.get(key(unit)) == name  # membership (μ)
                return name, "" if is_symbol else unit
        return None, ""

    def find(self, rows: Sequence[Row]) -> Header | None:
        """The row, or pair of rows, most like a header: the first that names the most columns."""
        best = None
        widest = max((sum(map(bool, cells)) for _, cells in rows), default=0)
        for position, (_, own) in enumerate(rows):
            joined = self._joined(rows[position - 1][1], own) if position else None
            if best and self.required and best.complete and all(best.score[1:]) and not joined:
                break
            cells = joined or own
            named = {self.match(cell)[0] for cell in cells} - {None}
            if not self.required and any(looks_numeric(c.strip("<>=≤≥+")) for c in cells):
                named.clear()  # `strength,355` is a label and its value
            filled = [cell for cell in cells if cell]
            # With no name to go by, a title has one cell and a header has no number.
            plausible = len(filled) >= min(widest, 2) and not all(map(looks_numeric, filled))
            score = (len(named & self.required), len(named), plausible)
            if best is None or score > best.score:
                best = Header(position, cells, score, self.required <= named)
        return best

    def _joined(self, upper: list[str], lower: list[str]) -> list[str] | None:
        """One header from two rows, if the upper one groups columns: `Rate` over `min`, `max`."""
        if not self.keys or sum(map(bool, lower)) < 2 or any(map(looks_numeric, lower)):
            return None
        cells, groups, grouped = [], [], False
        for above, below in zip_longest(upper, lower, fillvalue=""):
            if above:
                groups = [(above, ""), *_readings(above)] if len(above) <= 200 else []
            cell = below or above
            for label, unit in groups if below else ():
                both = f"{label} {below}" + (f" ({unit})" if unit else "")
                name = self.match(both)[0]
                if unit and not _units.parse(unit) and name == self.match(below)[0]:
                    continue  # a title, as in `Reliability (draft)`
                if name not in (None, self.match(label)[0]):
                    cell, grouped = both, True
                    break
            cells.append(cell)
        return cells if grouped else None


def _readings(cell: str) -> Iterable[tuple[str, str]]:
    """The ways to part a header cell into a label and a unit."""
    if found := _BRACKETED.fullmatch(cell.replace("（", "(").replace("）", ")")):
        yield found[1], found[2]
    for cut in re.finditer(r"\s*(?:,(?![\d.eE+-]+$)|/)\s*|[\s_]+|(?=%)", cell):
        unit = cell[cut.end() :].replace("_", " ")
        # Without brackets, `rate min` and `stress 1` are more likely names than units.
        if unit in ("%", "h") or (1 < len(unit) < 40 and unit.lower() != "min"):
            for each in ("/" + unit, unit) if "/" in cut[0] else (unit,):
                if _units.parse(each) and (each == unit or _RATE.search(cell[: cut.start()])):
                    yield cell[: cut.start()], each
