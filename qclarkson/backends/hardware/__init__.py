"""Searches on a quantum device or its noise model: transpile, submit, keep a journal, decode."""
