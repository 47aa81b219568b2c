"""Telling the model formats apart."""

import re
from dataclasses import replace
from pathlib import PurePath

from qclarkson.errors import InputError
from qclarkson.io.models.lp_format import parse_lp
from qclarkson.io.models.model import Model
from qclarkson.io.models.mps import parse_mps
from qclarkson.io.models.npz import parse_npz
from qclarkson.io.text.decoding import Text, decode
from qclarkson.io.text.opening import FilePath, display_name, open_bytes, peek, read_all

_NPZ_START = re.compile(rb"PK\x03\x04.{26}[^\0/]{1,200}\.npy", re.DOTALL)
_FIRST_WORD = re.compile(r"(?:\s++|[*\\].*+)*+([A-Za-z]+)")


def read_model(path: FilePath, *, encoding: str | None = None) -> Model:
    """Read an MPS, CPLEX LP or NPZ file, plain or compressed. Content outranks the extension."""
    name = display_name(path)
    file = PurePath(re.sub(r"(?i)(?<=[^./\\])\.(gz|bz2|xz)$", "", name))
    with open_bytes(path) as stream:
        if _NPZ_START.match(peek(stream, 256)):
            return replace(parse_npz(name, stream), name=file.stem)
        text = decode(name, read_all(name, stream), encoding)
    model = _parse_text(text, file.suffix.lower())
    return model if model.name else replace(model, name=file.stem)


def _parse_text(text: Text, extension: str) -> Model:
    found = _FIRST_WORD.match(text.content)
    word = found[1].upper() if found else ""
    if word in ("NAME", "ROWS", "OBJSENSE", "OBJNAME") and extension not in (".csv", ".tsv"):
        return parse_mps(text)
    if re.fullmatch("(MIN|MAX)(IMI[SZ]E|IMUM)?", word) or extension == ".lp":
        return parse_lp(text)
    if extension == ".mps":
        return parse_mps(text)
    raise InputError(
        f"{text.path} is not an MPS, CPLEX LP or NPZ model. Tables go to `qclarkson fit`, edge "
        "lists to `qclarkson match` and set-cover files to `qclarkson cover`"
    )
