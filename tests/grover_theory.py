import numpy as np


def grover_distribution(size, marked, iterations):
    """The closed form of the measured index."""
    marked = list(marked)
    success = np.sin((2 * iterations + 1) * np.arcsin(np.sqrt(len(marked) / size))) ** 2
    probabilities = np.full(size, (1 - success) / max(size - len(marked), 1))
    probabilities[marked] = success / max(len(marked), 1)
    return probabilities
