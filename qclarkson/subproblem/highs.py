"""One HiGHS model, scaled by powers of two so that its absolute tolerances mean something."""

import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import highspy
import numpy as np

from qclarkson.deadline import seconds_left, stop_if_late
from qclarkson.problem.matrices import Indices, Mask, Vector, nonzeros
from qclarkson.problem.program import Domain
from qclarkson.problem.rows import Block
from qclarkson.subproblem.solution import Status
from qclarkson.subproblem.tolerances import CLEAR, HIGHS_INFINITY, HIGHS_TIGHT

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "infinite_bound": HIGHS_INFINITY,
    "primal_feasibility_tolerance": HIGHS_TIGHT,
    "dual_feasibility_tolerance": HIGHS_TIGHT,
    "ipm_iteration_limit": 1000,
}
# For dense rows that are already scaled. Devex pricing avoids the linear solve per row that
# steepest-edge pricing needs whenever rows are added.
DENSE_OPTIONS: dict[str, Any] = {
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
# A cap on the iterations, for each row and variable, that only cycling reaches.
_ITERATIONS = 200
# A model with fewer entries is solved before anyone could press Ctrl-C.
_INTERRUPTIBLE_ENTRIES = 5000
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.UNBOUNDED,
}

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Basis:
    """Where HiGHS stopped. Rows are numbered with the equalities first."""

    x: Vector
    tight: Indices  # the rows that determine x
    basic: Indices  # the variables that they determine; the others lie on a bound, or at 0


class _ReusedHighs(threading.local):
    """This thread's latest `Highs`. Making and freeing one takes as long as a small model's run."""

    highs: Any = None
    _model: "weakref.ref[HighsModel]"

    def lend(self, model: "HighsModel") -> Any:
        """An empty `Highs` with the default options, for as long as the model lives."""
        highs, self.highs = self.highs, None
        if highs is None or self._model() is not None:
            highs = highspy.Highs()
        else:
            highs.clear()
        self._model, self.highs = weakref.ref(model), highs
        return highs


_REUSED = _ReusedHighs()


