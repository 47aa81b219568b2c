"""Solve a small LP exactly: an optimum with duals, a ray, or a Farkas vector."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qclarkson.problem.matrices import NO_INDICES, Indices, Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.problem.violation import tolerance_at
from qclarkson.subproblem.highs import row_sizes
from qclarkson.subproblem.optimality import Multipliers, descent, farkas_errors
from qclarkson.subproblem.optimum import ACCEPTABLE, GOOD, CheckedOptimum, inexact_proof
from qclarkson.subproblem.solution import NumericalTrouble, Solution, Status

# The least relative descent of a ray, and the most that a Farkas vector leaves with no remark.
_DESCENT, _LEFTOVER = 1e-11, 1e-12


class Subproblem:
    """min c.x over the domain and the rows added so far."""

    def __init__(
        self, cost: Vector, domain: Domain, seconds_left: Callable[[], float] = lambda: np.inf
    ) -> None:
        self._seconds_left = seconds_left
        self._cost, self._domain = cost, domain
        self._reach: Vector | None = None
        self.clear()

    def clear(self) -> None:
        """Drop the rows. Ties between optima and between rays are still broken the same way."""
        self.rows: Indices = NO_INDICES
        self._optimum = CheckedOptimum(self._cost, self._domain)

    def add(self, indices: Indices, block: Block) -> None:
        self.rows = np.concatenate([self.rows, indices])
        self._optimum.add(block)

    @np.errstate(over="ignore", invalid="ignore")  # what overflows fails the checks
    def solve(self) -> Solution:
        if (self._domain.lower > self._domain.upper).any():
            none = Multipliers(np.zeros(len(self.rows)), np.zeros(len(self._domain.equalities)))
            return Solution(Status.INFEASIBLE, self.rows, multipliers=none)
        reason: Solution | None = None

        def explained(says_infeasible: bool, near: Vector | None) -> bool:
            nonlocal reason
            if says_infeasible:
                reason = self._farkas(near) or self._ray()
            else:
                reason = self._ray() or self._farkas(near)
            return reason is not None and not reason.remark

        if optimum := self._optimum.find(give_up=explained):
            return Solution(Status.OPTIMAL, self.rows, *optimum, self._optimum.remark)
        if reason := reason or self._nearly_a_ray():
            return reason
        raise NumericalTrouble(
            f"HiGHS gave no answer within a relative error of {ACCEPTABLE:g} on a subproblem of "
            f"{len(self.rows):,} rows. The LP is too ill-conditioned for double precision; try "
            "centring or rescaling its variables."
        )

    def _ray(self, exact_zeros: bool = True) -> Solution | None:
        """The steepest direction within a fixed box that no row here cuts, if it descends.

        A ray goes on for ever, so even an entry that HiGHS would drop can cut it: `exact_zeros`.
        """
        if self._reach is None:
            self._reach = self._optimum.scales
        block, box = self._optimum.block, self._domain.directions(self._reach)
        cone = Block(block.A, np.zeros(len(block)))
        within_box = CheckedOptimum(self._cost, box, self._reach, exact_zeros).add(cone)
        steepest = within_box.find()
        if steepest is None or (exact_zeros and within_box.remark):
            return None
        ray = replace(steepest[0], ray=True)
        if descent(self._cost, ray.x) <= _DESCENT or np.abs(ray.x / self._reach).max() < 0.5:
            return None
        return Solution(Status.UNBOUNDED, self.rows, ray)

    def _nearly_a_ray(self) -> Solution | None:
        """Where only tiny entries cut a ray: the distant optimum if it can be had, else the ray."""
        nearly = self._ray(exact_zeros=False)
        if nearly is None or nearly.violation is None:
            return None
        ray, block, scales = nearly.violation, self._optimum.block, self._optimum.scales
        cuts = replace(ray, tolerance=0.0).find(block)[1]
        if len(cuts):
            stretch = np.ldexp(1.0, min(-np.frexp(cuts.max())[1], 500))
            distant = CheckedOptimum(self._cost, self._domain, np.where(ray.x, stretch, 1) * scales)
            if optimum := distant.add(block).find():
                return Solution(Status.OPTIMAL, self.rows, *optimum, distant.remark)
        remark = f"Rows that cut the ray by under {ray.tolerance:.0e} of their size were let pass."
        return replace(nearly, remark=remark)

    def _farkas(self, near: Vector | None) -> Solution | None:
        """The duals of minimising the largest violation t, if they prove that it is positive.

        It is solved for the step from `near`, so that a large offset costs no digits.
        """
        block, scales = self._optimum.block, self._optimum.scales
        domain, equalities = self._domain, self._domain.equalities
        origin = np.zeros(len(scales)) if near is None else near
        rows = block + equalities + Block(-equalities.A, -equalities.b)
        give = row_sizes(rows, scales / np.median(scales))
        elastic = Block(stack_columns([rows.A, -give[:, None]]), rows.b - rows.A @ origin)
        box = Domain.box(np.r_[domain.lower - origin, 0.0], np.r_[domain.upper - origin, np.inf])
        least = CheckedOptimum(np.append(np.zeros(len(scales)), 1.0), box).add(elastic).find()
        if least is None:
            return None
        # A smaller margin than this may be the rounding of data that was meant to be feasible.
        needed = GOOD / 2 * tolerance_at(origin + least[0].x[:-1])
        duals = least[1].rows
        # A multiplier that is only noise can be all there is in some column, and so never cancel.
        for kept in (
            duals,
            np.where(duals * give > 1e-10 * (duals * give).max(initial=0), duals, 0.0),
        ):
            own, above, below = np.split(kept, [len(block), len(block) + len(equalities)])
            farkas = Multipliers(own, above - below)
            leftover, margin = farkas_errors(domain, block, farkas)
            if leftover <= ACCEPTABLE / 100 and margin > max(needed, leftover):
                remark = inexact_proof(leftover) if leftover > _LEFTOVER else ""
                return Solution(Status.INFEASIBLE, self.rows, None, farkas, remark)
        return None
