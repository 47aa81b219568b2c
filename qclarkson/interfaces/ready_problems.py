"""Two LPs with exponentially many rows, as keyword arguments for `linprog`."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from qclarkson.circuits.computed.public import FormulaRows, PolynomialRows
from qclarkson.errors import InputError
from qclarkson.io.graphs.edge_list import EdgeList
from qclarkson.problem.computed.formula.arrays import varies
from qclarkson.problem.computed.rows import MAX_INDEX_BITS
from qclarkson.problem.inputs import parse_count, parse_matrix, parse_number, parse_vector
from qclarkson.problem.matrices import dense

# The weight between each pair of players, and of each player's loops.
_Weights: TypeAlias = dict[tuple[int, ...], float]


def least_core(graph: Any, players: Any = None, *, proper: bool = False) -> dict[str, Any]:
    """The least core of a cooperative game: solve it by `linprog(**least_core(graph))`.

    A coalition S is worth v(S). The LP shares out v(all) as x, and minimises e subject to
    v(S) - x(S) <= e for every S. In a game on a graph, v(S) is the weight of the edges inside S.

    >>> from qclarkson import linprog
    >>> triangle = least_core([("a", "b"), ("b", "c"), ("a", "c")], proper=True)
    >>> linprog(**triangle, backend="classical").x.tolist()
    [1.0, 1.0, 1.0, -1.0]

    Args:
        graph: edges (u, v, weight) or (u, v), what `read_edges` returns, or an undirected NetworkX
            graph. Weights may be negative, and are 1 if left out. Parallel edges add up. Or the
            function v itself, written as for `FormulaRows`: it takes a vector that is 1 for each
            member of S and 0 for the others.
        players: their number, or their labels in the order of the shares. A function needs it.
            By default numbered players count from 0, and NetworkX's are in the order of
            `list(graph)`. Text labels are in the order of their first edges, or by value if all
            are digits.
        proper: leave out the empty and the grand coalition, as the usual definition does. Their
            rows then have only zero coefficients. Otherwise e is never negative, and where the
            game has a core, x is any point of it.

    Returns:
        `c`, `A_ub`, `A_eq`, `b_eq` and `bounds`. The variables are each player's share and then e.
        Row i is the coalition of the players whose bit is 1 in i.
    """
    if not isinstance(proper, bool | np.bool_):
        raise InputError(f"proper must be True or False, not {proper!r}")
    if callable(graph):
        if players is None:
            raise InputError("a function needs the number of players, as in least_core(v, 10)")
        count = _player_count(len(_parse_labels(players)))
        rows, total = _coalition_rows(count, graph, proper)
    else:
        count, weights = _players_and_weights(graph, players)
        if proper:
            rows, total = _coalition_rows(count, partial(_weight_inside, weights), proper)
        else:
            rows, total = _graph_rows(count, weights), math.fsum(weights.values())
    is_excess = np.eye(count + 1)[count]
    return {
        "c": is_excess,
        "A_ub": rows,
        "A_eq": 1 - is_excess[None],
        "b_eq": np.array([total]),
        "bounds": [(None, None)] * count + [(None if proper else 0, None)],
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


def _graph_rows(players: int, weights: _Weights) -> PolynomialRows:
    unit = np.eye(players + 1)
    terms: dict[tuple[int, ...], Any] = {(): (-unit[players], 0.0)}
    terms |= {members: (np.zeros(players + 1), -value) for members, value in weights.items()}
    terms |= {(j,): (-unit[j], -weights.get((j,), 0.0)) for j in range(players)}
    return PolynomialRows(players, terms)


def _weight_inside(weights: _Weights, s: Any) -> Any:
    return sum(weight * (s[ends[0]] * s[ends[-1]]) for ends, weight in weights.items())


def _coalition_rows(players: int, worth: Callable[[Any], Any], proper: bool) -> tuple[Any, float]:
    """The rows of a game that is given as a function, and the worth of all its players."""

    def row(s: Any) -> tuple[Any, Any]:
        if (value := worth(s)) is None or isinstance(value, str) or np.size(value) != 1:
            raise InputError("the function must return one number, the coalition's worth")
        if not varies(value) and np.sum(value):
            raise InputError(
                "every coalition has the same worth, even the empty one. A coalition comes as a "
                "vector s of 0 and 1, and not as a set, so its size is s.sum() and not len(s)"
            )
        return [*(-s), -1], -1 * np.sum(value)

    rows = FormulaRows(players, row)
    of_nobody, of_everybody = (-rows.rows([0, rows.n - 1])[1] + 0.0).tolist()
    if not proper:
        return rows, of_everybody
    if players == 1:
        raise InputError("proper=True needs two players, since one has no proper coalition")

    def proper_row(s: Any) -> tuple[Any, Any]:
        nobody, everybody = 1 - s.any(), 1 * s.all()
        # Twice a rounded worth is at least the exact one, so these two right sides are >= 0.
        room = 2 * max(of_nobody, 0) * nobody + 2 * max(of_everybody, 0) * everybody
        return [*(everybody - s), nobody + everybody - 1], row(s)[1] + room

    return FormulaRows(players, proper_row), of_everybody


def _players_and_weights(graph: Any, players: Any) -> tuple[int, _Weights]:
    if hasattr(graph, "is_directed"):
        if graph.is_directed():
            raise InputError("graph is directed; pass graph.to_undirected()")
        edges = [
            (u, v, parse_number(weight, f"the weight of edge {(u, v)!r}"))
            for u, v, weight in graph.edges(data="weight", default=1)
        ]
        labels: Sequence[Any] = list(graph)
    else:
        edges = list(_listed_edges(graph.edges if isinstance(graph, EdgeList) else graph))
        labels = _labels_in(edges)
    labels = labels if players is None else _parse_labels(players)
    count = _player_count(len(labels))
    if not math.isfinite(sum(abs(weight) for *_, weight in edges)):
        raise InputError("graph has weights so large that their sum overflows; rescale them")
    numbers = {label: number for number, label in enumerate(labels)}
    parallel: dict[tuple[int, ...], list[float]] = defaultdict(list)
    for u, v, weight in edges:
        for unknown in {u, v} - numbers.keys():
            raise InputError(f"the edge {(u, v)!r} has {unknown!r}, who is not among the players")
        parallel[tuple(sorted({numbers[u], numbers[v]}))].append(weight)
    return count, {ends: math.fsum(weights) for ends, weights in parallel.items()}


def _listed_edges(graph: Any) -> Iterator[tuple[Any, Any, float]]:
    if isinstance(graph, str | dict) or not isinstance(graph, Iterable):
        raise InputError(
            "graph must be a list of edges (u, v, weight), a NetworkX graph or a function; "
            "read_edges reads a file"
        )
    for k, edge in enumerate(graph):
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise InputError(f"graph[{k}] is {edge!r}; an edge is (u, v, weight) or (u, v)")
        name = f"a player in graph[{k}] that isn't text"
        u, v = (
            end if isinstance(end, str) else parse_count(end, name, least=0, most=1 << 62)
            for end in edge[:2]
        )
        yield u, v, parse_number(edge[2] if len(edge) == 3 else 1, f"the weight in graph[{k}]")


def _labels_in(edges: Sequence[tuple[Any, Any, float]]) -> Sequence[Any]:
    labels = list(dict.fromkeys(end for edge in edges for end in edge[:2]))
    text = [label for label in labels if isinstance(label, str)]
    if not text:
        return range(max(labels, default=-1) + 1)
    if len(text) < len(labels):
        raise InputError(
            f"graph mixes numbered players with text such as {text[0]!r}; use one kind"
        )
    return sorted(text, key=float) if all(map(str.isdecimal, text)) else text


def _parse_labels(players: Any) -> Sequence[Any]:
    if isinstance(players, str) or not isinstance(players, Iterable):
        return range(parse_count(players, "players", least=1, most=MAX_INDEX_BITS))
    labels = list(players)
    if not all(isinstance(label, Hashable) for label in labels) or len(set(labels)) < len(labels):
        raise InputError("players must be a number, or labels that are all different")
    return labels


def _player_count(count: int) -> int:
    if not 1 <= count <= MAX_INDEX_BITS:
        raise InputError(f"the game has {count:,} players; it must have 1 to {MAX_INDEX_BITS}")
    return count