class HighsModel:
    """Rows can be added after a run, and the next run starts from the last basis."""

    def __init__(
        self,
        cost: Vector,
        domain: Domain,
        scales: Vector | None,
        cost_size: float = 1.0,
        **options: Any,
    ) -> None:
        """With no `scales` for the variables, HiGHS gets the data as it is.

        Otherwise the cost is scaled to about `cost_size`. A larger one makes the dual tolerance
        finer.
        """
        self._highs = _REUSED.lend(self)
        for option, value in (_OPTIONS | options).items():
            self._highs.setOptionValue(option, value)
        d = len(cost)
        self._domain = domain
        self._rescales = scales is not None
        self._scales = np.ones(d) if scales is None else scales
        self._rows = self._entries = 0
        self._factors: list[Vector] = []  # of the rows
        cost = cost * self._scales
        if self._rescales:
            cost *= cost_size * to_unit(np.abs(cost).max())
        self._complete = True
        self._check(
            self._highs.addVars(d, domain.lower / self._scales, domain.upper / self._scales)
        )
        self._check(self._highs.changeColsCost(d, np.arange(d), cost))
        self.add(domain.equalities, width=0.0)

    def add(self, block: Block, width: Vector | float = np.inf) -> "HighsModel":
        """The rows b - width <= A x <= b."""
        if len(block):
            rows, columns, values = nonzeros(block.A)
            sizes = row_sizes(block, self._scales) if self._rescales else np.ones(len(block))
            self._factors.append(factors := to_unit(sizes))
            values, upper = values * self._scales[columns] * factors[rows], block.b * factors
            lower = upper - width * factors
            starts = np.searchsorted(rows, np.arange(len(block)))
            self._check(
                self._highs.addRows(len(block), lower, upper, len(values), starts, columns, values)
            )
            self._rows, self._entries = self._rows + len(block), self._entries + len(values)
        if self._entries + len(self._scales) >= _INTERRUPTIBLE_ENTRIES:
            _REUSED.highs = None  # or a large model's memory would outlast the solve
        return self

    def start_from(self, other: "HighsModel") -> "HighsModel":
        self._highs.setBasis(other._highs.getBasis())
        return self

    def run(self, most_pivots: int | None = None) -> Status:
        """What HiGHS says, unchecked."""
        if not self._complete:
            return Status.NUMERICAL_TROUBLE
        self._limited(self._highs.run, most_pivots)
        return _STATUSES.get(self._highs.getModelStatus(), Status.NUMERICAL_TROUBLE)

    def farkas_vector(self) -> Vector | None:
        """HiGHS's proof of infeasibility, unchecked. If presolve found it, HiGHS solves again."""
        _, found, ray = self._limited(self._highs.getDualRay)
        if not (found and self._rows):
            return None
        ray, basis = np.array(ray), self._highs.getBasis()
        if basis.valid:  # only one basic row belongs in the proof; the others' entries are noise
            slack = np.flatnonzero(_is_basic(basis.row_status))
            ray[slack[np.abs(ray[slack]) < CLEAR * np.abs(ray[slack]).max(initial=0.0)]] = 0.0
        return -ray * np.concatenate(self._factors)

    def point(self) -> Vector:
        """Where the last run stopped."""
        return np.array(self._highs.getSolution().col_value) * self._scales

    def ray(self) -> Vector | None:
        """A direction in which HiGHS found the LP unbounded, unchecked."""
        _, found, ray = self._limited(self._highs.getPrimalRay)
        return np.asarray(ray) * self._scales if found else None

    @property
    def pivots(self) -> int:
        return max(int(self._highs.getInfo().simplex_iteration_count), 0)

    def basis(self) -> Basis | None:
        """The basis at which the last run stopped, whatever its status."""
        # `getBasicVariables` is quicker, but crashes on a basis that HiGHS hasn't factorised.
        solution, basis = self._highs.getSolution(), self._highs.getBasis()
        if not (solution.value_valid and basis.valid and self._complete):
            return None
        basic = np.flatnonzero(_is_basic(basis.col_status))
        tight = np.flatnonzero(~_is_basic(basis.row_status))
        if len(basic) != len(tight):
            return None
        x = (np.array(solution.col_value) * self._scales).clip(
            self._domain.lower, self._domain.upper
        )
        if not np.isfinite(x).all():
            return None
        return Basis(x + 0.0, tight, basic)

    def _limited(self, work: Callable[[], T], most_pivots: int | None = None) -> T:
        """Run `work` in HiGHS. The time limit or Ctrl-C stops it, and raises the usual error."""
        highs = self._highs
        limit = most_pivots or _ITERATIONS * (self._rows + len(self._scales))
        highs.setOptionValue("simplex_iteration_limit", min(limit, 2**31 - 1))
        # HiGHS's clock keeps running from one run to the next.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds_left(), 0.0))
        with _interruptible(highs) if self._entries >= _INTERRUPTIBLE_ENTRIES else nullcontext():
            outcome = work()
        stop_if_late()
        return outcome

    def _check(self, status: Any) -> None:
        self._complete &= status != highspy.HighsStatus.kError


def _is_basic(statuses: list[Any]) -> Mask:
    return np.array([each.value for each in statuses]) == highspy.HighsBasisStatus.kBasic.value


@contextmanager
def _interruptible(highs: Any) -> Iterator[None]:
    """Let Ctrl-C stop HiGHS. Python handles signals only in Python code, such as a callback."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    raised: list[BaseException] = []

    def deferred(*arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as error:  # it must not unwind through HiGHS
            raised.append(error)

    def stop_if_raised(event: Any) -> None:
        if raised:
            event.interrupt()

    callbacks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt
    signal.signal(signal.SIGINT, deferred)
    try:
        for callback in callbacks:
            callback.subscribe(stop_if_raised)
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        for callback in callbacks:
            callback.clear()
    if raised:
        raise raised[0]


def usual_pivots(d: int) -> int:
    """A cap on pivots. HiGHS needs a few for each variable, unless rounding makes it stall."""
    return 100 + 20 * d


def row_sizes(block: Block, scales: Vector) -> Vector:
    """A positive size for each row: of its terms, or of its right side if it has none."""
    sizes = abs(block.A) @ scales
    return np.where(sizes > 0, sizes, np.where(block.b != 0, np.abs(block.b), 1.0))


def to_unit(sizes: Any) -> Any:
    """The powers of two that bring these sizes to between 1 and 2."""
    return np.ldexp(2.0, -np.minimum(np.maximum(np.frexp(sizes)[1], -1000), 1000))
