"""The backends that fold nothing: "sparse" and "aer-gates"."""

import multiprocessing
import sys

import numpy as np
import pytest
from qiskit import AncillaRegister, QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from scipy import optimize
from scipy.stats import binom

from benchmarks.games import game, is_optimal
from benchmarks.instances import engel_lp, random_lp
from qclarkson import BackendError, InputError, circuits, covering, linprog, packing_covering
from qclarkson.backends import open_backend
from qclarkson.backends.protocol import Step
from qclarkson.circuits.blocks.arithmetic import Adder
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.folding import BitSimulator
from qclarkson.circuits.search_compiler import SearchCompiler
from qclarkson.problem.inputs import parse_rows
from qclarkson.problem.matrices import NO_INDICES
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ResidualWeights, ViolationCounts
from tests.bit_simulator import run_on_bits
from tests.computed.test_own_oracle import Floors, FourierFloors
from tests.grover_theory import grover_distribution
from tests.lps import assert_matches_scipy

pytest.importorskip("qblaze")

SHOTS = 20_000


def at(*x):
    return Violation(np.array(x, dtype=float), np.abs(x) + 0.0)


def stored(n):
    lp = random_lp(n, 2, 0)
    return ArrayRows(lp["A_ub"], lp["b_ub"])


def computed(rows):
    return parse_rows(rows, None, rows.d, ("A", "b"), "A")


WEIGHT = stored(21), Inclusion(ViolationCounts((at(1, 1), at(0, 1.4))), -2.5, 1)
CASES = {
    "stored": (stored(21), at(0.9, 0.6)),
    "weight": WEIGHT,
    "two-sided weight": (stored(21), Inclusion(ResidualWeights(np.array([2.0, 1]), 2.0, 1), -2, 1)),
    "polynomial": (computed(game(4, 0)["A_ub"]), at(0.5, -1, 1.25, 0, 2.5)),
    "own": (computed(Floors(33)), at(29.5)),
}


def measured(backend, rows, marking, iterations, held=NO_INDICES):
    """The oracle, and how often each index was measured."""
    oracle = open_backend(backend, rows, np.random.default_rng(0), None).oracle(marking)
    *_, outcome = oracle.measure([Step(iterations, SHOTS)], held)
    return oracle, np.bincount(outcome.indices, minlength=rows.n) / SHOTS


def assert_drawn_from(frequencies, chances):
    """No index's count is in a binomial tail of less than one in a million."""
    counts, chances = np.rint(frequencies * SHOTS), chances.clip(1e-15, 1 - 1e-15)
    assert len(counts) == len(chances)
    assert binom.cdf(counts, SHOTS, chances).min() > 1e-6
    assert binom.sf(counts - 1, SHOTS, chances).min() > 1e-6


@pytest.fixture
def no_folding(monkeypatch):
    monkeypatch.setattr(BitSimulator, "fold", None)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("backend", ["sparse", "aer-gates"])
def test_the_distribution_is_the_folded_circuits(backend, case):
    (rows, marking), held = CASES[case], np.array([0, 6])
    if backend == "aer-gates" and "weight" in case:  # where a matrix product state is slow
        rows = stored(9)
    recipe = open_backend(backend, rows, np.random.default_rng(0), None).oracle(marking).recipe
    folded = SearchCompiler(rows, recipe).oracle(marking)
    search = folded.folded_search(folded.excluded(held))
    chances = {
        j: Statevector(search.circuit(j, measure=False)).probabilities()[: rows.n] for j in (2, 3)
    }
    # A distribution that is nearly uniform would test nothing.
    iterations = max(chances, key=lambda j: np.ptp(chances[j]))
    assert np.ptp(chances[iterations]) > 0.02
    _, frequencies = measured(backend, rows, marking, iterations, held)
    assert_drawn_from(frequencies, chances[iterations])


@pytest.mark.parametrize("backend", ["sparse", "aer-gates"])
def test_a_search_over_33_rows_reflects_about_33_rows(backend):
    """With the reflection of all 64 indices, four iterations would miss far more often."""
    _, frequencies = measured(backend, computed(Floors(33)), at(31.5), 4)
    assert_drawn_from(frequencies, grover_distribution(33, [32], 4))
    assert frequencies[32] > 0.999


