"""`qclarkson cover`: the LP relaxation of a set-cover problem."""

from typing import Annotated, Any

import numpy as np
import typer

from qclarkson.cli.answers import seeded
from qclarkson.cli.approximate import approximate_options, say_some
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.reporting import exit_with, progress, result_fields, say_result
from qclarkson.cli.terminal import say, say_json
from qclarkson.io import read_set_cover
from qclarkson.solvers.approximate.positive import covering
from qclarkson.subproblem import Status


@option_group("options", approximate_options)
def cover(
    file: Annotated[str, typer.Argument(help="An OR-Library set-cover file, plain or gzipped.")],
    options: dict[str, Any],
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Find a fractional set cover within 1 + eps of the cheapest, and a lower bound."""
    problem, options = read_set_cover(file, encoding=encoding), seeded(options)
    with progress("cover", aer_by_default="backend" not in options) as callback:
        result = covering(problem.costs, problem.matrix, callback=callback, **options)
    # The file counts its rows and columns from 1.
    uncoverable = []
    if result.status == Status.INFEASIBLE:
        uncoverable = (np.flatnonzero(result.certificate.covering) + 1).tolist()
    if json:
        own = {"lower_bound": result.lower_bound, "uncoverable_rows": uncoverable}
        say_json(result_fields(result, result.fun) | own | {"seed": options["seed"]})
    else:
        n, d = problem.matrix.shape
        say(f"LP relaxation of a set cover: rows {n:,}, columns {d:,}; seed {options['seed']}\n")
        say_result(result, result.fun, "LP value")
        if uncoverable:
            say(f"\nNo column covers row {uncoverable[0]}.")
        else:
            say(f"\nLower bound: no cover, even fractional, costs under {result.lower_bound:.12g}.")
        if result.x is not None:
            used = [(j + 1, problem.costs[j], result.x[j]) for j in np.flatnonzero(result.x)]
            used.sort(key=lambda line: -line[2])
            say_some("Columns in use", ("column", "cost", "share"), used)
    exit_with(result)
