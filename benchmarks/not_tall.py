"""What does the proof cost on an LP that isn't tall, and so goes to HiGHS whole?"""

from collections.abc import Iterator
from functools import partial

import highspy
import numpy as np
from scipy import sparse

from benchmarks.instances import LP
from benchmarks.measuring import least_seconds
from benchmarks.report import Section, shared_data, table
from benchmarks.wide_instances import WIDE_FAMILIES
from qclarkson import linprog, read_model

_FILES = ("cases/klein3.mps.gz", "lp/e226.mps", "lp/scsd1.mps", "lp/gas11.mps")
_STATUSES = {0: "optimal", 2: "infeasible", 3: "unbounded"}


def highs_alone(lp: LP) -> None:
    """With its default options."""
    d, highs = len(lp["c"]), highspy.Highs()
    highs.silent()
    bounds = np.broadcast_to(np.array(lp.get("bounds", (0, np.inf)), dtype=float), (d, 2))
    highs.addVars(d, *bounds.T)
    highs.changeColsCost(d, np.arange(d), lp["c"])
    for kind in ("ub", "eq"):
        if len(b := lp.get(f"b_{kind}", ())):
            A, lower = sparse.csr_array(lp[f"A_{kind}"]), b - (np.inf if kind == "ub" else 0)
            highs.addRows(len(b), lower, b, A.nnz, A.indptr, A.indices, A.data)
    highs.run()


def _models(quick: bool) -> Iterator[tuple[str, LP]]:
    if not quick and (data := shared_data()):
        for file in _FILES:
            model = read_model(data / file)
            parts = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
            yield file.split("/")[1].split(".")[0], {part: getattr(model, part) for part in parts}
    for name, family in WIDE_FAMILIES.items():
        size = 60 if quick else 1000 if name == "sparse packing" else 5000
        # How many corrections the plain staircase needs varies a great deal.
        for seed in range(4 if name == "staircase" and not quick else 1):
            yield name + f", seed {seed}" * (seed > 0), family(size, seed)


def run(quick: bool) -> Section:
    rows = []
    for name, lp in _models(quick):
        solving = partial(linprog, **lp, backend="classical", seed=0)
        (theirs, ours), (_, result) = least_seconds(partial(highs_alone, lp), solving)
        size = f"{len(lp.get('b_ub', ())) + len(lp.get('b_eq', ())):,} x {len(lp['c']):,}"
        status = _STATUSES.get(result.status, "no answer")
        rows.append([name, size, status, f"{theirs:.3f}", f"{ours:.3f}", f"{ours / theirs:.1f}"])
    return Section(
        "LPs that aren't tall",
        [
            "Such an LP goes to HiGHS whole, and its answer is then refined and proved. The table "
            "has the least CPU seconds of up to three solves, beside highspy with its default "
            "options on the same arrays. The first four are public test models. The others "
            "are generated, with decimal data and degenerate optima. The staircase is also "
            "ill-conditioned, so HiGHS's answer needs many corrections.",
            table(["model", "rows x variables", "answer", "highspy", "qclarkson", "ratio"], rows),
        ],
    )
