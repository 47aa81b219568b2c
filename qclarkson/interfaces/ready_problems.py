"""Two LPs with exponentially many rows, as keyword arguments for `linprog`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qclarkson.circuits.computed.public import PolynomialRows
from qclarkson.errors import InputError
from qclarkson.problem.computed.rows import MAX_INDEX_BITS
from qclarkson.problem.inputs import parse_count, parse_matrix, parse_number, parse_vector
from qclarkson.problem.matrices import dense


def least_core(graph: Any) -> dict[str, Any]:
    """The least core of a game on a graph: solve it by `linprog(**least_core(graph))`.

    A coalition S is worth v(S), the weight of the edges inside it. The LP shares out v(all) as x,
    and minimises e subject to v(S) - x(S) <= e for every S. The empty coalition counts, so e is 0
    if the game has a core.

    Args:
        graph: edges (u, v, weight) or (u, v) between players numbered from 0; or an undirected
            NetworkX graph, whose players are in the order of `list(graph)`. Weights may be
            negative, and are 1 if left out. Parallel edges add up.

    Returns:
        `c`, `A_ub`, `A_eq`, `b_eq` and `bounds`. The variables are each player's share and then e.
        Row i is the coalition of the players whose bit is 1 in i.
    """
    players, edges = _players_and_edges(graph)
    weights: dict[tuple[int, ...], list[float]] = defaultdict(list)
    for u, v, weight in edges:
        weights[tuple(sorted({u, v}))].append(weight)
    if not math.isfinite(sum(abs(weight) for *_, weight in edges)):
        raise InputError("graph has weights so large that their sum overflows; rescale them")
    worth = {members: math.fsum(parallel) for members, parallel in weights.items()}
    unit = np.eye(players + 1)
    terms: dict[tuple[int, ...], Any] = {(): (-unit[players], 0.0)}
    terms |= {members: (np.zeros(players + 1), -value) for members, value in worth.items()}
    terms |= {(j,): (-unit[j], -worth.get((j,), 0.0)) for j in range(players)}
    return {
        "c": unit[players],
        "A_ub": PolynomialRows(players, terms),
        "A_eq": 1 - unit[players:],
        "b_eq": np.array([math.fsum(worth.values())]),
        "bounds": [(None, None)] * players + [(0, None)],
    }


def bell_inequality(correlations: Any) -> dict[str, Any]:
    """The Bell inequality that correlations break the most: `linprog(**bell_inequality(E))`.

    The LP maximises <F, E> subject to a.F.b <= 1 for all vectors a and b of signs. So
    `res.x.reshape(E.shape)` is F, and E has a local model just if `-res.fun` is at most 1.

    Args:
        correlations: the matrix E of the mean product of two parties' outcomes, each +-1, with a
            row for each setting of the first party and a column for each of the second.

    Returns:
        `c`, `A_ub` and `bounds`. The bits of a row's index, from the lowest, are 1 where b and
        then a[1:] are -1. a[0] is always 1, since negating both vectors gives the same row.
    """
    matrix = dense(parse_matrix(correlations, "correlations"))
    first, second = matrix.shape
    if not matrix.size or first + second - 1 > MAX_INDEX_BITS:
        raise InputError(
            f"correlations is {first} x {second}; each party needs a setting, and the two may "
            f"have {MAX_INDEX_BITS + 1} in all"
        )
    cost = -np.concatenate(
        [parse_vector(row, f"correlations[{k}]") for k, row in enumerate(matrix)]
    )
    # With a_k = 1 - 2 p and b_j = 1 - 2 q, a_k b_j = 1 - 2 p - 2 q + 4 p q.
    factors: dict[tuple[int, ...], Any] = defaultdict(lambda: np.zeros(matrix.shape))
    factors[()] += 1
    for j in range(second):
        factors[j,][:, j] = -2
    for k in range(1, first):
        factors[second + k - 1,][k] = -2
        for j in range(second):
            factors[j, second + k - 1][k, j] = 4
    terms = {key: (factor.ravel(), float(not key)) for key, factor in factors.items()}
    # The rows imply these bounds, which keep the first subproblems bounded.
    return {"c": cost, "A_ub": PolynomialRows(first + second - 1, terms), "bounds": (-1, 1)}


def _players_and_edges(graph: Any) -> tuple[int, list[tuple[int, int, float]]]:
    if hasattr(graph, "is_directed"):
        if graph.is_directed():
            raise InputError("graph is directed; pass graph.to_undirected()")
        numbers = {node: number for number, node in enumerate(graph)}
        edges = [
            (numbers[u], numbers[v], parse_number(weight, f"the weight of edge {(u, v)!r}"))
            for u, v, weight in graph.edges(data="weight", default=1)
        ]
        players = len(numbers)
    else:
        edges = list(_listed_edges(graph))
        players = max((max(u, v) + 1 for u, v, _ in edges), default=0)
    if not 1 <= players <= MAX_INDEX_BITS:
        raise InputError(f"graph has {players:,} players; it must have 1 to {MAX_INDEX_BITS}")
    return players, edges


def _listed_edges(graph: Any) -> Iterator[tuple[int, int, float]]:
    if isinstance(graph, str | dict) or not isinstance(graph, Iterable):
        raise InputError("graph must be a list of edges (u, v, weight), or a NetworkX graph")
    for k, edge in enumerate(graph):
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise InputError(f"graph[{k}] is {edge!r}; an edge is (u, v, weight) or (u, v)")
        u, v = (parse_count(end, f"a player in graph[{k}]", least=0) for end in edge[:2])
        yield u, v, parse_number(edge[2] if len(edge) == 3 else 1, f"the weight in graph[{k}]")
