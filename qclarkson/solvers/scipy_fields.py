"""The fields that SciPy's `linprog` reports, filled in after the answer is fixed."""

from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from qclarkson.problem.computed.rows import per_row
from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import LinearProgram
from qclarkson.proofs.arithmetic import exact_dot
from qclarkson.proofs.certificate import Certificate


def scipy_fields(
    program: LinearProgram, x: Vector | None, certificate: Certificate | None = None
) -> dict[str, Any]:
    """`slack` reads the whole matrix. That isn't charged, since no solver sees it."""
    domain = program.domain
    residuals: list[Any] = [None] * 4
    marginals: list[Any] = [None] * 4
    if x is not None:
        con = domain.equalities.b - domain.equalities.A @ x
        residuals = [program.rows.slack(x), con, x - domain.lower, domain.upper - x]
    if x is not None and certificate is not None:
        y, z = certificate.row_multipliers, certificate.equality_multipliers
        reduced = program.cost + (
            y @ program.rows.take(certificate.rows).A + z @ domain.equalities.A
        )
        marginals = [
            per_row(program.rows, certificate.rows, -y),
            0.0 - z,
            np.where(x == domain.lower, reduced.clip(min=0), 0.0),
            np.where(x == domain.upper, reduced.clip(max=0), 0.0),
        ]
    sides = zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals, strict=True)
    return {
        "x": x,
        "fun": None if x is None else _objective(program.cost, x),
        "slack": residuals[0],
        "con": residuals[1],
        **{name: OptimizeResult(residual=left, marginals=dual) for name, left, dual in sides},
        "certificate": certificate,
    }


def _objective(cost: Vector, x: Vector) -> float:
    """c.x, summed exactly as in the proof. A sum in floats can be far off."""
    return exact_dot(cost, x) if np.isfinite(x).all() else float(cost @ x)
