"""What the MPS and LP parsers collect, its checks, and its conversion to a Model."""

import math
from array import array
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from qclarkson.errors import InputError
from qclarkson.io.models.model import Model
from qclarkson.io.text.decoding import Text, quoted

INFINITE_BOUND = 1e30  # what writers of both formats put for "no bound"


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
        self.entry_lines = array("i")
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integers: set[int] = set()
        self.notes: list[str] = []
        self._huge_bounds: dict[str, None] = {}

    def add_row(self, name: str, lower: float, upper: float) -> None:
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)

    def column(self, name: str) -> int:
        if name not in self.columns:
            raise ValueError(f"column {quoted(name)} is not defined")
        return self.columns[name]

    def set_bound(self, name: str, side: str, value: float) -> None:
        """Set the "lower" or "upper" bound, which may narrow an infinite one but no other."""
        column = self.column(name)
        bounds, unlimited = (self.lower, -math.inf) if side == "lower" else (self.upper, math.inf)
        if value == -unlimited:
            raise ValueError(f"the {side} bound of {quoted(name)} can't be {value}")
        if INFINITE_BOUND <= abs(value) < math.inf and (value > 0) == (unlimited > 0):
            self._huge_bounds[name] = None
            value = unlimited
        if bounds.get(column, unlimited) != unlimited:
            raise ValueError(f"the {side} bound of {quoted(name)} is given twice")
        bounds[column] = value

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
        self.note("Bounds of 1e30 or more were read as infinite", list(self._huge_bounds))

        equal = np.flatnonzero(lower == upper)
        sides = np.column_stack([upper, -lower])
        rows, side = np.nonzero(np.isfinite(sides) & (lower != upper)[:, None])
        signs = (1 - 2 * side).astype(np.int8)
        A_ub = matrix[rows]
        A_ub.data *= np.repeat(signs, np.diff(A_ub.indptr))
        bounds = np.tile([0.0, np.inf], (len(column_names), 1))
        for position, given in enumerate((self.lower, self.upper)):
            bounds[list(given), position] = list(given.values())
        return Model(
            name=self.name,
            c=0.0 - c if self.maximize else c,
            A_ub=A_ub,
            b_ub=sides[rows, side] + 0.0,  # adding zero clears the sign of -0.0
            A_eq=matrix[equal],
            b_eq=upper[equal],
            bounds=bounds,
            maximize=self.maximize,
            objective_constant=self.constant + 0.0,
            column_names=column_names,
            ub_names=tuple(names[rows]),
            ub_signs=signs,
            eq_names=tuple(names[equal]),
            integer_columns=tuple(column_names[j] for j in sorted(self.integers)),
            notes=tuple(self.notes),
        )

    def _matrix(self) -> sparse.csr_array:
        rows, columns = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        shape = (len(self.row_names), len(self.columns))
        matrix = sparse.csr_array((np.asarray(self.entry_values), (rows, columns)), shape=shape)
        if matrix.nnz < len(rows):  # SciPy has added up repeated entries
            repeated = np.ones(len(rows), dtype=bool)
            keys = rows.astype(np.int64) * shape[1] + columns
            repeated[np.unique(keys, return_index=True)[1]] = False
            entry = int(repeated.argmax())
            column, row = list(self.columns)[columns[entry]], self.row_names[rows[entry]]
            raise self.text.error(
                self.entry_lines[entry], f"{quoted(column)} appears twice in row {quoted(row)}"
            )
        matrix.eliminate_zeros()
        return matrix
