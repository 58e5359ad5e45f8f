"""Static and dynamic fault trees: read or build one, then ask it questions."""

from relbook.faulttree._elements import CommonCause, Event, Gate, Lognormal, Weibull
from relbook.faulttree._files import parse, read
from relbook.faulttree._tree import FaultTree

__all__ = ["CommonCause", "Event", "FaultTree", "Gate", "Lognormal", "Weibull", "parse", "read"]
