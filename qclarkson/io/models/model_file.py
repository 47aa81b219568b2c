"""Telling the model formats apart."""

import re
from dataclasses import replace
from pathlib import PurePath

from qclarkson.errors import InputError
from qclarkson.io.models.ine import is_ine, parse_ine
from qclarkson.io.models.lp_format import parse_lp
from qclarkson.io.models.mps import parse_mps
from qclarkson.io.models.npz import parse_npz
from qclarkson.io.text.decoding import Text, decode, quoted
from qclarkson.io.text.opening import FilePath, display_name, open_bytes, peek
from qclarkson.problem.digits import first_rounded_in_text
from qclarkson.progress import with_progress
from qclarkson.solvers.model import Model

_NPZ_START = re.compile(rb"PK\x03\x04.{26}[^\0/]{1,200}\.npy", re.DOTALL)
_FIRST_WORD = re.compile(r"(?:\s++|[*\\].*+)*+([A-Za-z]+)")


@with_progress
def read_model(path: FilePath, relax: bool = False, *, encoding: str | None = None) -> Model:
    """Read a linear program from an MPS, CPLEX LP, cdd or lrs `.ine`, or NPZ file.

    Args:
        path: The file, which may be compressed, or "-" for standard input. Its content tells the
            format.
        relax: Whether to accept integer variables, and let them take fractional values.
        encoding: The file's code page, such as "cp1252", if it isn't Unicode.

    Returns:
        The model. Its `notes` name each convention that was applied in reading it.

    Raises:
        InputError: The file can't be read, or isn't a linear program. The message names the line.
    """
    name = display_name(path)
    file = PurePath(re.sub(r"(?i)(?<=[^./\\])\.(gz|bz2|xz)$", "", name))
    with open_bytes(path) as stream:
        if _NPZ_START.match(peek(stream, 256)):
            model = parse_npz(name, stream)
        else:
            text = decode(name, stream, encoding)
            model = _parse_text(text, file.suffix.lower())
            numbers = model.c, model.A_ub, model.b_ub, model.A_eq, model.b_eq, model.bounds
            model = replace(model, rounded_integer=first_rounded_in_text(text.content, *numbers))
    model = replace(model, name=model.name or file.stem, path=name, encoding=encoding)
    return _as_linear(model, relax)


def _parse_text(text: Text, extension: str) -> Model:
    if is_ine(text):
        return parse_ine(text)
    found = _FIRST_WORD.match(text.content)
    word = found[1].upper() if found else ""
    if word in ("NAME", "ROWS", "OBJSENSE", "OBJNAME") and extension not in (".csv", ".tsv"):
        return parse_mps(text)
    if re.fullmatch("(MIN|MAX)(IMI[SZ]E|IMUM)?", word) or extension == ".lp":
        return parse_lp(text)
    if extension == ".mps":
        return parse_mps(text)
    if extension in (".ine", ".ext"):
        return parse_ine(text)
    raise InputError(
        f"{text.path} is not an MPS, CPLEX LP, .ine or NPZ model. Tables go to `qclarkson fit`, "
        "edge lists to `qclarkson match` and set-cover files to `qclarkson cover`"
    )


def _as_linear(model: Model, relax: bool) -> Model:
    """Refuse integer variables, or note that they are relaxed."""
    names = model.integer_columns
    if not names:
        return model
    which = f"{len(names):,} integer variable{'s' * (len(names) > 1)}"
    which += f" ({', '.join(map(quoted, names[:3]))}{', ...' * (len(names) > 3)})"
    if not relax:
        raise InputError(
            f"{model.path} has {which}, and qclarkson solves only linear programs. "
            "Pass relax=True (--relax) to solve its LP relaxation"
        )
    note = f"This is the LP relaxation: {which} may take fractional values"
    return replace(model, notes=(*model.notes, note))
