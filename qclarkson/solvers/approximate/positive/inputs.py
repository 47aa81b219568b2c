"""Checks on the data of a positive LP."""

from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_matrix, parse_rows, parse_vector
from qclarkson.problem.matrices import Matrix, Vector, nonzeros
from qclarkson.problem.rows import Block, Rows


def optional_matrix(value: Any, name: str) -> Matrix | None:
    """None and the empty list have no rows, and say nothing of the number of columns."""
    if value is None or (isinstance(value, list | tuple) and not value):
        return None
    return parse_matrix(value, name)


def negated_rows(
    matrix: Matrix | None, rhs: Any, d: int, names: tuple[str, str], columns_from: str
) -> Rows:
    """M x >= rhs as the rows M (-x) <= -rhs, which needs no copy of M."""
    name, rhs_name = names
    matrix = np.empty((0, d)) if matrix is None else matrix
    sides = non_negative_vector(rhs, rhs_name, matrix.shape[0])
    rows = parse_rows(matrix, -sides, d, names, columns_from)

    def first_negative(block: Block, start: int) -> str | None:
        if (block.A.data if sparse.issparse(block.A) else block.A).min(initial=0.0) >= 0:
            return None
        i, j, values = nonzeros(block.A)
        k = np.argmax(values < 0)
        return _negative(f"{name}[{start + i[k]}, {j[k]}]", values[k])

    if fault := next(filter(None, rows.map_blocks(first_negative)), None):
        raise InputError(fault)
    return rows


def non_negative_vector(value: Any, name: str, length: int | None = None) -> Vector:
    """A finite vector. Given a length, one number stands for that many."""
    vector = parse_vector(value, name)
    for k in np.flatnonzero(vector < 0):
        raise InputError(_negative(f"{name}[{k}]", vector[k]))
    return np.full(length, vector[0]) if length is not None and np.ndim(value) == 0 else vector


def parse_upper(upper: Any, d: int) -> Vector:
    """One bound, or one for each variable. None and infinity both mean that there is none."""
    given = np.array(upper, dtype=object)
    if given.shape not in ((), (d,)):
        raise InputError(
            f"upper must be one bound, or one for each of the {d} variables, "
            f"but its shape is {given.shape}"
        )
    entries = np.broadcast_to(given, d)
    absent = np.array([entry is None or np.array_equal(entry, np.inf) for entry in entries])
    finite = non_negative_vector(np.where(absent, 0.0, entries).tolist(), "upper")
    return np.where(absent, np.inf, finite)


def _negative(place: str, value: float) -> str:
    return f"{place} is {value:g}; packing and covering take no negative data, but linprog does"
