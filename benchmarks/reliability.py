"""How often a solve with no audit is wrong, beside its stated failure probability."""

from benchmarks.instances import random_lp
from benchmarks.measuring import is_right, solve
from benchmarks.report import Section, interval, table, verdict


def run(quick: bool) -> Section:
    solves = 10 if quick else 2000
    lines = []
    for method in ("active-set", "clarkson"):
        for failure in (1e-6, 0.05):
            wrong = 0
            for seed in range(solves):
                lp = random_lp(2 ** (10 + seed % 4), 2 + seed % 3, seed)
                result = solve(lp, seed, method=method, failure_probability=failure)
                wrong += not is_right(lp, result)
            low, high = interval(wrong, solves)
            met = wrong == 0 if failure < 1 / solves / 10 else high <= failure
            lines.append([method, f"{failure:g}", wrong, f"{low:.4f} to {high:.4f}", verdict(met)])
    header = ["method", "failure probability", "wrong answers", "95% interval of the rate", ""]
    return Section(
        "Wrong answers without the audit",
        [
            f"{solves:,} emulated solves for each line, with 2^10 to 2^13 rows and 2 to 4 "
            "variables. The targets are none at 10⁻⁶, and at 0.05 an interval not above it.",
            table(header, lines),
        ],
    )
