"""Reading a saved result's JSON. Its parts and types are checked, and none of its claims."""

import json
import os
from collections import Counter
from typing import Any

import numpy as np

import qclarkson
from qclarkson.errors import InputError
from qclarkson.io.text.decoding import quoted, read_text
from qclarkson.io.text.opening import FilePath
from qclarkson.proofs.certificate import Certificate
from qclarkson.proofs.tolerances import MOST_DATA_ERROR
from qclarkson.results.saving import FORMAT, TABLES, VERSION, file_kind

NUMBER, NULL = (int, float), type(None)
# What made the result. Version 1 has only the first two.
EXACT_COMMANDS = ("solve", "fit", "linprog")
_COMMANDS = (*EXACT_COMMANDS, "cover", "match", "other")


def read_document(path: FilePath) -> dict[str, Any]:
    document, path = _parse(path), os.fspath(path)
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{path} is in version {version} of the result format, and this qclarkson "
            f"({qclarkson.__version__}) reads up to version {VERSION}; upgrade qclarkson"
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError("'version' must be a whole number from 1")
        _check_parts(document, _COMMANDS if version > 1 else _COMMANDS[:2])
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    return document


def _parse(path: FilePath) -> dict[str, Any]:
    content = read_text(path, None).content.strip()
    advice = "save_result and --output write one"
    if file_kind(os.fspath(path))[0] in TABLES:
        advice = "A table holds the values alone; save as .json to keep the proof"
    foreign = InputError(f"{path} is not a saved qclarkson result. {advice}")
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        if not content.startswith("{") or (FORMAT not in content and len(content) > 40):
            raise foreign from None
        raise InputError(f"{path} is cut off or damaged: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise foreign
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse repeated keys. Another program might show one value while we check the other."""
    found = dict(pairs)
    if len(found) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"{quoted(name)} appears twice")
    return found


def _check_parts(document: dict[str, Any], commands: tuple[str, ...]) -> None:
    command, source = field(document, "command", str), field(document, "source", dict)
    if command not in commands:
        raise ValueError(f"'command' is {quoted(command)}, and not one of {', '.join(commands)}")
    if command in ("solve", "fit"):
        field(source, "fingerprint", str)
        field(source, "encoding", str, NULL)
    if command == "solve":
        field(source, "relax", bool)
    elif command == "fit":
        field(source, "target", str)
        field(source, "decimal", str, NULL)
        entries(source, "features", str)
        field({"sheet": None} | source, "sheet", str, int, NULL)
        field({"totals": None} | source, "totals", bool, NULL)
    if document["command"] in EXACT_COMMANDS and document["version"] > 2:
        field(document, "backward_error", *NUMBER, NULL)
    data_error = field({"data_error": None} | document, "data_error", *NUMBER, NULL)
    if not 0 <= (data_error or 0) <= MOST_DATA_ERROR:
        raise ValueError(f"'data_error' must be from 0 to {MOST_DATA_ERROR:g}")
    field(document, "status", str)
    field(document, "method", str)
    field(document, "objective", *NUMBER, NULL)
    field(document, "history", list)
    field(document, "rounds", int)
    for account in ("total", "oracle_calls", "row_reads"):
        field(field(document, "queries", dict), account, int)
    certificate_in(document)


def certificate_in(document: dict[str, Any]) -> Any:
    """A `Certificate` or None, or from the other solvers whatever the file holds."""
    proof = field(document, "certificate", dict, NULL)
    return (
        _certificate(proof)
        if proof is not None and document["command"] in EXACT_COMMANDS
        else proof
    )


def _certificate(proof: dict[str, Any]) -> Certificate:
    def vector(name: str) -> Any:
        return np.array(entries(proof, name, *NUMBER), dtype=float)

    def optional(name: str) -> Any:
        return None if field(proof, name, list, NULL) is None else vector(name)

    try:
        return Certificate(
            kind=field(proof, "kind", str),
            x=optional("x"),
            ray=optional("ray"),
            rows=np.array(entries(proof, "rows", int), dtype=np.int64),
            row_multipliers=vector("row_multipliers"),
            equality_multipliers=vector("equality_multipliers"),
        )
    except OverflowError:
        raise ValueError("a number in 'certificate' is too large") from None


def field(holder: dict[str, Any], name: str, *types: type) -> Any:
    if name not in holder:
        raise ValueError(f"{name!r} is missing")
    if type(holder[name]) not in types:
        raise ValueError(f"{name!r} can't be {quoted(json.dumps(holder[name]))}")
    return holder[name]


def entries(holder: dict[str, Any], name: str, *types: type) -> list[Any]:
    entries = field(holder, name, list)
    for entry in entries:
        if type(entry) not in types:
            raise ValueError(f"{name!r} can't hold {quoted(json.dumps(entry))}")
    return entries
