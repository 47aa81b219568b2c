import numpy as np
import pytest
from scipy import io, sparse

from qclarkson.errors import InputError
from qclarkson.io import read_edges

BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize("storage", [sparse.coo_array, np.array])
@pytest.mark.parametrize("dtype", [float, int, np.uint64])
def test_what_scipy_writes(tmp_path, storage, dtype):
    path = tmp_path / "m.mtx"
    io.mmwrite(path, storage(np.array([[5, 0, 2], [0, 300, 0]], dtype)), comment="two\nlines")
    read = read_edges(path)
    assert sorted(read.edges) == [("r1", "c1", 5), ("r1", "c3", 2), ("r2", "c2", 300)]
    assert "rows (r1" in read.notes[0]
    square = np.array([[7, 1, 0], [1, 0, 4], [0, 4, 0]], dtype)
    io.mmwrite(path, storage(square), symmetry="symmetric")
    read = read_edges(path)
    assert read.edges == [("2", "1", 1), ("3", "2", 4)]
    assert "Diagonal entries (1)" in read.notes[0]


def test_a_repeated_entry_is_the_sum_as_in_scipy(tmp_path):
    io.mmwrite(tmp_path / "m.mtx", sparse.coo_array(([1, 2.5, 2], ([0, 1, 0], [0, 2, 0]))))
    read = read_edges(tmp_path / "m.mtx")
    assert read.edges == [("r1", "c1", 3), ("r2", "c3", 2.5)]
    assert "added up" in read.notes[0]


def test_a_pattern_has_no_weights(save):
    read = read_edges(
        save("%MatrixMarket Matrix Coordinate Pattern Symmetric \n 3 3 2\n2\t1\n\n3  1 ")
    )
    assert (read.edges, read.weighted) == ([("2", "1"), ("3", "1")], False)


def test_a_square_general_matrix_says_how_it_was_read(save):
    read = read_edges(save(f"{BANNER}2 2 2\n1 2 +1.5e+1\n2 1 15"))
    assert read.edges == [("r1", "c2", 15), ("r2", "c1", 15)]
    assert "saved as symmetric" in read.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{BANNER}2 2 2\n1 2 1", "line 2: .*2 entries, but 1 follow"),
        (f"{BANNER}2 2 1\n1 2 1\n2 2 1", "line 2: .*1 entries, but 2 follow"),
        (f"{BANNER}2 2 99999999999\n1 2 1", "line 2: .*but 1 follow"),
        (f"{BANNER}% remark\n2 2 1\n1 2 0,5", "line 4: expected a row and a column and one real"),
        (f"{BANNER}2 2 1\n1 2 1 7", "line 3: expected"),
        (f"{BANNER}2 2 1\n1 2 nan", "line 3: expected"),
        (f"{BANNER}% remark\n2 2 1\n3 2 1", "(?i)line 4: row index out of bounds"),
        (f"{BANNER}2 2 1\n1 2 -1", "row 1, column 2 is -1"),
        (f"{BANNER}2 2\n1 2 1", "line 2: expected the numbers of rows, columns and entries"),
        (f"{BANNER}2 2 0", "no edges"),
        (f"{BANNER}99999999999 2 1\n1 1 1", "past the limit"),
        (BANNER.replace("real", "integer") + "2 2 1\n1 2 1.5", "line 3: .*one integer"),
        (BANNER.replace("real", "complex") + "2 2 1\n1 2 1 1", "line 1: a graph needs"),
        (BANNER.replace("general", "skew-symmetric") + "2 2 1\n2 1 1", "line 1: a graph needs"),
        (BANNER.replace("general", "symmetric") + "3 2 1\n2 1 1", "line 2: .*square"),
    ],
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=message):
        read_edges(save(content))
