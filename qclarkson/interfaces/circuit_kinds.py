"""The circuits behind `ModelCircuit`. This module needs Qiskit."""

import math
from collections import Counter
from collections.abc import Sequence

from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.amplification import amplification_circuit, grover_iteration
from qclarkson.circuits.blocks.select_swap import SelectSwap
from qclarkson.circuits.builders import feasibility_oracle, weight_oracle
from qclarkson.circuits.counting import gate_counts
from qclarkson.circuits.folding import index_width, marked_rows
from qclarkson.errors import InputError
from qclarkson.problem.matrices import Vector

# Folding has no shortcut for select-swap, and runs each of its gates on every row.
_BLOCKED_ROWS, _BLOCKED_TABLE_BITS = 1 << 16, 1 << 21


def build_oracle(
    A: Vector,
    b: Vector,
    points: Sequence[Vector],
    eps: float,
    bits: int,
    block_rows: int | None,
    sampling: tuple[float, int] | None,
) -> QuantumCircuit:
    """The weight oracle if there is a rate and seed to sample by, or the feasibility oracle."""
    if sampling is not None:
        return weight_oracle(A, b, points, sampling[0], eps=eps, bits=bits, seed=sampling[1])
    if block_rows is None:
        return feasibility_oracle(A, b, points[0], eps, bits)
    refusal = InputError(
        f"block_rows takes at most {_BLOCKED_ROWS:,} rows and {_BLOCKED_TABLE_BITS:,} bits of "
        "table; `qclarkson estimate` gives the counts of select-swap at any size"
    )
    if len(b) > _BLOCKED_ROWS:
        raise refusal
    oracle = feasibility_oracle(A, b, points[0], eps, bits, block_rows=block_rows)
    lookups = [step.operation for step in oracle.data if isinstance(step.operation, SelectSwap)]
    if any(len(b) * len(lookup.registers["data"]) > _BLOCKED_TABLE_BITS for lookup in lookups):
        raise refusal
    return oracle


class BareOracle:
    """An oracle by itself."""

    iterations, success_probability = 0, math.nan  # of a search

    def __init__(self, oracle: QuantumCircuit) -> None:
        self.marked: list[int] = marked_rows(oracle).tolist()
        self.counts = gate_counts(oracle)
        self.registers = {register.name: register.size for register in oracle.qregs}
        self._oracle = oracle

    def circuit(self) -> QuantumCircuit:
        return self._oracle


class AmplifiedOracle(BareOracle):
    """A search over an oracle. It is counted from one iteration, and built only when needed."""

    def __init__(
        self, oracle: QuantumCircuit, iterations: int | None, excluded: Sequence[int]
    ) -> None:
        super().__init__(oracle)
        bits = index_width(oracle)
        wanted = len(set(self.marked).difference(excluded))
        if iterations is None:
            iterations = _best_iterations(_angle(max(wanted, 1), bits))
        self.iterations, self._excluded = iterations, excluded
        self.success_probability = _success(iterations, _angle(wanted, bits))
        iteration = grover_iteration(oracle, excluded)
        repeated = {name: iterations * count for name, count in gate_counts(iteration).items()}
        self.counts = Counter(repeated) + Counter(h=bits, measure=bits)
        self.registers = {register.name: register.size for register in iteration.qregs}

    def circuit(self) -> QuantumCircuit:
        return amplification_circuit(self._oracle, self.iterations, self._excluded)


def _angle(marked: int, bits: int) -> float:
    return math.asin(math.sqrt(marked / (1 << bits)))


def _success(iterations: int, angle: float) -> float:
    return math.sin((2 * iterations + 1) * angle) ** 2


def _best_iterations(angle: float) -> int:
    """The iterations at the first peak of success. If that is 0, the best of 1 to 3."""
    peak = int(math.pi / 4 / angle)
    return peak or max((1, 2, 3), key=lambda iterations: round(_success(iterations, angle), 9))
