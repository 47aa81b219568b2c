import gzip

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from qclarkson.errors import InputError
from qclarkson.io import read_model
from tests.io.conftest import force_bulk

STATUS = {"optimal": 0, "infeasible": 2, "unbounded": 3}


def test_public_models_give_their_listed_answers(expected):
    for path, row in expected("lp", "tall"):
        model = read_model(path, relax=True)
        result = linprog(model.c, model.A_ub, model.b_ub, model.A_eq, model.b_eq, model.bounds)
        assert result.status == STATUS[row["status"]], path
        assert len(model.column_names) == int(row["cols"]), path
        assert len({*model.ub_names, *model.eq_names}) == int(row["rows"]), path
        assert bool(model.integer_columns) == ("integer columns" in row["notes"]), path
        if result.status == 0:
            assert model.objective(result.fun) == pytest.approx(float(row["optimum"]), rel=1e-8)


@pytest.mark.parametrize("name", ["a.LP", "a.Lp.GZ", "a.mps", "a.txt", "a"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_content_decides_the_format(save, name, pack):
    model = read_model(save(pack(b"\\ note\nmax 2 x\nst\nx <= 4\nend"), name))
    assert (model.name, model.c.tolist(), model.b_ub.tolist()) == ("a", [-2], [4])


def test_integer_variables_need_relax(save):
    path = save("max x\nst\nx <= 4\ngeneral\nx\nend")
    with pytest.raises(InputError, match="relax=True"):
        read_model(path)
    assert "LP relaxation" in read_model(path, relax=True).notes[0]


def test_a_table_is_pointed_to_its_command(save):
    with pytest.raises(InputError, match="qclarkson fit"):
        read_model(save("name,y\na,2\n", "a.csv"))


def random_sides(rng, count):
    lower = rng.integers(-9, 9, count) / 4
    upper = lower + rng.integers(0, 3, count)
    return (
        np.where(rng.random(count) < 0.3, -np.inf, lower),
        np.where(rng.random(count) < 0.3, np.inf, upper),
    )


def half_spaces(A_ub, b_ub, A_eq, b_eq):
    rows = np.column_stack([np.vstack([A_ub, A_eq, -A_eq]), np.concatenate([b_ub, b_eq, -b_eq])])
    return sorted(rows[np.isfinite(rows[:, -1])].tolist())


@settings(max_examples=80)
@given(seed=st.integers(0, 2**32), extension=st.sampled_from(["mps", "lp"]))
def test_round_trip_through_files_that_highs_writes(save, seed, extension):
    rng = np.random.default_rng(seed)
    n, d = rng.integers(1, 8, 2)
    A = rng.integers(-40, 40, (n, d)) / 8 * (rng.random((n, d)) < 0.7)
    cost, integer = rng.integers(1, 9, d) * rng.choice([-0.5, 0.5], d), rng.random(d) < 0.3
    (lower, upper), bounds = random_sides(rng, n), np.column_stack(random_sides(rng, d))
    bounds[integer] = np.floor(bounds[integer])
    maximize, constant = bool(rng.integers(2)), float(rng.integers(-3, 3))

    lp, columns = highspy.HighsLp(), sparse.csc_array(A)
    lp.num_row_, lp.num_col_, lp.col_cost_, lp.offset_ = n, d, cost, constant
    lp.row_lower_, lp.row_upper_, (lp.col_lower_, lp.col_upper_) = lower, upper, bounds.T
    lp.a_matrix_.start_, lp.a_matrix_.index_ = columns.indptr, columns.indices
    lp.a_matrix_.value_ = columns.data
    lp.sense_ = highspy.ObjSense(-1 if maximize else 1)
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    lp.col_names_, lp.row_names_ = [f"x{j}" for j in range(d)], [f"r{i}" for i in range(n)]
    highs, path = highspy.Highs(), save("", f"written.{extension}")
    highs.silent()
    highs.passModel(lp)
    highs.writeModel(str(path))

    with pytest.MonkeyPatch.context() as patch:
        if seed % 2:
            force_bulk(patch, 50)
        model = read_model(path, relax=True)
    assert model.column_names == tuple(lp.col_names_)
    assert (model.maximize, model.objective_constant) == (maximize, constant)
    assert model.c.tolist() == (-cost if maximize else cost).tolist()
    assert model.bounds.tolist() == bounds.tolist()
    assert model.integer_columns == tuple(f"x{j}" for j in np.flatnonzero(integer))
    read = half_spaces(model.A_ub.toarray(), model.b_ub, model.A_eq.toarray(), model.b_eq)
    assert read == half_spaces(np.vstack([A, -A]), np.append(upper, -lower), A[:0], upper[:0])
