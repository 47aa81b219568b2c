"""`qclarkson check`: verify a saved result against its input, with no solver."""

import math
from typing import Annotated

import typer

from qclarkson.cli.options import Decimal, Encoding, Json
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.errors import InputError
from qclarkson.io.results.saved import SavedResult, load_result, plain
from qclarkson.io.results.saved_check import Findings, check_result, holds
from qclarkson.io.text.decoding import quoted
from qclarkson.proofs.checker import ACCEPTED_ERROR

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
)


def check(
    model: Annotated[str, typer.Argument(help="The model, or the table of a fit.")],
    result: Annotated[str, typer.Argument(help="What `solve` or `fit` saved with --output.")],
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: Json = False,
) -> None:
    """Verify a saved result by its certificate. Exit with 0 only if the proof holds."""
    if model.lower().endswith(".json") and not result.lower().endswith(".json"):
        raise InputError(f"give the model first: qclarkson check {result} {model}")
    saved = load_result(result)
    findings = check_result(model, saved, encoding, decimal)
    if json:
        conditions = [
            {"condition": condition, "error": error, "holds": holds(error)}
            for condition, error in findings.errors.items()
        ]
        proved = saved.fields if findings.verdict == "verified" else {}
        report = {
            "verdict": findings.verdict,
            "status": proved.get("status"),
            "objective": proved.get("objective"),
            "conditions": conditions,
            "tolerance": ACCEPTED_ERROR,
            "same_input": findings.same_input,
            "relaxed": findings.relaxed,
            "not_verified": _UNVERIFIABLE,
        }
        say_json(plain(report))
    else:
        _say_findings(model, saved, findings)
    if findings.verdict != "verified":
        raise typer.Exit(1)


def _say_findings(model: str, saved: SavedResult, findings: Findings) -> None:
    status, objective = saved.fields["status"], saved.fields["objective"]
    if findings.verdict == "no certificate":
        say(
            f"no certificate: nothing was verified. The result has status {quoted(status)}, from "
            f"method {quoted(saved.fields['method'])}. Only an exact method that runs to its end "
            "gives a proof."
        )
    elif findings.verdict == "rejected":
        say(f"rejected: the result is not proved for {model}.")
    elif saved.command == "fit":
        terms = " + ".join(["1", *saved.fields["features"]])
        say(
            f"verified: the least worst residual of {saved.fields['target']} ~ {terms} "
            f"in {model} is {objective:.12g}."
        )
    else:
        what = f"the LP relaxation of {model}" if findings.relaxed else model
        claim = f"is {status}" if objective is None else f"has the optimum {objective:.12g}"
        say(f"verified: {what} {claim}.")
    if findings.errors:
        lines = [
            ("holds" if holds(error) else "FAILS", name, f"{error:.1e}" * math.isfinite(error))
            for name, error in findings.errors.items()
        ]
        say()
        say_table([("", "condition", f"error (limit {ACCEPTED_ERROR:g})"), *lines])
    if not findings.same_input:
        but = ", but the proof holds for it too" * (findings.verdict == "verified")
        say(f"\nBy its fingerprint, {model} is not the input that the result was saved for{but}.")
    if findings.verdict == "verified":
        say(f"\nNot verified, as no proof covers them: {', '.join(_UNVERIFIABLE)}.")
