"""The inputs of the dcs notebook, put together: a tree whose events have their rated rates.

The notebook's parameters default to the workbook's own files. A reader who brings a tree and
leaves ``ratings`` alone has not asked for our ratings, even if some events have the same names.
So most of this module decides which files belong together, and says what it has decided.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from relbook import faulttree, fuzzy
from relbook._errors import InputError, suggestion
from relbook._text import read_bytes
from relbook.faulttree import Event, FaultTree, PeriodicTest, Repairable

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Study:
    """A fault tree that is ready to solve, and where its rates came from. `load` makes it.

    Attributes
    ----------
    tree : FaultTree
        The tree. Each rated event has the rate that its ratings give.
    assessments : dict of str to Assessment
        The pool, the score and the rate of each rated event. It is empty if no ratings apply.
    scale : Scale
        The terms that raters may use.
    defuzzifier : str
        How a pool became a score.
    label : str
        What to call the numbers: "stand-in", or the name of the tree's file.
    summary : str
        Which inputs were used and which were not, in words.
    words : dict of str to dict
        For each rated event, each rater's term.
    weights : dict of str to float
        Each rater's relative weight.
    notes : dict of str to str
        The summary by topic: what was read, under "read"; what the reader must not miss, under
        "stand-in" and "zero"; and under a parameter's name, why it was not used.

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", "data/dcs/ratings.csv", None, "data/dcs/scale.csv")
    >>> study.label, len(study.assessments), len(study.weights)
    ('stand-in', 15, 11)
    """

    tree: FaultTree
    assessments: dict[str, fuzzy.Assessment]
    scale: fuzzy.Scale
    defuzzifier: str
    label: str
    summary: str
    words: dict[str, dict[str, str]]
    weights: dict[str, float]
    notes: dict[str, str]


def load(
    fault_tree: File,
    ratings: File | None,
    weights: File | None,
    scale: File,
    defuzzifier: str = "area",
    dormancy: float | None = None,
    working: Iterable[str] | None = None,
    failed: Iterable[str] | None = None,
    top: str | None = None,
    histogram: str | None = None,
) -> Study:
    """Read a tree and its ratings, and check the names in the files against each other.

    The workbook's own ``ratings.csv`` applies to its own ``tree.dft`` alone, and its
    ``weights.csv`` to its own raters alone. While those files hold the stand-in, they apply to
    nothing but the stand-in. To use one of them with other inputs, pass a copy of it.

    Parameters
    ----------
    fault_tree : path
        A tree in the Galileo, Open-PSA or Storm JSON format. Time is in hours.
    ratings : path or None
        A table of events and raters' words. A rated event takes its rate, per hour, from it, and
        keeps its repair or its tests.
    weights : path or None
        A table of raters and their weights. With None they count equally.
    scale : path
        A table of terms and their trapezoids.
    defuzzifier : {"area", "centroid", "left-right"}, default "area"
        How a pooled trapezoid becomes one score.
    dormancy : float, optional
        The dormancy of every idle spare, from 0 (cold) to 1 (hot), in place of the file's.
    working, failed : iterable of str, optional
        The events or gates that were seen in that state. Only their names are checked.
    top : str, optional
        The gate to take as the top event, in place of the file's own.
    histogram : {"values", "weights"}, optional
        What the bins of an Open-PSA histogram hold. By default this is guessed, with a warning.

    Returns
    -------
    Study

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> names = "own_tree.dft", "own_ratings.csv", "own_weights.csv", "scale.csv"
    >>> study = dcs.load(*(f"data/dcs/{name}" for name in names))
    >>> study.label, round(study.tree.unreliability(8760), 4)
    ('own_tree.dft', 0.8598)
    """
    tree, terms = faulttree.read(fault_tree, top=top, histogram=histogram), fuzzy.read_scale(scale)
    ours = _stand_ins(fault_tree, ratings, weights, scale)
    notes = {"read": f"{tree.source} has {len(tree.events):,} basic events."}
    belongs = _in_workbook(fault_tree, "tree.dft") and (fault_tree in ours or ratings not in ours)
    if _in_workbook(ratings, "ratings.csv") and not belongs:
        ratings = None
        notes["ratings"] = "The workbook's ratings.csv is for another tree, and is not used."
    words = {} if ratings is None else fuzzy.read_ratings(ratings, terms)
    _check_names(tree, words, list(working or ()), list(failed or ()))

    equal = {rater: 1.0 for said in words.values() for rater in said}
    given = fuzzy.read_weights(weights) if words and weights else equal
    same_raters = set(map(str.casefold, given)) == set(map(str.casefold, equal))
    belongs = same_raters and (ratings in ours or weights not in ours)
    if words and _in_workbook(weights, "weights.csv") and not belongs:
        notes["weights"] = "The workbook's weights.csv is not used. To use it, pass a copy."
        weights, given = None, equal
    assessments = {} if ratings is None else fuzzy.assess(ratings, weights, terms, defuzzifier)
    tree = with_rates(tree, {name: each.rate for name, each in assessments.items()})
    if ratings is not None:
        weighed = "equal weights" if weights is None else f"the weights in {Path(weights).name}"
        notes["read"] += f" {Path(ratings).name} sets the rate of {len(words):,}, with {weighed}."
    if never := [name for name, event in tree.events.items() if event.rate == 0]:
        notes["zero"] = f"The rate is 0 for {len(never):,} of the events, such as {never[0]!r}."
    if dormancy is not None:
        tree = with_dormancy(tree, dormancy)
        notes["read"] += f" Every idle spare has the dormancy {dormancy:g}, as was asked."
    if stand_in := ours & {fault_tree, ratings, weights if words else None}:
        notes["stand-in"] = "This rests on the stand-in, a made-up example, and not on real data."
    label, summary = "stand-in" if stand_in else tree.source, " ".join(notes.values())
    return Study(tree, assessments, terms, defuzzifier, label, summary, words, given, notes)


def with_rates(tree: FaultTree, rates: dict[str, float]) -> FaultTree:
    """The tree with constant rates in place of these events' lifetimes. Repairs and tests stay."""
    if common := [e.name for e in tree.elements if e.name in rates and not isinstance(e, Event)]:
        raise InputError(f"{common[0]!r} is a common cause. Rate its members instead.")
    events = [e for e in tree.elements if isinstance(e, Event) and e.name in rates]
    return tree.with_elements(*(_rated(e, rates[e.name], tree) for e in events)) if rates else tree


