"""`qclarkson solve`: a linear program from a file."""

from typing import Annotated, Any

import typer

from qclarkson import Model, Result, read_model
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Encoding, Json, Outputs, linprog_options
from qclarkson.cli.solving import (
    check_outputs,
    deliver,
    exit_with,
    run_solver,
    say_notes,
    say_result,
)
from qclarkson.cli.terminal import SHOWN, say, say_list
from qclarkson.cli.waiting import waiting


@option_group("options", linprog_options)
def solve(
    file: Annotated[
        str, typer.Argument(help="An MPS, CPLEX LP, .ine or NPZ file, or - for standard input.")
    ],
    options: dict[str, Any],
    relax: Annotated[
        bool, typer.Option("--relax", help="Let integer variables take any value.")
    ] = False,
    encoding: Encoding = None,
    json: Json = False,
    output: Outputs = None,
) -> None:
    """Solve the linear program in a file, and name the rows that decide it."""
    check_outputs(file, output, options)
    with waiting("solve"):
        model = read_model(file, relax, encoding=encoding)
    say_notes(model.notes)
    result = run_solver("solve", model.solve, options=options, json=json)
    deliver(result, output, json, lambda: _say_answer(model, result))
    exit_with(result)


def _say_answer(model: Model, result: Result) -> None:
    say(
        f"{model.name}: {result.sense}; variables {len(model.c):,}, inequalities "
        f"{len(model.b_ub):,}, equalities {len(model.b_eq):,}; seed {result.seed}\n"
    )
    say_result(result, result.objective)
    if result.x is not None:
        _say_variables("Variables", model, value=result.x)
    if "ray" in result:
        title = "The point stays feasible along the ray, and the objective improves without end"
        _say_variables(title, model, ray=result.ray, point=result.feasible_point)
    if rows := result.get("binding_rows"):
        title = "Binding rows (dual: the objective's change per unit added to the right side)"
        _say_rows(title, rows, "dual")
    elif "binding_rows" in result:
        say("\nNo row is binding.")
    if rows := result.get("farkas_rows"):
        title = "These rows conflict: no point within the bounds satisfies their weighted sum"
        _say_rows(title, rows, "multiplier")
    if names := result.get("crossed_bounds"):
        bounds = dict(zip(model.column_names, model.bounds, strict=True))
        lines = [(name, *bounds[name]) for name in names]
        say_list("These bounds leave no value", ("variable", "lower", "upper"), lines)


def _say_variables(title: str, model: Model, **columns: Any) -> None:
    lines = list(zip(model.column_names, *columns.values(), strict=True))
    if len(lines) > SHOWN:
        lines.sort(key=lambda line: line[1] == 0)
        title += " (nonzero first)"
    say_list(title, ("variable", *columns), lines)


def _say_rows(title: str, rows: list[dict[str, Any]], label: str) -> None:
    lines = [(row["name"], row["relation"], row["rhs"], row[label]) for row in rows]
    say_list(title, ("row", "", "right side", label), lines)
