"""`qclarkson check`: verify a saved result against its input, with no solver."""

import math
from typing import Annotated

import typer

from qclarkson import CheckReport, InputError, check_result
from qclarkson.cli.options import Decimal, Encoding, Json
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.cli.waiting import waiting


def check(
    model: Annotated[str, typer.Argument(help="The model, or the table of a fit.")],
    result: Annotated[str, typer.Argument(help="The JSON that solve or fit saved with --output.")],
    encoding: Encoding = None,
    decimal: Decimal = None,
    data_error: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The backward error to allow, in place of the one that the result was solved "
            "with. With 0, only a proof for the data as given is accepted.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Verify a saved result by its certificate.

    The exit code is 0 only if the proof holds. One of the files may be -, for standard input.
    """
    if model == result == "-":
        raise InputError("only one of the two files can come from standard input")
    if model.lower().endswith(".json") and not result.lower().endswith(".json"):
        raise InputError(f"give the model first: qclarkson check {result} {model}")
    with waiting("check"):
        report = check_result(
            result, model, encoding=encoding, decimal=decimal, data_error=data_error
        )
    if json:
        say_json(report.to_dict())
    else:
        _say_report(model, report)
    if not report:
        raise typer.Exit(1)


def _say_report(model: str, report: CheckReport) -> None:
    fields = report.to_dict()
    say(f"{report.verdict}: {report.statement}")
    if report.conditions:
        lines = [
            ("holds" if each.holds else "FAILS", _short(each.error), _short(each.limit), each.name)
            for each in report.conditions
        ]
        say()
        say_table([("", "error", "limit", "condition"), *lines], right=(1, 2))
    figures = {"worst violation": report.worst_violation, "duality gap": report.duality_gap}
    if measured := [
        (name, f"{size + 0:.3g}") for name, size in figures.items() if size is not None
    ]:
        say()
        say_table(measured)
    if report.exact:
        say("\nThis is proved of the data as given, in exact arithmetic.")
    elif report:
        say("\nThis is proved of a nearby LP: no entry differs by more than the backward error.")
    if report.same_input is False:
        but = ", but the proof holds for it too" * bool(report)
        say(f"\nBy its fingerprint, {model} is not the input that the result was saved for{but}.")
    if report:
        say(f"\nNot verified, as no proof covers them: {', '.join(fields['not_verified'])}.")


def _short(size: float) -> str:
    return f"{size:.2g}" if math.isfinite(size) else "-"
