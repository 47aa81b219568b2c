"""The Fourier oracle of Gilliam, Woerner and Gonciulea (Quantum 5, 428), for polynomial rows."""

from collections import Counter

from qiskit.circuit import QuantumCircuit, QuantumRegister

from qclarkson.circuits.blocks.fourier_sum import FourierSum
from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.circuits.computed.rounding import SignTest, sign_test
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.violation import Violation

# Doubles give the angles of a wider sum too coarsely for it to be read exactly.
MAX_SUM_BITS = 24


class FourierOracle:
    """|i> -> (-1)^[Q(i) >= 0] |i>, on the registers index and total.

    Each term of Q is one phase rotation on each qubit of "total", controlled by the term's bits.
    """

    def __init__(self, bits: int, test: SignTest, for_device: bool) -> None:
        """`for_device` adds a product of two bits by their parity, in fewer two-qubit gates."""
        self._bits, self.test, self._for_device = bits, test, for_device

    def marks(self, indices: Indices) -> Mask:
        """The classical action on these rows, which tests hold equal to the circuit's."""
        return self.test.passes(indices)

    def circuit(self) -> QuantumCircuit:
        index = QuantumRegister(self._bits, "index")
        total = FourierSum("fourier", [index], self.test.constant, self.test.width)
        # Twice each weight, since x y = (x + y - (x xor y)) / 2.
        doubled: Counter[int] = Counter()
        for mask, coefficient in self.test.terms:
            if self._for_device and mask.bit_count() == 2:
                first, second = positions(mask)
                doubled.update({1 << first: coefficient, 1 << second: coefficient})
                total.compute.cx(index[first], index[second])
                total.add(-coefficient / 2, [index[second]])
                total.compute.cx(index[first], index[second])
            else:
                doubled[mask] += 2 * coefficient
        for mask, weight in doubled.items():
            total.add(weight / 2, [index[k] for k in positions(mask)])
        return total.oracle()


def fourier_oracle(
    rows: TermRows, violation: Violation, bits: int, for_device: bool = True
) -> FourierOracle:
    """An oracle whose sum has at most `bits` bits. The sign takes no qubit of "total"."""
    return FourierOracle(rows.bits, sign_test(rows, violation, min(bits, MAX_SUM_BITS)), for_device)
