"""Published claims beside computed ones: the verdicts, and what has moved from its pin."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from relbook import tables
from relbook._errors import InputError, suggestion
from relbook.workbook._papers import Paper

VERDICTS = {
    "reproduced": "The printed inputs give the printed value, to its printed digits.",
    "inferred": "It matches, once an input that our copy lacks is inferred.",
    "differs": "The paper's method and inputs give another value.",
    "unavailable": "Our copy lacks the published value. We give ours.",
}
KINDS = {
    "result": "A number that the paper computed.",
    "formula": "An equation, a theorem, a definition or a symbolic table of the paper's.",
    "outside": "A number that another publication computed by the same method.",
    "ours": "A result of our own, recorded so that a change in it is noticed.",
}
UNRECORDED = "not recorded yet"
_TOLERANCE = 1e-9
_DIGITS = 12  # shown in the ledger; the pins keep every digit


@dataclass(frozen=True)
class Claim:
    """What a notebook computed. `within` is the range that rounded inputs allow."""

    value: str
    within: tuple[float, float] | None = None
    section: str = ""


@dataclass(frozen=True)
class Published:
    """A row of published.csv. `half_unit` is half a unit of the last printed digit."""

    text: str = ""
    number: float | None = None
    half_unit: float = 0.0
    source: str = ""
    description: str = ""
    inferred: str = ""
    tolerance: float = _TOLERANCE
    note: str = ""
    kind: str = "result"
    section: str = ""

    def verdict(self, claim: Claim) -> str:
        if not self.text:
            return "ours" if self.kind == "ours" else "unavailable"
        if not self._matches(claim):
            return "differs"
        return "inferred" if self.inferred else "reproduced"

    def _matches(self, claim: Claim) -> bool:
        ours = _number(claim.value)
        if ours is None or self.number is None:
            return _words(claim.value) == _words(self.text)
        low, high = claim.within or (ours, ours)
        slack = self.half_unit + 1e-12 * abs(self.number)
        return low - slack <= self.number <= high + slack


@dataclass(frozen=True)
class Row:
    paper: str
    claim: str
    source: str
    description: str
    published: str
    computed: str
    verdict: str
    note: str
    section: str
    kind: str = "result"  # ledgers of format 1 have no such column

    @property
    def ours(self) -> str:
        """The computed value for reading: six digits, or one more than were published."""
        printed = len(re.sub(r"\D", "", self.published.lower().partition("e")[0]).lstrip("0"))
        return _rounded(self.computed, max(6, printed + 1))

    def brief(self) -> "Row":
        return replace(self, computed=_rounded(self.computed, _DIGITS))


def _words(text: str) -> str:
    return "".join(text.casefold().split())


def _number(text: str) -> float | None:
    try:
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError):
        return None


def _rounded(text: str, digits: int) -> str:
    """A computed value to so many significant digits. Fractions and words stay as they are."""
    number = None if "/" in text else _number(text)
    return text if number is None else f"{number:.{digits}g}"


def _printed(cell: str) -> Published:
    """A value as printed: its digits say how closely ours must match."""
    if re.fullmatch(r"-?\d+/\d+", cell):
        return Published(str(cell), _number(cell))
    digits = re.fullmatch(r"[-+−]?\d*(?:[.,](\d*))?\s*(?:[eE]([-+−]?\d+))?\s*(%?)", cell)
    if not digits or not re.search(r"\d", cell):
        return Published(str(cell))
    power = int((digits[2] or "0").replace("−", "-")) - len(digits[1] or "") - 2 * len(digits[3])
    return Published(cell.replace(",", "."), tables.number(cell), 0.5 * 10.0**power)


def _kind(cell: str) -> str:
    if cell.casefold() not in KINDS:
        raise InputError(f"{cell!r} is no kind of claim. {suggestion(cell, KINDS)}")
    return cell.casefold()


def published(paper: Paper) -> dict[str, Published]:
    """The paper's published.csv by claim. A claim may be a pattern, as in ``table7.*``."""
    path = paper.data / "published.csv"
    return _published(path, path.read_bytes()) if path.exists() else {}


