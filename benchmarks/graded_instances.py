"""Inputs on which sampling needs several rounds. The tests use them too.

Where all rows are alike, the first sample is already within eps. In a *graded* family a row's slack
grows with the logarithm of its rank, so each tenfold smaller share of the rows is tighter by the
same step, and a uniform sample misses the tightest.
"""

from typing import Any

import numpy as np

from benchmarks.instances import LP, unit_rows
from qclarkson import linprog


def _grades(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    """From 0 for the 2 d tightest rows up to 1, in random order."""
    return rng.permutation(np.log1p(np.arange(n) // (2 * d)) / np.log1p(n // (2 * d)))


def graded_lp(n: int, d: int, seed: int) -> LP:
    """Unit rows at distances from 0.1 to 1 from the origin, over a box inside the unit ball."""
    rng = np.random.default_rng([n, d, seed])
    A, b = unit_rows(rng, n, d), 0.1 + 0.9 * _grades(rng, n, d)
    return {"c": rng.standard_normal(d), "A_ub": A, "b_ub": b, "bounds": (-(d**-0.5), d**-0.5)}


def graded_covering_rows(n: int, d: int, seed: int) -> np.ndarray:
    """Dense positive rows whose sums run from 2 to 20, so that x = 1/2 covers them all."""
    rng = np.random.default_rng([n, d, seed])
    C = rng.exponential(size=(n, d))
    C *= ((2 + 18 * _grades(rng, n, d)) / C.sum(axis=1))[:, None]
    return C


def graded_packing_covering(n: int, d: int, seed: int, load: float = 0.99) -> tuple[Any, Any]:
    """P and C, with five packing rows scaled so that the least possible max(P x) is `load`."""
    C = graded_covering_rows(n, d, seed)
    P = np.random.default_rng(seed).uniform(size=(5, d))
    least = linprog(
        np.append(np.zeros(d), 1),
        np.block([[-C, np.zeros((n, 1))], [P, -np.ones((5, 1))]]),
        np.append(-np.ones(n), np.zeros(5)),
        bounds=[(0, 1)] * d + [(0, None)],
        backend="classical",
        seed=0,
    )
    return P * load / least.fun, C


def hidden_matching(k: int, seed: int, bipartite: bool = True, heaviest: int = 1) -> list[Any]:
    """Most edges join k hubs to 4 k other vertices. Three quarters of the best matching lie on the
    3 k edges that avoid the hubs, or without `bipartite` in as many triangles."""
    rng = np.random.default_rng([k, seed])
    pairs = [(f"hub{i}", f"v{j}") for i in range(k) for j in range(4 * k)]
    for j in range(3 * k):
        pairs.append((f"a{j}", f"v{j}"))
        if not bipartite:
            pairs += [(f"b{j}", f"v{j}"), (f"a{j}", f"b{j}")]
    weights = rng.integers(1, heaviest + 1, len(pairs)).tolist()
    return [(*pairs[i], weights[i]) for i in rng.permutation(len(pairs))]
