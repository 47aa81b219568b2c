"""Maximum-weight matching: reduce the graph, solve it, and check the answer."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qclarkson.errors import InputError
from qclarkson.solvers.matching.bipartite import bipartition, koenig
from qclarkson.solvers.matching.certificate import certify, rounding_error
from qclarkson.solvers.matching.edge_list import Indices, Reals, checked_ends, checked_weights
from qclarkson.solvers.matching.odd_set_cover import OddSetCover
from qclarkson.solvers.matching.primal_dual import primal_dual


def exact_matching(
    vertex_count: int, u: ArrayLike, v: ArrayLike, weights: ArrayLike
) -> tuple[Indices, OddSetCover]:
    """Return the sorted edge indices of a maximum-weight matching, and a cover of equal value.

    Edge i joins u[i] and v[i] and has a non-negative weight. Parallel edges are allowed, and
    edges of weight 0 are never chosen. The search is in exact arithmetic for any float weights.

    `cover.coverage(u, v) >= weights` holds in floating point, with no tolerance. Where rounding
    would break that, the potentials are rounded up and the value is above the matching's weight
    in its last digits. Integer weights up to 2^52 give exact half-integers y and integers z.
    A bipartite graph has no odd sets; its y is integral if the weights are, and a minimum vertex
    cover if they are all 1.

    Raises:
        InputError: For a self-loop, an unknown vertex, or a negative or non-finite weight.
    """
    u, v = checked_ends(vertex_count, u, v)
    weights = checked_weights(vertex_count, len(u), weights)
    if np.any(u == v):
        edge = np.argmax(u == v)
        raise InputError(f"edge {edge} is a self-loop at vertex {u[edge]}; remove it")

    kept = _useful_edges(u, v, weights)
    touched, ends = np.unique(np.r_[u[kept], v[kept]], return_inverse=True)
    a, b = np.split(ends, 2)
    mate, reduced = _solve(len(touched), a, b, weights[kept])

    chosen = np.sort(kept[mate[a] == b])
    y = np.zeros(vertex_count)
    y[touched] = reduced.y
    cover = OddSetCover(y, tuple(touched[members] for members in reduced.odd_sets), reduced.z)
    certify(u, v, weights, chosen, cover)
    return chosen, cover


def _useful_edges(u: Indices, v: Indices, weights: Reals) -> Indices:
    """Return the heaviest edge of positive weight between each pair, by descending weight."""
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    low, high = np.minimum(u, v), np.maximum(u, v)
    pairs = low * (high.max(initial=0) + 1) + high
    return order[np.sort(np.unique(pairs[order], return_index=True)[1])]


def _solve(count: int, u: Indices, v: Indices, weights: Reals) -> tuple[Indices, OddSetCover]:
    """Return each vertex's mate and the cover, for a simple graph with descending weights."""
    if not count:
        return np.zeros(0, dtype=np.int64), OddSetCover(np.zeros(0), (), np.zeros(0))
    side = bipartition(count, u, v)
    if side is not None and weights[0] == weights[-1]:
        mate, in_cover = koenig(side, u, v)
        return mate, OddSetCover(weights[0] * in_cover, (), np.zeros(0))

    # Floats are fractions over powers of two, so the largest denominator makes them all integers.
    ratios = [weight.as_integer_ratio() for weight in weights.tolist()]
    scale = max(denominator for _, denominator in ratios)
    integers = [numerator * (scale // denominator) for numerator, denominator in ratios]
    optimum = primal_dual(count, u.tolist(), v.tolist(), integers)
    twice_y = optimum.twice_y if side is None else _without_halves(optimum.twice_y, side)

    y = np.array([twice / (2 * scale) for twice in twice_y])
    z = np.array([twice / (2 * scale) for twice in optimum.twice_z])
    cover = OddSetCover(y, optimum.odd_sets, z)
    if np.any(cover.coverage(u, v) < weights):
        # Round up, so that a search for uncovered edges doesn't find these by a rounding error.
        margin = 1 + rounding_error(len(z))
        y = np.where([twice > 0 for twice in twice_y], np.nextafter(y * margin, np.inf), 0.0)
        cover = OddSetCover(y, optimum.odd_sets, z * margin)
    return np.array(optimum.mate), cover


def _without_halves(twice_y: list[int], side: NDArray[np.bool_]) -> list[int]:
    """Round one side up and the other down: covered edges stay covered, tight ones tight."""
    return [(twice + up) // 2 * 2 for twice, up in zip(twice_y, side.tolist(), strict=True)]
