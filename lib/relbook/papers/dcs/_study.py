"""The inputs of the dcs notebook, put together: a tree whose events have their rated rates."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from relbook import faulttree, fuzzy, tables
from relbook._errors import InputError, suggestion
from relbook._text import read_bytes
from relbook.faulttree import Event, FaultTree

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Study:
    """A tree, ready to solve.

    assessments  event -> what its ratings came to; empty if no ratings apply
    label        what to call the numbers: "stand-in", or the name of the tree's file
    summary      in words, which inputs were used and which were not
    """

    tree: FaultTree
    assessments: dict[str, fuzzy.Assessment]
    scale: fuzzy.Scale
    defuzzifier: str
    label: str
    summary: str


def load(
    fault_tree: File,
    ratings: File | None,
    weights: File | None,
    scale: File,
    defuzzifier: str = "area",
    dormancy: float | None = None,
    *seen: Iterable[str] | None,
) -> Study:
    """Read the files, and check them and the names of what was `seen` against each other.

    The workbook's own ratings go with its own tree alone, and its weights with their own raters.
    """
    tree, terms = faulttree.read(fault_tree), fuzzy.read_scale(scale)
    notes = [f"{tree.source} has {len(tree.events):,} basic events."]
    stand_in = _stands_in(fault_tree)
    if ratings is not None and _in_workbook(ratings, "ratings.csv"):
        fits = _in_workbook(fault_tree, "tree.dft") and (stand_in or not _stands_in(ratings))
        ratings = ratings if fits else None
    assessments: dict[str, fuzzy.Assessment] = {}
    if ratings is None:
        notes.append("No ratings were given for it, so they keep the lifetimes in that file.")
    else:
        words = fuzzy.read_ratings(ratings, terms)
        if weights is not None and _in_workbook(weights, "weights.csv"):
            raters = {rater.casefold() for rater in next(iter(words.values()))}
            weights = (
                weights if raters == set(map(str.casefold, fuzzy.read_weights(weights))) else None
            )
        for name in words:
            if name not in tree.events:
                raise InputError(
                    f"{ratings} rates {name!r}, which is no basic event of {tree.source}. "
                    f"{suggestion(name, tree.events)}"
                )
        assessments = fuzzy.assess(ratings, weights, terms, defuzzifier)
        tree = with_rates(tree, {name: each.rate for name, each in assessments.items()})
        stand_in = stand_in or _stands_in(ratings)
        weighed = "equal weights" if weights is None else f"the weights in {Path(weights).name}"
        notes.append(f"{len(words):,} take their rates from {Path(ratings).name}, with {weighed}.")
    if dormancy is not None:
        tree = with_dormancy(tree, dormancy)
        notes.append(f"Every idle spare has the dormancy {dormancy:g}.")
    if stand_in:
        notes.append("This is a stand-in: its numbers say nothing about the article's system.")
    _check_seen(tree, [list(names or ()) for names in seen])
    label = "stand-in" if stand_in else tree.source
    return Study(tree, assessments, terms, defuzzifier, label, " ".join(notes))


def with_rates(tree: FaultTree, rates: dict[str, float]) -> FaultTree:
    """The tree with constant rates in place of these events' lifetimes."""
    if common := [e.name for e in tree.elements if e.name in rates and not isinstance(e, Event)]:
        raise InputError(f"{common[0]!r} is a common cause. Rate its members instead.")
    events = [
        Event(name, rate, dormancy=tree.events[name].dormancy) for name, rate in rates.items()
    ]
    return tree.with_elements(*events) if events else tree


def with_dormancy(tree: FaultTree, dormancy: float) -> FaultTree:
    idle = [e for e in tree.elements if isinstance(e, Event) and e.name in tree.dormant]
    return tree.with_elements(*(replace(e, dormancy=dormancy) for e in idle)) if idle else tree


def listed_cells(folder: Path) -> list[tuple[int, float]]:
    """(intervals, time) of the cells of Table 6 in published.csv; 0 is the exact network."""
    table = tables.read(folder / "published.csv", {"claim": tables.text}, others=tables.ignore)
    pattern = re.compile(r"table6\.(?:network|dtbn([0-9]+))\.t([0-9.e+]+)")
    found = filter(None, map(pattern.fullmatch, table.column("claim")))
    return [(int(cell[1] or 0), tables.number(cell[2])) for cell in found]


def _check_seen(tree: FaultTree, lists: list[list[str]]) -> None:
    known = [*tree.events, *tree.gates]
    for name in (name for names in lists for name in names):
        if name not in known:
            raise InputError(
                f"{name!r} is no event or gate of {tree.source}. {suggestion(name, known)}"
            )
        if sum(name in names for names in lists) > 1:
            raise InputError(f"{name!r} cannot be seen both failed and working.")


def _in_workbook(path: File, name: str) -> bool:
    return Path(path).name == name and Path(path).with_name("paper.yaml").is_file()


def _stands_in(path: File) -> bool:
    """A stand-in's files say so themselves, so that the label goes when they are replaced."""
    return re.search(rb"stand-in for Figure 2|labelled stand-in", read_bytes(path)) is not None
