"""Minimax regression on data as it comes: with offsets, constant columns and collinear ones."""

from qclarkson.solvers.regression.centred import Regression
from qclarkson.solvers.regression.solving import solve_regression

__all__ = ["Regression", "solve_regression"]
