"""A saved result as a `Result` again."""

import os
from dataclasses import fields
from typing import Any

import numpy as np

from qclarkson.errors import InputError
from qclarkson.interfaces.fit import Fit
from qclarkson.io.text.opening import FilePath
from qclarkson.results.document import (
    EXACT_COMMANDS,
    NULL,
    NUMBER,
    certificate_in,
    entries,
    field,
    read_document,
)
from qclarkson.search.ledger import Queries
from qclarkson.solvers.result import Result
from qclarkson.solvers.run import Round
from qclarkson.subproblem import Status

_STATUSES = {status.name.lower(): int(status) for status in Status}


def load_result(path: FilePath) -> Result:
    """Read what `save_result` or `--output` wrote, in this release or an earlier one.

    Loading verifies nothing: that is the job of `check_result`.

    Args:
        path: The JSON file, plain or compressed.

    Returns:
        A `Result`, or a `Fit` that can predict. It has no `slack` or marginals, and its rounds
        can't be replayed. `hardware`, a matching's `cover` and the certificate of a packing or
        covering problem are plain dictionaries. To keep all of those, pickle the result.

    Raises:
        InputError: The file is missing, damaged, not a result, or from a newer release.
    """
    document = read_document(path)
    try:
        return _result(document)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{os.fspath(path)} is damaged: {error}") from None


def _result(document: dict[str, Any]) -> Result:
    if document["status"] not in _STATUSES:
        raise ValueError(f"'status' must be one of {', '.join(_STATUSES)}")
    command = document["command"]
    result = (Fit if command == "fit" else Result)(document)
    for name in ("format", "version", "command", "rounds"):
        del result[name]
    result.update(
        status=_STATUSES[document["status"]],
        success=document["status"] == "optimal",
        message=field(document, "message", str),
        backend=field(document, "backend", str),
        nit=document["rounds"],
        queries=_queries(document["queries"]),
        history=[_round(record) for record in entries(document, "history", dict)],
        certificate=certificate_in(document),
        source=document["source"] | {"command": command, "version": document["version"]},
    )
    for name in ("x", *({"ray", "feasible_point"} & set(document))):
        result[name] = _array(document, name)
    if command in EXACT_COMMANDS:  # versions 1 and 2 have neither
        result.setdefault("backward_error", None)
        result.setdefault("data_error", None)
    if command == "fit":
        result.features = tuple(entries(document, "features", str))
        if result.x is not None and len(result.x) != len(result.features) + 2:
            raise ValueError("'x' must have two more entries than 'features'")
        result.coefficients = None if result.x is None else result.x[1:-1]
        result.setdefault("fun", result.objective)
    elif command == "solve":
        result.variables = tuple(entries(document, "variables", str))
    else:
        del result["objective"]
    return result


def _array(holder: dict[str, Any], name: str) -> Any:
    if field(holder, name, list, NULL) is None:
        return None
    return np.array(entries(holder, name, *NUMBER, NULL), dtype=float)


def _queries(counts: dict[str, Any]) -> Queries:
    accounts = [account.name for account in fields(Queries) if account.name in counts]
    return Queries(**{name: field(counts, name, int) for name in accounts})


def _round(record: dict[str, Any]) -> Round:
    return Round(
        number=field(record, "number", int),
        method=field(record, "method", str),
        rows=np.array(entries(record, "rows", int), dtype=np.int64),
        x=_array(record, "x"),
        fun=field(record, "fun", *NUMBER, NULL),
        ray=_array(record, "ray"),
        violated=np.array(entries(record, "violated", int), dtype=np.int64),
        queries=_queries(field(record, "queries", dict)),
    )
