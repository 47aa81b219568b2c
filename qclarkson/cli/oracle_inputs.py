"""What `circuit` and `estimate` share: a model's rows as the oracle's table, and a point."""

import re
from typing import Annotated

import numpy as np
import typer

from qclarkson.backends import AER_BITS
from qclarkson.circuits.fixed_point import (
    MAX_BITS,
    FixedPointTable,
    IntegerTest,
    integer_test,
    quantise,
)
from qclarkson.cli.terminal import note
from qclarkson.errors import InputError
from qclarkson.io import Model, read_model
from qclarkson.io.text import numerals
from qclarkson.problem.inputs import parse_count
from qclarkson.problem.matrices import Vector, dense

DEFAULT_BITS = AER_BITS
Bits = Annotated[
    int, typer.Option(help="Bits for each matrix entry. Data that needs fewer takes fewer.")
]


def parse_bits(bits: int) -> int:
    return parse_count(bits, "--bits", least=1, most=MAX_BITS)


def read_searchable(file: str, encoding: str | None) -> Model:
    """A model that has rows for an oracle to test."""
    model = read_model(file, relax=True, encoding=encoding)
    if not len(model.b_ub):
        raise InputError(
            f"{file} has no inequality rows; bounds and equalities stay in the classical "
            "subproblem, so there is nothing for an oracle to test"
        )
    for line in model.notes:
        note(f"note: {line}")
    return model


def parse_point(text: str, d: int) -> Vector:
    """Numbers parted by commas or by spaces, in square brackets or not."""
    inside = re.sub(r"(?s)^\[(.*)\]$", r"\1", text.strip())
    tokens = inside.split(",") if "," in inside else inside.split()
    if len(tokens) != d:
        raise InputError(
            f"--point needs {d:,} number{'s' * (d != 1)}, one for each variable with commas "
            f"between them, and has {len(tokens):,}"
        )
    point = np.empty(d)
    for j, token in enumerate(tokens):
        try:
            point[j] = numerals.parse_number(token.strip())
        except ValueError as error:
            raise InputError(f"--point, entry {j + 1}: {error}") from None
    return point


def row_table(A: Vector, b: Vector, bits: int, eps: float = 0.0) -> FixedPointTable:
    """The table of `feasibility_oracle`, made without Qiskit: A, b, and eps unless it is zero."""
    return quantise(np.column_stack([dense(A), b, *[np.full(len(b), eps)] * bool(eps)]), bits)


def point_test(table: FixedPointTable, point: Vector, bits: int) -> IntegerTest:
    """What `feasibility_oracle` tests on that table at this point."""
    factors = point.tolist() + [-1.0] * (len(table.columns) - len(point))
    return integer_test(table.columns, factors, 0.0, bits)
