import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

from benchmarks.graded_instances import graded_lp
from qclarkson import InputError, linprog
from qclarkson.problem.rows import Block
from qclarkson.problem.weights import Band, Inclusion
from tests.lps import KINDS, assert_proved, mixed_lp, reference

METHODS = ("approx", "approx-width")


def assert_within_eps(lp, result, eps):
    assert result.status == 0, result.message
    assert (lp["A_ub"] @ result.x - lp["b_ub"]).max() <= eps
    assert result.fun <= optimize.linprog(**lp).fun + 1e-9


def corner_residuals(lp):
    corners = np.array(list(itertools.product(lp["bounds"], repeat=len(lp["c"]))))
    return corners @ lp["A_ub"].T - lp["b_ub"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("schedule", ["adaptive", "plain", "average"])
def test_guarantee_holds_with_small_samples(method, backend, schedule):
    for seed in range(2):
        lp = graded_lp(20_000, 3, seed)
        result = linprog(
            **lp,
            method=method,
            eps=0.15,
            backend=backend,
            schedule=schedule,
            seed=seed,
            verify=False,
        )
        assert_within_eps(lp, result, 0.15)
        assert np.abs(result.x).max() <= lp["bounds"][1]
        assert result.nit >= (2 if schedule == "adaptive" else 3)
        largest = max(len(record.rows) for record in result.history)
        assert largest < 20_000 / (4 if schedule == "adaptive" else 20)
        assert (result.queries.oracle_calls > 0) == (backend == "emulator")
        assert sum(record.queries.total for record in result.history) == result.queries.total


@pytest.mark.parametrize("method", METHODS)
def test_guarantee_holds_on_aer(method):
    lp = graded_lp(1024, 2, 0)
    result = linprog(
        **lp, method=method, eps=0.2, sample_size=16, schedule="average", seed=0, verify=False
    )
    assert_within_eps(lp, result, 0.2)
    assert result.backend == "aer"
    assert result.averaged >= 3
    assert result.queries.oracle_calls > 0
    assert max(len(record.rows) for record in result.history) < 1024 / 8


@pytest.mark.parametrize("method", METHODS)
def test_the_run_stops_at_the_first_good_average(method):
    lp = graded_lp(20_000, 2, 1)
    options = {"eps": 0.1, "width": 2.0, "backend": "emulator", "schedule": "average", "seed": 1}
    result = linprog(**lp, method=method, **options)
    xs = np.array([record.x for record in result.history])
    averages = xs.cumsum(axis=0) / np.arange(1, len(xs) + 1)[:, None]
    worst = (averages @ lp["A_ub"].T - lp["b_ub"]).max(axis=1)
    assert len(worst) > 5
    assert worst[-1] <= 0.1 < worst[:-1].min()
    assert result.x == pytest.approx(averages[-1])


@pytest.mark.parametrize(("method", "constant"), [("approx", 24), ("approx-width", 16)])
def test_literal_schedule_averages_all_its_rounds_to_within_eps(method, constant):
    lp = graded_lp(2000, 2, 0)
    result = linprog(**lp, method=method, eps=0.5, backend="classical", schedule="literal", seed=0)
    assert_within_eps(lp, result, 0.5)
    assert result.averaged == math.ceil(constant * result.width / 0.5 * math.log(2000)) + 1


@pytest.mark.parametrize("method", METHODS)
def test_literal_schedule_runs_with_quantum_sampling(method, literal_procedures):
    lp = graded_lp(100, 1, 0) | {"bounds": (-0.25, 0.25)}
    options = {"method": method, "eps": 1.25, "backend": "emulator", "schedule": "literal"}
    result = linprog(**lp, **options, width=1.25, sample_size=1, seed=0)
    assert_within_eps(lp, result, 1.25)
    assert result.averaged == result.nit > 16 * math.log(100)
    literal_procedures.assert_ran(result, 100)


@pytest.mark.parametrize("method", METHODS)
def test_samples_are_drawn_by_the_papers_weights(method, monkeypatch):
    """Algorithm 3 counts violations above eps / 2, and Algorithm 4 adds up residuals."""
    drawn, draw = [], Inclusion.draw
    monkeypatch.setattr(Inclusion, "draw", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    lp, eps, width = graded_lp(5000, 3, 0), 0.2, 2.0
    options = {"eps": eps, "width": width, "schedule": "average", "backend": "emulator"}
    result = linprog(**lp, method=method, **options, sample_size=60, seed=0)
    residuals = np.array([lp["A_ub"] @ record.x - lp["b_ub"] for record in result.history])
    steps = residuals > eps / 2 if method == "approx" else residuals / width
    assert result.nit > 4
    assert ((eps / 2 < residuals[:-1]) & (residuals[:-1] <= eps)).any()
    for t, (record, inclusion) in enumerate(zip(result.history, drawn, strict=True)):
        log_weights = inclusion.weights.log2(Block(lp["A_ub"], lp["b_ub"]))
        assert log_weights == pytest.approx(steps[:t].sum(axis=0))
        assert set(record.rows) == set(inclusion.included(5000, log_weights))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_literal_schedule_measures_the_width_by_one_counted_pass(method, form):
    def stop(record):
        raise KeyboardInterrupt

    lp = graded_lp(5000, 3, 0)
    residuals = corner_residuals(lp)
    width = residuals.max() if method == "approx" else np.abs(residuals).max()
    lp["A_ub"] = form(lp["A_ub"])
    options = {"eps": 0.3, "backend": "classical", "schedule": "literal", "callback": stop}
    measured = linprog(**lp, method=method, **options, seed=0)
    given = linprog(**lp, method=method, **options, seed=0, width=measured.width)
    assert measured.width == pytest.approx(width)
    assert measured.queries.row_reads == given.queries.row_reads + 5000


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("schedule", ["adaptive", "plain"])
def test_the_width_is_guessed_and_doubled_with_no_pass(method, schedule):
    lp = graded_lp(2**16, 2, 0) | {"bounds": (None, None)}
    options = {"eps": 0.1, "backend": "emulator", "schedule": schedule, "verify": False}
    result = linprog(**lp, method=method, **options, seed=0)
    assert (lp["A_ub"] @ result.x - lp["b_ub"]).max() <= 0.1
    residuals = np.array([lp["A_ub"] @ record.x - lp["b_ub"] for record in result.history])
    reached = residuals.max() if method == "approx" else np.abs(residuals).max()
    assert 2 * 0.1 <= result.width <= 2 * reached
    assert method == "approx" or result.width > 0.9 * reached
    assert result.queries.row_reads < 2**16 / 2


@pytest.mark.parametrize(
    ("backend", "n"), [("emulator", 2**16), ("classical", 2**16), ("aer", 999)]
)
def test_auto_with_eps_is_the_approximate_active_set(backend, n):
    lp = graded_lp(n, 3, 0)
    result = linprog(**lp, eps=0.1, backend=backend, seed=0, verify=False)
    assert (lp["A_ub"] @ result.x - lp["b_ub"]).max() <= 0.1
    assert result.fun <= linprog(**lp, backend="classical").fun
    assert {result.method, *(record.method for record in result.history)} == {"approx-active-set"}
    for record in result.history[:-1]:
        assert (lp["A_ub"][record.violated] @ record.x - lp["b_ub"][record.violated]).min() > 0.099
    assert result.nit > 1
    assert result.queries.row_queries == result.queries.total
    others = (linprog(**lp, eps=0.1, backend=backend, seed=s, verify=False) for s in range(1, 5))
    median = np.median([each.queries.total for each in (result, *others)])
    assert backend == "classical" or median < 6 * math.sqrt(3 * n)


def test_rows_that_a_draw_reads_but_does_not_sample_wait_a_round():
    """The sampling lemma needs the kept rows to be fixed before the draw."""
    lp, options = graded_lp(20_000, 3, 0), {"eps": 0.02, "sample_size": 20, "backend": "emulator"}
    history, waiting = linprog(**lp, method="approx", **options, seed=0).history, set()
    for drawn, later in itertools.pairwise(history):
        draws = [each for each in drawn.searches if isinstance(each.marking, Band)]
        waiting |= {row for search in draws for _, row in search.shots} - set(drawn.rows)
        assert waiting <= set(later.rows)
    assert waiting


@pytest.mark.parametrize("method", ["approx-active-set", *METHODS])
def test_the_audit_finds_what_the_search_misses(method, monkeypatch):
    monkeypatch.setattr("qclarkson.search.grover.search_shots", lambda *_: [])
    lp, options = graded_lp(5000, 3, 0), {"eps": 0.05, "sample_size": 8, "backend": "emulator"}
    result = linprog(**lp, method=method, **options, seed=0)
    assert_within_eps(lp, result, 0.05)
    assert result.queries.audit_rescues > 0


@pytest.mark.parametrize("handover", [0, 2])
def test_the_approximate_active_set_hands_over_to_reweighting(handover):
    lp = graded_lp(20_000, 3, 0)
    result = linprog(**lp, eps=0.05, backend="emulator", seed=0, handover=handover)
    assert_within_eps(lp, result, 0.05)
    methods = [record.method for record in result.history]
    assert methods == ["approx-active-set"] * handover + ["approx"] * (result.nit - handover)
    assert methods[-1] == "approx"
    assert set(result.history[0].rows) < set(result.history[-1].rows)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
@pytest.mark.parametrize("size", [1e12, 1e15, 1e18])
def test_eps_is_absolute_however_large_the_rows(method, backend, size):
    """One row is 5 tighter than its 199 copies, which is nothing beside its terms."""
    A = np.tile([[0.3 * size, 0.7 * size]], (200, 1))
    b = np.full(200, size)
    b[77] -= max(5, np.spacing(size))
    options = {"eps": 0.1, "backend": backend, "seed": 0, "verify": False, "sample_size": 8}
    result = linprog([-1, -1], A, b, bounds=(0, 2), method=method, **options)
    assert result.status == 0 or result.status == 4, result.message
    if result.success:
        terms = (Fraction(a) * Fraction(x) for a, x in zip(A[77], result.x, strict=True))
        assert sum(terms) - Fraction(b[77]) <= Fraction(0.1)


def test_an_infinite_width_says_what_to_supply():
    lp = graded_lp(100, 2, 0) | {"bounds": [(0, 1), (0, None)]}
    with pytest.raises(InputError, match=r"x\[1\] is unbounded; give finite bounds.*width="):
        linprog(**lp, method="approx", eps=0.1, backend="classical", schedule="literal")


def test_covering_rows_have_a_one_sided_width_without_upper_bounds():
    C = np.random.default_rng(0).uniform(1, 50, (3000, 3))
    lp = {"c": np.ones(3), "A_ub": -C, "b_ub": -np.ones(3000)}
    options = {"eps": 0.9, "backend": "classical", "schedule": "literal"}
    result = linprog(**lp, method="approx", **options, seed=0)
    assert_within_eps(lp, result, 0.9)
    assert result.width == 1
    with pytest.raises(InputError, match="width is infinite"):
        linprog(**lp, method="approx-width", **options)


@pytest.mark.parametrize("method", METHODS)
def test_equalities_can_bound_the_domain(method):
    lp = graded_lp(3000, 3, 0) | {"bounds": (0, None), "A_eq": np.ones((1, 3)), "b_eq": [0.1]}
    result = linprog(**lp, method=method, eps=0.9, backend="classical", schedule="literal", seed=0)
    assert_within_eps(lp, result, 0.9)
    assert result.x.sum() == pytest.approx(0.1)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_guessed_width_never_gives_a_wrong_answer(method, backend, seed):
    """Most of these domains are unbounded, and samples of six rows often are too."""
    lp = mixed_lp(seed)
    options = {"eps": 0.01, "width": 5.0, "sample_size": 6 * len(lp["c"]), "verify": False}
    result = linprog(**lp, method=method, backend=backend, seed=seed, **options)
    assert result.status == reference(lp).status
    if result.status == 0:
        assert_within_eps(lp, result, 0.01)
    else:
        assert result.x is None
        assert_proved(lp, result)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("backend", ["classical", "emulator", "aer"])
def test_no_rows_and_empty_domains(method, backend):
    options = {"method": method, "eps": 0.1, "backend": backend}
    assert linprog([1, -1], bounds=(0, 2), **options).x == pytest.approx([0, 2])
    assert linprog([-1], **options).status == 3
    assert linprog([1, 1], [[1, 1]], [1], bounds=[(1, 0), (0, None)], **options).status == 2
    assert linprog([1, 1], [[1, 1]], [1], [[1, 1]], [-1], **options).status == 2
    assert linprog([1], [[0]], [-1], bounds=(0, 1), **options).status == 2


def test_a_run_that_never_gets_there_says_what_the_guarantee_needs():
    options = {"eps": 1e-3, "width": 1e-3, "sample_size": 1, "failure_probability": 0.9}
    lp = graded_lp(300, 12, 0)
    result = linprog(
        **lp, method="approx", backend="classical", schedule="plain", seed=0, **options
    )
    assert result.status == 1
    assert "needs the true width, and at this width a sample_size of 72" in result.message


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("backend", ["classical", "emulator"])
@pytest.mark.parametrize("eps", [1e-12, 1e-320])
def test_a_tiny_eps_gives_the_optimum_or_says_that_it_is_out_of_reach(method, backend, eps):
    lp = graded_lp(500, 2, 0)
    result = linprog(**lp, method=method, eps=eps, backend=backend, seed=0)
    if result.status == 4 and eps < 1e-16:
        assert "raise eps" in result.message
    else:
        assert result.success
        assert result.fun == pytest.approx(optimize.linprog(**lp).fun)


@pytest.mark.parametrize("method", METHODS)
def test_limits_and_interrupts_return_the_average_so_far(method):
    def interrupt(record):
        if record.number == 2:
            raise KeyboardInterrupt

    lp = graded_lp(20_000, 3, 0)
    options = {"method": method, "eps": 0.1, "width": 2, "backend": "emulator", "seed": 0}
    result = linprog(**lp, **options, callback=interrupt)
    assert (result.status, result.averaged) == (1, 2)
    assert result.x == pytest.approx(np.mean([record.x for record in result.history], axis=0))
    limited = linprog(**lp, **options, query_limit=result.queries.total)
    assert limited.status == 1
    assert limited.queries.total <= result.queries.total
    assert linprog(**lp, **options, query_limit=10).x is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "approx"}, "needs eps"),
        ({"method": "approx", "eps": 0}, "eps must be a finite number above 0"),
        ({"method": "approx-width", "eps": math.nan}, "eps must be"),
        ({"method": "approx", "eps": 0.1, "width": -1}, "width must be"),
        ({"method": "approx", "eps": 0.1, "handover": 1}, "handover is an option"),
        ({"method": "approx", "eps": 1e-6, "schedule": "literal"}, "at most 100,000"),
        ({"method": "approx-active-set", "eps": 0.1, "schedule": "plain"}, 'method="approx"'),
        ({"method": "active-set", "eps": 0.1}, "takes no eps"),
        ({"width": 1}, "give eps too"),
        ({"method": "clarkson", "width": 1}, "takes no width"),
        ({"method": "clarkson", "schedule": "average"}, "takes no schedule"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        linprog(**graded_lp(50, 2, 0), backend="classical", **options)


@pytest.mark.parametrize(("method", "culprit"), [("approx", 2), ("approx-width", 1)])
def test_an_infinite_width_is_blamed_on_a_variable_that_causes_it(method, culprit):
    with pytest.raises(InputError, match=rf"x\[{culprit}\] is unbounded"):
        linprog([1, 1, 1], [[0, -1, 1]], [1], method=method, eps=0.1, schedule="literal")
