"""The probability that a structure fails, and the cheapest design that is safe enough.

A *limit state* is a plain function of random variables that is negative on failure. `form` gives
its reliability index quickly, for many designs at once. `failure_probability` samples, and assumes
nothing of the limit state's shape. `optimise` finds the cheapest design that meets its targets.

The modules `space` and `functions`, and `tails`, serve the packages that build on this one.
"""

from relbook.structural._design import Optimum, optimise
from relbook.structural._estimate import Estimate
from relbook.structural._form import FormResult, form
from relbook.structural._rare import failure_probability
from relbook.structural._sampling import importance_sampling
from relbook.structural._sampling import tails as tails

__all__ = [
    "Estimate",
    "FormResult",
    "Optimum",
    "failure_probability",
    "form",
    "importance_sampling",
    "optimise",
]
