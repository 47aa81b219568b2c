"""Refusing, before any long work, a file that couldn't be written or that mustn't be."""

import os
import tempfile
from contextlib import suppress
from itertools import combinations

from qclarkson import InputError


def check_destinations(source: str | None, *files: tuple[str, str | None]) -> None:
    """Check each (flag, path) for writing, without changing any file."""
    named = [(flag, path) for flag, path in files if path is not None]
    for flag, path in named:
        if flag != "--journal":  # the hardware backend has its own rules for that
            _check_writable(path, source)
    for (first, path), (second, other) in combinations(named, 2):
        if _same_file(path, other):
            flags = f"two {first} options" if first == second else f"{first} and {second}"
            raise InputError(f"{flags} both name {other}; choose two files")


def _check_writable(path: str, source: str | None) -> None:
    if path in ("", "-") or "\0" in path:
        advice = "; --json prints to standard output" * (path == "-")
        raise InputError(f"{path!r} is not a file name to write to{advice}")
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{path} is a folder; give a file name inside it")
    if source is not None and _same_file(path, source):
        raise InputError(f"{path} is the input, and won't be overwritten; choose another name")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path} can't be written: it is read-only")
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        return
    try:
        with suppress(FileNotFoundError):
            os.stat(path)  # fails for a name that is too long, or a loop of links
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except FileNotFoundError:
        folder = os.path.dirname(path) or os.curdir
        raise InputError(f"{path} can't be written: there is no folder {folder}") from None
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror or error}") from None


def _same_file(path: str, other: str) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(0) if other == "-" else os.stat(other))
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
