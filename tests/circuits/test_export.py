import io
import json
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Statevector, random_statevector

from qclarkson.circuits import (
    amplification_circuit,
    diffusion,
    feasibility_oracle,
    gate_counts,
    marked_rows,
    portable,
    weight_oracle,
)
from qclarkson.circuits.blocks.reversible import ReversibleGate
from qclarkson.circuits.export import circuit_bytes

A, B = [[1, 0], [0, 1], [1, 1], [2, 1]], [2, 2, 1, 4]
FORMS = pytest.mark.parametrize("form", ["qasm", "qpy"])


def reloaded(circuit, form, description=None):
    content = circuit_bytes(circuit, form, description or {})
    return qasm3.loads(content.decode()) if form == "qasm" else qpy.load(io.BytesIO(content))[0]


def flattened(circuit):
    for step in circuit.data:
        if step.name in ("x", "z", "h", "cx", "ccx", "mcx", "measure"):
            yield step.name
        else:
            yield from flattened(step.operation.definition)


@FORMS
def test_a_reloaded_oracle_marks_the_violated_rows(form):
    rng = np.random.default_rng(0)
    rows, b, x = rng.integers(-4, 5, (11, 2)), rng.integers(-4, 5, 11), np.array([0.75, -3.0])
    oracle = feasibility_oracle(rows, b, x, eps=0.5)
    loaded = reloaded(oracle, form)
    assert marked_rows(loaded).tolist() == np.flatnonzero(rows @ x > b + 0.5).tolist()
    assert [(r.name, r.size) for r in loaded.qregs] == [(r.name, r.size) for r in oracle.qregs]
    assert gate_counts(loaded) == gate_counts(oracle)


@FORMS
def test_different_blocks_of_one_name_stay_different(form):
    oracle = weight_oracle(A, B, [[1, 1], [0, 3], [3, 0]], rate=0.2, seed=3)
    assert 0 < len(marked_rows(oracle)) < 4
    loaded = reloaded(oracle, form)
    assert marked_rows(loaded).tolist() == marked_rows(oracle).tolist()
    assert list(flattened(loaded)) == list(flattened(oracle))


@FORMS
def test_a_reloaded_search_has_the_same_amplitudes(form):
    oracle = feasibility_oracle([[1], [0], [1], [0], [1], [0], [0], [0]], [0] * 8, [1])
    search = amplification_circuit(oracle, 1, [2], measure=False)
    state = Statevector(reloaded(search, form))
    np.testing.assert_allclose(state.data, Statevector(search).data, atol=1e-12)
    np.testing.assert_allclose(state.probabilities(range(3))[[0, 4]], 0.5)


@FORMS
@pytest.mark.parametrize("bits", [4, 7, 9])
def test_multi_controlled_gates_survive(form, bits):
    state = random_statevector(2**bits, seed=bits)
    reflected = state.data - 2 * state.data.mean()
    loaded = reloaded(diffusion(bits), form)
    np.testing.assert_allclose(state.evolve(loaded).data, reflected, atol=1e-9)


def test_files_load_where_qclarkson_cannot_be_imported(tmp_path):
    search = amplification_circuit(feasibility_oracle(A, B, [1, 1]), 1)
    for form in ("qasm", "qpy"):
        (tmp_path / form).write_bytes(circuit_bytes(search, form, {}))
    script = """
import sys
sys.modules["qclarkson"] = None
from qiskit import qasm3, qpy
from qiskit.primitives import StatevectorSampler
circuits = [qasm3.load("qasm"), *qpy.load(open("qpy", "rb"))]
print([result.data.row.get_int_counts() for result in StatevectorSampler().run(circuits).result()])
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.decode().strip() == "[{2: 1024}, {2: 1024}]", done.stderr.decode()


def test_names_stay_text():
    names = ["a\nx flag[0];", "b\rx flag[0];", "*/ x flag[0]; /*", "\u2028é\udc80", "_gate_q_0"]
    oracle = feasibility_oracle(A, B, [1, 1])
    text = circuit_bytes(oracle, "qasm", {"variables": names}).decode("ascii")
    (comment,) = (line for line in text.splitlines() if line.startswith("// variables: "))
    assert json.loads(comment.split(": ", 1)[1]) == names
    assert marked_rows(qasm3.loads(text)).tolist() == [2]
    assert reloaded(oracle, "qpy", {"variables": names}).metadata["variables"] == names


def test_equal_blocks_are_defined_once():
    oracle = weight_oracle(A, B, [[1, 1], [0, 3]], rate=0.2, seed=0)
    text = qasm3.dumps(portable(amplification_circuit(oracle, 3)))
    assert text.count("gate lookup") == text.count("gate weight") == 1
    assert text.count("gate feasibility") == 2


def test_gate_counts_equal_a_full_expansion():
    rng = np.random.default_rng(1)
    rows, b = rng.normal(size=(20, 2)), rng.normal(size=20)
    oracle = weight_oracle(rows, b, rng.normal(size=(2, 2)), rate=0.1, bits=4, seed=0)
    search = amplification_circuit(oracle, 2, [3, 17])
    lazily = gate_counts(search)
    assert lazily == Counter(flattened(search))
    assert lazily == gate_counts(search)


def test_counting_builds_no_definition(monkeypatch):
    search = amplification_circuit(feasibility_oracle(A, B, [1, 1]), 2, [0])
    monkeypatch.setattr(ReversibleGate, "_define", lambda gate: pytest.fail(gate.name))
    assert gate_counts(search)["measure"] == 2


def test_a_new_name_never_takes_that_of_another_block():
    circuit = QuantumCircuit(1)
    for name, angle in (("turn", 1), ("turn", 2), ("turn_2", 3)):
        block = QuantumCircuit(1, name=name)
        block.rx(angle, 0)
        circuit.append(block.to_gate(), [0])
    assert len(portable(circuit).count_ops()) == 3


def test_qpy_is_written_in_a_version_that_every_qiskit_2_reads():
    assert circuit_bytes(diffusion(2), "qpy", {})[:7] == b"QISKIT" + bytes([13])
