"""Are the answers right where floating point goes wrong? Beside SciPy, against exact arithmetic."""

from collections import Counter
from fractions import Fraction
from functools import cache
from typing import Any

from scipy import optimize

from benchmarks import qsopt
from benchmarks.digit_instances import DIGIT_FAMILIES, Case, digit_case
from benchmarks.hard_instances import HARD_FAMILIES, hard_lp
from benchmarks.instances import LP
from benchmarks.rational_lp import Truth, true_answer, worst_share
from benchmarks.report import Section, table
from qclarkson import linprog

METHODS = ("active-set", "clarkson")
# The share of its own terms by which x may violate a row: ours, and a far kinder one for SciPy.
ROUNDING, KIND = 2.0**-48, 1e-7
# For each number of variables: the LPs of a family, and the solves of each.
SIZES = {4: (100, 5), 45: (1, 3), 205: (1, 2)}
ILL_CONDITIONED = 100, 5
# With 205 variables, the reference can take minutes for one of these.
SLOW = ("clocks", "coordinates", "MDP, values")

_STATUSES = {"optimal": 0, "infeasible": 2, "unbounded": 3}
_OUTCOMES = ("right", "as given", "unremarked", "no answer", "wrong")
_COLUMNS = ("solves", *_OUTCOMES, "LPs that vary", "SciPy: right")


def outcome(lp: LP, truth: Truth, result: Any, violation: float = ROUNDING) -> str:
    if result.status in (1, 4):
        return "no answer"
    if result.status != truth.status:
        return "wrong"
    if truth.optimum is None:
        return "right"
    # An optimum of zero has no digits to get right.
    allowed = abs(truth.optimum) / 10**6 or Fraction(2.0**-49)
    close = abs(Fraction(result.fun) - truth.optimum) <= allowed
    return "right" if close and worst_share(lp, result.x) <= violation else "wrong"


def exact_answer(lp: LP) -> Truth:
    """QSopt_ex's, or where that isn't installed or gives up, that of our own slow reference."""
    seconds = 1 + len(lp["c"]) ** 2 // 400
    answer = qsopt.solve(lp, seconds) if qsopt.is_installed() else None
    if answer is None or answer.status not in _STATUSES or _is_cut_off(answer):
        return true_answer(lp)
    return Truth(_STATUSES[answer.status], answer.optimum)


def _is_cut_off(answer: qsopt.Answer) -> bool:
    return answer.status == "optimal" and answer.optimum is None


def settings(number: int, d: int) -> dict[str, Any]:
    backend = "classical" if number % 4 < 2 else "emulator"
    options = {"method": METHODS[number % 2], "verify": number % 3 > 0, "seed": number}
    if d > 16:  # such an LP is not tall, so a sample has to be asked for
        return options | {"backend": "classical", "sample_size": 2 * d if number % 2 else None}
    return options | {"backend": backend}


def tally(case: Case, numbers: range) -> Counter[str]:
    """The outcomes of solving one LP with each of these settings."""
    lp, counts, answers = case.lp, Counter[str](), []
    wanted, given = exact_answer(case.meant or lp), cache(lambda: exact_answer(lp))
    for number in numbers:
        result = linprog(**lp, **settings(number, len(lp["c"])))
        error = result.backward_error or 0.0
        found = outcome(lp, wanted, result, KIND if error else 2.0**-41)
        if found == "wrong" and case.meant and outcome(lp, given(), result, 2.0**-41) == "right":
            found = "as given" if "last digits" in result.message else "unremarked"
        counts.update(["solves", found])
        answers.append(found)
    counts["LPs that vary"] += len({each.replace("unremarked", "as given") for each in answers}) > 1
    scipy = outcome(lp, wanted, optimize.linprog(**lp), KIND)
    counts.update(["LPs"] + ["SciPy: right"] * (scipy == "right"))
    return counts


def _family(name: str, d: int | None, lps: int, solves: int) -> Counter[str]:
    counts = Counter[str]()
    for seed in range(lps):
        case = Case(hard_lp(name, seed)) if d is None else digit_case(name, d, seed)
        counts.update(tally(case, range(seed * solves, (seed + 1) * solves)))
    return counts


def _line(label: list[str], counts: Counter[str]) -> list[str]:
    figures = [f"{counts[name]:,}" for name in _COLUMNS]
    return [*label, *figures[:-1], f"{figures[-1]} of {counts['LPs']:,}"]


def run(quick: bool) -> Section:
    rows, total = [], Counter[str]()
    plan = {name: {None: ILL_CONDITIONED} for name in HARD_FAMILIES}
    plans: dict[str, Any] = plan | dict.fromkeys(DIGIT_FAMILIES, SIZES)
    plans |= {name: {d: SIZES[d] for d in (4, 45)} for name in SLOW}
    if quick:
        plans = {"thin cuts": {None: (2, 2)}, "redundant assets": {4: (2, 2)}}
    for name, sizes in plans.items():
        counts = sum((_family(name, d, *numbers) for d, numbers in sizes.items()), Counter[str]())
        rows.append(_line([name], counts))
        total.update(counts)
    rows.append([f"**{cell}**" for cell in _line(["all"], total)])
    sizes = ", ".join(f"{lps} with about {d}" for d, (lps, _) in SIZES.items())
    solver = "QSopt_ex" if qsopt.is_installed() else "A simplex method in whole numbers"
    return Section(
        "Hard LPs",
        [
            f"The first nine families are ill-conditioned, with {ILL_CONDITIONED[0]} LPs each of "
            "2 to 16 variables: minimax fits in poor bases, units from $2^{-40}$ to $2^{40}$, "
            "offsets up to $10^{13}$, and cuts, gaps and slopes down to $10^{-13}$. In the others "
            "the answer hinges on the last digits: trends in clocks and coordinates, and "
            "redundancies that rounding to 10 to 17 digits has spoilt. Each of those has LPs of "
            f"three sizes: {sizes} variables. The smallest Bell table has 16. Clocks, coordinates "
            "and MDP values are left out at 205, where the exact reference can take minutes for "
            "one LP.",
            f"{solver} gives the exact answer. Each LP is solved 2 to 5 times, with different "
            "seeds, by the active set and by Quantum Clarkson, and one time in three without the "
            "audit. Up to 16 variables, half of the solves are classical, "
            "and the rest are emulated. Larger LPs are solved classically.",
            "An answer is *right* if it has the status, and to $10^{-6}$ the optimum, of the LP "
            "that was meant: the one without its spoilt redundancy, if it has one. Also x must "
            "hold to $5 \\cdot 10^{-13}$ of each row's terms, or to $10^{-7}$ for SciPy and for a "
            "nearby LP. An answer is *as given* if it is instead exact for the rounded data, as "
            "[the rule](precision.md) can require, and its message warns of the last digits. "
            "Without that warning it is *unremarked*. An LP *varies* if its solves disagree.",
            table(["family", *_COLUMNS], rows),
        ],
    )
