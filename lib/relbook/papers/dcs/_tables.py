"""The numbers that the dcs notebook tabulates, and the names under which it claims them."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from relbook import tables
from relbook._errors import InputError, LimitError
from relbook.faulttree import FaultTree, Gate, ranked
from relbook.papers.dcs._study import Study

T = TypeVar("T")
_UNSAID = ("line", "phases", "dormancy")  # or said only where they matter


class Attempts:
    """Runs steps that may not apply to the reader's tree, and keeps the reasons why not.

    Call it with the name of a method and a function of no arguments. It gives the function's
    result, or None if the library refuses this step or has refused an earlier one of that method.

    Attributes
    ----------
    refused : dict of str to str
        For each method that was refused, a sentence that says why.

    Examples
    --------
    >>> from relbook import faulttree
    >>> from relbook.papers import dcs
    >>> tree, attempt = faulttree.read("data/dcs/tree.dft"), dcs.Attempts()
    >>> attempt("The list of cut sets", tree.cut_sets) is None
    True
    >>> print(attempt.refused["The list of cut sets"])
    The list of cut sets was left out. tree.dft, line 7: Only a static tree can have ...
    """

    def __init__(self) -> None:
        self.refused: dict[str, str] = {}

    def __call__(self, method: str, step: Callable[[], T]) -> T | None:
        if method not in self.refused:
            try:
                return step()
            except (InputError, LimitError) as error:
                reason = error.reason if isinstance(error, LimitError) else error
                self.refused[method] = f"{method} was left out. {reason}"
        return None


def estimates(
    tree: FaultTree, times: Sequence[float], refusal: LimitError, wanted: bool, **options: int
) -> dict[str, object]:
    """Simulated results, for a tree that the exact solver has refused.

    Parameters
    ----------
    tree : FaultTree
        The tree.
    times : sequence of float
        Mission times, in hours.
    refusal : LimitError
        What the exact solver said.
    wanted : bool
        Whether the reader asked for estimates. If not, the refusal is raised, with that advice.
    **options
        ``samples`` and ``seed``, for `FaultTree.simulate`.

    Returns
    -------
    dict
        The columns "unreliability", "reliability" and "method", which states the 95 % interval.

    Examples
    --------
    >>> from relbook import LimitError, faulttree
    >>> from relbook.papers import dcs
    >>> tree = faulttree.parse("toplevel A; A lambda=1;")
    >>> dcs.estimates(tree, [1.0], LimitError("Too large."), True)["unreliability"].round(1)
    array([0.6])
    """
    if not wanted:
        advice = "For estimates, set the parameter simulate to true."
        raise LimitError(refusal.reason, advice=advice) from None
    found = tree.simulate(times, **options)
    spans = np.column_stack(found.interval())
    return {
        "unreliability": found.unreliability,
        "reliability": 1 - found.unreliability,
        "method": [f"simulated; 95 % interval {low:.4g} to {high:.4g}" for low, high in spans],
    }


def rates(study: Study) -> pd.DataFrame:
    """Each event's pooled rating, score and rate, in the shape of the article's Table 2.

    Parameters
    ----------
    study : Study

    Returns
    -------
    pandas.DataFrame
        The corners a, b, c and d, the score, and the rate per hour. What an event lacks is NaN.

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", "data/dcs/ratings.csv", None, "data/dcs/scale.csv")
    >>> dcs.rates(study)["rate"].idxmin()
    'Backbone'
    """
    rows = {}
    for name, event in study.tree.events.items():
        rated = study.assessments.get(name)
        pool = [*rated.pooled.corners, rated.score] if rated else [None] * 5
        rate = getattr(event.lifetime, "rate", event.rate)  # a repaired event's is in its lifetime
        rows[name] = [*pool, rate if event.phases == 1 else None]
    frame = pd.DataFrame(list(rows.values()), list(rows), [*"abcd", "score", "rate"], dtype=float)
    return frame.rename_axis(index="event", columns=study.label)


def lifetimes(study: Study) -> dict[str, str]:
    """How each basic event and common cause fails, in words.

    Parameters
    ----------
    study : Study

    Returns
    -------
    dict of str to str
        In the order of the tree's file. Times are in hours, and rates per hour.

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/own_tree.dft", None, None, "data/dcs/scale.csv")
    >>> dcs.lifetimes(study)["valve"]
    'Weibull: shape 2, scale 20000, shift 0'
    """
    parts = [part for part in study.tree.elements if not isinstance(part, Gate)]
    return {part.name: _in_words(part, part.name in study.tree.dormant) for part in parts}


def _in_words(part: Any, idle: bool = False) -> str:
    law = getattr(part, "lifetime", None) or part
    numbers = {key: value for key, value in vars(law).items() if isinstance(value, float | int)}
    said = [f"{key} {value:.6g}" for key, value in numbers.items() if key not in _UNSAID]
    said += [f"{part.phases} phases"] if numbers.get("phases", 1) > 1 else []
    said += [f"dormancy {part.dormancy:g}"] if idle else []
    said += [f"of {_in_words(law.event)}"] if hasattr(law, "event") else []  # a group's share
    kind = re.sub("(?<=.)([A-Z])", r" \1", type(law).__name__).capitalize()
    return f"{kind}: {', '.join(said) or 'see the file'}".removeprefix("Event: ")


def leaders(values: Mapping[str, float]) -> str:
    """The names of the two largest values, in alphabetical order, as the ledger states a ranking.

    Parameters
    ----------
    values : mapping of str to float

    Returns
    -------
    str

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> dcs.leaders({"X7": 1.0, "X1": 0.2, "X3": 0.9})
    'X3 and X7'
    """
    return " and ".join(sorted(ranked(values)[:2]))


def listed_cells(folder: Path) -> list[tuple[int, float]]:
    """The cells of the article's Table 6 that ``published.csv`` lists.

    Parameters
    ----------
    folder : pathlib.Path
        The paper's data folder.

    Returns
    -------
    list of (int, float)
        The number of intervals, or 0 for the exact network, and the time in hours.

    Examples
    --------
    Our copy of the article lacks the table.

    >>> from pathlib import Path
    >>> from relbook.papers import dcs
    >>> dcs.listed_cells(Path("data/dcs"))
    []
    """
    table = tables.read(folder / "published.csv", {"claim": tables.text}, others=tables.ignore)
    pattern = re.compile(r"table6\.(?:network|dtbn([0-9]+))\.t([0-9.e+]+)")
    found = filter(None, map(pattern.fullmatch, table.column("claim")))
    return [(int(cell[1] or 0), tables.number(cell[2])) for cell in found]
