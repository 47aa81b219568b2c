"""Mixed packing and covering (the paper's Algorithm 2): keep the packing rows, sample the rest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.matrices import Indices, Vector, stack_columns
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.progress import with_progress
from qclarkson.solvers.approximate.averaging import (
    Candidate,
    log_rows,
    parse_eps,
)
from qclarkson.solvers.approximate.positive.grid import Grid
from qclarkson.solvers.approximate.positive.inputs import negated_rows, optional_matrix, parse_upper
from qclarkson.solvers.approximate.positive.method import (
    CoveringMethod,
    DualSolution,
    parse_method,
    topped_up,
    uncovered,
)
from qclarkson.solvers.result import Result
from qclarkson.solvers.reweighting import Plan, rows_to_add
from qclarkson.solvers.run import Round, Run, Stop, start_run
from qclarkson.solvers.schedule import Schedule
from qclarkson.subproblem import NumericalTrouble, Subproblem


@with_progress
def packing_covering(
    P: Any,
    C: Any,
    eps: float = 0.1,
    backend: Any = "aer",
    seed: Any = None,
    *,
    packing_rhs: Any = 1.0,
    covering_rhs: Any = 1.0,
    upper: Any = 1.0,
    method: str = "auto",
    schedule: str = "adaptive",
    sample_size: int | None = None,
    failure_probability: float = 1e-6,
    verify: bool = True,
    callback: Callable[[Round], object] | None = None,
    bits: int | None = None,
    time_limit: float | None = None,
    query_limit: int | None = None,
    progress: bool = True,
) -> Result:
    """Find x with C x >= 1, P x <= 1 + eps and 0 <= x <= 1 + eps, or prove that no x in [0, 1]^d
    has C x >= 1 and P x <= 1.

    The data may be any non-negative numbers. The rows of `C` are sampled; `P` is always kept.

    Args:
        eps: between 1e-7 and 1.
        packing_rhs: p, a number or a vector. The answer has P x <= (1 + eps) p.
        covering_rhs: c, likewise. The answer has C x >= c.
        upper: u, likewise. The answer has x <= (1 + eps) u. It stays 1 whatever the data and the
            right-hand sides are, so pass None if the variables have no bound.
        method: "auto" keeps each row that rules out the candidate, and hands over to the paper's
            "reweighting" after a budget of rounds.
        backend, seed, progress, schedule, sample_size: as in `linprog`.
        failure_probability, verify, callback, bits, time_limit, query_limit: as in `linprog`.

    Returns:
        `x`, `status`, `queries` and the other fields of every solver. If the status is 2,
        `certificate.covering` and `certificate.packing` are multipliers y, z >= 0 with
        y.c > z.p + u.max(C'y - P'z, 0).

    Raises:
        InputError: an argument can't be used, such as a negative entry.
    """
    eps, chosen = parse_eps(eps), Schedule.parse(schedule, sample_size)
    method, named = parse_method(method)
    P, C = optional_matrix(P, "P"), optional_matrix(C, "C")
    d = next((matrix.shape[1] for matrix in (C, P) if matrix is not None), 0)
    if not d:
        raise InputError("P and C have no columns; the problem needs at least one variable")
    kept = negated_rows(P, packing_rhs, d, ("P", "packing_rhs"), "a row of C")
    rows = negated_rows(C, covering_rhs, d, ("C", "covering_rhs"), "a row of C")
    negated, upper = kept.take(np.arange(kept.n)), parse_upper(upper, d)
    with start_run(
        rows,
        backend=backend,
        seed=seed,
        objective=(negated.A, negated.b, upper),
        method_options=chosen.identify("packing-covering", eps, *named),
        failure_probability=failure_probability,
        verify=verify,
        callback=callback,
        bits=bits,
        time_limit=time_limit,
        query_limit=query_limit,
    ) as run:
        solver = _Mixed(run, Block(negated.A, -negated.b), upper, eps, chosen)
        stop = run.until_stopped(lambda: solver.cover(method, solver.plan()))
    return solver.report(stop)


@dataclass(frozen=True, eq=False)
class _Rounded(Candidate):
    unrounded: Vector | None = None


class _Mixed(CoveringMethod[_Rounded]):
    """Each candidate covers its sample as many times over as the packing rows allow, up to two."""

    def __init__(
        self, run: Run, packing: Block, upper: Vector, eps: float, schedule: Schedule
    ) -> None:
        super().__init__(run, "packing-covering", eps, schedule)
        self._packing, self._upper = packing, upper
        # Rounding takes a quarter of eps, and leaves the rest for stretching the average.
        self._grid = Grid(packing, upper, eps / 8)
        # A sample that falls short by less counts as feasible, since that may be rounding.
        self._shortfall = min(1e-6, eps / 16)
        self._certificate: DualSolution | None = None
        # One more variable t: the covering rows must reach (1 + t) c.
        self._subproblem = Subproblem(
            np.append(np.zeros(len(upper)), -1.0),
            Domain.box(np.append(np.zeros(len(upper)), -1.0), np.append(upper, 1.0)),
        )

    def plan(self) -> Plan:
        d, eps = self.access.d, self.eps
        log_grid = math.log(max(math.log(self._grid.row_sparsity / eps) / eps, math.e**2))
        sample_size = 6 * d / eps * log_grid
        return Plan(sample_size, 24 / eps * log_rows(self.access.n), 2 * (d + 1) / sample_size)

    def solve(self, sample: Indices) -> _Rounded:
        packing, subproblem = self._packing, self._subproblem
        new = rows_to_add(subproblem, sample)
        if not len(subproblem.rows):
            without_t = stack_columns([packing.A, np.zeros((len(packing), 1))])
            subproblem.add(np.full(len(packing), -1), Block(without_t, packing.b))
        block = self.access.read(new)
        subproblem.add(new, Block(stack_columns([-block.A, -block.b[:, None]]), block.b))
        solution = subproblem.solve()
        if solution.violation is None or solution.multipliers is None:
            raise NumericalTrouble("HiGHS called a subproblem infeasible that x = 0 satisfies.")
        x, surplus = solution.violation.x[:-1], solution.violation.x[-1]
        if surplus < -self._shortfall:
            on_packing, on_covering = np.split(solution.multipliers.rows, [len(packing)])
            self._certificate = self.dual(solution.rows[len(packing) :], on_covering, on_packing)
            return _Rounded(sample)
        with np.errstate(divide="ignore", over="ignore"):
            prices = 1 / self._grid.caps
        block = self.access.read(sample)
        x = topped_up(np.minimum(x, self._grid.caps), block, prices, self._shortfall)
        rounded = self._grid.round_up(x)
        return _Rounded(sample, uncovered(rounded, self._shortfall), rounded, unrounded=x)

    def check(self, candidates: Sequence[_Rounded]) -> Vector | None:
        first = candidates[0]
        if len(candidates) == 1 and first.unrounded is not None:
            # The grid is needed only for the proof about averages, so one candidate is used
            # unrounded.
            return self.stretched(first.unrounded, first.rows)
        return super().check(candidates)

    def load(self, x: Vector) -> float:
        used, limits = np.r_[self._packing.A @ x, x], np.r_[self._packing.b, self._upper]
        return float((used[limits > 0] / limits[limits > 0]).max(initial=0.0))

    def report(self, stop: Stop | None) -> Result:
        bounds = " and 0 <= x <= upper" if np.isfinite(self._upper).any() else ""
        status, message, x = self.outcome(
            stop,
            f"x covers every row, and passes no limit by more than a factor of {1 + self.eps:.8g}.",
            f"The problem is infeasible: the packing rows{bounds} leave no x that covers.",
        )
        return self.result(status, message, x=x, certificate=self._certificate)
