"""`qclarkson cover`: the LP relaxation of a set-cover problem."""

from typing import Annotated, Any

import numpy as np
import typer

from qclarkson import Result, covering, read_set_cover
from qclarkson.cli import options as shared
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.solving import (
    check_outputs,
    deliver,
    exit_with,
    run_solver,
    say_result,
    status_words,
)
from qclarkson.cli.terminal import say, say_list
from qclarkson.cli.waiting import waiting


@option_group("run", shared.run_options)
def _options(
    run: dict[str, Any],
    backend: shared.Backend = None,
    eps: Annotated[
        float,
        shared.solver_option("X", "The share by which the cost may pass the least. Default: 0.1."),
    ] = 0.1,
    method: Annotated[
        str | None, shared.solver_option("NAME", "auto (the default), or the paper's reweighting.")
    ] = None,
    schedule: shared.Schedule = None,
    sample_size: shared.SampleSize = None,
) -> dict[str, Any]:
    return shared.keywords(**locals())


@option_group("options", _options)
def cover(
    file: Annotated[
        str, typer.Argument(help="An OR-Library set-cover file, or - for standard input.")
    ],
    options: dict[str, Any],
    encoding: shared.Encoding = None,
    json: shared.Json = False,
    output: shared.Outputs = None,
) -> None:
    """Find a fractional set cover within 1 + eps of the cheapest."""
    check_outputs(file, output, options)
    with waiting("cover"):
        problem = read_set_cover(file, encoding=encoding)
    result = run_solver(
        "cover", covering, problem.costs, problem.matrix, options=options, json=json
    )
    # The file counts its rows and columns from 1.
    result.uncoverable_rows = []
    if status_words(result) == "infeasible":
        result.uncoverable_rows = (np.flatnonzero(result.certificate.covering) + 1).tolist()
    result.variables = list(range(1, len(problem.costs) + 1))
    deliver(result, output, json, lambda: _say_cover(problem, result))
    exit_with(result)


def _say_cover(problem: Any, result: Result) -> None:
    n, d = problem.matrix.shape
    say(f"LP relaxation of a set cover: rows {n:,}, columns {d:,}; seed {result.seed}\n")
    say_result(result, result.fun, "LP value")
    if result.uncoverable_rows:
        say(f"\nNo column covers row {result.uncoverable_rows[0]}.")
    else:
        say(f"\nLower bound: no cover, even fractional, costs under {result.lower_bound:.12g}.")
    if result.x is not None and result.x.any():
        used = [(j + 1, problem.costs[j], result.x[j]) for j in np.flatnonzero(result.x)]
        used.sort(key=lambda line: -line[2])
        say_list("Columns in use", ("column", "cost", "share"), used)
