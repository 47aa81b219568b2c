"""What a check found."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from qclarkson.proofs.checker import ACCEPTED_ERROR
from qclarkson.solvers.conversion import plain

_UNVERIFIABLE = (
    "queries",
    "history",
    "hardware",
    "method",
    "backend",
    "seed",
    "options",
    "versions",
    "message",
    "notes",
    "left_out",
)


class Condition(NamedTuple):
    condition: str
    error: float
    holds: bool


@dataclass(frozen=True, repr=False)
class CheckReport:
    """The outcome of `check_result`. It is true only if the verdict is "verified".

    Attributes:
        verdict: "verified", "rejected", or "no certificate" if there was no proof to check.
        status: The status that was verified, such as "optimal", or else None.
        objective: The objective that was verified, or else None.
        statement: What was verified, or why nothing was, in words.
        conditions: Each part of the proof, as a named tuple (condition, error, holds).
        same_input: Whether the problem has the fingerprint that the result was made for. It is
            None if the result has none. The verdict never depends on it.
        relaxed: Whether the model has integer variables, so that the proof is of its relaxation.
    """

    verdict: str
    status: str | None
    objective: float | None
    statement: str
    conditions: tuple[Condition, ...]
    same_input: bool | None
    relaxed: bool

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def __repr__(self) -> str:
        failed = (f"\n  fails: {name}" for name, _, holds in self.conditions if not holds)
        return f"{self.verdict}: {self.statement}{''.join(failed)}"

    def to_dict(self) -> dict[str, Any]:
        """The report in JSON's types, as `qclarkson check --json` prints it."""
        conditions = [condition._asdict() for condition in self.conditions]
        own = {"conditions": conditions, "tolerance": ACCEPTED_ERROR, "not_verified": _UNVERIFIABLE}
        return plain(plain(self) | own)


def report_on(
    claims: dict[str, Any],
    conditions: list[Condition],
    same_input: bool | None = None,
    relaxed: bool = False,
) -> CheckReport:
    status = objective = None
    if not conditions:
        verdict = "no certificate"
        statement = (
            f"nothing was verified. The result has status {claims['status']!r}, from method "
            f"{claims['method']!r}. Only an exact method that runs to its end gives a proof."
        )
    elif not all(condition.holds for condition in conditions):
        verdict, statement = "rejected", "the result is not proved for this problem."
    else:
        verdict, status, objective = "verified", claims["status"], claims["objective"]
        what = "the LP relaxation" if relaxed else "the LP"
        if objective is None:
            statement = f"{what} is {status}."
        elif claims["command"] == "fit":
            fit = f"{claims['target']} ~ {' + '.join(['1', *claims['features']])}"
            statement = f"the least worst residual of {fit} is {objective:.12g}."
        else:
            statement = f"{what} has the optimum {objective:.12g}."
    return CheckReport(
        verdict, status, objective, statement, tuple(conditions), same_input, relaxed
    )
