"""`qclarkson circuit`: build, count, draw and export an LP's oracle, sampler or search."""

from dataclasses import replace
from importlib.resources import as_file, files
from typing import Annotated, Any

import typer

from qclarkson import InputError, Model, ModelCircuit, read_model
from qclarkson.cli.destinations import check_destinations
from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.solving import say_notes
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.cli.values import option, parse_point
from qclarkson.cli.waiting import waiting

_SHOWN = 8


def circuit(
    file: Annotated[
        str | None, typer.Argument(help="A model, as for solve. Default: an example of four rows.")
    ] = None,
    kind: Annotated[
        str, option("Circuit", "NAME", "oracle (the default), sampler or search.")
    ] = "oracle",
    point: Annotated[
        list[str] | None,
        option(
            "Circuit",
            "X1,X2,...",
            "The point to test. Default: all ones, moved into the bounds. The sampler takes one "
            "for each earlier solution.",
        ),
    ] = None,
    eps: Annotated[
        float | None,
        option("Circuit", "X", "The violation that leaves a row unmarked. Default: 0."),
    ] = None,
    bits: Annotated[
        int | None, option("Circuit", "N", "The most bits for each matrix entry. Default: 48.")
    ] = None,
    block_rows: Annotated[
        int | None, option("Circuit", "N", "Look rows up by select-swap, in blocks of this many.")
    ] = None,
    iterations: Annotated[
        int | None, option("Search", "N", "Grover iterations. Default: the best for the marks.")
    ] = None,
    exclude: Annotated[
        str | None, option("Search", "I,J,...", "Rows already found, counted from 0.")
    ] = None,
    rate: Annotated[
        float | None,
        option("Search", "P", "The sampler's chance for a row of weight 1. Default: 1/sqrt(n)."),
    ] = None,
    seed: Annotated[
        int | None, option("Search", "N", "Decides the sampler's thresholds. Default: 0.")
    ] = None,
    draw: Annotated[bool, option("Output", None, "Print a text drawing.", "--draw")] = False,
    image: Annotated[
        str | None, option("Output", "FILE", "Draw to a .png, .svg or .pdf file.")
    ] = None,
    expand: Annotated[
        int, option("Output", "N", "Levels of blocks to open in a drawing. Default: 0.")
    ] = 0,
    wires: Annotated[
        str,
        option("Output", "NAME", "A drawing's wires: registers or qubits. Default: by size."),
    ] = "auto",
    output: Annotated[
        str | None,
        option("Output", "FILE", "Write a .qasm (OpenQASM 3) or .qpy file.", "--output", "-o"),
    ] = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Count, draw or export an LP's oracle, sampler or search circuit."""
    if expand and not draw and image is None:
        raise InputError("--expand opens the blocks of a drawing; add --draw or --image")
    if wires != "auto" and not draw and image is None:
        raise InputError("--wires chooses the wires of a drawing; add --draw or --image")
    check_destinations(file, ("--output", output), ("--image", image))
    options: dict[str, Any] = {
        "point": [parse_point(text) for text in point] if point else None,
        "eps": eps,
        "bits": bits,
        "block_rows": block_rows,
        "iterations": iterations,
        "exclude": None if exclude is None else _parse_rows(exclude),
        "rate": rate,
        "seed": seed,
    }
    with waiting("circuit"):
        model = _example() if file is None else read_model(file, relax=True, encoding=encoding)
        say_notes(model.notes)
        built = ModelCircuit(model, kind, **{k: v for k, v in options.items() if v is not None})
        # A drawing may be refused, and then nothing should have been written.
        drawing = built.draw(expand, wires=wires) if draw else None
        if written := [path for path in (output, image) if path is not None]:
            built.save(output, image=image, expand=expand, wires=wires)
        fields = built.to_dict() | {"written": written}
    if json:
        say_json(fields | ({"drawing": drawing} if draw else {}))
    else:
        _say_circuit(fields, default_point=not point)
        if draw:
            say(f"\n{drawing}", wrap=False)


def _example() -> Model:
    with as_file(files("qclarkson") / "data" / "example.lp") as path:
        return replace(read_model(path), name="built-in example")


def _parse_rows(text: str) -> list[int]:
    try:
        return [int(token) for token in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--exclude takes row numbers, such as 0,3, not {text!r}") from None


def _say_circuit(fields: dict[str, Any], default_point: bool) -> None:
    n, d = fields["rows"], len(fields["variables"])
    say(f"{fields['problem']}: {fields['kind']} for {n:,} rows and {d:,} variables\n")
    default = " (the default: all ones, moved into the bounds)" * default_point
    lines = [("point", _some([f"{v:.12g}" for v in x]) + default) for x in fields["points"]]
    if "rate" in fields:
        lines.append(("sampling", f"rate {fields['rate']:.6g}, seed {fields['seed']}"))
    marked = [str(row) for row in fields["marked_rows"]]
    how = "numbered from 0, and found by folding the oracle"
    lines.append(("marked rows", f"{_some(marked) or 'none'} ({how})"))
    if fields.get("excluded"):
        lines.append(("excluded", _some([str(row) for row in fields["excluded"]])))
    if "iterations" in fields:
        chance = f"{fields['success_probability']:.4g}"
        lines.append(
            ("iterations", f"{fields['iterations']:,}, which find one with chance {chance}")
        )
    registers = [f"{name} {size:,}" for name, size in fields["registers"].items()]
    gates = {name: count for name, count in fields["gates"].items() if name != "measure"}
    kinds = ", ".join(f"{name} {count:,}" for name, count in gates.items())
    apart = ", the reflection's mcx apart" * ("mcx" in gates)
    lines += [
        ("oracle calls", f"{fields['oracle_calls']:,}"),
        ("qubits", f"{fields['qubits']:,} ({_some(registers, 12)})"),
        ("gates", f"{sum(gates.values()):,}" + f" ({kinds})" * bool(gates)),
        ("Toffolis", f"{fields['toffolis']:,} (uncomputation unitary{apart})"),
        *(("written", path) for path in fields["written"]),
    ]
    say_table(lines)


def _some(items: list[str], shown: int = _SHOWN) -> str:
    more = f" and {len(items) - shown:,} more" * (len(items) > shown)
    return ", ".join(items[:shown]) + more
