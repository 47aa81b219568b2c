"""The check of a certificate, which needs no solver.

An error relative to the terms of a sum can be made as small as one likes by huge terms that
cancel. The solver's own measures may trust their input, but these must not: each error is also
held against sizes that the LP sets, and a sum that rounding could decide is computed exactly.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from qclarkson.problem.matrices import Matrix, Vector, nonzeros
from qclarkson.problem.program import Domain, LinearProgram
from qclarkson.problem.rows import Block
from qclarkson.problem.scaling import magnitudes, variable_scales
from qclarkson.proofs.certificate import Certificate

# A certificate holds if none of its errors is above this.
ACCEPTED_ERROR = 1e-7

# The most by which large terms may widen a tolerance beyond what the LP's own sizes give.
_WIDENING = 100.0
_SCALE_ROWS = 4096
_EPSILON, _TINY = float(np.finfo(float).eps), float(np.finfo(float).tiny)


def certificate_errors(program: LinearProgram, certificate: Certificate) -> dict[str, float]:
    """Each condition of the proof, with the relative error by which it fails: 0 if it holds."""
    if not _well_formed(program, certificate):
        return {"the certificate has the parts and sizes that this LP needs, all finite": np.inf}
    cost, domain, rows = program.cost, program.domain, program.rows
    x, ray, y = certificate.x, certificate.ray, certificate.row_multipliers
    spread = np.arange(0, rows.n, max(1, rows.n // _SCALE_ROWS))
    scales = variable_scales(cost, rows.take(spread), domain.equalities)
    errors: dict[str, Any] = {}
    # Overflow ends as infinity or NaN, and either fails.
    with np.errstate(all="ignore"):
        if x is not None:
            # Along a ray the objective is as large as one likes, so there it vouches for nothing.
            sizes = _sizes(cost * (ray is None), domain, x, scales)
            errors |= _point_errors(program, x, sizes)
        if ray is not None:
            errors |= _ray_errors(program, ray, scales)
        else:
            errors["no inequality has a negative multiplier"] = np.inf if (y < 0).any() else 0.0
            factors = np.concatenate([y, certificate.equality_multipliers])
            used = (rows.take(certificate.rows) + domain.equalities)[np.flatnonzero(factors)]
            factors = factors[factors != 0]
            if x is not None:
                errors |= _dual_errors(program, used, factors, x, sizes, scales)
            else:
                # Far rows that the proof doesn't use must not raise the bar for it.
                own = np.minimum(scales, variable_scales(cost, used))
                errors |= _farkas_errors(domain, used, factors, own)
    return {name: np.inf if np.isnan(error) else float(error) for name, error in errors.items()}


def _sizes(cost: Vector, domain: Domain, x: Vector, scales: Vector) -> Vector:
    """The size of each entry of x, as far as the LP's scales, bounds or objective vouch for it."""
    level = np.fmax(1.0, abs(_dot(cost, x)) / (np.abs(cost) @ scales))
    at_bound = np.where((x == domain.lower) | (x == domain.upper), np.abs(x), 0.0)
    return np.minimum(magnitudes(x, scales), _WIDENING * np.maximum(level * scales, at_bound))


def _point_errors(program: LinearProgram, x: Vector, sizes: Vector) -> dict[str, Any]:
    def excess(block: Block) -> Vector:
        size = np.maximum(abs(block.A) @ sizes + np.abs(block.b), _TINY)
        return _residuals(block.A, x, block.b, size) / size

    domain = program.domain
    outside = np.maximum(domain.lower - x, x - domain.upper) / sizes
    crossed = np.where(domain.lower > domain.upper, np.inf, 0.0)
    return {
        "x satisfies every inequality": _worst(
            *program.rows.map_blocks(lambda block, _: _worst(excess(block)))
        ),
        "x satisfies the bounds and equalities": _worst(
            outside, crossed, np.abs(excess(domain.equalities))
        ),
    }


def _ray_errors(program: LinearProgram, ray: Vector, scales: Vector) -> dict[str, Any]:
    """A cut counts relative to the descent, or a long idle part of the ray could hide it."""
    cost, domain = program.cost, program.domain
    ray = _normalised(ray, scales)
    sizes = magnitudes(ray, scales)
    descent = -_dot(cost, ray) / np.abs(cost * sizes).max()
    if not descent > 0:
        return {"the objective falls along the ray": np.inf}
    sizes = sizes * min(1.0, _WIDENING * descent)

    def cuts(block: Block) -> Vector:
        size = np.maximum(abs(block.A) @ sizes, _TINY)
        return _residuals(block.A, ray, np.zeros(len(block)), size) / size

    bounded = np.isfinite(np.where(ray < 0, domain.lower, domain.upper))
    return {
        "no inequality cuts the ray": _worst(
            *program.rows.map_blocks(lambda block, _: _worst(cuts(block)))
        ),
        "no bound or equality cuts the ray": _worst(
            np.abs(ray / sizes)[bounded], np.abs(cuts(domain.equalities))
        ),
        "the objective falls along the ray": 0.0,
    }


