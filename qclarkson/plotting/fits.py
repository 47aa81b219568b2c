"""A minimax fit, with its records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.interfaces.fit import Fit, kept_table, table_source
from qclarkson.io.tables.frames import as_table
from qclarkson.io.tables.table import Table
from qclarkson.plotting.canvas import BLUE, MOST_MARKS, RED, axes, labelled, parse_indices
from qclarkson.problem.inputs import parse_matrix, parse_vector
from qclarkson.problem.matrices import Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fit(
    features: Any,
    target: Any = None,
    coefficients: Any = None,
    *,
    deciding: Any = None,
    feature_names: Sequence[str] = ("x",),
    target_name: str = "y",
    ax: "Axes | None" = None,
) -> "Axes":
    """The records, the fit, and the band of the worst residual.

    Call it as `plot_fit(fit)`, with the result of `minimax_fit`. A fit that was saved or pickled
    has no records, so pass them as you did to `minimax_fit`: `plot_fit(X, y, fit)`.

    For any other line, `features` has a row for each entry of `target`, and `coefficients` has the
    intercept first. `feature_names` and `target_name` label the axes. `deciding` has the positions
    of the records to ring, by default those on the band's edge.

    With one feature the target is drawn against it, and otherwise the residuals against the fit,
    or in order if that is constant.

    It draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
    """
    if isinstance(features, Fit) or isinstance(coefficients, Fit):
        fit, table = _fit_and_table(features, target, coefficients)
        features, target, coefficients = table.X, table.y, fit.x[:-1]
        feature_names = fit.features if tuple(feature_names) == ("x",) else feature_names
        target_name = fit.target if target_name == "y" else target_name
        if deciding is None and isinstance(fit.get("deciding_records"), list):
            deciding = _deciding_positions(fit, table)
    elif target is None or coefficients is None:
        raise InputError("pass the result of minimax_fit, or features, target and coefficients")
    y, weights = parse_vector(target, "target"), parse_vector(coefficients, "coefficients")
    X = parse_matrix(np.c_[features], "features")
    if X.shape != (len(y), len(weights) - 1) or not len(y):
        raise InputError(
            f"features must have the shape {(len(y), len(weights) - 1)}, a row for each target "
            f"and a column for each coefficient after the intercept, but it has {X.shape}"
        )
    fitted = weights[0] + X @ weights[1:]
    worst = np.abs(y - fitted).max()
    if deciding is None:
        deciding = np.flatnonzero(np.abs(y - fitted) >= worst * (1 - 1e-6))
    deciding = parse_indices(deciding, "deciding", len(y))
    if X.shape[1] == 1:
        across, up, line = X[:, 0], y, fitted
        labels = feature_names[0], target_name
    else:
        across, up, line = fitted, y - fitted, np.zeros(len(y))
        labels = f"fitted {target_name}", "residual"
        if np.ptp(fitted) <= 1e-9 * worst:
            across, labels = np.arange(1.0, len(y) + 1), ("record", f"residual of {target_name}")
    ax, ends, many = axes(ax), [across.argmin(), across.argmax()], len(y) > MOST_MARKS
    ax.plot(across, up, ".", color="0.3", ms=2 if many else 5, rasterized=many, label="records")
    ax.plot(across[ends], line[ends], color=BLUE, label="fit")
    edges = line[ends] - worst, line[ends] + worst
    ax.fill_between(across[ends], *edges, color=BLUE, alpha=0.13, label=f"± {worst:.6g}")
    if len(deciding):
        ring: dict[str, Any] = {"color": RED, "mfc": "none", "ms": 10, "mew": 1.5}
        ax.plot(across[deciding], up[deciding], "o", **ring, label="deciding records")
    return labelled(ax, *labels)


def _fit_and_table(features: Any, target: Any, coefficients: Any) -> tuple[Fit, Table]:
    if isinstance(features, Fit):
        fit, table = features, kept_table(features)
    else:
        fit, table = coefficients, as_table(features, target)
    if fit.x is None:
        raise InputError(f"there is no fit to draw: {fit.message}")
    if table is None:
        raise InputError("this fit was saved without its records; call plot_fit(X, y, fit)")
    return fit, table


def _deciding_positions(fit: Fit, table: Table) -> Indices | None:
    """The deciding records' positions, or None if this isn't the table that was fitted."""
    if str(table_source(table)["fingerprint"]) != str(fit.source["fingerprint"]):
        return None
    key = "line" if table.path else "row"
    lines = [record.get(key) for record in fit.deciding_records]
    return None if None in lines else np.searchsorted(table.lines, lines)
