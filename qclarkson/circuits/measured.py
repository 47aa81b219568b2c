"""The feasibility oracle as a dynamic circuit, which uncomputes by measuring.

An AND is uncomputed by measuring it in the X basis and correcting its phase by a CZ, and the adder
is made of such ANDs alone (Gidney, Quantum 2, 74). A looked-up row is cleared in the same way, and
a far smaller lookup corrects its phases (Berry et al., Quantum 3, 208, appendix C).
"""

from collections.abc import Container, Iterable, Sequence
from functools import cache, reduce
from operator import and_
from typing import Any

from qiskit.circuit import AncillaRegister, ClassicalRegister, Gate, IfElseOp, QuantumCircuit
from qiskit.circuit.library import CCXGate, CXGate, HGate, Measure, XGate

from qclarkson.circuits.blocks.arithmetic import Adder
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.one_hot import one_hot_bits
from qclarkson.circuits.blocks.reversible import Call, Inverse, ReversibleGate, Step, undo
from qclarkson.circuits.blocks.select_swap import SelectSwap
from qclarkson.circuits.blocks.truth_tables import index_truth_tables
from qclarkson.circuits.builders import feasibility_oracle
from qclarkson.circuits.counting import gate_counts
from qclarkson.errors import InputError

# Every gate is built, and clearing a lookup takes a phase gate for each 1 that it wrote.
_MOST_GATES = 1_000_000
_NOT_GATES = {1: XGate(), 2: CXGate(), 3: CCXGate()}
# A block's registers that start at zero, so that a Toffoli gate onto one of them is an AND.
AND_TARGETS = ("work", "product", "addend")


def measured_oracle(
    A: Any,
    b: Any,
    x: Any,
    eps: float = 0.0,
    bits: int | None = None,
    *,
    block_rows: int | None = None,
) -> QuantumCircuit:
    """`feasibility_oracle` in about half the Toffoli gates, by mid-circuit measurement.

    The arguments, the registers and the action are the same, whatever the measurements give. They
    go to the classical register "outcome", and each gate that depends on them tests a single bit.
    """
    unitary = feasibility_oracle(A, b, x, eps, bits, block_rows=block_rows)
    outputs = sum(r.size for r in unitary.qregs if r.name not in ("index", "flag", "total", "work"))
    has_table = any(isinstance(step.operation, Lookup | SelectSwap) for step in unitary.data)
    gates = gate_counts(unitary).total() + has_table * (outputs << unitary.qregs[0].size) // 2
    if gates > _MOST_GATES:
        raise InputError(
            f"a measured oracle takes at most {_MOST_GATES:,} gates, and this one would have about "
            f"{gates:,}; use fewer rows or bits, or `estimate_cost` for the counts at any size"
        )
    return with_measurements(unitary)


def with_measurements(oracle: QuantumCircuit) -> QuantumCircuit:
    """Rewrite one of our feasibility oracles, whose blocks share the register "work"."""
    kept = [register for register in oracle.qregs if register.name != "work"]
    writer = _Writer(first_work=sum(register.size for register in kept))
    for step in oracle.data:
        qubits = tuple(oracle.find_bit(qubit).index for qubit in step.qubits)
        is_block = step.name not in ("x", "cx", "ccx")
        writer.write([Call(step.operation, qubits) if is_block else qubits])
    return writer.circuit(kept, oracle.name)


