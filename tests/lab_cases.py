"""For each notebook: a slider, its new value, a row of the readout, and that row's right value.

The right values are worked out here from first principles, without the library's solvers.
"""

from math import exp, gamma, sqrt

import ibeam
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr
from toy import ROOT

from relbook.papers.dcs import load


def start_here():
    """Half of each rate is common: the bridge survives that half, and its own at p = √0.9."""
    p = sqrt(0.9)
    return 1 - p * (2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)


def stress_strength(strength=4, k=2):
    mean, sd = strength - 1, sqrt(1.25)
    return ndtr(mean / sd) - exp(-k * mean + (k * sd) ** 2 / 2) * ndtr(mean / sd - k * sd)


def intuitionistic():
    """The cooling circuit at 1000 h, with each component at the worse end of its cut at 0.3."""

    def end(worst, mode, membership):
        return worst + (mode - worst) * 0.3 / membership

    line_a = end(0.9, 0.97, 0.9) * exp(-1000 * end(4e-4, 2e-4, 0.85))
    line_b = end(0.8, 0.95, 0.8) * exp(-((1000 * end(9e-4, 4e-4, 0.6)) ** 2))
    return exp(-1000 * end(8e-5, 3e-5, 0.9)) * (1 - (1 - line_a) * (1 - line_b))


def load_sharing():
    """The DTMC optimum's thickness, with a height of 43 cm."""

    def reliability(height, thickness):
        p, q = (ndtr(-ibeam.beta(height, thickness, load)) for load in (300, 600))
        return ibeam.pair(p, q)["DTMC"]

    def needed(height):
        return brentq(lambda thickness: reliability(height, thickness) - 0.95, 1.1, 1.7)

    best = minimize_scalar(lambda height: ibeam.cost(height, needed(height)), bounds=(37, 41))
    return reliability(43, needed(best.x))


def actuator():
    rates = 1.66e-6 + 1.7e-7 + 2.22e-7 + 1.66e-6 + 5.6e-5
    return exp(-3000 * rates - (3000 * gamma(5 / 3) / 8100) ** 1.5)


def stand_in_by_hand(tree, t, dormancy=0.5):
    """Five things in series; each unit is a warm pair behind its power supply."""
    rates = {name: event.rate for name, event in tree.events.items()}
    works = exp(-t * sum(r for name, r in rates.items() if name[-2:] not in (" A", " B")))
    for unit in ("CRCU", "DRCU", "MRCU"):
        x = exp(-t * sum(r for name, r in rates.items() if unit in name and name.endswith(" A")))
        works *= x + x * (1 - x**dormancy) / dormancy
    return 1 - works


def dcs():
    """The library gives the rates of the rated events, and no more."""
    files = ("tree.dft", "ratings.csv", "weights.csv", "scale.csv")
    return stand_in_by_hand(load(*(ROOT / "data/dcs" / name for name in files)).tree, 1200)


CASES = {
    "00_start_here": ("Common cause, β", 0.5, "Q, fault tree", start_here),
    "01_stress_strength": ("Strength location", 4, "Fuzzy reliability R_F", stress_strength),
    "02_intuitionistic": ("Level of the cut", 0.3, "Cut, left end", intuitionistic),
    "03_load_sharing": ("Mean height (cm)", 43, "Reliability", load_sharing),
    "04_actuator": ("Time (h)", 3000, "Belief", actuator),
    "05_dcs": ("Mission time (h)", 1200, "Unreliability", dcs),
}
