"""What the MPS and LP parsers collect, its checks, and its conversion to a Model."""

import math
from array import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.text.decoding import Text, quoted
from qclarkson.problem.program import INFINITE_BOUND
from qclarkson.solvers.model import Model

# The solvers ignore any limit of INFINITE_BOUND or more. Such limits are kept as written, since
# saved results number the rows and hash the data. Only a bound of this size becomes infinite.
_REWRITTEN_BOUND = 1e30


class Draft:
    """Rows lower <= a.x <= upper. The objective is one of the rows, with both sides infinite.

    Methods raise ValueError, to which the parser adds the line.
    """

    def __init__(self, text: Text) -> None:
        self.text = text
        self.name = ""
        self.maximize = False
        self.constant = 0.0
        self.objective_row: int | None = None
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.columns: dict[str, int] = {}
        self.entry_rows, self.entry_columns = array("i"), array("i")
        self.entry_values = array("d")
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integers: set[int] = set()
        self.notes: list[str] = []
        self._unused: list[str] = []

    def add_row(self, name: str, lower: float, upper: float) -> None:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)

    def add_rows(self, names: Sequence[str], lower: NDArray[Any], upper: NDArray[Any]) -> None:
        self.row_names += names
        self.row_lower.frombytes(lower.astype(float).tobytes())
        self.row_upper.frombytes(upper.astype(float).tobytes())

    def add_entry(self, row: int, name: str, value: float) -> None:
        self.entry_rows.append(row)
        self.entry_columns.append(self.columns.setdefault(name, len(self.columns)))
        self.entry_values.append(value)

    def add_entries(self, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]) -> None:
        self.entry_rows.frombytes(rows.astype(np.intc).tobytes())
        self.entry_columns.frombytes(columns.astype(np.intc).tobytes())
        self.entry_values.frombytes(values.tobytes())

    def add_columns(
        self, names: Sequence[str], check: Callable[[list[str]], None] | None = None
    ) -> NDArray[np.intc]:
        """The columns of these distinct names, added if new. `check` may refuse the new names."""
        columns = np.fromiter(map(self.columns.get, names, repeat(-1)), np.intc, len(names))
        is_new = columns < 0
        new = list(compress(names, is_new.tolist()))
        if check:
            check(new)
        numbers = range(len(self.columns), len(self.columns) + len(new))
        columns[is_new] = np.arange(numbers.start, numbers.stop)
        self.columns.update(zip(new, numbers, strict=True))
        return columns

    def declared(self, name: str) -> int:
        """The column that a bound or a type names. It is added if no row uses it."""
        if name not in self.columns:
            self.columns[name] = len(self.columns)
            self._unused.append(name)
        return self.columns[name]

    def set_bound(self, name: str, side: str, value: float) -> bool:
        """Set the "lower" or "upper" bound. Returns whether it replaces another finite one."""
        column = self.declared(name)
        bounds, sign = (self.lower, -1) if side == "lower" else (self.upper, 1)
        if sign * value == -math.inf:
            raise ValueError(f"the {side} bound of {quoted(name)} can't be {value}")
        earlier, bounds[column] = bounds.get(column, value), value
        return earlier != value and sign * earlier < INFINITE_BOUND

    def note(self, message: str, names: Sequence[str]) -> None:
        if names:
            more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
            self.notes.append(f"{message}: {', '.join(map(quoted, names[:3]))}{more}")

    def finish(self) -> Model:
        if not self.columns:
            raise InputError(f"{self.text.path}: the model has no variables")
        column_names = tuple(self.columns)
        for group in ([self.name], column_names, self.row_names):
            self.text.require_decoded(group)
        matrix = self._matrix()
        names = np.array(self.row_names, dtype=object)
        lower, upper = np.asarray(self.row_lower), np.asarray(self.row_upper)

        free = np.isinf(lower) & np.isinf(upper)
        c = np.zeros(len(column_names))
        if self.objective_row is not None:
            c = matrix[[self.objective_row]].toarray().ravel()
            free[self.objective_row] = False
        self.note("Rows that limit nothing were left out", names[free].tolist())
        self.note("Variables that are in no row, so may be misspelt, were added", self._unused)

        equal = np.flatnonzero(lower == upper)
        sides = np.column_stack([upper, -lower])
        rows, side = np.nonzero(np.isfinite(sides) & (lower != upper)[:, None])
        signs = (1 - 2 * side).astype(np.int8)
        A_ub = matrix[rows]
        A_ub.data *= np.repeat(signs, np.diff(A_ub.indptr))
        b_ub = sides[rows, side] + 0.0  # adding zero clears the sign of -0.0
        huge = dict.fromkeys(names[rows[b_ub >= INFINITE_BOUND]])
        self.note("Right sides and ranges of 1e20 or more were read as no limit", list(huge))
        bounds = self._bounds(column_names)
        return Model(
            name=self.name,
            c=0.0 - c if self.maximize else c,
            A_ub=A_ub,
            b_ub=b_ub,
            A_eq=matrix[equal],
            b_eq=upper[equal],
            bounds=bounds,
            maximize=self.maximize,
            objective_constant=self.constant + 0.0,
            column_names=column_names,
            ub_names=tuple(names[rows].tolist()),
            ub_signs=signs,
            eq_names=tuple(names[equal]),
            integer_columns=tuple(column_names[j] for j in sorted(self.integers)),
            notes=tuple(self.notes),
        )

    def _bounds(self, names: Sequence[str]) -> NDArray[np.float64]:
        bounds = np.tile([0.0, np.inf], (len(names), 1))
        for position, given in enumerate((self.lower, self.upper)):
            bounds[list(given), position] = list(given.values())
        reach = bounds * [-1, 1]
        huge = np.flatnonzero(((reach >= INFINITE_BOUND) & (reach < np.inf)).any(axis=1))
        self.note("Bounds of 1e20 or more were read as infinite", [names[j] for j in huge.tolist()])
        return np.where(reach >= _REWRITTEN_BOUND, [-np.inf, np.inf], bounds)

    def _matrix(self) -> sparse.csr_array:
        rows, columns = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        shape = (len(self.row_names), len(self.columns))
        matrix = sparse.csr_array((np.asarray(self.entry_values), (rows, columns)), shape=shape)
        if matrix.nnz < len(rows):
            self._add_up_repeats(matrix, rows.astype(np.int64) * shape[1] + columns)
        matrix.eliminate_zeros()
        return matrix

    def _add_up_repeats(self, matrix: sparse.csr_array, keys: NDArray[np.int64]) -> None:
        """Add up repeated entries in decimal, so that 0.1 x + 0.2 x - 0.3 x is exactly 0."""
        cells, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        sums: dict[int, Fraction] = {}
        for entry in np.flatnonzero(counts[places] > 1).tolist():
            place = places.item(entry)
            sums[place] = sums.get(place, 0) + Fraction(repr(self.entry_values[entry]))
        names, repeats = list(self.columns), []
        for place, total in sums.items():
            row, column = divmod(cells.item(place), len(names))
            repeats.append(f"{names[column]} in {self.row_names[row]}")
            try:
                matrix.data[place] = float(total)  # SciPy sorts its entries as the keys are
            except OverflowError:
                raise InputError(
                    f"{self.text.path}: the terms of {quoted(repeats[-1])} add up past the range "
                    "of 64-bit floats"
                ) from None
        self.note("The terms of a variable that is twice in a row were added up", repeats)


def shifted(limit: float, shift: float) -> float:
    """limit + shift, except that a limit large enough to mean "no limit" stays that large."""
    total = limit + shift
    return limit if abs(limit) >= INFINITE_BOUND > abs(total) else total
