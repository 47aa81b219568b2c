"""`check_oracle`: test an oracle circuit against its rows, on every index."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.errors import InputError
from qclarkson.problem.computed.rows import ComputedRows, GeneratedRows
from qclarkson.problem.inputs import parse_computed, parse_number, parse_vector
from qclarkson.problem.matrices import Mask, Vector
from qclarkson.problem.rows import Block
from qclarkson.progress import with_progress

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit

_MOST_ROWS, _MOST_SIMULATED_QUBITS = 1 << 22, 22


@with_progress
def check_oracle(rows: ComputedRows, x: Any, eps: float = 0.0, *, one_sided: bool = False) -> None:
    """Run `rows.oracle(x, eps)` on every index, and compare its marks with A_i.x > b_i + eps.

    The comparison is exact, except where the rounding of a formula's or a polynomial's entries to
    doubles decides it. A circuit of X, CX and Toffoli gates may have any number of qubits. Any
    other is run on a state vector, which also shows stray phases, and may have 22.

    Args:
        rows: a `ComputedRows` object with at most 2^22 rows.
        one_sided: let the oracle mark rows that aren't violated, which costs queries only.

    Raises:
        InputError: the circuit and the rows differ. The message names the first such index.
    """
    from qclarkson.circuits.computed.supplied import checked_layout

    generated, point = parse_computed(rows, "rows"), parse_vector(x, "x")
    generated.require_oracle("check_oracle")
    n, eps = generated.n, parse_number(eps, "eps")
    if len(point) != generated.d:
        raise InputError(f"the rows have {generated.d} columns, but x has {len(point)} entries")
    if n > _MOST_ROWS:
        raise InputError(
            f"check_oracle takes at most {_MOST_ROWS:,} rows, and these are {n:,}; "
            "test a smaller instance of the same construction"
        )
    marked = _marks(checked_layout(rows.oracle(point.copy(), eps), "oracle", index_bits(n)))
    for index, residual in _differences(generated, point, eps, marked, one_sided):
        verb = "marks" if marked[index] else "does not mark"
        raise InputError(f"the oracle {verb} index {index}, where A_i.x - b_i - eps = {residual:g}")
    for index in (n + np.flatnonzero(marked[n:])).tolist():
        raise InputError(f"the oracle marks index {index}, which is past the last row")


def _differences(
    rows: GeneratedRows, x: Vector, eps: float, marked: Mask, one_sided: bool
) -> Iterator[tuple[int, float]]:
    """The rows whose mark is wrong, each with its A_i.x - b_i - eps."""
    factors = [*map(Fraction, x), Fraction(-1)]
    # The oracle may test a row as it was before its entries were rounded to doubles.
    undecided = 4 * float(rows.rounding @ np.append(np.abs(x), 1))

    def in_block(block: Block, start: int) -> Iterator[tuple[int, float]]:
        flags = marked[start : start + len(block)]
        with np.errstate(all="ignore"):
            rounded = block.A @ x - block.b - eps
            doubt = (np.abs(block.A) @ np.abs(x) + np.abs(block.b) + abs(eps)) * 2.0**-50
        agrees = np.where(flags, rounded, -rounded) > (rows.d + 4) * doubt + 1e-300
        for k in np.flatnonzero(~agrees & ~(flags & one_sided)).tolist():
            entries = zip(np.append(block.A[k], block.b[k]), factors, strict=True)
            residual = sum((Fraction(a) * f for a, f in entries if a), -Fraction(eps))
            if (residual > 0) != flags[k] and abs(residual) >= undecided:
                yield start + k, float(residual)

    for found in rows.map_blocks(in_block):
        yield from found


def _marks(circuit: "QuantumCircuit") -> Mask:
    from qclarkson.circuits.folding import marked_rows

    marked = np.zeros(1 << circuit.qregs[0].size, dtype=bool)
    try:
        marked[marked_rows(circuit)] = True
    except InputError as unfoldable:
        if circuit.num_qubits > _MOST_SIMULATED_QUBITS:
            raise InputError(
                f"{unfoldable}; and its {circuit.num_qubits} qubits are past the "
                f"{_MOST_SIMULATED_QUBITS} that can be checked on a state vector"
            ) from None
        return _simulated_marks(circuit)
    return marked


def _simulated_marks(circuit: "QuantumCircuit") -> Mask:
    """Each index and flag value gets its own random phase, so any other action shows."""
    from qiskit.quantum_info import Statevector

    size = 1 << circuit.qregs[0].size
    before = np.exp(2j * np.pi * np.random.default_rng(0).random((2, size)))
    state = np.zeros(1 << circuit.num_qubits, dtype=complex)
    state[: 2 * size] = before.ravel()
    after = Statevector(state).evolve(circuit).data[: 2 * size].reshape(2, size)
    kept, flipped = after / before, after / before[::-1]
    marked = np.abs(flipped[0] - flipped[1]) < np.abs(kept[0] - kept[1])
    phases = np.where(marked, flipped, kept)
    wrong = (np.abs(phases - phases[0, 0]) + np.abs(np.abs(phases) - 1) > 1e-6).any(axis=0)
    for index in np.flatnonzero(wrong):
        raise InputError(
            f"at index {index} the oracle does more than flip the flag: it changes the index, "
            "leaves a phase or does not clear an ancilla"
        )
    return np.asarray(marked)
