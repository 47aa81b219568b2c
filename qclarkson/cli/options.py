"""The options that the solving commands share, as keyword arguments for the solvers."""

from typing import Annotated, Any

import typer

from qclarkson.cli.hardware_options import hardware_options, on_hardware
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.values import option

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1252.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The file's decimal mark: a point or a comma.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read from a workbook.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the whole result as JSON. If the name ends in .csv, .tsv or .xlsx, save a "
        "table of the values. Give it twice for both.",
    ),
]


def solver_option(metavar: str, text: str) -> Any:
    return option("Solver", metavar, text)


def backend_option(default: str) -> Any:
    return solver_option(
        "NAME",
        f"Where searches run: aer, aer-gates, sparse, emulator or classical. "
        f"The default is {default}. "
        "For hardware, give ibm:NAME or ibm:least-busy, or a noise model such as fake:kingston.",
    )


Backend = Annotated[str | None, backend_option("aer")]
Schedule = Annotated[
    str | None,
    solver_option(
        "NAME",
        "For the paper's methods. adaptive (the default) solves over every row read so far, and "
        "plain over each sample alone. average checks only the candidates' average. literal runs "
        "all of the paper's rounds.",
    ),
]
DataError = Annotated[
    float | None,
    solver_option(
        "X",
        "The share by which entries may differ from what was meant, such as 1e-10 for ten digits. "
        "With 0, the answer is for the data as given.",
    ),
]
SampleSize = Annotated[int | None, solver_option("N", "The expected number of rows in a sample.")]


@option_group("hardware", hardware_options)
def run_options(
    hardware: dict[str, Any],
    seed: Annotated[int | None, solver_option("N", "The same seed gives the same run.")] = None,
    failure_probability: Annotated[
        float | None,
        solver_option("P", "The chance that the search accepts a wrong answer. Default: 1e-6."),
    ] = None,
    verify: Annotated[
        bool,
        typer.Option(
            help="Check the answer by a classical pass over the rows. It is on by default.",
            rich_help_panel="Solver",
        ),
    ] = True,
    bits: Annotated[
        int | None, solver_option("N", "Bits for each matrix entry in the oracle.")
    ] = None,
    time_limit: Annotated[
        float | None, solver_option("SECONDS", "Stop after this long, with the best so far.")
    ] = None,
    query_limit: Annotated[
        int | None, solver_option("N", "Stop before passing this many queries, such as 1e6.")
    ] = None,
) -> dict[str, Any]:
    return dict(locals())


def keywords(run: dict[str, Any], **own: Any) -> dict[str, Any]:
    """Options that weren't given are left to the solver's defaults."""
    given = {name: value for name, value in (run | own).items() if value is not None}
    hardware = given.pop("hardware")
    return given | (on_hardware(given.get("backend"), hardware) if hardware else {})


@option_group("run", run_options)
def linprog_options(
    run: dict[str, Any],
    backend: Backend = None,
    method: Annotated[
        str | None,
        solver_option(
            "NAME",
            "auto (the default), active-set or clarkson. With --eps: auto, approx-active-set, "
            "approx or approx-width.",
        ),
    ] = None,
    eps: Annotated[
        float | None, solver_option("X", "Accept an answer that violates rows by up to this much.")
    ] = None,
    data_error: DataError = None,
    width: Annotated[
        float | None,
        solver_option("X", "The largest violation within the bounds, for the approx methods."),
    ] = None,
    schedule: Schedule = None,
    sample_size: SampleSize = None,
) -> dict[str, Any]:
    return keywords(**locals())
