"""Positive LPs: mixed packing and covering, and covering at least cost."""

from qclarkson.solvers.positive.mixed import packing_covering
from qclarkson.solvers.positive.pure import covering

__all__ = ["covering", "packing_covering"]
