"""A whole solve: the oracle's cost times the modelled queries, under each way of counting."""

from dataclasses import dataclass

from qclarkson.circuits.planes import index_bits
from qclarkson.estimate.blocks import Cost, reflection
from qclarkson.estimate.oracle import OracleCost, OracleShape


@dataclass(frozen=True)
class Convention:
    name: str
    description: str
    toffolis_per_and: int  # to compute and uncompute it
    t_per_toffoli: int

    def toffolis(self, cost: Cost) -> int:
        return self.toffolis_per_and * cost.ands + cost.others


UNITARY = Convention("unitary", "the circuits as built, with every Toffoli gate counted", 2, 7)
MEASURED = Convention("measurement-based", "the same circuits, with ANDs uncomputed for free", 1, 4)
CONVENTIONS = (UNITARY, MEASURED)


@dataclass(frozen=True)
class SolveCost:
    memory: str
    block_rows: int | None
    logical_qubits: int
    oracle_toffolis: int  # in one call
    toffolis: int  # in all calls, each with its reflection
    t_gates: int


def solve_costs(shape: OracleShape, oracle_calls: int, convention: Convention) -> list[SolveCost]:
    """With QRAM, with unary iteration, and with select-swap in the blocks of fewest Toffolis."""
    bits = index_bits(shape.n)
    reflect = reflection(bits)

    def priced(memory: str, oracle: OracleCost, block_rows: int | None = None) -> SolveCost:
        # The reflection borrows the oracle's ancillas, which are clean between calls.
        qubits = max(oracle.qubits, bits + 1 + reflect.work)
        toffolis = oracle_calls * convention.toffolis(oracle.gates + reflect)
        one_call, t_gates = convention.toffolis(oracle.gates), toffolis * convention.t_per_toffoli
        return SolveCost(memory, block_rows, qubits, one_call, toffolis, t_gates)

    blocked = (priced("select-swap", shape.with_select_swap(k), k) for k in shape.block_sizes)
    return [
        priced("QRAM", shape.with_qram()),
        priced("unary iteration", shape.with_unary_lookup()),
        min(blocked, key=lambda cost: cost.oracle_toffolis),
    ]
