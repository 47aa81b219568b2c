"""Polynomial rows for the tests, and their exact values."""

import itertools
from fractions import Fraction

import numpy as np


def random_terms(seed):
    """Up to 32 rows of small integers, decimals that cancel, or floats of very different sizes."""
    rng = np.random.default_rng(seed)
    bits, d = int(rng.integers(1, 6)), int(rng.integers(1, 4))
    keys = [key for size in range(4) for key in itertools.combinations(range(bits), size)]
    keys = [key for key in keys if rng.random() < 0.7] or [()]
    table = rng.integers(-3, 4, (len(keys), d + 1)).astype(float)
    if seed % 3 == 1:
        table /= 10
    if seed % 3 == 2:
        table *= rng.normal(size=table.shape) * 2.0 ** rng.integers(-40, 40, table.shape)
    return bits, {key: (row[:-1], row[-1]) for key, row in zip(keys, table, strict=True)}


def exact_rows(bits, terms):
    """(A_i, b_i) for every i, as fractions."""
    d = len(next(iter(terms.values()))[0])
    rows = np.full((2**bits, d + 1), Fraction(0), dtype=object)
    for i, (key, (a, b)) in itertools.product(range(2**bits), terms.items()):
        if all(i >> position & 1 for position in key):
            rows[i] += [*map(Fraction, a), Fraction(b)]
    return rows


def exactly_violated(bits, terms, x, eps=0.0):
    residuals = exact_rows(bits, terms) @ np.array([*map(Fraction, x), -1], dtype=object)
    return np.flatnonzero(residuals > Fraction(eps)).tolist()


def written_out(lp):
    """The same arguments with A_ub and b_ub as arrays."""
    A, b = lp["A_ub"].rows(np.arange(lp["A_ub"].n))
    return lp | {"A_ub": A, "b_ub": b}
