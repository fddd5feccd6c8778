"""Rank the nodes of large, changing graphs."""

__version__ = "0.1.0"
