"""An oracle over a list of rows, which lets a search leave all the other rows out."""

from collections.abc import Iterable

from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, Predicate, Step
from qclarkson.circuits.blocks.truth_tables import index_bits, positions, word_truth_tables
from qclarkson.problem.matrices import Indices


class ListedOracle(Predicate):
    """|p>|z>|0> -> |p>|z xor f(rows[p])>|0>, where f is what `oracle` marks.

    The registers are index, which holds the position p, then flag, listed and work. A lookup writes
    the row's number into "listed", the oracle runs on that, and the lookup runs again. So it is one
    call of the oracle and two lookups that hold no LP data. A position past the list stands for
    row 0, and a search gives it no amplitude.
    """

    ancillas = frozenset({"listed", "work"})

    def __init__(self, oracle: Predicate, rows: Indices) -> None:
        bits, row_bits = index_bits(len(rows)), len(oracle.registers["index"])
        truth_tables = (*word_truth_tables(rows), *[0] * row_bits)[:row_bits]
        self._oracle, self._list = oracle, Lookup("band", bits, truth_tables, range(len(rows)))
        work = max(bits - 1, oracle.num_qubits - row_bits - 1)
        super().__init__("band", {"index": bits, "flag": 1, "listed": row_bits, "work": work})

    def steps(self) -> Iterable[Step]:
        index, flag, listed, work = self.registers.values()
        look_up = Call(self._list, [*index, *listed, *work][: self._list.num_qubits])
        test = Call(self._oracle, [*listed, *flag, *work][: self._oracle.num_qubits])
        return [look_up, test, look_up]


def positions_to_rows(bits: int, rows: Indices) -> QuantumCircuit:
    """|p> -> |rows[p]> in place, for sorted rows, by one exchange of two basis states for each."""
    circuit = QuantumCircuit(bits, name="to_rows")
    # From the last position down, each row's state is still empty when its turn comes.
    for position, row in reversed(list(enumerate(rows.tolist()))):
        if position == row:
            continue
        # The row has a one at the highest bit that differs, so these make only that bit differ.
        *others, pivot = positions(position ^ row)
        rest = [bit for bit in range(bits) if bit != pivot]
        state = sum((position >> bit & 1) << place for place, bit in enumerate(rest))
        for bit in others:
            circuit.cx(pivot, bit)
        if rest:
            circuit.mcx(rest, pivot, ctrl_state=state)
        else:
            circuit.x(pivot)
        for bit in others:
            circuit.cx(pivot, bit)
    return circuit
