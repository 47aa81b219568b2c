"""From a recipe and a question about the rows to the `SearchCircuit` that answers it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.blocks.listed import ListedOracle
from qclarkson.circuits.blocks.reversible import Predicate
from qclarkson.circuits.blocks.sign_flips import device_sign_flips, sign_flips
from qclarkson.circuits.blocks.truth_tables import index_bits, set_bits
from qclarkson.circuits.compiler import oracle_compiler
from qclarkson.circuits.computed.fourier import FourierOracle, fourier_oracle
from qclarkson.circuits.folding import BitSimulator
from qclarkson.circuits.legend import with_legend
from qclarkson.circuits.recipe import Recipe
from qclarkson.circuits.search import SearchCircuit
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.circuits.stored.narrow import NarrowOracle
from qclarkson.circuits.stored.narrow_sum import narrow_sum_qubits
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.matrices import Indices, Mask, is_member
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Band, Marking, Target

# Runs a flag oracle's gates, and returns the flags of at least the given indices.
FlagReader: TypeAlias = Callable[[QuantumCircuit, Indices], dict[int, bool]]


def has_narrow_form(rows: Rows, marking: Target | None = None) -> bool:
    """Only the feasibility oracle has a narrow form, and only for stored or polynomial rows."""
    return isinstance(rows, ArrayRows | TermRows) and isinstance(marking, Violation | None)


class SearchCompiler:
    """Compiles the oracles of one LP by one recipe."""

    def __init__(self, rows: Rows, recipe: Recipe, read_flags: FlagReader | None = None) -> None:
        """With `read_flags` nothing is folded: a simulator tells which rows an oracle marks."""
        self.rows, self.recipe, self.read_flags = rows, recipe, read_flags
        self.index_bits = index_bits(rows.n)
        self.size = recipe.search_size(rows.n)
        self.toffoli = oracle_compiler(rows, recipe.bits, recipe.adaptive_bits)
        self._of_solution: dict[Violation, _Toffoli] = {}

    def oracle(self, target: Target) -> "CompiledOracle":
        if not isinstance(target, Band):
            return (_Narrow if self.recipe.form == "narrow" else _Toffoli)(self, target)
        oracle = _Toffoli(self, target.marking)
        if isinstance(target.marking, Violation):  # later samples use it too, so it is folded once
            oracle = self._of_solution.setdefault(target.marking, oracle)
        return oracle if target.size == target.n else _Listed(self, oracle, target)

    @cached_property
    def bit_simulator(self) -> BitSimulator:
        return BitSimulator(self.index_bits)


class CompiledOracle(ABC):
    """One question as a circuit, and the searches that can be run with it."""

    # The row that each value of the index register stands for, if that isn't the value itself.
    listed: Indices | None = None

    def __init__(self, compiler: SearchCompiler, marking: Marking) -> None:
        self._compiler, self._marking, self.recipe = compiler, marking, compiler.recipe
        self.size, self.index_bits = compiler.size, compiler.index_bits  # of its searches

    @property
    @abstractmethod
    def gate(self) -> Predicate:
        """The oracle in Toffoli gates, with a flag. The other forms mark the same rows."""

    @abstractmethod
    def marks(self, indices: Indices) -> Mask:
        """Whether the oracle marks these rows."""

    @abstractmethod
    def search(self, excluded: Indices) -> SearchCircuit:
        """The search for the marked rows, less the `excluded` ones, which must all be marked."""

    def circuit_with_legend(self) -> QuantumCircuit:
        """`gate` as a circuit for a user, who may trace it."""
        compiler = None if self.recipe.form == "narrow" else self._compiler.toffoli
        return with_legend(self.gate.circuit(), self._compiler.rows, self._marking, compiler)

    def excluded(self, held: Indices) -> Indices:
        """The held rows that the oracle marks. Excluding any others would only waste gates."""
        return held[self.marks(held)]

    def amplified(self, excluded: Indices) -> Indices:
        """The indices whose sign one iteration flips, by folding."""
        return self._folded[~is_member(self._folded, excluded)]

    def folded_search(self, excluded: Indices) -> SearchCircuit:
        """A search on the index register alone, with the same distribution."""
        signs = sign_flips(self.index_bits, self.amplified(excluded))
        return SearchCircuit.of_phase_oracle(signs, self.index_bits, self.size)

    def rows_at(self, measured: Indices) -> Indices:
        """The rows that these values of the index register stand for, or n and up for padding."""
        if self.listed is None:
            return measured
        return np.append(self.listed, self._compiler.rows.n).take(measured, mode="clip")

    @cached_property
    def _folded(self) -> Indices:
        return set_bits(self._compiler.bit_simulator.fold(self.gate))


class _Toffoli(CompiledOracle):
    """The forms "full" and "folded"."""

    def __init__(self, compiler: SearchCompiler, marking: Marking) -> None:
        super().__init__(compiler, marking)
        self._flags: dict[int, bool] = {}

    @cached_property
    def gate(self) -> Predicate:
        return self._compiler.toffoli.oracle(self._marking)

    def marks(self, indices: Indices) -> Mask:
        if (read_flags := self._compiler.read_flags) is None:
            return is_member(indices, self._folded)
        if new := [index for index in indices.tolist() if index not in self._flags]:
            self._flags |= read_flags(self._circuit, np.array(new))
        return np.array([self._flags[index] for index in indices.tolist()], dtype=bool)

    def search(self, excluded: Indices) -> SearchCircuit:
        if self.recipe.form == "full":
            return SearchCircuit.of_flag_oracle(self._circuit, excluded, self.size)
        bits = self.index_bits
        return SearchCircuit.for_device(device_sign_flips(bits, self.amplified(excluded)), bits)

    @cached_property
    def _circuit(self) -> QuantumCircuit:
        return self.gate.circuit()


class _Listed(CompiledOracle):
    """A band: the index register holds a position in its list, and `oracle` tests that row."""

    listed: Indices

    def __init__(self, compiler: SearchCompiler, oracle: _Toffoli, band: Band) -> None:
        super().__init__(compiler, band.marking)
        self._oracle, self.listed = oracle, band.rows()
        self.size, self.index_bits = self.recipe.search_size(band.n, band), index_bits(band.size)

    @property
    def gate(self) -> Predicate:
        return self._oracle.gate

    def marks(self, indices: Indices) -> Mask:
        marked = is_member(indices, self.listed)
        marked[marked] = self._oracle.marks(indices[marked])
        return marked

    def amplified(self, excluded: Indices) -> Indices:
        return np.flatnonzero(is_member(self.listed, self._oracle.amplified(excluded)))

    def search(self, excluded: Indices) -> SearchCircuit:
        if self.recipe.form == "full":
            oracle = ListedOracle(self.gate, self.listed).circuit()
            positions = np.searchsorted(self.listed, excluded)
            return SearchCircuit.of_flag_oracle(oracle, positions, self.size)
        bits = self.index_bits
        return SearchCircuit.for_device(device_sign_flips(bits, self.amplified(excluded)), bits)


class _Narrow(CompiledOracle):
    @cached_property
    def gate(self) -> Predicate:
        if isinstance(self._oracle, NarrowOracle):
            return self._oracle.in_toffoli_gates()
        return self._compiler.toffoli.oracle(self._marking)

    def marks(self, indices: Indices) -> Mask:
        return self._oracle.marks(indices) & (indices < self._compiler.rows.n)

    def search(self, excluded: Indices) -> SearchCircuit:
        """A second sign flip undoes the mark of an excluded row, or of an index with no row."""
        compiler, signs = self._compiler, self._oracle.circuit()
        bits, padding = compiler.index_bits, np.arange(compiler.rows.n, compiler.size)
        unwanted = np.union1d(excluded, padding[self._oracle.marks(padding)]).astype(int)
        if not self.recipe.for_device:
            signs.compose(sign_flips(bits, unwanted), range(bits), inplace=True)
            return SearchCircuit.of_phase_oracle(signs, bits, compiler.size)
        correction = device_sign_flips(bits, unwanted, signs.num_qubits - bits)
        signs.compose(correction, range(correction.num_qubits), inplace=True)
        return SearchCircuit.for_device(signs, bits)

    @cached_property
    def _oracle(self) -> FourierOracle | NarrowOracle:
        rows, stored, recipe = self._compiler.rows, self._compiler.toffoli, self.recipe
        violation = self._marking
        assert isinstance(violation, Violation)
        if isinstance(rows, TermRows):
            return fourier_oracle(rows, violation, recipe.bits, recipe.for_device)
        assert isinstance(stored, StoredCompiler)
        columns, test = stored.table(violation).columns, stored.feasibility_test(violation, None)
        return NarrowOracle(
            rows.n, columns, test, narrow_sum_qubits(recipe.bits), recipe.for_device
        )
