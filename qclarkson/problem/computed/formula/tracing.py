"""From a user's function to the rows that it defines."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.problem.computed.formula.arrays import NotConstant, Traced, traced
from qclarkson.problem.computed.formula.expansion import as_polynomial
from qclarkson.problem.computed.formula.graph import Graph, Value
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.computed.formula.stand_ins import with_stand_ins
from qclarkson.problem.computed.polynomial import TermRows

_LARGEST_ENTRY = 10**300


def formula_rows(bits: int, row: Callable[[Any], Any]) -> GraphRows | TermRows:
    """The function's rows, as a polynomial if that has few terms."""
    graph = Graph(bits)
    entries = _trace(graph, row)
    for j, entry in enumerate(entries):
        sizes = (weight * graph.nodes[k].size for k, weight in entry.terms.items())
        if sum(max(size, -size) for size in (entry.constant, *sizes)) > _LARGEST_ENTRY:
            name = f"a[{j}]" if j < len(entries) - 1 else "b"
            raise InputError(f"the formula's {name} is so large that it may overflow; rescale it")
    rows = GraphRows(bits, graph.nodes, entries)
    return as_polynomial(rows, graph.compares) or rows


def _trace(graph: Graph, function: Callable[[Any], Any]) -> list[Value]:
    """The entries of (A_i, b_i), from a call of the function on the graph's bits.

    If it needs a plain number where it has a traced one, it is called again, with stand-ins.
    """
    if not callable(function):
        raise InputError(f"row must be a function of the index's bits, not {function!r}")
    try:
        try:
            return _call(function, graph)
        except Exception as error:
            if not _wanted_a_constant(error):
                raise
            return _call(with_stand_ins(function), graph)
    except Exception as error:
        cause = _wanted_a_constant(error) or error
        kind = "" if isinstance(cause, InputError) else f"{type(cause).__name__}: "
        raise InputError(f"in the formula{_place(error)}: {kind}{cause}") from error


def _call(function: Callable[[Any], Any], graph: Graph) -> list[Value]:
    """Trace the function. It must not catch our errors, or it takes a path real bits never do."""
    graph.refusal = None
    returned = function(Traced(graph.bits, "i"))
    if graph.refusal:
        raise NotConstant(f"it caught this error, so its rows would be wrong: {graph.refusal}")
    return _entries(returned)


def _wanted_a_constant(error: BaseException) -> BaseException | None:
    """The `NotConstant` behind this error, if any. NumPy may have wrapped it."""
    cause = error if isinstance(error, NotConstant) else error.__cause__
    return cause if isinstance(cause, NotConstant) else None


def _place(error: Exception) -> str:
    """The innermost line of the user's own code."""
    libraries = (Path(__file__).parents[3], Path(np.__file__).parents[1])  # all that is installed
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not any(Path(frame.filename).is_relative_to(folder) for folder in libraries):
            return f", at line {frame.lineno}" + (f" (`{frame.line}`)" if frame.line else "")
    return ""


def _entries(returned: Any) -> list[Value]:
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise InputError("it must return a pair (a, b) of a vector and a number, for a @ x <= b")
    a, b = map(traced, returned)
    if a.ndim != 1 or not a.size or b.size != 1:
        raise InputError(
            "it must return a vector a, with an entry for each variable, and one number b, but "
            f"their shapes are {a.shape} and {b.shape}; stack_rows joins several kinds of row"
        )
    return [*a.values, b.values.item()]
