"""From bytes to text with plain line ends, and errors that name a place in that text."""

import codecs
import io
import mmap
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import IO

import numpy as np

from qclarkson.errors import InputError
from qclarkson.io.text import limits
from qclarkson.io.text.opening import FilePath, display_name, open_bytes, peek
from qclarkson.progress import report_reading

BLOCK_CHARACTERS = 2**22
_FIRST_BLOCK_CHARACTERS = 2**14

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
WORKBOOK = rb"(?s)PK\x03\x04.{26}(\[Content_Types|_rels/|xl/|docProps/|mimetype)|\xd0\xcf\x11\xe0"
PARQUET = rb"PAR1[\0\x15]"
_FOR_TABLES = "which only `qclarkson fit` and `qclarkson match` read"
_OTHER_FORMATS = {
    WORKBOOK: f"a spreadsheet or office document, {_FOR_TABLES}",
    PARQUET: f"a Parquet file, {_FOR_TABLES}",
    rb"PK\x03\x04|PK\x05\x06": "a zip archive; unpack it and give the file inside",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": (
        "compressed by something other than gzip, bzip2 or xz; unpack it first"
    ),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed twice; unpack it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive; unpack it and give the file inside",
    rb"\x93NUMPY": "a single NumPy array; save a model with numpy.savez(file, c=..., A_ub=...)",
    rb"ARROW1\0": "a Feather file; save it as Parquet or CSV",
    rb"%PDF-|\{\\rtf": "a PDF or rich-text document; save the data as plain text",
    rb"(?i)\s{0,99}<(!doctype|html|\?xml)": "a web page or XML; save the raw data as plain text",
}
_UNDECODED = re.compile("[\ud800-\udfff]")
_FENCED = re.compile(r"(\s*+)```[\w ]*(\n.*\n)```\s*", re.DOTALL)


class LineError(InputError):
    """An InputError that knows how far the reader got."""

    line = 0


@dataclass(frozen=True)
class Text:
    """A file's content, with "\\n" for each line end.

    Bytes that aren't UTF-8 stay as lone surrogates. In a comment or an unused column they do no
    harm, and anywhere else the code page can't be guessed, so readers call `require_decoded`.
    """

    path: str
    content: str
    delimiter: str | None = None  # known for text that was made from a sheet
    # From Parquet: each column's name, and the name of its type unless it holds numbers.
    schema: tuple[tuple[str, str | None], ...] = ()

    def error(self, line: int, message: str) -> LineError:
        if _UNDECODED.search(self._line(line)):
            message = (
                "the text is not UTF-8. Name its code page with --encoding (cp1252 for Western "
                "Windows, cp1251, gbk, cp932, ...) or save it as UTF-8"
            )
        error = LineError(f"{self.path}, line {line}: {message}")
        error.line = line
        return error

    def line_at(self, position: int) -> int:
        return self.content.count("\n", 0, position) + 1

    def last_line(self) -> int:
        return self.line_at(len(self.content.rstrip()))

    def require_decoded(self, names: Iterable[str]) -> None:
        if self.content.isascii():
            return
        for name in names:
            if found := _UNDECODED.search(name):
                position = self.content.find(name)
                position = position if position >= 0 else self.content.find(found[0])
                raise self.error(self.line_at(position), "the text can't be decoded")

    def line_count(self) -> int:
        return self._block_starts[-1][1] - 1 - self.content.endswith("\n")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with its first line's number, so that memory stays small."""
        for (start, line), (following, _) in pairwise(self._block_starts):
            self.report(start)
            block = self.content[start : following - 1]
            if block and not block.isspace():
                yield line, block

    @cached_property
    def _block_starts(self) -> list[tuple[int, int]]:
        """The position and the line of each block, and of one past the last. The first are short,
        since the top of a file is often looked at alone, or line by line."""
        start, line, size = 0, 1, min(_FIRST_BLOCK_CHARACTERS, BLOCK_CHARACTERS)
        starts = [(start, line)]
        while start < len(self.content):
            end = self.content.find("\n", start + size)
            end = len(self.content) if end < 0 or end + 1 == len(self.content) else end
            start, line = end + 1, line + self._breaks(start, end) + 1
            starts.append((start, line))
            size = min(8 * size, BLOCK_CHARACTERS)
        return starts

    def _breaks(self, start: int, end: int) -> int:
        """Count line ends. NumPy, on pieces that fit the cache, is far faster than str.count."""
        pieces = (self.content[at : min(at + 2**16, end)] for at in range(start, end, 2**16))
        codes = (np.frombuffer(piece.encode(errors="replace"), np.uint8) for piece in pieces)
        return sum(int(np.count_nonzero(each == ord("\n"))) for each in codes)

    def report(self, position: int) -> None:
        if position:
            report_reading(self.path, position / len(self.content))

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, block in self.blocks():
            yield from enumerate(block.split("\n"), first)

    def _line(self, line: int) -> str:
        if not self.content.isascii():
            for first, block in self.blocks():
                if first <= line <= first + block.count("\n"):
                    return block.split("\n")[line - first]
        return ""


