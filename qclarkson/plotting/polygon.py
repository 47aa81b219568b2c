"""The geometry of an LP in two variables, for drawing. A window is its lower and upper corner."""

from collections.abc import Sequence

import numpy as np

from qclarkson.problem.matrices import Mask, Vector
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block

# A row that cuts off less than this share of the window can't be seen.
_RESOLUTION = 1e-5


def feasible_polygon(rows: Block, domain: Domain, window: Vector) -> Vector:
    """The corners, in order, of the feasible part of the window. There are none if it is empty."""
    low, high = np.maximum(window[0], domain.lower), np.minimum(window[1], domain.upper)
    if (low > high).any():
        return np.empty((0, 2))
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1])])
    A, b = rows.A, rows.b
    while len(corners):
        reach = np.abs(A) @ np.ptp(corners, axis=0) + 1e-6 * np.abs(b) + np.finfo(float).tiny
        with np.errstate(over="ignore"):
            depth = np.max([A @ corner - b for corner in corners], axis=0) / reach
        if not (cutting := depth > _RESOLUTION).any():
            break
        deepest = depth.argmax()
        corners = _clipped(corners, corners @ A[deepest] - b[deepest])
        cutting[deepest] = False
        A, b = A[cutting], b[cutting]
    return corners


def _clipped(corners: Vector, excess: Vector) -> Vector:
    kept = []
    for k in range(len(corners)):
        if np.sign(excess[k - 1]) * np.sign(excess[k]) < 0:
            share = excess[k - 1] / (excess[k - 1] - excess[k])
            kept.append(corners[k - 1] + share * (corners[k] - corners[k - 1]))
        if excess[k] <= 0:
            kept.append(corners[k])
    return np.array(kept).reshape(-1, 2)


def viewing_window(
    rows: Block, domain: Domain, candidates: Sequence[Vector], shown: Vector | None
) -> Vector:
    """A window around the polygon, or around the candidates where the polygon has no end."""
    points = np.array(candidates).reshape(-1, 2) if len(candidates) else np.zeros((1, 2))
    centre, lengths = points[-1], np.hypot(*rows.A.T)
    distances = np.abs(rows.b - rows.A @ centre)[lengths > 0] / lengths[lengths > 0]
    typical = (np.median(distances) if len(distances) else 0.0) or 1.0
    far = 1e4 * typical
    corners = feasible_polygon(rows, domain, np.array([centre - far, centre + far]))
    near = corners[np.abs(corners - centre).max(axis=1) < far / 2]
    if len(near) < max(len(corners), 3):
        near = np.array([centre - typical, centre + typical])
    size = np.where(np.ptp(near, axis=0) > 0, np.ptp(near, axis=0), typical)
    close = (np.abs(points - near.mean(axis=0)) < 1.5 * size).all(axis=1)
    inside = np.vstack([near, points[close], centre if shown is None else shown])
    margin = 0.15 * np.maximum(np.ptp(inside, axis=0), size)
    return np.array([inside.min(axis=0) - margin, inside.max(axis=0) + margin])


def crossing_segments(rows: Block, window: Vector) -> tuple[Vector, Mask]:
    """For the rows whose boundary crosses the window, a segment that spans it; and which rows."""
    centre, half = window.mean(axis=0), np.ptp(window, axis=0) / 2
    normals, offsets = rows.A * half, rows.b - rows.A @ centre
    seen = np.abs(offsets) < np.abs(normals).sum(axis=1)
    lengths = np.hypot(*normals[seen].T)[:, None]
    normals = normals[seen] / lengths
    feet, along = normals * offsets[seen, None] / lengths, 1.5 * normals[:, ::-1] * (1, -1)
    return centre + half * np.stack([feet - along, feet + along], axis=1), seen
