import numpy as np
import pytest
from qiskit_aer import AerSimulator
from scipy.stats import chisquare

from benchmarks.instances import random_lp
from qclarkson import InputError, linprog
from qclarkson.backends import open_backend
from qclarkson.backends.aer import folded, jobs
from qclarkson.backends.aer.mps import MpsLayout
from qclarkson.backends.aer.statevector import StatevectorLayout
from qclarkson.backends.protocol import Step
from qclarkson.circuits.blocks import arithmetic
from qclarkson.circuits.compiler import oracle_compiler
from qclarkson.problem.rows import ArrayRows, Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
from qclarkson.search.access import RowAccess
from qclarkson.search.ledger import Ledger
from tests.grover_theory import grover_distribution

A = np.array(
    [[1.0, 0], [0, 1], [1, 1], [-1, 1], [1, -1], [-1, 0], [2, 1], [0, -1], [1, 2], [-2, 1]]
)
B = np.array([1.0, 1, 1, 1, 2, 1, 2, 1, 3, 1])
NONE = np.empty(0, dtype=int)


def violation(*x):
    return Violation(np.array(x, dtype=float), np.ones(2))


MARKINGS = {
    "feasibility": violation(1.5, 0),
    "weight": Inclusion(ViolationCounts((violation(1, 1), violation(2, 0))), -1.9, 1),
    "two-sided weight": Inclusion(ResidualWeights(np.array([2.0, 1]), 2.0, 1), -1.0, 1),
}


def selected(marking):
    if isinstance(marking, Violation):
        return set(np.flatnonzero(A @ marking.x > B).tolist())
    return set(marking.included(10, marking.weights.log2(Block(A, B))).tolist())


@pytest.mark.parametrize("name", MARKINGS)
@pytest.mark.parametrize("backend", ["aer-gates", "sparse", "aer", "emulator"])
def test_measurements_follow_grovers_distribution(backend, name):
    marking = MARKINGS[name]
    marked = selected(marking)
    excluded = np.array([min(marked)])
    assert 2 <= len(marked) <= 6
    bits = 6 if backend == "aer-gates" else None
    opened = open_backend(backend, ArrayRows(A, B), np.random.default_rng(0), bits)
    oracle = opened.oracle(marking)
    assert set(np.flatnonzero(oracle.marks(np.arange(16)))) == marked
    steps = [Step(0, 1500), Step(1, 1500), Step(2, 1500)]
    outcomes = [outcome for outcome in oracle.measure(steps, excluded) if outcome.shots]
    for (iterations, shots), outcome in zip(steps, outcomes, strict=True):
        assert (outcome.iterations, outcome.shots) == (iterations * shots, shots)
        expected = shots * grover_distribution(opened.size, marked - {min(marked)}, iterations)
        counts, possible = np.bincount(outcome.indices, minlength=opened.size), expected > 1e-6
        assert not counts[~possible].any()
        assert chisquare(counts[possible], expected[possible]).pvalue > 1e-4


@pytest.mark.parametrize("backend", ["aer-gates", "sparse", "aer"])
@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_aer_searches_exactly_n_rows(backend, n):
    opened = open_backend(backend, ArrayRows(A[:n], B[:n]), np.random.default_rng(0), None)
    outcomes = opened.oracle(violation(0, 0)).measure([Step(0, 99), Step(1, 99)], NONE)
    assert opened.size == n
    assert [set(o.indices.tolist()) for o in outcomes if o.shots] == [set(range(n))] * 2


@pytest.fixture(params=["mps", "sign flips", "diagonal"])
def layout(request, monkeypatch):
    """Forces a layout, with jobs of five iterations and room for two saved state vectors."""
    monkeypatch.setattr(folded, "quickest_layout", lambda *_: (request.param, 0.75))
    monkeypatch.setattr(jobs, "_FEWEST_DIAGONAL_ITERATIONS", 5)
    monkeypatch.setattr(jobs, "_LOOP_INSTRUCTIONS", 60)
    monkeypatch.setattr(jobs, "_SAVED_AMPLITUDES", 2 << 10)
    return request.param


def opened_with_marks(n, marks, seed=0):
    rows = ArrayRows(np.isin(np.arange(n), marks)[:, None] * 1.0, np.full(n, 0.5))
    backend = open_backend("aer", rows, np.random.default_rng(seed), None)
    return backend.oracle(Violation(np.ones(1), np.ones(1)))


@pytest.mark.parametrize("n", [1, 2, 3, 6, 7, 8, 13, 17, 24, 100, 256, 257])
@pytest.mark.parametrize("kind", ["mps", "sign flips", "diagonal"])
def test_every_layout_has_the_exact_amplitudes_with_the_marks_where_they_are(kind, n):
    for t in {0, 1, min(n, 2), min(n, 5)}:
        marks = np.random.default_rng([n, t]).choice(n, t, replace=False)
        if kind == "mps":
            search, method = MpsLayout(n).search(marks), "matrix_product_state"
        else:
            search, method = StatevectorLayout(n).search(marks, kind == "diagonal"), "statevector"
        circuit = search.circuit(7, measure=False)
        circuit.save_probabilities(list(search.index))
        result = AerSimulator(method=method, fusion_enable=False).run(circuit, shots=1).result()
        expected = grover_distribution(n, marks.tolist(), 7)
        np.testing.assert_allclose(result.data(0)["probabilities"][:n], expected, atol=1e-11)


