"""`qclarkson estimate`: what a solve would cost on a fault-tolerant machine."""

from typing import Annotated

import typer

from qclarkson import InputError, estimate_cost, read_model
from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.terminal import note, say, say_json
from qclarkson.cli.values import count, parse_point
from qclarkson.cli.waiting import waiting


def estimate(
    file: Annotated[
        str | None, typer.Argument(help="An MPS, CPLEX LP or NPZ file. Or give -n and -d.")
    ] = None,
    rows: Annotated[
        int | None,
        typer.Option(
            "--rows", "--n", "-n", metavar="N", parser=count, help="Such as 5000, 1e12 or 2^30."
        ),
    ] = None,
    variables: Annotated[
        int | None,
        typer.Option("--variables", "--d", "-d", metavar="D", parser=count, help="Such as 10."),
    ] = None,
    bits: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            parser=count,
            help="The most bits for a matrix entry. Default: the cheapest.",
        ),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="active-set, or the paper's clarkson.")
    ] = "active-set",
    point: Annotated[
        str | None,
        typer.Option(metavar="X1,X2,...", help="Price a file's oracle here, not at the densest x."),
    ] = None,
    failure_probability: Annotated[
        float, typer.Option(metavar="P", help="The chance that the search accepts a wrong answer.")
    ] = 1e-6,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Estimate logical qubits, Toffoli and T gates and queries, with QRAM and without."""
    if file is not None and (rows is not None or variables is not None):
        raise InputError("give a file, or -n and -d, but not both")
    if file is None and (rows is None or variables is None):
        raise InputError("give a file, or both -n and -d, as in: qclarkson estimate -n 1e9 -d 10")
    if file is None and point is not None:
        raise InputError("--point needs a file, since the oracle's digits depend on its rows too")
    x = None if point is None else parse_point(point)
    with waiting("estimate"):
        model = None if file is None else read_model(file, relax=True, encoding=encoding)
        cost = estimate_cost(
            rows,
            variables,
            bits,
            method,
            model=model,
            point=x,
            failure_probability=failure_probability,
        )
    for line in () if model is None else model.notes:
        note(f"note: {line}")
    if json:
        say_json(cost.to_dict())
    else:
        say(str(cost))
