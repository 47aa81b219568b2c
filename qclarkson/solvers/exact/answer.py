"""The exact answer, by the rule in docs/precision.md."""

from dataclasses import dataclass

import numpy as np

from qclarkson.proofs.certificate import Certificate
from qclarkson.solvers.exact.nearby import may_depend_on_rounding, nearby_answer
from qclarkson.solvers.exact.proving import Proof
from qclarkson.solvers.exact.remarks import agree, on_cancellation, on_the_last_digits
from qclarkson.solvers.exact.solving import Task
from qclarkson.subproblem import NumericalTrouble


@dataclass(frozen=True, eq=False)
class Answer:
    certificate: Certificate
    backward_error: float
    worst_violation: float  # of a row or bound by x, in that row's units


@np.errstate(all="ignore")  # what overflows fails the checker
def final_answer(task: Task, given: Proof) -> Answer:
    """Choose between the proof for the LP as `given` and a nearby LP's, and add remarks."""
    sensitive = may_depend_on_rounding(task, given)
    proof = nearby_answer(task, given) if sensitive and task.limits.entries else None
    if proof is None or (not given.verdict.ill_conditioned and agree(task, given, proof)):
        proof = given
    verdict = proof.verdict
    if not verdict.holds or verdict.backward_error is None:
        raise NumericalTrouble(_trouble(task, proof))
    if sensitive or verdict.is_nearby:
        task.run.remarks.extend(on_the_last_digits(task, proof, given))
    if verdict.ill_conditioned:
        task.run.remarks.extend(on_cancellation(task, proof))
    error = max(verdict.backward_error, proof.overlooked)
    return Answer(proof.certificate, error, verdict.worst_violation or 0.0)


def _trouble(task: Task, proof: Proof) -> str:
    certificate = proof.certificate
    failed = next(each.name for each in proof.verdict.conditions if not each.holds)
    advice = "Centre and rescale the variables, so that no terms cancel."
    if certificate.x is not None:
        rows = task.run.access.read(certificate.rows)
        weights = np.abs(task.program.cost) + certificate.row_multipliers @ abs(rows.A)
        j = int(np.argmax(weights * np.abs(certificate.x)))
        advice = (
            f"The largest terms are those of x[{j}] = {certificate.x[j]:.3g}. Subtract that from "
            "the variable, or centre and rescale its column."
        )
    return (
        f"The LP looks {certificate.kind}, but is too ill-conditioned to prove it in double "
        f"precision. This fails: {failed}. {advice}"
    )