def test_shared_prefixes_and_split_jobs_leave_the_distribution_alone(layout):
    steps = [Step(j, 1500) for j in (6, 17, 9, 9, 30, 2)]
    outcomes = opened_with_marks(1000, [77, 999], seed=1).measure(steps, NONE)
    for step, outcome in zip(steps, (o for o in outcomes if o.shots), strict=True):
        success = grover_distribution(1000, [77, 999], step.iterations)[[77, 999]].sum()
        assert np.isin(outcome.indices, [77, 999]).mean() == pytest.approx(success, abs=0.04)
        assert outcome.iterations == step.iterations * 1500


def test_a_long_wait_is_announced_with_the_faster_backends(caplog):
    with caplog.at_level("INFO", "qclarkson"):
        for n in (1 << 10, 1 << 20):
            rows = ArrayRows(np.ones((n, 2)), np.ones(n))
            backend = open_backend("aer", rows, np.random.default_rng(), 8)
            assert not caplog.messages
            backend.oracle(violation(0, 0))
            backend.oracle(violation(1, 0))
    (message,) = caplog.messages
    assert "minutes" in message
    assert '"emulator" and "classical"' in message


def test_every_job_gets_a_new_seed():
    backend = open_backend("aer", ArrayRows(A, B), np.random.default_rng(2), None)
    first, second = backend.oracle(violation(0, 0)).measure([Step(1, 50)] * 2, NONE)
    assert first.indices.tolist() != second.indices.tolist()


@pytest.mark.parametrize("method", ["active-set", "clarkson"])
def test_every_charged_shot_was_measured_on_aer(monkeypatch, method):
    shots, run = [], AerSimulator.run

    def spy(self, circuit, **options):
        assert circuit.count_ops()["measure"] == 9
        shots.append(options["shots"])
        return run(self, circuit, **options)

    monkeypatch.setattr(AerSimulator, "run", spy)
    result = linprog(**random_lp(500, 2, 0), method=method, seed=0, verify=False)
    assert result.backend == "aer"
    assert sum(shots) == result.queries.shots > 0


def test_a_broken_circuit_breaks_the_search_and_the_audit_says_so(monkeypatch):
    lp = random_lp(500, 3, 0)
    right = linprog(**lp, seed=0, verify=False).fun
    monkeypatch.setattr(arithmetic.GreaterThan, "steps", lambda self: [])
    assert linprog(**lp, seed=0, verify=False).fun < right - 1e-6
    audited = linprog(**lp, seed=0)
    assert audited.fun == pytest.approx(right)
    assert audited.queries.audit_rescues > 0


@pytest.mark.parametrize("name", MARKINGS)
def test_the_ledgers_price_is_the_circuits(name):
    rows, rng, ledger = ArrayRows(A, B), np.random.default_rng(0), Ledger()
    access = RowAccess(rows, open_backend("aer", rows, rng, None), ledger, rng)
    list(access.measure(access.backend.oracle(MARKINGS[name]), MARKINGS[name], [Step(3, 2)]))
    iterations = sum(j for search in access.take_searches() for j, _ in search.shots)
    blocks = oracle_compiler(rows, 48).oracle(MARKINGS[name]).circuit().count_ops()
    assert iterations == 6
    assert ledger.queries.oracle_calls == iterations * blocks.get("feasibility", 1)
    # A lookup is one block that loads the row, and one that unloads it.
    assert (
        ledger.queries.row_queries - ledger.queries.row_reads == iterations * blocks["lookup"] / 2
    )


@pytest.mark.parametrize(
    ("backend", "n", "d", "message"),
    [
        ("aer-gates", 2049, 2, 'at most 2,048 rows.*use backend="sparse" or "aer"'),
        ("aer-gates", 2000, 20, 'at most 32,768 entries.*use backend="sparse" or "aer"'),
        ("sparse", 2**14 + 1, 2, 'at most 16,384 rows.*use backend="aer"'),
        ("sparse", 2**14, 9, 'at most 131,072 entries.*use backend="aer"'),
        ("aer", 2**22 + 1, 1, 'at most 4,194,304 rows.*"emulator" or "classical"'),
        ("qpu", 4, 2, "unknown backend 'qpu'"),
        ([0.01] * 99, 4, 2, "an Aer NoiseModel, a BackendV2 or a Hardware, not a list$"),
    ],
)
def test_too_large_a_problem_is_refused_with_the_way_out(backend, n, d, message):
    with pytest.raises(InputError, match=message):
        linprog(np.ones(d), np.ones((n, d)), np.ones(n), backend=backend)
