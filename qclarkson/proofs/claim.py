"""The base class of the three kinds of claim, and the changes to the LP that they may assume."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from qclarkson.problem.program import LinearProgram
from qclarkson.proofs.arithmetic import Floats, Point, adjustable_terms, share
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.dependence import Dependence
from qclarkson.proofs.multipliers import WeightedSum
from qclarkson.proofs.tolerances import OWN_TOLERANCE, TOLERANCE
from qclarkson.proofs.verdict import Verdict
from qclarkson.proofs.witness import Witness


@dataclass(frozen=True)
class Room:
    """The changes to the LP that a claim may assume. By default there are none."""

    columns: tuple[Dependence, ...] = ()
    equalities: tuple[Dependence, ...] = ()
    primal: float = 0.0  # the share by which any entry may change, to make a point feasible
    dual: float = 0.0  # the same, to make multipliers feasible

    @property
    def error(self) -> float:
        """The largest backward error of the dependences."""
        every = (*self.columns, *self.equalities)
        return max((max(each.error, each.cost_error) for each in every), default=0.0)

    def with_costs_within(self, limit: float) -> "Room":
        """Without the directions along which the objective changes by more than this share."""
        return replace(self, columns=tuple(r for r in self.columns if r.cost_error <= limit))

    def without_costs(self) -> "Room":
        """For a claim that doesn't need the objective to be level along the directions."""
        return replace(self, columns=tuple(replace(r, cost_error=0.0) for r in self.columns))

    def for_equalities(self, point: Witness) -> Floats:
        """The allowance of each equality at this point."""
        own = point.system.own
        allowances = np.zeros(len(own))
        if self.equalities:
            sizes = adjustable_terms(own.A, own.b, point.magnitudes)
            for each in self.equalities:
                allowances[each.redundant] = each.allowance(sizes)
        return allowances

    def for_columns(self, dual: WeightedSum) -> Floats:
        """The allowance of each variable's entry in this weighted sum."""
        allowances = np.zeros(len(dual.cost))
        if self.columns:
            sizes = adjustable_terms(dual.columns, dual.cost, dual.witness.magnitudes)
            for each in self.columns:
                allowances[each.redundant] = each.allowance(sizes)
        return allowances


class Claim(ABC):
    statement: str  # what exact arithmetic must show

    def __init__(self, program: LinearProgram, certificate: Certificate, strict: bool) -> None:
        self.program, self.certificate, self.strict = program, certificate, strict
        self.against: list[int] = []  # inequalities that exact arithmetic held against the claim

    @abstractmethod
    def measure(self, room: Room) -> Verdict:
        """The conditions on the certificate's own floats."""

    @abstractmethod
    def holds_as_given(self, thorough: bool) -> bool: ...

    @abstractmethod
    def nearby_error(self, room: Room, thorough: bool) -> float | None:
        """The backward error with which the claim holds under these changes, or None."""

    @abstractmethod
    def basis_size(self) -> int:
        """About how many equations an exact proof must solve at once."""

    @abstractmethod
    def rounding_error(self, limit: float) -> float | None:
        """The backward error of the floats, if it is within the limit and too small to matter."""

    def lacks_optimum(self, thorough: bool) -> tuple[bool, bool]:
        """Whether the LP as given is proved to have no point, and to have a ray of descent."""
        return False, False

    def _require_satisfied(
        self, verdict: Verdict, name: str, witness: Witness, error: float, allowances: Floats | None
    ) -> None:
        limit = (OWN_TOLERANCE if self.strict else TOLERANCE) + 2 * error
        shares, worst = witness.violations(not self.strict, allowances)
        verdict.require(name, worst, limit)
        if not worst <= limit:
            verdict.rows += witness.rows_over(shares, limit)

    def _require_cancelled(
        self, verdict: Verdict, name: str, dual: WeightedSum, room: Room
    ) -> None:
        least = self.certificate.row_multipliers.min(initial=0.0)
        verdict.require("no inequality has a negative multiplier", 0.0 - least)
        errors = np.maximum(dual.errors(not self.strict) - 2 * room.for_columns(dual), 0.0)
        # HiGHS's tolerance is relative to the largest cost, so a tiny column may be off by more.
        sizes = np.maximum(dual.terms, np.abs(dual.cost).max())
        verdict.require(name, share(errors, sizes).max(), TOLERANCE + 2 * room.dual)

    def _nearby_point(
        self, point: Witness, room: Room, thorough: bool
    ) -> tuple[Point, float] | None:
        return point.nearby_solution(room.primal, room.for_equalities(point), thorough)

    def _nearby_bound(
        self, dual: WeightedSum, room: Room, thorough: bool
    ) -> tuple[float, float] | None:
        """The bound that exact multipliers prove within this room, and their backward error."""
        allowances = room.for_columns(dual)[dual.constrained]
        found = dual.witness.nearby_solution(room.dual, allowances, thorough)
        return None if found is None else (dual.bound(found[0].floats), found[1])


def rounding_error(limit: float, *witnesses: Witness) -> float | None:
    """The backward error of these floats as they stand, if it is within the limit."""
    plain, beside_whole_numbers = np.max([each.rounding_error() for each in witnesses], axis=0)
    return float(plain) if plain <= limit and beside_whole_numbers <= limit else None
