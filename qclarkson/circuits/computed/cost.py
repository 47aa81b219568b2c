"""The qubits and gates of a computed oracle, counted block by block from the gate that runs.

Nothing is simulated, no computed row is evaluated, and adders and lookups are never opened.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import ControlledGate

from qclarkson.circuits.blocks.arithmetic import Adder
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.one_hot import one_hot_bits
from qclarkson.circuits.blocks.reversible import Call, Inverse, Predicate, ReversibleGate
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.computed.compiler import SignOracles
from qclarkson.circuits.computed.rounding import ExpandedRows, sign_test
from qclarkson.circuits.computed.stack_oracle import Part, StackOracle
from qclarkson.circuits.computed.supplied import SuppliedOracle, supplied_circuit
from qclarkson.circuits.measured import AND_TARGETS
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.circuits.stored.fixed_point import FixedPointTable, IntegerTest
from qclarkson.circuits.stored.oracles import RowOracle
from qclarkson.errors import InputError
from qclarkson.problem.computed.rows import GeneratedRows, SuppliedRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.matrices import Vector
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation


class OracleCounts(NamedTuple):
    """The counts for one oracle call, with its uncomputation."""

    qubits: int
    toffolis: int
    lookup_toffolis: int  # those of the `toffolis` that load and clear a stack's stored rows
    additions: int  # on the way to the sum; as many undo them
    # Only a user's circuit has these.
    t_gates: int
    rotations: int  # by angles that T gates can only approximate


class OracleCounter:
    """Counts the feasibility oracle at x, or with `densest` at the x that needs the most gates.

    The densest x of a user's own oracle can't be known, so that one is always built at x.
    """

    def __init__(self, rows: GeneratedRows, x: Vector, densest: bool = False) -> None:
        rows.require_oracle("an estimate")
        self._rows, self._densest = rows, densest
        self._violation = Violation(x, np.abs(x), tolerance=0.0)
        self._sign_oracles = cache(SignOracles)
        self._oracle: Callable[..., Predicate] = cache(self._build)
        self._stored: Callable[..., StoredCompiler] = cache(StoredCompiler)
        self._supplied = cache(lambda own: SuppliedOracle(supplied_circuit(own, self._violation)))
        self._walks = {measured: _BlockWalk(measured) for measured in (False, True)}

    def counts(self, bits: int, measured: bool = False) -> OracleCounts:
        """As `feasibility_oracle` builds it at these bits, or as `measured_oracle` does."""
        oracle = self._oracle(self._rows, bits)
        walk = self._walks[measured]
        gates, work = walk.block(oracle)
        qubits = oracle.registers["work"].start + work if measured else oracle.num_qubits
        return OracleCounts(
            qubits + walk.borrowed_qubits,
            gates["toffolis"],
            gates["lookup_toffolis"],
            gates["adders"] // 2,
            gates["t_gates"],
            gates["rotations"],
        )

    def stored_tables(self, bits: int) -> list[tuple[int, int]]:
        """The rows and the bits a row of each stored part of a stack."""
        parts = self._rows.parts if isinstance(self._rows, StackedRows) else ()
        stored = (self._stored(p, bits) for p in parts if not isinstance(p, GeneratedRows))
        tables = (each.table(self._violation) for each in stored)
        return [(table.n, sum(column.width for column in table.columns)) for table in tables]

    def _build(self, rows: Rows, bits: int) -> Predicate:
        if isinstance(rows, StackedRows):
            pieces = zip(rows.starts, rows.parts, strict=True)
            parts = [Part(start, part.n, self._build(part, bits)) for start, part in pieces]
            return StackOracle("feasibility", index_bits(rows.n), parts)
        if isinstance(rows, SuppliedRows):
            return self._supplied(rows)
        if not isinstance(rows, ExpandedRows):
            stored = self._stored(rows, bits)
            if self._densest:
                return _densest_stored_oracle(stored.table(self._violation), bits)
            return stored.oracle(self._violation)
        if self._densest:  # an odd coefficient takes an adder of all the bits
            odd_terms = [(mask, 1) for mask in rows.masks.tolist() if mask]
            return self._sign_oracles(rows).oracle(odd_terms, bits, 1)
        test = sign_test(rows, self._violation, bits)
        return self._sign_oracles(rows).oracle(test.terms, test.width + 1, test.constant)


def _densest_stored_oracle(table: FixedPointTable, bits: int) -> Predicate:
    """Every entry of x has all the signed digits that fit, and the factor of b has one."""
    *widths, rhs = (column.width for column in table.columns)
    widest, digits = max(rhs, *widths), sum(1 << k for k in range(bits + 1, 1, -2)) + 1
    factors = (*(digits << widest - width for width in widths), 1 << bits + widest - rhs)
    columns = {f"a{j}": column for j, column in enumerate(table.columns)}
    return RowOracle("feasibility", table.n, columns, IntegerTest(factors, 0), table.nonzero_rows)


class _Tally(NamedTuple):
    gates: Counter[str]
    work: int  # the work qubits of the form that uncomputes by measuring


class _BlockWalk:
    """Adds up the blocks inside a block, and opens each only once."""

    def __init__(self, measured: bool) -> None:
        self._measured = measured
        # Toffoli gates for an AND and its uncomputation.
        self._per_and = 1 if measured else 2
        # By id, since comparing two gates would build their definitions.
        self._known: dict[int, tuple[Any, _Tally]] = {}
        self.borrowed_qubits = 0  # by the widest multi-controlled gate in a user's circuit

    def block(self, gate: Any) -> _Tally:
        if isinstance(gate, Inverse):
            return self.block(gate.inverse())
        if isinstance(gate, Adder):
            carries = len(gate.registers["total"]) - 1
            return _Tally(Counter(toffolis=self._per_and * carries, adders=1), carries)
        if id(gate) not in self._known:
            self._known[id(gate)] = gate, self._opened(gate)
        return self._known[id(gate)][1]

    def _opened(self, gate: ReversibleGate) -> _Tally:
        steps = list(gate.steps())
        calls = [step.gate for step in steps if isinstance(step, Call)]
        tallies = [self._call(each, gate) for each in calls]
        gates: Counter[str] = Counter()
        for tally in tallies:
            gates.update(tally.gates)
        # A lookup comes twice, to load and to clear.
        for lookup in {id(each): each for each in calls if isinstance(each, Lookup)}.values():
            toffolis = self._lookup_toffolis(lookup)
            gates.update(toffolis=toffolis, lookup_toffolis=toffolis * (lookup.name == "lookup"))
        fresh = {qubit for name in AND_TARGETS for qubit in gate.registers.get(name, ())}
        targets = [step[2] for step in steps if not isinstance(step, Call) and len(step) == 3]
        ands = sum(target in fresh for target in targets) // 2
        gates["toffolis"] += len(targets) - 2 * ands + self._per_and * ands
        work = max(tally.work for tally in tallies) if calls else len(gate.registers["work"])
        return _Tally(gates, work)

    def _call(self, gate: Any, inside: ReversibleGate) -> _Tally:
        if isinstance(gate, Lookup):
            return _Tally(Counter(), len(gate.registers["work"]))
        if isinstance(gate, ReversibleGate):
            return self.block(gate)
        return _Tally(self._as_written(gate), len(inside.registers["work"]))

    def _lookup_toffolis(self, lookup: Lookup) -> int:
        ands = lookup.gate_counts()["ccx"] // 2
        if not self._measured:
            return 4 * ands
        bits = len(lookup.registers["index"])
        low = one_hot_bits(bits, len(lookup.truth_tables))
        return ands + max((1 << low) - 2, 0) + (1 << bits - low) - 2

    def _as_written(self, gate: Any) -> Counter[str]:
        """A user's gate, where k controls take a ladder of 2k - 3 Toffoli gates."""
        if isinstance(gate, Lookup):
            return Counter(toffolis=gate.gate_counts()["ccx"])
        if isinstance(gate, ControlledGate) and gate.base_gate.name in ("x", "z"):
            self.borrowed_qubits = max(self.borrowed_qubits, gate.num_ctrl_qubits - 2)
            return Counter(toffolis=max(2 * gate.num_ctrl_qubits - 3, 0))
        if gate.name == "u":
            theta, phi, lam = (float(angle) / (math.pi / 4) for angle in gate.params)
            eighth_turns = [theta, phi, lam] if theta else [phi + lam]
            whole = [round(k) for k in eighth_turns if abs(k - round(k)) < 1e-12]
            t_gates = sum(k % 2 for k in whole)
            return Counter(t_gates=t_gates, rotations=len(eighth_turns) - len(whole))
        if gate.name in ("x", "h", "barrier", "delay", "id", "global_phase"):
            return Counter()
        if getattr(gate, "definition", None) is None:
            raise InputError(
                f"the oracle's gate \"{gate.name}\" has no definition, so it can't be priced; "
                "transpile the circuit to standard gates"
            )
        gates: Counter[str] = Counter()
        for instruction in gate.definition.data:
            gates.update(self._as_written(instruction.operation))
        return gates
