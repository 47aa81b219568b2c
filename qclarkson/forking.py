"""Qiskit's thread pool doesn't survive a fork, so a forked worker that transpiles would hang."""

import os
import sys


def protect_forked_workers() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_keep_qiskit_on_one_thread)


def _keep_qiskit_on_one_thread() -> None:
    if "qiskit" in sys.modules:
        os.environ["QISKIT_IN_PARALLEL"] = "TRUE"  # as Qiskit sets it for its own workers
