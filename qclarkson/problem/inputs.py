"""Turn what a user passes into checked arrays and numbers, or say what is wrong and where."""

import math
import numbers
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError, InputTypeError
from qclarkson.problem.computed.rows import MAX_INDEX_BITS, GeneratedRows, SuppliedRows
from qclarkson.problem.matrices import (
    Indices,
    Matrix,
    Vector,
    dense,
    entries,
    frobenius_norm,
    nonzeros,
)
from qclarkson.problem.rows import INFINITE_BOUND, ArrayRows, Block, Rows


def parse_vector(value: Any, name: str) -> Vector:
    """A finite 1-D float array."""
    vector = np.array(_one_dimensional(_real_array(value, name), name), dtype=float)
    if fault := first_not_finite(vector, name):
        raise InputError(fault)
    return vector


def parse_matrix(value: Any, name: str) -> Matrix:
    """A 2-D real array, CSR matrix or Dask array. Its entries are not looked at."""
    if is_computed(value):
        raise InputError(f"{name} must be a matrix; computed rows can stand in for A_ub only")
    if sparse.issparse(value):
        _require_real(value.dtype, name)
        matrix = sparse.csr_array(value, dtype=float)
    else:
        matrix = _real_array(value, name)
    if matrix.ndim != 2:
        raise InputError(f"{name} must have two dimensions, but its shape is {matrix.shape}")
    return matrix


def parse_rows(
    A: Any, b: Any, d: int, names: tuple[str, str], columns_from: str, no_limit: bool = False
) -> Rows:
    """The rows A x <= b over d variables, with every entry checked to be finite.

    With `no_limit`, a stored right side of 1e20 or more, infinity included, means no limit.
    """
    A_name, b_name = names
    if isinstance(A, ArrayRows):  # a fit's own, from a table that has been checked
        return A
    if is_computed(A):
        return _computed_inequalities(A, b, d, names, columns_from)
    if callable(A):
        raise InputError(f"{A_name} is a function; for rows from a formula, pass FormulaRows")
    if (A is None) != (b is None) and np.shape(b if A is None else A)[:1] != (0,):
        given, absent = (b_name, A_name) if A is None else names
        raise InputError(f"{given} was given without {absent}")
    if A is None or b is None or (isinstance(A, list | tuple) and not A):
        A, b = np.empty((0, d)), [] if b is None else b
    A, b = parse_matrix(A, A_name), _one_dimensional(_real_array(b, b_name), b_name)
    if A.shape[1] != d:
        raise InputError(f"{A_name} has {A.shape[1]} columns, but {columns_from} has {d} entries")
    if A.shape[0] != b.shape[0]:
        raise InputError(f"{A_name} has {A.shape[0]} rows, but {b_name} has {b.shape[0]} entries")
    kind: Any = ArrayRows
    if _is_dask(A):
        from qclarkson.problem.dask_rows import DaskRows

        kind = DaskRows
    elif _is_dask(b):
        b = np.asarray(b)

    def inspect(block: Block, start: int) -> tuple[str | None, bool]:
        if math.isfinite(block.norm) and frobenius_norm(block.b) < INFINITE_BOUND / 2:
            return None, False
        unlimited = no_limit and not block.b.max(initial=0) < INFINITE_BOUND
        sides = block.b.clip(max=INFINITE_BOUND) if unlimited else block.b
        fault = first_not_finite(block.A, A_name, start) or first_not_finite(sides, b_name, start)
        return fault, unlimited

    rows: Rows = kind(A, b)
    findings = list(rows.map_blocks(inspect))
    if fault := next((fault for fault, _ in findings if fault), None):
        raise InputError(fault)
    return kind(A, b, no_limit=True) if any(unlimited for _, unlimited in findings) else rows


def is_computed(value: Any) -> bool:
    """Whether this is meant as `ComputedRows`. A DataFrame's column "oracle" doesn't count."""

    def has(member: str) -> bool:
        return member in getattr(value, "__dict__", ()) or hasattr(type(value), member)

    # A Polars frame has a method `rows` too.
    return has("oracle") or (has("rows") and callable(value.rows) and not has("shape"))