class _Writer:
    """Lists the operations on numbered qubits, since the number of work qubits is known last."""

    def __init__(self, first_work: int) -> None:
        self._first_work = first_work
        # (operation, qubits, classical bit). A circuit runs only if that bit is one.
        self._operations: list[tuple[Any, Sequence[int], int | None]] = []
        self._loaded: dict[int, Gate] = {}  # lookups, by id, that a second call will clear
        self._ands: set[int] = set()  # qubits that hold an AND
        self._reset, self._phase_fix = QuantumCircuit(1), QuantumCircuit(3)
        self._reset.x(0)
        self._phase_fix.cz(0, 1)
        self._phase_fix.x(2)

    def circuit(self, registers: Sequence[Any], name: str) -> QuantumCircuit:
        last = max((qubit for _, qubits, _ in self._operations for qubit in qubits), default=-1)
        bits = 1 + max((bit for *_, bit in self._operations if bit is not None), default=0)
        work = (
            [AncillaRegister(last + 1 - self._first_work, "work")]
            if last >= self._first_work
            else []
        )
        outcome = ClassicalRegister(bits, "outcome")
        circuit = QuantumCircuit(*registers, *work, outcome, name=name)
        wires = list(circuit.qubits)
        for operation, qubits, bit in self._operations:
            on, read = [wires[qubit] for qubit in qubits], [] if bit is None else [outcome[bit]]
            if isinstance(operation, QuantumCircuit):
                body = QuantumCircuit(on, read).compose(operation, on)
                operation = IfElseOp((read[0], True), body)
            circuit._append(operation, on, read)
        return circuit

    def _flip(self, qubits: Sequence[int]) -> None:
        self._operations.append((_NOT_GATES[len(qubits)], qubits, None))

    def _block(self, gate: Gate, qubits: Sequence[int], backwards: bool = False) -> None:
        if not isinstance(gate, ReversibleGate):  # a user's own oracle stays as it is
            self._operations.append((gate, qubits, None))
        elif isinstance(gate, Inverse):
            self._block(gate.inverse(), qubits, not backwards)
        elif isinstance(gate, Adder):
            addend, total = ([qubits[k] for k in gate.registers[r]] for r in ("addend", "total"))
            self._add(addend, total, subtract=backwards)
        elif self._loaded.pop(id(gate), None) is not None:
            self._clear(gate, qubits)
        else:
            if isinstance(gate, Lookup | SelectSwap):
                self._loaded[id(gate)] = gate
            steps = [_moved(step, qubits) for step in gate.steps()]
            fresh = [k for name in AND_TARGETS for k in gate.registers.get(name, ())]
            self.write(undo(steps) if backwards else steps, [qubits[k] for k in fresh])

    def write(self, steps: Iterable[Step], fresh: Container[int] = ()) -> None:
        """Add the steps. Toffolis onto a `fresh` qubit alternately compute an AND and erase it."""
        for step in steps:
            if isinstance(step, Call):
                self._block(*step)
            elif len(step) < 3 or step[2] not in fresh:
                self._flip(step)
            else:
                (self._erase if step[2] in self._ands else self._flip)(step)
                self._ands ^= {step[2]}

    def _erase(self, qubits: Sequence[int]) -> None:
        """Uncompute the last qubit, which is the AND of the other two."""
        self._measure(qubits[2], 0)
        self._operations.append((self._phase_fix, qubits, 0))

    def _measure(self, qubit: int, bit: int) -> None:
        self._operations += [(HGate(), [qubit], None), (Measure(), [qubit], bit)]

    def _add(self, addend: Sequence[int], total: Sequence[int], subtract: bool) -> None:
        """One AND for each carry. Complementing the total before and after makes it subtract."""
        carries = range(self._first_work, self._first_work + len(total) - 1)  # out of each bit
        up: list[Step] = [(qubit,) for qubit in total if subtract]
        down = up.copy()  # listed last step first
        for k, bit in enumerate(total):
            sources = [*addend[k : k + 1], *carries[max(k - 1, 0) : k]]
            down += [(source, bit) for source in sources]
            for out in carries[k : k + 1]:
                carry: list[Step] = [(sources[0], bit, out)]
                if len(sources) == 2:  # majority(a, t, c) = c xor ((a xor c) and (t xor c))
                    a, c = sources
                    carry = [(c, a), (c, bit), *carry, (c, out)]
                up += carry
                down += carry
        self.write([*up, *reversed(down)], carries)

    def _clear(self, lookup: ReversibleGate, qubits: Sequence[int]) -> None:
        """Measure what the lookup wrote. Each outcome of one leaves a sign wherever it wrote a one.

        To fix those, the low index bits are spread one-hot over the measured qubits, and a unary
        iteration runs over the high bits: about 2 sqrt(N) ANDs where there are sqrt(N) qubits.
        """
        bits, end = len(lookup.registers["index"]), lookup.registers["work"].start
        index, outputs = qubits[:bits], qubits[bits:end]
        for bit, qubit in enumerate(outputs, 1):
            self._measure(qubit, bit)
            self._operations.append((self._reset, [qubit], bit))
        low = one_hot_bits(bits, len(outputs))
        hot, blocks = outputs[: 1 << low], range(1 << bits - low)
        spread: list[Step] = [(hot[0],)]
        for level in range(low):
            for lower, upper in zip(hot[: 1 << level], hot[1 << level :], strict=False):
                spread += [(index[level], *[lower] * (level > 0), upper), (upper, lower)]
        self.write(spread, hot)
        # Borrow a lookup's unary iteration: where it would write output k, fix block k's signs.
        select = Lookup("select", bits - low, [1 << block for block in blocks], blocks)
        work = range(self._first_work, self._first_work + len(select.registers["work"]))
        places, written = [*index[low:], *blocks, *work], _truth_tables_after(lookup)[bits:end]
        step: Any
        for step in select.steps():
            *controls, target = (places[k] for k in step)
            if step[-1] not in select.registers["data"]:
                self.write([(*controls, target)], work)
                continue
            for bit, truth_table in enumerate(written, 1):
                if ones := [q for k, q in enumerate(hot) if truth_table >> (target << low) + k & 1]:
                    self._operations.append((_signs(len(ones)), [*controls, *ones], bit))
        self.write(undo(spread), hot)


def _moved(step: Step, qubits: Sequence[int]) -> Step:
    if isinstance(step, Call):
        return Call(step.gate, [qubits[k] for k in step.qubits])
    return tuple(qubits[k] for k in step)


@cache
def _signs(targets: int) -> QuantumCircuit:
    circuit = QuantumCircuit(1 + targets)
    circuit.cz(0, range(1, 1 + targets))
    return circuit


def _truth_tables_after(lookup: ReversibleGate) -> list[int]:
    """Each qubit's value after a lookup, for every index."""
    truth_tables = [*index_truth_tables(len(lookup.registers["index"]))]
    ones = (1 << (1 << len(truth_tables))) - 1
    truth_tables += [0] * (lookup.num_qubits - len(truth_tables))
    step: Any
    for step in lookup.steps():
        truth_tables[step[-1]] ^= reduce(and_, (truth_tables[k] for k in step[:-1]), ones)
    return truth_tables
