"""The command line. It parses flags, calls the package's public names, and prints.

This module imports nothing slow, so that Ctrl-C is handled from the first moment.
"""

import os
import signal
import sys
from typing import Any


def build_app(wanted: str | None = None) -> Any:
    """The Typer app, with only the `wanted` command if there is one, to save imports."""
    from qclarkson.cli.app import application

    return application(wanted)


class _Interrupts:
    """The Ctrl-C handler. During start-up it exits at once, since a library that is interrupted
    while it loads may raise anything, or carry on."""

    def __init__(self) -> None:
        self.starting, self.seen = True, False

    def __call__(self, *_: object) -> None:
        self.seen = True
        if self.starting:
            os.write(2, b"Interrupted.\n")
            os._exit(1)
        raise KeyboardInterrupt

    def unraisable(self, report: Any) -> None:
        if not isinstance(report.exc_value, KeyboardInterrupt):
            sys.__unraisablehook__(report)


def main() -> None:
    interrupts = _Interrupts()
    # A job in the background inherits an ignored SIGINT, and should keep it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupts)
        sys.unraisablehook = interrupts.unraisable
    try:
        app = build_app(sys.argv[1] if len(sys.argv) > 1 else None)
        interrupts.starting = False
        app(prog_name="qclarkson")
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Keep Python from failing again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except BaseException as error:
        if isinstance(error, SystemExit) or not interrupts.seen:
            raise
        sys.exit("Interrupted.")
