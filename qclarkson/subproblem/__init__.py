"""The solver for the small LPs. HiGHS proposes a basis, and our arithmetic has the last word."""

from qclarkson.subproblem.solution import NumericalTrouble, Solution, Status
from qclarkson.subproblem.solver import Subproblem

__all__ = ["NumericalTrouble", "Solution", "Status", "Subproblem"]
