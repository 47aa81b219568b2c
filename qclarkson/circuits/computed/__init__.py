"""Oracles for rows that are computed from their index. None of them holds a table of the rows."""
