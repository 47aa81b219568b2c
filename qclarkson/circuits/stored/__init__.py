"""Oracles for rows that are stored in a table."""