def quoted(text: str) -> str:
    """A piece of the user's file for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_text(path: FilePath, encoding: str | None) -> Text:
    with open_bytes(path) as stream:
        return decode(display_name(path), stream, encoding)


def decode(name: str, stream: IO[bytes], encoding: str | None) -> Text:
    size = stream.seek(0, io.SEEK_END)
    limits.check_text_size(name, f"its size of {size:,} bytes", size)
    stream.seek(0)
    head = peek(stream, 4096)
    for signature, advice in _OTHER_FORMATS.items():
        if re.match(signature, head):
            raise InputError(f"{name} is {advice}")
    marked = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), None)
    # CPLEX names the code page on the first line of an LP file.
    declared = re.match(rb"\\ENCODING=([\w-]+)", head)
    codec = marked or _wide_encoding(head) or encoding or (declared and declared[1].decode())
    content = _decoded(name, stream.read(), codec) if codec else _utf8(stream)
    # Byte order marks also occur mid-file, where files were joined.
    content = content.replace("\ufeff", "")
    if "\x1a" in content:
        content = content.rstrip("\x1a\n ")
    if fenced := _FENCED.fullmatch(content):
        content = fenced[1] + fenced[2]
    if not content or content.isspace():
        raise InputError(f"{name} is empty")
    text = Text(name, content)
    if (position := content.find("\0")) >= 0:
        raise InputError(
            f"{name}, line {text.line_at(position)}: a NUL character. The file is binary or "
            "damaged, or needs --encoding"
        )
    return text


def _utf8(stream: IO[bytes]) -> str:
    """Decode as UTF-8, through a memory map if possible, to avoid a copy of a large file."""
    with (
        suppress(OSError, ValueError),  # it is empty, or no file on a disk
        mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as mapped,
    ):
        if mapped.find(b"\r") < 0:
            return str(mapped, "utf-8", "surrogateescape")
    pieces = iter(lambda: stream.read(2**18) + stream.readline(), b"")
    return "".join(_with_line_feeds(each).decode("utf-8", "surrogateescape") for each in pieces)


def _with_line_feeds(piece: bytes) -> bytes:
    if b"\r" not in piece:
        return piece
    codes = np.frombuffer(piece, np.uint8)
    if ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any() or piece.endswith(b"\r"):
        return piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return piece.replace(b"\r", b"")  # several times as fast


def _decoded(name: str, data: bytes, codec: str) -> str:
    if codec.startswith(("utf-16", "utf-32")) and len(data) % 2:
        data = data.removesuffix(b"\x1a")
    try:
        return data.decode(codec).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(
            "latin-1" if codec != error.encoding else codec, "ignore"
        )
        line = len(re.findall("\r\0*\n|\r|\n", before)) + 1
        raise InputError(
            f"{name}, line {line}: the text is not valid {codec}. The file is cut off or "
            "damaged, or needs another --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: {quoted(codec)} is not a known text encoding; --encoding takes names such "
            "as utf-8, cp1252 and gbk"
        ) from None


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of digits and spaces fall."""
    if len(head) < 4 or b"\0" not in head:
        return None
    zeros = [head[offset::4].count(0) / len(head[offset::4]) for offset in range(4)]
    if min(zeros[2:]) > 0.9 and zeros[0] < 0.5:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 and zeros[3] < 0.5:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