@pytest.mark.parametrize("backend", ["sparse", "aer-gates"])
@pytest.mark.parametrize("case", ["stored", "polynomial", "own"])
def test_a_held_row_that_is_marked_is_not_amplified(backend, case):
    rows, marking = CASES[case]
    first, *others = np.flatnonzero(marking.mask(rows.take(np.arange(rows.n))))
    oracle, frequencies = measured(backend, rows, marking, 1, np.array([first]))
    marked = np.flatnonzero(oracle.marks(np.arange(rows.n)))
    assert {first, *others} <= set(marked)
    assert_drawn_from(frequencies, grover_distribution(rows.n, set(marked) - {first}, 1))


def without_a_gate(monkeypatch, block, chosen):
    """Drop from each such block the first step that is `chosen`."""
    steps = block.steps

    def broken(gate):
        listed = list(steps(gate))
        if dropped := [k for k, step in enumerate(listed) if chosen(gate, step)]:
            del listed[dropped[0]]
        return listed

    monkeypatch.setattr(block, "steps", broken)


def writes_top_bit(gate, step):
    """Of the second entry, which follows the bit "real" and the 16 bits of the first."""
    return gate.name == "lookup" and step[-1] == gate.registers["data"][32]


@pytest.mark.parametrize(
    ("case", "block", "chosen"),
    [
        ((stored(21), at(0.1, 50)), Lookup, writes_top_bit),
        ((stored(21), at(0.1, 50)), Lookup, lambda gate, step: len(step) == 3),
        ((stored(21), at(3, 9)), Adder, lambda gate, step: step[-1] == gate.registers["total"][-1]),
        (WEIGHT, Lookup, lambda gate, step: gate.name == "thresholds" and len(step) == 3),
    ],
    ids=["a bit of the table", "the lookup's tree", "the adder", "the weight oracle"],
)
def test_one_missing_gate_is_noticed(monkeypatch, no_folding, case, block, chosen):
    _, sound = measured("sparse", *case, 1)
    without_a_gate(monkeypatch, block, chosen)
    try:
        _, broken = measured("sparse", *case, 1)
    except InputError as error:
        assert "does not clear" in str(error)  # noqa: PT017
    else:
        assert np.abs(broken - sound).max() > 0.02


@pytest.mark.parametrize("missing", [None, 2, 3], ids=["sound", "less a CX", "less a Toffoli"])
def test_sparse_applies_a_lookups_own_gates_even_to_work_qubits_that_arent_zero(
    monkeypatch, missing
):
    from qblaze import Simulator

    from qclarkson.backends.sparse.gates import Translator, apply, basis_states

    without_a_gate(monkeypatch, Lookup, lambda gate, step: len(step) == missing)
    lookup = circuits.table_lookup(np.random.default_rng(0).integers(4, size=29))
    width = lookup.num_qubits
    # Each basis state goes in beside a copy of itself, which tells where it came from.
    circuit = QuantumCircuit(2 * width)
    circuit.h(range(width))
    circuit.cx(range(width), range(width, 2 * width))
    circuit.append(lookup, range(width))
    simulator = Simulator()
    apply(simulator, Translator().batches(circuit))
    images = dict(divmod(state, 1 << width) for state, _ in basis_states(simulator))

    bits = (np.arange(1 << width) >> np.arange(width)[:, None] & 1).astype(bool)
    expected = (1 << np.arange(width)) @ run_on_bits(lookup.circuit(), bits)
    assert images == dict(enumerate(expected.tolist()))


def test_the_engel_table_gate_by_gate_in_fewer_queries_than_rows(no_folding, monkeypatch):
    monkeypatch.setattr(AerSimulator, "run", None)
    result = linprog(**engel_lp(), backend="sparse", seed=1, verify=False)
    assert (result.backend, result.fun) == ("sparse", pytest.approx(530.159237, abs=1e-6))
    assert 0 < result.queries.oracle_calls < result.queries.total < 0.8 * 470
    assert result.queries.search_finds > 0


def test_aer_takes_more_rows_than_a_matrix_product_state_would(no_folding, monkeypatch):
    ran, run = set(), AerSimulator.run
    monkeypatch.setattr(
        AerSimulator, "run", lambda aer, c, **k: ran.update(c.count_ops()) or run(aer, c, **k)
    )
    rng = np.random.default_rng(0)
    lp = {"c": [-3, -2], "A_ub": rng.integers(-3, 4, (150, 2)), "b_ub": rng.integers(1, 8, 150)}
    result = linprog(**lp, backend="aer-gates", bits=4, seed=0, verify=False)
    assert_matches_scipy(lp, result)
    assert result.queries.search_finds > 0
    assert "multiplexer" in ran


