"""Positive LPs: mixed packing and covering, and covering at least cost."""

from qclarkson.solvers.approximate.positive.mixed import packing_covering
from qclarkson.solvers.approximate.positive.pure import covering

__all__ = ["covering", "packing_covering"]
