"""Low-precision LPs: A x <= b + eps, at an objective no worse than the optimum."""

from qclarkson.solvers.approximate.low_precision.method import LowPrecision

__all__ = ["LowPrecision"]
