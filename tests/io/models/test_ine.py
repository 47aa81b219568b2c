import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_model

BASE = """* a comment
triangle
H-representation
begin
 3 3 rational
 0 1 0
 1/2 0 1
 4 -2/3 -1
end
maximize
 7 1 2
"""


@pytest.fixture
def read(save):
    return lambda old="", new="": read_model(save(BASE.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("3 3 rational", "***** 3 rational"),
        ("H-representation\n", ""),
        (" 4 -2/3 -1", "* remark\n 4.0\n -2/3\n -1E0"),
        ("maximize\n", "lponly\nmaximize"),
        ("7 1 2", "7 1\n 2\n*Totals: facets=3"),
    ],
)
def test_rows_are_b_plus_ax_at_least_0_over_free_variables(read, old, new):
    model = read(old, new)
    assert model.A_ub.toarray().tolist() == [[-1, 0], [0, -1], [2 / 3, 1]]
    assert (model.b_ub.tolist(), model.ub_names) == ([0, 0.5, 4], ("r1", "r2", "r3"))
    assert (model.c.tolist(), model.objective(-8), model.notes) == ([-1, -2], 15, ())
    assert model.bounds.tolist() == [[-np.inf, np.inf]] * 2


@pytest.mark.parametrize(
    ("old", "new"), [("begin", "linearity 1 3\nbegin"), ("end", "end\nequality\n 1 3")]
)
def test_equalities(read, old, new):
    model = read(old, new)
    assert (model.A_eq.toarray().tolist(), model.b_eq.tolist()) == ([[-2 / 3, -1]], [-4])
    assert model.ub_names == ("r1", "r2")


def test_options(read):
    assert read("begin", "nonnegative\nbegin").bounds[:, 0].tolist() == [0, 0]
    assert read("maximize", "minimize").c.tolist() == [1, 2]
    model = read("maximize\n 7 1 2", "maxdepth 3")
    assert model.c.tolist() == [0, 0]
    assert "'maxdepth'" in model.notes[0]
    assert "no objective" in model.notes[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("H-", "V-", "line 3: this is a V-representation"),
        ("maximize", "hull\nmaximize", "line 10: this is a V-representation"),
        ("3 3 r", "4 3 r", "line 5: 4 rows of 3 take 12 numbers, but there are 9"),
        ("3 3 r", "2 3 r", "line 5: 2 rows of 3 take 6 numbers"),
        ("1/2", "1/0", "line 7: '1/0' divides by zero"),
        ("1/2", "0,5", "line 7: '0,5' is not a number"),
        ("1/2", "1/1" + "0" * 400, "line 7: .*outside the range"),
        ("7 1 2", "1 2", "line 10: the objective takes a constant and 2 costs"),
        ("7 1 2", "7 1 2\nminimize 0 1 1", "line 12: a second objective"),
        ("begin", "linearity 2 1\nbegin", "line 4: expected a count"),
        ("begin", "linearity 1 4\nbegin", "line 4: .*from 1 to 3"),
        ("end", "", "no line `end`"),
    ],
)
def test_faults(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(old, new)


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("H-representation linearity 1 1", "lponly maximize 0 1 1"),
        ("Maximize profit\nlinearity 1 1 * the first row", "maximize 0 1 1 lponly"),
        ("nonnegative orthant, cut\nlinearity\n1 1", "maximize\n0 1 1"),
    ],
)
def test_an_option_may_stand_anywhere_on_its_line_and_a_name_is_no_option(save, above, below):
    model = read_model(save(f"{above}\nbegin\n2 3 real\n1 0 -1\n1 -1 0\nend\n{below}"))
    assert (model.eq_names, model.c.tolist(), model.notes) == (("r1",), [-1, -1], ())
    assert np.isinf(model.bounds).all()


def test_a_misspelt_option_is_noted(save):
    model = read_model(save("linearty 1 1\nbegin\n1 2 real\n1 -1\nend\nmaximize 0 1"))
    assert "'linearty'" in model.notes[0]