@pytest.mark.parametrize(
    "options",
    [
        {"method": "clarkson", "sample_size": 4},
        {"method": "clarkson", "schedule": "plain", "sample_size": 12},
        {"method": "approx", "eps": 0.01, "sample_size": 4},
        {"method": "approx-width", "eps": 0.1, "sample_size": 4},
    ],
    ids=str,
)
def test_sparse_runs_the_sampling_circuits(no_folding, options):
    lp = random_lp(200, 2, 0) | {"bounds": (-2, 2)}
    result = linprog(**lp, backend="sparse", bits=10, seed=0, verify=False, **options)
    assert result.success
    assert result.fun <= optimize.linprog(**lp).fun + 1e-9
    assert result.slack.min() >= -options.get("eps", 1e-9)
    searches = [search for record in result.history for search in record.searches]
    assert any(j for s in searches if not isinstance(s.marking, Violation) for j, _ in s.shots)


def test_sparse_serves_covering_and_packing(no_folding):
    C = np.random.default_rng(0).uniform(0.5, 1, (80, 2))
    options = {"eps": 0.2, "backend": "sparse", "bits": 8, "seed": 0, "verify": False}
    for result in (covering([1, 1], C, **options), packing_covering([[0.1, 0.1]], C, **options)):
        assert result.success
        assert (C @ result.x).min() >= 0.8
        assert result.queries.oracle_calls > 0


@pytest.mark.parametrize("rows", [Floors(50), FourierFloors(16)], ids=["classical", "Fourier"])
def test_sparse_runs_a_users_oracle_and_it_can_be_replayed(rows, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(BitSimulator, "fold", None)
        result = linprog([1], rows, backend="sparse", seed=3, verify=False, sample_size=2)
    assert result.fun == rows.n - 1
    last = next(record for record in reversed(result.history) if record.shots)
    assert circuits.replay(rows, None, last, 1).metadata["excluded"] == []


def test_sparse_runs_polynomial_rows(no_folding):
    result = linprog(**(lp := game(7, 0)), backend="sparse", seed=0, verify=False)
    assert is_optimal(lp, result)
    assert result.queries.search_finds > 0


def test_false_marks_bring_more_bits():
    angles = np.linspace(0, 0.02, 120)  # so close together that 16 bits can't tell them apart
    A = np.c_[np.cos(angles), np.sin(angles) + 1]
    lp = {"c": [-1, -1.01], "A_ub": A, "b_ub": np.ones(120), "bounds": (-9, 9)}
    options = {"backend": "sparse", "seed": 0, "verify": False}
    growing, fixed = (linprog(**lp, bits=bits, **options) for bits in (None, 16))
    assert_matches_scipy(lp, growing)
    assert growing.queries.row_reads < 0.8 * fixed.queries.row_reads


def spread_over_ancillas(circuit):
    circuit.add_register(ancillas := AncillaRegister(30, "work"))
    circuit.h([*ancillas, *ancillas])


def leave_an_ancilla_set(circuit):
    circuit.add_register(ancilla := AncillaRegister(1, "work"))
    circuit.cx(0, ancilla)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (spread_over_ancillas, "at most 26 qubits in superposition"),
        (leave_an_ancilla_set, "does not clear (ancilla )?qubit 7"),
        (lambda circuit: circuit.x(0), "changes index qubit 0"),
        (lambda circuit: circuit.add_register(AncillaRegister(4000)), "at most 3,936 qubits"),
    ],
)
def test_sparse_refuses_an_oracle_that_it_cannot_run(change, message):
    with pytest.raises(InputError, match=message):
        linprog([1], Floors(then=change), backend="sparse", seed=0, sample_size=2)


def test_without_qblaze_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "qblaze", None)
    with pytest.raises(BackendError, match=r'extra "sparse".*pip install qblaze'):
        linprog([1], [[1]], [1], backend="sparse")


def test_a_time_limit_stops_a_sparse_solve():
    result = linprog(**random_lp(8192, 3, 0), backend="sparse", seed=0, time_limit=0.3)
    assert (result.status, result.nit < 5) == (1, True)


def _sparse_objective():
    return linprog(**random_lp(64, 2, 0), backend="sparse", seed=0).fun


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_can_use_sparse_after_its_parent(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    objective = _sparse_objective()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_sparse_objective).get(60) == objective
