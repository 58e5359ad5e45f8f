"""How much each basic event matters, and which have probably failed.

Every measure follows from four probabilities: P(top), P(i has failed), and P(top) given each state
of i. In a dynamic tree these are conditional in earnest: to know that a spare works also says
something about its primary. So they do not say what a better part would gain. `removable` does: it
solves the tree again with that part made perfect.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np

from relbook._arrays import Array
from relbook._display import Shown
from relbook._errors import InputError
from relbook.faulttree._elements import HouseEvent
from relbook.faulttree._exact import _means
from relbook.faulttree._exact._inquiry import Inquiry
from relbook.faulttree._exact._solver import ExactSolver
from relbook.faulttree._lifetimes import Unknown

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Importance(Shown):
    """The measures of importance of every basic event i, at one time or over a mission.

    `FaultTree.importance` makes it. Each measure maps an event's name to its value. One that
    conditions on the impossible is NaN. To choose what to improve, use `removable`.

    A member of a common-cause group stands for its independent failure: the common cause is an
    event of its own, and is ranked beside it.

    Attributes
    ----------
    time : float
        The mission time.
    unreliability : float
        P(top). With repair it is the unavailability, and "has failed" means "is down".
    probability : mapping
        P(i has failed), by itself or through a dependency.
    sensitivity : mapping
        The criticality, as a share of the largest.
    diagnostic : mapping
        P(i has failed | top), the diagnostic importance factor.
    birnbaum : mapping
        P(top | i has failed) − P(top | i works).
    criticality : mapping
        1 − P(top | i works) / P(top).
    risk_achievement : mapping
        P(top | i has failed) / P(top).
    risk_reduction : mapping
        P(top) / P(top | i works), which is infinite if the top event needs i.
    removable : mapping
        1 − P(top if i never fails by itself) / P(top): the share of the risk that a perfect part
        would remove. Its triggers still fail it. In a static tree this is the criticality. It is
        negative where the failure of i prevents the top event, as under a priority gate.
    average : bool
        Whether each probability above is its mean from 0 to `time`. The ratios are then ratios of
        means, and `unreliability` is the mean unavailability.

    Examples
    --------
    >>> from relbook import faulttree
    >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
    >>> tree = faulttree.parse(text)
    >>> round(tree.importance(1).diagnostic["S"], 4)
    0.7353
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
    removable: Mapping[str, float] = field(default_factory=dict)
    average: bool = False

    def __repr__(self) -> str:
        return f"<Importance of {len(self.probability)} events {self._when}>"

    @property
    def _when(self) -> str:
        return f"{'on average up to' if self.average else 'at'} time {self.time:g}"

    def to_frame(self) -> pd.DataFrame:
        """The measures as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each event, the most critical first.

        Examples
        --------
        >>> from relbook import faulttree
        >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
        >>> tree = faulttree.parse(text)
        >>> tree.importance(1).to_frame().index.tolist()
        ['S', 'A', 'B']
        """
        import pandas as pd

        frame = pd.DataFrame({measure: getattr(self, measure) for measure in MEASURES})
        return frame.loc[ranked(self.criticality)].rename_axis("event")


@dataclass(frozen=True, repr=False)
class Diagnosis(Shown):
    """What has probably failed, given what was seen. `FaultTree.diagnose` makes it.

    Attributes
    ----------
    time : float
        When it was seen.
    evidence : float
        The probability of what was seen.
    posterior : mapping of str to float
        P(event has failed | what was seen), the likeliest first.

    Examples
    --------
    >>> from relbook import faulttree
    >>> text = "toplevel T; T or S P; P and A B; S prob=0.1; A prob=0.2; B prob=0.2;"
    >>> tree = faulttree.parse(text)
    >>> found = tree.diagnose(1)
    >>> round(found.evidence, 3), next(iter(found.posterior))
    (0.136, 'S')
    """

    time: float
    evidence: float
    posterior: Mapping[str, float]

    def __repr__(self) -> str:
        return f"<Diagnosis of {len(self.posterior)} events at time {self.time:g}>"


MEASURES = tuple(measure.name for measure in fields(Importance)[2:-1])


