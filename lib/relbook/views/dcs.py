"""The name by which copies of the first release's workbook know `relbook.papers.dcs`.

Their notebook holds each diagnostic importance against the Bayesian network, where a member of a
beta-factor group has failed whichever the cause. So its trees keep that meaning for this measure.
It also looks up every event's importance, so a house event becomes a plain one, which is ranked.
"""

from dataclasses import replace
from typing import Any

from relbook import _released
from relbook.faulttree import Event, FaultTree, Importance

__getattr__ = _released.forward(__name__)


class _Tree(FaultTree):
    def importance(self, time: float, *, average: bool = False) -> Importance:
        found = super().importance(time, average=average)
        if average or not (self._causes and found.unreliability):
            return found
        failed = self.diagnose(time).posterior
        return replace(found, diagnostic={name: failed[name] for name in found.diagnostic})


def load(*inputs: Any, **options: Any) -> Any:
    """As `relbook.papers.dcs.load`."""
    study: Any = __getattr__("load")(*inputs, **options)  # type: ignore[operator]
    elements = [Event(**vars(e)) if isinstance(e, Event) else e for e in study.tree.elements]
    return replace(study, tree=_Tree(study.tree.top, elements, source=study.tree.source))
