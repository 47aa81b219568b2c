"""How a weighted sum of registers is laid out as additions. Pure arithmetic, with no circuit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Addition(NamedTuple):
    """Add a register, or its complement, into bits [shift, top) of the accumulator."""

    register: int
    complemented: bool
    shift: int
    top: int


@dataclass(frozen=True)
class SumPlan:
    """The accumulator ends at bias + sum of coefficient_j word_j, which fits in `width` bits."""

    additions: tuple[Addition, ...]
    width: int
    bias: int


def plan_sum(widths: Sequence[int], coefficients: Sequence[int]) -> SumPlan:
    """One addition for each nonzero signed digit of each coefficient.

    A negative digit adds the register's complement, 2^width - 1 - word, and the constant goes into
    the bias. So the sum only grows, and with small terms first each carry stops a few bits above
    its addend, at the top of the largest sum that is possible so far.
    """
    terms = sorted(
        (shift + width, shift, register, negative)
        for register, (width, coefficient) in enumerate(zip(widths, coefficients, strict=True))
        if width
        for shift, negative in signed_digits(coefficient)
    )
    additions, largest, bias = [], 0, 0
    for _, shift, register, negative in terms:
        full = ((1 << widths[register]) - 1) << shift
        largest += full
        bias += full * negative
        additions.append(Addition(register, negative, shift, largest.bit_length()))
    return SumPlan(tuple(additions), largest.bit_length(), bias)


def signed_digits(number: int) -> Iterator[tuple[int, bool]]:
    """(position, is negative) of the non-adjacent form, which has the fewest nonzero digits."""
    position = 0
    while number:
        if number & 1:
            digit = 2 - (number & 3)
            yield position, digit < 0
            number -= digit
        number >>= 1
        position += 1
