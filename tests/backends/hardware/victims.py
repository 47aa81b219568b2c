"""Solves that can be killed: each line of input forks one from a process that has the imports.

Run as a module, with a folder for the account's files. It prints each solve's process id when that
starts, and its exit code when it ends.
"""

import dataclasses
import json
import os
import signal
import sys
import traceback
from pathlib import Path

import pytest

from tests.backends.hardware.offline import isolate


def serve(folder):
    patch = pytest.MonkeyPatch()
    isolate(patch, folder)
    import qclarkson.backends.hardware.backend
    import qclarkson.solvers.linprog  # noqa: F401
    from tests.backends.hardware.clock import Clock
    from tests.backends.hardware.cloud import connect

    for line in sys.stdin:
        order = json.loads(line)
        if not (child := os.fork()):
            code = 1
            try:
                print(os.getpid(), flush=True)
                output = os.open(order["output"], os.O_WRONLY | os.O_CREAT | os.O_APPEND)
                for stream in (1, 2):
                    os.dup2(output, stream)
                signal.signal(signal.SIGINT, signal.default_int_handler)
                connect(patch, folder, order["port"])
                Clock(patch, order["folder"])
                Path(order["report"]).write_text(json.dumps(solve(order["options"])))
                code = 0
            except BaseException:
                traceback.print_exc()
            finally:
                sys.stdout.flush()
                os._exit(code)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def solve(options):
    from qclarkson import BackendError, InputError, linprog
    from qclarkson.hardware import Hardware
    from tests.backends.hardware.problems import PLAIN, demanding_lp

    try:
        backend = Hardware("ibm:first", pass_manager=PLAIN, **options)
        result = linprog(**demanding_lp(), backend=backend, seed=0)
    except (BackendError, InputError) as error:
        traceback.print_exc()
        return {"message": str(error)}
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print(result, dict(result))
    usage = dataclasses.asdict(result.hardware)
    return {"message": result.message, "status": result.status, "fun": result.fun, **usage}


if __name__ == "__main__":
    serve(sys.argv[1])
