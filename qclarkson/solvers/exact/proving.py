"""Every exact answer goes to the checker before it is returned. On all rows, that is the audit."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector
from qclarkson.problem.program import Domain, LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.checker import check
from qclarkson.proofs.verdict import Verdict
from qclarkson.search.access import RowAccess
from qclarkson.solvers.run import Run
from qclarkson.subproblem import NumericalTrouble, Solution, Status

T = TypeVar("T")

# A conflict by less than this share of its terms may come from data with too few digits.
_THIN_MARGIN = 1e-8


class Rejected(NumericalTrouble):
    """The checker did not accept an answer. With its `rows` in the subproblem it may, or if the
    answer is `improvable`, with the subproblem solved exactly."""

    def __init__(self, message: str, rows: Indices, improvable: bool) -> None:
        super().__init__(message)
        self.rows, self.improvable = rows, improvable


def proved(
    run: Run, cost: Vector, domain: Domain, solution: Solution, ray: Vector | None = None
) -> Certificate:
    """From the last subproblem, and the ray that no row cuts if there is one."""
    access, certificate = run.access, _certificate(solution, ray)
    # Rows that conflict prove it whatever the others are.
    if run.search.audits and solution.violation is not None:
        verdict = check(LinearProgram(cost, domain, _Audited(access)), certificate, strict=True)
        rows = np.array(verdict.rows, dtype=np.int64)
    else:
        among_held = replace(certificate, rows=np.searchsorted(access.held, certificate.rows))
        verdict = check(LinearProgram(cost, domain, access.only_held()), among_held, strict=True)
        rows = access.held[verdict.rows]
    if not verdict.holds:
        new = rows[~np.isin(rows, solution.rows)]
        raise Rejected(_trouble(verdict, certificate, cost, access), new, solution.improvable)
    run.remarks.extend(_remarks(verdict))
    return certificate


def _certificate(solution: Solution, ray: Vector | None) -> Certificate:
    x = None if solution.violation is None else solution.violation.x
    if ray is not None and solution.status is Status.OPTIMAL:
        return Certificate("unbounded", x, ray, NO_INDICES, np.empty(0), np.empty(0))
    assert solution.multipliers is not None
    y, z = solution.multipliers.rows, solution.multipliers.equalities
    used = np.flatnonzero(y)
    used = used[np.argsort(solution.rows[used])]
    return Certificate(solution.status.name.lower(), x, None, solution.rows[used], y[used], z)


def _remarks(verdict: Verdict) -> Iterator[str]:
    if verdict.rounded_data:
        yield "Rows or columns that depend on others but for rounding were taken to do so exactly."
    if not verdict.steady:
        yield (
            "The LP is ill-conditioned: its terms cancel, so rounding x to floats violates a row "
            f"by {verdict.worst_violation:.1e}, and rounding the data may move the optimum."
        )
    if verdict.margin is not None and 0 < verdict.margin < _THIN_MARGIN:
        yield (
            f"The rows conflict by only {verdict.margin:.0e} of their size. If the data was cut to "
            "fewer digits than a float has, loosen them by that much."
        )


@np.errstate(all="ignore")
def _trouble(verdict: Verdict, certificate: Certificate, cost: Vector, access: RowAccess) -> str:
    failed = next(each.name for each in verdict.conditions if not each.holds)
    advice = "Centre and rescale the variables, so that no terms cancel."
    if certificate.x is not None:
        weights = np.abs(cost) + certificate.row_multipliers @ abs(access.read(certificate.rows).A)
        j = int(np.argmax(weights * np.abs(certificate.x)))
        advice = (
            f"The largest terms are those of x[{j}] = {certificate.x[j]:.3g}. Subtract that from "
            "the variable, or centre and rescale its column."
        )
    return (
        f"The LP looks {certificate.kind}, but is too ill-conditioned to prove it in double "
        f"precision. This fails: {failed}. {advice}"
    )


class _Audited:
    """All rows, with each pass over them charged as an audit."""

    def __init__(self, access: RowAccess) -> None:
        self._access, self.n, self.d = access, access.n, access.d

    def take(self, indices: Indices) -> Block:
        return self._access.read(indices)

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        return self._access.audited().map_blocks(function)

    def slack(self, x: Vector) -> Any:
        return self._access.audited().slack(x)
