"""Components that share a load: their failure probabilities, their chains, and their design.

After Bala Subramaniyan, Pan and Du, "Reliability-based design optimization of load sharing
systems using SSI-Markov models". `form`, `importance_sampling` and `optimise` belong to
`relbook.structural`, and are offered here too.
"""

from relbook.load_sharing._beams import check_section as check_section
from relbook.load_sharing._beams import read_beams
from relbook.load_sharing._bundle import MAX_DIFFERENT as MAX_DIFFERENT
from relbook.load_sharing._bundle import Bundle, Chain, Outcome
from relbook.load_sharing._component import Component, LoadedComponent
from relbook.load_sharing._missions import Continuous, Discrete, Static
from relbook.structural import Estimate, FormResult, Optimum, form, importance_sampling, optimise

__all__ = [
    "Bundle",
    "Chain",
    "Component",
    "Continuous",
    "Discrete",
    "Estimate",
    "FormResult",
    "LoadedComponent",
    "Optimum",
    "Outcome",
    "Static",
    "form",
    "importance_sampling",
    "optimise",
    "read_beams",
]
