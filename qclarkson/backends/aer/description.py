"""What a solve on Aer built, and how much of that Aer simulated."""

from typing import Any

from qclarkson.backends.aer.timing import quickest_layout
from qclarkson.circuits.counting import gate_counts
from qclarkson.circuits.replaying import replay, replay_oracle
from qclarkson.problem.violation import Violation


def describe_circuits(A_ub: Any, b_ub: Any, result: Any) -> dict[str, int] | None:
    """The size of a solve's last feasibility oracle, and the most qubits that Aer held for it.

    It is None if the solve ran no such search on Aer. The rows must be stored, not computed.
    """
    searched = [
        record
        for record in result.history
        if any(isinstance(search.marking, Violation) for search in record.searches)
    ]
    if result.backend not in ("aer", "aer-gates") or not searched:
        return None
    oracle = replay_oracle(A_ub, b_ub, searched[-1])
    counts, bits = gate_counts(oracle), oracle.qregs[0].size
    if result.backend == "aer-gates":
        simulated = replay(A_ub, b_ub, searched[-1], 0).num_qubits
    else:
        on_a_chain = quickest_layout(searched[-1].searches[-1].size, marks=0)[0] == "chain"
        simulated = 2 * bits - 1 if on_a_chain else bits
    return {
        "qubits": oracle.num_qubits,
        "index_qubits": bits,
        "gates": counts.total(),
        "toffolis": counts["ccx"],
        "simulated_qubits": simulated,
    }
