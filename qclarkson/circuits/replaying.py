"""The circuits of a finished solve, built again from the record of a round."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.amplification import amplification_circuit, folded_search
from qclarkson.circuits.stored.compiler import oracle_compiler
from qclarkson.circuits.stored.fixed_point import AER_BITS
from qclarkson.errors import InputError
from qclarkson.problem.computed.polynomial import TermRows
from qclarkson.problem.inputs import is_computed, parse_count, parse_matrix, parse_rows
from qclarkson.problem.matrices import Indices, dense
from qclarkson.problem.rows import ArrayRows, Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Marking, ViolationCounts


@dataclass(frozen=True)
class OracleRecipe:
    """How a backend builds its searches over exactly n rows. Each search's record keeps one."""

    bits: int = AER_BITS
    may_widen: bool = True
    checksum: int | None = None  # of the rows, or of their terms

    def oracle(self, rows: Rows, marking: Marking) -> QuantumCircuit:
        require_same_rows(self.checksum, rows)
        return oracle_compiler(rows, self.bits, self.may_widen).oracle(marking).circuit()

    def search_circuit(
        self, rows: Rows, marking: Marking, excluded: Indices, iterations: int, folded: bool
    ) -> QuantumCircuit:
        build = folded_search if folded else amplification_circuit
        return build(self.oracle(rows, marking), iterations, excluded, rows=rows.n)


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
    the index register alone, with the same distribution. Its `metadata` lists the "excluded" rows.

    By default it is the round's last search for a violated row. With `sampling` it is the first
    circuit that drew the round's weighted sample, and with `shot` the one that gave
    `round.shots[shot]`.
    """
    search, rows = _search_of(A_ub, b_ub, round, sampling, shot)
    iterations, excluded = parse_count(iterations, "iterations", least=0), search.excluded
    recipe = _recipe(search)
    circuit = recipe.search_circuit(rows, search.marking, excluded, iterations, bool(folded))
    circuit.metadata = {"excluded": excluded.tolist(), "indices": search.size}
    return circuit


def replay_oracle(
    A_ub: Any, b_ub: Any, round: Any, *, sampling: bool = False, shot: int | None = None
) -> QuantumCircuit:
    """The oracle inside the search that `replay` gives, in the form of `feasibility_oracle`.

    It marks held rows too, since a search excludes those outside the oracle.
    """
    search, rows = _search_of(A_ub, b_ub, round, sampling, shot)
    recipe = _recipe(search)
    if not hasattr(recipe, "oracle"):
        raise InputError(
            f'the oracle that "{search.backend}" ran has no flag qubit; `replay` gives its search'
        )
    return recipe.oracle(rows, search.marking)


def rows_checksum(rows: Rows) -> int | None:
    """The same for dense and sparse rows. A user's own rows have none, as it would take a scan."""
    if isinstance(rows, TermRows):
        order = np.argsort(rows.masks, kind="stable")
        return zlib.crc32(rows.masks[order].tobytes() + (rows.terms[order] + 0.0).tobytes())
    if not isinstance(rows, ArrayRows):
        return None
    block = rows.take(np.arange(rows.n))
    return zlib.crc32((np.column_stack([dense(block.A), block.b]) + 0.0).tobytes())


def require_same_rows(checksum: int | None, rows: Rows) -> None:
    if checksum not in (None, rows_checksum(rows)):
        raise InputError("A_ub and b_ub differ from the rows that this round searched")


def _recipe(search: Any) -> Any:
    if search.recipe is None and search.backend != "emulator":
        raise InputError(f'"{search.backend}" kept no record of how it built its circuits')
    return search.recipe or OracleRecipe()


def _search_of(
    A_ub: Any, b_ub: Any, round: Any, sampling: bool, shot: int | None
) -> tuple[Any, Rows]:
    if not hasattr(round, "searches"):
        raise InputError(f"round must be an entry of res.history, not {type(round).__name__}")
    search = _chosen_search(round, sampling, shot)
    d = A_ub.d if is_computed(A_ub) else parse_matrix(A_ub, "A_ub").shape[1]
    rows = parse_rows(A_ub, b_ub, d, ("A_ub", "b_ub"), "A_ub", no_limit=True)
    if (rows.n, rows.d) != (shape := (search.n, _variables(search.marking))):
        raise InputError(
            f"A_ub is {rows.n} x {rows.d}, but this round searched {shape[0]} x {shape[1]}"
        )
    return search, rows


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


def _variables(marking: Marking) -> int:
    if isinstance(marking, Violation):
        return len(marking.x)
    weights = marking.weights
    return len(weights.violations[0].x if isinstance(weights, ViolationCounts) else weights.x_sum)
