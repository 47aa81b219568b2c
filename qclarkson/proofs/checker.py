"""The check of a certificate, in two steps. docs/results.md states what a verdict means.

First the certificate's own sums must hold, each to a small share of its terms. That proves the
claim for an LP next to the given one, whose answer may still be another. So the claim is then
decided for the data as given, in rational arithmetic, as far as the number of variables allows.
"""

from collections.abc import Callable

import numpy as np

from qclarkson.problem.program import LinearProgram
from qclarkson.proofs.alternative import OWN, Outcome, Undecided, as_array
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.claim import NEARLY_ROUNDING, STRICT, TOLERANCE, Claim
from qclarkson.proofs.conditioning import dependent_but_for_rounding, only_seem_dependent, swamped
from qclarkson.proofs.no_optimum import Infeasible, Unbounded
from qclarkson.proofs.optimal import Optimal
from qclarkson.proofs.verdict import Verdict

__all__ = ["TOLERANCE", "check"]

# The variables up to which every claim is decided exactly, and up to which a doubtful one is.
_ALWAYS_EXACT, _EVER_EXACT = 40, 200
# The rank of a larger matrix would take longer than solving the LP.
_RANK_ENTRIES = 250_000
_CLAIMS: dict[str, Callable[[LinearProgram, Certificate, bool], Claim]] = {
    "optimal": Optimal,
    "infeasible": Infeasible,
    "unbounded": Unbounded,
}


@np.errstate(all="ignore")  # overflow ends as infinity or NaN, and either fails
def check(program: LinearProgram, certificate: Certificate, strict: bool = False) -> Verdict:
    """With `strict` every sum must hold to rounding as it stands, as in a solver's own answer."""
    if not _well_formed(program, certificate):
        verdict = Verdict()
        verdict.require("the certificate has the parts that this LP needs, all finite", 1)
        return verdict
    claim = _CLAIMS[certificate.kind](program, certificate, strict)
    claim.measure()
    verdict = claim.verdict
    if not verdict.holds or verdict.exact:
        return verdict
    if claim.d > _ALWAYS_EXACT:
        claim.fragile |= any(swamped(*system) for system in claim.systems)
    if claim.d > _EVER_EXACT:
        name = f"with over {_EVER_EXACT} variables, no sum is off enough to matter"
        doubtful = claim.fragile or _hides_a_rank(claim)
        verdict.require(name, np.inf if doubtful else claim.error, claim.tolerance)
    elif claim.d <= _ALWAYS_EXACT or not _is_solid(claim, STRICT) or _hides_a_rank(claim):
        _decide_exactly(claim)
    return verdict


def _is_solid(claim: Claim, error: float) -> bool:
    """Whether it holds to this error, and an error of that size barely changes the answer."""
    return claim.verdict.steady and not claim.fragile and claim.error <= error


def _hides_a_rank(claim: Claim) -> bool:
    """Whether its sums may cancel only to rounding, in data that was never rounded."""
    small = (rows for rows in claim.equations() if len(rows) * claim.d <= _RANK_ENTRIES)
    pairs = ((as_array(rows.A), rows.b) for rows in small)
    return any(only_seem_dependent(m) for A, b in pairs for m in (A, np.column_stack([A, b])))


def _decide_exactly(claim: Claim) -> None:
    verdict = claim.verdict
    try:
        against = claim.contradictions()
    except Undecided:
        verdict.require(f"exact arithmetic could decide whether {claim.exactly}", 1)
        return
    verdict.exact = not against
    if against and _is_solid(claim, NEARLY_ROUNDING) and all(map(_is_rounding, against)):
        verdict.rounded_data = True
        verdict.require(f"with rows that depend on others but for rounding, {claim.exactly}", 0)
    else:
        verdict.require(f"in exact arithmetic {claim.exactly}", len(against))
        verdict.rows += [row.index for each in against for row in each.rows if row.index != OWN]


def _is_rounding(outcome: Outcome) -> bool:
    """Whether these rows meet, or conflict, only because dependent ones were rounded."""
    rows = [row for row in outcome.rows if not (row.cut and outcome.multipliers)]
    if not rows:
        return False
    matrix = np.array([np.append(row.a, row.b) for row in rows])
    # If no point at all is feasible, there is no true optimum that a tiny entry could have moved.
    infeasible = bool(outcome.multipliers) and len(rows) == len(outcome.rows)
    # The domain's other rows are bounds.
    equalities = np.array([row.index == OWN and np.count_nonzero(row.a) > 1 for row in rows])
    equalities &= infeasible
    if not outcome.multipliers:
        return dependent_but_for_rounding(matrix[:, :-1], equalities)
    return dependent_but_for_rounding(matrix, equalities) or (
        infeasible and dependent_but_for_rounding(matrix, equalities, balanced=False)
    )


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
