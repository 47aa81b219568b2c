import pickle

import numpy as np
import pytest
from qiskit import transpile
from qiskit_aer import AerSimulator
from scipy import sparse

from benchmarks.instances import random_lp
from qclarkson import InputError, covering, least_core, linprog
from qclarkson.backends.aer.folded import AerBackend
from qclarkson.circuits import marked_rows, replay, replay_oracle
from qclarkson.problem.weights import Band
from tests.grover_theory import grover_distribution

LP = random_lp(300, 2, 0)
A, B = LP["A_ub"], LP["b_ub"]


def probabilities(search):
    assert [register.name for register in search.cregs] == ["row"]
    aer = AerSimulator(method="statevector")
    gates = transpile(search.remove_final_measurements(inplace=False), aer, optimization_level=0)
    gates.save_probabilities()
    return aer.run(gates, shots=1).result().data(0)["probabilities"]


def solve_and_watch(monkeypatch, lp, **options):
    """The result, and for each search the oracle that the backend built and what it amplified."""
    ran, build = [], AerBackend.measure

    def watch(self, oracle, schedule, excluded):
        ran.append((oracle.gate, oracle.amplified(excluded).tolist()))
        return build(self, oracle, schedule, excluded)

    monkeypatch.setattr(AerBackend, "measure", watch)
    return linprog(**lp, seed=0, **options), ran


@pytest.mark.parametrize(
    "options",
    [
        {"method": "active-set"},
        {"method": "active-set", "bits": 7},
        {"method": "clarkson", "schedule": "plain", "sample_size": 6},
        {"method": "approx", "eps": 0.01, "sample_size": 4},
        {"method": "approx-width", "eps": 0.1, "sample_size": 4},
    ],
    ids=str,
)
def test_every_search_is_rebuilt_as_it_ran(monkeypatch, options):
    lp = LP | {"bounds": (-2, 2)} if "eps" in options else LP
    result, ran = solve_and_watch(monkeypatch, lp, **options)
    history = pickle.loads(pickle.dumps(result)).history
    first_shots = [
        (record, sum(len(search.shots) for search in record.searches[:k]))
        for record in history
        for k in range(len(record.searches))
    ]
    assert len(first_shots) == len(ran) >= 2
    for k in np.unique(np.linspace(0, len(ran) - 1, 3).astype(int)):
        (record, shot), (gate, amplified) = first_shots[k], ran[k]
        oracle = replay_oracle(A, B, record, shot=shot)
        assert [(r.name, r.size) for r in oracle.qregs] == [
            (name, len(qubits)) for name, qubits in gate.registers.items() if qubits
        ]
        folded = replay(A, B, record, 2, folded=True, shot=shot)
        assert np.setdiff1d(marked_rows(oracle), folded.metadata["excluded"]).tolist() == amplified
        expected = grover_distribution(300, amplified, 2)
        np.testing.assert_allclose(probabilities(folded)[:300], expected, atol=1e-9)


@pytest.fixture(scope="module")
def sampled():
    return linprog(**LP, method="clarkson", schedule="plain", sample_size=6, seed=0)


def test_the_search_marks_the_row_that_it_found(sampled):
    found = [
        record
        for record in sampled.history
        if len(record.violated) and any(not isinstance(s.marking, Band) for s in record.searches)
    ]
    assert found
    for record in found:
        assert set(record.violated) <= set(marked_rows(replay_oracle(A, B, record)))


def test_a_replayed_band_measures_its_rows_with_grovers_probabilities():
    lp = random_lp(2000, 2, 0)
    rows = lp["A_ub"], lp["b_ub"]
    result = linprog(**lp, method="clarkson", schedule="plain", backend="emulator", seed=0)
    bands = [r for r in result.history if r.searches and r.searches[0].size < 2000]
    amplified = 0
    for record in bands[:3]:
        search = replay(*rows, record, 1, folded=True, sampling=True)
        band, excluded = search.metadata["band"], search.metadata["excluded"]
        assert {row for _, row in record.searches[0].shots} <= set(band)
        marked = np.setdiff1d(marked_rows(replay_oracle(*rows, record, sampling=True)), excluded)
        positions = np.flatnonzero(np.isin(band, marked))
        expected = grover_distribution(len(band), positions, 1)
        np.testing.assert_allclose(probabilities(search)[band], expected, atol=1e-9)
        amplified += len(positions)
    assert amplified


