"""Tables, figures and the explorer of the dcs notebook."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from relbook import fuzzy
from relbook._errors import InputError, LimitError
from relbook.faulttree import Diagnosis, FaultTree, Importance, Simulation, ranked
from relbook.papers.dcs._study import Study, listed_cells, load, with_dormancy, with_rates
from relbook.views import faulttree
from relbook.views._explorer import Answer, Explorer
from relbook.views.faulttree import bars
from relbook.views.style import BLUE, GREEN, GREY, RED, figure, literal, mark_published

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "Attempts",
    "Study",
    "convergence",
    "diagram",
    "estimates",
    "explorer",
    "leaders",
    "listed_cells",
    "load",
    "rankings",
    "rates",
    "suspects",
    "unreliability",
]

T = TypeVar("T")
_UNRELIABILITY = "Unreliability (probability)"
_AS_GIVEN = "as given"


class Attempts:
    """Runs steps that may not apply to the reader's tree, and keeps the reasons why not."""

    def __init__(self) -> None:
        self.refused: dict[str, str] = {}

    def __call__(self, method: str, step: Callable[[], T]) -> T | None:
        """The step's result; None if it, or an earlier step of the same method, was refused."""
        if method not in self.refused:
            try:
                return step()
            except (InputError, LimitError) as error:
                reason = error.reason if isinstance(error, LimitError) else error
                self.refused[method] = f"{method} was left out. {reason}"
        return None


def estimates(
    tree: FaultTree, times: Sequence[float], refusal: LimitError, wanted: bool, **options: Any
) -> dict[str, Any]:
    """The columns of the results for a tree that the exact solver refused, if they are wanted."""
    if not wanted:
        advice = "For estimates, set the parameter simulate to true."
        raise LimitError(refusal.reason, advice=advice) from None
    found = tree.simulate(times, **options)
    spans = zip(*found.interval(), strict=True)
    return {
        "unreliability": found.unreliability,
        "reliability": 1 - found.unreliability,
        "method": [f"simulated; 95 % interval {low:.4g} to {high:.4g}" for low, high in spans],
    }


def rates(study: Study) -> "pd.DataFrame":
    """Each event's pooled rating, score and rate, as far as it has them."""
    import pandas as pd

    rows = {}
    for name, event in study.tree.events.items():
        rows[name] = {"rate": event.rate if event.phases == 1 else None}
        if rated := study.assessments.get(name):
            corners = dict(zip("abcd", rated.pooled.corners, strict=True))
            rows[name] = {**corners, "score": rated.score, **rows[name]}
    frame = pd.DataFrame(list(rows.values()), list(rows), [*"abcd", "score", "rate"], dtype=float)
    return frame.rename_axis(index="event", columns=study.label)


def diagram(study: Study) -> Figure:
    """The tree, with the label of its inputs."""
    drawn = faulttree.diagram(study.tree)
    drawn.text(0.01, 0.99, literal(study.label), va="top", color=GREY)
    return drawn


def leaders(values: Mapping[str, float]) -> str:
    """The two largest, in alphabetical order."""
    return " and ".join(sorted(ranked(values)[:2]))


def unreliability(
    study: Study,
    table: "pd.DataFrame",
    simulated: Simulation | None,
    published: Mapping[float, float | None],
) -> Figure:
    """The exact curve, with the network's, the simulation's and any published values on it."""
    drawn, axes = figure()
    times, network = table.index.to_numpy(), table["network"].to_numpy()
    grid = np.linspace(0, max([*times, *published]) or 1.0, 81)
    if table["Markov"].notna().all():
        axes.plot(grid, study.tree.unreliability(grid), label="Markov chains")
    if not np.isnan(network).all():
        axes.plot(times, network, "o", color=RED, mfc="none", ms=9, label="Bayesian network")
    if simulated is not None:
        low, high = simulated.interval()
        spread = np.abs([simulated.unreliability - low, high - simulated.unreliability])
        style = {"fmt": ".", "color": GREEN, "capsize": 3, "label": "Simulation, 95 % interval"}
        axes.errorbar(times, simulated.unreliability, spread, **style)
    if printed := {time: value for time, value in published.items() if value is not None}:
        mark_published(axes, list(printed), list(printed.values()))
    axes.set(xlabel="Mission time (h)", ylabel=_UNRELIABILITY, title=literal(study.label))
    axes.legend()
    return drawn


