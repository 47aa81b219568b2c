"""Files that modelling tools wrote, held against the model that they were given."""

import re

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from qclarkson.io import read_model
from tests.io.models.written.regenerate import CONSTANT, HERE, ROWS, VARIABLES

FILES = sorted(path.name for path in HERE.iterdir() if path.suffix in (".lp", ".mps"))


def true_optimum():
    lower, upper, _, costs = np.array(list(VARIABLES.values())).T
    rows = [
        LinearConstraint([sum(a for a, x in terms if x == name) for name in VARIABLES], low, up)
        for low, terms, up in ROWS.values()
    ]
    return CONSTANT - milp(-costs, bounds=(lower, upper), constraints=rows).fun


def test_every_writer_is_here():
    assert {re.split("[._]", name)[0] for name in FILES} == {"docplex", "ortools", "pulp", "pyomo"}


@pytest.mark.parametrize("file", FILES)
def test_the_model_survives(either_way, file):
    model = read_model(HERE / file, relax=True)
    result = linprog(model.c, model.A_ub, model.b_ub, model.A_eq, model.b_eq, model.bounds)
    dropped = CONSTANT if file.startswith("pulp") else 0
    assert model.objective(result.fun) == pytest.approx(true_optimum() - dropped, rel=1e-12)
    names = [re.sub(r"x\((.*)\)", r"\1", name) for name in model.column_names]
    bounds = np.where(np.abs(model.bounds) >= 1e20, [-np.inf, np.inf], model.bounds).tolist()
    for name, (lower, upper, is_integer, cost) in VARIABLES.items():
        if cost or name in names:
            at = names.index(name)
            assert bounds[at] == [lower, upper], name
            assert (model.column_names[at] in model.integer_columns) == is_integer, name
