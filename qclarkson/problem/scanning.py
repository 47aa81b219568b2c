"""The classical pass that finds violated rows."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from qclarkson.problem.computed.rows import GeneratedRows
from qclarkson.problem.matrices import Indices, Vector
from qclarkson.problem.rows import Block, Rows
from qclarkson.problem.violation import Violation

T = TypeVar("T")


def map_violated(
    rows: Rows, violation: Violation, function: Callable[[Indices, Vector], T]
) -> Iterator[T]:
    """Apply `function(indices, excess)` to the violated rows, in order and in bounded parts."""

    def on_block(block: Block, start: int) -> T:
        positions, excess = violation.find(block)
        return function(start + positions, excess)

    if isinstance(rows, GeneratedRows) and type(violation) is Violation:
        for indices in rows.suspects(violation):
            positions, excess = violation.find(rows.take(indices))
            yield function(indices[positions], excess)
    else:
        yield from rows.map_blocks(on_block)
