"""`qclarkson estimate`: what a solve would cost on a fault-tolerant machine."""

import re
import textwrap
from collections import Counter
from dataclasses import asdict
from decimal import Decimal
from typing import Annotated, Any

import typer

from qclarkson.cli.options import Encoding, Json
from qclarkson.cli.oracle_inputs import (
    DEFAULT_BITS,
    Bits,
    parse_bits,
    parse_point,
    point_test,
    read_searchable,
    row_table,
)
from qclarkson.cli.terminal import say, say_json, say_table
from qclarkson.errors import InputError
from qclarkson.estimate.oracle import OracleShape
from qclarkson.estimate.queries import is_fitted, modelled_queries
from qclarkson.estimate.solve_cost import CONVENTIONS, solve_costs
from qclarkson.io import Model
from qclarkson.io.text.decoding import quoted
from qclarkson.problem.inputs import parse_count, parse_number

_MAX_ROWS, _MAX_VARIABLES = 10**12, 10**8
# Past these, measuring a file's columns would take more than a moment.
_MEASURED_ENTRIES, _MEASURED_VARIABLES = 1 << 21, 2000
# With a point, the user has asked for it, and only memory sets the limit.
_POINT_ENTRIES, _POINT_VARIABLES = 1 << 24, 20_000
_COUNT = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE]\+?[0-9]{1,2})?")
_POWER = re.compile(r"([0-9]{1,9})(?:\^|\*\*)([0-9]{1,2})")


