import gzip
import io
import zipfile

import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_model

ARRAYS = {"c": [1, -2], "A_ub": [[1, 1e-300], [3, 4]], "b_ub": [5, 6]}


def packed(**changes):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **{**ARRAYS, **changes})
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_defaults_are_scipys(save, pack):
    model = read_model(save(pack(packed()), "m.NPZ"))
    assert (model.A_ub.tolist(), model.A_eq.shape) == (ARRAYS["A_ub"], (0, 2))
    assert model.bounds.tolist() == [[0, np.inf]] * 2
    assert (model.column_names, model.ub_names) == (("x0", "x1"), ("ub0", "ub1"))


def test_names_and_one_pair_of_bounds(save):
    model = read_model(save(packed(names=["a", "é"], ub_names=[b"p", b"q"], bounds=[np.nan, 3])))
    assert (model.column_names, model.ub_names) == (("a", "é"), ("p", "q"))
    assert model.bounds.tolist() == [[-np.inf, 3]] * 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": [1]}, "unknown key 'A'"),
        ({"bounds": [0, None]}, "pickled"),
        ({"c": [1j, 2]}, "real numbers"),
        ({"b_ub": [1]}, "A_ub has shape"),
        ({"A_eq": [[1, 2]]}, "given together"),
        ({"A_ub": [[1, 2], [np.nan, 4]]}, r"A_ub\[1, 0\] is nan"),
        ({"bounds": [1, 2, 3]}, "bounds has shape"),
        ({"bounds": [np.inf, np.inf]}, "no number lies"),
        ({"column_names": ["a", "a"]}, "appears twice"),
    ],
)
def test_faults(save, changes, message):
    with pytest.raises(InputError, match=message):
        read_model(save(packed(**changes)))


def test_an_infinite_right_side_is_no_limit(save):
    assert read_model(save(packed(b_ub=[np.inf, 6]))).b_ub.tolist() == [np.inf, 6]
    with pytest.raises(InputError, match=r"b_ub\[0\] is -inf"):
        read_model(save(packed(b_ub=[-np.inf, 6])))


def test_a_cut_file(save):
    with pytest.raises(InputError, match="cut off"):
        read_model(save(packed()[:-30]))


def test_size_is_refused_from_the_header_alone(save):
    path = save("")
    with zipfile.ZipFile(path, "w") as archive, archive.open("A_ub.npy", "w") as member:
        header = {"descr": "|i1", "fortran_order": False, "shape": (10**6, 10**3)}
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match=r"past the limit.*numpy\.memmap"):
        read_model(path)
