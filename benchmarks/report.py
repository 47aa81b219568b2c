"""The pieces of docs/benchmarks.md. Each benchmark module has `run(quick) -> Section`."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"


@dataclass
class Section:
    """Markdown under one heading. It shows `figures[name]` as ![...](figures/name.png)."""

    title: str
    paragraphs: list[str]
    figures: dict[str, Any] = field(default_factory=dict)
    page: Path = field(default_factory=lambda: PAGE)

    def markdown(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.paragraphs])

    def publish(self, name: str) -> None:
        """Replace this benchmark's part of the page, and its figures."""
        for figure_name, figure in self.figures.items():
            figure.savefig(PAGE.parent / "figures" / f"{figure_name}.png", dpi=110)
        start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
        part = re.compile(f"{start}.*?{end}", re.DOTALL)
        page = self.page.read_text(encoding="utf-8")
        if not part.search(page):
            page += f"\n{start}{end}\n"
        text = f"{start}\n{self.markdown()}\n{end}"
        self.page.write_text(part.sub(lambda _: text, page), encoding="utf-8")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def interval(successes: int, trials: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) 95% interval of a rate."""
    bounds = binomtest(successes, trials).proportion_ci()
    return bounds.low, bounds.high


def exponent(sizes: Sequence[float], values: Sequence[float]) -> float:
    """The least-squares k in value = constant * size^k."""
    return float(np.polyfit(np.log(sizes), np.log(values), 1)[0])


def shared_data() -> Path | None:
    """The folder of public data, which isn't part of the project, if it is there."""
    folder = Path(os.environ.get("QCLARKSON_DATA", ROOT.parent / "shared" / "data"))
    return folder if folder.is_dir() else None
