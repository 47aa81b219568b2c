"""Every exact answer goes to the checker before it is returned. On all rows, that is the audit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, is_member
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block, Rows
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.checker import check, check_lower_bound
from qclarkson.proofs.tolerances import ALWAYS_EXACT, CANCELLATION, Limits
from qclarkson.proofs.verdict import Verdict
from qclarkson.solvers.run import Run
from qclarkson.subproblem import Solution, Status

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Proof:
    """A subproblem's solution as a certificate, and what the checker made of it."""

    certificate: Certificate
    verdict: Verdict
    rows: Indices  # of the subproblem
    overlooked: float = 0.0  # the share by which x may violate rows that the checker didn't see

    @property
    def missing(self) -> Indices:
        """Rows outside the subproblem that contradict the certificate, worst first."""
        against = np.array([] if self.verdict.holds else self.verdict.rows, dtype=np.int64)
        return against[~np.isin(against, self.rows)] if len(against) else against


def prove(
    run: Run, program: LinearProgram, limits: Limits, solution: Solution, ray: Vector | None = None
) -> Proof:
    """Check the last subproblem's solution, with the `ray` that no row cuts if there is one."""
    certificate = _certificate(solution, ray)
    # With few rows and many variables, the checker's pivots cost less than an exact subproblem.
    rows = len(certificate.rows) + len(program.domain.equalities)
    thorough = not solution.improvable or (ray is None and rows <= ALWAYS_EXACT < run.access.d // 4)
    # A proof of infeasibility needs only its own rows.
    on_all_rows = run.search.audits and solution.violation is not None
    if not on_all_rows:
        verdict = check(*_on_held_rows(run, program, certificate), True, limits, thorough)
        verdict.rows = run.access.held[verdict.rows].tolist()
        # A dependence, or a ray, must hold on the rows that were never read too.
        on_all_rows = "columns" in verdict.dependent or verdict.as_given == "unbounded"
        on_all_rows = on_all_rows or _tolerance_hides_rows(run, program, solution)
    if on_all_rows:
        verdict = check(with_counted_rows(run, program), certificate, True, limits, thorough)
    elif solution.violation is not None and len(run.access.held) < run.access.n:
        return Proof(certificate, verdict, solution.rows, solution.violation.tolerance)
    return Proof(certificate, verdict, solution.rows)


def bound_error(
    run: Run, program: LinearProgram, limits: Limits, solution: Solution, value: float
) -> float | None:
    """`check_lower_bound`, for an optimum over rows that are held."""
    held, certificate = _on_held_rows(run, program, _certificate(solution, None))
    return check_lower_bound(held, certificate, value, limits)


def with_counted_rows(run: Run, program: LinearProgram) -> LinearProgram:
    return replace(program, rows=_CountedRows(run, program))


def _tolerance_hides_rows(run: Run, program: LinearProgram, solution: Solution) -> bool:
    """Whether x is so large that a search's tolerance, a share of the terms, passes real cuts."""
    violation, domain = solution.violation, program.domain
    if violation is None or not violation.tolerance or len(run.access.held) == run.access.n:
        return False
    rows, x = run.access.read(solution.rows) + domain.equalities, violation.x
    on_bounds = (x == domain.lower) | (x == domain.upper)
    stated = (np.abs(rows.b) + abs(rows.A) @ np.abs(x * on_bounds)).max(initial=0.0)
    return bool(0 < CANCELLATION * stated < (abs(rows.A) @ np.abs(x)).max(initial=0.0))


def _on_held_rows(
    run: Run, program: LinearProgram, certificate: Certificate
) -> tuple[LinearProgram, Certificate]:
    positions = np.searchsorted(run.access.held, certificate.rows)
    return replace(program, rows=run.access.only_held()), replace(certificate, rows=positions)


def _certificate(solution: Solution, ray: Vector | None) -> Certificate:
    x = None if solution.violation is None else solution.violation.x
    if ray is not None and solution.status is Status.OPTIMAL:
        return Certificate("unbounded", x, ray, NO_INDICES, np.empty(0), np.empty(0))
    assert solution.multipliers is not None
    y, z = solution.multipliers.rows, solution.multipliers.equalities
    used = np.flatnonzero(y)
    used = used[np.argsort(solution.rows[used])]
    return Certificate(solution.status.name.lower(), x, None, solution.rows[used], y[used], z)


class _CountedRows:
    """All rows. Each pass is charged as an audit, or as row reads if the solve has no audit."""

    def __init__(self, run: Run, program: LinearProgram) -> None:
        self._access, self._audits, self._rows = run.access, run.search.audits, program.rows
        self.n, self.d = run.access.n, run.access.d

    def take(self, indices: Indices) -> Block:
        unread = int(np.count_nonzero(~is_member(indices, self._access.held)))
        if unread and self._audits:
            self._access.ledger.charge(audit_reads=unread)
        elif unread:
            self._access.hold(indices)
        return self._rows.take(indices)

    def map_blocks(self, function: Callable[[Block, int], T]) -> Iterator[T]:
        return self._for_a_pass().map_blocks(function)

    def slack(self, x: Vector) -> Any:
        return self._for_a_pass().slack(x)

    def _for_a_pass(self) -> Rows:
        if self._audits:
            return self._access.audited()
        self._access.charge_a_pass()
        return self._rows
