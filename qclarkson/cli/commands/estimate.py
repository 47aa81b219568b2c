"""`qclarkson estimate`: what a solve would cost on a fault-tolerant machine."""

from typing import Annotated

import typer

from qclarkson import InputError, estimate_cost, read_model
from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.solving import say_notes
from qclarkson.cli.terminal import say, say_json
from qclarkson.cli.values import option, parse_point
from qclarkson.cli.waiting import waiting


def estimate(
    file: Annotated[
        str | None, typer.Argument(help="A model, as for solve. Or give -n and -d.")
    ] = None,
    rows: Annotated[
        int | None, option(None, "N", "Such as 5000, 1e12 or 2^30.", "--rows", "--n", "-n")
    ] = None,
    variables: Annotated[
        int | None, option(None, "D", "Such as 10.", "--variables", "--d", "-d")
    ] = None,
    bits: Annotated[
        int | None, option(None, "N", "The most bits for a matrix entry. Default: the cheapest.")
    ] = None,
    method: Annotated[
        str, option(None, "NAME", "active-set (the default), or the paper's clarkson.")
    ] = "active-set",
    point: Annotated[
        str | None, option(None, "X1,X2,...", "Price a file's oracle here, not at the densest x.")
    ] = None,
    failure_probability: Annotated[
        float,
        option(None, "P", "The chance that the search accepts a wrong answer. Default: 1e-6."),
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
    say_notes(() if model is None else model.notes)
    if json:
        say_json(cost.to_dict())
    else:
        say(str(cost))
