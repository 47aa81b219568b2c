"""Rough times on Aer, from fits on one core. They pick a simulation method, and warn of a wait."""

import math
from typing import Literal, TypeAlias

from qclarkson.circuits.blocks.truth_tables import index_bits

Layout: TypeAlias = Literal["mps", "sign flips", "diagonal"]


def quickest_layout(n: int, marks: int) -> tuple[Layout, float]:
    """The quickest way to lay out one folded Grover iteration, and its time in seconds."""
    bits = index_bits(n)
    # Unless n is a power of two, the superposition is entangled and the diffusion has more to do.
    exact = n < 1 << bits
    # Bonds are small near the ends of the line, and a state vector that leaves the cache is slower.
    sweep = max(1, bits - math.log2(marks + 1)) * (25 + 20 * marks + 0.28 * marks**3) * 1e-6
    nanosecond_each = (1 << bits) * 1e-9 * (1 + 0.15 * max(0, bits - 18))
    diffusion = (60 + 20 * exact) * nanosecond_each + bits * 4e-6
    job_iterations = 1 + math.sqrt(n / max(marks, 1)) / 4
    times: dict[Layout, float] = {
        "mps": (marks + 2 + 7 * exact) * sweep,
        "sign flips": diffusion + marks * (7 * nanosecond_each + 3e-5 / job_iterations),
        "diagonal": diffusion + (100 + 450 / job_iterations) * nanosecond_each + 2e-5,
    }
    return min(times.items(), key=lambda item: item[1])


def solve_seconds(n: int, d: int) -> float:
    """A rough time for the active set on `aer`: right to a factor of about three."""
    searches_per_halving, seconds = 0.35 * d, 0.0
    folding = (d + 1) * (0.006 + n * 1.2e-7)
    for halvings in range(index_bits(n) // 2 + 3):
        marks = 1 << halvings
        iterations = 0.75 * math.sqrt(n / marks)
        search = folding + iterations * quickest_layout(n, marks)[1]
        seconds += searches_per_halving * search
    return seconds
