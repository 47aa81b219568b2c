"""The narrow arithmetic oracle: one bit of the row at a time, summed in the Fourier basis."""

import math
from collections.abc import Sequence

import numpy as np
from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister

from qclarkson.circuits.blocks.bit_planes import index_bits, set_bits
from qclarkson.circuits.blocks.fourier_sum import FourierSum
from qclarkson.circuits.narrow_search import gray_walk, sign_flips, walsh_coefficients
from qclarkson.circuits.stored.fixed_point import Column, IntegerTest
from qclarkson.circuits.stored.narrow_sum import column_words, narrowed, sum_width
from qclarkson.problem.matrices import Indices, Mask


class NarrowOracle:
    """|i> -> (-1)^[sum of coefficient_j word_ij > threshold] |i>, on index, bit and total.

    Each bit of row i is looked up in turn into the one qubit "bit", by gates that don't depend on
    x. A `FourierSum`, whose gates don't depend on the rows, adds it times its coefficient. The
    lookups leave relative phases, which the uncomputation takes back.
    """

    def __init__(self, n: int, columns: Sequence[Column], test: IntegerTest, width: int) -> None:
        """`test` is rounded, towards marking more rows, until "total" fits in `width` qubits."""
        self._n, self._bits, self._columns = n, index_bits(n), columns
        self._words = np.array([column_words(column, 1 << self._bits) for column in columns]).T
        self._largest = self._words.max(axis=0).tolist()
        self.test = narrowed(test, self._largest, width)

    def marks(self, indices: Indices) -> Mask:
        """The classical action on these rows, which tests hold equal to the circuit's."""
        return self._passes(indices) & (indices < self._n)

    def circuit(self, excluded: Indices) -> QuantumCircuit:
        """The oracle, with the signs of the padding and of the `excluded` rows put back.

        Those rows have been read, so it is known which of them the arithmetic will mark.
        """
        circuit = self._arithmetic()
        known = np.union1d(excluded, np.arange(self._n, 1 << self._bits)).astype(int)
        spare = circuit.num_qubits - self._bits
        correction = sign_flips(self._bits, known[self._passes(known)], spare)
        circuit.compose(correction, range(correction.num_qubits), inplace=True)
        return circuit

    def _passes(self, indices: Indices) -> Mask:
        sums = self._words[indices].astype(object) @ np.array(self.test.coefficients, dtype=object)
        return np.asarray(sums > self.test.threshold, dtype=bool)

    def _arithmetic(self) -> QuantumCircuit:
        index, bit = QuantumRegister(self._bits, "index"), AncillaRegister(1, "bit")
        width = sum_width(self.test, self._largest)
        if width is None:
            every_row = self.test.threshold < 0
            return QuantumCircuit(index, name="narrow", global_phase=math.pi * every_row)
        total, loaded = FourierSum("narrow", [index, bit], -self.test.threshold - 1, width), 0
        for plane, weight in self._weighted_planes():
            _flip_where(total.compute, plane ^ loaded)
            total.add(weight, bit)
            loaded = plane
        return total.oracle()

    def _weighted_planes(self) -> list[tuple[int, int]]:
        return [
            (plane, coefficient << position)
            for column, coefficient in zip(self._columns, self.test.coefficients, strict=True)
            for position, plane in enumerate(column.planes)
            if plane and coefficient
        ]


def _flip_where(circuit: QuantumCircuit, plane: int) -> None:
    """Flip "bit" at the plane's indices, up to signs: a multiplexed RY(pi) less its last CZs.

    For the AND of two bits this is the relative-phase Toffoli gate, with three two-qubit gates.
    """
    index, (bit,) = circuit.qregs[:2]
    angles = math.pi * walsh_coefficients(index.size, set_bits(plane))
    for toggled, parity in gray_walk(angles):
        for position in toggled:
            circuit.cz(index[position], bit)
        circuit.ry(angles[parity], bit)
