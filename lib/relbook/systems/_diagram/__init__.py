"""The decision diagram."""
