import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.graded_instances import hidden_matching
from qclarkson import InputError, matching
from qclarkson.io import read_edges
from qclarkson.solvers.matching.sampled import _SampledMatching
from qclarkson.solvers.reweighting import Plan


def graph_of(edges):
    graph = nx.Graph()
    for u, v, weight in sorted(((*edge, 1)[:3] for edge in edges), key=lambda edge: edge[2]):
        graph.add_edge(u, v, weight=weight)
    return graph


def best_weight(edges):
    graph = graph_of(edges)
    return sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))


def assert_certified(edges, result, eps):
    """A true matching, and a cover of every edge that bounds all others by weak duality."""
    assert result.status == 0, result.message
    graph, cover = graph_of(edges), result.cover
    assert nx.is_matching(graph, set(result.edges))
    chosen = [(*edges[i], 1)[:3] for i in np.flatnonzero(result.x)]
    assert [edge[:2] for edge in chosen] == result.edges
    assert result.weight == pytest.approx(sum(edge[2] for edge in chosen))
    assert min([*cover.vertices.values(), *cover.odd_sets.values()], default=1) > 0
    assert all(len(members) % 2 for members in cover.odd_sets)
    value = sum(cover.vertices.values())
    value += sum(z * (len(members) // 2) for members, z in cover.odd_sets.items())
    assert cover.value == pytest.approx(value)
    sets_at = {vertex: set() for vertex in graph}
    for members in cover.odd_sets:
        for vertex in members:
            sets_at[vertex].add(members)
    for u, v, weight in graph.edges(data="weight"):
        shared = sum(cover.odd_sets[members] for members in sets_at[u] & sets_at[v])
        assert cover.vertices.get(u, 0) + cover.vertices.get(v, 0) + shared >= weight * (1 - 1e-14)
    assert result.weight >= (1 - eps) * cover.value


@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("schedule", ["adaptive", "average"])
def test_bipartite_matching_comes_with_a_vertex_cover(backend, schedule):
    edges = hidden_matching(80, 0)
    result = matching(edges, 0.3, backend, 0, schedule=schedule, verify=False)
    assert_certified(edges, result, 0.3)
    best = len(nx.bipartite.hopcroft_karp_matching(graph_of(edges))) // 2
    assert 0.7 * best <= result.weight <= best <= len(result.cover.vertices)
    assert set(result.cover.vertices.values()) == {1}
    assert result.nit >= 3
    assert max(len(record.rows) for record in result.history) < len(edges) / 4


@pytest.mark.parametrize("heaviest", [1, 5])
def test_bipartite_matching_on_aer(heaviest):
    edges = hidden_matching(8, 0, heaviest=heaviest)
    result = matching(edges, 0.3, "aer", 0, sample_size=30, verify=False)
    assert_certified(edges, result, 0.3)
    assert result.weight >= 0.7 * best_weight(edges)
    assert result.backend == "aer"
    assert result.nit >= 3
    assert result.queries.oracle_calls > 0
    assert max(len(record.rows) for record in result.history) < len(edges) / 3


@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("schedule", ["adaptive", "average"])
def test_general_matching_comes_with_an_odd_set_cover(backend, schedule):
    edges = hidden_matching(30, 0, bipartite=False, heaviest=9)
    result = matching(edges, 0.1, backend, 0, schedule=schedule, sample_size=500, verify=False)
    assert_certified(edges, result, 0.1)
    assert 0.9 * best_weight(edges) <= result.weight
    assert result.cover.odd_sets
    assert result.nit >= 3
    assert max(len(record.rows) for record in result.history) < len(edges) / 5


def test_the_default_sample_of_a_general_graph_is_small_too():
    edges = hidden_matching(100, 0, bipartite=False, heaviest=9)
    result = matching(edges, 0.3, seed=0)
    assert_certified(edges, result, 0.3)
    assert result.nit >= 3
    assert max(len(record.rows) for record in result.history) < len(edges) / 4


def test_the_papers_sample_size_takes_over_if_the_small_one_fails(monkeypatch):
    plans = iter([lambda plan: Plan(1, 3, 1.0), lambda plan: plan])
    real = _SampledMatching._plan
    monkeypatch.setattr(_SampledMatching, "_plan", lambda *given: next(plans)(real(*given)))
    edges = hidden_matching(10, 0, bipartite=False)
    result = matching(edges, seed=0)
    assert_certified(edges, result, 0.1)
    assert [len(record.rows) == len(edges) for record in result.history] == [False] * 3 + [True]


@pytest.mark.parametrize("bipartite", [True, False])
def test_literal_schedule_averages_every_cover(bipartite):
    edges = hidden_matching(10, 0, bipartite)
    result = matching(edges, 0.5, seed=0, schedule="literal")
    assert_certified(edges, result, 0.5)
    assert result.averaged == math.ceil(2 * math.log2(len(edges)) / 0.5) + 1


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from(["adaptive", "average"]))
def test_small_graphs_agree_with_networkx(seed, schedule):
    rng = np.random.default_rng(seed)
    u, v = rng.integers(0, rng.integers(2, 14), (2, rng.integers(1, 60)))
    if seed % 2:
        v = v + 100
    weights = [np.ones(len(u)), rng.integers(0, 6, len(u)), rng.lognormal(0, 4, len(u))][seed % 3]
    edges = [edge for edge in zip(u, v, weights.tolist(), strict=True) if edge[0] != edge[1]]
    result = matching(edges, 0.25, "emulator", seed, schedule=schedule, sample_size=10)
    assert_certified(edges, result, 0.25)
    assert result.weight >= 0.75 * best_weight(edges)
    assert result.queries.audit_rescues == 0
    if seed % 2 and seed % 3 < 2:
        assert all(y.is_integer() for y in result.cover.vertices.values())


@pytest.mark.parametrize(
    ("name", "best"),
    [("davis.csv", 14), ("karate.csv", 49), ("lesmis.csv", 154), ("memmott1999.csv", 403)],
)
def test_public_graphs(shared_data, name, best):
    edges = read_edges(shared_data / "graphs" / name).edges
    assert matching(edges, seed=0).weight == best
    sampled = matching(edges, seed=0, sample_size=len(edges) // 3)
    assert_certified(edges, sampled, 0.1)
    assert 0.9 * best <= sampled.weight <= best <= sampled.cover.value


def test_the_gene_network(shared_data):
    """1220.5 is the fractional matching number, which no matching passes."""
    edges = read_edges(shared_data / "graphs" / "wormnet.tsv.gz").edges
    result = matching(edges, seed=0)
    assert_certified(edges, result, 0.1)
    assert 0.9 * 1220.5 <= result.weight <= 1220.5


def test_a_triangle_gets_a_matching_and_not_its_relaxation():
    result = matching([(None, (1, 2)), ((1, 2), frozenset()), (frozenset(), None)])
    assert (result.weight, result.cover.value) == (1, 1)
    assert result.cover.coverage(None, (1, 2)) == 1
    assert result.cover.coverage(None, "elsewhere") == 0


@pytest.mark.parametrize(
    "edges",
    [
        np.array([[0, 1, 2], [1, 2, 3]]),
        iter([[0, 1, Fraction(2)], [1, 2, np.float32(3)]]),
        nx.Graph([(0, 1), (1, 2, {"weight": 3})]).edges(data="weight", default=1),
        [{0, 1}, (1, 2, 3), (2, 1, 0.5)],
    ],
)
def test_edges_may_come_in_many_forms(edges):
    result = matching(edges)
    assert (result.edges, result.weight) == ([(1, 2)], 3)


@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
@pytest.mark.parametrize("edges", [[], [("a", "b", 0)]])
def test_nothing_to_match(backend, edges):
    result = matching(edges, backend=backend)
    assert (result.status, result.edges, result.weight, result.cover.value) == (0, [], 0, 0)


def test_the_pass_for_the_bipartition_and_the_weights_is_charged():
    edges = hidden_matching(40, 0)
    result = matching(edges, 0.5, "emulator", 0, verify=False)
    sampled = {row for record in result.history for row in record.rows}
    assert len(edges) + len(sampled) <= result.queries.row_reads < 1.5 * len(edges)
    assert matching(edges, query_limit=len(edges) - 1).status == 1


def test_a_limit_returns_the_best_matching_so_far():
    edges = hidden_matching(30, 0)
    result = matching(edges, 0.1, seed=0, sample_size=200, query_limit=3 * len(edges))
    assert (result.status, result.cover) == (1, None)
    assert nx.is_matching(graph_of(edges), set(result.edges))
    assert result.weight == len(result.edges) >= 30


@pytest.mark.parametrize("backend", ["aer", "aer-gates", "fake:kingston"])
def test_circuits_refuse_a_general_graph(backend):
    with pytest.raises(InputError, match=r"isn't bipartite.*\"classical\" or \"emulator\""):
        matching([(0, 1), (1, 2), (2, 0)], backend=backend)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1), ("a", "a")], "edge 1 is a self-loop at 'a'"),
        ([(0, 1, -1)], "edge 0 has weight -1"),
        ([(0, 1, math.inf)], "finite"),
        ([(0, 1, 10**400)], "no float can hold"),
        ([(0, 1, "2")], "a weight must be a number"),
        ([(0, 1, {"weight": 2})], "a weight must be a number"),
        ([(0, 1, 2, 3)], r"expected \(u, v\)"),
        (["ab"], r"expected \(u, v\)"),
        ([([0], 1)], "must be hashable"),
        ([(0, 1), (1, math.nan)], "edge 1 has an end that is NaN"),
        ({(0, 1): 5}, "not a dict"),
        (None, "not a NoneType"),
        (nx.grid_2d_graph(2, 2), r"graph\.edges"),
    ],
)
def test_bad_edges_are_named(edges, message):
    with pytest.raises(InputError, match=message):
        matching(edges)


@pytest.mark.parametrize("eps", [0, 1, -0.1, None])
def test_eps_out_of_range_is_refused(eps):
    with pytest.raises(InputError, match="eps must be"):
        matching([(0, 1)], eps)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_multigraphs_keys_are_not_taken_for_weights(kind):
    graph = kind([(1, 2), (2, 3), (2, 3), (2, 3)])
    for edges in (graph.edges, graph.edges([2], keys=True), graph.edges(data=True)):
        with pytest.raises(InputError, match='data="weight"'):
            matching(edges)
    assert matching(graph.edges()).weight == 1
    assert matching(graph.edges(data="weight", default=1)).weight == 1


def test_an_adjacency_matrix_and_an_unknown_keyword_are_named():
    for matrix in (nx.to_numpy_array(nx.path_graph(4)), nx.adjacency_matrix(nx.path_graph(3))):
        with pytest.raises(InputError, match="adjacency matrix"):
            matching(matrix)
    with pytest.raises(TypeError, match=r"matching\(\) .* 'method'"):
        matching([(1, 2)], method="approx")
