"""Tables for notebooks. Every cell is escaped, so a user's text stays text."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    """With a header the cells are figures, aligned right. Without one, each row is a label and
    its text."""
    if header:
        lines = [_cells("th", header, "right"), *(_cells("td", row, "right") for row in rows)]
    else:
        lines = [_cells("th", row[:1], "left") + _cells("td", row[1:], "left") for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    # These classes stop Jupyter from typesetting text between two dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def _cells(tag: str, values: Sequence[object], side: str) -> str:
    return "".join(f'<{tag} style="text-align: {side}">{escape(str(v))}</{tag}>' for v in values)
