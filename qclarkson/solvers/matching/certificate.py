"""The check by weak duality that a matching and a cover are both optimal."""

import math

import numpy as np

from qclarkson.solvers.matching.edge_list import Indices, Reals
from qclarkson.solvers.matching.odd_set_cover import OddSetCover


def rounding_error(set_count: int) -> float:
    """Bound the relative error of a coverage, a sum of up to set_count + 2 rounded terms."""
    return (set_count + 4) * math.ulp(1.0)


def certify(u: Indices, v: Indices, weights: Reals, chosen: Indices, cover: OddSetCover) -> None:
    """Raise RuntimeError unless the cover proves that the chosen edges are a best matching."""
    if fault := _fault(u, v, weights, chosen, cover):
        raise RuntimeError(f"the exact matching failed its check, a bug in qclarkson: {fault}")


def _fault(u: Indices, v: Indices, weights: Reals, chosen: Indices, cover: OddSetCover) -> str:
    if len(np.unique(np.r_[u[chosen], v[chosen]])) != 2 * len(chosen):
        return "two chosen edges share a vertex"
    if not (np.all(cover.y >= 0) and np.all(cover.z > 0)):
        return "a potential has the wrong sign"
    if any(len(members) % 2 == 0 for members in cover.odd_sets):
        return "a set has an even size"
    covered = cover.coverage(u, v) >= weights
    if not covered.all():
        return f"edge {np.argmin(covered)} is not covered"
    weight = math.fsum(weights[chosen])
    underflow = 4 * len(cover.y) * math.ulp(0.0)
    if abs(cover.value - weight) > 2 * rounding_error(len(cover.z)) * weight + underflow:
        return f"the matching weighs {weight} and the cover {cover.value}"
    return ""
