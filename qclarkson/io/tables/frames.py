"""Arrays and DataFrames as a `Table`. No DataFrame library is imported."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.tables.table import Table
from qclarkson.io.text.decoding import quoted
from qclarkson.problem.inputs import first_not_finite, parse_matrix, parse_vector
from qclarkson.problem.matrices import Vector


def as_table(X: Any, y: Any) -> Table:
    """The arguments of `minimax_fit`, checked. Records are numbered by position, from 0."""
    if isinstance(X, Table):
        if y is not None:
            raise InputError("a table from read_table holds its target already, so leave y out")
        return X
    if isinstance(X, str | os.PathLike):
        raise InputError("X is a file's name; read the file first, with read_table(path, target)")
    if y is None:
        raise InputError("y is missing: give the values to predict, or the name of their column")
    names = column_names(X)
    if isinstance(y, str) and names is None:
        raise InputError(f"y is the name {quoted(y)}, but the columns of X have no names")
    if np.isscalar(y) and names is not None:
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
    """The names in a DataFrame, a dictionary of columns, a record array or a named Series."""
    columns = _columns(X)
    return None if columns is None else list(columns)


def feature_matrix(X: Any, names: Sequence[str] | None) -> Vector:
    """A record in each row. Where X has names, these columns are taken, in this order."""
    columns = _columns(X)
    if columns is None or names is None:
        if sparse.issparse(X):
            X = X.toarray()
        if _dimensions(X) < 2:
            return parse_vector(X, "X")[:, None]
        matrix = np.asarray(parse_matrix(X, "X"), dtype=float)
        if fault := first_not_finite(matrix, "X"):
            raise InputError(fault)
        return matrix
    for name in names:
        if name not in columns:
            known = ", ".join(map(quoted, list(columns)[:20]))
            raise InputError(f"X has no column {quoted(name)}; it has {known}")
    vectors = [parse_vector(columns[name], f"X[{quoted(name)}]") for name in names]
    if len(lengths := {np.size(column) for column in columns.values()}) > 1:
        raise InputError(f"the columns of X have from {min(lengths)} to {max(lengths)} entries")
    return np.column_stack([np.empty((max(lengths, default=0), 0)), *vectors])


def _dimensions(X: Any) -> int:
    try:
        return int(np.ndim(X))
    except ValueError:  # ragged, which `parse_matrix` explains
        return 2


def _columns(X: Any) -> dict[str, Any] | None:
    if isinstance(X, Mapping) and not sparse.issparse(X):
        labels = list(X)
    elif isinstance(X, np.ndarray) and X.dtype.names:
        labels = list(X.dtype.names)
    elif hasattr(type(X), "columns"):
        labels = list(X.column_names if hasattr(type(X), "column_names") else X.columns)
    else:
        is_named_series = hasattr(X, "to_numpy") and getattr(X, "name", None) not in (None, "")
        return {str(X.name): X} if is_named_series else None
    for name, count in Counter(map(str, labels)).most_common(1):
        if count > 1:
            raise InputError(f"{count} columns are named {quoted(name)}; rename or drop them")
    return {str(label): X[label] for label in labels}


def _require_same_index(X: Any, y: Any) -> None:
    """pandas users expect records to be paired by label, and here they are paired by position."""
    first, second = getattr(X, "index", None), getattr(y, "index", None)
    comparable = hasattr(first, "equals") and hasattr(second, "equals") and len(X) == len(y)
    if comparable and not X.index.equals(second):
        raise InputError("X and y have different indexes; align them, as with y.loc[X.index]")
