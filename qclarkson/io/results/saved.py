"""Results saved as JSON. docs/results.md describes the format."""

import hashlib
import json
import math
import platform
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from importlib import metadata
from typing import Any

import numpy as np
from scipy import sparse

import qclarkson
from qclarkson.errors import InputError
from qclarkson.io.text.decoding import quoted, read_text
from qclarkson.io.text.writing import write_atomically
from qclarkson.problem.matrices import nonzeros
from qclarkson.proofs.certificate import Certificate
from qclarkson.search.ledger import Queries
from qclarkson.solvers.result import Result

FORMAT, VERSION = "qclarkson-result", 1

_PACKAGES = ("numpy", "scipy", "highspy", "qiskit", "qiskit-aer", "qiskit-ibm-runtime")
_HASHED_ROWS = 2**16
_NUMBER, _NULL = (int, float), type(None)


@dataclass(frozen=True, eq=False)
class SavedResult:
    """A file with the right parts and types. Nothing that it claims has been verified."""

    command: str
    source: dict[str, Any]
    certificate: Certificate | None
    fields: dict[str, Any]


def save_result(
    path: str,
    command: str,
    source: Mapping[str, Any],
    options: Mapping[str, Any],
    answer: Mapping[str, Any],
    result: Result,
) -> None:
    """`source` names the input and how it was read, and `answer` is what `--json` prints."""
    document = {
        "format": FORMAT,
        "version": VERSION,
        "command": command,
        "source": source,
        **answer,
        "certificate": result.get("certificate"),
        # A backend object may hold an account, so only its name is kept.
        "options": {**options, "backend": result.backend},
        "versions": _versions(),
        "history": result.history,
    }
    lines = (f" {json.dumps(name)}: {json.dumps(plain(part))}" for name, part in document.items())
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def plain(value: Any) -> Any:
    """The value in JSON's types, which have no infinity."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        return plain(value.tolist())
    if isinstance(value, Queries):
        return value.as_dict()
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {name: plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def fingerprint(*arrays: Any) -> str:
    """A hash of shapes and numbers, the same for dense and sparse storage and on every machine."""
    digest = hashlib.sha256()
    for array in arrays:
        matrix = array if sparse.issparse(array) or array.ndim == 2 else array[:, None]
        digest.update(np.array(matrix.shape, dtype="<i8").tobytes())
        for start in range(0, matrix.shape[0], _HASHED_ROWS):
            block = matrix[start : start + _HASHED_ROWS]
            entries = nonzeros(block.sorted_indices() if sparse.issparse(block) else block)
            for part, layout in zip(entries, ("<i8", "<i8", "<f8"), strict=True):
                digest.update(part.astype(layout).tobytes())
    return f"sha256:{digest.hexdigest()}"


def _versions() -> dict[str, str]:
    versions = {"qclarkson": qclarkson.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def load_result(path: str) -> SavedResult:
    document = _parse(path)
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{path} is in version {version} of the result format, and this qclarkson "
            f"({qclarkson.__version__}) reads up to version {VERSION}; upgrade qclarkson"
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError("'version' must be a whole number from 1")
        return _version_1(document)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _parse(path: str) -> dict[str, Any]:
    content = read_text(path, None).content.strip()
    foreign = InputError(
        f"{path} is not a saved qclarkson result. `solve` and `fit` write one with --output"
    )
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
    """Programs differ on which of two values counts: one could be shown, the other checked."""
    found = dict(pairs)
    if len(found) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"{quoted(name)} appears twice")
    return found


def _version_1(document: dict[str, Any]) -> SavedResult:
    command, source = _field(document, "command", str), _field(document, "source", dict)
    _field(source, "fingerprint", str)
    _field(source, "encoding", str, _NULL)
    if command == "solve":
        _field(source, "relax", bool)
    elif command == "fit":
        _field(source, "target", str)
        _field(source, "decimal", str, _NULL)
        _list(source, "features", str)
    else:
        raise ValueError(f"'command' is {quoted(command)}, and not 'solve' or 'fit'")
    _field(document, "status", str)
    _field(document, "method", str)
    _field(document, "objective", *_NUMBER, _NULL)
    _field(document, "history", list)
    _field(document, "rounds", int)
    for account in ("total", "oracle_calls", "row_reads"):
        _field(_field(document, "queries", dict), account, int)
    proof = _field(document, "certificate", dict, _NULL)
    return SavedResult(command, source, None if proof is None else _certificate(proof), document)


def _certificate(proof: dict[str, Any]) -> Certificate:
    def vector(name: str) -> Any:
        return np.array(_list(proof, name, *_NUMBER), dtype=float)

    def optional(name: str) -> Any:
        return None if _field(proof, name, list, _NULL) is None else vector(name)

    try:
        return Certificate(
            kind=_field(proof, "kind", str),
            x=optional("x"),
            ray=optional("ray"),
            rows=np.array(_list(proof, "rows", int), dtype=np.int64),
            row_multipliers=vector("row_multipliers"),
            equality_multipliers=vector("equality_multipliers"),
        )
    except OverflowError:
        raise ValueError("a number in 'certificate' is too large") from None


def _field(holder: dict[str, Any], name: str, *types: type) -> Any:
    if name not in holder:
        raise ValueError(f"{name!r} is missing")
    if type(holder[name]) not in types:
        raise ValueError(f"{name!r} can't be {quoted(json.dumps(holder[name]))}")
    return holder[name]


def _list(holder: dict[str, Any], name: str, *types: type) -> list[Any]:
    entries = _field(holder, name, list)
    for entry in entries:
        if type(entry) not in types:
            raise ValueError(f"{name!r} can't hold {quoted(json.dumps(entry))}")
    return entries
