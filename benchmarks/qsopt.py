"""QSopt_ex, a solver in rational arithmetic, through its program `esolver`."""

import re
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from benchmarks.instances import LP
from qclarkson.problem.matrices import dense
from qclarkson.problem.program import parse_program


@dataclass(frozen=True)
class Answer:
    status: str  # "optimal", "infeasible", "unbounded", or "unknown" if it ran out of time
    optimum: Fraction | None
    seconds: float  # of CPU time


def is_installed() -> bool:
    return shutil.which("esolver") is not None


def solve(lp: LP, cpu_limit: int = 120) -> Answer:
    """The LP's floats are passed as exact fractions."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_limit, cpu_limit))

    with tempfile.TemporaryDirectory() as folder:
        model, solution = Path(folder, "lp.mps"), Path(folder, "lp.sol")
        model.write_text("\n".join(_mps_lines(lp)) + "\n")
        before = _seconds_of_children()
        command = ["esolver", "-O", solution, model]
        subprocess.run(command, capture_output=True, check=False, preexec_fn=limit)
        seconds = _seconds_of_children() - before
        text = solution.read_text() if solution.exists() else ""
    status = re.search("OPTIMAL|INFEASIBLE|UNBOUNDED", text)
    value = re.search(r"Value = ([-\d/]+)\n", text)  # a very long one is cut off, with its line end
    optimum = Fraction(value[1]) if value else None
    return Answer(status[0].lower() if status else "unknown", optimum, seconds)


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _mps_lines(lp: LP) -> Iterator[str]:
    program = parse_program(**dict.fromkeys(("A_ub", "b_ub", "A_eq", "b_eq", "bounds")) | lp)
    domain, n = program.domain, program.rows.n
    rows = program.rows.take(np.arange(n)) + domain.equalities
    yield from ("NAME lp", "ROWS", " N cost")
    yield from (f" {'L' if i < n else 'E'} r{i}" for i in range(len(rows)))
    yield "COLUMNS"
    for j, column in enumerate(dense(rows.A).T):
        yield f" x{j} cost {Fraction(program.cost[j])}"
        yield from (f" x{j} r{i} {Fraction(column[i])}" for i in np.flatnonzero(column))
    yield "RHS"
    yield from (f" rhs r{i} {Fraction(rows.b[i])}" for i in np.flatnonzero(rows.b))
    yield "BOUNDS"
    for j, (lower, upper) in enumerate(zip(domain.lower, domain.upper, strict=True)):
        yield f" MI b x{j}" if np.isinf(lower) else f" LO b x{j} {Fraction(lower)}"
        yield f" PL b x{j}" if np.isinf(upper) else f" UP b x{j} {Fraction(upper)}"
    yield "ENDATA"
