"""Searches measured on Aer, with the oracle folded or with every one of its gates simulated."""
