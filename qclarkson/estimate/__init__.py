"""What a solve would cost on a fault-tolerant machine, from formulas. Nothing here needs Qiskit."""
