"""The narrow arithmetic oracle: one bit of the row at a time, summed in the Fourier basis."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from qiskit.circuit import AncillaRegister, Gate, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import DiagonalGate

from qclarkson.circuits.blocks.fourier_sum import FourierSum
from qclarkson.circuits.blocks.sign_flips import gray_walk, walsh_coefficients
from qclarkson.circuits.blocks.truth_tables import index_bits, set_bits
from qclarkson.circuits.stored.fixed_point import Column, IntegerTest
from qclarkson.circuits.stored.narrow_sum import narrowed
from qclarkson.circuits.stored.oracles import RowOracle
from qclarkson.problem.matrices import Indices, Mask


class NarrowOracle:
    """|i> -> (-1)^[sum of coefficient_j word_ij > threshold] |i>, on index, bit and total.

    Each bit of row i is looked up in turn into the one qubit "bit", by gates that don't depend on
    x. A `FourierSum`, whose gates don't depend on the rows, adds that bit's weight. An index with
    no row reads as zeros, which may be marked.
    """

    def __init__(
        self, n: int, columns: Sequence[Column], test: IntegerTest, width: int, for_device: bool
    ) -> None:
        """`test` is rounded, towards marking more rows, until "total" fits in `width` qubits."""
        self._n, self._bits, self._for_device = n, index_bits(n), for_device
        self._truth_tables = [
            truth_table for column in columns for truth_table in column.truth_tables
        ]
        self.sum = narrowed(test, [int(column.words(n).max()) for column in columns], width)

    def marks(self, indices: Indices) -> Mask:
        """The classical action on these indices, which tests hold equal to the circuit's."""
        terms = list(zip(self._truth_tables, self.sum.weights, strict=True))
        sums = [
            sum(w for truth_table, w in terms if truth_table >> index & 1)
            for index in indices.tolist()
        ]
        return np.array(sums, dtype=np.int64) + self.sum.constant >= 0

    def circuit(self) -> QuantumCircuit:
        index, bit = QuantumRegister(self._bits, "index"), AncillaRegister(1, "bit")
        if not any(self.sum.weights):
            every_index = self.sum.constant >= 0
            return QuantumCircuit(index, name="narrow", global_phase=math.pi * every_index)
        total, loaded = FourierSum("narrow", [index, bit], self.sum.constant, self.sum.width), 0
        for truth_table, weight in zip(self._truth_tables, self.sum.weights, strict=True):
            # Flipping where two truth tables differ unloads the one and loads the other.
            if not self._for_device:
                total.compute.append(Multiplexer(self._bits, truth_table ^ loaded), [*index, *bit])
            elif truth_table and weight:
                _flip_up_to_signs(total.compute, truth_table ^ loaded)
            else:
                continue
            total.add(weight, bit)
            loaded = truth_table
        return total.oracle()

    def in_toffoli_gates(self) -> RowOracle:
        """An oracle with a flag that marks the same rows, in which each bit is a word."""
        zero, one = Fraction(0), Fraction(1)
        words = {
            f"bit{k}": Column((truth_table,), zero, one, zero)
            for k, truth_table in enumerate(self._truth_tables)
        }
        test = IntegerTest(self.sum.weights, -self.sum.constant - 1)
        return RowOracle("feasibility", self._n, words, test, (1 << self._n) - 1)


class Multiplexer(Gate):
    """|i>|z> -> |i>|z xor truth_table[i]>: the paper's QRAM call, for one bit of each row."""

    def __init__(self, bits: int, truth_table: int) -> None:
        super().__init__("load_bit", bits + 1, [])
        self.truth_table = truth_table

    def inverse(self, annotated: bool = False) -> Gate:
        return self

    def _define(self) -> None:
        circuit, signs = QuantumCircuit(self.num_qubits), np.ones(1 << self.num_qubits)
        signs[set_bits(self.truth_table) + len(signs) // 2] = -1
        circuit.h(-1)
        circuit.append(DiagonalGate(signs), circuit.qubits)
        circuit.h(-1)
        self.definition = circuit


def _flip_up_to_signs(circuit: QuantumCircuit, truth_table: int) -> None:
    """Flip "bit" at the truth table's indices, by a multiplexed RY(pi) less its last CZs.

    The uncomputation takes back the signs that it leaves. For the AND of two bits this is the
    relative-phase Toffoli gate, with three two-qubit gates.
    """
    index, (bit,) = circuit.qregs[:2]
    angles = math.pi * walsh_coefficients(index.size, set_bits(truth_table))
    for toggled, parity in gray_walk(angles):
        for position in toggled:
            circuit.cz(index[position], bit)
        circuit.ry(angles[parity], bit)
