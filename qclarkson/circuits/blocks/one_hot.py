"""How a measured lookup is mended. Pure arithmetic, shared by its circuit and its cost."""


def one_hot_bits(index_bits: int, spare_qubits: int) -> int:
    """How many low index bits to spread one-hot: half of them, if there are qubits enough."""
    return min(index_bits // 2, spare_qubits.bit_length() - 1)
