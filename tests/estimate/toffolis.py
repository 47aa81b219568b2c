"""What a built circuit costs, read off its instructions."""

from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister

from qclarkson.circuits import gate_counts
from qclarkson.circuits.measured import with_measurements
from qclarkson.estimate.blocks import Cost


def built(way, oracle):
    """The Toffoli gates and qubits of an oracle, in the convention's form of it."""
    circuit = with_measurements(oracle) if way.measured else oracle
    for step in circuit.get_instructions("if_else"):
        assert set(step.operation.blocks[0].count_ops()) <= {"x", "cz"}
    return gate_counts(circuit)["ccx"], circuit.num_qubits


def built_cost(way, *gates):
    """The same for blocks that run one after the other on the same registers."""
    kept = gates[0].registers["work"].start
    circuit = QuantumCircuit(QuantumRegister(kept, "kept"))
    circuit.add_register(AncillaRegister(gates[0].num_qubits - kept, "work"))
    for gate in gates:
        circuit.append(gate, circuit.qubits)
    toffolis, qubits = built(way, circuit)
    return Cost(toffolis, qubits - kept)
