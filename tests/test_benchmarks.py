"""The benchmarks still run. Their figures are in docs/benchmarks.md, and no test times anything."""

from importlib import import_module

import matplotlib
import pytest

from benchmarks import report


@pytest.mark.parametrize("name", ["queries", "scaling", "families", "reliability", "classical"])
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
