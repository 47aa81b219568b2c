"""Measuring a lookup's output leaves phases, which a smaller lookup undoes. This sets its size.

It has its own module so that the estimates can share it without importing Qiskit.
"""


def one_hot_bits(index_bits: int, spare_qubits: int) -> int:
    """How many low index bits to spread one-hot: half of them, if there are qubits enough."""
    return min(index_bits // 2, spare_qubits.bit_length() - 1)
