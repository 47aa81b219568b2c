"""Graphs for matching."""
