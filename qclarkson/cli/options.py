"""The options that the solving commands share, as keyword arguments for the solvers."""

from typing import Annotated, Any

import typer

from qclarkson.cli.backend_options import backend_options
from qclarkson.cli.option_groups import option_group

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")]
Decimal = Annotated[str | None, typer.Option(help="The file's decimal mark: a point or a comma.")]


def _option(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Solver", show_default=False)


@option_group("backend", backend_options)
def run_options(
    backend: Any,
    seed: Annotated[int | None, _option("The same seed gives the same run.")] = None,
    failure_probability: Annotated[
        float | None, _option("The chance that the search accepts a wrong answer (1e-6).")
    ] = None,
    verify: Annotated[bool, _option("Check the answer by a classical pass (on).")] = True,
    bits: Annotated[int | None, _option("Bits for each matrix entry in the oracle.")] = None,
    time_limit: Annotated[float | None, _option("Stop after this many seconds.")] = None,
    query_limit: Annotated[int | None, _option("Stop before passing this many queries.")] = None,
) -> dict[str, Any]:
    """For every solver. Options that weren't given are left to the solver's defaults."""
    return _given(locals())


@option_group("run", run_options)
def linprog_options(
    run: dict[str, Any],
    method: Annotated[
        str | None, _option("auto (the default), active-set, clarkson, approx or approx-width.")
    ] = None,
    eps: Annotated[float | None, _option("The violation that an approx method may leave.")] = None,
    width: Annotated[float | None, _option("The width, for an approx method.")] = None,
    schedule: Annotated[
        str | None, _option("adaptive (the default), average, or the paper's literal.")
    ] = None,
    sample_size: Annotated[int | None, _option("Expected rows in a sample.")] = None,
) -> dict[str, Any]:
    own = {"method": method, "eps": eps, "width": width}
    return run | _given(own | {"schedule": schedule, "sample_size": sample_size})


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