def convergence(study: Study, errors: Mapping[int, float], entries: Mapping[int, int]) -> Figure:
    """The discrete-time network's relative error and size, by its number of intervals."""
    drawn, (left, right) = figure(2, size=(9.0, 3.3))
    visible = {n: error for n, error in errors.items() if error > 1e-12}
    if visible:
        left.loglog(list(visible), list(visible.values()), "o-")
    else:
        left.text(0.5, 0.5, "No error beyond rounding", ha="center", transform=left.transAxes)
        left.set(xscale="log", yticks=[])
    right.loglog(list(entries), list(entries.values()), "o-", color=RED)
    left.set(ylabel="Relative error of the unreliability", title=literal(study.label))
    right.set(ylabel="Numbers in all tables")
    right.yaxis.set_major_formatter("{x:,.0f}")
    right.yaxis.set_minor_formatter(NullFormatter())
    right.set_yticks(list(entries.values())[:: 1 + len(entries) // 6])
    for axes in (left, right):
        axes.set_xticks(list(entries)[:12], [str(n) for n in entries][:12])
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel("Intervals n")
    return drawn


def rankings(study: Study, importance: Importance) -> Figure:
    """The events by sensitivity index and by diagnostic importance."""
    drawn, both = figure(2, size=(9.0, 1.3 + 0.2 * min(len(study.tree.events), 15)))
    measures = importance.sensitivity, importance.diagnostic
    labels = "Sensitivity index (0 to 1)", "Diagnostic importance (probability)"
    for axes, values, label in zip(both, measures, labels, strict=True):
        bars(axes, {name: values[name] for name in ranked(values)}, label)
    both[0].set_title(f"{literal(study.label)}, at {importance.time:g} h")
    return drawn


def suspects(
    study: Study, diagnosis: Diagnosis, working: Sequence[str], failed: Sequence[str]
) -> Figure:
    """The events that were not seen, the likeliest to have failed first."""
    unseen = _unseen(diagnosis, working, failed)
    drawn, axes = figure(size=(6.4, 1.4 + 0.2 * min(len(unseen), 15)))
    bars(axes, unseen, "Probability of having failed, given what was seen")
    seen = [f"{name} works" for name in working] + [f"{name} failed" for name in failed]
    title = f"{study.label}: " + ", ".join(["the system failed", *seen])
    axes.set_title(literal(title if len(title) < 70 else title[:68] + "…"))
    return drawn


def _unseen(diagnosis: Diagnosis, *seen: Sequence[str]) -> dict[str, float]:
    return {n: p for n, p in diagnosis.posterior.items() if not any(n in names for names in seen)}


def explorer(
    study: Study, time: float, working: Sequence[str] = (), failed: Sequence[str] = ()
) -> Explorer:
    """Change ratings, dormancy, time and what was seen; watch the curve and the diagnosis."""
    import ipywidgets as widgets

    start, terms = study.tree, study.scale
    names = list(dict.fromkeys([*start.events, *working, *failed]))
    idle = [event.dormancy for name, event in start.events.items() if name in start.dormant]
    first_dormancy = idle[0] if idle else 1.0
    slider = {"continuous_update": False, "readout_format": ".4g"}
    controls = {
        "event": widgets.Dropdown(options=list(start.events), description="Event"),
        "rating": widgets.Dropdown(options=[_AS_GIVEN, *terms], description="All raters say"),
        "dormancy": widgets.FloatSlider(
            first_dormancy,
            max=max(1.0, first_dormancy),
            step=0.05,
            description="Dormancy",
            disabled=not idle,
            **slider,
        ),
        "time": widgets.FloatSlider(
            time, min=0, max=5 * time, step=time / 20, description="Mission time (h)", **slider
        ),
        "working": widgets.SelectMultiple(
            options=names, value=tuple(working), rows=5, description="Seen working"
        ),
        "failed": widgets.SelectMultiple(
            options=names, value=tuple(failed), rows=5, description="Seen failed"
        ),
    }
    said: dict[str, str] = {}  # each event keeps its rating while another is chosen

    @lru_cache(maxsize=1)  # a tree keeps its compiled form
    def build(changed: tuple[tuple[str, str], ...], dormancy: float) -> FaultTree:
        scores = {name: fuzzy.defuzzify(terms[term], study.defuzzifier) for name, term in changed}
        tree = with_rates(start, {name: fuzzy.onisawa(score) for name, score in scores.items()})
        return tree if dormancy == first_dormancy else with_dormancy(tree, dormancy)

    def recall(change: Any) -> None:
        controls["rating"].value = said.get(change.new, _AS_GIVEN)

    def answer(event: str, rating: str, **others: Any) -> Answer:
        said[event] = rating
        return solve(tuple(pair for pair in said.items() if pair[1] != _AS_GIVEN), **others)

    @lru_cache(maxsize=1)  # choosing another event changes nothing
    def solve(
        changed: tuple[tuple[str, str], ...],
        dormancy: float,
        time: float,
        working: Sequence[str],
        failed: Sequence[str],
    ) -> Answer:
        tree = build(changed, dormancy)
        diagnosis = tree.diagnose(time, working=working, failed=failed)
        suspects = _unseen(diagnosis, working, failed)
        now = tree.unreliability(time)
        drawn = _panels(study, tree, (time, now), suspects)
        numbers = {"Inputs": study.label, "Unreliability": now}
        for name in list(suspects)[:1]:
            numbers |= {"Check first": name, "Chance that it has failed": suspects[name]}
        if changed:
            numbers["Rated anew"] = "; ".join(f"{name}: {term}" for name, term in changed)
        return drawn, numbers

    controls["event"].observe(recall, "value")
    return Explorer(controls, answer)


def _panels(
    study: Study, tree: FaultTree, point: tuple[float, float], suspects: Mapping[str, float]
) -> Figure:
    drawn, (left, right) = figure(2, size=(9.0, 3.3), layout=None)
    drawn.subplots_adjust(0.09, 0.16, 0.98, 0.9, wspace=0.6)
    grid = np.linspace(0, 1.5 * point[0] or 1.0, 41)
    left.plot(grid, tree.unreliability(grid), "-", color=BLUE, label="these settings")
    if tree is not study.tree:
        left.plot(grid, study.tree.unreliability(grid), "--", color=GREY, label=_AS_GIVEN)
        left.legend(loc="upper left")
    left.plot(*point, "o", color=BLUE)
    left.set(xlabel="Time (h)", ylabel=_UNRELIABILITY, title=literal(study.label))
    bars(right, suspects, "Probability of having failed", most=8)
    right.set_title("Suspects, once the system has failed")
    for axes in (left, right):
        axes.locator_params(axis="x", nbins=5)
    return drawn
