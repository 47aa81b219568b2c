"""The exact solution of a system of integers, by substitution into the system."""

import numpy as np
import pytest

from qclarkson.proofs.elimination import solve_exactly


def system(n, density):
    rng = np.random.default_rng(n)
    present = (rng.random((n, n + 1)) < density) | np.eye(n, n + 1, dtype=bool)[rng.permutation(n)]
    return (rng.integers(-(2**60), 2**60, (n, n + 1)) * present).tolist()


@pytest.mark.parametrize("density", [0, 0.03, 0.1, 0.3, 1])
@pytest.mark.parametrize("n", [1, 13, 50])
def test_the_solution_satisfies_every_row(n, density):
    rows = system(n, density)
    tops, bottom = solve_exactly(rows)
    assert bottom > 0
    assert rows == system(n, density)
    assert not (np.array(rows, dtype=object) @ np.array([*tops, -bottom], dtype=object)).any()


@pytest.mark.parametrize("density", [0, 0.03, 0.1, 1])
@pytest.mark.parametrize("off", [0, 1])
def test_a_singular_system_is_refused_whether_or_not_it_has_solutions(density, off):
    rows = system(50, density)
    rows[7] = [3 * a - b for a, b in zip(rows[20], rows[31], strict=True)]
    rows[7][-1] += off
    with pytest.raises(ZeroDivisionError):
        solve_exactly(rows)
