"""The structure of a system, described once for every kind of uncertainty."""

from relbook.systems._catalogue import coherent_systems
from relbook.systems._parse import as_system, parse
from relbook.systems._structures import (
    bridge,
    consecutive,
    from_cuts,
    from_paths,
    k_out_of_n,
    network,
    parallel,
    series,
)
from relbook.systems._system import System

__all__ = [
    "System",
    "as_system",
    "bridge",
    "coherent_systems",
    "consecutive",
    "from_cuts",
    "from_paths",
    "k_out_of_n",
    "network",
    "parallel",
    "parse",
    "series",
]
