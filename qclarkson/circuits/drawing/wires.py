"""Which qubits each wire of a drawing stands for."""

import re
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from qclarkson.names import printable

_MOST_SEPARATE_REGISTERS, _MOST_WIRES = 24, 48
_LONGEST_NAME = 28


class Wire(NamedTuple):
    name: str
    qubits: list[int]


def qubit_wires(circuit: QuantumCircuit) -> list[Wire]:
    wires = [
        Wire(f"{name}[{k}]" if len(qubits) > 1 else name, [qubit])
        for name, qubits in _registers(circuit)
        for k, qubit in enumerate(qubits)
    ]
    return sorted(wires, key=lambda wire: wire.qubits)


def register_wires(circuit: QuantumCircuit) -> list[Wire]:
    """If there are many registers, numbered ones such as a0, a1, ... share a wire."""
    wires = _registers(circuit)
    if len(wires) > _MOST_SEPARATE_REGISTERS:
        families: dict[str, list[Wire]] = {}
        for wire in wires:
            families.setdefault(re.sub(r"\d+", "#", wire.name), []).append(wire)
        wires = [_joined(family) for family in families.values()]
    if len(wires) > _MOST_WIRES:
        wires[_MOST_WIRES - 3 : -2] = [_joined(wires[_MOST_WIRES - 3 : -2])]
    return wires


def shown_name(name: str) -> str:
    """A user's name for a register or a gate, on one line of bounded length."""
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _registers(circuit: QuantumCircuit) -> list[Wire]:
    """A qubit belongs to the first register that has it, or else to a last wire, "q"."""
    left = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    wires = [
        Wire(shown_name(register.name), [left.pop(qubit) for qubit in register if qubit in left])
        for register in circuit.qregs
    ]
    return [wire for wire in [*wires, Wire("q", list(left.values()))] if wire.qubits]


def _joined(wires: list[Wire]) -> Wire:
    name = wires[0].name if len(wires) == 1 else f"{wires[0].name} .. {wires[-1].name}"
    return Wire(name, [qubit for wire in wires for qubit in wire.qubits])
