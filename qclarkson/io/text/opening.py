"""From a path to its bytes: missing files, standard input, compression and the size limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.progress import report_reading

FilePath = str | os.PathLike[str]

STANDARD_INPUT = "-"
_CHUNK_BYTES = 2**20
_UNMEASURED_BYTES = 2**26
_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}


def display_name(path: FilePath) -> str:
    """What messages call the file."""
    name = "standard input" if path == STANDARD_INPUT else os.fspath(path)
    return os.path.normpath(name) if os.path.isdir(name) else name


@contextmanager
def open_bytes(path: FilePath) -> Iterator[IO[bytes]]:
    """A seekable stream of the file's content, unpacked if it is compressed under any name."""
    name = display_name(path)
    report_reading(name)
    try:
        with _open(path, name) as stream:
            for kind, (signature, unpacker) in _COMPRESSIONS.items():
                if re.match(signature, peek(stream, 8)):
                    yield io.BytesIO(_unpack(name, kind, unpacker(stream)))
                    return
            yield stream
    except FileNotFoundError:
        folder = os.path.dirname(name)
        cause = f": there is no folder {folder}" if folder and not os.path.isdir(folder) else ""
        raise InputError(f"{name}: no such file{cause}") from None
    except OSError as error:
        raise InputError(f"{name} can't be read: {error.strerror or error}") from None


@contextmanager
def _open(path: FilePath, name: str) -> Iterator[IO[bytes]]:
    if path == STANDARD_INPUT:
        if not hasattr(sys.stdin, "buffer"):
            raise InputError("there is no standard input to read; give a file name")
        yield _buffered(name, sys.stdin.buffer)
        return
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name")
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder; give a file inside it")
    with open(name, "rb") as file:
        yield file if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else _buffered(name, file)


def _buffered(name: str, pipe: IO[bytes]) -> IO[bytes]:
    return io.BytesIO(b"".join(_chunks(name, pipe, "its size")))


def peek(stream: IO[bytes], count: int) -> bytes:
    head = stream.read(count)
    stream.seek(0)
    return head


def _chunks(name: str, stream: IO[bytes], what: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        limits.check_text_size(name, what, size)
        yield chunk


def _unpack(name: str, kind: str, unpacked: IO[bytes]) -> bytes:
    try:
        with unpacked:
            # The size in a gzip trailer wraps at 4 GiB and covers one member only. So large
            # content is measured first and thrown away: refusing it then takes no memory.
            content = unpacked.read(min(_UNMEASURED_BYTES, limits.MAX_TEXT_BYTES))
            if not unpacked.read(1):
                return content
            unpacked.seek(0)
            size = sum(map(len, _chunks(name, unpacked, "its unpacked size")))
            unpacked.seek(0)
            return unpacked.read(size)
    except EOFError:
        raise InputError(f"{name}: the {kind} data is cut off; copy or download it again") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the {kind} data is damaged ({error})") from None