def estimate(
    file: Annotated[
        str | None, typer.Argument(help="An MPS, CPLEX LP or NPZ file. Or give -n and -d.")
    ] = None,
    rows: Annotated[
        str | None,
        typer.Option("--rows", "--n", "-n", metavar="N", help="Such as 5000, 1e12 or 2^30."),
    ] = None,
    variables: Annotated[
        str | None, typer.Option("--variables", "--d", "-d", metavar="D", help="Such as 10.")
    ] = None,
    bits: Bits = DEFAULT_BITS,
    point: Annotated[
        str | None,
        typer.Option(metavar="X1,X2,...", help="Price a file's oracle here, not at the densest x."),
    ] = None,
    failure_probability: Annotated[
        float, typer.Option(help="The chance that the search accepts a wrong answer.")
    ] = 1e-6,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Estimate logical qubits, Toffoli and T gates and queries, with QRAM and without."""
    bits = parse_bits(bits)
    parse_number(failure_probability, "--failure-probability", above=1e-100, below=1)
    if file is not None:
        if rows is not None or variables is not None:
            raise InputError("give a file, or -n and -d, but not both")
        model = read_searchable(file, encoding)
        n, d = model.A_ub.shape
        shape, notes = _file_shape(model, bits, point)
    elif rows is None or variables is None:
        raise InputError("give a file, or both -n and -d, as in: qclarkson estimate -n 1e9 -d 10")
    elif point is not None:
        raise InputError("--point needs a file, since the oracle's digits depend on its rows too")
    else:
        n, d = _parse_size(rows, "-n", _MAX_ROWS), _parse_size(variables, "-d", _MAX_VARIABLES)
        shape, notes = OracleShape.densest(n, {bits: d}, bits, bits), []
    fields = {
        "rows": n,
        "variables": d,
        "bits": bits,
        "point": "densest" if point is None else "given",
    } | _costs(shape, d, failure_probability, notes)
    if json:
        say_json(fields)
    else:
        _say_estimate(fields)


def _parse_size(text: str, name: str, most: int) -> int:
    digits = text.strip()
    if re.fullmatch(r"[0-9]{1,3}([,_][0-9]{3})+", digits):
        digits = re.sub("[,_]", "", digits)
    if power := _POWER.fullmatch(digits):
        return parse_count(int(power[1]) ** int(power[2]), name, least=1, most=most)
    if _COUNT.fullmatch(digits) and Decimal(digits) == int(Decimal(digits)):
        return parse_count(int(Decimal(digits)), name, least=1, most=most)
    raise InputError(f"{name} must be a whole number such as 5000, 1e9 or 2^20, not {quoted(text)}")


def _file_shape(model: Model, bits: int, point: str | None) -> tuple[OracleShape, list[str]]:
    n, d = model.A_ub.shape
    if point is not None:
        if n * d > _POINT_ENTRIES or d > _POINT_VARIABLES:
            raise InputError(
                f"--point takes at most {_POINT_ENTRIES:,} entries and {_POINT_VARIABLES:,} "
                f"variables, and this problem is {n:,} x {d:,}; leave it out for the densest x"
            )
        x, table = parse_point(point, d), row_table(model.A_ub, model.b_ub, bits)
        return OracleShape.at_point(table, point_test(table, x, bits)), []
    if n * d > _MEASURED_ENTRIES or d > _MEASURED_VARIABLES:
        notes = [f"The file is too large to measure quickly, so every column counts {bits} bits."]
        return OracleShape.densest(n, {bits: d}, bits, bits), notes
    table = row_table(model.A_ub, model.b_ub, bits)
    *widths, rhs = (column.width for column in table.columns)
    zero_rows = table.nonzero_rows.bit_count() < n
    return OracleShape.densest(n, Counter(widths), rhs, bits, zero_rows), []


def _costs(
    shape: OracleShape, d: int, failure_probability: float, notes: list[str]
) -> dict[str, Any]:
    n = shape.n
    queries = modelled_queries(n, d, failure_probability)
    if not queries.oracle_calls:
        notes = [*notes, "The LP isn't tall, so the solver reads every row and runs no search."]
    elif not is_fitted(n, d):
        notes = [*notes, "The queries are extrapolated from emulated solves of other sizes."]
    return {
        "row_bits": shape.row_bits,
        "additions": shape.additions,
        "failure_probability": failure_probability,
        "queries": {
            "total": queries.total,
            "oracle_calls": queries.oracle_calls,
            "row_reads": queries.row_reads,
        },
        "qram": {"calls": 2 * queries.oracle_calls, "stored_bits": n * shape.row_bits},
        "classical_scan": {"row_reads": n, "multiply_adds": n * d},
        "conventions": [
            {
                "name": convention.name,
                "description": convention.description,
                "t_per_toffoli": convention.t_per_toffoli,
                "costs": list(map(asdict, solve_costs(shape, queries.oracle_calls, convention))),
            }
            for convention in CONVENTIONS
        ],
        "notes": notes,
    }


def _say_estimate(fields: dict[str, Any]) -> None:
    queries, scan = fields["queries"], fields["classical_scan"]
    _say_wrapped(
        f"{fields['rows']:,} rows, {fields['variables']:,} variables, at most {fields['bits']} "
        f"bits an entry. The oracle loads {fields['row_bits']:,} bits and adds "
        f"{fields['additions']:,} words at the {fields['point']} x."
    )
    say()
    solve = (
        f"{_figure(queries['total'])} queries: {_figure(queries['oracle_calls'])} oracle calls "
        f"and {_figure(queries['row_reads'])} row reads"
    )
    one_pass = (
        f"{_figure(scan['row_reads'])} row reads and {_figure(scan['multiply_adds'])} multiply-adds"
    )
    say_table([("quantum solve (modelled)", solve), ("classical scan (one pass)", one_pass)])
    header = ("memory", "logical qubits", "Toffolis a call", "Toffolis in all", "T gates in all")
    figures = ("logical_qubits", "oracle_toffolis", "toffolis", "t_gates")
    for convention in fields["conventions"]:
        say(
            f"\n{convention['name'].capitalize()}: {convention['description']}; "
            f"{convention['t_per_toffoli']} T a Toffoli"
        )
        lines = [
            (_memory(cost), *(_figure(cost[name]) for name in figures))
            for cost in convention["costs"]
        ]
        say_table([header, *lines], right=range(1, len(header)))
    for paragraph in (*_verdict(fields), *fields["notes"]):
        say()
        _say_wrapped(paragraph)


def _verdict(fields: dict[str, Any]) -> list[str]:
    if not fields["queries"]["oracle_calls"]:
        return []
    scan, qram, cheapest = fields["classical_scan"], fields["qram"], fields["conventions"][-1]
    saving = scan["row_reads"] / fields["queries"]["total"]
    with_qram, *without = (cost["toffolis"] / scan["multiply_adds"] for cost in cheapest["costs"])
    compared = f"{_ratio(saving)} times fewer" if saving > 1 else f"{_ratio(1 / saving)} times more"
    return [
        f"The solve makes {compared} queries than one scan; a classical solve takes a few scans. "
        f"For each multiply-add of one scan it runs {_ratio(with_qram)} Toffoli gates with QRAM, "
        f"and {_ratio(min(without))} without ({cheapest['name']}). Queries are not time.",
        f"The QRAM lines leave out the memory itself: {_figure(qram['stored_bits'])} stored bits, "
        f"loaded by one scan, and {_figure(qram['calls'])} calls. No line counts Clifford gates, "
        "error correction, or the classical pass that checks the answer.",
    ]


def _memory(cost: dict[str, Any]) -> str:
    block_rows = cost["block_rows"]
    return str(cost["memory"]) + ("" if block_rows is None else f", blocks of {block_rows:,}")


def _figure(count: int) -> str:
    return f"{count:,}" if count < 10**7 else f"{count:.2e}".replace("e+0", "e").replace("e+", "e")


def _ratio(ratio: float) -> str:
    return _figure(int(float(f"{ratio:.3g}"))) if ratio >= 100 else f"{ratio:.3g}"


def _say_wrapped(paragraph: str) -> None:
    say(textwrap.fill(paragraph, 96, break_on_hyphens=False))
