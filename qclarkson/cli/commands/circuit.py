"""`qclarkson circuit`: build, count, draw and export an LP's oracle, sampler or search."""

import re
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
import typer

from qclarkson.circuits.planes import index_bits
from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.oracle_inputs import DEFAULT_BITS, Bits, parse_bits, parse_point, read_searchable
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.errors import InputError
from qclarkson.io.text.decoding import quoted
from qclarkson.io.text.writing import check_writable, same_file, write_atomically
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number
from qclarkson.problem.matrices import Matrix, Vector

if TYPE_CHECKING:
    from qclarkson.cli.circuit_request import BareOracle

_KINDS = ("oracle", "sampler", "search")
# Each of these counts once for each point.
_MAX_ENTRIES, _MAX_VARIABLES = 1 << 24, 1000
_MAX_ITERATIONS = 10**9
_WRITTEN_GATES = 1_000_000
_SHOWN = 8


class _Problem(NamedTuple):
    name: str
    A: Matrix
    b: Vector
    bounds: Vector
    variables: tuple[str, ...]


_EXAMPLE = _Problem(
    "built-in example",
    np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0]]),
    np.array([2.0, 2.0, 1.0, 4.0]),
    np.array([[0.0, np.inf]] * 2),
    ("x", "y"),
)


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )


def circuit(
    file: Annotated[
        str | None, typer.Argument(help="An MPS, CPLEX LP or NPZ file (a four-row example).")
    ] = None,
    kind: Annotated[str, typer.Option(help="oracle, sampler or search.")] = "oracle",
    point: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X1,X2,...",
            help="The point to test (all ones, moved into the bounds). The sampler takes one "
            "for each earlier solution.",
        ),
    ] = None,
    eps: Annotated[float, typer.Option(help="The violation that leaves a row unmarked.")] = 0.0,
    bits: Bits = DEFAULT_BITS,
    block_rows: Annotated[
        int | None, typer.Option(help="Look rows up by select-swap, in blocks of this many.")
    ] = None,
    iterations: Annotated[
        int | None, _option("Search", "Grover iterations (the best for the marked rows).")
    ] = None,
    exclude: Annotated[
        str | None, _option("Search", "Rows already found, counted from 0.", metavar="I,J,...")
    ] = None,
    rate: Annotated[
        float | None, _option("Search", "The sampler's chance for a row of weight 1 (1/sqrt(n)).")
    ] = None,
    seed: Annotated[int | None, _option("Search", "For the sampler's thresholds (0).")] = None,
    draw: Annotated[bool, _option("Output", "Print a text drawing.", "--draw")] = False,
    image: Annotated[
        str | None, _option("Output", "Draw to a .png, .svg or .pdf file.", metavar="FILE")
    ] = None,
    expand: Annotated[int, _option("Output", "Levels of blocks to open in a drawing (0).")] = 0,
    output: Annotated[
        str | None,
        _option("Output", "Write a .qasm (OpenQASM 3) or .qpy file.", "--output", "-o"),
    ] = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Build an LP's oracle, sampler or search circuit, and count, draw or export it."""
    kind, bits = parse_choice(kind, "--kind", _KINDS), parse_bits(bits)
    eps, expand = parse_number(eps, "--eps"), parse_count(expand, "--expand", least=0)
    _require_kind(kind, ("search", "sampler"), iterations=iterations, exclude=exclude)
    _require_kind(kind, ("sampler",), rate=rate, seed=seed)
    _require_kind(kind, ("oracle", "search"), block_rows=block_rows)
    if len(point or ()) > 1 and kind != "sampler":
        raise InputError(f"more than one --point needs --kind sampler, not {kind}")
    if expand and not draw and image is None:
        raise InputError("--expand opens the blocks of a drawing; add --draw or --image")
    if iterations is not None:
        parse_count(iterations, "--iterations", least=0, most=_MAX_ITERATIONS)
    _check_destinations(file, output, image)
    problem = _EXAMPLE if file is None else _read(file, encoding)
    n = len(problem.b)
    points, excluded = _points(problem, point), _parse_rows(exclude, n)
    if block_rows is not None:
        parse_count(block_rows, "--block-rows", least=1, most=1 << (index_bits(n) - 1))
        if block_rows.bit_count() != 1:
            raise InputError(f"--block-rows must be a power of two, not {block_rows}")
    fields: dict[str, Any] = {
        "kind": kind,
        "problem": problem.name,
        "rows": n,
        "variables": list(problem.variables),
        "points": [x.tolist() for x in points],
        "eps": eps,
        "bits": bits,
        "block_rows": block_rows,
    }
    sampling = None
    if kind == "sampler":
        sampling = (
            n**-0.5 if rate is None else parse_number(rate, "--rate", above=0),
            parse_count(seed or 0, "--seed", least=0),
        )
        fields |= {"rate": sampling[0], "seed": sampling[1]}

    from qclarkson.cli.circuit_request import AmplifiedOracle, BareOracle, build_oracle

    oracle = build_oracle(problem.A, problem.b, points, eps, bits, block_rows, sampling)
    built = (
        BareOracle(oracle) if kind == "oracle" else AmplifiedOracle(oracle, iterations, excluded)
    )
    outcome: dict[str, Any] = {"marked_rows": built.marked, "oracle_calls": 1}
    if isinstance(built, AmplifiedOracle):
        fields |= {"iterations": built.iterations, "excluded": excluded}
        outcome["oracle_calls"] = built.iterations * (2 * len(points) if sampling else 1)
        outcome["success_probability"] = built.success_probability
    drawing = _deliver(built, fields, output, image, draw, expand)
    fields |= outcome | {
        "qubits": sum(built.registers.values()),
        "registers": built.registers,
        "gates": dict(built.counts.most_common()),
        "toffolis": built.counts["ccx"],
        "convention": "unitary",
        "written": [path for path in (output, image) if path is not None],
    }
    if json:
        say_json(fields | ({"drawing": drawing} if draw else {}))
    else:
        _say_circuit(fields, default_point=not point)
        if draw:
            say(f"\n{drawing}")


