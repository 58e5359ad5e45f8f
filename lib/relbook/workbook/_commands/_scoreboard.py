"""The ledger at a glance: for each published table or example, how much of it comes out, and why.

Results, formulas and outside examples are counted each on their own. Results of our own are listed
with the other rows, but never counted.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from urllib.parse import quote

from relbook.workbook._commands import _terminal
from relbook.workbook._ledger import KINDS, VERDICTS, Row
from relbook.workbook._papers import Paper

Link = Callable[[Paper], str]
Line = tuple[str, str, str, str]  # the table or example, what it is, how much comes out, and why

_COUNTED = {"result": "result", "formula": "formula", "outside": "outside number"}
_HEADER = ("Published", "What it is", "What comes out", "Why")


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
            if any(row.claim == each or fnmatchcase(row.claim, each) for each in group.claims):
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


def summary(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """The lines as Markdown, in a small table for each paper."""
    return "\n\n".join(
        f"**[{_text(paper.title)}]({link(paper)})**\n\n"
        + _table(_HEADER, [[_text(cell) for cell in line] for line in found])
        for paper in papers
        if (found := lines(paper, ledger))
    )


def markdown(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """The whole scoreboard: the summary, then each paper's rows, folded and grouped by verdict."""
    parts = [
        "# Scoreboard",
        "Each line is a table or an example that was published, and says how much of it follows "
        "from the stated method and inputs. Our copies of the papers are text extractions, so a "
        "misprint may be the copy's. `relbook reproduce` writes this page from "
        "[ledger.csv](ledger.csv).",
        summary(papers, ledger, link),
        "## How to read the rows",
        "Below, each row is one claim, and links to the section that derives it. A row has a kind:",
        "\n".join(f"- **{kind}**: {meaning}" for kind, meaning in KINDS.items()),
        "Rows of our own are never counted. Each of the others has a verdict:",
        "\n".join(f"- **{verdict}**: {meaning}" for verdict, meaning in VERDICTS.items()),
    ]
    for paper in papers:
        if rows := [row for row in ledger if row.paper == paper.name]:
            parts += [f"## {_text(paper.title)}", _text(paper.citation), _text(paper.finding)]
            parts += _claims(rows, link(paper))
    return "\n\n".join(filter(None, parts)) + "\n"


def _claims(ledger: Sequence[Row], notebook: str) -> list[str]:
    parts = []
    for shelf in ("differs", "inferred", "unavailable", "reproduced", "ours"):
        rows = [row for row in ledger if shelf == ("ours" if row.kind == "ours" else row.verdict)]
        if not rows:
            continue
        reasons = dict.fromkeys(row.note for row in rows if row.note)
        notes = {note: number for number, note in enumerate(reasons, 1)}
        cells = [
            (
                f"[{_text(row.claim)}]({notebook}#{anchor(row.section)})",
                row.kind,
                _text(": ".join(filter(None, (row.source, row.description)))),
                _text(row.published) or "-",
                _text(row.ours),
                notes[row.note] if row.note else "",
            )
            for row in rows
        ]
        parts += [
            f"<details><summary>{shelf.capitalize()} ({len(rows)})</summary>",
            _table(("Claim", "Kind", "What", "Published", "Ours", "Note"), cells),
            "\n".join(f"{number}. {_text(note)}" for note, number in notes.items()),
            "</details>",
        ]
    return parts
