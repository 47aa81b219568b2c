"""A minimax fit in the terms of the table: its units, its column names and its line numbers."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.io.tables.frames import column_names, feature_matrix
from qclarkson.io.tables.table import Table
from qclarkson.problem.digits import first_rounded_integer
from qclarkson.problem.fingerprint import Fingerprint
from qclarkson.problem.matrices import Vector
from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.regression import Regression
from qclarkson.solvers.result import Result


class Fit(Result):
    """A minimax fit: a `Result` in the units of the data.

    Attributes:
        fun: The worst residual. `objective` is the same number.
        intercept: The fit's constant term.
        coefficients: One for each feature: a pandas Series if X came from pandas, or else an array.
        features: The names of the features. Those of a plain array are x0, x1 and so on.
        target: The name of what was predicted.
        x: The intercept, the coefficients and the worst residual, in one array.
        deciding_records: The few records on which alone no fit does better. Each is a dictionary
            with its `row` in X (or its `line` in the file), `target`, `residual` and dual `weight`.
        records: The number of records that were used.
        skipped: The number of a file's records that were skipped for an empty cell.
        empty_cells: The number of those cells, by column.
        left_out: Each column of the file that was not used as a feature, with the reason.
        notes: Sentences about the data that are worth reading.
    """

    def predict(self, X: Any) -> Vector:
        """The fitted value of each record.

        Args:
            X: Features, as in `minimax_fit`. A DataFrame's columns are matched by name, unless
                the fit was made from a plain array.
        """
        if self["x"] is None:
            raise InputError(f"there is no fit to predict with: {self['message']}")
        k = len(self["features"])
        unnamed = list(self["features"]) == [f"x{j}" for j in range(k)]
        by_name = not unnamed or set(self["features"]) <= set(column_names(X) or ())
        features = feature_matrix(X, self["features"] if by_name else None)
        if features.shape[1] != k:
            raise InputError(
                f"the fit has {k} features, but X has {features.shape[1]}; give a row for each "
                "record, even if there is only one"
            )
        return self["x"][0] + features @ self["x"][1:-1]

    def summary(self) -> dict[str, str]:
        lines = super().summary()
        if self["x"] is not None:
            terms = zip(self["x"][1:-1], self["features"], strict=True)
            sum_text = "".join(f" {'-+'[int(c >= 0)]} {abs(c):.6g} {name}" for c, name in terms)
            lines["x"] = f"{self['target']} = {self['x'][0]:.6g}{sum_text}"
        if self.get("left_out"):
            lines["left out"] = ", ".join(self["left_out"])
        return {"fit" if name == "x" else name: text for name, text in lines.items()}

    def to_dict(self, full: bool = True) -> dict[str, Any]:
        fields = Result(self, coefficients=None).to_dict(full)
        if self["x"] is not None:
            fields["coefficients"] = dict(zip(self["features"], fields["x"][1:-1], strict=True))
        return fields

    def __getstate__(self) -> None:
        """A pickle has the fields, but not the user's table."""


def keep_table(fit: Fit, table: Table) -> None:
    """Attach the table for `plot_fit`, outside the fit's fields so that it is never saved."""
    object.__setattr__(fit, "_table", table)


def kept_table(fit: Fit) -> Table | None:
    return vars(fit).get("_table")


def table_source(table: Table) -> dict[str, Any]:
    """What a later check needs to read the table again."""
    return {
        "command": "fit",
        "file": table.path and os.path.basename(table.path),
        "fingerprint": Fingerprint(table.X, table.y),
        "encoding": table.encoding,
        "decimal": table.decimal,
        "sheet": table.sheet,
        "totals": table.totals,
        "target": table.target,
        "features": table.features,
    }


def rounded_integer_in(X: Any, y: Any) -> str | None:
    """The first integer of a fit's arguments that lost digits on its way into a table."""
    if isinstance(X, Table):
        return X.rounded_integer
    names = column_names(X)
    if names is None or hasattr(X, "iloc"):
        return first_rounded_integer(X=X, y=y)
    labels = list(X) if isinstance(X, Mapping) else names
    return first_rounded_integer(**{f"column {label!r}": X[label] for label in labels}, y=y)


def fit_answer(
    table: Table, regression: Regression, x: Vector | None, certificate: Certificate | None
) -> dict[str, Any]:
    """The fit's fields. They depend only on the arguments, so a check can derive them again."""
    answer: dict[str, Any] = {
        "target": table.target,
        "features": table.features,
        "records": len(table.y),
        "skipped": table.skipped,
        "empty_cells": {gaps.column: gaps.count for gaps in table.empty_cells},
    }
    if x is None:
        return answer | dict.fromkeys(("objective", "fun", "x", "intercept", "coefficients"))
    coefficients = regression.coefficients(x)
    # Without a certificate, the last variable bounds only the residuals that the solver saw.
    worst = regression.worst_residual(x) if certificate else np.abs(regression.residuals(x)).max()
    answer |= {
        "objective": float(worst),
        "fun": float(worst),
        "x": np.append(coefficients, worst),
        "intercept": float(coefficients[0]),
        "coefficients": dict(zip(table.features, coefficients[1:], strict=True)),
    }
    if certificate is not None:
        too_low, records = np.divmod(certificate.rows, len(table.y))
        deciding = zip(records, too_low, certificate.row_multipliers, strict=True)
        answer["deciding_records"] = [
            {
                "line" if table.path else "row": int(table.lines[record]),
                "target": float(table.y[record]),
                "residual": float(worst if low else -worst),
                "weight": float(weight),
            }
            for record, low, weight in sorted(deciding)
            if worst > 0 and weight > 0
        ]
    return answer
