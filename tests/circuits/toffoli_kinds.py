"""Tells a built circuit's Toffoli gates apart by running its own instructions on random inputs."""

import random
from collections import Counter

SAMPLES = 4096


def run(circuit, truth_tables, ones, watch=lambda before, after: None):
    """X, CX and Toffoli gates on one integer for each qubit, whose bits are separate inputs."""
    for step in circuit.data:
        assert step.name in ("x", "cx", "ccx")
        *controls, target = (circuit.find_bit(qubit).index for qubit in step.qubits)
        flips, before = ones, truth_tables[target]
        for control in controls:
            flips &= truth_tables[control]
        truth_tables[target] ^= flips
        if step.name == "ccx":
            watch(before, truth_tables[target])
    return truth_tables


def toffoli_kinds(circuit):
    """A Toffoli computes an AND if its target was always zero, and uncomputes one if it ends so.

    Each innermost block is run by itself, with only its work qubits at zero. An AND of so many
    bits that no sample set it is "rare", and could be either.
    """
    kinds, plain = Counter(), circuit.copy_empty_like()
    for step in circuit.data:
        if step.name in ("x", "cx", "ccx"):
            plain.append(step)
        else:
            kinds += toffoli_kinds(step.operation.definition)
    rng = random.Random(0)
    truth_tables = [
        0 if register.name == "work" else rng.getrandbits(SAMPLES)
        for register in circuit.qregs
        for _ in register
    ]
    names = {(0, 1): "computed", (1, 0): "uncomputed", (1, 1): "other", (0, 0): "rare"}
    run(
        plain,
        truth_tables,
        2**SAMPLES - 1,
        lambda *ends: kinds.update([names[tuple(map(bool, ends))]]),
    )
    return kinds
