"""What a check found."""

from dataclasses import dataclass
from typing import Any

from qclarkson.html import html_table
from qclarkson.proofs.tolerances import TOLERANCE
from qclarkson.proofs.verdict import Condition, Verdict, rounded_up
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
        exact: Whether the claim was proved of the data as given, so that `backward_error` is 0.
        same_input: Whether the problem has the fingerprint that the result was made for. It is
            None if the result has none. The verdict never depends on it.
        relaxed: Whether the model has integer variables, so that the proof is of its relaxation.
        backward_error: The claim was proved of an LP whose entries each differ from the given ones
            by at most this share. It is None unless the result is verified.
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
    backward_error: float | None = None

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def __repr__(self) -> str:
        failed = (f"\n  fails: {each.name}" for each in self.conditions if not each.holds)
        return f"{self.verdict}: {self.statement}{''.join(failed)}"

    def _repr_html_(self) -> str:
        figures = {
            "backward error": self.backward_error,
            "worst violation": self.worst_violation,
            "duality gap": self.duality_gap,
        }
        lines = [(self.verdict, self.statement)]
        lines += [(name, f"{size + 0:.3g}") for name, size in figures.items() if size is not None]
        lines += [("holds" if each.holds else "FAILS", each.name) for each in self.conditions]
        if self.same_input is False:
            lines.append(("input", "not the one that the result was saved for"))
        return html_table(lines)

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
        if found.backward_error:
            statement += f" The backward error is at most {rounded_up(found.backward_error)}."
        if found.as_given:
            statement += f" The data as given is {found.as_given}."
    return CheckReport(
        verdict=verdict,
        status=status,
        objective=objective,
        statement=statement,
        conditions=tuple(found.conditions),
        worst_violation=found.worst_violation,
        duality_gap=found.duality_gap,
        exact=bool(found.exact) and verdict == "verified",
        same_input=same_input,
        relaxed=relaxed,
        backward_error=found.backward_error if verdict == "verified" else None,
    )
