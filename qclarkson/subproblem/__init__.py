"""The solver for the small LPs. HiGHS proposes a basis, which is then solved exactly or refined."""

from qclarkson.subproblem.solution import NumericalTrouble, Solution, Status
from qclarkson.subproblem.solver import Subproblem

__all__ = ["NumericalTrouble", "Solution", "Status", "Subproblem"]
