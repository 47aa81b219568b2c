"""The three oracles that a device can be given, each as one Grover iteration."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from qclarkson.backends.folded import FoldedOracles
from qclarkson.circuits.amplification import grover_iteration
from qclarkson.circuits.blocks.bit_planes import index_bits
from qclarkson.circuits.computed.fourier import FourierOracle, fourier_oracle
from qclarkson.circuits.narrow_search import phase_iteration, sign_flips
from qclarkson.circuits.stored.compiler import OracleCompiler
from qclarkson.circuits.stored.narrow import NarrowOracle
from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import SuppliedRows
from qclarkson.problem.matrices import Indices, Mask
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking

# Folding is classical, so there precision is free. On the device every bit is dear.
_FOLDED_BITS, _DEVICE_BITS = 48, 3
# For polynomial rows, bits are those of the whole sum.
_POLYNOMIAL_BITS = 4
# Qubits of the narrow sum beyond an entry's bits, and the most bits for which it is narrow.
_SUM_HEADROOM, _MOST_NARROW_BITS = 2, 8
# Transpiling a larger oracle would take minutes, and no device could run it.
_MOST_GATES = 20_000


class LoadedOracle(NamedTuple):
    kind: str
    iteration: Callable[[Indices], QuantumCircuit]  # given the excluded rows
    marks: Callable[[Indices], Mask]


class DeviceOracles:
    def __init__(self, rows: Rows, kind: str, bits: int | None) -> None:
        self._rows, self._kind, self._asked_bits = rows, kind, bits
        self.index_bits = index_bits(rows.n)
        self._bits = bits or (_POLYNOMIAL_BITS if isinstance(rows, TermRows) else _DEVICE_BITS)
        if kind == "narrow" and self._bits > _MOST_NARROW_BITS:
            raise InputError(
                f"the narrow oracle takes at most {_MOST_NARROW_BITS} bits; "
                "use fewer, or the folded oracle"
            )
        if kind == "narrow" and isinstance(rows, SuppliedRows):
            raise InputError('your own oracle has no narrow form; oracle="full" runs it as it is')

    def load(self, marking: Marking) -> LoadedOracle:
        """Only the feasibility oracle has a narrow form. Weights are then folded, and say so."""
        if self._kind == "narrow" and isinstance(marking, Violation):
            return self._narrow(marking)
        folded = self._folded.load(marking)

        def sign_iteration(excluded: Indices) -> QuantumCircuit:
            signs = sign_flips(self.index_bits, folded.amplified(excluded))
            return phase_iteration(signs, self.index_bits)

        def gate_iteration(excluded: Indices) -> QuantumCircuit:
            if (gates := folded.gate.gate_counts().total()) > _MOST_GATES:
                raise InputError(
                    f"the full oracle has {gates:,} gates here, and the limit on a device is "
                    f"{_MOST_GATES:,}; use fewer bits, or the folded oracle"
                )
            return grover_iteration(folded.gate.circuit(), excluded)

        if self._kind == "full":
            return LoadedOracle("full", gate_iteration, folded.marks)
        return LoadedOracle("folded", sign_iteration, folded.marks)

    def _narrow(self, violation: Violation) -> LoadedOracle:
        oracle: FourierOracle | NarrowOracle
        if isinstance(self._rows, TermRows):
            oracle = fourier_oracle(self._rows, violation, self._bits)
        else:
            columns = self._compiler.table(violation).columns
            test = self._compiler.feasibility_test(violation, None)
            oracle = NarrowOracle(self._rows.n, columns, test, self._bits + _SUM_HEADROOM)

        def iteration(excluded: Indices) -> QuantumCircuit:
            return phase_iteration(oracle.circuit(excluded), self.index_bits)

        return LoadedOracle("narrow", iteration, oracle.marks)

    @cached_property
    def _compiler(self) -> OracleCompiler:
        return OracleCompiler(self._rows, self._bits)

    @cached_property
    def _folded(self) -> FoldedOracles:
        bits = {"folded": self._asked_bits, "full": self._bits}.get(self._kind)
        return FoldedOracles(self._rows, bits or _FOLDED_BITS)
