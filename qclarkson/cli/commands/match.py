"""`qclarkson match`: a heavy matching in an edge list, and the cover that bounds the optimum."""

from typing import Annotated, Any

import numpy as np
import typer

from qclarkson import Result, matching, read_edges
from qclarkson.cli import options as shared
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.solving import (
    check_outputs,
    deliver,
    exit_with,
    run_solver,
    say_notes,
    say_result,
)
from qclarkson.cli.terminal import say, say_list
from qclarkson.cli.waiting import waiting


@option_group("run", shared.run_options)
def _options(
    run: dict[str, Any],
    backend: Annotated[str | None, shared.backend_option("classical")] = None,
    eps: Annotated[
        float,
        shared.solver_option("X", "The share of the weight that may be missed. Default: 0.1."),
    ] = 0.1,
    schedule: shared.Schedule = None,
    sample_size: shared.SampleSize = None,
) -> dict[str, Any]:
    return shared.keywords(**locals())


@option_group("options", _options)
def match(
    file: Annotated[
        str,
        typer.Argument(
            metavar="EDGES",
            help="An edge list, with two labels and perhaps a weight on each line, or a Matrix "
            "Market file. Give - for standard input.",
        ),
    ],
    options: dict[str, Any],
    header: Annotated[
        bool | None, typer.Option(help="Say whether the first line names the columns.")
    ] = None,
    sheet: shared.Sheet = None,
    encoding: shared.Encoding = None,
    decimal: shared.Decimal = None,
    json: shared.Json = False,
    output: shared.Outputs = None,
) -> None:
    """Find a matching within 1 - eps of the heaviest."""
    check_outputs(file, output, options)
    with waiting("match"):
        graph = read_edges(file, encoding=encoding, decimal=decimal, header=header, sheet=sheet)
    say_notes(graph.notes)
    result = run_solver("match", matching, graph.edges, options=options, json=json)
    result.notes = graph.notes
    deliver(result, output, json, lambda: _say_matching(graph, result))
    exit_with(result)


def _say_matching(graph: Any, result: Result) -> None:
    kind = "weighted" if graph.weighted else "unweighted"
    say(f"Matching: {kind} edges {len(graph.edges):,}; seed {result.seed}\n")
    say_result(result, result.weight, "weight")
    if (cover := result.cover) is not None:
        say(
            f"\nUpper bound: no matching weighs over {cover.value:.12g}, the value of a cover "
            f"with vertices {len(cover.vertices):,}, odd sets {len(cover.odd_sets):,}."
        )
    chosen = [graph.edges[i] for i in np.flatnonzero(result.x)]
    if lines := [(f"{u} -- {v}", *weight) for u, v, *weight in chosen]:
        say_list(f"Matched edges ({len(lines):,})", ("edge", "weight")[: 1 + graph.weighted], lines)
