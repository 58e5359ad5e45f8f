"""What the notebook on Duan and Fan's data communication system needs beyond the methods.

`load` reads a fault tree and its raters' words into a `Study`. The other functions turn a study
into the notebook's tables, figures and explorer. Our copy of the article lacks its tree and its
ratings, so the workbook ships a *stand-in*: a tree built from the article's prose, with
model-labelled ratings. Every table and figure that rests on it says so.
"""

from relbook.papers.dcs._explorer import explorer
from relbook.papers.dcs._figures import convergence, diagram, rankings, suspects, unreliability
from relbook.papers.dcs._study import Study, load
from relbook.papers.dcs._tables import Attempts, estimates, leaders, lifetimes, listed_cells, rates

__all__ = [
    "Attempts",
    "Study",
    "convergence",
    "diagram",
    "estimates",
    "explorer",
    "leaders",
    "lifetimes",
    "listed_cells",
    "load",
    "rankings",
    "rates",
    "suspects",
    "unreliability",
]
