import networkx as nx
import numpy as np

from qclarkson.solvers.matching import bipartition


def test_bipartition_agrees_with_networkx():
    rng = np.random.default_rng(0)
    verdicts = set()
    for _ in range(200):
        n = int(rng.integers(1, 30))
        u, v = rng.integers(n, size=(2, rng.integers(n + 1)))
        side = bipartition(n, u, v)
        verdicts.add(side is None)
        assert (side is not None) == nx.is_bipartite(nx.Graph(list(zip(u, v, strict=True))))
        if side is not None:
            assert (side.shape, side.dtype) == ((n,), bool)
            assert np.all(side[u] != side[v])
    assert verdicts == {True, False}


def test_the_empty_graph_is_bipartite():
    assert bipartition(0, [], []).tolist() == []
