"""The load-sharing notebook's case of I-beams, its limits, its figures and its explorer.

The notebook follows Bala Subramaniyan, Pan and Du, "Reliability-based design optimization of load
sharing systems using SSI-Markov models". Lengths are in cm, loads in kN and stresses in kN/cm².
"""

from relbook.load_sharing import check_section, read_beams
from relbook.papers.load_sharing._case import Case
from relbook.papers.load_sharing._design_map import DesignMap
from relbook.papers.load_sharing._figures import evolution, limit_state, section, state_curves
from relbook.papers.load_sharing._workload import (
    check_evolution,
    check_listed,
    check_row,
    check_scatter,
)

__all__ = [
    "Case",
    "DesignMap",
    "check_evolution",
    "check_listed",
    "check_row",
    "check_scatter",
    "check_section",
    "evolution",
    "limit_state",
    "read_beams",
    "section",
    "state_curves",
]
