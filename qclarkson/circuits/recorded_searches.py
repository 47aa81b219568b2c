"""The circuits of a finished solve, built again from the record of a round."""

from typing import Any

from qiskit.circuit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qclarkson.circuits.blocks.listed import positions_to_rows
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.folding import NotClassical
from qclarkson.circuits.lowering import read_flags_on_aer
from qclarkson.circuits.recipe import rows_checksum
from qclarkson.circuits.search import SearchCircuit
from qclarkson.circuits.search_compiler import CompiledOracle, SearchCompiler
from qclarkson.errors import InputError
from qclarkson.problem.inputs import is_computed, parse_count, parse_matrix, parse_rows
from qclarkson.problem.matrices import Indices
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Band, Target, ViolationCounts


def replay(
    A_ub: Any,
    b_ub: Any,
    round: Any,
    iterations: int,
    folded: bool = False,
    *,
    sampling: bool = False,
    shot: int | None = None,
) -> QuantumCircuit:
    """The search of one round of `res.history`, with this many Grover iterations.

    It has the solve's precision and tolerance, leaves the rows that were already held unmarked, and
    measures into the register "row". Whole, it holds every gate of the oracle. `folded`, it acts on
    the index register alone, with the same distribution. Its `metadata` lists the "excluded" rows:
    the held ones that the oracle marks.

    By default it is the round's last search for a violated row. With `sampling` it is the first
    circuit that drew the round's weighted sample, and with `shot` the one that gave
    `round.shots[shot]`. A round with no shots has nothing to replay. For a round on a device you
    get the search before transpiling, and for one on the emulator the circuit that "aer" builds.

    Other rows than the solve's are refused. For a round on the emulator, or on rows of your own
    class, only their shape can be checked. For computed rows, `b_ub` is None. `covering` and
    `packing_covering` write C x >= 1 as C (-x) <= -1, so pass `C` and `-np.ones(n)`.

    A sampling circuit may search only a band of the rows, which its `metadata` lists as "band". Its
    index register then holds a position in that list. The solve looked the measured position up;
    here a last block, "to_rows", does that, with the register "high" for the bits that it lacks.
    """
    record, oracle = _compiled(A_ub, b_ub, round, sampling, shot)
    iterations = parse_count(iterations, "iterations", least=0)
    try:
        excluded = oracle.excluded(record.held)
    except NotClassical:
        flags = read_flags_on_aer(oracle.gate.circuit(), record.held)
        excluded = record.held[list(flags.values())]
    search = oracle.folded_search(excluded) if folded else oracle.search(excluded)
    metadata = {"excluded": excluded.tolist(), "indices": record.size}
    if oracle.listed is None:
        circuit = search.circuit(iterations)
    else:
        circuit = _measuring_rows(search, iterations, oracle.listed, index_bits(record.n))
        metadata["band"] = oracle.listed.tolist()
    circuit.metadata = metadata
    return circuit


def replay_oracle(
    A_ub: Any, b_ub: Any, round: Any, *, sampling: bool = False, shot: int | None = None
) -> QuantumCircuit:
    """The oracle inside the search that `replay` gives, in the form of `feasibility_oracle`.

    It marks held rows and rows outside a band too, since a search leaves those out by other gates.
    A narrow oracle has no flag qubit, so for one this is the Toffoli circuit with the same marks.
    """
    return _compiled(A_ub, b_ub, round, sampling, shot)[1].circuit_with_legend()


def _measuring_rows(
    search: SearchCircuit, iterations: int, listed: Indices, bits: int
) -> QuantumCircuit:
    circuit, row = search.circuit(iterations, measure=False), ClassicalRegister(bits, "row")
    qubits = [circuit.qubits[qubit] for qubit in search.index]
    if bits > len(qubits):
        circuit.add_register(high := QuantumRegister(bits - len(qubits), "high"))
        qubits += high
    circuit.append(positions_to_rows(bits, listed).to_gate(), qubits)
    circuit.add_register(row)
    circuit.measure(qubits, row)
    return circuit


def _compiled(
    A_ub: Any, b_ub: Any, round: Any, sampling: bool, shot: int | None
) -> tuple[Any, CompiledOracle]:
    """The record of the chosen search, and its oracle."""
    if not hasattr(round, "searches"):
        raise InputError(f"round must be an entry of res.history, not {type(round).__name__}")
    search = _chosen_search(round, sampling, shot)
    d = A_ub.d if is_computed(A_ub) else parse_matrix(A_ub, "A_ub").shape[1]
    rows = parse_rows(A_ub, b_ub, d, ("A_ub", "b_ub"), "A_ub", no_limit=True)
    if (rows.n, rows.d) != (shape := (search.n, _variables(search.marking))):
        raise InputError(
            f"A_ub is {rows.n} x {rows.d}, but this round searched {shape[0]} x {shape[1]}"
        )
    if search.recipe.checksum not in (None, rows_checksum(rows)):
        raise InputError("A_ub and b_ub differ from the rows that this round searched")
    return search, SearchCompiler(rows, search.recipe).oracle(search.marking)


def _chosen_search(round: Any, sampling: bool, shot: int | None) -> Any:
    if not round.searches:
        raise InputError(
            f"round {round.number} ran no circuit: it was settled by rows that were already held, "
            "or by a scan. Pick a round whose `shots` is not empty"
        )
    if shot is not None:
        by_shot = [search for search in round.searches for _ in search.shots]
        return by_shot[parse_count(shot, "shot", least=-len(by_shot), most=len(by_shot) - 1)]
    fitting = [s for s in round.searches if isinstance(s.marking, Violation) != bool(sampling)]
    if not fitting:
        ran = "a search for a violated row" if sampling else "sampling circuits"
        raise InputError(f"round {round.number} ran only {ran}; use sampling={not sampling}")
    return fitting[0 if sampling else -1]


def _variables(target: Target) -> int:
    marking = target.marking if isinstance(target, Band) else target
    if isinstance(marking, Violation):
        return len(marking.x)
    weights = marking.weights
    return len(weights.violations[0].x if isinstance(weights, ViolationCounts) else weights.x_sum)
