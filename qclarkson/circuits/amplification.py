"""Searches and phase oracles from a user's own oracle circuit."""

from collections.abc import Iterable

from qiskit.circuit import AncillaQubit, AncillaRegister, QuantumCircuit

from qclarkson.circuits.blocks.lookup import row_set
from qclarkson.circuits.blocks.sign_flips import sign_flips
from qclarkson.circuits.blocks.truth_tables import set_bits
from qclarkson.circuits.folding import BitSimulator, index_width
from qclarkson.circuits.search import SearchCircuit, kickback
from qclarkson.errors import InputError

# The names of our circuits that flip signs. An unfolded one has a register "flag" too.
_PHASE_ORACLES = ("folded_oracle", "phase_oracle", "fourier")


def grover_iteration(
    oracle: QuantumCircuit, excluded: Iterable[int] = (), *, rows: int | None = None
) -> QuantumCircuit:
    """Flip the sign of the marked rows that aren't excluded, then reflect. One oracle call.

    The oracle is as for `amplification_circuit`, and `rows` as for `diffusion`. The flag starts
    and ends at zero.
    """
    return search_with(oracle, excluded, rows).iteration


def amplification_circuit(
    oracle: QuantumCircuit,
    iterations: int,
    excluded: Iterable[int] = (),
    *,
    measure: bool = True,
    rows: int | None = None,
) -> QuantumCircuit:
    """A uniform superposition of indices, Grover iterations, and a measurement into "row".

    The oracle's first registers are "index" and "flag", or it comes from `phase_oracle`, which
    then takes `excluded`. The superposition is over N = `rows` indices, or by default over all that
    the register holds. With t of them marked and not excluded, it gives one of those with
    probability sin^2((2 iterations + 1) theta), where sin^2(theta) = t / N. With `measure` False,
    the circuit ends before the measurement.

    A simulator doesn't know our blocks by name, so `transpile` the circuit before you run it.
    """
    return search_with(oracle, excluded, rows).circuit(iterations, measure)


def phase_oracle(
    oracle: QuantumCircuit, excluded: Iterable[int] = (), *, folded: bool = True
) -> QuantumCircuit:
    """|i> -> -|i> for the rows that `oracle` marks, less the `excluded`: what Qiskit expects.

    With `folded`, it acts on the register "index" alone, and lists the marks that the oracle's
    gates give. Otherwise it holds every gate of the oracle, and all other qubits are ancillas,
    which must start at zero.
    """
    bits = index_width(oracle)
    if folded:
        simulator = BitSimulator(bits)
        marks = simulator.fold(oracle) & ~simulator.fold(row_set(bits, excluded))
        return sign_flips(bits, set_bits(marks))
    whole = kickback(oracle, excluded)
    # Qiskit's `grover_operator` reflects about every qubit that isn't declared an ancilla.
    registers = [AncillaRegister(register.size, register.name) for register in whole.qregs[1:]]
    circuit = QuantumCircuit(whole.qregs[0], *registers, name="phase_oracle")
    circuit.add_bits([AncillaQubit() for _ in range(whole.num_qubits - circuit.num_qubits)])
    circuit.compose(whole, inplace=True, copy=False)
    return circuit


def search_with(oracle: QuantumCircuit, excluded: Iterable[int], rows: int | None) -> SearchCircuit:
    """The search for an oracle of either kind: one that flips a flag, or one that flips signs."""
    if not flips_signs(oracle):
        return SearchCircuit.of_flag_oracle(oracle, excluded, rows)
    if list(excluded):
        raise InputError("this oracle flips signs already, so give `excluded` to phase_oracle")
    return SearchCircuit.of_phase_oracle(oracle, index_register_size(oracle), rows)


def flips_signs(oracle: QuantumCircuit) -> bool:
    """Whether this is one of our phase oracles, or any circuit on the register "index" alone."""
    if not isinstance(oracle, QuantumCircuit) or not oracle.qregs:
        return False
    index = oracle.qregs[0]
    return oracle.name in _PHASE_ORACLES or (index.name, index.size) == ("index", oracle.num_qubits)


def index_register_size(oracle: QuantumCircuit) -> int:
    """The index bits of a flag oracle or a phase oracle. Any other circuit is refused."""
    return int(oracle.qregs[0].size) if flips_signs(oracle) else index_width(oracle)
