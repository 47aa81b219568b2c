"""Solving a fit: leave out redundant features, then prove the answer with all of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from qclarkson.backends import always_searches
from qclarkson.proofs import dependence
from qclarkson.proofs.checker import dependences
from qclarkson.proofs.tolerances import OBJECTIVE_ERROR, REDUNDANCY_ERROR
from qclarkson.proofs.verdict import Verdict
from qclarkson.search.ledger import Queries
from qclarkson.solvers.approximate.low_precision.method import guarantee
from qclarkson.solvers.data_error import withdraw
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.proving import Proof
from qclarkson.solvers.exact.remarks import on_the_last_digits
from qclarkson.solvers.exact.solving import Task
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.regression.centred import ROUNDING, Regression
from qclarkson.solvers.regression.orthogonal import Orthogonal
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Stop, start_run

_APPROXIMATE_OPTIONS = ("eps", "width", "method", "schedule")


def solve_regression(regression: Regression, **options: Any) -> tuple[Result, list[int]]:
    """The answer to `regression.program()`, and the features that were redundant and got 0.

    Only `x`, the certificate and the history's points are on that LP; `fun` is in the target's
    units.
    """
    collinear = _is_nearly_collinear(regression)
    found = dependences(regression.given_program, regression.limits).columns if collinear else ()
    redundant = [each.redundant - 1 for each in found if each.redundant < len(regression.units)]
    error = max((each.error for each in found), default=0.0)
    options = options | {"data_error": regression.centred_limits}
    orthogonal = None
    if options.get("eps") is not None or always_searches(options.get("backend")):
        orthogonal = Orthogonal.of(regression, redundant)
    if orthogonal is None:
        result = _solve_centred(regression, redundant, options)
    else:
        result = orthogonal.solve(regression, options)
    result.data_error = regression.limits.data_error
    if result.success and "eps" in result:
        _prove_within_eps(regression, redundant, error, result)
    elif result.success:
        verdict = Verdict(backward_error=0.0)
        if orthogonal is not None or error:
            verdict = _prove_with_every_feature(regression, result)
        if collinear and verdict.holds:
            _remark_on_the_last_digits(regression, verdict, result, options)
    return result, redundant


def _is_nearly_collinear(regression: Regression) -> bool:
    """Whether any limit could leave a feature out. For most tables a sample shows that none can."""
    sample = regression.features[dependence.spread(*regression.features.shape)]
    design = np.column_stack([np.ones(len(sample)), sample])
    return dependence.is_possible(design, max(regression.limits.entries, REDUNDANCY_ERROR))


def _solve_centred(regression: Regression, redundant: list[int], options: dict[str, Any]) -> Result:
    approximate, unit = options.get("eps") is not None, regression.units[-1]
    if approximate:
        options = {name: v for name, v in options.items() if name not in _APPROXIMATE_OPTIONS}
    program = regression.program(redundant, stored=False)
    program["c"] *= unit
    result = linprog(**program, **options)
    if approximate:
        result.message += " The features are too nearly collinear for eps, so the fit is exact."
    if (certificate := result.certificate) is not None:
        duals = certificate.row_multipliers / unit
        result.certificate = replace(certificate, row_multipliers=duals)
    return result


def _prove_with_every_feature(regression: Regression, result: Result) -> Verdict:
    result.queries += Queries(audit_reads=2 * len(regression.target))
    verdict = regression.check(result.certificate)
    result.backward_error = verdict.backward_error
    if not verdict.holds:
        withdraw(
            result,
            "The fit holds for the features as they were prepared, but not to the last digits of "
            'the table. Subtract a rough fit from the target, or use backend="aer" with '
            "data_error=0.",
        )
    return verdict


def _remark_on_the_last_digits(
    regression: Regression, verdict: Verdict, result: Result, options: dict[str, Any]
) -> None:
    program, certificate = regression.given_program, regression.as_given(result.certificate)
    shared = {name: options[name] for name in ("verify", "time_limit") if name in options}
    with start_run(program.rows, backend="classical", seed=0, **shared) as run:
        task = Task(run, program, active_set, regression.limits)
        proof = Proof(certificate, verdict, certificate.rows)
        remarks = run.until_stopped(lambda: [*on_the_last_digits(task, proof)])
    if not isinstance(remarks, Stop):
        result.message = " ".join([result.message, *remarks])
    spent = run.access.ledger.queries
    result.queries += Queries(audit_reads=spent.row_reads + spent.audit_reads)


def _prove_within_eps(
    regression: Regression, redundant: list[int], error: float, result: Result
) -> None:
    """Prove that the fit's worst residual is within eps of the least, or withdraw the result.

    The exact optimum over some of the records is the lower bound.
    """
    worst, unit = np.abs(regression.residuals(result.x)).max(), regression.units[-1]
    program = regression.program(redundant)

    def is_bounded_by(rows: Any) -> bool:
        some = {name: program[name][rows] for name in ("A_ub", "b_ub")}
        limits: Any = regression.centred_limits
        least = linprog(**program | some, backend="classical", seed=0, data_error=limits)
        allowance = OBJECTIVE_ERROR * worst + ROUNDING * unit
        return bool(least.success and worst <= least.fun * unit + result.eps + allowance)

    highest = max(result.history, key=lambda record: record.fun or 0.0)
    if not is_bounded_by(highest.rows):
        result.queries += Queries(audit_reads=len(program["b_ub"]))
        if not is_bounded_by(slice(None)):
            withdraw(result, "Rounding the features moved the fit by more than eps. Leave eps out.")
            return
    promise = f"The worst residual is at most {result.eps:g} above the least possible."
    result.message = result.message.replace(guarantee(result.eps), promise)
    result.backward_error = error