def parse_computed(source: Any, name: str) -> GeneratedRows:
    """A `ComputedRows` object. Its rows are checked whenever they are read."""
    if isinstance(own := getattr(source, "_generated_rows", None), GeneratedRows):
        return own
    for member in ("n", "d", "rows"):
        if not hasattr(source, member):
            raise InputError(f"{name} has no {member}; computed rows need n, d and rows")
    for member in ("rows", "oracle", "ray_oracle"):
        if not callable(function := getattr(source, member, len)):
            raise InputError(f"{name}.{member} must be a function, not {function!r}")
    n = parse_count(source.n, f"{name}.n", least=1, most=1 << MAX_INDEX_BITS)
    d = parse_count(source.d, f"{name}.d", least=1)
    return SuppliedRows(source, name, (n, d), _supplied_block)


def parse_number(
    value: Any, name: str, *, above: float = -math.inf, below: float = math.inf
) -> float:
    """A real number strictly between two limits."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if above < float(value) < below:
                return float(value)
    limits = [f" above {above:g}"] * (above > -math.inf)
    limits += [f" below {below:g}"] * (below < math.inf)
    raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}")


def parse_count(value: Any, name: str, *, least: int, most: int | None = None) -> int:
    """A whole number within limits, both allowed."""
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    if not whole or value < least or (most is not None and value > most):
        limits = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}")
    return int(value)


def parse_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"unknown {name} {value!r}; choose one of {', '.join(choices)}")
    return value.lower()


def parse_seed(seed: Any) -> np.random.Generator:
    try:
        if isinstance(seed, np.random.RandomState):  # its streams can't be split
            seed = seed.randint(1 << 31, size=4)
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a non-negative whole number or a NumPy generator, not {seed!r}"
        ) from None


def _computed_inequalities(
    source: Any, b: Any, d: int, names: tuple[str, str], columns_from: str
) -> Rows:
    A_name, b_name = names
    if A_name not in ("A_ub", "A"):
        parse_matrix(source, A_name)  # which refuses it
    if b is not None:
        raise InputError(f"computed rows bring their own right sides, so leave {b_name} as None")
    rows = parse_computed(source, A_name)
    if rows.d != d:
        raise InputError(f"{A_name} has {rows.d} columns, but {columns_from} has {d} entries")
    return rows


def _supplied_block(pair: Any, indices: Indices, d: int) -> Block:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"rows(indices) must return a pair (A, b), not {type(pair).__name__}")
    A = np.array(dense(parse_matrix(pair[0], "A from rows(indices)")), dtype=float)
    b = np.array(_real_array(pair[1], "b from rows(indices)"), dtype=float)
    if A.shape != (len(indices), d) or b.shape != (len(indices),):
        raise InputError(
            f"for {len(indices)} indices, rows(indices) must return shapes ({len(indices)}, {d}) "
            f"and ({len(indices)},), not {A.shape} and {b.shape}"
        )
    for k in np.flatnonzero(~(np.isfinite(A).all(axis=1) & np.isfinite(b))):
        raise InputError(f"computed row {indices[k]} has an entry that is not a finite number")
    return Block(A, b)


def _is_dask(value: Any) -> bool:
    return hasattr(value, "__dask_graph__") and hasattr(value, "chunks")


def _require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf":
        raise InputTypeError(f"{name} must hold real numbers, not {dtype.name} values")


def _real_array(value: Any, name: str) -> Any:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill them or drop their rows")
    if _is_dask(value):
        if np.isnan(value.shape).any():
            raise InputError(f"{name} has chunks of unknown size; call compute_chunk_sizes() on it")
    elif not isinstance(value, np.memmap):
        try:
            value = np.asarray(value)
            if value.dtype == object:
                value = value.astype(float)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputTypeError(f"{name} is not a rectangular array of numbers: {error}") from None
    _require_real(value.dtype, name)
    return value


def _one_dimensional(array: Any, name: str) -> Any:
    if sum(length != 1 for length in array.shape) > 1:
        raise InputError(f"{name} must be a vector, but its shape is {array.shape}")
    return array if array.ndim == 1 else array.reshape(-1)


def first_not_finite(array: Matrix, name: str, first_row: int = 0) -> str | None:
    # The norm is the quickest test. If it overflows, check each entry.
    if math.isfinite(frobenius_norm(array)) or np.isfinite(entries(array)).all():
        return None
    rows, columns, values = nonzeros(array if array.ndim == 2 else array[:, None])
    k = np.flatnonzero(~np.isfinite(values))[0]
    place = f"{first_row + rows[k]}" + (f", {columns[k]}" if array.ndim == 2 else "")
    return f"{name}[{place}] is {values[k]}; every entry must be a finite number"
