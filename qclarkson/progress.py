"""News for whoever waits, sent to the logger "qclarkson". It is silent until a handler listens.

A DEBUG record replaces the one before, as on a status line. An INFO record is worth keeping.
"""

import logging

LOGGER = logging.getLogger("qclarkson")


def report_reading(name: str, share: float | None = None) -> None:
    """`share` is how much of the file is done, from 0 to 1, where that is known."""
    LOGGER.debug("reading %s%s", name, "" if share is None else f", {share:.0%}")


def report_queries(total: int) -> None:
    """Cheap enough to call after every shot."""
    if LOGGER.isEnabledFor(logging.DEBUG):
        LOGGER.debug("%s queries so far", f"{total:,}")


def report_pivots(pivots: int, bits: int) -> None:
    LOGGER.debug("solving a subproblem exactly: %s pivots so far, with %d bits", pivots, bits)


def announce(text: str) -> None:
    LOGGER.info("%s", text)
