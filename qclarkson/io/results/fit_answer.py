"""A minimax fit in the terms of the table: its units, its column names and its line numbers."""

from typing import Any

import numpy as np

from qclarkson.io.tables.table import Table
from qclarkson.problem.matrices import Vector
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.regression import Regression


def fit_answer(
    table: Table, regression: Regression, x: Vector | None, certificate: Certificate | None
) -> dict[str, Any]:
    """Every field follows from the arguments alone, so `qclarkson check` can derive it again."""
    answer: dict[str, Any] = {
        "target": table.target,
        "features": table.features,
        "records": len(table.y),
        "skipped": table.skipped,
        "empty_cells": {gaps.column: gaps.count for gaps in table.empty_cells},
    }
    if x is None:
        return answer | dict.fromkeys(("objective", "x", "intercept", "coefficients"))
    coefficients = regression.coefficients(x)
    # The last variable of a mere candidate bounds only the residuals that the solver has seen.
    worst = x[-1] * regression.units[-1] if certificate else np.abs(regression.residuals(x)).max()
    answer |= {
        "objective": worst,
        "x": np.append(coefficients, worst),
        "intercept": coefficients[0],
        "coefficients": dict(zip(table.features, coefficients[1:], strict=True)),
    }
    if certificate is not None:
        too_low, records = np.divmod(certificate.rows, len(table.y))
        deciding = zip(records, too_low, certificate.row_multipliers, strict=True)
        answer["deciding_records"] = [
            {
                "line": table.lines[record],
                "target": table.y[record],
                "residual": worst if low else -worst,
                "weight": weight,
            }
            for record, low, weight in sorted(deciding)
            if worst > 0 and weight > 0
        ]
    return answer
