"""Folding: run a reversible circuit on every index at once, to get its exact action on the index.

Each qubit is a truth table, so one gate is one or two operations on integers of 2^bits bits.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, NoReturn
from weakref import ref

from qiskit.circuit import ControlledGate, Gate, QuantumCircuit
from qiskit.circuit.library import MCMTGate

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import (
    Call,
    Inverse,
    Predicate,
    Step,
    circuit_steps,
    is_lazy,
)
from qclarkson.circuits.blocks.truth_tables import index_truth_tables, set_bits
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices


class NotClassical(InputError):
    """An oracle has a gate that does more than permute basis states, so it can't be folded."""


def marked_rows(oracle: QuantumCircuit) -> Indices:
    """The indices whose flag this circuit flips, found by running its instructions on all of them.

    The circuit's first register is the index and its next qubit the flag. It is refused unless it
    is classical and reversible, restores the index, and returns every ancilla to zero.

    For speed, a lookup or the undoing of a block is applied in one exact step, and a repeated test
    reuses its answer. Once you access a block's `definition`, that block is run gate by gate, in
    case you have edited it.
    """
    return set_bits(BitSimulator(index_width(oracle)).fold(oracle))


def index_width(oracle: QuantumCircuit) -> int:
    names = [register.name for register in getattr(oracle, "qregs", ())[:2]]
    if names != ["index", "flag"] or oracle.qregs[1].size != 1:
        raise InputError('an oracle is a circuit whose first registers are "index" and "flag"')
    return int(oracle.qregs[0].size)


class _Flag:
    """The flag's truth table. Reading it fails, since phase kickback needs it as a target only."""

    def __init__(self) -> None:
        self.truth_table = 0

    def __ixor__(self, flips: Any) -> "_Flag":
        self.truth_table ^= flips
        return self

    def _refuse(self, _: Any) -> NoReturn:
        raise InputError("the oracle uses its flag qubit as a control")

    __and__ = __rand__ = __rxor__ = _refuse


