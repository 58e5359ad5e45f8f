"""The decision diagram, for the library's other packages. Users need nothing from here.

One writes its gates into a `Logic`, and asks a `Function` of them for probabilities and minimal
sets. `steps` gives a system to a method that has its own way to evaluate each kind of structure.
"""

from relbook.systems._diagram._function import Function
from relbook.systems._diagram._logic import FALSE, TRUE, Logic, leaf, signed
from relbook.systems._network import connection
from relbook.systems._steps import Step
from relbook.systems._system import System
from relbook.systems._values import each

__all__ = ["FALSE", "TRUE", "Function", "Logic", "each", "leaf", "signed", "steps"]


def steps(system: System) -> list[tuple[str, int, str, bool, bool, tuple[int, ...]]]:
    """The subsystems as (kind, k, name, good, circular, parts), with the system itself last.

    Each names its parts by their places in the list. A network is spelled out in series and
    parallel steps, which follow its decision diagram: a node works if its link and what follows
    from that work, or if what follows from the link's failure does.
    """
    made: list[Step] = []
    place: list[int] = []

    def add(kind: str, *parts: int) -> int:
        made.append(Step(kind, len(parts) if kind == "series" else 1, parts=parts))
        return len(made) - 1

    for step in system._outline:
        parts = tuple(place[part] for part in step.parts)
        if step.kind == "network":
            order, table = connection(step.links, step.terminals)
            nodes = [-1]
            for i, high, low in table.rows.tolist():
                link = parts[order[i]]
                through = link if high == TRUE else add("series", link, nodes[high >> 1])
                nodes.append(through if low == FALSE else add("parallel", through, nodes[low >> 1]))
            if nodes[table.root >> 1] != len(made) - 1:  # the network is one of its links
                add("series", nodes[table.root >> 1])
        else:
            made.append(step._replace(parts=parts))
        place.append(len(made) - 1)
    return [step[:6] for step in made]
