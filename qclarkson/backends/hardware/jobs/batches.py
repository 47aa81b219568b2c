"""A search schedule as the circuits of one job, each shallow enough to survive the noise."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit

from qclarkson.backends.hardware.devices.transpiling import Fitted
from qclarkson.backends.hardware.reports import CircuitCost
from qclarkson.backends.protocol import Step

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

    @property
    def fidelity(self) -> float | None:
        """The fidelity of the worst circuit, or None if any is unknown."""
        known = [cost.fidelity for cost in self.costs if cost.fidelity is not None]
        return min(known) if len(known) == len(self.costs) else None

    def noise_warning(self) -> str | None:
        worst = min(self.costs, key=worst_first)
        if worst.fidelity is None or worst.fidelity >= NOISE_FLOOR:
            return None
        lighter = {"full": "the narrow or folded oracle", "narrow": "fewer bits, the folded oracle"}
        return (
            f"the search with the {self.oracle} oracle takes {worst.two_qubit_gates:,} two-qubit "
            f"gates, for an expected fidelity of {worst.fidelity:.2g}, so it would return only "
            f"noise. Use {lighter.get(self.oracle, 'fewer rows')} or a better device, or insist "
            "with force=True (--force)"
        )


def worst_first(cost: CircuitCost) -> tuple[float, int]:
    return 1.0 if cost.fidelity is None else cost.fidelity, -cost.two_qubit_gates


def plan_step(oracle: str, search: Callable[[int], Fitted], step: Step) -> Batch:
    """One step as a job, with all its iterations whatever the noise."""
    circuit, cost = search(step.iterations)
    return Batch(oracle, [circuit], [cost], step.shots)


def plan_batch(
    oracle: str, search: Callable[[int], Fitted], steps: Sequence[Step], most_circuits: int | None
) -> Batch:
    """A step that is too deep for the device runs with the most iterations that aren't."""

    def fidelity(iterations: int) -> float:
        return worst_first(search(iterations)[1])[0]

    shots: Counter[int] = Counter()
    for iterations, count in steps:
        # The first test extrapolates, to avoid transpiling a circuit that is far too deep.
        while iterations > 1 and (
            fidelity(1) ** iterations < _WORTH_DEEPENING / 2
            or fidelity(iterations) < _WORTH_DEEPENING
        ):
            iterations -= 1
        shots[iterations] += count
    each = math.gcd(*shots.values())
    depths = [j for j in sorted(shots) for _ in range(shots[j] // each)]
    if most_circuits and len(depths) > most_circuits:
        # To fit one job, drop repeats, then the circuit of no iterations, then the deepest ones.
        depths = sorted(sorted(shots, key=lambda j: j or math.inf)[:most_circuits])
        each = min(shots[j] for j in depths)
    return Batch(oracle, [search(j)[0] for j in depths], [search(j)[1] for j in depths], each)