def ranked(values: Mapping[str, float]) -> list[str]:
    """The names in order of their values, the largest first and NaN last.

    Values that agree to ten digits keep their order, so rounding never decides a tie.

    Parameters
    ----------
    values : mapping of str to float
        Such as one measure of an `Importance`.

    Returns
    -------
    list of str

    Examples
    --------
    >>> from relbook import faulttree
    >>> faulttree.ranked({"A": 0.3, "B": 0.1 + 0.2, "C": 0.5})
    ['C', 'A', 'B']
    """
    rounded = {name: float(f"{value:.9e}") for name, value in values.items()}
    return sorted(rounded, key=lambda name: np.inf if np.isnan(rounded[name]) else -rounded[name])


def measures(
    solver: ExactSolver, time: float, average: bool, removal: bool = True
) -> tuple[Array, list[str], dict[str, Array]]:
    """P(top) in each draw, the events, and every measure as [event, draw]."""
    tree, names = solver.graph.tree, _candidates(solver)
    inquiry, times = Inquiry(solver, names, tree._causes), np.array([time])

    def terms(times: Array) -> Array:
        """P(top), and then seven rows for each event. These are averaged, and not their ratios."""
        top, seen = inquiry.given(times, (tree.top,), (), removal)
        critical = np.where(seen.p > 0, seen.p * seen.slope, 0.0)
        given = seen.if_failed, seen.if_working
        return np.vstack(
            [top, seen.p, seen.with_failed, seen.slope, critical, *given, seen.removed]
        )

    values = terms(times)
    if average:
        events, plan = [tree.events[name] for name in names], inquiry.plan((tree.top,), ())
        values = _means.averaged(terms, plan, times, values.size, events).reshape(values.shape)
    top, rest = values[0], values[1:].reshape(7, len(names), solver.samples)
    p, with_failed, slope, critical, if_failed, if_working, removed = rest
    with np.errstate(divide="ignore", invalid="ignore"):
        criticality = critical / top
        largest = np.fmax.reduce(criticality, axis=0, initial=0.0)
        found = {
            "probability": p,
            "sensitivity": criticality / np.where(largest > 0, largest, np.nan),
            "diagnostic": np.minimum(with_failed / top, 1.0),
            "birnbaum": slope,
            "criticality": criticality,
            "risk_achievement": if_failed / top,
            "risk_reduction": top / if_working,
            "removable": np.minimum(removed / np.where(top > 0, top, np.nan), 1.0),
        }
    return top, names, found


def importance(solver: ExactSolver, time: float, average: bool) -> Importance:
    top, names, found = measures(solver, time, average)
    maps = {m: dict(zip(names, (found[m][:, 0] + 0.0).tolist(), strict=True)) for m in MEASURES}
    return Importance(time, top.item(), **maps, average=average)


def _candidates(solver: ExactSolver) -> list[str]:
    """The events that can fail. A house event is a setting of the model, and is not ranked."""
    events = [e for e in solver.graph.tree.events.values() if not isinstance(e, HouseEvent)]
    return [event.name for event in events if not isinstance(event.lifetime, Unknown)]


def diagnose(
    solver: ExactSolver, time: float, failed: Sequence[str], working: Sequence[str]
) -> Diagnosis:
    names = _candidates(solver)
    evidence, seen = Inquiry(solver, names, {}).given(np.array([time]), (*failed,), (*working,))
    if not evidence > 0 and [*failed] == [solver.graph.tree.top] and not working:
        raise InputError(
            f"The top event has probability 0 at time {time:g}, so there is nothing to diagnose."
        )
    if not evidence > 0:
        raise InputError(
            f"What was seen has probability 0 at time {time:g}: this tree cannot be in that state. "
            "Take back one of the observations."
        )
    chances = np.minimum(seen.with_failed[:, 0] / evidence, 1.0).tolist()
    posterior = dict(zip(names, chances, strict=True))
    posterior.update((name, float(name in failed)) for name in (*failed, *working) if name in names)
    return Diagnosis(time, evidence.item(), {name: posterior[name] for name in ranked(posterior)})
