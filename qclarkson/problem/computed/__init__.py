"""Rows that are computed from their index, and never stored. Their oracles are in `circuits`."""
