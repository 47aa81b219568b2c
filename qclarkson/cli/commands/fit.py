"""`qclarkson fit`: minimax regression on a table."""

import csv
import math
from typing import Annotated, Any

import numpy as np
import typer

from qclarkson import Fit, minimax_fit, read_table
from qclarkson.cli.fit_plot import choose_files, save_plot
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Decimal, Encoding, Json, Outputs, Sheet, linprog_options
from qclarkson.cli.solving import check_outputs, deliver, exit_with, run_solver, say_result
from qclarkson.cli.terminal import say, say_list
from qclarkson.cli.waiting import waiting


@option_group("options", linprog_options)
def fit(
    file: Annotated[
        str, typer.Argument(help="A CSV, TSV, Parquet or Excel table, or - for standard input.")
    ],
    target: Annotated[str, typer.Option(metavar="Y", help="The column to predict.")],
    options: dict[str, Any],
    features: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X1,X2", help="The columns to predict from. Default: all other numeric ones."
        ),
    ] = None,
    plot: Annotated[
        bool,
        typer.Option(
            "--plot",
            metavar="[FILE]",
            help="Draw the fit to a PNG, SVG, PDF or JPEG file. Default: the table's name, "
            "with -fit.png.",
        ),
    ] = False,
    # Typer has no options whose value may be left out, so the file after --plot is an argument.
    image: Annotated[str | None, typer.Argument(hidden=True)] = None,
    totals: Annotated[
        bool | None,
        typer.Option(help="Skip all records that may be totals, or none. Default: clear cases."),
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: Json = False,
    output: Outputs = None,
) -> None:
    """Find the linear fit to a table whose worst residual is least."""
    file, image = choose_files(file, image, plot)
    check_outputs(file, output, options, image)
    with waiting("fit"):
        how: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet}
        table = read_table(file, target, _names(features), totals=totals, **how)
    result = run_solver("fit", minimax_fit, table, options=options, json=json)
    deliver(result, output, json, lambda: _say_answer(table, result))
    if image is not None:
        save_plot(image, table, result)
    exit_with(result)


def _names(lists: list[str] | None) -> list[str] | None:
    """Each --features is one line of CSV, so a name with a comma goes in double quotes."""
    if lists is None:
        return None
    lines = [" ".join(each.splitlines()) for each in lists]
    rows = (next(csv.reader([line], skipinitialspace=True)) for line in lines)
    return [name for row in rows for name in row if name.strip()]


def _say_answer(table: Any, result: Fit) -> None:
    skipped = f", and {table.skipped:,} skipped for empty cells" * (table.skipped > 0)
    say(f"Minimax fit of {table.target}: records {len(table.y):,}{skipped}; seed {result.seed}\n")
    say_result(result, result.fun, "worst residual")
    if result.x is not None:
        coefficients = result.x[:-1]
        digits = _digits(table, coefficients, result.fun)
        values = [f"{value:.{digits}g}" for value in coefficients]
        lines = list(zip(("(intercept)", *table.features), values, strict=True))
        say_list("Coefficients", ("feature", "coefficient"), lines, cut=False)
    if records := result.get("deciding_records"):
        say_list(
            "Deciding records (no fit does better on these alone; residual = value - fit)",
            ("line", table.target, "residual", "weight"),
            [tuple(record.values()) for record in records],
        )


def _digits(table: Any, coefficients: Any, worst: float) -> int:
    """Enough digits for the printed fit to have the printed residual, even if terms cancel."""
    terms = abs(coefficients[0]) + np.abs(table.X).max(axis=0) @ np.abs(coefficients[1:])
    size = max(worst, 1e-6 * np.ptp(table.y))
    if not 0 < size < terms < math.inf:
        return 10
    return min(max(8 + math.ceil(math.log10(terms) - math.log10(size)), 10), 17)
