import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.solvers.matching import OddSetCover


def laminar_family(rng, vertices):
    family = [vertices] if len(vertices) % 2 and len(vertices) > 1 else []
    if len(vertices) > 3:
        for part in np.split(vertices, [rng.integers(1, len(vertices))]):
            family += laminar_family(rng, part)
    return family


def test_coverage_and_value_follow_their_definitions():
    rng = np.random.default_rng(0)
    for n in range(1, 60):
        family = laminar_family(rng, rng.permutation(n))
        family = [family[index] for index in rng.permutation(len(family))]
        y, z = rng.integers(0, 9, n) / 2, rng.integers(1, 99, len(family)) / 1
        cover = OddSetCover(y, tuple(family), z)
        expected = y[:, None] + y
        for members, potential in zip(family, z, strict=True):
            expected[np.ix_(members, members)] += potential
        u, v = np.indices((n, n)).reshape(2, -1)
        assert np.array_equal(cover.coverage(u, v), expected.ravel())
        assert cover.value == y.sum() + z @ [(len(members) - 1) / 2 for members in family]


def test_a_large_set_potential_does_not_swamp_a_small_one():
    cover = OddSetCover(np.zeros(6), (np.arange(3), np.arange(3, 6)), np.array([1e30, 1e-30]))
    assert cover.coverage([0, 2, 3], [1, 3, 5]).tolist() == [1e30, 0, 1e-30]


def test_crossing_sets_are_refused():
    cover = OddSetCover(np.zeros(5), (np.arange(3), np.arange(2, 5)), np.ones(2))
    with pytest.raises(InputError, match="laminar"):
        cover.coverage([0], [1])
