"""Readers for the files that the command line takes. Internal: docs/files.md has the formats."""

from qclarkson.io.graphs.edge_list import EdgeList
from qclarkson.io.graphs.edges import read_edges
from qclarkson.io.models.model_file import read_model
from qclarkson.io.models.set_cover import SetCover, read_set_cover
from qclarkson.io.tables.table import EmptyCells, Table, read_table

__all__ = [
    "EdgeList",
    "EmptyCells",
    "SetCover",
    "Table",
    "read_edges",
    "read_model",
    "read_set_cover",
    "read_table",
]
