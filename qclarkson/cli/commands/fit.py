"""`qclarkson fit`: minimax regression on a table."""

import csv
import math
import os
from typing import Annotated, Any

import numpy as np
import typer

from qclarkson.cli.answers import Output, check_output, say_list, seeded
from qclarkson.cli.fit_plot import choose_files, save_plot
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Decimal, Encoding, Json, linprog_options
from qclarkson.cli.reporting import exit_with, progress, result_fields, say_result
from qclarkson.cli.terminal import note, say, say_json
from qclarkson.errors import InputError
from qclarkson.io import Table, read_table
from qclarkson.io.results.fit_answer import fit_answer
from qclarkson.io.results.saved import fingerprint, plain, save_result
from qclarkson.io.text.decoding import quoted
from qclarkson.io.text.writing import same_file
from qclarkson.solvers.regression import Regression, solve_regression
from qclarkson.solvers.result import Result


@option_group("options", linprog_options)
def fit(
    file: Annotated[str, typer.Argument(help="A CSV or TSV table, plain or gzipped.")],
    target: Annotated[str, typer.Option(metavar="Y", help="The column to predict.")],
    options: dict[str, Any],
    features: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X1,X2", help="The columns to predict from (every other numeric one)."
        ),
    ] = None,
    plot: Annotated[
        bool,
        typer.Option("--plot", help="Draw the fit, to the image file named next or NAME-fit.png."),
    ] = False,
    # Typer has no options whose value may be left out, so the file after --plot is an argument.
    image: Annotated[str | None, typer.Argument(hidden=True, metavar="--plot [IMAGE]")] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Find the linear fit whose worst residual is least, and the records that decide it."""
    file, image = choose_files(file, image, plot)
    check_output(output, file, options)
    if image is not None and output is not None and same_file(image, output):
        raise InputError(f"--plot and --output both name {output}")
    table = read_table(file, target, _names(features), encoding=encoding, decimal=decimal)
    notes = _reading_notes(table)
    for line in notes:
        note(f"note: {line}")
    regression, options = Regression.of(table.X, table.y), seeded(options)
    with progress("fit", aer_by_default="backend" not in options) as callback:
        result, redundant = solve_regression(regression, callback=callback, **options)
    for line in _design_notes(table, redundant):
        note(f"note: {line}")
        notes.append(line)
    answer = result_fields(result, None)
    answer |= fit_answer(table, regression, result.x, result.get("certificate"))
    answer |= {"seed": options["seed"], "notes": notes}
    try:
        if output is not None:
            source = {
                "file": os.path.basename(file),
                "fingerprint": fingerprint(table.X, table.y),
                "encoding": encoding,
                "decimal": decimal,
                "target": table.target,
                "features": table.features,
            }
            save_result(output, "fit", source, options, answer, result)
    finally:
        if json:
            say_json(plain(answer))
        else:
            _say_answer(table, result, answer)
    if image is not None:
        save_plot(image, table, answer)
    exit_with(result)


def _names(lists: list[str] | None) -> list[str] | None:
    """Each --features is one line of CSV, so a name with a comma goes in double quotes."""
    if lists is None:
        return None
    lines = [" ".join(each.splitlines()) for each in lists]
    rows = (next(csv.reader([line], skipinitialspace=True)) for line in lines)
    return [name for row in rows for name in row if name.strip()]


def _reading_notes(table: Table) -> list[str]:
    notes = [*table.notes]
    notes += [f"Column {quoted(name)} was left out: {why}" for name, why in table.left_out.items()]
    for gaps in table.empty_cells:
        lines = ", ".join(map(str, gaps.first_lines))
        more, plural = ", ..." * (gaps.count > len(gaps.first_lines)), "s" * (gaps.count > 1)
        notes.append(
            f"Column {quoted(gaps.column)} has {gaps.count:,} empty cell{plural} "
            f"(line{plural} {lines}{more}), and records with one were skipped"
        )
    notes += [
        f"Column {quoted(name)} looks like dates written as YYYYMMDD. They are used as plain "
        "numbers, which jump at the end of each month; for a trend, give days or years instead"
        for name, column in zip(table.features, table.X.T, strict=True)
        if _looks_like_dates(column)
    ]
    return notes


def _looks_like_dates(column: Any) -> bool:
    if column.min() < 1500_00_00 or column.max() > 2200_00_00 or np.ptp(column) < 31:
        return False
    month, day = np.divmod(column % 10_000, 100)
    return bool(np.isin(month, range(1, 13)).all() and np.isin(day, range(1, 32)).all())


def _design_notes(table: Table, redundant: list[int]) -> list[str]:
    m, k = table.X.shape
    notes = []
    if m <= k + 1 - len(redundant):
        notes.append(
            f"There are too few records ({m:,}) for the coefficients ({k + 1:,}): "
            "the fit passes through them all, and says nothing of other data"
        )
    constant = [j for j in redundant if table.X[:, j].min() == table.X[:, j].max()]
    collinear = [j for j in redundant if j not in constant]
    for group, why in (
        (constant, "they are constant"),
        (collinear, "to 9 digits they are linear in the features before them"),
    ):
        if group:
            names = ", ".join(quoted(table.features[j]) for j in group)
            notes.append(f"These features get the coefficient 0, as {why}: {names}")
    return notes


def _say_answer(table: Table, result: Result, answer: dict[str, Any]) -> None:
    skipped = f", and {table.skipped:,} skipped for empty cells" * (table.skipped > 0)
    say(
        f"Minimax fit of {table.target}: records {len(table.y):,}{skipped}; seed {answer['seed']}\n"
    )
    say_result(result, answer["objective"], "worst residual")
    if answer["x"] is not None:
        coefficients = answer["x"][:-1]
        digits = _digits(table, coefficients, answer["objective"])
        values = [f"{value:.{digits}g}" for value in coefficients]
        lines = list(zip(("(intercept)", *table.features), values, strict=True))
        say_list("Coefficients", ("feature", "coefficient"), lines, cut=False)
    if records := answer.get("deciding_records"):
        say_list(
            "Deciding records (no fit does better on these alone; residual = value - fit)",
            ("line", table.target, "residual", "weight"),
            [tuple(record.values()) for record in records],
        )


def _digits(table: Table, coefficients: Any, worst: float) -> int:
    """Enough that the printed fit has the printed residual, even where large terms cancel."""
    terms = abs(coefficients[0]) + np.abs(table.X).max(axis=0) @ np.abs(coefficients[1:])
    size = max(worst, 1e-6 * np.ptp(table.y))
    if not 0 < size < terms < math.inf:
        return 10
    return min(max(8 + math.ceil(math.log10(terms) - math.log10(size)), 10), 17)
