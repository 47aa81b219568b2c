"""Linear constraints on a vector. A point, a ray and multipliers each have such a system."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qclarkson.problem.digits import adjustable
from qclarkson.problem.program import LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.proofs.arithmetic import Flags, Floats, adjustable_terms
from qclarkson.proofs.near_rows import NearRows, stacked

OWN = -1  # the index given to a row that is not one of the LP's inequalities


@dataclass(frozen=True, eq=False)
class Constraints:
    """A v <= b, or A v = b where `equal`."""

    A: Any
    b: Floats
    equal: Flags
    indices: Any  # among the LP's inequalities

    @classmethod
    def of(cls, block: Block, equal: Any = False, indices: Any = OWN) -> "Constraints":
        return cls(block.A, block.b, np.full(len(block), equal), np.full(len(block), indices))

    def __len__(self) -> int:
        return len(self.b)

    def __getitem__(self, positions: Any) -> "Constraints":
        parts = self.A, self.b, self.equal, self.indices
        return Constraints(*(part[positions] for part in parts))

    def __add__(self, below: "Constraints") -> "Constraints":
        if not len(self) or not len(below):
            return self if len(self) else below
        block = stacked(self.A.shape[1], [Block(self.A, self.b), Block(below.A, below.b)])
        equal = np.concatenate([self.equal, below.equal])
        return Constraints(block.A, block.b, equal, np.concatenate([self.indices, below.indices]))

    def excess(self, residuals: Floats) -> Floats:
        """By how much each row is violated, given A v - b."""
        return np.where(self.equal, np.abs(residuals), np.maximum(residuals, 0.0))


@dataclass(frozen=True, eq=False)
class System:
    """Bounds, a few rows of its `own`, and optionally the LP's inequalities, through `near`."""

    lower: Floats
    upper: Floats
    own: Constraints
    near: NearRows | None = None

    @classmethod
    def of_points(cls, program: LinearProgram) -> "System":
        domain = program.domain
        own = Constraints.of(domain.equalities, equal=True)
        return cls(domain.lower, domain.upper, own, NearRows(program.rows))

    @classmethod
    def of_rays(cls, program: LinearProgram, slope: float) -> "System":
        """The directions that nothing cuts, and on which the objective has at most this slope."""
        domain = program.domain
        lower, upper = (np.where(np.isinf(v), v, 0.0) for v in (domain.lower, domain.upper))
        level = Block(domain.equalities.A, np.zeros(len(domain.equalities)))
        falling = Constraints.of(Block(program.cost[None, :], np.array([slope])))
        near = NearRows(program.rows, lambda block: np.zeros(len(block)))
        return cls(lower, upper, falling + Constraints.of(level, equal=True), near)

    def loosened(self, error: float, magnitudes: Floats, allowances: Floats) -> "System":
        """The system with each row relaxed by `error` times its terms at these magnitudes.

        The `own` rows are also relaxed by their `allowances`. A relaxed equality becomes two rows.
        """
        own, near = self.own, self.near
        room = error * adjustable_terms(own.A, own.b, magnitudes) + 2 * allowances
        # An allowance must not vanish when it is added to a right side.
        room = np.where(allowances > 0, np.maximum(room, np.spacing(np.abs(own.b))), room)
        split = np.flatnonzero(own.equal & (room > 0))
        above = replace(own, b=own.b + room, equal=own.equal & (room == 0))
        below = Constraints.of(Block(-own.A[split], (room - own.b)[split]))
        if not error:
            return replace(self, own=above + below)
        if near is not None:
            sides = near.sides
            near = NearRows(
                near.rows,
                lambda rows: (
                    sides(rows) + error * adjustable_terms(rows.A, sides(rows), magnitudes)
                ),
            )
        lower = self.lower - error * adjustable(self.lower)
        return System(lower, self.upper + error * adjustable(self.upper), above + below, near)
