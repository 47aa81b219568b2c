"""Proofs that come with exact answers, and their check, which needs no solver."""

from dataclasses import dataclass

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.scaling import variable_scales
from qclarkson.solvers.optimality import (
    Multipliers,
    descent,
    domain_error,
    farkas_errors,
    optimality_error,
    row_error,
)
from qclarkson.solvers.subproblem import Solution, Status

_SCALE_ROWS = 4096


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


def certificate_errors(program: LinearProgram, certificate: Certificate) -> dict[str, float]:
    """Each condition of the proof, with the relative error by which it fails: 0 if it holds."""
    cost, domain, rows = program.cost, program.domain, program.rows
    x, ray = certificate.x, certificate.ray
    if not _well_formed(program, certificate):
        return {"the certificate has the parts and sizes that this LP needs": np.inf}
    spread = np.arange(0, rows.n, max(1, rows.n // _SCALE_ROWS))
    scales = variable_scales(cost, rows.take(spread), domain.equalities)

    def worst_row(vector: Vector, is_ray: bool) -> float:
        errors = rows.map_blocks(lambda block, _: row_error(block, vector, scales, is_ray))
        return max(errors, default=0.0)

    errors = {}
    if x is not None:
        errors["x satisfies every inequality"] = worst_row(x, False)
        errors["x satisfies the bounds and equalities"] = domain_error(domain, x, scales)
    if ray is not None:
        cone = domain.directions(np.full(rows.d, np.inf))
        errors["no inequality cuts the ray"] = worst_row(ray, True)
        errors["no bound or equality cuts the ray"] = domain_error(cone, ray, scales)
        errors["the objective falls along the ray"] = _unless_clear(descent(cost, ray), 0.0)
        return errors
    y = certificate.row_multipliers
    multipliers = Multipliers(y, certificate.equality_multipliers)
    block = rows.take(certificate.rows)
    errors["no inequality has a negative multiplier"] = np.inf if (y < 0).any() else 0.0
    if x is not None:
        errors["the dual solution is feasible and has the same objective"] = optimality_error(
            cost, domain, block, x, multipliers, scales
        )
    else:
        leftover, margin = farkas_errors(domain, block, multipliers)
        errors["the unbounded variables cancel in the combined row"] = leftover
        errors["no point within the bounds satisfies the combined row"] = _unless_clear(
            margin, leftover
        )
    return errors


def _unless_clear(margin: float, noise: float) -> float:
    return 0.0 if margin > max(noise, 1e-13) else np.inf


def _well_formed(program: LinearProgram, certificate: Certificate) -> bool:
    d, rows = len(program.cost), certificate.rows
    equalities = len(program.domain.equalities)
    shapes = {
        "optimal": ((d,), None, rows.shape, (equalities,)),
        "infeasible": (None, None, rows.shape, (equalities,)),
        "unbounded": ((d,), (d,), (0,), (0,)),
    }
    parts = (
        certificate.x,
        certificate.ray,
        certificate.row_multipliers,
        certificate.equality_multipliers,
    )
    return (
        tuple(None if part is None else part.shape for part in parts)
        == shapes.get(certificate.kind)
        and all(np.isfinite(part).all() for part in parts if part is not None)
        and rows.ndim == 1
        and bool(((rows >= 0) & (rows < program.rows.n)).all())
    )
