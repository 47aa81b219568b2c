"""The exact solver for the small LPs: HiGHS, with every answer checked on the unscaled data."""

from qclarkson.subproblem.solution import NumericalTrouble, Solution, Status
from qclarkson.subproblem.solver import Subproblem

__all__ = ["NumericalTrouble", "Solution", "Status", "Subproblem"]
