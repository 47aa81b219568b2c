"""`qclarkson solve`: a linear program from a file."""

import os
from typing import Annotated, Any

import typer

from qclarkson.cli.answers import SHOWN, Output, check_output, say_list, seeded
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Encoding, Json, linprog_options
from qclarkson.cli.reporting import exit_with, progress, result_fields, say_result
from qclarkson.cli.terminal import note, say, say_json
from qclarkson.errors import InputError
from qclarkson.io import Model, read_model
from qclarkson.io.results.model_answer import model_answer, model_program
from qclarkson.io.results.saved import fingerprint, plain, save_result
from qclarkson.io.text.decoding import quoted
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.result import Result


@option_group("options", linprog_options)
def solve(
    file: Annotated[str, typer.Argument(help="An MPS, CPLEX LP or NPZ file, plain or gzipped.")],
    options: dict[str, Any],
    relax: Annotated[
        bool, typer.Option("--relax", help="Let integer variables take any value.")
    ] = False,
    encoding: Encoding = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Solve the linear program in a file, and name the rows that decide it."""
    check_output(output, file, options)
    model = read_model(file, encoding=encoding)
    notes = [*model.notes, *_relaxation_notes(file, model, relax)]
    for line in notes:
        note(f"note: {line}")
    program, options = model_program(model), seeded(options)
    with progress("solve", aer_by_default="backend" not in options) as callback:
        result = linprog(**program, callback=callback, **options)
    answer = result_fields(result, None) | model_answer(model, result.x, result.get("certificate"))
    answer |= {"seed": options["seed"], "notes": notes}
    # Saving comes first in case the output's reader has gone, and its failure loses no answer.
    try:
        if output is not None:
            source = {
                "file": os.path.basename(file),
                "fingerprint": fingerprint(*program.values()),
                "encoding": encoding,
                "relax": relax,
            }
            save_result(output, "solve", source, options, answer, result)
    finally:
        if json:
            say_json(plain(answer))
        else:
            _say_answer(model, result, answer)
    exit_with(result)


def _relaxation_notes(file: str, model: Model, relax: bool) -> list[str]:
    names = model.integer_columns
    if not names:
        return []
    which = f"{len(names):,} integer variable{'s' * (len(names) > 1)}"
    which += f" ({', '.join(map(quoted, names[:3]))}{', ...' * (len(names) > 3)})"
    if not relax:
        raise InputError(
            f"{file} has {which}, and qclarkson solves only linear programs. "
            "Add --relax to solve its LP relaxation"
        )
    return [f"This is the LP relaxation: {which} may take fractional values"]


def _say_answer(model: Model, result: Result, answer: dict[str, Any]) -> None:
    say(
        f"{model.name}: {answer['sense']}; variables {len(model.c):,}, inequalities "
        f"{len(model.b_ub):,}, equalities {len(model.b_eq):,}; seed {answer['seed']}\n"
    )
    say_result(result, answer["objective"])
    if answer["x"] is not None:
        _say_variables("Variables", model, value=answer["x"])
    if "ray" in answer:
        title = "The point stays feasible along the ray, and the objective improves without end"
        _say_variables(title, model, ray=answer["ray"], point=answer["feasible_point"])
    if rows := answer.get("binding_rows"):
        title = "Binding rows (dual: the objective's change for each unit added to the right side)"
        _say_rows(title, rows, "dual")
    elif "binding_rows" in answer:
        say("\nNo row is binding.")
    if rows := answer.get("farkas_rows"):
        title = "These rows conflict: no point within the bounds satisfies their weighted sum"
        _say_rows(title, rows, "multiplier")
    if names := answer.get("crossed_bounds"):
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
