"""Static and dynamic fault trees: read or build one, then ask it questions.

The method is in ``_elements`` (events and gates), ``_lifetimes``, ``_repair``, ``_tree`` (the
questions), ``_importance`` and ``_uncertainty``. The folders hold the machinery: ``_formats``,
``_exact``, and the two cross-checks ``_simulation`` and ``_networks``.
"""

from relbook.faulttree._elements import CommonCause, Event, Gate
from relbook.faulttree._files import parse, read
from relbook.faulttree._from_system import from_system
from relbook.faulttree._importance import Diagnosis, Importance, ranked
from relbook.faulttree._lifetimes import Lognormal, Weibull
from relbook.faulttree._networks._bayes import BayesianNetwork
from relbook.faulttree._repair import PeriodicTest, Repairable
from relbook.faulttree._sequence import sequence_probability
from relbook.faulttree._simulation._estimate import Simulation
from relbook.faulttree._tree import FaultTree
from relbook.faulttree._uncertainty import Uncertainty

Network = BayesianNetwork  # its name in release 0.1

__all__ = [
    "BayesianNetwork",
    "CommonCause",
    "Diagnosis",
    "Event",
    "FaultTree",
    "Gate",
    "Importance",
    "Lognormal",
    "Network",
    "PeriodicTest",
    "Repairable",
    "Simulation",
    "Uncertainty",
    "Weibull",
    "from_system",
    "parse",
    "ranked",
    "read",
    "sequence_probability",
]
