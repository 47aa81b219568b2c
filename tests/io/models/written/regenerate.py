"""Write one model with each modelling tool, for test_writers.py.

Run it in an environment of its own, since OR-Tools and highspy can't share a process:

    pip install pulp pyomo ortools docplex && python regenerate.py

The model has what writers differ on: a maximisation, a constant, a range, an equality, a variable
twice in a row, negative, free, fixed, integer and binary variables, and some that no row uses.
"""

import math
from pathlib import Path

HERE = Path(__file__).parent
INF = math.inf
CONSTANT = 10
# name: lower bound, upper bound, whether it is integer, and its cost
VARIABLES = {
    "make": (0, INF, False, 3),
    "stock": (-2.5, 4, False, 2),
    "debt": (-INF, -1, False, 0.5),
    "swing": (-INF, INF, False, -1),
    "fee": (1.5, 1.5, False, -2),
    "crates": (0, INF, True, 1.25),
    "shift": (-3, 7, True, -0.125),
    "open": (0, 1, True, 4),
    "spare": (-INF, 9, False, 0),
    "idle": (0, 1, True, 0),
}
# name: lower limit, terms, upper limit
ROWS = {
    "labour": (-INF, [(3, "make"), (1, "stock"), (2, "crates"), (-2, "make")], 14),
    "demand": (-6, [(-1, "make"), (-1, "stock"), (1e-3, "debt"), (-1, "open")], INF),
    "band": (-2, [(1, "swing"), (-1, "shift"), (0.5, "make")], 5),
    "balance": (3, [(1, "make"), (-1, "stock"), (1, "fee"), (1, "debt")], 3),
}


def total(terms, x):
    return sum(value * x[name] for value, name in terms)


def objective(x):
    return sum(cost * x[name] for name, (*_, cost) in VARIABLES.items() if cost) + CONSTANT


def finite(limit):
    return limit if math.isfinite(limit) else None


def with_pulp():
    import pulp

    model = pulp.LpProblem("plan", pulp.LpMaximize)
    x = {
        name: model.add_variable(
            name, finite(low), finite(up), "Integer" if whole else "Continuous"
        )
        for name, (low, up, whole, _) in VARIABLES.items()
    }
    model += objective(x)
    model.addVariables(x.values())
    for name, (low, terms, up) in ROWS.items():
        if low == up:
            model += total(terms, x) == up, name
            continue
        if low > -INF:
            model += total(terms, x) >= low, f"{name}_low"
        if up < INF:
            model += total(terms, x) <= up, f"{name}_up"
    model.writeLP(HERE / "pulp.lp")
    model.writeMPS(HERE / "pulp.mps")
    model.writeMPS(HERE / "pulp_objsense.mps", with_objsense=True)


def with_pyomo():
    import pyomo.environ as pyo

    model = pyo.ConcreteModel("plan")
    model.x = pyo.Var(
        list(VARIABLES),
        bounds=lambda _, name: tuple(map(finite, VARIABLES[name][:2])),
        domain=lambda _, name: pyo.Integers if VARIABLES[name][2] else pyo.Reals,
    )
    model.profit = pyo.Objective(expr=objective(model.x), sense=pyo.maximize)
    for name, (low, terms, up) in ROWS.items():
        row = total(terms, model.x)
        rule = row == up if low == up else (finite(low), row, finite(up))
        model.add_component(name, pyo.Constraint(expr=rule))
    for name in ("pyomo.lp", "pyomo.mps"):
        model.write(str(HERE / name), io_options={"symbolic_solver_labels": True})


def with_ortools():
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver("plan", pywraplp.Solver.SCIP_MIXED_INTEGER_PROGRAMMING)
    x = {name: model.Var(low, up, whole, name) for name, (low, up, whole, _) in VARIABLES.items()}
    model.Maximize(objective(x))
    for name, (low, terms, up) in ROWS.items():
        model.Add(pywraplp.LinearConstraint(total(terms, x), low, up), name)
    (HERE / "ortools.lp").write_text(model.ExportModelAsLpFormat(False))
    (HERE / "ortools.mps").write_text(model.ExportModelAsMpsFormat(False, False))


def with_docplex():
    from docplex.mp.model import Model

    model = Model("plan")
    x = {
        name: (model.integer_var if whole else model.continuous_var)(low, up, name)
        for name, (low, up, whole, _) in VARIABLES.items()
    }
    model.maximize(objective(x))
    for name, (low, terms, up) in ROWS.items():
        row = total(terms, x)
        if low == up:
            model.add_constraint(row == up, name)
        elif finite(up - low):
            model.add_range(low, row, up, name)
        else:
            model.add_constraint(row <= up if low == -INF else row >= low, name)
    model.export_as_lp(str(HERE / "docplex.lp"))


if __name__ == "__main__":
    for write in (with_pulp, with_pyomo, with_ortools, with_docplex):
        write()
