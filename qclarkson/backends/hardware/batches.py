"""A search schedule as the circuits of one job, none of them too deep to say anything."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit

from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.backends.hardware.transpiling import Transpiler
from qclarkson.backends.protocol import Step
from qclarkson.circuits.narrow_search import search_circuit

# Below this expected fidelity a circuit is taken to return only noise.
NOISE_FLOOR = 0.1
# Below this, one more iteration loses more to noise than it gains.
_WORTH_DEEPENING = 0.3


@dataclass(frozen=True, eq=False)
class Batch:
    """IBM's sampler gives all circuits of a job the same shots, so a circuit may repeat."""

    oracle: str
    circuits: list[QuantumCircuit]
    costs: list[CircuitCost]
    shots: int

    def noise_warning(self) -> str | None:
        worst = min(self.costs, key=lambda cost: cost.fidelity)
        if worst.fidelity >= NOISE_FLOOR:
            return None
        lighter = {"full": "the narrow or folded oracle", "narrow": "fewer bits, the folded oracle"}
        return (
            f"the search with the {self.oracle} oracle takes {worst.two_qubit_gates:,} two-qubit "
            f"gates, for an expected fidelity of {worst.fidelity:.2g}, so it would return only "
            f"noise. Use {lighter.get(self.oracle, 'fewer rows')} or a better device, or insist "
            "with force=True (--force)"
        )


def plan_batch(
    transpiler: Transpiler, oracle: str, iteration: QuantumCircuit, bits: int, steps: Sequence[Step]
) -> Batch:
    """A step that is too deep for the device runs with the most iterations that aren't."""
    fitted: dict[int, tuple[QuantumCircuit, CircuitCost]] = {}

    def fidelity(iterations: int) -> float:
        if iterations not in fitted:
            circuit = search_circuit(iteration, bits, iterations)
            fitted[iterations] = transpiler.fit(circuit, iterations)
        return fitted[iterations][1].fidelity

    shots: Counter[int] = Counter()
    for iterations, count in steps:
        # The first test is a forecast, which saves transpiling what has no chance.
        while iterations > 1 and (
            fidelity(1) ** iterations < _WORTH_DEEPENING / 2
            or fidelity(iterations) < _WORTH_DEEPENING
        ):
            iterations -= 1
        fidelity(iterations)
        shots[iterations] += count
    each = math.gcd(*shots.values())
    chosen = [fitted[j] for j in sorted(shots) for _ in range(shots[j] // each)]
    return Batch(oracle, [pair[0] for pair in chosen], [pair[1] for pair in chosen], each)