def test_the_whole_circuit_has_the_folded_ones_distribution_on_aer():
    angles = np.linspace(0, 5.4, 7)
    rows, sides = np.rint(3 * np.c_[np.cos(angles), np.sin(angles)]), np.full(7, 3)
    options = {"bounds": (-2, 2), "method": "active-set", "sample_size": 1, "seed": 0}
    result = linprog([-3, -2], rows, sides, backend="aer-gates", **options)
    record = next(record for record in result.history if record.shots)
    whole = replay(rows, sides, record, 1).remove_final_measurements(inplace=False)
    gates = transpile(whole, basis_gates=["u", "x", "cx", "ccx"], optimization_level=0)
    gates.save_probabilities(range(3))
    outcome = AerSimulator(method="matrix_product_state").run(gates, shots=1).result()
    expected = probabilities(replay(rows, sides, record, 1, folded=True))
    assert np.ptp(expected[:7]) > 0.01
    np.testing.assert_allclose(outcome.data(0)["probabilities"], expected, atol=1e-6)


def test_a_covering_round_is_replayed_on_the_negated_sides():
    C = np.random.default_rng(0).uniform(0.1, 1, (400, 2))
    result = covering([1, 1], C, eps=0.01, seed=0)
    record = next(record for record in result.history if record.shots and len(record.violated))
    assert set(record.violated) <= set(marked_rows(replay_oracle(C, -np.ones(400), record)))


def test_an_emulated_round_is_replayed_as_aer_would_run_it_and_results_stay_small():
    lp = random_lp(1 << 15, 3, 0)
    result = linprog(**lp, backend="emulator", seed=0)
    assert len(pickle.dumps(result.history)) < 100_000
    record = next(r for r in result.history if r.shots and len(r.violated) and r.x is not None)
    marked = marked_rows(replay_oracle(sparse.csr_array(lp["A_ub"]), lp["b_ub"], record))
    # The oracle rounds outward, so it marks the tight rows too. They are held, and so excluded.
    residuals = lp["A_ub"] @ record.x - lp["b_ub"]
    np.testing.assert_array_equal(marked, np.flatnonzero(residuals > -1e-12))
    np.testing.assert_array_equal(
        np.setdiff1d(marked, record.rows), np.flatnonzero(residuals > 1e-9)
    )


def test_what_cannot_be_replayed_is_refused_with_the_reason(sampled):
    record = next(record for record in reversed(sampled.history) if record.shots)
    scanned = linprog(**LP, backend="classical").history[0]
    searched = next(r for r in linprog(**LP, method="active-set", seed=0).history if r.shots)
    for arguments, options, message in [
        (
            (A[1:], B[1:], record, 1),
            {"shot": 0},
            "A_ub is 299 x 2, but this round searched 300 x 2",
        ),
        ((A, 2 * B, record, 1), {"shot": 0}, "differ from the rows that this round searched"),
        ((A, B, sampled, 1), {}, "an entry of res.history, not Result"),
        ((A, B, record, -1), {"shot": 0}, "iterations must be a whole number"),
        ((A, B, record, 1), {"shot": len(record.shots)}, "shot must be a whole number"),
        ((A, B, scanned, 1), {}, "round 1 ran no circuit"),
        ((A, B, searched, 1), {"sampling": True}, "use sampling=False"),
    ]:
        with pytest.raises(InputError, match=message):
            replay(*arguments, **options)


@pytest.mark.parametrize("backend", ["aer", "aer-gates"])
def test_other_polynomial_rows_are_refused(backend):
    edges = [(0, 1, 2), (1, 2, -1), (2, 3, 3), (0, 3, 1)]
    options = {"method": "active-set", "sample_size": 1, "backend": backend, "seed": 0}
    record = next(each for each in linprog(**least_core(edges), **options).history if each.shots)
    assert replay(least_core(edges[::-1])["A_ub"], None, record, 1).num_clbits == 4
    with pytest.raises(InputError, match="differ from the rows that this round searched"):
        replay(least_core([*edges, (0, 1, 1)])["A_ub"], None, record, 1)
