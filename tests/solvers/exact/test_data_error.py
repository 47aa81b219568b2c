"""The rule for rounded data: the answer, its backward error, and what the message says."""

import csv
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from benchmarks.digit_instances import DIGIT_FAMILIES, cut, digit_case
from benchmarks.hard import outcome
from benchmarks.instances import degenerate_lp
from benchmarks.rational_lp import true_answer
from qclarkson import InputError, check_result, linprog, minimax_fit, read_model, read_table
from qclarkson.problem.minimax import minimax_program

TENTHS = {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [0.3], "bounds": [(0.1, None), (0.2, None)]}
KNOWN_CASES = (
    "unix_quadratic.npz",
    "unix_quadratic_seeds.npz",
    "unix_quadratic_45.npz",
    "whole_numbers.lp",
    "bell_table.lp",
    "transport_12_digits.npz",
    "supplies_less_mean.npz",
    "option_prices.npz",
    "fair_game_201.npz",
)


def solve(lp, **options):
    return linprog(**lp, **{"backend": "classical", "seed": 0} | options)


def clock_fit(seconds, records=40):
    u = np.linspace(0, 1, records)
    t = 1.7e9 + seconds * u
    return np.c_[t, t * t], 40 * (u - 0.4) ** 2 + np.random.default_rng(0).uniform(-1, 1, records)


def offered(result):
    """The data_error that the message names, and the optimum that it promises."""
    found = re.search(r"data_error=(\S+), the [\w ]+ has the optimum (\S+)\.( |$)", result.message)
    assert found, result.message
    return float(found[1]), float(found[2])


@pytest.mark.parametrize("name", KNOWN_CASES)
def test_known_cases(shared_data, name):
    with (shared_data / "failing" / "expected.tsv").open() as table:
        (known,) = (row for row in csv.DictReader(table, delimiter="\t") if row["file"] == name)
    model = read_model(shared_data / "failing" / name)
    result = model.solve(backend="classical", seed=3)
    assert result.certificate.kind == known["status"]
    if result.success:
        assert result.objective == pytest.approx(float(known["answer"]), rel=1e-8, abs=1e-13)
    report = check_result(result, model)
    assert report
    assert report.exact == (result.backward_error == 0)


def test_two_clocks_in_whole_microseconds_are_both_kept(shared_data):
    path = shared_data / "failing" / "sent_received.csv"
    fit = minimax_fit(read_table(path, "load"), backend="classical", seed=0)
    assert (fit.fun, fit.backward_error) == (pytest.approx(0.5274264877), 0)
    assert check_result(fit, path).exact


@pytest.mark.parametrize("family", DIGIT_FAMILIES)
def test_each_kind_has_the_answer_that_was_meant_whatever_the_method(family):
    lp, meant = digit_case(family, 4, 1)
    truth = true_answer(meant or lp)
    for options in (
        {"method": "active-set", "backend": "emulator", "verify": False},
        {"method": "clarkson", "seed": 1},
    ):
        result = solve(lp, **options)
        assert outcome(lp, truth, result, 1e-9) == "right", result.message
        assert result.backward_error <= 1e-9
    assert check_result(result, **lp)


@pytest.mark.parametrize("family", DIGIT_FAMILIES)
def test_with_no_data_error_the_answer_is_for_the_data_as_given(family):
    lp = digit_case(family, 4, 1).lp
    result = solve(lp, data_error=0)
    assert result.backward_error == 0
    assert outcome(lp, true_answer(lp), result) == "right", result.message
    assert check_result(result, **lp).exact


def test_the_backward_error_is_a_close_upper_bound():
    least = (Fraction(0.1) + Fraction(0.2) - Fraction(0.3)) / Fraction(0.6)
    result = solve(TENTHS)
    report = check_result(result, **TENTHS)
    assert (report.verdict, report.exact) == ("verified", False)
    assert least <= result.backward_error == report.backward_error <= 8 * least
    assert not check_result(result, **TENTHS, data_error=0)
    assert not check_result(result, **TENTHS, data_error=float(least) / 2)


def test_a_nearby_answer_cannot_be_passed_off_as_exact():
    result = solve(TENTHS)
    result.backward_error = 0.0
    assert not check_result(result, **TENTHS)


def test_the_wider_limit_needs_an_lp_with_no_optimum():
    lp = minimax_program(*clock_fit(600))
    straight = solve(lp, data_error=1e-12)
    assert straight.fun > 3 * solve(lp).fun
    assert check_result(straight, **lp)
    straight.data_error = None
    assert not check_result(straight, **lp)


@pytest.mark.parametrize("fit", [False, True])
def test_the_message_gives_the_other_answer_in_both_directions(fit):
    X, y = clock_fit(600)

    def solved(**options):
        if fit:
            return minimax_fit(X, y, backend="classical", seed=0, **options)
        return solve(minimax_program(X, y), **options)

    given = solved()
    assert given.fun == pytest.approx(float(true_answer(minimax_program(X, y)).optimum))
    data_error, optimum = offered(given)
    nearby = solved(data_error=data_error)
    assert nearby.fun == pytest.approx(optimum)
    assert 0 < nearby.backward_error <= data_error
    assert offered(nearby) == (0, pytest.approx(given.fun))


