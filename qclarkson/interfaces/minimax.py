"""`minimax_fit`: the linear fit whose worst residual is least."""

from typing import Any, Unpack

import numpy as np

from qclarkson.interfaces.fit import Fit, fit_answer, keep_table, rounded_integer_in, table_source
from qclarkson.io.tables.frames import as_table
from qclarkson.io.tables.table import Table
from qclarkson.io.text.decoding import quoted
from qclarkson.progress import announce, with_progress
from qclarkson.solvers.conversion import PER_ROW
from qclarkson.solvers.data_error import allow_for_conversion, parse_data_error
from qclarkson.solvers.keywords import LinprogOptions, recorded, spelling_out_options
from qclarkson.solvers.regression import Regression, solve_regression


@spelling_out_options
@with_progress
def minimax_fit(X: Any, y: Any = None, **options: Unpack[LinprogOptions]) -> Fit:
    """Find the intercept and coefficients that make the largest |y - fit| as small as possible.

    This is Chebyshev regression. With m records and k features it is an LP of 2m rows and k + 2
    variables. The features are first centred and scaled, without rounding, in classical passes that
    the ledger doesn't count. With `eps`, on a device and on "aer-gates" they are orthogonalised
    too. A feature gets the coefficient 0 and a note if it is constant, or if it is proved to be
    linear in the ones before it within `data_error`.

    Args:
        X: The features: an array with a row for each record, a vector for one feature, a
            DataFrame or a dictionary of columns, or a table from `read_table`. Don't add a
            column of ones.
        y: The values to predict. With a DataFrame it may be the name of a column, and the other
            columns are then the features. With a table from `read_table`, leave it out.
        **options: As in `linprog`. `eps` is in the units of y.

    Returns:
        A `Fit`, with `fun` (the worst residual), `intercept`, `coefficients` and `predict`.

    Raises:
        InputError: An entry is missing or not a number, or the shapes don't agree.

    Examples:
        >>> fit = minimax_fit([0, 1, 2], [0, 2, 2], backend="classical")
        >>> print(f"{fit.intercept:g} + {fit.coefficients[0]:g} x, off by at most {fit.fun:g}")
        0.5 + 1 x, off by at most 0.5
    """
    table = as_table(X, y)
    notes = _reading_notes(table)
    for line in notes:
        announce(line)
    regression = Regression.of(table.X, table.y, parse_data_error(options.get("data_error")))
    result, redundant = solve_regression(regression, **options)
    for line in _design_notes(table, redundant):
        announce(line)
        notes.append(line)
    allow_for_conversion(result, rounded_integer_in(X, y))
    # SciPy's slacks and duals would be those of the scaled LP, which the user never sees.
    fit = Fit({name: value for name, value in result.items() if name not in PER_ROW})
    fit.update(fit_answer(table, regression, result.x, result.get("certificate")))
    keep_table(fit, table)
    fit.update(left_out=table.left_out, notes=notes)
    fit.update(source=table_source(table), options=recorded(options, result))
    if fit.x is not None:
        fit.coefficients = _named_like(X, fit.x[1:-1], table.features)
    return fit


def _named_like(X: Any, values: Any, names: tuple[str, ...]) -> Any:
    if not any(base.__module__.startswith("pandas") for base in type(X).__mro__):
        return values
    import pandas

    labels = {str(label): label for label in getattr(X, "columns", ())}
    return pandas.Series(values, [labels.get(name, name) for name in names], name="coefficient")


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
    if table.target in table.features and np.array_equal(
        table.X[:, table.features.index(table.target)], table.y
    ):
        notes.append(f"The target {quoted(table.target)} is also a feature, so the fit is perfect")
    return notes


def _looks_like_dates(column: Any) -> bool:
    for part in (column[:1], column):  # one entry rules out most columns
        if part.min() < 1500_00_00 or part.max() > 2200_00_00:
            return False
    if np.ptp(column) < 31:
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
        (collinear, "but for rounding they are linear in the features before them"),
    ):
        if group:
            names = ", ".join(quoted(table.features[j]) for j in group)
            notes.append(f"These features get the coefficient 0, as {why}: {names}")
    return notes