class BitSimulator:
    """Runs oracles on every index at once, and remembers the predicates that it has run."""

    def __init__(self, bits: int) -> None:
        self._index = list(index_truth_tables(bits))
        self._ones = (1 << (1 << bits)) - 1
        # By id, since comparing two gates would build their definitions.
        self._known: dict[int, tuple[ref[Gate], list[int], int]] = {}

    def fold(self, oracle: QuantumCircuit | Gate) -> int:
        """The truth table of the indices that the oracle marks."""
        return self._flips(oracle, self._index)

    def _flips(self, oracle: QuantumCircuit | Gate, inputs: list[int]) -> int:
        """What the oracle does to the flag, which follows its inputs. It must restore the rest."""
        known = self._known.get(id(oracle))
        if known and known[0]() is oracle and known[1] == inputs:
            return known[2]
        flag = _Flag()
        before: list[Any] = [*inputs, flag] + [0] * (oracle.num_qubits - len(inputs) - 1)
        truth_tables = before.copy()
        if isinstance(oracle, QuantumCircuit):
            self._run(circuit_steps(oracle), truth_tables)
        else:
            self._apply(oracle, truth_tables)
        for qubit, (start, end) in enumerate(zip(before, truth_tables, strict=True)):
            if start != end:
                kind = "index" if inputs == self._index else "input"
                what = f"changes {kind}" if qubit < len(inputs) else "does not clear ancilla"
                where = set_bits(start ^ end)[0]
                raise InputError(f"the oracle {what} qubit {qubit} at index {where}")
        if isinstance(oracle, Predicate):
            key, memo = id(oracle), self._known
            memo[key] = (ref(oracle, lambda _: memo.pop(key, None)), inputs, flag.truth_table)
        return flag.truth_table

    def _run(self, steps: Iterable[Any], truth_tables: list[Any]) -> None:
        ones = self._ones
        latest: _Applied | None = None
        for step in steps:
            if type(step) is Call:
                gate, local = step.gate, [truth_tables[qubit] for qubit in step.qubits]
                if latest and latest.is_undone_by(gate, local):
                    local, latest = latest.before, None
                elif isinstance(gate, Predicate) and _is_clean_predicate(gate, local):
                    flag = gate.registers["flag"][0]
                    local[flag] ^= self._flips(gate, local[:flag])
                else:
                    before = local.copy()
                    self._apply(gate, local)
                    if is_lazy(gate) and not gate.self_inverse and _Flag not in map(type, local):
                        latest = _Applied(gate, before, local)
                for qubit, truth_table in zip(step.qubits, local, strict=True):
                    truth_tables[qubit] = truth_table
                continue
            match step:
                case (control, target):
                    truth_tables[target] ^= truth_tables[control]
                case (first, second, target):
                    truth_tables[target] ^= truth_tables[first] & truth_tables[second]
                case (target,):
                    truth_tables[target] ^= ones

    def _apply(self, gate: Gate, truth_tables: list[Any]) -> None:
        if is_lazy(gate):
            if isinstance(gate, Lookup) and self._is_clean_lookup(gate, truth_tables):
                # Reuse the table's own integers: it saves memory, and comparing them is then quick.
                for qubit, truth_table in zip(
                    gate.registers["data"], gate.truth_tables, strict=True
                ):
                    if truth_tables[qubit] is truth_table:
                        truth_tables[qubit] = 0
                    elif truth_tables[qubit]:
                        truth_tables[qubit] ^= truth_table
                    else:
                        truth_tables[qubit] = truth_table
            else:
                self._run(gate.steps(), truth_tables)
        elif isinstance(gate, ControlledGate) and gate.base_gate.name == "x":
            active = self._ones
            for k in range(gate.num_ctrl_qubits):
                active &= (
                    truth_tables[k] if gate.ctrl_state >> k & 1 else self._ones & ~truth_tables[k]
                )
            for k in range(gate.num_target_qubits if isinstance(gate, MCMTGate) else 1):
                truth_tables[gate.num_ctrl_qubits + k] ^= active
        elif gate.name not in ("barrier", "id"):
            definition = getattr(gate, "definition", None)
            if definition is None or definition.global_phase:
                raise NotClassical(
                    f'can\'t fold "{gate.name}": it is not a classical reversible gate. Build the '
                    'oracle from X and controlled X gates, or use backend="aer-gates" or "sparse"'
                )
            self._run(circuit_steps(definition), truth_tables)

    def _is_clean_lookup(self, gate: Lookup, truth_tables: Sequence[Any]) -> bool:
        """Whether the lookup gets the untouched index, and zeros in its work qubits."""
        index, data, _ = gate.registers.values()
        return truth_tables[: index.stop] == self._index and not any(truth_tables[data.stop :])


def run_on_basis_state(steps: Iterable[Step], state: list[int]) -> None:
    """Apply the steps to one basis state, which has a 0 or a 1 for each qubit."""
    _BasisStateSimulator(0)._run(steps, state)


class _BasisStateSimulator(BitSimulator):
    """With no index bits to range over, each truth table is a single bit."""

    def _apply(self, gate: Gate, truth_tables: list[Any]) -> None:
        if is_lazy(gate) and isinstance(gate, Lookup):
            index, data, work = gate.registers.values()
            if not any(truth_tables[qubit] for qubit in work):
                entry = sum(truth_tables[qubit] << qubit for qubit in index)
                for qubit, truth_table in zip(data, gate.truth_tables, strict=True):
                    truth_tables[qubit] ^= truth_table >> entry & 1
                return
        super()._apply(gate, truth_tables)


class _Applied(NamedTuple):
    """A block that has just run. If its inverse follows, `before` is restored directly."""

    gate: Gate
    before: list[Any]
    after: list[Any]

    def is_undone_by(self, gate: Gate, truth_tables: list[Any]) -> bool:
        reverses = isinstance(gate, Inverse) and gate.inverse() is self.gate
        return reverses and is_lazy(gate) and truth_tables == self.after


def _is_clean_predicate(gate: Predicate, truth_tables: Sequence[Any]) -> bool:
    """Whether its ancillas start at zero, and no outer flag is among its inputs."""
    flag = gate.registers["flag"][0]
    return not any(truth_tables[flag + 1 :]) and _Flag not in map(type, truth_tables[:flag])
