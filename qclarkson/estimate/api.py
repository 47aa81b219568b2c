"""`estimate_cost`: check the arguments, choose the bits, and price the solve."""

import math
from numbers import Real
from typing import Any

from qclarkson.circuits.stored.fixed_point import MAX_BITS
from qclarkson.errors import InputError
from qclarkson.estimate.blocks import CONVENTIONS, MEASURED
from qclarkson.estimate.oracle import OracleShape
from qclarkson.estimate.queries import METHODS, Workload, is_fitted, modelled_workload
from qclarkson.estimate.report import CostEstimate
from qclarkson.estimate.solve_cost import solve_costs
from qclarkson.estimate.subjects import LP_ARGUMENTS, Subject, of_model, of_size
from qclarkson.problem.computed.rows import MAX_INDEX_BITS
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number
from qclarkson.problem.program import is_tall
from qclarkson.progress import with_progress

_MAX_VARIABLES = 10**8
# A solve that needs no oracle has no cheapest bits, and is shown with these.
_IDLE_BITS = 48


@with_progress
def estimate_cost(
    n: Any = None,
    d: int | None = None,
    bits: int | None = None,
    method: str = "active-set",
    *,
    model: Any = None,
    point: Any = None,
    failure_probability: float = 1e-6,
    **lp: Any,
) -> CostEstimate:
    """What one solve would cost on a fault-tolerant machine: queries, qubits, Toffoli and T gates.

    Gates and qubits come from formulas that tests hold equal to built circuits. Queries come from a
    model fitted to simulated solves, and include the searches that false marks waste.

    Args:
        n, d: the rows and variables of a dense LP. Or give `model`, by name or in place of `n`.
        bits: the most bits for a matrix entry, or for computed rows the bits of the sum. By
            default, the number with the fewest Toffoli gates of arithmetic in the whole solve.
        method: "active-set", or the paper's "clarkson".
        model: a `Model`, a dict of `linprog`'s arguments, or computed rows of any kind.
        point: price the model's oracle at this x, and not at the x that costs the most.
        failure_probability: as for `linprog`.
        **lp: `linprog`'s c, A_ub, b_ub, A_eq, b_eq and bounds, in place of `model`.

    Raises:
        InputError: an argument can't be used.
    """
    method = parse_choice(method, "method", METHODS)
    failure = parse_number(failure_probability, "failure_probability", above=1e-100, below=1)
    if bits is not None:
        bits = parse_count(bits, "bits", least=1, most=MAX_BITS)
    subject = _subject(n, d, model, point, lp)
    n, d, notes = subject.n, subject.d, list(subject.notes)
    searches = modelled_workload(n, d, failure, method).queries.oracle_calls > 0
    if bits is None:
        bits = _cheapest_bits(subject, failure, method) if searches else _IDLE_BITS
    shape, false_marks = subject.oracle(bits)
    workload = modelled_workload(n, d, failure, method, false_marks)
    if not searches:
        reason = "One sample holds the whole LP" if is_tall(n, d) else "The LP isn't tall"
        notes = [*notes[:-1], f"{reason}, so the solver reads every row and runs no search."]
    elif not is_fitted(n, d):
        notes.append("The queries are extrapolated from emulated solves of other sizes.")
    if any(each.size < n for each in workload.searches):
        notes.append(
            "Each band's list of rows is a table in the same kind of memory. Writing the lists is "
            "not counted, and takes a hash of every index in every round."
        )
    return CostEstimate(
        n=n,
        d=d,
        bits=bits,
        method=method,
        failure_probability=failure,
        queries=workload.queries,
        false_marks=round(false_marks) * searches,
        # Stepping through a polynomial's rows in Gray order takes about one addition for each.
        scan_operations=n if subject.computed else n * d,
        costs={way.name: solve_costs(shape, workload, way, failure) for way in CONVENTIONS},
        notes=tuple(notes),
        _row_bits=shape.row_bits,
        _additions=shape.additions,
        _at_point=point is not None,
        _computed=subject.computed,
        _lookups=workload.queries.oracle_calls,
        _stored_bits=shape.stored_bits,
        _supplied=subject.supplied,
    )


def _subject(n: Any, d: Any, model: Any, point: Any, lp: dict[str, Any]) -> Subject:
    if unknown := [name for name in lp if name not in LP_ARGUMENTS]:
        raise TypeError(f"estimate_cost() got an unexpected keyword argument {unknown[0]!r}")
    if lp:
        if not (n is None and d is None and model is None):
            raise InputError("give linprog's arguments, a model, or n and d, but only one of them")
        if "c" not in lp:
            raise InputError("c is missing from linprog's arguments")
        model = lp
    if model is None and d is None and not isinstance(n, Real):
        n, model = None, n
    if model is not None:
        if n is not None or d is not None:
            raise InputError("give a model, or n and d, but not both")
        return of_model(model, point)
    if n is None or d is None:
        raise InputError("give a model, or both n and d")
    if point is not None:
        raise InputError("point needs a model, since the oracle's digits depend on its rows too")
    n = parse_count(n, "n", least=1, most=1 << MAX_INDEX_BITS)
    return of_size(n, parse_count(d, "d", least=1, most=_MAX_VARIABLES))


def _cheapest_bits(subject: Subject, failure: float, method: str) -> int:
    """The bits with the fewest Toffoli gates with QRAM, among those that need few queries.

    Reading a row takes no gate, so without a cap on queries an oracle that marks everything would
    win.
    """

    def toffolis(shape: OracleShape, workload: Workload) -> int:
        return min(c.toffolis for c in solve_costs(shape, workload, MEASURED, failure).values())

    n, d = subject.n, subject.d
    exact = modelled_workload(n, d, failure, method)
    allowed = max(n, 1.25 * exact.queries.total)
    best, least = MAX_BITS, math.inf
    for bits in range(1, MAX_BITS + 1):
        shape, false_marks = subject.oracle(bits)
        if toffolis(shape, exact) >= least:
            break  # more bits would cost more even with no false mark
        workload = modelled_workload(n, d, failure, method, false_marks)
        if workload.queries.total < allowed and (cost := toffolis(shape, workload)) < least:
            best, least = bits, cost
    return best
