"""Seeded LPs whose rows or columns were meant to be dependent, and are so only to rounding.

Their exact answers are artefacts of that rounding. They are well-conditioned as they were meant,
so SciPy's answer is the reference.
"""

from collections.abc import Callable

import numpy as np

from benchmarks.hard_instances import Generator, ball, free
from benchmarks.instances import LP
from qclarkson.problem.minimax import minimax_program


def single_point(rng: Generator) -> LP:
    """Many rows pass through one point, and leave nothing else."""
    c, A, _ = ball(rng)
    return free(c, A, A @ rng.normal(size=len(c)))


def equality_as_two_rows(rng: Generator) -> LP:
    c, A, b = ball(rng)
    b[0] = 0.3
    A[-1], b[-1] = -0.1 * A[0], -0.1 * b[0]
    return free(c, A, b)


def dependent_equalities(rng: Generator) -> LP:
    c, A, b = ball(rng)
    E = rng.normal(size=(len(c) - 1, len(c)))
    E = np.vstack([E, rng.normal(size=(2, len(E))) @ E])
    return free(c, A, b) | {"A_eq": E, "b_eq": E @ rng.uniform(-0.3, 0.3, len(c))}


def markov_balance(rng: Generator) -> LP:
    """The balance equations of a decision process add up to zero, as probabilities do to one."""
    states = rng.integers(2, 8)
    moves = rng.dirichlet(np.ones(states), 3 * states).T
    balance = np.repeat(np.eye(states), 3, axis=1) - moves
    return {
        "c": rng.normal(size=3 * states),
        "A_ub": rng.random((40, 3 * states)),
        "b_ub": np.full(40, 0.9),
        "A_eq": np.vstack([balance, np.ones(3 * states)]),
        "b_eq": np.append(np.zeros(states), 1),
    }


def collinear_features(rng: Generator) -> LP:
    X = rng.normal(size=(100, 3))
    return minimax_program(np.column_stack([X, X @ rng.normal(size=3)]), rng.normal(size=100))


def exact_fit(rng: Generator) -> LP:
    X = rng.normal(size=(100, rng.integers(1, 5))).round(2)
    return minimax_program(X, 0.1 + X @ rng.normal(size=X.shape[1]))


def parallel_cost(rng: Generator) -> LP:
    """The cost is a rounded multiple of the one row that bounds it, on a face with no end."""
    c, A, b = ball(rng)
    along = A[1] - (A[1] @ c) / (c @ c) * c
    A[A @ along > 0] *= -1
    A[0], b[0] = -0.1 * c, 0.01
    return free(c, A, b)


def parallel_rows(rng: Generator) -> LP:
    """Two rows leave an endless strip, or nothing."""
    a = rng.normal(size=rng.integers(2, 5))
    return free(rng.normal(size=len(a)), np.outer([1, -0.3], a), np.array([1, rng.choice([-1, 1])]))


ROUNDED_FAMILIES: dict[str, Callable[[Generator], LP]] = {
    family.__name__.replace("_", " "): family
    for family in (
        single_point,
        equality_as_two_rows,
        dependent_equalities,
        markov_balance,
        collinear_features,
        exact_fit,
        parallel_cost,
        parallel_rows,
    )
}
