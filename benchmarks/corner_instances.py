"""Seeded LPs of any size on which exact arithmetic has much to do."""

from math import comb

import numpy as np

from benchmarks.hard_instances import free
from benchmarks.instances import LP, random_lp
from qclarkson.problem.minimax import minimax_program


def unbounded(n: int, d: int, seed: int) -> LP:
    """Every row is turned away from the direction -c, and the origin is not feasible."""
    rng = np.random.default_rng([n, d, seed])
    c, A = rng.normal(size=d), rng.normal(size=(n, d))
    A[A @ c < 0] *= -1
    return free(c, A, A @ rng.normal(size=d) + rng.uniform(0, 1, n))


def infeasible(n: int, d: int, seed: int) -> LP:
    """Random rows around the unit ball, and one that asks for less than the optimum can be."""
    lp = random_lp(n, d, seed)
    A, b = lp["A_ub"], lp["b_ub"]
    A[-1], b[-1] = -A[: d + 1].mean(axis=0), -1.01
    return lp


def whole_numbers(n: int, d: int, seed: int) -> LP:
    """A covering LP of zeros and ones, degenerate and with tied optima."""
    rng = np.random.default_rng([n, d, seed])
    A = rng.random((n, d)) < min(0.5, 6 / d)
    A[np.arange(n), rng.integers(d, size=n)] = True
    return {"c": np.ones(d), "A_ub": -1.0 * A, "b_ub": -np.ones(n)}


def collinear_shares(n: int, d: int, seed: int) -> LP:
    """A minimax fit to an intercept and to shares, which add up to one but for rounding."""
    rng = np.random.default_rng([n, d, seed])
    shares = rng.dirichlet(np.ones(max(d - 2, 1)), n // 2)
    target = shares @ rng.normal(size=shares.shape[1]) + rng.uniform(-0.1, 0.1, n // 2)
    return minimax_program(shares, target)


def gaussian_kernels(n: int, d: int, seed: int) -> LP:
    """A minimax fit to kernels that overlap so much that the columns are nearly dependent."""
    rng = np.random.default_rng([n, d, seed])
    t, centres = np.linspace(0, 1, n // 2), np.linspace(0, 1, max(d - 2, 1))
    kernels = np.exp(-(((t[:, None] - centres) * d / 3) ** 2))
    return minimax_program(kernels, np.sin(7 * t) + 0.05 * rng.normal(size=len(t)))


def fir_filter(n: int, d: int, seed: int) -> LP:
    """The low-pass filter of least ripple. Its wide transition band makes the ripple tiny."""
    edge = np.random.default_rng([n, d, seed]).uniform(0.3, 0.4)
    angles = np.pi * np.r_[np.linspace(0, edge, n // 4), np.linspace(edge + 0.1, 1, n // 4)]
    cosines = np.cos(np.outer(angles, np.arange(1, max(d - 1, 2))))
    return minimax_program(cosines, np.repeat([1.0, 0.0], n // 4))


def delsarte(length: int, distance: int) -> LP:
    """Delsarte's bound on the size of a binary code, less one and with its sign changed."""
    weights = range(distance, length + 1)
    krawtchouk = [[1] * len(weights), [length - 2 * i for i in weights]]
    for k in range(1, length):
        before, latest = krawtchouk[-2:]
        terms = zip(weights, latest, before, strict=True)
        krawtchouk.append(
            [((length - 2 * i) * p - (length - k + 1) * q) // (k + 1) for i, p, q in terms]
        )
    sides = [float(comb(length, k)) for k in range(1, length + 1)]
    A = -np.array(krawtchouk[1:], dtype=float)
    return {"c": -np.ones(len(weights)), "A_ub": A, "b_ub": np.array(sides)}
