"""What belongs to one notebook alone: its loaders, its limits, its figures and its explorer.

There is a module for each paper, and one for the tour. The methods themselves are in the
packages below this one, which know nothing of any paper's numbers.
"""
