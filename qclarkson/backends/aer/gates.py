"""The backend "aer-gates": Aer runs every gate of the oracle, and nothing is folded."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qclarkson.backends.aer.jobs import Simulation
from qclarkson.backends.aer.native import in_native_gates
from qclarkson.backends.protocol import Outcome, Step
from qclarkson.backends.simulated import SimulatedBackend
from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.lowering import lowered, read_flags_on_aer
from qclarkson.circuits.recipe import Recipe, rows_checksum
from qclarkson.circuits.search import SearchCircuit
from qclarkson.circuits.search_compiler import CompiledOracle, has_narrow_form
from qclarkson.circuits.stored.narrow_sum import narrow_sum_qubits
from qclarkson.errors import InputError
from qclarkson.problem.computed.formula.rows import GraphRows
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.computed.stacked import StackedRows
from qclarkson.problem.matrices import Indices
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Target

# The precisions to try in turn, unless the user chose. Each bit doubles an iteration's time.
_ENTRY_BITS, _SUM_BITS = range(7, 10), range(7, 11)
# A stored oracle of so few bits always has some false marks, which cost less than another qubit.
_MOST_FALSE_MARKS = 16
# Bits of a stored entry in Toffoli form. A few false marks cost less than wider registers.
_TOFFOLI_BITS = 4
_MOST_QUBITS, _MOST_DEFAULT_QUBITS = 24, 20
# The largest lookup table that a matrix product state can simulate. Sampling always needs one.
_MOST_TABLE_ROWS, _MOST_TABLE_ENTRIES = 64, 512
_SECONDS_AN_AMPLITUDE, _SECONDS_A_GATE_AND_ROW = 4e-9, 1e-5


class AerGatesBackend(SimulatedBackend):
    """The narrow oracle runs on a state vector, for stored and for polynomial rows.

    Sampling circuits and a user's own oracle have only a Toffoli form, with many qubits. They run
    as matrix product states, and so does a small table whose `bits` are too many to be narrow.
    """

    name = "aer-gates"

    def __init__(self, rows: Rows, rng: np.random.Generator, bits: int | None) -> None:
        if isinstance(rows, GraphRows | StackedRows):
            raise InputError(
                'backend "aer-gates" takes no stack of rows, and a formula only if it is a '
                'polynomial of few terms; use backend="sparse", which also runs every gate'
            )
        stored = isinstance(rows, ArrayRows)
        first, *later = [bits] if bits else _ENTRY_BITS if stored else _SUM_BITS
        if stored:
            later = [each for each in later if _narrow_qubits(rows, each) <= _MOST_DEFAULT_QUBITS]
            self.most_false_marks = _MOST_FALSE_MARKS
        self._toffoli_bits = (bits or _TOFFOLI_BITS) if stored else None
        self._small = rows.n <= _MOST_TABLE_ROWS and (
            not stored or rows.n * rows.d <= _MOST_TABLE_ENTRIES
        )
        qubits = _narrow_qubits(rows, first)
        narrow = has_narrow_form(rows) and not (
            stored and self._small and qubits > _MOST_DEFAULT_QUBITS
        )
        if narrow and qubits > _MOST_QUBITS:
            raise InputError(
                f'backend "aer-gates" takes at most {_MOST_QUBITS} qubits, and {rows.n:,} rows at '
                f'{first} bits need {qubits}; use fewer bits, or backend="sparse" or "aer"'
            )
        recipe = Recipe("narrow" if narrow else "full", checksum=rows_checksum(rows))
        recipes = [replace(recipe, bits=each) for each in (first, *later)]
        super().__init__(rows, rng, recipes, read_flags_on_aer)

    def recipe_for(self, marking: Target) -> Recipe:
        recipe = super().recipe_for(marking)
        if isinstance(marking, Violation):
            return recipe
        if not self._small:
            raise InputError(
                f'backend "aer-gates" samples by weight from at most {_MOST_TABLE_ROWS} rows and '
                f"{_MOST_TABLE_ENTRIES} entries, and this problem is {self.size:,} x "
                f'{self._rows.d:,}; use the active set, or backend="sparse" or "aer"'
            )
        return replace(recipe, form="full", bits=self._toffoli_bits or recipe.bits)

    def measure(
        self, oracle: CompiledOracle, schedule: Iterable[Step], excluded: Indices
    ) -> Iterator[Outcome]:
        search, narrow = oracle.search(excluded), oracle.recipe.form == "narrow"
        lower = in_native_gates if narrow else lowered
        search = SearchCircuit(lower(search.start), lower(search.iteration), search.index)
        if narrow:
            each_gate = 2**search.iteration.num_qubits * _SECONDS_AN_AMPLITUDE
        else:
            each_gate = min(self.size, _MOST_TABLE_ROWS) * _SECONDS_A_GATE_AND_ROW
        seconds = len(search.iteration) * each_gate
        return Simulation(search, mps=not narrow, seconds=seconds).measure(schedule, self._rng)

    def expected_seconds(self) -> float:
        rows, recipe = self._rows, self._recipes[0]
        if recipe.form == "full":
            return 7e-4 * rows.d * rows.n**3 if isinstance(rows, ArrayRows) else 0.0
        terms = len(rows.masks) if isinstance(rows, TermRows) else 6 * (rows.d + 1)
        iteration = 2 * recipe.bits * terms * 2 ** _narrow_qubits(rows, recipe.bits)
        return 2 * math.sqrt(rows.n * rows.d) * iteration * _SECONDS_AN_AMPLITUDE


def _narrow_qubits(rows: Rows, bits: int) -> int:
    """The index and the sum. A stored row adds the qubit that its bits are loaded into."""
    rest = narrow_sum_qubits(bits) + 1 if isinstance(rows, ArrayRows) else bits - 1
    return index_bits(rows.n) + rest
