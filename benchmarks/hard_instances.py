"""Seeded LPs on which floating point goes wrong. The tests use them too."""

from collections.abc import Callable

import numpy as np

from benchmarks.instances import LP, unit_rows
from qclarkson.problem.minimax import minimax_program

Generator = np.random.Generator
_RANGES = ((0, 1), (-1, 1), (0, 10), (0, 200), (1, 1000), (0, 1e-3), (-50, 300), (10, 30), (1, 2))


def free(c: np.ndarray, A: np.ndarray, b: np.ndarray) -> LP:
    return {"c": c, "A_ub": A, "b_ub": b, "bounds": (None, None)}


def _fit(rng: Generator, features: np.ndarray) -> LP:
    """The minimax fit of a curve with a kink, or with noise, or rounded to two digits."""
    u = np.linspace(0, 1, len(features))
    curves = (
        np.abs(u - rng.uniform(0.2, 0.8)),
        np.sin(rng.uniform(2, 9) * u) + 10 ** rng.uniform(-3, -1) * rng.normal(size=len(u)),
        np.sqrt(u + rng.uniform(0, 0.1)).round(2),
    )
    return minimax_program(features, curves[rng.integers(3)])


def ball(rng: Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A cost, and rows around the unit ball."""
    n, d = rng.integers(100, 300), rng.integers(2, 7)
    return rng.normal(size=d), unit_rows(rng, n, d), rng.uniform(1, 1.2, n)


def raw_powers(rng: Generator) -> LP:
    t = np.linspace(*_RANGES[rng.integers(len(_RANGES))], rng.integers(60, 160))
    return _fit(rng, t[:, None] ** np.arange(1, rng.integers(3, 15) + 1))


def exponentials(rng: Generator) -> LP:
    t = np.linspace(0, rng.choice([1, 5, 20]), rng.integers(60, 140))
    rates = rng.choice([-1, 1]) * np.arange(1, rng.integers(3, 11)) * rng.uniform(0.2, 1.5)
    return _fit(rng, np.exp(np.outer(t, rates)))


def gaussian_bumps(rng: Generator) -> LP:
    t, centres = np.linspace(0, 1, rng.integers(60, 140)), np.linspace(0, 1, rng.integers(4, 13))
    return _fit(rng, np.exp(-(((t[:, None] - centres) / 10 ** rng.uniform(-1.4, 0)) ** 2)))


def hilbert_columns(rng: Generator) -> LP:
    i, j = np.arange(rng.integers(60, 140)), np.arange(rng.integers(3, 12))
    return _fit(rng, 1 / (i[:, None] + j + 1))


def units(rng: Generator) -> LP:
    """Each row and column in a unit between 2^-40 and 2^40. Some have no optimum."""
    c, A, b = ball(rng)
    A[rng.random(A.shape) < rng.choice([0, 0.4])] = 0
    kind = rng.integers(4)
    if kind == 0:
        A[A @ c < 0] *= -1
    elif kind == 1:
        b[rng.choice(len(b), 8)] = -1.5
    rows, columns = (2 ** rng.uniform(-40, 40, size) for size in A.shape)
    return free(c * columns, A * np.outer(rows, columns), b * rows)


def offsets(rng: Generator) -> LP:
    """A fit to timestamps or to huge values, or a polytope far from the origin."""
    offset, kind = 10 ** rng.uniform(5, 13), rng.integers(3)
    if kind == 0:
        c, A, b = ball(rng)
        return free(c, A, b + A @ (offset * rng.uniform(-1, 1, len(c))))
    t = np.arange(float(rng.integers(60, 140)))
    values = t / 16 + rng.uniform(-1, 1, len(t))
    return minimax_program(t + offset * (kind == 1), values + offset * (kind == 2))


def thin_cuts(rng: Generator) -> LP:
    """A few rows cut a face at a tiny angle, and so move the optimum a long way."""
    c, A, b = ball(rng)
    d, angle = len(c), 10 ** rng.uniform(-13, -6)
    normal = np.eye(d)[0] if rng.random() < 0.5 else unit_rows(rng, 1, d)[0]
    floor, *cuts = rng.choice(len(b), 5, replace=False)
    A[floor], b[floor] = -normal, -0.25
    A[cuts], b[cuts] = (
        normal + angle * unit_rows(rng, 4, d),
        0.25 + angle * rng.uniform(0.3, 0.6, 4),
    )
    return free(c, A, b)


def near_infeasible(rng: Generator) -> LP:
    """d + 1 rows leave a tiny simplex, or miss each other by as little."""
    c, A, b = ball(rng)
    *some, last = rng.choice(len(b), len(c) + 1, replace=False)
    b[some] = A[some] @ rng.uniform(-0.3, 0.3, len(c))
    gap = rng.choice([-1, 1]) * 10 ** rng.uniform(-13, -5)
    A[last], b[last] = -A[some].sum(axis=0), gap - b[some].sum()
    return free(c, A, b)


def near_unbounded(rng: Generator) -> LP:
    """One row cuts the only ray by a hair, or just misses it. Or the cost barely falls along it."""
    c, A, b = ball(rng)
    d, hair = len(c), rng.choice([-1, 1]) * 10 ** rng.uniform(-13, -5)
    ray = np.eye(d)[0] if rng.random() < 0.5 else unit_rows(rng, 1, d)[0]
    across = A - np.outer(A @ ray, ray)
    A = across - abs(hair) * np.outer(rng.uniform(1, 2, len(b)), ray)
    c -= (c @ ray) * ray
    if rng.random() < 0.5:
        return free(hair * ray + 1e-3 * c, A, b)
    A[rng.integers(len(b))] = hair * ray + 1e-3 * across[0]
    return free(c - ray, A, b)


HARD_FAMILIES: dict[str, Callable[[Generator], LP]] = {
    "raw powers": raw_powers,
    "exponentials": exponentials,
    "Gaussian bumps": gaussian_bumps,
    "Hilbert columns": hilbert_columns,
    "units": units,
    "offsets": offsets,
    "thin cuts": thin_cuts,
    "near infeasible": near_infeasible,
    "near unbounded": near_unbounded,
}


def hard_lp(family: str, seed: int) -> LP:
    return HARD_FAMILIES[family](np.random.default_rng([list(HARD_FAMILIES).index(family), seed]))
