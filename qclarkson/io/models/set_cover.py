"""OR-Library set-cover files: rows and columns, the costs, then each row's count and columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.decoding import Text, read_text
from qclarkson.io.text.numerals import parse_number, parse_plain
from qclarkson.io.text.opening import FilePath
from qclarkson.progress import with_progress


@dataclass(frozen=True, eq=False)
class SetCover:
    """Minimise costs.x with matrix x >= 1: a row for each element, a 0/1 column for each set."""

    costs: NDArray[np.float64]
    matrix: sparse.csr_array


@with_progress
def read_set_cover(path: FilePath, *, encoding: str | None = None) -> SetCover:
    """Read a set-cover problem in OR-Library's format.

    Args:
        path: The file, which may be compressed, or "-" for standard input.
        encoding: The file's code page, such as "cp1252", if it isn't Unicode.

    Returns:
        The costs and the matrix, as `covering` takes them.

    Raises:
        InputError: The file can't be read or is damaged. The message names the line.
    """
    text = read_text(path, encoding)
    numbers = _numbers(text)
    if len(numbers) < 2 or (numbers[:2] < 1).any() or (numbers[:2] % 1).any():
        raise _error(text, 0, "the file must start with its numbers of rows and columns")
    rows, columns = int(numbers[0]), int(numbers[1])
    limits.check_shape(f"{text.path}, line {_line_of(text, 0)}", rows, columns)
    costs = numbers[2 : 2 + columns].copy()
    if len(costs) < columns:
        raise _error(text, len(numbers), f"cut off after {len(costs):,} of {columns:,} costs")
    if (costs < 0).any():
        column = int((costs < 0).argmax())
        raise _error(text, 2 + column, f"column {column + 1} has a negative cost")

    is_member = np.ones(len(numbers), dtype=bool)
    at, starts = 2 + columns, [0]
    is_member[:at] = False
    for row in range(1, rows + 1):
        count = numbers.item(at) if at < len(numbers) else 0.0
        if not (count.is_integer() and 0 <= count <= columns):
            raise _error(text, at, f"row {row} can't be covered by {count:g} of {columns} columns")
        if at + count >= len(numbers):
            raise _error(text, len(numbers), f"cut off in row {row:,} of {rows:,}")
        is_member[at] = False
        starts.append(starts[-1] + int(count))
        at += 1 + int(count)
    if at < len(numbers):
        message = f"numbers go on after the last of {rows:,} rows"
        raise _error(text, at, f"{message}; files listed by column, like rail*, are not supported")

    positions = np.flatnonzero(is_member)
    members = numbers[positions]
    if (wrong := (members < 1) | (members > columns) | (members % 1 != 0)).any():
        at = positions[wrong.argmax()]
        raise _error(text, at, f"there is no column {numbers[at]:g}: they run from 1 to {columns}")
    indices = members.astype(np.int64) - 1
    keys = np.repeat(np.arange(rows), np.diff(starts)) * columns + indices
    order = np.argsort(keys, kind="stable")
    if (repeats := order[1:][np.diff(keys[order]) == 0]).size:
        row, column = divmod(int(keys[repeats[0]]), columns)
        raise _error(text, positions[repeats[0]], f"row {row + 1} lists column {column + 1} twice")
    matrix = sparse.csr_array((np.ones(len(keys)), indices[order], starts), shape=(rows, columns))
    return SetCover(costs, matrix)


def _numbers(text: Text) -> NDArray[np.float64]:
    parts = [np.empty(0)]
    for first, block in text.blocks():
        values = parse_plain(block.split())
        if values is None:
            careful: list[float] = []
            for number, line in enumerate(block.split("\n"), first):
                try:
                    careful += map(parse_number, line.partition("#")[0].split())
                except ValueError as error:
                    raise text.error(number, f"{error}; expected an OR-Library file") from None
            values = np.array(careful)
        parts.append(values)
    return np.concatenate(parts)


def _line_of(text: Text, index: int) -> int:
    for number, line in text.lines():
        index -= len(line.partition("#")[0].split())
        if index < 0:
            return number
    return text.last_line()


def _error(text: Text, index: int, message: str) -> InputError:
    return text.error(_line_of(text, index), message)