def _rated(event: Event, rate: float, tree: FaultTree) -> Event:
    if isinstance(event.lifetime, Repairable | PeriodicTest):
        return replace(event, lifetime=replace(event.lifetime, rate=rate))
    if event.name in tree.repaired:
        raise InputError(f"{event.name!r} is repaired, and has no one rate for a rating to set.")
    return Event(event.name, rate, dormancy=event.dormancy)


def with_dormancy(tree: FaultTree, dormancy: float) -> FaultTree:
    """The tree with this dormancy for every idle spare."""
    idle = [e for e in tree.elements if isinstance(e, Event) and e.name in tree.dormant]
    return tree.with_elements(*(replace(e, dormancy=dormancy) for e in idle)) if idle else tree


def _check_names(
    tree: FaultTree, rated: Iterable[str], working: list[str], failed: list[str]
) -> None:
    for name in rated:
        if name not in tree.events:
            problem = f"The table rates {name!r}, which is no basic event of {tree.source}."
            raise InputError(f"{problem} {suggestion(name, tree.events)}")
    known = [*tree.events, *tree.gates]
    for name in (*working, *failed):
        if name not in known:
            problem = f"{name!r} is no event or gate of {tree.source}."
            raise InputError(f"{problem} {suggestion(name, known)}")
        if name in working and name in failed:
            raise InputError(f"{name!r} cannot be seen both failed and working.")


def _in_workbook(path: File | None, name: str) -> bool:
    """Whether this is the file of that name in a paper's data folder."""
    return bool(path and Path(path).name == name and Path(path).with_name("paper.yaml").is_file())


def _stand_ins(*files: File | None) -> set[File]:
    """Those of the files that hold the stand-in.

    The data folder declares the stand-in by keeping it in ``stand_in/``. A file holds it if it says
    the same as a file there, so the label goes as soon as the file is replaced. Data folders of the
    first release have no ``stand_in/``: their files say in a comment that they are stand-ins.
    """
    texts = {file: read_bytes(file) for file in files if file is not None}
    folders = {Path(file).parent / to for file in texts for to in ("stand_in", "../stand_in")}
    if declared := [read_bytes(path).split() for each in folders for path in each.glob("*.*")]:
        return {file for file, text in texts.items() if text.split() in declared}
    return {f for f in texts if re.search(rb"stand-in for Figure 2|labelled stand-in", texts[f])}
