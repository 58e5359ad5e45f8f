"""Finding the header among the first rows, and the columns in it."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relbook.tables import _units
from relbook.tables._cells import looks_numeric

Row = tuple[int, list[str]]  # the number that the user sees, and the cells
HEAD = 100  # the header is among this many rows that are not empty

_BRACKETED = re.compile(r"(.+?)\s*[(\[{]\s*([^()\[\]{}]*?)\s*[)\]}]", re.DOTALL)


def key(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_\-–.:()\[\]\u200b\ufeff]+|^#|\*$", "", folded)


class Header(NamedTuple):
    position: int  # among the rows that were searched
    score: tuple[int, ...]
    complete: bool


@dataclass(frozen=True)
class Names:
    """The columns that the caller expects."""

    keys: Mapping[str, str]
    required: frozenset[str]

    @classmethod
    def of(
        cls, columns: Iterable[str], optional: Iterable[str], aliases: Mapping[str, Iterable[str]]
    ) -> "Names":
        keys = {key(alias): name for name, others in aliases.items() for alias in others}
        keys |= {key(name): name for name in columns} | {name: name for name in columns}
        return cls(keys, frozenset(columns) - frozenset(optional))

    def match(self, cell: str) -> tuple[str | None, str]:
        """The column that a header cell names, if any, and the unit that it gives."""
        if not cell or len(cell) > 200:
            return None, ""
        if name := self.keys.get(cell) or self.keys.get(key(cell)):
            return name, ""
        if (found := _BRACKETED.fullmatch(cell)) and key(found[1]) in self.keys:
            return self.keys[key(found[1])], found[2]
        for cut in re.finditer(r"\s*[,/]\s*|[\s_]+|(?=%)", cell):
            name, unit = self.keys.get(key(cell[: cut.start()])), cell[cut.end() :]
            # Without brackets, `rate min` and `stress 1` are more likely names than units.
            if name and (unit == "%" or unit == "h" or (len(unit) > 1 and unit.lower() != "min")):
                unit = unit.replace("_", " ")
                if _units.parse(unit):
                    return name, unit
        return None, ""

    def find(self, rows: Sequence[Row]) -> Header | None:
        """The row most like a header: the first that names the most columns."""
        best = None
        widest = max((sum(map(bool, cells)) for _, cells in rows), default=0)
        for position, (_, cells) in enumerate(rows):
            named = {self.match(cell)[0] for cell in cells} - {None}
            filled = [cell for cell in cells if cell]
            # With no name to go by, a title has one cell and a header has no number.
            plausible = len(filled) >= min(widest, 2) and not all(map(looks_numeric, filled))
            score = (len(named & self.required), len(named), plausible)
            if best is None or score > best.score:
                best = Header(position, score, self.required <= named)
            if best.complete and plausible and named:
                break
        return best