def test_a_redundant_equality_with_eight_digits_needs_data_error():
    lp = digit_case("redundant equalities", 4, 0).lp
    lp["b_eq"] = cut(lp["b_eq"] / 3, 8)
    result = solve(lp)
    assert (result.status, result.backward_error) == (2, 0)
    data_error, optimum = offered(result)
    assert solve(lp, data_error=data_error).fun == pytest.approx(optimum)


def test_a_well_conditioned_fit_gets_no_remark():
    t = np.linspace(-1, 1, 400)
    basis = np.polynomial.chebyshev.chebvander(t, 10)[:, 1:]
    for y in (np.abs(t), np.exp(t)):
        assert solve(minimax_program(basis, y)).message == "Optimal solution found."


def test_five_shares_with_15_digits_are_dependent_at_their_worst():
    rng = np.random.default_rng(0)
    shares = cut(rng.dirichlet(np.full(5, 20), 300), 15)
    assert np.abs(shares.sum(axis=1) - 1).max() > 2**-49
    y = rng.normal(size=300)
    fit = minimax_fit(shares, y, backend="classical", seed=0)
    assert fit.fun == pytest.approx(minimax_fit(shares[:, :4], y, backend="classical").fun)
    assert fit.coefficients[-1] == 0 < fit.backward_error <= 2**-48
    assert check_result(fit, shares, y)
    assert not check_result(fit, shares, y, data_error=0)


def test_one_record_off_the_dependence_keeps_the_feature():
    rng = np.random.default_rng(0)
    shares, y = rng.dirichlet(np.ones(3), 2000), rng.uniform(-1, 1, 2000)
    shares[1234, 0], y[1234] = shares[1234, 0] + 1e-13, 50
    fit = minimax_fit(shares, y, backend="classical", seed=0)
    assert fit.fun < 1.1
    assert fit.backward_error == 0


@pytest.mark.parametrize("method", ["auto", "approx"])
@pytest.mark.parametrize("seed", range(2))
def test_with_eps_the_objective_is_never_above_the_optimum(method, seed):
    lp = minimax_program(*clock_fit(900, 150))
    result = solve(lp, eps=0.05, method=method, seed=seed)
    assert result.success, result.message
    assert result.fun <= float(true_answer(lp).optimum) * (1 + 1e-6)


def test_without_the_audit_what_a_search_lets_pass_is_in_the_backward_error():
    result = solve(degenerate_lp(4096, 3, 0), backend="emulator", verify=False)
    assert 0 < result.backward_error <= 2**-49


@pytest.mark.parametrize("form", [list, np.array, pd.Series])
def test_an_integer_that_loses_digits_is_not_exact(form):
    lp = {"c": [-1], "A_ub": [[1]], "b_ub": form([2**53 + 1])}
    with pytest.warns(RuntimeWarning, match="9007199254740993 in b_ub"):
        result = solve(lp)
    assert result.backward_error == 2**-53
    assert not check_result(result, **lp).exact
    with pytest.warns(RuntimeWarning):
        assert solve(lp, data_error=0).status == 4
    assert solve(lp | {"b_ub": form([2**53 + 2])}).backward_error == 0


@pytest.mark.parametrize("value", [-1e-9, 0.5, np.nan, "1e-9", True])
def test_a_bad_data_error_is_refused(value):
    with pytest.raises(InputError, match="data_error must be a share"):
        solve(TENTHS, data_error=value)


@pytest.mark.parametrize("suffix", ["lp", "npz"])
def test_nor_is_one_in_a_model_file(suffix, tmp_path):
    def written(side):
        if suffix == "lp":
            path.write_text(f"max\n x\nst\n c: x <= {side}\nend\n")
        else:
            np.savez(path, c=[-1], A_ub=[[1]], b_ub=[side])
        return read_model(path)

    path = tmp_path / f"model.{suffix}"
    assert written(2**53 + 2).solve(backend="classical").backward_error == 0
    with pytest.warns(RuntimeWarning, match="9007199254740993") as caught:
        result = written(2**53 + 1).solve(backend="classical")
    assert [warning.filename for warning in caught] == [__file__]
    assert result.backward_error == check_result(result, path).backward_error == 2**-53


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_nor_are_nanoseconds_in_a_column_that_is_used(suffix, tmp_path):
    k, path = np.arange(9), tmp_path / f"table.{suffix}"
    frame = pd.DataFrame({"ns": 17 * 10**17 + 1000001 * k, "k": k, "y": np.cos(k)})
    getattr(frame, f"to_{suffix}")(path, index=False)
    assert minimax_fit(read_table(path, "y", ["k"]), backend="classical").backward_error == 0
    with pytest.warns(RuntimeWarning, match="1700000000001000001") as caught:
        fit = minimax_fit(read_table(path, "y", ["ns"]), backend="classical")
    assert [warning.filename for warning in caught] == [__file__]
    assert fit.backward_error == check_result(fit, path).backward_error == 2**-53


def test_without_the_audit_a_huge_point_cannot_hide_violated_rows():
    """The first sample is fitted perfectly by coefficients of 4e15 along the dependence."""
    lp, meant = digit_case("collinear shares", 4, 9)
    result = solve(lp, method="active-set", verify=False, seed=48)
    assert result.fun == pytest.approx(float(true_answer(meant).optimum))
