"""One oracle for rows that are stacked, from the oracles of the parts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qclarkson.circuits.blocks.arithmetic import GreaterThan
from qclarkson.circuits.blocks.reversible import Call, Predicate, ReversibleGate, Step, undo
from qclarkson.circuits.computed.formula_oracle import ColumnSum
from qclarkson.circuits.computed.formula_plan import Qubit, SumStage


class Part(NamedTuple):
    start: int
    n: int
    oracle: Predicate


class StackOracle(Predicate):
    """Marks i if it lies in a part whose oracle marks i - start. Each part's oracle runs once.

    For each part in turn, "selected" says whether i lies in it, and "local" holds i - start. The
    parts' own ancillas take turns in "scratch".
    """

    ancillas = frozenset({"selected", "local", "scratch", "work"})

    def __init__(self, name: str, index_bits: int, parts: Sequence[Part]) -> None:
        self._parts = [
            (
                [GreaterThan(index_bits, end - 1) for end in (part.start, part.start + part.n)],
                _shift(part.start, len(part.oracle.registers["index"])),
                _WhereSelected(f"part{number}", part.oracle),
            )
            for number, part in enumerate(parts)
        ]
        blocks = [b for tests, shift, oracle in self._parts for b in (*tests, shift, oracle) if b]
        shifts = [shift.registers for _, shift, _ in self._parts if shift]
        registers = {
            "index": index_bits,
            "flag": 1,
            "selected": 1,
            "local": max((len(shift["total"]) for shift in shifts), default=0),
            "scratch": max(
                *(oracle.scratch for *_, oracle in self._parts),
                *(len(shift["addend"]) for shift in shifts),
                0,
            ),
            "work": max(len(block.registers["work"]) for block in blocks),
        }
        super().__init__(name, registers)

    def steps(self) -> Iterable[Step]:
        index, flag, selected, local, scratch, _ = self.registers.values()
        for tests, shift, oracle in self._parts:
            select = [self._call(test, *index, *selected) for test in tests]
            row = index[: len(oracle.registers["index"])]
            if shift:
                addend = scratch[: len(shift.registers["addend"])]
                select.append(self._call(shift, *row, *local[: len(row)], *addend))
                row = local[: len(row)]
            yield from select
            yield self._call(oracle, *row, *selected, *flag, *scratch[: oracle.scratch])
            yield from undo(select)

    def _call(self, gate: ReversibleGate, *qubits: int) -> Step:
        return Call(gate, [*qubits, *self.registers["work"][: len(gate.registers["work"])]])


class _WhereSelected(Predicate):
    """An oracle that flips the flag only where "selected" is one.

    Only the few steps that write to its flag run twice: into "marked", and to clear that again.
    """

    def __init__(self, name: str, oracle: Predicate) -> None:
        self._oracle = oracle
        index, _, *own = ((register, len(qubits)) for register, qubits in oracle.registers.items())
        super().__init__(name, dict([index, ("selected", 1), ("flag", 1), ("marked", 1), *own]))
        self.ancillas = frozenset(dict(own)) | {"marked"}
        self.scratch = self.registers["work"].start - self.registers["marked"].start

    def steps(self) -> Iterable[Step]:
        index, (selected,), (flag,), (marked,), *_ = self.registers.values()
        places = [*index, *range(marked, self.num_qubits)]
        for step in self._oracle.steps():
            qubits = [places[k] for k in (step.qubits if isinstance(step, Call) else step)]
            moved = Call(step.gate, qubits) if isinstance(step, Call) else tuple(qubits)
            yield from [moved, (selected, marked, flag), moved] if marked in qubits else [moved]


def _shift(start: int, bits: int) -> ColumnSum | None:
    """The low bits of i - start, unless they are those of i."""
    if start % (1 << bits) == 0:
        return None
    terms: dict[tuple[Qubit, ...], int] = {(("index", k),): 1 << k for k in range(bits)}
    terms[()] = -start
    return ColumnSum(SumStage.of("subtract_start", "local", bits, terms))
