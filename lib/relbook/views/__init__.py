"""Plots, diagrams and explorers, in one visual style. A module for each room of the library."""

from relbook.views._explorer import Explorer
from relbook.views._show import draw
from relbook.views._style import figure, mark_published

__all__ = ["Explorer", "draw", "figure", "mark_published"]
