"""`qclarkson match`: a heavy matching in an edge list, and the cover that vouches for it."""

from typing import Annotated, Any

import numpy as np
import typer

from qclarkson.cli.answers import seeded
from qclarkson.cli.approximate import approximate_options, say_some
from qclarkson.cli.option_groups import option_group
from qclarkson.cli.options import Decimal, Encoding, Json
from qclarkson.cli.reporting import exit_with, progress, result_fields, say_result
from qclarkson.cli.terminal import note, say, say_json
from qclarkson.io import read_edges
from qclarkson.solvers.matching.cover_sum import MatchingCover
from qclarkson.solvers.matching.sampled import matching


@option_group("options", approximate_options)
def match(
    file: Annotated[
        str, typer.Argument(metavar="EDGES", help="Two labels and perhaps a weight on each line.")
    ],
    options: dict[str, Any],
    header: Annotated[
        bool | None, typer.Option(help="Whether the first line names the columns.")
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: Json = False,
) -> None:
    """Find a matching within 1 - eps of the heaviest, and the cover that proves it."""
    graph = read_edges(file, encoding=encoding, decimal=decimal, header=header)
    for line in graph.notes:
        note(f"note: {line}")
    options = seeded(options)
    with progress("match") as callback:
        result = matching(graph.edges, callback=callback, **options)
    cover = result.cover
    if json:
        own = {"weight": result.weight, "edges": result.edges, "cover": _cover_fields(cover)}
        own |= {"seed": options["seed"], "notes": graph.notes}
        say_json(result_fields(result, result.weight) | own)
    else:
        kind = "weighted" if graph.weighted else "unweighted"
        say(f"Matching: {kind} edges {len(graph.edges):,}; seed {options['seed']}\n")
        say_result(result, result.weight, "weight")
        if cover is not None:
            say(
                f"\nUpper bound: no matching weighs over {cover.value:.12g}, the value of a cover "
                f"with vertices {len(cover.vertices):,}, odd sets {len(cover.odd_sets):,}."
            )
        chosen = [graph.edges[i] for i in np.flatnonzero(result.x)]
        lines = [(f"{u} -- {v}", *weight) for u, v, *weight in chosen]
        say_some(f"Matched edges ({len(lines):,})", ("edge", "weight")[: 1 + graph.weighted], lines)
    exit_with(result)


def _cover_fields(cover: MatchingCover | None) -> dict[str, Any] | None:
    if cover is None:
        return None
    odd_sets = [
        {"vertices": sorted(members, key=str), "potential": potential}
        for members, potential in cover.odd_sets.items()
    ]
    return {"value": cover.value, "vertices": cover.vertices, "odd_sets": odd_sets}
