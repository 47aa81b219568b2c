"""An answer in the terms of the model file: its names, its sense and its signs."""

import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.problem.fingerprint import Fingerprint
from qclarkson.problem.matrices import Vector
from qclarkson.proofs.arithmetic import exact_dot
from qclarkson.proofs.certificate import Certificate

if TYPE_CHECKING:
    from qclarkson.solvers.model import Model

# A row binds if its slack is this small a part of its terms. Saved results depend on the value.
_BINDING = 1e-9


def model_program(model: "Model") -> dict[str, Any]:
    """The arguments for `linprog`."""
    return {name: getattr(model, name) for name in ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")}


def model_source(model: "Model") -> dict[str, Any]:
    """What a later check needs to read the model again."""
    return {
        "command": "solve",
        "file": model.path and os.path.basename(model.path),
        "fingerprint": Fingerprint(*model_program(model).values()),
        "encoding": model.encoding,
        "relax": bool(model.integer_columns),
    }


def model_answer(
    model: "Model", x: Vector | None, certificate: Certificate | None, version: int = 3
) -> dict[str, Any]:
    """Every field follows from the arguments alone, so `qclarkson check` can derive it again."""
    fun = None
    if x is not None:  # version 1 of the saved format rounded each term
        fun = exact_dot(model.c, x) if version > 1 else math.fsum(model.c * x)
    answer: dict[str, Any] = {
        "objective": None if fun is None else model.objective(fun),
        "fun": fun,
        "x": x,
        "sense": "maximize" if model.maximize else "minimize",
        "variables": model.column_names,
    }
    if certificate is None:
        return answer
    if certificate.kind == "unbounded":
        return answer | {"feasible_point": certificate.x, "ray": certificate.ray}
    y, z = np.zeros(len(model.b_ub)), certificate.equality_multipliers
    np.add.at(y, certificate.rows, certificate.row_multipliers)
    if certificate.x is None:
        crossed = np.flatnonzero(model.bounds[:, 0] > model.bounds[:, 1])
        return answer | {
            "farkas_rows": _named_rows(model, "multiplier", y, z, y != 0, z != 0),
            "crossed_bounds": [model.column_names[j] for j in crossed],
        }
    slack = model.b_ub - model.A_ub @ certificate.x
    tight = slack <= _BINDING * (abs(model.A_ub) @ np.abs(certificate.x) + np.abs(model.b_ub))
    tight &= np.isfinite(model.b_ub)
    sign = 1.0 if model.maximize else -1.0
    every = np.ones(len(z), dtype=bool)
    rows = _named_rows(model, "dual", sign * y, sign * z, tight | (y != 0), every)
    return answer | {"binding_rows": rows}


def _named_rows(
    model: "Model", label: str, y: Vector, z: Vector, inequalities: Any, equalities: Any
) -> list[dict[str, Any]]:
    """The chosen rows as the file states them. Those with a multiplier of zero come last."""

    def row(name: str, relation: str, rhs: float, value: float) -> dict[str, Any]:
        return {"name": name, "relation": relation, "rhs": float(rhs + 0), label: float(value + 0)}

    rows = []
    for i in np.flatnonzero(inequalities):
        sign = int(model.ub_signs[i])
        relation = "<=" if sign > 0 else ">="
        rows.append(row(model.ub_names[i], relation, sign * model.b_ub[i], sign * y[i]))
    rows += [row(model.eq_names[i], "=", model.b_eq[i], z[i]) for i in np.flatnonzero(equalities)]
    return sorted(rows, key=lambda each: each[label] == 0)
