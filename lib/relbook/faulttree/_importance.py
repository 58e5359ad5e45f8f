"""How much each basic event matters, and which have probably failed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relbook._arrays import Array
from relbook._display import Shown
from relbook._errors import InputError
from relbook.faulttree._elements import HouseEvent, Unknown
from relbook.faulttree._exact._inquiry import Inquiry
from relbook.faulttree._exact._solver import ExactSolver

if TYPE_CHECKING:
    import pandas as pd

MEASURES = (
    "probability",
    "sensitivity",
    "diagnostic",
    "birnbaum",
    "criticality",
    "risk_achievement",
    "risk_reduction",
)


@dataclass(frozen=True, repr=False)
class Importance(Shown):
    """Measures of every basic event i at one time, each a mapping from its name.

    probability       P(i has failed), by itself or through a dependency
    sensitivity       criticality as a share of the largest
    diagnostic        P(i has failed | top)
    birnbaum          P(top | i has failed) - P(top | i works)
    criticality       1 - P(top | i works) / P(top)
    risk_achievement  P(top | i has failed) / P(top)
    risk_reduction    P(top) / P(top | i works); infinite if the top event needs i

    A measure that conditions on the impossible is NaN.
    """

    time: float
    unreliability: float
    probability: Mapping[str, float]
    sensitivity: Mapping[str, float]
    diagnostic: Mapping[str, float]
    birnbaum: Mapping[str, float]
    criticality: Mapping[str, float]
    risk_achievement: Mapping[str, float]
    risk_reduction: Mapping[str, float]

    def __repr__(self) -> str:
        return f"<Importance of {len(self.probability)} events at time {self.time:g}>"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each event, the most critical first."""
        import pandas as pd

        frame = pd.DataFrame({measure: getattr(self, measure) for measure in MEASURES})
        return frame.loc[ranked(self.criticality)].rename_axis("event")


@dataclass(frozen=True, repr=False)
class Diagnosis(Shown):
    """What has probably failed, given what was seen.

    evidence   the probability of what was seen
    posterior  P(event has failed | what was seen), the likeliest first
    """

    time: float
    evidence: float
    posterior: Mapping[str, float]

    def __repr__(self) -> str:
        return f"<Diagnosis of {len(self.posterior)} events at time {self.time:g}>"


def ranked(values: Mapping[str, float]) -> list[str]:
    """Largest first. Values that differ only by rounding keep their order."""
    rounded = {name: float(f"{value:.9e}") for name, value in values.items()}
    return sorted(rounded, key=lambda name: np.inf if np.isnan(rounded[name]) else -rounded[name])


def measures(solver: ExactSolver, time: float) -> tuple[Array, list[str], dict[str, Array]]:
    """P(top) in each case, the events, and every measure as [event, case]."""
    names = _candidates(solver)
    top, seen = Inquiry(solver, time).given([solver.graph.tree.top], [], names)
    with np.errstate(divide="ignore", invalid="ignore"):
        criticality = np.where(seen.p > 0, seen.p * seen.slope, 0.0) / top
        largest = np.fmax.reduce(criticality, axis=0, initial=0.0)
        return (
            top,
            names,
            {
                "probability": seen.p,
                "sensitivity": criticality / np.where(largest > 0, largest, np.nan),
                "diagnostic": np.minimum(seen.with_failed / top, 1.0),
                "birnbaum": seen.slope,
                "criticality": criticality,
                "risk_achievement": seen.if_failed / top,
                "risk_reduction": top / seen.if_working,
            },
        )


def importance(solver: ExactSolver, time: float) -> Importance:
    top, names, found = measures(solver, time)
    maps = {m: dict(zip(names, (found[m][:, 0] + 0.0).tolist(), strict=True)) for m in MEASURES}
    return Importance(time, top.item(), **maps)


def _candidates(solver: ExactSolver) -> list[str]:
    """The events that can fail. A house event is a setting of the model, and is not ranked."""
    events = solver.graph.tree.events.values()
    return [
        e.name for e in events if not (isinstance(e, HouseEvent) or isinstance(e.lifetime, Unknown))
    ]


def diagnose(
    solver: ExactSolver, time: float, failed: Sequence[str], working: Sequence[str]
) -> Diagnosis:
    names = _candidates(solver)
    evidence, seen = Inquiry(solver, time).given(failed, working, names)
    if not evidence > 0 and [*failed] == [solver.graph.tree.top] and not working:
        raise InputError(
            f"The top event has probability 0 at time {time:g}, so there is nothing to diagnose."
        )
    if not evidence > 0:
        raise InputError(
            f"What was seen has probability 0 at time {time:g}: this tree cannot be in that state. "
            "Take back one of the observations."
        )
    posterior = dict(
        zip(names, np.minimum(seen.with_failed[:, 0] / evidence, 1.0).tolist(), strict=True)
    )
    posterior.update((name, float(name in failed)) for name in (*failed, *working) if name in names)
    return Diagnosis(time, evidence.item(), {name: posterior[name] for name in ranked(posterior)})
