"""Runs a reversible Qiskit circuit on bit strings, by its definitions and without folding."""

import numpy as np


def run_on_bits(circuit, bits):
    """`bits[q, k]` is qubit q in the k-th input. Changed in place."""
    _run(circuit, list(bits))
    return bits


def _run(circuit, wires):
    for instruction in circuit.data:
        mine = [wires[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        if instruction.name in ("x", "cx", "ccx"):
            mine[-1] ^= np.all(mine[:-1], axis=0)
        else:
            _run(instruction.operation.definition, mine)


def run_on_registers(circuit, **values):
    """Every register's integers after the circuit, given some registers' integers before it."""
    count = len(next(iter(values.values())))
    bits = np.zeros((circuit.num_qubits, count), dtype=bool)
    places = {r.name: [circuit.find_bit(q).index for q in r] for r in circuit.qregs}
    for name, numbers in values.items():
        for k, qubit in enumerate(places.get(name, [])):
            bits[qubit] = [int(number) >> k & 1 for number in numbers]
    run_on_bits(circuit, bits)
    return {
        name: [sum(int(bits[q, case]) << k for k, q in enumerate(qubits)) for case in range(count)]
        for name, qubits in places.items()
    }


def flipped_indices(oracle):
    """The indices whose flag flips, for both values of the flag, with the rest left as it was."""
    size = 2 ** oracle.qregs[0].size
    index, flag = list(range(size)) * 2, [0] * size + [1] * size
    after = run_on_registers(oracle, index=index, flag=flag)
    assert after.pop("index") == index
    flips = np.not_equal(after.pop("flag"), flag)
    assert not any(any(values) for values in after.values()), "an ancilla is dirty"
    assert (flips[:size] == flips[size:]).all()
    return np.flatnonzero(flips[:size]).tolist()
