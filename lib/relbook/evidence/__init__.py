"""Belief and plausibility of a system whose components' failure rates are known as intervals."""

from relbook.evidence._component import Component
from relbook.evidence._mass import Mass, gate_table, measure_table
from relbook.evidence._network import Band, Network
from relbook.evidence._read import read_components
from relbook.evidence._stress import arrhenius, black, cox, inverse_power, peck

__all__ = [
    "Band",
    "Component",
    "Mass",
    "Network",
    "arrhenius",
    "black",
    "cox",
    "gate_table",
    "inverse_power",
    "measure_table",
    "peck",
    "read_components",
]
