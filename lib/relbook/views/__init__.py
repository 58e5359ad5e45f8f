"""Plots, diagrams and explorers in one visual style, and how the library's objects draw."""

from relbook.views._explorer import Answer, Explorer
from relbook.views._show import draw
from relbook.views.style import figure, mark_published

__all__ = ["Answer", "Explorer", "draw", "figure", "mark_published"]
