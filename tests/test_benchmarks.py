"""The benchmarks still run. Their figures are in docs/benchmarks.md, and no test times anything."""

import re
from importlib import import_module

import matplotlib
import pytest

from benchmarks import report
from benchmarks.__main__ import NAMES

QUICK = [
    "hard",
    "queries",
    "scaling",
    "families",
    "reliability",
    "classical",
    "corners",
    "noise",
    "not_tall",
]


def test_the_page_has_every_benchmark_in_order():
    pages = report.PAGE, report.PAGE.with_name("estimates.md")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert tuple(re.findall(r"<!-- end of (\w+) -->", text)) == NAMES


@pytest.mark.parametrize("name", QUICK)
def test_a_quick_run_publishes_its_section_alone(name, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    page = tmp_path / "benchmarks.md"
    page.write_text(f"before\n<!-- {name} -->\nstale\n<!-- end of {name} -->\nafter\n")
    (tmp_path / "figures").mkdir()
    monkeypatch.setattr(report, "PAGE", page)
    section = import_module(f"benchmarks.{name}").run(quick=True)
    section.publish(name)
    lines = page.read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[2], lines[-1]) == ("before", f"## {section.title}", "after")
    assert "stale" not in lines
    assert {file.stem for file in (tmp_path / "figures").iterdir()} == set(section.figures)
