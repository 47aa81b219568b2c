"""Bipartite graphs: finding the two sides, and König's theorem."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csgraph, csr_array

from qclarkson.solvers.graphs.edge_list import Indices, checked_ends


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
    """Return a largest matching, as each vertex's mate or -1, and a smallest vertex cover."""
    n = len(side)
    left, right = np.where(side[u], u, v), np.where(side[u], v, u)
    mate = csgraph.maximum_bipartite_matching(_digraph(n, left, right), perm_type="column")
    mate = mate.astype(np.int64)
    matched = np.flatnonzero(mate >= 0)
    mate[mate[matched]] = matched

    # Follow alternating paths from an extra vertex n, joined to the exposed left vertices.
    exposed = np.flatnonzero(side & (mate < 0))
    tails = np.r_[left, mate[matched], np.full(len(exposed), n)]
    alternating = _digraph(n + 1, tails, np.r_[right, matched, exposed])
    reached = np.zeros(n + 1, dtype=bool)
    reached[csgraph.breadth_first_order(alternating, n, return_predecessors=False)] = True
    return mate, side ^ reached[:n]


def _digraph(vertex_count: int, tails: Indices, heads: Indices) -> csr_array:
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(vertex_count, vertex_count))
