"""A bit plane is one qubit's value at every index, held as a Python integer.

Bit i of the plane is the qubit's value when the index register holds i.
"""

from functools import cache
from typing import Any

import numpy as np

from qclarkson.problem.matrices import Indices, Mask

_LIMB_BITS = 62


def index_bits(n: int) -> int:
    """Qubits of the index register for n rows."""
    return max(1, (n - 1).bit_length())


def plane_of(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def set_bits(plane: int) -> Indices:
    """The indices at which a plane is one."""
    octets = np.frombuffer(plane.to_bytes((plane.bit_length() + 7) // 8, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(octets, bitorder="little"))


def positions(mask: int) -> list[int]:
    """The same for a small integer, as a list."""
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def word_planes(words: np.ndarray[Any, Any]) -> tuple[int, ...]:
    """Planes of non-negative integers of any size, least significant first."""
    width = int(words.max(initial=0)).bit_length()
    planes: list[int] = []
    for low in range(0, width, _LIMB_BITS):
        limb = ((words >> low) & ((1 << _LIMB_BITS) - 1)).astype("<u8")
        octets = np.ascontiguousarray(limb.view(np.uint8).reshape(-1, 8).T)
        for bit in range(min(_LIMB_BITS, width - low)):
            planes.append(plane_of(octets[bit // 8] & (1 << bit % 8) != 0))
    return tuple(planes)


@cache
def index_planes(bits: int) -> tuple[int, ...]:
    """The index register itself, taking every value."""
    return word_planes(np.arange(1 << bits))
