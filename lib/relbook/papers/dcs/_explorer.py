"""The explorer of the dcs notebook: change the ratings, and watch the curve and the diagnosis."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

from relbook import fuzzy
from relbook.faulttree import FaultTree, ranked
from relbook.papers.dcs._study import Study, with_dormancy, with_rates
from relbook.views import Answer, Explorer
from relbook.views.faulttree import bars
from relbook.views.style import BLUE, GREY, figure, literal

_AS_GIVEN = "as given"
_QUANTITY = {False: "Unreliability", True: "Unavailability"}  # by whether anything is repaired


def explorer(
    study: Study, time: float, working: Sequence[str] = (), failed: Sequence[str] = ()
) -> Explorer:
    """Controls for the ratings, the dormancy, the time and the evidence, above their answer.

    The part to improve is the one that would remove most of the risk if it never failed by itself.
    With repairs or tests, that risk is the mean unavailability.

    Parameters
    ----------
    study : Study
    time : float
        The mission time to start from, in hours.
    working, failed : sequence of str, optional
        The events or gates that are marked at first as seen working, and as seen failed.

    Returns
    -------
    Explorer
        It shows itself when it ends a cell.

    Examples
    --------
    >>> from relbook.papers import dcs
    >>> study = dcs.load("data/dcs/tree.dft", None, None, "data/dcs/scale.csv")
    >>> dcs.explorer(study, 600.0).numbers["Check first"]
    'MRCU radio A'
    """
    from ipywidgets import Dropdown, FloatSlider, SelectMultiple

    start, terms = study.tree, study.scale
    names = list(dict.fromkeys([*start.events, *working, *failed]))
    idle = [event.dormancy for name, event in start.events.items() if name in start.dormant]
    first = idle[0] if idle else 1.0
    slider = {"continuous_update": False, "readout_format": ".4g"}
    listing = {"options": names, "rows": 5}
    controls = {
        "event": Dropdown(options=list(start.events), description="Event"),
        "rating": Dropdown(options=[_AS_GIVEN, *terms], description="All raters say"),
        "dormancy": FloatSlider(
            first, max=max(1, first), step=0.05, description="Dormancy", disabled=not idle, **slider
        ),
        "time": FloatSlider(
            time, min=0, max=5 * time, step=time / 20, description="Mission time (h)", **slider
        ),
        "working": SelectMultiple(value=tuple(working), description="Seen working", **listing),
        "failed": SelectMultiple(value=tuple(failed), description="Seen failed", **listing),
    }
    said: dict[str, str] = {}  # each event keeps its rating while another is chosen

    @lru_cache(maxsize=1)  # a tree keeps its compiled form
    def build(changed: tuple[tuple[str, str], ...], dormancy: float) -> FaultTree:
        scores = {name: fuzzy.defuzzify(terms[term], study.defuzzifier) for name, term in changed}
        tree = with_rates(start, {name: fuzzy.onisawa(float(scores[name])) for name in scores})
        return tree if dormancy == first else with_dormancy(tree, dormancy)

    def recall(_: object) -> None:
        controls["rating"].value = said.get(controls["event"].value, _AS_GIVEN)

    def answer(event: str, rating: str, dormancy: float, time: float, **seen: list[str]) -> Answer:
        said[event] = rating
        changed = tuple(pair for pair in said.items() if pair[1] != _AS_GIVEN)
        tree, checked = build(changed, dormancy), {*seen["working"], *seen["failed"]}
        found = tree.diagnose(time, working=seen["working"], failed=seen["failed"])
        suspects = {name: p for name, p in found.posterior.items() if name not in checked}
        numbers = {"Inputs": study.label, _QUANTITY[bool(tree.repaired)]: tree.unavailability(time)}
        removable = tree.importance(time, average=bool(tree.repaired)).removable
        best = ranked(removable)[0]
        numbers |= {"Improve first": best, "Share of the risk that it can remove": removable[best]}
        for name in list(suspects)[:1]:
            numbers |= {"Check first": name, "Chance that it has failed": suspects[name]}
        if changed:
            numbers["Rated anew"] = "; ".join(f"{name}: {term}" for name, term in changed)
        return _panels(study, tree, time, suspects), numbers

    controls["event"].observe(recall, "value")
    return Explorer(controls, answer)


def _panels(study: Study, tree: FaultTree, time: float, suspects: Mapping[str, float]) -> Figure:
    drawn, (left, right) = figure(2, size=(9.0, 3.3), layout=None)
    drawn.subplots_adjust(0.09, 0.16, 0.98, 0.9, wspace=0.6)
    grid = np.linspace(0, 1.5 * time or 1.0, 601 if tree.repaired else 41)
    left.plot(grid, tree.unavailability(grid), "-", color=BLUE, label="these settings")
    if tree is not study.tree:
        left.plot(grid, study.tree.unavailability(grid), "--", color=GREY, label=_AS_GIVEN)
        left.legend(loc="upper left")
    left.plot(time, tree.unavailability(time), "o", color=BLUE)
    left.set(xlabel="Time (h)", ylabel="Probability of the top event", title=literal(study.label))
    bars(right, suspects, "Probability of having failed", most=8)
    right.set_title("Suspects, once the system has failed")
    for axes in (left, right):
        axes.locator_params(axis="x", nbins=5)
    return drawn
