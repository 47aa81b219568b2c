"""How often a solve with no audit is wrong, beside its stated failure probability."""

from benchmarks.instances import random_lp
from benchmarks.measuring import is_right, solve
from benchmarks.report import Section, interval, table


def run(quick: bool) -> Section:
    solves = 10 if quick else 1000
    lines = []
    for method in ("active-set", "clarkson"):
        for failure in (1e-6, 0.2):
            wrong = 0
            for seed in range(solves):
                lp = random_lp(2 ** (9 + seed % 3), 2 + seed % 3, seed)
                result = solve(lp, seed, method=method, failure_probability=failure)
                wrong += not is_right(lp, result)
            low, high = interval(wrong, solves)
            lines.append([method, f"{failure:g}", wrong, f"{low:.4f} to {high:.4f}"])
    header = ["method", "failure probability", "wrong answers", "95% interval of the rate"]
    return Section(
        "Wrong answers without the audit",
        [
            f"{solves:,} emulated solves for each line, with 2^9 to 2^11 rows and 2 to 4 "
            "variables. The rate of wrong answers should stay below the failure probability.",
            table(header, lines),
        ],
    )
