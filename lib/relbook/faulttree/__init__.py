"""Static and dynamic fault trees: read or build one, then ask it questions."""

from relbook.faulttree._bayes import Network
from relbook.faulttree._elements import CommonCause, Event, Gate, Lognormal, Weibull
from relbook.faulttree._files import parse, read
from relbook.faulttree._from_system import from_system
from relbook.faulttree._importance import Diagnosis, Importance
from relbook.faulttree._sequence import sequence_probability
from relbook.faulttree._simulation import Simulation
from relbook.faulttree._tree import FaultTree

__all__ = [
    "CommonCause",
    "Diagnosis",
    "Event",
    "FaultTree",
    "Gate",
    "Importance",
    "Lognormal",
    "Network",
    "Simulation",
    "Weibull",
    "from_system",
    "parse",
    "read",
    "sequence_probability",
]
