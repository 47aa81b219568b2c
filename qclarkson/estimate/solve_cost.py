"""A whole solve: every gate of every modelled shot, with each kind of memory."""

import math
from dataclasses import dataclass
from functools import lru_cache

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.estimate.blocks import Convention, Cost
from qclarkson.estimate.oracle import OracleCost, OracleShape, PlainTable
from qclarkson.estimate.queries import Searches, Workload

QRAM, UNARY, SELECT_SWAP, NO_MEMORY = "QRAM", "unary iteration", "select-swap", "none"


@dataclass(frozen=True)
class SolveCost:
    """One solve, with one kind of memory and in one convention."""

    memory: str
    block_rows: int | None  # of select-swap
    logical_qubits: int
    oracle_toffolis: int  # in one lookup and one test
    toffolis: int  # in all shots
    t_gates: int  # with those that the Toffoli gates and the rotations are made of
    rotations: int = 0


def solve_costs(
    shape: OracleShape, workload: Workload, way: Convention, failure_probability: float
) -> dict[str, SolveCost]:
    """The cost with each kind of memory, or with none if no circuit has a table.

    An iteration of a search is the oracle, a lookup of the excluded rows before it and after it,
    and the diffusion. A band's list is a table in the same kind of memory as the rows. Each shot
    also makes the superposition. Each of the R rotations of a solve is approximated by
    3 log2(R / p) T gates, so that together they err by less than the failure probability p.
    """
    has_table = shape.row_bits or any(each.size < shape.n for each in workload.searches)
    costs = {}
    for memory in (QRAM, UNARY, SELECT_SWAP) if has_table else (NO_MEMORY,):
        oracle, block_rows = _with_memory(shape, memory, way)
        total, qubits = Cost(), oracle.qubits
        for searches in workload.searches:
            iteration, searching_qubits = _iteration(searches, shape, oracle, memory, way)
            total += (
                iteration * searches.iterations + way.superposition(searches.size) * searches.shots
            )
            qubits = max(qubits, searching_qubits)
        t_gates = total.t_gates + total.toffolis * way.t_per_toffoli
        if total.rotations:
            t_gates += total.rotations * math.ceil(
                3 * math.log2(total.rotations / failure_probability)
            )
        costs[memory] = SolveCost(
            memory, block_rows, qubits, oracle.toffolis, total.toffolis, t_gates, total.rotations
        )
    return costs


def _with_memory(shape: OracleShape, memory: str, way: Convention) -> tuple[OracleCost, int | None]:
    """The oracle's cost, and for select-swap the block size with the fewest Toffoli gates."""
    if memory == UNARY:
        return shape.with_unary_lookup(way), None
    if memory != SELECT_SWAP:
        return shape.with_qram(way), None
    blocked = {rows: shape.with_select_swap(way, rows) for rows in shape.block_sizes}
    best = min(blocked, key=lambda rows: blocked[rows].toffolis)
    return blocked[best], best


def _iteration(
    searches: Searches, shape: OracleShape, oracle: OracleCost, memory: str, way: Convention
) -> tuple[Cost, int]:
    """The gates and the qubits of one Grover iteration."""
    gates, qubits = Cost(oracle.lookup) + oracle.test, oracle.qubits
    if searches.size < shape.n:
        lookup, added, whole = _band_list(searches.size, index_bits(shape.n), memory, way)
        gates, qubits = gates + lookup, max(qubits + added, whole)
    # These borrow the oracle's ancillas, which are clean between its calls.
    around = way.row_set(searches.size, searches.excluded) * 2 + way.diffusion(searches.size)
    return gates + around, max(qubits, index_bits(searches.size) + 1 + around.work)


@lru_cache(maxsize=1024)
def _band_list(size: int, bits: int, memory: str, way: Convention) -> tuple[Cost, int, int]:
    """The lookup that turns a position into a row's index of so many bits, and clears it.

    It gives the gates, the qubits that stay in use during the oracle, and the qubits of the lookup.
    """
    lookup, block_rows = _with_memory(PlainTable(size, bits), memory, way)
    return Cost(lookup.lookup), index_bits(size) + bits * ((block_rows or 1) - 1), lookup.qubits
