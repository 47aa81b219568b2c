"""A truth table is one qubit's value at every index, held as a Python integer.

Bit i of the truth table is the qubit's value when the index register holds i.
"""

from functools import cache
from typing import Any

import numpy as np

from qclarkson.problem.matrices import Indices, Mask

_LIMB_BITS = 62


def index_bits(n: int) -> int:
    """Qubits of the index register for n rows."""
    return max(1, (n - 1).bit_length())


def truth_table_of(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def set_bits(truth_table: int) -> Indices:
    """The indices at which a truth table is one."""
    octets = np.frombuffer(
        truth_table.to_bytes((truth_table.bit_length() + 7) // 8, "little"), np.uint8
    )
    return np.flatnonzero(np.unpackbits(octets, bitorder="little"))


def positions(mask: int) -> list[int]:
    """The positions of a small integer's ones, lowest first."""
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def word_truth_tables(words: np.ndarray[Any, Any]) -> tuple[int, ...]:
    """Truth tables of non-negative integers of any size, least significant first."""
    width = int(words.max(initial=0)).bit_length()
    truth_tables: list[int] = []
    for low in range(0, width, _LIMB_BITS):
        limb = ((words >> low) & ((1 << _LIMB_BITS) - 1)).astype("<u8")
        octets = np.ascontiguousarray(limb.view(np.uint8).reshape(-1, 8).T)
        for bit in range(min(_LIMB_BITS, width - low)):
            truth_tables.append(truth_table_of(octets[bit // 8] & (1 << bit % 8) != 0))
    return tuple(truth_tables)


@cache
def index_truth_tables(bits: int) -> tuple[int, ...]:
    """The index register itself, taking every value."""
    return word_truth_tables(np.arange(1 << bits))
