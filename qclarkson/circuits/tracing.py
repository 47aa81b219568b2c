"""`trace`: one row's way through an oracle, block by block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from html import escape
from itertools import groupby
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from qclarkson.circuits.blocks.reversible import Call, Step, circuit_steps
from qclarkson.circuits.counting import is_block
from qclarkson.circuits.folding import NotClassical, index_width, run_on_basis_state
from qclarkson.circuits.legend import Legend, legend_of
from qclarkson.errors import InputError
from qclarkson.html import html_table
from qclarkson.names import printable
from qclarkson.problem.inputs import parse_count

# The blocks that fill a register. Until they are undone, a zero in it is a value, and is shown.
_LOADERS, _SUMMERS = ("lookup", "select_swap"), ("multiply_add", "add_terms", "residual")
_MOST_SEPARATE_GATES = 60
_SHOWN_BITS, _TEXT_WIDTH = 11, 100


class Reading(NamedTuple):
    """A register at one moment. `number` is None while an ancilla is unused."""

    bits: str  # highest first
    number: Fraction | int | None


class Moment(NamedTuple):
    after: str
    registers: dict[str, Reading]


@dataclass(frozen=True, repr=False)
class Trace:
    """What `trace` returns."""

    row: int
    steps: list[Moment]
    residuals: list[Fraction]
    _legend: Legend | None

    @property
    def marked(self) -> bool:
        return self.steps[-1].registers["flag"].bits == "1"

    @property
    def unrestored(self) -> list[str]:
        first, last = self.steps[0].registers, self.steps[-1].registers
        return [name for name in first if name != "flag" and last[name].bits != first[name].bits]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"step": step, "after": after, "register": name, "bits": bits, "number": number}
            for step, (after, registers) in enumerate(self.steps)
            for name, (bits, number) in registers.items()
        ]

    def __repr__(self) -> str:
        """Columns that don't fit the width go on in a further table."""
        cells = zip(*self._cells(), strict=True)
        labels, *columns = ([cell.rjust(max(map(len, each))) for cell in each] for each in cells)
        tables = [labels]
        for column in columns:
            if tables[-1] is not labels and len(tables[-1][0] + column[0]) + 2 > _TEXT_WIDTH:
                tables.append(labels)
            tables[-1] = [f"{line}  {cell}" for line, cell in zip(tables[-1], column, strict=True)]
        texts = ("\n".join(line.rstrip() for line in table) for table in tables)
        return "\n\n".join(["\n".join(self._summary()), *texts])

    def _repr_html_(self) -> str:
        header, *lines = self._cells()
        summary = escape(" ".join(self._summary()))
        return f'<p class="tex2jax_ignore mathjax_ignore">{summary}</p>{html_table(lines, header)}'

    def _cells(self) -> list[list[str]]:
        """A header, then two lines for each step: its bits, and their numbers."""
        lines = [["after", *map(printable, self.steps[0].registers)]]
        for after, registers in self.steps:
            lines.append([printable(after), *(_short(each.bits) for each in registers.values())])
            numbers = (each.number for each in registers.values())
            lines.append(["", *("" if n is None else f"= {_digits(n)}" for n in numbers)])
        return lines

    def _summary(self) -> list[str]:
        lines = [f"Row {self.row:,} is {'marked' if self.marked else 'not marked'}."]
        if self._legend and self.row >= self._legend.rows.n:
            lines.append(f"The LP has only {self._legend.rows.n:,} rows.")
        elif self._legend and self.residuals:
            terms = (
                f"{'A_i.r' if violation.ray else 'A_i.x - b_i'} = {_digits(residual)}"
                + (f" against eps = {violation.eps:g}" if violation.eps else "")
                for violation, residual in zip(self._legend.violations, self.residuals, strict=True)
            )
            lines.append(f"Computed classically, {', then '.join(terms)}.")
        if self.unrestored:
            return [*lines, f"Not restored: {', '.join(map(printable, self.unrestored))}."]
        return [*lines, "Every ancilla is back at zero."]


