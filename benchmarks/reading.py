"""How fast files are read, and in how much memory, beside pandas and highspy."""

import gc
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.measuring import in_new_process
from benchmarks.report import Section, table

Reader = Callable[[Path], Any]


def run(quick: bool) -> Section:
    records, rows, repeats = (10**3, 10**3, 1) if quick else (10**6, 2 * 10**5, 3)
    tables, models = [], []
    with tempfile.TemporaryDirectory() as folder:
        for kind in list(TABLES)[: 1 if quick else None]:
            path = Path(folder) / "table.csv"
            peer = partial(_pandas, **write_table(path, kind, records))
            tables.append([kind, *_compare(path, _our_table, peer, repeats)])
        for kind in list(MODELS)[: 1 if quick else None]:
            for extension in ("lp",) if quick else ("mps", "lp"):
                path = Path(folder) / f"model.{extension}"
                write_model(path, kind, rows)
                figures = _compare(path, _our_model, _highs, repeats)
                models.append([f"{extension.upper()}, {kind}", *figures])
    return Section(
        "Reading files",
        [
            f"Each reader runs in a new process. Time is the least CPU time of {repeats} reads, "
            "without imports. Memory is the peak of the whole process, imports included.",
            f"`read_table` beside `pandas.read_csv`, on {records:,} records of six numeric "
            "columns. pandas is told the delimiter, the decimal mark and the thousands separator, "
            "while `read_table` finds them. pandas leaves amounts with a sign as text, so its time "
            "includes `str.replace` and `astype` on those columns.",
            table(_header("table", "pandas"), tables),
            f"`read_model` beside highspy's `readModel`, on files of {rows:,} rows that highspy "
            "wrote.",
            table(_header("model", "highspy"), models),
        ],
    )


def _header(subject: str, peer: str) -> list[str]:
    return [subject, "size", "time", peer, "ratio", "memory", f"{peer}'s memory"]


def _compare(path: Path, ours: Reader, peer: Reader, repeats: int) -> list[str]:
    (own, own_peak), (other, peak) = (
        in_new_process(_least_time, reader, path, repeats) for reader in (ours, peer)
    )
    times = [f"{own:.2f} s", f"{other:.2f} s", f"{own / other:.1f}"]
    memory = [f"{1000 * gigabytes:.0f} MB" for gigabytes in (own_peak, peak)]
    return [f"{path.stat().st_size / 1e6:.0f} MB", *times, *memory]


def _least_time(reader: Reader, path: Path, repeats: int) -> float:
    times = []
    for _ in range(1 + repeats):  # the first read pays for the imports
        gc.collect()
        start = time.process_time()
        reader(path)
        times.append(time.process_time() - start)
    return min(times[1:])


def _our_table(path: Path) -> Any:
    from qclarkson.io import read_table

    return read_table(path, "y")


def _our_model(path: Path) -> Any:
    from qclarkson.io import read_model

    return read_model(path)


def _pandas(path: Path, **options: Any) -> Any:
    import pandas

    frame = pandas.read_csv(path, **options)
    if frame["a"].dtype != float:
        for name in "ab":
            frame[name] = frame[name].str.replace("[$%,]", "", regex=True).astype(float)
    return frame


def _highs(path: Path) -> None:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise AssertionError(f"highspy can't read {path}")


def _european(line: str) -> str:
    return line.replace(",", ";").replace(".", ",") + "\r"


def _with_text(line: str) -> str:
    return f'2024-01-{len(line) % 9 + 1:02},"Site {line[2:9]}, north",{line}'


def _with_gaps(line: str) -> str:
    return line[line.index(",") :] if line.endswith("7") else line


# A format for each record, a change to each line, the header, and what pandas must be told.
_NAMES, _SHORT = "a,b,c,d,e,y", ",".join(["{:.2f}"] * 6)
TABLES: dict[str, tuple[str, Callable[[str], str], str, dict[str, str]]] = {
    "17 digits": (",".join(["{!r}"] * 6), str, _NAMES, {}),
    "2 decimals": (_SHORT, str, _NAMES, {}),
    "with a date and quoted text": (_SHORT, _with_text, f"date,site,{_NAMES}", {}),
    "with empty cells": (_SHORT, _with_gaps, _NAMES, {}),
    "semicolons, decimal commas, CRLF": (
        _SHORT,
        _european,
        _european(_NAMES),
        {"sep": ";", "decimal": ","},
    ),
    "aligned with spaces": ("{:10.2f}" * 6, str, "a b c d e y", {"sep": r"\s+"}),
    "two columns with $ and %": ('"${:,.2f}",{:.1f}%' + ",{:.2f}" * 4, str, _NAMES, {}),
    "two columns with thousands separators": (
        '"{:,.2f}","{:,.2f}"' + ",{:.2f}" * 4,
        str,
        _NAMES,
        {"thousands": ","},
    ),
}
MODELS = ("5 dense columns", "3 small integers a row, and as many bounded columns as rows")


def write_table(path: Path, kind: str, records: int) -> dict[str, str]:
    layout, change, header, options = TABLES[kind]
    rng = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        file.write(header + "\n")
        for _ in range(100):
            values = rng.normal(0, 1000, (records // 100, 6)).tolist()
            file.writelines(change(layout.format(*record)) + "\n" for record in values)
    return options


def write_model(path: Path, kind: str, n: int) -> None:
    import highspy

    rng = np.random.default_rng(0)
    if kind == MODELS[0]:
        A, b = sparse.csc_array(rng.normal(size=(n, 5))), rng.random(n)
    else:
        columns = (np.arange(n)[:, None] + rng.integers(1, n // 3, (n, 3)).cumsum(axis=1)) % n
        entries = rng.integers(1, 9, 3 * n), (np.repeat(np.arange(n), 3), columns.ravel())
        A, b = sparse.csc_array(entries, shape=(n, n), dtype=float), rng.integers(1, 99, n)
    lp, d = highspy.HighsLp(), A.shape[1]
    lp.num_row_, lp.num_col_, lp.col_cost_ = n, d, np.ones(d)
    lp.row_lower_, lp.row_upper_ = np.full(n, -np.inf), b.astype(float)
    lp.col_lower_, lp.col_upper_ = np.full(d, -5.0), np.full(d, 9.0)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    highs.writeModel(str(path))
