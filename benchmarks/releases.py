"""Running a script on this version and on 0.1.0, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.report import ROOT

_FIRST_RELEASE = "c18bcc3"


@contextmanager
def first_release() -> Iterator[Path | None]:
    """A folder with version 0.1.0, or None outside a clone."""
    archive = ["git", "archive", _FIRST_RELEASE]
    try:
        files = subprocess.run(archive, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        yield Path(folder)


def run_script(root: Path, script: str, argument: Any) -> Any:
    """The JSON that the script prints, given `argument` as JSON, with one thread."""
    settings = {"PYTHONPATH": str(root), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", script, json.dumps(argument)]
    return json.loads(subprocess.check_output(command, cwd=root, env=os.environ | settings))
