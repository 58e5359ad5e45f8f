"""The load-sharing notebook's table of I-beams, its limits, its figures and its explorer."""

from relbook.papers.load_sharing._beams import check_section, read_beams
from relbook.papers.load_sharing._workload import (
    check_evolution,
    check_listed,
    check_row,
    check_scatter,
)

__all__ = [
    "check_evolution",
    "check_listed",
    "check_row",
    "check_scatter",
    "check_section",
    "read_beams",
]
