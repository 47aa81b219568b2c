"""Reversible integer arithmetic: addition, multiply-accumulate and comparison."""

from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Integral

from qclarkson.circuits.blocks.reversible import Call, ReversibleGate, Step, undo
from qclarkson.circuits.blocks.sum_plan import plan_sum
from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_count


class Adder(ReversibleGate):
    """|a>|s>|0> -> |a>|(s + a) mod 2^total_bits>|0> on the registers addend, total and work.

    The addend a has `addend_bits` qubits, which is at most the total's `total_bits`. This is
    the ripple-carry adder of Cuccaro et al. (quant-ph/0410184): 2(total_bits - 1) Toffoli gates.
    """

    def __init__(self, addend_bits: int, total_bits: int) -> None:
        if not 1 <= addend_bits <= total_bits:
            raise InputError(f"can't add {addend_bits} bits into a total of {total_bits} bits")
        work = adder_work(addend_bits, total_bits)
        super().__init__("add", {"addend": addend_bits, "total": total_bits, "work": work})

    def steps(self) -> Iterable[Step]:
        return _adder_steps(*self.registers.values())


def adder_work(addend_bits: int, total_bits: int) -> int:
    """One qubit for the incoming carry, and zeros that lengthen the addend to hold later ones."""
    return max(1, total_bits - addend_bits)


@cache
def _adder_steps(addend: range, total: range, work: range) -> tuple[Step, ...]:
    # carries[k] holds the carry into bit k on the way up, and carries[k + 1] the addend's bit k.
    carries = [work[0], *addend, *work[1:]]
    stages = [(carries[k], total[k], carries[k + 1]) for k in range(len(total) - 1)]
    steps: list[Step] = []
    for carry, bit, a in stages:
        steps += [(a, bit), (a, carry), (carry, bit, a)]
    steps.append((carries[len(total) - 1], total[-1]))
    if len(addend) == len(total):
        steps.append((addend[-1], total[-1]))
    for carry, bit, a in reversed(stages):
        steps += [(carry, bit, a), (a, carry), (carry, bit)]
    return tuple(steps)


class MultiplyAccumulate(ReversibleGate):
    """|w_0>|w_1>...|0>|0> -> |w_0>|w_1>...|bias + sum of c_j w_j>|0>, for signed integers c_j.

    Word j has `widths[j]` qubits, and c_j is `coefficients[j]`.

    The registers are word0, word1, ..., total and work. The total is signed, in excess-`bias`
    form, and is wide enough for any words. Subtract `bias` even if every coefficient is positive.
    One `Adder` runs for each nonzero signed digit of a
    coefficient, but the first, which is a copy.
    """

    def __init__(self, widths: Sequence[int], coefficients: Sequence[int]) -> None:
        if len(widths) != len(coefficients):
            raise InputError(
                f"{len(widths)} widths were given for {len(coefficients)} coefficients"
            )
        widths = [parse_count(width, f"widths[{j}]", least=0) for j, width in enumerate(widths)]
        for j, coefficient in enumerate(coefficients):
            if not isinstance(coefficient, Integral):
                raise InputError(f"coefficients[{j}] is {coefficient!r}; it must be an integer")
        self._plan = plan_sum(widths, [int(coefficient) for coefficient in coefficients])
        self.bias = self._plan.bias
        work = max(
            (adder_work(widths[j], top - shift) for j, _, shift, top in self._plan.additions[1:]),
            default=0,
        )
        words = {f"word{j}": width for j, width in enumerate(widths)}
        super().__init__("multiply_add", {**words, "total": self._plan.width, "work": work})

    def steps(self) -> Iterable[Step]:
        total, work = self.registers["total"], self.registers["work"]
        adder = cache(Adder)
        flipped: set[range] = set()
        for number, (register, complemented, shift, top) in enumerate(self._plan.additions):
            word = self.registers[f"word{register}"]
            if complemented != (word in flipped):
                flipped ^= {word}
                yield from ((qubit,) for qubit in word)
            if number == 0:
                yield from zip(word, total[shift:top], strict=True)
            else:
                zeros = work[: adder_work(len(word), top - shift)]
                yield Call(adder(len(word), top - shift), [*word, *total[shift:top], *zeros])
        yield from ((qubit,) for qubit in sorted(qubit for word in flipped for qubit in word))


class GreaterThan(ReversibleGate):
    """|v>|z>|0> -> |v>|z xor [v > threshold]>|0> on the registers value, flag and work.

    With `controlled`, the flag flips only where the register control, which comes first, is one.
    The answer is the carry out of v + (2^bits - 1 - threshold): at most 2(bits - 1) Toffoli gates,
    and one more if controlled.
    """

    self_inverse = True

    def __init__(self, bits: int, threshold: int, controlled: bool = False) -> None:
        self._always = threshold < 0
        self._addend = 0 if self._always else max(0, (1 << bits) - 1 - int(threshold))
        # No carry can start below the constant's lowest one.
        self._start = (self._addend & -self._addend).bit_length()
        work = bits - self._start if self._addend else 0
        super().__init__(
            "compare", {"control": int(controlled), "value": bits, "flag": 1, "work": work}
        )

    def steps(self) -> Iterable[Step]:
        control, value, flag, work = self.registers.values()
        if not self._addend:
            return [(*control, *flag)] if self._always else []
        carry = value[self._start - 1]
        ripple: list[Step] = []
        for position, next_carry in enumerate(work, self._start):
            ripple.append((value[position], carry, next_carry))
            if self._addend >> position & 1:  # a or b = ab xor a xor b
                ripple += [(value[position], next_carry), (carry, next_carry)]
            carry = next_carry
        return [*ripple, (*control, carry, *flag), *undo(ripple)]
