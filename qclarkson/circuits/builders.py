"""The oracles of an LP, built from plain arrays."""

import math
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.compiler import Compiler, oracle_compiler
from qclarkson.circuits.legend import with_legend
from qclarkson.circuits.stored.compiler import StoredCompiler
from qclarkson.circuits.stored.fixed_point import MAX_BITS
from qclarkson.errors import InputError
from qclarkson.problem.inputs import (
    is_computed,
    parse_count,
    parse_matrix,
    parse_number,
    parse_rows,
    parse_seed,
    parse_vector,
)
from qclarkson.problem.rows import Rows
from qclarkson.problem.violation import Violation
from qclarkson.problem.weights import Inclusion, ViolationCounts


def feasibility_oracle(
    A: Any,
    b: Any,
    x: Any,
    eps: float = 0.0,
    bits: int | None = None,
    *,
    block_rows: int | None = None,
) -> QuantumCircuit:
    """The paper's O_{x,eps}: |i>|z> -> |i>|z xor [A_i.x > b_i + eps]>.

    The registers are "index" (little-endian), "flag", and ancillas that start and end at zero. The
    circuit looks up row i, multiplies it by x, compares, and uncomputes. Indices past the last row
    are never marked.

    With `bits` None the registers are as wide as the data needs, and the marks are those of exact
    arithmetic on the given floats. With `bits` for each entry, every violated row is still marked,
    and so may be rows that are nearly tight.

    With `block_rows`, a power of two, the lookup is by select-swap in blocks of that many rows.
    """
    violation = _exact_violation(x, "x", eps)
    rows = parse_rows(A, b, len(violation.x), ("A", "b"), "x")
    compiler = _compiler(rows, bits)
    if block_rows is None:
        oracle = compiler.oracle(violation)
    elif isinstance(compiler, StoredCompiler):
        oracle = compiler.select_swap_oracle(violation, block_rows)
    else:
        raise InputError("block_rows needs a table, and these rows are computed from their index")
    return with_legend(oracle.circuit(), rows, violation, compiler)


def weight_oracle(
    A: Any,
    b: Any,
    solutions: Any,
    rate: float,
    *,
    eps: float = 0.0,
    bits: int | None = None,
    seed: Any = None,
) -> QuantumCircuit:
    """Marks each row independently with probability min(1, rate w_i) over the seed.

    The weight w_i is 2^(number of `solutions` that violate row i), and is computed in the circuit:
    one lookup loads the row, and one feasibility test for each solution runs on it. Registers,
    `eps` and `bits` are as for `feasibility_oracle`; few bits can only overestimate a weight.
    """
    d = A.d if is_computed(A) else parse_matrix(A, "A").shape[1]
    violations = tuple(_exact_violation(x, f"solutions[{k}]", eps) for k, x in enumerate(solutions))
    for k, violation in enumerate(violations):
        if len(violation.x) != d:
            raise InputError(
                f"A has {d} columns, but solutions[{k}] has {len(violation.x)} entries"
            )
    log_rate = math.log2(parse_number(rate, "rate", above=0))
    inclusion = Inclusion(
        ViolationCounts(violations), log_rate, int(parse_seed(seed).integers(1 << 63))
    )
    rows = parse_rows(A, b, d, ("A", "b"), "A")
    compiler = _compiler(rows, bits)
    return with_legend(compiler.oracle(inclusion).circuit(), rows, inclusion, compiler)


def _exact_violation(x: Any, name: str, eps: float) -> Violation:
    point = parse_vector(x, name)
    return Violation(point, np.abs(point), parse_number(eps, "eps"), tolerance=0.0)


def _compiler(rows: Rows, bits: int | None) -> Compiler:
    if bits is not None:
        bits = parse_count(bits, "bits", least=1, most=MAX_BITS)
    return oracle_compiler(rows, bits)
