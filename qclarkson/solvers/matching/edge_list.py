"""Checks on a graph given as arrays of edge ends and weights."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qclarkson.errors import InputError

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]


def checked_ends(vertex_count: int, u: ArrayLike, v: ArrayLike) -> tuple[Indices, Indices]:
    """Return both ends of every edge as vectors of vertex numbers."""
    if not isinstance(vertex_count, int | np.integer) or vertex_count < 0:
        raise InputError(f"vertex_count must be a non-negative integer, not {vertex_count!r}")
    u, v = np.asarray(u), np.asarray(v)
    if u.ndim != 1 or u.shape != v.shape:
        raise InputError(
            f"u and v must be vectors of one length, not of shapes {u.shape} and {v.shape}"
        )
    for name, ends in (("u", u), ("v", v)):
        if not ends.size:
            continue
        if ends.dtype.kind not in "iu":
            raise InputError(f"{name} must hold integer vertex numbers, not {ends.dtype}")
        if ends.min() < 0 or ends.max() >= vertex_count:
            edge = np.argmax((ends < 0) | (ends >= vertex_count))
            raise InputError(
                f"edge {edge} ends at vertex {ends[edge]}, "
                f"but the graph has {vertex_count} vertices, numbered from 0"
            )
    return u.astype(np.int64, copy=False), v.astype(np.int64, copy=False)


def checked_weights(vertex_count: int, edge_count: int, weights: ArrayLike) -> Reals:
    """Return the weights as floats, small enough that no matching or cover overflows."""
    given = np.asarray(weights)
    if given.shape != (edge_count,):
        raise InputError(f"{edge_count} edges need as many weights, not shape {given.shape}")
    if given.dtype.kind not in "biuf":
        raise InputError(f"weights must be real numbers, not {given.dtype}")
    floats = given.astype(np.float64)
    limit = np.finfo(np.float64).max / max(2 * int(vertex_count), 1)
    faults = {
        "weights must be finite and non-negative": ~np.isfinite(floats) | (floats < 0),
        f"scale the weights to at most {limit:.3g}, or their sum may overflow": floats > limit,
    }
    if given.dtype.kind in "iu":
        faults["integers above 2^53 would be rounded; pass floats to accept that"] = given > 2**53
    for rule, broken in faults.items():
        if broken.any():
            edge = np.argmax(broken)
            raise InputError(f"edge {edge} has weight {given[edge]}: {rule}")
    return floats
