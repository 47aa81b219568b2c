"""The dual simplex method, with pivots in doubles and an answer that is exact.

It minimises c.x + eta sum w_j |x_j| for an infinitely small eta, so the optimum is unique. Every
multiplier is a pair: its value, and its rate in eta. Pairs compare lexicographically.

A basis is d rows that hold with equality. Besides the LP's own rows and bounds these may be
*kinks*, x_j = 0, where |x_j| bends. Their multipliers lie between -eta w_j and eta w_j.

While some multipliers are outside their limits (phase 1), the method follows the direction that
leaves those rows, and brings in a row that cuts it. If no row does, the direction is a ray.

`tableau` makes nearly all pivots, and decides nothing. `vertex` judges the basis that they reach,
in the number systems of `arithmetic`. `method` alternates between the two. On an
ill-conditioned LP, `interior` proposes the first basis.
"""

from qclarkson.subproblem.simplex.method import DualSimplex
from qclarkson.subproblem.simplex.vertex import Ending

__all__ = ["DualSimplex", "Ending"]
