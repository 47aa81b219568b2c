"""Results written as JSON, or their values as a table. docs/results.md describes the format."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from typing import Any

import qclarkson
from qclarkson.errors import InputError
from qclarkson.io.text.opening import FilePath
from qclarkson.io.text.writing import write_atomically
from qclarkson.solvers.result import Result

FORMAT, VERSION = "qclarkson-result", 3
TABLES = (".csv", ".tsv", ".xlsx")

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
# Formats that a program would fail to open if the file held JSON.
_UNWRITABLE = re.compile(
    r"\.(xls[mb]?|ods|parquet|feather|arrow|np[yz]|mat|h5|hdf5|pkl|pickle|zip|zst|7z|tar|tgz|pdf|png)"
)
_PACKAGES = ("numpy", "scipy", "highspy", "qiskit", "qiskit-aer", "qiskit-ibm-runtime")
# Each field appears in the results of only one solver, and so identifies it.
_SOLVER_BY_FIELD = {"ineqlin": "linprog", "lower_bound": "cover", "weight": "match"}


def save_result(result: Result, path: FilePath) -> None:
    """Write a result to a file, for `load_result`, `check_result` and `qclarkson check`.

    The file is JSON, with the answer, its certificate, the ledger and the history. It doesn't hold
    the problem. If the name ends in .csv, .tsv or .xlsx, the file is a table of the answer's values
    alone, which can't be loaded or checked. A further .gz, .bz2 or .xz compresses the file. If
    writing fails, an earlier file of that name is unharmed.

    Args:
        result: What any solver returned.
        path: The file to write.

    Raises:
        InputError: The file can't be written, or is named for another format, such as .parquet.
    """
    if not isinstance(result, Result):
        raise InputError(f"save_result takes a result and then a path, not a {type(result)} first")
    name = os.fspath(path)
    suffix, compression = file_kind(name)
    check_save_path(name)
    if suffix == ".xlsx":
        content = _workbook(_value_lines(result))
    elif suffix in TABLES:
        text = io.StringIO()
        writer = csv.writer(text, delimiter="," if suffix == ".csv" else "\t")
        writer.writerows(map(_escape_formulas, _value_lines(result)))
        # Without a byte order mark, Excel reads UTF-8 as the local code page.
        content = text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
    else:
        parts = document_of(result).items()
        lines = (f" {json.dumps(key)}: {json.dumps(part)}" for key, part in parts)
        content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    write_atomically(name, _COMPRESSORS.get(compression, bytes)(content))


def check_save_path(path: FilePath) -> None:
    """Refuse a name that `save_result` would refuse, so that a long solve needn't run first.

    Raises:
        InputError: The name is for another format, or for one that needs a missing package.
    """
    name = os.fspath(path)
    suffix = file_kind(name)[0]
    if _UNWRITABLE.fullmatch(suffix):
        raise InputError(
            f"{name}: a result can't be saved as {suffix}. End the name in .json for the whole "
            "result, or in .csv, .tsv or .xlsx for a table of the values"
        )
    if suffix == ".xlsx" and find_spec("openpyxl") is None:
        raise InputError(
            "writing .xlsx needs openpyxl: pip install 'qclarkson[excel]', or save as .csv"
        )


def file_kind(name: str) -> tuple[str, str]:
    """The suffix that says what a file holds, and the one that says how it is compressed, or ""."""
    stem, suffix = os.path.splitext(name.lower())
    return (os.path.splitext(stem)[1], suffix) if suffix in _COMPRESSORS else (suffix, "")


def document_of(result: Result) -> dict[str, Any]:
    fields = result.to_dict()
    source = fields.pop("source", {})
    solver = next((name for field, name in _SOLVER_BY_FIELD.items() if field in result), "other")
    # A loaded result keeps its version, which says on which LP a fit's certificate is stated.
    version = source.pop("version", VERSION)
    head = {"format": FORMAT, "version": version, "command": source.pop("command", solver)}
    absent = {"certificate": None, "options": {}, "versions": _versions()}
    return head | {"source": source} | fields | {k: fields.get(k, v) for k, v in absent.items()}


def _versions() -> dict[str, str]:
    versions = {"qclarkson": qclarkson.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _value_lines(result: Result) -> Iterable[Sequence[Any]]:
    if "edges" in result:
        return [("from", "to"), *((str(u), str(v)) for u, v, *_ in result.edges or ())]
    x = [] if result.get("x") is None else [float(value) + 0.0 for value in result.x]
    if "features" in result:
        names = ("(intercept)", *result.features)
        return [("feature", "coefficient"), *zip(names, x, strict=False)]
    return [("variable", "value"), *zip(result.get("variables", range(len(x))), x, strict=False)]


def _escape_formulas(line: Sequence[Any]) -> list[Any]:
    """A spreadsheet would run a name such as =A1 as a formula. After a quote it is text."""
    return [
        f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
        for cell in line
    ]


def _workbook(lines: Iterable[Sequence[Any]]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, content = openpyxl.Workbook(), io.BytesIO()
    for i, line in enumerate(lines, 1):
        for j, value in enumerate(line, 1):
            cell = book.active.cell(i, j)
            cell.value = (
                ILLEGAL_CHARACTERS_RE.sub("\ufffd", value) if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type = "s"  # keeps a name such as =A1 from becoming a formula
    book.save(content)
    return content.getvalue()
