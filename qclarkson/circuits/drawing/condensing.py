"""Three ways to fit many boxes on a page: count gates, draw repeats once, and leave some out."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qclarkson.circuits.drawing.boxes import Box, count_lines

# More gates than this between two blocks are drawn as a few summaries.
MOST_GATES_IN_A_ROW, _MOST_SUMMARIES = 12, 9
_MOST_STRETCHES = 1000  # joining them takes quadratic time
_LONGEST_REPEAT = 128


class Repeat(NamedTuple):
    times: int
    boxes: Sequence[Box]


Part: TypeAlias = Box | Repeat


@dataclass
class _Stretch:
    """Gates that follow one another."""

    counts: Counter[str]
    wires: frozenset[int]
    classical: bool

    def __add__(self, other: "_Stretch") -> "_Stretch":
        classical = self.classical or other.classical
        return _Stretch(self.counts + other.counts, self.wires | other.wires, classical)

    def waste(self, other: "_Stretch") -> int:
        """If the two shared a box, how often a gate would seem to touch a wire that it doesn't."""
        wires = len(self.wires | other.wires)
        return sum(each.counts.total() * (wires - len(each.wires)) for each in (self, other))


def tally_gates(boxes: Iterable[Box]) -> list[tuple[Box, int]]:
    """Each box, with how many times in a row it comes."""
    return [(box, sum(1 for _ in run)) for box, run in groupby(boxes)]


def sum_up_gates(boxes: Iterable[Box]) -> list[Box]:
    """Equal gates in a row share a box, and a long run becomes a few boxes of counts."""
    summed: list[Box] = []
    for are_blocks, run in groupby(boxes, lambda box: box.kind in ("block", "undo")):
        if are_blocks:
            summed += run
        elif len(tallied := tally_gates(run)) <= MOST_GATES_IN_A_ROW:
            summed += [_multiplied(box, times) for box, times in tallied]
        else:
            summed += _summaries(tallied)
    return summed


def _multiplied(box: Box, times: int) -> Box:
    if times == 1:
        return box
    return replace(
        box, kind="gate", lines=(f"{box.lines[0]} \N{MULTIPLICATION SIGN}{times:,}", *box.lines[1:])
    )


def _summaries(tallied: list[tuple[Box, int]]) -> list[Box]:
    """Join the neighbours that waste least, so that each summary keeps to few registers."""
    stretches, size = [], -(-len(tallied) // _MOST_STRETCHES)
    for start in range(0, len(tallied), size):
        stretches.append(stretch := _Stretch(Counter(), frozenset(), False))
        for box, times in tallied[start : start + size]:
            assert box.source is not None
            stretch.counts[box.source.operation.name] += times
            stretch.wires |= box.touched
            stretch.classical |= box.classical
    wastes = list(map(_Stretch.waste, stretches, stretches[1:]))
    while wastes and (len(stretches) > _MOST_SUMMARIES or not min(wastes)):
        k = wastes.index(min(wastes))
        stretches[k : k + 2] = [stretches[k] + stretches[k + 1]]
        near = stretches[max(k - 1, 0) : k + 2]
        wastes[max(k - 1, 0) : k + 2] = map(_Stretch.waste, near, near[1:])
    return [
        Box("summary", count_lines(each.counts), each.wires, classical=each.classical)
        for each in stretches
    ]


def find_repeats(boxes: Sequence[Box], keys: Sequence[Hashable]) -> list[Part]:
    """Find stretches whose keys repeat back to back, such as Grover iterations."""
    numbering: dict[Hashable, int] = {}
    numbers = [numbering.setdefault(key, len(numbering)) for key in keys]
    parts: list[Part] = []
    start = 0
    while start < len(boxes):
        saved, length = 0, 1
        for period in range(1, min(_LONGEST_REPEAT, (len(boxes) - start) // 2) + 1):
            end = start + period
            while numbers[start] == numbers[min(end, len(boxes) - 1)] and (
                numbers[end : end + period] == numbers[start : start + period]
            ):
                end += period
            if end - start - period > saved:
                saved, length = end - start - period, period
        if saved < 3:  # the marks around a repeat take room too
            saved, length = 0, 1
        stretch = boxes[start : start + length]
        parts.append(Repeat(1 + saved // length, stretch) if saved else stretch[0])
        start += length + saved
    return parts


def leave_out(parts: Sequence[Part], most: int) -> list[Part]:
    """Keep the start, the end, and the middle, which is where an oracle flips its flag."""
    if len(parts) <= most:
        return list(parts)
    kept = max(most // 4, 1)
    middle = (len(parts) - kept + 1) // 2
    gaps = _gap(parts[kept:middle]), _gap(parts[middle + kept : -kept])
    return [*parts[:kept], gaps[0], *parts[middle : middle + kept], gaps[1], *parts[-kept:]]


def _gap(parts: Sequence[Part]) -> Box:
    repeats = [part if isinstance(part, Repeat) else Repeat(1, [part]) for part in parts]
    boxes = [box for repeat in repeats for box in repeat.boxes]
    count = sum(repeat.times * len(repeat.boxes) for repeat in repeats)
    wires = frozenset().union(*(box.touched for box in boxes))
    return Box("summary", (f"{count:,} more",), wires, classical=any(b.classical for b in boxes))
