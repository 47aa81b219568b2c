"""From a question about computed rows to the oracle circuit that answers it."""

import math
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from qiskit.circuit import Gate, Instruction, QuantumCircuit, QuantumRegister

from qclarkson.circuits.blocks.bit_planes import index_bits, word_planes
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Predicate
from qclarkson.circuits.computed.rounding import Polynomial, sign_test
from qclarkson.circuits.computed.toffoli import PolynomialOracle, SuppliedOracle, TallyOracle
from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import GeneratedRows, SuppliedRows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, Marking, ResidualWeights, ViolationCounts

# Unless the user chose, a sum may be this wide: its rounding is then far below a double's.
_WIDEST_SUM = 80
# An overestimated weight only costs a few more rows to thin out, so it needs no more precision.
_WEIGHT_BITS = 24


class ComputedCompiler:
    """Builds the oracles of one LP whose rows are computed.

    A feasibility oracle takes no work that grows with n. A weight oracle also looks up a seeded
    random threshold for each row, and that table, which holds no LP data, does grow with n.
    """

    def __init__(self, rows: GeneratedRows, bits: int | None, may_widen: bool = False) -> None:
        """`bits` is the most for a polynomial's sum, or None for an exact one."""
        self._rows, self._bits = rows, _WIDEST_SUM if may_widen else bits
        self._index_bits = index_bits(rows.n)
        self._feasibility: WeakKeyDictionary[Violation, Predicate] = WeakKeyDictionary()

    def oracle(self, marking: Marking) -> Predicate:
        """An oracle that marks every row that the marking selects, and maybe some on its edge."""
        if isinstance(marking, Violation):
            if marking not in self._feasibility:
                self._feasibility[marking] = self._feasibility_oracle(marking)
            return self._feasibility[marking]
        if isinstance(marking.weights, ViolationCounts):
            return self._counting_oracle(marking, marking.weights)
        return self._residual_oracle(marking, marking.weights)

    def _feasibility_oracle(self, violation: Violation) -> Predicate:
        if isinstance(self._rows, SuppliedRows):
            return SuppliedOracle(supplied_circuit(self._rows, violation))
        assert isinstance(self._rows, TermRows)
        test = sign_test(self._rows, violation, self._bits)
        return PolynomialOracle(self._index_bits, test.terms, test.width + 1, test.constant)

    def _counting_oracle(self, inclusion: Inclusion, weights: ViolationCounts) -> Predicate:
        t = weights.rounds
        needed = np.floor(self._thresholds(inclusion)).clip(-1, t).astype(int) + 1
        start = self._lookup(-needed, t.bit_length() + 1)
        return TallyOracle([self.oracle(violation) for violation in weights.violations], start)

    def _residual_oracle(self, inclusion: Inclusion, weights: ResidualWeights) -> Predicate:
        if not isinstance(self._rows, TermRows):
            raise InputError(
                'method "approx-width" weighs a row by its residual, which O_{x,eps} does not '
                'give; with your own oracle use method="approx", or backend="emulator"'
            )
        point = [*map(Fraction, weights.x_sum), Fraction(-weights.rounds)]
        log_weight = Polynomial(
            self._rows, [x / Fraction(weights.width) for x in point], Fraction()
        )
        low, high = log_weight.bounds(log_weight.coefficients)
        scale = 2 ** min(self._bits or _WEIGHT_BITS, _WEIGHT_BITS) / Fraction(
            math.ceil(high - low + 1)
        )
        whole, errors = log_weight.whole(scale)
        offset = float(scale * log_weight.constant + log_weight.bounds(errors)[1])
        least, most = (
            math.floor(log_weight.bounds(whole)[0]),
            math.ceil(log_weight.bounds(whole)[1]),
        )
        starts = np.ceil(offset - float(scale) * self._thresholds(inclusion)).clip(~most, -least)
        bits = (most - least).bit_length() + 1
        start = self._lookup(starts.astype(int), bits)
        return PolynomialOracle(self._index_bits, log_weight.terms(whole), bits, start)

    def _thresholds(self, inclusion: Inclusion) -> Any:
        """The log weight that each index must exceed. Nothing gets padding into a sample."""
        thresholds = np.full(1 << self._index_bits, np.inf)
        thresholds[: self._rows.n] = inclusion.log_thresholds(np.arange(self._rows.n))
        return thresholds

    def _lookup(self, words: Any, bits: int) -> Lookup:
        """Signed words, in two's complement."""
        planes = (*word_planes(words % (1 << bits)), *[0] * bits)[:bits]
        return Lookup("thresholds", self._index_bits, planes, range(len(words)))


def supplied_circuit(rows: SuppliedRows, violation: Violation) -> QuantumCircuit:
    """The user's oracle for this question.

    With no `ray_oracle`, every row is marked for a ray: rows are then read until one cuts it.
    """
    bits, source = index_bits(rows.n), rows.source
    if not violation.ray:
        return checked_layout(source.oracle(violation.x.copy(), violation.eps), "oracle", bits)
    if hasattr(source, "ray_oracle"):
        return checked_layout(source.ray_oracle(violation.x.copy()), "ray_oracle", bits)
    circuit = QuantumCircuit(QuantumRegister(bits, "index"), QuantumRegister(1, "flag"))
    circuit.x(bits)
    return circuit


def checked_layout(circuit: Any, name: str, bits: int) -> QuantumCircuit:
    """A copy of what the user's function `name` returned, if it has the form of an oracle."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"{name} must return a QuantumCircuit, not {type(circuit).__name__}")
    layout = [(register.name, register.size) for register in circuit.qregs[:2]]
    if layout != [("index", bits), ("flag", 1)] or circuit.qubits[: bits + 1] != [
        qubit for register in circuit.qregs[:2] for qubit in register
    ]:
        raise InputError(
            f'the circuit from {name} must start with the registers "index", of {bits} qubits, '
            f'and "flag", of one, but it starts with {layout}'
        )
    if circuit.num_clbits or circuit.num_parameters or not _has_only_gates(circuit):
        raise InputError(
            f"the circuit from {name} must be unitary, with no classical bits, resets, control "
            "flow or unbound parameters"
        )
    return circuit.copy()


def _has_only_gates(circuit: QuantumCircuit) -> bool:
    """A circuit that was appended as an instruction may hide a reset, as `initialize` does."""
    return all(
        operation.definition is not None and _has_only_gates(operation.definition)
        for operation in (instruction.operation for instruction in circuit.data)
        if isinstance(operation, Instruction)
        and not isinstance(operation, Gate)
        and operation.name not in ("barrier", "delay")
    )
