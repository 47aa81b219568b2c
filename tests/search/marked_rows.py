"""Rows with known marks and weights, for testing the search by itself."""

import numpy as np

from qclarkson.backends import open_backend
from qclarkson.problem.rows import ArrayRows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import ViolationCounts
from qclarkson.search.access import RowAccess
from qclarkson.search.ledger import Ledger


def access_to(levels, seed, backend="emulator", bits=None):
    """Row i is levels[i] x <= 1."""
    rows = ArrayRows(np.array(levels, dtype=float)[:, None], np.ones(len(levels)))
    rng = np.random.default_rng(seed)
    return RowAccess(rows, open_backend(backend, rows, rng, bits), Ledger(), rng)


def above(level):
    """Violated by the rows whose level is above this one."""
    x = np.array([1 / (level + 0.5)])
    return Violation(x, x)


def weights_up_to(level):
    """Gives a row of each level up to this one the weight 2^level."""
    return ViolationCounts(tuple(above(k) for k in range(level)))
