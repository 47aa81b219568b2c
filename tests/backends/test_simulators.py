import numpy as np
import pytest
from qiskit_aer import AerSimulator
from scipy.stats import chisquare

from benchmarks.instances import random_lp
from qclarkson import InputError, linprog
from qclarkson.backends import aer, open_backend
from qclarkson.backends.protocol import Step, calls_per_iteration
from qclarkson.circuits import arithmetic
from qclarkson.problem.rows import ArrayRows, Block
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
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
@pytest.mark.parametrize("backend", ["aer-gates", "aer", "emulator"])
def test_measurements_follow_grovers_distribution(backend, name):
    marking = MARKINGS[name]
    marked = selected(marking)
    excluded = np.array([min(marked)])
    assert 2 <= len(marked) <= 6
    bits = 6 if backend == "aer-gates" else None
    oracle = open_backend(backend, ArrayRows(A, B), np.random.default_rng(0), bits).oracle(marking)
    assert set(np.flatnonzero(oracle.marks(np.arange(16)))) == marked
    steps = [Step(0, 1500), Step(1, 1500), Step(2, 1500)]
    outcomes = [outcome for outcome in oracle.measure(steps, excluded) if outcome.shots]
    for (iterations, shots), outcome in zip(steps, outcomes, strict=True):
        assert (outcome.iterations, outcome.shots) == (iterations * shots, shots)
        expected = shots * grover_distribution(16, marked - {min(marked)}, iterations)
        counts, possible = np.bincount(outcome.indices, minlength=16), expected > 1e-6
        assert not counts[~possible].any()
        assert chisquare(counts[possible], expected[possible]).pvalue > 1e-4


def test_shared_prefixes_and_split_jobs_leave_the_distribution_alone(monkeypatch):
    monkeypatch.setattr(aer, "_JOB_AMPLITUDES", 5 << 10)
    monkeypatch.setattr(aer, "_SAVED_AMPLITUDES", 2 << 10)
    rows = ArrayRows(np.arange(1000.0)[:, None], np.full(1000, 997.5))
    backend = open_backend("aer", rows, np.random.default_rng(1), None)
    steps = [Step(j, 4000) for j in (6, 17, 9, 9, 30, 2)]
    outcomes = backend.oracle(Violation(np.ones(1), np.ones(1))).measure(steps, NONE)
    for step, outcome in zip(steps, (o for o in outcomes if o.shots), strict=True):
        success = grover_distribution(1024, [998, 999], step.iterations)[998:1000].sum()
        assert np.isin(outcome.indices, [998, 999]).mean() == pytest.approx(success, abs=0.03)
        assert outcome.iterations == step.iterations * 4000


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
    backend = open_backend("aer", ArrayRows(A, B), np.random.default_rng(0), None)
    gate = backend.oracle(MARKINGS[name])._folded.gate
    assert calls_per_iteration(MARKINGS[name]) == gate.circuit().count_ops().get("feasibility", 1)


@pytest.mark.parametrize(
    ("backend", "n", "d", "message"),
    [
        ("aer-gates", 65, 2, 'at most 64 rows.*use backend="aer"'),
        ("aer-gates", 40, 20, 'at most 512 entries.*use backend="aer"'),
        ("aer", 2**22 + 1, 1, 'at most 4,194,304 rows.*"emulator" or "classical"'),
        ("qpu", 4, 2, "unknown backend 'qpu'"),
    ],
)
def test_too_large_a_problem_is_refused_with_the_way_out(backend, n, d, message):
    with pytest.raises(InputError, match=message):
        linprog(np.ones(d), np.ones((n, d)), np.ones(n), backend=backend)
