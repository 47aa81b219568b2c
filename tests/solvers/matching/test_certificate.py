import numpy as np
import pytest

from qclarkson.solvers.matching import OddSetCover
from qclarkson.solvers.matching.certificate import certify


@pytest.mark.parametrize(
    ("chosen", "y", "odd_sets", "fault"),
    [
        ([0, 1], [1, 1, 0, 0], [], "share a vertex"),
        ([0], [1, 1, 0, -1], [], "wrong sign"),
        ([0], [0, 0, 0, 0], [[0, 1, 2, 3]], "even size"),
        ([0], [1, 0, 0, 0], [], "edge 1 is not covered"),
        ([0], [0.5, 0.5, 0.5, 0], [], "weighs 1.0 and the cover 1.5"),
        ([], [0, 0, 0, 0], [[0, 1, 2]], "weighs 0.0 and the cover 1.0"),
    ],
)
def test_a_false_proof_for_a_triangle_is_caught(chosen, y, odd_sets, fault):
    cover = OddSetCover(np.array(y, float), tuple(map(np.array, odd_sets)), np.ones(len(odd_sets)))
    with pytest.raises(RuntimeError, match=fault):
        certify(np.array([0, 1, 2]), np.array([1, 2, 0]), np.ones(3), np.array(chosen, int), cover)
