"""The file that records a solve's jobs, and how a later run uses them."""

from qclarkson.backends.hardware.journal.file import recorded_seed

__all__ = ["recorded_seed"]
