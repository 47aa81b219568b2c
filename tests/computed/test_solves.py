"""Whole solves on computed rows, against HiGHS on the written-out LP."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from qiskit_aer import AerSimulator
from scipy import optimize

from benchmarks.games import game, signed_graph
from qclarkson import InputError, PolynomialRows, bell_inequality, circuits, least_core, linprog
from qclarkson.backends.aer import jobs
from qclarkson.circuits.folding import BitSimulator
from qclarkson.hardware import Hardware
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.violation import Violation
from tests.computed.cases import written_out


def assert_optimal(lp, res):
    whole = written_out(lp)
    assert res.status == 0, res.message
    assert res.fun == pytest.approx(optimize.linprog(**whole).fun, abs=1e-9)
    assert (whole["A_ub"] @ res.x <= whole["b_ub"] + 1e-9).all()


@pytest.mark.parametrize("method", ["auto", "clarkson"])
@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
@pytest.mark.parametrize("whole", [True, False])
def test_the_exact_methods(method, backend, whole):
    lp, small = game(8, 1, whole=whole), {"sample_size": 60} if method == "clarkson" else {}
    res = linprog(**lp, method=method, backend=backend, seed=0, verify=False, **small)
    assert_optimal(lp, res)
    assert (res.queries.oracle_calls > 0) == (backend != "classical")
    assert res.queries.row_queries == res.queries.total


@pytest.mark.parametrize("method", ["auto", "approx", "approx-width"])
@pytest.mark.parametrize("backend", ["emulator", "aer"])
def test_the_approximate_methods(method, backend):
    lp, small = bell_inequality(np.cos(np.arange(6)).reshape(1, 6)), {"sample_size": 8}
    res = linprog(**lp, method=method, eps=0.3, backend=backend, seed=0, verify=False, **small)
    assert res.success
    assert res.queries.oracle_calls > 0
    assert res.slack.min() >= -0.3
    assert res.fun <= optimize.linprog(**written_out(lp)).fun + 1e-9


def test_aer_runs_every_gate_and_nothing_else_looks_at_the_rows(monkeypatch):
    lp, read, ran = game(7, 0), set(), set()
    take, run = TermRows.take, jobs.Simulation._run
    with monkeypatch.context() as patch:
        patch.setattr(TermRows, "take", lambda rows, i: read.update(i.tolist()) or take(rows, i))
        patch.setattr(
            jobs.Simulation,
            "_run",
            lambda self, c, *a, **k: ran.update(c.count_ops()) or run(self, c, *a, **k),
        )
        for owner, name in (
            (TermRows, "map_blocks"),
            (TermRows, "suspects"),
            (BitSimulator, "fold"),
        ):
            patch.setattr(owner, name, None)
        res = linprog(**lp, backend="aer-gates", bits=6, seed=0, verify=False)
    assert_optimal(lp, res)
    assert len(read) <= res.queries.row_reads < 128
    assert res.queries.search_finds > 0
    assert "mcphase" in ran
    assert not ran & {"diagonal", "multiplexer", "unitary", "ccx"}

    record = next(r for r in reversed(res.history) if r.shots and len(r.violated))
    whole, folded = (circuits.replay(lp["A_ub"], None, record, 2, f) for f in (False, True))
    assert whole.num_qubits > folded.num_qubits == 7
    chances = []
    for circuit in (whole, folded.decompose("diffusion")):
        circuit.remove_final_measurements()
        circuit.save_probabilities(range(7))
        chances.append(AerSimulator().run(circuit).result().data()["probabilities"])
    np.testing.assert_allclose(*chances, atol=1e-9)
    assert chances[0][record.violated[0]] > 1.5 / 128


@pytest.mark.parametrize(
    "options", [{"method": "clarkson"}, {"method": "approx-width", "eps": 0.9}]
)
def test_aer_runs_every_gate_of_a_weight_oracle(options):
    floors = PolynomialRows(3, {(): ([-1], 0), **{(k,): ([0], -(2**k)) for k in range(3)}})
    res = linprog(
        [1], floors, bounds=(0, 7), backend="aer-gates", bits=4, seed=0, sample_size=2, **options
    )
    assert 6.1 <= res.fun <= 7
    assert any(not isinstance(s.marking, Violation) for r in res.history for s in r.searches)


def test_a_device_runs_the_fourier_oracle():
    lp = game(3, 0)
    res = linprog(**lp, backend=Hardware("fake:kingston", oracle="narrow"), sample_size=1, seed=0)
    assert_optimal(lp, res)
    assert res.hardware.jobs > 0
    assert res.hardware.folded_weight_jobs == 0


@pytest.mark.parametrize("backend", ["classical", "aer", "aer-gates"])
def test_infeasible_and_unbounded_rows(backend):
    counting = {(k,): ([0, 0], -(2**k)) for k in range(5)}
    options = {"backend": backend, "seed": 0, "sample_size": 2}
    infeasible = PolynomialRows(5, {(): ([1, 1], 30.5), **counting})
    res = linprog([1, 1], infeasible, **options)
    assert res.status == 2
    assert res.certificate.rows.tolist() == [31]
    one_cuts = PolynomialRows(5, {(): ([0, 1], 4), (0, 1, 2, 3, 4): ([2, 0], 0)})
    assert linprog([-1, 0], one_cuts, **options).fun == -2
    assert linprog([0, 1], one_cuts, bounds=(None, None), **options).status == 3


@pytest.mark.parametrize(
    ("backend", "bits", "options"),
    [
        ("aer-gates", 15, {}),
        ("aer-gates", 14, {"bits": 20}),
        ("aer", 23, {}),
        ("classical", 40, {}),
    ],
)
def test_a_size_past_a_backends_reach_is_refused(backend, bits, options):
    with pytest.raises(InputError, match=r"takes at most .*; use "):
        linprog([1], PolynomialRows(bits, {(): ([1], 1)}), backend=backend, **options)


def test_the_least_cores_rows_are_its_coalitions():
    edges = [*signed_graph(5, 0), (1, 1, 2.5), (1, 0, 4), (2, 4)]
    lp = written_out(least_core(edges))
    for i, (a, b) in enumerate(zip(lp["A_ub"], lp["b_ub"], strict=True)):
        inside = [i >> j & 1 for j in range(5)]
        assert (-a).tolist() == [*inside, 1]
        assert -b == sum((*w, 1)[0] for u, v, *w in edges if inside[u] and inside[v])
    assert lp["b_eq"] == -lp["b_ub"][-1]


def test_a_networkx_graph_keeps_its_order_of_players():
    graph = nx.MultiGraph()
    graph.add_nodes_from("cab")
    graph.add_weighted_edges_from([("a", "b", -2), ("a", "b", -1)])
    graph.add_edge("b", "c")
    expected = written_out(least_core([(1, 2, -3), (2, 0, 1)]))
    assert np.array_equal(written_out(least_core(graph))["b_ub"], expected["b_ub"])


@pytest.mark.parametrize("backend", ["aer", "aer-gates"])
def test_chsh(backend):
    res = linprog(**bell_inequality(np.array([[1, 1], [1, -1]]) / math.sqrt(2)), backend=backend)
    assert -res.fun == pytest.approx(math.sqrt(2), rel=1e-12)
    assert res.x == pytest.approx([0.5, 0.5, 0.5, -0.5])


def test_bells_rows_are_all_pairs_of_sign_vectors():
    correlations = np.cos(np.subtract.outer(np.arange(4), np.arange(5) * 0.7))
    signs = (itertools.product([1, -1], repeat=k) for k in (4, 5))
    A = np.array([np.outer(a, b).ravel() for a, b in itertools.product(*signs)])
    whole = optimize.linprog(-correlations.ravel(), A, np.ones(len(A)), bounds=(None, None))
    lp = bell_inequality(correlations)
    assert {*map(tuple, A)} == {*map(tuple, written_out(lp)["A_ub"])}
    assert linprog(**lp, backend="emulator", seed=0).fun == pytest.approx(whole.fun)
    assert whole.fun < -1.2


@pytest.mark.parametrize(
    ("build", "given", "message"),
    [
        (least_core, [], "0 players"),
        (least_core, [(0, 70)], "71 players"),
        (least_core, "edges.txt", "must be a list of edges"),
        (least_core, [(0, 1), (1,)], r"graph\[1\] is \(1,\)"),
        (least_core, [(0.5, 1)], r"a player in graph\[0\] .*must be a whole number"),
        (least_core, [("a", 1)], "mixes numbered players with text"),
        (least_core, sum, "needs the number of players"),
        (least_core, [(0, 1, math.nan)], r"the weight in graph\[0\] must be a finite"),
        (least_core, nx.DiGraph([(0, 1)]), "directed"),
        (bell_inequality, [1, 2], "two dimensions"),
        (bell_inequality, [[1, 2], [3, math.inf]], r"correlations\[1\]\[1\] is inf"),
        (bell_inequality, np.ones((40, 40)), "63 in all"),
    ],
)
def test_a_bad_problem_is_refused(build, given, message):
    with pytest.raises(InputError, match=message):
        build(given)
