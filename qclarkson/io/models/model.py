"""A linear program as a file states it, in the form that SciPy's linprog takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qclarkson.errors import InputError
from qclarkson.io.text.decoding import quoted


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise c.x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds.

    `c` is already negated for a maximisation. The matrices are `scipy.sparse.csr_array`, or dense
    from NPZ, and have zero rows when there are none. `ub_signs` is +1 where the file's row is an
    upper limit and -1 where a lower limit was negated; a ranged row gives one of each under the
    same name. `notes` tells the user of each convention that changed what the file says.
    """

    name: str
    c: NDArray[np.float64]
    A_ub: Any
    b_ub: NDArray[np.float64]
    A_eq: Any
    b_eq: NDArray[np.float64]
    bounds: NDArray[np.float64]
    maximize: bool
    objective_constant: float
    column_names: tuple[str, ...]
    ub_names: tuple[str, ...]
    ub_signs: NDArray[np.int8]
    eq_names: tuple[str, ...]
    integer_columns: tuple[str, ...]
    notes: tuple[str, ...] = ()
    path: str | None = None
    encoding: str | None = None

    def objective(self, fun: float) -> float:
        """The minimised value c.x in the file's own sense, with its constant."""
        return self.objective_constant + float(-fun if self.maximize else fun)


def as_linear(model: Model, relax: bool) -> Model:
    """Refuse integer variables, or note that they are relaxed."""
    names = model.integer_columns
    if not names:
        return model
    which = f"{len(names):,} integer variable{'s' * (len(names) > 1)}"
    which += f" ({', '.join(map(quoted, names[:3]))}{', ...' * (len(names) > 3)})"
    if not relax:
        raise InputError(
            f"{model.path} has {which}, and qclarkson solves only linear programs. "
            "Pass relax=True (--relax) to solve its LP relaxation"
        )
    note = f"This is the LP relaxation: {which} may take fractional values"
    return replace(model, notes=(*model.notes, note))
