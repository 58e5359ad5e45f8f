"""A name that released copies of the workbook use for `relbook.papers.tour`."""

from relbook import _released

_released.alias(__name__, "relbook.papers.tour")
