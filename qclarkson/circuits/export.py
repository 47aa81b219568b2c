"""Circuits as OpenQASM 3 or QPY files that a plain Qiskit loads."""

import io
import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from qiskit import qasm3, qpy
from qiskit.circuit import QuantumCircuit, QuantumRegister

from qclarkson.circuits.portability import portable
from qclarkson.errors import InputError

# The version of what a file says about its circuit. The formats carry their own.
_DESCRIPTION_VERSION = 1
# The oldest that Qiskit 2 writes, so that every Qiskit 2 reads the file.
_QPY_VERSION = 13
_FORMATS = {".qasm": "qasm", ".qasm3": "qasm", ".qpy": "qpy"}


def circuit_format(path: str) -> str:
    suffix = PurePath(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: end the name in .qasm for OpenQASM 3, or in .qpy for QPY")
    return _FORMATS[suffix]


def circuit_bytes(circuit: QuantumCircuit, form: str, description: Mapping[str, Any]) -> bytes:
    """The file's content. The description goes into QPY's metadata, or OpenQASM's comments."""
    plain = portable(circuit)
    fields = {"qclarkson_description": _DESCRIPTION_VERSION, **description}
    if form == "qpy":
        # Qiskit 2.1 can't read an `AncillaRegister`, and later ones read it as a plain register.
        registers = (QuantumRegister(register.size, register.name) for register in plain.qregs)
        copy, stream = QuantumCircuit(*registers, *plain.cregs, name=plain.name), io.BytesIO()
        copy.compose(plain, inplace=True, copy=False)
        copy.metadata = fields
        qpy.dump(copy, stream, version=_QPY_VERSION)
        return stream.getvalue()
    header, program = qasm3.dumps(plain).split("\n", 1)
    # JSON is one line of ASCII, so no name from a user's file can end its comment.
    comments = [f"// {key}: {json.dumps(value)}" for key, value in fields.items()]
    # Qiskit's names for a gate's arguments would be most of the file.
    return "\n".join([header, *comments, program.replace("_gate_q_", "q")]).encode("ascii")
