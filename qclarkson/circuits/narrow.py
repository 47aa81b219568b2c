"""The narrow arithmetic oracle: one bit of the row at a time, summed in the Fourier basis."""

import math
from collections.abc import Sequence

import numpy as np
from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister

from qclarkson.circuits.fixed_point import Column, IntegerTest
from qclarkson.circuits.narrow_search import gray_walk, sign_flips, walsh_coefficients
from qclarkson.circuits.narrow_sum import narrowed, sum_width
from qclarkson.circuits.planes import index_bits, set_bits
from qclarkson.problem.matrices import Indices, Mask


class NarrowOracle:
    """|i> -> (-1)^[sum of coefficient_j word_ij > threshold] |i>, on index, bit and total.

    Each bit of row i is looked up in turn into the one qubit "bit", by gates that don't depend on
    x. Phase rotations that don't depend on the rows add it, times its coefficient, to "total" in
    the Fourier basis (Draper, quant-ph/0008033). The lookups leave relative phases, which the
    uncomputation takes back.

    The sum's top bit, which is the answer, needs no qubit. With u the sum and v its w low bits,
    (-1)^top = exp(i pi u / 2^w) exp(-i pi v / 2^w), and both factors are one-qubit phases.
    """

    def __init__(self, n: int, columns: Sequence[Column], test: IntegerTest, width: int) -> None:
        """`test` is rounded, towards marking more rows, until "total" fits in `width` qubits."""
        self._n, self._bits, self._columns = n, index_bits(n), columns
        self._words = np.array([_words(column, 1 << self._bits) for column in columns]).T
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
        total = AncillaRegister(width, "total")
        offset = (1 << width) - self.test.threshold - 1
        compute = QuantumCircuit(index, bit, total, name="narrow")
        oracle = compute.copy_empty_like()
        oracle.global_phase = _angle(offset, width)

        for k, qubit in enumerate(total):
            compute.h(qubit)
            compute.p(_angle(offset, k), qubit)
        loaded, targets, emitted = 0, list(enumerate(total)), 0
        for plane, weight in self._weighted_planes():
            _flip_where(compute, plane ^ loaded)
            loaded = plane
            for k, qubit in targets:
                if angle := _angle(weight, k):
                    compute.cp(angle, bit[0], qubit)
            # Back and forth, so that on a line of qubits "bit" never has to travel home.
            targets.reverse()
            for instruction in compute.data[emitted:]:
                oracle.append(instruction)
            emitted = len(compute.data)
            oracle.p(_angle(weight, width), bit[0])
        for k, qubit in enumerate(total):
            for lower in range(k):
                compute.cp(-math.pi / 2 ** (k - lower), total[lower], qubit)
            compute.h(qubit)
        for instruction in compute.data[emitted:]:
            oracle.append(instruction)

        for k, qubit in enumerate(total):
            oracle.p(-_angle(1 << k, width), qubit)
        oracle.compose(compute.inverse(), inplace=True)
        return oracle

    def _weighted_planes(self) -> list[tuple[int, int]]:
        return [
            (plane, coefficient << position)
            for column, coefficient in zip(self._columns, self.test.coefficients, strict=True)
            for position, plane in enumerate(column.planes)
            if plane and coefficient
        ]


def _words(column: Column, size: int) -> Indices:
    words = np.zeros(size, dtype=np.int64)
    for position, plane in enumerate(column.planes):
        words[set_bits(plane)] += 1 << position
    return words


def _angle(number: int, k: int) -> float:
    """The phase that adding `number` gives to the Fourier qubit of the sum's bit k."""
    return math.pi * (number % (2 << k)) / (1 << k)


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
