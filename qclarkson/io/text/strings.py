"""Many short strings in one buffer, worked on together by Apache Arrow."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


@cache
def arrow() -> Any:
    """PyArrow, which takes a tenth of a second to import."""
    import pyarrow
    import pyarrow.compute
    import pyarrow.csv

    return pyarrow


def to_bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")  # undecoded bytes survive the round trip


class Strings:
    """Data goes in and out through buffers, since Arrow's own conversions import pandas."""

    def __init__(self, array: Any) -> None:
        self._array = array

    @classmethod
    def cut(cls, data: Any, offsets: NDArray[Any]) -> "Strings":
        """String k is data[offsets[k] : offsets[k + 1]]."""
        pa = arrow()
        buffers = pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data)
        return cls(pa.StringArray.from_buffers(len(offsets) - 1, *buffers))

    @classmethod
    def of(cls, strings: Sequence[str]) -> "Strings":
        parts = list(map(to_bytes, strings))
        return cls.cut(b"".join(parts), np.cumsum([0, *map(len, parts)]))

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Strings":
        """By a slice, an array of indices or a mask."""
        if isinstance(which, slice):
            if which.step is None:
                return Strings(self._array[which])
            which = np.arange(len(self))[which]
        pa = arrow()
        indices = np.flatnonzero(which) if which.dtype == bool else which
        buffers = [None, pa.py_buffer(np.ascontiguousarray(indices, np.int64))]
        return Strings(self._array.take(pa.Array.from_buffers(pa.int64(), len(indices), buffers)))

    def tolist(self) -> list[str]:
        raw = self._array.view(arrow().binary()).to_pylist()
        return [each.decode(errors="surrogatepass") for each in raw]

    def joined(self) -> bytes:
        start, end = self._offsets()[[0, -1]].tolist()
        return self._array.buffers()[2][start:end].to_pybytes() if end > start else b""

    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self._offsets())

    def stripped(self) -> "Strings":
        return Strings(arrow().compute.ascii_trim_whitespace(self._array))

    def without(self, part: str) -> "Strings":
        if not part or to_bytes(part) not in self.joined():
            return self
        return Strings(arrow().compute.replace_substring(self._array, part, ""))

    def with_decimal_point(self) -> "Strings":
        offsets = self._offsets()
        codes = np.frombuffer(self.joined(), np.uint8)
        step = np.uint8(ord(".") - ord(","))
        return Strings.cut(codes + step * (codes == ord(",")), offsets - offsets[0])

    def matches(self, pattern: str) -> NDArray[np.bool_]:
        """Which strings the pattern, in RE2's syntax, matches from end to end."""
        return _mask(arrow().compute.match_substring_regex(self._array, f"^(?:{pattern})$"))

    def all_match(self, pattern: str) -> bool:
        """Faster than `matches`, as it takes one search. The pattern must not match a NUL."""
        pa = arrow()
        ends = pa.py_buffer(np.array([0, len(self)], np.int32))
        whole = pa.ListArray.from_arrays(
            pa.Array.from_buffers(pa.int32(), 2, [None, ends]), self._array
        )
        joined = Strings(pa.compute.binary_join(whole, Strings.of(["\0"])._array))
        return bool(joined.matches(rf"(?:{pattern})(?:\x00(?:{pattern}))*")[0])

    def among(self, others: "Strings") -> NDArray[np.bool_]:
        return _mask(arrow().compute.is_in(self._array, others._array))

    def distinct(self) -> tuple["Strings", NDArray[np.int32]]:
        """The different strings in order of appearance, and each string's place among them."""
        coded = self._array.dictionary_encode()
        return Strings(coded.dictionary), _values(coded.indices, np.int32)

    def floats(self) -> NDArray[np.float64] | None:
        """The correctly rounded values, or None unless all are plain numbers that a float holds."""
        pa = arrow()
        try:
            self._array[:4].cast(pa.float64())  # fail fast: a cast of many bad strings is slow
            values = _values(self._array.cast(pa.float64()), np.float64)
        except (pa.ArrowInvalid, UnicodeError):
            return None
        if not np.isfinite(values).all():
            return None
        # The shortest numbers that underflow are like 1e-324.
        if not values.all() and (suspect := (values == 0) & (self.lengths() > 5)).any():
            return None if self[suspect].matches("[^eE]*[1-9].*").any() else values
        return values

    def _offsets(self) -> NDArray[np.int32]:
        if not len(self):
            return np.zeros(1, np.int32)
        buffer = self._array.buffers()[1]
        return np.frombuffer(buffer, np.int32, len(self) + 1, 4 * self._array.offset)


def finite_or_null(array: Any) -> NDArray[np.float64] | None:
    """Arrow's floats, with NaN for its nulls, or None if another of them isn't finite."""
    values = _values(array, np.float64)
    if array.null_count:
        values = np.where(_mask(array.is_valid()), values, np.nan)
    return (
        values if np.count_nonzero(np.isfinite(values)) + array.null_count == len(array) else None
    )


def _values(array: Any, dtype: Any) -> NDArray[Any]:
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _mask(array: Any) -> NDArray[np.bool_]:
    return _values(array.cast(arrow().uint8()), np.uint8).astype(bool)
