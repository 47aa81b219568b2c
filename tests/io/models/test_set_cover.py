import numpy as np
import pytest
from scipy.optimize import linprog

from qclarkson.errors import InputError
from qclarkson.io import read_set_cover


def test_public_files_give_their_listed_optima(expected):
    for path, row in expected("setcover"):
        cover = read_set_cover(path)
        assert cover.matrix.shape == (int(row["rows"]), int(row["cols"]))
        assert f" {cover.matrix.nnz} nonzeros" in row["notes"]
        result = linprog(cover.costs, -cover.matrix, -np.ones(cover.matrix.shape[0]))
        assert result.fun == pytest.approx(float(row["optimum"]))


def test_line_breaks_mean_nothing(save):
    cover = read_set_cover(save("# remark\n3 3 1.5\n2 0 2 3\n1 0 1 2"))
    assert cover.costs.tolist() == [1.5, 2, 0]
    assert cover.matrix.toarray().tolist() == [[1, 0, 1], [0, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1000000000000 2\n1 1", r"line 1: .*past the limit.*numpy\.memmap"),
        ("0 2\n1 1", "line 1: the file must start"),
        ("1 2\n1", "line 2: cut off after 1 of 2 costs"),
        ("1 2\n1 -1\n1 1", "line 2: column 2 has a negative cost"),
        ("1 2\n1 nan\n1 1", "line 2: 'nan' is not a number"),
        ("2 2\n1 1\n1 1", "line 3: cut off in row 2 of 2"),
        ("1 2\n1 1\n2 1", "line 3: cut off in row 1"),
        ("1 2\n1 1\n3 1 2 1", "line 3: row 1 can't be covered by 3"),
        ("1 2\n1 1\n1\n0", "line 4: there is no column 0"),
        ("1 2\n1 1\n2 2\n2", "line 4: row 1 lists column 2 twice"),
        ("1 2\n1 1\n1 1\n1 2", "line 4: numbers go on"),
    ],
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=message):
        read_set_cover(save(content))
