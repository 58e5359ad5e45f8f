"""How a load-sharing chain draws itself: its states and moves, or its size if it is too large."""

from matplotlib.figure import Figure

from relbook import _released
from relbook.load_sharing import Chain
from relbook.views import markov
from relbook.views._show import show, table

_MOST_DRAWN = 16  # states


@show.register
def _(chain: Chain) -> Figure | str:
    if chain.matrix.ndim > 2 or len(chain.states) > _MOST_DRAWN:
        return table({"states": len(chain.states), "matrix": chain.matrix.shape}, "Chain")
    return markov.states(chain.matrix, chain.states, failed=[len(chain.states) - 1])


__getattr__ = _released.forward(__name__)
