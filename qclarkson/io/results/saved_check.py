"""Holding a saved result against its input, with no solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from qclarkson.io.models.model_file import read_model
from qclarkson.io.results.fit_answer import fit_answer
from qclarkson.io.results.model_answer import model_answer, model_program
from qclarkson.io.results.saved import SavedResult, fingerprint, plain
from qclarkson.io.tables.table import read_table
from qclarkson.problem.program import parse_program
from qclarkson.proofs.checker import ACCEPTED_ERROR, certificate_errors
from qclarkson.solvers.regression import Regression

# Claims that only some answers make, and that the others must then leave out.
_OPTIONAL_CLAIMS = (
    "binding_rows",
    "farkas_rows",
    "crossed_bounds",
    "feasible_point",
    "ray",
    "deciding_records",
)


@dataclass(frozen=True)
class Findings:
    """`errors` has each condition with its relative error, and is empty with no certificate."""

    errors: dict[str, float]
    same_input: bool
    relaxed: bool

    @property
    def verdict(self) -> str:
        if not self.errors:
            return "no certificate"
        return "verified" if all(map(holds, self.errors.values())) else "rejected"


def holds(error: float) -> bool:
    return error <= ACCEPTED_ERROR


def check_result(
    path: str, saved: SavedResult, encoding: str | None = None, decimal: str | None = None
) -> Findings:
    """The input is read as it was for the result, but for the options given here."""
    source, errors, relaxed = saved.source, {}, False
    encoding = encoding or source["encoding"]
    derive: Callable[..., dict[str, Any]]
    if saved.command == "solve":
        model = read_model(path, encoding=encoding)
        program, derive = model_program(model), partial(model_answer, model)
        found, relaxed = fingerprint(*program.values()), bool(model.integer_columns)
        if relaxed and not source["relax"]:
            errors["the model has no integer variables, or the result is for --relax"] = np.inf
    else:
        columns = source["target"], source["features"]
        table = read_table(path, *columns, encoding=encoding, decimal=decimal or source["decimal"])
        regression = Regression.of(table.X, table.y)
        program = regression.program() | {"A_eq": None, "b_eq": None}
        derive, found = partial(fit_answer, table, regression), fingerprint(table.X, table.y)
    same_input, certificate = found == source["fingerprint"], saved.certificate
    if certificate is None:
        return Findings({}, same_input, relaxed)

    errors |= certificate_errors(parse_program(**program), certificate)
    # What a certificate implies is defined only once it holds.
    if all(map(holds, errors.values())):
        x = certificate.x if certificate.kind == "optimal" else None
        implied = plain({"status": certificate.kind, **derive(x, certificate)})
        wrong = [
            name
            for name in dict.fromkeys([*implied, *_OPTIONAL_CLAIMS])
            if not _same(saved.fields.get(name), implied.get(name))
        ]
        errors |= {f"the saved {name} is what the certificate gives": np.inf for name in wrong}
        if not wrong:
            errors["the saved status, objective, values and names follow from it"] = 0.0
        if not _adds_up(saved.fields):
            errors["the query total and the number of rounds agree with their parts"] = np.inf
    return Findings(errors, same_input, relaxed)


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
