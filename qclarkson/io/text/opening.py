"""From a path to its bytes: missing files, pipes, gzip and the size limit."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from qclarkson.errors import InputError
from qclarkson.io.text import limits

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 2**20
_UNMEASURED_BYTES = 2**26


@contextmanager
def open_bytes(path: FilePath) -> Iterator[IO[bytes]]:
    """A seekable stream of the file's content, unpacked if it is gzip data under any name."""
    name = os.fspath(path)
    if "\0" in name:
        raise InputError(f"{name!r} is not a file name")
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder; give a file inside it")
    try:
        with open(name, "rb") as file:
            stream: IO[bytes] = file
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                stream = io.BytesIO(b"".join(_chunks(name, file, "the input")))
            if peek(stream, 2) == b"\x1f\x8b":
                stream = io.BytesIO(_gunzip(name, stream))
            yield stream
    except FileNotFoundError:
        folder = os.path.dirname(name)
        cause = f": there is no folder {folder}" if folder and not os.path.isdir(folder) else ""
        raise InputError(f"{name}: no such file{cause}") from None
    except OSError as error:
        raise InputError(f"{name} can't be read: {error.strerror or error}") from None


def peek(stream: IO[bytes], count: int) -> bytes:
    head = stream.read(count)
    stream.seek(0)
    return head


def read_all(name: str, stream: IO[bytes]) -> bytes:
    size = stream.seek(0, os.SEEK_END)
    if size > limits.MAX_TEXT_BYTES:
        raise limits.too_large(name, f"its size of {size:,} bytes", limits.MAX_TEXT_BYTES, "bytes")
    stream.seek(0)
    return stream.read()


def _chunks(name: str, stream: IO[bytes] | gzip.GzipFile, what: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > limits.MAX_TEXT_BYTES:
            raise limits.too_large(name, what, limits.MAX_TEXT_BYTES, "bytes")
        yield chunk


def _gunzip(name: str, stream: IO[bytes]) -> bytes:
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as unpacked:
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
        raise InputError(f"{name}: the gzip data is cut off; copy or download it again") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged ({error})") from None
