"""A number for each of more rows than memory holds."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from qclarkson.problem.matrices import Indices, Vector

_PART = 1 << 14


class LazyVector(NDArrayOperatorsMixin):
    """A read-only vector whose entries are computed when they are asked for.

    Indexing, iteration, `min` and `max` take little memory. `numpy.asarray`, arithmetic and
    comparisons compute the whole vector.
    """

    ndim = 1
    dtype = np.dtype(float)

    def __init__(self, size: int, entries: Callable[[Indices], Vector]) -> None:
        self.size, self.shape, self._entries = size, (size,), entries

    def __len__(self) -> int:
        return self.size

    def __repr__(self) -> str:
        return f"<{self.size:,} entries, computed on demand>"

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, slice):
            return self._entries(np.arange(*which.indices(self.size)))
        indices = np.asarray(which)
        if indices.dtype == bool and indices.shape == self.shape:
            indices = np.flatnonzero(indices)
        if indices.size and (
            indices.dtype.kind not in "iu"
            or not -self.size <= indices.min() <= indices.max() < self.size
        ):
            raise IndexError(f"{which!r} is no index into {self.size:,} entries")
        return self._entries(indices.astype(np.int64).ravel() % self.size).reshape(indices.shape)[
            ()
        ]

    def __iter__(self) -> Iterator[float]:
        return (entry for part in self._parts() for entry in part)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.concatenate(list(self._parts())).astype(dtype or float, copy=False)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, LazyVector) for target in options.get("out", ())):
            return NotImplemented
        arrays = (np.asarray(x) if isinstance(x, LazyVector) else x for x in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def min(self, axis: None = None, out: None = None) -> float:
        return min(float(part.min()) for part in self._parts())

    def max(self, axis: None = None, out: None = None) -> float:
        return max(float(part.max()) for part in self._parts())

    def _parts(self) -> Iterator[Vector]:
        return (self[start : start + _PART] for start in range(0, self.size, _PART))
