"""Mass functions, and the tables of an evidential network's gates and of its Bel and Pl nodes."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relbook import systems
from relbook._display import Shown
from relbook._errors import InputError, LimitError
from relbook.evidence._values import Array, number

if TYPE_CHECKING:
    import pandas as pd

UP, DOWN, UNKNOWN = range(3)
FOCAL_SETS = (("Up",), ("Down",), ("Up", "Down"))
STATES = ("{Up}", "{Down}", "{Up, Down}")
MAX_GATE_INPUTS = 9


class Mass(Shown):
    """A mass function: shares of belief, each given to a set of outcomes and to no smaller set.

    A key is one outcome, or a tuple or frozenset of them.

    >>> mass = Mass({"Up": 0.5, "Down": 0.25, ("Up", "Down"): 0.25})
    >>> mass.belief("Up"), mass.plausibility("Up")
    (0.5, 0.75)
    """

    def __init__(self, masses: Mapping[Any, float]) -> None:
        if not isinstance(masses, Mapping):
            raise InputError("A mass function is a mapping from sets of outcomes to their masses.")
        self.masses: dict[frozenset[Hashable], float] = {}
        self._outcomes: dict[Hashable, None] = {}
        for key, value in masses.items():
            focal, mass = _outcomes(key), number(value, f"The mass of {key!r}", high=1)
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

    def belief(self, event: Any) -> float:
        """Bel(A): the mass of the sets inside A, which must count for it."""
        event = self._event(event)
        return math.fsum(mass for focal, mass in self.masses.items() if focal <= event)

    def plausibility(self, event: Any) -> float:
        """Pl(A): the mass of the sets that meet A, which may count for it."""
        event = self._event(event)
        return math.fsum(mass for focal, mass in self.masses.items() if focal & event)

    def _event(self, event: Any) -> frozenset[Hashable]:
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


def _outcomes(key: Any) -> frozenset[Hashable]:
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
        raise LimitError(
            f"A gate's table has 3 to the power of its inputs rows, and is limited to "
            f"{MAX_GATE_INPUTS} inputs, not {len(names)}. Network.band has no such limit."
        )
    states = all_states(len(names))
    surely = system.works(dict(zip(names, states == UP, strict=True)))
    possibly = system.works(dict(zip(names, states != DOWN, strict=True)))
    state = np.where(surely, UP, np.where(possibly, UNKNOWN, DOWN))
    return np.eye(3)[state].reshape((3,) * (len(names) + 1))


def gate_table(system: Any) -> "pd.DataFrame":
    """The conditional mass table of a system's node, given the states of its components."""
    system = systems.as_system(system)
    return framed(gate_values(system).astype(int), system.components)


def measure_values() -> Array:
    """[state, (Bel, Pl)] of Up, when all the mass is on that state."""
    certain = [Mass({each: float(each == focal) for each in FOCAL_SETS}) for focal in FOCAL_SETS]
    return np.array([(mass.belief("Up"), mass.plausibility("Up")) for mass in certain])


def measure_table() -> "pd.DataFrame":
    """The tables of the two nodes that read Bel and Pl off the system's node."""
    import pandas as pd

    belief, plausibility = measure_values().astype(int).T
    columns = {
        "Belief": belief,
        "Not belief": 1 - belief,
        "Plausibility": plausibility,
        "Not plausibility": 1 - plausibility,
    }
    return pd.DataFrame(columns, pd.Index(STATES, name="system"))


def framed(values: NDArray[Any], parents: Iterable[str]) -> "pd.DataFrame":
    import pandas as pd

    names = list(parents)
    index = pd.MultiIndex.from_product([STATES] * len(names), names=names)
    rows = index if len(names) > 1 else index.get_level_values(0)
    return pd.DataFrame(values.reshape(-1, 3), rows, list(STATES))
