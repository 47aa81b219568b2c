"""What a check found."""

from dataclasses import dataclass
from typing import Any

from qclarkson.proofs.checker import TOLERANCE
from qclarkson.proofs.verdict import Condition, Verdict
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


@dataclass(frozen=True, repr=False)
class CheckReport:
    """The outcome of `check_result`. It is true only if the verdict is "verified".

    Attributes:
        verdict: "verified", "rejected", or "no certificate" if there was no proof to check.
        status: The status that was verified, such as "optimal", or else None.
        objective: The objective that was verified, or else None.
        statement: What was verified, or why nothing was, in words.
        conditions: Each part of the proof, with its `name`, `error`, `limit` and `holds`.
        worst_violation: The most by which x violates a row or a bound, in that row's units. It is
            None if the certificate has no x.
        duality_gap: The objective at x, less the bound that the dual solution proves. It is None
            unless the claim is an optimum.
        exact: Whether the claim was proved of the data as given, in rational arithmetic. If this
            is False for a verified result, it was proved of an LP within rounding of the data.
        same_input: Whether the problem has the fingerprint that the result was made for. It is
            None if the result has none. The verdict never depends on it.
        relaxed: Whether the model has integer variables, so that the proof is of its relaxation.
    """

    verdict: str
    status: str | None
    objective: float | None
    statement: str
    conditions: tuple[Condition, ...]
    worst_violation: float | None
    duality_gap: float | None
    exact: bool
    same_input: bool | None
    relaxed: bool

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def __repr__(self) -> str:
        failed = (f"\n  fails: {each.name}" for each in self.conditions if not each.holds)
        return f"{self.verdict}: {self.statement}{''.join(failed)}"

    def to_dict(self) -> dict[str, Any]:
        """The report in JSON's types, as `qclarkson check --json` prints it."""
        conditions = [
            {"condition": each.name, "error": each.error, "limit": each.limit, "holds": each.holds}
            for each in self.conditions
        ]
        own = {"conditions": conditions, "tolerance": TOLERANCE, "not_verified": _UNVERIFIABLE}
        return plain(plain(self) | own)


def report_on(
    claims: dict[str, Any],
    found: Verdict,
    same_input: bool | None = None,
    relaxed: bool = False,
    unit: float = 1.0,
) -> CheckReport:
    status = objective = None
    if not found.conditions:
        verdict = "no certificate"
        statement = (
            f"nothing was verified. The result has status {claims['status']!r}, from method "
            f"{claims['method']!r}. Only an exact method that runs to its end gives a proof."
        )
    elif not found.holds:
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
        verdict=verdict,
        status=status,
        objective=objective,
        statement=statement,
        conditions=tuple(found.conditions),
        worst_violation=None if found.worst_violation is None else found.worst_violation * unit,
        duality_gap=None if found.duality_gap is None else found.duality_gap * unit,
        exact=bool(found.exact) and verdict == "verified",
        same_input=same_input,
        relaxed=relaxed,
    )
