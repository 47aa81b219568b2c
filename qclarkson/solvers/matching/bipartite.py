"""Bipartite graphs: finding the two sides, and König's theorem."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csgraph, csr_array

from qclarkson.solvers.matching.edge_list import Indices, checked_ends


def bipartition(vertex_count: int, u: ArrayLike, v: ArrayLike) -> NDArray[np.bool_] | None:
    """Return each vertex's side, or None if the edges (u[i], v[i]) close an odd cycle.

    Every edge has one end marked True and one marked False. A self-loop is an odd cycle.
    """
    u, v = checked_ends(vertex_count, u, v)
    n = int(vertex_count)
    # In the double cover, a vertex reaches its own copy exactly by a closed walk of odd length.
    double_cover = _digraph(2 * n, np.r_[u, v], np.r_[v, u] + n)
    _, component = csgraph.connected_components(double_cover, directed=False)
    if np.any(component[:n] == component[n:]):
        return None
    return component[:n] < component[n:]


def koenig(side: NDArray[np.bool_], u: Indices, v: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """Return each vertex's mate or -1 in a largest matching, and a smallest vertex cover."""
    n = len(side)
    left, right = np.where(side[u], u, v), np.where(side[u], v, u)
    source, sink = n, n + 1
    lefts, rights = np.flatnonzero(side), np.flatnonzero(~side)
    tails = np.r_[np.full(len(lefts), source), left, rights]
    heads = np.r_[lefts, right, np.full(len(rights), sink)]
    capacity = _digraph(n + 2, tails, heads)
    # SciPy 1.17's maximum_bipartite_matching stalls on large grids; Dinic's algorithm does not.
    flow = csgraph.maximum_flow(capacity, source, sink, method="dinic").flow

    mate = np.full(n, -1)
    ends, others = flow[:n, :n].nonzero()
    mate[ends] = others

    # The cover is the minimum cut: left vertices that the source can't reach, right ones it can.
    residual = capacity - flow > 0
    reached = np.zeros(n + 2, dtype=bool)
    reached[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = True
    return mate, side ^ reached[:n]


def _digraph(vertex_count: int, tails: Indices, heads: Indices) -> csr_array:
    ones = np.ones(len(tails), dtype=np.int32)
    return csr_array((ones, (tails, heads)), shape=(vertex_count, vertex_count))
