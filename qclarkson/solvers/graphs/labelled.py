"""A user's edges, with any hashable labels, as arrays of vertex numbers."""

import numbers
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.solvers.graphs.edge_list import Indices, Reals, checked_weights


@dataclass(frozen=True, eq=False)
class LabelledGraph:
    """Edge i joins labels[u[i]] and labels[v[i]]."""

    labels: list[Hashable]
    u: Indices
    v: Indices
    weights: Reals


def parse_edges(edges: Any) -> LabelledGraph:
    # A graph would yield its nodes and a dict its keys, and either could pass for edges.
    if hasattr(edges, "edges"):
        raise InputError('edges is a graph; pass graph.edges(data="weight", default=1)')
    if isinstance(edges, str | bytes | dict) or not isinstance(edges, Iterable):
        raise InputError(
            f"edges must be a list of (u, v) or (u, v, weight), not a {type(edges).__name__}"
        )
    number: dict[Hashable, int] = {}
    ends, weights = [], []
    for position, edge in enumerate(edges.tolist() if isinstance(edges, np.ndarray) else edges):
        first, second, weight = _parts(edge, position)
        try:
            pair = number.setdefault(first, len(number)), number.setdefault(second, len(number))
        except TypeError:
            raise InputError(f"edge {position} is {edge!r}; a vertex must be hashable") from None
        if pair[0] == pair[1]:
            raise InputError(
                f"edge {position} is a self-loop at {first!r}. Remove it, or if its ends lie on "
                "the two sides of a bipartite graph, give the sides different labels"
            )
        ends.append(pair)
        weights.append(weight)
    u, v = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    for label, vertex in number.items():
        if isinstance(label, float | np.floating) and np.isnan(label):
            position = int(np.argmax((u == vertex) | (v == vertex)))
            raise InputError(f"edge {position} has an end that is NaN; is a value missing?")
    return LabelledGraph(list(number), u, v, checked_weights(len(number), len(u), weights))


def _parts(edge: Any, position: int) -> tuple[Any, Any, float]:
    if type(edge) is not tuple:
        ordered = isinstance(edge, Sequence) and not isinstance(edge, str | bytes)
        vector = isinstance(edge, np.ndarray) and edge.ndim == 1
        if not (ordered or vector or (isinstance(edge, Set) and len(edge) == 2)):
            raise _malformed(edge, position)
    if len(edge) not in (2, 3):
        raise _malformed(edge, position)
    first, second, weight = [*edge, 1.0][:3]
    if type(weight) is not float and not isinstance(weight, numbers.Real | Decimal):
        raise InputError(f"edge {position} has weight {weight!r}: a weight must be a number")
    try:
        return first, second, float(weight)
    except (OverflowError, ValueError):
        raise InputError(f"edge {position} has a weight that no float can hold") from None


def _malformed(edge: Any, position: int) -> InputError:
    return InputError(f"edge {position} is {edge!r}; expected (u, v) or (u, v, weight)")