def _require_kind(kind: str, kinds: tuple[str, ...], **options: Any) -> None:
    for name, value in options.items():
        if value is not None and kind not in kinds:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} needs --kind {' or '.join(kinds)}, not {kind}")


def _check_destinations(file: str | None, output: str | None, image: str | None) -> None:
    for path in (output, image):
        if path is not None:
            check_writable(path, [] if file is None else [file])
    if output is not None:
        from qclarkson.io.circuits.export import circuit_format

        circuit_format(output)
    if image is not None:
        from qclarkson.io.circuits.drawing import image_format

        image_format(image)
        if output is not None and same_file(output, image):
            raise InputError(f"--output and --image both lead to {image}; choose two files")


def _read(file: str, encoding: str | None) -> _Problem:
    model = read_searchable(file, encoding)
    return _Problem(model.name, model.A_ub, model.b_ub, model.bounds, model.column_names)


def _points(problem: _Problem, texts: list[str] | None) -> list[Vector]:
    (n, d), count = problem.A.shape, len(texts or [""])
    if n * d * count > _MAX_ENTRIES or d * count > _MAX_VARIABLES:
        raise InputError(
            f"a circuit takes at most {_MAX_VARIABLES:,} variables and {_MAX_ENTRIES:,} entries, "
            f"counted once for each point, and this problem is {n:,} x {d:,}; "
            "`qclarkson estimate` gives the counts at any size"
        )
    return (
        [parse_point(text, d) for text in texts] if texts else [np.ones(d).clip(*problem.bounds.T)]
    )


def _parse_rows(text: str | None, n: int) -> list[int]:
    tokens = (text or "").replace(",", " ").split()
    for token in tokens:
        if not re.fullmatch("[0-9]{1,18}", token) or int(token) >= n:
            raise InputError(f"--exclude takes rows from 0 to {n - 1}, not {quoted(token)}")
    return sorted(set(map(int, tokens)))


def _deliver(
    built: "BareOracle",
    description: dict[str, Any],
    output: str | None,
    image: str | None,
    draw: bool,
    expand: int,
) -> str | None:
    """Write the files and return the text drawing. Every refusal comes before the first write."""
    from qclarkson.io.circuits import drawing, export

    gates, files, text = built.counts.total(), {}, None
    if output is not None and gates > _WRITTEN_GATES:
        raise InputError(
            f"a circuit file takes at most {_WRITTEN_GATES:,} gates, and this circuit has "
            f"{gates:,}; use fewer --bits or --iterations, write the oracle alone, or leave out "
            "--output for the counts"
        )
    if draw or image is not None:
        drawing.require_drawable(sum(built.registers.values()), gates)
        shown = drawing.opened(built.circuit(), expand)
        text = drawing.text_drawing(shown) if draw else None
        if image is not None:
            files[image] = drawing.image_bytes(shown, drawing.image_format(image))
    if output is not None:
        form = export.circuit_format(output)
        files[output] = export.circuit_bytes(built.circuit(), form, description)
    for path, content in files.items():
        write_atomically(path, content)
    return text


def _say_circuit(fields: dict[str, Any], default_point: bool) -> None:
    n, d = fields["rows"], len(fields["variables"])
    say(f"{fields['problem']}: {fields['kind']} for {n:,} rows and {d:,} variables\n")
    default = " (the default: all ones, moved into the bounds)" * default_point
    lines = [("point", _some([f"{v:.12g}" for v in x]) + default) for x in fields["points"]]
    if "rate" in fields:
        lines.append(("sampling", f"rate {fields['rate']:.6g}, seed {fields['seed']}"))
    marked = [str(row) for row in fields["marked_rows"]]
    lines.append(("marked rows", f"{_some(marked) or 'none'} (from 0, by folding the oracle)"))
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
