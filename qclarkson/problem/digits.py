"""Which of an LP's numbers may differ from what was meant."""

import re
from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

# Every integer up to this is a float. A larger one changes by at most CONVERSION_ERROR.
EXACT_INTEGERS, CONVERSION_ERROR = 2.0**53, 2.0**-53
_BLOCK_ROWS = 1 << 16
_LONG_INTEGER = re.compile(r"(?<![\w.])[0-9]{16,300}(?![0-9.])(?![eEdD][-+]?[0-9])")


def adjustable(values: Any, whole_below: float = EXACT_INTEGERS) -> Any:
    """The sizes of the entries that may have been rounded. A whole number below 2^53 never was."""
    if sparse.issparse(values):
        matrix = sparse.csr_array(values)
        parts = adjustable(matrix.data, whole_below), matrix.indices.copy(), matrix.indptr.copy()
        return sparse.csr_array(parts, matrix.shape)
    sizes = np.abs(values)
    return np.where((sizes == np.floor(sizes)) & (sizes < whole_below), 0.0, sizes)


def first_rounded_integer(**arguments: Any) -> str | None:
    """The first integer that no float equals, as "9007199254740993 in b", or None."""
    for name, value in arguments.items():
        for integer in _large_integers(value):
            if int(float(integer)) != integer:
                return f"{integer} in {name}"
    return None


def first_rounded_in_text(text: str, *read: Any) -> str | None:
    """The first integer in a file's text that was rounded to a float in the arrays `read`."""
    large: set[float] = set()
    for values in read:
        sizes = np.abs(values.data if sparse.issparse(values) else values)
        large.update(sizes[(sizes >= EXACT_INTEGERS) & (sizes < np.inf)].tolist())
    for found in _LONG_INTEGER.finditer(text) if large else ():
        if (nearest := float(found[0])) in large and int(nearest) != int(found[0]):
            return f"{found[0]} in the file"
    return None


def _large_integers(value: Any) -> Iterator[int]:
    if sparse.issparse(value):
        value = value.tocoo().data if value.dtype.kind in "iu" else None
    dtype = getattr(value, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        if dtype.kind in "iu" and dtype.itemsize == 8:
            value = value if value.ndim else value.reshape(1)
            for start in range(0, len(value), _BLOCK_ROWS):
                block = np.asarray(value[start : start + _BLOCK_ROWS])
                yield from block[np.abs(block.astype(float)) >= EXACT_INTEGERS].tolist()
    elif isinstance(value, list | tuple | int) or hasattr(value, "__array__"):
        # Converting a mix of integers and floats to an array rounds, so check the original entries.
        with suppress(TypeError, ValueError, OverflowError):
            if (large := np.abs(np.asarray(value, dtype=float)) >= EXACT_INTEGERS).any():
                own = value.astype(object) if hasattr(value, "iloc") else value
                entries = np.asarray(own, dtype=object)[large]
                yield from (int(each) for each in entries if isinstance(each, Integral))
