"""Searches measured on Aer, with the oracle folded or with every one of its gates simulated."""

from qclarkson.backends.aer.backend import AerBackend, AerGatesBackend

__all__ = ["AerBackend", "AerGatesBackend"]
