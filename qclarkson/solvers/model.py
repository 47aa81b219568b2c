"""A linear program as a file states it, in the form that SciPy's linprog takes."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from qclarkson.solvers.data_error import allow_for_conversion
from qclarkson.solvers.exact.remarks import with_optima_as
from qclarkson.solvers.keywords import LinprogOptions, recorded, spelling_out_options
from qclarkson.solvers.linprog import linprog
from qclarkson.solvers.model_answer import model_answer, model_program, model_source
from qclarkson.solvers.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A linear program from `read_model`, with the names that its file gives.

    It is held in SciPy's form: minimise c.x subject to A_ub x <= b_ub, A_eq x = b_eq and the
    bounds. To change it, use `dataclasses.replace`.

    Attributes:
        name: The model's own name, or else that of its file.
        c: The costs, negated if the file maximises.
        A_ub: The inequalities, as a `scipy.sparse.csr_array`, or dense from an NPZ file. A >= row
            is negated, and a ranged row gives its upper side and then its lower.
        b_ub: Their right sides.
        A_eq: The equalities. Like `A_ub`, it has no rows if there are none.
        b_eq: Their right sides.
        bounds: A lower and an upper bound for each variable, infinite where there is none.
        maximize: Whether the file maximises.
        objective_constant: The constant term of the file's objective.
        column_names: The names of the variables.
        ub_names: The name of each row of `A_ub`.
        ub_signs: For each row of `A_ub`, -1 if it was negated and +1 if not.
        eq_names: The name of each row of `A_eq`.
        integer_columns: The variables that the file calls integer, and that were relaxed.
        notes: A sentence for each convention that changed what the file says.
        path: The file that was read.
        encoding: The encoding that `read_model` was given, if any.
        rounded_integer: The first integer above 2^53 that lost digits in reading, if any.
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
    rounded_integer: str | None = None

    def __repr__(self) -> str:
        return (
            f"<Model {self.name[:60]!r}: {'maximize' if self.maximize else 'minimize'}; variables "
            f"{len(self.c):,}, inequalities {len(self.b_ub):,}, equalities {len(self.b_eq):,}>"
        )

    @spelling_out_options
    def solve(self, **options: Unpack[LinprogOptions]) -> Result:
        """Solve the model, and give the answer in the file's own terms.

        Args:
            **options: As in `linprog`.

        Returns:
            `linprog`'s result. Its `fun`, `slack` and marginals are those of the minimising form.
            It adds `objective`, in the file's own sense and with its constant, `sense`, `notes`,
            and `variables`, the names of the entries of `x`. An exact optimum adds `binding_rows`,
            each with its `name`, `relation`, `rhs` and `dual`. An infeasible model adds
            `farkas_rows` and `crossed_bounds`, and an unbounded one `feasible_point` and `ray`.
        """
        result = linprog(**model_program(self), **options)
        allow_for_conversion(result, self.rounded_integer)
        result.update(model_answer(self, result.x, result.get("certificate")))
        result.message = with_optima_as(result.message, self.objective)
        result.update(notes=list(self.notes), source=model_source(self))
        result.update(options=recorded(options, result))
        return result

    def objective(self, fun: float) -> float:
        """The minimised value c.x in the file's own sense, with its constant."""
        return self.objective_constant + float(-fun if self.maximize else fun)
