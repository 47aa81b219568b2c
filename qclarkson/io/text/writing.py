"""Writing a file so that it is whole or absent, and knowing beforehand that it can be written."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress

from qclarkson.errors import InputError
from qclarkson.io.text.opening import STANDARD_INPUT


def check_writable(path: str, inputs: Iterable[str] = ()) -> None:
    """Raise now what `write_atomically` would raise after a long solve. Nothing is changed."""
    if path in ("", "-") or "\0" in path:
        raise InputError(f"{path!r} is not a file name to write to")
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{path} is a folder; give a file name inside it")
    if any(same_file(path, source) for source in inputs):
        raise InputError(f"{path} is the input, and won't be overwritten; choose another name")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{path} can't be written: it is read-only")
    if _is_stream(path):
        return
    try:
        with suppress(FileNotFoundError):
            os.stat(path)  # fails for a name that is too long, or a loop of links
        draft = _draft_name(path)
        open(draft, "xb").close()
        os.remove(draft)
    except OSError as error:
        raise _unwritable(path, error) from None


def same_file(first: str, second: str) -> bool:
    try:
        if second == STANDARD_INPUT:  # the shell may have redirected it from a file
            return os.path.isfile(first) and os.path.samestat(os.stat(first), os.fstat(0))
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def write_atomically(path: str, content: bytes) -> None:
    """A failure or a crash leaves the earlier file of this name as it was."""
    draft = _draft_name(path)
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(content)
            return
        with open(draft, "xb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, os.path.realpath(path))
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            os.remove(draft)


def _is_stream(path: str) -> bool:
    """A pipe or a device must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_name(path: str) -> str:
    folder = os.path.dirname(os.path.realpath(path))
    return os.path.join(folder, f".qclarkson-{secrets.token_hex(8)}.tmp")


def _unwritable(path: str, error: OSError) -> InputError:
    cause = error.strerror or str(error)
    if isinstance(error, FileNotFoundError):
        cause = f"there is no folder {os.path.dirname(path) or os.curdir}"
    return InputError(f"{path} can't be written: {cause}")
