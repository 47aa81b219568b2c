"""Arrays and DataFrames as a `Table`. No DataFrame library is imported."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.tables.table import Table
from qclarkson.io.text.decoding import quoted
from qclarkson.problem.inputs import parse_matrix, parse_vector
from qclarkson.problem.matrices import Vector


def as_table(X: Any, y: Any) -> Table:
    """The arguments of `minimax_fit`, checked. Records are numbered by position, from 0."""
    if isinstance(X, Table):
        if y is not None:
            raise InputError("a table from read_table holds its target already, so leave y out")
        return X
    if y is None:
        raise InputError("y is missing: give the values to predict, or the name of their column")
    names = column_names(X)
    if np.ndim(y) == 0 and names is not None:
        target = str(y)
        values = feature_matrix(X, [target])[:, 0]
        names = [name for name in names if name != target]
    else:
        _require_same_index(X, y)
        target = (column_names(y) or ["y"])[0]
        values = parse_vector(y, "y")
    features = feature_matrix(X, names)
    if len(features) != len(values):
        raise InputError(f"X has {len(features):,} rows, but y has {len(values):,} entries")
    if not len(values):
        raise InputError("there are no records to fit")
    if names is None:
        names = [f"x{j}" for j in range(features.shape[1])]
    return Table(
        target=target,
        features=tuple(names),
        X=features,
        y=values,
        lines=np.arange(len(values)),
        skipped=0,
        empty_cells=(),
        left_out={},
        notes=(),
    )


def column_names(X: Any) -> list[str] | None:
    """Of a DataFrame or a named Series, as text. Other arrays have none."""
    columns = _columns(X)
    return None if columns is None else list(columns)


def feature_matrix(X: Any, names: Sequence[str] | None) -> Vector:
    """A record in each row. Where X has names, these columns are taken, in this order."""
    columns = _columns(X)
    if columns is None or names is None:
        if sparse.issparse(X):
            X = X.toarray()
        if _is_vector(X):
            return parse_vector(X, "X")[:, None]
        matrix = np.asarray(parse_matrix(X, "X"), dtype=float)
        for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
            raise InputError(f"X[{i}, {j}] is {matrix[i, j]}; every entry must be a finite number")
        return matrix
    matrix = np.empty((len(X), len(names)))
    for j, name in enumerate(names):
        if name not in columns:
            known = ", ".join(map(quoted, list(columns)[:20]))
            raise InputError(f"X has no column {quoted(name)}; it has {known}")
        matrix[:, j] = parse_vector(columns[name], f"X[{quoted(name)}]")
    return matrix


def _is_vector(X: Any) -> bool:
    try:
        return bool(np.ndim(X) == 1)
    except ValueError:  # ragged, which `parse_matrix` explains
        return False


def _columns(X: Any) -> dict[str, Any] | None:
    if not hasattr(type(X), "columns"):
        is_named_series = hasattr(X, "to_numpy") and getattr(X, "name", None) not in (None, "")
        return {str(X.name): X} if is_named_series else None
    for name, count in Counter(map(str, X.columns)).most_common(1):
        if count > 1:
            raise InputError(f"{count} columns are named {quoted(name)}; rename or drop them")
    return {str(label): X[label] for label in X.columns}


def _require_same_index(X: Any, y: Any) -> None:
    """pandas users expect records to be paired by label, and here they are paired by position."""
    first, second = getattr(X, "index", None), getattr(y, "index", None)
    comparable = hasattr(first, "equals") and hasattr(second, "equals") and len(X) == len(y)
    if comparable and not X.index.equals(second):
        raise InputError("X and y have different indexes; align them, as with y.loc[X.index]")
