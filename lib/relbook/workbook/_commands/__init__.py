"""The `relbook` command: running notebooks, judging what they make, and storing it."""
