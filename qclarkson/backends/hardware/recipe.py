"""How `circuits.replay` builds a device's search again, as it was before transpiling."""

from dataclasses import dataclass

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.backends.hardware.oracles import DeviceOracles
from qclarkson.circuits.narrow_search import phase_iteration, search_circuit, sign_flips
from qclarkson.circuits.replaying import require_same_rows
from qclarkson.problem.matrices import Indices
from qclarkson.problem.rows import Rows
from qclarkson.problem.weights import Marking


@dataclass(frozen=True)
class DeviceRecipe:
    kind: str
    bits: int | None
    checksum: int | None

    def search_circuit(
        self, rows: Rows, marking: Marking, excluded: Indices, iterations: int, folded: bool
    ) -> QuantumCircuit:
        require_same_rows(self.checksum, rows)
        oracles = DeviceOracles(rows, self.kind, self.bits)
        loaded, width = oracles.load(marking), oracles.index_bits
        if not folded:
            return search_circuit(loaded.iteration(excluded), width, iterations)
        marked = np.setdiff1d(np.flatnonzero(loaded.marks(np.arange(1 << width))), excluded)
        signs = sign_flips(width, marked, ancillas=0)
        return search_circuit(phase_iteration(signs, width, ancillas=0), width, iterations)
