"""What `linprog` passes to a callback: a `Round` that also has the fields SciPy's callbacks get."""

from collections.abc import Iterator, MutableMapping
from dataclasses import fields
from functools import partial
from typing import Any

from qclarkson.problem.program import LinearProgram
from qclarkson.solvers.run import Round
from qclarkson.subproblem import Status

_MESSAGES = {
    Status.OPTIMAL: "Optimization proceeding nominally.",
    Status.INFEASIBLE: "The problem appears to be infeasible.",
    Status.UNBOUNDED: "The problem appears to be unbounded.",
}


class SciPyRound(Round, MutableMapping[str, Any]):
    """As in an `OptimizeResult`, SciPy's fields are both keys and attributes.

    It equals the `Round` in the result's history. That one lacks these fields, because `slack`
    would tie the result to the whole matrix.
    """

    _round: Round
    _entries: dict[str, Any]

    @classmethod
    def of(cls, record: Round, program: LinearProgram) -> "SciPyRound":
        x, equalities = record.x, program.domain.equalities
        status = Status.OPTIMAL
        if x is None:
            status = Status.INFEASIBLE if record.ray is None else Status.UNBOUNDED
        self = cls(**{each.name: getattr(record, each.name) for each in fields(record)})
        self._round = record
        self._entries = {
            "x": x,
            "fun": record.fun,
            # It takes a pass over every row, so it is computed only if the callback reads it.
            "slack": None if x is None else partial(program.rows.slack, x),
            "con": None if x is None else equalities.b - equalities.A @ x,
            "nit": record.number,
            "phase": 1 if record.fun is None else 2,
            "status": int(status),
            "message": _MESSAGES[status],
            # An answer is accepted only after its round has ended.
            "success": False,
            "complete": False,
        }
        return self

    def __getitem__(self, name: str) -> Any:
        if isinstance(self._entries[name], partial):
            self._entries[name] = self._entries[name]()
        return self._entries[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._entries[name] = value

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("_entries", ()):
            return self[name]
        raise AttributeError(f"a round has no field {name!r}")

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle holds the slack, and not the matrix that it comes from."""
        return vars(self) | {"_entries": dict(self)}

    def __eq__(self, other: object) -> bool:
        return vars(self).get("_round", self) is getattr(other, "_round", other)

    def __hash__(self) -> int:
        return object.__hash__(vars(self).get("_round", self))
