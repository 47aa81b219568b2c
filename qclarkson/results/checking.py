"""Checking a result against its problem, with no solver."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qclarkson.errors import InputError
from qclarkson.interfaces.cvxpy_entry import without_cvxpy
from qclarkson.interfaces.fit import fit_answer, rounded_integer_in
from qclarkson.io.models.model_file import read_model
from qclarkson.io.tables.frames import as_table
from qclarkson.io.tables.table import read_table
from qclarkson.io.text.opening import FilePath
from qclarkson.problem.digits import CONVERSION_ERROR, first_rounded_integer
from qclarkson.problem.fingerprint import Fingerprint
from qclarkson.problem.matrices import Vector
from qclarkson.problem.program import LinearProgram, parse_program
from qclarkson.progress import with_progress
from qclarkson.proofs.arithmetic import exact_dot
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.checker import check
from qclarkson.proofs.tolerances import Limits
from qclarkson.proofs.verdict import Verdict
from qclarkson.results.check_report import CheckReport, report_on
from qclarkson.results.document import EXACT_COMMANDS, certificate_in, read_document
from qclarkson.results.saving import document_of
from qclarkson.solvers.conversion import plain
from qclarkson.solvers.data_error import parse_data_error
from qclarkson.solvers.model import Model
from qclarkson.solvers.model_answer import model_answer, model_program
from qclarkson.solvers.regression import Regression
from qclarkson.solvers.result import Result

# Claims that only some answers make, and that the others must then leave out.
_OPTIONAL_CLAIMS = (
    "binding_rows",
    "farkas_rows",
    "crossed_bounds",
    "feasible_point",
    "ray",
    "deciding_records",
)
_LINPROG_DEFAULTS = {
    "c": None,
    "A_ub": None,
    "b_ub": None,
    "A_eq": None,
    "b_eq": None,
    "bounds": (0, None),
}


class _Input(NamedTuple):
    check: Callable[[Certificate], Verdict]
    # The claims that follow from an optimum, or None, and its certificate.
    derive: Callable[[Vector | None, Certificate], dict[str, Any]]
    fingerprint: Fingerprint | None = None
    relaxed: bool = False
    rounded_integer: str | None = None
    unchecked: tuple[str, ...] = ()


@with_progress
def check_result(
    result: Result | FilePath,
    *problem: Any,
    encoding: str | None = None,
    decimal: str | None = None,
    data_error: float | None = None,
    progress: bool = True,
    **arrays: Any,
) -> CheckReport:
    """Verify an exact answer by its certificate, against every row and with no solver.

    The status, objective, values, names and binding rows that the result claims must all follow
    from the certificate. `slack` and the marginals are not looked at.

    Args:
        result: A result of `linprog`, `Model.solve` or `minimax_fit`, or the file it is saved in.
        *problem: What was solved, as it was given: `linprog`'s arguments from `c` to `bounds`, or
            a `Model`, or a fit's X and y. The path of a model or of a table will do too.
            A solved CVXPY problem may stand for the problem, or for both arguments.
        encoding: The encoding of that file, in place of the one that was saved.
        decimal: The decimal mark of that table, in place of the one that was saved.
        progress: As in `linprog`.
        data_error: The backward error to allow, in place of the `data_error` that the result was
            solved with. Give 0 to accept only a proof for the data as given.
        **arrays: `linprog`'s arguments from `c` to `bounds`, or `X` and `y`, by name.

    Returns:
        A `CheckReport`, which is true only if the result is verified.

    Raises:
        InputError: A file can't be read, or the problem is not of the result's kind.

    Examples:
        >>> from qclarkson import linprog
        >>> lp = {"c": [-1], "A_ub": [[2]], "b_ub": [3]}
        >>> check_result(linprog(**lp, backend="classical"), **lp).verdict
        'verified'
    """
    result, problem = without_cvxpy(result, problem)
    if not isinstance(result, Result | str | os.PathLike):
        raise InputError("check_result takes a result or its file first, and then the problem")
    claims = document_of(result) if isinstance(result, Result) else read_document(result)
    if claims["command"] not in EXACT_COMMANDS:
        return report_on(claims, Verdict())
    source = claims["source"] | {
        name: value for name, value in (("encoding", encoding), ("decimal", decimal)) if value
    }
    limits = parse_data_error(claims.get("data_error") if data_error is None else data_error)
    read = _table_input if claims["command"] == "fit" else _lp_input
    given = read(claims, source, limits, problem, arrays)
    certificate, saved_for = certificate_in(claims), source.get("fingerprint")
    verdict = Verdict() if certificate is None else _verdict(given, certificate, claims, limits)
    same_input = None if saved_for is None else saved_for == str(given.fingerprint)
    return report_on(claims, verdict, same_input, given.relaxed)


def _is_path(problem: tuple[Any, ...]) -> bool:
    return len(problem) == 1 and isinstance(problem[0], str | os.PathLike)


def _by_name(defaults: dict[str, Any], values: tuple[Any, ...], named: dict[str, Any]) -> Any:
    given = dict(zip(defaults, values, strict=False))
    fits = len(values) <= len(defaults) and named.keys() <= defaults.keys() - given.keys()
    if not fits or next(iter(defaults)) not in given | named:
        raise InputError(f"this result is checked against a file, or {', '.join(defaults)}")
    return defaults | given | named


def _table_input(
    claims: dict[str, Any],
    source: dict[str, Any],
    limits: Limits,
    problem: tuple[Any, ...],
    named: dict[str, Any],
) -> _Input:
    if _is_path(problem) and not named:
        how = {name: source.get(name) for name in ("encoding", "decimal", "sheet", "totals")}
        problem = (read_table(problem[0], source["target"], source["features"], **how),)
    arguments = _by_name({"X": None, "y": None}, problem, named)
    table = as_table(**arguments)
    if bool(table.path) != bool(source.get("file")):
        kind = "a file" if source.get("file") else "arrays or a DataFrame"
        raise InputError(f"this fit was made from {kind}, so check it against the same")
    # Derive the saved fields with the limits that the solve used, which may differ from this
    # check's.
    solved = Regression.of(table.X, table.y, Limits.of(claims.get("data_error")), claims["version"])
    derive, rounded = partial(fit_answer, table, solved), rounded_integer_in(**arguments)
    fingerprint = Fingerprint(table.X, table.y)
    # A result saved without `totals` counted footnotes as records, so its counts may differ.
    unchecked = ("skipped", "empty_cells") if table.notes and "totals" not in source else ()
    checker = replace(solved, limits=limits).check
    return _Input(checker, derive, fingerprint, False, rounded, unchecked)


def _lp_input(
    claims: dict[str, Any],
    source: dict[str, Any],
    limits: Limits,
    problem: tuple[Any, ...],
    named: dict[str, Any],
) -> _Input:
    command = claims["command"]
    # Version 1 of the format promised less precision, so its floats are not checked strictly.
    checker = partial(check, strict=claims["version"] > 1, limits=limits)
    if _is_path(problem):
        problem = (read_model(problem[0], relax=True, encoding=source.get("encoding")),)
    if len(problem) == 1 and not named and isinstance(model := problem[0], Model):
        arguments, relaxed = model_program(model), bool(model.integer_columns)
        program = parse_program(**arguments)
        derive = partial(_values, program)
        if command == "solve":
            derive = partial(model_answer, model, version=claims["version"])
        fingerprint, rounded = Fingerprint(*arguments.values()), model.rounded_integer
        return _Input(partial(checker, program), derive, fingerprint, relaxed, rounded)
    if command == "solve":
        raise InputError("this result is a model's, so check it against the Model or its file")
    arguments = _by_name(_LINPROG_DEFAULTS, problem, named)
    program, rounded = parse_program(**arguments), first_rounded_integer(**arguments)
    return _Input(partial(checker, program), partial(_values, program), rounded_integer=rounded)


def _values(program: LinearProgram, x: Vector | None, certificate: Certificate) -> dict[str, Any]:
    fun = None if x is None else exact_dot(program.cost, x)
    return {"objective": fun, "fun": fun, "x": x}


def _verdict(
    given: _Input, certificate: Certificate, claims: dict[str, Any], limits: Limits
) -> Verdict:
    """The checker's verdict, plus conditions that the result's other fields follow from it."""
    verdict = given.check(certificate)
    if given.rounded_integer is not None and verdict.backward_error is not None:
        name = f"integers that lost digits, such as {given.rounded_integer}, are within the limit"
        verdict.require(name, CONVERSION_ERROR, limits.entries)
        verdict.backward_error += CONVERSION_ERROR
    if given.relaxed and not claims["source"].get("relax", True):
        verdict.require(
            "the model has no integer variables, or the result is for --relax", math.inf
        )
    # What a certificate implies is defined only once it holds.
    if not verdict.holds:
        return verdict
    x = certificate.x if certificate.kind == "optimal" else None
    implied = plain({"status": certificate.kind, **given.derive(x, certificate)})
    for name in given.unchecked:
        del implied[name]
    if "fun" not in claims:  # version 1 didn't save it
        del implied["fun"]
    for name in dict.fromkeys([*implied, *_OPTIONAL_CLAIMS]):
        if not _same(claims.get(name), implied.get(name)):
            verdict.require(f"the saved {name} is what the certificate gives", math.inf)
    if claims.get("backward_error") == 0 and verdict.is_nearby:
        verdict.require("the saved backward_error of 0 is proved", verdict.backward_error or 0.0)
    if verdict.holds:
        verdict.require("the saved status, objective, values and names follow", 0)
    if not _adds_up(claims):
        verdict.require("the query total and the number of rounds agree with their parts", math.inf)
    return verdict


def _same(claimed: Any, implied: Any) -> bool:
    if isinstance(implied, dict):
        same_keys = isinstance(claimed, dict) and claimed.keys() == implied.keys()
        return same_keys and all(_same(claimed[name], implied[name]) for name in implied)
    if isinstance(implied, list):
        same_length = isinstance(claimed, list) and len(claimed) == len(implied)
        return same_length and all(map(_same, claimed, implied))
    if isinstance(implied, float) and type(claimed) in (int, float):
        # The last digits may be lost where another program has written the JSON again.
        return abs(claimed) < 2**1023 and math.isclose(claimed, implied, rel_tol=1e-12)
    return type(claimed) is type(implied) and claimed == implied


def _adds_up(fields: dict[str, Any]) -> bool:
    queries = fields["queries"]
    total = queries["oracle_calls"] + queries["row_reads"]
    return queries["total"] == total and fields["rounds"] == len(fields["history"])
