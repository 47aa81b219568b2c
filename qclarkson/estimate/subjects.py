"""What is being priced: a size, a stored LP or computed rows, and its oracle for given bits."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from qclarkson.circuits.computed.rounding import sign_test
from qclarkson.circuits.stored.fixed_point import integer_test, quantise
from qclarkson.errors import InputError
from qclarkson.estimate import false_marks
from qclarkson.estimate.oracle import OracleShape, PolynomialShape, TableShape
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.rows import GeneratedRows, SuppliedRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.inputs import is_computed, parse_computed, parse_vector
from qclarkson.problem.matrices import Vector, dense
from qclarkson.problem.program import parse_program
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation

# Past these, measuring a model's columns would take more than a moment.
_MEASURED_ENTRIES, _MEASURED_VARIABLES = 1 << 21, 2000
# Limits on the classical solve that finds the optimum at which false marks are counted.
_SOLVED_VARIABLES, _SOLVING_SECONDS = 200, 30
# A given point needs the model's rows, so these limits are set by memory and not by time.
_POINT_ENTRIES, _POINT_VARIABLES = 1 << 24, 20_000
# Past this, folding a formula's oracle at each number of bits would take more than a moment.
_FOLDED_ENTRIES = 1 << 22
LP_ARGUMENTS = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
_ON_SPHERE = "False marks are modelled on rows that touch a sphere."
_NORMAL = "False marks are modelled on residuals with a normal distribution."


class Subject(NamedTuple):
    n: int
    d: int
    oracle: Callable[[int], tuple[OracleShape, float]]  # its shape and false marks, given bits
    notes: tuple[str, ...] = ()
    computed: bool = False
    supplied: bool = False  # the oracle is a user's circuit, on which the bits have no effect


def of_size(n: int, d: int, *notes: str) -> Subject:
    def oracle(bits: int) -> tuple[OracleShape, float]:
        return TableShape.densest(n, {bits: d}, bits, bits), false_marks.on_sphere(n, d, bits)

    return Subject(n, d, oracle, (*notes, _ON_SPHERE))


def of_model(model: Any, point: Any) -> Subject:
    """`model` is a `Model`, a dict of `linprog`'s arguments, or computed rows."""
    if is_computed(model):
        return _of_computed(parse_computed(model, "model"), point, None)
    given = model if isinstance(model, Mapping) else getattr(model, "__dict__", {})
    if "c" not in given:
        raise InputError(
            "model must come from read_model, or be a dict of linprog's arguments or "
            f"computed rows, not {type(model).__name__}"
        )
    arguments = {name: given.get(name) for name in LP_ARGUMENTS}
    rows = parse_program(**arguments).rows
    if isinstance(rows, GeneratedRows):
        return _of_computed(rows, point, arguments)
    n, d = rows.n, rows.d
    if not n:
        raise InputError(
            "the model has no inequality rows; bounds and equalities stay in the classical "
            "subproblem, so there is nothing for an oracle to test"
        )
    if point is not None:
        if n * d > _POINT_ENTRIES or d > _POINT_VARIABLES:
            raise InputError(
                f"point takes at most {_POINT_ENTRIES:,} entries and {_POINT_VARIABLES:,} "
                f"variables, and this problem is {n:,} x {d:,}; leave it out for the densest x"
            )
        return _of_table(rows, _parse_point(point, d), at_point=True)
    if n * d > _MEASURED_ENTRIES or d > _MEASURED_VARIABLES:
        return of_size(n, d, "The model is too large to measure, so every column counts all bits.")
    return _of_table(rows, _optimum(arguments) if d <= _SOLVED_VARIABLES else None, at_point=False)


def _of_table(rows: Rows, x: Vector | None, at_point: bool) -> Subject:
    n, d, block = rows.n, rows.d, rows.take(np.arange(rows.n))
    matrix = np.column_stack([dense(block.A), block.b])

    def oracle(bits: int) -> tuple[OracleShape, float]:
        table = quantise(matrix, bits)
        *widths, rhs = (column.width for column in table.columns)
        zero_rows = table.nonzero_rows.bit_count() < n
        shape = TableShape.densest(n, Counter(widths), rhs, bits, zero_rows)
        if x is None:
            return shape, false_marks.on_sphere(n, d, bits)
        test = integer_test(table.columns, [*x.tolist(), -1.0], 0.0, bits)
        false = false_marks.counted(table, test, Violation(x, np.abs(x)).mask(block), d)
        return TableShape.at_point(table, test) if at_point else shape, false

    where = "the given x" if at_point else "its optimum, from a classical solve"
    counted = f"False marks are counted on the model's rows at {where}."
    return Subject(n, d, oracle, (_ON_SPHERE if x is None else counted,))


def _of_computed(rows: GeneratedRows, point: Any, arguments: dict[str, Any] | None) -> Subject:
    given = None if point is None else _parse_point(point, rows.d)
    if isinstance(rows, TermRows):
        return _of_polynomial(rows, given)
    from qclarkson.circuits.computed.cost import OracleCounter
    from qclarkson.estimate.counted import CountedShape, folded_false_marks

    rows.require_oracle("an estimate")
    x, where, is_small = given, "the given x", rows.n * rows.d <= _FOLDED_ENTRIES
    if x is None and arguments and is_small and rows.d <= _SOLVED_VARIABLES:
        x, where = _optimum(arguments), "its optimum, from a classical solve"
    fixed = np.random.default_rng(0).random(rows.d)
    counter = OracleCounter(rows, fixed if x is None else x, densest=given is None)
    parts = rows.parts if isinstance(rows, StackedRows) else [rows]

    def oracle(bits: int) -> tuple[OracleShape, float]:
        shape = CountedShape.of(rows.n, counter, bits)
        if x is not None and is_small:
            return shape, folded_false_marks(rows, x, bits)
        return shape, sum(false_marks.of_part(part, bits) for part in parts)

    notes = []
    if any(isinstance(part, SuppliedRows) for part in parts):
        at = "a fixed x between 0 and 1" if x is None else where
        notes.append(f"Your own circuit is counted as written, at {at}.")
    if x is not None and is_small:
        notes.append(f"False marks are counted on the model's rows at {where}.")
    elif isinstance(rows, SuppliedRows):
        notes.append("It is taken to have no false mark.")
    else:
        notes.append(f"{_NORMAL} Rows that tie at the optimum can make many more.")
    supplied = isinstance(rows, SuppliedRows)
    return Subject(rows.n, rows.d, oracle, tuple(notes), computed=True, supplied=supplied)


def _of_polynomial(rows: TermRows, x: Vector | None) -> Subject:
    def oracle(bits: int) -> tuple[OracleShape, float]:
        false = false_marks.of_polynomial(rows, bits)
        if x is None:
            return PolynomialShape.densest(rows, bits), false
        test = sign_test(rows, Violation(x, np.abs(x), tolerance=0.0), bits)
        return PolynomialShape.at_point(rows.n, test), false

    return Subject(rows.n, rows.d, oracle, (_NORMAL,), computed=True)


def _parse_point(point: Any, d: int) -> Vector:
    x = parse_vector(point, "point")
    if len(x) != d:
        raise InputError(f"point has {len(x):,} entries, but the model has {d:,} variables")
    return x


def _optimum(arguments: dict[str, Any]) -> Vector | None:
    from qclarkson.solvers.linprog import linprog

    result = linprog(**arguments, backend="classical", seed=0, time_limit=_SOLVING_SECONDS)
    return np.asarray(result.x) if result.success else None
