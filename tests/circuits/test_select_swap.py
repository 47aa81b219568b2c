import math
from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qclarkson import InputError, feasibility_oracle
from qclarkson.circuits import marked_rows, select_swap_lookup
from tests.circuits.toffoli_kinds import run, toffoli_kinds


def block_sizes(n):
    return [2**k for k in range(max(1, math.ceil(math.log2(n))))]


def table(n, bits):
    words = np.random.default_rng(n).integers(2**bits, size=n).tolist()
    return [2**bits - 1, *words[1:]]


CASES = [(n, k) for n in (*range(1, 20), 32, 37, 64, 100) for k in block_sizes(n)]


def test_every_index_loads_what_the_classical_action_says():
    for n, block_rows in CASES:
        words = table(n, 3)
        gate = select_swap_lookup(words, block_rows)
        index, size = gate.registers["index"], 2 ** len(gate.registers["index"])
        start = [sum((i >> k & 1) << i for i in range(size)) for k in index]
        start += [0] * (gate.num_qubits - len(index))
        truth_tables = run(gate.definition, list(start), 2**size - 1)
        loaded = [
            sum((truth_tables[q] >> i & 1) << k for k, q in enumerate(gate.registers["data"]))
            for i in range(size)
        ]
        assert loaded[:n] == words
        rows = map(gate.row_at, range(size))
        assert loaded == [0 if row is None else words[row] for row in rows]
        assert truth_tables[: len(index)] == start[: len(index)]
        assert not any(truth_tables[q] for q in gate.registers["work"])
        assert run(gate.inverse().definition, truth_tables, 2**size - 1) == start


def test_a_superposition_keeps_its_phases():
    words = [1, 2, 3, 0, 2, 1, 0, 3]
    gate = select_swap_lookup(words, 2)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.h(range(3))
    circuit.append(gate, circuit.qubits)
    expected = np.zeros(2**gate.num_qubits)
    expected[[i | words[i] << 3 | words[i ^ 1] << 5 for i in range(8)]] = 8**-0.5
    np.testing.assert_allclose(Statevector(circuit).data, expected, atol=1e-12)


def test_the_closed_form_counts_the_definition():
    for n, block_rows in CASES:
        gate = select_swap_lookup(table(n, 3), block_rows)
        assert gate.gate_counts() == Counter(gate.circuit().count_ops())


@pytest.mark.parametrize("bits", [1, 5])
def test_toffolis_and_qubits_equal_qualtrans(bits):
    """The figures are those of QROAMClean in Qualtran 0.7, where uncomputing an AND is free."""
    for n, block_rows in CASES[1:]:
        gate = select_swap_lookup(table(n, bits), block_rows)
        kinds = toffoli_kinds(gate.definition)
        assert kinds["rare"] == 0
        assert kinds["computed"] == kinds["uncomputed"] == math.ceil(n / block_rows) - 2
        assert kinds["other"] == bits * (block_rows - 1)
        index_qubits, low_qubits = math.ceil(math.log2(n)), math.log2(block_rows)
        assert gate.num_qubits == block_rows * bits + 2 * index_qubits - low_qubits - 1


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 11, 23])
@pytest.mark.parametrize("eps", [0.0, 1.5])
def test_the_oracle_marks_the_violated_rows_and_no_padding(n, eps):
    rng = np.random.default_rng(n)
    A, x = rng.integers(-4, 5, (n, 2)).astype(float), np.array([1.5, -2.0])
    for b in (rng.integers(-3, 4, n).astype(float), np.full(n, -99.0)):
        for block_rows in block_sizes(n):
            oracle = feasibility_oracle(A, b, x, eps, 48, block_rows=block_rows)
            assert marked_rows(oracle).tolist() == np.flatnonzero(A @ x > b + eps).tolist()


@pytest.mark.parametrize(
    ("words", "block_rows", "message"),
    [
        (range(16), 3, "power of two"),
        (range(16), 16, "from 1 to 8"),
        (range(16), 0, "from 1 to 8"),
        ([1, -1], 1, r"words\[1\]"),
        ([], 1, "empty"),
    ],
)
def test_bad_input(words, block_rows, message):
    with pytest.raises(InputError, match=message):
        select_swap_lookup(words, block_rows)
