import numpy as np


def polygon_lp(n, seed=0, d=2):
    """Rows tangent to a sphere, so that the data is real and the optimum takes a few rounds."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(n, d))
    A /= np.linalg.norm(A, axis=1)[:, None]
    return {"c": rng.normal(size=d), "A_ub": A, "b_ub": np.ones(n), "bounds": (-5, 5)}


def demanding_lp():
    """One job reads at most 6 of these 8 rows, and the optimum needs all but one of them."""
    return {"c": -np.ones(7), "A_ub": np.eye(8, 7), "b_ub": np.arange(1.0, 9), "bounds": (0, 20)}
