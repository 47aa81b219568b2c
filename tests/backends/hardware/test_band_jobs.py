"""A device searches a band's list, and its journal holds positions in that list."""

import numpy as np
import pytest
from qiskit_aer import AerSimulator

from qclarkson import linprog
from qclarkson.backends.protocol import Step
from qclarkson.hardware import Hardware
from qclarkson.problem.weights import Band, Inclusion
from tests.backends.hardware.problems import polygon_lp
from tests.lps import assert_matches_scipy
from tests.search.marked_rows import access_to, weights_up_to


@pytest.mark.parametrize("oracle", ["folded", "narrow", "full"])
def test_one_iteration_finds_the_marked_row_of_a_band_of_four(oracle):
    draws = (Inclusion(weights_up_to(1), -2.0, seed) for seed in range(100))
    draw = next(each for each in draws if len(each.between(16, 0, 1)) == 4)
    listed, levels = draw.between(16, 0, 1), np.ones(16)
    levels[listed[:3]] = 0  # every row outside the band is violated too
    assert listed[3] != 3
    device = Hardware(AerSimulator(method="matrix_product_state"), oracle=oracle)
    access, band = (
        access_to(levels, 0, device, bits=2),
        Band(draw.weights.violations[0], draw, 0, 1, 4, 16),
    )
    ((_, outcome),) = access.measure(access.backend.oracle(band), band, [Step(1, 5)])
    assert outcome.indices.tolist() == [listed[3]] * 5
    assert access.ledger.queries.oracle_calls == 5


def test_a_solve_by_bands_resumes_with_the_same_rows(journal):
    lp, options = polygon_lp(200), {"method": "clarkson", "schedule": "plain", "seed": 0}

    def solve(resume):
        return linprog(
            **lp, backend=Hardware(AerSimulator(), journal=journal, resume=resume), **options
        )

    first, resumed = solve(False), solve(True)
    assert_matches_scipy(lp, resumed)
    assert any(search.size < 128 for each in first.history for search in each.searches)
    assert [each.shots for each in resumed.history] == [each.shots for each in first.history]
    assert resumed.hardware.resumed_jobs == first.hardware.jobs
