"""Writing a file so that it is whole or absent."""

import os
import secrets
import shutil
from contextlib import suppress

from qclarkson.errors import InputError


def write_atomically(path: str, content: bytes) -> None:
    """A failure or a crash leaves the earlier file of this name as it was."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".qclarkson-{secrets.token_hex(8)}.tmp")
    try:
        # A pipe or a device must be written to, never replaced.
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:
                stream.write(content)
            return
        with open(draft, "xb") as file:
            with suppress(OSError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except FileNotFoundError:
        folder = os.path.dirname(path) or os.curdir
        raise InputError(f"{path} can't be written: there is no folder {folder}") from None
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            os.remove(draft)
