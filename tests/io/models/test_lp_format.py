import re

import numpy as np
import pytest

from qclarkson.errors import InputError
from qclarkson.io import read_model

INF = np.inf
BASE = """Maximize
 profit: 3x - y + 7 \\ a comment
Subject To
 cap: x + 2.5e-1 y <= 4
Bounds
 y <= 9
End
"""


@pytest.fixture
def read(save, either_way):
    return lambda old="", new="": read_model(save(BASE.replace(old, new, 1), "m.lp"), True)


def test_sense_and_constant(read):
    model = read()
    assert (model.c.tolist(), model.objective(-12), model.A_eq.shape) == ([-3, 1], 19, (0, 2))


@pytest.mark.parametrize(
    ("rows", "A", "b", "names"),
    [
        ("2 x - 1.5e+1 y <= 2", [[2, -15]], [2], ["c1"]),
        ("- 2 x +1e-100 y <= 2", [[-2, 1e-100]], [2], ["c1"]),
        ("1 x + -1 y <= 2", [[1, -1]], [2], ["c1"]),
        ("- -2 x - +3 y + - 1 <= 2", [[2, -3]], [3], ["c1"]),
        ("0.1 x + y + 0.2 x - 0.3 x <= 2", [[0, 1]], [2], ["c1"]),
        ("x + 1e9 <= 1e20", [[1, 0]], [1e20], ["c1"]),
        ("x+y=<2", [[1, 1]], [2], ["c1"]),
        ("a: - x\n + 2\n y\n > - 3", [[1, -2]], [3], ["a"]),
        ("a: -1 <= x - y + 1 <= 5", [[1, -1], [-1, 1]], [4, 2], ["a", "a"]),
        ("a: 5 >= x >= 1", [[1, 0], [-1, 0]], [5, -1], ["a", "a"]),
        ("a: -inf <= x <= 1", [[1, 0]], [1], ["a"]),
        ("x <= 1\n-y <= 2 c1: y <= 3", [[1, 0], [0, -1], [0, 1]], [1, 2, 3], ["c1_", "c2", "c1"]),
        ("end: 1e-300 x + 1e300 y <= 1e40", [[1e-300, 1e300]], [1e40], ["end"]),
        ("\\* two\nlines *\\ a: <= 1", [[0, 0]], [1], ["a"]),
        ("\\* never closed\na: x <= 1\n\\* closed *\\", [[1, 0]], [1], ["a"]),
    ],
)
def test_constraints(read, rows, A, b, names):
    model = read("cap: x + 2.5e-1 y <= 4", rows)
    assert (model.A_ub.toarray().tolist(), model.b_ub.tolist()) == (A, b)
    assert list(model.ub_names) == names


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        ("y Free", [-INF, INF]),
        ("y free\n y <= 3", [-INF, 3]),
        ("-Infinity <= y <= +inf", [-INF, INF]),
        ("3 >= y", [0, 3]),
        ("y = 2", [2, 2]),
        ("y <= -1", [0, -1]),
        ("-2 <= y\n -1 <= x", [-2, INF]),
        ("Binary\n y", [0, 1]),
    ],
)
def test_bounds(read, lines, bounds):
    assert read("y <= 9", lines).bounds[1].tolist() == bounds


@pytest.mark.parametrize(
    ("old", "new", "field", "value", "note"),
    [
        ("- y + 7", "- y + 2 x", "c", [-5, 1], "twice in a row.*'x in profit'"),
        ("y <= 9", "z <= 9", "bounds", [[0, INF], [0, INF], [0, 9]], "misspelt.*'z'"),
        ("End", "Binary\n z\nEnd", "bounds", [[0, INF], [0, 9], [0, 1]], "misspelt.*'z'"),
        ("y <= 9", "y <= 9\n y <= 12", "bounds", [[0, INF], [0, 12]], "last counts: 'y'"),
        ("y <= 9", "y <= -9", "bounds", [[0, INF], [0, -9]], "keep the lower bound 0: 'y'"),
        ("End", "End\nWritten on Monday", "c", [-3, 1], "'Written' on line 8"),
    ],
)
def test_conventions_come_with_a_note(read, old, new, field, value, note):
    model = read(old, new)
    assert getattr(model, field).tolist() == value
    assert re.search(note, model.notes[0])


def test_repeats_past_the_range_of_floats(read):
    with pytest.raises(InputError, match="'x in cap' add up past"):
        read("x + 2.5e-1 y", "1e308 x + 1e308 x")


def test_variables_named_like_keywords(save):
    model = read_model(save("min\n gen + bin + x[1,2]\nst\n gen + bin >= 1\ngeneral\n bin\nend"), 1)
    assert (model.column_names, model.integer_columns) == (("gen", "bin", "x[1,2]"), ("bin",))
    assert model.A_ub.toarray().tolist() == [[-1, -1, 0]]


@pytest.mark.parametrize("name", ["bin", "gen", "end", "bounds", "semi"])
def test_pulp_lists_such_variables_in_the_margin(save, name):
    rows = f"Subject To\nc: {name} + x <= 5\nGenerals\n{name}\nx\nEnd\n"
    model = read_model(save(f"Maximize\nOBJ: {name} + x\n{rows}"), relax=True)
    assert (model.integer_columns, model.bounds.tolist()) == ((name, "x"), [[0, np.inf]] * 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Maximize", "Maximal", "line 1: expected Minimize or Maximize"),
        ("3x - y", "3x y", "line 2: expected \\+, -"),
        ("3x - y", "3x \u2212y", "line 2: expected \\+, -"),
        ("3x - y", "3x - y\x1b[0m", "line 2: expected \\+, -"),
        ("3x", "3,5x", "line 2: expected"),
        ("+ 7", "+ [ x ^ 2 ] / 2", "line 2: quadratic"),
        ("x + 2.5e-1 y", "1 x 2 y", "line 4: expected"),
        ("2.5e-1", "nan", "line 4: 'nan' is not a finite"),
        ("2.5e-1", "1e-999", "line 4: .*outside the range"),
        ("<= 4", "<= nan", "line 4: 'nan' is not a number"),
        ("<= 4", "<= 4 + y\n - x <= 1", "line 4: expected one number"),
        ("<= 4", "= 1 -> y <= 1", "line 4: indicator"),
        ("<= 4", ">= inf", "line 4: .*infinite"),
        ("<= 4", "<= 4\n cap: x >= 0", "line 5: row 'cap' is defined twice"),
        ("End", "Semi-Continuous\n x\nEnd", "line 8: .*not supported"),
        ("End", "SOS\n s: S1:: x:1\nEnd", "line 8: .*not supported"),
        ("End", "General Constraints\n g: y = ABS ( x )\nEnd", "line 8: .*not supported"),
        ("End", "General\n x 5\nEnd", "line 8: expected the name"),
        ("End", "End\nGeneral\n x", "line 8: expected nothing after End"),
        ("2.5e-1 y", "- - y", "line 4: expected"),
        ("End", "", "line 6: no End"),
        ("End", "End\nx <= 1", "line 8: expected nothing after End"),
    ],
)
def test_faults_name_their_line(read, old, new, message):
    with pytest.raises(InputError, match=f"m.lp, {message}"):
        read(old, new)


def test_every_cut_is_noticed(save):
    for length in range(len(BASE) - 1):
        with pytest.raises(InputError):
            read_model(save(BASE[:length], "m.lp"))
