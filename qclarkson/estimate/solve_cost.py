"""A whole solve: the oracle's cost times the modelled queries, with each kind of memory."""

from dataclasses import dataclass, replace

from qclarkson.circuits.blocks.bit_planes import index_bits
from qclarkson.estimate.blocks import Convention, Word
from qclarkson.estimate.oracle import OracleCost, OracleShape, PolynomialShape
from qclarkson.estimate.queries import Workload

QRAM, UNARY, SELECT_SWAP, NO_MEMORY = "QRAM", "unary iteration", "select-swap", "none"


@dataclass(frozen=True)
class SolveCost:
    """One solve, with one kind of memory and in one convention."""

    memory: str
    block_rows: int | None  # of select-swap
    logical_qubits: int
    oracle_toffolis: int  # in one lookup and one test
    toffolis: int  # in all lookups, tests and reflections
    t_gates: int


def with_thresholds(shape: OracleShape, workload: Workload) -> OracleShape:
    """A weight oracle also loads a random threshold, which is priced as stored beside the row."""
    return replace(shape, row_bits=shape.row_bits + _threshold_bits(workload))


def solve_costs(shape: OracleShape, workload: Workload, way: Convention) -> dict[str, SolveCost]:
    """With QRAM, with unary iteration, and with select-swap in the blocks of fewest Toffolis."""
    shape = with_thresholds(shape, workload)
    if isinstance(shape, PolynomialShape) and not shape.row_bits:
        return {NO_MEMORY: priced(NO_MEMORY, shape, shape.with_qram(way), workload, way)}
    blocked = {k: shape.with_select_swap(way, k) for k in shape.block_sizes}
    best = min(blocked, key=lambda k: blocked[k].toffolis)
    return {
        QRAM: priced(QRAM, shape, shape.with_qram(way), workload, way),
        UNARY: priced(UNARY, shape, shape.with_unary_lookup(way), workload, way),
        SELECT_SWAP: replace(
            priced(SELECT_SWAP, shape, blocked[best], workload, way), block_rows=best
        ),
    }


def priced(
    memory: str, shape: OracleShape, oracle: OracleCost, workload: Workload, way: Convention
) -> SolveCost:
    bits, queries = index_bits(shape.n), workload.queries
    iteration, qubits = way.reflection(bits), oracle.qubits
    if workload.tests:  # count the solutions that violate the row, and compare with its threshold
        words = {Word(0, 1): workload.tests} | {Word(0, _threshold_bits(workload)): 1}
        count, count_bits = way.weighted_sum(words)
        iteration += count * 2 + way.comparison(count_bits, 0)
        qubits += workload.tests + count_bits
    lookups = queries.row_queries - queries.row_reads
    toffolis = lookups * (oracle.lookup + iteration.toffolis) + queries.oracle_calls * oracle.test
    # The reflection borrows the oracle's ancillas, which are clean between calls.
    qubits = max(qubits, bits + 1 + iteration.work)
    return SolveCost(memory, None, qubits, oracle.toffolis, toffolis, toffolis * way.t_per_toffoli)


def _threshold_bits(workload: Workload) -> int:
    return (workload.tests + 1).bit_length() if workload.tests else 0
