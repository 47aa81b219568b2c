"""The proof that comes with an exact answer."""

from dataclasses import dataclass

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.solvers.subproblem import Solution, Status


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof of an exact answer. With y the multipliers of `rows` and z of the equalities:

    - "optimal": `x` is feasible, and the dual solution y >= 0, z has the same objective;
    - "infeasible": y >= 0 and z add the rows up to one that no point within the bounds satisfies;
    - "unbounded": `x` is feasible, and stays so along `ray` while the objective falls.
    """

    kind: str
    x: Vector | None
    ray: Vector | None
    rows: Indices
    row_multipliers: Vector
    equality_multipliers: Vector

    @classmethod
    def of(cls, solution: Solution, ray: Vector | None) -> "Certificate":
        """From the last subproblem, and the ray that no row cuts if there is one."""
        x = None if solution.violation is None else solution.violation.x
        if ray is not None and solution.status is Status.OPTIMAL:
            return cls("unbounded", x, ray, NO_INDICES, np.empty(0), np.empty(0))
        assert solution.multipliers is not None
        y, z = solution.multipliers.rows, solution.multipliers.equalities
        used = np.flatnonzero(y)
        used = used[np.argsort(solution.rows[used])]
        return cls(solution.status.name.lower(), x, None, solution.rows[used], y[used], z)
