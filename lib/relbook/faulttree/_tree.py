"""The fault tree as users meet it: the model, with every question that can be put to it."""

from relbook._display import Shown
from relbook.faulttree import _galileo
from relbook.faulttree._model import Tree


class FaultTree(Tree, Shown):
    """A static or dynamic fault tree."""

    def __repr__(self) -> str:
        gates = len(self.gates) + len(self.dependencies) + len(self.restrictions)
        return f"<FaultTree {self.top!r}: {len(self.events)} events, {gates} gates>"

    def to_galileo(self) -> str:
        """The tree as the text of a Galileo (.dft) file."""
        return _galileo.write(self)
