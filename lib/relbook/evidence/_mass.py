"""Mass functions, and the tables of an evidential network's gates and of its Bel and Pl nodes."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relbook import _budget, _checks, systems
from relbook._arrays import Array
from relbook._display import Shown
from relbook._errors import InputError, LimitError, ModelWarning

if TYPE_CHECKING:
    import pandas as pd

Outcomes: TypeAlias = Hashable | Iterable[Hashable]  # one outcome, or several

UP, DOWN, UNKNOWN = range(3)
FOCAL_SETS = (("Up",), ("Down",), ("Up", "Down"))
STATES = ("{Up}", "{Down}", "{Up, Down}")
# The tables of the Bel node and the Pl node, [node, state, (true, false)]. The first is true if
# the system's set lies inside {Up}, and the second if it meets {Up}.
MEASURES = np.array([[(1, 0), (0, 1), (0, 1)], [(1, 0), (0, 1), (1, 0)]])
MAX_GATE_INPUTS = 9
MAX_PAIRS = 100_000


class Mass(Shown):
    """A mass function: shares of belief, each given to a set of outcomes and to no smaller set.

    Parameters
    ----------
    masses : mapping
        The mass of each set, from 0 to 1. A key is one outcome, or a tuple or frozenset of them.
        The masses must sum to 1.

    Attributes
    ----------
    masses : dict
        The mass of each set, by frozenset.
    conflict : float
        The share of mass that `combine` discarded in making this function, and otherwise 0.

    Examples
    --------
    >>> from relbook.evidence import Mass
    >>> mass = Mass({"Up": 0.5, "Down": 0.25, ("Up", "Down"): 0.25})
    >>> mass.belief("Up"), mass.plausibility("Up")
    (0.5, 0.75)
    """

    def __init__(self, masses: Mapping[Any, float]) -> None:
        if not isinstance(masses, Mapping):
            raise InputError("A mass function is a mapping from sets of outcomes to their masses.")
        self.masses: dict[frozenset[Hashable], float] = {}
        self.conflict = 0.0
        self._outcomes: dict[Hashable, None] = {}
        for key, value in masses.items():
            focal, mass = _outcomes(key), _checks.number(value, f"The mass of {key!r}", 0, 1)
            if focal in self.masses:
                raise InputError(f"The set {key!r} is given twice. Give each set one mass.")
            if mass and not focal:
                raise InputError("The empty set must have no mass: some outcome is the true one.")
            self.masses[focal] = mass
            self._outcomes.update(dict.fromkeys(sorted(focal, key=str)))
        if abs((total := math.fsum(self.masses.values())) - 1) > 1e-9:
            raise InputError(
                f"The masses sum to {total:.10g}, not 1. Give what is not committed to the set "
                "of all outcomes."
            )

    def belief(self, event: Outcomes) -> float:
        """The mass that must count for an event A::

            Bel(A) = Σ m(B), over the sets B inside A

        Parameters
        ----------
        event : outcome or collection of outcomes
            The event A.

        Returns
        -------
        float
            A lower bound on the probability of the event.

        Examples
        --------
        >>> from relbook.evidence import Mass
        >>> Mass({"a": 0.25, ("a", "b"): 0.25, ("b", "c"): 0.5}).belief(["a", "b"])
        0.5
        """
        outcomes = self._event(event)
        return math.fsum(mass for focal, mass in self.masses.items() if focal <= outcomes)

    def plausibility(self, event: Outcomes) -> float:
        """The mass that may count for an event A::

            Pl(A) = Σ m(B), over the sets B that meet A

        Parameters
        ----------
        event : outcome or collection of outcomes
            The event A.

        Returns
        -------
        float
            An upper bound on the probability of the event.

        Examples
        --------
        >>> from relbook.evidence import Mass
        >>> Mass({"a": 0.25, ("a", "b"): 0.25, ("b", "c"): 0.5}).plausibility("b")
        0.75
        """
        outcomes = self._event(event)
        return math.fsum(mass for focal, mass in self.masses.items() if focal & outcomes)

    def combine(self, *others: Mass) -> Mass:
        """Join independent sources of evidence about one question, by Dempster's rule::

            m(A) = Σ m₁(B) m₂(C) / (1 − K),  over the pairs with B ∩ C = A
            K    = Σ m₁(B) m₂(C),            over the pairs with B ∩ C = ∅

        The conflict K is the mass on which the sources contradict each other. The rule discards
        it, so a high conflict gives a result that rests on what little is left.

        Parameters
        ----------
        *others : Mass
            The other sources. Their order does not matter.

        Returns
        -------
        Mass
            The joint evidence. Its ``conflict`` is K, among all the sources of this call.

        Raises
        ------
        InputError
            If the conflict is total.

        Warns
        -----
        ModelWarning
            If the conflict is above one half, or if two outcomes differ only in case.

        Examples
        --------
        >>> from relbook.evidence import Mass
        >>> test = Mass({"Up": 0.8, ("Up", "Down"): 0.2})
        >>> noise = Mass({"Down": 0.25, ("Up", "Down"): 0.75})
        >>> both = test.combine(noise)
        >>> both
        <Mass {Up}: 0.75, {Down}: 0.0625, {Up, Down}: 0.1875>
        >>> round(both.conflict, 6)
        0.2
        """
        joined, conflict, outcomes = self.masses, 0.0, dict(self._outcomes)
        for other in others:
            if not isinstance(other, Mass):
                raise InputError(f"A Mass combines with a Mass, not {_checks.brief(other)}.")
            _checks.warn_of_case(outcomes := outcomes | other._outcomes, "outcomes")
            pairs = len(joined) * len(other.masses)
            most = int(_budget.scaled(MAX_PAIRS))
            _checks.whole(pairs, "The number of pairs of sets to combine", limit=most)
            shares: dict[frozenset[Hashable], float] = defaultdict(float)
            for (first, a), (second, b) in product(joined.items(), other.masses.items()):
                shares[first & second] += a * b
            conflict += (1 - conflict) * shares.pop(frozenset(), 0.0)
            if not (agreed := math.fsum(shares.values())):
                raise InputError(
                    "The sources are in total conflict: no outcome is possible under all of them. "
                    "Check the names of the outcomes, or move some mass to the set of them all."
                )
            joined = {focal: share / agreed for focal, share in shares.items()}
        if conflict > 0.5:
            said = f"The conflict is {conflict:.6g}: Dempster's rule discards most of the evidence."
            warnings.warn(f"{said} Check the sources.", ModelWarning, stacklevel=2)
        made = Mass(joined)
        made.conflict = conflict
        made._outcomes = outcomes  # one that the evidence has ruled out may still be asked about
        return made

    def _event(self, event: Outcomes) -> frozenset[Hashable]:
        outcomes = _outcomes(event)
        if strangers := outcomes - self._outcomes.keys():
            raise InputError(
                f"{min(strangers, key=str)!r} is not an outcome of this mass function, which has "
                f"{', '.join(map(repr, self._outcomes))}. List it with a mass of 0 if it is one."
            )
        return outcomes

    def _label(self, focal: frozenset[Hashable]) -> str:
        return "{" + ", ".join(str(each) for each in self._outcomes if each in focal) + "}"

    def __repr__(self) -> str:
        listed = ", ".join(f"{self._label(focal)}: {m:.6g}" for focal, m in self.masses.items())
        return f"<Mass {listed}>"


def _outcomes(key: Outcomes) -> frozenset[Hashable]:
    try:
        return frozenset(key if isinstance(key, Iterable) and not isinstance(key, str) else [key])
    except TypeError:
        raise InputError(f"Outcomes must be names or numbers, not {key!r}.") from None


def all_states(count: int) -> NDArray[np.intp]:
    """Every joint state of `count` nodes, [node, joint state]; the last node changes fastest."""
    return np.indices((3,) * count).reshape(count, -1)


def gate_values(system: systems.System) -> Array:
    """m(system | components), [*components, state]: Up if it works for sure, Down if it cannot."""
    names = system.components
    if len(names) > MAX_GATE_INPUTS:
        reason = f"A gate's table is limited to {MAX_GATE_INPUTS} inputs, not {len(names)}."
        raise LimitError(reason, advice="Network.band has no such limit.")
    states = all_states(len(names))
    surely = system.works(dict(zip(names, states == UP, strict=True)))
    possibly = system.works(dict(zip(names, states != DOWN, strict=True)))
    state = np.where(surely, UP, np.where(possibly, UNKNOWN, DOWN))
    return np.eye(3)[state].reshape((3,) * (len(names) + 1))


def gate_table(system: systems.System | str) -> pd.DataFrame:
    """The conditional mass table of a system's node, given the states of its components.

    The system is in {Up} if it works for sure, in {Down} if it cannot work, and otherwise in
    {Up, Down}.

    Parameters
    ----------
    system : System, str or static fault tree
        A structure of at most nine components.

    Returns
    -------
    pandas.DataFrame
        A row for each of the 3ⁿ joint states, with a 1 under the system's state.

    Examples
    --------
    >>> from relbook import evidence
    >>> evidence.gate_table("parallel(a, b)").loc["{Down}", "{Up, Down}"].tolist()
    [0, 0, 1]
    """
    system = systems.as_system(system)
    return framed(gate_values(system).astype(int), system.components)


def measure_table() -> pd.DataFrame:
    """The tables of the two nodes that read Bel and Pl off the system's node.

    Returns
    -------
    pandas.DataFrame
        A row for each state of the system, and two columns for each node.

    Examples
    --------
    >>> from relbook import evidence
    >>> evidence.measure_table().loc["{Up, Down}"].to_dict()
    {'Belief': 0, 'Not belief': 1, 'Plausibility': 1, 'Not plausibility': 0}
    """
    columns = ("Belief", "Not belief", "Plausibility", "Not plausibility")
    return framed(np.hstack(list(MEASURES)), ["system"], columns)


def framed(
    values: NDArray[Any], parents: Iterable[str], columns: tuple[str, ...] = STATES
) -> pd.DataFrame:
    """A node's table, with a row for each joint state of its parents."""
    import pandas as pd

    names = list(parents)
    index = pd.MultiIndex.from_product([STATES] * len(names), names=names)
    rows = index if len(names) > 1 else index.get_level_values(0)
    return pd.DataFrame(values.reshape(len(rows), -1), rows, list(columns))
