"""Markov chains in continuous and discrete time, with small probabilities kept to nine digits.

Row i of a matrix holds the rates or probabilities out of state i.
"""

from relbook.markov._absorption import mean_time_to_absorption
from relbook.markov._chain import generator
from relbook.markov._modes import Modes, modes
from relbook.markov._solve import steps, transient

__all__ = ["Modes", "generator", "mean_time_to_absorption", "modes", "steps", "transient"]
