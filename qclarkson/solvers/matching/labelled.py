"""A user's edges, with any hashable labels, as arrays of vertex numbers."""

import numbers
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.solvers.matching.edge_list import Indices, Reals, checked_weights

_FROM_NETWORKX = 'pass graph.edges(data="weight", default=1)'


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
        raise InputError(f"edges is a graph; {_FROM_NETWORKX}")
    if _yields_keys(edges):
        raise InputError(f"these edges have a multigraph's keys for weights; {_FROM_NETWORKX}")
    shape: tuple[int, ...] = getattr(edges, "shape", ())
    if len(shape) == 2 and (shape[1] > 3 or sparse.issparse(edges)):
        raise InputError(
            f"edges is a {shape[0]:,} x {shape[1]:,} matrix; give (u, v) or (u, v, weight) for "
            "each edge, not an adjacency matrix"
        )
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


def _yields_keys(edges: Any) -> bool:
    """A NetworkX multigraph's `edges` are (u, v, key), which look just like weighted ones."""
    kind = type(edges)
    return kind.__module__.startswith("networkx") and "Multi" in kind.__name__ and bool(edges.keys)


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
        hint = f"; {_FROM_NETWORKX}" * isinstance(weight, dict)
        raise InputError(f"edge {position} has weight {weight!r}: a weight must be a number{hint}")
    try:
        return first, second, float(weight)
    except (OverflowError, ValueError):
        raise InputError(f"edge {position} has a weight that no float can hold") from None


def _malformed(edge: Any, position: int) -> InputError:
    return InputError(f"edge {position} is {edge!r}; expected (u, v) or (u, v, weight)")
