"""Circuit builders. Each returns a Qiskit circuit or gate, and none of them runs anything."""

from qclarkson._lazy import lazy_exports

_HOMES = {
    "Adder": "blocks.arithmetic",
    "GreaterThan": "blocks.arithmetic",
    "MultiplyAccumulate": "blocks.arithmetic",
    "amplification_circuit": "amplification",
    "diffusion": "search",
    "feasibility_oracle": "builders",
    "gate_counts": "counting",
    "grover_iteration": "amplification",
    "marked_rows": "folding",
    "phase_oracle": "amplification",
    "measured_oracle": "measured",
    "portable": "portability",
    "replay": "recorded_searches",
    "replay_oracle": "recorded_searches",
    "select_swap_lookup": "blocks.select_swap",
    "table_lookup": "blocks.lookup",
    "trace": "tracing",
    "weight_oracle": "builders",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
