"""The ledger at a glance: counts of verdicts for each paper, and the reasons behind them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from urllib.parse import quote

from relbook.workbook._commands import _terminal
from relbook.workbook._ledger import VERDICTS, Row
from relbook.workbook._papers import Paper

Link = Callable[[Paper], str]


def anchor(heading: str) -> str:
    """The fragment that Jupyter gives a heading."""
    return quote(re.sub(r"[`*]", "", heading).replace(" ", "-"))


def _counts(papers: Sequence[Paper], ledger: Sequence[Row]) -> list[tuple[Paper, list[int]]]:
    counted = Counter((row.paper, row.verdict) for row in ledger)
    lines = [(paper, [counted[paper.name, verdict] for verdict in VERDICTS]) for paper in papers]
    return [(paper, counts) for paper, counts in lines if any(counts)]


def show(papers: Sequence[Paper], ledger: Sequence[Row]) -> None:
    """Print every claim, then the counts."""
    header = ("paper", "claim", "verdict", "published", "computed")
    cells = [(r.paper, r.claim, r.verdict, r.published or "-", r.ours) for r in ledger]
    _terminal.table(header, cells, text_columns=3)
    counts = [(paper.name, *counts) for paper, counts in _counts(papers, ledger)]
    _terminal.table(("paper", *VERDICTS), counts)


def _text(text: str) -> str:
    """Text that Markdown leaves as it is."""
    special = r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def summary(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """The counts as a Markdown table."""
    rows = [
        (f"[{_text(paper.title)}]({link(paper)})", *counts)
        for paper, counts in _counts(papers, ledger)
    ]
    return _table(("Paper", *VERDICTS), rows)


def markdown(papers: Sequence[Paper], ledger: Sequence[Row], link: Link) -> str:
    """The whole scoreboard: a minute's summary, then each paper's claims, grouped by reason."""
    judged = [paper for paper, _ in _counts(papers, ledger)]
    parts = [
        "# Scoreboard",
        "Each number and checkable statement that the papers publish, beside what their own "
        "methods and inputs give. Our copies are text extractions, so a misprint may be the "
        "copy's. `relbook reproduce` writes this page from [ledger.csv](ledger.csv).",
        summary(papers, ledger, link),
        "\n".join(f"- **{verdict}**: {meaning}" for verdict, meaning in VERDICTS.items()),
        "## In short",
        "\n".join(f"- **{_text(paper.title)}.** {_text(paper.finding)}" for paper in judged),
    ]
    for paper in judged:
        parts += [f"## {_text(paper.title)}", _text(paper.citation)]
        parts += _claims([row for row in ledger if row.paper == paper.name], link(paper))
    return "\n\n".join(parts) + "\n"


def _claims(ledger: Sequence[Row], notebook: str) -> list[str]:
    parts = []
    for verdict in ("differs", "inferred", "unavailable", "reproduced"):
        rows = [row for row in ledger if row.verdict == verdict]
        if not rows:
            continue
        reasons = dict.fromkeys(row.note for row in rows if row.note)
        notes = {note: number for number, note in enumerate(reasons, 1)}
        cells = [
            (
                f"[{_text(row.claim)}]({notebook}#{anchor(row.section)})",
                _text(": ".join(filter(None, (row.source, row.description)))),
                _text(row.published) or "-",
                _text(row.ours),
                notes[row.note] if row.note else "",
            )
            for row in rows
        ]
        parts += [
            f"<details><summary>{len(rows)} {verdict}</summary>",
            _table(("Claim", "What", "Published", "Ours", "Note"), cells),
            "\n".join(f"{number}. {_text(note)}" for note, number in notes.items()),
            "</details>",
        ]
    return [part for part in parts if part]
