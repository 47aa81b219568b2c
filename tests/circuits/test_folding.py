import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import MCMTGate, XGate
from qiskit.quantum_info import Clifford

from qclarkson import InputError, feasibility_oracle
from qclarkson.circuits import marked_rows
from tests.bit_simulator import flipped_indices

BLOCKS = ["lookup", "multiply_add", "multiply_add_dg", "add", "add_dg", "compare"]


@pytest.fixture
def oracle():
    rng = np.random.default_rng(4)
    return feasibility_oracle(rng.integers(-3, 4, (16, 2)), rng.integers(-3, 4, 16), [1.5, -1])


def outcome(fold, circuit):
    try:
        return list(fold(circuit))
    except (InputError, AssertionError):
        return "refused"


def test_block_actions_equal_the_gates_they_stand_for(oracle):
    by_blocks = marked_rows(oracle).tolist()
    gates = oracle.decompose(BLOCKS, reps=2)
    assert set(gates.count_ops()) == {"x", "cx", "ccx"}
    assert marked_rows(gates).tolist() == by_blocks == flipped_indices(gates)


def test_folding_follows_every_broken_gate(oracle):
    gates = oracle.decompose(BLOCKS, reps=2)
    sound, noticed = marked_rows(gates).tolist(), []
    for position in range(0, len(gates), 7):
        broken = gates.copy()
        del broken.data[position]
        folded = outcome(marked_rows, broken)
        assert folded == outcome(flipped_indices, broken)
        noticed.append(folded != sound)
    assert np.mean(noticed) > 0.9  # the others are never active on these rows


def test_breaking_a_gate_inside_the_lookup_changes_the_marks(oracle):
    sound = marked_rows(oracle).tolist()
    lookup = oracle.data[0].operation
    definition = lookup.definition
    sign_bit = definition.qregs[1][2]
    writes = [k for k, gate in enumerate(definition.data) if gate.qubits[-1] == sign_bit]
    for position in reversed(writes):
        del definition.data[position]
    assert marked_rows(oracle).tolist() != sound


def test_a_gate_with_many_targets_flips_them_all():
    sizes = {"index": 2, "flag": 1, "work": 2}
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items()))
    copy_twice = MCMTGate(XGate(), 2, 2, ctrl_state=2)
    circuit.append(copy_twice, [0, 1, 3, 4])
    circuit.ccx(3, 4, 2)
    circuit.append(copy_twice, [0, 1, 3, 4])
    assert marked_rows(circuit).tolist() == [2]


def test_a_large_lookup_is_never_expanded():
    rng = np.random.default_rng(5)
    A, x = rng.normal(size=(50_000, 3)), rng.normal(size=3)
    oracle = feasibility_oracle(A, np.ones(50_000), x, bits=40)
    np.testing.assert_array_equal(marked_rows(oracle), np.flatnonzero(A @ x > 1))
    assert not oracle.data[0].operation.has_definition


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda circuit: circuit.cx(0, 6), "does not clear ancilla qubit 6 at index 1"),
        (lambda circuit: circuit.cx(1, 0), "changes index qubit 0 at index 2"),
        (lambda circuit: circuit.cx(4, 6), "uses its flag qubit as a control"),
        (lambda circuit: circuit.append(MCMTGate(XGate(), 1, 2), [0, 4, 6]), "does not clear"),
        (lambda circuit: circuit.h(0), "not a classical reversible gate"),
        (lambda circuit: circuit.append(Clifford.from_label("H"), [0]), "not a classical"),
    ],
)
def test_what_is_not_a_clean_oracle_is_refused(oracle, spoil, message):
    spoil(oracle)
    with pytest.raises(InputError, match=message):
        marked_rows(oracle)
