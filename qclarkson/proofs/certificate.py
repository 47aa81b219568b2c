"""The proof that comes with an exact answer."""

from dataclasses import dataclass

from qclarkson.problem.matrices import Indices, Vector


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof of an exact answer. With y the multipliers of `rows` and z of the equalities:

    - "optimal": `x` is feasible, and the dual solution y >= 0, z has the same objective;
    - "infeasible": y >= 0 and z add the rows up to one that no point within the bounds satisfies;
    - "unbounded": `x` is feasible, and stays so along `ray` while the objective falls.
    """

    kind: str
    x: Vector | None
    ray: Vector | None
    rows: Indices
    row_multipliers: Vector
    equality_multipliers: Vector