def _dual_errors(
    program: LinearProgram, used: Block, factors: Vector, x: Vector, sizes: Vector, scales: Vector
) -> dict[str, Any]:
    cost, domain = program.cost, program.domain
    natural = np.abs(cost * scales).max() / scales
    terms = np.minimum(np.abs(cost) + np.abs(factors) @ abs(used.A), _WIDENING * natural)
    reduced = _residuals(used.A.T, factors, -cost, 1e-4 * terms)
    bound = np.where(reduced > 0, domain.lower, domain.upper)
    # A far bound turns a small reduced cost into a large gap, so there less counts as noise.
    floor = np.minimum(natural, np.abs(cost).max()) * np.where(np.isinf(bound), 1.0, 1e-4)
    infeasible = np.abs(reduced) / np.maximum(np.maximum(terms, floor), _TINY)

    objective_size = np.abs(cost) @ sizes
    dual_size = np.abs(factors) @ (abs(used.A) @ sizes + np.abs(used.b))
    gap_size = max(objective_size + min(dual_size, _WIDENING * objective_size), _TINY)
    gap_size = min(gap_size, max(_WIDENING * np.abs(cost) @ scales + abs(_dot(cost, x)), _TINY))
    slacks = _residuals(used.A, x, used.b, gap_size / np.abs(factors) / max(len(factors), 1))
    # A variable away from its bound is wrong by its reduced cost or by the gap that this opens.
    opened = np.where(reduced == 0, 0.0, np.abs(reduced * (x - bound))) / gap_size
    in_gap = opened < infeasible
    return {
        "the dual solution is feasible": _worst(infeasible[~in_gap]),
        "the dual solution has the same objective as x": (
            np.abs(factors) @ np.abs(slacks) / gap_size + opened[in_gap].sum()
        ),
    }


def _farkas_errors(domain: Domain, used: Block, factors: Vector, scales: Vector) -> dict[str, Any]:
    """The combined row g.x <= h must fail by a margin that what is left of g can't make up."""
    contradiction = "no point within the bounds satisfies the combined row"
    if (domain.lower > domain.upper).any():
        return {contradiction: 0.0}
    row_sizes = abs(used.A) @ scales
    factors = _normalised(factors, 1 / np.maximum(row_sizes + np.abs(used.b), _TINY))
    g = _residuals(used.A.T, factors, np.zeros(len(scales)), 0.0)
    share = np.abs(g) / np.maximum(np.abs(factors) @ abs(used.A), _TINY)
    bound = np.where(g > 0, domain.lower, domain.upper)
    # An entry that has cancelled to rounding noise is left over, however far away its bound is.
    left = np.isinf(bound) | (share < 1e-14)
    corner = np.where(left, 0.0, bound)
    slacks = _residuals(used.A, corner, used.b, 0.0)
    margin = _dot(factors, slacks)
    # Rounding in `slacks` is at most a thousandth of each, and far less without cancellation.
    terms = abs(used.A) @ np.abs(corner) + np.abs(used.b)
    rounding = np.abs(factors) @ np.minimum(_rounding(used.A, terms), 1e-3 * np.abs(slacks))
    if not margin > rounding:
        return {contradiction: np.inf}
    # How far out, in units of the scales, these rows and bounds can push a feasible point.
    level = _worst(1.0, (terms / row_sizes)[row_sizes > 0])
    return {
        "the unbounded variables cancel in the combined row": _worst(
            share[left], level * (np.abs(g) * scales)[left].sum() / margin / _WIDENING
        ),
        contradiction: 0.0,
    }


def _residuals(A: Matrix, x: Vector, b: Vector, size: Vector | float) -> Vector:
    """A x - b, each entry right to a thousandth of itself or to 1e-10 of its `size`."""
    residuals = A @ x - b
    rounding = _rounding(A, abs(A) @ np.abs(x) + np.abs(b))
    residuals[~np.isfinite(rounding)] = np.nan
    doubtful = np.flatnonzero(rounding > np.maximum(1e-10 * size, 1e-3 * np.abs(residuals)))
    sums = [-Fraction(side) for side in b[doubtful]]
    for i, j, entry in zip(*nonzeros(A[doubtful]), strict=True):
        sums[i] += Fraction(entry) * Fraction(x[j])
    residuals[doubtful] = [float(each) for each in sums]
    return residuals


def _rounding(A: Matrix, terms: Vector) -> Vector:
    """A bound on the rounding in each entry of A x - b, given the sum of its terms' sizes."""
    return _EPSILON * ((A != 0).sum(axis=1) + 1) * terms


def _dot(u: Vector, v: Vector) -> Any:
    """u.v, with the right sign however its terms cancel."""
    return _residuals(u[None, :], v, np.zeros(1), 0.0)[0]


def _normalised(vector: Vector, units: Vector) -> Vector:
    """The vector times the power of two that brings its largest entry to about one unit.

    Entries far below that become 0, or their products could underflow in some sums and not others.
    """
    exponents = (np.frexp(vector)[1] - np.frexp(units)[1])[vector != 0]
    vector = np.ldexp(vector, -exponents.max()) if len(exponents) else vector
    return np.where(np.abs(vector) < 1e-100 * units, 0.0, vector)


def _worst(*errors: Any) -> Any:
    """The largest of these numbers and arrays, and 0. Unlike with `max`, NaN is never lost."""
    return np.max([np.max(each, initial=0.0) for each in errors], initial=0.0)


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
