"""A formula's oracle in X, CX and Toffoli gates, stage by stage as `formula_plan` lays it out."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from qclarkson.circuits.blocks.arithmetic import Adder
from qclarkson.circuits.blocks.lookup import Lookup
from qclarkson.circuits.blocks.reversible import Call, ReversibleGate, Step, undo
from qclarkson.circuits.blocks.truth_tables import word_truth_tables
from qclarkson.circuits.computed.formula_plan import Digit, LookupStage, Stage, SumStage
from qclarkson.circuits.computed.toffoli import SignOracle


class ColumnSum(ReversibleGate):
    """|v>|s>|0> -> |v>|(s + Q(v)) mod 2^bits>|0> on the registers inputs, total, addend and work.

    Q is the stage's polynomial, and s must be zero if the stage was planned from zero.
    """

    ancillas = frozenset({"addend", "work"})

    def __init__(self, stage: SumStage) -> None:
        self._stage, addend = stage, max(stage.adder_bits, default=0)
        self._places = {qubit: place for place, qubit in enumerate(stage.inputs)}
        registers = {"inputs": len(self._places), "total": stage.bits, "addend": addend}
        super().__init__(stage.block, {**registers, "work": int(addend > 0)})

    def steps(self) -> Iterable[Step]:
        _, total, addend, work = self.registers.values()
        adder = cache(Adder)
        yield from self._written(self._stage.copied, total)
        for digits, size in zip(self._stage.addends, self._stage.adder_bits, strict=True):
            load = list(self._written(digits, addend))
            yield from load
            yield Call(adder(size, size), [*addend[-size:], *total[-size:], *work])
            yield from undo(load)

    def _written(self, digits: Sequence[Digit], register: range) -> Iterator[Step]:
        """Write the digits, aligned so that the register's last qubit has the top position."""
        for position, qubits, inverted in digits:
            target = register[position - self._stage.bits]
            yield (*(self._places[qubit] for qubit in qubits), target)
            if inverted:
                yield (target,)


class FormulaOracle(SignOracle):
    """Runs the stages, marks the index unless "total" is negative, and runs them backwards.

    This is O_{x,eps}. With a lookup of seeded random `thresholds`, from which "total" starts, it is
    the weight oracle for the two-sided width.
    """

    def __init__(
        self,
        index_bits: int,
        stages: Sequence[tuple[Stage, ReversibleGate]],
        thresholds: Lookup | None = None,
    ) -> None:
        self._stages, self._thresholds = stages, thresholds
        blocks = [block for _, block in stages] + ([thresholds] if thresholds else [])
        scratch = {name: bits for stage, _ in stages for name, bits in stage.outputs.items()}
        for shared in ("addend", "work"):
            scratch[shared] = max(len(block.registers.get(shared, ())) for block in blocks)
        super().__init__("weight" if thresholds else "feasibility", index_bits, scratch)

    def _sum(self) -> list[Step]:
        steps: list[Step] = []
        if self._thresholds:
            steps.append(self._call(self._thresholds, "index", "total"))
        for stage, block in self._stages:
            qubits = [self.registers[register][k] for register, k in stage.inputs]
            qubits += [qubit for register in stage.outputs for qubit in self.registers[register]]
            for shared in ("addend", "work"):
                qubits += self.registers[shared][: len(block.registers.get(shared, ()))]
            steps.append(Call(block, qubits))
        return steps


def stage_block(stage: Stage) -> ReversibleGate:
    if not isinstance(stage, LookupStage):
        return ColumnSum(stage)
    truth_tables = [
        truth_table for words in stage.words for truth_table in word_truth_tables(np.array(words))
    ]
    return Lookup("table", len(stage.inputs), truth_tables, range(stage.entries))
