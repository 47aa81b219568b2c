"""The solves whose journals in journals_v1/ were written by qclarkson 0.1.0. Never change them.

Each entry is a solver's name, its arguments and a device. The data is exact in binary, since a
journal holds a hash of it.
"""

import numpy as np

DEMANDING = {"c": -np.ones(7), "A_ub": np.eye(8, 7), "b_ub": np.arange(1.0, 9), "bounds": (0, 20)}
_SLOPES = np.arange(-16, 16) / 8
PARABOLA = {
    "c": [-0.3125, 1],
    "A_ub": np.c_[2 * _SLOPES, -np.ones(32)],
    "b_ub": _SLOPES**2,
    "bounds": (-8, 8),
}
CUP = PARABOLA | {"A_ub": PARABOLA["A_ub"][::4], "b_ub": PARABOLA["b_ub"][::4]}
ARC = np.array([[8, 0], [0, 8], [7, 3], [3, 7], [6, 4], [4, 6], [5, 5], [8, 1]]) / 4

SOLVES = {
    "active-set": ("linprog", DEMANDING, "ibm:first"),
    "clarkson": ("linprog", DEMANDING | {"method": "clarkson", "sample_size": 2}, "ibm:first"),
    "approx": ("linprog", CUP | {"method": "approx", "eps": 0.125, "sample_size": 1}, "ibm:first"),
    "covering": ("covering", {"cost": [1, 1], "C": ARC, "sample_size": 1}, "ibm:first"),
    "packing-covering": (
        "packing_covering",
        {"P": [[0.5, 0.5]], "C": ARC, "sample_size": 1},
        "ibm:first",
    ),
    "matching": (
        "matching",
        {"edges": [(2 * k, 2 * k + 1) for k in range(8)], "sample_size": 1},
        "ibm:first",
    ),
    "simulated": ("linprog", PARABOLA, "fake:kingston"),
}