def trace(oracle: QuantumCircuit, row: int) -> Trace:
    """Follow |row>|0> through the gates of an oracle, and read every register after each block.

    The result prints as a table, with each register's bits, highest first, above the number that
    they stand for. For stored rows, `a0`, `a1`, ..., `rhs` and `total` stand for the row's entries
    and A_i.x - b_i, as the circuit has rounded them. For computed rows `total` is a signed integer
    on a scale of its own, and the row is marked unless that is negative. Any other register is an
    unsigned integer, and so is every register of a circuit that was pickled, loaded or made by you.

    Args:
        oracle: A circuit of X and controlled X gates that starts with the registers "index" and
            "flag". If it has no blocks and at most 60 gates, each gate is a step.
        row: The index to start from.

    Returns:
        A table with these attributes. `steps` has pairs of a block's name and a dictionary from
        each register to its full `bits` and its exact `number`, which is None while an ancilla is
        unused. `records()` gives the same for `pandas.DataFrame`. `marked` is the flag at the end,
        and `unrestored` names any other register that has changed by then. `residuals` has the
        exact A_i.x - b_i of each point that the oracle tests, from the data and not the circuit.

    Examples:
        >>> from qclarkson.circuits import feasibility_oracle
        >>> table = trace(feasibility_oracle([[1, 0], [1, 2]], [2, 1], x=[1, 0.25]), 1)
        >>> table.marked, table.steps[2].registers["total"].number
        (True, Fraction(1, 2))
    """
    row = parse_count(row, "row", least=0, most=(1 << index_width(oracle)) - 1)
    places = _places(oracle)
    state = [0] * oracle.num_qubits
    for position, qubit in enumerate(places["index"]):
        state[qubit] = row >> position & 1
    legend = legend_of(oracle)
    known = legend if legend and row < legend.rows.n else None
    steps = []
    for after, in_force in _run(oracle, state):
        readings = {}
        for name, qubits in places.items():
            bits = "".join(str(state[qubit]) for qubit in reversed(qubits))
            number = None
            if "1" in bits or _is_in_use(name, in_force):
                number = known.number(row, name, bits) if known else int(bits, 2)
            readings[name] = Reading(bits, number)
        steps.append(Moment(after, readings))
    return Trace(row, steps, known.residuals(row) if known else [], legend)


def _places(oracle: QuantumCircuit) -> dict[str, list[int]]:
    """The qubits of each register, and then those that are in none."""
    numbers = {qubit: number for number, qubit in enumerate(oracle.qubits)}
    places = {register.name: [numbers[qubit] for qubit in register] for register in oracle.qregs}
    places["(other qubits)"] = sorted(set(numbers.values()).difference(*places.values()))
    return {name: qubits for name, qubits in places.items() if qubits}


def _run(oracle: QuantumCircuit, state: list[int]) -> Iterator[tuple[str, set[str]]]:
    """Change the state step by step. Yield each step's label, and the blocks not yet undone."""
    # For each block that is not yet undone, what its qubits held before it.
    before: dict[tuple[str, Sequence[int]], list[int]] = {}
    yield "start", set()
    for label, steps, qubits in _stages(oracle):
        held = [state[qubit] for qubit in qubits]
        try:
            run_on_basis_state(steps, state)
        except NotClassical:
            raise InputError(
                f'trace follows X and controlled X gates only, but "{label}" is or has another. '
                "Pass an oracle that flips a flag, not a search, a phase oracle or a measured one"
            ) from None
        name = label.removesuffix("_dg")
        if before.get((name, qubits)) == [state[qubit] for qubit in qubits]:
            del before[name, qubits]
            label = f"undo {name}"
        elif qubits:
            before[name, qubits] = held
        yield label, {name for name, _ in before}


def _stages(oracle: QuantumCircuit) -> Iterator[tuple[str, list[Step], Sequence[int]]]:
    """Each block with its qubits, and each run of plain gates with none."""
    named = zip((each.name for each in oracle.data), circuit_steps(oracle), strict=True)
    steps = [(name, step) for name, step in named if name != "barrier"]
    for are_blocks, group in groupby(steps, lambda pair: _is_block(pair[1])):
        run = list(group)
        if are_blocks or len(run) == 1 or len(run) == len(steps) <= _MOST_SEPARATE_GATES:
            for name, step in run:
                yield name, [step], step.qubits if are_blocks and isinstance(step, Call) else ()
        else:
            names = ", ".join(dict.fromkeys(name for name, _ in run))
            yield f"{len(run):,} gates: {names}", [step for _, step in run], ()


def _is_block(step: Step) -> bool:
    return isinstance(step, Call) and is_block(step.gate)


def _is_in_use(register: str, in_force: set[str]) -> bool:
    if register == "total":
        return not in_force.isdisjoint(_SUMMERS)
    if register == "rhs" or register.rstrip("0123456789") == "a":
        return not in_force.isdisjoint(_LOADERS)
    return register in ("index", "flag")


def _short(bits: str) -> str:
    end = _SHOWN_BITS // 2
    return bits if len(bits) <= _SHOWN_BITS else f"{bits[:end]}…{bits[-end:]}"


def _digits(number: Fraction | int) -> str:
    """Six digits. A register can hold far more than a float does."""
    size = abs(Fraction(number))
    if number.denominator == 1 and size < 10**9:
        return str(number)
    if 1e-300 < size < 1e300:
        return f"{float(number):.6g}"
    return f"{Context(prec=6).divide(number.numerator, number.denominator):g}"
