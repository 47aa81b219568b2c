"""The check of a certificate, by the rule in docs/precision.md.

The certificate's floats only show where to look. From them the claim is decided in rational
arithmetic: for the data as given, or else for a nearby LP if the rule allows one.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from qclarkson.problem.program import LinearProgram
from qclarkson.proofs.alternative import Undecided
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.claim import Claim, Room
from qclarkson.proofs.dependence import dependent_columns, dependent_equalities
from qclarkson.proofs.no_optimum import Infeasible, Unbounded
from qclarkson.proofs.optimal import Optimal
from qclarkson.proofs.tolerances import ALWAYS_EXACT, Limits
from qclarkson.proofs.verdict import Verdict

_DEFAULT_LIMITS = Limits()


@np.errstate(all="ignore")  # overflow ends as infinity or NaN, and either fails
def check(
    program: LinearProgram,
    certificate: Certificate,
    strict: bool = False,
    limits: Limits = _DEFAULT_LIMITS,
    thorough: bool = True,
) -> Verdict:
    """Whether the certificate's claim is true, and with what backward error.

    With `strict`, the certificate's floats must hold to rounding, as a solver's own do. Unless
    `thorough`, a claim that needs many pivots is rejected, which suits a caller that can compute a
    better certificate instead.
    """
    verdict = Verdict()
    if not _well_formed(program, certificate):
        verdict.require("the certificate has the parts that this LP needs, all finite", 1)
        return verdict
    # The claims below clip points to the bounds, which would hide a crossed pair.
    if (program.domain.lower > program.domain.upper).any():
        if certificate.kind != "infeasible":
            verdict.require("no lower bound is above its upper bound", 1)
            return verdict
        verdict.require("a lower bound is above its upper bound", 0)
        return replace(verdict, backward_error=0.0)
    claim: Claim
    if certificate.kind == "optimal":
        claim = Optimal(program, certificate, strict, limits.zero)
    else:
        claim = (Infeasible if certificate.x is None else Unbounded)(program, certificate, strict)
    verdict = claim.measure(Room())
    large = verdict.holds and claim.basis_size() > ALWAYS_EXACT
    if large and (error := claim.rounding_error(limits.large_basis)) is not None:
        verdict.require("the backward error is within its limit", error, limits.large_basis)
        return replace(verdict, backward_error=error)
    # Dependences give inequalities no allowance, so if x clearly violates one, no nearby LP helps.
    clearly_violated = verdict.rows and claim.measure(Room(primal=limits.entries)).rows
    nearby = _Nearby(claim, limits) if limits.entries and not clearly_violated else None
    as_given = None if verdict.holds else False  # None while it is undecided
    for full_budget in (False, True) if thorough else (False,):
        with suppress(Undecided):
            as_given = claim.holds_as_given(full_budget) if as_given is None else as_given
        if as_given:
            verdict.require(f"in exact arithmetic {claim.statement}", 0)
            return replace(verdict, backward_error=0.0)
        if nearby is not None and (found := nearby.verdict(full_budget)) is not None:
            return found
    if verdict.holds:
        could = "could decide whether " * (as_given is None)
        verdict.require(f"{'in ' * (not could)}exact arithmetic {could}{claim.statement}", 1)
    verdict.rows += claim.against
    return verdict


@np.errstate(all="ignore")
def check_lower_bound(
    program: LinearProgram, certificate: Certificate, value: float, limits: Limits
) -> float | None:
    """The backward error of the claim that no point is better than `value`, or None if unproved.

    An ill-conditioned optimum gives None, because a nearby LP's optimum may take precedence.
    """
    claim = Optimal(program, certificate, True, limits.zero)
    if limits.entries and claim.measure(Room()).ill_conditioned:
        return None
    if claim.basis_size() > ALWAYS_EXACT and limits.entries:
        return claim.rounded_bound_error(value, limits.large_basis)
    with suppress(Undecided):
        return 0.0 if claim.is_lower_bound(value) else None
    return None


def dependences(program: LinearProgram, limits: Limits, no_optimum: bool = False) -> Room:
    """The dependent columns and equalities that the limits allow.

    Equalities get the wider limit only if the LP as given has `no_optimum`.
    """
    wide = limits.redundant_equalities if no_optimum else limits.dependence
    columns = dependent_columns(program, limits.dependence)
    equalities = dependent_equalities(program.domain.equalities, wide)
    return Room(tuple(columns), tuple(equalities))


class _Nearby:
    """The attempts to prove a claim for a nearby LP."""

    def __init__(self, claim: Claim, limits: Limits) -> None:
        self._claim, self._limits = claim, limits
        self._dependences: Room | None = None
        self._settled = False

    def verdict(self, thorough: bool) -> Verdict | None:
        if self._settled:
            return None
        claim, limits, undecided = self._claim, self._limits, False
        if self._dependences is None:
            self._dependences = dependences(claim.program, limits)
        try:
            infeasible, has_ray = claim.lacks_optimum(thorough)
        except Undecided:
            infeasible, has_ray, undecided = False, False, True
        room, limit = self._dependences, limits.dependence.error
        if infeasible or has_ray:
            # Any entry may change, but only for the primal or dual system that is infeasible as
            # given.
            limit = limits.redundancy
            equalities = dependent_equalities(
                claim.program.domain.equalities, limits.redundant_equalities
            )
            room = Room(
                room.columns,
                tuple(equalities),
                limits.entries * infeasible,
                limits.entries * has_ray,
            )
        room = room.with_costs_within(limit) if isinstance(claim, Optimal) else room.without_costs()
        try:
            verdict = self._within(room, limit, thorough)
        except Undecided:
            return None
        self._settled = not undecided
        if verdict is not None and (infeasible or has_ray):
            verdict.as_given = "infeasible" if infeasible else "unbounded"
        return verdict

    def _within(self, room: Room, limit: float, thorough: bool) -> Verdict | None:
        claim = self._claim
        if not (room.error or room.primal or room.dual):
            return None
        verdict = claim.measure(room)
        if not verdict.holds or (error := claim.nearby_error(room, thorough)) is None:
            return None
        error = max(error, room.error)
        verdict.require(f"for an LP with this backward error, {claim.statement}", error, limit)
        kinds = {"columns": room.columns, "equalities": room.equalities}
        used = [name for name in kinds if any(r.error or r.cost_error for r in kinds[name])]
        return replace(verdict, backward_error=error, dependent=tuple(used))


def _well_formed(program: LinearProgram, certificate: Certificate) -> bool:
    d, rows = len(program.cost), certificate.rows
    equalities = len(program.domain.equalities)
    shapes = {
        "optimal": ((d,), None, rows.shape, (equalities,)),
        "infeasible": (None, None, rows.shape, (equalities,)),
        "unbounded": ((d,), (d,), (0,), (0,)),
    }
    parts = (
        certificate.x,
        certificate.ray,
        certificate.row_multipliers,
        certificate.equality_multipliers,
    )
    return (
        tuple(None if part is None else part.shape for part in parts)
        == shapes.get(certificate.kind)
        and all(np.isfinite(part).all() for part in parts if part is not None)
        and rows.ndim == 1
        and bool(((rows >= 0) & (rows < program.rows.n)).all())
    )
