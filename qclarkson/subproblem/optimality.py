from qclarkson.subproblem.solution import Multipliers as Multipliers
