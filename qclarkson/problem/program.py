"""A linear program in SciPy's form: minimise c.x over a domain, subject to A x <= b."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.inputs import parse_rows, parse_vector
from qclarkson.problem.matrices import Vector
from qclarkson.problem.rows import INFINITE_BOUND, Block, Rows


@dataclass(frozen=True, eq=False)
class Domain:
    """The paper's D: variable bounds and equality rows, which stay in every subproblem."""

    lower: Vector
    upper: Vector
    equalities: Block

    @classmethod
    def box(cls, lower: Vector, upper: Vector) -> "Domain":
        return cls(lower, upper, Block(np.empty((0, len(lower))), np.empty(0)))

    def arrays(self) -> tuple[Any, ...]:
        return self.lower, self.upper, self.equalities.A, self.equalities.b

    def directions(self, reach: Vector) -> "Domain":
        """The directions in which the domain has no end, cut off at |r_j| <= reach_j."""
        return Domain(
            np.where(np.isinf(self.lower), -reach, 0.0),
            np.where(np.isinf(self.upper), reach, 0.0),
            Block(self.equalities.A, np.zeros(len(self.equalities))),
        )


@dataclass(frozen=True, eq=False)
class LinearProgram:
    cost: Vector
    domain: Domain
    rows: Rows


def is_tall(n: int, d: int) -> bool:
    """Whether there are enough rows to search. For small d few will do, so small circuits run."""
    return n >= d * min(max(d, 2), 20)


def parse_program(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> LinearProgram:
    """Check the arguments of `linprog`, which mean what they mean in SciPy."""
    cost = parse_vector(c, "c")
    d = len(cost)
    if d == 0:
        raise InputError("c is empty; a linear program needs at least one variable")
    domain = Domain.box(*_parse_bounds(bounds, d))
    if A_eq is not None or b_eq is not None:
        equalities = parse_rows(A_eq, b_eq, d, ("A_eq", "b_eq"), "c")
        domain = replace(domain, equalities=equalities.take(np.arange(equalities.n)))
    rows = parse_rows(A_ub, b_ub, d, ("A_ub", "b_ub"), "c", no_limit=True)
    return LinearProgram(cost, domain, rows)


def _parse_bounds(bounds: Any, d: int) -> tuple[Vector, Vector]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.array(bounds, dtype=object)
    if bounds is None or pairs.size == 0:
        pairs = np.array((0, None))
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = pairs.reshape(1, 2).repeat(d, axis=0)
    if pairs.shape != (d, 2):
        raise InputError(
            f"bounds must be one (lower, upper) pair, or one for each of the {d} variables, "
            f"but its shape is {pairs.shape}"
        )
    try:
        lower, upper = pairs.T.astype(float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"bounds must hold numbers or None: {error}") from None
    # As in SciPy, NaN is what None becomes in an array of floats. It fails these comparisons.
    lower[~(lower > -INFINITE_BOUND)], upper[~(upper < INFINITE_BOUND)] = -np.inf, np.inf
    # A lower bound of +inf or an upper one of -inf leaves no value, like any crossed pair.
    empty = (lower == np.inf) | (upper == -np.inf)
    lower[empty], upper[empty] = 1.0, 0.0
    return lower, upper
