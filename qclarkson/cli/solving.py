"""What every solving command does: solve or make a dry run, save, print, and exit."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import typer

from qclarkson import Result, check_save_path, save_result
from qclarkson.cli.destinations import check_destinations
from qclarkson.cli.terminal import note, say, say_json, say_table
from qclarkson.cli.waiting import waiting
from qclarkson.cli.wording import in_flags

# What the commands show in their own way, and so leave out of `Result.summary`.
_SHOWN_APART = ("status", "objective", "fun", "x", "fit", "lower_bound", "weight", "cover", "edges")


def check_outputs(
    file: str, outputs: list[str] | None, options: dict[str, Any], plot: str | None = None
) -> None:
    journal = getattr(options.get("backend"), "journal", None)
    named = [("--output", path) for path in outputs or ()]
    check_destinations(file, ("--journal", journal), ("--plot", plot), *named)
    for path in outputs or ():
        check_save_path(path)


def say_notes(notes: Iterable[str]) -> None:
    for line in notes:
        note(f"note: {line}")


def run_solver(
    title: str, solver: Callable[..., Any], *problem: Any, options: dict[str, Any], json: bool
) -> Any:
    """The solver's result. A dry run prints its plan, and ends the command."""
    options = dict(options)
    with waiting(title) as options["callback"], warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Integers above")  # the result's message says it too
        if not options.pop("dry_run", False):
            return solver(*problem, **options)
        from qclarkson.hardware import dry_run

        plan = dry_run(*problem, solver=solver, **options)
    if json:
        say_json({"status": "dry-run", **asdict(plan)})
    else:
        say(str(plan))
    raise typer.Exit


def deliver(
    result: Result, outputs: list[str] | None, json: bool, say_text: Callable[[], None]
) -> None:
    """Save, then print. A closed pipe can't prevent saving, nor a failed save printing."""
    try:
        for path in outputs or ():
            save_result(result, path)
            _explain_format(result, path)
    finally:
        if json:
            say_json(result.to_dict(full=False))
        else:
            say_text()


def _explain_format(result: Result, path: str) -> None:
    suffix = os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", path.lower()))[1]
    if suffix in (".csv", ".tsv", ".xlsx"):
        if not result.success:
            note(f"note: {path} holds no solution, as the status is {status_words(result)}")
    elif suffix not in (".json", ""):
        note(f"note: {path} holds JSON. For a table of the values, end the name in .csv or .tsv")


def status_words(result: Result) -> str:
    """The status in words. An approximate answer isn't called "optimal"."""
    if result.success and "eps" in result:
        return f"within eps = {result.eps:.8g}"
    return ("optimal", "limit", "infeasible", "unbounded", "numerical_trouble")[result.status]


def say_result(result: Result, objective: float | None, label: str = "objective") -> None:
    say_table(
        [
            ("status", f"{status_words(result)}: {in_flags(result.message)}"),
            *([] if objective is None else [(label, f"{objective:.12g}")]),
            *(line for line in result.summary().items() if line[0] not in _SHOWN_APART),
        ]
    )


def exit_with(result: Result) -> None:
    """Exit with 0 for any definite answer."""
    if status_words(result) in ("limit", "numerical_trouble"):
        raise typer.Exit(1)
