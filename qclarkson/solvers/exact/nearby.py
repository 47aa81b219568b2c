"""Whether an answer hinges on the last digits of the data, and the answer of a nearby LP if so.

The thresholds here only choose what to try. The checker judges each answer.
"""

import math
from dataclasses import replace

import numpy as np

from qclarkson.problem.matrices import Vector
from qclarkson.problem.scaling import variable_scales
from qclarkson.proofs.checker import dependences
from qclarkson.proofs.dependence import Dependence
from qclarkson.proofs.tolerances import DATA_ERROR
from qclarkson.solvers.exact.proving import Proof, with_counted_rows
from qclarkson.solvers.exact.solving import Task
from qclarkson.subproblem import NumericalTrouble
from qclarkson.subproblem.nearby import Changes, conflict_share
from qclarkson.subproblem.solution import Multipliers

# A conflict or a descent below this share of its terms may come from data with too few digits.
SMALL_MARGIN = 1e-6
# The part of its limit that the nearby LP may use. The checker needs the rest for rounding.
_USABLE = 0.75


def relative_margin(task: Task, proof: Proof) -> float:
    """The share by which the rows conflict, or by which the objective falls along the ray."""
    certificate, cost, domain = proof.certificate, task.program.cost, task.program.domain
    if certificate.ray is None and (domain.lower > domain.upper).any():
        bounds = np.flatnonzero(domain.lower > domain.upper)
        lower, upper = domain.lower[bounds], domain.upper[bounds]
        return float(((lower - upper) / (np.abs(lower) + np.abs(upper))).max())
    rows = task.run.access.read(certificate.rows if certificate.ray is None else proof.rows)
    scales = variable_scales(cost, rows, domain.equalities)
    if certificate.ray is not None:
        reach = np.abs(certificate.ray / scales).max()
        return float(abs(cost @ certificate.ray) / (reach * np.abs(cost) @ scales))
    points = [np.abs(each.x) for each in task.run.history[-2:] if each.x is not None]
    farkas = Multipliers(certificate.row_multipliers, certificate.equality_multipliers)
    return conflict_share(farkas, rows, domain, np.max([scales, *points], axis=0))


def may_depend_on_rounding(task: Task, proof: Proof) -> bool:
    """Whether a nearby LP could have another answer."""
    if not (task.limits.entries or task.limits.stated):
        return False  # a fit's centred LP: the fit looks for a nearby table itself
    if not proof.verdict.holds:
        return True
    if proof.certificate.kind != "optimal":
        return relative_margin(task, proof) <= max(SMALL_MARGIN, 2**10 * task.limits.entries)
    # A stated `data_error` can be large enough to change even a well-conditioned optimum.
    return proof.verdict.ill_conditioned or task.limits.entries > DATA_ERROR


def nearby_answer(task: Task, given: Proof) -> Proof | None:
    """The proved answer of a nearby LP, if the rule prefers one to that of the LP as given."""
    try:
        if given.certificate.kind == "optimal" and given.verdict.as_given is None:
            return _without_dependences(task, given)
        return _with_an_optimum(task, given)
    except NumericalTrouble:
        return None


def _without_dependences(task: Task, given: Proof) -> Proof | None:
    """The answer once nearly dependent columns and equalities are made exactly dependent."""
    room = dependences(with_counted_rows(task.run, task.program), task.limits)
    level = room.with_costs_within(task.limits.dependence.error)
    ray = _ray_along(task, [r for r in room.columns if r.cost_error > task.limits.redundancy])
    if ray is None and not level.error:
        return None
    changes = _changes(task, given, level.columns, level.equalities)
    proof = task.solve(changes, given.certificate.rows, ray)
    return proof if proof.verdict.holds else None


def _with_an_optimum(task: Task, given: Proof) -> Proof | None:
    """A nearby LP's optimum: conflicting rows are relaxed, and penalties on |x| remove rays."""
    limits, cost = task.limits, task.program.cost
    room = dependences(with_counted_rows(task.run, task.program), limits, no_optimum=True)
    room = room.with_costs_within(limits.redundancy)
    changes = _changes(task, given, room.columns, room.equalities)
    changes = replace(changes, loosening=_USABLE * limits.entries)
    proof, share, penalties = given, 0.0, changes.penalties
    if room.error or (
        given.certificate.ray is None and relative_margin(task, given) <= 2**10 * limits.entries
    ):
        proof = task.solve(changes, given.certificate.rows)
    while (ray := proof.certificate.ray) is not None and share < _USABLE * limits.entries:
        needed = abs(cost @ ray) / (np.abs(cost) @ np.abs(ray))
        if not needed <= limits.entries:
            break
        least = 2.0 ** math.ceil(math.log2(max(needed, 2.0**-52)))
        share = min(max(least, 2 * share), _USABLE * limits.entries)
        proof = task.solve(replace(changes, penalties=penalties + share * np.abs(cost)))
    found = proof is not given and proof.verdict.holds and proof.certificate.kind == "optimal"
    return proof if found else None


def _changes(
    task: Task, given: Proof, columns: tuple[Dependence, ...], equalities: tuple[Dependence, ...]
) -> Changes:
    """A redundant variable is fixed at 0. Where bounds forbid that, moving it gets a small cost."""
    cost, domain, certificate = task.program.cost, task.program.domain, given.certificate
    free = np.isinf(domain.lower) & np.isinf(domain.upper)
    pinned, penalties = [], np.zeros(len(cost))
    terms = np.abs(cost)
    if certificate.kind == "optimal":
        y, z = certificate.row_multipliers, certificate.equality_multipliers
        terms = terms + Multipliers(y, z).combine(task.run.access.read(certificate.rows), domain)[1]
    for each in columns:
        if free[each.support].all():
            pinned.append(each.redundant)
        else:
            penalties[each.redundant] = 2 * each.allowance(terms)
    dropped = [each.redundant for each in equalities if each.error]
    return Changes(np.array(pinned, np.int64), np.array(dropped, np.int64), penalties, 0.0)


def _ray_along(task: Task, columns: list[Dependence]) -> Vector | None:
    """A ray of descent along the first of these dependences that the bounds allow."""
    cost, domain = task.program.cost, task.program.domain
    for each in columns:
        ray = np.zeros(len(cost))
        ray[each.support] = each.factors.floats
        ray *= -np.sign(cost @ ray)
        if each.error and np.isinf(np.where(ray > 0, domain.upper, domain.lower)[ray != 0]).all():
            return ray + 0.0
    return None
