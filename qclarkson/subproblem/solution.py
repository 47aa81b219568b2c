"""What a small LP comes to."""

from dataclasses import dataclass
from enum import IntEnum

from qclarkson.problem.matrices import Indices
from qclarkson.problem.violation import Violation
from qclarkson.subproblem.optimality import Multipliers


class Status(IntEnum):
    """SciPy's status codes."""

    OPTIMAL = 0
    LIMIT = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    NUMERICAL_TROUBLE = 4


class NumericalTrouble(Exception):
    """No answer from HiGHS passed the checks."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer on some of the rows.

    `violation` holds the optimum, or if unbounded a ray along which the objective falls, and asks
    which other rows rule it out. `multipliers` are the duals, or if infeasible a Farkas vector.
    """

    status: Status
    rows: Indices
    violation: Violation | None = None
    multipliers: Multipliers | None = None
    remark: str = ""  # what the user must be told if this becomes the answer
