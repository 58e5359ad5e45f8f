"""The ledger at a glance: for each published table or example, how much of it comes out, and why.

Results, formulas and outside examples are counted each on their own. Results of our own are listed
with the other rows, but never counted.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from urllib.parse import quote

from relbook.workbook._commands import _terminal
from relbook.workbook._ledger import KINDS, VERDICTS, Row, covering
from relbook.workbook._papers import Paper

Link = Callable[[Paper], str]
Line = tuple[str, str, str, str]  # the table or example, what it is, how much comes out, and why

_COUNTED = {"result": "result", "formula": "formula", "outside": "outside number"}
_HEADER = ("Published", "What it is", "What comes out", "Why")
_SHELVES = {
    "result": "The paper's results beside ours",
    "formula": "The paper's formulas",
    "outside": "Numbers from other publications",
    "ours": "Results of our own",
}


def anchor(heading: str) -> str:
    """The fragment that Jupyter gives a heading."""
    return quote(re.sub(r"[`*]", "", heading).replace(" ", "-"))


def _outcome(rows: Sequence[Row]) -> str:
    """Such as "4 of 6 results (2 with an inferred input); 1 lost from our copy"."""
    parts = []
    for kind, noun in _COUNTED.items():
        count = Counter(row.verdict for row in rows if row.kind == kind)
        matches, inferred = count["reproduced"] + count["inferred"], count["inferred"]
        if judged := matches + count["differs"]:
            remark = f" ({inferred} with an inferred input)" if inferred else ""
            parts.append(f"{matches} of {judged} {noun}{'s' * (judged > 1)}{remark}")
    if lost := sum(row.verdict == "unavailable" for row in rows):
        parts.append(f"{lost} lost from our copy" if len(rows) > 1 else "lost from our copy")
    return "; ".join(parts)


def lines(paper: Paper, ledger: Sequence[Row]) -> list[Line]:
    """A line for each entry of the paper's summary. Rows that none covers go by their source."""
    groups: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    groups |= {(group.name, group.what, group.why): [] for group in paper.summary}
    for row in ledger:
        if row.paper != paper.name or row.kind not in _COUNTED:
            continue
        for group in paper.summary:
            if covering(group.claims, row.claim):
                groups[group.name, group.what, group.why].append(row)
                break
        else:
            groups[row.source or row.claim, "", ""].append(row)
    return [(name, what, _outcome(rows), why) for (name, what, why), rows in groups.items() if rows]


def show(papers: Sequence[Paper], ledger: Sequence[Row], every_row: bool = False) -> None:
    """Print a line for each published table or example and, on request, every row after them."""
    for paper in papers:
        if found := lines(paper, ledger):
            _terminal.say(f"{paper.title} ({paper.name})", "bold")
            for name, what, outcome, why in found:
                _terminal.say(f"  {name}{f' ({what})' if what else ''}: {outcome}. {why}".rstrip())
            _terminal.say("")
    if every_row:
        header = ("paper", "claim", "kind", "verdict", "published", "computed")
        cells = [(r.paper, r.claim, r.kind, r.verdict, r.published or "-", r.ours) for r in ledger]
        _terminal.table(header, cells, text_columns=4)


def _text(text: str) -> str:
    """Text that Markdown leaves as it is."""
    special = r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    written = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in written)


def _totals(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """How many rows of each counted kind come out, for each paper and for all."""
    named = [(f"[{_text(paper.title)}]({link(paper)})", [paper.name]) for paper in papers]
    cells = [
        (title, *(_outcome([row for row in rows if row.kind == kind]) for kind in _COUNTED))
        for title, names in [*named, ("**In all**", [paper.name for paper in papers])]
        if (rows := [row for row in ledger if row.paper in names and row.kind in _COUNTED])
    ]
    return _table(("Paper", "Its results", "Its formulas", "Others' numbers"), cells)


def markdown(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """The totals, then for each paper its results beside ours, its lines, and its other rows."""
    parts = [
        "# Scoreboard",
        "This is how much of what was published follows from the stated methods and inputs. Our "
        "copies of the papers are text extractions, so a misprint may be the copy's.",
        _totals(papers, ledger, link),
        "Each row below is one claim, and links to the section that derives it. `relbook "
        "reproduce` writes this page from [ledger.csv](ledger.csv). The last section explains the "
        "kinds and the verdicts.",
    ]
    for paper in papers:
        if rows := [row for row in ledger if row.paper == paper.name]:
            parts += [f"## {_text(paper.title)}", _text(paper.citation), _text(paper.finding)]
            if found := lines(paper, ledger):
                parts.append(_table(_HEADER, [[_text(cell) for cell in line] for line in found]))
            for kind, title in _SHELVES.items():
                if listed := _claims([row for row in rows if row.kind == kind], link(paper)):
                    folded = [f"<details><summary>{title}</summary>", *listed, "</details>"]
                    parts += [f"**{title}**", *listed] if kind == "result" else folded
    parts += [
        "## How to read the rows",
        "A row has a kind:",
        "\n".join(f"- **{kind}**: {meaning}" for kind, meaning in KINDS.items()),
        "Rows of our own are never counted. Each of the others has a verdict:",
        "\n".join(f"- **{verdict}**: {meaning}" for verdict, meaning in VERDICTS.items()),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _claims(rows: Sequence[Row], notebook: str) -> list[str]:
    """The rows as a table, and their notes as a numbered list."""
    reasons = dict.fromkeys(row.note for row in rows if row.note)
    notes = {note: number for number, note in enumerate(reasons, 1)}
    cells = [
        (
            _text(row.source),
            f"[{_text(row.description or row.claim)}]({notebook}#{anchor(row.section)})",
            _text(row.published) or "-",
            _text(row.ours),
            row.verdict if row.kind in _COUNTED else "-",
            notes.get(row.note, ""),
        )
        for row in rows
    ]
    table = _table(("Where", "What", "Published", "Ours", "Verdict", "Note"), cells)
    return [table, "\n".join(f"{n}. {_text(note)}" for note, n in notes.items())] if rows else []
