"""A hash of a problem's numbers, which tells whether a saved result was for this input."""

import hashlib
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.problem.matrices import nonzeros

_HASHED_ROWS = 2**16


class Fingerprint:
    """A hash that is the same for dense and sparse storage, on every machine. `str` gives it.

    Hashing can take longer than solving, so it waits until the result is saved or pickled.
    """

    def __init__(self, *arrays: Any) -> None:
        self._arrays = arrays

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return repr(self._text)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (self._text,)

    @cached_property
    def _text(self) -> str:
        digest = hashlib.sha256()
        for array in self._arrays:
            matrix = array if sparse.issparse(array) or array.ndim == 2 else array[:, None]
            digest.update(np.array(matrix.shape, dtype="<i8").tobytes())
            for start in range(0, matrix.shape[0], _HASHED_ROWS):
                block = matrix[start : start + _HASHED_ROWS]
                entries = nonzeros(block.sorted_indices() if sparse.issparse(block) else block)
                for part, layout in zip(entries, ("<i8", "<i8", "<f8"), strict=True):
                    digest.update(part.astype(layout).tobytes())
        return f"sha256:{digest.hexdigest()}"
