"""Totals are skipped whatever their label or place, and records that merely add up are kept."""

import json

import numpy as np
import pytest

from qclarkson import InputError, check_result, minimax_fit, read_table, save_result
from tests.cli.running import QUICK, run_json

KINDS = {
    "decimals": lambda rng, n: rng.uniform(1, 500, (n, 2)).round(2),
    "whole": lambda rng, n: rng.integers(1, 100, (n, 3)),
    "signed": lambda rng, n: rng.normal(size=(n, 3)),
    "skewed": lambda rng, n: np.exp(rng.normal(5, 2, (n, 3))).round(),
    "one column": lambda rng, n: rng.uniform(10, 500, (n, 1)).round(2),
}


def as_csv(rows):
    names = [f"x{j}" for j in range(len(rows[0]) - 1)]
    lines = (",".join(f"{cell:.15g}".replace("nan", "") for cell in row) for row in rows)
    return "\n".join([",".join([*names, "y"]), *lines])


def with_totals(records, layout):
    total, groups = records.sum(axis=0), np.array_split(records, 4)
    closed = [[*group, group.sum(axis=0)] for group in groups]
    halves = [[*closed[k], *closed[k + 1], closed[k][-1] + closed[k + 1][-1]] for k in (0, 2)]
    return {
        "last": [*records, total],
        "first": [total, *records],
        "in the middle": [*records[:5], total, *records[5:]],
        "subtotals": [row for group in closed for row in group],
        "subtotals on top": [row for group in groups for row in (group.sum(axis=0), *group)],
        "three levels": [*halves[0], *halves[1], total],
    }[layout]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "layout", ["last", "first", "in the middle", "subtotals", "subtotals on top", "three levels"]
)
def test_totals_with_no_label_are_skipped(save, kind, layout):
    for n in 12, 90:
        records = KINDS[kind](np.random.default_rng(n), n)
        table = read_table(save(as_csv(with_totals(records, layout))), "y")
        np.testing.assert_allclose(np.column_stack([table.X, table.y]), records, rtol=1e-14)
        assert (table.skipped, "Skipped as sums" in table.notes[-1]) == (0, True)


@pytest.mark.parametrize("layout", ["last", "first", "subtotals"])
def test_a_long_table(save, layout):
    records = KINDS["decimals"](np.random.default_rng(0), 24_000)
    table = read_table(save(as_csv(with_totals(records, layout))), "y")
    assert table.y.tolist() == records[:, 1].tolist()


@pytest.mark.parametrize(
    "total",
    [
        "Yhteensä,,126.5,1108",
        "2020-2023,3.1,126.5,1108",
        "2024,3.1,126.5,1108",
        ",,126.4,1109",
        "Summa,,$126.5,1108",
        ",,126.5,1108\nSource: annual reports",
    ],
    ids=["text for a year", "a range", "a year and a mean", "rounded", "a unit", "a source"],
)
def test_a_total_need_not_add_up_in_every_column(save, either_way, total):
    records = "2020,2.5,31.2,250\n2021,3.5,28.9,271\n2022,2.2,35.7,302\n2023,4.2,30.7,285"
    table = read_table(save(f"year,rate,x,y\n{records}\n{total}"), "y")
    assert (table.y.tolist(), table.X.shape, table.skipped) == ([250, 271, 302, 285], (4, 3), 0)


def test_a_label_is_excused_only_where_its_record_is_a_total(save):
    groups = "1,31.25\n2,28.5\nsub,59.75\n3,35.75\n4,30.5\nsub,66.25\n5,11.5\n6,12.25\nsub,{}"
    assert len(read_table(save("k,y\n" + groups.format(23.75)), "y").y) == 6
    with pytest.raises(InputError, match="line 10: in column 'k', 'sub'"):
        read_table(save("k,y\n" + groups.format(50)), "y")


def clean_tables(rng, n):
    k, prices = np.arange(n, dtype=float), rng.integers(1, 1000, n)
    grid, normal = np.linspace(-1, 1, n), rng.normal(size=(n, 2))
    yield from (make(rng, n) for make in KINDS.values())
    yield from (rng.integers(0, 2, (n, 6)), rng.poisson(1.5, (n, 3)), normal - normal.mean(axis=0))
    for columns in (
        (k + 1, 2 * k + 2),
        (k, 17.3 * k),
        (k, k**2, k**3),
        (grid, np.sin(grid)),
        (k[:40], 2 ** k[:40]),
        (k[:40], np.round(((1 + 5**0.5) / 2) ** k[:40] / 5**0.5)),
        (prices, prices * 1.19, (prices * 0.87).round(2)),
        (prices, prices.cumsum()),
        (rng.integers(1, 4, n), rng.choice([9.99, 19.98, 29.97], n)),
    ):
        yield np.column_stack(columns)


@pytest.mark.parametrize("n", [3, 4, 10, 300])
def test_records_that_add_up_by_chance_or_by_a_law_are_kept(save, n):
    for records in clean_tables(np.random.default_rng(n), n):
        assert len(read_table(save(as_csv(records)), "y").y) == len(records), records


def test_a_doubtful_total_is_kept_and_the_note_names_the_option(save):
    path = save("x,y\n1,2\n2,5\n3,7")
    table = read_table(path, "y")
    assert len(table.y) == 3
    assert table.notes == ("Kept, though they may be totals (--totals skips them): line 4",)
    assert read_table(path, "y", totals=True).y.tolist() == [2, 5]


def test_the_option_is_saved_for_the_check(save, tmp_path):
    path, saved = save("k,x,y\na,1.5,20\nb,2.5,31\nc,7.5,15\nTotal,11.5,66"), tmp_path / "r.json"
    for flags, records in ([], 3), (["--no-totals"], 4):
        answer = run_json("fit", path, "--target", "y", "-o", saved, *flags, *QUICK)
        assert answer["records"] == records
        assert check_result(saved, path).same_input


def test_a_fit_that_counted_a_footnote_as_an_empty_record_is_still_verified(save, tmp_path):
    path, saved = save("k,x,y\na,1,2\nb,2,7\nc,5,3\nSource: a survey,,"), tmp_path / "r.json"
    save_result(minimax_fit(read_table(path, "y"), backend="classical"), saved)
    document = json.loads(saved.read_text()) | {"skipped": 1, "empty_cells": {"y": 1, "x": 1}}
    saved.write_text(json.dumps(document))
    assert not check_result(saved, path)
    del document["source"]["totals"]  # as 0.2.0 saved it
    saved.write_text(json.dumps(document))
    assert check_result(saved, path)
