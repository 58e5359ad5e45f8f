"""Belief and plausibility of a system whose components are known only within bounds.

The method is the dynamic evidential network of Amrani, Saintis, Sarsri and Barreau, "Evidential
networks for evaluating predictive reliability of mechatronics systems under epistemic
uncertainties". The files follow its steps:

``_mass``
    Mass functions, Bel and Pl, Dempster's rule, and the tables of gates.
``_component``
    What is known of one component, as bounds on its cumulative hazard.
``_stress``
    The five stress laws.
``_joint``
    The conditional mass tables, and the joint state of components that interact.
``_network``
    The band of the whole system.

``_read`` reads a table of components, and ``_cross_checks`` holds two deliberate second solvers.
"""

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
