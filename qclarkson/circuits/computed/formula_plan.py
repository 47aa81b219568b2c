"""The registers and additions of a formula's oracle.

Each node of the formula's graph gets a register as wide as its range, which holds the node's value
less its lowest. A comparison's holds its sum plus a power of two, so the top qubit is the answer.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from qclarkson.circuits.blocks.sum_plan import signed_digits
from qclarkson.circuits.blocks.truth_tables import positions
from qclarkson.problem.computed.formula.graph import Node
from qclarkson.problem.computed.formula.rows import GraphRows

Qubit: TypeAlias = tuple[str, int]  # a register, and a position in it
# The coefficient of each product of at most two qubits. That of () is the constant.
QubitTerms: TypeAlias = Mapping[tuple[Qubit, ...], int]

_REGISTERS = {"sum": "sum", "compare": "comparison", "product": "product", "lookup": "entry"}
_BLOCKS = {"sum": "add_up", "compare": "compare", "product": "multiply"}


class Digit(NamedTuple):
    """A binary digit of an addend: the AND of some qubits, or its opposite."""

    position: int
    qubits: tuple[Qubit, ...]
    inverted: bool


class SumStage(NamedTuple):
    """A polynomial in some qubits is added to a register, modulo 2^bits.

    The coefficients' signed digits are sorted into columns by position, and each addend takes one
    digit from every column. So the tallest column decides the number of adders.
    """

    block: str
    register: str
    bits: int
    copied: Sequence[Digit]  # no adder needed: added to zero, or in the top position
    addends: Sequence[Sequence[Digit]]  # each with its lowest digit first

    @classmethod
    def of(
        cls, block: str, register: str, bits: int, terms: QubitTerms, from_zero: bool = True
    ) -> "SumStage":
        columns: list[list[Digit]] = [[] for _ in range(bits)]
        constant = terms.get((), 0)
        for qubits, coefficient in terms.items():
            for position, negative in signed_digits(coefficient % (1 << bits) if qubits else 0):
                if position < bits:
                    inverted = negative and position < bits - 1  # -q = (1 - q) - 1
                    columns[position].append(Digit(position, qubits, inverted))
                    constant -= inverted << position
        for position in positions(constant % (1 << bits)):
            columns[position].append(Digit(position, (), False))
        copied = columns.pop()
        if from_zero:
            copied += [column.pop() for column in columns if column]
        heights = range(max(map(len, columns), default=0))
        addends = [[column[k] for column in columns if k < len(column)] for k in heights]
        return cls(block, register, bits, copied, addends)

    @property
    def inputs(self) -> list[Qubit]:
        digits = (digit for row in (self.copied, *self.addends) for digit in row)
        return sorted({qubit for digit in digits for qubit in digit.qubits})

    @property
    def outputs(self) -> dict[str, int]:
        return {self.register: self.bits}

    @property
    def adder_bits(self) -> list[int]:
        return [self.bits - addend[0].position for addend in self.addends]


class LookupStage(NamedTuple):
    """One unary iteration fills every register that is looked up at the same address."""

    inputs: list[Qubit]
    outputs: dict[str, int]
    words: list[Sequence[int]]  # for each register, its value at each address

    @property
    def entries(self) -> int:
        return len(self.words[0])


Stage: TypeAlias = SumStage | LookupStage


class FormulaPlan:
    """The stages that compute a formula's nodes. They don't depend on x."""

    def __init__(self, rows: GraphRows) -> None:
        self._nodes, self.node_stages = rows.nodes, list[Stage]()
        self._qubits = [[("index", k)] for k in range(rows.bits)]  # of each node's value - low
        numbers: dict[str, Iterator[int]] = defaultdict(count)
        tables: dict[int, LookupStage] = {}
        for node in rows.nodes[rows.bits :]:
            register = f"{_REGISTERS[node.kind]}{next(numbers[node.kind])}"
            if node.kind != "lookup":
                terms = self._terms(node)
                self.node_stages.append(
                    SumStage.of(_BLOCKS[node.kind], register, node.width, terms)
                )
            else:
                (address,) = node.inputs
                if address not in tables:
                    tables[address] = LookupStage(self._qubits[address], {}, [])
                    self.node_stages.append(tables[address])
                tables[address].outputs[register] = node.width
                tables[address].words.append([word - node.low for word in node.numbers])
            qubits = [(register, k) for k in range(node.width)]
            self._qubits.append(qubits[-1:] if node.kind == "compare" else qubits)
        self._variables = [self._qubits[place][k] for place, k in rows.variables]

    def stages(
        self, terms: Sequence[tuple[int, int]], bits: int, constant: int | None
    ) -> list[Stage]:
        """The stages that "total" depends on, and last the one that adds the terms to it.

        `terms` are as in a `SignTest`. With no `constant`, "total" is already loaded.
        """
        addends: dict[tuple[Qubit, ...], int] = {
            (self._variables[mask.bit_length() - 1],): coefficient for mask, coefficient in terms
        }
        addends[()] = constant or 0
        last = SumStage.of("residual", "total", bits, addends, from_zero=constant is not None)
        needed, stages = {register for register, _ in last.inputs}, list[Stage]([last])
        for stage in reversed(self.node_stages):
            if not needed.isdisjoint(stage.outputs):
                stages.append(stage)
                needed.update(register for register, _ in stage.inputs)
        return stages[::-1]

    def _terms(self, node: Node) -> QubitTerms:
        """What the node's register holds, as a polynomial in its inputs' qubits."""
        terms: dict[tuple[Qubit, ...], int] = defaultdict(int)
        terms[()] = 1 << node.width - 1 if node.kind == "compare" else -node.low
        values: list[QubitTerms] = [
            {(): self._nodes[place].low} | {(q,): 1 << k for k, q in enumerate(self._qubits[place])}
            for place in node.inputs
        ]
        if node.kind == "product":
            for first, p in values[0].items():
                for second, q in values[1].items():
                    terms[tuple(sorted({*first, *second}))] += p * q
        else:
            one: QubitTerms = {(): 1}
            for value, weight in zip([*values, one], node.numbers, strict=True):
                for qubits, coefficient in value.items():
                    terms[qubits] += weight * coefficient
        return terms