@lru_cache(maxsize=16)
def _published(path: Path, _content: bytes) -> dict[str, Published]:
    notes = ("source", "description", "inferred", "note", "kind", "section")
    columns = {"claim": tables.text, "published": _printed, "tolerance": tables.number}
    table = tables.read(
        path,
        columns=columns | dict.fromkeys(notes, tables.text) | {"kind": _kind},
        optional=("published", "tolerance", *notes),
        summaries=False,
    )
    rows: dict[str, Published] = {}
    for index, row in enumerate(table.rows):
        if row["claim"] in rows:
            raise InputError(f"{table.where(index, 'claim')}: {row['claim']!r} is listed twice.")
        stated = {name: row[name] for name in (*notes, "tolerance") if row.get(name) is not None}
        rows[row["claim"]] = replace(row.get("published") or Published(), **stated)
    return rows


def covering(names: Collection[str], claim: str) -> str:
    """The claim's own name among these, or else the first pattern that covers it, or else ""."""
    return claim if claim in names else next((n for n in names if fnmatchcase(claim, n)), "")


def rows(paper: Paper, claims: Mapping[str, Claim]) -> list[Row]:
    """A row for each computed claim, in the order of published.csv, with its verdict."""
    listed = published(paper)
    made = []
    for name in sorted(claims, key=lambda name: [*listed, ""].index(covering(listed, name))):
        row, claim = listed.get(covering(listed, name), Published()), claims[name]
        note = " ".join(
            filter(None, (row.inferred.rstrip(".") + "." * bool(row.inferred), row.note))
        )
        cells = (row.source, row.description, row.text, claim.value, row.verdict(claim), note)
        made.append(Row(paper.name, name, *cells, row.section or claim.section, row.kind))
    return made


def uncomputed(paper: Paper, computed: Iterable[Row]) -> list[str]:
    """The claims of published.csv that the notebook did not compute."""
    done = {row.claim for row in computed}
    return [name for name in published(paper) if name not in done and "*" not in name]


_COLUMNS = tuple(field.name for field in fields(Row))
_PINNED = ("claim", "published", "computed", "verdict")


def moves(paper: Paper, computed: list[Row]) -> dict[str, str]:
    """For each claim that is not as expected.csv records it, how it differs."""
    path = paper.data / "expected.csv"
    pins = {pin["claim"]: pin for pin in _read(path, _PINNED)} if path.exists() else {}
    listed = published(paper)
    found = {}
    for row in computed:
        pin = pins.pop(row.claim, None)
        if pin is None:
            changes = [UNRECORDED]
        else:
            tolerance = listed.get(covering(listed, row.claim), Published()).tolerance
            same = {
                "published": pin["published"] == row.published,
                "computed": _close(pin["computed"], row.computed, tolerance),
                # Older pins call a result of our own unavailable.
                "verdict": row.verdict in (pin["verdict"], "ours"),
            }
            changes = [f"{name} was {pin[name] or 'blank'}" for name in same if not same[name]]
        if changes:
            now = f"published {row.published or 'blank'}, computed {row.computed}: {row.verdict}"
            found[row.claim] = f"{now} ({'; '.join(changes)})"
    return found | dict.fromkeys([*pins, *uncomputed(paper, computed)], "was not computed")


def _close(pinned: str, computed: str, tolerance: float) -> bool:
    old, new = _number(pinned), _number(computed)
    if pinned == computed or old is None or new is None:
        return pinned == computed
    return abs(new - old) <= tolerance * min(abs(old), abs(new))


def _read(path: Path, columns: tuple[str, ...]) -> list[dict[str, str]]:
    table = tables.read(path, columns=dict.fromkeys(columns, tables.text), optional=columns[1:])
    return [{name: row.get(name) or "" for name in columns} for row in table.rows]


def _write(path: Path, made: Iterable[Row], columns: tuple[str, ...]) -> None:
    if cells := [{name: getattr(row, name) for name in columns} for row in made]:
        tables.write(cells, path)
    else:
        path.write_text(",".join(columns) + "\n", newline="\n")


def write_pins(path: Path, computed: list[Row]) -> None:
    _write(path, computed, _PINNED)


def write(path: Path, ledger: list[Row]) -> None:
    _write(path, (row.brief() for row in ledger), _COLUMNS)


def read(path: Path) -> list[Row]:
    return [Row(**row | {"kind": row["kind"] or "result"}) for row in _read(path, _COLUMNS)]
