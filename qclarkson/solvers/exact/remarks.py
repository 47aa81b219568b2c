"""What a message says when the answer hinges on the last digits of the data.

The other answer comes from a second, classical solve, which is counted as part of the audit.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from qclarkson.deadline import seconds_left
from qclarkson.problem.program import is_tall
from qclarkson.proofs.arithmetic import exact_dot
from qclarkson.proofs.checker import dependences
from qclarkson.proofs.tolerances import DATA_ERROR, OBJECTIVE_ERROR, REDUNDANCY_ERROR, Limits
from qclarkson.proofs.verdict import rounded_up
from qclarkson.solvers.exact.active_set import active_set
from qclarkson.solvers.exact.nearby import SMALL_MARGIN, nearby_answer, relative_margin
from qclarkson.solvers.exact.proving import Proof, with_counted_rows
from qclarkson.solvers.exact.solving import Task
from qclarkson.solvers.run import Stop, start_run

# Columns within this factor of the default limit get a remark even if they aren't DISTINCT.
_CLOSE = 256
# That remark is for at most this many columns. More are likely to be a polynomial basis, whose
# dependence is not intended.
_FEW_COLUMNS = 6
_OPTIMUM = "has the optimum "


def on_the_last_digits(task: Task, proof: Proof, given: Proof | None = None) -> Iterator[str]:
    """`given` is the attempt at the LP as given, if there was one."""
    if proof.verdict.is_nearby:
        return _on_a_nearby_lp(task, proof, given)
    return _on_the_given_lp(task, proof)


def on_cancellation(task: Task, proof: Proof) -> Iterator[str]:
    verdict = proof.verdict
    yield (
        "The LP is ill-conditioned: its terms cancel, so a change in the last digits of the data "
        f"can move the optimum by {DATA_ERROR * verdict.sensitivity:.1g}."
    )
    if (verdict.worst_violation or 0.0) > OBJECTIVE_ERROR * abs(_objective(task, proof)):
        yield f"Also, rounding x to floats violates a row by {verdict.worst_violation:.2g}."


def with_optima_as(message: str, restate: Callable[[float], float]) -> str:
    """The message with each other optimum restated, such as in the sense of a model's file."""
    number = rf"(?<={_OPTIMUM})-?\d+(\.\d+)?(e[-+]\d+)?"
    return re.sub(number, lambda found: f"{restate(float(found[0])) + 0.0:.10g}", message)


def agree(task: Task, one: Proof, other: Proof) -> bool:
    """Whether both are proved, with the same status and optimum."""
    kind = one.certificate.kind
    if kind != other.certificate.kind or not (one.verdict.holds and other.verdict.holds):
        return False
    values = (_objective(task, each) for each in (one, other))
    return kind != "optimal" or math.isclose(*values, rel_tol=OBJECTIVE_ERROR)


def _on_a_nearby_lp(task: Task, proof: Proof, given: Proof | None) -> Iterator[str]:
    verdict = proof.verdict
    dependent = f", and whose {' and '.join(verdict.dependent)} are dependent"
    yield (
        "The answer is for an LP whose entries differ from these by a share of at most "
        f"{rounded_up(verdict.backward_error or 0.0)}{dependent * bool(verdict.dependent)}."
    )
    if verdict.as_given:
        yield f"With data_error=0, the data as given is {verdict.as_given}."
        return
    if given is None or not given.verdict.exact:
        given = _second_solve(task, 0.0, lambda side: side.solve(kept=proof.rows, exactly=True))
    if given is None or not given.verdict.exact:
        yield "The data as given, which data_error=0 solves, may have another answer."
    elif not agree(task, given, proof):
        yield f"With data_error=0, the data as given {_outcome(task, given)}."


def _on_the_given_lp(task: Task, proof: Proof) -> Iterator[str]:
    is_optimal = proof.certificate.kind == "optimal"
    error = _error_of_dependences(task) if is_optimal else _error_for_an_optimum(task, proof)
    if error:
        data_error = _power_above(error)
        other = _second_solve(task, data_error, lambda side: nearby_answer(side, proof))
        if other is not None and not agree(task, proof, other):
            yield (
                "The answer hinges on the last digits of the data. "
                f"With data_error={data_error:g}, the LP {_outcome(task, other)}."
            )
            return
    if not is_optimal and (share := relative_margin(task, proof)) <= REDUNDANCY_ERROR:
        what = "rows conflict" if proof.certificate.ray is None else "objective falls along the ray"
        share = max(share, 2.0**-53)
        advice = "Whole numbers never change, so round any entry that should be one, or be zero."
        if not task.run.search.audits:  # no second solve has tried it
            advice = f"If the data has fewer digits, try data_error={_power_above(4 * share):g}."
        yield f"The answer hinges on the last digits: the {what} by a share of only {share:.0e}."
        yield advice


def _power_above(error: float) -> float:
    """A power of ten that leaves a solve some room beyond this backward error."""
    return float(f"1e{math.ceil(math.log10(2 * error))}")


def _error_of_dependences(task: Task) -> float:
    """How far columns or equalities are from a dependence that the limits just missed, or 0."""
    if not task.run.search.audits:
        return 0.0
    program, wide = with_counted_rows(task.run, task.program), REDUNDANCY_ERROR
    room = dependences(program, Limits(wide / 2, wide)).with_costs_within(wide)
    if not room.error:
        room = dependences(program, Limits.of(_CLOSE * DATA_ERROR))
        columns = tuple(r for r in room.columns if len(r.support) <= _FEW_COLUMNS)
        room = replace(room, columns=columns).with_costs_within(wide)
    return room.error


def _error_for_an_optimum(task: Task, proof: Proof) -> float:
    """The backward error of a nearby optimum that the limits just missed, or 0."""
    if task.limits.entries >= SMALL_MARGIN:
        return 0.0
    other = _second_solve(task, SMALL_MARGIN, lambda side: nearby_answer(side, proof))
    return 0.0 if other is None else other.verdict.backward_error or 0.0


def _second_solve(
    task: Task, data_error: float, solve: Callable[[Task], Proof | None]
) -> Proof | None:
    """Solve again classically, in half of the time left. None if that fails or `verify` is off."""
    if not task.run.search.audits:
        return None
    seconds = seconds_left()
    limit = seconds / 2 if math.isfinite(seconds) else None
    with start_run(task.program.rows, backend="classical", seed=0, time_limit=limit) as run:
        n, d = run.access.n, run.access.d
        method = partial(active_set, first_rows=None if is_tall(n, d) else n)
        second = Task(run, task.program, method, Limits.of(data_error))
        outcome = run.until_stopped(lambda: solve(second))
    spent = run.access.ledger.queries
    task.run.access.ledger.charge(audit_reads=spent.row_reads + spent.audit_reads)
    return None if isinstance(outcome, Stop) else outcome


def _objective(task: Task, proof: Proof) -> float:
    assert proof.certificate.x is not None
    return exact_dot(task.program.cost, proof.certificate.x)


def _outcome(task: Task, proof: Proof) -> str:
    kind = proof.certificate.kind
    return f"{_OPTIMUM}{_objective(task, proof):.10g}" if kind == "optimal" else f"is {kind}"
